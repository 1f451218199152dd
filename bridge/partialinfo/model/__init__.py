"""The linear model, its dependence on parameters, priors and data."""
