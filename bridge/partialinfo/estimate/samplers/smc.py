"""Sequential Monte Carlo: particles carried from the prior to the posterior by tempering the likelihood.

The particles form groups that are resampled apart until the last stage. Each group estimates the
marginal density, and their disagreement gives its standard error (Durham and Geweke, 2014).
"""

import math
from dataclasses import asdict, dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from partialinfo.arrays import Indices, Matrix, Vector
from partialinfo.estimate.coordinates import Coordinates
from partialinfo.estimate.density import Density, Report
from partialinfo.estimate.messages import require, warn
from partialinfo.estimate.parallel.workers import Workers
from partialinfo.estimate.randomness import Stream, generator_for
from partialinfo.estimate.running_moments import moments_of
from partialinfo.estimate.samplers.loop import Sample, run_sampler
from partialinfo.estimate.samplers.mutation import mutate
from partialinfo.estimate.samplers.particles import (
    Particles,
    effective_share,
    from_prior,
    log_mean_exp,
    next_temperature,
    resample,
)
from partialinfo.estimate.samplers.walker import by_cause, padded
from partialinfo.estimate.storage.chains import Chains, Run
from partialinfo.estimate.storage.checkpoint import Checkpoint, Store, owning

GROUPS = 10
MOST_PARTICLES = 1_000_000
MAX_ADAPTIVE_STAGES = 2000
# Beyond these, a few groups or particles dominate and the standard error is itself unreliable.
LARGEST_ERROR = 0.4
SMALLEST_EFFECTIVE_SHARE = 0.05


@dataclass(frozen=True)
class SmcSettings:
    """What a run of sequential Monte Carlo is asked to do."""

    particles: int = 4000
    """Rounded up to a multiple of the ten groups."""
    steps: int | None = None
    """Stages of the fixed schedule (n / steps) ** exponent; None adapts the schedule."""
    exponent: float = 2.0
    effective_share: float = 0.7
    """The share of effective particles that each stage of the adaptive schedule keeps."""
    target_acceptance: float = 0.25
    scale: float = 0.5
    """Of the first proposals; it then adapts."""
    max_moves: int = 200
    """Metropolis moves of each particle in one stage, at most."""
    seed: int = 0
    recover: bool = False

    def __post_init__(self) -> None:
        require(self.particles <= MOST_PARTICLES, f"Use at most {MOST_PARTICLES:,} particles, not {self.particles:,}.")
        require(self.steps is None or self.steps >= 1, "The number of tempering steps must be at least 1.")
        require(0 < self.exponent < math.inf, "The exponent of the tempering schedule must be positive.")
        require(0 < self.effective_share < 1, "The share of effective particles must lie between 0 and 1.")
        require(0 < self.target_acceptance < 1, "The target acceptance rate must lie between 0 and 1.")
        require(0 < self.scale < math.inf, "The proposal's scale must be positive.")
        require(self.max_moves >= 1, "Each stage needs at least one move.")


class Tempering(NamedTuple):
    """The particles, and all else that one stage hands to the next."""

    values: Matrix
    log_prior: Vector
    log_likelihood: Vector
    log_masses: Vector
    """Each group's estimate of the log integral of prior times tempered likelihood."""
    failures: Indices
    scales: Vector
    stage: int = 0
    temperature: float = 0.0
    acceptance_rate: float = math.nan
    smallest_share: float = 1.0
    unmixed_stages: int = 0
    seconds: float = 0.0
    fits_mixtures: bool = False
    """False in a run that the first release began, which keeps its own moves."""

    @property
    def particles(self) -> Particles:
        """The particles, group after group."""
        return Particles(self.values, self.log_prior, self.log_likelihood)


@dataclass(frozen=True)
class TemperingSampler:
    """Sequential Monte Carlo, with a step for each rise in temperature."""

    settings: SmcSettings
    coordinates: Coordinates
    state_type = Tempering

    def identity(self) -> dict[str, Any]:
        """Return the settings that an interrupted run must share to be resumed."""
        return asdict(self.settings) | {"sampler": "smc", "recover": None}

    def start(self, workers: Workers) -> Tempering:
        """Return particles from the prior, all of which have a solution."""
        settings = self.settings
        particles, log_shares, failures = from_prior(
            workers, GROUPS, math.ceil(settings.particles / GROUPS), settings.seed
        )
        scales = np.array([min(settings.scale, 1.0), settings.scale])
        return Tempering(*particles, log_shares, failures, scales, fits_mixtures=True)

    def step(self, workers: Workers, state: Tempering, progress: Report) -> Tempering:
        """Raise the temperature, resample and move."""
        return _stage(workers, self.settings, self.coordinates, state, progress)

    def finished(self, state: Tempering) -> bool:
        """Say whether the particles have reached the posterior."""
        return state.temperature >= 1

    def resumed(self, state: Tempering, checkpoint: Checkpoint, report: Report) -> None:
        """Report the stage that the interrupted run had finished."""
        report(f"Resuming the interrupted run after stage {state.stage}.")

    def outcome(self, workers: Workers, state: Tempering, store: Store) -> Sample:
        """Return the particles as one chain, and warn if they are not to be trusted."""
        run = _describe(workers.density, store.fingerprint, state)
        run = replace(run, doubt=_doubt_about(state, run.log_marginal_density_error or 0.0))
        if run.doubt:
            warn(run.doubt)
        # Resampling leaves relatives side by side; shuffled, any slice of the file is a fair sample.
        order = generator_for(self.settings.seed, Stream.PARTICLE_STAGE, 0).permutation(run.draws)
        particles = state.particles.take(order)
        return Sample(run, [[(particles.values, particles.log_prior + particles.log_likelihood)]])


