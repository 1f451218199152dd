"""Dynare 7, imitated: its layout of generated code, its renamed functions and its new features."""

import shutil

import numpy as np
import pytest

from support.dynare import assert_same, dynare, octave, write_csv
from support.dynare7 import rearrange

MODEL = """
var c k a s; varexo e u; parameters alpha beta rho;
alpha = 0.33; beta = 0.96; rho = 0.8;
model;
1/c = beta/c(+1)*(alpha*exp(a(+1))*k^(alpha - 1) + 0.9);
c + k = exp(a)*k(-1)^alpha + 0.9*k(-1);
a = rho*a(-1) + 0.1*a(-2) + e;
s = a + 0.5*(k(-1)/STEADY_STATE(k) - 1) + u;
end;
initval; k = 3.5327; c = 1.1633; end;
shocks; var e; stderr 0.02; var u; stderr 0.01; end;
varobs s;
options_.usePartInfo = 1;
stoch_simul(order=1, irf=8, nograph);
oo_.saved.irfs = oo_.irfs;
forecast(periods=3, nograph) c;
oo_.saved.forecast = oo_.forecast;
estimated_params; rho, beta_pdf, 0.7, 0.05; alpha, normal_pdf, 0.33, 0.02; end;
estimation(datafile='data.csv', order=1, mode_compute=4, mh_replic=0, nograph) c;
"""
RENAMED = {
    "+forecasts/run.m": "function forecast = run(varargin)\nforecast = 'full information';\nend\n",
    "check_for_calibrated_covariances.m": """function estimated = check_for_calibrated_covariances(first, second, third)
estimated = second; % Dynare 5 has three arguments too
if isstruct(first)
    assert(third == 4);
    estimated = first;
end
end
""",
}
NEW_FEATURES = {
    "M_.Skew_e = [1 1 1 0.5];": "Skewed shocks",
    "estim_params_.skew_exo = ones(1, 10);": "Skewed shocks",
    "estim_params_.endo_init_vals = ones(1, 10);": "Estimated initial states",
    "M_.heterogeneity.dimension_name = 'households';": "heterogeneity_dimension",
    "options_.estimate_initial_states_endogenous_prior = true;": "estimate_initial_states_endogenous_prior",
    "options_.posterior_sampler_options.posterior_sampling_method = 'dime';": "'dime' is not supported",
    "M_.Skew_e = zeros(0, 4); options_.frequentist_smoother = true; options_.forecast_replic = 10; "
    "options_.mode_compute = 0;": "accepted",
}
TRY_FEATURES = """
kept = {M_, options_, estim_params_};
for i = 1:numel(features)
    [M_, options_, estim_params_] = kept{:};
    eval(features{i});
    try
        evalc('dynare_estimation({})');
        fprintf('feature %d: accepted\\n', i);
    catch problem
        fprintf('feature %d: %s\\n', i, problem.message);
    end
end
"""


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    usual = tmp_path_factory.mktemp("usual")
    signal = np.convolve(np.random.default_rng(0).normal(0, 0.02, 100), 0.8 ** np.arange(20), "valid")
    write_csv(usual / "data.csv", ["s"], signal)
    first = dynare(usual, MODEL)

    moved = tmp_path_factory.mktemp("moved")
    shutil.copytree(usual / "+model", moved / "+model")
    shutil.copy(usual / "data.csv", moved)
    (moved / "model").mkdir()
    rearrange(moved / "+model", first.results["M_"]["lead_lag_incidence"])
    driver = moved / "+model" / "driver.m"
    assert "dyn_forecast(" in driver.read_text()
    driver.write_text(driver.read_text().replace("dyn_forecast(", "forecasts.run("))
    (moved / "seven" / "+forecasts").mkdir(parents=True)
    for name, text in RENAMED.items():
        (moved / "seven" / name).write_text(text)
    features = "\n".join(f'"{feature}"' for feature in NEW_FEATURES)
    (moved / "try_features.m").write_text(f"features = {{\n{features}\n}};{TRY_FEATURES}")
    start = "dynare help; warning_config(); save_default_options('-mat'); dynare_config(); addpath('seven');"
    return first, octave(moved, f"{start} model.driver; try_features"), moved


def test_the_layout_of_dynare_7_gives_the_same_numbers_on_the_compiled_path(runs):
    first, second, folder = runs
    assert not (folder / "+model" / "dynamic.m").exists()
    assert "g1_v(" in (folder / "+model" / "dynamic_g1.m").read_text()
    assert second.oo["partialinfo"]["compiled"] and "at every draw" not in second.output
    assert abs(first.oo["posterior_mode"]["parameters"]["rho"] - 0.7) > 0.01
    for field in ("saved", "likelihood_at_initial_parameters"):
        assert_same(second.oo[field], first.oo[field], 1e-10)
    for field in ("posterior_mode", "SmoothedVariables"):
        assert_same(second.oo[field], first.oo[field], 1e-6)


def test_new_features_are_refused_by_name_unless_they_change_nothing(runs):
    verdicts = [line for line in runs[1].output.splitlines() if line.startswith("feature ")]
    for verdict, expected in zip(verdicts, NEW_FEATURES.values(), strict=True):
        assert expected in verdict
