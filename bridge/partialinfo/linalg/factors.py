"""Rank-revealing factorisations."""

from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Matrix
from partialinfo.linalg.compiling import kernel
from partialinfo.linalg.dense import accumulate, accumulate_outer, block, dot, largest, times, transposed, zeros

RANK_TOLERANCE = 1e-9
"""A row that is this small, where its terms are of order one, is rounding error."""


class Orthonormalised(NamedTuple):
    """The result of `orthonormalise`."""

    matrix: Matrix
    rank: int
    """The number of leading rows that are orthonormal."""
    log_volume: float
    """The logarithm of the volume that the independent rows spanned."""
    shortest: float
    """The least length by which a row was divided, or 1. Its inverse is the factor by which rounding has grown."""


@kernel
def orthonormalise(matrix: Matrix, width: int) -> Orthonormalised:
    """Recombine the rows of `matrix`, so that in its first `width` columns they are orthonormal or vanish.

    The orthonormal rows come first. The other columns go through the same operations. A row shorter than
    RANK_TOLERANCE counts as zero, so entries should be of order one.
    """
    work = times(matrix, 1.0)
    count = work.shape[0]
    log_volume = 0.0
    shortest = 1.0
    for rank in range(count):
        best = rank
        size = 0.0
        for i in range(rank, count):
            square = dot(work[i, :width], work[i, :width])
            if square > size:
                best = i
                size = square
        if not size > RANK_TOLERANCE**2:
            return Orthonormalised(work, rank, log_volume, shortest)
        for j in range(work.shape[1]):
            work[best, j], work[rank, j] = work[rank, j], work[best, j]
        pivot = work[rank]
        for i in range(rank):  # a second pass restores the orthogonality that cancellation lost
            accumulate(pivot, work[i], -dot(pivot[:width], work[i, :width]))
        length = np.sqrt(dot(pivot[:width], pivot[:width]))
        log_volume += np.log(length)
        shortest = min(shortest, length)
        for j in range(pivot.size):
            pivot[j] /= length
        for i in range(rank + 1, count):
            accumulate(work[i], pivot, -dot(pivot[:width], work[i, :width]))
    return Orthonormalised(work, count, log_volume, shortest)


@kernel
def square_root(covariance: Matrix) -> Matrix:
    """Return C, (size, rank), with C C' = covariance, by Cholesky with pivoting.

    The variables should be of order one: a variance left by rounding alone is taken as zero.
    """
    size = covariance.shape[0]
    rest = times(covariance, 1.0)
    root = zeros(size, size)
    rank = 0
    floor = max(1e-24, 1e-15 * largest(covariance))
    for _ in range(size):
        best = 0
        for i in range(size):
            if rest[i, i] > rest[best, best]:
                best = i
        variance = rest[best, best]
        # In a true covariance no entry exceeds the largest variance; dividing by less would magnify rounding.
        if not variance > max(floor, 0.9 * largest(rest)):
            break
        accumulate(root[rank], rest[best], 1.0 / np.sqrt(variance))
        accumulate_outer(rest, root[rank], root[rank], -1.0)
        rank += 1
    return transposed(block(root, 0, rank, 0, size))


@kernel
def lower_factor(covariance: Matrix) -> tuple[Matrix, bool]:
    """Return the lower Cholesky factor of `covariance`, and whether that matrix is positive semidefinite.

    A variable that earlier ones determine, or that has no variance, gets a column of zeros.
    """
    size = covariance.shape[0]
    factor = zeros(size, size)
    for j in range(size):
        variance = covariance[j, j] - dot(factor[j], factor[j])
        if not variance >= -1e-12 * covariance[j, j]:
            return factor, False
        independent = variance > 1e-14 * covariance[j, j]
        root = np.sqrt(variance) if independent else 0.0
        for i in range(j + 1, size):
            shared = covariance[i, j] - dot(factor[i], factor[j])
            if independent:
                factor[i, j] = shared / root
            elif shared * shared > 1e-12 * covariance[i, i] * covariance[j, j]:
                return factor, False
        factor[j, j] = root
    return factor, True
