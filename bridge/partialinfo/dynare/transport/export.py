"""A problem in an HDF5 file, from which it can be solved and estimated without Octave."""

from pathlib import Path
from typing import Any

import h5py
import numpy as np

from partialinfo.errors import PartialInfoError
from partialinfo.files import replacing

FORMAT = "partialinfo model"
FORMAT_VERSION = 3
_ADDED_IN = {"equation_agents": 2, "policy": 3}
"""Groups of agents and optimal policy. A model gets the lowest version that holds it, which earlier releases read."""
_MOST_DEPTH = 12
_MOST_ENTRIES = 50_000_000


def write_export(path: Path, tree: dict[str, Any]) -> None:
    """Write `tree`, with the groups of docs/formats.md, to `path`."""
    with replacing(path) as scratch, h5py.File(scratch, "w") as file:
        file.attrs["format"] = FORMAT
        file.attrs["format_version"] = max(_ADDED_IN.get(field, 1) for field in tree["model"])
        _write(file, tree)


def _write(group: h5py.Group, tree: dict[str, Any]) -> None:
    for name, value in tree.items():
        if isinstance(value, dict):
            _write(group.create_group(name), value)
        elif isinstance(value, str):
            group[name] = value.encode(errors="replace")
        elif isinstance(value, np.ndarray):
            group[name] = value
        elif all(isinstance(item, str) for item in value):
            group[name] = np.array([item.encode(errors="replace") for item in value], dtype=h5py.string_dtype())
        else:  # only options hold other lists, and all that matters is that they are set
            group[name] = np.array([[len(value)]], dtype=float)


def read_export(path: Path) -> dict[str, Any]:
    """Return the tree that `write_export` wrote to `path`."""
    if not path.is_file():
        raise PartialInfoError(f"There is no file {path}. Check the name and the folder.")
    try:
        with h5py.File(path, "r", locking=False) as file:
            if file.attrs.get("format") != FORMAT:
                raise ValueError
            if (version := int(file.attrs["format_version"])) > FORMAT_VERSION:
                raise PartialInfoError(f"{path} has format version {version}. Update partialinfo to read it.")
            tree = _read(file, 0)
        if not {"model", "options", "formulas"} <= tree.keys():
            raise ValueError
    except (OSError, ValueError, KeyError, TypeError, RuntimeError):
        raise PartialInfoError(
            f"{path} is damaged, or is not a model written by `partialinfo export`. Export the model again."
        ) from None
    return tree


def _read(node: Any, depth: int) -> Any:
    if depth > _MOST_DEPTH or (isinstance(node, h5py.Dataset) and node.size > _MOST_ENTRIES):
        raise ValueError
    if isinstance(node, h5py.Group):
        return {name: _read(item, depth + 1) for name, item in node.items()}
    if h5py.check_string_dtype(node.dtype):
        text = node.asstr("utf-8", "replace")[()]
        return text if isinstance(text, str) else text.tolist()
    return np.array(node[()], dtype=float)
