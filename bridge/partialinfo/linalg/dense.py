"""Small dense operations: each is NumPy in plain runs, and vector instructions in compiled ones.

Every matrix in and out is C-contiguous, so that each kernel is compiled for one signature only.
"""

import warnings

import numpy as np

from partialinfo.arrays import Indices, Matrix, Vector
from partialinfo.linalg.compiling import kernel, loops_for
from partialinfo.linalg.vectors import WIDTH, add_run, dot_run, keep_out_of_line, largest_run, scale_run


def _blank(rows: int, columns: int) -> Matrix:
    return np.empty((rows, columns))


@loops_for(_blank)
def _allocate(rows: int, columns: int) -> Matrix:
    keep_out_of_line()
    return np.empty((rows, columns))


@kernel
def zeros(rows: int, columns: int) -> Matrix:
    return np.zeros((rows, columns))


@kernel
def identity(size: int) -> Matrix:
    result = zeros(size, size)
    for i in range(size):
        result[i, i] = 1.0
    return result


def plus(left: Matrix, right: Matrix, weight: float) -> Matrix:
    """left + weight * right."""
    return left + weight * right


@loops_for(plus)
def _plus(left: Matrix, right: Matrix, weight: float) -> Matrix:
    keep_out_of_line()
    result = _blank(left.shape[0], left.shape[1])
    add_run(result, 0, left, 0, right, 0, left.size, weight)
    return result


def times(matrix: Matrix, weight: float) -> Matrix:
    return weight * matrix


@loops_for(times)
def _times(matrix: Matrix, weight: float) -> Matrix:
    keep_out_of_line()
    result = _blank(matrix.shape[0], matrix.shape[1])
    scale_run(result, 0, matrix, 0, matrix.size, weight)
    return result


def transposed(matrix: Matrix) -> Matrix:
    return matrix.T.copy()


@loops_for(transposed)
def _transposed(matrix: Matrix) -> Matrix:
    keep_out_of_line()
    result = _blank(matrix.shape[1], matrix.shape[0])
    for i in range(result.shape[0]):
        for j in range(result.shape[1]):
            result[i, j] = matrix[j, i]
    return result


def block(matrix: Matrix, top: int, bottom: int, left: int, right: int) -> Matrix:
    """A copy of matrix[top:bottom, left:right]."""
    return matrix[top:bottom, left:right].copy()


@loops_for(block)
def _block(matrix: Matrix, top: int, bottom: int, left: int, right: int) -> Matrix:
    keep_out_of_line()
    result, width = _blank(bottom - top, right - left), right - left
    for i in range(bottom - top):
        scale_run(result, i * width, matrix, (top + i) * matrix.shape[1] + left, width, 1.0)
    return result


@kernel
def columns(matrix: Matrix, left: int, right: int) -> Matrix:
    return block(matrix, 0, matrix.shape[0], left, right)


def place(target: Matrix, top: int, left: int, part: Matrix) -> None:
    """Copy `part` into `target` with its first entry at (top, left)."""
    target[top : top + part.shape[0], left : left + part.shape[1]] = part


@loops_for(place)
def _place(target: Matrix, top: int, left: int, part: Matrix) -> None:
    keep_out_of_line()
    for i in range(part.shape[0]):
        scale_run(target, (top + i) * target.shape[1] + left, part, i * part.shape[1], part.shape[1], 1.0)


@kernel
def beside(left: Matrix, right: Matrix) -> Matrix:
    result = _blank(left.shape[0], left.shape[1] + right.shape[1])
    place(result, 0, 0, left)
    place(result, 0, left.shape[1], right)
    return result


@kernel
def above(top: Matrix, bottom: Matrix) -> Matrix:
    result = _blank(top.shape[0] + bottom.shape[0], top.shape[1])
    place(result, 0, 0, top)
    place(result, top.shape[0], 0, bottom)
    return result


def rows(matrix: Matrix, chosen: Indices) -> Matrix:
    return matrix[chosen]


@loops_for(rows)
def _rows(matrix: Matrix, chosen: Indices) -> Matrix:
    keep_out_of_line()
    result, width = _blank(chosen.size, matrix.shape[1]), matrix.shape[1]
    for i in range(chosen.size):
        scale_run(result, i * width, matrix, chosen[i] * width, width, 1.0)
    return result


