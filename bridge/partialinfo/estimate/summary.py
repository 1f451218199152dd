"""Posterior moments, modes, marginal densities and convergence diagnostics of stored draws."""

import math
import warnings
from dataclasses import dataclass

import numpy as np

from partialinfo.arrays import Matrix, Vector
from partialinfo.estimate.convergence import Diagnostics, diagnose, divergence_warning, first_kept_draw, shortcomings
from partialinfo.estimate.evidence.bridge import Evidence
from partialinfo.estimate.evidence.harmonic import halves, modified_harmonic_mean
from partialinfo.estimate.messages import require, warn
from partialinfo.estimate.modes import ModeTable, missed_modes, mode_table
from partialinfo.estimate.parallel.workers import pin_blas
from partialinfo.estimate.randomness import Stream, generator_for
from partialinfo.estimate.running_moments import SampleMoments, moments_of, pooled
from partialinfo.estimate.storage.chains import SLAB, Chains

# In log points: an error, or a gap between two estimates, that would spoil a comparison of models.
LARGEST_MARGINAL_ERROR = 1.0
UNKNOWN = Evidence()


@dataclass(frozen=True)
class Summary:
    """What the kept draws say. For particles, which have no order, `rhat` and the effective draws are NaN."""

    names: tuple[str, ...]
    first_draw: int
    kept_draws: int
    """Over all chains."""
    mean: Vector
    covariance: Matrix
    best_values: Vector
    best_log_posterior: float
    log_marginal_density: float
    """The modified harmonic mean for chains; for particles, the sampler's own estimate."""
    log_marginal_density_error: float
    harmonic_mean: float
    """Also for particles, where it is a second estimate and NaN if unreliable."""
    bridge: Evidence
    """The density to quote for chains. It is NaN for particles, and for chains that are too short to give it."""
    rhat: Vector
    effective_draws: Vector
    """In the bulk of each parameter's posterior."""
    tail_effective_draws: Vector
    effective_draws_per_second: float
    """Of the worst parameter, over the whole time spent warming up and sampling."""
    converged: bool | None
    """None for particles."""
    modes: ModeTable
    doubts: tuple[str, ...]
    """The warnings that the chains have not converged or have missed a mode, for whatever uses them later."""


def summarise(chains: Chains, drop_fraction: float, bridge: Evidence = UNKNOWN) -> Summary:
    """Summarise each chain's draws from floor(drop_fraction * draws) on, and warn of what is wrong with them.

    `bridge` is their density by bridge sampling, if known. The harmonic mean is then judged against it. The draws are
    those of `chains`.
    """
    first = first_kept_draw(chains, drop_fraction)
    pieces: list[list[SampleMoments]] = [[], []]
    best_values = np.full(len(chains.names), np.nan)
    best = -math.inf
    with pin_blas():
        for half, values, log_posterior in halves(chains, first):
            pieces[half].append(moments_of(values))
            if log_posterior.max() > best:
                best_values = values[log_posterior.argmax()].copy()
                best = float(log_posterior.max())
        by_half = [pooled(half) for half in pieces if half]
        moments = pooled(by_half)
        modes = mode_table(chains, first, moments.mean)
        with warnings.catch_warnings(record=True, action="always") as caught:
            # A weighting density that spanned several modes would lie mostly in the void between them.
            harmonic = Evidence(*modified_harmonic_mean(chains, first, list(modes.heaviest_halves) or by_half))
        complaints = [str(warning.message) for warning in caught]
        doubts: tuple[str, ...]
        if chains.log_marginal_density is not None and chains.log_marginal_density_error is not None:
            own = Evidence(chains.log_marginal_density, chains.log_marginal_density_error)
            diagnostics = Diagnostics(*np.full((3, len(chains.names)), np.nan))
            converged = None
            doubts = (chains.doubt,) if chains.doubt else ()
            if complaints or not harmonic.error < LARGEST_MARGINAL_ERROR:
                harmonic = Evidence()
        else:
            own = harmonic
            diagnostics = diagnose(chains, first)
            unconverged = shortcomings(chains, diagnostics)
            converged = unconverged is None
            missed = missed_modes(modes, chains.names) if chains.sampler != "mixture" else None
            doubts = tuple(doubt for doubt in (unconverged, missed, divergence_warning(chains)) if doubt)
            for message in (*doubts, *_about_densities(harmonic, complaints, bridge)):
                warn(message)
    return Summary(
        names=chains.names,
        first_draw=first,
        kept_draws=moments.draws,
        mean=moments.mean,
        covariance=moments.covariance,
        best_values=best_values,
        best_log_posterior=best,
        log_marginal_density=own.log_density,
        log_marginal_density_error=own.error,
        harmonic_mean=harmonic.log_density,
        bridge=bridge,
        rhat=diagnostics.rhat,
        effective_draws=diagnostics.bulk,
        tail_effective_draws=diagnostics.tail,
        effective_draws_per_second=float(diagnostics.bulk.min() / chains.seconds),
        converged=converged,
        modes=modes,
        doubts=doubts,
    )


def _about_densities(harmonic: Evidence, complaints: list[str], bridge: Evidence) -> list[str]:
    """The harmonic mean's own `complaints` matter only if there is no better density to judge it by."""
    if math.isfinite(bridge.log_density) and math.isfinite(harmonic.log_density):
        gap = far_from_bridge("modified harmonic mean", harmonic.log_density, bridge)
        return [gap] if gap else []
    if harmonic.error > LARGEST_MARGINAL_ERROR:
        return [
            *complaints,
            f"The modified harmonic mean, {harmonic.log_density:.2f}, may be off by {harmonic.error:.2g} or more. "
            "Run longer chains before using it to compare models.",
        ]
    return complaints


def far_from_bridge(method: str, log_density: float, bridge: Evidence) -> str | None:
    """Return the warning that `log_density`, by the named `method`, is over a log point from `bridge`; else None."""
    gap = abs(log_density - bridge.log_density)
    if not gap > LARGEST_MARGINAL_ERROR:
        return None
    remedy = "Quote the latter" if gap > 3 * bridge.error else "Run longer chains before quoting either"
    return (
        f"The {method}, {log_density:.2f}, is {gap:.1f} log points from the density by bridge sampling, "
        f"{bridge.log_density:.2f} with standard error {bridge.error:.2g}. {remedy}."
    )


def thin(chains: Chains, drop_fraction: float, count: int, seed: int) -> Matrix:
    """Return (count, parameters) kept draws, chosen without replacement; all of them if there are fewer.

    `drop_fraction` of each of the `chains` is burn-in, and `seed` makes the choice.
    """
    require(count >= 1, f"The size of a subsample of draws must be positive, not {count}.")
    first = first_kept_draw(chains, drop_fraction)
    kept = chains.draws - first
    total = kept * chains.chains
    chosen = generator_for(seed, Stream.THINNING).choice(total, min(count, total), replace=False)
    chain_of = chosen // kept
    draw_of = first + chosen % kept
    subsample = np.empty((len(chosen), len(chains.names)))
    for chain in range(chains.chains):
        for start in range(first, chains.draws, SLAB):
            here = (chain_of == chain) & (start <= draw_of) & (draw_of < start + SLAB)
            if here.any():
                subsample[here] = chains.read(chain, start, start + SLAB)[0][draw_of[here] - start]
    return subsample
