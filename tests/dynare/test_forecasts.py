"""Conditional forecasts, decompositions, spectra and the smoother's variances through Dynare's commands."""

import numpy as np
import pytest

import partialinfo
from support import brute_force
from support.dynare import assert_same, dynare, stock
from support.models import GROWTH, KEYNESIAN, PERFECT, PRIORS, keynesian_data
from support.sections import by_section, sections

pytestmark = pytest.mark.filterwarnings("ignore:The dynamics are confounding")
NOISY = KEYNESIAN + "varobs x p; shocks; var x; stderr 0.3; end;\n"
PATHS = "conditional_forecast_paths; var r; periods 1:3; values 0.5; var p; periods 2; values 1; end;\n"
REALTIME = [f"{kind}_shock_decomposition" for kind in ("realtime", "conditional", "realtime_forecast")]
REALTIME.append("realtime_conditional_shock_decomposition")


def keep(name, *fields):
    return "".join(f"oo_.saved.{name}.{field} = oo_.{field};\n" for field in fields)


def columns(fields, names="xpruz"):
    return np.stack([fields[name] for name in names], axis=-1)


# Stock Dynare simulates a conditional forecast, so it is exact only where the other shocks are switched off.
EVERYTHING_OBSERVED = f"""
observation_trends; p (0.01); end;
shocks; corr eu, ez = 0.3; end;
stoch_simul(order=1, irf=0, nomoments, spectral_density, filtered_theoretical_moments_grid=33) x z;
{keep("plain", "SpectralDensity")}
stoch_simul(order=1, irf=0, nomoments, hp_filter=1600) p;
{keep("hp", "SpectralDensity")}
options_.hp_filter = 0;
stoch_simul(order=1, irf=0, nomoments, bandpass_filter=[5 30]) p;
{keep("band", "SpectralDensity")}
options_.bandpass.indicator = false; options_.qz_criterium = [];
calib_smoother(datafile=sample_script, filter_covariance, smoothed_state_uncertainty, filter_step_ahead=[1 3]);
{keep("variances", "Smoother", "FilteredVariablesKStepAheadVariances")}
options_.filter_covariance = false; options_.smoothed_state_uncertainty = false;
estimation(datafile=sample_script, nobs=9, mode_compute=0, mh_replic=0, plot_priors=0) x;
realtime_shock_decomposition(parameter_set=prior_mean, nobs=9, forecast=2, save_realtime=[3 6 8 9]);
{keep("slow", *REALTIME)}
options_.presample = 4; oo_ = rmfield(oo_, {{'{REALTIME[0]}', '{REALTIME[1]}'}});
realtime_shock_decomposition(presample=3, forecast=2, save_realtime=[3 6 8 9], fast_realtime=[5 7]);
{keep("fast", *REALTIME[:2])}
options_.no_graph.plot_shock_decomposition = true;
initial_condition_decomposition x;
{keep("initial", "initval_decomposition")}
plot_shock_decomposition(realtime=1, vintage=6) x;
squeeze_shock_decomposition p;
{keep("squeezed", "initval_decomposition", REALTIME[0])}
conditional_forecast_paths; var r; periods 1:3; values 0.5; var p; periods 2; values 1; var x; periods 1; values 0; end;
conditional_forecast(parameter_set=prior_mean, controlled_varexo=(ez, eu, er), periods=5, replic=2);
{keep("estimated", "conditional_forecast")}
shocks(overwrite); var ez; stderr 0.3; end;
histval; z(0) = 1; r(0) = -0.5; end;
{PATHS}
conditional_forecast(parameter_set=calibration, controlled_varexo=(eu, er), periods=4, replic=1500, conf_sig=0.6);
{keep("random", "conditional_forecast")}
"""


