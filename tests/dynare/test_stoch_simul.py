import re

import numpy as np
import pytest

from support.dynare import assert_same, dynare, stock
from support.models import GROWTH, KEYNESIAN

FIELDS = ("mean", "var", "autocorr", "irfs", "variance_decomposition")

AWKWARD = """
@#define lags = 3
var y c k z x w dy T1; varexo e u unused; varexo_det plan; parameters alpha beta lambda rho T2;
predetermined_variables k;
alpha = 0.33; beta = 0.99; lambda = 1d-3; rho = .9; T2 = 007;
model;
  # saving = alpha*beta;
  [name = 'Euler "quoted"']
  1/c = saving*exp(z(+1))*k(+1)^(alpha-1)/c(+1);
  k(+1) = y - c + plan;
  y = exp(z)*k^alpha;
  z = rho*z(-1) + 0.01*z(-@{lags}) + e + 0.1*u(-2) + unused;
  x = EXPECTATION(-1)(c(+1)) + EXPECTATION(-2)(y) + normcdf(z) + STEADY_STATE(y)*z + lambda;
  w = c(+3)/c(+1) + u(+1);
  dy = diff(log(y));
  T1 = T2*w;
end;
steady_state_model;
  z = 0; k = (alpha*beta)^(1/(1-alpha)); y = k^alpha; c = y - k; lambda = 2;
  x = y + c + 0.5 + lambda; w = 1; dy = 0; T1 = T2;
end;
shocks; var e; stderr 0.01; var u; stderr 0.02; corr e, u = 0.3; end;
"""

UNIT_ROOT = """
var level change p; varexo e v;
model(linear); level = level(-1) + change; change = 0.5*change(-1) + e; p = 0.9*p(+1) + change + v; end;
shocks; var e = 1; var v = 2; end;
"""

CASES = {
    "nothing observed": (GROWTH, "", "", ()),
    "invertible": (GROWTH, "varobs y g;", "contemporaneous_correlation", ("contemporaneous_correlation", "gamma_y")),
    "all observed": (KEYNESIAN, "varobs x p r u z;", "ar=2, conditional_variance_decomposition=[1 4]",
                     ("conditional_variance_decomposition",)),
    "loglinear": (GROWTH, "varobs y g c;", "loglinear, irf_shocks=(eg), relative_irf", ()),
    "hp filter": (GROWTH, "varobs y g;", "hp_filter=1600", ()),
    "band pass": (GROWTH, "varobs y g;", "bandpass_filter=[6 32]", ()),
    "simulation": (GROWTH + "shocks; corr ea, eg = -0.4; end;\nhistval; k(0) = 27; a(0) = 1.1; g(0) = 1; end;",
                   "varobs y g;", "periods=300, drop=50, hp_filter=1600", ("endo_simul", "exo_simul", "skewness")),
    "awkward": (AWKWARD, "", "", ()),
    "unit root": (UNIT_ROOT, "varobs level p;", "", ()),
    "backward": ("var y; varexo e; model; y = 0.5*y(-1) + e; end; shocks; var e = 1; end;", "varobs y;", "", ()),
    "forward": ("var y; varexo e; model; y = 0.5*y(+1) + e; end; shocks; var e = 1; end;", "varobs y;", "ar=1", ()),
}  # fmt: skip


@pytest.mark.parametrize("case", CASES)
def test_where_information_is_enough_the_results_are_stock_dynare_s(tmp_path, case):
    model, observed, options, more = CASES[case]
    text = f"{model}\n{observed}\nstoch_simul(%sorder=1, irf=8, nograph{', ' * bool(options)}{options});"
    ours, theirs = dynare(tmp_path, text % "partial_information, ").oo, stock(tmp_path, text % "").oo
    # Stock Dynare adds 1e-14 to each variance before it orthogonalises the shocks.
    assert_same(ours, {name: theirs[name] for name in FIELDS + more}, 1e-7)
    assert_same(ours["dr"], {name: theirs["dr"][name] for name in ("ghx", "ghu", "ys", "order_var")})


