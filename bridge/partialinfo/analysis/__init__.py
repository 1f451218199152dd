"""From a state space to responses, moments, simulations, forecasts and decompositions, at a point or over draws."""
