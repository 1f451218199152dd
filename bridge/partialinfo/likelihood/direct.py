"""From estimated values to the log posterior and its gradient in one compiled call, which holds no interpreter lock.

These kernels settle the usual draw. They hand any other back as UNSETTLED, to the careful steps of `rational`.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Matrix, Vector
from partialinfo.likelihood.kernels import MOST_DRIFT, Scoring, fit, respond, start_of, without_gaps
from partialinfo.likelihood.solution_slopes import Solving, point_slopes
from partialinfo.linalg import saddle
from partialinfo.linalg.adjoints import stationary_slopes
from partialinfo.linalg.compiling import Held, kernel
from partialinfo.linalg.dense import accumulate, largest, symmetric, times, zeros
from partialinfo.linalg.riccati import SteadyFilter, steady_filter
from partialinfo.linalg.segment_likelihood import MOST_CANCELLATION, join_segments
from partialinfo.linalg.segment_slopes import DensitySlopes, add_segment_slopes
from partialinfo.model import causes
from partialinfo.model.derivatives import value_slopes
from partialinfo.model.family import Formulas, Point, linearise
from partialinfo.model.priors import log_prior, log_prior_gradient
from partialinfo.solve.kernels import agents_filter, informed_motion, motion_through_filter
from partialinfo.statespace.layout import PERFECT, Layout, Motion
from partialinfo.statespace.observations import Observations, deviations

UNSETTLED = -1
"""Stands in the place of a cause."""

LOG_PRIOR, LOG_LIKELIHOOD, CAUSE = range(3)
"""The columns of the result of `score_draws`."""

_MOST_CANCELLATION_IN_GRADIENT = 1e8


class Direct(NamedTuple):
    """All that stays the same from draw to draw."""

    priors: Matrix
    """A `prior_table`, which may have no rows."""
    formulas: Formulas
    layout: Layout
    radius: float
    data: Observations
    scoring: Scoring
    log_units: float


@kernel
def score_draws(held: Held[Direct], draws: Matrix) -> Matrix:
    """Return (draws, 3): the log prior, the log likelihood and the cause at each row of `draws`, under `held`."""
    direct = held.value
    results = zeros(len(draws), 3)
    for i in range(len(draws)):
        results[i, LOG_PRIOR] = log_prior(direct.priors, draws[i])
        results[i, LOG_LIKELIHOOD] = -np.inf
        results[i, CAUSE] = causes.OUTSIDE_PRIOR
        if results[i, LOG_PRIOR] == -np.inf:
            continue
        cause, point, known, surprise = _solve(direct, draws[i])
        if cause == causes.SOLVED:
            fitted = fit(known, surprise, point, direct.layout, direct.data, direct.scoring)
            if fitted.cause == causes.SOLVED and np.isfinite(fitted.log_density):
                results[i, LOG_LIKELIHOOD] = fitted.log_density - direct.log_units
            else:
                cause = UNSETTLED
        results[i, CAUSE] = cause
    return results


@kernel
def differentiate(held: Held[Direct], values: Vector) -> tuple[float, float, int, Vector, Vector]:
    """Return the log prior, the log likelihood, the cause and the gradients of the first two at `values`, under `held`.

    The gradients are NaN unless the cause is SOLVED. Even then the likelihood is NaN if it would keep fewer digits than
    that of `score_draws`.
    """
    direct = held.value
    layout = direct.layout
    unknown = times(zeros(1, values.size), np.nan)[0]
    density = log_prior(direct.priors, values)
    if density == -np.inf:
        return density, -np.inf, causes.OUTSIDE_PRIOR, unknown, unknown
    cause, point, known, surprise = _solve(direct, values)
    if cause != causes.SOLVED:
        return density, -np.inf, cause, unknown, unknown
    motion = informed_motion(known, point.factor, layout)
    agents = SteadyFilter(layout.information == PERFECT, known, known, known, np.nan)
    signals = known
    if layout.information != PERFECT:
        agents, signals = agents_filter(surprise, point.factor, layout)
        motion = motion_through_filter(known, surprise, point.factor, layout, agents, signals)
    if motion.cause != causes.SOLVED:
        return density, -np.inf, UNSETTLED, unknown, unknown
    value, slopes = _density_slopes(motion, without_gaps(deviations(direct.data, point, layout)), direct.scoring)
    if not largest(slopes.motion) < np.inf:
        return density, -np.inf, UNSETTLED, unknown, unknown
    of_point = point_slopes(point, layout, direct.data, Solving(known, surprise, agents, signals, motion), slopes)
    gradient = value_slopes(direct.formulas, values, point, of_point)
    for slope in gradient:
        if not np.isfinite(slope):
            return density, -np.inf, UNSETTLED, unknown, unknown
    return density, value - direct.log_units, cause, log_prior_gradient(direct.priors, values), gradient


@kernel
def score_one(held: Held[Callable[[Matrix], Matrix]], values: Vector) -> tuple[float, float, int]:
    """Return the log prior, the log likelihood and the cause at `values`. `held` has a bound `score_draws`."""
    draws = zeros(1, values.size)
    for i in range(values.size):
        draws[0, i] = values[i]
    results = held.value(draws)
    return results[0, LOG_PRIOR], results[0, LOG_LIKELIHOOD], int(results[0, CAUSE])


@kernel
def whole_gradient(held: Held[Callable[[Vector], tuple[float, float, int, Vector, Vector]]], values: Vector) -> Vector:
    """Return the gradient of the log posterior at `values`, or else NaN. `held` has a bound `differentiate`."""
    _, _, _, of_prior, gradient = held.value(values)
    for i in range(values.size):
        gradient[i] += of_prior[i]
    return gradient


@kernel
def _solve(direct: Direct, values: Vector) -> tuple[int, Point, Matrix, Matrix]:
    """The cause, the point, and the responses to what agents know and to surprises."""
    point = linearise(direct.formulas, values)
    if point.cause != causes.SOLVED:
        return point.cause, point, point.inputs, point.inputs
    verdict, cause, known, surprise, impact = respond(point, direct.layout, direct.radius)
    if verdict == saddle.TOO_MANY_STABLE:
        cause = causes.INDETERMINATE
    elif verdict == saddle.TOO_FEW_STABLE:
        cause = causes.NO_STABLE_SOLUTION
    elif cause != causes.SOLVED or not 1 / MOST_DRIFT <= impact <= MOST_DRIFT:
        cause = UNSETTLED
    return cause, point, known, surprise


@kernel
def _density_slopes(motion: Motion, data: Matrix, scoring: Scoring) -> tuple[float, DensitySlopes]:
    """The log density and its slopes, with the start's counted in the motion's. That is NaN if they are not safe."""
    state = motion.state
    measured = motion.measured
    steady = steady_filter(state, measured)
    start, finite = start_of(motion)
    slopes = DensitySlopes(times(state, 0.0), times(measured, 0.0), times(start, 0.0), times(data, 0.0))
    safe = finite and steady.found and len(steady.whitening) >= scoring.needed
    value = 0.0
    for part in range(2 if scoring.presample > 0 else 1):
        if safe:
            segments = scoring.opening if part else scoring.whole
            sign = -1.0 if part else 1.0
            joined = join_segments(state, measured, steady, start, data, segments)
            value += sign * joined.log_density if part or joined.cancellation < MOST_CANCELLATION else np.nan
            safe = joined.cancellation < _MOST_CANCELLATION_IN_GRADIENT
            if safe:
                add_segment_slopes(state, measured, steady, data, segments, joined.summaries, sign, slopes)
    accumulate(slopes.motion, stationary_slopes(state, start, symmetric(slopes.start)), 1.0 if safe else np.nan)
    return value, slopes
