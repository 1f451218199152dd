"""Looking for every mode that may hold some of the posterior's mass: climbs from many starts, batch after batch."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Indices, Matrix, Vector
from partialinfo.errors import PartialInfoWarning
from partialinfo.estimate.coordinates import Coordinates
from partialinfo.estimate.density import Density, Evaluate, Report
from partialinfo.estimate.messages import require
from partialinfo.estimate.optimise.climb import Summit, bounded_factor, climb, measured_factor
from partialinfo.estimate.optimise.differences import Cost
from partialinfo.estimate.optimise.survey_starts import BATCH, SurveyStart, batch_of_starts
from partialinfo.estimate.optimise.terrain import Terrain, terrain_of
from partialinfo.estimate.parallel.workers import Workers
from partialinfo.estimate.peaks import Peaks
from partialinfo.estimate.randomness import Stream, generator_for
from partialinfo.estimate.storage.checkpoint import Checkpoint

USUAL_ITERATIONS = 40
HELD_ITERATIONS = 12
# A peak is dropped if its Laplace mass is this many log points below the largest.
NEGLIGIBLE_MASS = 10.0
MOST_PEAKS = 64
# Two summits belong to one peak unless the log density dips by this much between them.
VALLEY_DEPTH = 0.1


class SurveyState(NamedTuple):
    """Where the chosen optimiser ended, the peaks found so far as the fields of `Peaks`, and the work done."""

    budget: int
    optima: Matrix = np.zeros(0)
    """The optimiser's distinct end points, the highest first. Empty until it has run."""
    complaints: str = ""
    """Its warnings, one a line."""
    points: Matrix = np.zeros(0)
    factors: Matrix = np.zeros(0)
    log_masses: Vector = np.zeros(0)
    modes: Matrix = np.zeros(0)
    heights: Vector = np.zeros(0)
    pushes: Indices = np.zeros(0, dtype=np.int64)
    """(2, parameters): how often each parameter has been pushed down, and up."""
    starts: int = 0
    evaluations: int = 0
    seconds: float = 0.0

    def peaks(self, coordinates: Coordinates) -> Peaks:
        """Return the peaks, which were found in `coordinates`."""
        return Peaks(*coordinates, self.points, self.factors, self.log_masses, self.modes, self.heights, self.starts)


class _Peak(NamedTuple):
    point: Vector
    factor: Matrix
    log_mass: float
    mode: Vector
    height: float

    @property
    def cost(self) -> float:
        return _log_width(self.factor) - self.log_mass


def _log_width(factor: Matrix) -> float:
    """The log of the integral of a normal density with this Cholesky factor and a height of 1."""
    return float(np.log(np.diag(factor)).sum()) + len(factor) * math.log(2 * math.pi) / 2


def _explore(terrain: Terrain, known: list[_Peak], evaluate: Evaluate, start: SurveyStart) -> tuple[Summit | None, int]:
    """Climb from `start`. The summit is None if the climb led to a known peak."""
    cost = terrain.cost(evaluate)
    inverses = [np.linalg.inv(peak.factor) for peak in known]

    def arrived(point: Vector, value: float) -> bool:
        return any(
            peak.cost - VALLEY_DEPTH < value < peak.cost + 1 and np.linalg.norm(inverse @ (point - peak.point)) < 1.5
            for peak, inverse in zip(known, inverses, strict=True)
        )

    point = start.point
    if start.held is not None:
        point = climb(
            cost, point, terrain.spread, factor=start.factor, held=start.held, iterations=HELD_ITERATIONS, tolerance=0.1
        ).point
    summit = climb(cost, point, terrain.spread, factor=start.factor, arrived=arrived)
    return None if arrived(summit.point, summit.cost) else summit, cost.evaluations


