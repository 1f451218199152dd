"""Loops over runs of doubles, at flat offsets into contiguous arrays. Nothing here checks bounds.

Where Numba allows it, `vectors`, `tiles` and `memory` take the place of these functions. So call them as
`runs.add(...)`, and only from code given to `loops_for`.
"""

import numpy as np

from partialinfo.arrays import Array, Matrix

WIDTH = 8
"""The number of doubles in one vector. Runs whose length is a multiple of it are the fastest."""

NAMES = ("allocate", "clear", "scale", "add", "substitute", "transpose", "dot", "largest", "keep_out_of_line")
"""The functions that the fast compiler replaces."""


def allocate(rows: int, columns: int) -> Matrix:
    """Return a (rows, columns) matrix whose entries are yet to be set."""
    return np.empty((rows, columns))


def clear(target: Array, at: int, count: int) -> None:
    """Set `count` entries of `target` from `at` on to zero."""
    for k in range(count):
        target.flat[at + k] = 0.0


def scale(target: Array, at: int, source: Array, start: int, count: int, weight: float) -> None:
    """Set `count` entries of `target` from `at` on to `weight` times those of `source` from `start` on."""
    for k in range(count):
        target.flat[at + k] = weight * source.flat[start + k]


def add(target: Array, at: int, left: Array, i: int, right: Array, j: int, count: int, weight: float) -> None:
    """Set `count` entries of `target` to left + weight * right. The three runs begin at `at`, `i` and `j`."""
    for k in range(count):
        target.flat[at + k] = left.flat[i + k] + weight * right.flat[j + k]


def substitute(matrix: Matrix, row: int, first: int, count: int, weights: Array, at: int, factor: float) -> None:
    """Take from a `row` of `matrix` the `count` rows from `first` on, and multiply what is left by `factor`.

    Those rows are multiplied by the entries of `weights` from `at` on. The width of `matrix` is a multiple of WIDTH.
    """
    for k in range(count):
        if weights.flat[at + k] != 0.0:
            for j in range(matrix.shape[1]):
                matrix[row, j] -= weights.flat[at + k] * matrix[first + k, j]
    for j in range(matrix.shape[1]):
        matrix[row, j] *= factor


def transpose(target: Matrix, source: Matrix) -> None:
    """Set `target` to the transpose of `source`, which is another matrix."""
    for i in range(target.shape[0]):
        for j in range(target.shape[1]):
            target[i, j] = source[j, i]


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
