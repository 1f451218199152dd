"""The random-walk Metropolis kernel."""

import math
import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Indices, Matrix, Vector
from partialinfo.estimate.parallel.workers import Evaluate
from partialinfo.estimate.randomness import Stream, generator_for

BLOCK = 500
# A task returns after either, so that it is soon saved. Where it stops does not change the draws.
LONGEST_STRETCH = 10_000
SECONDS_PER_STRETCH = 0.5

NOT_FINITE = "the density is not finite"


class Proposal(NamedTuple):
    scale: Vector
    covariance: Matrix
    degrees_of_freedom: float | None

    def factor(self) -> Matrix:
        return self.scale[:, None] * np.linalg.cholesky(self.covariance)


class Stretch(NamedTuple):
    """Consecutive draws, as the points visited and how long the chain stayed at each.

    The first point is where the stretch began; its stay is 0 if the first proposal was accepted.
    """

    points: Matrix
    log_posterior: Vector
    stays: Indices
    failures: Indices
    """Proposals without a solution, by cause; at 0, those with no cause but no finite density."""

    @property
    def length(self) -> int:
        return int(self.stays.sum())

    @property
    def accepted(self) -> int:
        return len(self.stays) - 1

    def draws(self) -> tuple[Matrix, Vector]:
        return np.repeat(self.points, self.stays, axis=0), np.repeat(self.log_posterior, self.stays)


class Walker(NamedTuple):
    """A chain that has made `position` draws and is to go on until it has `stop`."""

    seed: int
    stream: Stream
    chain: int
    proposal: Proposal
    causes: int
    values: Vector
    log_posterior: float
    position: int
    stop: int

    def after(self, stretch: Stretch) -> "Walker":
        return self._replace(
            values=stretch.points[-1],
            log_posterior=float(stretch.log_posterior[-1]),
            position=self.position + stretch.length,
        )


def _block(walker: Walker, factor: Matrix, block: int) -> tuple[Matrix, Vector]:
    """The steps and log acceptance thresholds of a block of draws."""
    generator = generator_for(walker.seed, walker.stream, walker.chain, block)
    steps = generator.standard_normal((BLOCK, len(factor))) @ factor.T
    thresholds = -generator.standard_exponential(BLOCK)
    if (freedom := walker.proposal.degrees_of_freedom) is not None:
        steps *= np.sqrt(freedom / generator.chisquare(freedom, (BLOCK, 1)))
    return steps, thresholds


def walk(evaluate: Evaluate, walker: Walker) -> Stretch:
    """Make at least one draw and at most those that remain."""
    values, current, position = walker.values, walker.log_posterior, walker.position
    points, log_posterior, arrivals = [values], [current], [position]
    failures = [0] * walker.causes
    factor, stop = walker.proposal.factor(), min(walker.stop, position + LONGEST_STRETCH)
    clock, isfinite = time.monotonic, math.isfinite
    deadline, late = clock() + SECONDS_PER_STRETCH, False
    while position < stop and not late:
        block, first = divmod(position, BLOCK)
        steps, thresholds = _block(walker, factor, block)
        wanted = slice(first, first + stop - position)
        for step, threshold in zip(steps[wanted], thresholds[wanted].tolist(), strict=True):
            candidate = values + step
            log_prior, log_likelihood, cause = evaluate(candidate)
            proposed = log_prior + log_likelihood
            if cause or not isfinite(proposed):
                failures[cause] += 1
            elif proposed - current > threshold:
                values, current = candidate, proposed
                points.append(values)
                log_posterior.append(current)
                arrivals.append(position)
            position += 1
            if late := clock() > deadline:
                break
    stays = np.diff([*arrivals, position])
    return Stretch(np.array(points), np.array(log_posterior), stays, np.array(failures))


def by_cause(causes: Sequence[str], failures: Indices, earlier: dict[str, int] | None = None) -> dict[str, int]:
    """Name the nonzero counts of `failures`, and add them to `earlier`."""
    counts = dict(earlier or {})
    for cause, count in zip((NOT_FINITE, *causes[1:]), failures.tolist(), strict=True):
        if count:
            counts[cause] = counts.get(cause, 0) + count
    return counts
