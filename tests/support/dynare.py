"""Running real Octave and Dynare on a model's text."""

import os
import shutil
import subprocess
import sys
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat

from partialinfo.dynare.transport.octave import hooks_path

ROOT = Path(__file__).resolve().parents[2]
COMMAND = [sys.executable, "-m", "partialinfo"]


def example(name):
    """The text of a file under examples/."""
    return next((ROOT / "examples").glob(f"*/{name}")).read_text()


def paper_data(name):
    path = ROOT.parent / "shared" / "data" / name
    if not path.is_file():
        pytest.skip(f"the papers' data are not distributed with the project: {name} is absent")
    return path


def copy_paper_data(name, folder):
    shutil.copyfile(paper_data(name), folder / name)


def write_csv(path, names, values):
    np.savetxt(path, values, delimiter=",", header=",".join(names), comments="", fmt="%.17g")


@dataclass
class Run:
    status: int
    output: str
    results_file: Path

    @cached_property
    def results(self):
        assert self.status == 0, self.output[-700:]
        return loadmat(self.results_file, simplify_cells=True, variable_names=["oo_", "M_", "options_"])

    @property
    def oo(self):
        return self.results["oo_"]

    def saved(self, name):
        """What the model stored with `oo_.saved.NAME = ...`."""
        return self.oo["saved"][name]

    def fails_with(self, *phrases):
        assert self.status != 0, self.output
        for phrase in phrases:
            assert phrase in self.output, self.output[-700:]
        assert not any(sign in self.output for sign in ("Traceback", "Unexpected", "refuse at line")), self.output


def octave_command(code, hooks=True):
    # The folder reaches Octave as data, whatever its name.
    start = "addpath(getenv('HOOKS')); " if hooks else ""
    return ["octave-cli", "--no-history", "--quiet", "--eval", start + code]


def octave_environment():
    return {
        **os.environ,
        "HOOKS": str(hooks_path()),
        "PARTIALINFO_PYTHON": sys.executable,
        "OPENBLAS_NUM_THREADS": "1",
    }


def _finish(command, folder, name):
    done = subprocess.run(
        command,
        cwd=folder,
        env=octave_environment(),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
        timeout=600,
    )
    return Run(done.returncode, done.stdout, folder / name / "Output" / f"{name}_results.mat")


def octave(folder, code, name="model", hooks=True):
    return _finish(octave_command(code, hooks), folder, name)


def dynare(folder, text, *arguments, name="model", hooks=True):
    """As a user's own Octave would, after one addpath. Without `hooks` it is stock Dynare."""
    (folder / f"{name}.mod").write_text(text)
    return octave(folder, " ".join(["dynare", name, *arguments]), name, hooks)


def stock(folder, text, *arguments):
    return dynare(folder, text, *arguments, "nointeractive", name="stock", hooks=False)


def command_line(folder, *arguments, name="model"):
    return _finish([*COMMAND, *map(str, arguments)], folder, name)


def assert_same(ours, theirs, tolerance=1e-8, path=""):
    """Every number that stock Dynare has, we have too."""
    if isinstance(theirs, dict):
        for key, value in theirs.items():
            assert key in ours, f"{path}.{key} is missing"
            assert_same(ours[key], value, tolerance, f"{path}.{key}")
    elif isinstance(theirs, list) or np.asarray(theirs).dtype == object:
        assert len(ours) == len(theirs), path
        for i, value in enumerate(theirs):
            assert_same(ours[i], value, tolerance, f"{path}[{i}]")
    else:
        assert np.shape(ours) == np.shape(theirs), path
        scale = np.nanmax(np.abs(np.append(theirs, 1e-4)))
        np.testing.assert_allclose(ours, theirs, rtol=tolerance, atol=tolerance * scale, err_msg=path)
