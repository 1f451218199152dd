"""A model with groups at one set of parameters, and its response to a wedge.

Everything is in the units of a `Layout`. With s the lagged variables, z the wedge's state and e the unit shocks, a
matrix "on the past" acts on (s(t-1), z(t-1), e(t)).
"""

from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Indices, Matrix, Vector
from partialinfo.errors import PartialInfoError
from partialinfo.linalg.compiling import Runner, kernel
from partialinfo.linalg.dense import above, beside, block, columns, largest, place, plus, rows, zeros
from partialinfo.linalg.doubling import MOST_DOUBLINGS, finite_sum
from partialinfo.linalg.saddle import Saddle
from partialinfo.model.groups import NOBODY, UNTAGGED, Group
from partialinfo.model.linear import LinearModel
from partialinfo.solve.groups.series import System
from partialinfo.solve.kernels import saddle_of
from partialinfo.statespace.layout import Layout

_ZERO_AT_FIRST = (
    "An EXPECTATION term in {} had a coefficient of zero at the starting values, so it was not given to the group that "
    "uses it. Start from values at which it is not zero."
)


class Assignment(NamedTuple):
    """Whose expectations the equations hold."""

    groups: tuple[Group, ...]
    """The user's groups, and then the untagged agents if any of their equations holds an expectation."""
    owners: np.ndarray
    """For each equation the name of its group, or NOBODY if it holds no expectation."""
    jacobian: Matrix
    actual: Matrix
    """The Jacobian without the terms in estimates, other than those of groups that see all."""
    wedged: Indices
    """The equations that have a wedge, group by group."""


class WedgedEconomy(NamedTuple):
    """What the response to a wedge is made of. Each equation is divided by the usual size of its terms."""

    known: Matrix
    """(variables, states + shocks): the solution under full information."""
    on_wedge: Matrix
    """(variables, wedged): the response to a wedge that lasts one period."""
    on_future: Matrix
    """(variables, forward): the response to what later wedges add to the next period's forward variables."""
    terms: Matrix
    """(wedged, variables + states + shocks): gives each equation's expectation terms from its other terms."""
    whole: Saddle
    """The equations under full information."""
    actual: Saddle
    """The same without the terms in estimates."""


class Path(NamedTuple):
    """The economy under one wedge. All four matrices are on the past."""

    state: Matrix
    """(s(t), z(t))"""
    variables: Matrix
    expected: Matrix
    """The expectation terms of the wedged equations, as the groups form them."""
    true: Matrix
    """The same terms under full information."""


def equations_of(model: LinearModel) -> Assignment:
    """Assign the expectations in `model` to its groups.

    Raises PartialInfoError if two groups use an auxiliary variable that can hold the expectation of only one.
    """
    groups = model.groups
    assert groups is not None
    jacobian = model.jacobian
    count = len(jacobian)
    owners = np.array([*groups.owners, *[NOBODY] * (count - len(groups.owners))], dtype=object)
    actual = model.actual.copy()
    for variable, equation in groups.estimates:
        actual[:, count + variable] = 0.0
        actual[equation] = jacobian[equation]
        if np.count_nonzero(jacobian[model.declared :, count + variable]) > 1:
            raise PartialInfoError(_ZERO_AT_FIRST.format("another such term"))
    for variable, equation in groups.reserved:
        users = np.flatnonzero(jacobian[: model.declared, variable : 3 * count : count].any(axis=1))
        for user in users[owners[users] != owners[equation]][:1]:
            raise PartialInfoError(_ZERO_AT_FIRST.format(model.equations[user]))
    expects = jacobian[:, 2 * count : 3 * count].any(axis=1) | (jacobian != actual).any(axis=1)
    owners[~expects] = NOBODY
    members = groups.members
    if UNTAGGED in owners:
        members = groups.with_untagged(None if model.information_is_full else model.agents_observe)
    wedged = [row for group in members if group.observe is not None for row in np.flatnonzero(owners == group.name)]
    informed = np.ones(count, dtype=bool)
    informed[wedged] = False
    actual[informed] = jacobian[informed]
    return Assignment(members, owners, jacobian, actual, np.array(wedged, dtype=np.int64))


