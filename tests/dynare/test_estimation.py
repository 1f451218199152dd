import numpy as np
import pytest
from scipy import stats
from scipy.io import loadmat, savemat

from support.dynare import assert_same, dynare, stock, write_csv
from support.models import GROWTH, KEYNESIAN, PERFECT, PRIORS, keynesian_data

OBSERVED = "varobs x p r;\n"
EVERY_SHAPE = """
estimated_params;
  kappa, 0.25, 0.01, 2, gamma_pdf, 0.2, 0.05, 0.01;
  tau, normal_pdf, 1.6, 0.2;
  rho_u, beta_pdf, 0.4, 0.2, -0.5, 0.99;
  rho_z, 0.7, uniform_pdf, , , 0, 1;
  smoothing, weibull_pdf, 0.6, 0.4;
  stderr eu, inv_gamma1_pdf, 0.2, inf;
  stderr ez, inv_gamma2_pdf, 0.3, 0.1;
  stderr p, inv_gamma_pdf, 0.1, 0.05;
  stderr r, gamma_pdf, 0.1, 0.05;
  corr eu, ez, normal_pdf, 0.2, 0.2;
  corr p, r, beta_pdf, -0.3, 0.3, -1, 1;
end;
"""
LEVELS = KEYNESIAN.replace("var x p r", "var x p r gap").replace("x(+1)", "gap(+1)").replace("  x = ", "  gap = ")
LEVELS = (
    LEVELS.replace("kappa*x", "kappa*gap")
    .replace("0.2*x", "0.2*gap")
    .replace("  u = rho", "  x = x(-1) + gap;\n  u = rho")
)
CENTRED = KEYNESIAN.replace("mean_p = 0.5", "mean_p = 0") + PRIORS.replace("  mean_p, normal_pdf, 0.5, 0.2;\n", "")
LIKELIHOODS = {
    "sample": (KEYNESIAN + PRIORS, "first_obs=5, nobs=40, presample=3"),
    "every prior shape": (KEYNESIAN + EVERY_SHAPE, "prior_trunc=0"),
    "calibrated covariance": (
        KEYNESIAN + "shocks; var eu, ez = 0.02; corr eu, er = 0.3; end;" + PRIORS,
        "lik_init=1",
    ),
    "maximum likelihood": (
        KEYNESIAN + "estimated_params; tau, 1.4; stderr er, 0.3, 0, 2; end;",
        "kalman_algo=2",
    ),
    "wide start": (KEYNESIAN + PRIORS + "shocks; var p; stderr 0.2; end;", "lik_init=2, presample=2"),
    "diffuse": (LEVELS + PRIORS, "diffuse_filter"),
    "prefilter": (CENTRED + "observation_trends; x (kappa/10); end;", "prefilter=1, first_obs=3"),
    "trend": (KEYNESIAN + PRIORS + "observation_trends; x (0.01); p (-kappa/50); end;", "first_obs=4"),
}
SMOOTHER = (
    "SmoothedVariables",
    "SmoothedShocks",
    "UpdatedVariables",
    "FilteredVariables",
    "FilteredVariablesKStepAhead",
)


@pytest.mark.parametrize(
    ("case", "gaps"), [*((case, False) for case in LIKELIHOODS), ("sample", True), ("diffuse", True)]
)
def test_likelihood_and_smoother_are_stock_dynare_s_when_agents_see_everything(tmp_path, case, gaps):
    model, options = LIKELIHOODS[case]
    keynesian_data(tmp_path, gaps=gaps)
    declarations, _, rest = model.partition("shocks;")
    text = (
        f"{declarations}{OBSERVED}shocks;{rest}\noptions_.riccati_tol = 1e-15;\n%s\n"
        "estimation(datafile=%s, mode_compute=0, nograph, smoother, filter_step_ahead=[1 3], forecast=4, "
        f"{options}) x p r z;"
    )
    ours = dynare(tmp_path, text % ("options_.usePartInfo = 1;\n" + PERFECT, "'sample.csv'")).oo
    theirs = stock(tmp_path, text % ("options_.debug = 1;", "sample_script")).oo
    assert ours["likelihood_at_initial_parameters"] == pytest.approx(
        theirs["likelihood_at_initial_parameters"], abs=1e-7
    )
    fields = [*SMOOTHER, *({"SmoothedMeasurementErrors"} & theirs.keys())]
    assert_same(ours, {name: theirs[name] for name in fields}, 1e-7)
    assert_same(ours["Smoother"], {name: theirs["Smoother"][name] for name in ("Constant", "Trend", "SteadyState")})
    if case != "prefilter":
        assert_same(ours["forecast"]["Mean"], theirs["forecast"]["Mean"], 1e-7)


