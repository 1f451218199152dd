"""The filter of `kalman` on square roots of the variances, for data that are close to singular.

The ordinary filter finds a small variance as the difference of large ones, so it loses all its digits where a
standard deviation is 1e-8 of the others. This form loses half as many, and takes a few times as long.
"""

from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Array, Matrix
from partialinfo.linalg.compiling import kernel
from partialinfo.linalg.dense import above, accumulate, accumulate_outer, block, largest, times, zeros
from partialinfo.linalg.doubling import MOST_DOUBLINGS
from partialinfo.linalg.factors import RANK_TOLERANCE
from partialinfo.linalg.kalman import FINITE, INFINITE, Filtered, Process, covariances_with, empty_filtered
from partialinfo.linalg.unit_roots import split_unit_roots

SMALL_VARIANCE = 1e-7
"""Below this share of the largest variance, the ordinary filter keeps fewer than nine digits."""


class Roots(NamedTuple):
    """Square roots of the variances of a `Process`. Each row is the response of w to one independent unit shock."""

    noise: Array
    """(dates, any, size)"""
    first: Matrix
    """(any, size)"""


def has_small_variance(filtered: Filtered) -> bool:
    """Return whether the ordinary filter has divided by a variance that it did not know well.

    `filtered` is its record.
    """
    used = (np.abs(filtered.log_density) > 0) & (filtered.diffuse_variances == 0)
    scale = filtered.variances.max(axis=1, keepdims=True, initial=1.0)
    return bool((used & (filtered.variances < SMALL_VARIANCE * scale)).any())


def long_run_root(transition: Matrix, loading: Matrix) -> Matrix:
    """Return C, (states, any), with C C' the `variance` of `unit_roots.long_run`, without ever forming that.

    It takes the same `transition` and `loading`.
    """
    split = split_unit_roots(transition)
    power = split.stable_part @ transition @ split.stable_basis
    root = split.stable_part @ loading
    for _ in range(MOST_DOUBLINGS):
        if not root.size or largest(power) < 1e-17:
            break
        root = np.transpose(np.linalg.qr(np.hstack([root, power @ root]).T, mode="r"))
        power = power @ power
    return split.stable_basis @ root


@kernel
def square_root_filter(process: Process, roots: Roots, data: Matrix, keep: bool) -> Filtered:
    """Return what `kalman_filter` does, with the variances of `process` taken from `roots`.

    `data` and `keep` are as there.
    """
    dates, size, states = process.transition.shape
    periods, count = data.shape
    result = empty_filtered(periods, count, size, keep)
    mean = times(process.mean, 1.0)
    root = times(roots.first, 1.0)
    diffuse = times(process.diffuse, 1.0)
    negligible = (1e-8 * largest(diffuse)) ** 2
    for t in range(periods):
        slot = t if keep else 0
        floor = (RANK_TOLERANCE * max(1e-2, largest(block(root, 0, len(root), states, states + count)))) ** 2
        for i in range(count):
            if np.isnan(data[t, i]):
                continue
            row = states + i
            error = data[t, i] - mean[0, row]
            gain = result.gains[slot, FINITE, i]
            diffuse_gain = result.gains[slot, INFINITE, i]
            exposure = covariances_with(root, row, gain)
            diffuse_exposure = covariances_with(diffuse, row, diffuse_gain)
            finite = gain[row]
            infinite = diffuse_gain[row]
            result.errors[t, i] = error
            if infinite > negligible:
                accumulate(mean[0], diffuse_gain, error / infinite)
                accumulate_outer(root, exposure, diffuse_gain, -1.0 / infinite)
                accumulate_outer(diffuse, diffuse_exposure, diffuse_gain, -1.0 / infinite)
                result.variances[t, i] = finite
                result.diffuse_variances[t, i] = infinite
                result.log_density[t, i] = -0.5 * np.log(2.0 * np.pi * infinite)
            elif finite > floor:
                accumulate(mean[0], gain, error / finite)
                accumulate_outer(root, exposure, gain, -1.0 / finite)
                result.variances[t, i] = finite
                result.log_density[t, i] = -0.5 * (np.log(2.0 * np.pi * finite) + error * error / finite)
            else:
                result.log_density[t, i] = np.nan
        accumulate(result.updated[t], mean[0], 1.0)
        date = min(t + 1, dates - 1)
        transition = process.transition[date]
        mean = block(mean, 0, 1, 0, states) @ transition.T
        root = above(_compressed(block(root, 0, len(root), 0, states)) @ transition.T, roots.noise[date])
        live = len(diffuse) if largest(diffuse) ** 2 > negligible else 0
        diffuse = block(diffuse, 0, live, 0, states) @ transition.T
    return result


@kernel
def _compressed(root: Matrix) -> Matrix:
    """A square root of the same variance with one row for each column, by modified Gram-Schmidt."""
    size = root.shape[1]
    rest = times(root, 1.0)
    result = zeros(size, size)
    shared = np.zeros(size)
    for j in range(size):
        exposure = covariances_with(rest, j, shared)
        if shared[j] > 1e-200:
            accumulate(result[j], shared, 1.0 / np.sqrt(shared[j]))
            accumulate_outer(rest, exposure, shared, -1.0 / shared[j])
    return result
