"""osr, discretionary_policy and ramsey_model in Octave, against stock Dynare and against rules written as equations."""

import re

import numpy as np
import pytest

from support.dynare import assert_same, write_csv
from support.policy_models import COMMITMENT_RULE, DISCRETION_RULE, planned, run_together, written_out

QUIET = "nograph, irf=6, ar=2"
KEEP = (
    "oo_.saved.{0} = struct('var', oo_.var, 'mean', oo_.mean, 'irfs', oo_.irfs, 'ghx', oo_.dr.ghx, 'ghu', oo_.dr.ghu, "
    "'steady', oo_.steady_state, 'welfare', oo_.planner_objective_value);\n"
)
OUTCOME = "oo_.saved.outcome = struct('var', oo_.var(1:5, 1:5), 'irfs', oo_.irfs);\n"
# Inertia, a lagged instrument, a constant, an expectation, and a shock in the first period.
RICH = """
var pi y r u g dr pi_obs; varexo e_u e_g;
parameters beta kappa lambda rho mean_pi; beta = .99; kappa = .15; lambda = .25; rho = .8; mean_pi = 2;
model(linear);
pi = .7*beta*pi(+1) + .3*pi(-1) + kappa*y + EXPECTATION(0)(u);
y = .6*y(+1) + .3*y(-1) - (r - pi(+1)) + g {more};
u = rho*u(-1) + e_u;
g = .6*g(-1) + e_g;
dr = r - r(-1);
pi_obs = pi + mean_pi;
end;
steady_state_model; {levels} u = 0; g = 0; dr = 0; pi_obs = pi + mean_pi; end;
shocks; var e_u = .25; var e_g = 1; var e_u, e_g = .1; var e_g; periods 1; values .5; end;
planner_objective {objective};
varobs pi_obs y;
estimated_params; kappa, .2; lambda, .4; mean_pi, 1.5; end;
options_.partialinfo.agents_observe = {{'u', 'g', 'pi', 'y'}};
"""
ESTIMATE = (
    "estimation(datafile='data.csv', mode_compute=0, smoother, nograph{1}) pi y r;\n"
    "oo_.saved.{0}.fit = struct('smoothed', oo_.SmoothedShocks, 'r', oo_.SmoothedVariables.r);\n"
)
DISCRETION = "discretionary_policy(instruments=(r), discretionary_tol=1e-13, " + QUIET
RULE = """
var pi y r u g; varexo e_u e_g; parameters phi_pi phi_y; phi_pi = 1.5; phi_y = .5;
model(linear);
pi = .7*pi(+1) + .29*pi(-1) + .15*y + u;
y = y(+1) - (r - pi(+1)) + g;
u = .5*u(-1) + e_u;
g = .6*g(-1) + e_g;
r = phi_pi*EXPECTATION(0)(pi) + phi_y*EXPECTATION(-1)(y);
end;
shocks; var e_u = .25; var e_g = 1; end;
varobs pi y;
optim_weights; pi 1; y .25; r .3; y, pi .2; end;
osr_params phi_pi phi_y;
"""


def both_ways(template):
    """The commands in `template` by stock Dynare, and then by us with agents who recover every shock."""
    return template.format("stock", "") + template.format("ours", ", partial_information")


def refused(equation="pi = .9*pi(+1) + y + e", objective="pi^2 + y^2", command="", before=""):
    return (
        f"var pi y; varexo e; model; {equation}; end; shocks; var e = 1; var pi = 1; end; varobs pi;\n"
        f"planner_objective {objective};\n{before}\n"
        + (command or "discretionary_policy(instruments=(y), planner_discount=.9, partial_information, irf=0);")
    )


