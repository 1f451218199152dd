"""From a model's matrices to its law of motion, in units in which every variable is of order one.

Let s be the lagged variables, e the unit shocks, xi(t) = (s(t-1), e(t)), and xi(t|t) agents' estimate of it.
The solution is

    y(t) = known xi(t|t) + surprise (xi(t) - xi(t|t)),

where `known` and `surprise` are (variables, states + shocks). Throughout, `factor` is the lower Cholesky factor
of the disturbances' covariance, and `layout` gives the units.
"""

from typing import NamedTuple

from partialinfo.arrays import Indices, Matrix
from partialinfo.linalg.compiling import kernel
from partialinfo.linalg.dense import (
    above,
    beside,
    block,
    columns,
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
from partialinfo.linalg.doubling import roots_within
from partialinfo.linalg.factors import orthonormalise
from partialinfo.linalg.riccati import SteadyFilter, steady_filter
from partialinfo.linalg.saddle import Saddle
from partialinfo.model import causes
from partialinfo.statespace.layout import PERFECT, SHARED, Layout, Motion, Signals

SINGULAR_PIVOT = 1e-10


class JointMotion(NamedTuple):
    """Each matrix acts on (s(t-1|t-1), s(t-1) - s(t-1|t-1), e(t))."""

    state: Matrix
    """(s(t|t), s(t) - s(t|t))"""
    estimate: Matrix
    """xi(t|t)"""
    miss: Matrix
    """xi(t) - xi(t|t)"""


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
    return (causes.SOLVED if pivot > SINGULAR_PIVOT else causes.SINGULAR_NOW), response


@kernel
def measure(signals: Signals, response: Matrix, factor: Matrix) -> Matrix:
    """Return the response of `signals` to xi, (signals, states + shocks), given the variables' `response` to it."""
    errors = signals.on_disturbances @ factor
    direct = beside(zeros(len(errors), response.shape[1] - len(factor)), errors)
    return plus(signals.on_variables @ response, direct, 1.0)


@kernel
def agents_filter(surprise: Matrix, factor: Matrix, layout: Layout) -> tuple[SteadyFilter, Matrix]:
    """Return the agents' steady filter, given the variables' response to a `surprise`, and the signals it reads.

    The signals are (signals, states + shocks), with no entry larger than one.
    """
    signals = measure(layout.agents, surprise, factor)
    for i in range(len(signals)):  # rounding grows with a row, and must stay below the rank tolerance
        size = max(1.0, largest(block(signals, i, i + 1, 0, signals.shape[1])))
        for j in range(signals.shape[1]):
            signals[i, j] /= size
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
    if len(steady.whitening) < len(signals) and not roots_within(columns(error, count, 2 * count), 1.0001):
        # Redundant signals leave the gain free where errors never go. Keep rounding from growing there.
        basis, rank, _ = orthonormalise(transposed(steady.error_root), count)
        basis = block(basis, 0, rank, 0, count)
        error = transposed(basis) @ (basis @ error)
    return JointMotion(above(rows(known, states) @ estimate, error), estimate, miss)


@kernel
def data_motion(known: Matrix, surprise: Matrix, factor: Matrix, layout: Layout) -> Motion:
    """Return the smallest system that has the data's distribution, given the responses `known` and `surprise`.

    Agents' errors are part of its state only if the data are not what agents observe.
    """
    state = rows(known, layout.states)
    measured = measure(layout.data, known, factor)
    if layout.information == PERFECT:
        # The product makes the cause a plain integer, as in the other branches, and not a compile-time constant.
        return Motion(causes.SOLVED + 0 * layout.information, state, known, measured)
    steady, signals = agents_filter(surprise, factor, layout)
    cause = causes.SOLVED if steady.found else causes.HIDDEN_EXPLOSION
    if layout.information == SHARED:  # the data move only with agents' estimates, driven by their news
        estimate = zeros(known.shape[1], len(state) + steady.news.shape[1])
        place(estimate, 0, 0, identity(len(state)))
        place(estimate, 0, len(state), steady.news)
        return Motion(cause, state @ estimate, known @ estimate, measured @ estimate)
    state, estimate, miss = joint_motion(known, surprise, steady, signals, layout.states)
    measured = plus(measured @ estimate, measure(layout.data, surprise, factor) @ miss, 1.0)
    return Motion(cause, state, known @ estimate, measured)
