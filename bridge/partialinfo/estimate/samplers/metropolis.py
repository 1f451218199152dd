"""Random-walk Metropolis chains that stream to disk and survive interruption."""

import time
from dataclasses import asdict
from itertools import chain as joined
from pathlib import Path

import numpy as np

from partialinfo.arrays import Matrix, Vector
from partialinfo.estimate.density import Density, Report
from partialinfo.estimate.messages import occasionally, warn
from partialinfo.estimate.parallel.workers import Workers
from partialinfo.estimate.samplers.metropolis_plan import chains_to_extend, plan_extension, plan_new_run, walkers_of
from partialinfo.estimate.samplers.metropolis_setup import MetropolisSettings
from partialinfo.estimate.samplers.random_walk import Stretch, Walker, by_cause, walk
from partialinfo.estimate.storage.chains import Chains, Run, open_chains, write_chains
from partialinfo.estimate.storage.checkpoint import Checkpoint, owning
from partialinfo.estimate.storage.journal import Journal

__all__ = ["Chains", "MetropolisSettings", "open_chains", "sample_metropolis"]

# Another processor rounds differently, and a Hessian from finite differences magnifies that.
SAME_COVARIANCE = 1e-3


class _Progress:
    """Where each chain stands, and what it has counted since the plan was made."""

    def __init__(self, walkers: list[Walker], seconds: float) -> None:
        self.walkers = walkers
        self.seconds = seconds
        self.accepted = np.zeros(len(walkers))
        self.failures = np.zeros(walkers[0].causes, dtype=np.int64)
        self.draws = 0

    def add(self, chain: int, stretch: Stretch, seconds: float) -> None:
        self.walkers[chain] = self.walkers[chain].after(stretch)
        self.accepted[chain] += stretch.accepted
        self.failures += stretch.failures
        self.draws += stretch.length
        self.seconds = max(self.seconds, seconds)


def _finish_chains(workers: Workers, progress: _Progress, journals: list[Journal], report: Report) -> None:
    unfinished = [walker for walker in progress.walkers if walker.position < walker.stop]
    remaining = sum(walker.stop - walker.position for walker in unfinished)
    began, seconds_before, draws_before = time.monotonic(), progress.seconds, progress.draws
    say = occasionally(report)

    def follow(index: int, stretch: Stretch) -> Walker | None:
        chain, elapsed = unfinished[index].chain, time.monotonic() - began
        journals[chain].append(stretch, seconds_before + elapsed)
        progress.add(chain, stretch, seconds_before + elapsed)
        made = progress.draws - draws_before
        say(
            f"Metropolis: {progress.draws:,} of {draws_before + remaining:,} draws, acceptance rate "
            f"{progress.accepted.sum() / progress.draws:.2f}, {elapsed * (remaining / made - 1):.0f} s to go"
        )
        walker = progress.walkers[chain]
        return walker if walker.position < walker.stop else None

    workers.drive(walk, unfinished, follow)


def _describe(density: Density, fingerprint: str, progress: _Progress, earlier: Chains | None) -> Run:
    walker = progress.walkers[0]
    accepted = progress.accepted + (np.round(earlier.acceptance_rates * earlier.draws) if earlier else 0)
    return Run(
        sampler="metropolis",
        fingerprint=fingerprint,
        names=tuple(density.names),
        chains=len(progress.walkers),
        draws=walker.stop,
        acceptance_rates=accepted / walker.stop,
        rejections=by_cause(density.causes, progress.failures, earlier.rejections if earlier else None),
        seconds=progress.seconds,
        **walker.proposal._asdict(),
    )


def _same_covariance(present: Matrix, stored: Matrix) -> bool:
    if present.shape != stored.shape:
        return False
    deviations = np.sqrt(np.diag(stored))
    return bool((np.abs(present - stored) <= SAME_COVARIANCE * np.outer(deviations, deviations)).all())


def sample_metropolis(
    workers: Workers,
    mode: Vector | None,
    covariance: Matrix | None,
    settings: MetropolisSettings,
    store: Path,
    fingerprint: str,
    report: Report,
    earlier_fingerprints: tuple[str, ...] = (),
) -> Chains:
    """Run the chains, or resume them if this very run was interrupted, and write them to `store`.

    `mode` and `covariance` are not used, and may be None, when extending or resuming.
    """
    density, store = workers.density, Path(store).absolute()
    with owning(store):
        accepted = (fingerprint, *earlier_fingerprints)
        earlier = chains_to_extend(store, accepted, density, settings) if settings.extend else None
        if earlier and settings.draws == 0 and not settings.recover:
            return earlier
        identity = asdict(settings) | {
            "sampler": "metropolis",
            "recover": None,
            "parameters": density.names,
            "chains to extend": earlier.run_id if earlier else None,
        }
        checkpoint = Checkpoint(store, fingerprint, identity, earlier_fingerprints)
        plan = stored = checkpoint.resume(insist=settings.recover)
        if plan is None:
            plan = plan_extension(earlier) if earlier else plan_new_run(workers, mode, covariance, settings, report)
            checkpoint.save(plan)
        elif not earlier and covariance is not None and not _same_covariance(covariance, plan["given_covariance"]):
            warn(
                "The interrupted run goes on with its own proposal covariance, which differs from the "
                f"present one. To start afresh instead, delete {checkpoint.folder}."
            )
        progress = _Progress(walkers_of(plan, density, settings), float(plan["seconds"]))
        journals = [Journal(checkpoint.folder / f"chain{walker.chain}.draws") for walker in progress.walkers]
        for chain, journal in enumerate(journals):
            for stretch, seconds in journal.replay():
                progress.add(chain, stretch, seconds)
        if stored is not None:
            report(f"Resuming the interrupted run after {progress.draws:,} draws.")
        _finish_chains(workers, progress, journals, report)
        slabs = [
            joined(earlier.slabs(chain) if earlier else (), journal.slabs()) for chain, journal in enumerate(journals)
        ]
        chains = write_chains(store, _describe(density, fingerprint, progress, earlier), slabs)
        checkpoint.discard()
        return chains
