"""The route through the Blanchard-Kahn form against the direct one."""

from dataclasses import replace

import numpy as np
import pytest

from partialinfo import PartialInfoError
from partialinfo.analysis.paths import impulse_responses
from partialinfo.model.linear import linear_model
from partialinfo.solve.blanchard_kahn import blanchard_kahn
from partialinfo.solve.imperfect import solve_model
from support.pearlman import APPENDIX_A3, driven_by, forecast_chain, rescaled
from support.random_models import random_matrices, random_model, with_copies

pytestmark = pytest.mark.filterwarnings("ignore::partialinfo.PartialInfoWarning")


def gap(model):
    """Between the two routes' responses, relative to each variable's largest."""
    space = solve_model(model)
    direct = impulse_responses(space, space.variables, 40)
    sizes = np.maximum(np.abs(direct).max(axis=(0, 1)), 1e-4 * space.layout.units)
    return np.abs((blanchard_kahn(model).impulse_responses(40) - direct) / sizes).max()


def with_estimated_past(seed):
    model = random_model(seed)
    actual = model.actual.copy()
    actual[0, :5] = actual[1, 15:] = 0
    return replace(model, actual=actual)


def in_wild_units(matrices, seed):
    units, weights = 10.0 ** np.random.default_rng(seed).uniform(-6, 6, size=(2, len(matrices["now"])))
    return rescaled(matrices, units, weights)


TWO = ["y1", "y2"]
CASES = {
    "fewer observables": lambda seed: random_model(seed, 2),
    "square": lambda seed: random_model(seed, 3),
    "redundant": lambda seed: random_model(seed, 4),
    "errors": lambda seed: random_model(seed, 3, errors=True),
    "agents see other": lambda seed: random_model(seed, 2, errors=True, agents_observe=["y2", "y4"]),
    "perfect": lambda seed: replace(random_model(seed), agents_observe=None),
    "idle shock": lambda seed: random_model(seed, 1, shock_covariance=np.diag([1, 0, 2])),
    "estimates of lags and shocks": with_estimated_past,
    "lag and growth": lambda seed: linear_model(**with_copies(random_matrices(seed), [0], [1]), observed=["y6", "y7"]),
    "stage 4 thrice": lambda seed: linear_model(**driven_by(forecast_chain(3), seed), observed=TWO),
    "stage 6": lambda seed: linear_model(**driven_by(APPENDIX_A3, seed), observed=TWO),
    "wild units": lambda seed: linear_model(**in_wild_units(driven_by(APPENDIX_A3, seed), seed), observed=TWO),
}


@pytest.mark.parametrize("case", CASES)
def test_the_two_routes_agree(case):
    assert max(gap(CASES[case](seed)) for seed in range(10)) < 1e-8


@pytest.mark.parametrize(
    "matrices",
    [
        {"now": [[1, 0], [1, 1]], "impact": np.eye(2)},
        {"now": [[1, 0], [1, 1]], "lag": [[-0.5, 0], [0, -0.3]], "impact": np.eye(2)},
        {"now": [[1, 0.2], [0, 1]], "lead": -0.5 * np.eye(2), "lag": -0.2 * np.eye(2), "impact": np.eye(2)},
        {"now": [[1, 0], [-1, 1]], "lead": [[0, 0], [0, -0.5]], "lag": [[-1, 0], [0, 0]], "impact": np.eye(2)},
    ],
    ids=["static", "no leads", "regular lead", "unit root"],
)
@pytest.mark.parametrize("watched", [["y2"], []])
def test_models_with_empty_blocks(matrices, watched):
    assert gap(linear_model(**matrices, agents_observe=watched)) < 1e-8


def test_the_cases_reach_their_stages():
    for seed in range(4):
        forms = [blanchard_kahn(CASES[case](seed)) for case in ("square", "stage 4 thrice", "stage 6")]
        assert [(form.reductions, len(form.jumps)) for form in forms] == [(0, 4), (3, 3), (1, 4)]
        assert (forms[0].last_stage, forms[2].last_stage) == (5, 6)


