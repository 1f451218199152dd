"""Means and covariances that are accumulated piece by piece."""

from collections.abc import Iterable
from functools import reduce
from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Matrix, Vector


class Moments(NamedTuple):
    draws: int
    mean: Vector
    covariance: Matrix
    """Divided by the number of draws, as in Dynare."""


def moments_of(values: Matrix) -> Moments:
    # Measured from the first draw, a parameter that never moves has a variance of exactly 0.
    shifted = values - values[0]
    mean = shifted.mean(axis=0)
    shifted -= mean
    return Moments(len(values), values[0] + mean, shifted.T @ shifted / len(values))


def _merged(first: Moments, second: Moments) -> Moments:
    draws = first.draws + second.draws
    share, gap = second.draws / draws, second.mean - first.mean
    within = (1 - share) * first.covariance + share * second.covariance
    return Moments(draws, first.mean + share * gap, within + share * (1 - share) * np.outer(gap, gap))


def pooled(pieces: Iterable[Moments]) -> Moments:
    return reduce(_merged, pieces)
