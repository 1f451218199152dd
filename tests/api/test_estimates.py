"""An estimate's draws and results, before and after it is stored."""

import gc
import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.io import savemat

import partialinfo
from compatibility.sample_models import MODELS, export_of, function_model
from partialinfo import Estimate, PartialInfoError
from partialinfo.dynare.transport.export import read_export, write_export

pytestmark = pytest.mark.filterwarnings("ignore::partialinfo.PartialInfoWarning")
SAMPLES = Path(__file__).parent / "samples"
DATA = pd.read_csv(MODELS / "data.csv").head(24).set_axis(pd.period_range("2001-01", periods=24, freq="M"))
SHORT = {"draws": 40, "sampler": "random_walk", "workers": 1, "report": None}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("models")


@pytest.fixture(scope="module")
def noisy(folder):
    return partialinfo.load(export_of("noisy", folder)).with_data(DATA)


@pytest.fixture(scope="module")
def sampled(noisy):
    return noisy.estimate(**SHORT | {"draws": 200}, seed=3)


def all_results(estimate, beliefs=False, **options):
    return [
        estimate.impulse_responses("ez", 3, beliefs=beliefs, **options),
        estimate.forecast(2, **options),
        estimate.smoothed(beliefs=beliefs, **options),
        estimate.smoothed_shocks(**options),
        estimate.variance_decomposition(2, **options),
        estimate.historical_decomposition("x", **options),
    ]


def with_options(path, **options):
    tree = read_export(path)
    tree["options"]["partialinfo"] = options
    write_export(path, tree)
    return partialinfo.load(path)


def test_bands_are_statistics_of_the_solutions_at_the_draws(sampled):
    draws = sampled.draws
    distinct, places = np.unique(draws, axis=0, return_inverse=True)
    solutions = (sampled.model.solve(dict(zip(draws, row, strict=True))) for row in distinct)
    impacts = np.array([each.impulse_responses("ez", 1, beliefs=True).loc[1, "z"] for each in solutions])[places]
    found = sampled.impulse_responses("ez", 1, variables=["z"], beliefs=True, draws=10**6, coverage=0.5, deciles=True)
    row = found.xs("z", axis=1, level="variable").loc[1]
    assert found.attrs["draws"] == len(draws) == 200 and "200 posterior draws" in repr(found)
    expected = [impacts.mean(), impacts.std(ddof=1), np.median(impacts), np.sort(impacts)[19]]
    assert row[["mean", "sd", "median", "10%"]].tolist() == pytest.approx(expected, rel=1e-8)
    assert np.mean((row["low"] - 1e-10 <= impacts) & (impacts <= row["high"] + 1e-10)) == pytest.approx(0.5, abs=0.05)


def test_the_seed_decides_the_bands(sampled):
    first, other = (sampled.forecast(2, draws=8, seed=seed) for seed in (1, 2))
    assert not np.allclose(first, other)
    pd.testing.assert_frame_equal(first, pickle.loads(pickle.dumps(sampled)).forecast(2, draws=8, seed=1))


def test_forecasts_of_an_autoregression_have_their_closed_form():
    def build(p):
        return {"now": 1, "lag": -p["rho"], "impact": -2, "variables": ["x"], "observed": ["x"]}

    model = partialinfo.from_function(build, {"rho": 0.5}, bounds={"rho": (-0.9, 0.9)}).with_data(DATA["x"])
    estimate = model.estimate(report=None)
    rho = estimate.mode["rho"]
    found = estimate.forecast(2, deciles=True).xs("x", axis=1, level="variable").loc["2003-02"]
    exact = stats.norm(rho**2 * DATA["x"].iloc[-1], 2 * np.hypot(1, rho))
    assert found[["mean", "low", "high", "30%", "90%"]].tolist() == pytest.approx(
        exact.ppf([0.5, 0.05, 0.95, 0.3, 0.9])
    )
    assert "maximum of the likelihood" in repr(estimate.smoothed()) and "prior" not in estimate.summary()
    for request in (lambda: estimate.draws, lambda: estimate.smoothed(at="draws"), lambda: estimate.solve("mean")):
        with pytest.raises(PartialInfoError, match="stopped at the mode"):
            request()


def test_arviz_agrees_with_the_summary(sampled):
    import arviz

    data = sampled.to_arviz(burn_in=True)
    theirs = arviz.summary(data, round_to="none")
    ours = sampled.summary()
    same = {"mean": "mean", "sd": "sd", "rhat": "r_hat"}
    same |= {"effective_draws": "ess_bulk", "tail_effective_draws": "ess_tail"}
    np.testing.assert_allclose(ours[list(same)], theirs[list(same.values())].astype(float), rtol=1e-9)
    np.testing.assert_array_equal(data["warmup_posterior"]["kappa"][1], sampled.traces().loc[1, "kappa"][:100])
    # Dynare's interval holds one draw fewer than ArviZ's.
    low, high = np.ravel(arviz.hdi(data["posterior"]["kappa"].to_numpy().ravel(), 0.8))
    width = np.diff(sampled.summary(0.8).loc["kappa", ["hpd_low", "hpd_high"]].astype(float))[0]
    assert 0.9 * (high - low) < width <= high - low


