"""The global phase of a mode search: CMA-ES, a few generations at a time."""

import copy
import math
import warnings
from typing import Any, NamedTuple

import numpy as np

from partialinfo.arrays import Matrix, Vector
from partialinfo.estimate.optimise.differences import Cost

EVALUATIONS_PER_ROUND = 2000
# The local search that follows is far quicker over the last stretch.
HANDOVER_RANGE = 0.05


class Evolution(NamedTuple):
    """A strategy over offsets from `origin`, in units of `spread`."""

    strategy: Any
    origin: Vector
    spread: Vector


class _Normals:
    """Keeps cma away from NumPy's global generator, which threads would share."""

    def __init__(self, generator: np.random.Generator) -> None:
        self._generator = generator

    def __call__(self, *shape: int) -> Matrix:
        return self._generator.standard_normal(shape)


def begin_evolution(origin: Vector, spread: Vector, generations: int, generator: np.random.Generator) -> Evolution:
    """Return a strategy that starts at `origin` with deviations `spread`, and lasts at most `generations`.

    Its random numbers come from `generator`.
    """
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # cma complains if matplotlib is missing.
        import cma

    # cma needs two dimensions; a spare one does no harm.
    size = max(len(origin), 2)
    options = {
        "popsize": 40 + len(origin),
        "maxiter": generations,
        "tolfun": HANDOVER_RANGE,
        "randn": _Normals(generator),
        "seed": math.nan,
        "verbose": -9,
        "signals_filename": "",
    }
    return Evolution(cma.CMAEvolutionStrategy(np.zeros(size), 1.0, options), origin, spread)


def _reflected(values: Matrix, lower: Vector, upper: Vector) -> Matrix:
    values = np.where(values < lower, 2 * lower - values, values)
    values = np.where(values > upper, 2 * upper - values, values)
    return values


def evolve(cost: Cost, evolution: Evolution, best: Vector, best_cost: float) -> tuple[Evolution | None, Vector, float]:
    """Return the strategy (None once it has finished), the best point so far and its cost.

    The `evolution` goes on for a few generations, to improve on `best_cost`.
    """
    strategy = copy.deepcopy(evolution.strategy)
    for _ in range(max(1, EVALUATIONS_PER_ROUND // strategy.popsize)):
        offsets = strategy.ask()
        points = evolution.origin + np.array(offsets)[:, : len(best)] * evolution.spread
        inside = _reflected(points, cost.lower, cost.upper)
        costs = np.array([cost(point) for point in inside])
        if costs.min() < best_cost:
            best = inside[costs.argmin()]
            best_cost = float(costs.min())
        # Points without a solution rank last, and among themselves by their distance from the best.
        solved = np.isfinite(costs)
        distances = np.linalg.norm((points - best) / evolution.spread, axis=1)
        worst = costs[solved].max(initial=best_cost)
        strategy.tell(offsets, np.where(solved, costs, worst + (1 + abs(worst)) * (1 + distances)).tolist())
        if strategy.stop():
            return None, best, best_cost
    return evolution._replace(strategy=strategy), best, best_cost
