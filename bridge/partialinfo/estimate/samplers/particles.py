"""A population of particles: drawing it from the prior, weighing it and resampling it."""

import math
from typing import Any, NamedTuple, cast

import numpy as np

from partialinfo.arrays import Indices, Matrix, Vector
from partialinfo.errors import PartialInfoError
from partialinfo.estimate.density import Evaluate, native_call_of
from partialinfo.estimate.parallel.workers import Workers
from partialinfo.estimate.randomness import Stream, generator_for
from partialinfo.estimate.samplers.walker import by_cause

MAX_PRIOR_BATCHES = 1000
_ROWS_PER_CALL = 50


class Particles(NamedTuple):
    """Equal groups stored one after another. A point without a solution has a log likelihood of -inf."""

    values: Matrix
    log_prior: Vector
    log_likelihood: Vector

    def take(self, chosen: Indices) -> "Particles":
        """Return the particles at the positions `chosen`."""
        return Particles(self.values[chosen], self.log_prior[chosen], self.log_likelihood[chosen])


def _evaluate_rows(evaluate: Evaluate, points: Matrix) -> Matrix:
    rows: list[Any] = []
    for first in range(0, len(points), _ROWS_PER_CALL):
        part = points[first : first + _ROWS_PER_CALL]
        if native_call_of(evaluate):
            rows.extend(np.column_stack(cast(Any, evaluate).batch(part)))
        else:
            rows.extend(map(evaluate, part))
    return np.array(rows, dtype=float)


def evaluated(workers: Workers, points: Matrix) -> tuple[Particles, Indices]:
    """Return the points as particles, and how many have no solution, by cause.

    The `workers` evaluate the density.
    """
    batches = np.array_split(np.ascontiguousarray(points), min(2 * workers.count, len(points)))
    log_prior, log_likelihood, causes = np.concatenate(workers.map(_evaluate_rows, batches)).T
    solved = (causes == 0) & np.isfinite(log_prior) & np.isfinite(log_likelihood)
    failures = np.bincount(causes[~solved].astype(np.int64), minlength=len(workers.density.causes))
    particles = Particles(points, np.where(solved, log_prior, -np.inf), np.where(solved, log_likelihood, -np.inf))
    return particles, failures


def from_prior(workers: Workers, groups: int, size: int, seed: int) -> tuple[Particles, Vector, Indices]:
    """Return `size` solvable draws a group, the log of each group's solvable share, and the failures.

    There are that many `groups`, and `seed` chooses their draws. The `workers` evaluate the density.
    """
    density = workers.density
    kept: list[Particles] = []
    log_shares = np.zeros(groups)
    failures = np.zeros(len(density.causes), dtype=np.int64)
    for group in range(groups):
        generator = generator_for(seed, Stream.PARTICLE_START, group)
        found = 0
        for batch in range(1, MAX_PRIOR_BATCHES + 1):
            particles, failed = evaluated(workers, density.draw_prior(generator, size))
            solved = np.flatnonzero(np.isfinite(particles.log_likelihood))
            kept.append(particles.take(solved[: size - found]))
            found += len(solved)
            failures += failed
            if found >= size:
                log_shares[group] = math.log(found / (batch * size))
                break
        else:
            counts = by_cause(density.causes, failures)
            raise PartialInfoError(
                f"Only {found} of {MAX_PRIOR_BATCHES * size:,} draws from the prior have a solution; the "
                f"commonest cause is: {max(counts, key=counts.__getitem__)}. Move the priors towards "
                "parameters at which the model solves, or use Metropolis."
            )
    return Particles(*map(np.concatenate, zip(*kept, strict=True))), log_shares, failures


def log_mean_exp(logs: Vector) -> float:
    """Return the log of the mean of exp(`logs`), without overflow."""
    return float(logs.max() + np.log(np.mean(np.exp(logs - logs.max()))))


def effective_share(log_weights: Vector) -> float:
    """Return the effective sample size of the weights, as a share of their number.

    They are given as `log_weights`.
    """
    weights = np.exp(log_weights - log_weights.max())
    return float(weights.mean() ** 2 / np.mean(weights**2))


def next_temperature(log_likelihood: Vector, temperature: float, share: float) -> float:
    """Return the highest temperature, up to 1, whose weights keep an effective `share` of the particles.

    `log_likelihood` has an entry for each particle.
    """
    from scipy.optimize import brentq

    def surplus(log_rise: float) -> float:
        return effective_share(math.exp(log_rise) * log_likelihood) - share

    highest = math.log(1 - temperature)
    if surplus(highest) >= 0:
        return 1.0
    return min(temperature + math.exp(brentq(surplus, -720, highest, xtol=1e-6, maxiter=200)), 1.0)


def resample(log_weights: Vector, generator: np.random.Generator) -> Indices:
    """Resample systematically, and return the indices of the survivors, as many as there are weights.

    The weights are given as `log_weights`, and `generator` draws the offset.
    """
    cumulative = np.cumsum(np.exp(log_weights - log_weights.max()))
    marks = (generator.random() + np.arange(len(cumulative))) / len(cumulative) * cumulative[-1]
    return np.minimum(np.searchsorted(cumulative, marks, side="right"), len(cumulative) - 1)
