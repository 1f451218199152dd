"""Conditional forecasts, given shocks and the past at one set of parameters, for every kind of agents."""

import numpy as np
import pandas as pd
import pytest

import partialinfo
from compatibility.sample_models import MODELS, export_of
from partialinfo import PartialInfoError
from support import brute_force

pytestmark = pytest.mark.filterwarnings("ignore::partialinfo.PartialInfoWarning")
DATA = pd.read_csv(MODELS / "data.csv").head(16).set_axis(pd.period_range("2001-01", periods=16, freq="M"))
KINDS = ["noisy", "persistent", "groups", "learners"]
CHANGED = {"kappa": 0.15}


@pytest.fixture(scope="module")
def models(tmp_path_factory):
    folder = tmp_path_factory.mktemp("models")
    found = {name: partialinfo.load(export_of(name, folder)).with_data(DATA) for name in KINDS if name != "groups"}
    firms = {"observe": ["x", "u", "r"], "private_noise": {"x": 1.0}}
    tags = [None, "firms", None, None, None]
    return found | {"groups": found["noisy"].with_information("all").with_groups({"firms": firms}, tags)}


def same(ours, theirs):
    np.testing.assert_allclose(ours, theirs, atol=1e-7)


@pytest.mark.parametrize("kind", KINDS[:3])
def test_the_controlled_shocks_of_a_forecast_put_a_simulation_on_its_path(models, kind):
    common = {"parameters": CHANGED, "start": {"z": 1.0}}
    found = partialinfo.conditional_forecast(models[kind], {"r": [0.5, np.nan, -0.2]}, "er", 5, **common)
    same(found["mean"]["r"].loc[[1, 3]], [0.5, -0.2])
    assert found["sd"]["r"].loc[1] == 0 < found["sd"]["r"].loc[2]
    shocks = found["mean"][["er"]]
    same(partialinfo.simulate_shocks(models[kind], shocks, **common), found["mean"].drop(columns="er"))
    common["beliefs"] = "firms" if kind == "groups" else True
    believed = partialinfo.conditional_forecast(models[kind], {"r": [0.5, np.nan, -0.2]}, "er", 5, **common)["mean"]
    same(partialinfo.simulate_shocks(models[kind], shocks, **common), believed.drop(columns="er"))


@pytest.mark.parametrize("kind", KINDS)
def test_with_no_condition_the_results_are_those_of_an_estimate(models, kind):
    model = models[kind]
    estimate = model.estimate(draws=0, report=None)
    at = {"parameters": estimate.mode}
    free = partialinfo.conditional_forecast(model, {}, [], 3, coverage=0.9, **at)
    for statistic in ("mean", "high"):
        pd.testing.assert_frame_equal(free[statistic], estimate.forecast(3)[statistic], check_column_type=False)
    smoothed = estimate.smoothed()["mean"]
    same(partialinfo.smoothed_bands(model, **at)["mean"], smoothed)
    first_values = partialinfo.initial_condition_decomposition(model, "x", **at)
    same(first_values.drop(columns="total").sum(axis=1), smoothed["x"])

    as_it_came = partialinfo.realtime_decomposition(model, "z", horizon=3, **at)
    assert as_it_came.index.equals(DATA.index.append(free.index))
    filtered = partialinfo.smoothed_bands(model, data="so far", **at)["mean"]["z"]
    same(as_it_came["total"].iloc[1:], [*filtered.iloc[1:], *free["mean"]["z"]])
    same(partialinfo.realtime_decomposition(model, "z", vintage=9, **at).iloc[-1], as_it_came.iloc[8])


def test_filtered_bands_are_those_of_one_gaussian_on_the_data_so_far(models):
    space = models["noisy"].solve(CHANGED)._space
    early = DATA[["x", "p"]].to_numpy()[:5]
    found = partialinfo.smoothed_bands(models["noisy"], parameters=CHANGED, beliefs=True, data="so far").iloc[4]
    same(found["mean"], brute_force.conditional_mean(space, space.beliefs, early)[-1])
    same(found["sd"] ** 2, np.diag(brute_force.conditional_covariance(space, space.beliefs, early)[-1]))


def test_a_given_measurement_error_gives_its_response(models):
    found = partialinfo.simulate_shocks(models["noisy"], {"x_error": 0.6}, 4)
    same(found, 2 * models["noisy"].solve().impulse_responses("x_error", 4))


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        ("conditional_forecast", {"paths": {"rr": [1]}, "controlled": "er"}, "Unknown constrained variable 'rr'"),
        ("conditional_forecast", {"paths": {"r": ["high"]}, "controlled": "er"}, "lists of numbers"),
        ("conditional_forecast", {"paths": {"r": [[1, 2]]}, "controlled": "er"}, "lists of numbers"),
        ("conditional_forecast", {"paths": {"z": [1]}, "controlled": "er"}, "cannot be set freely"),
        ("conditional_forecast", {"paths": {"r": 1}, "controlled": "er", "coverage": 80}, "between 0 and 1"),
        ("simulate_shocks", {"shocks": [1, 2]}, "must map names"),
        ("simulate_shocks", {"shocks": {"er": [1, np.nan]}}, "finite numbers"),
        ("simulate_shocks", {"shocks": {"er": [1, 1]}, "periods": 1}, "from 2 to"),
        ("simulate_shocks", {"shocks": {"er": 1}, "start": [0, 1]}, "`start` must map"),
        ("smoothed_bands", {"data": "past"}, '"all" or "so far"'),
        ("realtime_decomposition", {"variable": "x", "vintage": 17}, "from 2 to 16"),
    ],
)
def test_a_mistake_is_named(models, function, arguments, message):
    with pytest.raises(PartialInfoError, match=message):
        getattr(partialinfo, function)(models["noisy"], **arguments)


def test_a_model_without_data_forecasts_from_the_steady_state_and_has_no_past():
    model = partialinfo.from_matrices(now=1, lag=-0.5, impact=-1, variables=["x"], shocks=["e"], observed=["x"])
    found = partialinfo.conditional_forecast(model, {"x": [2, 2]}, "e", 3)["mean"]
    same(found.T, [[2, 2, 1], [2, 1, 0]])
    with pytest.raises(PartialInfoError, match="no data"):
        partialinfo.smoothed_bands(model)
