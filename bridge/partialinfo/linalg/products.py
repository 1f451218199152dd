"""What the operator @ does in compiled code. This uses Numba's internals.

On small matrices BLAS spends half its time on copying and on locks. Large ones still go to it.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types

from partialinfo.arrays import Matrix
from partialinfo.linalg import memory, tiles, vectors

_LARGEST_RIGHT = 100 * 100
"""Tiles read the right factor again for every four rows, so it must stay in a near cache."""


def product(left: Any, right: Any) -> Any:
    """Return `left` @ `right`. The pipeline calls this in the place of the operator."""
    return left @ right


def _multiplied(left: Matrix, flip_left: bool, right: Matrix, flip_right: bool) -> Matrix:
    """The product of two contiguous matrices, each of which may be transposed first."""
    vectors.keep_out_of_line()
    rows, inner = (left.shape[1], left.shape[0]) if flip_left else left.shape
    if inner != right.shape[1 if flip_right else 0]:
        raise ValueError("the matrices of a product do not fit")
    if right.size > _LARGEST_RIGHT:
        return _by_blas(left, flip_left, right, flip_right)
    result = memory.allocate(rows, right.shape[0 if flip_right else 1])
    down, across = (1, rows) if flip_left else (inner, 1)
    if flip_right:
        _tiled(result, left, down, across, _flipped(right))
    else:
        _tiled(result, left, down, across, right)
    return result


def _tiled(result: Matrix, left: Matrix, down: int, across: int, right: Matrix) -> None:
    vectors.keep_out_of_line()
    tiles.multiply(result, left, down, across, right)


def _by_blas(left: Matrix, flip_left: bool, right: Matrix, flip_right: bool) -> Matrix:
    vectors.keep_out_of_line()
    return np.dot(_flipped(left) if flip_left else left, _flipped(right) if flip_right else right)


def _flipped(matrix: Matrix) -> Matrix:
    vectors.keep_out_of_line()
    result = memory.allocate(matrix.shape[1], matrix.shape[0])
    tiles.transpose(result, matrix)
    return result


def _product_for(left: Any, right: Any) -> Callable[..., Any]:
    """Choose by Numba's types. The layout F is that of a transposed view."""

    def layout(kind: Any) -> str:
        is_matrix = isinstance(kind, types.Array) and kind.ndim == 2 and kind.dtype == types.float64
        return str(kind.layout) if is_matrix else "other"

    match layout(left), layout(right):
        case "C", "C":
            return lambda left, right: _multiplied(left, False, right, False)
        case "F", "C":
            return lambda left, right: _multiplied(left.T, True, right, False)
        case "C", "F":
            return lambda left, right: _multiplied(left, False, right.T, True)
        case "F", "F":
            return lambda left, right: _multiplied(left.T, True, right.T, True)
    return lambda left, right: np.dot(left, right)


BODIES: dict[Callable[..., Any], Callable[..., Callable[..., Any]]] = {
    product: _product_for,
    _multiplied: lambda *kinds: _multiplied,
    _tiled: lambda *kinds: _tiled,
    _by_blas: lambda *kinds: _by_blas,
    _flipped: lambda *kinds: _flipped,
}
"""The functions here that compiled code calls, each with what `linking.stand_in` needs."""
