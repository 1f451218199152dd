"""Where the climbs of a survey begin. There are three kinds of start.

A draw from the prior finds the modes with wide basins. A known peak with one parameter pushed into a tail of its
prior, and held there while the rest adjust, finds those in which another shock explains the same data. And one peak
plus the difference between two others finds what is missing when several such choices are independent.
"""

import math
from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Indices, Matrix, Vector
from partialinfo.estimate.optimise.differences import Cost
from partialinfo.estimate.peaks import Peaks

# Each batch starts from the peaks that the earlier ones found. Its size must not depend on the number of workers.
BATCH = ("prior", "push", "cross", "push", "prior", "push", "cross", "push")
PRIOR_TRIALS = 200
CROSS_TRIALS = 40
# In standard deviations of a peak: a start that is nearer than this would only lead back to it.
NEAR = 3.0


class SurveyStart(NamedTuple):
    """A point with a solution, a guess at the factor of the inverse Hessian, and any coordinate to hold at first."""

    point: Vector
    factor: Matrix | None = None
    held: int | None = None


def batch_of_starts(
    cost: Cost, prior: Matrix, peaks: Peaks, pushes: Indices, count: int, generator: np.random.Generator
) -> tuple[list[SurveyStart], Indices]:
    """Return up to `count` starts in coordinates, given draws from the `prior` and the `peaks` known so far.

    `pushes` counts how often each parameter has been pushed down and up. It is returned with these starts added. Each
    start has a finite `cost`, and `generator` makes the choices.
    """
    pushes = pushes.copy()
    starts: list[SurveyStart] = []
    for kind in BATCH[:count]:
        start = _crossed(cost, peaks, starts, generator) if kind == "cross" else None
        if start is None and kind != "prior":
            start = _pushed(cost, prior, peaks, pushes, generator)
        if start is None:
            draws = prior[generator.choice(len(prior), PRIOR_TRIALS)]
            start = next((SurveyStart(point) for point in draws if math.isfinite(cost(point))), None)
        if start is not None:
            starts.append(start)
    return starts, pushes


def _pushed(
    cost: Cost, prior: Matrix, peaks: Peaks, pushes: Indices, generator: np.random.Generator
) -> SurveyStart | None:
    """Every push has its turn before any has a second, and the longest come first. This one is added to `pushes`."""
    peak = min(int(generator.geometric(0.5)), len(peaks.points)) - 1
    tail = math.exp(generator.uniform(math.log(0.002), math.log(0.03)))
    deviations = np.linalg.norm(peaks.factors[peak], axis=1)
    lengths = np.abs(np.quantile(prior, [tail, 1 - tail], axis=0) - peaks.points[peak]) / deviations
    turns = np.where(lengths > NEAR, pushes + 1 / (1 + lengths), np.inf)
    if not np.isfinite(turns).any():
        return None
    upwards, held = divmod(int(turns.argmin()), len(deviations))
    pushes[upwards, held] += 1
    for share in (tail, 4 * tail, 16 * tail):
        point = peaks.points[peak].copy()
        point[held] = np.quantile(prior[:, held], 1 - share if upwards else share)
        if math.isfinite(cost(point)):
            return SurveyStart(point, peaks.factors[peak], held)
    return None


def _crossed(cost: Cost, peaks: Peaks, taken: list[SurveyStart], generator: np.random.Generator) -> SurveyStart | None:
    """The highest of some crossings that lie near no peak and no start already `taken`."""
    if len(peaks.points) < 3:
        return None
    trios = np.array([generator.choice(len(peaks.points), 3, replace=False) for _ in range(CROSS_TRIALS)])
    points = peaks.points[trios[:, 0]] + peaks.points[trios[:, 1]] - peaks.points[trios[:, 2]]
    far = peaks.mixture().distances(points).min(axis=1) > NEAR**2
    costs = [
        cost(point) if new and not any(np.allclose(point, start.point) for start in taken) else math.inf
        for point, new in zip(points, far, strict=True)
    ]
    best = int(np.argmin(costs))
    return SurveyStart(points[best], peaks.factors[trios[best, 0]]) if math.isfinite(costs[best]) else None
