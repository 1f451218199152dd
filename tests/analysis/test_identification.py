"""Identification against closed forms and against the dense Gaussian law of a short sample."""

import warnings

import numpy as np
import pytest
from scipy.linalg import toeplitz

import partialinfo as pi
from partialinfo.analysis.identification.differences import Derivatives
from partialinfo.analysis.identification.rank import judge

QUICK = {"strength": False, "report": None}


def signal_model(values, observed=("y",), agents=("s",), unit=1.0, priors=None):
    """x = rho x(-1) + e is seen as s = x + v, and y = mean + a b E x(+1) + u."""

    def build(p):
        return {
            "variables": ["x", "s", "y"],
            "shocks": ["e", "v", "u"],
            "now": [[1, 0, 0], [-1, 1, 0], [0, 0, 1 / unit]],
            "lag": [[-p["rho"], 0, 0], [0, 0, 0], [0, 0, 0]],
            "lead": [[0, 0, 0], [0, 0, 0], [-p["a"] * p["b"], 0, 0]],
            "impact": -np.diag([p["e"], p["v"], p["u"]]),
            "steady_state": [0, 0, p["mean"] * unit],
            "observed": observed,
            "agents_observe": agents,
        }

    usual = {"rho": 0.8, "a": 0.5, "b": 2.0, "e": 1.0, "v": 0.7, "u": 0.4, "mean": 0.0, "idle": 3.0}
    return pi.from_function(build, usual | values, priors=priors)


@pytest.fixture(scope="module")
def found():
    return signal_model({}, observed=("s", "y")).identification(report=None)


def test_a_known_pair_is_named_by_every_criterion(found):
    for criterion in ("reduced_form", "spectrum", "moments", "likelihood", "full_information"):
        assert found.confused[criterion] == [("a", "b")]
        assert list(found.identified.index[~found.identified[criterion]]) == ["a", "b", "idle"]
        assert found.ranks[criterion] == 6
    assert not found.borderline.any(axis=None)
    assert "Cannot be told apart: a, b. Only one combination" in repr(found) and "No effect: idle." in repr(found)
    assert found.strength.loc["a", "standard_error"] == np.inf and found.strength.loc["rho", "likelihood"] > 10


def test_the_jacobian_equals_its_closed_form(found):
    slopes = found.jacobian
    assert slopes.loc["cov(s, s)", "rho"] == pytest.approx(2 * 0.8 / 0.36**2, rel=1e-9)
    assert slopes.loc["cov(s, s(-1))", "e"] == pytest.approx(2 * 0.8 / 0.36, rel=1e-9)
    assert slopes.loc["cov(s, s)", "v"] == pytest.approx(1.4, rel=1e-9)
    assert slopes.loc["mean(y)", "mean"] == pytest.approx(1, rel=1e-9)
    # Agents' error is orthogonal to the signal, so y = rho E x covaries with s as rho x does, but for v.
    assert slopes.loc["cov(y, s(-1))", "a"] == pytest.approx(2 * 0.8 * 0.8 / 0.36, rel=1e-9)


def test_information_makes_and_unmakes_identification():
    model = signal_model({})
    # The noise in agents' signal reaches y only if they rely on that signal.
    made = model.identification(names=["rho", "v", "u"], **QUICK)
    assert made.made == ("v",) and made.unmade == ()
    # Their estimate is an AR(1) whose one variance confounds that noise with the size of the shock.
    unmade = model.identification(names=["rho", "e", "v", "u"], **QUICK)
    assert unmade.unmade == ("e",) and unmade.made == ()
    assert unmade.confused["likelihood"] == [("e", "v")]
    assert "Identified only under full information: e." in repr(unmade)


@pytest.mark.parametrize(
    ("values", "unit"), [({"a": 5e-9, "b": 2e8}, 1e7), ({"a": 5e6, "b": 2e-7, "mean": 1e-9}, 1e-8)]
)
def test_verdicts_do_not_depend_on_units(found, values, unit):
    scaled = signal_model(values, observed=("s", "y"), unit=unit).identification(**QUICK)
    assert scaled.identified.equals(found.identified) and not scaled.borderline.any(axis=None)


def test_a_very_persistent_process_is_still_identified():
    near = signal_model({"rho": 0.9999}, observed=("s", "y")).identification(names=["rho", "a", "e", "v", "u"], **QUICK)
    assert near.identified.all(axis=None) and not near.borderline.any(axis=None)


@pytest.mark.parametrize(("gap", "rank", "unsure"), [(1e-6, 2, False), (5e-9, 2, True), (1e-12, 1, False)])
def test_a_direction_near_the_error_of_the_derivatives_is_borderline(gap, rank, unsure):
    slopes = np.array([[1.0, 1.0], [0.0, gap]])
    verdict = judge(Derivatives(np.ones(2), np.ones(2), slopes, np.full((2, 2), 1e-10), np.ones(2)))
    assert verdict.rank == rank and verdict.borderline.all() == unsure


def arma_law(values, periods):
    """The mean and covariance of x + v, where x is an AR(1)."""
    rho, shock, noise, mean = values
    covariance = toeplitz(shock**2 * rho ** np.arange(periods) / (1 - rho**2)) + noise**2 * np.eye(periods)
    return np.full(periods, mean), covariance


def noisy_ar(values):
    def build(p):
        return {
            "now": [[1.0]],
            "lag": [[-p["rho"]]],
            "impact": [[-p["e"]]],
            "steady_state": [p["mean"]],
            "observed": ["y1"],
            "error_covariance": [[p["v"] ** 2]],
        }

    return pi.from_function(build, dict(zip(["rho", "e", "v", "mean"], values, strict=True)))