def test_a_model_that_asks_for_nothing_runs_as_before(tmp_path):
    text = GROWTH + "varobs y; stoch_simul(order=1, irf=0); forecast(periods=3, nograph);"
    text += "stoch_simul(order=2, periods=200, irf=3, replic=2, nograph);"
    ours, theirs = dynare(tmp_path, text, "nointeractive"), stock(tmp_path, text)
    assert ours.oo.keys() == theirs.oo.keys()
    assert ours.results["options_"].keys() == theirs.results["options_"].keys()
    assert_same(ours.oo, {name: theirs.oo[name] for name in (*FIELDS, "endo_simul", "forecast")}, 0)

    def printed(run):
        return [line for line in run.output.splitlines() if "computing time" not in line]

    assert printed(ours) == printed(theirs)


SIGNAL = """
var x guess late early; varexo e; parameters rho; rho = 0.8;
model(linear);
  x = rho*x(-1) + e;
  guess = EXPECTATION(0)(x);
  late = EXPECTATION(-1)(x(-1) + e);
  early = x(+3);
end;
shocks; var e = 1; var x = 0.5; end;
varobs x;
"""


def test_expectations_and_measurement_errors_against_the_scalar_kalman_filter(tmp_path):
    run = dynare(tmp_path, SIGNAL + "stoch_simul(partial_information, irf=6, periods=40, drop=0, nograph);")
    prior = max(np.roots([1, 0.5 - 0.8**2 * 0.5 - 1, -0.5]))
    gain = prior / (prior + 0.5)

    def estimates(signal):
        result = [0.0]
        for value in signal:
            result.append(0.8 * result[-1] + gain * (value - 0.8 * result[-1]))
        return np.array(result[1:])

    irfs, ours, true = run.oo["irfs"], run.oo["partialinfo"], 0.8 ** np.arange(6)
    np.testing.assert_allclose(irfs["guess_e"], estimates(true))
    np.testing.assert_allclose(ours["belief_irfs"]["x_e"], estimates(true))
    np.testing.assert_allclose(irfs["early_e"], 0.8**3 * estimates(true))
    np.testing.assert_allclose(irfs["late_e"], [0, *estimates(true)[:-1]], atol=1e-12)
    np.testing.assert_allclose(ours["error_irfs"]["guess_x_error"], estimates(np.sqrt(0.5) * np.eye(6)[0]))
    simulated = run.oo["endo_simul"]
    np.testing.assert_allclose(simulated[1], estimates(simulated[0] + ours["error_simul"]))
    assert "MOMENTS OF SIMULATED VARIABLES" in run.output


def test_shares_of_shocks_and_errors_add_up(tmp_path):
    run = dynare(tmp_path, SIGNAL + "stoch_simul(partial_information, irf=0) guess x;")
    total = run.oo["variance_decomposition"] + run.oo["partialinfo"]["variance_decomposition_errors"]
    np.testing.assert_allclose(total, 100)
    assert run.oo["variance_decomposition"][0] < 90
    assert "gain fixed" in run.output and "THEORETICAL MOMENTS" in run.output


def test_the_option_lasts_for_one_command(tmp_path):
    text = KEYNESIAN + (
        "varobs p; stoch_simul(partial_information, irf=4, nograph); oo_.saved.first = oo_.var;\n"
        "stoch_simul(irf=4, nograph); oo_.saved.second = oo_.var;\n"
        "options_.partialinfo.agents_observe = {'x', 'p', 'r'};\nstoch_simul(partial_information, irf=4, nograph);"
    )
    run = dynare(tmp_path, text)
    assert np.abs(run.saved("first") - run.saved("second")).max() > 0.01
    np.testing.assert_allclose(run.oo["var"], run.saved("second"), atol=1e-10)
    assert "uses full information" in run.output


def test_true_values_that_dynare_moves_inside_an_expectation_are_named(tmp_path):
    text = """var a b c x y z; varexo e u;
    model; a = 0.5*a(-1) + u; b = a + e; c = b; z = 0.5*z(-1) + e;
      x = exp(z(+2) + a(-2) + u) + z(+2) + c - 1; y = exp(e(+1) + b) - 1; end;
    shocks; var e = 1; var u = 1; end; varobs b;"""
    warning = dynare(tmp_path, text + SIMULATE).oo["partialinfo"]["warnings"]
    assert set(re.search("of a shock, (.*) stands for", str(warning))[1].split(", ")) == {"a", "b", "u"}


