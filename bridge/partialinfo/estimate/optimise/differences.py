"""Finite differences that choose their own steps and stay on one side of a cliff."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from partialinfo.arrays import Matrix, Vector
from partialinfo.estimate.density import Evaluate

Function: TypeAlias = Callable[[Vector], float]

# A second difference below this cannot be told from the rounding noise of a log density.
NOISE = 1e-8
MAX_STEP_TRIALS = 30
MAX_HALVINGS = 8


class Visit(NamedTuple):
    """Minus the log density, and the values at which it was met."""

    cost: float
    values: Vector


class Cost:
    """Minus the log density; infinite outside the bounds and wherever there is no solution."""

    def __init__(self, evaluate: Evaluate, lower: Vector, upper: Vector) -> None:
        self._evaluate = evaluate
        self.lower = lower
        self.upper = upper
        self.evaluations = 0
        self.lowest = Visit(math.inf, lower)
        """The least cost met so far, and where."""

    def within_bounds(self, values: Vector) -> bool:
        """Say whether `values` lie within the bounds, ends included."""
        return bool(((self.lower <= values) & (values <= self.upper)).all())

    def clip(self, values: Vector) -> Vector:
        """Return the point within the bounds that is nearest to `values`."""
        return np.minimum(np.maximum(values, self.lower), self.upper)

    def __call__(self, values: Vector) -> float:
        """Return minus the log density at `values`; infinity outside the bounds or where there is none."""
        if not self.within_bounds(values):
            return math.inf
        self.evaluations += 1
        log_prior, log_likelihood, cause = self._evaluate(values)
        total = float(log_prior + log_likelihood)
        cost = -total if not cause and math.isfinite(total) else math.inf
        if cost < self.lowest.cost:
            self.lowest = Visit(cost, np.array(values))
        return cost


class Difference(NamedTuple):
    """Derivatives of t -> f(point + t step) at 0. If `one_sided`, only t > 0 is feasible."""

    step: Vector
    slope: float
    bend: float
    one_sided: bool


Differ: TypeAlias = Callable[[Function, Vector, float, Vector], Difference | None]


def difference(function: Function, point: Vector, value: float, step: Vector) -> Difference | None:
    """Differentiate `function` to second order along `step` at `point`, where it has `value`.

    The step is reversed if only that side has a solution. Returns None if neither side has room.
    """
    ahead = function(point + step) - value
    behind = function(point - step) - value
    if math.isfinite(ahead + behind):
        return Difference(step, (ahead - behind) / 2, ahead + behind, False)
    if math.isfinite(behind):
        step = -step
        ahead = behind
    if not math.isfinite(ahead):
        return None
    second = function(point + 2 * step) - value
    third = function(point + 3 * step) - value
    if not math.isfinite(second + third):
        return None
    return _one_sided(step, ahead, second, third)


def _one_sided(step: Vector, first: float, second: float, third: float) -> Difference:
    return Difference(step, 3 * first - 1.5 * second + third / 3, 4 * second - 5 * first - third, True)


def agree(bend: float, other: float) -> bool:
    """Say whether the second differences `bend` and `other` measure the same curvature."""
    return abs(other - bend) <= 0.25 * abs(bend) < math.inf


def jumpless_difference(function: Function, point: Vector, value: float, step: Vector) -> Difference | None:
    """Differentiate on a side on which `function` does not jump. None if it jumps on both.

    A jump, such as a hit of the projection facility makes, shows as neighbouring second differences that disagree.
    `point`, `value` and `step` are as in `difference`.
    """
    for side in (step, -step):
        first, second, third = (function(point + count * side) - value for count in (1, 2, 3))
        near = second - 2 * first
        far = third - 2 * second + first
        if agree(near, far) or abs(near) + abs(far) < NOISE:
            return _one_sided(side, first, second, third)
    return None


def adapted_difference(
    function: Function, point: Vector, value: float, step: Vector, bend: float, differ: Differ = difference
) -> Difference:
    """Rescale `step` until the second difference is about `bend`. NaN if there is no room at all.

    The difference is that of `function` at `point`, where it has `value`.
    """
    bend = max(bend, 1e-11 * abs(value))
    found = Difference(step, math.nan, math.nan, True)
    longest = 1e3 * max(1.0, float(np.abs(point).max()))
    for _ in range(MAX_STEP_TRIALS):
        trial = differ(function, point, value, step)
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
    """Return a step for each parameter, as the rows of a diagonal matrix, for `adapted_difference` to improve.

    They are in proportion to `point`.
    """
    return np.diag(1e-4 * np.maximum(np.abs(point), 1e-3))


def cross_bends(
    function: Function, point: Vector, value: float, axes: Sequence[Difference], row: int, avoid_jumps: bool = False
) -> Vector:
    """Return u'Hv for u = axes[row] and each earlier v, from 2 u'Hv = (u+v)'H(u+v) - u'Hu - v'Hv.

    H is the Hessian of `function` at `point`, where it has `value`. With `avoid_jumps`, a step that spans a jump is
    taken on the other side.
    """
    bends = np.full(row, np.nan)
    for column, other in enumerate(axes[:row]):
        if math.isnan(axes[row].bend + other.bend):
            continue
        for halvings in range(MAX_HALVINGS):
            step = (axes[row].step + other.step) / 2**halvings
            both = difference(function, point, value, step)
            if avoid_jumps and both is not None and _crosses_jump(both, step, halvings, axes[row], other):
                both = jumpless_difference(function, point, value, step)
            if both is not None:
                bends[column] = (both.bend * 4**halvings - axes[row].bend - other.bend) / 2
                break
    return bends


def _crosses_jump(both: Difference, step: Vector, halvings: int, first: Difference, second: Difference) -> bool:
    """Slopes add up unless one of them spans a jump."""
    slope = math.copysign(2**halvings, both.step @ step) * both.slope
    allowed = 0.05 * (abs(first.bend) + abs(second.bend)) / 2**halvings
    return first.bend * second.bend != 0 and abs(slope - first.slope - second.slope) > allowed


def bend_matrix(axes: Sequence[Difference], rows: Sequence[Vector]) -> Matrix:
    """Assemble S H S', where the rows of S are the steps of `axes`, from `cross_bends`."""
    bends = np.diag([axis.bend for axis in axes])
    for index, row in enumerate(rows):
        bends[index, :index] = row
        bends[:index, index] = row
    return bends
