"""The command identification: against stock Dynare where agents see everything, and in Dynare's usual forms."""

import re

import numpy as np
import pytest
from scipy.io import loadmat

from support.dynare import assert_same, dynare

MODEL = """
var k c z g dz; varexo e u; parameters alpha beta rho a b drift;
alpha = 0.3; beta = 0.97; rho = 0.8; a = 0.5; b = 1.2; drift = 0.01;
model;
  1/c = beta/c(+1)*alpha*exp(z(+1))*k^(alpha - 1);
  c + k = exp(z + g)*k(-1)^alpha;
  z = rho*z(-1) + e;
  g = a*b*g(-1) + 0.1*z(-2) + u;
  dz = drift + z - z(-1) + g;
end;
steady_state_model; k = (alpha*beta)^(1/(1 - alpha)); c = k^alpha - k; z = 0; g = 0; dz = drift; end;
shocks; var e; stderr 0.02; var u; stderr 0.01; end;
varobs c dz;
"""
PRIORS = """
estimated_params;
  alpha, 0.2, beta_pdf, 0.35, 0.05; rho, beta_pdf, 0.7, 0.1; a, beta_pdf, 0.4, 0.1; drift, normal_pdf, 0.01, 0.01;
  stderr e, inv_gamma_pdf, 0.03, 0.1; corr e, u, normal_pdf, 0.2, 0.1;
end;
"""
EVERYTHING = "options_.usePartInfo = 1; options_.partialinfo.agents_observe = 'all';"
STOCK = "options_ = rmfield(options_, {'usePartInfo', 'partialinfo'});"
ALL_PARAMETERS = "no_identification_strength, grid_nbr=20"
WITH_PRIORS = "ar=2, useautocorr=1, advanced=1, periods=60, grid_nbr=20"
SHORT = "periods=20, no_identification_spectrum, no_identification_minimal"
REFUSED = {
    "load_ident_files": "load_ident_files=1",
    "order": "order=2",
    "tol_sv": "tol_sv=0.1",
    "lik_init": "lik_init=2",
    "kalman_algo": "kalman_algo=603",
    "posterior_mode": "parameter_set=posterior_mode",
}


def step(name, options):
    return f"""
disp('STEP {name}'); set_dynare_seed(7);
try
identification(nograph, {options});
copyfile('model/identification/model_identif.mat', '{name}.mat');
catch problem
disp(problem.message);
end
"""


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("identification")
    text = [MODEL, step("stock_all", ALL_PARAMETERS), EVERYTHING, step("ours_all", ALL_PARAMETERS), STOCK, PRIORS]
    text += [step("stock", WITH_PRIORS), EVERYTHING, step("ours", WITH_PRIORS)]
    text += [step("tolerant", "no_identification_strength, no_identification_spectrum, tol_rank=0.9")]
    text += [step(name, options) for name, options in REFUSED.items()]
    text += [
        step("exact", f"{SHORT}, parameter_set=prior_mode, no_identification_strength"),
        "shocks; var dz; stderr 0.005; end;",
        step("noisy", f"{SHORT}, parameter_set=prior_mode, no_identification_strength"),
        "options_.partialinfo.agents_observe = {'c', 'dz'};",
        step("imperfect", f"{SHORT}, parameter_set=prior_mode, prior_mc=2, prior_range=1, prior_trunc=0.1"),
    ]
    done = dynare(folder, "\n".join(text), "nointeractive", "console")
    assert done.status == 0, done.output[-2000:]
    _, *parts = re.split(r"STEP (\w+)\n", done.output)
    return folder, dict(zip(parts[::2], parts[1::2], strict=True)), done


def stored(run, name):
    assert (run[0] / f"{name}.mat").exists(), run[1][name]
    return loadmat(run[0] / f"{name}.mat", simplify_cells=True)


@pytest.mark.parametrize("case", ["_all", ""])
def test_with_everything_observed_jacobians_and_ranks_equal_stock(run, case):
    ours, stock = (stored(run, name + case) for name in ("ours", "stock"))
    assert "partialinfo" in ours and "partialinfo" not in stock
    for name, stem in (("moments", "MOMENTS"), ("reducedform", "REDUCEDFORM")):
        theirs = stock[f"ide_{name}_point"]
        fields = [stem, f"d{stem}", f"ind_d{stem}", "rank", "ind0", "ino", "jweak_pair", "Pco"]
        if not case:  # with collinear regressors, that of stock depends on rounding and differs between its versions
            fields.append("Mco")
        assert_same(ours[f"ide_{name}_point"], {field: theirs[field] for field in fields}, 1e-7, name)
    assert_same(ours["ide_spectrum_point"], {"dSPECTRUM": stock["ide_spectrum_point"]["dSPECTRUM"]})
    assert ours["ide_moments_point"]["rank"] == (7 if case else 6)
    for criterion in ("spectrum", "minimal"):
        assert ours[f"ide_{criterion}_point"]["ino"] == (1 if case else 0)
    assert stock["ide_minimal_point"].get("ino", 1 if case else 0) == ours["ide_minimal_point"]["ino"]


def test_with_everything_observed_strength_equals_stock(run):
    ours, stock = stored(run, "ours"), stored(run, "stock")
    theirs = stock["ide_hess_point"]
    assert theirs["flag_score"] == 1
    fields = [
        "AHess",
        "rank",
        "ide_strength_dMOMENTS",
        "ide_strength_dMOMENTS_prior",
        "deltaM",
        "deltaM_prior",
        "params",
    ]
    assert_same(ours["ide_hess_point"], {field: theirs[field] for field in fields}, 1e-5)
    moments = stock["ide_moments_point"]
    assert_same(ours["ide_moments_point"], {name: moments[name] for name in ("cosndMOMENTS", "si_dMOMENTSnorm")}, 1e-5)


def test_dynares_verdicts_are_printed_and_a_command_before_ours_is_warned_of(run):
    printed = run[1]
    assert printed["ours_all"].count("[b,a] are PAIRWISE collinear!") == 4
    assert printed["ours"].count("All parameters are identified in the Jacobian") == 4
    assert (
        "Collinearity patterns with 2 parameter(s)" in printed["ours"] and "IDENTIFICATION STRENGTH" in printed["ours"]
    )
    assert "identification assumes full information" in printed["stock"]
    assert "The rank of J (Jacobian of first two moments) is deficient!" in printed["tolerant"]


@pytest.mark.parametrize("option", REFUSED)
def test_options_are_refused_by_name(run, option):
    assert re.search(f"partialinfo: .*{option}", run[1][option]) and not (run[0] / f"{option}.mat").exists()


def test_imperfect_information_with_errors_and_draws(run):
    ours = run[2].oo["partialinfo"]["identification"]
    file = stored(run, "imperfect")
    assert list(ours["names"]) == ["SE_e", "CC_e_u", "alpha", "rho", "a", "drift"]
    np.testing.assert_array_equal(file["pdraws"], ours["prior"]["draws"])
    assert file["IDE_MOMENTS"]["ind0"].shape == (2, 6) and np.abs(file["pdraws"][:, 1] - 0.2).max() < 0.1282
    assert "Likelihood under full information" in run[1]["imperfect"] and "of 2 draws" in run[1]["imperfect"]
    strength = ours["strength"]
    assert np.abs(strength["likelihood"] / strength["full_information"] - 1).max() > 0.01
    variances = [stored(run, name)["ide_moments_point"]["MOMENTS"] for name in ("noisy", "exact")]
    assert variances[0][4] - variances[1][4] == pytest.approx(0.005**2)
