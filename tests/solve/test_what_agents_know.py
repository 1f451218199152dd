"""Equilibria that rest on what agents know exactly, the warnings that go with them, and failed computations."""

import warnings

import numpy as np
import pytest

import partialinfo
from partialinfo import PartialInfoError, PartialInfoWarning
from partialinfo.dynare.fields.invertibility import invertibility_report
from partialinfo.errors import ComputationFailed
from partialinfo.likelihood.time_varying import time_varying_likelihood
from partialinfo.linalg.compiling import plain
from partialinfo.linalg.riccati import steady_filter
from partialinfo.model.linear import linear_model
from partialinfo.solve import inference, invertibility
from partialinfo.solve.imperfect import responses, solve_model
from support import brute_force

DEBT = {
    "variables": ["income", "cons", "debt"],
    "lag": [[-0.8, 0, 0], [0, 0, -1.04], [0, 0, 0]],
    "now": [[1, 0, 0], [1, -1, 1], [0, 1, 0]],
    "lead": [[0, 0, 0], [0, 0, 0], [0, -1, 0.01]],
    "impact": [-1, 0, 0],
}
ARBITRAGE = {
    "variables": ["tech", "world", "output", "mpk", "capital", "rate"],
    "lag": [[-0.9, 0, 0, 0, 0, 0], [0, -0.7, 0, 0, 0, 0], [0, 0, 0, 0, -0.3, 0], [0, 0, 0, 0, 1, 0], [0] * 6, [0] * 6],
    "now": [
        [1, 0, 0, 0, 0, 0],
        [0, 1, 0, 0, 0, 0],
        [-1, 0, 1, 0, 0, 0],
        [0, 0, -1, 1, 0, 0],
        [0, -1, 0, 0, 0, 0],
        [0, 0, 0, 0, 0, 1],
    ],
    "lead": np.outer([0, 0, 0, 0, 1, -1], [0, 0, 0, 1, 0, 0]),
    "impact": -np.eye(6, 2),
}
NEWS = {
    "variables": ["dividend", "price", "pending"],
    "shocks": ["news", "jolt"],
    "lag": [[-0.5, 0, -1], [0, 0, 0], [0, 0, 0]],
    "now": [[1, 0, 0], [-1, 1, 0], [0, 0, 1]],
    "lead": -np.diag([0, 0.9, 0]),
    "impact": [[0, -1], [0, 0], [-1, 0]],
}


def paths(model):
    solution = model.solve()
    return np.array([solution.impulse_responses(shock, 30) for shock in model.shocks])


def assert_full_information(matrices, watched, data_on, warning):
    """The responses and the likelihood are those under full information."""
    model = partialinfo.from_matrices(**matrices, observed=data_on, agents_observe=watched)
    full = model.with_information("all")
    with warnings.catch_warnings(record=True, action="always") as caught:
        np.testing.assert_allclose(paths(model), paths(full), atol=1e-9)
    said = " ".join(str(each.message) for each in caught)
    assert warning in said if warning else not said
    data = full.solve().simulate(40)[data_on]
    assert model.with_data(data).log_likelihood() == pytest.approx(full.with_data(data).log_likelihood(), rel=1e-9)


@pytest.mark.parametrize("watched", [["income"], ["cons"], ["income", "cons"], ["e1"]])
@pytest.mark.parametrize("data_on", [["income"], ["cons"]])
def test_full_information_is_a_fragile_equilibrium_where_the_shocks_are_revealed(watched, data_on):
    assert_full_information(DEBT, watched, data_on, "fragile. An error about debt would be explosive (root 1.04)")


@pytest.mark.parametrize("noise", [1.0, 1e-6])
def test_any_noise_destroys_that_equilibrium(noise):
    model = partialinfo.from_matrices(**DEBT, observed=["income"], error_covariance=[[noise]])
    for attempt in (model.solve, model.with_data(np.ones(5)).log_likelihood):
        with pytest.raises(PartialInfoError, match=r"no equilibrium.*errors about debt are explosive"):
            attempt()


def test_the_time_varying_likelihood_does_not_exist_in_that_equilibrium():
    model = partialinfo.from_matrices(**DEBT, observed=["income"]).with_data(np.ones(5))
    likelihood = time_varying_likelihood(model._likelihood((), np.zeros(0)))
    value, cause = likelihood(np.zeros(0), plain)
    assert value == -np.inf and "know the state when the sample starts" in str(likelihood.explain(np.zeros(0), cause))


