"""Optimal simple rules, losses and rankings from Python, and the likelihood of a model under optimal policy."""

import itertools
from pathlib import Path

import h5py
import numpy as np
import pytest

import partialinfo
from partialinfo import PartialInfoError, PartialInfoWarning

SAMPLE = Path(__file__).parent / "samples" / "model_v3.h5"
WEIGHTS = {"pi": 1, "y": 0.25, "r": 0.3, "y, pi": 0.2}
DATA = np.random.default_rng(0).normal(size=(40, 2))


def new_keynesian(p, **more):
    """The rule reacts to agents' estimates of inflation and output, and to that of the cost shock."""
    return {
        "variables": ["pi", "y", "r", "u", "g"],
        "now": [[1, -p["kappa"], 0, -1, 0], [0, 1, 1.3, 0, -1], [0, 0, 1, 0, 0], [0, 0, 0, 1, 0], [0, 0, 0, 0, 1]],
        "estimate": np.outer(np.eye(5)[2], [-p["phi_pi"], -p["phi_y"], 0, -p["phi_u"], -p["phi_g"]]),
        "lead": [[-0.99, 0, 0, 0, 0], [-1.3, -1, 0, 0, 0], *np.zeros((3, 5))],
        "lag": -np.diag([0, 0, 0, p["rho"], 0.6]),
        "impact": -np.eye(5)[:, 3:],
        "shock_covariance": [[0.25, 0.1], [0.1, 1]],
        "observed": ["pi", "y"],
        "error_covariance": np.diag([0.3, 0.5]),
    } | more


def model_with(**more):
    start = {"kappa": 0.15, "rho": 0.8, "phi_pi": 1.5, "phi_y": 0.5, "phi_u": 0, "phi_g": 0}
    return partialinfo.from_function(lambda p: new_keynesian(p, **more), start)


def discretion_as_a_rule(kappa=0.15, rho=0.8, weight=0.25):
    q = 1 / (kappa**2 + weight * (1 - 0.99 * rho))
    on_cost = (weight * rho + kappa * (1 - rho) / 1.3 - 1.5 * weight) * q
    return {"kappa": kappa, "rho": rho, "phi_y": 0, "phi_u": on_cost, "phi_g": 1 / 1.3}


def loss_by_covariance(model, **values):
    variance = model.solve(values).covariance()
    return np.diag(variance)[:3] @ [1, 0.25, 0.3] + 0.2 * variance.loc["y", "pi"]


def test_no_point_of_a_grid_beats_the_simple_rule():
    model = model_with()
    found = partialinfo.optimal_simple_rule(model, WEIGHTS, ["phi_pi", "phi_g"], parameters={"rho": 0.5})
    wide = itertools.product(np.linspace(1.1, 6, 6), np.linspace(-1, 1.5, 6))
    near = found.coefficients.to_numpy() + 0.01 * np.array(list(itertools.product([-1, 0, 1], repeat=2)))
    losses = [loss_by_covariance(model, rho=0.5, phi_pi=first, phi_g=second) for first, second in [*wide, *near]]
    assert np.argmin(losses) == 36 + 4
    assert found.converged
    assert found.loss["total"] == pytest.approx(min(losses))
    informed = loss_by_covariance(model.with_information("all"), rho=0.5, **found.coefficients)
    assert found.loss["due_to_information"] == pytest.approx(min(losses) - informed)
    assert "phi_pi" in repr(found)


def test_a_coefficient_that_runs_away_is_named():
    with pytest.warns(PartialInfoWarning, match="does not pin down phi_pi"):
        partialinfo.optimal_simple_rule(model_with().with_information("all"), {"pi": 1}, "phi_pi")


def test_a_simple_rule_is_found_with_groups():
    def economy(p):
        firms = {"observe": ["u"], "private_noise": {"u": 1}}
        matrices = {"now": [[1, 0.5, -1], [0, 1, -p["phi"]], [0, 0, 1]], "estimate": -np.diag([0.5, 0, 0])}
        stated = {"agents": ["firms", None, None], "groups": {"firms": firms}, "variables": ["p", "i", "u"]}
        return matrices | stated | {"lag": -np.diag([0, 0, 0.5]), "impact": [0, 0, -1]}

    model = partialinfo.from_function(economy, {"phi": 0.0})
    found = partialinfo.optimal_simple_rule(model, {"p": 1, "i": 1}, "phi")
    # Prices are proportional to (1 - phi / 2) u, so the loss is a parabola in phi.
    passive = model.solve().covariance()
    ratio = passive.loc["p", "p"] / passive.loc["u", "u"]
    assert found.coefficients["phi"] == pytest.approx(ratio / 2 / (1 + ratio / 4), rel=1e-3)


