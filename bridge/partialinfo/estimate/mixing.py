"""How well chains mix: R-hat and effective draws, as Vehtari and others (2021) define them.

Every function takes (chains, draws) of one quantity, and splits each chain in two. The results equal ArviZ's, which
takes seconds to import and steps through the lags of a slow chain one at a time.
"""

import math
from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Matrix

TAIL = 0.05


class Mixing(NamedTuple):
    """Rank-normalised split R-hat, and the effective draws in the bulk and in the worse of the two tails."""

    rhat: float
    bulk: float
    tail: float


def mixing_of(draws: Matrix) -> Mixing:
    """Diagnose `draws`, which must vary. R-hat compares the quarters of a single chain, and else the halves."""
    halves = _halves(draws)
    scores = _normal_scores(halves)
    ends = np.quantile(draws, [TAIL, 1 - TAIL])
    bulk = _effective_size(scores)
    tail = min(_effective_size((halves <= end).astype(float)) for end in ends)
    if len(draws) == 1:
        halves = _halves(draws[:, draws.shape[1] % 2 :].reshape(2, -1))
        scores = _normal_scores(halves)
    spreads = _normal_scores(np.abs(halves - np.median(halves)))
    return Mixing(max(_rhat(scores), _rhat(spreads)), bulk, tail)


def effective_draws_of_mean(series: Matrix) -> float:
    """Return how many independent draws would give the mean of `series` as precisely."""
    return _effective_size(_halves(series))


def standard_error_of_mean(series: Matrix) -> float:
    """Return the standard error of the mean of `series`, allowing for its autocorrelation; NaN if it is too short."""
    if series.shape[1] < 4:
        return math.nan
    return float(series.std(ddof=1)) / math.sqrt(effective_draws_of_mean(series))


def _halves(draws: Matrix) -> Matrix:
    """An odd chain loses its middle draw."""
    length = draws.shape[1] // 2
    return np.vstack([draws[:, :length], draws[:, -length:]])


def _normal_scores(draws: Matrix) -> Matrix:
    """Replace each draw by the normal quantile of its rank among all. Equal draws share their average rank."""
    from scipy.special import ndtri

    flat = draws.ravel()
    # A chain repeats its point after each rejection, and only its arrivals need sorting.
    arrivals = np.flatnonzero(np.diff(flat, prepend=np.nan) != 0)
    stays = np.diff(arrivals, append=flat.size)
    places = np.unique(flat[arrivals], return_inverse=True)[1]
    counts = np.bincount(places, stays)
    ranks = counts.cumsum() - (counts - 1) / 2
    scores = ndtri((ranks - 3 / 8) / (flat.size + 1 / 4))
    return np.repeat(scores[places], stays).reshape(draws.shape)


@np.errstate(divide="ignore", invalid="ignore")
def _rhat(chains: Matrix) -> float:
    between = chains.mean(axis=1).var(ddof=1)
    within = chains.var(axis=1, ddof=1).mean()
    return float(np.sqrt(between / within + 1 - 1 / chains.shape[1]))


def _effective_size(chains: Matrix) -> float:
    """The draws, divided by the sum of their autocorrelations at all lags, cut off by Geyer's (1992) rule."""
    from scipy import fft

    length = chains.shape[1]
    if not np.ptp(chains):
        return float(chains.size)
    means = chains.mean(axis=1, keepdims=True)
    padded = fft.next_fast_len(2 * length, real=True)
    spectra = fft.rfft(chains - means, padded)
    covariances = fft.irfft((spectra.real**2 + spectra.imag**2).mean(axis=0), padded)[:length] / length
    within = covariances[0] * length / (length - 1)
    correlations = 1 - (within - covariances) / (covariances[0] + means.var(ddof=1))
    correlations[0] = 1.0
    # In theory the sums of neighbouring lags are positive and fall. Where they do not, they are noise.
    pairs = correlations[: 2 * max((length - 1) // 2, 1)].reshape(-1, 2).sum(axis=1)
    last = int(np.argmin(pairs > 0)) if (pairs <= 0).any() else len(pairs) - 1
    remainder = correlations[2 * last] if pairs[last] >= 0 else max(correlations[2 * last], 0.0)
    total = 2 * np.minimum.accumulate(pairs[:last]).sum() - 1 + remainder
    return float(chains.size / max(total, 1 / math.log10(chains.size)))
