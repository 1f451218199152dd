"""Learning on small models, checked against the equations themselves."""

import numpy as np
import pytest
from scipy.linalg import block_diag
from scipy.stats import multivariate_normal

import partialinfo
from partialinfo import learning_paths, with_learning
from partialinfo.analysis.history import history_of
from partialinfo.errors import PartialInfoError, PartialInfoWarning
from partialinfo.learning.history import expectations, laws_in_levels, simulate
from partialinfo.learning.motion import shrunk
from partialinfo.linalg.compiling import compiled, plain

pytestmark = pytest.mark.filterwarnings("error::partialinfo.errors.PartialInfoWarning")
NAMES = ["y", "pi", "r", "d", "u", "news"]
LEVELS = np.array([3.0, 0.5, 1.0, 0.0, 0.0, 0.0])
NOTHING = np.zeros(0)


def matrices(persistence=0.8):
    """A New Keynesian model with an ARMA cost push, and a demand innovation that also moves the interest rate."""
    lag, now, lead, impact = np.zeros((6, 6)), np.eye(6), np.zeros((6, 6)), np.zeros((6, 3))
    lag[0, 0], lead[0, :2], now[0, 2:4] = -0.3, (-0.7, -0.2), (0.2, -1)
    lead[1, 1], now[1, [0, 4]] = -0.9, (-0.1, -1)
    lag[2, 2], now[2, :2], impact[2] = -0.6, (-0.1, -0.7), (-0.3, 0, -1)
    lag[3, 3], impact[3, 0] = -persistence, -1
    lag[4, 4:], impact[4, 1], impact[5, 1] = (-0.6, 0.3), -1, -1
    covariance = [[0.04, 0.01, 0], [0.01, 0.09, 0], [0, 0, 0.0225]]
    return {"lag": lag, "now": now, "lead": lead, "impact": impact, "shock_covariance": covariance}


def data(periods=30):
    values = LEVELS[:3] + 0.4 * np.random.default_rng(0).standard_normal((periods, 3))
    values[4], values[9, 1], values[0, 2] = np.nan, np.nan, np.nan
    return values


def rational(lik_init=1, persistence=0.8, **more):
    described = matrices(persistence) | {"variables": NAMES, "observed": NAMES[:3], "steady_state": LEVELS} | more
    return partialinfo.from_matrices(**described).with_information("all").with_data(data(), lik_init=lik_init)


def likelihood_of(model):
    return model._likelihood((), NOTHING)


@pytest.mark.parametrize("algorithm", [103, 203])
@pytest.mark.parametrize("lik_init", [1, 2])
@pytest.mark.parametrize("kept", [[], ["pi"]])
def test_without_gain_the_minimum_state_gives_the_rational_likelihood(algorithm, lik_init, kept):
    model = rational(lik_init, error_covariance=np.diag([0.01, 0.0, 0.02]))
    expected = likelihood_of(model)(NOTHING, plain)[0]
    still, moving = (learning_paths(with_learning(model, algorithm, gain=gain, rational=kept)) for gain in (0, 0.02))
    assert still.log_likelihood == pytest.approx(expected, abs=1e-8)
    assert abs(moving.log_likelihood - expected) > 0.01


