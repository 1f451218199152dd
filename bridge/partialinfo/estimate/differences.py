"""Finite differences that choose their own steps and stay on the solvable side of a cliff."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from partialinfo.arrays import Matrix, Vector
from partialinfo.estimate.workers import Evaluate

Function: TypeAlias = Callable[[Vector], float]

# A second difference below this cannot be told from the rounding noise of a log density.
NOISE = 1e-8
MAX_STEP_TRIALS = 30
MAX_HALVINGS = 8


class Cost:
    """Minus the log density; infinite outside the bounds and wherever there is no solution."""

    def __init__(self, evaluate: Evaluate, lower: Vector, upper: Vector) -> None:
        self._evaluate = evaluate
        self.lower = lower
        self.upper = upper
        self.evaluations = 0

    def within_bounds(self, values: Vector) -> bool:
        return bool(((self.lower <= values) & (values <= self.upper)).all())

    def clip(self, values: Vector) -> Vector:
        return np.minimum(np.maximum(values, self.lower), self.upper)

    def __call__(self, values: Vector) -> float:
        if not self.within_bounds(values):
            return math.inf
        self.evaluations += 1
        log_prior, log_likelihood, cause = self._evaluate(values)
        total = float(log_prior + log_likelihood)
        return -total if not cause and math.isfinite(total) else math.inf


class Difference(NamedTuple):
    """Derivatives of t -> f(point + t step) at 0. If `one_sided`, only t > 0 is feasible."""

    step: Vector
    slope: float
    bend: float
    one_sided: bool


def difference(function: Function, point: Vector, value: float, step: Vector) -> Difference | None:
    """Differentiate to second order, reversing `step` if need be. None if neither side has room."""
    ahead, behind = function(point + step) - value, function(point - step) - value
    if math.isfinite(ahead + behind):
        return Difference(step, (ahead - behind) / 2, ahead + behind, False)
    if math.isfinite(behind):
        step, ahead = -step, behind
    if not math.isfinite(ahead):
        return None
    second, third = function(point + 2 * step) - value, function(point + 3 * step) - value
    if not math.isfinite(second + third):
        return None
    return Difference(step, 3 * ahead - 1.5 * second + third / 3, 4 * second - 5 * ahead - third, True)


def adapted_difference(function: Function, point: Vector, value: float, step: Vector, bend: float) -> Difference:
    """Rescale `step` until the second difference is about `bend`. NaN if there is no room at all."""
    bend = max(bend, 1e-11 * abs(value))
    found = Difference(step, math.nan, math.nan, True)
    longest = 1e3 * max(1.0, float(np.abs(point).max()))
    for _ in range(MAX_STEP_TRIALS):
        trial = difference(function, point, value, step)
        if trial is None:
            if math.isfinite(found.bend):
                break
            step = step / 8
            continue
        found = trial
        size = abs(found.bend)
        # Where the function is straight or flat, no step would ever bend enough.
        long_enough = abs(found.slope) > max(1.0, bend) or np.abs(step).max() > longest
        if size <= 4 * bend and (size >= bend / 4 or long_enough):
            break
        step = step * (max(math.sqrt(bend / size), 0.01) if size > bend / 100 else 10.0)
    return found


def first_steps(point: Vector) -> Matrix:
    """One row for each parameter: a guess for `adapted_difference` to improve."""
    return np.diag(1e-4 * np.maximum(np.abs(point), 1e-3))


def cross_bends(function: Function, point: Vector, value: float, axes: Sequence[Difference], row: int) -> Vector:
    """Return u'Hv for u = axes[row] and each earlier v, from 2 u'Hv = (u+v)'H(u+v) - u'Hu - v'Hv."""
    bends = np.full(row, np.nan)
    for column, other in enumerate(axes[:row]):
        if math.isnan(axes[row].bend + other.bend):
            continue
        for halvings in range(MAX_HALVINGS):
            both = difference(function, point, value, (axes[row].step + other.step) / 2**halvings)
            if both is not None:
                bends[column] = (both.bend * 4**halvings - axes[row].bend - other.bend) / 2
                break
    return bends


def bend_matrix(axes: Sequence[Difference], rows: Sequence[Vector]) -> Matrix:
    """Assemble S H S', where the rows of S are the steps of `axes`, from `cross_bends`."""
    bends = np.diag([axis.bend for axis in axes])
    for index, row in enumerate(rows):
        bends[index, :index] = bends[:index, index] = row
    return bends
