"""Means and covariances that are accumulated piece by piece."""

from collections.abc import Iterable
from functools import reduce
from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Matrix, Vector


class SampleMoments(NamedTuple):
    """The number of draws in a sample, their mean and their covariance."""

    draws: int
    mean: Vector
    covariance: Matrix
    """Divided by the number of draws, as in Dynare."""


def moments_of(values: Matrix) -> SampleMoments:
    """Return the moments of `values`, which is (draws, parameters)."""
    # Measured from the first draw, a parameter that never moves has a variance of exactly 0.
    shifted = values - values[0]
    mean = shifted.mean(axis=0)
    shifted -= mean
    return SampleMoments(len(values), values[0] + mean, shifted.T @ shifted / len(values))


def _merged(first: SampleMoments, second: SampleMoments) -> SampleMoments:
    draws = first.draws + second.draws
    share = second.draws / draws
    gap = second.mean - first.mean
    within = (1 - share) * first.covariance + share * second.covariance
    return SampleMoments(draws, first.mean + share * gap, within + share * (1 - share) * np.outer(gap, gap))


def pooled(pieces: Iterable[SampleMoments]) -> SampleMoments:
    """Return the moments of the union of the samples that `pieces` describe."""
    return reduce(_merged, pieces)
