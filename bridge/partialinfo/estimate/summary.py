"""Posterior moments, marginal density and convergence diagnostics of stored draws."""

import math
import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from partialinfo.arrays import Matrix, Vector
from partialinfo.estimate.evidence.harmonic import halves, modified_harmonic_mean
from partialinfo.estimate.messages import named, require, warn
from partialinfo.estimate.parallel.workers import local_cores, pin_blas
from partialinfo.estimate.randomness import Stream, generator_for
from partialinfo.estimate.running_moments import SampleMoments, moments_of, pooled
from partialinfo.estimate.storage.chains import SLAB, Chains

LARGEST_RHAT = 1.05
FEWEST_EFFECTIVE_DRAWS_PER_CHAIN = 100
FEWEST_DRAWS_TO_DIAGNOSE = 20
LARGEST_MARGINAL_ERROR = 1.0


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
    """The modified harmonic mean for Metropolis; for particles, the sampler's own estimate."""
    log_marginal_density_error: float
    harmonic_mean: float
    """Also for particles, where it is a second estimate and NaN if unreliable."""
    rhat: Vector
    effective_draws: Vector
    effective_draws_per_second: float
    """Of the worst parameter, over the whole time spent tuning and sampling."""
    converged: bool | None
    """None for particles."""


def first_kept_draw(chains: Chains, drop_fraction: float) -> int:
    """Return the position in each chain of the first draw after burn-in. Particles need none, so theirs is 0."""
    require(0 <= drop_fraction < 1, f"The share of draws to drop must be in [0, 1), not {drop_fraction}.")
    return 0 if chains.sampler == "smc" else math.floor(drop_fraction * chains.draws)


def _diagnose(chains: Chains, first: int) -> tuple[Vector, Vector]:
    """Rank-normalised split R-hat and bulk effective sample size; NaN where a chain never moves."""
    from arviz_stats.base import array_stats

    def diagnose(parameter: int) -> tuple[float, float]:
        draws = chains.column(parameter, first)
        length = draws.shape[1]
        if length < FEWEST_DRAWS_TO_DIAGNOSE or not np.ptp(draws, axis=1).all():
            return math.nan, math.nan
        compared = draws if len(draws) > 1 else draws[:, length % 2 :].reshape(2, -1)
        with np.errstate(divide="ignore", invalid="ignore"):
            return float(array_stats.rhat(compared)), float(array_stats.ess(draws, method="bulk"))

    # Each thread holds a few copies of one parameter's draws, so there are not many. ArviZ swaps the warning
    # filters without a lock, and could leave them silenced.
    with warnings.catch_warnings(), ThreadPoolExecutor(min(local_cores(), 4)) as pool:
        rhat, effective = np.array(list(pool.map(diagnose, range(len(chains.names))))).T
    return rhat, effective


def _check_convergence(chains: Chains, rhat: Vector, effective: Vector) -> bool:
    fewest = FEWEST_EFFECTIVE_DRAWS_PER_CHAIN * chains.chains
    unknown = np.isnan(rhat) | np.isnan(effective)
    findings = {
        "they are too short or too stuck to judge": unknown,
        f"R-hat exceeds {LARGEST_RHAT} for": rhat > LARGEST_RHAT,
        f"there are fewer than {fewest} effective draws of": effective < fewest,
    }
    problems = [f"{what} {named(chains.names, flags)}" for what, flags in findings.items() if flags.any()]
    if problems:
        rates = ", ".join(f"{rate:.2f}" for rate in chains.acceptance_rates)
        warn(
            f"The chains have not converged: {'; '.join(problems)}. Run longer chains, and tune the "
            f"proposal if the acceptance rates ({rates}) are far from 0.25."
        )
    return not problems


def summarise(chains: Chains, drop_fraction: float) -> Summary:
    """Summarise each chain's draws from floor(drop_fraction * draws) on."""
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
        if chains.log_marginal_density is not None and chains.log_marginal_density_error is not None:
            marginal = chains.log_marginal_density
            error = chains.log_marginal_density_error
            rhat, effective = np.full((2, len(chains.names)), np.nan)
            converged = None
            with warnings.catch_warnings(record=True, action="always") as doubts:
                harmonic_mean, its_error = modified_harmonic_mean(chains, first, by_half)
            if doubts or not its_error < LARGEST_MARGINAL_ERROR:
                harmonic_mean = math.nan
        else:
            rhat, effective = _diagnose(chains, first)
            converged = _check_convergence(chains, rhat, effective)
            marginal, error = modified_harmonic_mean(chains, first, by_half)
            harmonic_mean = marginal
            if error > LARGEST_MARGINAL_ERROR:
                warn(
                    f"The modified harmonic mean, {marginal:.2f}, may be off by {error:.2g} or more. "
                    "Run longer chains before using it to compare models."
                )
    moments = pooled(by_half)
    return Summary(
        names=chains.names,
        first_draw=first,
        kept_draws=moments.draws,
        mean=moments.mean,
        covariance=moments.covariance,
        best_values=best_values,
        best_log_posterior=best,
        log_marginal_density=marginal,
        log_marginal_density_error=error,
        harmonic_mean=harmonic_mean,
        rhat=rhat,
        effective_draws=effective,
        effective_draws_per_second=float(effective.min() / chains.seconds),
        converged=converged,
    )


def thin(chains: Chains, drop_fraction: float, count: int, seed: int) -> Matrix:
    """Return (count, parameters) kept draws, chosen without replacement; all of them if there are fewer."""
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
