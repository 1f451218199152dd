"""Loops over runs of doubles, at flat offsets into contiguous arrays. Nothing here checks bounds.

Where Numba allows it, `vectors` takes the place of these functions. So call them as `runs.add(...)`, and only from
code given to `loops_for`.
"""

import numpy as np

from partialinfo.arrays import Array

WIDTH = 8
"""The number of doubles in one vector. Runs whose length is a multiple of it are the fastest."""

NAMES = ("scale", "add", "dot", "largest", "keep_out_of_line")
"""The functions that `vectors` replaces."""


def scale(target: Array, at: int, source: Array, start: int, count: int, weight: float) -> None:
    """Set `count` entries of `target` from `at` on to `weight` times those of `source` from `start` on."""
    for k in range(count):
        target.flat[at + k] = weight * source.flat[start + k]


def add(target: Array, at: int, left: Array, i: int, right: Array, j: int, count: int, weight: float) -> None:
    """Set `count` entries of `target` to left + weight * right. The three runs begin at `at`, `i` and `j`."""
    for k in range(count):
        target.flat[at + k] = left.flat[i + k] + weight * right.flat[j + k]


def dot(left: Array, i: int, right: Array, j: int, count: int) -> float:
    """Return the sum of `count` products of the entries of `left` from `i` on and of `right` from `j` on."""
    total = 0.0
    for k in range(count):
        total += left.flat[i + k] * right.flat[j + k]
    return total


def largest(source: Array, start: int, count: int) -> float:
    """Return the largest absolute value of `count` entries from `start` on: 0 if there is none, inf if any is NaN."""
    top = 0.0
    for k in range(count):
        size = abs(source.flat[start + k])
        if np.isnan(size):
            return np.inf
        top = max(top, size)
    return top


def keep_out_of_line() -> None:
    """Ask that the calling function is not copied into its callers. Plain loops have no way to do so."""