def test_appendix_a3():
    model = linear_model(**APPENDIX_A3, variables=["u", "v", "u1", "v1"], observed=["v"], error_covariance=[[0.5]])
    form = blanchard_kahn(model)
    assert (form.reductions, form.last_stage, form.jumps) == (1, 6, ("u",))

    def terms(matrix):
        return {name: value for name, value in zip(form.predetermined + form.jumps, matrix[1], strict=True) if value}

    assert terms(form.Y) == pytest.approx({"v(-1)": 0.15, "e1": 1})  # (A.46)
    assert terms(form.Y_estimates) == pytest.approx({"v(-1)": 0.35, "e1": -1})
    assert np.abs(np.linalg.eigvals(form.G + form.H)).max() == pytest.approx(1.5)
    assert gap(model) < 1e-8


@pytest.mark.parametrize("case", ["errors", "stage 4 thrice", "stage 6"])
def test_the_matrices_satisfy_the_papers_equations(case):
    form = blanchard_kahn(CASES[case](1))
    size, shocks = form.B.shape
    left = np.hstack([form.N, np.eye(len(form.jumps))])
    unstable = (left @ (form.G + form.H))[:, size:]
    np.testing.assert_allclose(left @ (form.G + form.H), unstable @ left, atol=1e-9)  # (7)
    assert np.abs(np.linalg.eigvals(unstable)).min() > 1
    np.testing.assert_allclose(form.K, form.P @ form.J.T @ np.linalg.inv(form.J @ form.P @ form.J.T), atol=1e-9)
    np.testing.assert_allclose(form.P, form.Q @ form.P @ form.Q.T + form.B @ form.B.T, atol=1e-9)  # (17)
    np.testing.assert_allclose(form.definitions @ form.Y, form.G[shocks:size], atol=1e-9)


def test_a_singular_now_is_closed_as_the_solver_closes_it():
    """The last equation holds only forecasts."""
    matrices = {
        "lead": [[0, 0, 0], [0, 0, 0], [-0.5, 1, 2]],
        "now": [[1, 0, 0], [-1, 1, 1], [0, 0, 0]],
        "lag": [[-0.8, 0, 0], [0, 0, -1.5], [0, 0, 0]],
        "impact": [[-1, 0], [0, -1], [0, 0]],
    }
    model = linear_model(**matrices, observed=["y2"], agents_know=["y3"])
    assert "not unique" in blanchard_kahn(model).caveats[0]
    assert gap(model) < 1e-8
    assert gap(replace(model, agents_observe=None, agents_know=())) < 1e-8


@pytest.mark.parametrize(
    ("matrices", "message"),
    [
        ({"now": 1, "lead": -2, "impact": 1}, "0 unstable roots for 1 forward-looking"),
        ({"now": np.ones((2, 2)), "impact": [1, 1]}, "repeat one another"),
        ({"now": 1, "lead": -0.9, "lag": -1.05, "estimate": 1, "impact": 1, "agents_observe": []}, "never reveals"),
    ],
)
def test_failures_are_named(matrices, message):
    with pytest.raises(PartialInfoError, match=message):
        blanchard_kahn(linear_model(**matrices))


def test_p_is_the_whole_variance_also_of_a_state_that_agents_never_see():
    now, impact = np.eye(4), -np.array([[1, 0], [1, 0], [0, 1], [0, 0]])
    now[3, :2] = -1, 1.1
    form = blanchard_kahn(linear_model(now=now, lag=-np.diag([0.9, 0.5, 0.99, 0]), impact=impact, observed=["y4"]))
    unseen = form.predetermined.index("y3(-1)")
    assert form.P[unseen, unseen] == pytest.approx(1 / (1 - 0.99**2), rel=1e-9)
