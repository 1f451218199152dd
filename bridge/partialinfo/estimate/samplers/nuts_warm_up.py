"""The warm-up of the No-U-Turn sampler, which sets the length and shape of its leaps. Its draws are discarded."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from partialinfo.arrays import Matrix, Vector
from partialinfo.estimate.density import Evaluate, Report
from partialinfo.estimate.parallel.workers import Workers
from partialinfo.estimate.peaks import Peaks
from partialinfo.estimate.randomness import Stream, generator_for
from partialinfo.estimate.samplers.loop import Departure
from partialinfo.estimate.samplers.metropolis_setup import MetropolisSettings
from partialinfo.estimate.samplers.nuts import NoUTurn
from partialinfo.estimate.storage.checkpoint import Checkpoint, Store
from partialinfo.terminal import Progress

# Each window's share of the warm-up. The shape is measured again after all but the first and the last.
WINDOWS = (0.1, 0.15, 0.25, 0.3, 0.2)
SHORTEST = 100
LONGEST = 600
# The last shape counts for this many draws a parameter.
PRIOR_DRAWS = 2


class Adaptation(NamedTuple):
    """The leaps as last set, and where each chain stands."""

    peaks: str
    """As JSON. They are kept here since a run may be resumed without its search."""
    length: int
    """Draws in each chain's whole warm-up. It stays as first planned if more draws are asked for later."""
    windows_made: int
    factor: Matrix
    step: float
    values: Matrix
    seconds: float = 0.0

    @property
    def proposal(self) -> NoUTurn:
        """The sampler with these leaps."""
        return NoUTurn(Peaks.from_json(self.peaks).coordinates, self.factor, self.step)


class _Window(NamedTuple):
    proposal: NoUTurn
    values: Vector
    draws: int
    target: float
    generator_key: tuple[int, int, int]
    """The seed, the chain and the window."""


def _adapt(evaluate: Evaluate, window: _Window) -> tuple[Matrix, float]:
    """Return the window's draws, and the log of the step at which their acceptance meets its target."""
    seed, *position = window.generator_key
    generator = generator_for(seed, Stream.NUTS_WARM_UP, *position)
    draws = [window.values]
    log_steps = [math.log(window.proposal.step)]
    for made in range(window.draws):
        found = replace(window.proposal, step=math.exp(log_steps[-1])).transition(evaluate, draws[-1], generator)
        draws.append(found.values)
        # Robbins and Monro's rule. The average of its later values has little of its noise.
        log_steps.append(log_steps[-1] + (found.acceptance - window.target) / (1 + made / 5) ** 0.6)
    return np.array(draws[1:]), float(np.mean(log_steps[len(log_steps) // 2 :]))


@dataclass(frozen=True)
class NutsSampler:
    """New chains that begin at the heaviest of the peaks that `find_peaks` returns. A resumed run does not call it."""

    settings: MetropolisSettings
    find_peaks: Callable[[], Peaks]
    state_type = Adaptation

    def identity(self) -> dict[str, Any]:
        """Return the settings that an interrupted run must share to be resumed."""
        names = ("draws", "chains", "seed", "path_acceptance")
        return {"sampler": "nuts"} | {name: getattr(self.settings, name) for name in names}

    def start(self, workers: Workers) -> Adaptation:
        """Return every chain on the peak, with leaps in the shape of its curvature."""
        peaks = self.find_peaks()
        return Adaptation(
            peaks=peaks.as_json(),
            length=min(max(self.settings.draws // 2, SHORTEST), LONGEST),
            windows_made=0,
            factor=peaks.factors[0],
            step=len(workers.density.names) ** -0.25,
            values=np.tile(peaks.coordinates.values(peaks.points[0]), (self.settings.chains, 1)),
        )

    def step(self, workers: Workers, state: Adaptation, progress: Report) -> Adaptation:
        """Make one window of draws in each chain, and set the leaps by them."""
        settings = self.settings
        number = state.windows_made
        proposal = state.proposal
        length = round(WINDOWS[number] * state.length)
        windows = [
            _Window(proposal, values, length, settings.path_acceptance, (settings.seed, chain, number))
            for chain, values in enumerate(state.values)
        ]
        draws, log_steps = zip(*workers.map(_adapt, windows), strict=True)
        factor = state.factor
        if 0 < number < len(WINDOWS) - 1:
            factor = _reshaped(factor, [proposal.coordinates.points(chain) for chain in draws])
        done = sum(WINDOWS[: number + 1])
        progress(Progress(f"Warm-up: {done:.0%}", done))
        return state._replace(
            windows_made=number + 1,
            factor=factor,
            step=math.exp(np.mean(log_steps)),
            values=np.array([chain[-1] for chain in draws]),
        )

    def finished(self, state: Adaptation) -> bool:
        """Say whether every window has been made."""
        return state.windows_made == len(WINDOWS)

    def resumed(self, state: Adaptation, checkpoint: Checkpoint, report: Report) -> None:
        """Report how far an interrupted warm-up had come."""
        if not self.finished(state):
            report(f"Resuming the warm-up after {state.windows_made} of {len(WINDOWS)} rounds.")

    def outcome(self, workers: Workers, state: Adaptation, store: Store) -> Departure:
        """Return the chains, which start where their warm-up ended."""
        return Departure(
            proposal=state.proposal,
            values=state.values,
            log_posterior=np.array([sum(workers.density(values)[:2]) for values in state.values]),
            seed=self.settings.seed,
            draws=self.settings.draws,
            seconds=state.seconds,
            peaks=Peaks.from_json(state.peaks),
        )


def _reshaped(factor: Matrix, chains: list[Matrix]) -> Matrix:
    """Blend the covariance of `factor` with that within the `chains`, which may be in different modes."""
    gaps = np.concatenate([points - points.mean(axis=0) for points in chains])
    prior_draws = PRIOR_DRAWS * len(factor)
    covariance = (gaps.T @ gaps + prior_draws * factor @ factor.T) / (len(gaps) + prior_draws)
    return np.asarray(np.linalg.cholesky(covariance), dtype=float)
