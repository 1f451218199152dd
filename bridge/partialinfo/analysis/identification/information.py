"""The information that a sample holds about the parameters, through its likelihood or through a few moments."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from partialinfo.analysis.identification.candidates import Candidate
from partialinfo.analysis.identification.differences import Neighbours
from partialinfo.analysis.identification.rank import RankVerdict, triangle
from partialinfo.arrays import Array, Matrix, Vector

_SINGULAR = 1e-10
"""A share of a variance below which a combination of the data counts as known in advance."""
_BATCH_ENTRIES = 30_000


class Information(NamedTuple):
    """An information matrix, root' root, and the standard errors that it implies."""

    root: Matrix
    standard_errors: Vector
    """Infinite for a parameter that is not identified."""
    simulation_errors: Vector
    """The standard error of each of those that comes from simulation, as a share of it."""

    @property
    def matrix(self) -> Matrix:
        """The information matrix."""
        return self.root.T @ self.root

    def inverse_root(self, free: np.ndarray) -> Matrix:
        """Return a C whose C C' is the covariance of the parameters marked `free`. The others' rows are zero."""
        result = np.zeros((free.size, np.count_nonzero(free)))
        if free.any():
            lengths = np.maximum(np.linalg.norm(self.root[:, free], axis=0), 1e-150)
            _, values, vectors = np.linalg.svd(self.root[:, free] / lengths, full_matrices=False)
            result[free] = vectors.T / np.maximum(values, 1e-16) / lengths[:, None]
        return result

    def deviations(self, free: np.ndarray, jacobian: Matrix | None = None) -> Vector:
        """Return the standard errors of the parameters, or of `jacobian` times them, if only those `free` may move."""
        inverse = self.inverse_root(free)
        return np.linalg.norm(inverse if jacobian is None else jacobian @ inverse, axis=1)


def information_from(fixed: Matrix, sampled: Array, verdict: RankVerdict) -> Information:
    """Return the information F' F plus the average of S' S, for the rows `fixed` and each sample's rows in `sampled`.

    Parameters that `verdict` finds confused with each other stay free, as far as that leaves the matrix regular.
    """
    count = fixed.shape[1]
    roots = np.array([triangle(rows) for rows in sampled]).reshape(-1, count, count)
    samples = len(roots)
    root = triangle(np.vstack([fixed, *(roots / np.sqrt(max(samples, 1)))]))
    inverse = Information(root, np.zeros(0), np.zeros(0)).inverse_root(verdict.independent)
    variances = np.where(verdict.identified, (inverse**2).sum(axis=1), np.inf)
    errors = np.full(count, np.nan if samples else 0.0)
    if samples > 1:  # to first order, each sample lowers a variance by these parts
        parts = ((roots @ inverse @ inverse.T) ** 2).sum(axis=1)
        errors = parts.std(axis=0, ddof=1) / np.sqrt(samples) / (2 * variances)
    return Information(root, np.sqrt(variances), errors)


def simulate_data(base: Candidate, first_states: Matrix, shocks: Array) -> Array:
    """Return (periods, observed, samples): the deviations of the data from their means and trends under `base`.

    The samples start at the columns of `first_states`, and have the unit `shocks`, (periods, shocks, samples).
    """
    state = first_states
    data = base.on_shock @ shocks
    for t, push in enumerate(base.loading @ shocks):
        data[t] += base.on_state @ state
        state = base.transition @ state + push
    return data


def stationary_samples(base: Candidate, periods: int, samples: int, generator: np.random.Generator) -> Array:
    """Return the result of `simulate_data` for `samples` of `periods` that `generator` draws from the law of `base`."""
    shocks = generator.standard_normal((periods, base.loading.shape[1], samples))
    spreads, directions = np.linalg.eigh(base.variance)
    root = directions * np.sqrt(np.maximum(spreads, 0.0)) @ directions.T
    return simulate_data(base, root @ generator.standard_normal((len(root), samples)), shocks)


class FilterSlopes(NamedTuple):
    """Derivatives of the Kalman filter's forecasts, scaled so that their squares add up to the information."""

    of_variances: Matrix
    """(periods x observed x observed, parameters)"""
    of_errors: Array
    """(samples, periods x observed, parameters)"""


