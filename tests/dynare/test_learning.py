"""Adaptive learning through real Dynare."""

import pickle

import numpy as np
import pytest
from scipy.io import savemat

import partialinfo
from partialinfo.api.learning import learning_paths, with_learning
from partialinfo.estimate.storage.chains import open_chains
from support.dynare import assert_same, copy_paper_data, dynare, example, stock, write_csv

FIVE = "'forecasting_models', {{'AR(1)', 'AR(2)+pinf+r', 'AR(2)', 'AR(2)+pinf', 'AR(2)+pinf+r+y'}}"
BIC = "'weights', 'bic', 'bic_variables', 'c inve lab pinf w'"
MSV = "'regressors', 'c inve kp pinf r w y a b g v m up uw'"
VAR = "'regressors', 'c inve lab pinf r w y'"
LOG_PRIOR = -20.322525
# From the routines of Slobodyan and Wouters: algorithm, settings, parameters, log likelihood, hits by model and in all.
TABLE = {
    "baseline": (603, "'rho', 'ro'", "", -894.740586, [2, 0]),
    "lower_rho": (603, "'rho', 0.96", "", -890.024280, [2, 0]),
    "no_rho": (603, "'rho', 0", "", -989.942364, [0, 0]),
    "paper_timing": (603, "'timing', 'paper'", "", -901.251297, [2, 0]),
    "five_equal": (603, FIVE, "", -937.960987, [6, 2, 1, 2, 4, 0]),
    "five_bic": (603, f"{FIVE}, {BIC}", "", -1111.204312, [6, 2, 3, 3, 6, 0]),
    "msv_103": (103, f"{MSV}, 'gain', 0.02", "", -1713.102100, [0]),
    "msv_203": (203, f"{MSV}, 'gain', 0.02", "", -1718.258170, [0]),
    "fast_103": (103, f"{MSV}, 'gain', 0.04", "", -1556.075967, [13]),
    "fast_203": (203, f"{MSV}, 'gain', 0.04", "", -1600.036818, [16]),
    "var_103": (103, f"{VAR}, 'gain', 0.04", "", -1852.270204, [2]),
    "var_203": (203, f"{VAR}, 'gain', 0.04", "", -1768.411349, [7]),
    "ridge": (203, f"{MSV}, 'gain', 0.02, 'ridge', 0.01", "", -1718.238347, [0]),
    "rational": (103, "'gain', 0", "", -1907.187213, [0]),  # this one is stock Dynare's
    "persistent": (603, "'rho', 'ro'", "estimated_params_init; crhoa, 0.998; end;", -945.997487, [176, 176]),
}
SAMPLE = "datafile='sw2012.csv', first_obs=71, nobs=176, presample=4, lik_init=2"


def evaluation(name, algorithm, settings, options="datafile='data.csv'"):
    return f"""
    options_.learning = struct({settings});
    estimation({options}, kalman_algo={algorithm}, mode_compute=0, mh_replic=0, nograph, irf=0);
    oo_.saved.{name} = oo_.partialinfo.learning;
    oo_.saved.{name}.value = -oo_.likelihood_at_initial_parameters;
    oo_.saved.{name}.bet = oo_.bet;
    """


def paper_rows(names):
    rows = ((name, *TABLE[name][:3]) for name in names)
    return "".join(
        parameters + evaluation(name, algorithm, f"'penalty', 0, {settings}", SAMPLE)
        for name, algorithm, settings, parameters in rows
    )


@pytest.fixture(scope="module")
def paper(tmp_path_factory):
    folder = tmp_path_factory.mktemp("paper")
    copy_paper_data("sw2012.csv", folder)
    return dynare(folder, example("slobodyan_wouters.inc") + paper_rows(TABLE))


def check_row(run, name):
    found, (_, _, parameters, log_likelihood, hits) = run.saved(name), TABLE[name]
    assert found["log_likelihood"] == pytest.approx(log_likelihood, abs=1e-4)
    assert [*np.ravel(found["model_hits"]), found["hits"]] == hits
    if not parameters:  # the smoother's value above is from plain kernels, and this is from compiled ones
        assert found["value"] == pytest.approx(log_likelihood + LOG_PRIOR, abs=1e-4)


