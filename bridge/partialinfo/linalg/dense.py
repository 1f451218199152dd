"""Small dense operations: each is NumPy in plain runs and a loop in compiled ones.

Every matrix in and out is C-contiguous, so that each kernel is compiled for one signature only.
"""

import warnings

import numpy as np

from partialinfo.arrays import Indices, Matrix, Vector
from partialinfo.linalg.compiling import kernel, loops_for


def plus(left: Matrix, right: Matrix, weight: float) -> Matrix:
    """left + weight * right."""
    return left + weight * right


@loops_for(plus)
def _plus(left: Matrix, right: Matrix, weight: float) -> Matrix:
    result = np.empty((left.shape[0], left.shape[1]))
    flat, first, second = result.ravel(), left.ravel(), right.ravel()
    for i in range(flat.size):
        flat[i] = first[i] + weight * second[i]
    return result


def times(matrix: Matrix, weight: float) -> Matrix:
    return weight * matrix


@loops_for(times)
def _times(matrix: Matrix, weight: float) -> Matrix:
    result = np.empty((matrix.shape[0], matrix.shape[1]))
    flat, source = result.ravel(), matrix.ravel()
    for i in range(flat.size):
        flat[i] = weight * source[i]
    return result


@kernel
def zeros(rows: int, columns: int) -> Matrix:
    return np.zeros((rows, columns))


@kernel
def identity(size: int) -> Matrix:
    result = zeros(size, size)
    for i in range(size):
        result[i, i] = 1.0
    return result


def transposed(matrix: Matrix) -> Matrix:
    return matrix.T.copy()


@loops_for(transposed)
def _transposed(matrix: Matrix) -> Matrix:
    result = np.empty((matrix.shape[1], matrix.shape[0]))
    for i in range(result.shape[0]):
        for j in range(result.shape[1]):
            result[i, j] = matrix[j, i]
    return result


def block(matrix: Matrix, top: int, bottom: int, left: int, right: int) -> Matrix:
    """A copy of matrix[top:bottom, left:right]."""
    return matrix[top:bottom, left:right].copy()


@loops_for(block)
def _block(matrix: Matrix, top: int, bottom: int, left: int, right: int) -> Matrix:
    result = np.empty((bottom - top, right - left))
    for i in range(bottom - top):
        source = matrix[top + i, left:right]
        for j in range(right - left):
            result[i, j] = source[j]
    return result


@kernel
def columns(matrix: Matrix, left: int, right: int) -> Matrix:
    return block(matrix, 0, matrix.shape[0], left, right)


def place(target: Matrix, top: int, left: int, part: Matrix) -> None:
    """Copy `part` into `target` with its first entry at (top, left)."""
    target[top : top + part.shape[0], left : left + part.shape[1]] = part


@loops_for(place)
def _place(target: Matrix, top: int, left: int, part: Matrix) -> None:
    for i in range(part.shape[0]):
        row = target[top + i, left:]
        for j in range(part.shape[1]):
            row[j] = part[i, j]


@kernel
def beside(left: Matrix, right: Matrix) -> Matrix:
    result = np.empty((left.shape[0], left.shape[1] + right.shape[1]))
    place(result, 0, 0, left)
    place(result, 0, left.shape[1], right)
    return result


@kernel
def above(top: Matrix, bottom: Matrix) -> Matrix:
    result = np.empty((top.shape[0] + bottom.shape[0], top.shape[1]))
    place(result, 0, 0, top)
    place(result, top.shape[0], 0, bottom)
    return result


def rows(matrix: Matrix, chosen: Indices) -> Matrix:
    return matrix[chosen]


@loops_for(rows)
def _rows(matrix: Matrix, chosen: Indices) -> Matrix:
    result = np.empty((chosen.size, matrix.shape[1]))
    for i in range(chosen.size):
        row = matrix[chosen[i]]
        for j in range(row.size):
            result[i, j] = row[j]
    return result


def largest(matrix: Matrix) -> float:
    """The largest absolute entry: 0 if there is none, inf if any is NaN."""
    size = float(np.abs(matrix).max(initial=0.0))
    return np.inf if np.isnan(size) else size


@loops_for(largest)
def _largest(matrix: Matrix) -> float:
    # Nonnegative doubles order as their bit patterns do, with NaN last, and integer maxima vectorise.
    bits = matrix.ravel().view(np.int64)
    top = 0
    for i in range(bits.size):
        top = max(top, bits[i] & 0x7FFFFFFFFFFFFFFF)
    return np.int64(min(top, 0x7FF0000000000000)).view(np.float64)


def dot(left: Vector, right: Vector) -> float:
    return float(left @ right)


@loops_for(dot)
def _dot(left: Vector, right: Vector) -> float:
    total = 0.0
    for i in range(left.size):
        total += left[i] * right[i]
    return total


def accumulate(target: Vector, source: Vector, weight: float) -> None:
    """target += weight * source."""
    target += weight * source


@loops_for(accumulate)
def _accumulate(target: Vector, source: Vector, weight: float) -> None:
    for i in range(target.size):
        target[i] += weight * source[i]


def accumulate_outer(target: Matrix, left: Vector, right: Vector, weight: float) -> None:
    """target += weight * left right'."""
    target += np.outer(weight * left, right)


@loops_for(accumulate_outer)
def _accumulate_outer(target: Matrix, left: Vector, right: Vector, weight: float) -> None:
    for i in range(left.size):
        factor = weight * left[i]
        for j in range(right.size):
            target[i, j] += factor * right[j]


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
    size = matrix.shape[0]
    work = beside(matrix, right)
    width = work.shape[1]
    weight = np.empty(size)
    for i in range(size):
        top = 1e-300
        for j in range(size):
            top = max(top, abs(work[i, j]))
        weight[i] = 1.0 / top
    log_determinant, smallest = 0.0, 1.0
    for k in range(size):
        best, pivot = k, 0.0
        for i in range(k, size):
            if abs(work[i, k]) * weight[i] > pivot:
                best, pivot = i, abs(work[i, k]) * weight[i]
        smallest = min(smallest, pivot)
        log_determinant += np.log(abs(work[best, k]))
        inverse = 1.0 / work[best, k]
        weight[best] = weight[k]
        chosen, current = work[best, k:], work[k, k:]
        for j in range(width - k):
            entry = chosen[j] * inverse
            chosen[j] = current[j]
            current[j] = entry
        for i in range(k + 1, size):
            factor = work[i, k]
            if factor != 0.0:  # model equations are sparse
                row = work[i, k:]
                for j in range(width - k):
                    row[j] -= factor * current[j]
    result = columns(work, size, width)
    for k in range(size - 1, 0, -1):
        for i in range(k):
            factor = work[i, k]
            if factor != 0.0:
                for j in range(width - size):
                    result[i, j] -= factor * result[k, j]
    return result, log_determinant, smallest
