"""The vector instructions against NumPy, at every length around a whole vector."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from partialinfo.linalg import dense
from partialinfo.linalg.compiling import compiled, kernel, pinned, plain


@kernel
def everything(square, wide, chosen):
    solution, log_determinant, _ = dense.solve(square, wide)
    joined = dense.above(dense.beside(square, wide), dense.beside(dense.transposed(square), solution))
    dense.accumulate_outer(joined, dense.transposed(joined)[0], dense.times(joined, 1.0)[0], 0.5)
    dense.accumulate(joined[0], joined[1], -2.0)
    part = dense.plus(dense.rows(joined, chosen), dense.block(joined, 0, chosen.size, 0, joined.shape[1]), 3.0)
    dense.add_row(part, 0, joined, 1, 2.0)
    dense.add_rows(joined, chosen, part)
    white = dense.whiten(dense.plus(square @ square.T, dense.identity(len(square)), 1.0), wide)
    return (part, log_determinant, dense.largest(joined), dense.dot(wide, solution), white[0], white[1], white[2])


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


@kernel
def products(left, right):
    flipped_left = dense.transposed(left)
    flipped_right = dense.transposed(right)
    return left @ right, flipped_left.T @ right, left @ flipped_right.T, flipped_left.T @ flipped_right.T


def test_compiled_products_are_exact_on_whole_numbers_in_every_shape():
    random = np.random.default_rng(0)
    shapes = [(rows, inner, columns) for rows in range(10) for inner in (0, 1, 5) for columns in range(27)]
    for rows, inner, columns in [*shapes, (3, 120, 101), (3000, 7, 7)]:
        left = random.integers(-9, 9, (rows, inner)).astype(float)
        right = random.integers(-9, 9, (inner, columns)).astype(float)
        for found in compiled(products)(left, right):
            np.testing.assert_array_equal(found, left @ right, strict=True)
    with pytest.raises(ValueError, match="do not fit"):
        compiled(products)(np.ones((2, 3)), np.ones((4, 2)))


@pytest.mark.parametrize("scale", [1e-150, 1e-25, 1e25, 1e150])
def test_a_determinant_may_be_beyond_the_range_of_doubles(scale):
    square = scale * np.random.default_rng(0).normal(size=(40, 40))
    found = compiled(everything)(square, np.ones((40, 70)), np.arange(40))[1]
    assert found == pytest.approx(np.linalg.slogdet(square)[1], rel=1e-12)


@kernel
def power_of(held, count):
    matrix, weight = held.value
    result = dense.identity(len(matrix))
    for _ in range(count):
        result = dense.times(result @ matrix, weight)
    return result


def test_threads_share_a_pinned_argument_and_their_results_outlive_them():
    shift = np.roll(np.eye(11), 1, axis=0)
    held = pickle.loads(pickle.dumps(pinned((shift, -1.0))))
    with ThreadPoolExecutor(4) as threads:
        results = list(threads.map(lambda count: compiled(power_of)(held, count), range(400)))
    for count, result in enumerate(results):
        np.testing.assert_array_equal(result, np.linalg.matrix_power(-shift, count))
