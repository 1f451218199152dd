"""The Kalman filter and smoother, with missing data and an exact diffuse start.

They work on one vector w(t) = transition z(t-1) + noise. Its first entries are the state z(t), the
next are the observables, and any others are carried along. Observables enter one at a time, as in
Durbin and Koopman (2012), section 6.4.
"""

from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Array, Matrix, Vector
from partialinfo.linalg.compiling import kernel
from partialinfo.linalg.dense import (
    accumulate,
    accumulate_outer,
    block,
    dot,
    largest,
    place,
    plus,
    times,
    transposed,
    zeros,
)

_NO_VARIANCE = 1e-12
FINITE, INFINITE = range(2)
"""The two parts of a covariance under a diffuse start."""


class Process(NamedTuple):
    """The law of w. Entry t of `transition` and `noise` leads into period t, and the last holds from then on."""

    transition: Array
    """(dates, size, states)"""
    noise: Array
    """(dates, size, size)"""
    mean: Matrix
    """(1, size): the mean of w in the first period."""
    first: Matrix
    """(size, size): the variance of w in the first period."""
    diffuse: Matrix
    """(any, size): directions of w in the first period that have infinite variance."""


class Filtered(NamedTuple):
    """The filter's record. Its first four fields are (periods, observables), and zero where the data have a gap.

    Each is about one observation given all earlier ones, those of the same period included: its log density, its
    forecast error, and the finite and the diffuse part of that error's variance.
    """

    log_density: Matrix
    """(periods, observables); NaN where the model leaves an observation no variance."""
    errors: Matrix
    variances: Matrix
    diffuse_variances: Matrix
    updated: Matrix
    """(periods, size): the mean of w(t) given the data up to t."""
    gains: Array
    """(periods, 2, observables, size): finite and diffuse covariances with w. One period unless kept."""


@kernel
def empty_filtered(periods: int, count: int, size: int, keep: bool) -> Filtered:
    """Return a record of zeros for `count` observables and a w of this `size`, with room to `keep` all gains.

    It covers this many `periods`.
    """
    return Filtered(
        zeros(periods, count),
        zeros(periods, count),
        zeros(periods, count),
        zeros(periods, count),
        zeros(periods, size),
        np.zeros((periods if keep else 1, 2, count, size)),
    )


@kernel
def covariances_with(root: Matrix, entry: int, target: Vector) -> Vector:
    """Put row `entry` of root' root into `target`, and return column `entry` of `root`."""
    for j in range(target.size):
        target[j] = 0.0
    exposure = np.empty(len(root))
    for j in range(len(root)):
        exposure[j] = root[j, entry]
        accumulate(target, root[j], exposure[j])
    return exposure


