import warnings

import numpy as np
import pytest

from partialinfo.errors import PartialInfoError, PartialInfoWarning
from partialinfo.model.linear import linear_model
from partialinfo.solve.imperfect import solve_model
from support.brute_force import equation_residual, moving_average
from support.random_models import random_matrices, random_model, with_copies


def solve_noting_confounding(model):
    with warnings.catch_warnings(record=True, action="always") as caught:
        space = solve_model(model)
    return space, any("confounding" in str(warning.message) for warning in caught)


def check_equilibria(models):
    """Regression on the observables gives agents' expectations exactly when there is no warning."""
    checked = 0
    for model in models:
        space, confounding = solve_noting_confounding(model)
        residual = equation_residual(space, lags=120, terms=200)
        if confounding:
            assert residual > 1e-6
        elif residual > 1e-10:  # a root near the unit circle needs a longer history
            assert equation_residual(space, lags=600, terms=600) < max(1e-10, residual / 100)
        checked += not confounding
    assert checked >= 3


@pytest.mark.parametrize(("observed", "errors"), [(1, False), (2, False), (3, False), (3, True), (4, False)])
def test_solution_satisfies_the_equations(observed, errors):
    check_equilibria(random_model(seed, observed, errors) for seed in range(10))


@pytest.mark.parametrize("observed", [("y6",), ("y6", "y2"), ("y1", "y6"), ("y1", "y6", "y7", "y3")])
def test_lagged_and_redundant_observables(observed):
    check_equilibria(
        linear_model(**with_copies(random_matrices(seed), lagged=[0, 1]), observed=observed) for seed in range(8)
    )


@pytest.mark.parametrize("seed", range(12))
def test_growth_rates_tell_as_much_as_levels(seed):
    """An infinite history of changes gives back a stationary level, though the filter has unit roots."""
    matrices = with_copies(random_matrices(seed, shocks=2 + seed % 2), growth=[0, 1])
    levels, growth = (
        solve_noting_confounding(linear_model(**matrices, observed=names))[0] for names in (["y1", "y2"], ["y6", "y7"])
    )
    np.testing.assert_allclose(
        moving_average(growth, growth.variables, 40), moving_average(levels, levels.variables, 40), atol=1e-7
    )


@pytest.mark.parametrize("seed", range(6))
def test_seeing_everything_is_perfect_information(seed):
    everything = solve_model(random_model(seed, observed=5))
    perfect = solve_model(random_model(seed, observed=0))
    np.testing.assert_allclose(
        moving_average(everything, everything.variables, 200),
        moving_average(perfect, perfect.variables, 200),
        atol=1e-10,
    )


@pytest.mark.parametrize("seed", range(6))
def test_units_do_not_matter(seed):
    random = np.random.default_rng(seed)
    matrices = with_copies(random_matrices(seed), lagged=[0])
    units, weights = 10.0 ** random.uniform(-7, 7, 6), 10.0 ** random.uniform(-7, 7, (6, 1))
    scaled = {name: weights * matrices[name] / units for name in ("lead", "now", "lag")}
    scaled["impact"] = weights * matrices["impact"]
    first, second = (
        solve_noting_confounding(linear_model(**given, observed=["y2", "y6"]))[0]
        for given in (matrices, {**matrices, **scaled})
    )
    np.testing.assert_allclose(
        moving_average(second, second.variables / units[:, None], 20),
        moving_average(first, first.variables, 20),
        atol=1e-9,
    )


def test_signal_extraction_has_the_textbook_gain():
    """Muth's problem: agents forecast a random walk from a noisy signal."""
    model = linear_model(
        now=np.eye(2), lag=[[-1, 0], [0, 0]], lead=[[0, 0], [-1, 0]], impact=[-1, 0],
        observed=["y1"], error_covariance=[[2.0]],
    )  # fmt: skip
    space = solve_model(model)
    # P = P * 2 / (P + 2) + 1 gives P = 2 and a gain of one half.
    np.testing.assert_allclose(moving_average(space, space.variables, 8)[:, 1, 0], 1 - 0.5 ** np.arange(1, 9))


def test_a_rate_set_from_agents_forecast_tells_them_nothing():
    matrices = with_copies(random_matrices(2), lagged=[0])
    matrices["lag"][5] = 0
    matrices["lead"][5, :2] = -0.3, 0.7
    mixing = np.linalg.qr(np.random.default_rng(0).normal(size=(6, 6)))[0]  # hides the exact zeros
    matrices = {name: value if name == "shock_covariance" else mixing @ value for name, value in matrices.items()}
    without, with_rate = (
        solve_noting_confounding(linear_model(**matrices, observed=names))[0] for names in (["y3"], ["y3", "y6"])
    )
    np.testing.assert_allclose(
        moving_average(with_rate, with_rate.variables, 20),
        moving_average(without, without.variables, 20),
        atol=1e-10,
    )


def test_unobserved_unit_root_leaves_the_gain_finite():
    base = random_matrices(4)
    matrices = with_copies(base, lagged=[0])
    matrices["lag"][5] = [0, 0, 0, 0, 0, -1]
    matrices["now"][5, 0] = -1
    plain, summed = (solve_noting_confounding(linear_model(**given, observed=["y2"]))[0] for given in (base, matrices))
    np.testing.assert_allclose(
        moving_average(summed, summed.variables[:5], 30),
        moving_average(plain, plain.variables, 30),
        atol=1e-9,
    )


