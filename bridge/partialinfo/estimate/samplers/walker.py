"""The Metropolis-Hastings step, and stretches of it, for any proposal."""

import math
import time
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np

from partialinfo.arrays import Indices, Matrix, Vector
from partialinfo.estimate.density import Evaluate, native_call_of
from partialinfo.estimate.parallel.workers import Workers
from partialinfo.estimate.randomness import Stream, generator_for
from partialinfo.estimate.storage.journal import Stretch
from partialinfo.linalg.compiling import bound, compiled, is_native, kernel

# Random numbers are made for this many draws at a time.
BLOCK = 500
# A task returns after either, so that it is soon saved. Where it stops does not change the draws.
LONGEST_STRETCH = 10_000
SECONDS_PER_STRETCH = 0.5
# Ctrl-C waits for compiled code, so that is given only about this much work at a time.
SECONDS_PER_STRIDE = 0.03

NOT_FINITE = "the density is not finite"
DIVERGENCES = 0
"""The No-U-Turn sampler offers no point whose density is not finite, and counts its divergences in that place."""

Propose: TypeAlias = Callable[[Vector, int, Vector], float]
"""From the present values and a draw's number in its block, writes a candidate and gives its log Hastings ratio."""


def as_proposal(move: Callable[..., float], constants: Any) -> Propose:
    """Return the kernel `move`, which takes these `constants` held and then the arguments of `Propose`."""
    return bound(move, constants, np.zeros(1), 0, np.zeros(1))


class Proposal(Protocol):
    """A way to suggest a chain's next point. It pickles, and never changes."""

    def block(
        self, generator: np.random.Generator, count: int, evaluate: Evaluate, failures: Indices
    ) -> tuple[Propose, Vector]:
        """Make the random numbers of `count` draws from the density `evaluate`, with `generator`.

        Returns the function that uses them, and each draw's threshold of acceptance: the log of a uniform number.
        That function may count `DIVERGENCES` among the `failures`.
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


class _Trail(NamedTuple):
    """The points that a walker has visited, each with its log posterior and the draw that led to it."""

    points: Matrix
    log_posterior: Vector
    arrivals: Indices
    failures: Indices


@kernel
def _advance(
    evaluate: Evaluate, propose: Propose, thresholds: Vector, first: int, stop: int, trail: _Trail, moves: int
) -> tuple[int, int]:
    """Make the draws from `first` to `stop`, which are in one block, after so many `moves` along the `trail`.

    Returns the position and the moves after them. It ends early before a draw that `evaluate` cannot settle.
    """
    values = trail.points[moves]
    candidate = trail.points[moves + 1]
    current = trail.log_posterior[moves]
    for position in range(first, stop):
        log_hastings = propose(values, position % BLOCK, candidate)
        log_prior, log_likelihood, cause = evaluate(candidate)
        proposed = log_prior + log_likelihood
        if cause < 0:
            return position, moves
        if cause or not math.isfinite(proposed):
            trail.failures[cause] += 1
        elif proposed - current + log_hastings > thresholds[position % BLOCK]:
            moves += 1
            values = candidate
            candidate = trail.points[moves + 1]
            current = proposed
            trail.log_posterior[moves] = proposed
            trail.arrivals[moves] = position
    return stop, moves


def walk(evaluate: Evaluate, walker: Walker) -> Stretch:
    """Make at least one of the walker's draws, and at most those that remain.

    They are from the density `evaluate`. Where that can be, they run as machine code, free of the interpreter lock.
    """
    position = walker.position
    stop = min(walker.stop, position + LONGEST_STRETCH)
    trail = _trail_from(walker, stop - position)
    moves = 0
    stride = 1
    now = time.monotonic()
    deadline = now + SECONDS_PER_STRETCH
    while position < stop and now <= deadline:
        block = position // BLOCK
        if position in (walker.position, block * BLOCK):
            generator = generator_for(walker.seed, walker.stream, walker.chain, block)
            propose, thresholds = walker.proposal.block(generator, BLOCK, evaluate, trail.failures)
        end = min(stop, position + stride, (block + 1) * BLOCK)
        native = native_call_of(evaluate)
        if native and is_native(propose):
            position, moves = compiled(_advance)(native, propose, thresholds, position, end, trail, moves)
            end = min(end, position + 1)
        position, moves = _advance(evaluate, propose, thresholds, position, end, trail, moves)
        before = now
        now = time.monotonic()
        stride = min(2 * stride, BLOCK) if now - before < SECONDS_PER_STRIDE else max(1, stride // 2)
    visited = slice(moves + 1)
    stays = np.diff(trail.arrivals[visited], append=position)
    return Stretch(trail.points[visited].copy(), trail.log_posterior[visited].copy(), stays, trail.failures)


def _trail_from(walker: Walker, draws: int) -> _Trail:
    trail = _Trail(
        points=np.empty((draws + 2, len(walker.values))),
        log_posterior=np.empty(draws + 1),
        arrivals=np.empty(draws + 1, dtype=np.int64),
        failures=np.zeros(walker.causes, dtype=np.int64),
    )
    trail.points[0] = walker.values
    trail.log_posterior[0] = walker.log_posterior
    trail.arrivals[0] = walker.position
    return trail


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
