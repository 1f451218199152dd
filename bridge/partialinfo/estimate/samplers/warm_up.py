"""The default sampler's warm-up: walkers set out from the peaks, and the mixture is fitted to where they go.

Its draws are discarded, and the proposal is fixed before the chains begin, so they are ordinary Markov chains.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from partialinfo.arrays import Matrix, Vector
from partialinfo.estimate.coordinates import Coordinates
from partialinfo.estimate.density import Report
from partialinfo.estimate.mixture import Mixture
from partialinfo.estimate.mixture_fitting import Cloud, gaps_in, refitted, with_component
from partialinfo.estimate.optimise.terrain import terrain_of
from partialinfo.estimate.parallel.workers import Workers
from partialinfo.estimate.peaks import Peaks
from partialinfo.estimate.randomness import Stream
from partialinfo.estimate.samplers.effort import effort_for
from partialinfo.estimate.samplers.loop import Departure, walkers_at
from partialinfo.estimate.samplers.metropolis_setup import MetropolisSettings
from partialinfo.estimate.samplers.mixture_proposal import (
    CYCLE,
    FLATTENING,
    HAMILTONIAN_PERIOD,
    HAMILTONIAN_TURN,
    STEP,
    WALK,
    MixtureProposal,
)
from partialinfo.estimate.samplers.tuning import scale_correction
from partialinfo.estimate.samplers.walker import BLOCK, Excursion, excursion
from partialinfo.estimate.storage.checkpoint import Checkpoint, Store
from partialinfo.terminal import Progress

# Their number must not depend on the number of workers.
WALKERS = 8
MOST_ROUNDS = 16
SHORTEST_ROUND = 20
# New components in each round.
MOST_BIRTHS = 4
# Until the last rounds, light components are visited up to this many times as often as their mass would have it.
# A chain that strayed into a part that the warm-up never saw could stick there for thousands of draws.
LARGEST_BOOST = 30.0
PLAIN_ROUNDS = 2
STEP_ACCEPTANCE = 0.3
WALK_ACCEPTANCE = 0.25
PATH_ACCEPTANCE = 0.55
# Past 1, nearly every step is an independent draw.
LONGEST_STEP = 2.0
KEPT_POINTS_PER_PARAMETER = 60


class WarmUp(NamedTuple):
    """The mixture as last fitted, where each walker stands, and a sample of the points of the later rounds."""

    peaks: str
    """As JSON. They are kept here since a run may be resumed without its search."""
    evaluations: int
    """For the whole warm-up. It stays as first planned if more draws are asked for later."""
    rounds_made: int
    weights: Vector
    means: Matrix
    factors: Matrix
    step_length: float
    walk_length: float
    leap_length: float
    values: Matrix
    log_posterior: Vector
    points: Matrix
    """(rounds, walkers, points, parameters)"""
    heights: Matrix
    """The log density of the coordinates at each of them."""
    importance: Matrix
    """The weight of each, which undoes its boost."""
    seconds: float = 0.0

    @property
    def mixture(self) -> Mixture:
        """The mixture as last fitted."""
        return Mixture(self.weights, self.means, self.factors)

    @property
    def rounds(self) -> int:
        """How many rounds the warm-up has in all."""
        return max(2, min(MOST_ROUNDS, self.evaluations // (WALKERS * SHORTEST_ROUND)))


@dataclass(frozen=True)
class MixtureSampler:
    """New chains whose proposal is grown from what `find_peaks` returns. A resumed run does not call it."""

    settings: MetropolisSettings
    find_peaks: Callable[[], Peaks]
    state_type = WarmUp

    def identity(self) -> dict[str, Any]:
        """Return the settings that an interrupted run must share to be resumed."""
        settings = self.settings
        return {"sampler": "mixture", "draws": settings.draws, "chains": settings.chains, "seed": settings.seed}

    def start(self, workers: Workers) -> WarmUp:
        """Return a component on each peak, and walkers on the heaviest."""
        settings = self.settings
        size = len(workers.density.names)
        effort = effort_for(settings, workers.density)
        peaks = self.find_peaks()
        values = peaks.coordinates.values(peaks.points[np.arange(WALKERS) % len(peaks.points)])
        return WarmUp(
            peaks=peaks.as_json(),
            evaluations=effort.warm_up,
            rounds_made=0,
            **peaks.mixture()._asdict(),
            step_length=min(4 / math.sqrt(size), 1.0),
            walk_length=2 / math.sqrt(size),
            leap_length=0.6 / size**0.25 if effort.uses_gradient else 0.0,
            values=values,
            log_posterior=np.array([sum(workers.density(row)[:2]) for row in values]),
            points=np.zeros(0),
            heights=np.zeros(0),
            importance=np.zeros(0),
        )

    def step(self, workers: Workers, state: WarmUp, progress: Report) -> WarmUp:
        """Make one round of draws, fit the mixture to the later rounds, and adapt the lengths of moves."""
        peaks = Peaks.from_json(state.peaks)
        length = max(SHORTEST_ROUND, state.evaluations // (state.rounds * WALKERS))
        first = state.rounds_made * BLOCK * math.ceil(length / BLOCK)
        proposal = _proposal(peaks.coordinates, state)
        departure = Departure(proposal, state.values, state.log_posterior, self.settings.seed, length, 0.0)
        made = excursion(workers, walkers_at(departure, workers.density.causes, Stream.WARM_UP, first))
        state = _remembering(state, made, proposal)
        state = _refitted(workers, state, peaks.coordinates, self.settings.seed)
        moved = np.abs(np.diff(made.draws, axis=1, prepend=state.values[:, None])).max(axis=2) > 0
        kinds = np.resize(CYCLE, length)
        is_path = (np.arange(length) % HAMILTONIAN_PERIOD == HAMILTONIAN_TURN) & (state.leap_length > 0)
        step_length = state.step_length * _correction(moved[:, kinds == STEP], STEP_ACCEPTANCE)
        done = (state.rounds_made + 1) / state.rounds
        progress(Progress(f"Warm-up: {done:.0%}, acceptance rate {moved.mean():.2f}", done))
        return state._replace(
            rounds_made=state.rounds_made + 1,
            step_length=min(step_length, LONGEST_STEP),
            walk_length=state.walk_length * _correction(moved[:, (kinds >= WALK) & ~is_path], WALK_ACCEPTANCE),
            # The error of a path grows with the square of its leaps.
            leap_length=state.leap_length * math.sqrt(_correction(moved[:, is_path], PATH_ACCEPTANCE)),
            values=np.array([walker.values for walker in made.walkers]),
            log_posterior=np.array([walker.log_posterior for walker in made.walkers]),
        )

    def finished(self, state: WarmUp) -> bool:
        """Say whether every round has been made."""
        return state.rounds_made == state.rounds

    def resumed(self, state: WarmUp, checkpoint: Checkpoint, report: Report) -> None:
        """Report how far an interrupted warm-up had come."""
        if not self.finished(state):
            report(f"Resuming the warm-up after {state.rounds_made} of {state.rounds} rounds.")

    def outcome(self, workers: Workers, state: WarmUp, store: Store) -> Departure:
        """Return the chains, which start where the walkers ended."""
        peaks = Peaks.from_json(state.peaks)
        chosen = np.arange(self.settings.chains) % WALKERS
        return Departure(
            proposal=_proposal(peaks.coordinates, state),
            values=state.values[chosen],
            log_posterior=state.log_posterior[chosen],
            seed=self.settings.seed,
            draws=self.settings.draws,
            seconds=state.seconds,
            peaks=peaks,
        )


def _remembering(state: WarmUp, made: Excursion, proposal: MixtureProposal) -> WarmUp:
    """Add a sample of the round just `made`, and forget the earliest rounds."""
    coordinates = proposal.coordinates
    length, size = made.draws[0].shape
    stride = math.ceil(WALKERS * length / (KEPT_POINTS_PER_PARAMETER * max(size, 10)))
    values = np.array(made.draws)[:, ::stride]
    points = np.array([coordinates.points(rows) for rows in values])
    heights = np.array(made.log_posterior)[:, ::stride] + [coordinates.log_volume(rows) for rows in values]
    importance = np.ones(heights.shape)
    if proposal.boosts is not None:
        importance /= [proposal.mixture.shares(rows) @ proposal.boosts for rows in points]
    remembered = state.rounds_made + 1 - (state.rounds_made + 2) // 4
    return state._replace(
        points=np.array([*state.points, points][-remembered:]),
        heights=np.array([*state.heights, heights][-remembered:]),
        importance=np.array([*state.importance, importance / importance.mean()][-remembered:]),
    )


def _refitted(workers: Workers, state: WarmUp, coordinates: Coordinates, seed: int) -> WarmUp:
    # Walker after walker, so that the two halves of the cloud are independent.
    size = state.means.shape[1]
    points = state.points.swapaxes(0, 1).reshape(-1, size)
    cloud = Cloud(points, state.heights.swapaxes(0, 1).ravel(), state.importance.swapaxes(0, 1).ravel())
    mixture = state.mixture
    # The Hessians may cost as much as the round, and the last round leaves no time for a new component to settle.
    uses_gradient = state.leap_length > 0
    affordable = state.evaluations // state.rounds // (size * (5 if uses_gradient else size + 5))
    if 0 < state.rounds_made < state.rounds - 1 and (gaps := gaps_in(mixture, cloud, min(affordable, MOST_BIRTHS))):
        # The few draws in a gap would give a far rougher shape than the curvature there does.
        terrain, _ = terrain_of(workers.density, coordinates, seed, uses_gradient)
        factors = workers.map(terrain.factor_at, [(gap.point, mixture.factors[gap.parent]) for gap in gaps])
        for gap, factor in zip(gaps, factors, strict=True):
            mixture = with_component(mixture, gap, factor)
    mixture = refitted(mixture, cloud, len(state.points))
    return state._replace(**mixture._asdict())


def _proposal(coordinates: Coordinates, state: WarmUp) -> MixtureProposal:
    mixture = state.mixture
    boosts = None
    if state.rounds_made < state.rounds - PLAIN_ROUNDS:
        boosts = np.minimum(np.sqrt(mixture.weights.max() / mixture.weights), LARGEST_BOOST)
        mixture = mixture._replace(weights=boosts * mixture.weights / (boosts @ mixture.weights))
    return MixtureProposal(
        coordinates, mixture.flattened(FLATTENING), state.step_length, state.walk_length, state.leap_length, boosts
    )


def _correction(moved: NDArray[np.bool_], target: float) -> float:
    """The factor on a length whose moves were accepted where `moved`. A few moves count for little."""
    rate = (moved.sum() + 5 * target) / (moved.size + 5)
    return min(scale_correction(float(rate), target), 3.0)