@pytest.fixture(scope="module")
def both(tmp_path_factory):
    folder = tmp_path_factory.mktemp("observed")
    keynesian_data(folder, periods=24, gaps=True)
    text = NOISY + PRIORS + "%s" + EVERYTHING_OBSERVED + "shocks_ = [1 0 0; 0 -1 0.5; 0 0 0]; start_ = (1:5)';\n%s"
    our_path = "oo_.saved.path = partialinfo_simult(partialinfo_load(M_, oo_, options_), start_, shocks_);"
    their_path = "stoch_simul(order=1);\noo_.saved.path = simult_(M_, options_, start_, oo_.dr, shocks_, 1);"
    ours = dynare(folder, text % ("options_.usePartInfo = 1;\n" + PERFECT, our_path), "nograph")
    theirs = stock(folder, text % ("", their_path), "nograph")
    return ours.oo["saved"], theirs.oo["saved"]


@pytest.mark.parametrize("name", ["plain", "hp", "band", "variances", "slow", "fast", "initial", "squeezed", "path"])
def test_with_everything_observed_the_results_are_stock_dynare_s(both, name):
    ours, theirs = both
    assert_same(ours[name], theirs[name])


def test_with_everything_observed_conditional_forecasts_are_stock_dynare_s(both):
    ours, theirs = ({name: side[name]["conditional_forecast"] for name in ("estimated", "random")} for side in both)
    numbers = ("cond", "uncond", "controlled_exo_variables", "controlled_variables")
    assert_same(ours["estimated"], {name: theirs["estimated"][name] for name in numbers})
    assert ours["estimated"]["graph"]["title"] == theirs["estimated"]["graph"]["title"]
    assert list(ours["estimated"]["instruments"]) == list(theirs["estimated"]["instruments"])
    for kind in numbers[:3]:
        for name, band in theirs["random"][kind]["ci"].items():
            exact = ours["random"][kind]
            error = np.diff(exact["ci"][name], axis=0) / (2 * 0.8416) * 1.43 / np.sqrt(1500)  # of a simulated quantile
            assert (np.abs(exact["ci"][name] - band) <= 4 * error + 1e-9).all(), (kind, name)
            assert (np.abs(exact["Mean"][name] - theirs["random"][kind]["Mean"][name]) <= 4 * error + 1e-9).all()


def test_logarithms_and_prefiltered_vintages_are_stock_dynare_s(tmp_path):
    values = 0.02 * np.random.default_rng(0).normal(size=7) + 0.05
    (tmp_path / "sample.m").write_text(f"a = exp({values.tolist()}');")
    text = GROWTH + "varobs a;\n%s\n" + f"""
    stoch_simul(order=1, loglinear, irf=0, nomoments);
    histval; k(0) = 30; a(0) = 1.1; g(0) = 1; y(0) = 3; end;
    conditional_forecast_paths; var y; periods 1:2; values 1.2; var c; periods 2; values 0.8; end;
    conditional_forecast(parameter_set=calibration, controlled_varexo=(ea, eg), periods=3, replic=2);
    oo_.saved.cond = oo_.conditional_forecast.cond;
    options_.prefilter = 1; options_.qz_criterium = [];
    realtime_shock_decomposition(parameter_set=calibration, datafile=sample, nobs=5, save_realtime=[3]);
    {keep("vintages", *REALTIME[:2])}
    """  # fmt: skip
    ours = dynare(tmp_path, text % ("options_.usePartInfo = 1;\n" + PERFECT), "nograph")
    assert_same(ours.oo["saved"], stock(tmp_path, text % "", "nograph").oo["saved"])