@pytest.mark.parametrize("name", TABLE)
def test_the_authors_likelihoods_and_hits(paper, name):
    check_row(paper, name)


def test_the_authors_beliefs_dates_and_weights(paper):
    found = paper.saved("baseline")
    assert list(found["coefficient_names"][9:12]) == ["pinf: constant", "pinf: pinf(-1)", "pinf: pinf(-2)"]
    np.testing.assert_allclose(found["initial_beliefs"][9:12], [0, 0.485006, 0.113273], atol=1e-6)
    np.testing.assert_allclose(found["bet"][0][9:12, -1], [-0.020942, 0.120192, 0.316370], atol=1e-6)
    np.testing.assert_array_equal(found["bet"][1][3, [0, 7, 8]], found["bet"][0][9:12])
    np.testing.assert_allclose(found["log_densities"][[0, 1, 4]], [-15.261535, -14.816119, -4.736491], atol=1e-6)
    assert list(found["model_hit_dates"]) == [39, 64]
    assert paper.saved("five_bic")["weights"][2, -1] == pytest.approx(0.999852, abs=1e-6)


def test_the_example_draws_its_figures_and_lagged_copies_in_it_change_nothing(tmp_path):
    copy_paper_data("sw2012.csv", tmp_path)
    (tmp_path / "slobodyan_wouters.inc").write_text(example("slobodyan_wouters.inc"))
    # Its mode search takes minutes, so a smaller model's is tested below.
    text = example("slobodyan_wouters.mod").replace("mode_compute=4", "mode_compute=0, smoother")
    text = text.replace("slobodyan_wouters_simulated.csv", "sw2012.csv")
    run = dynare(tmp_path, text + paper_rows(["baseline", "rational"]), "-Dcopies=1")
    check_row(run, "baseline")
    check_row(run, "rational")
    assert run.oo["TT"].shape == (34, 34, 176)
    if "no graphics toolkit" not in run.output:
        drawn = {path.stem for path in (tmp_path / "model" / "graphs").iterdir()}
        assert {"model_Beliefs1", "model_Volatility1", "model_IRF_by_date_em"} <= drawn


SMALL = """
var y pi r d pi_obs;
varexo e_d e_pi e_r;
parameters kappa rho pibar g;
kappa = 0.1; rho = 0.7; pibar = 0.5; g = 0.03;
model(linear);
  y = 0.3*y(-1) + 0.7*y(+1) - 0.2*(r - pi(+1)) + d;
  pi = 0.9*pi(+1) + kappa*y + e_pi;
  r = 0.6*r(-1) + 0.7*pi + 0.1*y + e_r;
  d = rho*d(-1) + e_d;
  pi_obs = pibar + pi;
end;
steady_state_model; pi_obs = pibar; end;
shocks; var e_d; stderr 0.2; var e_pi; stderr 0.3; var e_r; stderr 0.2; end;
varobs y pi_obs r;
estimated_params;
  stderr e_d, inv_gamma_pdf, 0.2, 1;
  rho, beta_pdf, 0.7, 0.1;
  g, gamma_pdf, 0.03, 0.01;
end;
estimated_params_init(use_calibration); end;
"""


@pytest.fixture
def folder(tmp_path):
    values = [0, 0.5, 0] + 0.4 * np.random.default_rng(0).standard_normal((40, 3))
    values[7, 1] = np.nan
    write_csv(tmp_path / "data.csv", ["y", "pi_obs", "r"], values)
    return tmp_path


def test_beliefs_from_files_equal_those_of_the_draw_only_at_the_files_parameters(folder):
    names = np.array(["rho", "e_d", "g"], dtype=object)
    savemat(folder / "first_mode.mat", {"xparam1": [0.7, 0.2, 0.03], "parameter_names": names})
    text = SMALL + "".join(evaluation(f"a{n}", n, "") for n in (103, 203, 503, 603))
    text += "".join(evaluation(f"a{n}", n, "'mode_file', 'first'") for n in (102, 202, 502, 602))
    text += "\nbeliefs = oo_.saved.a103;\nsave('-v7', 'beliefs.mat', '-struct', 'beliefs', 'betamat', 'SecondMoments');"
    text += "".join(evaluation(f"a{n}", n, "'beliefs_file', 'beliefs'") for n in (101, 201))
    text += (
        "estimated_params_init; rho, 0.5; end;"
        + evaluation("moved", 102, "'mode_file', 'first'")
        + evaluation("following", 103, "")
    )
    run = dynare(folder, text)
    for number in (101, 102, 201, 202, 502, 602):
        assert run.saved(f"a{number}")["value"] == pytest.approx(run.saved(f"a{number // 100}03")["value"], abs=1e-8)
    np.testing.assert_allclose(run.saved("moved")["betamat"], run.saved("a103")["betamat"], atol=1e-12)
    assert abs(run.saved("moved")["value"] - run.saved("following")["value"]) > 0.01


