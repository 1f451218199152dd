"""Small dense operations: each is NumPy in plain runs, and vector instructions in compiled ones.

Every matrix in and out is C-contiguous, so that each kernel is compiled for one signature only.
"""

import warnings

import numpy as np

from partialinfo.arrays import Indices, Matrix, Vector
from partialinfo.linalg import runs
from partialinfo.linalg.compiling import kernel, loops_for
from partialinfo.linalg.runs import WIDTH


def _blank(rows: int, columns: int) -> Matrix:
    return np.empty((rows, columns))


@loops_for(_blank)
def _allocate(rows: int, columns: int) -> Matrix:
    return runs.allocate(rows, columns)


def zeros(rows: int, columns: int) -> Matrix:
    """Return a (rows, columns) matrix of zeros."""
    return np.zeros((rows, columns))


@loops_for(zeros)
def _zeros(rows: int, columns: int) -> Matrix:
    runs.keep_out_of_line()
    result = runs.allocate(rows, columns)
    runs.clear(result, 0, result.size)
    return result


@kernel
def identity(size: int) -> Matrix:
    """Return the (size, size) identity matrix."""
    result = zeros(size, size)
    for i in range(size):
        result[i, i] = 1.0
    return result


def plus(left: Matrix, right: Matrix, weight: float) -> Matrix:
    """Return left + weight * right, for two matrices of the same shape."""
    return left + weight * right


@loops_for(plus)
def _plus(left: Matrix, right: Matrix, weight: float) -> Matrix:
    runs.keep_out_of_line()
    result = runs.allocate(left.shape[0], left.shape[1])
    runs.add(result, 0, left, 0, right, 0, left.size, weight)
    return result


def times(matrix: Matrix, weight: float) -> Matrix:
    """Return weight * matrix, as a new matrix."""
    return weight * matrix


@loops_for(times)
def _times(matrix: Matrix, weight: float) -> Matrix:
    runs.keep_out_of_line()
    result = runs.allocate(matrix.shape[0], matrix.shape[1])
    runs.scale(result, 0, matrix, 0, matrix.size, weight)
    return result


def transposed(matrix: Matrix) -> Matrix:
    """Return a contiguous copy of the transpose of `matrix`."""
    return matrix.T.copy()


@loops_for(transposed)
def _transposed(matrix: Matrix) -> Matrix:
    runs.keep_out_of_line()
    result = runs.allocate(matrix.shape[1], matrix.shape[0])
    runs.transpose(result, matrix)
    return result


@kernel
def symmetric(matrix: Matrix) -> Matrix:
    """Return the mean of the square `matrix` and its transpose."""
    return times(plus(matrix, transposed(matrix), 1.0), 0.5)


def block(matrix: Matrix, top: int, bottom: int, left: int, right: int) -> Matrix:
    """Return a copy of matrix[top:bottom, left:right]. The bounds must lie within the matrix, and none is negative."""
    return matrix[top:bottom, left:right].copy()


@loops_for(block)
def _block(matrix: Matrix, top: int, bottom: int, left: int, right: int) -> Matrix:
    runs.keep_out_of_line()
    width = right - left
    result = runs.allocate(bottom - top, width)
    count, length = (1, result.size) if width == matrix.shape[1] else result.shape  # whole rows lie end to end
    for i in range(count):
        runs.scale(result, i * width, matrix, (top + i) * matrix.shape[1] + left, length, 1.0)
    return result


@kernel
def columns(matrix: Matrix, left: int, right: int) -> Matrix:
    """Return a copy of matrix[:, left:right]."""
    return block(matrix, 0, matrix.shape[0], left, right)


def place(target: Matrix, top: int, left: int, part: Matrix) -> None:
    """Copy `part` into `target` with its first entry at (top, left)."""
    target[top : top + part.shape[0], left : left + part.shape[1]] = part


@loops_for(place)
def _place(target: Matrix, top: int, left: int, part: Matrix) -> None:
    runs.keep_out_of_line()
    count, length = (1, part.size) if part.shape[1] == target.shape[1] else part.shape
    for i in range(count):
        runs.scale(target, (top + i) * target.shape[1] + left, part, i * length, length, 1.0)


@kernel
def beside(left: Matrix, right: Matrix) -> Matrix:
    """Return [left, right], for two matrices with the same number of rows."""
    result = _blank(left.shape[0], left.shape[1] + right.shape[1])
    place(result, 0, 0, left)
    place(result, 0, left.shape[1], right)
    return result


@kernel
def above(top: Matrix, bottom: Matrix) -> Matrix:
    """Return [top; bottom], for two matrices with the same number of columns."""
    result = _blank(top.shape[0] + bottom.shape[0], top.shape[1])
    place(result, 0, 0, top)
    place(result, top.shape[0], 0, bottom)
    return result