COMMIT = "ramsey_model({}planner_discount=.9); stoch_simul(partial_information, irf=0);"
REFUSALS = {
    "nonlinear": (refused("pi = .9*pi(+1) + y + (y - y(-1))^2 + e"), "nonlinear equation 1"),
    "nonlinear_ramsey": (
        refused("pi = .9*pi(+1) + exp(y) - 1 + e", command=COMMIT.format("instruments=(y), ")),
        "ramsey_model has the nonlinear equation 1",
    ),
    "quartic": (refused(objective="pi^2 + y^2 + y^4"), "planner_objective is not quadratic"),
    "bias": (refused(objective="pi^2 + (y - 1)^2"), "best point of planner_objective, and it is not in y"),
    "unnamed": (refused(command=COMMIT.format("")), "ramsey_model(instruments=(r))"),
    "in_groups": (refused("[agents='firms'] pi = .9*pi(+1) + y + e"), "has groups of agents"),
    "learners": (refused(before="options_.kalman_algo = 603;"), "Learning"),
}


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("policy")
    write_csv(folder / "data.csv", ["pi_obs", "y"], np.random.default_rng(0).normal(size=(30, 2)) + np.array([2, 0]))
    discretion = RICH.format(
        more="+ .05*y(-2) + .1*pi(+2)",
        levels="pi = 0; y = 0; r = 0;",
        objective="pi^2 + lambda*y^2 + .1*dr^2 + .1*pi*y",
    )
    commitment = RICH.format(
        more="",
        levels="pi = r/(1 - .1*.007/kappa); y = .007*pi/kappa;",
        objective="-(pi_obs - 1.8)^2 - lambda*(y - 1)^2 - .1*dr^2 - .1*pi*r",
    )
    solve = f"stoch_simul({QUIET}, partial_information) pi y r u g;\n{OUTCOME}"
    then = "oo_.saved.loss = oo_.partialinfo.loss;\n" + both_ways(ESTIMATE)
    models = {
        "discretion": discretion + both_ways(DISCRETION + ", planner_discount=.98{1});\n" + KEEP) + then,
        "commitment": commitment
        + "ramsey_model(instruments=(r), planner_discount=.98); options_.solve_tolf = 1e-11;\n"
        + "histval; u(0) = .4; y(0) = -1; r(0) = .2; end;\n"
        + both_ways(
            "stoch_simul(order=1, noprint, irf=0{1}); evaluate_planner_objective;\n"
            "first.{0} = oo_.planner_objective_value;\n"
        )
        # At second order Dynare misplaces the products of the first shocks and the initial state.
        + "M_.det_shocks = [];\n"
        + both_ways(
            f"stoch_simul(order=2, {QUIET}{{1}}); evaluate_planner_objective;\n{KEEP}"
            "oo_.saved.{0}.first_order = first.{0};\n"
        )
        + then,
        "simple_rule": RULE
        + both_ways(
            "phi_pi = 1.5; phi_y = .5;\nosr(" + QUIET + ", optim=('TolFun', 1e-12){1});\n"
            "oo_.saved.{0} = struct('osr', oo_.osr, 'var', oo_.var, 'params', M_.params);\n"
        ),
        "hidden_rule": RULE
        + "shocks; var pi = .3; var y = .5; end;\nosr_params_bounds; phi_pi, 1.2, 1.6; end;\n"
        + f"osr(opt_algo=8, partial_information, {QUIET});\n",
        "hidden_discretion": planned(f"{DISCRETION}, planner_discount=beta, partial_information);\n{OUTCOME}")
        + "oo_.saved.welfare = oo_.planner_objective_value;\noo_.saved.loss = oo_.partialinfo.loss;\n"
        + f"shocks; var pi = 0; var y = 0; end;\n{DISCRETION}, planner_discount=beta);\n",
        "hidden_commitment": planned(
            f"ramsey_policy(instruments=(r), planner_discount=beta, partial_information, {QUIET});\n{OUTCOME}"
            "evaluate_planner_objective;"
        ),
        "discretion_rule": written_out(DISCRETION_RULE, solve),
        "commitment_rule": written_out(COMMITMENT_RULE, solve),
    }
    return run_together(folder, models | {name: text for name, (text, _) in REFUSALS.items()})


@pytest.mark.parametrize("policy", ["discretion", "commitment"])
def test_agents_who_recover_every_shock_get_the_policy_welfare_and_likelihood_of_stock(runs, policy):
    assert_same(runs[policy].saved("ours"), runs[policy].saved("stock"), 1e-7)
    stock = float(re.search(r"Initial value of the log posterior.*: (\S+)", runs[policy].output)[1])
    assert -runs[policy].oo["likelihood_at_initial_parameters"] == pytest.approx(stock, abs=1e-4)
    assert runs[policy].saved("loss")["due_to_information"] == 0


def test_agents_who_recover_every_shock_get_the_simple_rule_of_stock(runs):
    ours, stock = (runs["simple_rule"].saved(side) for side in ("ours", "stock"))
    assert_same(ours, stock, 1e-5)
    assert ours["osr"]["objective_function"] == pytest.approx(stock["osr"]["objective_function"], rel=1e-8)


@pytest.mark.parametrize("policy", ["discretion", "commitment"])
def test_hidden_shocks_give_the_certainty_equivalent_rule(runs, policy):
    ours = runs[f"hidden_{policy}"]
    expected = runs[f"{policy}_rule"].saved("outcome")
    assert_same(ours.saved("outcome"), expected)
    loss = ours.oo["partialinfo"]["loss"]
    assert loss["total"] == pytest.approx(expected["var"][0, 0] + 0.25 * expected["var"][1, 1])
    assert f"{loss['due_to_information']:.6g}" in ours.output


def test_the_loss_under_discretion_is_set_beside_that_of_stock(runs):
    run = runs["hidden_discretion"]
    loss = run.saved("loss")
    assert run.saved("welfare")["unconditional"] == pytest.approx(loss["total"] / 0.01)
    assert run.oo["planner_objective_value"]["unconditional"] == pytest.approx(loss["perfect_information"] / 0.01)
    assert loss["due_to_information"] == pytest.approx(loss["total"] - loss["perfect_information"])
    assert abs(loss["due_to_information"]) > 0.1


def test_welfare_after_ramsey_policy_is_still_ours(runs):
    found = runs["hidden_commitment"].oo
    assert found["planner_objective_value"]["unconditional"] == pytest.approx(
        found["partialinfo"]["loss"]["total"] / 0.01
    )


def test_osr_keeps_to_bounds_and_simulates_the_rule_that_it_chose(runs):
    run = runs["hidden_rule"]
    found = run.oo["osr"]
    variance = run.oo["var"]
    assert found["optim_params"]["phi_pi"] == pytest.approx(1.6)
    assert "lies on a bound of phi_pi" in run.output
    assert found["objective_function"] == pytest.approx(np.diag(variance)[:3] @ [1, 0.25, 0.3] + 0.2 * variance[0, 1])
    assert found["objective_function"] == run.oo["partialinfo"]["loss"]["total"]


@pytest.mark.parametrize("case", REFUSALS)
def test_what_is_not_linear_quadratic_with_one_information_set_is_refused(runs, case):
    runs[case].fails_with(REFUSALS[case][1])
