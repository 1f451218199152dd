"""A run in Dynare opens as an Estimate, whose numbers are those of oo_."""

import os
import shutil

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import partialinfo
from support.dynare import dynare
from support.models import GROWTH, KEYNESIAN, PRIORS, keynesian_data

NAMED = KEYNESIAN.replace("var x p", r"var x $\hat{x}$ (long_name='Output <gap>') p $\pi$").replace(
    "varexo eu ez er; parameters kappa", r"varexo eu ez $\varepsilon^z$ er; parameters kappa $\kappa$"
)
ESTIMATION = """
varobs x p;
shocks; var x; stderr 0.2; end;
observation_trends; x (0.01); end;
options_.usePartInfo = 1;
set_dynare_seed(11);
estimation(datafile='dated.csv', first_obs=3, mh_replic=300, mh_drop=0.3, mh_conf_sig=0.8, sub_draws=25, bayesian_irf,
  irf=6, forecast=4, smoother, moments_varendo, conditional_variance_decomposition=[3], nograph, nodiagnostic);
oo_.saved.over_draws = oo_;
shock_decomposition(parameter_set=posterior_mean, nograph);
"""


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    dates = pd.period_range("1990Q1", periods=40, freq="Q", name="date")
    pd.DataFrame(keynesian_data(folder, 40, gaps=True), dates, ["x", "p", "r"]).to_csv(folder / "dated.csv")
    run = dynare(folder, NAMED + PRIORS + ESTIMATION)
    oo = run.oo
    moved = folder.with_name("moved")
    shutil.move(folder, moved)
    (moved / "dated.csv").unlink()
    return moved, oo, partialinfo.Estimate.open(moved / "model.mod")


def assert_bands(table, fields, label="{}"):
    for ours, theirs in {"mean": "Mean", "median": "Median", "low": "HPDinf", "high": "HPDsup"}.items():
        for name, column in table[ours].items():
            np.testing.assert_allclose(column, fields[theirs][label.format(name)], rtol=1e-9, atol=1e-11)


def test_the_summary_is_dynares_table(finished):
    _, oo, estimate = finished
    table = estimate.summary()
    fields = {"mean": "posterior_mean", "mode": "posterior_mode", "hpd_low": "posterior_hpdinf"}
    for column, field in fields.items():
        assert table.loc["kappa", column] == pytest.approx(oo[field]["parameters"]["kappa"], rel=1e-12)
        assert table.loc["ez", column] == pytest.approx(oo[field]["shocks_std"]["ez"], rel=1e-12)
    assert table["prior_mean"].tolist() == pytest.approx(oo["prior"]["mean"])
    assert table["prior_sd"].tolist() == pytest.approx(np.diag(oo["prior"]["variance"]) ** 0.5, rel=1e-6)
    assert estimate.log_marginal_density["bridge"] == oo["MarginalDensity"]["BridgeSampling"]
    assert estimate.burn_in == 90


def test_bands_are_those_of_oo(finished):
    oo = finished[1]["saved"]["over_draws"]
    estimate = finished[2]
    responses = estimate.impulse_responses("ez", 6)
    assert (responses.attrs["draws"], responses.attrs["coverage"], responses.attrs["seed"]) == (25, 0.8, 11)
    assert_bands(responses, oo["PosteriorIRF"]["dsge"], "{}_ez")
    beliefs = estimate.impulse_responses("ez", 6, beliefs=True)
    assert_bands(beliefs, oo["partialinfo"]["posterior_belief_irfs"], "{}_ez")
    assert_bands(estimate.forecast(4), oo["PointForecast"])
    assert_bands(estimate.forecast(4, shocks=False), oo["MeanForecast"])
    assert_bands(estimate.forecast(4, measured=True), oo["PointForecastME"])
    assert_bands(estimate.smoothed(), oo["SmoothedVariables"])
    assert_bands(estimate.smoothed(beliefs=True), oo["partialinfo"]["smoothed_beliefs"])
    shocks = estimate.smoothed_shocks()
    assert_bands(shocks.drop(columns=["x_error", "p_error"], level="shock"), oo["SmoothedShocks"])
    np.testing.assert_allclose(shocks["low"]["x_error"], oo["SmoothedMeasurementErrors"]["HPDinf"]["x"], atol=1e-11)