def rows(matrix: Matrix, chosen: Indices) -> Matrix:
    """Return a copy of the rows of `matrix` whose numbers are in `chosen`, in that order."""
    return matrix[chosen]


@loops_for(rows)
def _rows(matrix: Matrix, chosen: Indices) -> Matrix:
    runs.keep_out_of_line()
    width = matrix.shape[1]
    result = runs.allocate(chosen.size, width)
    for i in range(chosen.size):
        runs.scale(result, i * width, matrix, chosen[i] * width, width, 1.0)
    return result


def add_row(target: Matrix, row: int, source: Matrix, other: int, weight: float) -> None:
    """Add `weight` times row `other` of `source` to a `row` of `target`, in place. It is quicker than taking views."""
    target[row] += weight * source[other]


@loops_for(add_row)
def _add_row(target: Matrix, row: int, source: Matrix, other: int, weight: float) -> None:
    width = target.shape[1]
    runs.add(target, row * width, target, row * width, source, other * width, width, weight)


def add_rows(target: Matrix, chosen: Indices, part: Matrix) -> None:
    """Add the rows of `part`, in place, to the rows of `target` whose distinct numbers are in `chosen`."""
    target[chosen] += part


@loops_for(add_rows)
def _add_rows(target: Matrix, chosen: Indices, part: Matrix) -> None:
    runs.keep_out_of_line()
    width = target.shape[1]
    for i in range(chosen.size):
        runs.add(target, chosen[i] * width, target, chosen[i] * width, part, i * width, width, 1.0)


def largest(matrix: Matrix) -> float:
    """Return the largest absolute entry of `matrix`: 0 if there is none, inf if any is NaN."""
    size = float(np.abs(matrix).max(initial=0.0))
    return np.inf if np.isnan(size) else size


@loops_for(largest)
def _largest(matrix: Matrix) -> float:
    runs.keep_out_of_line()
    return runs.largest(matrix, 0, matrix.size)


def dot(left: Vector, right: Vector) -> float:
    """Return the sum of the products of the entries, of two vectors or of two matrices of the same shape.

    These are `left` and `right`.
    """
    return float(np.vdot(left, right))


@loops_for(dot)
def _dot(left: Vector, right: Vector) -> float:
    return runs.dot(left, 0, right, 0, left.size)


def dot_rows(left: Matrix, row: int, right: Matrix, other: int) -> float:
    """Return the sum of products of a `row` of `left` with the start of row `other` of `right`, which is no shorter."""
    return float(left[row] @ right[other, : left.shape[1]])


@loops_for(dot_rows)
def _dot_rows(left: Matrix, row: int, right: Matrix, other: int) -> float:
    return runs.dot(left, row * left.shape[1], right, other * right.shape[1], left.shape[1])


def accumulate(target: Vector, source: Vector, weight: float) -> None:
    """Add weight * source to `target` in place. Both have the same shape."""
    target += weight * source


@loops_for(accumulate)
def _accumulate(target: Vector, source: Vector, weight: float) -> None:
    runs.add(target, 0, target, 0, source, 0, target.size, weight)


def accumulate_outer(target: Matrix, left: Vector, right: Vector, weight: float) -> None:
    """Add weight * left right' to `target`, of shape (left.size, right.size), in place."""
    target += np.outer(weight * left, right)


@loops_for(accumulate_outer)
def _accumulate_outer(target: Matrix, left: Vector, right: Vector, weight: float) -> None:
    runs.keep_out_of_line()
    for i in range(left.size):
        runs.add(target, i * right.size, target, i * right.size, right, 0, right.size, weight * left[i])


def whiten(variance: Matrix, right: Matrix) -> tuple[Matrix, float, float]:
    """Solve L X = right, where L is the lower Cholesky factor of `variance`, whose upper triangle is read.

    Returns X, the log determinant of `variance`, and the least share of a variance that earlier variables leave
    unexplained. If `variance` is not positive definite, that share is about 0 or less and X is useless.
    """
    from scipy.linalg import lapack, solve_triangular

    if variance.size == 0:
        return right.copy(), 0.0, 1.0
    upper, failed = lapack.dpotrf(variance)
    if failed:
        return right * np.nan, np.nan, 0.0
    squares = upper.diagonal() ** 2
    solution = np.ascontiguousarray(solve_triangular(upper, right, trans="T", check_finite=False))
    return solution, float(np.log(squares).sum()), float(np.nan_to_num(squares / variance.diagonal()).min())


