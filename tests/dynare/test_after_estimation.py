import numpy as np
import pytest
from scipy.io import loadmat

import partialinfo
from support import brute_force
from support.dynare import assert_same, command_line, dynare, stock
from support.models import KEYNESIAN, PERFECT, PRIORS, keynesian_data

NOISY = KEYNESIAN + "varobs x p; shocks; var x; stderr 0.3; end;\n"


def test_commands_after_estimation_are_stock_dynare_s_when_agents_see_everything(tmp_path):
    keynesian_data(tmp_path)
    text = NOISY + PRIORS + (
        "%s\ncalib_smoother(datafile=sample_script, filtered_vars) x z; oo_.saved.calibrated = oo_.SmoothedVariables;\n"
        "estimation(%sdatafile=sample_script, mode_compute=0, nograph) x z;\n"
        "shock_decomposition(parameter_set=prior_mode, nograph) x;\n"
        "stoch_simul(%sorder=1, irf=3, nograph);\n"
        "histval; z(0) = 1; r(0) = -0.5; end;\nforecast(periods=4, nograph);"
    )  # fmt: skip
    ours = dynare(tmp_path, text % ("options_.usePartInfo = 1;\n" + PERFECT, "", "")).oo
    theirs = stock(tmp_path, text % ("options_.riccati_tol = 1e-15;", "", "")).oo
    fields = ("saved", "shock_decomposition", "irfs", "var", "variance_decomposition_ME")
    assert_same(ours, {name: theirs[name] for name in fields}, 1e-7)
    assert_same(ours["forecast"]["Mean"], theirs["forecast"]["Mean"])


def test_forecast_bands_are_those_of_an_autoregression(tmp_path):
    """Stock Dynare's leave out the second term of the sum, so they are no reference beyond one period."""
    model = "var y; varexo e; model; y = 0.9*y(-1) + e; end; varobs y; shocks; var e = 4; var y = 1; end;\n"
    bands = dynare(tmp_path, model + "stoch_simul(partial_information, irf=0); forecast(periods=5, nograph);").oo[
        "forecast"
    ]
    variances = 4 * np.cumsum(0.81 ** np.arange(5))
    np.testing.assert_allclose(bands["HPDsup"]["y"], 1.6448536269514722 * np.sqrt(variances))
    np.testing.assert_allclose(bands["HPDinf_ME"]["y"], -1.6448536269514722 * np.sqrt(variances + 1))


@pytest.mark.filterwarnings("ignore:The dynamics are confounding")
def test_smoother_and_decomposition_under_imperfect_information(tmp_path):
    data = keynesian_data(tmp_path, periods=30, gaps=True)[:, :2]
    text = NOISY + PRIORS + (
        "estimation(partial_information, datafile='sample.csv', mh_replic=0, nograph, smoother, forecast=2);\n"
        "shock_decomposition(nograph);"
    )  # fmt: skip
    run = dynare(tmp_path, text)
    mode = {**run.oo["posterior_mode"]["parameters"], **run.oo["posterior_mode"]["shocks_std"]}
    space = partialinfo.load(tmp_path / "model.mod").solve(mode)._space
    centred, ours = data - [0, mode["mean_p"]], run.oo["partialinfo"]

    def columns(fields):
        return np.column_stack(list(fields.values()))

    for stored, rows in (
        (run.oo["SmoothedVariables"], space.variables),
        (ours["smoothed_beliefs"], space.beliefs),
    ):
        expected = brute_force.conditional_mean(space, rows, centred) + space.model.steady_state
        np.testing.assert_allclose(columns(stored), expected, atol=1e-8)
    shocks = brute_force.conditional_mean(space, space.disturbances, centred)
    np.testing.assert_allclose(columns(run.oo["SmoothedShocks"]), shocks[:, :3], atol=1e-8)
    ahead = brute_force.conditional_mean(space, space.variables, np.vstack([centred, np.full((2, 2), np.nan)]))
    np.testing.assert_allclose(columns(run.oo["forecast"]["Mean"]), ahead[-2:] + space.model.steady_state, atol=1e-8)

    parts = run.oo["shock_decomposition"]
    measured = parts[:2, :-1].sum(axis=1).T + columns(run.oo["SmoothedMeasurementErrors"])
    np.testing.assert_allclose(measured[~np.isnan(data)], centred[~np.isnan(data)], atol=1e-9)
    # What is left for initial conditions dies out, which it would not with the wrong responses.
    initial = parts[:, -2] - ours["error_decomposition"].sum(axis=1)
    assert np.abs(initial[:, -1]).max() < 0.02 * np.abs(initial[:, 0]).max()
    assert np.abs(ours["error_decomposition"]).max() > 0.01