def test_explosive_direction_that_agents_never_see():
    model = linear_model(
        now=np.eye(2), lag=np.diag([-1.2, -0.5]), estimate=np.diag([1.0, 0]), impact=np.eye(2),
        variables=["debt", "noise"], observed=["noise"],
    )  # fmt: skip
    with pytest.raises(PartialInfoError, match=r"no equilibrium.*errors about debt are explosive \(root 1.2\)"):
        solve_model(model)


def test_appendix_a3():
    """v(t) = .15 v(t-1) + .35 v(t-1|t) + e(t) - e(t|t), whatever agents observe."""
    model = linear_model(
        variables=["u", "v", "u1", "v1"],
        lead=[[0, 0, 0, 0], [0, 0, 0, 0], [1, 0, 0, 0], [0, 0, -1, 1]],
        now=[[0, 0, 0, 1], [0, 0, 1, 0], [1.5, 1, 0, 0], [1, 0, 0, 0]],
        lag=[[0, -1, 0, 0], [-1, 0, 0, 0], [0, -0.9, 0, 0], [0, -0.5, 0, 0]],
        impact=[0, 0, -1, 0],
        observed=["v"],
        error_covariance=[[0.5]],
    )
    space = solve_noting_confounding(model)[0]
    true, believed = space.variables, space.beliefs
    believed_shock = 1.5 * believed[0] + 1.2 * believed[1] - 0.9 * believed[3]
    expected = 0.15 * true[3] + 0.35 * believed[3] + space.disturbances[0] - believed_shock
    assert np.abs(true[1]).max() > 0.1
    np.testing.assert_allclose(true[1], expected, atol=1e-12)


@pytest.mark.parametrize(
    ("matrices", "message"),
    [
        ({"now": 1, "lead": -2, "impact": 1}, "indeterminacy"),
        ({"now": 1, "lag": -2, "impact": 1}, "no stable solution"),
        (
            {"now": np.eye(2), "lag": np.diag([-2, 0]), "lead": np.diag([0, -2]), "impact": [1, 1]},
            "rank condition",
        ),
        ({"now": [[1, 1], [2, 2]], "impact": [1, 2]}, "do not determine y., y.*equation ., equation ."),
        ({"now": 0, "lead": 1, "lag": 4, "impact": 1}, "no stable solution"),
    ],
)
def test_unsolvable_models_are_named(matrices, message):
    with pytest.raises(PartialInfoError, match=message):
        solve_model(linear_model(**matrices))


def singular_now(**options):
    """The first equation, E x(t+1) = E z(t+1), has no current variable."""
    return linear_model(
        variables=["x", "k", "z"],
        lead=[[1, 0, -1], [0, 0, 0], [0, 0, 0]],
        now=[[0, 0, 0], [1, 0, -0.5], [0, 0, 1]],
        lag=[[0, 0, 0], [0, 0.5, 0], [0, 0, -0.8]],
        impact=[0, 0, -1],
        observed=["z"],
        error_covariance=[[1.0]],
        **options,
    )


def test_named_variables_close_a_singular_now():
    with pytest.warns(PartialInfoWarning, match="equation 1.*not unique.*agents know k"):
        space = solve_model(singular_now(agents_know=["k"]))
    np.testing.assert_allclose(space.variables[1], space.beliefs[1], atol=1e-12)
    assert equation_residual(space, lags=100, terms=200) < 1e-10


def test_a_closure_that_selects_nothing_is_refused():
    with pytest.raises(PartialInfoError, match=r"equation 1.*agents_know does not select.*known to agents: k"):
        solve_model(singular_now(agents_know=["z"]))
    with pytest.raises(PartialInfoError, match="only one"):
        solve_model(random_model(0, agents_know=["y1"]))


@pytest.mark.parametrize("loading", np.arange(1, 25) / 12.5)
def test_rounding_error_near_a_false_fixed_point_is_not_taken_for_the_filter(loading):
    """y = a - 1.1 b hides its one combination of shocks, and z is stable and never seen."""
    now, lead = np.eye(5), np.zeros((5, 5))
    now[3, :2], now[4, 2:4], lead[4, 4] = (-1, 1.1), (-1, -0.1), -0.99
    impact = -np.array([[1, loading], [1, loading], [0, 1], [0, 0], [0, 0]])
    model = linear_model(now=now, lead=lead, lag=-np.diag([0.9, 0.5, 0.9, 0, 0]), impact=impact, observed=["y4"])
    space, confounding = solve_noting_confounding(model)
    assert not confounding and equation_residual(space, lags=60, terms=300) < 1e-9


@pytest.mark.parametrize(("k", "q"), [(1.9, 0.9), (0.7, 2.3), (2.9, 1.7), (1.1, 0.3), (0.3, 2.7), (2.1, 1.3)])
def test_a_signal_of_rounding_error_reveals_no_explosion(k, q):
    now = [[1, 0, 0, 0], [0, 1, 0, 0], [0, -q, 1, 0], [-1, -round(k * q, 2), k, 1]]
    lag, estimate = np.diag([0, -1.25, 0, 0]), np.diag([0, 1, 0, 0])
    with pytest.raises(PartialInfoError, match="no equilibrium"):
        solve_model(linear_model(now=now, lag=lag, estimate=estimate, impact=-np.eye(4, 2), observed=["y4"]))
