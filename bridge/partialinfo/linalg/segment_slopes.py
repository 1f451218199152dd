"""The derivatives of the log density of `segment_likelihood`, by going down its segments.

The log density is the greatest value of a quadratic form in the states, less half a log determinant. The first part
needs only the smoothed states and scores, which are rows for each segment. The second does not depend on the data,
and needs only matrices for each kind. The steady variance P may be held fixed, since any P gives the same density.
"""

from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Array, Matrix
from partialinfo.linalg.adjoints import news_slopes, with_unit_shocks
from partialinfo.linalg.compiling import kernel
from partialinfo.linalg.dense import (
    accumulate,
    add_rows,
    block,
    columns,
    identity,
    largest,
    place,
    plus,
    rows,
    symmetric,
    times,
    zeros,
)
from partialinfo.linalg.riccati import SteadyFilter
from partialinfo.linalg.segment_likelihood import Summaries, filter_with_gaps
from partialinfo.linalg.segments import START, Segments


class DensitySlopes(NamedTuple):
    """The derivatives of a log density with respect to the arguments of `join_segments` of the same names."""

    motion: Matrix
    signals: Matrix
    start: Matrix
    data: Matrix


class _Descent(NamedTuple):
    """The slopes of the log determinant's part for each kind, and the smoother's rows for each segment."""

    transition: Array
    noise: Array
    information: Array
    states: Matrix
    """The expected x at the segment's start, given the whole sample."""
    pulls: Matrix
    """The derivative of the later data's log density with respect to x at the segment's end."""


@kernel
def add_segment_slopes(
    motion: Matrix,
    signals: Matrix,
    steady: SteadyFilter,
    data: Matrix,
    segments: Segments,
    summaries: Summaries,
    weight: float,
    slopes: DensitySlopes,
) -> None:
    """Add `weight` times the derivatives of the log density to `slopes`.

    `summaries` come from `join_segments`, which took the same `motion`, `signals`, `steady`, `data` and `segments`.
    """
    states = len(motion)
    kinds = len(segments.halves)
    descent = _Descent(
        np.zeros((kinds, states, states)),
        np.zeros((kinds, states, states)),
        np.zeros((kinds, states, states)),
        zeros(segments.earlier.size, states),
        zeros(segments.earlier.size, states),
    )
    for kind in range(kinds - 1, len(segments.patterns), -1):
        _smooth_halves(segments, kind, summaries, descent)
        _split_slopes(segments, kind, summaries, descent)
    for kind in range(1, len(segments.patterns) + 1):
        _add_single_periods(motion, signals, steady, data, segments, kind, descent, weight, slopes)
    pull = block(descent.pulls, START, START + 1, 0, states)
    accumulate(slopes.start, plus(descent.noise[START], pull.T @ pull, 0.5), weight)


@kernel
def _smooth_halves(segments: Segments, kind: int, summaries: Summaries, descent: _Descent) -> None:
    before = segments.halves[kind, 0]
    after = segments.halves[kind, 1]
    first = segments.bounds[kind]
    last = segments.bounds[kind + 1]
    earlier = segments.earlier[first:last]
    later = segments.later[first:last]
    opening = block(descent.states, first, last, 0, descent.states.shape[1])
    closing = block(descent.pulls, first, last, 0, descent.states.shape[1])
    middle = plus(rows(summaries.means, earlier), opening @ summaries.transition[before].T, 1.0)
    pull = plus(rows(summaries.scores, later), closing @ summaries.transition[after], 1.0)
    accumulate(pull, middle @ summaries.information[after], -1.0)
    if largest(summaries.noise[before]) > 0.0:
        pull = pull @ summaries.damping[kind]
        accumulate(middle, pull @ summaries.noise[before], 1.0)
    add_rows(descent.states, earlier, opening)
    add_rows(descent.pulls, earlier, pull)
    add_rows(descent.states, later, middle)
    add_rows(descent.pulls, later, closing)


