"""Choosing the sampler that a plan or an earlier run calls for, and running it."""

from functools import partial
from pathlib import Path
from typing import NamedTuple

from partialinfo.arrays import Matrix, Vector
from partialinfo.estimate.convergence import Goal, first_kept_draw
from partialinfo.estimate.coordinates import Coordinates
from partialinfo.estimate.density import Report
from partialinfo.estimate.evidence.bridge import Evidence, bridge_sampling
from partialinfo.estimate.optimise.survey import affordable_starts, only_peak
from partialinfo.estimate.parallel.opening import open_workers
from partialinfo.estimate.parallel.workers import Workers
from partialinfo.estimate.peaks import Peaks
from partialinfo.estimate.procedure import Plan, Target
from partialinfo.estimate.samplers.effort import effort_for
from partialinfo.estimate.samplers.extension import Extension, chains_to_extend
from partialinfo.estimate.samplers.loop import run_sampler
from partialinfo.estimate.samplers.metropolis import RandomWalkSampler
from partialinfo.estimate.samplers.metropolis_setup import NUTS, MetropolisSettings
from partialinfo.estimate.samplers.nuts_warm_up import NutsSampler
from partialinfo.estimate.samplers.smc import SmcSettings, sample_smc
from partialinfo.estimate.samplers.warm_up import MixtureSampler
from partialinfo.estimate.storage.chains import Chains
from partialinfo.estimate.storage.checkpoint import SAMPLING, Checkpoint, Store, owning


class Origin(NamedTuple):
    """What is known of the posterior before new chains begin. Resumed and extended chains need none of it."""

    mode: Vector
    covariance: Matrix | None = None
    """The inverse Hessian at the mode, or for a random walk the covariance that the user chose."""
    peaks: Peaks | None = None


def draw_sample(target: Target, plan: Plan, origin: Origin, path: Path, report: Report) -> tuple[Chains, Evidence]:
    """Run the plan's sampler, which must be set, and write its draws to the file `path`.

    Returns them with their marginal density by bridge sampling, which particles do not need. `target` is the posterior,
    new chains begin from `origin`, and `report` shows progress.
    """
    assert plan.sampler is not None
    store = target.store_at(path)
    with open_workers(target.density, plan.workers, plan.scheduler) as workers:
        if isinstance(plan.sampler, SmcSettings):
            return sample_smc(workers, plan.sampler, store, report, target.coordinates), Evidence()
        chains = sample_chains(workers, origin, target.coordinates, plan.sampler, store, report, plan.drop)
        first = first_kept_draw(chains, plan.drop)
        return chains, bridge_sampling(workers, chains, first, target.coordinates, plan.seed, report)


def sample_chains(
    workers: Workers,
    origin: Origin,
    coordinates: Coordinates,
    settings: MetropolisSettings,
    store: Store,
    report: Report,
    drop: float = 0.5,
) -> Chains:
    """Run Markov chains, or resume them if this very run was interrupted, and write them to `store`.

    `drop` is the share of burn-in that a goal of effective draws leaves out. The `workers` evaluate the density, as
    `settings` ask. New chains begin from `origin`, the default sampler works in `coordinates`, and `report` shows
    progress.
    """
    goal = Goal(settings.effective_draws, drop) if settings.effective_draws else None
    with owning(store.path):
        # A run that was interrupted in its search has been recovered already.
        recover = settings.recover and (store.has_checkpoint(SAMPLING) or origin.peaks is None)
        if settings.extend:
            earlier = chains_to_extend(store, workers.density, settings.chains)
            if settings.draws == 0 and not settings.recover:
                return earlier
            extension = Extension(earlier, settings.draws, settings.seed, settings.identity())
            return run_sampler(extension, workers, store, settings.recover, report, goal)
        walk = RandomWalkSampler(settings, origin.mode, origin.covariance, origin.peaks)
        if settings.random_walk:
            return run_sampler(walk, workers, store, recover, report, goal)
        find_peaks = partial(_peaks_of, workers, origin, coordinates, settings)
        if settings.method == NUTS:
            return run_sampler(NutsSampler(settings, find_peaks), workers, store, recover, report, goal)
        if Checkpoint(store, walk.identity() | {"parameters": workers.density.names}).resumes_from_version(1):
            report("Resuming a random walk that an earlier release began, so these chains are a random walk too.")
            return run_sampler(walk, workers, store, recover, report, goal)
        return run_sampler(MixtureSampler(settings, find_peaks), workers, store, recover, report, goal)


def _peaks_of(workers: Workers, origin: Origin, coordinates: Coordinates, settings: MetropolisSettings) -> Peaks:
    if origin.peaks:
        return origin.peaks
    size = len(origin.mode)
    effort = effort_for(settings, workers.density)
    is_short_trial = not affordable_starts(effort.warm_up, size)
    return only_peak(
        workers.density, coordinates, origin.mode, origin.covariance if is_short_trial else None, settings.seed
    )
