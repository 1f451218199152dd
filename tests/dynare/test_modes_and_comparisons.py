"""A posterior with two modes through Dynare: its table, its warnings, and comparisons of models."""

import numpy as np
import pytest
from scipy.io import loadmat

import partialinfo
from estimate.targets import MovingAverages
from support.dynare import command_line, dynare, write_csv

MOVING_AVERAGE = """
var y u; varexo e; parameters theta; theta = 0.5;
model(linear); u = e; y = u + theta*u(-1); end;
varobs y;
@#include "priors.inc"
options_.usePartInfo = 1;
options_.partialinfo.agents_observe = 'all';
"""
PRIORS = "estimated_params; theta, 0.5, uniform_pdf, , , -4, 4; stderr e, 1, uniform_pdf, , , 0, 3; end;\n"
TARGET = MovingAverages([0.55])


def estimate(folder, options, before="", after="", name="model"):
    write_csv(folder / "sample.csv", ["y"], TARGET.data[0])
    (folder / "priors.inc").write_text(PRIORS)
    command = f"estimation(datafile='sample.csv', nograph, {options});"
    return dynare(folder, f"{MOVING_AVERAGE}{before}\n{command}\n{after}", name=name)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("modes")


@pytest.fixture(scope="module")
def default(folder):
    keep = "oo_.saved = oo_.partialinfo;\nstoch_simul(order=1, irf=0, noprint);"
    return estimate(folder, "mh_replic=50000", "options_.partialinfo.effective_draws = 1000;", keep, name="both")


@pytest.fixture(scope="module")
def walk(folder, default):
    options = "mh_replic=1000, mh_jscale=0.02, posterior_sampling_method='random_walk_metropolis_hastings'"
    return estimate(folder, options, after="model_comparison both walk;", name="walk")


def test_the_default_finds_both_modes_and_stops_at_its_effective_draws(folder, default):
    evidence, means, deviations, invertible = TARGET.quadrature()
    ours = default.oo["saved"]
    assert (
        abs(default.oo["MarginalDensity"]["BridgeSampling"] - evidence) < 4 * ours["log_marginal_density_error"] < 0.1
    )
    assert default.oo["posterior_mean"]["parameters"]["theta"] == pytest.approx(means[0], abs=0.1 * deviations[0])
    assert ours["mode_table"]["share"] == pytest.approx([1 - invertible[0], invertible[0]], abs=0.05)
    assert ours["converged"] and min(*ours["effective_draws"], *ours["tail_effective_draws"]) >= 1000
    assert len(loadmat(folder / "both" / "metropolis" / "both_mh1_blck1.mat")["x2"]) < 10_000
    assert "MODES OF THE POSTERIOR" in default.output and "not looked for" not in default.output
    assert "posterior mean lies between modes" in "".join(ours["warnings"])


def test_a_named_random_walk_is_one_and_is_told_what_it_missed(walk):
    assert walk.oo["partialinfo"]["sampler"] == "metropolis"
    assert "that the chains never visited" in walk.output and "has no use for" not in walk.output


def test_model_comparison_does_not_contradict_the_bridge_silently(walk, default):
    table = walk.oo["partialinfo"]["model_comparison"]
    assert list(table["log_marginal_density"]) == [
        run.oo["MarginalDensity"]["BridgeSampling"] for run in (default, walk)
    ]
    assert walk.oo["Model_Comparison"]["walk"]["Bayes_Ratio"] == pytest.approx(1, abs=0.6)
    assert "Dynare's table, by the Laplace approximation, gives walk" in walk.output


def test_compare_repeats_warnings_and_notices_an_edited_file(folder, default, walk):
    with pytest.warns(partialinfo.PartialInfoWarning, match="walk.mod: The (chains have not|search found)"):
        table = partialinfo.compare([folder / "both.mod", folder / "walk.mod"])
    assert list(table["method"]) == ["bridge", "bridge"]
    assert table["log_bayes_factor_error"].iloc[1] == pytest.approx(np.hypot(*table["standard_error"]))
    (folder / "both.mod").touch()
    assert "has changed" not in command_line(folder, "compare", "both.mod", "walk.mod").output
    (folder / "priors.inc").write_text(PRIORS.replace("-4", "-5"))
    assert "both.mod: priors.inc has changed" in command_line(folder, "compare", "both.mod", "walk.mod").output


def test_without_draws_or_a_search_other_modes_are_not_looked_for_and_unused_options_are_named(tmp_path):
    again = "estimation(datafile='sample.csv', nograph, mode_compute=0, mh_replic=300, mh_jscale=0.4, cova_compute=0);"
    run = estimate(tmp_path, "mh_replic=0", after=again)
    assert run.output.count("Other modes were not looked for") == 2
    assert "has no use for mh_jscale. " in run.output and "mode_table" not in run.oo["partialinfo"]
