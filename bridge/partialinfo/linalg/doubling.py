"""Matrix equations solved by doubling the horizon at every step."""

import numpy as np

from partialinfo.arrays import Matrix
from partialinfo.linalg.compiling import kernel
from partialinfo.linalg.dense import beside, columns, identity, largest, plus, solve, times

MOST_DOUBLINGS = 40
UNIT_ROOT_MARGIN = 1e-6
"""A root this close to the unit circle counts as on it, as in Dynare."""


@kernel
def roots_within(matrix: Matrix, radius: float) -> bool:
    """Whether every eigenvalue is smaller than `radius` in modulus, by repeated squaring."""
    power, limit, earlier = matrix, radius, np.inf
    for _ in range(MOST_DOUBLINGS):
        bound = len(matrix) * largest(power)
        if bound < limit:
            return True
        if not (bound < 1e100 and limit > 1e-200):
            return False
        square = power @ power
        # A matrix that equals its square has no roots but 0 and 1, which spares most of the steps.
        if radius > 1.0 and abs(bound - earlier) < 1e-3 * bound and largest(plus(square, power, -1.0)) < 1e-11:
            return True
        power, limit, earlier = square, limit * limit, bound
    return False


@kernel
def stationary_covariance(transition: Matrix, noise: Matrix) -> tuple[Matrix, bool]:
    """Solve X = T X T' + W. Both arguments are (states, states), with states of order one.

    The flag is False if X is infinite. A unit root that the noise never reaches is harmless.
    """
    total, power, horizon = noise, transition, 1.0
    for _ in range(32):
        added = power @ total @ power.T
        total = plus(total, added, 1.0)
        power = power @ power
        horizon *= 2.0
        size = largest(total)
        if size == np.inf:
            break
        if largest(power) < 1e-9 or (horizon > len(noise) and largest(added) <= 1e-16 * horizon * size):
            return total, True
    return total, False


@kernel
def finite_sum(transition: Matrix, noise: Matrix, terms: int) -> Matrix:
    """The sum of T^t W T'^t over t = 0 ... terms - 1."""
    total, chunk, power = times(noise, 0.0), noise, transition
    while terms > 0:
        if terms & 1:
            total = plus(chunk, power @ total @ power.T, 1.0)
        terms >>= 1
        if terms > 0:
            chunk = plus(chunk, power @ chunk @ power.T, 1.0)
            power = power @ power
    return total


@kernel
def double_horizon(
    past: Matrix, future: Matrix, rule: Matrix, feedback: Matrix
) -> tuple[Matrix, Matrix, Matrix, Matrix]:
    """Eliminate every other period from the two-point system

        s(t) = past s(t-1) + feedback f(t+1),     f(t) = rule s(t-1) + future f(t+1).

    Returns the new `past` and `future`, the change in `rule`, and the new `feedback`. Repeated, it
    takes `rule` to the solution of X = rule + future X (I - feedback X)^-1 past, which is both the
    equation of a saddle path and that of a steady Kalman filter.
    """
    states = past.shape[0]
    both = solve(plus(identity(len(future)), rule @ feedback, -1.0), beside(rule @ past, future))[0]
    from_past, from_future = columns(both, 0, states), columns(both, states, both.shape[1])
    carried = past @ feedback
    return (
        plus(past @ past, carried @ from_past, 1.0),
        future @ from_future,
        future @ from_past,
        plus(feedback, carried @ from_future, 1.0),
    )
