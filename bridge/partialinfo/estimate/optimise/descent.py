"""One round of a local search. Each round starts afresh from the Hessian, so none inherits a bad metric."""

import math
import sys
from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Matrix, Vector
from partialinfo.estimate.optimise.boundary import Cliff, cliff_beside, distance_to_edge
from partialinfo.estimate.optimise.differences import (
    Cost,
    Difference,
    Visit,
    adapted_difference,
    bend_matrix,
    cross_bends,
    first_steps,
)

GRADIENT_BEND = 1e-6
METRIC_BEND = 1e-4
MAX_BACKTRACKS = 30
MAX_DOUBLINGS = 20
BFGS_ITERATIONS = 25
SIMPLEX_ITERATIONS_PER_PARAMETER = 150


class Round(NamedTuple):
    """Where a round of local search ended, and how many iterations it took."""

    values: Vector
    cost: float
    iterations: int
    promised_gain: float
    """What the local model still expected to gain when the round ended."""


class Metric(NamedTuple):
    """The Hessian of the parameters divided by `scale`, as absolute eigenvalues and eigenvectors."""

    scale: Vector
    roots: Vector
    vectors: Matrix
    downhill: Vector | None
    """A direction of negative curvature, by which to leave a saddle."""


class _Iterate(NamedTuple):
    """What the next update of BFGS needs to know about this iteration."""

    point: Vector
    gradient: Vector
    cliff: Cliff | None
    pressure: float


def _metric_at(cost: Cost, point: Vector, value: float, smallest_root: float) -> Metric:
    axes = [adapted_difference(cost, point, value, step, METRIC_BEND) for step in first_steps(point)]
    bends = bend_matrix(axes, [cross_bends(cost, point, value, axes, row) for row in range(len(axes))])
    bends = np.nan_to_num(bends)
    steps = np.sum([axis.step for axis in axes], axis=0)
    widths = np.sign(steps) * np.sqrt(np.maximum(np.abs(np.diag(bends)), METRIC_BEND / 4))
    roots, vectors = np.linalg.eigh(bends / np.outer(widths, widths))
    scale = steps / widths
    downhill = scale * vectors[:, 0] if roots[0] < -1e-4 else None
    return Metric(scale, np.maximum(np.abs(roots), smallest_root), vectors, downhill)


def _constrained_step(factor: Matrix, gradient: Vector, rows: Matrix, room: Vector) -> tuple[Vector, Vector]:
    """Minimise g'p + p'(FF')⁻¹p/2 subject to rows p <= room; return p and the multipliers.

    This is Lawson and Hanson's least-distance problem, which non-negative least squares solves.
    """
    free = -factor @ (factor.T @ gradient)
    excess = rows @ free - room
    if not (excess > 0).any():
        return free, np.zeros(len(room))
    from scipy.optimize import nnls

    whitened = rows @ factor
    lengths = np.linalg.norm(whitened, axis=1)
    unit = (excess / lengths).max()
    system = np.vstack([whitened.T, excess / unit]) / lengths
    weights = nnls(system, np.eye(len(system))[-1], maxiter=100 * len(room))[0]
    multipliers = unit * weights / lengths / max(1 - system[-1] @ weights, 1e-14)
    return free - factor @ (whitened.T @ multipliers), multipliers


def _newton_step(
    cost: Cost, point: Vector, factor: Matrix, gradient: Vector, cliff: Cliff | None
) -> tuple[Vector, float]:
    """The best step within the bounds and the cliff, and how hard it presses on the cliff."""
    identity = np.eye(len(point))
    rows = np.vstack([identity, -identity])
    room = np.concatenate([cost.upper - point, point - cost.lower])
    if cliff is not None:
        rows = np.vstack([rows, cliff.normal])
        room = np.append(room, cliff.room)
    binding = np.isfinite(room)
    step, multipliers = _constrained_step(factor, gradient, rows[binding], room[binding])
    return step, 0.0 if cliff is None else float(multipliers[-1])


def line_search(cost: Cost, point: Vector, value: float, step: Vector, slope: float, cliff: Cliff | None) -> Visit:
    """Return a lower point along `step`, where the cost has that `slope`, or else `point` and its `value`.

    A trial that leaves the edge of a `cliff` is brought back to it.
    """

    def visit(length: float) -> Visit:
        trial = cost.clip(point + length * step)
        reached = cost(trial)
        # A step along the tangent leaves a curved cliff, so return to its edge.
        if cliff is not None and math.isfinite(distance := distance_to_edge(cost, trial, cliff.outward)):
            edge = cost.clip(trial + distance * cliff.outward)
            if (at_edge := cost(edge)) < reached:
                return Visit(at_edge, edge)
        return Visit(reached, trial)

    for backtracks in range(MAX_BACKTRACKS):
        length = 0.4**backtracks
        best = visit(length)
        if best.cost < value + 1e-4 * length * slope:
            break
    else:
        return Visit(value, point)
    if backtracks == 0 and best.cost <= value + 0.6 * slope:
        for doublings in range(1, MAX_DOUBLINGS):
            further = visit(2.0**doublings)
            if not further.cost < best.cost:
                break
            best = further
    return best


