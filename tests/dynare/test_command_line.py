import contextlib
import os
import re
import signal
import subprocess
import time
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest

import partialinfo
from partialinfo.dynare.options.table import manual_tables
from partialinfo.estimate.storage.chains import open_chains
from support.dynare import COMMAND, ROOT, command_line, octave, octave_command, octave_environment
from support.manual import snippets
from support.models import KEYNESIAN, PRIORS, keynesian_data

PROGRESS = re.compile("Warm-up:|Metropolis:")
ESTIMATION = "estimation(partial_information, datafile='sample.csv', nograph, mh_replic=@{draws});"
MODEL = KEYNESIAN + "varobs x p;" + PRIORS + ESTIMATION


@pytest.fixture
def folder(tmp_path):
    awkward = tmp_path / 'Zoë\'s "new" model $HOME'
    awkward.mkdir()
    keynesian_data(awkward)
    (awkward / "model.mod").write_text(MODEL)
    return awkward


def test_run_from_inside_and_outside_an_awkward_folder(folder):
    inside = command_line(folder, "run", "model.mod", "-Ddraws=300")
    mean = inside.oo["posterior_mean"]
    assert command_line(folder.parent, "run", folder / "model", "-Ddraws=300").status == 0
    assert command_line(folder, "--help").oo["posterior_mean"] == mean


def test_a_failed_run_keeps_earlier_results(folder):
    results = command_line(folder, "run", "model.mod", "-Ddraws=0").results_file
    earlier = results.read_bytes()
    (folder / "model.mod").write_text(MODEL.replace("tau = 1.6", "tau = 0.1"))
    failed = command_line(folder, "run", "model.mod", "-Ddraws=0")
    failed.fails_with("indeterminacy")
    assert results.read_bytes() == earlier and "called from" not in failed.output
    (folder / "model.mod").write_text("var y; model; y = ; end;")
    command_line(folder, "run", "model.mod").fails_with("syntax error")
    (folder / "full.mod").write_text(MODEL)
    command_line(folder, "run", "full.mod", "-Ddraws=0").fails_with("Rename full.mod")
    command_line(folder, "run", "absent.mod").fails_with("There is no file")


def test_doctor_and_the_line_that_replaces_addpath(tmp_path):
    assert "All is well" in command_line(tmp_path, "doctor").output
    with snippets("octave.md", "Setting up from the model") as page:
        line = page.take("").replace("'partialinfo ", f"'{' '.join(COMMAND)} ")
    (tmp_path / "model.mod").write_text(f"{line}\n{KEYNESIAN}varobs p;\nstoch_simul(partial_information, irf=0);")
    assert "F_imperfect" in octave(tmp_path, "dynare model", hooks=False).oo["partialinfo"]


def processes_in(folder):
    """Ours all work in the model's folder."""
    found = {}
    for entry in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError):
            if (entry / "cwd").resolve() == folder.resolve():
                found[int(entry.name)] = (entry / "cmdline").read_text()
    return found


