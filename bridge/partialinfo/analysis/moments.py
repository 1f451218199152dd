"""Theoretical second moments, plain or filtered, and their decomposition by shock."""

from typing import NamedTuple

import numpy as np

from partialinfo.analysis.paths import impulse_responses
from partialinfo.arrays import Array, Matrix, Vector
from partialinfo.linalg.doubling import stationary_covariance
from partialinfo.linalg.unit_roots import long_run
from partialinfo.statespace.state_space import StateSpace


class Moments(NamedTuple):
    """A variable with infinite variance has NaN throughout."""

    autocovariances: Array
    """(lags + 1, rows, rows): entry (k, i, j) is the covariance of row i at t with row j at t - k."""
    by_shock: Matrix
    """(rows, shocks): the variance due to each orthogonalised shock, with agents' gain held fixed."""

    @property
    def autocorrelations(self) -> Array:
        deviations = np.sqrt(np.diag(self.autocovariances[0]))
        return divide(self.autocovariances, np.outer(deviations, deviations))

    @property
    def shares(self) -> Matrix:
        return divide(self.by_shock, self.by_shock.sum(axis=1, keepdims=True))


def divide(top: Array, bottom: Array) -> Array:
    """NaN where `bottom` is zero."""
    return top / np.where(bottom == 0, np.nan, bottom)


def moments(space: StateSpace, rows: Matrix, sizes: Vector, lags: int, gain: Vector | None = None) -> Moments:
    """`sizes` are the rows' typical sizes, against which rounding error is judged.

    `gain` is a filter's gain on an even grid over [0, 2 pi).
    """
    result = _unfiltered(space, rows, sizes, lags) if gain is None else _filtered(space, rows, lags, gain)
    constant = np.diag(result.autocovariances[0]) < (1e-10 * sizes) ** 2
    result.autocovariances[:, constant] *= 0.0
    result.autocovariances[:, :, constant] *= 0.0
    result.by_shock[constant] = 0.0
    return result


def _unfiltered(space: StateSpace, rows: Matrix, sizes: Vector, lags: int) -> Moments:
    on_state, on_shock = np.hsplit(rows, [len(space.state)])
    split, _, drifting = long_run(space.transition, space.loading)
    infinite = np.abs(on_state @ drifting).max(axis=1, initial=0.0) > 1e-7 * sizes
    transition = split.stable_part @ space.transition @ split.stable_basis
    loading, on_state = split.stable_part @ space.loading, on_state @ split.stable_basis
    parts = [stationary_covariance(transition, np.outer(column, column))[0] for column in loading.T]
    variance = sum(parts, np.zeros_like(transition))
    by_shock = on_shock**2
    for shock, part in enumerate(parts):
        by_shock[:, shock] += np.abs(((on_state @ part) * on_state).sum(axis=1))
    covariances = [on_state @ variance @ on_state.T + on_shock @ on_shock.T]
    covariances[0] = (covariances[0] + covariances[0].T) / 2
    with_state = transition @ variance @ on_state.T + loading @ on_shock.T
    for _ in range(lags):
        covariances.append(on_state @ with_state)
        with_state = transition @ with_state
    result = np.array(covariances)
    result[:, infinite] = result[:, :, infinite] = by_shock[infinite] = np.nan
    return Moments(result, by_shock)


def _filtered(space: StateSpace, rows: Matrix, lags: int, gain: Vector) -> Moments:
    size = len(space.state)
    result, by_shock = np.zeros((lags + 1, len(rows), len(rows))), np.zeros((len(rows), len(space.factor)))
    for point in np.flatnonzero(gain):
        turn = np.exp(2j * np.pi * point / len(gain))
        to_state = np.linalg.solve(turn * np.eye(size) - space.transition, space.loading)
        response = gain[point] * (rows[:, :size] @ to_state + rows[:, size:])
        result += (turn ** np.arange(lags + 1)[:, None, None] * (response @ response.conj().T)).real
        by_shock += np.abs(response) ** 2
    return Moments(result / len(gain), by_shock / len(gain))


def hodrick_prescott_gain(smoothing: float, points: int) -> Vector:
    penalty = 4 * smoothing * (1 - np.cos(2 * np.pi * np.arange(points) / points)) ** 2
    return penalty / (1 + penalty)


def band_pass_gain(shortest: float, longest: float, points: int) -> Vector:
    """Keeps cycles that last between `shortest` and `longest` periods."""
    cycles = np.minimum(np.arange(points), points - np.arange(points))
    return ((cycles * longest >= points) & (cycles * max(2, shortest) <= points)).astype(float)


def forecast_error_variances(space: StateSpace, rows: Matrix, horizon: int) -> Array:
    """(horizons, rows, shocks): each shock's part in the variance 1, 2, ... periods ahead."""
    return np.cumsum(impulse_responses(space, rows, horizon) ** 2, axis=1).transpose(1, 2, 0)
