"""Replications of the papers."""

from partialinfo.replicate.command import replicate

__all__ = ["replicate"]
