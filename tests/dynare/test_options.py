"""A setting is honoured, known to be harmless, or refused by name."""

import re

import numpy as np
import pytest

from partialinfo.dynare.options.table import ESTIMATION, SIMULATION, check_changed
from partialinfo.errors import PartialInfoError
from support.dynare import dynare, example, octave, stock
from support.models import GROWTH, KEYNESIAN, PERFECT, PRIORS, keynesian_data
from support.sections import by_section, sections

SIMULATE = "stoch_simul(partial_information, order=1, irf=0, noprint%s);"
ESTIMATE = "estimation(partial_information, datafile=sample_script, mode_compute=0, mh_replic=0, nograph%s) x;"
NOISY = KEYNESIAN + "varobs x p; shocks; var x; stderr 0.3; end;\n"

# The statement, and what the refusal must name.
IGNORED = {
    "new": ("options_.risky_steadystate = 1;\n" + SIMULATE % "", "options_.risky_steadystate"),
    "text": ("options_.irf_kind = 'general';\n" + SIMULATE % "", "options_.irf_kind"),
    "nested": ("options_.forecasts.skewed = true;\n" + SIMULATE % "", "options_.forecasts.skewed"),
    "structure": ("options_.my.own = 0;\n" + ESTIMATE % "", "options_.my"),
    "with a default": ("options_.ParamSubSet = 'DeepParameters';\n" + ESTIMATE % "", "options_.ParamSubSet"),
    "typed option": (SIMULATE % ", emas_girf", "emas_girf"),
    "other name": (SIMULATE % ", irf_in_percent", "irf_in_percent"),
    "sampler": ("options_.posterior_sampler_options.rwmh.student_degrees_of_freedom = 9;\n" + ESTIMATE % "", "rwmh"),
    "ACES": ("options_.ACES_solver = 1;\n" + SIMULATE % "", "ACES_solver"),
    "smoother": ("options_.usePartInfo = 1; options_.lag = 2;\ncalib_smoother(datafile=sample_script);", ".lag"),
    "learning": ("options_.kalman_algo = 603; options_.ro = 0.9;\ncalib_smoother(datafile=sample_script);", ".ro"),
    "shocks seen": ("options_.kalman_algo = 603; options_.varexobs = {'ez'};\nstoch_simul(order=1);", "varexobs"),
    "script": ("options_.horizon = 2; partialinfo_load(M_, oo_, options_);", "options_.horizon"),
}
HARMLESS = {
    "unset": "options_.unset = []; options_.off = 0; options_.unset_date = dates();\n" + SIMULATE % "",
    "old files": "options_.maxit_ = 100; options_.slowc = 0.5; options_.Schur_vec_tol = 1e-9;\n" + SIMULATE % "",
    "for another command": "options_.posterior_sampler_options.rwmh.save_tmp_file = 1;\n" + SIMULATE % "",
    "steady": "steady(maxit=9, solve_algo=2, tolf=1e-9, markowitz=0.3, nocheck);\ncheck(qz_zero_threshold=1e-9);\n"
    "set_dynare_seed(3);\n@#echomacrovars(save)\n" + SIMULATE % "",
    "solvers": SIMULATE % ", dr=cycle_reduction, pruning, replic=3, irf_plot_threshold=0, bandpass_filter=[4 20]",
    "filters": ESTIMATE % ", lyapunov=doubling, keep_kalman_algo_if_singularity_is_detected, noconstant, conf_sig=0.5, "
    "use_penalized_objective_for_hessian, no_posterior_kernel_density, posterior_nograph, "
    "raftery_lewis_diagnostics, taper_steps=[2 4], mh_nblocks=1, mcmc_jumping_covariance=prior_variance, "
    "optim=('MaxIter', 3), number_of_particles=9, mode_check_number_of_points=3",
}
STOCK_COMMANDS = """
mean_p = 0;
stoch_simul(order=2, irf=2, replic=2, periods=120, nograph, noprint);
stoch_simul(order=1, periods=0, irf=0, noprint);
forecast(periods=2, conf_sig=0.8, nograph);
conditional_forecast_paths; var x; periods 1; values 1; end;
conditional_forecast(parameter_set=calibration, controlled_varexo=(ez), replic=2, periods=2);
extended_path(periods=2);
optim_weights; p 1; end; osr_params tau; osr_params_bounds; tau, 1.5, 1.7; end;
osr(nograph, noprint, opt_algo=9, optim=('MaxIter', 1));
options_.optim_opt = []; options_.qz_criterium = []; options_.periods = 0;
estimation(datafile=sample_script, mode_compute=4, optim=('MaxIter', 1), mh_replic=0, filter_step_ahead=[1 2],
    forecast=2, nograph) x;
shock_decomposition(nograph) x;
smoother2histval;
prior_function(function='at_a_draw', sampling_draws=2);
bvar_density(datafile=sample_script, first_obs=5, nobs=50, bvar_prior_tau=2) 1;
identification(no_identification_strength, no_identification_spectrum, no_identification_minimal, nograph);
dynare_sensitivity(nsam=8, nograph);
"""


@pytest.fixture(scope="module")
def printed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("options")
    keynesian_data(folder)
    statements = {name: code for name, (code, _) in IGNORED.items()} | HARMLESS
    fresh = {name: "options_ = usual_;\n" + code for name, code in statements.items()}
    return by_section(dynare(folder, NOISY + PRIORS + "usual_ = options_;\n" + sections(fresh)))


