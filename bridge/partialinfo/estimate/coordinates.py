"""Unbounded coordinates for bounded parameters, in which a posterior is closer to normal.

A parameter x between a and b has the coordinate log(x - a) - log(b - x). An infinite bound drops its term, and a
parameter with no finite bound is its own coordinate. "Values" are parameters, and "points" are their coordinates.
The log volume at a point is what turns a log density of the values into that of the coordinates, by addition.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple, cast

import numpy as np

from partialinfo.arrays import Matrix, Vector
from partialinfo.estimate.density import Evaluate
from partialinfo.linalg.compiling import compiled, kernel

# Stands for a distance of zero from a bound, whose log would be infinite.
NEAREST = 1e-300


@kernel
def fill_point(lower: Vector, upper: Vector, values: Vector, point: Vector) -> float:
    """Write the coordinates of `values` to `point`, and return the log volume there.

    `lower` and `upper` are the ends of the support.
    """
    log_volume = 0.0
    for i in range(values.size):
        below = np.log(max(values[i] - lower[i], NEAREST)) if lower[i] > -np.inf else 0.0
        above = np.log(max(upper[i] - values[i], NEAREST)) if upper[i] < np.inf else 0.0
        point[i] = below - above if lower[i] > -np.inf or upper[i] < np.inf else values[i]
        log_volume += below + above
        if upper[i] - lower[i] < np.inf:
            log_volume -= np.log(upper[i] - lower[i])
    return log_volume


@kernel
def fill_values(lower: Vector, upper: Vector, point: Vector, values: Vector) -> float:
    """Write the parameters whose coordinates are `point` to `values`, and return the log volume there.

    `lower` and `upper` are the ends of the support.
    """
    log_volume = 0.0
    for i in range(point.size):
        width = upper[i] - lower[i]
        if width < np.inf:
            # Measured from the nearer bound, since the other may be enormous.
            odds = np.exp(-abs(point[i]))
            gap = width * odds / (1.0 + odds)
            values[i] = lower[i] + gap if point[i] < 0.0 else upper[i] - gap
            log_volume += np.log(gap / (1.0 + odds))
        elif lower[i] > -np.inf:
            values[i] = lower[i] + np.exp(point[i])
            log_volume += point[i]
        elif upper[i] < np.inf:
            values[i] = upper[i] - np.exp(-point[i])
            log_volume -= point[i]
        else:
            values[i] = point[i]
    return log_volume


@kernel
def apply_chain_rule(lower: Vector, upper: Vector, point: Vector, volume: bool, gradient: Vector) -> None:
    """Turn a `gradient` in the parameters into one in the coordinates, with that of the log `volume` if asked.

    It is the gradient at `point`, and `lower` and `upper` are the ends of the support.
    """
    for i in range(point.size):
        slope = 1.0
        volume_slope = 0.0
        if upper[i] - lower[i] < np.inf:
            odds = np.exp(-abs(point[i]))
            slope = (upper[i] - lower[i]) * odds / (1.0 + odds) ** 2
            volume_slope = -np.tanh(point[i] / 2)
        elif lower[i] > -np.inf or upper[i] < np.inf:
            volume_slope = 1.0 if lower[i] > -np.inf else -1.0
            slope = np.exp(volume_slope * point[i])
        gradient[i] = gradient[i] * slope + (volume_slope if volume else 0.0)


@kernel
def _map_rows(lower: Vector, upper: Vector, rows: Matrix, to_points: bool, mapped: Matrix, log_volumes: Vector) -> None:
    for row in range(rows.shape[0]):
        if to_points:
            log_volumes[row] = fill_point(lower, upper, rows[row], mapped[row])
        else:
            log_volumes[row] = fill_values(lower, upper, rows[row], mapped[row])


class Coordinates(NamedTuple):
    """The map for the support from `lower` to `upper`. Its methods take one vector, or one in each row."""

    lower: Vector
    upper: Vector

    def _mapped(self, given: Matrix, to_points: bool) -> tuple[Matrix, Vector]:
        rows = np.array(given, dtype=float, order="C", ndmin=2)
        mapped = np.empty(rows.shape)
        log_volumes = np.empty(len(rows))
        compiled(_map_rows)(self.lower, self.upper, rows, to_points, mapped, log_volumes)
        return mapped.reshape(given.shape), log_volumes

    def points(self, values: Matrix) -> Matrix:
        """Return the coordinates of `values`."""
        return self._mapped(values, True)[0]

    def values(self, points: Matrix) -> Matrix:
        """Return the parameters whose coordinates are `points`."""
        return self._mapped(points, False)[0]

    def log_volume(self, values: Matrix) -> Vector:
        """Return the log volume at each row of `values`."""
        return self._mapped(values, True)[1]


@dataclass(frozen=True)
class CoordinateDensity:
    """`evaluate` as a function of coordinates. Without `volume` its maxima are those of the parameters."""

    evaluate: Evaluate
    coordinates: Coordinates
    volume: bool = True

    def __call__(self, point: Vector) -> tuple[float, float, int]:
        """Return the log prior, the log likelihood and the cause at the parameters that `point` stands for."""
        values = np.empty(len(point))
        log_volume = compiled(fill_values)(*self.coordinates, point, values)
        if not abs(log_volume) < 1e300:
            return -math.inf, -math.inf, 0
        log_prior, log_likelihood, cause = self.evaluate(values)
        return log_prior + log_volume if self.volume else log_prior, log_likelihood, cause

    def slope(self, point: Vector) -> Vector:
        """Return the gradient of the log density at `point`; NaN where there is none. See `has_exact_gradient`."""
        values = np.empty(len(point))
        if not abs(compiled(fill_values)(*self.coordinates, point, values)) < 1e300:
            return np.full(len(point), np.nan)
        gradient = cast(Any, self.evaluate).quick_gradient(values)
        compiled(apply_chain_rule)(*self.coordinates, point, self.volume, gradient)
        return gradient

    def with_slope(self, point: Vector) -> tuple[float, Vector]:
        """Return the log density at `point` and its gradient; -inf and NaN where there is no solution.

        `evaluate` must have a method `with_gradient`, as a `Posterior` has.
        """
        values = np.empty(len(point))
        log_volume = compiled(fill_values)(*self.coordinates, point, values)
        if not abs(log_volume) < 1e300:
            return -math.inf, np.full(len(point), np.nan)
        found = cast(Any, self.evaluate).with_gradient(values)
        gradient = found.prior_gradient + found.likelihood_gradient
        compiled(apply_chain_rule)(*self.coordinates, point, self.volume, gradient)
        return found.log_prior + found.log_likelihood + (log_volume if self.volume else 0.0), gradient
