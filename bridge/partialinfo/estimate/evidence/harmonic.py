"""Geweke's (1999) modified harmonic mean, with Dynare's choice of weighting densities."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Matrix, Vector
from partialinfo.estimate.messages import warn
from partialinfo.estimate.mixing import standard_error_of_mean
from partialinfo.estimate.running_moments import SampleMoments, pooled
from partialinfo.estimate.storage.chains import Chains

PROBABILITIES = np.arange(1, 10) / 10
# Dynare widens the weighting density until the first and last estimates agree to this share.
AGREEMENT = 0.01
WIDENINGS = 1.2 ** np.arange(17)


class _Measures(NamedTuple):
    """For each draw, its squared distance from the mean, and log(peak of the weighting density / posterior)."""

    distances: Vector
    log_ratios: Vector


def _joined(pieces: list[_Measures]) -> _Measures:
    return _Measures(*np.hstack(pieces))


class _Normal:
    """The normal density with given moments. Raises LinAlgError if they are singular."""

    def __init__(self, moments: SampleMoments) -> None:
        if moments.draws <= len(moments.mean):
            raise np.linalg.LinAlgError
        factor = np.linalg.cholesky(moments.covariance)
        if not (np.diag(factor) ** 2 > 1e-13 * np.diag(moments.covariance)).all():
            raise np.linalg.LinAlgError
        self.mean = moments.mean
        self.factor = factor
        self.log_peak = -np.log(np.diag(factor)).sum() - len(factor) * math.log(2 * math.pi) / 2

    def measure(self, values: Matrix, log_posterior: Vector) -> _Measures:
        from scipy.linalg import solve_triangular

        standard = solve_triangular(self.factor, (values - self.mean).T, lower=True)
        return _Measures(np.sum(standard**2, axis=0), self.log_peak - log_posterior)


def _estimates(measures: _Measures, size: int, widening: float) -> tuple[Vector, Vector]:
    """The estimate for each probability, and each draw's relative weight in their average."""
    from scipy.special import chdtri

    distances = measures.distances / widening
    log_ratios = measures.log_ratios - (distances + size * math.log(widening)) / 2
    estimates = np.full(len(PROBABILITIES), np.inf)
    influence = np.zeros(len(distances))
    for index, probability in enumerate(PROBABILITIES):
        inside = distances <= chdtri(size, 1 - probability)
        if inside.any():
            largest = log_ratios[inside].max()
            ratios = np.exp(log_ratios[inside] - largest)
            average = ratios.sum() / len(distances)
            estimates[index] = math.log(probability / average) - largest
            influence[inside] += ratios / average / len(PROBABILITIES)
    return estimates, influence


def halves(chains: Chains, first: int) -> Iterator[tuple[int, Matrix, Vector]]:
    """Yield the kept draws in order, in slabs, each with the half (0 or 1) of its chain it lies in.

    The draws of `chains` are kept from position `first` on.
    """
    middle = (first + chains.draws) // 2
    for chain in range(chains.chains):
        for half, span in enumerate([(first, middle), (middle, chains.draws)]):
            for values, log_posterior in chains.slabs(chain, *span):
                yield half, values, log_posterior


def modified_harmonic_mean(chains: Chains, first: int, moments: list[SampleMoments]) -> tuple[float, float]:
    """Return the log marginal density and its error, given the moments of the two `halves`.

    Fitting the weighting density to the draws that it weighs biases the estimate down, by far more than the sampling
    error when parameters are many. So the error also counts the gap to an estimate in which each half is weighed by the
    density fitted to the other. The draws of `chains` are kept from position `first` on.
    """
    try:
        whole, early, late = map(_Normal, [pooled(moments), *moments])
    except (np.linalg.LinAlgError, ValueError):
        warn("The chains have too few distinct draws to give a marginal density. Run longer chains.")
        return math.nan, math.nan
    own = []
    crossed = []
    for half, values, log_posterior in halves(chains, first):
        own.append(whole.measure(values, log_posterior))
        crossed.append((early if half else late).measure(values, log_posterior))
    measures = _joined(own)
    size = len(chains.names)
    for widening in WIDENINGS:
        estimates, influence = _estimates(measures, size, widening)
        if math.isfinite(estimates[0]) and abs(estimates[-1] - estimates[0]) <= AGREEMENT * abs(estimates[-1]):
            break
    else:
        widening = 1.0
        estimates, influence = _estimates(measures, size, widening)
        warn(
            "The modified harmonic mean depends on where its weighting density is cut off: it ranges from "
            f"{estimates.min():.3f} to {estimates.max():.3f}. Run longer chains."
        )
    estimate = float(estimates.mean())
    if not math.isfinite(estimate):
        return math.nan, math.nan
    sampling_error = standard_error_of_mean(influence.reshape(chains.chains, -1))
    held_out, _ = _estimates(_joined(crossed), size, widening)
    return estimate, math.hypot(sampling_error, float(held_out.mean()) - estimate)