@pytest.mark.parametrize("kind", ["persistent", "anderson", "time_varying", "groups", "learners", "beliefs_file"])
def test_every_likelihood_has_every_result_after_its_files_are_moved(kind, noisy, folder, tmp_path):
    beliefs = True
    if kind in ("persistent", "anderson"):
        model = partialinfo.load(export_of("persistent", folder)).with_data(DATA, anderson=kind == "anderson")
    elif kind == "time_varying":
        model = with_options(export_of("noisy", tmp_path), likelihood="time_varying").with_data(DATA, presample=2)
    elif kind == "groups":
        firms = {"observe": ["x", "u", "r"], "private_noise": {"x": 1.0}}
        model = noisy.with_information("all").with_groups({"firms": firms}, [None, "firms", None, None, None])
        beliefs = "firms"
    else:
        model = partialinfo.load(export_of("learners", folder)).with_data(DATA)
        beliefs = False
    if kind == "beliefs_file":
        savemat(tmp_path / "old.mat", {"xparam1": [0.5], "parameter_names": np.array(["rho_z"], dtype=object)})
        model = partialinfo.with_learning(model, 202, gain="g", mode_file=tmp_path / "old.mat")
    sampling = kind in ("persistent", "learners")
    estimate = model.estimate(**SHORT) if sampling else model.estimate(draws=0, report=None)
    before = all_results(estimate, beliefs)
    estimate.save(tmp_path / "first" / "run.json")
    (tmp_path / "old.mat").unlink(missing_ok=True)
    opened = Estimate.open((tmp_path / "first").rename(tmp_path / "second") / "run.json")
    assert opened._mismatch(opened.model) is None
    for ours, again in zip(before, all_results(opened, beliefs), strict=True):
        pd.testing.assert_frame_equal(ours, again, check_exact=True)
        assert np.isfinite(again.to_numpy()).all() and again.attrs["draws"] == 5 * sampling
    assert str(before[1].index[0]) == "2003-01"
    parts = before[-1]["mean"]
    np.testing.assert_allclose(parts.drop(columns="total").sum(axis=1), opened.smoothed()["mean"]["x"], atol=1e-10)
    if beliefs:
        solved = estimate.solve().impulse_responses("ez", 3, beliefs=beliefs)[list(model.declared)]
        np.testing.assert_allclose(opened.impulse_responses("ez", 3, beliefs=beliefs, at="mode"), solved, atol=1e-5)
    else:
        paths = partialinfo.learning_paths(model if sampling else opened.model, estimate.mode, dated=True)
        pd.testing.assert_series_equal(opened.smoothed(at="mode")["mean"]["r"], paths.smoothed["r"])


def test_particles_have_no_burn_in(noisy):
    estimate = noisy.estimate(particles=100, workers=1, report=None)
    assert (estimate.sampler, estimate.burn_in, len(estimate.draws)) == ("smc", 0, 100)
    assert estimate.draws.mean().tolist() == pytest.approx(estimate.table["mean"].tolist())
    assert estimate.smoothed(draws=4).attrs["draws"] == 4


def test_a_function_is_not_stored_and_must_be_the_same_when_given_again(tmp_path):
    model = function_model()
    estimate = model.estimate(**SHORT)
    estimate.save(tmp_path / "run.json")
    for bare in (Estimate.open(tmp_path / "run.json"), pickle.loads(pickle.dumps(estimate))):
        pd.testing.assert_frame_equal(bare.draws, estimate.draws)
        assert not bare.has_model and "code is never stored" in repr(bare)
        with pytest.raises(PartialInfoError, match=r"give it to Estimate.open as `model`"):
            bare.forecast()
    pd.testing.assert_frame_equal(Estimate.open(tmp_path / "run.json", model).forecast(), estimate.forecast())
    with pytest.raises(PartialInfoError, match=r"not the model of .* its log posterior at the mode is"):
        Estimate.open(tmp_path / "run.json", model.with_data(DATA))


def test_draws_of_another_run_are_never_used(noisy, sampled, tmp_path):
    first = noisy.estimate(**SHORT, store=tmp_path / "run.nc")
    first.save(tmp_path / "run.json")
    assert not (tmp_path / "run.draws.nc").exists()
    sampled.save(tmp_path / "other.json")
    (tmp_path / "other.draws.nc").replace(tmp_path / "run.nc")
    for name, fate in (("run.json", "belong to another run"), ("other.json", "are missing")):
        opened = Estimate.open(tmp_path / name)
        with pytest.raises(PartialInfoError, match=f'{fate}.* use at="mode"'):
            opened.smoothed()
        assert not opened.has_draws and "low" not in opened.smoothed(at="mode")
    with pytest.warns(partialinfo.PartialInfoWarning, match="saved without them"):
        first.save(tmp_path / "late.json")


