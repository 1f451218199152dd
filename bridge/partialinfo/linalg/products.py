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


def _multiplied(left: Matrix, flipped: bool, right: Matrix) -> Matrix:
    """left @ right, or left.T @ right if `flipped`. Both are contiguous."""
    vectors.keep_out_of_line()
    rows = left.shape[1] if flipped else left.shape[0]
    if (left.shape[0] if flipped else left.shape[1]) != len(right):
        raise ValueError("the matrices of a product do not fit")
    if right.size > _LARGEST_RIGHT:
        return np.dot(_flipped(left) if flipped else left, right)
    result = memory.allocate(rows, right.shape[1])
    tiles.multiply(result, left, 1 if flipped else left.shape[1], left.shape[1] if flipped else 1, right)
    return result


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
            return lambda left, right: _multiplied(left, False, right)
        case "F", "C":
            return lambda left, right: _multiplied(left.T, True, right)
        case "C", "F":
            return lambda left, right: _multiplied(left, False, _flipped(right.T))
        case "F", "F":
            return lambda left, right: _multiplied(left.T, True, _flipped(right.T))
    return lambda left, right: np.dot(left, right)


BODIES: dict[Callable[..., Any], Callable[..., Callable[..., Any]]] = {
    product: _product_for,
    _multiplied: lambda *kinds: _multiplied,
    _flipped: lambda *kinds: _flipped,
}
"""The functions here that compiled code calls, each with what `linking.stand_in` needs."""
