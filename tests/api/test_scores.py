"""Scores of forecasts against one dense Gaussian, and what the held-back periods may not touch."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import toeplitz
from scipy.stats import multivariate_normal, norm

import partialinfo as pi
from partialinfo.analysis.scores import Outcomes, mean_error, score
from support import brute_force

pytestmark = pytest.mark.filterwarnings("ignore:.* is missing in")
PERIODS = 30
HELD = 8
KNOWN = PERIODS - HELD
LEVELS = np.array([1.0, -2.0])


def economy(observed=("s", "y"), levels=LEVELS, **estimated):
    def build(p):
        return {
            "variables": ["x", "s", "y"],
            "now": [[1, 0, 0], [-1, 1, 0], [-0.3, 0, 1]],
            "lag": [[-p["rho"], 0, 0], [0, 0, 0], [0, 0, -0.2]],
            "lead": [[0, 0, 0], [0, 0, 0], [0, 0, -0.6]],
            "impact": -np.diag([1, 0.7, 0.4]),
            "steady_state": [0, *levels],
            "observed": observed,
            "error_covariance": np.diag([0.1 * (name == "y") for name in observed]),
        }

    return pi.from_function(build, {"rho": 0.7}, **estimated)


@pytest.fixture(scope="module")
def data():
    values = economy().solve().simulate(PERIODS, seed=2)[["s", "y"]]
    values.iloc[5, 0] = values.iloc[25, 1] = np.nan
    return values


def dense_outcomes(model, parameters, values, horizon):
    """Joint log densities, marginal ones and errors, by conditioning the Gaussian law of the whole sample."""
    space = model.solve(parameters)._equilibrium.space
    loading = brute_force.history(space, space.measured, PERIODS, terms=200)
    covariance = loading @ loading.T
    flat = values.ravel()
    period = np.arange(flat.size) // 2
    rows = []
    for target in range(KNOWN - 1 + horizon, PERIODS):
        past = (period <= target - horizon) & ~np.isnan(flat)
        now = period == target
        weights = np.linalg.solve(covariance[np.ix_(past, past)], covariance[np.ix_(past, now)]).T
        spread = covariance[np.ix_(now, now)] - weights @ covariance[np.ix_(past, now)]
        error = flat[now] - weights @ flat[past]
        seen = ~np.isnan(error)
        joint = multivariate_normal.logpdf(error[seen], cov=spread[np.ix_(seen, seen)])
        rows.append([joint, *norm.logpdf(error, scale=np.sqrt(np.diag(spread))), *error])
    return np.array(rows)


def test_scores_equal_those_of_one_conditional_gaussian(data):
    partial = economy(bounds={"rho": (0.0, 0.9)})
    models = {"perfect": partial.with_information("all"), "partial": partial}
    # The order in which a model lists its series must not matter.
    entered = {**models, "partial": economy(("y", "s"), bounds={"rho": (0.0, 0.9)})}
    given = {name: each.with_data(data) for name, each in entered.items()}
    table = pi.compare(given, hold_back=HELD, horizons=(1, 3), report=None)
    used = table.attrs["parameters"]
    early = partial.with_data(data[:KNOWN])
    assert early.log_likelihood(used["partial"]) > max(
        early.log_likelihood({"rho": used["partial"]["rho"] + step}) for step in (-1e-3, 1e-3)
    )
    for horizon in (1, 3):
        found = {name: dense_outcomes(models[name], used[name], data.to_numpy() - LEVELS, horizon) for name in models}
        for name, rows in found.items():
            own = table.xs((horizon, name), level=("horizon", "model"))
            np.testing.assert_allclose(own["log_score"], np.nanmean(rows[:, :3], axis=0), rtol=1e-8)
            np.testing.assert_allclose(own["rmse"][1:], np.sqrt(np.nanmean(rows[:, 3:] ** 2, axis=0)), rtol=1e-8)
            assert list(own["forecasts"]) == [HELD + 1 - horizon, HELD + 1 - horizon, HELD - horizon]
        gains = (found["partial"] - found["perfect"])[:, 0]
        assert own.loc["(all)", "log_score_gap"] == pytest.approx(gains.mean()) and abs(gains.mean()) > 1e-3
        if horizon == 1:
            assert own.loc["(all)", "log_score_gap_error"] == pytest.approx(gains.std(ddof=1) / np.sqrt(HELD))


def test_prefilter_takes_its_means_from_the_early_periods(data):
    centred = economy(levels=(0, 0)).with_data(data)
    demeaning = pi.Model(replace(centred._problem, options=replace(centred._problem.options, demean=True)))
    known_means = economy(levels=data[:KNOWN].mean()).with_data(data)
    table = pi.compare([demeaning, known_means], hold_back=HELD, report=None)
    np.testing.assert_allclose(table["log_score_gap"], 0, atol=1e-10)
    assert "its calibration does not rest on these periods" in table.attrs["note"]


def test_learners_forecast_with_the_beliefs_of_the_origin(data):
    def scores(values):
        rational = economy().with_information("all").with_data(values)
        learners = pi.with_learning(rational, 203, gain=0.05)
        return learners, pi.compare({"rational": rational, "learners": learners}, hold_back=HELD, horizons=(1, 8))

    learners, table = scores(data)
    gain = learners.log_likelihood() - learners.with_data(data[:KNOWN]).log_likelihood()
    assert table.loc[(1, "(all)", "learners"), "log_score"] == pytest.approx(gain / HELD)
    # The one forecast eight periods ahead cannot depend on what happened in between.
    changed = data.copy()
    changed.iloc[KNOWN:-1] += 1.0
    _, other = scores(changed)
    np.testing.assert_allclose(other.loc[8], table.loc[8], rtol=1e-10)
    assert abs(table.loc[(8, "(all)", "learners"), "log_score_gap"]) > 1e-3


def test_draws_give_the_predictive_mixture_and_its_error(data):
    rho = pi.prior("beta", 0.6, 0.15)
    model = economy(priors={"rho": rho}).with_information("all")
    given = {"fixed": economy().with_data(data), "drawn": model.with_data(data)}
    with pytest.warns(pi.PartialInfoWarning, match="converge"):
        table = pi.compare(given, hold_back=HELD, horizons=1, draws=60, seed=1, report=None)
    grid = rho.quantile((np.arange(12) + 0.5) / 12)
    early = model.with_data(data[:KNOWN])
    weights = np.exp([early.log_likelihood({"rho": value}) for value in grid])
    densities = np.exp([dense_outcomes(model, {"rho": value}, data.to_numpy() - LEVELS, 1)[:, 0] for value in grid])
    found = table.loc[(1, "(all)", "drawn")]
    assert 0 < found["log_score_simulation_error"] < 0.05
    expected = np.log(weights @ densities / weights.sum()).mean()
    assert found["log_score"] == pytest.approx(expected, abs=4 * found["log_score_simulation_error"])


def test_the_error_of_a_gap_matches_its_spread_when_forecasts_overlap():
    overlapping = np.linalg.cholesky(toeplitz(np.maximum(3 - np.arange(200), 0)))
    samples = np.random.default_rng(0).standard_normal((100, 200)) @ overlapping.T
    errors = [mean_error(each, 3) for each in samples]
    assert np.mean(errors) == pytest.approx(np.sqrt(9 / 200), rel=0.15)
    assert np.isnan(mean_error(samples[0, :5], 3))

    pairs = np.random.default_rng(1).standard_normal((300, 2, 1, 100, 1)) * np.array([1.0, 1.5])[:, None, None, None]
    found = [score(Outcomes(own, own), Outcomes(other, other), 0, 1) for own, other in pairs]
    assert np.mean([each.rmse_gap_error for each in found]) == pytest.approx(
        np.std([each.rmse_gap for each in found]), rel=0.1
    )


@pytest.mark.parametrize(
    ("other", "options", "message"),
    [
        (lambda data: economy().with_data(data * 1.001), {}, "In period 1, s is .* only on the same data"),
        (lambda data: economy().with_data(data[1:]), {}, "has 29 periods"),
        (lambda data: economy(("y",)).with_data(data), {}, "model 2 observes y"),
        (lambda data: economy(), {}, "model 2 has no data"),
        (lambda data: economy().with_data(data), {"hold_back": PERIODS}, "leaves none to estimate"),
        (lambda data: economy().with_data(data), {"horizons": [9]}, "horizon of 9 is longer"),
        (lambda data: economy().with_data(data), {"hold_back": None}, "needs estimates"),
        (lambda data: economy().with_data(data), {"hold_back": None, "horizons": 2}, "how many periods to hold back"),
        (lambda data: pi.with_learning(economy().with_data(data), 202, gain=0.1), {}, "initial beliefs from a file"),
    ],
)
def test_what_cannot_be_compared_is_refused(data, other, options, message):
    with pytest.raises(pi.PartialInfoError, match=message):
        pi.compare([economy().with_data(data), other(data)], **{"hold_back": HELD, "report": None, **options})