FORECAST = PATHS + "conditional_forecast(parameter_set=calibration, %s);"
REFUSALS = {
    "2 constrained variables and 1 controlled": FORECAST % "controlled_varexo=(er)",
    "paths last 3 periods, and the forecast only 2": FORECAST % "controlled_varexo=(eu, er), periods=2",
    "(conf_sig) is 80": FORECAST % "controlled_varexo=(eu, er), conf_sig=80",
    "There is no vintage 30": "realtime_shock_decomposition(save_realtime=[30]);",
    "with_epilogue is not supported": "options_.shock_decomp.with_epilogue = true;\ninitial_condition_decomposition;",
    "holds squeezed decompositions": "options_.shock_decomp.with_epilogue = false;\nsqueeze_shock_decomposition x;"
    "realtime_shock_decomposition;",
    "Use partialinfo_simult": "simult_(M_, options_, oo_.dr.ys, oo_.dr, [1 0 0], 1);",
    "3 columns, for eu, ez, er": "partialinfo_simult(model_, [], [1 0]);",
    "one_sided_hp_filter. Use hp_filter": "stoch_simul(periods=200, one_sided_hp_filter=1600, spectral_density);",
}
IMPERFECT = f"""
options_.usePartInfo = 1;
estimation(datafile='sample.csv', mode_compute=0, mh_replic=0, plot_priors=0, smoothed_state_uncertainty,
           filter_covariance, conf_sig=0.5) z;
{keep("variances", "Smoother", "partialinfo")}
options_.nograph = false;
stoch_simul(irf=0, nomoments, spectral_density) x;
{PATHS}
conditional_forecast(parameter_set=prior_mean, controlled_varexo=(eu, er), periods=5);
options_.nodisplay = true;
plot_conditional_forecast(periods=4) x;
realtime_shock_decomposition(parameter_set=prior_mean, forecast=2, save_realtime=[12]);
initial_condition_decomposition x;
options_.nograph = true;
{keep("decompositions", "initval_decomposition", *REALTIME)}
model_ = partialinfo_load(M_, oo_, options_);
[oo_.saved.path, oo_.saved.beliefs] = partialinfo_simult(model_, [], [0 0.6 0; zeros(3)]);
"""


@pytest.fixture(scope="module")
def imperfect(tmp_path_factory):
    folder = tmp_path_factory.mktemp("imperfect")
    data = keynesian_data(folder, periods=22, gaps=True)[:, :2] - [0, 0.5]
    run = dynare(folder, NOISY + PRIORS + IMPERFECT + sections(REFUSALS), "nograph")
    return run, partialinfo.load(folder / "model.mod").solve()._space, data


def test_variances_and_bands_for_beliefs_are_those_of_one_gaussian(imperfect):
    run, space, data = imperfect
    saved = run.saved("variances")
    true, believed = (
        brute_force.conditional_covariance(space, rows, data) for rows in (space.variables, space.beliefs)
    )
    assert_same(saved["Smoother"]["State_uncertainty"].T, true)
    assert_same(saved["partialinfo"]["smoothed_belief_uncertainty"].T, believed)
    after = brute_force.conditional_covariance(space, space.variables, np.vstack([data, [np.nan] * 2]))
    assert_same(saved["Smoother"]["Variance"][..., -1], after[-1])
    mean = brute_force.conditional_mean(space, space.beliefs, data) + space.model.steady_state
    upper = columns(saved["partialinfo"]["smoothed_belief_bands"]["HPDsup"])
    assert_same(upper, mean + 0.6744897502 * np.sqrt(believed.diagonal(axis1=1, axis2=2)), 1e-6)


