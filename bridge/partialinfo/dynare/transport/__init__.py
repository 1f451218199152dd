"""Carrying requests between Octave and Python, and models to and from exported files."""
