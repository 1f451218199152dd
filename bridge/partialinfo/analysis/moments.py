"""Theoretical second moments, plain or filtered, and their decomposition by shock."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from partialinfo.analysis.paths import impulse_responses
from partialinfo.arrays import Array, Matrix, Vector
from partialinfo.linalg.autocovariances import autocovariances
from partialinfo.linalg.doubling import stationary_covariance, stationary_roots_by_shock
from partialinfo.linalg.unit_roots import long_run
from partialinfo.statespace.state_space import StateSpace

ROUNDING = 1e-10
"""A standard deviation below this share of a series' typical size is rounding error."""
_FEW_STATES = 100
"""Up to this many, a whole variance for each shock is quicker to find than its narrow root."""


@dataclass(frozen=True, eq=False)
class MomentOptions:
    """Which moments to report beside the covariance."""

    lags: int = 5
    gain: Vector | None = None
    """A filter's gain on an even grid over [0, 2 pi)."""
    correlation: bool = False
    decompose: bool = True
    horizons: tuple[int, ...] = ()
    """Of the forecasts whose variance is decomposed."""


class Moments(NamedTuple):
    """The second moments of some series. One with infinite variance has NaN throughout."""

    autocovariances: Array
    """(lags + 1, rows, rows): entry (k, i, j) is the covariance of row i at t with row j at t - k."""
    by_shock: Matrix
    """(rows, shocks): the variance due to each orthogonalised shock, with agents' gain held fixed."""

    @property
    def variances(self) -> Vector:
        """The variance of each series."""
        return np.diag(self.autocovariances[0])

    @property
    def deviations(self) -> Vector:
        """The standard deviation of each series."""
        return np.sqrt(self.variances)

    @property
    def autocorrelations(self) -> Array:
        """The autocovariances as correlations; NaN for a constant series."""
        return _divide(self.autocovariances, np.outer(self.deviations, self.deviations))

    @property
    def shares(self) -> Matrix:
        """(rows, shocks): each shock's share in the variance; NaN for a constant series."""
        return _shares_of(self.by_shock)


def _shares_of(parts: Array) -> Array:
    return _divide(parts, parts.sum(axis=-1, keepdims=True))


def _divide(top: Array, bottom: Array) -> Array:
    return top / np.where(bottom == 0, np.nan, bottom)


def moments(
    space: StateSpace, rows: Matrix, sizes: Vector, lags: int, gain: Vector | None = None, *, by_shocks: bool = True
) -> Moments:
    """Return the moments of the series `rows` of `space`, up to `lags`.

    `sizes` are the rows' typical sizes, against which rounding error is judged. With `gain`, the series first pass
    through the filter that has that gain on an even grid over [0, 2 pi). Without `by_shocks`, the variances may be
    left undecomposed, which saves most of the time in a large model.
    """
    result = _unfiltered(space, rows, sizes, lags, by_shocks) if gain is None else _filtered(space, rows, lags, gain)
    constant = _is_rounding(result.variances, sizes)
    result.autocovariances[:, constant] *= 0.0
    result.autocovariances[:, :, constant] *= 0.0
    result.by_shock[constant] = 0.0
    return result


def _is_rounding(variances: Array, sizes: Vector) -> np.ndarray:
    return variances < (ROUNDING * sizes) ** 2


class StationaryPart(NamedTuple):
    """A law of motion without its unit roots, and some series on its state."""

    transition: Matrix
    loading: Matrix
    on_state: Matrix
    infinite: np.ndarray
    """Marks the series that a unit root moves, and that this part therefore does not describe."""


def stationary_part(space: StateSpace, rows: Matrix, sizes: Vector) -> StationaryPart:
    """Return the stationary part of `space`, for the series `rows` with these typical `sizes`."""
    on_state = rows[:, : len(space.state)]
    split, _, drifting = long_run(space.transition, space.loading)
    return StationaryPart(
        transition=split.stable_part @ space.transition @ split.stable_basis,
        loading=split.stable_part @ space.loading,
        on_state=on_state @ split.stable_basis,
        infinite=np.abs(on_state @ drifting).max(axis=1, initial=0.0) > 1e-7 * sizes,
    )