def test_the_likelihood_under_discretion_is_that_of_its_rule_at_any_parameters():
    model = model_with().with_data(DATA)
    optimal = partialinfo.with_policy(model, {"pi": 1, "y": 0.25}, {"r": 3}, discount=0.99, commitment=False)
    for kappa, rho in ((0.15, 0.8), (0.4, 0.97)):
        expected = model.log_likelihood(discretion_as_a_rule(kappa, rho))
        assert optimal.log_likelihood({"kappa": kappa, "rho": rho}) == pytest.approx(expected, abs=1e-8)


def test_the_likelihood_under_commitment_follows_the_parameters():
    def committed(model):
        return partialinfo.with_policy(model, WEIGHTS, {"r": 3}, discount=0.99, commitment=True).with_data(DATA)

    moved = {"kappa": 0.3, "rho": 0.2}
    fixed = partialinfo.from_matrices(**new_keynesian({**model_with().parameters, **moved}, error_ar=np.eye(2) / 2))
    assert committed(model_with(error_ar=np.eye(2) / 2)).log_likelihood(moved) == pytest.approx(
        committed(fixed).log_likelihood()
    )


def test_observables_are_ranked_by_what_they_save(tmp_path):
    model = model_with()
    weights = {"pi": 1, "y": 0.25}
    optimal = partialinfo.with_policy(model, weights, {"r": 3}, discount=0.99, commitment=False)
    ranking = partialinfo.rank_observables(optimal, 2, ["pi", "y", "u", "g"])
    by_rule = partialinfo.rank_observables(
        model, 2, ["pi", "y", "u", "g"], weights=weights, parameters=discretion_as_a_rule()
    )
    assert ranking.table["loss"].is_monotonic_increasing
    assert ranking.table["loss"].to_dict() == pytest.approx(by_rule.table["loss"].to_dict())
    assert ranking.table.loc["u, g", "due_to_information"] == 0
    assert ranking.table.loc["pi, y", "loss"] == pytest.approx(partialinfo.policy_loss(optimal)["total"])
    ranking.plot(tmp_path / "losses.svg")
    assert "Expected loss" in (tmp_path / "losses.svg").read_text()


def test_an_export_of_format_version_3_keeps_its_planner():
    """The sample is `support.policy_models.planned` under discretion."""
    with h5py.File(SAMPLE) as file:
        assert file.attrs["format_version"] == 3
    model = partialinfo.load(SAMPLE).with_data(DATA)
    written_out = model_with().with_data(DATA)
    rule = discretion_as_a_rule(0.3, weight=0.6)
    moved = {"kappa": 0.3, "lambda": 0.6}
    assert model.log_likelihood(moved) == pytest.approx(written_out.log_likelihood(rule), abs=1e-8)
    expected = partialinfo.policy_loss(written_out, {"pi": 1, "y": 0.6}, parameters=rule)
    assert partialinfo.policy_loss(model, parameters=moved)[:3].to_dict() == pytest.approx(expected.to_dict())


def under_discretion(model, instruments=None, discount=0.99):
    return partialinfo.with_policy(model, WEIGHTS, instruments or {"r": 3}, discount=discount, commitment=False)


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda model: partialinfo.policy_loss(model), "Give `weights`"),
        (lambda model: partialinfo.policy_loss(model, {"pie": 1}), "Did you mean 'pi'"),
        (lambda model: partialinfo.optimal_simple_rule(model, WEIGHTS, "phi_y", bounds={"phi_y": (1, 2)}), "outside"),
        (lambda model: partialinfo.optimal_simple_rule(model, WEIGHTS, "phi_y", parameters={"phi_pi": 0}), "indeterm"),
        (lambda model: under_discretion(model, {"r": "rule"}), "No equations are named 'rule'"),
        (lambda model: under_discretion(model, discount=1.2), "discount factor is 1.2"),
        (lambda model: under_discretion(model).solve().blanchard_kahn_form(), "under optimal policy"),
        (lambda model: partialinfo.with_learning(under_discretion(model), 603), "under optimal policy"),
        (lambda model: under_discretion(model.with_groups({"all": {"observe": "all"}}, ["all"] * 5)), "groups"),
    ],
)
def test_what_cannot_be_done_is_refused_by_name(action, message):
    with pytest.raises(PartialInfoError, match=message):
        action(model_with())
