"""Searching for modes, and measuring the curvature there."""
