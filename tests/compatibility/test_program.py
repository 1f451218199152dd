"""What was written against the release 355bb10 still runs, and gives the same answers."""

import json

import pandas as pd
import pytest

import partialinfo
from compatibility import program
from compatibility.sample_models import SAMPLES, export_of, mod_file, unpacked
from support.dynare import command_line

pytestmark = pytest.mark.filterwarnings("ignore::partialinfo.errors.PartialInfoWarning")


def assert_includes(now, then, place="answer"):
    """Results may gain fields, rows and columns, and must keep those that they had."""
    if isinstance(then, dict):
        assert then.keys() <= now.keys(), place
        for label in then:
            assert_includes(now[label], then[label], f"{place}[{label}]")
    elif isinstance(then, list):
        for index, pair in enumerate(zip(now, then, strict=True)):
            assert_includes(*pair, f"{place}[{index}]")
    elif isinstance(then, float):
        # A mode and its numerical Hessian have about five digits in common between processors.
        assert now == pytest.approx(then, rel=1e-4 if "estimating" in place else 1e-7, abs=1e-7), place
    else:
        assert now == then, place


@pytest.mark.parametrize("part", program.PARTS, ids=lambda part: part.__name__)
@pytest.mark.slow
def test_the_program_gives_its_old_answers(tmp_path, part):
    answers = json.loads((SAMPLES / "answers.json").read_text())
    assert_includes(program.as_json(part(tmp_path)), answers[part.__name__], part.__name__)


def succeeds(folder, line):
    run = command_line(folder, *line.split())
    assert run.status == 0, run.output
    return run.output


def test_the_flags_of_solve(tmp_path):
    model = partialinfo.load(export_of("noisy", tmp_path))
    succeeds(tmp_path, "solve noisy.h5 --agents-observe p,r --set kappa=0.3 --set ez=0.4 --periods 3 --out paths.csv")
    written = pd.read_csv(tmp_path / "paths.csv", index_col=["shock", "kind", "period"]).sort_index()
    solution = model.with_information(["p", "r"]).solve({"kappa": 0.3, "ez": 0.4})
    pd.testing.assert_frame_equal(written.loc["ez", "belief"], solution.impulse_responses("ez", 3, beliefs=True))


@pytest.mark.slow
def test_the_flags_of_estimate_and_compare(tmp_path):
    export_of("noisy", tmp_path)
    succeeds(tmp_path, "estimate noisy.h5 --draws 50 --chains 1 --starts 2 --seed 3 --workers 1 --out short")
    succeeds(tmp_path, "estimate noisy.h5 --particles 100 --agents-observe all")
    written = {path.name for path in tmp_path.iterdir()}
    assert written >= {"short.json", "short.nc", "noisy_estimate.json", "noisy_estimate.nc"}
    table = succeeds(tmp_path, "compare short.json noisy_estimate.json")
    assert "bayes_factor" in table and "noisy_estimate.json" in table
    assert "--scheduler" in succeeds(tmp_path, "estimate --help")


@pytest.mark.octave
def test_the_commands_that_start_dynare(tmp_path):
    text = mod_file(tmp_path, "noisy", "mh_replic=0").replace("set_dynare_seed", "tau = @{tau};\nset_dynare_seed")
    (tmp_path / "model.mod").write_text(text)
    assert "Laplace" in succeeds(tmp_path, "run model.mod -Dtau=1.7")
    succeeds(tmp_path, "export model.mod -Dtau=1.8")
    succeeds(tmp_path, "export model.mod --out other.h5 -Dtau=1.9")
    loaded = [partialinfo.load(tmp_path / name) for name in ("model.h5", "other.h5")]
    loaded.append(partialinfo.load(tmp_path / "model.mod", "-Dtau=2"))
    assert [model.parameters["tau"] for model in loaded] == [1.8, 1.9, 2]
    unpacked("noisy/results.mat", tmp_path / "earlier.mat")
    assert "bayes_factor" in succeeds(tmp_path, "compare model.mod earlier.mat")
    assert succeeds(tmp_path, "hooks-path").strip().endswith("dynare_hooks")
    succeeds(tmp_path, "doctor")


@pytest.mark.octave
def test_replicate_from_the_shell_and_from_python(tmp_path):
    from partialinfo.replicate import replicate

    succeeds(tmp_path, "replicate appendix-a3 --data-dir . --out results --full")
    lines = []
    assert (
        replicate(names=["appendix-a3"], data_dir=tmp_path, out=tmp_path / "results", full=True, show=lines.append) == 0
    )
    assert "already finished" in lines[0] and (tmp_path / "results" / "report.html").is_file()