def largest(matrix: Matrix) -> float:
    """The largest absolute entry: 0 if there is none, inf if any is NaN."""
    size = float(np.abs(matrix).max(initial=0.0))
    return np.inf if np.isnan(size) else size


@loops_for(largest)
def _largest(matrix: Matrix) -> float:
    keep_out_of_line()
    return largest_run(matrix, 0, matrix.size)


def dot(left: Vector, right: Vector) -> float:
    """The sum of the products of the entries, of two vectors or of two matrices."""
    return float(np.vdot(left, right))


@loops_for(dot)
def _dot(left: Vector, right: Vector) -> float:
    return dot_run(left, 0, right, 0, left.size)


def accumulate(target: Vector, source: Vector, weight: float) -> None:
    """target += weight * source."""
    target += weight * source


@loops_for(accumulate)
def _accumulate(target: Vector, source: Vector, weight: float) -> None:
    add_run(target, 0, target, 0, source, 0, target.size, weight)


def accumulate_outer(target: Matrix, left: Vector, right: Vector, weight: float) -> None:
    """target += weight * left right'."""
    target += np.outer(weight * left, right)


@loops_for(accumulate_outer)
def _accumulate_outer(target: Matrix, left: Vector, right: Vector, weight: float) -> None:
    keep_out_of_line()
    for i in range(left.size):
        add_run(target, i * right.size, target, i * right.size, right, 0, right.size, weight * left[i])


def solve(matrix: Matrix, right: Matrix) -> tuple[Matrix, float, float]:
    """Solve matrix X = right. Also return log |det|, and the smallest pivot with rows scaled to 1.

    A singular matrix raises nothing: its pivot is about 0 and X is useless.
    """
    from scipy.linalg import lu_factor, lu_solve

    if matrix.size == 0:
        return right.copy(), 0.0, 1.0
    scale = np.maximum(np.abs(matrix).max(axis=1, keepdims=True), 1e-300)
    with warnings.catch_warnings(action="ignore"):
        factors = lu_factor(matrix / scale, check_finite=False)
        pivots = np.abs(np.diag(factors[0]))
        solution = np.ascontiguousarray(lu_solve(factors, right / scale, check_finite=False))
        return solution, float(np.log(pivots * scale[:, 0]).sum()), float(np.nan_to_num(pivots).min())


@loops_for(solve)
def _solve(matrix: Matrix, right: Matrix) -> tuple[Matrix, float, float]:
    size = len(matrix)
    # Both halves of a row fill whole vectors. Two more rows are a spare for swaps, and the rows' scales.
    half, tail = -(-size // WIDTH) * WIDTH, -(-right.shape[1] // WIDTH) * WIDTH
    width = half + tail
    work = zeros(size + 2, width)
    place(work, 0, 0, matrix)
    place(work, 0, half, right)
    spare, weight = size * width, size + 1
    for i in range(size):
        work[weight, i] = 1.0 / max(largest_run(work, i * width, half), 1e-300)
    log_determinant, smallest = 0.0, 1.0
    for k in range(size):
        best, pivot = k, 0.0
        for i in range(k, size):
            if abs(work[i, k]) * work[weight, i] > pivot:
                best, pivot = i, abs(work[i, k]) * work[weight, i]
        smallest = min(smallest, pivot)
        log_determinant += np.log(abs(work[best, k]))
        first = k - k % WIDTH  # the entries before the k-th are never read again
        current, chosen, count = k * width + first, best * width + first, width - first
        scale_run(work, spare, work, chosen, count, 1.0 / work[best, k])
        scale_run(work, chosen, work, current, count, 1.0)
        scale_run(work, current, work, spare, count, 1.0)
        work[weight, best] = work[weight, k]
        for i in range(k + 1, size):
            if work[i, k] != 0.0:  # model equations are sparse
                add_run(work, i * width + first, work, i * width + first, work, current, count, -work[i, k])
    for k in range(size - 1, 0, -1):
        for i in range(k):
            if work[i, k] != 0.0:
                add_run(work, i * width + half, work, i * width + half, work, k * width + half, tail, -work[i, k])
    return block(work, 0, size, half, half + right.shape[1]), log_determinant, smallest
