"""Derivatives through the matrix equations, in reverse mode.

The *slope* of a matrix is the derivative of one final number with respect to each of its entries. Each function takes
the slope of a solution and returns those of the equation's coefficients. It solves at most one linear matrix equation
at that solution, and never differentiates the iteration that found it.
"""

from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Matrix
from partialinfo.linalg.compiling import kernel
from partialinfo.linalg.dense import (
    accumulate,
    add_rows,
    beside,
    block,
    columns,
    identity,
    largest,
    place,
    plus,
    rows,
    solve,
    symmetric,
    times,
    transposed,
    zeros,
)
from partialinfo.linalg.doubling import MOST_DOUBLINGS
from partialinfo.linalg.riccati import SteadyFilter
from partialinfo.linalg.saddle import Saddle

_MOST_GROWTH = 1e4
"""Rounding error grows with the square of a transition's powers."""


class SystemSlopes(NamedTuple):
    """The slopes of the `motion` and the `signals` of `riccati`. They are NaN if the derivative was not found."""

    motion: Matrix
    signals: Matrix


@kernel
def saddle_slopes(system: Saddle, solution: Matrix, slope: Matrix) -> Saddle:
    """Return the slopes of the matrices of `system`, given its unique stable `solution` and the `slope` of that."""
    count = system.states.size
    on_states = rows(solution, system.states)
    rule = columns(rows(solution, system.forward), 0, count)
    # The transpose of the matrix on y(t) once expectations follow the rule, and minus its inverse.
    matrix = transposed(system.now)
    add_rows(matrix, system.states, rule.T @ system.lead.T)
    inverse = solve(matrix, times(identity(len(matrix)), -1.0))[0]
    through_future = system.lead.T @ inverse
    # A change of the rule changes the rule again, which makes a Stein equation.
    total = through_future @ slope @ on_states.T
    future = transposed(rows(transposed(through_future), system.forward))
    past = transposed(columns(on_states, 0, count))
    for _ in range(MOST_DOUBLINGS):
        if not largest(future) * largest(past) > 1e-13:
            break
        total = plus(total, future @ total @ past, 1.0)
        future = future @ future
        past = past @ past
    whole = times(slope, 1.0 if largest(future) * largest(past) <= 1e-13 else np.nan)
    add_rows(whole, system.forward, beside(total, zeros(len(total), slope.shape[1] - count)))
    given = inverse @ whole
    return Saddle(given @ (rule @ on_states).T, given @ solution.T, given, system.states, system.forward)


@kernel
def noise_slope(transition: Matrix, variance: Matrix, slope: Matrix) -> Matrix:
    """Return the slope of W in X = T X T' + W, given `transition` T, `variance` X and the symmetric `slope` of X.

    T may have unit roots in directions that have no variance. The result is then right only once multiplied by a
    matrix within the range of X, as it is in every use. It is NaN if the variance does not die out under T.
    """
    total = slope
    power = transition
    negligible = 1e-10 * max(largest(variance), 1e-6)
    ceiling = _MOST_GROWTH * max(1.0, largest(transition))
    for _ in range(MOST_DOUBLINGS):
        if not largest(power) < ceiling:
            break
        if largest(power @ variance) < negligible:
            return total
        total = plus(total, power.T @ (total @ power), 1.0)
        power = power @ power
    return times(total, np.nan)


@kernel
def stationary_slopes(motion: Matrix, variance: Matrix, slope: Matrix) -> Matrix:
    """Return the slope of a `motion` of `riccati`, given the symmetric `slope` of its state's `variance`."""
    of_noise = noise_slope(columns(motion, 0, len(motion)), variance, slope)
    return times(of_noise @ (motion @ with_unit_shocks(variance, motion.shape[1])), 2.0)


@kernel
def with_unit_shocks(variance: Matrix, size: int) -> Matrix:
    """Return the (size, size) variance of (s(t-1), e(t)), where the state has this `variance`."""
    prior = identity(size)
    place(prior, 0, 0, variance)
    return prior


@kernel
def news_slopes(
    whitened: Matrix, news: Matrix, prior: Matrix, of_news: Matrix, of_spread: Matrix
) -> tuple[Matrix, Matrix]:
    """Return the slopes of the signals Y and of their `prior` variance V, from those of V Y' and of Y V Y'.

    The signals are `whitened`, so that V Y' is the `news` and Y V Y' is the identity. `of_spread` is symmetric.
    `of_news` is the slope of V Y'.
    """
    total = plus(of_news, whitened.T @ of_spread, 1.0)
    return plus(of_spread @ news.T, total.T @ prior, 1.0), symmetric(total @ whitened)


@kernel
def filter_slopes(motion: Matrix, signals: Matrix, steady: SteadyFilter, slope: Matrix, power: float) -> SystemSlopes:
    """Return the slopes of `motion` and `signals`, given the `slope` of the news of their `steady` filter.

    With the whitening held fixed, the news is V Y' (Y V Y')^-power. The `power` is 1/2 if the news multiplies unit
    innovations, and 1 if it multiplies the whitened signals.
    """
    states, size = motion.shape
    variance = steady.error_root @ steady.error_root.T
    prior = with_unit_shocks(variance, size)
    whitened = steady.whitening @ signals
    of_spread = times(symmetric(steady.news.T @ slope), -power)
    of_signals, of_prior = news_slopes(whitened, steady.news, prior, slope, of_spread)
    # The gain is optimal, so its own change leaves the next variance as it is.
    gain = motion @ steady.news
    error = plus(motion, gain @ whitened, -1.0)
    of_noise = noise_slope(columns(error, 0, states), variance, block(of_prior, 0, states, 0, states))
    of_motion = times(of_noise @ (error @ prior), 2.0)
    accumulate(of_signals, gain.T @ of_motion, -1.0)
    return SystemSlopes(of_motion, steady.whitening.T @ of_signals)


@kernel
def covariance_slope(factor: Matrix, slope: Matrix) -> Matrix:
    """Return the slope of the lower triangle of a covariance, given its `lower_factor` and the `slope` of that.

    A column of zeros in the factor is taken to stay so.
    """
    size = len(factor)
    rest = times(slope, 1.0)
    result = zeros(size, size)
    for j in range(size - 1, -1, -1):
        if factor[j, j] == 0.0:
            continue
        for i in range(size - 1, j - 1, -1):
            shared = rest[i, j] / factor[j, j] * (0.5 if i == j else 1.0)
            result[i, j] = shared
            if i > j:
                rest[j, j] -= shared * factor[i, j]
            for k in range(j):
                rest[i, k] -= shared * factor[j, k]
                rest[j, k] -= shared * factor[i, k]
    return result
