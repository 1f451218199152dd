"""From a model's matrices to its law of motion, in units in which every variable is of order one.

Let s be the lagged variables, e the unit shocks, xi(t) = (s(t-1), e(t)), and xi(t|t) agents' estimate of it.
The solution is

    y(t) = known xi(t|t) + surprise (xi(t) - xi(t|t)),

where `known` and `surprise` are (variables, states + shocks). Throughout, `factor` is the lower Cholesky factor
of the disturbances' covariance, and `layout` gives the units.
"""

from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Indices, Matrix
from partialinfo.linalg.compiling import kernel, loops_for
from partialinfo.linalg.dense import (
    above,
    beside,
    block,
    columns,
    identity,
    place,
    plus,
    rows,
    solve,
    times,
    transposed,
    zeros,
)
from partialinfo.linalg.doubling import roots_within
from partialinfo.linalg.factors import orthonormalise
from partialinfo.linalg.riccati import SteadyFilter, steady_filter
from partialinfo.linalg.saddle import Saddle
from partialinfo.model import causes
from partialinfo.statespace.layout import PERFECT, SHARED, Layout, Motion, Signals

SINGULAR_PIVOT = 1e-10
RESIDUAL_ROW = 1e-12
ERROR_RADIUS = 1.0001
"""Repeated unit roots of agents' errors are computed to only half the digits, and may come out this large."""


class JointMotion(NamedTuple):
    """Each matrix acts on (s(t-1|t-1), s(t-1) - s(t-1|t-1), e(t))."""

    state: Matrix
    """(s(t|t), s(t) - s(t|t))"""
    estimate: Matrix
    """xi(t|t)"""
    miss: Matrix
    """xi(t) - xi(t|t)"""
    stable: bool
    """False if rounding would grow in the errors, so that `state` is of no use as it is."""


@kernel
def saddle_of(jacobian: Matrix, factor: Matrix, layout: Layout) -> Saddle:
    """Return the system of a `jacobian`, [lag, now, lead, impact], in the layout's units and with unit shocks."""
    count = layout.units.size
    states = layout.states
    forward = layout.forward
    lag = zeros(count, states.size)
    now = zeros(count, count)
    lead = zeros(count, forward.size)
    for i in range(count):
        for j in range(states.size):
            lag[i, j] = jacobian[i, states[j]] * layout.units[states[j]]
        for j in range(count):
            now[i, j] = jacobian[i, count + j] * layout.units[j]
        for j in range(forward.size):
            lead[i, j] = jacobian[i, 2 * count + forward[j]] * layout.units[forward[j]]
    impact = columns(jacobian, 3 * count, jacobian.shape[1])
    given = beside(lag, impact @ block(factor, 0, impact.shape[1], 0, len(factor)))
    return Saddle(lead, now, given, states, forward)


@kernel
def surprise_response(actual: Matrix, factor: Matrix, layout: Layout) -> tuple[int, Matrix]:
    """Return a cause and the response to what agents do not know, which leaves their expectations unmoved.

    `actual` is the Jacobian without the terms in agents' estimates. The response means nothing if the
    cause is SINGULAR_NOW.
    """
    system = saddle_of(actual, factor, layout)
    response, _, pivot = solve(system.now, times(system.given, -1.0))
    # The pivots are relative to the rows of `now`, and miss a row that holds nothing but a rounding residue.
    for i in range(len(response)):
        others = max(_row_size(system.lead, i), _row_size(system.given, i))
        if _row_size(system.now, i) < RESIDUAL_ROW * others:
            pivot = 0.0
    return (causes.SOLVED if pivot > SINGULAR_PIVOT else causes.SINGULAR_NOW), response


@kernel
def measure(signals: Signals, response: Matrix, factor: Matrix) -> Matrix:
    """Return the response of `signals` to xi, (signals, states + shocks), given the variables' `response` to it."""
    errors = signals.on_disturbances @ factor
    direct = beside(zeros(len(errors), response.shape[1] - len(factor)), errors)
    return plus(signals.on_variables @ response, direct, 1.0)


def _row_size(matrix: Matrix, row: int) -> float:
    return float(np.abs(matrix[row]).max(initial=0.0))


@loops_for(_row_size)
def _row_size_by_loop(matrix: Matrix, row: int) -> float:
    size = 0.0
    for j in range(matrix.shape[1]):
        size = max(size, abs(matrix[row, j]))
    return size


