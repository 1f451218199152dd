"""The compiled steps from a model's matrices to the density of the data."""

from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Matrix
from partialinfo.linalg import saddle
from partialinfo.linalg.compiling import kernel
from partialinfo.linalg.dense import columns, largest, times
from partialinfo.linalg.doubling import stationary_covariance
from partialinfo.linalg.riccati import steady_filter
from partialinfo.linalg.segment_likelihood import MOST_CANCELLATION, join_segments
from partialinfo.linalg.segments import NO_SEGMENTS, Segments, segments_of
from partialinfo.linalg.steady_likelihood import steady_likelihood
from partialinfo.model import causes
from partialinfo.model.family import Point
from partialinfo.solve.kernels import data_motion, saddle_of, surprise_response
from partialinfo.statespace.layout import PERFECT, SEPARATE, Layout, Motion
from partialinfo.statespace.observations import Observations, deviations

MOST_DRIFT = 1e4
"""Units are chosen anew at a point where responses are this many times larger or smaller than the units."""

ORDINARY, STEADY, SEGMENTED = range(3)
"""The data are left to the ordinary filter, or scored by `steady_likelihood` or by `segment_likelihood`."""

_MOST_KINDS = 2000
_MOST_ENTRIES = 5_000_000
"""In one matrix for each kind of segment. The gradient holds seven such sets."""


class Scoring(NamedTuple):
    """How a sample is scored. Build one with `scoring_for`."""

    method: int
    needed: int
    """The largest number of observations in one period, which is the number of independent surprises that it needs."""
    presample: int
    whole: Segments
    """NO_SEGMENTS if the method is ORDINARY."""
    opening: Segments
    """Those of the presample, if there is one."""


class Fitted(NamedTuple):
    """The result of `fit`."""

    cause: int
    log_density: float
    """NaN if the ordinary filter must be used, on the last two fields."""
    motion: Motion
    centred: Matrix


def scoring_for(data: Observations, layout: Layout, stationary: bool) -> Scoring:
    """Return the quickest way to score `data` under a model with this `layout`, whose start may be `stationary`."""
    present = ~np.isnan(data.values)
    states = layout.states.size * (2 if layout.information == SEPARATE else 1)
    most_kinds = max(64, min(_MOST_KINDS, _MOST_ENTRIES // max(1, states**2)))
    whole = segments_of(present, most_kinds) if stationary else None
    opening = segments_of(present[: data.presample], most_kinds) if whole and data.presample else NO_SEGMENTS
    needed = int(present.sum(axis=1).max())
    if whole is None or opening is None:
        return Scoring(ORDINARY, needed, data.presample, NO_SEGMENTS, NO_SEGMENTS)
    return Scoring(STEADY if present.all() else SEGMENTED, needed, data.presample, whole, opening)


@kernel
def respond(point: Point, layout: Layout, radius: float) -> tuple[int, int, Matrix, Matrix, float]:
    """Return the saddle's verdict at `point`, the cause for surprises, the two responses, and their `largest_impact`.

    The responses are in the units of `layout`, and roots below `radius` count as stable.
    """
    system = saddle_of(point.jacobian, point.factor, layout)
    verdict, known = saddle.solve_by_doubling(system, layout.anchor, radius)
    impact = largest_impact(known, point.factor, layout) if verdict == saddle.UNIQUE else np.nan
    if layout.information == PERFECT or verdict not in (saddle.UNIQUE, saddle.UNDECIDED):
        return verdict, causes.SOLVED, known, known, impact
    cause, surprise = surprise_response(point.actual, point.factor, layout)
    return verdict, cause, known, surprise, impact


@kernel
def largest_impact(known: Matrix, factor: Matrix, layout: Layout) -> float:
    """Return that of any shock on a variable in the response `known`, or of any error in `factor` on a series.

    It is about one where the units of `layout` fit.
    """
    size = largest(layout.data.on_disturbances @ factor)
    return max(size, largest(columns(known, layout.states.size, known.shape[1])))


@kernel
def fit(known: Matrix, surprise: Matrix, point: Point, layout: Layout, data: Observations, scoring: Scoring) -> Fitted:
    """Score `data` by `scoring`, given the responses `known` and `surprise` at `point`, in the units of `layout`."""
    motion = data_motion(known, surprise, point.factor, layout)
    centred = deviations(data, point, layout)
    if motion.cause != causes.SOLVED:
        return Fitted(motion.cause, np.nan, motion, centred)
    cause, value = fit_motion(motion, centred, scoring)
    return Fitted(cause, value, motion, centred)


@kernel
def fit_motion(motion: Motion, centred: Matrix, scoring: Scoring) -> tuple[int, float]:
    """Return the cause and the log density under `motion` of `centred`, (periods, observed), after its presample.

    The density is NaN unless `scoring` has a method for it and that is safe. If the cause is NOT_COMPUTED,
    `rational.cause_by_rank` must decide.
    """
    steady = steady_filter(motion.state, motion.measured)
    if not steady.found:
        return causes.NOT_COMPUTED, np.nan
    if len(steady.whitening) < scoring.needed:
        return causes.SINGULAR_LIKELIHOOD, np.nan
    if scoring.method == ORDINARY:
        return causes.SOLVED, np.nan
    start, finite = start_of(motion)
    if not finite:
        return causes.SOLVED, np.nan
    if scoring.method == STEADY:
        return causes.SOLVED, steady_likelihood(
            motion.state, motion.measured, steady, start, centred, scoring.presample
        )
    filled = without_gaps(centred)
    value, cancellation, _ = join_segments(motion.state, motion.measured, steady, start, filled, scoring.whole)
    if scoring.presample > 0:
        opening = join_segments(motion.state, motion.measured, steady, start, filled, scoring.opening)
        value -= opening.log_density
    return causes.SOLVED, value if cancellation < MOST_CANCELLATION else np.nan


@kernel
def start_of(motion: Motion) -> tuple[Matrix, bool]:
    """Return the stationary variance of the state of `motion`, and whether it is finite."""
    states, size = motion.state.shape
    loading = columns(motion.state, states, size)
    return stationary_covariance(columns(motion.state, 0, states), loading @ loading.T)


@kernel
def without_gaps(centred: Matrix) -> Matrix:
    """Return the data `centred` with zeros in the place of missing values."""
    filled = times(centred, 1.0)
    for t in range(len(filled)):
        for i in range(filled.shape[1]):
            if np.isnan(filled[t, i]):
                filled[t, i] = 0.0
    return filled
