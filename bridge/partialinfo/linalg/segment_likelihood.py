"""The exact Gaussian likelihood of data with any gaps, for the system of `riccati`, by joining segments.

Take the steady filter's error variance P out of the state, and call what is left x. Given x at its start, a segment is
summed up by two things, as in Särkkä and García-Fernández (2021). The log density of its data is
score x - x' information x / 2, plus a constant. And x at its end is normal around transition x + mean, with the
variance `noise`, which is zero if the segment has no gap. Only `mean` and `score` depend on the data.
"""

from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Array, Matrix, Vector
from partialinfo.linalg.compiling import kernel
from partialinfo.linalg.dense import (
    accumulate,
    beside,
    block,
    columns,
    dot,
    identity,
    largest,
    place,
    plus,
    rows,
    solve,
    symmetric,
    zeros,
)
from partialinfo.linalg.factors import orthonormalise
from partialinfo.linalg.riccati import SteadyFilter
from partialinfo.linalg.segments import START, Segments

MOST_CANCELLATION = 1e5
"""A likelihood whose terms are this many times larger than their sum is left to the ordinary filter."""


class Summaries(NamedTuple):
    """The first four fields are (kinds, states, states), and the last two (segments, states)."""

    transition: Array
    noise: Array
    information: Array
    damping: Array
    """For a join, the inverse of I + the earlier half's noise times the later half's information."""
    means: Matrix
    scores: Matrix


class Joined(NamedTuple):
    """The result of `join_segments`."""

    log_density: float
    cancellation: float
    """The factor by which rounding error has grown. It is infinite if the other fields mean nothing."""
    summaries: Summaries


class _Terms(NamedTuple):
    """What one kind adds to minus twice the log density, and the size of the terms that cancel in that."""

    squares: float
    log_determinant: float
    size: float


@kernel
def join_segments(
    motion: Matrix, signals: Matrix, steady: SteadyFilter, start: Matrix, data: Matrix, segments: Segments
) -> Joined:
    """Return the log density of the rows of `data` that `segments` cover. Gaps in `data` must hold zeros.

    `steady` is the steady filter of `motion` and `signals`, and `start` is the variance of the state before the sample.
    """
    states = len(motion)
    kinds = len(segments.halves)
    count = segments.earlier.size
    summaries = Summaries(
        np.zeros((kinds, states, states)),
        np.zeros((kinds, states, states)),
        np.zeros((kinds, states, states)),
        np.zeros((kinds, states, states)),
        zeros(count, states),
        zeros(count, states),
    )
    accumulate(summaries.noise[START], plus(start, steady.error_root @ steady.error_root.T, -1.0), 1.0)
    squares = 0.0
    log_determinant = 0.0
    size = 0.0
    for kind in range(1, kinds):
        if kind <= len(segments.patterns):
            terms = _single_periods(motion, signals, steady, data, segments, kind, summaries)
        else:
            terms = _joins(segments, kind, summaries)
        squares += terms.squares
        log_determinant += terms.log_determinant
        size += terms.size
        if not size < np.inf:
            return Joined(np.nan, np.inf, summaries)
    cancellation = size / (abs(squares) + 0.5 * count * data.shape[1])
    return Joined(-0.5 * (squares + log_determinant), cancellation, summaries)


@kernel
def filter_with_gaps(signals: Matrix, steady: SteadyFilter, pattern: Vector) -> SteadyFilter:
    """Return one period of the filter that starts from `steady` but reads only the `signals` marked in `pattern`.

    It is not `found` if those signals are redundant. Its `error_root` is still that from which it starts.
    """
    present = int(dot(pattern, pattern))
    if present == len(signals) == len(steady.whitening):
        return steady
    states, rank = steady.error_root.shape
    shocks = signals.shape[1] - states
    spread = zeros(states + shocks, rank + shocks)
    place(spread, 0, 0, steady.error_root)
    place(spread, states, rank, identity(shocks))
    chosen = zeros(len(signals), len(signals))
    for i in range(len(signals)):
        chosen[i, i] = pattern[i]
    unit = orthonormalise(beside(chosen @ signals @ spread, chosen), rank + shocks)
    seen = block(unit.matrix, 0, unit.rank, 0, rank + shocks)
    whitening = block(unit.matrix, 0, unit.rank, rank + shocks, unit.matrix.shape[1])
    return SteadyFilter(unit.rank == present, steady.error_root, spread @ seen.T, whitening, unit.log_volume)


