"""Optimal policy on seeded random models, against brute force that knows nothing of first-order conditions."""

import numpy as np
import pytest
from scipy.linalg import solve_discrete_are, solve_discrete_lyapunov

import partialinfo
from partialinfo import PartialInfoError
from partialinfo.workflow.policy import welfare_of

DISCOUNT = 0.9
NAMES = ["x1", "x2", "z1", "z2", "i"]
pytestmark = pytest.mark.filterwarnings("ignore:The dynamics are confounding", "ignore:Agents barely see")


def random_economy(seed):
    """Two forward-looking variables, two backward-looking ones, and a rule for the instrument that is to be dropped."""
    random = np.random.default_rng(seed)
    now = np.eye(5) + 0.15 * random.normal(size=(5, 5))
    now[:4, 4] = random.normal(size=4)
    lead = np.zeros((5, 5))
    lead[:2, :2] = -0.5 * np.eye(2) + 0.1 * random.normal(size=(2, 2))
    lag = -np.diag([0.2, 0.0, 0.7, 0.5, 0.0])
    lag[:4] += 0.08 * random.normal(size=(4, 5))
    root = random.normal(size=(5, 5))
    matrices = {"now": now, "lead": lead, "lag": lag, "impact": np.vstack([random.normal(size=(4, 3)), np.zeros(3)])}
    return matrices, root @ root.T / 5 + 0.1 * np.eye(5)


def planned(matrices, weights, commitment, discount=DISCOUNT, **information):
    model = partialinfo.from_matrices(**matrices, variables=NAMES, **information)
    named = {f"{NAMES[i]}, {NAMES[j]}": weight for (i, j), weight in np.ndenumerate(weights)}
    return partialinfo.with_policy(model, named, {"i": 5}, discount=discount, commitment=commitment)


def paths(solution, periods, **options):
    """(periods, variables, disturbances)"""
    shocks = solution.variance_decomposition().columns
    return np.stack([solution.impulse_responses(shock, periods, **options)[NAMES] for shock in shocks], axis=2)


def best_path(matrices, weights, given, periods):
    """Least squares over every path of the instrument, with perfect foresight. `given` is the first period's push."""
    dated = zip((-1, 0, 1), ("lag", "now", "lead"), strict=True)
    equations = sum(np.kron(np.eye(periods, k=k), matrices[name][:4]) for k, name in dated)
    sets_instrument = np.kron(np.eye(periods), np.eye(5)[4])
    responses = np.linalg.inv(np.vstack([equations, sets_instrument]))
    passive = -responses[:, :4] @ given
    leverage = responses[:, 4 * periods :]
    cost = np.kron(np.diag(DISCOUNT ** np.arange(periods)), weights)
    best = passive - leverage @ np.linalg.solve(leverage.T @ cost @ leverage, leverage.T @ cost @ passive)
    return best.reshape(periods, 5, -1)


@pytest.mark.parametrize("seed", range(3))
def test_under_commitment_estimates_follow_the_best_path_from_what_agents_learn(seed):
    matrices, weights = random_economy(seed)
    model = planned(matrices, weights, True, observed=["x1", "z2"], error_covariance=np.diag([0.5, 0.2]))
    solution = model.solve()
    true = paths(solution, 40)
    believed = paths(solution, 40, beliefs=True)
    np.testing.assert_allclose(true[:, 4], believed[:, 4], atol=1e-10)
    # The news about each later period, E[y(t+k) | t] - E[y(t+k) | t-1], must be a best path.
    space = solution._equilibrium.space
    count = len(space.model.states)
    news = [space.beliefs[:5, len(space.state) :]]
    state = space.loading[:count]
    for _ in range(9):
        news.append(space.beliefs[:5, :count] @ state)
        state = space.transition[:count, :count] @ state
    push = -(matrices["now"] @ news[0] + matrices["lead"] @ news[1])[:4]
    assert np.abs(push).max() > 0.1
    np.testing.assert_allclose(news, best_path(matrices, weights, push, 70)[:10], atol=1e-7)


