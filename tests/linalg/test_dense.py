"""The vector instructions against NumPy, at every length around a whole vector."""

import numpy as np
import pytest

from partialinfo.linalg import dense
from partialinfo.linalg.compiling import compiled, kernel, plain


@kernel
def everything(square, wide, chosen):
    solution, log_determinant, _ = dense.solve(square, wide)
    joined = dense.above(dense.beside(square, wide), dense.beside(dense.transposed(square), solution))
    dense.accumulate_outer(joined, dense.transposed(joined)[0], dense.times(joined, 1.0)[0], 0.5)
    dense.accumulate(joined[0], joined[1], -2.0)
    part = dense.plus(dense.rows(joined, chosen), dense.block(joined, 0, chosen.size, 0, joined.shape[1]), 3.0)
    return part, log_determinant, dense.largest(joined), dense.dot(wide, solution)


@pytest.mark.parametrize("size", range(1, 19))
def test_compiled_operations_equal_numpy(size):
    random = np.random.default_rng(size)
    for width in (0, 1, 7, 8, 9, 17):
        arguments = random.normal(size=(size, size)), random.normal(size=(size, width)), random.permutation(size)
        for ours, theirs in zip(compiled(everything)(*arguments), plain(everything)(*arguments), strict=True):
            np.testing.assert_allclose(ours, theirs, rtol=1e-9, atol=1e-11)


def test_nan_counts_as_infinitely_large():
    square = np.eye(3)
    square[2, 2] = np.nan
    assert compiled(everything)(square, np.ones((3, 2)), np.arange(3))[2] == np.inf