@loops_for(whiten)
def _whiten(variance: Matrix, right: Matrix) -> tuple[Matrix, float, float]:
    runs.keep_out_of_line()
    size, count = right.shape
    work = zeros(size + 1, -(-(size + count) // WIDTH) * WIDTH)  # the last row holds one column of the factor
    place(work, 0, 0, variance)
    place(work, 0, size, right)
    log_determinant = 0.0
    product = 1.0
    least = 1.0
    for k in range(size):
        square = work[k, k]
        for j in range(k):
            work[size, j] = work[j, k]
            square -= work[j, k] * work[j, k]
        if not 0.0 < square < np.inf:
            return times(right, np.nan), np.nan, 0.0
        least = min(least, square / work[k, k])
        log_determinant, product = _with_factor(log_determinant, product, square)
        runs.substitute(work, k, 0, k, work, size * work.shape[1], 1.0 / np.sqrt(square))
    return block(work, 0, size, size, size + count), log_determinant + np.log(product), least


def solve(matrix: Matrix, right: Matrix) -> tuple[Matrix, float, float]:
    """Solve matrix X = right, where `matrix` is (n, n) and `right` is (n, m).

    Returns X, the log of the absolute determinant, and the smallest pivot with rows scaled to a largest entry of 1.
    A singular matrix raises nothing: its pivot is about 0 and X is useless.
    """
    from scipy.linalg import lu_factor, lu_solve

    if matrix.size == 0:
        return right.copy(), 0.0, 1.0
    scale = np.maximum(np.abs(matrix).max(axis=1, keepdims=True), 1e-300)
    with warnings.catch_warnings(action="ignore"):
        triangles, swaps = lu_factor(matrix / scale, check_finite=False)
        pivots = np.abs(np.diag(triangles))
        solution = np.ascontiguousarray(lu_solve((triangles, swaps), right / scale, check_finite=False))
        return solution, float(np.log(pivots * scale[:, 0]).sum()), float(np.nan_to_num(pivots).min())


@loops_for(solve)
def _solve(matrix: Matrix, right: Matrix) -> tuple[Matrix, float, float]:
    runs.keep_out_of_line()
    size, count = right.shape
    # A row of `work` holds whole vectors of the upper factor, then the lower factor, the row's scale and its place.
    lower = -(-size // WIDTH) * WIDTH
    width = 2 * lower + WIDTH
    scale = 2 * lower
    source = scale + 1
    work = zeros(size + 1, width)  # the last row is a spare for swaps
    place(work, 0, 0, matrix)
    for i in range(size):
        work[i, scale] = 1.0 / max(runs.largest(work, i * width, lower), 1e-300)
        work[i, source] = i
    log_determinant = 0.0
    product = 1.0
    smallest = 1.0
    for k in range(size):
        best = k
        pivot = 0.0
        for i in range(k, size):
            candidate = abs(work[i, k]) * work[i, scale]
            best += (i - best) * (candidate > pivot)  # a branch here would often be mispredicted
            pivot = max(pivot, candidate)
        smallest = min(smallest, pivot)
        if best != k:
            runs.scale(work, size * width, work, best * width, width, 1.0)
            runs.scale(work, best * width, work, k * width, width, 1.0)
            runs.scale(work, k * width, work, size * width, width, 1.0)
        log_determinant, product = _with_factor(log_determinant, product, abs(work[k, k]))
        inverse = 1.0 / work[k, k]
        work[k, scale] = inverse
        first = k + 1 - (k + 1) % 4  # the entries up to the k-th are never read again
        for i in range(k + 1, size):
            if work[i, k] != 0.0:  # model equations are sparse
                share = work[i, k] * inverse
                work[i, lower + k] = share
                at = i * width + first
                runs.add(work, at, work, at, work, k * width + first, lower - first, -share)
    padded = -(-count // WIDTH) * WIDTH
    result = zeros(size, padded)
    for k in range(size):
        runs.scale(result, k * padded, right, int(work[k, source]) * count, count, 1.0)
    for k in range(1, size):
        runs.substitute(result, k, 0, k, work, k * width + lower, 1.0)
    for k in range(size - 1, -1, -1):
        runs.substitute(result, k, k + 1, size - k - 1, work, k * width + k + 1, work[k, scale])
    return block(result, 0, size, 0, count), log_determinant + np.log(product), smallest


@kernel
def _with_factor(logarithm: float, product: float, factor: float) -> tuple[float, float]:
    """Multiply exp(logarithm) x product by `factor`. Logarithms are slow, so one is taken only to stay in range."""
    if 1e-30 < factor < 1e30 and 1e-200 < product < 1e200:
        return logarithm, product * factor
    return logarithm + np.log(factor), product