def _measure(terrain: Terrain, evaluate: Evaluate, summit: Summit) -> tuple[_Peak, int]:
    """Finish the climb with the true curvature, and find the mode of the original parameters beside it."""
    cost = terrain.cost(evaluate)
    for _ in range(3):
        factor = measured_factor(cost, summit, terrain.spread)
        before = summit.cost
        summit = climb(cost, summit.point, terrain.spread, factor=factor, tolerance=1e-3)
        if before - summit.cost < 0.3:
            break
    original = terrain.cost(evaluate, volume=False)
    top = climb(original, summit.point, terrain.spread, factor=factor, tolerance=1e-4, iterations=60)
    mode = terrain.coordinates.values(top.point)
    peak = _Peak(summit.point, factor, _log_width(factor) - summit.cost, mode, -top.cost)
    return peak, cost.evaluations + original.evaluations


def _joined(cost: Cost, first: Summit | _Peak, second: Summit | _Peak) -> bool:
    """Whether the line between two summits has no valley."""
    floor = max(first.cost, second.cost) + VALLEY_DEPTH
    shares = (0.5, 0.25, 0.75, 0.1, 0.9)
    return all(cost(first.point + share * (second.point - first.point)) < floor for share in shares)


def _distinct(cost: Cost, known: list[_Peak], new: list[_Peak]) -> list[_Peak]:
    """Merge `new` into `known`, keep the higher of two that are joined, and drop the negligible."""
    peaks = list(known)
    for peak in new:
        twins = [other for other in peaks if _joined(cost, peak, other) or _overlap(peak, other)]
        peaks = [other for other in peaks if not any(other is twin for twin in twins)]
        peaks.append(min([*twins, peak], key=lambda each: each.cost))
    peaks.sort(key=lambda peak: -peak.log_mass)
    return [peak for peak in peaks[:MOST_PEAKS] if peak.log_mass > peaks[0].log_mass - NEGLIGIBLE_MASS]


def _overlap(first: _Peak, second: _Peak) -> bool:
    """Whether each lies within the other's core, as do the many small summits of a density with jumps."""
    gap = first.point - second.point
    return all(np.linalg.norm(np.linalg.solve(peak.factor, gap)) < 2 for peak in (first, second))


def _with_peaks(state: SurveyState, peaks: list[_Peak]) -> SurveyState:
    points, factors, log_masses, modes, heights = (np.array(column) for column in zip(*peaks, strict=True))
    return state._replace(points=points, factors=factors, log_masses=log_masses, modes=modes, heights=heights)


def _inside(cost: Cost, coordinates: Coordinates, mode: Vector, prior: Matrix) -> Vector:
    """The coordinates of `mode`, moved off any bound, where they would be infinite."""
    point = coordinates.points(mode)
    candidates = [np.clip(point, prior.min(axis=0) - room, prior.max(axis=0) + room) for room in (0, 2, 8, np.inf)]
    point = min(candidates, key=cost)
    require(
        math.isfinite(cost(point)),
        "The chains cannot start at the given mode: it is out of bounds or has no solution. Search for the mode again.",
    )
    return point


def _peak_beside(terrain: Terrain, prior: Matrix, evaluate: Evaluate, mode: Vector) -> _Peak:
    cost = terrain.cost(evaluate)
    summit = climb(cost, _inside(cost, terrain.coordinates, mode, prior), terrain.spread)
    return _measure(terrain, evaluate, summit)[0]


def only_peak(density: Density, coordinates: Coordinates, mode: Vector, covariance: Matrix | None, seed: int) -> Peaks:
    """Return the one peak that belongs to `mode`, without looking for others.

    A `covariance` of the parameters there saves climbing to the peak and measuring it, but is rougher. The peak is that
    of `density` in `coordinates`, whose scale comes from draws of the prior with `seed`.
    """
    terrain, prior = terrain_of(density, coordinates, seed)
    spread = terrain.spread
    if covariance is None:
        peak = _peak_beside(terrain, prior, density, mode)
    else:
        cost = terrain.cost(density)
        point = _inside(cost, coordinates, mode, prior)
        slopes = (coordinates.values(point + spread / 100) - coordinates.values(point)) / (spread / 100)
        factor = bounded_factor(np.linalg.pinv(covariance, rtol=0.0) * np.outer(slopes, slopes), spread)
        peak = _Peak(point, factor, _log_width(factor) - cost(point), mode, sum(density(mode)[:2]))
    return _with_peaks(SurveyState(0), [peak]).peaks(coordinates)