def test_posterior_statistics_are_stock_dynare_s_for_the_same_draws(tmp_path):
    """Stock Dynare reads our chains. Both use every kept draw, up to resampling noise."""
    keynesian_data(tmp_path)
    options = "datafile=sample_script, nograph, nodiagnostic, bayesian_irf, irf=4, moments_varendo, ar=1, smoother, "
    options += "filtered_vars, forecast=2, mh_jscale=1, sub_draws=60, mh_replic=1500"
    tight = "estimated_params; kappa, gamma_pdf, 0.2, 0.0002; stderr ez, inv_gamma_pdf, 0.3, 0.0003; end;\n"
    text = NOISY + tight + "%s\nestimation(" + options + ") x z;"
    ours, theirs = (
        dynare(tmp_path, text % ("options_.usePartInfo = 1;\n" + PERFECT)).oo,
        stock(tmp_path, text % "").oo,
    )
    for field in (
        "SmoothedVariables",
        "SmoothedShocks",
        "UpdatedVariables",
        "FilteredVariables",
        "MeanForecast",
    ):
        assert_same(ours[field], {name: theirs[field][name] for name in ("Mean", "Median", "HPDinf", "deciles")}, 5e-3)
    responses = theirs["PosteriorIRF"]["dsge"]
    assert_same(ours["PosteriorIRF"]["dsge"], {name: responses[name] for name in ("Mean", "HPDsup", "deciles")}, 5e-3)
    for kind in ("covariance", "correlation", "VarianceDecomposition"):
        assert_same(*(each["PosteriorTheoreticalMoments"]["dsge"][kind]["Mean"] for each in (ours, theirs)), 5e-3)
    assert_same(ours["posterior_mean"], theirs["posterior_mean"], 1e-3)
    assert ours["PointForecastME"]["Var"]["x"][0] > ours["MeanForecast"]["Var"]["x"][0]


def test_marginal_density_is_stock_dynare_s_on_our_chains(tmp_path):
    keynesian_data(tmp_path)
    run = dynare(
        tmp_path,
        NOISY
        + PRIORS
        + "estimation(partial_information, datafile='sample.csv', nograph, mh_replic=3000, mh_jscale=1);\n"
        "oo_.saved.theirs = marginal_density(M_, options_, estim_params_, oo_, bayestopt_);",
    )
    assert run.oo["MarginalDensity"]["ModifiedHarmonicMean"] == pytest.approx(
        run.saved("theirs")[:, 1].mean(), abs=1e-3
    )


def test_models_are_compared_by_dynare_and_from_the_shell(tmp_path):
    keynesian_data(tmp_path)
    text = NOISY + PRIORS + "estimation(%sdatafile=sample_script, mh_replic=0, mode_compute=4, nograph);\n"
    full = stock(tmp_path, text % "").oo["MarginalDensity"]["LaplaceApproximation"]
    oo = dynare(tmp_path, text % "partial_information, " + "model_comparison stock model;").oo
    factor = np.exp(oo["MarginalDensity"]["LaplaceApproximation"] - full)
    assert oo["Model_Comparison"]["model"]["Bayes_Ratio"] == pytest.approx(factor) != pytest.approx(1, abs=0.1)
    table = command_line(tmp_path, "compare", "stock.mod", "model/Output/model_results.mat")
    assert table.status == 0 and f"{min(factor, 1 / factor):.2g}" in table.output and "Warning" not in table.output
    dynare(tmp_path, text % "partial_information, nobs=50, ", name="shorter")
    assert "different data" in command_line(tmp_path, "compare", "stock.mod", "shorter.mod").output


def test_dates_select_the_sample(tmp_path):
    values = keynesian_data(tmp_path)
    rows = [f"{1990 + t // 4}Q{t % 4 + 1};" + ";".join(map(repr, row)) for t, row in enumerate(values.tolist())]
    saved = "\r\n".join(["Quarterly données", "", "date;X;p ;r", *rows]).replace(".", ",")
    (tmp_path / "saved.csv").write_bytes(saved.encode("utf-16"))
    text = NOISY + PRIORS + "%s\nestimation(partial_information, mode_compute=0, nograph%s);"
    by_row = dynare(tmp_path, text % ("", ", datafile='sample.csv', first_obs=6, nobs=30")).oo
    by_date = dynare(tmp_path, text % ("data(file='saved.csv', first_obs=1991Q2, last_obs=1998Q3);", "")).oo
    by_option = dynare(tmp_path, text % ("options_.first_obs = 1991Q2;", ", datafile='saved.csv', nobs=30")).oo
    assert by_row["likelihood_at_initial_parameters"] == by_date["likelihood_at_initial_parameters"]
    assert by_row["likelihood_at_initial_parameters"] == by_option["likelihood_at_initial_parameters"]
    dynare(tmp_path, text % ("data(file='saved.csv', first_obs=1980Q1);", "")).fails_with("1980Q1", "1990Q1")


