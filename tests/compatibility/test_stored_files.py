"""Files that the release 355bb10 stored for real models still open, extend and resume.

The samples of its ACES files and replication results are tested in tests/api and tests/replicate.
"""

import json
import shutil

import h5py
import numpy as np
import pandas as pd
import pytest
from scipy.io import loadmat

import partialinfo
from compatibility.sample_models import DRAWS, MOD_FILES, SAMPLES, export_of, function_model, mod_file, unpacked
from support.dynare import dynare

pytestmark = pytest.mark.filterwarnings("ignore:The chains have not converged")
EVERY_MODEL = (*MOD_FILES, "function")


def model_of(name, folder):
    return function_model() if name == "function" else partialinfo.load(export_of(name, folder))


def stored_estimate(name, file="estimate.json"):
    return partialinfo.Estimate.open(SAMPLES / name / file)


def draws_in(path):
    """(parameters, chains, draws), read as the manual describes the file."""
    with h5py.File(path, locking=False) as file:
        return np.array([file["posterior"][name] for name in json.loads(file.attrs["run"])["names"]])


@pytest.mark.parametrize("name", EVERY_MODEL)
def test_an_estimate_opens_whole(name):
    written = json.loads((SAMPLES / name / "estimate.json").read_text())
    opened = stored_estimate(name)
    table = pd.DataFrame.from_dict(written["table"], orient="index", dtype=float)
    pd.testing.assert_frame_equal(opened.table[table.columns], table)
    for field in ("log_posterior", "log_marginal_density", "log_marginal_density_error", "rejections", "basis"):
        assert getattr(opened, field) == written[field]


@pytest.mark.parametrize("name", EVERY_MODEL)
def test_a_model_has_the_mode_that_it_had_and_compares_with_its_old_estimate(tmp_path, name, recwarn):
    now = model_of(name, tmp_path).estimate(draws=0, report=None)
    then = stored_estimate(name)
    assert now.log_posterior == pytest.approx(then.log_posterior, abs=1e-6)
    assert partialinfo.compare({"now": now, "then": then})["log_bayes_factor"].abs().max() < 1e-3
    assert not any("not comparable" in str(warning.message) for warning in recwarn)


def test_dynares_results_file_compares_with_an_estimate(tmp_path, recwarn):
    results = unpacked("noisy/results.mat", tmp_path / "results.mat")
    table = partialinfo.compare([results, SAMPLES / "noisy" / "estimate.json"])
    expected = stored_estimate("noisy").log_marginal_density["harmonic_mean"]
    assert table["log_marginal_density"].tolist() == pytest.approx([expected] * 2)
    assert not any("not comparable" in str(warning.message) for warning in recwarn)


@pytest.mark.parametrize("name", EVERY_MODEL)
def test_interrupted_chains_resume_with_the_draws_of_an_unbroken_run(tmp_path, name):
    shutil.copytree(SAMPLES / name / "metropolis.nc.work", tmp_path / "draws.nc.work")
    lines = []
    model_of(name, tmp_path).estimate(draws=DRAWS, store=tmp_path / "draws.nc", report=lines.append)
    assert any(line.startswith("Resuming") for line in lines), lines
    np.testing.assert_allclose(draws_in(tmp_path / "draws.nc"), draws_in(SAMPLES / name / "chains.nc"), rtol=1e-7)


def test_interrupted_particles_resume(tmp_path):
    shutil.copytree(SAMPLES / "noisy" / "smc.nc.work", tmp_path / "draws.nc.work")
    lines = []
    now = model_of("noisy", tmp_path).estimate(particles=100, store=tmp_path / "draws.nc", report=lines.append)
    assert any(line.startswith("Resuming") for line in lines), lines
    then = stored_estimate("noisy", "smc.json")
    assert now.log_marginal_density["smc"] == pytest.approx(then.log_marginal_density["smc"], abs=1e-6)
    assert now.table["mean"].tolist() == pytest.approx(then.table["mean"].tolist(), abs=1e-6)


def run_with_stored_files(folder, name, options, chains):
    """Estimate in Dynare from the stored mode file, with the sample `chains` where Dynare's run keeps its draws."""
    shutil.copy(SAMPLES / name / "mode.mat", folder / "stored_mode.mat")
    target = folder / "model" / "metropolis" / "model_chains.nc"
    target.parent.mkdir(parents=True)
    if chains.endswith(".work"):
        shutil.copytree(SAMPLES / name / chains, target.with_name(f"{target.name}.work"))
    else:
        shutil.copy(SAMPLES / name / chains, target)
    run = dynare(folder, mod_file(folder, name, f"mode_compute=0, mode_file=stored_mode, {options}"))
    if "Starting Dynare (version 5." not in run.output:
        pytest.skip("a stored run belongs to the formulas of the Dynare that made it, which was version 5")
    assert run.status == 0, run.output
    return run, draws_in(target)


@pytest.mark.parametrize("name", MOD_FILES)
def test_chains_extend_and_the_mode_files_hessian_is_used(tmp_path, name):
    run, draws = run_with_stored_files(tmp_path, name, "load_mh_file, mh_replic=20", "chains.nc")
    assert draws.shape == (2, 2, DRAWS + 20)
    np.testing.assert_array_equal(draws[..., :DRAWS], draws_in(SAMPLES / name / "chains.nc"))
    assert "another posterior" not in run.output
    variance = run.oo["posterior"]["optimization"]["Variance"]
    np.testing.assert_allclose(variance, np.linalg.inv(loadmat(SAMPLES / name / "mode.mat")["hh"]), rtol=1e-12)


def test_mh_recover_takes_up_interrupted_chains(tmp_path):
    run, draws = run_with_stored_files(tmp_path, "noisy", f"mh_recover, mh_replic={DRAWS}", "metropolis.nc.work")
    assert "Resuming" in run.output
    np.testing.assert_allclose(draws, draws_in(SAMPLES / "noisy" / "chains.nc"), rtol=1e-7)
