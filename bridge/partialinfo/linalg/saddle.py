"""The stable solution of  lead E f(t+1) + now y(t) + given (s(t-1), e(t)) = 0.

The states s and the forward variables f are the rows `states` and `forward` of y. A solution is the
response of y(t) to (s(t-1), e(t)); its *rule* is the response of f(t) to s(t-1).
"""

from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Indices, Matrix
from partialinfo.linalg.compiling import kernel
from partialinfo.linalg.dense import beside, columns, identity, largest, plus, rows, solve, times
from partialinfo.linalg.doubling import MOST_DOUBLINGS, double_horizon, roots_within

UNIQUE, TOO_MANY_STABLE, TOO_FEW_STABLE, RANK_FAILURE, DEGENERATE, UNDECIDED = range(6)
"""The verdicts. DEGENERATE means that the equations do not determine the variables, and UNDECIDED that the
method could not tell."""


class Saddle(NamedTuple):
    """The system in this module's heading, with a row for each equation."""

    lead: Matrix
    """(variables, forward)"""
    now: Matrix
    """(variables, variables)"""
    given: Matrix
    """(variables, states + shocks)"""
    states: Indices
    forward: Indices


class SaddleSolution(NamedTuple):
    """What the QZ decomposition finds."""

    verdict: int
    response: Matrix
    """(variables, states + shocks). It means nothing unless the verdict is UNIQUE."""
    roots: np.ndarray
    """The model's complex roots, some of them infinite. Empty if the decomposition failed."""


@kernel
def solve_by_doubling(system: Saddle, anchor: Matrix, radius: float) -> tuple[int, Matrix]:
    """Return the verdict on `system`, or UNDECIDED where only QZ can tell, and the solution if it is UNIQUE.

    `anchor`, (forward, states), is any guess of the rule. Measuring from it makes a singular `now`
    harmless. Roots smaller than `radius` are stable.
    """
    count = system.states.size
    size = system.given.shape[1]
    both, pivot = _respond(system, anchor)
    direct = columns(both, 0, size)
    through_future = columns(both, size, both.shape[1])
    if not pivot > 1e-8:
        return UNDECIDED, direct
    own = rows(direct, system.states)
    coupling = rows(through_future, system.states)
    onward = rows(through_future, system.forward)
    past = columns(own, 0, count)
    future = onward
    feedback = coupling
    rule = plus(columns(rows(direct, system.forward), 0, count), anchor, -1.0)
    for _ in range(MOST_DOUBLINGS):
        remainder = largest(past) * largest(future)
        if not 1e-15 < remainder < np.inf:
            break
        past, future, added, feedback = double_horizon(past, future, rule, feedback)
        rule = plus(rule, added, 1.0)
    both, _, pivot = solve(plus(identity(len(rule)), rule @ coupling, -1.0), beside(rule @ own, onward))
    solution = plus(direct, through_future @ columns(both, 0, size), 1.0)
    rule = plus(rule, anchor, 1.0)
    residual = plus(columns(rows(solution, system.forward), 0, count), rule, -1.0)
    if not (pivot > 1e-8 and largest(residual) < 1e-11 * max(1.0, largest(rule)) < np.inf):
        return UNDECIDED, solution
    # Any solution splits the model's roots into its own and the inverses of those left out.
    kept_stable = roots_within(columns(rows(solution, system.states), 0, count), radius)
    rest_unstable = roots_within(columns(both, size, both.shape[1]), 1.0 / radius)
    if kept_stable:
        return (UNIQUE if rest_unstable else TOO_MANY_STABLE), solution
    return (TOO_FEW_STABLE if rest_unstable else UNDECIDED), solution


@kernel
def _respond(system: Saddle, rule: Matrix) -> tuple[Matrix, float]:
    """The response of y(t) to (s(t-1), e(t)) and to E f(t+1) - rule s(t), and the smallest pivot."""
    matrix = times(system.now, -1.0)
    expected = system.lead @ rule
    for i in range(len(matrix)):
        for j in range(system.states.size):
            matrix[i, system.states[j]] -= expected[i, j]
    response, _, pivot = solve(matrix, beside(system.given, system.lead))
    return response, pivot


def _is_singular(earlier: Matrix, later: Matrix) -> bool:
    """Whether the pencil loses rank at a number that is chosen to be no root."""
    pencil = earlier - 0.7310585 * later
    return bool(np.isfinite(pencil).all() and np.linalg.matrix_rank(pencil) < len(pencil))


def solve_by_qz(system: Saddle, radius: float) -> SaddleSolution:
    """Solve `system` by the ordered QZ decomposition. Roots smaller than `radius` are stable."""
    from scipy.linalg import ordqz

    count = system.states.size
    size = len(system.now)
    scale = np.abs(np.hstack([system.lead, system.now, system.given[:, :count]])).max(axis=1, keepdims=True)
    scale[scale == 0] = 1.0
    # The pencil is  later (s(t), y(t+1)) = earlier (s(t-1), y(t)).
    later, earlier = np.zeros((2, count + size, count + size))
    later[:count, :count] = np.eye(count)
    later[count:, count + system.forward] = system.lead / scale
    earlier[np.arange(count), count + system.states] = 1.0
    earlier[count:] = -np.hstack([system.given[:, :count], system.now]) / scale
    nothing = np.zeros_like(system.given)
    try:
        *_, top, bottom, _, basis = ordqz(earlier, later, sort=lambda a, b: abs(a) < radius * abs(b))
    except (ValueError, np.linalg.LinAlgError):
        return SaddleSolution(DEGENERATE if _is_singular(earlier, later) else UNDECIDED, nothing, np.zeros(0))
    finite = np.abs(bottom) > 1e-12 * np.abs(top)
    roots = np.divide(top, bottom, out=np.full(len(top), np.inf, dtype=complex), where=finite)
    stable = int(np.sum(np.abs(top) < radius * np.abs(bottom)))
    if np.any((np.abs(top) < 1e-11) & (np.abs(bottom) < 1e-11)):
        return SaddleSolution(DEGENERATE, nothing, roots)
    if stable != count:
        return SaddleSolution(TOO_MANY_STABLE if stable > count else TOO_FEW_STABLE, nothing, roots)
    if count and np.linalg.svd(basis[:count, :count], compute_uv=False)[-1] < 1e-10:
        return SaddleSolution(RANK_FAILURE, nothing, roots)
    rule = np.linalg.solve(basis[:count, :count].T, basis[count + system.forward, :count].T).T
    response, pivot = _respond(system, rule)
    return SaddleSolution(UNIQUE if pivot > 1e-14 else DEGENERATE, columns(response, 0, nothing.shape[1]), roots)
