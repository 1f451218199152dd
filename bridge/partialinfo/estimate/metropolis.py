"""Random-walk Metropolis chains that stream to disk and survive interruption."""

import time
from dataclasses import asdict
from itertools import chain as joined
from pathlib import Path
from typing import Any

import numpy as np

from partialinfo.arrays import Matrix, Vector
from partialinfo.errors import PartialInfoError
from partialinfo.estimate.chains import Chains, Run, open_chains, write_chains
from partialinfo.estimate.checkpoint import Checkpoint, owning
from partialinfo.estimate.density import Density, Report
from partialinfo.estimate.journal import Journal
from partialinfo.estimate.messages import occasionally, require, warn
from partialinfo.estimate.metropolis_setup import MetropolisSettings, first_proposal, starting_points
from partialinfo.estimate.randomness import Stream
from partialinfo.estimate.tuning import tune_proposal
from partialinfo.estimate.walk import Proposal, Stretch, Walker, by_cause, walk
from partialinfo.estimate.workers import Workers

__all__ = ["Chains", "MetropolisSettings", "open_chains", "sample_metropolis"]


def _chains_to_extend(
    store: Path, fingerprint: str, density: Density, settings: MetropolisSettings
) -> Chains:
    earlier = open_chains(store)
    require(
        earlier.fingerprint == fingerprint and earlier.names == tuple(density.names),
        f"The draws in {store} were made with another model, data or priors, so they cannot be reused. "
        "Restore what changed, or start new chains.",
    )
    require(
        earlier.sampler == "metropolis",
        f"{store} holds particles of sequential Monte Carlo, which cannot be extended. Start new chains.",
    )
    if earlier.chains != settings.chains:
        warn(
            f"Using the {earlier.chains} chains stored in {store}, although {settings.chains} were asked for."
        )
    return earlier


def _walkers(plan: dict[str, Any], density: Density, settings: MetropolisSettings) -> list[Walker]:
    proposal = Proposal(plan["scale"], plan["covariance"], float(plan["degrees_of_freedom"]) or None)
    first = int(plan["first_draw"])
    return [
        Walker(
            settings.seed,
            Stream.CHAIN,
            chain,
            proposal,
            len(density.causes),
            values,
            float(log_posterior),
            first,
            first + settings.draws,
        )
        for chain, (values, log_posterior) in enumerate(
            zip(plan["values"], plan["log_posterior"], strict=True)
        )
    ]


def _plan(proposal: Proposal, values: Matrix, log_posterior: Vector, first_draw: int) -> dict[str, Any]:
    """All that is needed to repeat the run, as arrays for the checkpoint."""
    return {
        "scale": proposal.scale,
        "covariance": proposal.covariance,
        "degrees_of_freedom": proposal.degrees_of_freedom or 0.0,
        "values": values,
        "log_posterior": log_posterior,
        "first_draw": first_draw,
    }


def _plan_extension(earlier: Chains) -> dict[str, Any]:
    ends = [earlier.read(chain, earlier.draws - 1) for chain in range(earlier.chains)]
    values, log_posterior = map(np.concatenate, zip(*ends, strict=True))
    proposal = Proposal(earlier.scale, earlier.covariance, earlier.degrees_of_freedom)
    return _plan(proposal, values, log_posterior, earlier.draws) | {"seconds": earlier.seconds}


def _plan_new_run(
    workers: Workers,
    mode: Vector | None,
    covariance: Matrix | None,
    settings: MetropolisSettings,
    report: Report,
) -> dict[str, Any]:
    if mode is None or covariance is None:
        raise PartialInfoError("New chains need a mode and a proposal covariance. Search for the mode first.")
    began, density = time.monotonic(), workers.density
    proposal = first_proposal(covariance, len(density.names), settings)
    starts = starting_points(density, mode, proposal, settings)
    if settings.tune or settings.tune_covariance:
        walkers = _walkers(_plan(proposal, *starts, 0), density, settings)
        proposal = tune_proposal(
            workers,
            walkers,
            settings.tuning_draws,
            settings.target_acceptance,
            settings.tune_covariance,
            report,
        )
    return _plan(proposal, *starts, 0) | {"seconds": time.monotonic() - began, "given_covariance": covariance}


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


def sample_metropolis(
    workers: Workers,
    mode: Vector | None,
    covariance: Matrix | None,
    settings: MetropolisSettings,
    store: Path,
    fingerprint: str,
    report: Report,
) -> Chains:
    """Run the chains, or resume them if this very run was interrupted, and write them to `store`.

    `mode` and `covariance` are not used, and may be None, when extending or resuming.
    """
    density, store = workers.density, Path(store).absolute()
    with owning(store):
        earlier = _chains_to_extend(store, fingerprint, density, settings) if settings.extend else None
        if earlier and settings.draws == 0 and not settings.recover:
            return earlier
        identity = asdict(settings) | {
            "sampler": "metropolis",
            "recover": None,
            "parameters": density.names,
            "chains to extend": earlier.run_id if earlier else None,
        }
        checkpoint = Checkpoint(store, fingerprint, identity)
        plan = stored = checkpoint.resume(insist=settings.recover)
        if plan is None:
            plan = (
                _plan_extension(earlier)
                if earlier
                else _plan_new_run(workers, mode, covariance, settings, report)
            )
            checkpoint.save(plan)
        elif (
            not earlier
            and covariance is not None
            and not np.array_equal(covariance, plan["given_covariance"])
        ):
            warn(
                "The interrupted run goes on with its own proposal covariance, which differs from the "
                f"present one. To start afresh instead, delete {checkpoint.folder}."
            )
        progress = _Progress(_walkers(plan, density, settings), float(plan["seconds"]))
        journals = [Journal(checkpoint.folder / f"chain{walker.chain}.draws") for walker in progress.walkers]
        for chain, journal in enumerate(journals):
            for stretch, seconds in journal.replay():
                progress.add(chain, stretch, seconds)
        if stored is not None:
            report(f"Resuming the interrupted run after {progress.draws:,} draws.")
        _finish_chains(workers, progress, journals, report)
        slabs = [
            joined(earlier.slabs(chain) if earlier else (), journal.slabs())
            for chain, journal in enumerate(journals)
        ]
        chains = write_chains(store, _describe(density, fingerprint, progress, earlier), slabs)
        checkpoint.discard()
        return chains