def test_a_reporting_variable_changes_nothing_under_the_diffuse_filter(tmp_path):
    keynesian_data(tmp_path)
    reporting = LEVELS.replace("var x p r", "var twice change x p r")
    reporting = reporting.replace("  u = rho", "  twice = 2*x; change = twice - twice(-1);\n  u = rho")
    command = (
        OBSERVED + PRIORS + "%s\nestimation(datafile=sample_script, mode_compute=0, nograph, diffuse_filter, smoother);"
    )
    ours = dynare(tmp_path, reporting + command % ("options_.usePartInfo = 1;\n" + PERFECT)).oo
    theirs = stock(tmp_path, LEVELS + command % "options_.debug = 1; options_.riccati_tol = 1e-15;").oo
    assert_same(ours, {name: theirs[name] for name in ("SmoothedShocks", "likelihood_at_initial_parameters")}, 1e-7)


@pytest.mark.parametrize("start", ["lik_init=1", "lik_init=2"])
def test_an_invertible_model_has_stock_dynare_s_likelihood(tmp_path, start):
    keynesian_data(tmp_path)
    text = (
        KEYNESIAN
        + OBSERVED
        + PRIORS
        + f"options_.debug = 1;\nestimation(%sdatafile=sample_script, mode_compute=0, {start}, nograph);"
    )
    ours, theirs = dynare(tmp_path, text % "partial_information, ").oo, stock(tmp_path, text % "").oo
    assert ours["likelihood_at_initial_parameters"] == pytest.approx(
        theirs["likelihood_at_initial_parameters"], abs=1e-6
    )


def test_mode_hessian_and_laplace_density_are_stock_dynare_s(tmp_path):
    keynesian_data(tmp_path)
    text = KEYNESIAN + OBSERVED + PRIORS + "estimation(%sdatafile=sample_script, mode_compute=4, mh_replic=0, nograph);"
    ours, theirs = dynare(tmp_path, text % "partial_information, "), stock(tmp_path, text % "")
    fields = ("posterior_mode", "posterior_std_at_mode", "MarginalDensity")
    assert_same(ours.oo, {name: theirs.oo[name] for name in fields}, 1e-3)
    assert_same(ours.results["M_"]["params"], theirs.results["M_"]["params"], 1e-3)
    assert "RESULTS FROM POSTERIOR ESTIMATION" in ours.output and "compiled path" in ours.output
    # Stock Dynare takes our mode file.
    again = stock(tmp_path, text.replace("mode_compute=4", "mode_compute=0, mode_file='model/Output/model_mode'") % "")
    assert_same(again.oo["MarginalDensity"], ours.oo["MarginalDensity"], 1e-6)


RANDOM_WALK = "posterior_sampling_method='random_walk_metropolis_hastings'"
NORMAL_MEAN = """
var y; varexo e; parameters mu; mu = 0;
model(linear); y = mu + e; end;
shocks; var e; stderr 2; end;
varobs y;
estimated_params; mu, normal_pdf, 1, 0.5; end;
"""