def test_strength_equals_that_of_the_dense_gaussian_law():
    values = np.array([0.8, 1.0, 0.7, 2.0])
    periods = 40
    covariance = arma_law(values, periods)[1]
    ends = [(arma_law(values + step, periods), arma_law(values - step, periods)) for step in 1e-6 * np.eye(4)]
    means, covariances = (np.array([(high[k] - low[k]) / 2e-6 for high, low in ends]) for k in (0, 1))
    relative = np.linalg.solve(covariance, covariances)
    fisher = means @ np.linalg.solve(covariance, means.T) + np.einsum("iab,jba->ij", relative, relative) / 2
    strength = noisy_ar(values).identification(periods=periods, lags=2, report=None).strength
    gaps = strength["likelihood"] - values / np.sqrt(np.diag(np.linalg.inv(fisher)))
    assert (gaps.abs() <= 4 * strength["likelihood_error"] + 1e-6).all()
    assert (strength["likelihood_error"] < 0.03 * strength["likelihood"]).all()

    # Each product of two periods is a quadratic form, and so is their average at each lag.
    longer = arma_law(values, periods + 2)[1]
    forms = [np.pad(np.eye(periods), ((2, 0), (2 - lag, lag))) / periods for lag in range(3)]
    forms = [(form + form.T) / 2 @ longer for form in forms]
    spread = np.zeros((4, 4))
    spread[0, 0] = covariance.mean()
    spread[1:, 1:] = [[2 * np.trace(a @ b) for b in forms] for a in forms]
    slopes = np.vstack([means[:, 0], covariances[:, 0, :3].T])
    expected = values / np.sqrt(np.diag(np.linalg.inv(slopes.T @ np.linalg.solve(spread, slopes))))
    np.testing.assert_allclose(strength["moments"], expected, rtol=1e-6)


def test_lags_are_added_until_there_are_enough_moments():
    found = noisy_ar([0.8, 1.0, 0.7, 2.0]).identification(**QUICK)
    assert found.jacobian.index[-1] == "cov(y1, y1(-2))" and found.identified["moments"].all()
    assert "lags were raised to 2" in " ".join(repr(found).split())


def test_private_noise_of_a_group_is_confused_with_the_shock():
    def build(p):
        return {
            "variables": ["x", "y"],
            "now": [[1, 0], [0, 1]],
            "lag": [[-0.6, 0], [0, 0]],
            "estimate": [[0, 0], [-p["a"], -0.3]],
            "impact": [[-p["e"]], [0]],
            "observed": ["y"],
            "agents": [None, "firms"],
            "groups": {"firms": {"observe": ["x"], "private_noise": {"x": p["noise"]}}},
        }

    # Scaling the shock and the noise alike leaves the gain as it is, and `a` can undo the scale.
    model = pi.from_function(build, {"a": 0.5, "e": 1.0, "noise": 1.5})
    found = model.identification(report=None)
    assert found.confused["likelihood"] == [("a", "e", "noise")] and found.ranks["likelihood"] == 2
    assert not found.borderline["likelihood"].any()
    assert model.identification(names=["e", "noise"], **QUICK).made == ("noise",)


def test_draws_are_seeded_and_those_without_a_solution_are_counted():
    priors = {"rho": pi.prior("uniform", 1.0, 0.4), "a": pi.prior("gamma", 1, 0.2), "b": pi.prior("gamma", 1, 0.2)}
    model = signal_model({}, priors=priors)
    first, again = (model.identification(prior_draws=4, seed=3, periods=20, report=None) for _ in range(2))
    assert first.prior.equals(again.prior)
    assert list(first.prior["likelihood", "value"]) == [0, 1, 1]
    np.testing.assert_allclose(first.prior["likelihood", "error"], np.sqrt(5 / 36 / 4))
    assert first.prior.loc["rho", ("likelihood_strength", "value")] > 0
    assert list(first.rejections) == ["no stable solution"]
    assert f"Draws left out for no stable solution: {first.rejections['no stable solution']}." in repr(first)


def test_a_kink_is_never_a_firm_verdict():
    model = pi.from_function(
        lambda p: {"now": [[1]], "lag": [[-0.5 - abs(p["k"])]], "impact": [[1]], "observed": ["y1"]}, {"k": 0.0}
    )
    assert model.identification(**QUICK).borderline.loc["k", "likelihood"]


def random_walk():
    def build(p):
        return {"now": [[1, 0], [-1, 1]], "lag": [[-p["rho"], 0], [1, 0]], "impact": [[-p["e"]], [0]], "observed": "y2"}

    return pi.from_function(build, {"rho": 1.0, "e": 2.0})


def test_a_unit_root_that_the_data_difference_away_does_no_harm():
    found = random_walk().identification(names="e", periods=50, report=None)
    assert found.strength.loc["e", "standard_error"] == pytest.approx(2 / np.sqrt(2 * 50))


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: signal_model({"rho": 1.0}).identification(**QUICK), "y has a unit root"),
        (lambda: random_walk().identification(**QUICK), "no derivative with respect to rho at 1"),
        (lambda: signal_model({}).identification(prior_draws=5), "rho, .* has none"),
        (lambda: signal_model({}).identification(names=["rh"]), "Did you mean 'rho'"),
        (lambda: signal_model({}, observed=()).identification(), "no observed variables"),
        (lambda: signal_model({}).identification(periods=0), "`periods` is 0"),
        (lambda: signal_model({}).identification(lags=6000), "Lower the number of lags"),
        (lambda: pi.with_learning(signal_model({}, agents=None), 603).identification(), "under learning"),
    ],
)
def test_refusals_name_their_cause(attempt, message):
    with warnings.catch_warnings(), pytest.raises(pi.PartialInfoError, match=message):
        warnings.simplefilter("ignore")
        attempt()
