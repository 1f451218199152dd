"""Replications of the papers."""