@pytest.mark.parametrize(
    ("options", "field"),
    [
        ("mh_replic=5000", "BridgeSampling"),
        (f"mh_replic=30000, mh_nblocks=1, mh_tune_jscale, mode_compute=9, {RANDOM_WALK}", "BridgeSampling"),
        (
            f"mh_replic=20000, mode_compute=0, mcmc_jumping_covariance=prior_variance, mh_jscale=1, {RANDOM_WALK}",
            "BridgeSampling",
        ),
        (
            "mh_replic=4000, posterior_sampling_method='nuts', posterior_sampler_options=('target', 0.9)",
            "BridgeSampling",
        ),
        ("posterior_sampling_method='hssmc', posterior_sampler_options=('particles', 8000)", "hssmc"),
    ],
)
def test_sampler_recovers_a_conjugate_posterior(tmp_path, options, field):
    data = np.random.default_rng(1).normal(0.2, 2, size=40)
    write_csv(tmp_path / "sample.csv", ["y"], data)
    run = dynare(tmp_path, NORMAL_MEAN + f"estimation(partial_information, datafile='sample.csv', nograph, {options});")
    variance = 1 / (40 / 4 + 1 / 0.25)
    mean = variance * (data.sum() / 4 + 1 / 0.25)
    evidence = stats.multivariate_normal(np.ones(40), 4 * np.eye(40) + 0.25).logpdf(data)
    assert run.oo["posterior_mean"]["parameters"]["mu"] == pytest.approx(mean, abs=0.015)
    assert run.oo["posterior_std"]["parameters"]["mu"] == pytest.approx(np.sqrt(variance), rel=0.04)
    for name in (field, "ModifiedHarmonicMean"):
        assert run.oo["MarginalDensity"][name] == pytest.approx(evidence, abs=0.06)
    assert run.oo["MarginalDensity"].get("LaplaceApproximation", evidence) == pytest.approx(evidence, abs=1e-5)
    assert run.results["M_"]["params"] == pytest.approx(run.oo["posterior_mean"]["parameters"]["mu"])
    assert "ESTIMATION RESULTS" in run.output


def chain(folder, number=1):
    return loadmat(folder / "model" / "metropolis" / f"model_mh1_blck{number}.mat")["x2"]


def test_seeds_extension_and_rejections(tmp_path):
    keynesian_data(tmp_path)
    priors = "estimated_params; tau, 1.2, normal_pdf, 1, 0.02; kappa, gamma_pdf, 0.2, 0.05; end;\n"
    text = KEYNESIAN + "varobs x p;" + priors.replace("1.2", "1.01") + "set_dynare_seed(%d);\n"
    text += "estimation(partial_information, datafile='sample.csv', nograph, %s);"
    run = dynare(tmp_path, text % (7, "mh_replic=1500"))
    whole = chain(tmp_path)
    assert run.oo["partialinfo"]["rejections"]["indeterminacy"] > 0 and "by cause: " in run.output
    assert dynare(tmp_path, text % (8, "mh_replic=1000")).status == 0
    assert not np.array_equal(chain(tmp_path), whole[:1000])
    assert dynare(tmp_path, text % (7, "mh_replic=1000")).status == 0
    more = "mh_replic=500, load_mh_file, mode_compute=0, mode_file='model/Output/model_mode'"
    assert dynare(tmp_path, text % (7, more)).status == 0
    np.testing.assert_array_equal(chain(tmp_path), whole)
    dynare(tmp_path, text.replace("rho_u = 0.5", "rho_u = 0.4") % (7, more)).fails_with("changed")
    np.testing.assert_array_equal(chain(tmp_path), whole)


