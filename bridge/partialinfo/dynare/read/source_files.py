"""Telling whether a .mod file, or a file that it includes, has changed since a run."""

import hashlib
import os
import re
from collections.abc import Mapping
from pathlib import Path

_INCLUDE = re.compile(rb'^\s*@#\s*include\s+"([^"]+)"', re.MULTILINE)


def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest()[:16]


def _path_from(folder: Path, path: Path) -> Path:
    try:
        return Path(os.path.relpath(path, folder))
    except ValueError:  # on Windows, they are on different drives
        return path


def source_digests(model: Path, folder: Path) -> dict[str, str]:
    """Return a digest of the .mod file `model` and of each file that it includes by name, by path from `folder`."""
    digests: dict[str, str] = {}
    waiting = [model]
    while waiting:
        path = waiting.pop().resolve()
        name = _path_from(folder.resolve(), path).as_posix()
        if name not in digests and path.is_file():
            digests[name] = _digest(path)
            waiting += [model.parent / os.fsdecode(included) for included in _INCLUDE.findall(path.read_bytes())]
    return digests


def changed_sources(digests: Mapping[str, str], folder: Path) -> list[str]:
    """Return a warning for each file in `folder` that is still there and no longer matches its entry in `digests`."""
    return [
        f"{name.rpartition('../')[2]} has changed since this run, so its results may be out of date. Run it again."
        for name, digest in digests.items()
        if (folder / name).is_file() and _digest(folder / name) != digest
    ]


def results_file(model: Path) -> Path:
    """Return where Dynare puts the results of the .mod file `model`."""
    return model.parent / model.stem / "Output" / f"{model.stem}_results.mat"
