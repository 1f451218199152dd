"""The plan of a Metropolis run: its proposal and starting points, new or taken from stored chains."""

import time
from pathlib import Path
from typing import Any

import numpy as np

from partialinfo.arrays import Matrix, Vector
from partialinfo.errors import PartialInfoError
from partialinfo.estimate.density import Density, Report
from partialinfo.estimate.messages import require, warn
from partialinfo.estimate.parallel.workers import Workers
from partialinfo.estimate.randomness import Stream
from partialinfo.estimate.samplers.metropolis_setup import MetropolisSettings, first_proposal, starting_points
from partialinfo.estimate.samplers.random_walk import Proposal, Walker
from partialinfo.estimate.samplers.tuning import tune_proposal
from partialinfo.estimate.storage.chains import Chains, open_chains


def chains_to_extend(
    store: Path, fingerprints: tuple[str, ...], density: Density, settings: MetropolisSettings
) -> Chains:
    earlier = open_chains(store)
    require(
        earlier.fingerprint in fingerprints and earlier.names == tuple(density.names),
        f"The draws in {store} were made with another model, data or priors, so they cannot be reused. "
        "Restore what changed, or start new chains.",
    )
    require(
        earlier.sampler == "metropolis",
        f"{store} holds particles of sequential Monte Carlo, which cannot be extended. Start new chains.",
    )
    if earlier.chains != settings.chains:
        warn(f"Using the {earlier.chains} chains stored in {store}, although {settings.chains} were asked for.")
    return earlier


def walkers_of(plan: dict[str, Any], density: Density, settings: MetropolisSettings) -> list[Walker]:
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
        for chain, (values, log_posterior) in enumerate(zip(plan["values"], plan["log_posterior"], strict=True))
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


def plan_extension(earlier: Chains) -> dict[str, Any]:
    ends = [earlier.read(chain, earlier.draws - 1) for chain in range(earlier.chains)]
    values, log_posterior = map(np.concatenate, zip(*ends, strict=True))
    proposal = Proposal(earlier.scale, earlier.covariance, earlier.degrees_of_freedom)
    return _plan(proposal, values, log_posterior, earlier.draws) | {"seconds": earlier.seconds}


def plan_new_run(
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
        walkers = walkers_of(_plan(proposal, *starts, 0), density, settings)
        proposal, walkers = tune_proposal(
            workers,
            walkers,
            settings.tuning_draws,
            settings.target_acceptance,
            settings.tune_covariance,
            report,
        )
        # The proposal suits where tuning went, which may be far from a narrow mode.
        starts = np.array([walker.values for walker in walkers]), np.array([walker.log_posterior for walker in walkers])
    return _plan(proposal, *starts, 0) | {"seconds": time.monotonic() - began, "given_covariance": covariance}
