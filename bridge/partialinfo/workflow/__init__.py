"""Typed options in, typed results out: the one solve and the one estimation behind every front end."""