@pytest.mark.slow
@pytest.mark.parametrize("case", IGNORED)
def test_a_setting_that_would_be_ignored_is_refused_by_name(printed, case):
    _, name = IGNORED[case]
    assert re.search(f"STOPPED partialinfo: .*{re.escape(name)}", printed[case]), printed[case]


@pytest.mark.slow
@pytest.mark.parametrize("case", HARMLESS)
def test_a_harmless_setting_is_not(printed, case):
    assert "FINISHED" in printed[case], printed[case]


@pytest.mark.slow
def test_what_dynare_s_own_commands_leave_in_the_options_is_not_refused(tmp_path):
    keynesian_data(tmp_path)
    (tmp_path / "at_a_draw.m").write_text("function result = at_a_draw(varargin)\nresult = {1};\nend\n")
    text = NOISY + "estimated_params; kappa, gamma_pdf, 0.2, 0.05; end;\n" + STOCK_COMMANDS
    run = dynare(tmp_path, text + ESTIMATE % "" + SIMULATE % "", "nointeractive nograph")
    assert "state_space" in run.oo["partialinfo"]


def test_a_field_stands_only_for_what_is_below_it():
    check_changed(["simul.maxit", "homotopy_steps", "mode_check.status"], SIMULATION)
    with pytest.raises(PartialInfoError, match=r"options_\.simulate, options_\.dataset\.header"):
        check_changed(["simulate", "irf", "dataset.header"], ESTIMATION)


def test_a_steady_state_file_may_read_fields_of_its_own():
    check_changed(["target.hours"], SIMULATION, "hours = options_.target.hours;")
    with pytest.raises(PartialInfoError, match="targets"):
        check_changed(["targets"], SIMULATION, "hours = options_.target.hours;")


@pytest.mark.slow
def test_tags_of_agents_and_unknown_settings_on_a_markov_chain_are_refused(tmp_path):
    tagged = GROWTH.replace("name = 'Euler'", "name = 'Euler', agents = 'households'") + "varobs y;\n"
    markov = example("limited_participation.mod")
    models = {
        "ours": tagged + SIMULATE % "",
        "theirs": tagged + "stoch_simul(order=1, irf=0, noprint);",
        "chain": markov.replace("[early", "[agents = 'banks', early"),
        "unknown": "options_.irf_kind = 2;\n" + markov,
    }
    for name, text in models.items():
        (tmp_path / f"{name}.mod").write_text(text)
    printed = by_section(octave(tmp_path, sections({name: f"dynare {name} nograph" for name in models})))
    assert "are 'households', but there is no such group" in printed["ours"]
    assert "uses full information" in printed["theirs"] and "FINISHED" in printed["theirs"]
    assert "[agents=...] is not supported on a Markov chain" in printed["chain"]
    assert "does not know options_.irf_kind" in printed["unknown"]


TEX_NAMES = r"""
var pie $\pi$ my_x_var $x^*$ no_name; varexo e_u $\varepsilon$ e_v $\nu_t$; parameters rho $\rho$; rho = .5;
model(linear); my_x_var = rho*my_x_var(-1) + e_u; pie = .9*pie(+1) + my_x_var + e_v; no_name = pie(-1); end;
shocks; var e_u; stderr 1; var e_v; stderr 1; end;
"""


@pytest.mark.slow
def test_latex_tables_have_the_names_that_stock_dynare_gives(tmp_path):
    text = TEX_NAMES + "varobs pie my_x_var; stoch_simul(%sorder=1, irf=0, tex);"
    assert dynare(tmp_path, text % "partial_information, ").status == stock(tmp_path, text % "").status == 0

    def names(model, table):
        written = (tmp_path / model / "latex" / f"{model}_{table}.tex").read_text()
        return [name.strip() for name in re.findall(r"\$(.*?)\$", written)]

    for table in ("covar_ex_shocks", "th_moments", "th_corr_matrix", "th_autocorr_matrix"):
        assert names("model", table) == names("stock", table)
    assert names("model", "variance_decomposition") == names("stock", "th_var_decomp_uncond")
    assert names("model", "th_moments")[-3:] == [r"\pi", "x^*", r"no\_name"]


@pytest.mark.slow
def test_bayesian_responses_below_the_threshold_are_stored_but_not_drawn(tmp_path):
    keynesian_data(tmp_path, periods=20)
    text = NOISY.replace("ez er;", r"ez $\zeta$ er;") + PERFECT
    text += "estimated_params; kappa, gamma_pdf, 0.2, 0.05; end;\n"
    text += "estimation(partial_information, datafile='sample.csv', mh_replic=100, mh_nblocks=1, nodiagnostic, tex, "
    text += "plot_priors=0, bayesian_irf, irf=3, irf_shocks=(eu, ez), irf_plot_threshold=0.25) u z;"
    responses = dynare(tmp_path, text).oo["PosteriorIRF"]["dsge"]["Mean"]
    np.testing.assert_allclose([responses["u_eu"][0], responses["z_ez"][0]], [0.2, 0.3])
    graphs = tmp_path / "model" / "graphs"
    assert [file.name for file in graphs.glob("*Bayesian_IRF*.eps")] == ["model_Bayesian_IRF_ez.eps"]
    assert r"shock to $\zeta$" in (graphs / "model_Bayesian_IRF_ez.tex").read_text()