def test_mode_file_does_not_leak_and_a_foreign_hessian_is_not_used(tmp_path):
    keynesian_data(tmp_path)
    options = "datafile=sample_script, nograph, mh_replic=0"
    text = KEYNESIAN + "varobs x p;" + PRIORS + (
        f"estimation(partial_information, {options}, mode_compute=0);\n"
        "oo_.saved.start = oo_.likelihood_at_initial_parameters;\n"
        f"estimation({options}, mode_compute=4);\n"
        f"estimation({options}, mode_compute=0, mode_file='model/Output/model_mode');\n"
        f"estimation(partial_information, {options}, mode_compute=0);\n"
        "oo_.saved.again = oo_.likelihood_at_initial_parameters;\n"
        f"estimation(partial_information, {options}, mode_compute=0, mode_file='model/Output/model_mode');\n"
        "oo_.saved.mode = oo_.likelihood_at_initial_parameters;\n"
        f"estimation(partial_information, {options}, mode_compute=0);\n"
    )  # fmt: skip
    run = dynare(tmp_path, text)
    assert run.saved("start") == run.saved("again") == run.oo["likelihood_at_initial_parameters"] != run.saved("mode")
    assert "comes from another posterior" in run.output


def test_a_hessian_that_is_not_positive_definite_is_repaired_aloud(tmp_path):
    keynesian_data(tmp_path)
    stored = {"xparam1": [[0.3], [0.2], [0.7], [0.5]], "hh": np.diag([400.0, -300, 200, 100])}
    savemat(
        tmp_path / "bad.mat",
        {**stored, "parameter_names": np.array([["ez"], ["kappa"], ["rho_z"], ["mean_p"]], object)},
    )
    command = (
        "estimation(partial_information, datafile='sample.csv', nograph, mode_compute=0, mode_file=bad, mh_replic=400);"
    )
    run = dynare(tmp_path, KEYNESIAN + OBSERVED + PRIORS + command)
    assert np.isnan(run.oo["MarginalDensity"]["LaplaceApproximation"]) and "posterior_mean" in run.oo
    assert "not positive definite" in run.output and "kappa" in "".join(run.oo["partialinfo"]["warnings"])


STEADY_FILE = """function [levels, params, check] = model_steadystate(~, ~, M_, ~)
params = M_.params; check = 0;
k = (params(1)/(1/params(2) - 1 + params(3)))^(1/(1 - params(1)));
levels = [k^params(1); k^params(1) - params(3)*k - 0.2; k; 1; 1];
"""
WITHOUT_STEADY = GROWTH[: GROWTH.index("steady_state_model")] + GROWTH[GROWTH.index("shocks;") :]
INITVAL = "initval; y = 3; c = 2; k = 28; a = 1; g = 1; end;\nsteady(tolf=1e-12);\n"


def test_every_way_to_a_steady_state_gives_the_same_mode(tmp_path):
    random = np.random.default_rng(2)
    write_csv(tmp_path / "sample.csv", ["y"], 3.1 + 0.02 * np.convolve(random.normal(size=39), np.ones(10), "valid"))
    rest = (
        "varobs y; estimated_params; alpha, beta_pdf, 0.33, 0.02; end;\n"
        "estimation(partial_information, datafile='sample.csv', mh_replic=0, nograph);"
    )
    closed_form = dynare(tmp_path, GROWTH + rest)
    numerical = dynare(tmp_path, WITHOUT_STEADY + INITVAL + rest, name="numerical")
    (tmp_path / "cube.m").write_text("function [y, slope] = cube(x)\ny = x^3; slope = 3*x^2;\n")
    external = "external_function(name=cube, nargs=1, first_deriv_provided);\nmodel;"
    outside = dynare(
        tmp_path,
        GROWTH.replace("model;", external, 1).replace("= a*k", "= cube(a^(1/3))*k") + rest,
        name="outside",
    )
    (tmp_path / "filed_steadystate.m").write_text(STEADY_FILE.replace("model_", "filed_"))
    filed = dynare(tmp_path, WITHOUT_STEADY + rest, name="filed")
    for run in (numerical, outside, filed):
        assert_same(run.oo, {name: closed_form.oo[name] for name in ("posterior_mode", "MarginalDensity")}, 1e-5)
    assert numerical.oo["partialinfo"]["compiled"] and "in Octave" not in numerical.output
    assert "external function" in outside.output and "filed_steadystate.m" in filed.output
    assert not (filed.oo["partialinfo"]["compiled"] or outside.oo["partialinfo"]["compiled"])