def test_prefilter_with_gaps_and_recursive_samples(tmp_path):
    values = keynesian_data(tmp_path, gaps=True)
    model = KEYNESIAN.replace("mean_p = 0.5", "mean_p = 0") + "varobs x p; estimated_params; kappa, 0.2, 0, 1; end;\n"
    command = "estimation(partial_information, datafile='%s.csv', nograph, %s);"
    filtered = dynare(tmp_path, model + command % ("sample", "prefilter=1, nobs=[59:60]"))
    filtered.results_file = tmp_path / "model_60" / "Output" / "model_results.mat"  # as in stock Dynare
    runs = loadmat(filtered.results_file, simplify_cells=True, variable_names=["oo_recursive_"])["oo_recursive_"]
    np.savetxt(
        tmp_path / "centred.csv",
        values - np.nanmean(values, axis=0),
        delimiter=",",
        header="x,p,r",
        comments="",
    )
    centred = dynare(tmp_path, model + command % ("centred", "prefilter=0"), name="centred_model").oo
    assert_same(filtered.oo["mle_mode"], centred["mle_mode"], 1e-5)
    assert runs[58].mle_mode.parameters.kappa != runs[59].mle_mode.parameters.kappa


def test_recursive_forecasts_without_priors_are_stock_dynare_s(tmp_path):
    keynesian_data(tmp_path)
    text = NOISY + "estimated_params; kappa, 0.2, 0, 1; end;\n%s\n"
    text += "estimation(datafile=sample_script, mode_compute=4, nobs=[59:60], forecast=2, nograph, nodisplay) x;\n"
    ours, theirs = dynare(tmp_path, text % ("options_.usePartInfo = 1;\n" + PERFECT)), stock(tmp_path, text % "")
    ours.results_file = tmp_path / "model_60" / "Output" / "model_results.mat"
    theirs.results_file = tmp_path / "stock_60" / "Output" / "stock_results.mat"
    assert_same(ours.oo["RecursiveForecast"]["Mean"], theirs.oo["RecursiveForecast"]["Mean"], 1e-4)


def test_every_kind_of_figure_is_drawn(tmp_path):
    keynesian_data(tmp_path, periods=24)
    text = NOISY + "estimated_params; kappa, gamma_pdf, 0.2, 0.05; end;\n" + (
        "estimation(partial_information, datafile='sample.csv', mh_replic=0, mode_check, forecast=3, tex) x;\n"
        "stoch_simul(partial_information, irf=5, irf_shocks=(ez)) x z;\nshock_decomposition x;\n"
        "estimation(partial_information, datafile='sample.csv', mh_replic=200, bayesian_irf, plot_priors=0) x;"
    )  # fmt: skip
    assert dynare(tmp_path, text).status == 0
    drawn = {path.stem.removeprefix("model_") for path in (tmp_path / "model").rglob("*.eps")}
    assert drawn >= {
        *("Priors1", "CheckPlots1", "SmoothedShocks1", "SmoothedBeliefs1", "forcst1", "IRF_ez"),
        *("shock_decomposition_x", "PriorsAndPosteriors1", "Bayesian_IRF_ez", "PointForecast1"),
    }


def test_stock_commands_after_ours_inherit_nothing(tmp_path):
    keynesian_data(tmp_path)
    ours = NOISY + PRIORS + "estimation(partial_information, datafile=sample_script, mh_replic=100, nograph);\n"
    later = "stoch_simul(order=1, irf=0); oo_.saved.rule = oo_.dr.ghx;\nshock_decomposition(nograph);\n"
    later += "oo_.saved.kept = oo_.dr.ghx;\nforecast(periods=2, nograph);\n"
    oo = dynare(tmp_path, ours + later + "estimation(datafile=sample_script, mh_replic=0, nograph) x;").oo
    np.testing.assert_array_equal(oo["saved"]["kept"], oo["saved"]["rule"])
    assert list(oo["MarginalDensity"]) == ["LaplaceApproximation"] and "partialinfo" not in oo
    loading = "estimation(datafile=sample_script, load_mh_file, mh_replic=0, nograph) x;"
    dynare(tmp_path, NOISY + PRIORS + loading).fails_with("load_mh_file would take chains")


def test_forecasts_say_what_they_cannot_know(tmp_path):
    keynesian_data(tmp_path)
    text = NOISY + "options_.partialinfo.agents_observe = {'p'};\nstoch_simul(partial_information, irf=0);\n"
    assert "taken to know" in dynare(tmp_path, text + "histval; z(0) = 1; end; forecast(periods=2, nograph);").output
    announced = "var x; varexo e; varexo_det d; parameters a; a = 0.5; model; x = a*x(-1) + d + e; end;"
    announced += "shocks; var e = 1; end; varobs x; estimated_params; a, 0.5, 0, 1; end;"
    announced += "estimation(partial_information, datafile=sample_script, forecast=2, nograph);"
    dynare(tmp_path, announced).fails_with("does not support varexo_det")