@pytest.mark.parametrize(("weight", "warned"), [(1e-3, True), (1.0, False)])
def test_a_barely_seen_explosive_root_is_named(weight, warned):
    matrices = {name: np.pad(np.array(DEBT[name], dtype=float), (0, 1)) for name in ("lag", "now", "lead")}
    matrices["now"][3] = [-1, 0, -weight, 1]
    model = linear_model(
        **matrices,
        impact=[-1, 0, 0, 0],
        variables=[*DEBT["variables"], "hint"],
        observed=["hint"],
        error_covariance=[[1.0]],
    )
    with warnings.catch_warnings(record=True, action="always") as caught:
        space = solve_model(model)
    said = " ".join(str(each.message) for each in caught)
    assert ("barely see an explosive root (1.04) in their errors about debt" in said) == warned
    deviation = np.linalg.norm(brute_force.moving_average(space, space.variables, 2000)[:, 2])
    assert (deviation > 5 * 6.855799) == warned


@pytest.mark.parametrize("watched", [["tech", "world"], ["output", "world"], ["e1", "e2"], ["tech", "rate"]])
def test_expectations_may_be_tied_to_what_agents_know(watched):
    assert_full_information(ARBITRAGE, watched, ["tech", "world"], "no current variable is left in equation 5")


@pytest.mark.filterwarnings("ignore:The matrix on current variables")
@pytest.mark.parametrize("watched", [["world"], ["rate"]])
def test_agents_need_know_only_the_tie(watched):
    space = solve_model(linear_model(**ARBITRAGE, observed=watched))
    assert brute_force.equation_residual(space, lags=60, terms=400) < 1e-9
    data = np.sin(np.arange(12.0))[:, None]
    model = partialinfo.from_matrices(**ARBITRAGE, observed=watched).with_data(data)
    assert model.log_likelihood() == pytest.approx(brute_force.log_density(space, data), rel=1e-9)


def test_a_tie_that_agents_do_not_know_is_named_with_a_remedy_that_works():
    with pytest.raises(PartialInfoError, match=r"In equation 5, .*values of world, .*EXPECTATION\(0\)\(world\)"):
        solve_model(linear_model(**ARBITRAGE, observed=["tech"]))
    estimate = np.zeros((6, 6))
    estimate[4, 1] = -1
    mended = {**ARBITRAGE, "now": ARBITRAGE["now"] - estimate, "estimate": estimate}
    with pytest.warns(PartialInfoWarning, match="not unique"):
        space = solve_model(linear_model(**mended, observed=["tech"]))
    assert brute_force.equation_residual(space, lags=60, terms=400) < 1e-9


def test_seeing_every_variable_needs_no_closure():
    assert_full_information(ARBITRAGE, ARBITRAGE["variables"], ["tech", "world"], "")


@pytest.mark.parametrize("watched", [["dividend", "news"], ["news", "jolt"]])
def test_agents_may_observe_shocks(watched):
    assert_full_information(NEWS, watched, ["dividend", "price"], "")
    solution = partialinfo.from_matrices(**NEWS, agents_observe=watched).solve()
    np.testing.assert_allclose(solution.impulse_responses("news", 2)["price"], np.array([0.9, 1]) / 0.55)
    np.testing.assert_allclose(solution.blanchard_kahn_form().impulse_responses(2)[0, :, 1], np.array([0.9, 1]) / 0.55)


def test_a_ranking_keeps_the_shocks_that_agents_observe():
    model = partialinfo.from_matrices(**NEWS, agents_observe=["news"])
    assert partialinfo.rank_observables(model, 1, ["dividend"]).table["A_invertible_imperfect"].all()


def test_the_variance_of_a_state_that_is_never_seen_is_complete():
    steady = plain(steady_filter)(np.array([[0.5, 0, 1, 0], [0, 0.999, 0, 1]]), np.array([[0.5, 0, 1, 0]]))
    np.testing.assert_allclose(steady.error_root @ steady.error_root.T, np.diag([0, 1 / (1 - 0.999**2)]), atol=1e-7)


def fail(*_):
    raise ComputationFailed("It broke down.")


def test_a_failed_side_computation_is_no_verdict(monkeypatch):
    monkeypatch.setattr(invertibility, "stable_filter", fail)
    report = invertibility_report(responses(linear_model(**NEWS, observed=["dividend"])))
    assert np.isnan([report.fields["E_invertible_perfect"], report.fields["E_invertible_imperfect"]]).all()
    assert "Not E-invertible" not in str(report.items) and "E-invertibility is unknown" in str(report.items)


@pytest.mark.parametrize(("module", "name"), [(invertibility, "stable_filter"), (inference, "any_filter")])
def test_a_failed_computation_is_no_region(monkeypatch, module, name):
    model = partialinfo.from_function(lambda _: {**NEWS, "observed": ["dividend"]}, {"a": 0, "b": 0})
    monkeypatch.setattr(module, name, fail)
    table = partialinfo.invertibility_map(model, {"a": [0, 1], "b": [0, 1]}).table
    assert set(table["region"]) == {"not computed"} and table["E_invertible_imperfect"].isna().all()