@pytest.mark.parametrize("lik_init", [1, 2])
def test_the_filter_and_the_smoother_equal_one_joint_normal(lik_init):
    errors = np.array([[0.01, 0.004, 0], [0.004, 0.02, 0], [0, 0, 0]])
    model = with_learning(rational(lik_init, error_covariance=errors), 603, penalty=0, forecasting_models="AR(3) + r")
    paths, fit = learning_paths(model), likelihood_of(model).fit(NOTHING)
    periods, count = paths.smoothed.shape
    assert list(paths.smoothed.columns[6:]) == ["pi(-1)", "pi(-2)", "y(-1)", "y(-2)"]
    prior = block_diag(fit.given.first, *[matrices()["shock_covariance"]] * (periods - 1), *[errors] * periods)
    draws = np.eye(len(prior))
    means, loadings = [fit.member.rational.levels], [draws[:count]]
    for t in range(1, periods):
        means.append(paths.drifts[t] + paths.transitions[t] @ means[-1])
        loadings.append(paths.transitions[t] @ loadings[-1] + paths.impacts[t] @ draws[count + 3 * (t - 1) :][:3])
    means, loadings, seen = np.array(means), np.array(loadings), ~np.isnan(data())
    signals = (loadings[:, :3] + draws[-3 * periods :].reshape(periods, 3, -1))[seen]
    surprises, variance = (data() - means[:, :3])[seen], signals @ prior @ signals.T
    estimate = prior @ signals.T @ np.linalg.solve(variance, surprises)
    assert paths.log_likelihood == pytest.approx(multivariate_normal(cov=variance).logpdf(surprises), abs=1e-7)
    np.testing.assert_allclose(paths.smoothed, means + loadings @ estimate, atol=1e-8)
    np.testing.assert_allclose(paths.shocks.to_numpy()[1:].ravel(), estimate[count : -3 * periods], atol=1e-8)
    np.testing.assert_allclose(
        history_of(likelihood_of(model), NOTHING, compiled).errors.ravel(), estimate[-3 * periods :], atol=1e-8
    )


def test_forecasts_and_decompositions_follow_the_law_of_each_date():
    likelihood = likelihood_of(with_learning(rational(), 203, gain=0.1))
    history, fit = history_of(likelihood, NOTHING, plain), likelihood.fit(NOTHING)
    drifts, transitions, impacts = laws_in_levels(fit.member, fit.filtered.laws)
    expected = fit.record.path[1:] + LEVELS
    for ahead in (1, 2):
        expected = drifts[1:] + np.einsum("tij,tj->ti", transitions[1:], expected)
        np.testing.assert_allclose(history.filtered(ahead), expected, atol=1e-9)
        np.testing.assert_allclose(history.forecast(2)[ahead - 1], expected[-1], atol=1e-9)
    parts, shocks = history.decomposition(1), history.paths.smoothed.disturbances
    effects = np.zeros((6, 3))
    for t in range(1, len(shocks)):
        effects = transitions[t] @ effects + impacts[t] * shocks[t]
        np.testing.assert_allclose(parts[:, :3, t], effects, atol=1e-9)
    assert np.ptp(transitions, axis=0).max() > 0.01


@pytest.mark.parametrize("algorithm", [103, 203, 503, 603])
def test_learned_and_rational_forecasts_both_satisfy_the_equations(algorithm):
    regressors = {"regressors": ["y", "r"]} if algorithm < 500 else {"forecasting_models": "y + r"}
    paths = learning_paths(with_learning(rational(), algorithm, rational="y", timing="paper", **regressors))
    model, generator = matrices(), np.random.default_rng(1)
    assert paths.beliefs["pi"].std().min() > 1e-4
    for t in (5, 29):
        before, shocks, beliefs = (
            LEVELS + generator.standard_normal(6),
            generator.standard_normal(3),
            paths.beliefs["pi"],
        )
        now = paths.drifts[t] + paths.transitions[t] @ before + paths.impacts[t] @ shocks
        expected = paths.drifts[t] + paths.transitions[t] @ now
        origin = LEVELS * ("constant" not in beliefs)
        slopes = beliefs.loc[t, ["y(-1)", "r(-1)"]]
        expected[1] = origin[1] + beliefs.loc[t].get("constant", 0.0) + slopes @ (now - origin)[[0, 2]]
        terms = [model[name] @ (x - LEVELS) for name, x in (("lag", before), ("now", now), ("lead", expected))]
        np.testing.assert_allclose(sum(terms) + model["impact"] @ shocks, 0.0, atol=1e-10)