def test_conditional_forecast_is_one_gaussian_in_which_the_controlled_shocks_have_a_flat_prior(imperfect):
    run, space, data = imperfect
    found = run.oo["conditional_forecast"]
    padded = np.vstack([data, np.full((5, 2), np.nan)])
    bound = [(0, 2, 2), (1, 2, 2), (2, 2, 2), (1, 1, 0)]  # period, variable and shock
    targets = np.array([0.5, 0.5, 0.5, 1.0]) - [0, 0, 0, 0.5]

    def free(rows):
        """The mean given the data, and the response to each future shock: (periods, rows, periods, shocks)."""
        responses = brute_force.moving_average(space, rows, 5)
        loading = [[responses[t - s] * (t >= s) for s in range(5)] for t in range(5)]
        return brute_force.conditional_mean(space, rows, padded)[-5:], np.array(loading).swapaxes(1, 2)

    prior = np.ones((5, 5))
    prior[:, [0, 2]] = 0.0
    periods, variables, shocks = np.transpose(bound)
    prior[periods, shocks] = 1e10
    mean, loading = free(space.variables)
    signals = loading[periods, variables].reshape(4, -1)
    gain = np.linalg.solve(signals * prior.ravel() @ signals.T, signals * prior.ravel()).T
    surprise = targets - mean[periods, variables]
    root = (np.eye(25) - gain @ signals) * (prior.ravel() == 1)
    for rows, fields in ((space.variables, found["cond"]), (space.beliefs, found["partialinfo"]["beliefs"])):
        mean, loading = free(rows)
        loading = loading.reshape(5, 5, -1)
        expected = mean + loading @ gain @ surprise + space.model.steady_state
        assert_same(columns(fields["Mean"])[1:], expected, 1e-6)
        assert_same(
            columns(fields["ci"])[1, 1:], expected + 1.2815515655 * np.linalg.norm(loading @ root, axis=2), 1e-6
        )
    assert_same(found["controlled_exo_variables"]["Mean"]["er"], 0.25 * (gain @ surprise).reshape(5, 5)[:3, 2], 1e-6)


def test_decompositions_are_sums_of_responses_to_the_shocks_of_one_gaussian(imperfect):
    run, space, data = imperfect
    saved = run.saved("decompositions")
    responses = brute_force.moving_average(space, space.variables, 22)

    def effects(periods, horizon=0):
        shocks = brute_force.conditional_mean(space, np.eye(len(space.state) + 5)[-5:], data[:periods])
        terms = [
            [responses[t - s] * shocks[s] for s in range(1, min(t + 1, periods))] for t in range(periods + horizon)
        ]
        return np.stack([sum(each, np.zeros((5, 5))) for each in terms], axis=-1)

    vintage = saved["realtime_shock_decomposition"]["time_12"]
    assert_same(vintage[:, :3], effects(12, 2)[:, :3])
    assert_same(run.oo["partialinfo"]["realtime_error_decomposition"][REALTIME[0]]["time_12"], effects(12, 2)[:, 3:])
    total = brute_force.conditional_mean(space, space.variables, np.vstack([data[:12], np.full((2, 2), np.nan)]))
    assert_same(vintage[:, -1].T, total)
    assert_same(saved["realtime_shock_decomposition"]["pool"][:, :3, 16], effects(17)[:, :3, -1])

    initial = saved["initval_decomposition"]
    assert_same(initial[:, -2], effects(22).sum(axis=1))
    state = brute_force.conditional_mean(space, space.state, data)[0] * np.tile([0, 0, 1], 2)  # z and its error
    later = space.variables[:, :6] @ np.linalg.matrix_power(space.transition, 3) @ state
    assert_same(initial[:, 4, 4], later)


def test_given_shocks_give_the_responses_and_spectra_their_fourier_transform(imperfect):
    run, space, _ = imperfect
    for rows, name in ((space.variables, "path"), (space.beliefs, "beliefs")):
        responses = np.vstack([np.zeros(5), 2 * brute_force.moving_average(space, rows, 4)[..., 1]])
        assert_same(run.saved(name).T, responses + space.model.steady_state)
    transform = np.fft.rfft(brute_force.moving_average(space, space.variables, 1022)[:, 0], axis=0)
    assert_same(run.oo["SpectralDensity"]["density"], (np.abs(transform) ** 2).sum(axis=1) / (2 * np.pi))


def test_figures_are_drawn_under_dynare_s_names(imperfect):
    drawn = {path.stem for path in imperfect[0].results_file.parents[1].rglob("*.eps")}
    assert {"SpectralDensity_x", "Conditional_forecast_Prior_Mean_x"} < drawn
    assert any("initval" in name for name in drawn), drawn