def test_without_gain_the_smoother_and_the_simulation_are_stock_dynares(folder):
    commands = """
    estimation(datafile='data.csv', kalman_algo={}, mode_compute=0, mh_replic=0, nograph, smoother, filtered_vars);
    set_dynare_seed(1);
    stoch_simul(order=1, periods=120, irf=6, nograph, nodecomposition, hp_filter=1600);
    """
    ours = dynare(folder, SMALL + "options_.learning.gain = 0;\n" + commands.format(203)).oo
    theirs = stock(folder, SMALL + commands.format(0)).oo
    for field in ("SmoothedVariables", "UpdatedVariables", "SmoothedShocks", "endo_simul", "irfs", "var"):
        assert_same(ours[field], theirs[field], 1e-7, field)
    assert_same(ours["ForecastVariables"], theirs["FilteredVariables"], 1e-7)
    assert_same(ours["FilteredVariables"], theirs["UpdatedVariables"], 1e-7)
    np.testing.assert_allclose(ours["exps"][1], theirs["FilteredVariables"]["y"], atol=1e-7)
    surprises = theirs["UpdatedVariables"]["y"][1:] - theirs["FilteredVariables"]["y"][:-1]
    np.testing.assert_allclose(ours["errors"][1, 1:, -1], surprises, atol=1e-7)
    np.testing.assert_allclose(
        ours["partialinfo"]["learning"]["irfs"]["y_e_d"][:6, 20], theirs["irfs"]["y_e_d"], atol=1e-7
    )


def test_an_estimated_gain_goes_from_the_mode_to_the_chains_and_to_python(folder):
    text = "options_.learning.gain = 'g';\n"
    text += "estimation(datafile='data.csv', kalman_algo=203, mh_replic=150, nodiagnostic, nograph);"
    run = dynare(folder, SMALL + text)
    oo = run.oo
    assert "Projection hits of the law of motion" in run.output
    mode, mean = oo["posterior_mode"]["parameters"], oo["posterior_mean"]
    assert abs(mode["g"] - (0.03 - 0.01**2 / 0.03)) > 1e-4  # the data move it from the prior's mode
    assert np.isfinite(oo["MarginalDensity"]["LaplaceApproximation"])
    path = np.array([oo["SmoothedVariables"][name] for name in ("y", "pi", "r", "d", "pi_obs")])
    shocks = np.array([oo["SmoothedShocks"][name] for name in ("e_d", "e_pi", "e_r")])
    implied = oo["mus"][:, 9] + oo["TT"][:, :, 9] @ path[:, 8] + oo["RR"][:, :, 9] @ shocks[:, 9]
    np.testing.assert_allclose(implied, path[:, 9], atol=1e-10)
    assert oo["dr"]["jacobia"].shape == (5, 13)

    model, values = partialinfo.load(folder / "model.mod"), mean["parameters"] | mean["shocks_std"]
    expected = oo["partialinfo"]["learning"]["log_likelihood"]
    assert learning_paths(with_learning(model, 203, gain=values["g"]), values).log_likelihood == pytest.approx(expected)
    point = np.array([*values.values()])
    assert pickle.loads(pickle.dumps(model._likelihood(tuple(values), point)))(point)[0] == pytest.approx(expected)


