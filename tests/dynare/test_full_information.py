"""Dynare's own solvers assume full information. On a model of ours they must refuse, or say so."""

import re

import pytest

from support.dynare import dynare, octave, stock
from support.sections import by_section, sections

pytestmark = pytest.mark.slow

# Agents see only y, a persistent state plus noise, and f is their forecast of the state.
SIGNAL = """
var s y f; varexo es en; parameters rho; rho = 0.9;
model(linear); s = rho*s(-1) + es; y = s + en; f = s(+1); end;
shocks; var es = 1; var en = 4; end;
varobs y;
"""
PRIOR = "estimated_params; rho, beta_pdf, 0.8, 0.1; end;\n"
OURS = "stoch_simul(partial_information, order=1, irf=2, nograph, noprint);\n"
FORESIGHT = "shocks; var es; periods 1; values 1; end;\n"
RESULT = "\nfprintf('RESULT %.4f\\n', oo_.endo_simul(3, 2));"
WARNING = "assumes full information"

# The signatures differ between Dynare 5 and 6.
SCRIPTS = {
    "full_rule": """function rule = full_rule(M_, options_, oo_)
        options_.qz_criterium = 1 + 1e-6;
        if strncmp(dynare_version(), '5', 1)
            rule = resol(0, M_, options_, oo_);
        else
            rule = resol(0, M_, options_, oo_.dr, oo_.steady_state, oo_.exo_steady_state, oo_.exo_det_steady_state);
        end
    """,
    "identify": """function identify(M_, oo_, options_, bayestopt_, estim_params_)
        if strncmp(dynare_version(), '5', 1)
            dynare_identification(struct('tol_sv', 1));
        else
            identification.run(M_, oo_, options_, bayestopt_, estim_params_, struct('tol_sv', 1));
        end
    """,
    "at_a_draw": """function result = at_a_draw(values, M_, options_, oo_, varargin)
        result = {full_rule(M_, options_, oo_)};
    """,
}

REFUSED = {
    "dynare_sensitivity": "dynare_sensitivity(nsam=8, nograph);",
    "extended_path": "extended_path(periods=2);",
    "method_of_moments": "matched_moments; y*y; y*y(-1); end;\n"
    "method_of_moments(mom_method=SMM, datafile='sample.m', order=1, nograph);",
}
HANDED_ON = {
    "conditional_forecast": "conditional_forecast_paths; var y; periods 1; values 1; end;\n"
    "conditional_forecast(parameter_set=calibration, controlled_varexo=(es), replic=2, periods=2);",
    "extended_path": REFUSED["extended_path"],
}
DETERMINISTIC = {
    "perfect_foresight_solver": "perfect_foresight_setup(periods=50);\nperfect_foresight_solver;" + RESULT,
    "simul": "simul(periods=50);" + RESULT,
}
AT_FIRST_ORDER = {
    "resol": "rule = full_rule(M_, options_, oo_);\nfprintf('RESULT %.4f\\n', rule.ghu(rule.inv_order_var(3), 1));",
    "simult_": "path_ = simult_(M_, options_, rule.ys, rule, [1 0], 1);\nfprintf('RESULT %.4f\\n', path_(3, 2));",
    "irf": "path_ = irf(M_, options_, rule, [1; 0], 2, 0, 1, 1);\nfprintf('RESULT %.4f\\n', path_(3, 1));",
}
OTHERS = {
    "check": "check;\nsteady;\nmodel_diagnostics;",
    "no rule": "simult_(M_, options_, oo_.dr.ys, oo_.dr, [1 0], 1);",
    "prior_function": "prior_function(function='at_a_draw', sampling_draws=9);",
}
AT_THE_PROMPT = {
    "script": "identify(M_, oo_, options_, bayestopt_, estim_params_);",
    "prompt": "simult_(M_, options_, rule.ys, rule, [1 0], 1);",
    "likelihood": "options_.qz_criterium = []; options_.datafile = 'sample';\n"
    "[~, estim_params_, bayestopt_] = set_prior(estim_params_, M_, options_);\n"
    "evaluate_likelihood(0.8, M_, estim_params_, oo_, options_, bayestopt_);",
    "smoother": "options_.smoother = true;\n"
    "oo_ = evaluate_smoother('calibration', [], M_, oo_, options_, bayestopt_, estim_params_);\n"
    "disp(fieldnames(oo_.partialinfo));",
    "no variable list": "options_.periods = 0; options_.partial_information = true;\n"
    "[~, oo_, options_] = stoch_simul(M_, options_, oo_, []);",
    "revealed": "options_.partialinfo.agents_observe = 'all'; options_.partial_information = true;\n"
    "[~, oo_, options_] = stoch_simul(M_, options_, oo_, {});\nsimult_(M_, options_, oo_.dr.ys, oo_.dr, [1 0], 1);",
}