@kernel
def _split_slopes(segments: Segments, kind: int, summaries: Summaries, descent: _Descent) -> None:
    """Pass the slopes of a join's three matrices, and its own log determinant, on to those of its halves."""
    before = segments.halves[kind, 0]
    after = segments.halves[kind, 1]
    copies = segments.bounds[kind + 1] - segments.bounds[kind]
    of_transition = descent.transition[kind]
    of_noise = descent.noise[kind]
    of_information = descent.information[kind]
    opening = summaries.transition[before]
    closing = summaries.transition[after]
    information = summaries.information[after]
    noise = summaries.noise[before]
    noisy = largest(noise) > 0.0
    damped_information = information
    if noisy:
        opening = summaries.damping[kind] @ opening
        closing = closing @ summaries.damping[kind]
        damped_information = information @ summaries.damping[kind]
    seen = information @ opening
    carried = closing.T @ of_transition
    curved = seen @ of_information
    moved = of_transition @ opening.T
    accumulate(descent.transition[before], plus(carried, curved, 2.0), 1.0)
    accumulate(descent.transition[after], moved, 1.0)
    accumulate(descent.noise[after], of_noise, 1.0)
    accumulate(descent.information[before], of_information, 1.0)
    of_earlier_noise = plus(closing.T @ (of_noise @ closing), plus(carried, curved, 1.0) @ seen.T, -1.0)
    accumulate(descent.noise[before], symmetric(plus(of_earlier_noise, damped_information, -0.5 * copies)), 1.0)
    of_later_information = opening @ of_information @ opening.T
    if noisy:
        spread = closing @ noise
        weighted = of_noise @ spread
        accumulate(descent.transition[after], weighted, 2.0)
        accumulate(of_later_information, spread.T @ plus(weighted, moved, 1.0), -1.0)
        accumulate(of_later_information, summaries.damping[kind] @ noise, -0.5 * copies)
    accumulate(descent.information[after], symmetric(of_later_information), 1.0)


@kernel
def _add_single_periods(
    motion: Matrix,
    signals: Matrix,
    steady: SteadyFilter,
    data: Matrix,
    segments: Segments,
    kind: int,
    descent: _Descent,
    weight: float,
    slopes: DensitySlopes,
) -> None:
    """These periods say that data = loading x + a unit noise, and next x = transition x + gain data + noise."""
    states, size = motion.shape
    first = segments.bounds[kind]
    last = segments.bounds[kind + 1]
    periods = segments.earlier[first:last]
    period = filter_with_gaps(signals, steady, segments.patterns[kind - 1])
    prior = with_unit_shocks(steady.error_root @ steady.error_root.T, size)
    gain = motion @ period.news
    whitened = period.whitening @ signals
    loading = columns(whitened, 0, states)
    smoothed = block(descent.states, first, last, 0, states)
    pulls = block(descent.pulls, first, last, 0, states)
    misses = plus(rows(data, periods) @ period.whitening.T, smoothed @ loading.T, -1.0)
    add_rows(slopes.data, periods, times(plus(pulls @ gain, misses, -1.0) @ period.whitening, weight))

    curved = loading @ descent.information[kind]
    of_transition = plus(descent.transition[kind], pulls.T @ smoothed, 1.0)
    of_noise = plus(descent.noise[kind], pulls.T @ pulls, 0.5)
    of_gain = plus(pulls.T @ misses, descent.transition[kind] @ loading.T, -1.0)
    of_spread = plus(times(misses.T @ misses, 0.5), identity(len(loading)), -0.5 * len(misses))
    accumulate(of_spread, symmetric(plus(curved @ loading.T, gain.T @ of_gain, 1.0)), -1.0)

    of_error = times(of_noise @ (plus(motion, gain @ whitened, -1.0) @ prior), 2.0)
    place(of_error, 0, 0, plus(columns(of_error, 0, states), of_transition, 1.0))
    of_signals = news_slopes(whitened, period.news, prior, motion.T @ of_gain, of_spread)[0]
    accumulate(of_signals, gain.T @ of_error, -1.0)
    of_loading = plus(misses.T @ smoothed, curved, 2.0)
    place(of_signals, 0, 0, plus(columns(of_signals, 0, states), of_loading, 1.0))
    accumulate(slopes.motion, plus(of_error, of_gain @ period.news.T, 1.0), weight)
    accumulate(slopes.signals, period.whitening.T @ of_signals, weight)
