"""The test of stability against eigenvalues."""

import numpy as np
import pytest

from partialinfo.linalg.compiling import plain
from partialinfo.linalg.doubling import roots_within


@pytest.mark.parametrize("seed", range(40))
def test_roots_are_judged_rightly_beside_unit_roots_and_shock_processes(seed):
    random = np.random.default_rng(seed)
    roots = np.append(random.uniform(-0.99, 0.99, 6), [1.0, random.choice([1.0, 1 + 3e-6, 1 - 3e-6, -1.01, 0.5])])
    roots = random.permutation(roots)
    mixing = np.linalg.qr(random.normal(size=(5, 5))).Q + 0.1 * random.normal(size=(5, 5))
    matrix = np.diag(roots)
    matrix[:5, :5] = mixing @ matrix[:5, :5] @ np.linalg.inv(mixing)
    matrix[:5, 5:] = random.normal(size=(5, 3)) * (np.abs(roots[5:]) < 0.99)
    order = random.permutation(8)
    for radius in (1 - 1e-6, 1 + 1e-6, 1 + 1e-5, 1.1):
        assert plain(roots_within)(matrix[order][:, order], radius) == (np.abs(roots).max() < radius)
