"""From beliefs to the actual law of motion, in deviations from the steady state.

A *forecast* is (learned, variables + 1): E f(t+1) as a function of (x(t), 1).
A *law* is (variables, states + shocks + 1): x(t) as a function of (s(t-1), e(t), 1).
"""

from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Indices, Matrix
from partialinfo.linalg.compiling import kernel
from partialinfo.linalg.dense import columns, identity, largest, place, plus, rows, solve, times, zeros
from partialinfo.linalg.doubling import roots_within
from partialinfo.linalg.saddle import UNIQUE, Saddle, solve_by_doubling

SINGULAR_PIVOT = 1e-12
SINGULAR_FEEDBACK = 1e-10
"""Looser, since beliefs from regressions carry more rounding error than the model's coefficients."""


class Economy(NamedTuple):
    """The model, solved for x(t) given the gaps between agents' forecasts and the rational solution's.

    A new forecast then costs one solve of the size of f, and not of x.
    """

    base: Matrix
    """The rational law, beside the response to the gap in each variable that stays rational."""
    through: Matrix
    """The response to the gap in each learned variable."""
    rule: Matrix
    """The rational solution's forecasts of the learned variables, as functions of x(t)."""
    states: Indices


class Foresight(NamedTuple):
    """The forward-looking variables that stay rational. Kernels given None instead compile without this part."""

    variables: Indices
    rule: Matrix
    radius: float


@kernel
def law_of(economy: Economy, foresight: Foresight | None, forecast: Matrix) -> tuple[Matrix, bool]:
    """Return the law under `forecast`, and whether there is exactly one.

    The model is `economy`, and `foresight` holds any variables that stay rational.
    """
    count, width = economy.base.shape
    if foresight is not None:
        width -= foresight.variables.size
    gap = plus(columns(forecast, 0, count), economy.rule, -1.0)
    direct = gap @ economy.base
    for j in range(len(gap)):
        direct[j, width - 1] += forecast[j, count]
    feedback = times(gap @ economy.through, -1.0)
    smallest_row = 1.0
    for j in range(len(gap)):  # `solve` scales rows, which would pass one that has cancelled to rounding error
        feedback[j, j] += 1.0
        row = 0.0
        for k in range(len(gap)):
            row = max(row, abs(feedback[j, k]))
        smallest_row = min(smallest_row, row)
    total, _, pivot = solve(feedback, direct)
    law = plus(economy.base, economy.through @ total, 1.0)
    found = pivot * smallest_row > SINGULAR_FEEDBACK and largest(law) < np.inf
    if foresight is not None:
        law, unique = _with_foresight(foresight, economy.states, law, width)
        found = found and unique
    return law, found


@kernel
def _with_foresight(foresight: Foresight, states: Indices, response: Matrix, width: int) -> tuple[Matrix, bool]:
    """Solve for the forecasts that are right if the learned beliefs never change again."""
    direct = columns(response, 0, width)
    through = columns(response, width, response.shape[1])
    count = len(direct)
    rational = foresight.variables
    now = plus(identity(count), through @ foresight.rule, 1.0)
    anchor = zeros(rational.size, states.size)
    for j in range(rational.size):
        for k in range(states.size):
            anchor[j, k] = foresight.rule[j, states[k]]
    system = Saddle(times(through, -1.0), now, times(direct, -1.0), states, rational)
    verdict, law = solve_by_doubling(system, anchor, foresight.radius)
    # The constant lasts, unlike a shock, so it also enters next period's forecast.
    expected = zeros(rational.size, count)
    for j in range(rational.size):
        expected[j, rational[j]] = 1.0
        for k in range(states.size):
            expected[j, states[k]] += law[rational[j], k]
    drift, _, pivot = solve(plus(now, through @ expected, -1.0), columns(direct, width - 1, width))
    place(law, 0, width - 1, drift)
    return law, verdict == UNIQUE and pivot > SINGULAR_PIVOT


@kernel
def transition_of(law: Matrix, states: Indices) -> Matrix:
    """Return the motion of the `states` alone, which has all the nonzero roots of `law`."""
    return columns(rows(law, states), 0, states.size)


@kernel
def is_stable(law: Matrix, states: Indices, limit: float) -> bool:
    """Return whether every root of `law` is smaller than `limit` in modulus.

    `states` are the positions of the lagged variables.
    """
    return roots_within(transition_of(law, states), limit)


@kernel
def shrunk(law: Matrix, states: Indices, limit: float) -> Matrix:
    """Map each root whose real part exceeds `limit` smoothly to below 1, keeping the eigenvectors.

    Roots at zero may lack a full set of eigenvectors, so only those of the moved roots are used. The roots are those of
    `law`, whose lagged variables are at the positions `states`.
    """
    size = states.size
    transition = transition_of(law, states)
    matrix = np.empty((size, size), np.complex128)
    mirrored = np.empty((size, size), np.complex128)
    for i in range(size):
        for j in range(size):
            matrix[i, j] = mirrored[j, i] = transition[i, j]
    roots, right = np.linalg.eig(matrix)
    left_roots, left = np.linalg.eig(mirrored)
    width = 2.0 * (1.0 - limit) / np.pi
    change = zeros(size, law.shape[1])
    for i in range(size):
        if roots[i].real > limit:
            dual = _dual_vector(left, left_roots, right, roots, i)
            share = (limit + width * np.arctan((roots[i] - limit) / width)) / roots[i] - 1.0
            for j in range(size):
                for k in range(size):
                    change[j, k] += (share * right[j, i] * dual[k]).real
    return plus(law, columns(law, 0, size) @ change, 1.0)


@kernel
def _dual_vector(left: np.ndarray, left_roots: np.ndarray, right: np.ndarray, roots: np.ndarray, i: int) -> np.ndarray:
    """The left eigenvector that gives 1 on right eigenvector i. It is taken out of `left`, and both
    sets are cleared of this pair, so that a repeated root is handled like any other."""
    size = roots.size
    best = 0
    best_overlap = 0j
    overlaps = np.empty(size, np.complex128)
    for j in range(size):
        overlaps[j] = 0j
        for k in range(size):
            overlaps[j] += left[k, j] * right[k, i]
        if abs(left_roots[j] - roots[i]) < 1e-7 and abs(overlaps[j]) > abs(best_overlap):
            best = j
            best_overlap = overlaps[j]
    dual = np.empty(size, np.complex128)
    for k in range(size):
        dual[k] = left[k, best] / best_overlap if best_overlap != 0j else np.nan
    for j in range(size):
        shared = 0j
        for k in range(size):
            left[k, j] -= overlaps[j] * dual[k]
            shared += dual[k] * right[k, j]
        if j > i:
            for k in range(size):
                right[k, j] -= shared * right[k, i]
    return dual
