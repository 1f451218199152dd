"""Adaptive learning: beliefs and their time-varying law of motion, after Slobodyan and Wouters (2012)."""
