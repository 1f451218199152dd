"""Models that are too large for QZ, against the closed form of their sectors."""

import numpy as np
import pytest

from partialinfo import PartialInfoError
from partialinfo.analysis.paths import impulse_responses
from partialinfo.model.linear import linear_model
from partialinfo.solve.full import LARGEST_FOR_QZ
from partialinfo.solve.imperfect import solve_model

SECTORS = LARGEST_FOR_QZ + 1


def sectors(forward, backward):
    """y = forward E y(+1) + backward y(-1) + e in each sector, with one common shock."""
    names = [f"y{i}" for i in range(SECTORS)]
    return linear_model(
        lead=-np.diag(forward),
        now=np.eye(SECTORS),
        lag=-np.diag(backward),
        impact=-np.ones((SECTORS, 1)),
        variables=names,
    )


def test_each_sector_follows_its_stable_root():
    forward, backward = np.random.default_rng(0).uniform(0.05, 0.49, size=(2, SECTORS))
    root = (1 - np.sqrt(1 - 4 * forward * backward)) / (2 * forward)
    space = solve_model(sectors(forward, backward))
    expected = root ** np.arange(6)[:, None] / (1 - forward * root)
    np.testing.assert_allclose(np.squeeze(impulse_responses(space, space.variables, 6)), expected, rtol=1e-10)


@pytest.mark.parametrize(
    ("forward", "backward", "reason"), [(2.0, 0.1, "indeterminacy"), (0.1, 2.0, "no stable solution")]
)
def test_one_bad_sector_is_found(forward, backward, reason):
    others = np.full(SECTORS - 1, 0.3)
    with pytest.raises(PartialInfoError, match=reason):
        solve_model(sectors(np.append(others, forward), np.append(others, backward)))
