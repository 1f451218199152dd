"""A quick local search in unbounded coordinates, for when there are many starts and the last digits do not matter."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Matrix, Vector
from partialinfo.estimate.coordinates import CoordinateDensity
from partialinfo.estimate.optimise.descent import line_search, updated_factor
from partialinfo.estimate.optimise.differences import Cost, adapted_difference, bend_matrix, cross_bends

# Lengths are in standard deviations of the prior.
GRADIENT_STEP = 1e-6
FIRST_STEP = 0.3
LONGEST_STEP = 1.0
WIDEST = 1.5
# A climb ends after this many iterations in a row that each gain less than its tolerance.
PATIENCE = 3
RESTARTS = 4
# Steps of a third of a standard deviation see past noise and small jumps.
WIDE_BEND = 0.1
# In evaluations of the density, with what the climb spends around it.
GRADIENT_PRICE = 4


class Summit(NamedTuple):
    """Where a climb ended, the cost there, and a matrix F such that FF' approximates the inverse Hessian."""

    point: Vector
    cost: float
    factor: Matrix


class ClimbCost(Cost):
    """Minus a log `density` of coordinates, which may use its exact gradient."""

    def __init__(self, density: CoordinateDensity, uses_gradient: bool) -> None:
        far = np.full(len(density.coordinates.lower), np.inf)
        super().__init__(density, -far, far)
        self._density = density if uses_gradient else None

    def exact_slope(self, point: Vector) -> Vector | None:
        """Return the gradient of the cost at `point`, or None if it must be found by differences."""
        if self._density is None:
            return None
        self.evaluations += GRADIENT_PRICE
        slope = self._density.slope(point)
        return -slope if np.isfinite(slope).all() else None


def _gradient(cost: ClimbCost, point: Vector, value: float, steps: Vector) -> Vector:
    """The exact gradient, or else forward differences, or backward ones beside a cliff."""
    if (exact := cost.exact_slope(point)) is not None:
        return exact
    gradient = np.zeros(len(point))
    for index in np.flatnonzero(steps):
        for step in (steps[index], -steps[index]):
            moved = point.copy()
            moved[index] += step
            if math.isfinite(reached := cost(moved)):
                gradient[index] = (reached - value) / step
                break
    return gradient


@np.errstate(all="ignore")  # Far from any mode the slopes can overflow; the climb then restarts or ends.
def climb(
    cost: ClimbCost,
    point: Vector,
    spread: Vector,
    *,
    factor: Matrix | None = None,
    held: int | None = None,
    iterations: int = 200,
    tolerance: float = 0.005,
    arrived: Callable[[Vector, float], bool] | None = None,
) -> Summit:
    """Lower `cost` from `point`, which must have a solution, by up to `iterations` steps of BFGS.

    `spread` is each coordinate's standard deviation under the prior, and `factor` is a first guess at that of the
    result. The coordinate `held` does not move. The climb also ends once `arrived(point, cost)` is true. It has settled
    when several steps in a row gain less than `tolerance`.
    """
    free = np.arange(len(point)) != held
    plain = np.diag(FIRST_STEP * spread[free])
    # The precision of the free coordinates, given the held one, is their block of the whole precision.
    guess = plain if factor is None else np.linalg.inv(np.linalg.qr(np.linalg.inv(factor)[:, free], mode="r"))
    current = guess
    value = cost(point)
    previous: tuple[Vector, Vector] | None = None
    slow = 0
    restarts = 0
    for _ in range(iterations if free.any() else 0):
        gradient = _gradient(cost, point, value, GRADIENT_STEP * spread * free)[free]
        if previous is not None:
            move, old_gradient = previous
            current = _safely_updated(current, move, gradient - old_gradient, plain)
        step = np.zeros(len(point))
        step[free] = -current @ (current.T @ gradient)
        promised = -gradient @ step[free]
        step /= max(1.0, np.abs(step / spread).max() / LONGEST_STEP)
        if not promised > tolerance / 100:
            break
        reached = line_search(cost, point, value, step, gradient @ step[free], None)
        gain = value - reached.cost
        previous = ((reached.values - point)[free], gradient)
        value, point = reached
        if arrived is not None and arrived(point, value):
            break
        slow = slow + 1 if gain < tolerance else 0
        if slow >= PATIENCE or gain == 0:
            # Steep slopes far from a mode spoil the metric, which then promises much and gains nothing.
            if promised < 1 or restarts == RESTARTS:
                break
            restarts += 1
            current = plain
            previous = None
            slow = 0
    return Summit(point, value, current)


def _safely_updated(factor: Matrix, move: Vector, change: Vector, fallback: Matrix) -> Matrix:
    try:
        updated = updated_factor(factor, move, change)
    except (np.linalg.LinAlgError, ValueError, ZeroDivisionError):
        return fallback
    return updated if np.isfinite(updated).all() else fallback


def bounded_factor(precision: Matrix, spread: Vector) -> Matrix:
    """Return the Cholesky factor of the inverse of `precision`, made definite and not much wider than `spread`."""
    roots, vectors = np.linalg.eigh(np.nan_to_num(precision * np.outer(spread, spread)))
    roots = np.maximum(np.abs(roots), WIDEST**-2)
    triangle = np.linalg.qr((spread[:, None] * vectors / np.sqrt(roots)).T).R.T
    return triangle * np.sign(np.diag(triangle))


def measured_factor(cost: ClimbCost, summit: Summit, spread: Vector) -> Matrix:
    """Measure the Hessian of `cost` at `summit`, and return its `bounded_factor`.

    The steps follow the summit's own factor, so that weakly identified combinations are measured as well as others.
    `spread` is each coordinate's standard deviation under the prior.
    """
    vectors, lengths, _ = np.linalg.svd(summit.factor / spread[:, None])
    directions = (spread[:, None] * vectors * np.clip(lengths, 1e-6, WIDEST)).T * math.sqrt(WIDE_BEND)
    changes = []
    for step in directions:
        ahead = cost.exact_slope(summit.point + step)
        if ahead is None or (behind := cost.exact_slope(summit.point - step)) is None:
            break
        changes.append((ahead - behind) / 2)
    else:
        hessian = np.linalg.solve(directions, changes)
        return bounded_factor((hessian + hessian.T) / 2, spread)
    axes = [adapted_difference(cost, summit.point, summit.cost, step, WIDE_BEND) for step in directions]
    rows = [cross_bends(cost, summit.point, summit.cost, axes, row) for row in range(len(axes))]
    inverse = np.linalg.inv([axis.step for axis in axes])
    return bounded_factor(inverse @ np.nan_to_num(bend_matrix(axes, rows)) @ inverse.T, spread)