def filter_slopes(base: Candidate, around: Sequence[Neighbours], data: Array, clock: Vector) -> FilterSlopes | None:
    """Differentiate the filter of `base` on `data` from `simulate_data`, with each parameter's neighbours in `around`.

    For forecast errors v with covariance F, the information is the sum of dv' F^-1 dv + tr(F^-1 dF F^-1 dF) / 2 over
    the periods (Harvey 1989). `clock` multiplies the trends. The result is None if the likelihood is singular.
    """
    periods, observed, samples = data.shape
    of_variances = np.zeros((len(around), periods, observed, observed))
    of_errors = np.zeros((len(around), periods, observed, samples))
    width = max(1, _BATCH_ENTRIES // (len(base.transition) + observed) ** 2)
    for first in range(0, len(around), width):
        batch = slice(first, first + width)
        if not _fill_slopes(base, around[batch], data, clock, of_variances[batch], of_errors[batch]):
            return None
    count = len(around)
    return FilterSlopes(of_variances.reshape(count, -1).T / np.sqrt(2), of_errors.reshape(count, -1, samples).T)


def _fill_slopes(
    base: Candidate, around: Sequence[Neighbours], data: Array, clock: Vector, of_variances: Array, of_errors: Array
) -> bool:
    """Run the filters of `base` and of its neighbours side by side, and return whether the likelihood is regular."""
    members = [base, *(each for pair in around for each in (pair.lower, pair.higher))]
    spans = np.array([2 * pair.step for pair in around])[:, None, None]
    sizes = base.sizes()[:, None]
    observed = len(sizes)
    states = max(len(each.transition) for each in members)
    motion = np.zeros((len(members), observed + states, states))
    noise = np.zeros((len(members), observed + states, observed + states))
    variance = np.zeros((len(members), states, states))
    for i, each in enumerate(members):
        own = len(each.transition)
        loading = np.vstack([each.on_shock / sizes, each.loading])
        motion[i, : observed + own, :own] = np.vstack([each.on_state / sizes, each.transition])
        noise[i, : observed + own, : observed + own] = loading @ loading.T
        variance[i, :own, :own] = each.variance
    backwards = motion.transpose(0, 2, 1).copy()
    means = np.array([each.mean - base.mean for each in members])[:, :, None] / sizes
    trends = np.array([each.trend - base.trend for each in members])[:, :, None] / sizes
    estimate = np.zeros((len(members), states, data.shape[2]))
    settled = False
    for t, row in enumerate(data / sizes):
        if not settled:
            joint = motion @ variance @ backwards + noise
            surprise = joint[:, :observed, :observed]
            if not np.linalg.eigvalsh(surprise[0])[0] > _SINGULAR:
                return False
            whitening = np.linalg.inv(np.linalg.cholesky(surprise[0]))
            gain = joint[:, observed:, :observed] @ np.linalg.inv(surprise)
            later = joint[:, observed:, observed:] - gain @ joint[:, :observed, observed:]
            later = (later + later.transpose(0, 2, 1)) / 2
            settled = np.abs(later - variance).max(initial=0.0) < 1e-15
            variance = later
            of_surprise = whitening @ (surprise[2::2] - surprise[1::2]) @ whitening.T / spans
        forecast = motion @ estimate
        errors = row - (means + trends * clock[t]) - forecast[:, :observed]
        estimate = forecast[:, observed:] + gain @ errors
        of_variances[:, t] = of_surprise
        of_errors[:, t] = whitening @ (errors[2::2] - errors[1::2]) / spans
    return True


def whitened_moments(base: Candidate, slopes: Matrix, lags: int, clock: Vector, *, trends: bool) -> Matrix:
    """Return V^(-1/2) `slopes`, where V is the covariance of the sample moments of `base` by Bartlett's formula.

    The rows are those of `moment_rows` for `lags` and `trends`. `clock` has each period's multiplier of the trends.
    """
    periods = clock.size
    sizes = base.sizes()
    count = sizes.size
    later = base.autocovariances(periods - 1 + lags) / np.outer(sizes, sizes)
    both_ways = np.concatenate([later[:0:-1].transpose(0, 2, 1), later])

    def shifted(shift: int) -> Array:
        """The autocovariances at lags shift + 1 - periods to shift + periods - 1."""
        return both_ways[lags + shift : lags + shift + 2 * periods - 1]

    def summed(left: Array, right: Array) -> Array:
        return np.tensordot(left * overlap[:, None, None], right, (0, 0))

    # Least squares on a constant, and on the clock, gives the means and the trends.
    filters = np.linalg.pinv(np.vander(clock, 1 + trends, increasing=True))
    of_means = np.block([[np.tensordot(np.correlate(a, b, "full"), shifted(0), 1) for b in filters] for a in filters])
    overlap = (periods - np.abs(np.arange(1 - periods, periods))) / periods**2
    blocks = [
        [
            summed(shifted(0), shifted(other - lag)).transpose(2, 0, 3, 1)
            + summed(shifted(other), shifted(-lag)).transpose(2, 0, 1, 3)
            for other in range(lags + 1)
        ]
        for lag in range(lags + 1)
    ]
    distinct = np.append(np.tri(count, dtype=bool), np.ones(lags * count**2, dtype=bool))
    of_products = np.block([[block.reshape(count**2, -1) for block in row] for row in blocks])[distinct][:, distinct]
    first, second = np.vsplit(slopes, [len(of_means)])
    first = first / np.tile(sizes, len(filters))[:, None]
    second = second / np.tile(np.outer(sizes, sizes).ravel(), lags + 1)[distinct, None]
    return np.vstack([_whitened(first, of_means), _whitened(second, of_products)])


def _whitened(slopes: Matrix, covariance: Matrix) -> Matrix:
    """A combination of moments with no variance is known exactly, and gets a very small one."""
    spreads = np.sqrt(np.maximum(np.diag(covariance), 1e-24))
    values, vectors = np.linalg.eigh(covariance / np.outer(spreads, spreads))
    return vectors.T @ (slopes / spreads[:, None]) / np.sqrt(np.maximum(values, 1e-13))[:, None]