def frequency_response(transition: Matrix, loading: Matrix, turn: complex) -> np.ndarray:
    """Return the response of z(t-1) to u(t) = `turn`^t, where z(t) = `transition` z(t-1) + `loading` u(t)."""
    return np.linalg.solve(turn * np.eye(len(transition)) - transition, loading)


def _unfiltered(space: StateSpace, rows: Matrix, sizes: Vector, lags: int, by_shocks: bool) -> Moments:
    transition, loading, on_state, infinite = stationary_part(space, rows, sizes)
    on_shock = rows[:, len(space.state) :]
    variance = stationary_covariance(transition, loading @ loading.T)[0]
    by_shock = on_shock**2 if by_shocks else np.zeros((len(rows), 0))
    if by_shocks and len(transition) > _FEW_STATES:
        for shock, root in enumerate(stationary_roots_by_shock(transition, loading)):
            by_shock[:, shock] += ((on_state @ root) ** 2).sum(axis=1)
    elif by_shocks:
        for shock, column in enumerate(loading.T):
            part = stationary_covariance(transition, np.outer(column, column))[0]
            by_shock[:, shock] += np.abs(((on_state @ part) * on_state).sum(axis=1))
    result = autocovariances(transition, loading, on_state, on_shock, variance, lags)
    result[0] = (result[0] + result[0].T) / 2
    result[:, infinite] = result[:, :, infinite] = by_shock[infinite] = np.nan
    return Moments(result, by_shock)


def _filtered(space: StateSpace, rows: Matrix, lags: int, gain: Vector) -> Moments:
    size = len(space.state)
    result = np.zeros((lags + 1, len(rows), len(rows)))
    by_shock = np.zeros((len(rows), len(space.factor)))
    for point in np.flatnonzero(gain):
        turn = np.exp(2j * np.pi * point / len(gain))
        to_state = frequency_response(space.transition, space.loading, turn)
        response = gain[point] * (rows[:, :size] @ to_state + rows[:, size:])
        result += (turn ** np.arange(lags + 1)[:, None, None] * (response @ response.conj().T)).real
        by_shock += np.abs(response) ** 2
    return Moments(result / len(gain), by_shock / len(gain))


def hodrick_prescott_gain(smoothing: float, points: int) -> Vector:
    """Return the gain, at `points` frequencies, of the Hodrick-Prescott cycle whose lambda is `smoothing`."""
    penalty = 4 * smoothing * (1 - np.cos(2 * np.pi * np.arange(points) / points)) ** 2
    return penalty / (1 + penalty)


def band_pass_gain(shortest: float, longest: float, points: int) -> Vector:
    """Return the gain, at `points` frequencies, that keeps cycles of `shortest` to `longest` periods."""
    cycles = np.minimum(np.arange(points), points - np.arange(points))
    return ((cycles * longest >= points) & (cycles * max(2, shortest) <= points)).astype(float)


def forecast_error_variances(space: StateSpace, rows: Matrix, sizes: Vector, horizon: int) -> Array:
    """Return (horizon, rows, shocks): each shock's part in the variance of `rows` of `space` 1, 2, ... periods ahead.

    A variance that is rounding error against the row's entry in `sizes` is zero.
    """
    parts = np.cumsum(impulse_responses(space, rows, horizon) ** 2, axis=1).transpose(1, 2, 0)
    parts[_is_rounding(parts.sum(axis=2), sizes)] = 0.0
    return parts


def shares_by_horizon(space: StateSpace, rows: Matrix, sizes: Vector, horizons: tuple[int, ...]) -> Array:
    """Return (horizons, rows, shocks): each shock's share in the forecast errors of `rows` of `space` at `horizons`.

    A share is NaN where the variance is rounding error against the row's entry in `sizes`.
    """
    return _shares_of(forecast_error_variances(space, rows, sizes, max(horizons))[np.array(horizons) - 1])


def errors_together(shares: Array, shocks: int) -> Array:
    """Keep the first `shocks` entries of the last axis of `shares`, and add up the rest, which are the errors'."""
    return np.concatenate([shares[..., :shocks], shares[..., shocks:].sum(axis=-1, keepdims=True)], axis=-1)