@kernel
def bounded_rows(signals: Matrix) -> Matrix:
    """Return `signals` with each row shrunk until no entry exceeds one, so that its rounding error is no signal."""
    result = times(signals, 1.0)
    for i in range(len(result)):
        size = max(1.0, _row_size(result, i))
        if size > 1.0:
            for j in range(result.shape[1]):
                result[i, j] /= size
    return result


@kernel
def agents_filter(surprise: Matrix, factor: Matrix, layout: Layout) -> tuple[SteadyFilter, Matrix]:
    """Return the agents' steady filter, given the variables' response to a `surprise`, and the signals it reads.

    The signals are (signals, states + shocks). If the filter is not `found`, `inference.infer` must decide.
    """
    signals = bounded_rows(measure(layout.agents, surprise, factor))
    return steady_filter(rows(surprise, layout.states), signals), signals


@kernel
def joint_motion(
    known: Matrix, surprise: Matrix, steady: SteadyFilter, signals: Matrix, states: Indices
) -> JointMotion:
    """Return the law of motion of agents' estimates together with their errors.

    `steady` and `signals` come from `agents_filter`, and `states` are the positions of the lagged variables.
    """
    count = states.size
    size = known.shape[1]
    revision = steady.news @ (steady.whitening @ signals)
    estimate = beside(columns(identity(size), 0, count), revision)
    miss = beside(zeros(size, count), plus(identity(size), revision, -1.0))
    error = rows(surprise, states) @ miss
    stable = roots_within(columns(error, count, 2 * count), ERROR_RADIUS)
    if not stable:
        # Redundant signals leave the gain free where errors never go. Keep rounding from growing there.
        support = orthonormalise(transposed(steady.error_root), count)
        basis = block(support.matrix, 0, support.rank, 0, count)
        error = transposed(basis) @ (basis @ error)
        stable = roots_within(columns(error, count, 2 * count), ERROR_RADIUS)
    return JointMotion(above(rows(known, states) @ estimate, error), estimate, miss, stable)


@kernel
def shared_motion(informed: Motion, news: Matrix) -> Motion:
    """Return the law of motion of data that agents observe, from that under full information.

    Such data move only with agents' estimates, which are driven by the `news` of their filter.
    """
    count = len(informed.state)
    estimate = zeros(len(news), count + news.shape[1])
    place(estimate, 0, 0, identity(count))
    place(estimate, 0, count, news)
    return Motion(informed.cause, informed.state @ estimate, informed.beliefs @ estimate, informed.measured @ estimate)


@kernel
def separate_motion(known: Matrix, surprise: Matrix, factor: Matrix, layout: Layout, joint: JointMotion) -> Motion:
    """Return the data's law of motion on the state of `joint`. Its cause is NOT_COMPUTED unless that is stable."""
    from_known = measure(layout.data, known, factor) @ joint.estimate
    measured = plus(from_known, measure(layout.data, surprise, factor) @ joint.miss, 1.0)
    return Motion(causes.SOLVED if joint.stable else causes.NOT_COMPUTED, joint.state, known @ joint.estimate, measured)


@kernel
def data_motion(known: Matrix, surprise: Matrix, factor: Matrix, layout: Layout) -> Motion:
    """Return the smallest system that has the data's distribution, given the responses `known` and `surprise`.

    Agents' errors are part of its state only if the data are not what agents observe. If the cause is
    NOT_COMPUTED, `inference.careful_data_motion` must decide.
    """
    if layout.information == PERFECT:
        return informed_motion(known, factor, layout)
    steady, signals = agents_filter(surprise, factor, layout)
    return motion_through_filter(known, surprise, factor, layout, steady, signals)


@kernel
def informed_motion(known: Matrix, factor: Matrix, layout: Layout) -> Motion:
    """Return the data's law of motion under full information, given the response to what is `known`."""
    # The product makes the cause a plain integer, as in every other `Motion`, and not a compile-time constant.
    cause = causes.SOLVED + 0 * layout.information
    return Motion(cause, rows(known, layout.states), known, measure(layout.data, known, factor))


@kernel
def motion_through_filter(
    known: Matrix, surprise: Matrix, factor: Matrix, layout: Layout, steady: SteadyFilter, signals: Matrix
) -> Motion:
    """Return `data_motion` of the responses `known` and `surprise`, given `steady` and `signals` of `agents_filter`."""
    if not steady.found:
        return Motion(causes.NOT_COMPUTED + 0 * layout.information, known, known, known)
    if layout.information == SHARED:
        return shared_motion(informed_motion(known, factor, layout), steady.news)
    joint = joint_motion(known, surprise, steady, signals, layout.states)
    return separate_motion(known, surprise, factor, layout, joint)
