"""Solve and estimate Dynare models whose agents see only some variables."""