def test_saving_spares_a_store_of_the_same_name_and_temporary_draws_go_with_their_estimate(noisy, tmp_path):
    stored = noisy.estimate(**SHORT, store=tmp_path / "run.nc")
    other = noisy.estimate(**SHORT, seed=1)
    other.save(tmp_path / "run.json")
    assert not stored.draws.equals(Estimate.open(tmp_path / "run.json").draws)
    temporary = other._attached.chains.path
    del other
    gc.collect()
    assert not temporary.parent.exists()


def test_an_estimate_of_format_version_3_opens_whole():
    opened = Estimate.open(SAMPLES / "estimate_v3.json")
    assert opened._mismatch(opened.model) is None and opened.model.agents_observe == ("x", "r")
    assert opened.draws.mean().tolist() == pytest.approx(opened.summary()["mean"].tolist())
    rows = [opened.model.solve(row).impulse_responses("ez", 2)["x"] for _, row in opened.draws.iterrows()]
    found = opened.impulse_responses("ez", 2, draws=len(rows))
    np.testing.assert_allclose(found["mean"]["x"], np.mean(rows, axis=0))
    assert str(opened.forecast(1).index[0]) == "2003-01"


def test_earlier_estimates_say_what_they_lack_and_take_a_model(folder):
    path = MODELS.with_name("samples") / "noisy" / "estimate.json"
    old = Estimate.open(path)
    assert not (old.has_model or old.has_draws) and "holds no model" in repr(old)
    pd.testing.assert_frame_equal(old.summary(), old.table, check_frame_type=False)
    with pytest.raises(PartialInfoError, match="holds no draws, as none did before format version 3"):
        old.to_arviz()
    whole = Estimate.open(path, partialinfo.load(export_of("noisy", folder)))
    assert whole.forecast(at="mean").shape == (8, 15)


def test_a_stored_model_that_is_damaged_or_altered_is_noticed(tmp_path):
    shutil.copy(SAMPLES / "estimate_v3.draws.nc", tmp_path)
    content = json.loads((SAMPLES / "estimate_v3.json").read_text())

    def opened():
        (tmp_path / "estimate_v3.json").write_text(json.dumps(content))
        return Estimate.open(tmp_path / "estimate_v3.json")

    content["model"]["changes"].pop()
    with pytest.warns(partialinfo.PartialInfoWarning, match="does not reproduce this estimate"):
        opened().smoothed()
    del content["model"]["export"]["model"]["jacobia"]
    with pytest.raises(PartialInfoError, match="model in this estimate's file is damaged"):
        opened().smoothed()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"shock": "e"}, "Unknown shock 'e'"),
        ({"variables": ["X"]}, "Unknown variable 'X'"),
        ({"variables": []}, "`variables` is empty"),
        ({"periods": 0}, "number of periods"),
        ({"periods": 100_000, "draws": 200, "variables": list("xpruz")}, "fewer variables, periods or draws"),
        ({"at": "median"}, "Unknown value of `at`"),
        ({"at": 3}, "`at` must be"),
        ({"at": {"kapa": 1}}, "no parameter or shock 'kapa'"),
        ({"at": "mode", "draws": 10}, "no meaning at the posterior mode"),
        ({"coverage": 90}, "between 0 and 1"),
        ({"beliefs": "firms"}, "has no groups"),
    ],
)
def test_impossible_requests_are_refused(sampled, options, message):
    with pytest.raises(PartialInfoError, match=message):
        sampled.impulse_responses(**{"shock": "ez"} | options)


@pytest.mark.parametrize(
    ("first", "labels"),
    [
        ("1999Y", ["1999", "2001"]),
        ("1999H2", ["1999Q3", "2000Q3"]),
        ("1999Q4", ["1999Q4", "2000Q2"]),
        ("1Y", ["1", "3"]),
    ],
)
def test_dates_of_every_frequency_label_the_sample_and_what_follows(first, labels):
    from partialinfo.api.samples import dates
    from partialinfo.workflow.problem import DataSet

    data = DataSet(np.zeros((2, 1)), first_date=first)
    assert [str(dates(data)[0]), str(dates(data, 3)[0])] == labels


@pytest.mark.parametrize("shape", ["beta", "gamma", "normal", "uniform", "inv_gamma", "inv_gamma2", "weibull"])
def test_a_prior_gives_back_its_mean_and_sd(shape):
    found = partialinfo.prior(shape, 0.6, 0.15, **({} if shape in ("normal", "uniform") else {"low": 0.1}))
    assert (found.mean, found.sd) == pytest.approx((0.6, 0.15))