def updated_factor(factor: Matrix, move: Vector, change: Vector) -> Matrix:
    """Update F, where FF' is the inverse Hessian, for a `move` that changed the gradient by `change`.

    This is BFGS, with Powell's damping to keep the matrix definite. F is given as `factor`.
    """
    move = np.asarray(np.linalg.solve(factor, move), dtype=float)
    change = factor.T @ change
    expected = move @ move
    seen = move @ change
    if seen < 0.2 * expected:
        weight = 0.8 * expected / (expected - seen)
        change = weight * change + (1 - weight) * move
        seen = 0.2 * expected
    return factor + np.outer(factor @ move, move / math.sqrt(expected * seen) - change / seen)


def _gradient(axes: list[Difference]) -> Vector:
    return np.nan_to_num([axis.slope / axis.step[index] for index, axis in enumerate(axes)])


def bfgs_round(cost: Cost, point: Vector, smallest_root: float, tolerance: float, budget: int) -> Round:
    """Take up to `budget` quasi-Newton steps from `point`, until they gain far less than `tolerance`.

    The bounds, and a cliff once it is met, are linear constraints. Eigenvalues of the first Hessian, scaled to a unit
    diagonal, are raised to `smallest_root`. The steps lower `cost`.
    """
    value = cost(point)
    first_value = value
    metric = _metric_at(cost, point, value, smallest_root)
    factor = metric.scale[:, None] * metric.vectors / np.sqrt(metric.roots)
    steps = list(np.diag(metric.scale * math.sqrt(GRADIENT_BEND)))
    previous: _Iterate | None = None
    promised = math.inf
    iterations = 0
    cliff = None
    while iterations < min(budget, BFGS_ITERATIONS):
        iterations += 1
        axes = [adapted_difference(cost, point, value, step, GRADIENT_BEND) for step in steps]
        steps = [axis.step for axis in axes]
        gradient = _gradient(axes)
        cliff = cliff_beside(cost, point, axes, metric.scale)
        if previous is not None:
            old_point, old_gradient, old_cliff, pressure = previous
            change = gradient - old_gradient
            if cliff is not None and old_cliff is not None:
                change += pressure * (cliff.normal - old_cliff.normal)
            factor = updated_factor(factor, point - old_point, change)
        step, pressure = _newton_step(cost, point, factor, gradient, cliff)
        promised = abs(float(gradient @ step))
        if promised < tolerance / 100:
            break
        previous = _Iterate(point, gradient, cliff, pressure)
        reached, point = line_search(cost, point, value, step, -promised, cliff)
        gain = value - reached
        value = reached
        if gain < tolerance / 100:
            break
    if metric.downhill is not None and iterations == 1:
        for step in (metric.downhill, -metric.downhill):
            value, point = line_search(cost, point, value, step, 0.0, None)
    if cliff is not None and first_value - value < tolerance:
        # One tangent plane misleads where two cliffs meet, so let a search that needs none try too.
        found = simplex_round(cost, point, smallest_root, tolerance, sys.maxsize)
        return Round(found.values, found.cost, BFGS_ITERATIONS, promised)
    return Round(point, value, iterations, promised)


def simplex_round(cost: Cost, point: Vector, smallest_root: float, tolerance: float, budget: int) -> Round:
    """Run Nelder-Mead on `cost` from a simplex around `point` that is shaped by the local curvature.

    `smallest_root`, `tolerance` and `budget` are as in `bfgs_round`.
    """
    from scipy.optimize import minimize

    size = len(point)
    metric = _metric_at(cost, point, cost(point), smallest_root)
    factor = metric.scale[:, None] * metric.vectors / np.sqrt(metric.roots)

    def placed(offset: Vector) -> Vector:
        return cost.clip(point + factor @ offset)

    options = {
        "initial_simplex": np.vstack([np.zeros(size), np.eye(size) * smallest_root**0.25]),
        "maxiter": min(budget, SIMPLEX_ITERATIONS_PER_PARAMETER * size),
        "fatol": tolerance / 100,
        "xatol": math.inf,
        "adaptive": size > 2,
    }
    found = minimize(lambda offset: cost(placed(offset)), np.zeros(size), method="Nelder-Mead", options=options)
    return Round(placed(found.x), float(found.fun), max(int(found.nit), 1), 0.0)
