"""What Windows does differently, imitated."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from partialinfo.dynare.read.source_files import changed_sources, source_digests
from partialinfo.errors import PartialInfoError
from partialinfo.files import replacing

# The libraries come first, since they see that this is not Windows and may then use what they like.
WITHOUT_UNIX = """
import os, signal, sys
import filelock, numba, pandas, psutil, scipy.io, scipy.stats, threadpoolctl, typer
for name in "fork setsid killpg getuid sched_getaffinity sched_setaffinity symlink".split():
    vars(os).pop(name, None)
for name in "SIGKILL SIGHUP SIGALRM alarm".split():
    vars(signal).pop(name)
sys.modules.update(resource=None, fcntl=None, pty=None, termios=None)
psutil.Process.kill = lambda self: os.kill(self.pid, 9)  # on Windows, psutil has its own way
from partialinfo.__main__ import main
main()
"""


@pytest.mark.octave
def test_replicate_needs_nothing_of_unix(tmp_path):
    out = tmp_path / "Zoë's résults"
    command = [sys.executable, "-c", WITHOUT_UNIX, "replicate", "appendix-a3", "--out", out]
    # This code page has no ë.
    done = subprocess.run(command, env=os.environ | {"PYTHONIOENCODING": "cp1251"}, capture_output=True, timeout=600)
    assert done.returncode == 0, done.stdout + done.stderr
    assert (out / "report.html").is_file()


@pytest.mark.parametrize("refusals", [2, 100])
def test_a_file_that_another_program_has_open(tmp_path, monkeypatch, refusals):
    def replace(source, target):
        nonlocal refusals
        refusals -= 1
        if refusals >= 0:
            raise PermissionError(13, "Access is denied")
        os.rename(source, target)  # noqa: PTH104

    def write():
        with replacing(file) as scratch:
            scratch.write_text("new")

    file = tmp_path / "table.csv"
    file.write_text("old")
    monkeypatch.setattr(Path, "replace", replace)
    if refusals == 2:
        write()
    else:
        with pytest.raises(PartialInfoError, match="has the file open"):
            write()
    assert [each.read_text() for each in tmp_path.iterdir()] == ["new" if refusals < 0 else "old"]


def test_a_model_on_another_drive_than_its_results(tmp_path, monkeypatch):
    def relpath(path, start):
        raise ValueError("path is on mount 'C:', start on mount 'D:'")

    model = tmp_path / "source.dyn"
    model.write_text("var y;")
    with monkeypatch.context() as patch:
        patch.setattr(os.path, "relpath", relpath)
        digests = source_digests(model, tmp_path / "results")
    assert not changed_sources(digests, tmp_path / "results")
    model.write_text("var x;")
    assert len(changed_sources(digests, tmp_path / "results")) == 1
