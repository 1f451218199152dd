"""Draws and checkpoints on disk."""
