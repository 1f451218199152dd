"""How the samples were made, by the release 355bb10 under Dynare 5.3.

They stand for users' files: never make them again.
With that release's `bridge` and this `tests` on PYTHONPATH:  python tests/compatibility/samples/make.py
"""

import contextlib
import gzip
import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from unittest.mock import patch

from partialinfo.estimate.checkpoint import Checkpoint
from partialinfo.estimate.journal import Journal

import partialinfo
from compatibility import program
from compatibility.sample_models import DRAWS, MOD_FILES, SAMPLES, function_model, mod_file


def interrupt(model, store, owner, method, calls, **options):
    """Estimate, and press Ctrl-C when this method of `owner` has saved its work `calls` times."""
    saving = getattr(owner, method)
    done = []

    def save_and_count(*arguments):
        done.append(saving(*arguments))
        if len(done) == calls:
            raise KeyboardInterrupt

    with patch.object(owner, method, save_and_count), contextlib.suppress(KeyboardInterrupt):
        model.estimate(store=store, workers=1, **options)


def pack(source, target):
    target.write_bytes(gzip.compress(source.read_bytes(), mtime=0))


def from_mod_file(name, folder):
    (folder / "model.mod").write_text(mod_file(folder, name))
    for command in ("run", "export"):
        subprocess.run([sys.executable, "-m", "partialinfo", command, "model.mod"], cwd=folder, check=True)
    kept = SAMPLES / name
    kept.mkdir()
    pack(folder / "model.h5", kept / "export.h5.gz")
    shutil.copy(folder / "model/metropolis/model_chains.nc", kept / "chains.nc")
    shutil.copy(folder / "model/Output/model_mode.mat", kept / "mode.mat")
    model = partialinfo.load(folder / "model.h5")
    model.estimate().save(kept / "estimate.json")
    interrupt(model, kept / "metropolis.nc", Journal, "append", 1)
    if name == "noisy":
        pack(folder / "model/Output/model_results.mat", kept / "results.mat.gz")
        model.estimate(particles=100).save(kept / "smc.json")
        interrupt(model, kept / "smc.nc", Checkpoint, "save", 1, particles=100)


def from_function():
    kept = SAMPLES / "function"
    kept.mkdir()
    model = function_model()
    model.estimate(draws=DRAWS, store=kept / "chains.nc").save(kept / "estimate.json")
    interrupt(model, kept / "metropolis.nc", Journal, "append", 1, draws=DRAWS)


for each in MOD_FILES:
    with tempfile.TemporaryDirectory() as scratch:
        from_mod_file(each, Path(scratch))
from_function()
for lock in SAMPLES.rglob("*.lock"):
    lock.unlink()
answers = {}
for part in program.PARTS:
    with tempfile.TemporaryDirectory() as scratch:
        answers[part.__name__] = program.as_json(part(Path(scratch)))
(SAMPLES / "answers.json").write_text(json.dumps(answers) + "\n")
