"""The marginal density by bridge sampling (Meng and Wong, 1996) between the kept draws and a Student mixture."""

import math
from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Matrix, Vector
from partialinfo.estimate.convergence import error_of_mean
from partialinfo.estimate.coordinates import Coordinates
from partialinfo.estimate.density import Report
from partialinfo.estimate.messages import occasionally
from partialinfo.estimate.mixing import effective_draws_of_mean
from partialinfo.estimate.mixture import Mixture
from partialinfo.estimate.mixture_fitting import Cloud, fitted_afresh
from partialinfo.estimate.parallel.workers import Workers
from partialinfo.estimate.randomness import Stream, generator_for
from partialinfo.estimate.samplers.mixture_proposal import MixtureProposal
from partialinfo.estimate.samplers.particles import evaluated
from partialinfo.estimate.storage.chains import Chains
from partialinfo.terminal import Progress

# Fresh draws from the mixture, each of which costs one evaluation: this share of the kept draws, within limits.
FRESH_SHARE = 0.5
FEWEST_FRESH = 200
MOST_FRESH = 30_000
FRESH_PER_BATCH = 2000
# Past this many for each effective kept draw they add little precision, but two batches are cheap.
FRESH_PER_EFFECTIVE_DRAW = 20
FEWEST_KEPT = 40
MOST_FITTED = 12_000
# With fewer effective terms than this on either side, the two densities barely overlap and the error is a guess.
FEWEST_TERMS = 5


class Evidence(NamedTuple):
    """A log marginal density and its standard error. Both are NaN if the draws cannot give one."""

    log_density: float = math.nan
    error: float = math.nan


def bridge_sampling(
    workers: Workers, chains: Chains, first: int, coordinates: Coordinates, seed: int, report: Report
) -> Evidence:
    """Estimate the log integral of the workers' density from each chain's draws from position `first` on.

    The mixture is the chains' own proposal if they had one. Otherwise it is fitted to the first half of those draws and
    only the second half is used, since a density fitted to the draws that it weighs would bias the estimate. That fit
    is in `coordinates`. `seed` chooses the fresh draws, and `report` shows progress.
    """
    if chains.draws - first < FEWEST_KEPT:
        return Evidence()
    fresh_count = int(np.clip(FRESH_SHARE * chains.chains * (chains.draws - first), FEWEST_FRESH, MOST_FRESH))
    if chains.sampler == "mixture" and chains.proposal is not None:
        proposal = MixtureProposal.from_stored(chains.proposal)
        mixture = proposal.mixture
        coordinates = proposal.coordinates
    else:
        middle = (first + chains.draws) // 2
        try:
            mixture = _fitted(chains, first, middle, coordinates)
        except np.linalg.LinAlgError:
            return Evidence()
        first = middle

    def log_ratios(values: Matrix, log_posterior: Vector) -> Vector:
        return log_posterior + coordinates.log_volume(values) - mixture.log_density(coordinates.points(values))

    kept = [
        np.concatenate([log_ratios(*slab) for slab in chains.slabs(chain, first)]) for chain in range(chains.chains)
    ]
    useful = FRESH_PER_EFFECTIVE_DRAW * effective_draws_of_mean(np.array(kept))
    fresh_count = int(min(fresh_count, max(2 * FRESH_PER_BATCH, useful)))
    generator = generator_for(seed, Stream.BRIDGE)
    progress = occasionally(report)
    fresh = []
    for made in range(0, fresh_count, FRESH_PER_BATCH):
        progress(Progress(f"Bridge sampling: {made / fresh_count:.0%}", made / fresh_count))
        values = coordinates.values(mixture.draw(generator, min(FRESH_PER_BATCH, fresh_count - made)))
        particles, _ = evaluated(workers, values)
        solved = np.isfinite(particles.log_likelihood)
        ratios = np.full(len(values), -np.inf)
        ratios[solved] = log_ratios(values[solved], (particles.log_prior + particles.log_likelihood)[solved])
        fresh.append(ratios)
    return bridged(np.array(kept), np.concatenate(fresh))


def _fitted(chains: Chains, start: int, stop: int, coordinates: Coordinates) -> Mixture:
    stride = math.ceil(chains.chains * (stop - start) / MOST_FITTED)
    slabs = (slab for chain in range(chains.chains) for slab in chains.slabs(chain, start, stop))
    thinned = [(slab.values[::stride].copy(), slab.log_posterior[::stride]) for slab in slabs]
    values, log_posterior = map(np.concatenate, zip(*thinned, strict=True))
    points = coordinates.points(values)
    return fitted_afresh(Cloud(points, log_posterior + coordinates.log_volume(values)))


def bridged(kept: Matrix, fresh: Vector) -> Evidence:
    """Solve for the optimal bridge, given log(posterior kernel / mixture) at two samples.

    `kept` is (chains, draws) from the posterior, and may be autocorrelated. `fresh` is from independent draws of the
    mixture, and is -inf where they have no solution. The error is that of Frühwirth-Schnatter (2004).
    """
    from scipy.optimize import brentq
    from scipy.special import expit

    solved = fresh[np.isfinite(fresh)]
    if not solved.size:
        return Evidence()
    # The bridge leans on each sample by its effective size, which is first taken to be its actual size.
    effective = float(kept.size)
    for _ in range(2):
        tilt = math.log(effective / len(fresh))

        def imbalance(log_density: float, tilt: float = tilt) -> float:
            from_kept = expit(log_density - tilt - kept).mean()
            return float(math.exp(tilt) * from_kept - expit(fresh + tilt - log_density).mean())

        estimate = brentq(imbalance, min(kept.min(), solved.min()) - 60, max(kept.max(), solved.max()) + 60, xtol=1e-9)
        kept_terms = expit(estimate - tilt - kept)
        fresh_terms = expit(fresh + tilt - estimate)
        kept_error = error_of_mean(kept_terms)
        if kept_error > 0:
            effective = min(float(kept_terms.var()) / kept_error**2, kept.size)
    if not all(terms.sum() ** 2 > FEWEST_TERMS * np.sum(terms**2) for terms in (kept_terms, fresh_terms)):
        return Evidence()
    fresh_error = fresh_terms.std() / math.sqrt(len(fresh))
    return Evidence(float(estimate), math.hypot(kept_error / kept_terms.mean(), fresh_error / fresh_terms.mean()))
