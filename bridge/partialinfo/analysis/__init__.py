"""From a state space to responses, moments, simulations, smoothed series and forecasts."""