def test_overwriting_an_estimated_parameter_is_reported(tmp_path):
    write_csv(tmp_path / "sample.csv", ["y"], [3.0, 3.1, 3.05])
    text = GROWTH.replace("a = 1; g = 1;", "a = 1; g = 1; phi = 0.5;") + (
        "varobs y; estimated_params; phi, beta_pdf, 0.5, 0.1; end;\n"
        "estimation(partial_information, datafile='sample.csv', mode_compute=0, nograph);"
    )
    assert "overwrites the estimated parameter phi" in dynare(tmp_path, text).oo["partialinfo"]["warnings"]


def estimate(options="", model=KEYNESIAN, observed=OBSERVED, priors=PRIORS, data="'sample.csv'"):
    return f"{model}{observed}{priors}estimation(partial_information, datafile={data}, nograph{options});"


FAILURES = {
    "singular": (
        estimate(model=KEYNESIAN.replace("stderr 0.25", "stderr 0")),
        "singular",
        "Theorem 3",
        "only 2",
    ),
    "missing column": (estimate(observed="varobs x z;"), "sample.csv", "'z'"),
    "missing file": (estimate(data="absent"), "absent"),
    "indeterminacy": (estimate(model=KEYNESIAN.replace("tau = 1.6", "tau = 0.2")), "indeterminacy"),
    "unit root": (estimate(model=LEVELS), "unit root", "diffuse_filter"),
    "some priors": (estimate(priors=PRIORS.replace("end;", "tau, 1.5; end;")), "none for tau"),
    "no initial value": (estimate(priors="estimated_params; tau; end;"), "tau has no initial value"),
    "outside bounds": (
        estimate(priors="estimated_params; tau, 1.5, 2, 3; end;"),
        "tau, 1.5, is outside [2, 3]",
    ),
    "past the file": (estimate(", first_obs=50, nobs=20"), "60"),
    "prefilter with means": (estimate(", prefilter=1"), "steady state of p"),
    "refused option": (estimate(", endogenous_prior"), "endogenous_prior"),
    "NUTS without a gradient": (
        estimate(", lik_init=2, mh_replic=200, posterior_sampling_method='nuts'"),
        "NUTS needs the exact gradient",
        "start is not the stationary one",
    ),
    "refused sampler": (estimate(", posterior_sampling_method='slice'"), "'slice'"),
    "refused optimiser setting": (estimate(", optim=('NumgradEpsilon', 1e-3)"), "NumgradEpsilon"),
    "missing mode file": (estimate(", mode_file=absent"), "mode_file absent"),
    "order": (estimate(", order=2", model=KEYNESIAN.replace("(linear)", "")), "order"),
}


@pytest.mark.parametrize("case", FAILURES)
def test_failures_name_their_cause(tmp_path, case):
    keynesian_data(tmp_path)
    text, *phrases = FAILURES[case]
    dynare(tmp_path, text).fails_with(*phrases)


@pytest.mark.parametrize("draws", [12, 1500])
def test_the_posterior_table_is_what_stock_dynare_makes_of_the_same_draws(tmp_path, draws):
    keynesian_data(tmp_path)
    text = f"""{KEYNESIAN} varobs x p; {PRIORS}
    estimation(partial_information, datafile='sample.csv', nograph, mh_jscale=1, mh_replic={draws});
    assert(isempty(strfind(which('posterior_moments'), 'while_reporting')));
    options_.mh_nblck = 2;
    oo_.saved = GetPosteriorParametersStatistics(estim_params_, M_, options_, bayestopt_, oo_, prior_dist_names);
    """
    oo = dynare(tmp_path, text).oo
    fields = [f"posterior_{name}" for name in ("mean", "median", "variance", "hpdinf", "hpdsup", "deciles", "density")]
    assert_same(oo, {name: oo["saved"][name] for name in fields}, 1e-10)
