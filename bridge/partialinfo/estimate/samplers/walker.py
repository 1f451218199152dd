"""The Metropolis-Hastings step, and stretches of it, for any proposal."""

import math
import time
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np

from partialinfo.arrays import Indices, Matrix, Vector
from partialinfo.estimate.density import Evaluate
from partialinfo.estimate.parallel.workers import Workers
from partialinfo.estimate.randomness import Stream, generator_for
from partialinfo.estimate.storage.journal import Stretch

# Random numbers are made for this many draws at a time.
BLOCK = 500
# A task returns after either, so that it is soon saved. Where it stops does not change the draws.
LONGEST_STRETCH = 10_000
SECONDS_PER_STRETCH = 0.5

NOT_FINITE = "the density is not finite"

Propose: TypeAlias = Callable[[Vector, int], tuple[Vector, float]]
"""From the present values and the number of a draw within its block, to a candidate and its log Hastings ratio."""


class Proposal(Protocol):
    """A way to suggest a chain's next point. It pickles, and never changes."""

    def block(self, generator: np.random.Generator, count: int, evaluate: Evaluate) -> tuple[Propose, Vector]:
        """Make the random numbers of `count` draws from the density `evaluate`, with `generator`.

        Returns the function that uses them, and each draw's threshold of acceptance: the log of a uniform number.
        """

    def stored(self) -> dict[str, Any]:
        """Return the fields of a `Run` that describe this proposal."""


class Walker(NamedTuple):
    """A chain that has made `position` draws and is to go on until it has `stop`.

    `seed`, `stream` and `chain` choose its random numbers. `causes` is how many causes of failure the density has.
    """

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
        """Return this walker at the end of `stretch`."""
        return self._replace(
            values=stretch.points[-1],
            log_posterior=float(stretch.log_posterior[-1]),
            position=self.position + stretch.length,
        )


def walk(evaluate: Evaluate, walker: Walker) -> Stretch:
    """Make at least one of the walker's draws, and at most those that remain.

    They are from the density `evaluate`.
    """
    values = walker.values
    current = walker.log_posterior
    position = walker.position
    points = [values]
    log_posterior = [current]
    arrivals = [position]
    failures = [0] * walker.causes
    stop = min(walker.stop, position + LONGEST_STRETCH)
    deadline = time.monotonic() + SECONDS_PER_STRETCH
    late = False
    while position < stop and not late:
        block, first = divmod(position, BLOCK)
        generator = generator_for(walker.seed, walker.stream, walker.chain, block)
        propose, thresholds = walker.proposal.block(generator, BLOCK, evaluate)
        for draw, threshold in enumerate(thresholds[first : first + stop - position].tolist(), first):
            candidate, log_hastings = propose(values, draw)
            log_prior, log_likelihood, cause = evaluate(candidate)
            proposed = log_prior + log_likelihood
            if cause or not math.isfinite(proposed):
                failures[cause] += 1
            elif proposed - current + log_hastings > threshold:
                values = candidate
                current = proposed
                points.append(values)
                log_posterior.append(current)
                arrivals.append(position)
            position += 1
            if late := time.monotonic() > deadline:
                break
    stays = np.diff([*arrivals, position])
    return Stretch(np.array(points), np.array(log_posterior), stays, np.array(failures))


def walk_all(workers: Workers, walkers: Sequence[Walker], record: Callable[[int, Stretch], None]) -> list[Walker]:
    """Take every walker to its stop, side by side, and return them there.

    `record` is called in this thread with each new stretch and its walker's index in `walkers`. The `workers` evaluate
    the density.
    """
    moved = list(walkers)
    unfinished = [index for index, walker in enumerate(moved) if walker.position < walker.stop]

    def follow(job: int, stretch: Stretch) -> Walker | None:
        index = unfinished[job]
        record(index, stretch)
        walker = moved[index].after(stretch)
        moved[index] = walker
        return walker if walker.position < walker.stop else None

    workers.drive(walk, [moved[index] for index in unfinished], follow)
    return moved


class Excursion(NamedTuple):
    """Draws that are kept in memory: the walkers where they ended, their draws, and how many moves were accepted."""

    walkers: list[Walker]
    draws: list[Matrix]
    log_posterior: list[Vector]
    accepted: int


def excursion(workers: Workers, walkers: Sequence[Walker]) -> Excursion:
    """Take every walker to its stop, which must lie ahead of it, and keep its draws as (draws, parameters).

    The `workers` evaluate the density for all the `walkers` side by side.
    """
    stretches: list[list[Stretch]] = [[] for _ in walkers]
    moved = walk_all(workers, walkers, lambda index, stretch: stretches[index].append(stretch))
    # Joined, so that rounding in later sums does not depend on where the tasks happened to stop.
    draws = [np.concatenate([stretch.draws().values for stretch in chain]) for chain in stretches]
    heights = [np.concatenate([stretch.draws().log_posterior for stretch in chain]) for chain in stretches]
    return Excursion(moved, draws, heights, sum(stretch.accepted for chain in stretches for stretch in chain))


def padded(failures: Indices, causes: int) -> Indices:
    """Return counts of `failures` for that many `causes`. An earlier release, which stored them, knew fewer."""
    return np.pad(failures, (0, causes - len(failures)))


def by_cause(causes: Sequence[str], failures: Indices, earlier: dict[str, int] | None = None) -> dict[str, int]:
    """Name the nonzero counts of `failures`, which is indexed like `causes`, and add them to `earlier`."""
    counts = dict(earlier or {})
    for cause, count in zip((NOT_FINITE, *causes[1:]), failures.tolist(), strict=True):
        if count:
            counts[cause] = counts.get(cause, 0) + count
    return counts