@kernel
def kalman_filter(process: Process, data: Matrix, keep: bool) -> Filtered:
    """Filter `data`, (periods, observables) and of order one, with NaN for missing values.

    With `keep`, the result holds every period's gains, which the smoother needs. The data's law is `process`.
    """
    dates, size, states = process.transition.shape
    periods, count = data.shape
    result = empty_filtered(periods, count, size, keep)
    mean = times(process.mean, 1.0)
    variance = times(process.first, 1.0)
    diffuse = times(process.diffuse, 1.0)
    negligible = (1e-8 * largest(diffuse)) ** 2
    for t in range(periods):
        slot = t if keep else 0
        floor = _NO_VARIANCE * max(1e-4, largest(block(variance, states, states + count, states, states + count)))
        for i in range(count):
            if np.isnan(data[t, i]):
                continue
            row = states + i
            error = data[t, i] - mean[0, row]
            finite = variance[row, row]
            gain = result.gains[slot, FINITE, i]
            diffuse_gain = result.gains[slot, INFINITE, i]
            for j in range(size):
                gain[j] = variance[row, j]
            exposure = covariances_with(diffuse, row, diffuse_gain)
            infinite = diffuse_gain[row]
            result.errors[t, i] = error
            if infinite > negligible:
                accumulate(mean[0], diffuse_gain, error / infinite)
                accumulate_outer(variance, diffuse_gain, diffuse_gain, finite / infinite**2)
                accumulate_outer(variance, gain, diffuse_gain, -1.0 / infinite)
                accumulate_outer(variance, diffuse_gain, gain, -1.0 / infinite)
                accumulate_outer(diffuse, exposure, diffuse_gain, -1.0 / infinite)
                result.variances[t, i] = finite
                result.diffuse_variances[t, i] = infinite
                result.log_density[t, i] = -0.5 * np.log(2.0 * np.pi * infinite)
            elif finite > floor:
                accumulate(mean[0], gain, error / finite)
                accumulate_outer(variance, gain, gain, -1.0 / finite)
                result.variances[t, i] = finite
                result.log_density[t, i] = -0.5 * (np.log(2.0 * np.pi * finite) + error * error / finite)
            else:
                result.log_density[t, i] = np.nan
        accumulate(result.updated[t], mean[0], 1.0)
        date = min(t + 1, dates - 1)
        transition = process.transition[date]
        mean = block(mean, 0, 1, 0, states) @ transition.T
        # Half of each product, plus its transpose, keeps the variance exactly symmetric.
        half = transition @ times(block(variance, 0, states, 0, states), 0.5) @ transition.T
        variance = plus(plus(half, transposed(half), 1.0), process.noise[date], 1.0)
        live = len(diffuse) if largest(diffuse) ** 2 > negligible else 0
        diffuse = block(diffuse, 0, live, 0, states) @ transition.T
    return result


@kernel
def kalman_smoother(process: Process, filtered: Filtered) -> Matrix:
    """Return (periods, size): the mean of w(t) given all the data. The filter must have kept its gains.

    `filtered` is its record under `process`.
    """
    dates, size, states = process.transition.shape
    periods, count = filtered.errors.shape
    scores = zeros(periods, size)
    carried = zeros(2, size)
    for t in range(periods - 1, -1, -1):
        back = carried @ process.transition[min(t + 1, dates - 1)]
        carried = zeros(2, size)
        score = carried[FINITE]
        diffuse_score = carried[INFINITE]
        accumulate(score[:states], back[FINITE], 1.0)
        accumulate(diffuse_score[:states], back[INFINITE], 1.0)
        for i in range(count - 1, -1, -1):
            gain = filtered.gains[t, FINITE, i]
            diffuse_gain = filtered.gains[t, INFINITE, i]
            finite = filtered.variances[t, i]
            infinite = filtered.diffuse_variances[t, i]
            surprise = filtered.errors[t, i] - dot(gain, score)
            if infinite > 0.0:
                explained = dot(diffuse_gain, score) / infinite
                surprise += finite * explained - dot(diffuse_gain, diffuse_score)
                diffuse_score[states + i] += surprise / infinite
                score[states + i] -= explained
            elif finite > 0.0:
                score[states + i] += surprise / finite
                diffuse_score[states + i] -= dot(gain, diffuse_score) / finite
        accumulate(scores[t], score, 1.0)
    smoothed = scores @ process.noise[dates - 1]
    for t in range(min(periods, dates - 1)):
        place(smoothed, t, 0, block(scores, t, t + 1, 0, size) @ process.noise[t])
    level = block(carried, INFINITE, INFINITE + 1, 0, size) @ process.diffuse.T @ process.diffuse
    current = plus(block(scores, 0, 1, 0, size) @ process.first, level, 1.0)
    accumulate(current[0], process.mean[0], 1.0)
    for t in range(periods):
        if t > 0:
            accumulate(current[0], smoothed[t], 1.0)
        for j in range(size):
            smoothed[t, j] = current[0, j]
        current = block(current, 0, 1, 0, states) @ process.transition[min(t + 1, dates - 1)].T
    return smoothed