def test_a_simulation_satisfies_the_equations_under_the_beliefs_of_the_period_before():
    likelihood = likelihood_of(with_learning(rational(), 503, forecasting_models="AR(1)", timing="paper"))
    system, member = likelihood.system, likelihood.fit(NOTHING).member
    shocks, model = 0.2 * np.random.default_rng(2).standard_normal((40, 3)), matrices()
    record = simulate(system, member, shocks, 0, plain)[0]
    path, forecasts = record.path, record.coefficients[:-1] * record.path[1:, [1, 0]]
    residuals = path[:-1] @ model["lag"].T + path[1:] @ model["now"].T + forecasts @ model["lead"][:, [1, 0]].T
    np.testing.assert_allclose(residuals + shocks @ model["impact"].T, 0.0, atol=1e-12)
    np.testing.assert_allclose(
        expectations(system.design, member, record)[:, -1], record.coefficients * path[:, [1, 0]]
    )
    assert record.coefficients.std(axis=0).min() > 1e-3


def test_shrinking_moves_repeated_and_complex_roots_and_no_others():
    def moved(root):
        return 0.99 + 0.02 / np.pi * np.arctan((root - 0.99) * np.pi / 0.02)

    def law(single, pair):
        blocks = block_diag(single, single, [[pair.real, pair.imag], [-pair.imag, pair.real]], -1.2, [[0, 1], [0, 0]])
        return basis @ blocks @ np.linalg.inv(basis)

    basis = np.random.default_rng(3).standard_normal((7, 7))
    result = plain(shrunk)(np.hstack([law(1.1, 1.02 + 0.003j), basis]), np.arange(7), 0.99)
    np.testing.assert_allclose(result, np.hstack([law(moved(1.1), moved(1.02 + 0.003j)), basis]), atol=1e-9)


def test_a_hit_costs_half_the_penalty_after_the_presample_whether_or_not_it_is_corrected():
    model = rational(persistence=0.998).with_data(data(), presample=4)
    free, charged, uncorrected = (
        learning_paths(with_learning(model, 603, **options)) for options in ({"penalty": 0}, {}, {"projection": 0})
    )
    assert charged.hits.all(axis=None) and uncorrected.hits.all(axis=None)
    assert free.log_likelihood - charged.log_likelihood == pytest.approx(26 * 5)
    assert uncorrected.transitions[-1, 3, 3] == pytest.approx(0.998)
    assert 0.995 < charged.transitions[-1, 3, 3] < 0.9975


def test_without_projection_constant_gain_accepts_explosive_updates():
    on, off = (
        learning_paths(with_learning(rational(), 203, regressors="y r", projection_limit=0.5, projection=projection))
        for projection in (1, 0)
    )
    assert on.hits.all(axis=None) and off.hits.all(axis=None)
    assert on.beliefs.std().max() < 1e-12 < 1e-4 < off.beliefs.std().min()


@pytest.mark.parametrize(
    ("algorithm", "options"), [(203, {}), (603, {"forecasting_models": ["AR(1)", "AR(2); y: r"], "weights": "bic"})]
)
@pytest.mark.parametrize("persistence", [0.8, 0.998])
def test_the_compiled_likelihood_equals_the_plain_one(algorithm, options, persistence):
    likelihood = likelihood_of(with_learning(rational(persistence=persistence), algorithm, **options))
    fit = likelihood.fit(NOTHING)
    assert likelihood(NOTHING, compiled) == (pytest.approx(fit.log_likelihood, abs=1e-8), 0)


def test_every_setting_changes_the_identity():
    settings = [{}, {"gain": 0.03}, {"regressors": "y"}, {"timing": "paper"}, {"projection": 0}, {"rational": "y"}]
    identities = {repr(likelihood_of(with_learning(rational(), 103, **each)).identity) for each in settings}
    assert len(identities) == len(settings)