def economy_of(
    equations: Assignment, known: Matrix, factor: Matrix, active: Indices, layout: Layout, run: Runner
) -> WedgedEconomy:
    """Return the economy of `equations`, whose full-information solution is `known`.

    `factor` turns unit shocks into the disturbances, and only the `active` ones are kept. `layout` gives the units, and
    `run` says how to run kernels.
    """
    kept = np.concatenate([np.arange(len(layout.states)), len(layout.states) + active])
    known = np.ascontiguousarray(known[:, kept])
    whole, actual = (run(saddle_of)(each, factor, layout) for each in (equations.jacobian, equations.actual))
    whole, actual = (each._replace(given=np.ascontiguousarray(each.given[:, kept])) for each in (whole, actual))
    scale = _term_sizes(whole, known, run)[:, None]
    whole = _divided(whole, scale)
    actual = _divided(actual, scale)
    wedged = equations.wedged
    given = np.hstack([np.eye(len(known))[:, wedged], -whole.lead])
    both = np.asarray(np.linalg.solve(with_rule(whole, known), given), dtype=float)
    terms = -np.hstack([actual.now[wedged], actual.given[wedged]])
    return WedgedEconomy(known, both[:, : len(wedged)].copy(), both[:, len(wedged) :].copy(), terms, whole, actual)


def with_rule(system: Saddle, known: Matrix) -> Matrix:
    """Return the matrix on current variables of `system` once its leads follow the full-information rule `known`."""
    matrix = system.now.copy()
    matrix[:, system.states] += system.lead @ known[system.forward, : len(system.states)]
    return matrix


def _divided(system: Saddle, scale: Matrix) -> Saddle:
    return system._replace(lead=system.lead / scale, now=system.now / scale, given=system.given / scale)


def _term_sizes(system: Saddle, known: Matrix, run: Runner) -> Vector:
    """The standard deviation of each equation's largest term under full information, over a finite horizon."""
    count = len(system.states)
    on_state = known[:, :count]
    on_shock = known[:, count:]
    loading = on_shock[system.states]
    variance = run(finite_sum)(np.ascontiguousarray(on_state[system.states]), loading @ loading.T, max(32, count))
    spread = np.sqrt(np.abs((on_state @ variance * on_state).sum(axis=1) + (on_shock**2).sum(axis=1)))
    weights = np.abs(np.hstack([system.lead, system.now, system.given]))
    sizes = np.concatenate([spread[system.forward], spread, spread[system.states], np.ones(on_shock.shape[1])])
    # Terms that stand still under full information are measured against their units.
    return np.maximum((weights * sizes).max(axis=1), 1e-3 * weights.max(axis=1))


@kernel
def respond(economy: WedgedEconomy, wedge: System) -> Path:
    """Return the path of `economy` under `wedge`. Equations without a wedge hold exactly."""
    count = economy.whole.states.size
    order = len(wedge.state)
    direct = economy.on_wedge @ wedge.output
    # The forward variables' response X to z solves X = direct + onward X transition.
    ahead = columns(rows(direct, economy.whole.forward), 0, order)
    onward = rows(economy.on_future, economy.whole.forward)
    power = columns(wedge.state, 0, order)
    for _ in range(MOST_DOUBLINGS):
        if not largest(onward) * largest(power) > 1e-16:
            break
        ahead = plus(ahead, onward @ ahead @ power, 1.0)
        onward = onward @ onward
        power = power @ power
    driven = plus(direct, economy.on_future @ (ahead @ wedge.state), 1.0)
    variables = plus(on_past(economy.known, count, order), beside(zeros(len(driven), count), driven), 1.0)
    state = above(rows(variables, economy.whole.states), beside(zeros(order, count), wedge.state))
    expected = applied(economy.terms, variables, count, order)
    return Path(state, variables, expected, plus(expected, beside(zeros(len(expected), count), wedge.output), 1.0))


@kernel
def on_past(matrix: Matrix, states: int, order: int) -> Matrix:
    """Return a `matrix` on (s(t-1), e(t)) as one on the past, for so many `states` and a wedge of this `order`."""
    result = zeros(len(matrix), matrix.shape[1] + order)
    place(result, 0, 0, columns(matrix, 0, states))
    place(result, 0, states + order, columns(matrix, states, matrix.shape[1]))
    return result


@kernel
def applied(matrix: Matrix, variables: Matrix, states: int, order: int) -> Matrix:
    """Return a `matrix` on (y(t), s(t-1), e(t)) as one on the past, given that of the `variables` y.

    `states` and `order` are as in `on_past`.
    """
    count = len(variables)
    rest = block(matrix, 0, len(matrix), count, matrix.shape[1])
    return plus(columns(matrix, 0, count) @ variables, on_past(rest, states, order), 1.0)