@pytest.mark.parametrize("seed", range(3))
def test_under_discretion_no_planner_gains_by_leaving_the_rule_once(seed):
    matrices, weights = random_economy(seed)
    rule = planned(matrices, weights, False).solve()._equilibrium.decision_rule()
    later = rule.on_variables
    value = solve_discrete_lyapunov(np.sqrt(DISCOUNT) * later.T, weights)
    now = (matrices["now"] + matrices["lead"] @ later)[:4]
    responses = np.hstack([later, rule.on_shocks])
    np.testing.assert_allclose(now @ responses, -np.hstack([matrices["lag"], matrices["impact"]])[:4], atol=1e-10)
    deviation = np.linalg.svd(now)[2][-1]
    np.testing.assert_allclose(deviation @ value @ responses, 0, atol=1e-10)


@pytest.mark.parametrize("commitment", [False, True])
def test_a_backward_model_with_a_delayed_instrument_gives_the_lqg_controller(commitment):
    """The instrument has no weight and acts on the target after two periods, as in Svensson (1997)."""
    transition = np.array([[1.0, 0.3], [0.2, 0.8]])
    control = np.array([[0.0], [-0.5]])
    seen = np.array([[1.0, 0.0]])
    lag = -np.block([[transition, control], [np.zeros((1, 3))]])
    model = partialinfo.from_matrices(
        now=np.eye(3), lag=lag, impact=-np.eye(3, 2), variables=["p", "y", "i"], observed=["p"], error_covariance=[[2]]
    )
    model = partialinfo.with_policy(model, {"p": 1, "y": 0.1}, {"i": 3}, discount=1, commitment=commitment)
    weights = np.diag([1, 0.1])
    value = solve_discrete_are(transition, control, weights, np.zeros((1, 1)))
    ahead = solve_discrete_are(transition.T, seen.T, np.eye(2), 2 * np.eye(1))
    error = ahead - ahead @ seen.T @ seen @ ahead / (ahead[0, 0] + 2)
    loss = partialinfo.policy_loss(model)
    assert loss["perfect_information"] == pytest.approx(np.trace(value))
    assert loss["total"] == pytest.approx(np.trace(weights @ error) + np.trace(value @ (ahead - error)))


def test_welfare_is_the_discounted_sum_of_squared_responses():
    matrices, weights = random_economy(0)
    model = planned(matrices, weights, True, observed=["x1"], error_covariance=[[0.5]], error_ar=[[0.7]])
    responses = paths(model.solve(), 400)
    variances = np.einsum("tis,ij,tjs->t", responses, weights, responses).cumsum()
    loss = partialinfo.policy_loss(model)
    assert loss["total"] == pytest.approx(variances[-1])
    assert loss["welfare_zero_initial_multiplier"] == pytest.approx(DISCOUNT ** np.arange(1, 401) @ variances)


def test_a_first_shock_and_a_starting_point_add_the_loss_along_their_path():
    matrices, weights = random_economy(1)
    space = planned(matrices, weights, True).solve()._equilibrium.space
    levels = np.pad([0.5, -1, 2, 0.3, 1], (0, 4))
    shocks = np.array([1, -2, 0.5])
    push = (matrices["lag"] @ levels[:5] + matrices["impact"] @ shocks)[:4, None]
    path = best_path(matrices, weights, push, 70)[:, :, 0]
    expected = np.einsum("t,ti,ij,tj", DISCOUNT ** np.arange(70), path, weights, path)
    moved, still = (welfare_of(space, space.model.policy.objective, *start) for start in ((levels, shocks), ()))
    assert moved.zero_initial_multiplier - still.zero_initial_multiplier == pytest.approx(expected)


def test_an_instrument_that_does_nothing_is_named():
    matrices, _ = random_economy(0)
    for name in ("now", "lag"):
        matrices[name][:4, 4] = 0.0
    with pytest.raises(PartialInfoError, match="Some change in i never affects the objective"):
        planned(matrices, np.diag([1.0, 1, 1, 1, 0]), False)
