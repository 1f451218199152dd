"""Optimal policy under discretion with full information, as the limit of ever longer finite horizons.

Let s be the lagged variables. Next period's planner follows y(t+1) = H s(t), at a discounted loss of s(t)' P s(t).
Today's takes H and P as given, and minimises y' (W + discount S'PS) y subject to

    (now + lead H S) y(t) + lag s(t-1) + impact e(t) = 0,

where S selects s from y. The result is the H and P of the period before. The method is that of Oudiz and Sachs (1985).
"""

from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Indices, Matrix
from partialinfo.linalg.compiling import kernel
from partialinfo.linalg.dense import columns, identity, largest, plus, rows, solve, times, transposed

SETTLED, UNSETTLED, NOT_CONTROLLED, INDIFFERENT = range(4)
"""How the iteration ended. NOT_CONTROLLED: given the instruments, the equations leave other variables open.
INDIFFERENT: some change in the instruments has no effect on the objective."""

_ROUNDING = 1e-13
_NOISY_ROUNDING = 1e-9
"""Changes below this that no longer shrink are the rounding error of an ill-conditioned model."""


class Game(NamedTuple):
    """What each period's planner faces. In the planner's own rows, the matrices say that each instrument is given."""

    now: Matrix
    lead: Matrix
    given: Matrix
    """(variables, states + instruments): the right-hand sides for each lagged variable and each instrument."""
    states: Indices
    weights: Matrix
    discount: float


class Discretion(NamedTuple):
    """An equilibrium, which is void unless `status` is SETTLED."""

    status: int
    now: Matrix
    """now + lead H S: the equations with expectations substituted out."""
    conditions: Matrix
    """(instruments, variables): the combinations of current variables that the planner keeps at zero."""


@kernel
def solve_discretion(game: Game, start: Matrix, step: float, iterations: int, tolerance: float) -> Discretion:
    """Iterate on the `game` backwards from a last period after which H is `start`, (variables, states), and P is zero.

    Each iteration goes the share `step` of the way to its result. They go on to rounding error, but a change below
    `tolerance` is accepted once there have been this many `iterations`.
    """
    count = game.states.size
    selection = rows(identity(len(game.now)), game.states)
    rule = start
    value = times(identity(count), 0.0)
    found = Discretion(UNSETTLED + 0 * count, game.now, game.now)  # the product gives one integer type when compiled
    change = np.inf
    least = np.inf
    calm = 0
    for _ in range(iterations):
        weights = plus(game.weights, transposed(selection) @ value @ selection, game.discount)
        found, better = _best_reply(game, plus(game.now, game.lead @ rule @ selection, 1.0), weights)
        change = largest(plus(better, rule, -1.0)) / max(1.0, largest(rule))
        if found.status == NOT_CONTROLLED or change == np.inf:
            break
        rule = plus(times(rule, 1.0 - step), better, step)
        value = plus(times(value, 1.0 - step), transposed(better) @ weights @ better, step)
        # An instrument that acts with a delay leaves the rule unchanged until the horizon is long enough.
        calm = calm + 1 if change < _ROUNDING or least <= change < _NOISY_ROUNDING else 0
        least = min(least, change) if change > 0.0 else least
        if calm > count + 1:
            return found
    if found.status == NOT_CONTROLLED or change < tolerance:
        return found
    return Discretion(UNSETTLED + 0 * count, found.now, found.conditions)


@kernel
def _best_reply(game: Game, now: Matrix, weights: Matrix) -> tuple[Discretion, Matrix]:
    """One period's choice, and the response to the lagged variables that it gives."""
    count = game.states.size
    responses, _, pivot = solve(now, game.given)
    passive = columns(responses, 0, count)
    if not pivot > 1e-12:
        return Discretion(NOT_CONTROLLED + 0 * count, now, now), passive
    leverage = columns(responses, count, responses.shape[1])
    noise = 1e-15 * largest(leverage)
    for i in range(len(leverage)):
        for j in range(leverage.shape[1]):
            if abs(leverage[i, j]) < noise:
                leverage[i, j] = 0.0
    marginal = transposed(leverage) @ weights
    curvature = marginal @ leverage
    conditions, _, pivot = solve(curvature, marginal)
    status = SETTLED + 0 * count
    if not pivot > 1e-12:  # an instrument with no effect within the horizon stays at zero
        status = INDIFFERENT + 0 * count
        ridge = 1e-8 * largest(curvature) + 1e-200
        conditions = solve(plus(curvature, identity(len(curvature)), ridge), marginal)[0]
    return Discretion(status, now, conditions), plus(passive, leverage @ (conditions @ passive), -1.0)
