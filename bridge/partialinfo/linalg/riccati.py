"""The steady Kalman filter of

    s(t) = motion (s(t-1), e(t)),     m(t) = signals (s(t-1), e(t)),     e ~ N(0, I).

Each matrix has a column for every state and then for every shock. States and signals are of order
one. Signals may be redundant or free of current noise, and the filter may have unit roots.
This is the quick method, which gives up where rounding could mislead it. `any_filter` covers the rest.
"""

from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Matrix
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
    solve,
    symmetric,
    times,
    transposed,
    zeros,
)
from partialinfo.linalg.doubling import MOST_DOUBLINGS, UNIT_ROOT_MARGIN, double_filter_horizon, roots_within
from partialinfo.linalg.factors import orthonormalise, square_root

MOST_GROWTH = 1e4
"""Near a false fixed point, rounding error grows with the square of the error's transition, and must stay small."""
LARGEST_VARIANCE = 1e10
"""Beyond this, what reveals an explosive direction may be rounding error."""
LEAST_CLARITY = 1e-5
"""Once signals have been divided by this little in all, their rounding error could pass for a signal."""


class SteadyFilter(NamedTuple):
    """The Kalman filter after its gain has settled. Its rank is the number of independent innovations."""

    found: bool
    """False if this method cannot vouch for a stable filter. There may be one all the same."""
    error_root: Matrix
    """(states, any): times its transpose, the variance of s(t) given the signals up to t."""
    news: Matrix
    """(states + shocks, rank): the revision of (s(t-1), e(t)) by each unit innovation."""
    whitening: Matrix
    """(rank, signals): turns the signals' forecast errors into independent unit innovations."""
    log_volume: float
    """Half the log determinant of the forecast errors' covariance, if that has full rank."""


class _Advanced(NamedTuple):
    """A filtering problem from which the directions that noiseless signals reveal have been removed."""

    motion: Matrix
    signals: Matrix
    """Their noise is orthonormal."""
    unknown: Matrix
    """Maps the state of this problem to the original one."""
    delay: int
    """The number of periods by which signals were advanced."""
    clarity: float
    """The product of the lengths by which signals were divided."""


class _Period(NamedTuple):
    """One period of the filter, from a given variance of the state's error."""

    closed: Matrix
    """The transition of the error."""
    information: Matrix
    """What the signals add to the precision of the state."""
    change: Matrix
    """The next variance less the given one."""


@kernel
def steady_filter(motion: Matrix, signals: Matrix) -> SteadyFilter:
    """Return the stabilising steady filter, given `motion`, (states, states + shocks), and `signals`.

    `signals` has a row for each signal and the same columns. If `found` is False, the other fields mean
    nothing. If the error about a state has an unseen unit root, its variance is infinite, and `error_root` is
    right only in what determines the gain.
    """
    states, size = motion.shape
    advanced = _advance_signals(motion, signals)
    if advanced.clarity < LEAST_CLARITY:
        return SteadyFilter(advanced.clarity >= LEAST_CLARITY, motion, motion, signals, np.nan)
    variance, found = _stabilising_variance(advanced.motion, advanced.signals)
    root = advanced.unknown @ square_root(variance)
    # The advanced signals tell more than is known yet; `delay` real periods use that lead up.
    for period in range(advanced.delay + 1):
        spread = zeros(size, root.shape[1] + size - states)
        place(spread, 0, 0, root)
        place(spread, states, root.shape[1], identity(size - states))
        width = spread.shape[1]
        both, rank, log_volume, _ = orthonormalise(beside(signals @ spread, identity(len(signals))), width)
        seen = block(both, 0, rank, 0, width)
        news = spread @ seen.T
        if period < advanced.delay:
            root = motion @ plus(spread, news @ seen, -1.0)
    found = found and rank == len(advanced.signals)
    return SteadyFilter(found, root, news, block(both, 0, rank, width, both.shape[1]), log_volume)