@pytest.mark.parametrize(
    ("algorithm", "options", "message"),
    [
        (601, {}, "not a learning algorithm"),
        (103, {"gian": 0.1}, "Did you mean 'gain'"),
        (103, {"gain": 1.5}, "gain is 1.5"),
        (103, {"gain": np.nan}, "gain is nan"),
        (103, {"regressors": ["pii"]}, "Unknown regressor 'pii'. Did you mean 'pi'"),
        (103, {"regressors": ["y(+1)"]}, "cannot be read"),
        (103, {"regressors": ["u", "u(-1)", "news", "news(-1)"]}, "collinear"),
        (103, {"rational": "r"}, "Unknown forward-looking variable 'r'"),
        (103, {"rational": "y pi"}, "No forward-looking variable is left"),
        (101, {}, "options_.learning.beliefs_file"),
        (602, {"mode_file": "absent"}, "There is no file absent"),
        (603, {"forecasting_models": "y: AR(1)"}, "no equation for pi"),
        (603, {"forecasting_models": "AR(1); AR(2)"}, "two parts for all variables"),
        (603, {"weights": "aic"}, "Did you mean 'bic'"),
        (603, {"projection_limit": 1}, "below 1"),
    ],
)
def test_bad_settings_are_named(algorithm, options, message):
    with pytest.raises(PartialInfoError, match=message):
        learning_paths(with_learning(rational(), algorithm, **options))


def test_a_setting_of_another_algorithm_is_pointed_out():
    with pytest.warns(PartialInfoWarning, match="gain has no effect under kalman_algo=603"):
        with_learning(rational(), 603, gain=0.1)


def test_learning_refuses_partial_information_and_a_singular_likelihood():
    with pytest.raises(PartialInfoError, match="partial information"):
        with_learning(rational().with_information(["r"]), 603)
    with pytest.raises(PartialInfoError, match="partial information"):
        learning_paths(with_learning(rational(), 603).with_information(["r"]))
    with pytest.raises(PartialInfoError, match="singular"):
        learning_paths(with_learning(rational(shock_covariance=np.diag([0.04, 0.09, 0.0])), 103))


def test_compare_ranks_learning_beside_rational_runs_and_warns_of_another_start():
    def build(values):
        return matrices(values["rho"]) | {"variables": NAMES, "observed": NAMES[:3], "steady_state": LEVELS}

    def estimated(model):
        return model.estimate(draws=0, report=None)

    priors = {"rho": partialinfo.prior("beta", 0.5, 0.1)}
    imperfect = partialinfo.from_function(build, {"rho": 0.5}, priors=priors).with_data(data())
    perfect = imperfect.with_information("all")
    models = {"imperfect": imperfect.with_information(["r", "pi"]), "rational": perfect}
    models |= {"still": with_learning(perfect, 103, gain=0), "learning": with_learning(perfect, 603)}
    results = {name: estimated(model) for name, model in models.items()}
    densities = partialinfo.compare(results)["log_marginal_density"]
    assert densities["still"] == pytest.approx(densities["rational"], abs=1e-4)
    assert densities.round(2).nunique() == 3
    wide = with_learning(perfect.with_data(data(), lik_init=2), 603)
    with pytest.warns(PartialInfoWarning, match="starts of the filter"):
        partialinfo.compare([results["rational"], estimated(wide)])


def test_learning_is_never_dropped_in_silence():
    learner = with_learning(rational(), 603)
    assert learner.with_data(data(), lik_init=1).log_likelihood() == learner.log_likelihood()
    assert learner.log_likelihood() != rational().log_likelihood()
    for attempt in (learner.solve, lambda: learner.with_information(["y"])):
        with pytest.raises(PartialInfoError, match="whose agents learn"):
            attempt()


@pytest.mark.parametrize("name", ["a_forecast", "z_forecast"])
def test_the_forecast_itself_is_never_a_regressor(name):
    """It repeats pi(-1) in equilibrium, but agents who regressed on it would forecast whatever they forecast."""
    described = {
        "variables": [name, "pi"],
        "now": np.eye(2),
        "lead": [[0, -1], [0, 0]],
        "lag": [[0, 0], [-0.5, -0.3]],
        "impact": [[0], [-1]],
        "observed": ["pi"],
    }
    model = partialinfo.from_matrices(**described).with_information("all").with_data(data()[:, 1])
    assert with_learning(model, 103, gain=0).log_likelihood() == pytest.approx(model.log_likelihood(), abs=1e-9)
    with pytest.raises(PartialInfoError, match="itself a forecast"):
        with_learning(model, 103, gain=0, regressors=[name]).log_likelihood()
