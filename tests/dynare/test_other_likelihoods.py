"""Serially correlated measurement errors, and the DSGE-VAR."""

import numpy as np
import pytest

from partialinfo.estimate.correlations import InPartialCorrelations
from support.dynare import assert_same, dynare, stock
from support.models import KEYNESIAN, PRIORS, keynesian_data

ECONOMY = """
varexo eu ez; parameters kappa d; kappa = 0.2; d = 0.5;
model(linear);
  gap = gap(+1) - 0.5*(price - 0.5) + z;
  price - 0.5 = 0.99*(price(+1) - 0.5) + kappa*gap + eu;
  z = 0.8*z(-1) + ez;
  %s
end;
varobs x p;
shocks; var eu; stderr 0.2; var ez; stderr 0.3; var %s; stderr 0.3; end;
"""
WITH_OPTION = "var x p gap price z;" + ECONOMY % ("x = gap; p = price;", "x")
WITH_OPTION += "options_.partialinfo.error_ar = {'d', 0; 0.2, 0};\n"
LAW = "noise = d*noise(-1) + e; x = gap + noise; p = price + 0.2*noise(-1);"
WRITTEN_OUT = "var x p gap price z noise;" + ECONOMY.replace("eu ez;", "eu ez e;") % (LAW, "e")


def test_error_ar_equals_the_errors_written_out_for_stock_dynare(tmp_path):
    keynesian_data(tmp_path)
    rest = (
        "estimated_params; d, 0.5, -1, 1; kappa, 0.2, 0, 2; end; options_.riccati_tol = 1e-15;\n"
        "estimation(datafile=sample_script, mode_compute=4, nograph, forecast=3) x gap;\n"
        "shock_decomposition(nograph); stoch_simul(irf=0) x gap;"
    )
    ours, theirs = dynare(tmp_path, WITH_OPTION + rest).oo, stock(tmp_path, WRITTEN_OUT + rest).oo
    assert_same(ours, {name: theirs[name] for name in ("mle_mode", "mle_std_at_mode")}, 1e-3)
    assert_same(ours["SmoothedMeasurementErrors"]["x"], theirs["SmoothedVariables"]["noise"], 1e-3)
    assert_same(ours["SmoothedShocks"]["ez"], theirs["SmoothedShocks"]["ez"], 1e-3)
    assert_same(ours["forecast"]["Mean_ME"]["x"], theirs["forecast"]["Mean"]["x"], 1e-3)
    assert_same(ours["variance_decomposition_ME"], theirs["variance_decomposition"][0], 1e-3)


@pytest.mark.parametrize(
    ("value", "phrase"),
    [("{'dd', 0; 0, 0}", "Did you mean 'd'"), ("[0.5 0.2]", "2 by 2"), ("{'d', 0, 0, 0}", "square")],
)
def test_a_bad_error_ar_is_named(tmp_path, value, phrase):
    text = WITH_OPTION + f"options_.partialinfo.error_ar = {value};\nstoch_simul(irf=0);"
    dynare(tmp_path, text).fails_with(phrase)


@pytest.mark.parametrize(
    ("weight", "option"),
    [("", "dsge_var=0.8"), ("", "dsge_var=Inf"), ("dsge_prior_weight, uniform_pdf, , , 0, 3;", "dsge_var")],
)
def test_dsge_var_is_stock_dynare_s_on_an_invertible_model(tmp_path, weight, option):
    keynesian_data(tmp_path)
    options = f"datafile=sample_script, {option}, dsge_varlag=2, first_obs=5, mode_compute=4, mh_replic=0, nograph"
    text = KEYNESIAN + "varobs x p r;" + PRIORS.replace("end;", f"{weight}\nend;") + "options_.debug = 1;\n"
    ours, theirs = (
        dynare(tmp_path, f"{text}estimation(partial_information, {options});").oo,
        stock(tmp_path, f"{text}estimation({options});").oo,
    )
    assert ours["likelihood_at_initial_parameters"] == pytest.approx(
        theirs["likelihood_at_initial_parameters"], abs=1e-7
    )
    assert_same(ours, {name: theirs[name] for name in ("posterior_mode", "MarginalDensity", "dsge_var")}, 1e-3)


def test_partial_correlations_cover_exactly_the_valid_matrices():
    class Named:
        names = ("corr a, b", "rho", "corr c, a", "corr b, c", "corr x, y")

    search = InPartialCorrelations(Named(), -np.ones(5), np.ones(5))
    for partial in np.random.default_rng(0).uniform(-1, 1, size=(20, 5)):
        ab, _, ac, bc, _ = values = search.original(partial)
        assert (bc - ab * ac) / np.sqrt((1 - ab**2) * (1 - ac**2)) == pytest.approx(partial[3])
        np.testing.assert_allclose(search.partial(values), partial)