@kernel
def _advance_signals(motion: Matrix, signals: Matrix) -> _Advanced:
    """Replace each noiseless signal of s(t-1) by the same signal of s(t), until all carry noise."""
    states, size = motion.shape
    shocks = size - states
    unknown = identity(states)
    on_state = columns(signals, 0, states)
    on_shock = columns(signals, states, size)
    from_state = columns(motion, 0, states)
    from_shock = columns(motion, states, size)
    clarity = 1.0
    for delay in range(states + 1):
        both, noisy, _, weakest_noise = orthonormalise(beside(on_shock, on_state), shocks)
        on_shock = block(both, 0, noisy, 0, shocks)
        on_state = block(both, 0, noisy, shocks, size)
        if delay == 0 and noisy == len(both):
            break
        clarity *= weakest_noise
        if delay == 0 and _reveal_the_state(motion, on_state, on_shock):
            return _Advanced(zeros(0, shocks), on_shock, zeros(states, 0), delay, clarity)
        exact, revealed, _, weakest_exact = orthonormalise(block(both, noisy, len(both), shocks, size), states)
        clarity *= weakest_exact
        if revealed == 0 or clarity < LEAST_CLARITY:
            break
        exact = block(exact, 0, revealed, 0, states)
        unknown = plus(unknown, transposed(exact) @ exact, -1.0)
        # Rounding in these products is relative to the motion, not to one.
        exact = times(exact, 1.0 / max(1.0, largest(motion)))
        on_state = above(on_state, exact @ from_state) @ unknown
        on_shock = above(on_shock, exact @ from_shock)
    if delay > 0:
        from_state = unknown @ from_state @ unknown
        from_shock = unknown @ from_shock
    return _Advanced(beside(from_state, from_shock), beside(on_state, on_shock), unknown, delay, clarity)


@kernel
def _reveal_the_state(motion: Matrix, on_state: Matrix, on_shock: Matrix) -> bool:
    """Whether signals with the orthonormal noise `on_shock` leave no error, so that no others are needed."""
    states, size = motion.shape
    from_shock = columns(motion, states, size)
    gain = from_shock @ on_shock.T
    if largest(plus(from_shock, gain @ on_shock, -1.0)) > 1e-13:
        return False
    return roots_within(plus(columns(motion, 0, states), gain @ on_state, -1.0), 1.0 + UNIT_ROOT_MARGIN)


@kernel
def _stabilising_variance(motion: Matrix, signals: Matrix) -> tuple[Matrix, bool]:
    """Solve the Riccati equation, for signals whose noise has full rank."""
    states = motion.shape[0]
    # From zero, convergence is quadratic even with unit roots, but the limit may be a false one.
    # A positive start avoids that. Discounting keeps unit roots from slowing it to a crawl, and leaves
    # no variance in their directions, the more exactly the stronger it is. It also hides the roots
    # that are within the discount of one, so a weaker one follows if the result is not stable.
    variance = zeros(states, states)
    for discount in (1.0, 1.02, 1.0002, 1.0 + UNIT_ROOT_MARGIN):
        if discount > 1.0:
            variance = _converge(times(motion, 1.0 / discount), signals, identity(states), np.inf)
        # What a discounted run leaves is positive, and can safely grow further than the rounding error in zero.
        most_growth = MOST_GROWTH
        if discount == 1.0 + UNIT_ROOT_MARGIN:
            most_growth = np.inf
        elif discount > 1.0:
            most_growth = 10.0 * MOST_GROWTH
        for attempt in range(3):
            if discount == 1.0 and attempt == 0:
                variance = _converge_within_reach(motion, signals)
            else:
                variance = _converge(motion, signals, variance, most_growth)
            closed, _, residual = _one_period(motion, signals, variance)
            if largest(variance) == np.inf or _is_fixed(residual, signals, variance, 1e-12):
                break
        if _is_fixed(residual, signals, variance, 1e-11) and roots_within(closed, 1.0 + UNIT_ROOT_MARGIN):
            return _completed(variance, closed, residual), True
    return variance, False