def affordable_starts(evaluations: int, parameters: int) -> int:
    """Return roughly how many climbs in so many `parameters` that many `evaluations` pay for."""
    return evaluations // (USUAL_ITERATIONS * (parameters + 1))


@dataclass(frozen=True)
class Survey:
    """The search for peaks, with about `budget` evaluations of the density besides those of its first step.

    That step calls `optimise`, which returns the distinct end points of the chosen optimiser, the highest first.
    """

    coordinates: Coordinates
    optimise: Callable[[], Matrix]
    budget: int
    seed: int
    uses_gradient: bool
    state_type = SurveyState

    def start(self, workers: Workers) -> SurveyState:
        """Return the state in which nothing is known."""
        return SurveyState(self.budget, pushes=np.zeros((2, len(workers.density.names)), dtype=np.int64))

    def step(self, workers: Workers, state: SurveyState, progress: Report) -> SurveyState:
        """Run the optimiser, or else climb from one batch of starts. Add the new peaks that this leads to."""
        terrain, prior = terrain_of(workers.density, self.coordinates, self.seed, self.uses_gradient)
        cost = terrain.cost(workers.density)
        if not len(state.optima):
            with warnings.catch_warnings(record=True, action="always", category=PartialInfoWarning) as caught:
                optima = self.optimise()
            complaints = "\n".join(str(each.message) for each in caught if each.category is PartialInfoWarning)
            first = workers.map(partial(_peak_beside, terrain, prior), list(optima[:MOST_PEAKS]))
            return _with_peaks(state._replace(optima=optima, complaints=complaints), _distinct(cost, [], first))

        columns = (state.points, state.factors, state.log_masses, state.modes, state.heights)
        known = [_Peak(*row) for row in zip(*columns, strict=True)]
        count = self._starts_to_make(state)
        generator = generator_for(self.seed, Stream.SURVEY, 1, state.starts)
        starts, pushes = batch_of_starts(cost, prior, state.peaks(self.coordinates), state.pushes, count, generator)
        climbs = workers.map(partial(_explore, terrain, known), starts)
        summits = [summit for summit, _ in climbs if summit is not None]
        measured = workers.map(partial(_measure, terrain), _promising(cost, known, summits))
        peaks = _distinct(cost, known, [peak for peak, _ in measured])
        evaluations = state.evaluations + cost.evaluations + sum(used for _, used in [*climbs, *measured])
        progress(f"Looking for other modes: {len(peaks)} found from {state.starts + count} starts")
        return _with_peaks(state._replace(pushes=pushes, starts=state.starts + count, evaluations=evaluations), peaks)

    def finished(self, state: SurveyState) -> bool:
        """Say whether the budget of evaluations or of starts is spent."""
        return len(state.optima) > 0 and self._starts_to_make(state) <= 0

    def resumed(self, state: SurveyState, checkpoint: Checkpoint, report: Report) -> None:
        """Report how far the interrupted search had come."""
        if self.finished(state):
            report("Resuming with the modes that the interrupted run had found.")
        else:
            report(f"Resuming the search for modes after {state.starts} starts.")

    def _starts_to_make(self, state: SurveyState) -> int:
        size = len(self.coordinates.lower)
        # With few parameters, more starts are useful only while they keep finding peaks.
        useful = 32 + 8 * size + 8 * len(state.points)
        return min(len(BATCH), affordable_starts(state.budget - state.evaluations, size), useful - state.starts)


def _promising(cost: Cost, known: list[_Peak], summits: list[Summit]) -> list[Summit]:
    """The summits that are worth measuring: not too low, and not on the side of a higher one."""
    lowest = min([peak.cost for peak in known] + [summit.cost for summit in summits])
    promising: list[Summit] = []
    for summit in sorted(summits, key=lambda each: each.cost):
        higher: list[Summit | _Peak] = [peak for peak in known if peak.cost < summit.cost + VALLEY_DEPTH]
        # A low summit may still be heavy if it is wide, and by more in more dimensions.
        low = summit.cost > lowest + NEGLIGIBLE_MASS + len(summit.point) / 4
        if not low and not any(_joined(cost, summit, other) for other in [*higher, *promising]):
            promising.append(summit)
    return promising
