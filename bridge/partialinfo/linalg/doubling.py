"""Matrix equations solved by doubling the horizon at every step."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Matrix
from partialinfo.linalg.compiling import kernel
from partialinfo.linalg.dense import beside, columns, identity, largest, plus, rows, solve, times, transposed

MOST_DOUBLINGS = 40
_NARROW = 64
UNIT_ROOT_MARGIN = 1e-6
"""A root this close to the unit circle counts as on it, as in Dynare."""


@kernel
def roots_within(matrix: Matrix, radius: float) -> bool:
    """Return whether every eigenvalue of the square `matrix` is smaller than `radius` in modulus.

    It works by repeated squaring. A matrix that holds NaN gives False.
    """
    power, separate = _coupled_part(matrix)
    if not separate < radius:
        return False
    limit = radius
    earlier = np.inf
    for _ in range(MOST_DOUBLINGS):
        bound = len(power) * largest(power)
        if bound < limit:
            return True
        if not (bound < 1e100 and limit > 1e-200):
            return False
        square = power @ power
        # A matrix that is close to its square has no roots but near 0 and 1, which spares most of the steps.
        if radius > 1.0 and abs(bound - earlier) < 0.1 * bound:
            change = len(power) * largest(plus(square, power, -1.0))
            if change < max(limit - 1.0, 1e-11):
                return True
        power = square
        limit *= limit
        earlier = bound
    return False


@kernel
def _coupled_part(matrix: Matrix) -> tuple[Matrix, float]:
    """Take out each state that no other moves, as a shock's process, since its root is its entry on the diagonal.

    Returns what is left of `matrix`, and the largest modulus among those roots.
    """
    size = largest(matrix)
    if size == np.inf:
        return matrix, size
    negligible = 1e-13 / max(1.0, size)
    kept = np.arange(len(matrix))
    count = len(matrix)
    separate = 0.0
    for i in range(len(matrix) - 1, -1, -1):  # models mostly list their shocks' processes last
        j = 0
        while j < count and (j == i or abs(matrix[kept[i], kept[j]]) < negligible):
            j += 1
        if j == count:
            separate = max(separate, abs(matrix[kept[i], kept[i]]))
            count -= 1
            kept[i] = kept[count]
    if count == len(matrix):
        return matrix, separate
    return rows(transposed(rows(matrix, kept[:count])), kept[:count]), separate


@kernel
def stationary_covariance(transition: Matrix, noise: Matrix) -> tuple[Matrix, bool]:
    """Solve X = T X T' + W. `transition` and `noise` are (states, states), with states of order one.

    Returns X and whether it is finite. A unit root that the noise never reaches is harmless.
    """
    total = noise
    power = transition
    horizon = 1.0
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


def stationary_roots_by_shock(transition: Matrix, loading: Matrix) -> Iterator[Matrix]:
    """Yield, for each column b of `loading`, a C with C C' = X, where X = T X T' + b b' and T is `transition`.

    T must be stable. One shock moves the state in few directions, so C is narrow and far quicker to find than X.
    """
    powers = [transition]
    while largest(powers[-1]) > 1e-9 and len(powers) < MOST_DOUBLINGS:
        powers.append(powers[-1] @ powers[-1])
    for column in loading.T:
        root = column[:, None]
        for power in powers[:-1]:
            root = np.hstack([root, power @ root])
            if root.shape[1] > _NARROW:
                directions, sizes, _ = np.linalg.svd(root, full_matrices=False)
                root = (directions * sizes)[:, sizes > 1e-10 * sizes.max(initial=0.0)]
        yield root


@kernel
def finite_sum(transition: Matrix, noise: Matrix, terms: int) -> Matrix:
    """Return the sum of T^t W T'^t over t = 0 ... terms - 1, where T is `transition` and W is `noise`."""
    total = times(noise, 0.0)
    chunk = noise
    power = transition
    while terms > 0:
        if terms & 1:
            total = plus(chunk, power @ total @ power.T, 1.0)
        terms >>= 1
        if terms > 0:
            chunk = plus(chunk, power @ chunk @ power.T, 1.0)
            power = power @ power
    return total


class Doubled(NamedTuple):
    """The matrices of `double_horizon` for a period twice as long."""

    past: Matrix
    future: Matrix
    added: Matrix
    """The change in `rule`, which is kept apart so that callers can judge convergence by it."""
    feedback: Matrix


@kernel
def double_horizon(past: Matrix, future: Matrix, rule: Matrix, feedback: Matrix) -> Doubled:
    """Eliminate every other period from the two-point system

        s(t) = past s(t-1) + feedback f(t+1),     f(t) = rule s(t-1) + future f(t+1).

    Returns the matrices of the system that is left. Repeated, it takes `rule` to the solution of
    X = rule + future X (I - feedback X)^-1 past, which is both the equation of a saddle path and
    that of a steady Kalman filter.
    """
    states = past.shape[0]
    both = solve(plus(identity(len(future)), rule @ feedback, -1.0), beside(rule @ past, future))[0]
    from_past = columns(both, 0, states)
    from_future = columns(both, states, both.shape[1])
    carried = past @ feedback
    return Doubled(
        plus(past @ past, carried @ from_past, 1.0),
        future @ from_future,
        future @ from_past,
        plus(feedback, carried @ from_future, 1.0),
    )


@kernel
def double_filter_horizon(future: Matrix, rule: Matrix, feedback: Matrix) -> tuple[Matrix, Matrix, Matrix]:
    """Return the last three matrices of `double_horizon`, for a system whose `past` is the transpose of `future`.

    That is so for a Kalman filter, whose `rule` and `feedback` are symmetric, and it saves a quarter of the work.
    """
    states = len(future)
    both = solve(plus(identity(states), rule @ feedback, -1.0), beside(rule @ future.T, future))[0]
    from_future = columns(both, states, 2 * states)
    return (
        future @ from_future,
        future @ columns(both, 0, states),
        plus(feedback, future.T @ (feedback @ from_future), 1.0),
    )
