"""The code on the pages that explain one feature each, run as typed, and the numbers that their text quotes."""

import os
import re
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat

from partialinfo.data import read_table
from support.dynare import ROOT, octave
from support.manual import as_in_a_clone, python, save_tutorial, shell, snippets


def results(folder, name):
    return loadmat(folder / name / "Output" / f"{name}_results.mat", simplify_cells=True)["oo_"]


def run_in_octave(folder, code):
    run = octave(folder, code)
    assert run.status == 0 and "Warning" not in run.output and "WARNING" not in run.output, run.output[-2000:]
    return run.output


def test_imperfect_information_and_measurement_errors(tmp_path):
    with snippets("imperfect-information.md") as first, snippets("measurement-errors.md") as second:
        first.save_files(tmp_path)
        second.save_files(tmp_path)
    printed = run_in_octave(tmp_path, "dynare noisy; dynare two_measures")
    variance = max(np.roots([1, -0.81, -1]))  # of the error in the forecast of a
    gain = variance / (variance + 1)
    responses = results(tmp_path, "noisy")["irfs"]
    assert (responses["price_e"][0], responses["price_noise"][0]) == pytest.approx((0.9 * gain, 0.9 * gain))
    assert (round(gain, 2), round(0.9 * gain, 2)) == (0.60, 0.54)
    assert f"{100 / (1 + 1 / 0.19):.2f}" == "15.97" and "15.97" in printed  # the error's variance is 0.36 / 0.36


def test_invertibility(tmp_path):
    as_in_a_clone(tmp_path)
    with snippets("invertibility.md") as page:
        page.save_files(tmp_path)
        script = "dynare delayed; dynare instrument; dynare survey; cd examples/decentralised_rbc\n"
        printed = run_in_octave(tmp_path, script + "".join(page.take_all("matlab")))
        names = {}
        python(tmp_path, "".join(page.take_all("python")), names)
    assert page.outputs[0] in printed, printed
    assert results(tmp_path, "delayed")["partialinfo"]["F_imperfect"] == pytest.approx(0.75)
    assert len(names["ranking"].table) == 15 and len(names["regions"].table) == 12
    for folder in (tmp_path, tmp_path / "examples" / "decentralised_rbc"):
        assert (folder / "ranking.png").is_file() and (folder / "regions.png").is_file()
    assert {"policy.h5", "policy.mat", "unsolved.h5"} <= {file.name for file in tmp_path.iterdir()}
    # Agents know their own estimate, so the survey tells them y, as the signal does in noisy.mod.
    assert results(tmp_path, "survey")["irfs"]["survey_e"][0] == pytest.approx(1 + 0.7 * 0.5974, abs=1e-4)


def test_groups(tmp_path):
    with snippets("groups.md") as page:
        page.save_files(tmp_path)
        timing = (as_in_a_clone(tmp_path) / "examples" / "groups" / "timing.mod").read_text()
        assert page.take("") in timing
        printed = run_in_octave(
            tmp_path, "dynare woodford nograph; dynare players; cd examples/groups; dynare timing nograph"
        )
        assert "('firms',)" in python(tmp_path, page.take("python"))
    assert "0.8242" in printed
    assert results(tmp_path / "examples" / "groups", "timing")["irfs"]["pie_ev"][0] == pytest.approx(0, abs=1e-8)
    players = results(tmp_path, "players")
    assert players["irfs"]["a_e"] == pytest.approx(players["partialinfo"]["belief_irfs"]["players"]["v_e"], abs=1e-6)


def test_markov_chains(tmp_path):
    as_in_a_clone(tmp_path)
    with snippets("markov.md") as page:
        page.save_files(tmp_path)
        with (tmp_path / "deposits.mod").open("a") as model:
            model.write(page.take(""))
        outputs = [shell(tmp_path, page.take("sh")), run_in_octave(tmp_path, "dynare deposits")]
        outputs.append(python(tmp_path, page.take("python")))
    assert all("0.68469" in printed for printed in outputs), outputs
    assert len(results(tmp_path, "deposits")["partialinfo"]["markov"]["rules"]["d"]) == 7
    assert (tmp_path / "responses.png").is_file()


def test_replication(tmp_path):
    with snippets("replication.md") as page:
        printed = shell(as_in_a_clone(tmp_path), "".join(page.take_all("sh")))
    assert "Figures printed in the papers: matches 6" in printed and (tmp_path / "results" / "report.html").is_file()
    assert "Agents observe: H, R" in printed


def test_data(tmp_path):
    with snippets("data.md") as page:
        (tmp_path / "us.csv").write_text(page.take("csv"))
    values = read_table(tmp_path / "us.csv", ["dy", "pinf", "r"]).values
    np.testing.assert_array_equal(values, [[2.13, 0.48, 0.99], [1.07, np.nan, 1.02]])


def test_learning(tmp_path):
    save_tutorial(tmp_path)
    with snippets("learning.md") as page:
        page.save_files(tmp_path)
        printed = python(tmp_path, page.take("python"))
        with (tmp_path / "learners.mod").open("a") as model:
            model.write(f"verbatim;\n{page.take('matlab')}end;\n{page.take('')}")
        run_in_octave(tmp_path, "dynare learners nograph")
    assert np.isfinite(float(printed.split()[0])) and "interest_rate(-1)" in printed
    found = results(tmp_path, "learners")
    assert 0 < found["posterior_mode"]["parameters"]["g"] < 0.1
    assert found["partialinfo"]["learning"]["weights"].shape == (3, 98)
    assert loadmat(tmp_path / "beliefs.mat")["betamat"].shape[1] == 2


def test_setting_up_and_the_line_that_guards_a_model(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    with snippets("octave.md") as page:
        guard = page.take("")
        (tmp_path / "guarded.mod").write_text(f"{guard}var x; varexo e; model; x = e; end;\ndisp('reached the end');")
        script = f"try, dynare guarded, catch problem, disp(problem.message), end\n{page.take('matlab')}dynare guarded"
    printed = octave(tmp_path, script, hooks=False).output
    assert re.findall("needs the partialinfo plugin|Every hook fires|reached the end", printed) == [
        "needs the partialinfo plugin",
        "Every hook fires",
        "reached the end",
    ]
    assert all(guard in model.read_text() for model in (ROOT / "examples").glob("*/*.mod"))


def test_functions_for_scripts(tmp_path):
    save_tutorial(tmp_path)
    with snippets("octave.md", "Functions for scripts") as page:
        page.save_files(tmp_path)
        printed = run_in_octave(tmp_path, "".join(page.take_all("matlab")) + "fprintf('size %d', size(beliefs, 1))")
    assert len(re.findall(r"^0\.\d\d -\d+\.\d{3}$", printed, re.MULTILINE)) == 4 and "size 100" in printed
