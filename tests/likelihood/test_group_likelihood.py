"""Likelihood, smoother and estimation with groups of agents."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import multivariate_normal

import partialinfo
from partialinfo import PartialInfoError, from_function, from_matrices
from partialinfo.errors import ComputationFailed
from partialinfo.likelihood import groups as group_likelihood
from partialinfo.model import causes
from partialinfo.workflow.estimation import target_of
from support import group_models as models
from support import moving_average
from support.random_models import random_matrices

PERIODS = 14


def stacked(responses):
    """Rows: each series in each period. Columns: each shock at every date, with a long past before the sample."""
    horizon, series, shocks = responses.shape
    rows = np.zeros((PERIODS, series, horizon + PERIODS, shocks))
    for period in range(PERIODS):
        rows[period, :, period : period + horizon] = responses[::-1].transpose(1, 0, 2)
    return rows.reshape(PERIODS * series, -1)


@pytest.mark.parametrize(("seed", "gaps"), [(0, False), (1, True), (2, False), (7, True)])
def test_the_likelihood_and_smoothed_beliefs_are_those_of_one_big_normal(seed, gaps):
    given = models.random_groups(seed)
    responses = moving_average.responses_of(given)
    loadings = stacked(responses[:, :2])
    data = (loadings @ np.random.default_rng(seed).normal(size=loadings.shape[1])).reshape(PERIODS, 2)
    if gaps:
        data[[0, 5, 6], [1, 0, 0]] = np.nan
    present = ~np.isnan(data.ravel())
    loadings = loadings[present]
    values = data.ravel()[present]
    model = from_matrices(**given, observed=["y1", "y2"]).with_data(data)
    expected = multivariate_normal(cov=loadings @ loadings.T).logpdf(values)
    assert model.log_likelihood() == pytest.approx(expected, abs=1e-4)
    shocks = np.linalg.lstsq(loadings, values)[0]
    solution = model.solve()
    for beliefs in (False, *given["groups"]):
        paths = moving_average.beliefs(given, responses, beliefs) if beliefs else responses
        ours = solution.smooth(data, beliefs=beliefs)[given["variables"]]
        np.testing.assert_allclose(ours, (stacked(paths) @ shocks).reshape(PERIODS, -1), atol=1e-6)


def test_two_groups_with_the_same_signals_and_errors_have_the_likelihood_of_one():
    given = random_matrices(0) | {"observed": ["y1", "y2"], "error_covariance": np.diag([0.2, 0.1])}
    data = np.random.default_rng(0).normal(size=(30, 2))
    groups = {name: {"observe": ["y1", "y2"]} for name in "ab"}
    for errors in ({}, {"error_ar": np.diag([0.5, 0.2])}):
        two = from_matrices(**given, **errors, agents=list("ababa"), groups=groups, group_tolerance=1e-9)
        expected = from_matrices(**given, **errors).with_data(data).log_likelihood()
        assert two.with_data(data).log_likelihood() == pytest.approx(expected, abs=1e-6)


def test_the_diffuse_likelihood_of_a_level_is_that_of_its_changes():
    given = models.woodford()
    solution = from_matrices(**given).solve()
    prices = solution.simulate(PERIODS + 1)["p"].to_numpy() + 7.0
    growth = np.diff(solution.impulse_responses("u", 200)["p"], prepend=0)
    loadings = stacked(growth[:, None, None])
    expected = multivariate_normal(cov=loadings @ loadings.T).logpdf(np.diff(prices))
    model = from_matrices(**given, observed=["p"])
    assert model.with_data(prices, lik_init=3, presample=1).log_likelihood() == pytest.approx(expected, abs=1e-4)
    with pytest.raises(PartialInfoError, match="unit root"):
        model.with_data(prices).log_likelihood()


def test_the_wide_start_is_the_usual_one_where_the_friction_vanishes():
    given = models.woodford(noise=1e-5) | {"observed": ["p"]}
    data = np.random.default_rng(0).normal(size=20).cumsum()
    model = from_matrices(**given).with_data(data, lik_init=2, presample=2)
    assert model.log_likelihood() == pytest.approx(model.with_information("all").log_likelihood(), abs=1e-5)


def three_groups(parameters):
    errors = np.diag([0, 0, 0, 0.05**2])
    return models.three_groups(True, **parameters) | {
        "observed": ["x", "pie", "i", "survey"],
        "error_covariance": errors,
    }


@pytest.fixture(scope="module")
def sample():
    paths = from_matrices(**three_groups({})).solve().simulate(400, seed=1)[100:]
    return paths.assign(survey=paths["survey"] + paths["survey_error"])


def test_the_likelihood_depends_on_the_parameters_alone(sample):
    points = [{"kap": 0.3, "sd": 1.0}, {"kap": 0.1, "sd": 4.0}, {"kap": 0.2, "sd": 0.0}]
    forwards = from_function(three_groups, models.THREE_GROUPS).with_data(sample)
    backwards = from_function(three_groups, models.THREE_GROUPS).with_data(sample)
    values = [forwards.log_likelihood(point) for point in points]
    assert values == [backwards.log_likelihood(point) for point in points[::-1]][::-1]
    for point, value in zip(points, values, strict=True):
        afresh = from_matrices(**three_groups(point), group_tolerance=1e-9).with_data(sample)
        assert value == pytest.approx(afresh.log_likelihood(), rel=1e-5)


def test_a_singular_likelihood_is_not_hidden_by_the_residual(sample):
    """Output, inflation and the survey are all functions of d, u and i."""
    given = three_groups({}) | {"error_covariance": None}
    with pytest.raises(PartialInfoError, match="likelihood is singular"):
        from_matrices(**given).with_data(sample).log_likelihood()


def test_each_failure_has_its_cause(sample):
    model = from_function(three_groups, models.THREE_GROUPS).with_data(sample)
    assert model._likelihood(("phi",), np.array([1.5]))(np.array([0.5])) == (-np.inf, causes.INDETERMINATE)

    def blind(parameters):
        return models.woodford(noise=parameters["noise"]) | {"observed": ["p"]}

    model = from_function(blind, {"noise": 2.0}).with_data(sample["x"].to_numpy(), lik_init=3)
    assert model._likelihood(("noise",), np.array([2.0]))(np.array([1e7])) == (-np.inf, causes.GROUPS_UNSETTLED)
    with pytest.raises(PartialInfoError, match="'firms'"):
        model.log_likelihood({"noise": 1e7})


def test_the_fingerprint_changes_with_the_groups_and_the_likelihood_can_be_sent_to_a_worker(sample):
    def fingerprint(model):
        return target_of(model._problem).fingerprint

    def model_with(**changes):
        return from_function(three_groups, models.THREE_GROUPS | changes, bounds={"kap": (0.1, 1)}).with_data(sample)

    model = model_with()
    other = model.with_groups(models.three_groups()["groups"] | {"bank": {"observe": ["po"]}})
    assert len({fingerprint(each) for each in (model, model_with(), model_with(sd=3.0), other)}) == 3
    likelihood = model._likelihood(("kap",), np.array([0.2]))
    usual = replace(likelihood.usual, family=None)
    copy = pickle.loads(pickle.dumps(replace(likelihood, family=None, usual=usual)))
    assert replace(copy, family=likelihood.family)(np.array([0.25])) == likelihood(np.array([0.25]))


@pytest.mark.slow
def test_private_noise_is_recovered_with_its_standard_error(sample):
    start = models.THREE_GROUPS | {"su": 2.0, "kap": 0.35}
    model = from_function(three_groups, start, bounds={"su": (0.1, 10), "kap": (0.02, 1)}).with_data(sample)
    table = model.estimate(draws=0, report=None).table
    errors = table["standard_error"]
    assert (np.abs(table["mode"] - [1.0, 0.2]) < 3 * errors).all() and (errors < [0.15, 0.03]).all()


@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("Invertibility", lambda model: model.solve().invertibility()),
        ("Blanchard-Kahn", lambda model: model.solve().blanchard_kahn_form()),
        ("ACES", lambda model: model.solve().export_aces("never_written.h5")),
        ("ACES", lambda model: partialinfo.export_aces(model, "never_written.h5")),
        ("rank_observables", lambda model: partialinfo.rank_observables(model, 1)),
        ("invertibility_map", lambda model: partialinfo.invertibility_map(model, {})),
        ("Learning", lambda model: partialinfo.with_learning(model, 603)),
        ("anderson", lambda model: model.with_data(np.ones((9, 1)), anderson=True).log_likelihood()),
    ],
)
def test_what_needs_one_information_set_is_refused_by_name(name, call):
    with pytest.raises(PartialInfoError, match=f"{name}.* needs one information set.*households, firms"):
        call(from_matrices(**models.timing(), observed=["x"]))


FIRMS = {"observe": ["q"], "private_noise": {"q": 2}}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"agents": ["frims", None, None]}, "equation 1 are 'frims', but there is no such group. Did you mean 'firms'"),
        ({"groups": None}, "no such group"),
        ({"agents": None}, "for each of the 3 equations"),
        ({"groups": {"firms": FIRMS, "bank": FIRMS}}, "'bank' has no equation"),
        (
            {"groups": {"firms": {"observe": ["p"], "private_noise": {"q": 1}}}},
            "noise on 'q', which it does not observe",
        ),
        ({"groups": {"firms": {"observe": "all", "private_noise": {"q": 1}}}}, "full information"),
        ({"groups": {"firms": {"observe": ["qq"]}}}, "'qq'. Did you mean 'q'"),
        ({"groups": {"firms": {"observes": ["q"]}}}, "Did you mean 'observe'"),
        ({"groups": {"firms": {}}}, "does not say what it observes"),
        ({"groups": {"firms": FIRMS | {"private_noise": {"q": -1}}}}, "zero or more"),
        ({"groups": {"firms": FIRMS | {"knows_past": 2}}}, "0 or 1"),
        ({"agents": ["untagged", None, None], "groups": {"untagged": FIRMS}}, "cannot be called"),
        ({"group_tolerance": 0}, "group_tolerance must be"),
        ({"agents_know": ["q"]}, "agents_know"),
    ],
)
def test_a_wrong_statement_of_groups_is_refused(changes, message):
    with pytest.raises(PartialInfoError, match=message):
        from_matrices(**(models.woodford() | changes)).solve()


def test_beliefs_need_a_groups_name_and_groups_can_be_changed():
    model = from_matrices(**models.woodford())
    with pytest.raises(PartialInfoError, match="beliefs='firms'"):
        model.solve().simulate(5, beliefs=True)
    with pytest.raises(PartialInfoError, match="with_groups"):
        model.with_information(["q"])
    changed = model.with_groups({"firms": {"observe": ["q"], "private_noise": {"q": 5}}})
    assert changed.solve().simulate(5).equals(from_matrices(**models.woodford(noise=5)).solve().simulate(5))


def test_failed_searches_are_counted_in_a_run_and_earn_a_warning(monkeypatch):
    """Here the search is made to fail on one side of the mode."""
    usual = group_likelihood.solve_groups

    def failing(model, *arguments):
        if model.groups.deviations[0] > 2.5:
            raise ComputationFailed("No equilibrium was found.")
        return usual(model, *arguments)

    def beauty_contest(parameters):
        given = models.beauty_contest() | {"observed": ["a"]}
        given["groups"]["players"]["private_noise"]["x"] = parameters["noise"]
        return given

    monkeypatch.setattr(group_likelihood, "solve_groups", failing)
    model = from_function(beauty_contest, {"noise": 2.0}, priors={"noise": partialinfo.prior("gamma", 2, 0.5)})
    with pytest.warns(partialinfo.PartialInfoWarning) as caught:
        found = model.with_data(model.solve().simulate(20)).estimate(draws=100, chains=1, report=None)
    failed = found.rejections["no equilibrium found for the groups"]
    assert any(f"No equilibrium was found for the groups at {failed} " in str(each.message) for each in caught)