def test_refusals_name_their_cause(imperfect):
    printed = by_section(imperfect[0])
    for phrase in REFUSALS:
        assert phrase in printed[phrase].partition("STOPPED")[2], printed[phrase]


TIGHT = "estimated_params; kappa, gamma_pdf, 0.2, 0.0002; stderr ez, inv_gamma_pdf, 0.3, 0.0003; end;\n"
CHAIN = "mode_compute=4, mh_replic=200, mh_nblocks=1, mh_jscale=1, sub_draws=20, nodiagnostic, smoother, "
CHAIN += "posterior_sampling_method='random_walk_metropolis_hastings', smoothed_state_uncertainty, filter_covariance"


def test_variances_over_draws_are_stock_dynare_s(tmp_path):
    """The posterior is so tight that the draws hardly matter."""
    keynesian_data(tmp_path, periods=8)
    text = NOISY + TIGHT + f"%s\nestimation(datafile=sample_script, {CHAIN}) z;"
    ours = dynare(tmp_path, text % ("options_.usePartInfo = 1;\n" + PERFECT), "nograph").oo
    theirs = stock(tmp_path, text.replace("replic=200", "replic=60") % "", "nograph").oo
    for side in (ours, theirs):
        side["uncertainty"] = side["Smoother"]["State_uncertainty"]
    for field in ("uncertainty", "FilterCovariance"):
        assert ours[field].pop("var").shape == theirs[field].pop("var").shape
        assert_same(ours[field], theirs[field], 2e-2)
    spread = ours["partialinfo"]["smoothed_belief_bands"]["Var"]["z"] / ours["uncertainty"]["Mean"][4, 4]
    assert 0.5 < spread.mean() < 1.5


def test_learning_without_gain_gives_the_rational_forecasts_decompositions_and_responses(tmp_path):
    keynesian_data(tmp_path, periods=10)
    fields = ["PosteriorIRF", "MeanForecast", "Filtered_Variables_2_step_ahead", "FilterCovariance"]
    later = ["forecast", "shock_decomposition", "initval_decomposition", "FilteredVariablesKStepAhead", *REALTIME[:3]]
    commands = f"""
    estimation(datafile=sample_script, {CHAIN}, bayesian_irf, irf=4, forecast=3, filter_step_ahead=[2]) x z;
    {keep("%(name)s", *fields)}
    estimation(datafile=sample_script, mode_compute=0, mh_replic=0) x z;
    shock_decomposition(parameter_set=prior_mean);
    realtime_shock_decomposition(forecast=2, save_realtime=[5]);
    initial_condition_decomposition;
    {PATHS}
    conditional_forecast(parameter_set=prior_mean, controlled_varexo=(eu, er), periods=4);
    {keep("%(name)s", *later)}
    oo_.saved.%(name)s.cond = oo_.conditional_forecast.cond;
    forecast(periods=3);
    oo_.saved.%(name)s.from_histval = oo_.forecast;
    """
    start = NOISY + TIGHT + "histval; z(0) = 1; r(0) = -0.5; end;\n"
    learning = "options_.kalman_algo = 203; options_.learning.gain = 0;" + commands % {"name": "learning"}
    moving = "options_.learning.gain = 0.05;\nshock_decomposition;"
    rational = "options_.usePartInfo = 1;\n" + PERFECT + commands % {"name": "rational"}
    ours = dynare(tmp_path, start + learning + moving, "nograph")
    assert_same(
        ours.saved("learning"), dynare(tmp_path, start + rational, "nograph", name="other").saved("rational"), 1e-4
    )
    assert "posterior_belief_irfs" not in ours.oo["partialinfo"]
    assert np.abs(ours.oo["partialinfo"]["learning"]["drift"]).max() > 1e-3