def _stage(
    workers: Workers, settings: SmcSettings, coordinates: Coordinates, state: Tempering, progress: Report
) -> Tempering:
    particles = state.particles
    stage = state.stage + 1
    if settings.steps is None:
        require(
            stage <= MAX_ADAPTIVE_STAGES,
            f"The posterior was not reached in {MAX_ADAPTIVE_STAGES} stages. Check that it is proper, "
            "or tighten the priors.",
        )
        temperature = next_temperature(particles.log_likelihood, state.temperature, settings.effective_share)
    else:
        temperature = max((stage / settings.steps) ** settings.exponent, 1e-300)
    generator = generator_for(settings.seed, Stream.PARTICLE_STAGE, stage)
    log_weights = ((temperature - state.temperature) * particles.log_likelihood).reshape(GROUPS, -1)
    if temperature < 1:
        survivors = np.concatenate(
            [resample(row, generator) + group * len(row) for group, row in enumerate(log_weights)]
        )
    else:
        survivors = resample((log_weights + state.log_masses[:, None]).ravel(), generator)

    def on_move(move: int) -> None:
        progress(f"Sequential Monte Carlo: stage {stage}, temperature {temperature:.3g}, move {move}")

    moved = mutate(
        workers,
        particles.take(survivors),
        GROUPS,
        temperature,
        state.scales,
        settings.target_acceptance,
        settings.max_moves,
        generator,
        on_move,
        coordinates if state.fits_mixtures else None,
    )
    return Tempering(
        *moved.particles,
        log_masses=state.log_masses + [log_mean_exp(row) for row in log_weights],
        failures=padded(state.failures, len(moved.failures)) + moved.failures,
        scales=moved.scales,
        stage=stage,
        temperature=temperature,
        acceptance_rate=moved.acceptance_rate,
        smallest_share=min(state.smallest_share, effective_share(log_weights.ravel())),
        unmixed_stages=state.unmixed_stages + (not moved.mixed),
        fits_mixtures=state.fits_mixtures,
    )


def _describe(density: Density, fingerprint: str, state: Tempering) -> Run:
    estimate = log_mean_exp(state.log_masses)
    # The spread of the logs, unlike that of the levels, keeps growing when one group dominates.
    spread = max(np.std(np.exp(state.log_masses - estimate), ddof=1), np.std(state.log_masses, ddof=1))
    return Run(
        sampler="smc",
        fingerprint=fingerprint,
        names=tuple(density.names),
        chains=1,
        draws=len(state.values),
        acceptance_rates=np.array([state.acceptance_rate]),
        rejections=by_cause(density.causes, padded(state.failures, len(density.causes))),
        scale=np.full(len(density.names), state.scales[1]),
        covariance=moments_of(state.values).covariance,
        degrees_of_freedom=None,
        seconds=state.seconds,
        log_marginal_density=estimate,
        log_marginal_density_error=float(spread / math.sqrt(GROUPS)),
    )


def _doubt_about(state: Tempering, error: float) -> str | None:
    findings = {
        f"its groups of particles disagree, giving an error of {error:.2g} (use more particles)": error > LARGEST_ERROR,
        f"one stage kept only {state.smallest_share:.2%} effective particles (use more steps, or the "
        "adaptive schedule)": state.smallest_share < SMALLEST_EFFECTIVE_SHARE,
        f"{state.unmixed_stages} of {state.stage} stages ended before the particles had mixed (allow more "
        "moves)": state.unmixed_stages > state.stage / 4,
    }
    if problems := [finding for finding, found in findings.items() if found]:
        return (
            "Sequential Monte Carlo may be further from the true marginal density and posterior than its "
            f"standard error suggests: {'; '.join(problems)}."
        )
    return None


def sample_smc(
    workers: Workers, settings: SmcSettings, store: Store, report: Report, coordinates: Coordinates
) -> Chains:
    """Write equally weighted posterior particles to `store`, resuming an interrupted run if there is one.

    Prior draws without a solution count as a likelihood of 0: the prior is not renormalised. The `workers` evaluate the
    density, as `settings` ask. Mixtures are fitted in `coordinates`, and `report` shows progress.
    """
    fewest = max(10 * GROUPS, 10 * len(workers.density.names))
    require(settings.particles >= fewest, f"Use at least {fewest} particles, not {settings.particles}.")
    with owning(store.path):
        return run_sampler(TemperingSampler(settings, coordinates), workers, store, settings.recover, report)