def test_the_smoother_over_draws_is_the_mean_of_each_draws_smoother(folder):
    text = "options_.learning.gain = 'g';\nestimation(datafile='data.csv', kalman_algo=203, mh_replic=20, "
    oo = dynare(folder, SMALL + text + "sub_draws=20, mh_jscale=1, smoother, nodiagnostic, nograph) d pi_obs;").oo
    chains, model = open_chains(folder / "model/metropolis/model_chains.nc"), partialinfo.load(folder / "model.mod")
    draws = np.vstack([chains.read(chain, 10)[0] for chain in range(2)])
    paths = [learning_paths(model, dict(zip(chains.names, draw, strict=True))) for draw in draws]
    for field, table, name in [
        ("SmoothedVariables", "smoothed", "d"),
        ("FilteredVariables", "filtered", "pi_obs"),
        ("SmoothedShocks", "shocks", "e_pi"),
    ]:
        expected = np.array([getattr(each, table)[name] for each in paths])
        np.testing.assert_allclose(oo[field]["Mean"][name], expected.mean(axis=0), atol=1e-9)
        np.testing.assert_allclose(oo[field]["Var"][name], expected.var(axis=0, ddof=1), atol=1e-9)
    assert oo["SmoothedVariables"]["Var"]["d"].min() > 1e-8 and oo["TT"].shape == (5, 5, 40)


@pytest.mark.filterwarnings("ignore::partialinfo.errors.PartialInfoWarning")  # the chains are short
def test_an_exported_model_carries_its_files_and_a_mode_file_lends_no_curvature(folder):
    savemat(folder / "jumps.mat", {"jumping_covariance": 1e-4 * np.eye(3)})
    first = "estimation(datafile='data.csv', kalman_algo=203, mh_replic=0, nograph);"
    following = dynare(folder, SMALL + first, name="first").oo["MarginalDensity"]["LaplaceApproximation"]
    (folder / "first/Output/first_mode.mat").rename(folder / "found.mat")
    text = "options_.learning.mode_file = 'found';\nestimation(datafile='data.csv', kalman_algo=202, mode_file=found, "
    text += "mode_compute=0, mcmc_jumping_covariance=jumps, mh_replic=50, nograph);"
    run = dynare(folder, SMALL.partition("estimated_params_init")[0] + text)
    fixed = run.oo["MarginalDensity"]["LaplaceApproximation"]
    assert "another posterior" in run.output and abs(fixed - following) > 1e-3
    model = partialinfo.load(folder / "model.mod")
    for name in ("found.mat", "jumps.mat"):
        (folder / name).unlink()
    found = model.estimate(report=None)
    assert found.log_marginal_density["laplace"] == pytest.approx(fixed, abs=1e-6)
    assert found.table["mean"]["rho"] == pytest.approx(run.oo["posterior_mean"]["parameters"]["rho"])


REFUSALS = {
    "Did you mean 'gain'": ("options_.learning = struct('gian', 0.1);", "kalman_algo=103"),
    "Did you mean 'kappa'": ("options_.learning = struct('gain', 'kapa');", "kalman_algo=103"),
    "Unknown regressor 'yy'": ("options_.learning = struct('forecasting_models', 'AR(1) + yy');", "kalman_algo=603"),
    "betamat has shape (2, 2)": ("options_.learning = struct('beliefs_file', 'wrong');", "kalman_algo=101"),
    "has no value for e_d": ("options_.learning = struct('mode_file', 'wrong');", "kalman_algo=102"),
    "selects no learning": ("", "kalman_algo=0, partial_information"),
    "with partial information (partial_information)": (
        "options_.learning = [];",
        "kalman_algo=603, partial_information",
    ),
    "moments_varendo is not supported": ("options_.partial_information = 0;", "moments_varendo"),
    "dsge_var is not supported": ("options_.moments_varendo = 0; options_.dsge_var = 1;", "nobs=9"),
}


def test_what_learning_cannot_do_is_refused_by_name(folder):
    wrong = {"betamat": np.eye(2), "SecondMoments": np.eye(2), "xparam1": [0.7], "parameter_names": ["rho"]}
    savemat(folder / "wrong.mat", wrong)
    text = SMALL + "".join(
        f"{before}\ntry\nestimation(datafile='data.csv', mode_compute=0, nograph, {options});\n"
        f"catch problem\noo_.saved.m{i} = problem.message;\nend\n".replace("\nend\n", "\nverbatim;\nend\nend;\n")
        for i, (before, options) in enumerate(REFUSALS.values())
    )
    run = dynare(folder, text)
    for i, phrase in enumerate(REFUSALS):
        assert phrase in run.saved(f"m{i}")
