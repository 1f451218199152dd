"""The linear model, its dependence on parameters, and priors."""
