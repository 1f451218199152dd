"""The exact Gaussian likelihood of complete data, from the steady filter alone.

Run from the sample's start, the steady filter is wrong only about the first state. Its innovations
are therefore white noise plus a linear function of that one error, which is integrated out at the
end. This needs no covariance recursion, and equals the Kalman filter's result up to rounding.
"""

import numpy as np

from partialinfo.arrays import Matrix
from partialinfo.linalg.compiling import kernel
from partialinfo.linalg.dense import add_row, block, columns, dot, identity, largest, plus, solve, transposed, zeros
from partialinfo.linalg.doubling import finite_sum
from partialinfo.linalg.riccati import SteadyFilter


@kernel
def steady_likelihood(
    motion: Matrix, signals: Matrix, steady: SteadyFilter, start: Matrix, data: Matrix, presample: int
) -> float:
    """Return the log density of data[presample:] given the rows before, for the system of `riccati`.

    `steady` is the steady filter of `motion` and `signals`, and must have full rank. `start` is the variance of the
    state before the first row of `data`, (periods, signals). The result is NaN if cancellation would cost too many
    digits, in which case the ordinary filter must be used.
    """
    states = len(motion)
    loading = steady.whitening @ columns(signals, 0, states)
    gain = motion @ steady.news
    backward = transposed(plus(columns(motion, 0, states), gain @ loading, -1.0))
    white = data @ steady.whitening.T
    innovations = plus(white, _propagate(backward, white @ gain.T) @ loading.T, -1.0)
    excess = plus(start, steady.error_root @ steady.error_root.T, -1.0)
    per_period = steady.log_volume + 0.5 * data.shape[1] * np.log(2.0 * np.pi)
    total = -(len(data) - presample) * per_period
    for periods, sign in ((len(data), 1.0), (presample, -1.0)):
        if periods > 0:
            errors = block(innovations, 0, periods, 0, data.shape[1])
            total += sign * _integrated(errors, loading, backward, excess)
    return total


@kernel
def _integrated(errors: Matrix, loading: Matrix, backward: Matrix, excess: Matrix) -> float:
    """The log density, less constants, of errors(t) = noise + loading T^t x, x ~ N(0, excess)."""
    information = finite_sum(backward, transposed(loading) @ loading, len(errors))
    score = _discounted_sum(backward, errors @ loading)
    matrix = plus(identity(len(excess)), information @ excess, 1.0)
    multiplier, log_determinant, pivot = solve(matrix, transposed(score))
    shift = excess @ multiplier
    # This is the minimum over `shift` of a sum of squares, so an error in `shift` counts only squared.
    squares = dot(errors, errors)
    curved = dot(shift, information @ shift)
    unexplained = squares - 2.0 * dot(score, shift) + curved + dot(multiplier, shift)
    cancelled = squares + largest(information) * largest(shift) * largest(shift)
    if not (pivot > 1e-9 and cancelled < 1e5 * (unexplained + errors.size)):
        return np.nan
    return -0.5 * (unexplained + log_determinant)


@kernel
def _propagate(backward: Matrix, inputs: Matrix) -> Matrix:
    """Rows x(0) = 0, x(t+1) = x(t) backward + inputs(t).

    The sample is cut into stretches that advance side by side, so the work is in matrix products.
    """
    periods, states = inputs.shape
    length = 1
    leap = backward
    while length * length < periods:
        length = 2 * length
        leap = leap @ leap
    stretches = (periods + length - 1) // length
    result = zeros(periods, states)
    starts = zeros(stretches, states)
    for sweep in range(2):
        current = starts
        for step in range(length):
            following = current @ backward
            for stretch in range((periods - step + length - 1) // length):
                add_row(following, stretch, inputs, stretch * length + step, 1.0)
                if sweep == 1:
                    add_row(result, stretch * length + step, current, stretch, 1.0)
            current = following
        if sweep == 0:  # from zero, each stretch has ended at its own contribution to the next start
            for stretch in range(1, stretches):
                add_row(starts, stretch, current, stretch - 1, 1.0)
                add_row(starts, stretch, block(starts, stretch - 1, stretch, 0, states) @ leap, 0, 1.0)
    return result


@kernel
def _discounted_sum(matrix: Matrix, terms: Matrix) -> Matrix:
    """The sum of matrix^t terms(t) as one row, by merging neighbouring terms."""
    power = transposed(matrix)
    while len(terms) > 1:
        later = zeros((len(terms) + 1) // 2, terms.shape[1])
        for t in range(1, len(terms), 2):
            add_row(later, t // 2, terms, t, 1.0)
        merged = later @ power
        for t in range(0, len(terms), 2):
            add_row(merged, t // 2, terms, t, 1.0)
        terms = merged
        if len(terms) > 1:
            power = power @ power
    return terms
