"""Random-walk Metropolis: chains that start around the mode, after any tuning of their proposal."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from partialinfo.arrays import Indices, Matrix, Vector
from partialinfo.errors import PartialInfoError
from partialinfo.estimate.density import Report
from partialinfo.estimate.messages import warn
from partialinfo.estimate.parallel.workers import Workers
from partialinfo.estimate.peaks import Peaks
from partialinfo.estimate.randomness import Stream
from partialinfo.estimate.running_moments import SampleMoments, moments_of, pooled
from partialinfo.estimate.samplers.loop import Departure, walkers_at
from partialinfo.estimate.samplers.metropolis_setup import MetropolisSettings, first_proposal, starting_points
from partialinfo.estimate.samplers.random_walk import RandomWalk
from partialinfo.estimate.samplers.tuning import ROUNDS, TuningRound, retuned, warn_if_missed
from partialinfo.estimate.samplers.walker import excursion
from partialinfo.estimate.storage.checkpoint import Checkpoint, Store
from partialinfo.terminal import Progress

# Another processor rounds differently, and a Hessian from finite differences magnifies that.
SAME_COVARIANCE = 1e-3


class Tuning(NamedTuple):
    """The proposal, where each chain stands, and what each round of tuning has seen."""

    scale: Vector
    covariance: Matrix
    degrees_of_freedom: float
    """0 for a normal proposal."""
    values: Matrix
    log_posterior: Vector
    given_covariance: Matrix
    seconds: float = 0.0
    rounds_left: int = 0
    round_means: Matrix = np.zeros(0)
    round_covariances: Matrix = np.zeros(0)
    round_accepted: Indices = np.zeros(0, dtype=np.int64)
    peaks: str = ""
    """What the search found, as JSON, since a run may be resumed without its search."""

    @property
    def proposal(self) -> RandomWalk:
        """The proposal as it stands."""
        return RandomWalk(self.scale, self.covariance, self.degrees_of_freedom or None)


@dataclass(frozen=True)
class RandomWalkSampler:
    """New chains around `mode`, with a proposal shaped by `covariance`. Both may be None for a resumed run."""

    settings: MetropolisSettings
    mode: Vector | None
    covariance: Matrix | None
    peaks: Peaks | None = None
    state_type = Tuning

    def identity(self) -> dict[str, Any]:
        """Return the settings that an interrupted run must share to be resumed."""
        return self.settings.identity()

    def start(self, workers: Workers) -> Tuning:
        """Return the untuned proposal, and starting points that have a solution."""
        if self.mode is None or self.covariance is None:
            raise PartialInfoError("New chains need a mode and a proposal covariance. Search for the mode first.")
        settings = self.settings
        proposal = first_proposal(self.covariance, len(workers.density.names), settings)
        values, log_posterior = starting_points(workers.density, self.mode, proposal, settings)
        return Tuning(
            scale=proposal.scale,
            covariance=proposal.covariance,
            degrees_of_freedom=proposal.degrees_of_freedom or 0.0,
            values=values,
            log_posterior=log_posterior,
            given_covariance=self.covariance,
            rounds_left=ROUNDS if settings.tune or settings.tune_covariance else 0,
            peaks=self.peaks.as_json() if self.peaks else "",
        )

    def step(self, workers: Workers, state: Tuning, progress: Report) -> Tuning:
        """Make one round of draws that are discarded, and adapt the proposal to them."""
        settings = self.settings
        size = len(state.scale)
        total = settings.tuning_draws or max(10_000, 30 * size**2 if settings.tune_covariance else 0)
        length = math.ceil(total / ROUNDS)
        departure = self._departure(state)._replace(draws=length)
        first = (ROUNDS - state.rounds_left) * length
        made = excursion(workers, walkers_at(departure, workers.density.causes, Stream.TUNING, first))
        earlier = zip(state.round_means, state.round_covariances, state.round_accepted.tolist(), strict=True)
        history = [
            TuningRound(SampleMoments(length * settings.chains, mean, covariance), accepted)
            for mean, covariance, accepted in earlier
        ]
        history.append(TuningRound(pooled(map(moments_of, made.draws)), made.accepted))
        proposal = retuned(state.proposal, history, settings.target_acceptance, settings.tune_covariance)
        done = len(history) / ROUNDS
        progress(Progress(f"Tuning the proposal: {done:.0%}, acceptance rate {history[-1].rate:.2f}", done))
        if len(history) == ROUNDS:
            warn_if_missed(history, settings.target_acceptance)
        return state._replace(
            scale=proposal.scale,
            covariance=proposal.covariance,
            # The chains start where tuning ends: the proposal suits that place, which may be far from a narrow mode.
            values=np.array([walker.values for walker in made.walkers]),
            log_posterior=np.array([walker.log_posterior for walker in made.walkers]),
            rounds_left=state.rounds_left - 1,
            round_means=np.array([each.moments.mean for each in history]),
            round_covariances=np.array([each.moments.covariance for each in history]),
            round_accepted=np.array([each.accepted for each in history]),
        )

    def finished(self, state: Tuning) -> bool:
        """Say whether tuning is over, or was not asked for."""
        return state.rounds_left == 0

    def resumed(self, state: Tuning, checkpoint: Checkpoint, report: Report) -> None:
        """Warn if the interrupted run was given another covariance than this one."""
        if self.covariance is not None and not _same_covariance(self.covariance, state.given_covariance):
            warn(
                "The interrupted run goes on with its own proposal covariance, which differs from the "
                f"present one. To start afresh instead, delete {checkpoint.folder}."
            )

    def outcome(self, workers: Workers, state: Tuning, store: Store) -> Departure:
        """Return the chains, ready to run."""
        return self._departure(state)._replace(peaks=Peaks.from_json(state.peaks) if state.peaks else self.peaks)

    def _departure(self, state: Tuning) -> Departure:
        settings = self.settings
        return Departure(
            state.proposal, state.values, state.log_posterior, settings.seed, settings.draws, state.seconds
        )


def _same_covariance(present: Matrix, stored: Matrix) -> bool:
    if present.shape != stored.shape:
        return False
    deviations = np.sqrt(np.diag(stored))
    return bool((np.abs(present - stored) <= SAME_COVARIANCE * np.outer(deviations, deviations)).all())
