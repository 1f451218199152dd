"""Figures from Levine, Pearlman and Yang (2020), and from an independent implementation of its solution."""

import numpy as np
import pytest

from support.dynare import copy_paper_data, dynare, example


def deviations(results):
    return np.sqrt(np.diag(results["var"]))


def test_example_1(tmp_path):
    oo = dynare(tmp_path, example("planner_rbc.mod"), "nograph").oo
    expected = [0.0387828201, 0.0218420076, 0.3902171827, 0.0214464815, 0.0039308552]
    np.testing.assert_allclose(deviations(oo), expected, rtol=1e-7)
    ours = oo["partialinfo"]
    assert ours["A_invertible_imperfect"] and ours["E_invertible_imperfect"] and ours["equals_perfect_information"]
    assert ours["F_perfect"] == ours["F_imperfect"] == 0


def test_example_1_with_output_seen_late(tmp_path):
    oo = dynare(tmp_path, example("planner_rbc.mod"), "nograph", "-Dlagged=1").oo
    expected = [0.0397194642, 0.0222620871, 0.4012093442, 0.0233310511, 0.0044545383]
    np.testing.assert_allclose(deviations(oo), expected, rtol=1e-7)
    ours = oo["partialinfo"]
    assert (ours["F_imperfect"], ours["F_lagged"]) == pytest.approx((1, 0), abs=1e-9)
    assert ours["rank"] == {"E": 1, "EB": 0, "J": 1, "JB": 0}
    assert "ghx" not in oo["dr"]


@pytest.mark.parametrize(
    ("sigma", "observed", "diagonal", "corner"),
    [
        (1.5, "H R", [0.0060, 0.6533], -0.0627),
        (1.5, "C", [0.0214, 0.9786], None),
        (2, "H R", [0.0057, 0.6597], None),
        (2, "C", [0.0126, 0.9877], 0.1100),
    ],
)
def test_example_3(tmp_path, sigma, observed, diagonal, corner):
    command = f"sigma = {sigma};\nvarobs {observed};\nstoch_simul(partial_information, irf=0);"
    found = dynare(tmp_path, example("decentralised_rbc.inc") + command).oo["partialinfo"]["F_perfect"]
    np.testing.assert_allclose(np.diag(found), diagonal, atol=5e-5)
    assert corner is None or found[0, 1] == pytest.approx(corner, abs=5e-5)


@pytest.mark.parametrize(
    ("as_typed", "expected", "digits"),
    [(0, [1.690795, 0.912614, 6.489567], 6), (1, [0.12667, 2.15677, 5.93352], 5)],
)
def test_example_2_under_both_closures(tmp_path, as_typed, expected, digits):
    command = "varobs Y R;\nstoch_simul(partial_information, irf=0) YY CC II;"
    run = dynare(tmp_path, example("decentralised_rbc.inc") + command, f"-Das_typed={as_typed}")
    np.testing.assert_allclose(deviations(run.oo), expected, atol=0.5 * 10.0**-digits, rtol=0)
    assert ("not unique" in run.output and "equation 10 ('capital demand')" in run.output) == bool(as_typed)


def test_example_7_moments(tmp_path):
    command = "stoch_simul(partial_information, irf=0) P c gp_obs gy_obs;"
    oo = dynare(tmp_path, example("cash_in_advance.inc") + command).oo
    np.testing.assert_allclose(deviations(oo), [0.0353367907, 0.117144633, 0.0211463947, 0.0098921348], rtol=1e-7)
    ours = oo["partialinfo"]
    assert ours["root_imperfect"] == pytest.approx(1.084301, abs=5e-7)
    np.testing.assert_allclose(ours["F_imperfect"], [[0.081944, 0.074375], [0.074375, 0.067506]], atol=5e-7)
    np.testing.assert_allclose(ours["eigenvalues"]["F_imperfect"], [0.14945, 0], atol=5e-6)
    assert ours["E_invertible_perfect"] and not ours["A_invertible_imperfect"]


def without_priors(text):
    """Keep one parameter, so that the initial value is the likelihood itself."""
    start = text.index("estimated_params;")
    return text[:start] + "estimated_params; {}; end;\nestimated_params_init(use_calibration); end;\n"


def likelihoods(folder, model, parameter, options, *arguments):
    command = f"estimation(partial_information, mode_compute=0, nograph, {options});\n"
    text = (
        without_priors(model).replace("{}", parameter)
        + command
        + "oo_.saved.imperfect = oo_.likelihood_at_initial_parameters;\noptions_.partialinfo.agents_observe = 'all';\n"
        + command
    )
    run = dynare(folder, text, *arguments)
    return -run.oo["likelihood_at_initial_parameters"], -run.saved("imperfect")


def test_example_7_likelihood(tmp_path):
    copy_paper_data("fs2000.csv", tmp_path)
    found = likelihoods(tmp_path, example("cash_in_advance.inc"), "alp", "datafile='fs2000.csv', loglinear")
    assert found == pytest.approx((1321.8828026, 1148.0773371), abs=1e-5, rel=0)


@pytest.mark.parametrize(("shocks", "expected"), [(7, (-820.493222, -820.493222)), (8, (-833.559328, -841.384161))])
def test_smets_wouters_likelihood(tmp_path, shocks, expected):
    copy_paper_data("sw2007.csv", tmp_path)
    options = "datafile='sw2007.csv', first_obs=71, nobs=160, presample=4"
    found = likelihoods(tmp_path, example("smets_wouters.inc"), "crpi", options, f"-Dshocks={shocks}")
    assert found == pytest.approx(expected, abs=1e-5, rel=0)


def test_example_7_modes(tmp_path):
    copy_paper_data("fs2000.csv", tmp_path)
    # Under imperfect information psi lies beyond the point where Dynare cuts off its prior by default.
    command = "estimation(partial_information, datafile=fs2000, loglinear, mh_replic=0, nograph, prior_trunc=0);\n"
    run = dynare(
        tmp_path,
        example("cash_in_advance.inc")
        + command
        + "oo_.saved.imperfect = oo_.posterior.optimization.log_density;\n"
        + "options_.partialinfo.agents_observe = 'all';\n"
        + "estimated_params_init; alp, 0.4; bet, 0.99; rho, 0.8; psi, 0.69; stderr e_m, 0.003; end;\n"
        + command,
    )
    assert run.saved("imperfect") >= 1311.96
    assert run.oo["posterior"]["optimization"]["log_density"] == pytest.approx(1343.650, abs=5e-4)
    assert run.oo["MarginalDensity"]["LaplaceApproximation"] == pytest.approx(1299.0, abs=0.05)