def wait_until(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.mark.parametrize("how", ["ctrl-c", "killed worker", "killed command", "ctrl-c in octave"])
def test_an_interrupted_run_leaves_nothing_broken(folder, how):
    results = command_line(folder, "run", "model.mod", "-Ddraws=200").results_file
    store = folder / "model" / "metropolis" / "model_chains.nc"
    earlier = results.read_bytes(), store.read_bytes()
    command = [*COMMAND, "run", "model.mod", "-Ddraws=5000000"]
    if how == "ctrl-c in octave":
        command = octave_command("dynare model -Ddraws=5000000")
    log = folder / "log.txt"
    with log.open("w") as output:
        process = subprocess.Popen(command, cwd=folder, env=octave_environment(), stdout=output, stderr=output)
    try:
        wait_until(lambda: PROGRESS.search(log.read_text()) or process.poll() is not None)
        if how == "killed worker":
            command_line(folder, "run", "model.mod", "-Ddraws=0").fails_with("Another run")
            os.kill(next(pid for pid, line in processes_in(folder).items() if "serve\0work" in line), signal.SIGKILL)
        else:
            process.send_signal(signal.SIGKILL if how == "killed command" else signal.SIGINT)
        assert process.wait(60) != 0
        wait_until(lambda: not processes_in(folder))
    finally:
        for pid in processes_in(folder):
            os.kill(pid, signal.SIGKILL)
    assert (results.read_bytes(), store.read_bytes()) == earlier
    assert PROGRESS.search(log.read_text()) and "Traceback" not in log.read_text()
    assert how != "killed worker" or "ended without an answer" in log.read_text()


def test_a_killed_estimation_resumes_with_the_same_draws(folder):
    store, log = folder / "model" / "metropolis" / "model_chains.nc", folder / "log.txt"
    assert command_line(folder, "run", "model.mod", "-Ddraws=15000").status == 0
    unbroken = open_chains(store).read(1)[0]
    store.unlink()
    with log.open("w") as output:
        process = subprocess.Popen([*COMMAND, "run", "model.mod", "-Ddraws=15000"], cwd=folder, stdout=output)
    wait_until(lambda: any(path.stat().st_size > 10_000 for path in store.parent.glob("*/*")))
    for pid in processes_in(folder):
        os.kill(pid, signal.SIGKILL)
    process.wait()
    assert "esum" in command_line(folder, "run", "model.mod", "-Ddraws=15000").output
    np.testing.assert_array_equal(open_chains(store).read(1)[0], unbroken)


def test_an_exported_model_needs_no_octave(folder, monkeypatch):
    through_dynare = command_line(folder, "run", "model.mod", "-Ddraws=600").oo
    assert command_line(folder, "export", "model.mod", "-Ddraws=600").status == 0
    monkeypatch.setenv("PATH", "")
    (folder / "sample.csv").unlink()
    assert command_line(folder, "estimate", "model.h5").status == 0
    found = partialinfo.Estimate.open(folder / "model_estimate.json")
    assert found.table["mean"]["kappa"] == pytest.approx(through_dynare["posterior_mean"]["parameters"]["kappa"])
    assert found.log_marginal_density_error == pytest.approx(
        through_dynare["partialinfo"]["log_marginal_density_error"]
    )
    assert command_line(folder, "estimate", "model.h5", "--agents-observe", "all", "--out", "perfect").status == 0
    assert "bridge" in command_line(folder, "compare", "perfect.json", "model_estimate.json").output
    solved = command_line(folder, "solve", "model.h5", "--set", "rho_z=0.5", "--out", "responses.csv")
    responses = pd.read_csv(folder / "responses.csv").query("shock == 'ez' and kind == 'true'")
    np.testing.assert_allclose(responses.z, 0.3 * 0.5 ** np.arange(40), atol=1e-14)
    assert "cannot recover" in solved.output
    command_line(folder, "solve", "model.h5", "--set", "rhoz=1").fails_with("Did you mean 'rho_z'")
    command_line(folder, "run", "model.mod").fails_with("Octave was not found")
    with h5py.File(folder / "model.h5", "r+") as file:
        file.attrs["format_version"] = 99
    command_line(folder, "solve", "model.h5").fails_with("format version 99")
    (folder / "model.h5").write_bytes(b"not HDF5")
    command_line(folder, "solve", "model.h5").fails_with("damaged")


def test_the_compiled_jacobian_is_checked_against_dynare_s(folder):
    assert command_line(folder, "export", "model.mod", "-Ddraws=0").status == 0
    with h5py.File(folder / "model.h5", "r+") as file:
        file["formulas/jacobian"][-1] = file["formulas/jacobian"][-1].rstrip(b";") + b"*1.00001;"
    command_line(folder, "estimate", "model.h5").fails_with("The compiled derivative of equation", "Dynare's is")


def test_the_manual_shows_the_table_of_options():
    manual = (ROOT / "docs" / "options.md").read_text()
    assert all(table in manual for table in manual_tables()), "Run scripts/update_options.py"


def test_an_error_in_the_users_own_code_is_located(tmp_path):
    start = KEYNESIAN + "varobs p; stoch_simul(partial_information, irf=0, noprint);\n"
    for statement, *phrases in [
        ("disp(oo_.nothing);", "at the statement `disp(oo_.nothing);`"),
        ("simult_(M_, options_, oo_.dr.ys, oo_.dr, ones(2, 3), 1);", "in simult_", "partialinfo_simult"),
    ]:
        (tmp_path / "model.mod").write_text(start + statement + "\n")
        command_line(tmp_path, "run", "model.mod").fails_with(*phrases)


def test_a_run_and_an_estimate_from_python_give_a_likelihood_ratio(tmp_path):
    keynesian_data(tmp_path)
    text = KEYNESIAN + "varobs x p; estimated_params; kappa, 0.2, 0, 1; %s end;\n"
    text += "estimation(partial_information, datafile='sample.csv', nograph);"
    (tmp_path / "model.mod").write_text(text % "")
    (tmp_path / "wide.mod").write_text(text % "stderr eu, 0.2, 0, 5;")
    narrow = command_line(tmp_path, "run", "model.mod").oo["posterior"]["optimization"]["log_density"]
    wide = partialinfo.load(tmp_path / "wide.mod").estimate(report=None)
    table = partialinfo.compare({"narrow": tmp_path / "model.mod", "wide": wide})
    assert table.loc["narrow", "likelihood_ratio"] == pytest.approx(2 * (wide.log_posterior - narrow))