def test_a_quiet_loop_goes_on_past_parameters_without_a_solution(tmp_path):
    loop = (
        "stoch_simul(order=1, irf=0, noprint);\noo_.saved.codes = [];\noo_.saved.kept = [];\n"
        "for setting = [0.3 1.5 1.5; 0.5 1.2 0.5]\n"
        "set_param_value('tau', setting(1));\nset_param_value('rho_z', setting(2));\n" + CALL +
        "oo_.saved.codes(end + 1) = info(1);\noo_.saved.kept(end + 1) = isfield(oo_, 'var');\nend\n"
    )  # fmt: skip
    ours = dynare(tmp_path, KEYNESIAN + "varobs p;\noptions_.usePartInfo = 1;\n" + loop)
    assert list(ours.saved("codes")) == list(stock(tmp_path, KEYNESIAN + loop).saved("codes")) == [4, 3, 0]
    assert list(ours.saved("kept")) == [0, 0, 1] and "indeterminacy" in ours.output


CALL = "[info, oo_, options_, M_] = stoch_simul(M_, options_, oo_, var_list_);\n"
SIMULATE = "stoch_simul(partial_information, nograph);"
EXPLOSIVE = (
    "var debt y; varexo e v; model; debt = 1.1*debt(-1) - 0.5*debt(+1) + e; y = v; end; shocks; var e=1; var v=1; end;"
)
FAILURES = {
    "indeterminacy": (KEYNESIAN + "tau = 0.3;\n varobs p;" + SIMULATE, "indeterminacy"),
    "no stable solution": (KEYNESIAN + "rho_z = 1.2;\n varobs p;" + SIMULATE, "no stable solution"),
    "no steady state": (GROWTH.replace("delta*k - 0.2", "delta*k") + SIMULATE, "No steady state", "equation 3"),
    "no value": (GROWTH.replace("phi = 0.6;", "") + SIMULATE, "phi"),
    "hidden explosion": (EXPLOSIVE + "varobs y;" + SIMULATE, "no equilibrium", "debt"),
    "loglinear": (KEYNESIAN + "stoch_simul(partial_information, loglinear);", "positive steady state", "x, r, u, z"),
    "order": (GROWTH + "stoch_simul(partial_information, order=2);", "order"),
    "order in one command": (GROWTH + "stoch_simul(partial_information, irf=0);"
                             "stoch_simul(partial_information, order=2, noprint);", "option order"),
    "order in a loop": (GROWTH + "stoch_simul(order=2, irf=0);\noptions_.usePartInfo = 1;\n" + CALL, "option order"),
    "quiet indeterminacy": (KEYNESIAN + "tau = 0.3;\n stoch_simul(partial_information, noprint);", "indeterminacy"),
    "differences": (KEYNESIAN.replace("model(linear", "model(linear, differentiate_forward_vars") + SIMULATE,
                    "option differentiate_forward_vars"),
    "extended path": (GROWTH + "options_.usePartInfo = 1;\n extended_path(periods=2);", "command extended_path"),
    "misspelt switch": (GROWTH + "options_.usepartinfo = 1;\n stoch_simul(order=1);", "mean 'usePartInfo'"),
    "refused option": (GROWTH + "stoch_simul(partial_information, irf_in_percent);", "irf_in_percent"),
    "misspelt option": (GROWTH + "options_.partialinfo.agent_observes = {'y'};\n" + SIMULATE, "mean 'agents_observe'"),
    "misspelt variable": (GROWTH + "options_.partialinfo.agents_observe = {'Y'};\n" + SIMULATE, "'Y'", "mean 'y'"),
    "short simulation": (GROWTH + "stoch_simul(partial_information, periods=50);", "drop=100"),
    "another command": (GROWTH + "varobs y;" + SIMULATE + "extended_path(periods=2);", "extended_path is not"),
}  # fmt: skip


@pytest.mark.parametrize("case", FAILURES)
def test_failures_name_their_cause(tmp_path, case):
    text, *phrases = FAILURES[case]
    dynare(tmp_path, text).fails_with(*phrases)