def prepare(folder):
    for name, code in SCRIPTS.items():
        (folder / f"{name}.m").write_text(code + "end\n")
    (folder / "sample.m").write_text("y = sin((1:30)');\n")


@pytest.fixture(scope="module")
def printed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("full_information")
    prepare(folder)
    (folder / "foresight.mod").write_text("options_.usePartInfo = 1;" + SIGNAL + FORESIGHT + sections(DETERMINISTIC))
    (folder / "model.mod").write_text(SIGNAL + PRIOR + OURS + sections(AT_FIRST_ORDER | OTHERS | REFUSED))
    return by_section(octave(folder, "dynare foresight; dynare model nointeractive;" + sections(AT_THE_PROMPT)))


@pytest.mark.parametrize("command", REFUSED)
def test_commands_are_refused_by_the_name_that_was_typed(printed, command):
    assert re.search(rf"STOPPED partialinfo: The command (sensitivity \()?{command}\)? is not", printed[command])


@pytest.mark.parametrize("name", DETERMINISTIC | AT_FIRST_ORDER)
def test_solvers_give_the_full_information_response_and_say_so_once(printed, name):
    warnings = [line for line in printed[name].splitlines() if WARNING in line]
    assert len(warnings) == 1 and name in warnings[0], printed[name]
    assert "RESULT 0.9000" in printed[name]


def test_scripts_and_the_prompt_are_treated_like_the_mod_file(printed):
    assert "The option tol_sv of identification is not supported" in printed["script"]
    assert "The command evaluate_likelihood is not supported" in printed["likelihood"]
    assert f"simult_ {WARNING}" in printed["prompt"]
    assert "smoothed_beliefs" in printed["smoother"] and "FINISHED" in printed["no variable list"]


def test_a_loop_is_warned_of_once(printed):
    # Dynare tries the function once before its loop.
    assert printed["prior_function"].count(f"resol {WARNING}") == 2 and "FINISHED" in printed["prior_function"]


@pytest.mark.parametrize("name", ["check", "revealed"])
def test_what_does_not_depend_on_information_passes_in_silence(printed, name):
    assert "FINISHED" in printed[name] and WARNING not in printed[name], printed[name]


def test_a_missing_decision_rule_is_explained(printed):
    assert "STOPPED partialinfo: There is no decision rule" in printed["no rule"]


def test_occbin_is_named(tmp_path):
    text = """options_.usePartInfo = 1;
    var x r; varexo e;
    model; x = 0.5*x(+1) - 0.1*r + e; [name='rule', relax='floor'] r = 2*x; [name='rule', bind='floor'] r = -1; end;
    occbin_constraints; name 'floor'; bind r < -1; relax x > -0.5; end;
    shocks(surprise); var e; periods 1; values -2; end;
    occbin_setup; occbin_solver;"""
    dynare(tmp_path, text).fails_with("The command occbin_solver is not supported")


def test_a_model_that_only_prepares_something_of_ours_is_warned_and_not_refused(tmp_path):
    prepare(tmp_path)
    text = SIGNAL + "stoch_simul(order=1, irf=0);\noptions_.partialinfo.agents_observe = {'y'};\n"
    commands = HANDED_ON | {"calib_smoother": "calib_smoother(datafile=sample);"}
    for name, output in by_section(dynare(tmp_path, text + sections(commands), "nograph")).items():
        assert "FINISHED" in output and output.count("full information") == 1, (name, output)


def test_a_model_that_asks_for_nothing_prints_what_stock_dynare_prints(tmp_path):
    prepare(tmp_path)
    text = SIGNAL + "stoch_simul(order=1, irf=0);\n" + sections(AT_FIRST_ORDER | HANDED_ON)
    ours = by_section(dynare(tmp_path, text, "nograph nointeractive"))
    theirs = by_section(stock(tmp_path, text, "nograph"))

    def timeless(output):
        return [line for line in output.splitlines() if not re.search("[Tt]ime|called from|at line", line)]

    for name, output in theirs.items():
        assert "FINISHED" in output and timeless(ours[name]) == timeless(output), name