def test_decompositions_are_those_of_oo(finished):
    _, oo, estimate = finished
    moments = oo["saved"]["over_draws"]["PosteriorTheoreticalMoments"]["dsge"]
    for horizon, field in ((None, "VarianceDecomposition"), (3, "ConditionalVarianceDecomposition")):
        shares = estimate.variance_decomposition(horizon)
        assert shares["high"].loc["p", "ez"] == pytest.approx(moments[field]["HPDsup"]["p"]["ez"], rel=1e-9)
        assert shares["mean"].sum(axis=1).tolist() == pytest.approx([1] * 5)
    parts = estimate.historical_decomposition("p", at="mean")["mean"]
    theirs = oo["shock_decomposition"][1]
    np.testing.assert_allclose(parts[["eu", "ez", "er", "total"]].T, theirs[[0, 1, 2, -1]], atol=1e-9)


def test_dates_and_names_come_from_the_files(finished):
    estimate = finished[2]
    assert [str(date) for date in estimate.smoothed().index[[0, -1]]] == ["1990Q3", "1999Q4"]
    assert [str(date) for date in estimate.forecast(2).index] == ["2000Q1", "2000Q2"]
    assert estimate.model.long_names == {"x": "Output <gap>"}
    latex = estimate.summary().to_latex()
    assert all(label in latex for label in (r"$\kappa$ &", r"$\sigma(\varepsilon^z)$ &", r"rho\_z &", r"prior\_sd"))


def test_a_changed_file_and_a_later_run_are_noticed(finished, tmp_path):
    folder = shutil.copytree(finished[0], tmp_path / "copy")
    with (folder / "model.mod").open("a") as file:
        file.write("// edited\n")
    with pytest.warns(partialinfo.PartialInfoWarning, match="^model.mod has changed since this run"):
        partialinfo.Estimate.open(folder / "model.mod")
    results = folder / "model" / "Output" / "model_results.mat"
    savemat(results, {"oo_": {"posterior": {"optimization": 1.0}}})
    os.utime(results.with_name("model_estimate.json"), (0, 0))
    with pytest.raises(partialinfo.PartialInfoError, match="did not end with an estimation by partialinfo"):
        partialinfo.Estimate.open(folder / "model.mod")
    with pytest.raises(partialinfo.PartialInfoError, match=r"There is no estimate for .*other\.mod"):
        partialinfo.Estimate.open(folder / "other.mod")


@pytest.mark.filterwarnings("error")
def test_a_model_that_needs_octave_keeps_what_its_results_need(tmp_path):
    start, end = GROWTH.index("steady_state_model"), GROWTH.index("shocks;")
    (tmp_path / "model_steadystate.m").write_text(
        "function [ys, params, check] = model_steadystate(ys, exo, M_, options_)\n"
        "params = M_.params; check = 0; k = (params(1)/(1/params(2) - 1 + params(3)))^(1/(1 - params(1)));\n"
        "ys = [k^params(1); k^params(1) - params(3)*k - 0.2; k; 1; 1];\nend\n"
    )
    pd.DataFrame({"y": 3 + 0.03 * np.sin(np.arange(20))}).to_csv(tmp_path / "output.csv", index=False)
    estimation = """varobs y; estimated_params; alpha, beta_pdf, 0.33, 0.01; end; options_.usePartInfo = 1;
        estimation(datafile='output.csv', mh_replic=16, mh_nblocks=1, mode_compute=0, mh_jscale=0.1, bayesian_irf,
          posterior_sampling_method='random_walk_metropolis_hastings', irf=3, nograph, nodiagnostic);"""
    oo = dynare(tmp_path, GROWTH[:start] + GROWTH[end:] + estimation).oo
    estimate = partialinfo.Estimate.open(tmp_path / "model.mod")
    assert_bands(estimate.impulse_responses("ea", 3), oo["PosteriorIRF"]["dsge"], "{}_ea")
    np.testing.assert_allclose(estimate.smoothed(at="mean")["mean"]["k"], oo["SmoothedVariables"]["k"], rtol=1e-9)
    with pytest.raises(partialinfo.PartialInfoError, match="needs Octave whenever a parameter changes"):
        estimate.forecast(at={"alpha": 0.3})