@kernel
def _single_periods(
    motion: Matrix,
    signals: Matrix,
    steady: SteadyFilter,
    data: Matrix,
    segments: Segments,
    kind: int,
    summaries: Summaries,
) -> _Terms:
    states, size = motion.shape
    first = segments.bounds[kind]
    period = filter_with_gaps(signals, steady, segments.patterns[kind - 1])
    gain = motion @ period.news
    whitened = period.whitening @ signals
    loading = columns(whitened, 0, states)
    error = plus(motion, gain @ whitened, -1.0)
    accumulate(summaries.transition[kind], columns(error, 0, states), 1.0)
    accumulate(summaries.information[kind], loading.T @ loading, 1.0)
    if len(whitened) < len(signals):
        root = beside(columns(error, 0, states) @ steady.error_root, columns(error, states, size))
        accumulate(summaries.noise[kind], plus(root @ root.T, steady.error_root @ steady.error_root.T, -1.0), 1.0)
    white = rows(data, segments.earlier[first : segments.bounds[kind + 1]]) @ period.whitening.T
    place(summaries.means, first, 0, white @ gain.T)
    place(summaries.scores, first, 0, white @ loading)
    squares = dot(white, white)
    log_determinant = 2.0 * len(white) * period.log_volume + white.size * np.log(2.0 * np.pi)
    return _Terms(squares, log_determinant, squares if period.found else np.inf)


@kernel
def _joins(segments: Segments, kind: int, summaries: Summaries) -> _Terms:
    before = segments.halves[kind, 0]
    after = segments.halves[kind, 1]
    first = segments.bounds[kind]
    earlier = segments.earlier[first : segments.bounds[kind + 1]]
    later = segments.later[first : segments.bounds[kind + 1]]
    opening = summaries.transition[before]
    closing = summaries.transition[after]
    noise = summaries.noise[before]
    information = summaries.information[after]
    middle = rows(summaries.means, earlier)
    score = rows(summaries.scores, later)
    pull = plus(score, middle @ information, -1.0)
    squares = -dot(score, middle) - dot(pull, middle)
    size = abs(dot(score, middle)) + abs(dot(pull, middle))
    log_determinant = 0.0
    damping = identity(len(noise))
    damped = opening
    if largest(noise) > 0.0:
        damping, log_determinant, pivot = solve(plus(damping, noise @ information, 1.0), damping)
        damped = damping @ opening
        accumulate(summaries.noise[kind], symmetric(closing @ (damping @ noise) @ closing.T), 1.0)
        multiplier = pull @ damping
        shift = multiplier @ noise
        # This is the minimum over `shift` of a sum of squares, so an error in `shift` counts only squared.
        squares += dot(shift @ information, shift) + dot(multiplier, shift) - 2.0 * dot(pull, shift)
        size += largest(information) * largest(shift) * largest(shift) if pivot > 1e-9 else np.inf
        accumulate(middle, shift, 1.0)
    accumulate(summaries.damping[kind], damping, 1.0)
    accumulate(summaries.transition[kind], closing @ damped, 1.0)
    accumulate(summaries.noise[kind], summaries.noise[after], 1.0)
    accumulate(summaries.information[kind], summaries.information[before], 1.0)
    accumulate(summaries.information[kind], symmetric(opening.T @ (information @ damped)), 1.0)
    place(summaries.means, first, 0, plus(rows(summaries.means, later), middle @ closing.T, 1.0))
    place(summaries.scores, first, 0, plus(rows(summaries.scores, earlier), pull @ damped, 1.0))
    return _Terms(squares, len(middle) * log_determinant, size)
