"""Ranking observables and mapping invertible regions, on models whose answers are known."""

import numpy as np
import pytest

import partialinfo
from partialinfo import PartialInfoError, invertibility_map, rank_observables
from support.random_models import random_matrices

pytestmark = pytest.mark.filterwarnings("ignore:In .* cases. The dynamics are confounding")


def moving_average(p):
    """y = b E y(t+1) + e - theta e(-1). Surprises have the root theta, and the known part theta / (1 - b theta)."""
    return {
        "variables": ["y", "e"],
        "lead": [[-p["b"], 0], [0, 0]],
        "now": [[1, -1], [0, 1]],
        "lag": [[0, p["theta"]], [0, 0]],
        "impact": [0, -1],
        "observed": ["y"],
    }


MODEL = partialinfo.from_function(moving_average, {"b": 0.1, "theta": 0.1})


def test_the_map_has_the_analytic_regions(tmp_path):
    found = invertibility_map(MODEL, {"theta": [1.3, 0.3, 0.8, 2.5], "b": [-0.7, 0.1, 0.6, 1.2]})
    for (theta, b), row in found.table.iterrows():
        if b > 1:
            assert row.region == "no equilibrium" and "indeterminacy" in row.reason
            continue
        root = abs(theta / (1 - b * theta))
        assert (row.root_perfect, row.root_imperfect) == pytest.approx((root, theta))
        assert row.region == {
            (True, True): "E- and A-invertible",
            (True, False): "E-invertible only under perfect information",
            (False, True): "A-invertible, not E-invertible",
            (False, False): "not invertible",
        }[root < 1, theta < 1]  # fmt: skip
    assert found.table.region.nunique() == 5
    found.plot(tmp_path / "map.svg")
    assert all(region in (tmp_path / "map.svg").read_text() for region in found.table.region)


def test_each_row_is_that_of_the_model_with_those_observables():
    matrices, variances = random_matrices(2), {"y2": 0.3, "y4": 0.1}
    model = partialinfo.from_matrices(**matrices, observed=["y4", "y2"], error_covariance=np.diag([0.1, 0.3]))
    table = rank_observables(model, 3).table
    assert len(table) == 10 and table.missed_imperfect.round(7).is_monotonic_increasing
    for label, row in table.iterrows():
        names = label.split(", ")
        errors = np.diag([variances.get(name, 0) for name in names])
        alone = partialinfo.from_matrices(**matrices, observed=names, error_covariance=errors).solve().invertibility()
        assert row.missed_imperfect == pytest.approx(np.diag(alone.f_imperfect).mean(), abs=1e-10)
        assert row.worst_perfect == pytest.approx(np.linalg.eigvalsh(alone.f_perfect)[-1], abs=1e-10)
        assert row.E_invertible_imperfect == alone.e_imperfect.holds


def test_a_set_with_no_equilibrium_comes_last_with_its_reason(tmp_path):
    """Agents hold k steady only if they see it."""
    model = partialinfo.from_matrices(
        variables=["other", "k"], now=np.eye(2), estimate=np.diag([0, 1]), lag=np.diag([-0.5, -1.2]), impact=-np.eye(2)
    )
    ranking = rank_observables(model, 1)
    assert ranking.table.solved.to_dict() == {"k": True, "other": False} and ranking.table.index[0] == "k"
    assert "errors about k are explosive" in ranking.table.reason["other"]
    ranking.plot(tmp_path / "ranking.svg")
    assert "no equilibrium" in (tmp_path / "ranking.svg").read_text()


WIDE = partialinfo.from_matrices(now=np.eye(30), impact=np.eye(30))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rank_observables(WIDE, 15), "155117520 sets of 15 among 30 candidates, and the limit is 5000"),
        (lambda: rank_observables(MODEL, 3), "from 1 to 2"),
        (lambda: rank_observables(MODEL, 1.5), "whole number"),
        (lambda: rank_observables(MODEL, 1, ["y", "q"]), "Unknown candidate 'q'"),
        (lambda: rank_observables(MODEL, 1, parameters={"b": 2}), "indeterminacy"),
        (lambda: rank_observables(MODEL, 1).plot("ranking.doc"), "End its name in .png"),
        (lambda: invertibility_map(MODEL, {"b": [0, 1]}), "two different parameters"),
        (lambda: invertibility_map(MODEL, {"b": [0, 1], "teta": [0, 1]}), "Did you mean 'theta'"),
        (lambda: invertibility_map(MODEL, {"b": [0, 0], "theta": [0, 1]}), "Give b a list"),
        (lambda: invertibility_map(MODEL, {"b": [0, 1], "theta": "ab"}), "Give theta a list"),
        (lambda: invertibility_map(MODEL, {"b": [0, 1], "theta": [0, 1]}, parameters={"b": 0}), "Give it once"),
        (lambda: invertibility_map(MODEL, {"b": range(101), "theta": range(100)}), "limit is 10000"),
    ],
)
def test_bad_calls_are_refused(call, message):
    with pytest.raises(PartialInfoError, match=message):
        call()