@kernel
def _converge_within_reach(motion: Matrix, signals: Matrix) -> Matrix:
    """Run the filter from a known state, in only those directions that its errors can reach. They are often few."""
    states, size = motion.shape
    on_state = columns(signals, 0, states)
    on_shock = columns(signals, states, size)
    error = plus(motion, columns(motion, states, size) @ on_shock.T @ signals, -1.0)
    transition = transposed(columns(error, 0, states))
    noise = columns(error, states, size)
    basis = zeros(0, states)
    reached = transposed(noise)
    for _ in range(states):
        for _ in range(2):  # a second pass restores the orthogonality that cancellation lost
            reached = plus(reached, reached @ basis.T @ basis, -1.0)
        new = orthonormalise(reached, states)
        if new.rank == 0:
            break
        if new.shortest < 1e-4 or len(basis) + new.rank >= states:
            return _converge(motion, signals, zeros(states, states), MOST_GROWTH)
        reached = block(new.matrix, 0, new.rank, 0, states)
        basis = above(basis, reached)
        reached = reached @ transition
    if len(basis) == 0:
        return zeros(states, states)
    within = beside(basis @ transition.T @ basis.T, basis @ noise)
    variance = _converge(within, beside(on_state @ basis.T, on_shock), zeros(len(basis), len(basis)), MOST_GROWTH)
    return symmetric(basis.T @ variance @ basis)


@kernel
def _completed(variance: Matrix, closed: Matrix, residual: Matrix) -> Matrix:
    """Add what the variance of unseen states still grows by once the gain has settled, if that is finite."""
    negligible = 1e-13 * max(1.0, largest(variance))
    if largest(residual) <= negligible:
        return variance
    rest = residual
    power = closed
    for _ in range(25):  # enough for every root that is not within UNIT_ROOT_MARGIN of one
        added = power @ rest @ power.T
        rest = plus(rest, added, 1.0)
        if largest(added) <= negligible:
            return plus(variance, rest, 1.0)
        power = power @ power
        negligible *= 2.0
    return variance


@kernel
def _one_period(motion: Matrix, signals: Matrix, variance: Matrix) -> _Period:
    states, size = motion.shape
    prior = identity(size)
    place(prior, 0, 0, variance)
    shared = signals @ prior
    weighted = solve(shared @ signals.T, signals)[0]
    error = plus(motion, motion @ shared.T @ weighted, -1.0)
    information = transposed(columns(signals, 0, states)) @ columns(weighted, 0, states)
    return _Period(columns(error, 0, states), information, plus(error @ prior @ error.T, variance, -1.0))


@kernel
def _is_fixed(change: Matrix, signals: Matrix, variance: Matrix, tolerance: float) -> bool:
    """Judge by the gain: along a unit root that is never seen, the variance grows for ever."""
    on_state = columns(signals, 0, len(variance))
    size = largest(variance)
    for i in range(len(variance)):
        if variance[i, i] < -1e-6 * max(size, 1.0):
            return False
    return size < LARGEST_VARIANCE and largest(on_state @ change) <= tolerance * max(largest(on_state) * size, 1e-12)


@kernel
def _converge(motion: Matrix, signals: Matrix, start: Matrix, most_growth: float) -> Matrix:
    """Run the filter from the variance `start` until its gain settles. NaN if errors grow too much on the way."""
    future, information, change = _one_period(motion, signals, start)
    if largest(change) <= 1e-16 * max(largest(start), 1e-12):
        return start
    feedback = times(information, -1.0)
    noise_floor = 1e-15 * max(1.0, largest(future)) ** 2
    variance = plus(start, change, 1.0)
    horizon = 1.0
    ceiling = most_growth * max(1.0, largest(future))
    for _ in range(MOST_DOUBLINGS):
        future, added, feedback = double_filter_horizon(future, change, feedback)
        change = plus(change, added, 1.0)
        variance = plus(start, change, 1.0)
        horizon *= 2.0
        if largest(future) > ceiling:
            return times(variance, np.nan)
        if largest(future) < 1e-9 or largest(variance) == np.inf:
            break
        # A change may take as many periods as there are states to reach the signals.
        if horizon > 2 * len(start) and _is_fixed(added, signals, variance, horizon * min(noise_floor, 1e-13)):
            break
    return symmetric(variance)
