"""From the derivatives with respect to the data's law of motion back to those with respect to the model's matrices.

This is `solve.kernels` in reverse. Slopes are as `linalg.adjoints` defines them.
"""

from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Matrix
from partialinfo.linalg.adjoints import filter_slopes, saddle_slopes
from partialinfo.linalg.compiling import kernel
from partialinfo.linalg.dense import (
    accumulate,
    add_rows,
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
    times,
    transposed,
    zeros,
)
from partialinfo.linalg.riccati import SteadyFilter
from partialinfo.linalg.saddle import Saddle
from partialinfo.linalg.segment_slopes import DensitySlopes
from partialinfo.model.family import Point
from partialinfo.solve.kernels import measure, saddle_of
from partialinfo.statespace.layout import PERFECT, SHARED, Layout, Motion, Signals
from partialinfo.statespace.observations import Observations


class Solving(NamedTuple):
    """What was found on the way from a point to the data's law of motion."""

    known: Matrix
    surprise: Matrix
    agents: SteadyFilter
    """With `signals`, the result of `agents_filter`. Under perfect information neither is read."""
    signals: Matrix
    motion: Motion


class _ResponseSlopes(NamedTuple):
    known: Matrix
    surprise: Matrix
    factor: Matrix


@kernel
def point_slopes(point: Point, layout: Layout, data: Observations, solving: Solving, density: DensitySlopes) -> Point:
    """Return the slopes of the matrices of `point`, given those of the `density` of `data`.

    `solving` holds the solution at that point in the units of `layout`.
    """
    known = solving.known
    factor = point.factor
    slopes = _ResponseSlopes(times(known, 0.0), times(known, 0.0), times(factor, 0.0))
    of_actual = times(point.jacobian, 0.0)
    if layout.information == PERFECT:
        add_rows(slopes.known, layout.states, density.motion)
        _add_measured(layout.data, density.signals, slopes.known, slopes.factor)
    else:
        _add_inference(factor, layout, solving, density, slopes)
        system = saddle_of(point.actual, factor, layout)
        given = times(solve(transposed(system.now), slopes.surprise)[0], -1.0)
        no_lead = times(system.lead, 0.0)
        of_system = Saddle(no_lead, given @ solving.surprise.T, given, system.states, system.forward)
        of_actual = _jacobian_slope(point.actual, factor, layout, of_system, slopes.factor)
    of_system = saddle_slopes(saddle_of(point.jacobian, factor, layout), known, slopes.known)
    of_jacobian = _jacobian_slope(point.jacobian, factor, layout, of_system, slopes.factor)
    of_steady_state = zeros(1, len(known))
    of_trend = zeros(1, data.columns.size)
    for t in range(len(density.data)):
        for i in range(data.columns.size):
            of_mean = -density.data[t, i] / layout.data.units[i]
            of_steady_state[0, data.columns[i]] += of_mean
            of_trend[0, i] += of_mean * data.clock[t]
    return Point(point.cause, of_jacobian, of_actual, of_steady_state, slopes.factor, of_trend, zeros(1, 0))


@kernel
def _add_inference(
    factor: Matrix, layout: Layout, solving: Solving, density: DensitySlopes, slopes: _ResponseSlopes
) -> None:
    """Go back through `data_motion` and the agents' filter."""
    known, surprise, agents, signals, motion = solving
    count = layout.states.size
    size = known.shape[1]
    width = density.motion.shape[1]
    shared = layout.information == SHARED
    whitened = agents.whitening @ signals
    errors = rows(surprise, layout.states)
    estimate = beside(columns(identity(size), 0, count), agents.news if shared else agents.news @ whitened)
    of_estimates = block(density.motion, 0, count, 0, width)
    add_rows(slopes.known, layout.states, of_estimates @ estimate.T)
    _add_measured(layout.data, density.signals @ estimate.T, slopes.known, slopes.factor)
    of_estimate = rows(known, layout.states).T @ of_estimates
    accumulate(of_estimate, measure(layout.data, known, factor).T @ density.signals, 1.0)
    of_news = columns(of_estimate, count, width)
    of_signals = zeros(len(signals), size)
    if not shared:
        miss = plus(identity(size), columns(estimate, count, width), -1.0)
        of_errors = block(density.motion, count, 2 * count, count, width)
        of_measured = columns(density.signals, count, width)
        # Errors that were projected, to keep rounding from growing in them, follow another formula.
        if largest(plus(block(motion.state, count, 2 * count, count, width), errors @ miss, -1.0)) > 1e-9:
            of_errors = times(of_errors, np.nan)
        add_rows(slopes.surprise, layout.states, of_errors @ miss.T)
        _add_measured(layout.data, of_measured @ miss.T, slopes.surprise, slopes.factor)
        of_revision = plus(of_news, errors.T @ of_errors, -1.0)
        accumulate(of_revision, measure(layout.data, surprise, factor).T @ of_measured, -1.0)
        of_signals = (agents.news @ agents.whitening).T @ of_revision
        of_news = of_revision @ whitened.T
    of_filter = filter_slopes(errors, signals, agents, of_news, 0.5 if shared else 1.0)
    add_rows(slopes.surprise, layout.states, of_filter.motion)
    accumulate(of_signals, of_filter.signals, 1.0)
    # The filter reads each signal times a number, on which no result depends.
    unscaled = measure(layout.agents, surprise, factor)
    scales = identity(len(signals))
    for i in range(len(signals)):
        if dot(unscaled[i], unscaled[i]) > 0.0:
            scales[i, i] = dot(signals[i], unscaled[i]) / dot(unscaled[i], unscaled[i])
    _add_measured(layout.agents, scales @ of_signals, slopes.surprise, slopes.factor)


@kernel
def _add_measured(signals: Signals, slope: Matrix, of_response: Matrix, of_factor: Matrix) -> None:
    """Go back through `measure`."""
    size = slope.shape[1]
    accumulate(of_response, signals.on_variables.T @ slope, 1.0)
    accumulate(of_factor, signals.on_disturbances.T @ columns(slope, size - len(of_factor), size), 1.0)


@kernel
def _jacobian_slope(jacobian: Matrix, factor: Matrix, layout: Layout, slopes: Saddle, of_factor: Matrix) -> Matrix:
    """Go back through `saddle_of`, and add to the slope of the factor."""
    count = layout.units.size
    states = layout.states
    forward = layout.forward
    result = zeros(count, jacobian.shape[1])
    for i in range(count):
        for j in range(states.size):
            result[i, states[j]] = slopes.given[i, j] * layout.units[states[j]]
        for j in range(count):
            result[i, count + j] = slopes.now[i, j] * layout.units[j]
        for j in range(forward.size):
            result[i, 2 * count + forward[j]] = slopes.lead[i, j] * layout.units[forward[j]]
    impact = columns(jacobian, 3 * count, jacobian.shape[1])
    shocks = impact.shape[1]
    of_impact = columns(slopes.given, states.size, slopes.given.shape[1])
    place(result, 0, 3 * count, of_impact @ block(factor, 0, shocks, 0, len(factor)).T)
    place(of_factor, 0, 0, plus(block(of_factor, 0, shocks, 0, len(factor)), impact.T @ of_impact, 1.0))
    return result
