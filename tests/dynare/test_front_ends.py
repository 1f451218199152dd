"""A .mod file gives the same estimate through Dynare and through Python."""

import numpy as np
import pytest

import partialinfo
from support.dynare import command_line
from support.models import KEYNESIAN, PRIORS, keynesian_data

pytestmark = pytest.mark.filterwarnings("ignore::partialinfo.PartialInfoWarning")  # the chains are short

FIELDS = {
    "mode": "posterior_mode",
    "standard_error": "posterior_std_at_mode",
    "mean": "posterior_mean",
    "sd": "posterior_std",
    "hpd_low": "posterior_hpdinf",
    "hpd_high": "posterior_hpdsup",
}
RANDOM_WALK = "posterior_sampling_method='random_walk_metropolis_hastings', mh_jscale=1"


def run(folder, options, name="model"):
    command = f"estimation(partial_information, datafile='sample.csv', nograph, nodiagnostic, {options});"
    (folder / f"{name}.mod").write_text(f"{KEYNESIAN}varobs x p;{PRIORS}\nset_dynare_seed(11);\n{command}")
    return command_line(folder, "run", f"{name}.mod", name=name).oo


def assert_same_table(oo, estimate):
    for column, field in FIELDS.items():
        by_name = {name: value for group in oo[field].values() for name, value in group.items()}
        ours = estimate.table[column]
        np.testing.assert_allclose(ours, [by_name[name] for name in ours.index], rtol=1e-7, err_msg=column)
    densities = oo["MarginalDensity"]
    assert estimate.log_marginal_density["laplace"] == pytest.approx(densities["LaplaceApproximation"], abs=1e-7)
    assert estimate.log_marginal_density["harmonic_mean"] == pytest.approx(densities["ModifiedHarmonicMean"], abs=1e-7)
    assert estimate.log_marginal_density["bridge"] == pytest.approx(densities["BridgeSampling"], abs=1e-7)


def test_the_default_sampler_with_a_chosen_interval(tmp_path):
    keynesian_data(tmp_path)
    oo = run(tmp_path, "mh_replic=1200, mh_drop=0.3, mh_conf_sig=0.6")
    estimate = partialinfo.load(tmp_path / "model.mod").estimate()
    assert_same_table(oo, estimate)
    widths = (estimate.table["hpd_high"] - estimate.table["hpd_low"]) / estimate.table["sd"]
    assert widths.max() < 2.4  # 60% of a normal spans 1.7 deviations, and the default 90% spans 3.3


def test_a_random_walk_from_a_mode_file(tmp_path):
    keynesian_data(tmp_path)
    run(tmp_path, "mh_replic=0", name="first")
    oo = run(tmp_path, f"mode_file='first/Output/first_mode', mode_compute=0, mh_replic=1200, {RANDOM_WALK}")
    assert_same_table(oo, partialinfo.load(tmp_path / "model.mod").estimate())
