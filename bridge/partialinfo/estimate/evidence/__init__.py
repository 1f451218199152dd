"""The marginal density of the data."""
