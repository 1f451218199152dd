"""The files that Octave and Python pass to each other.

A message is an HDF5 file with two datasets: `numbers`, all its arrays end to end in column-major
order, and `header`, the bytes of a JSON tree. In the tree an array is [offset, size, size, ...] and a
list is {"cell__": {"c1": ..., "c2": ...}}. So no reader has to guess a shape or an orientation.
"""

import json
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from partialinfo.errors import PartialInfoError

FORMAT_VERSION = 1


def write_message(path: Path, content: Any) -> None:
    """Write `content` to `path`. Vectors arrive in Octave as columns, and dictionaries as structures."""
    chunks: list[np.ndarray] = [np.zeros(1)]  # Octave cannot load an empty dataset
    used = 1

    def pack(value: Any) -> Any:
        nonlocal used
        if isinstance(value, str):
            return value
        if isinstance(value, dict):
            return {key: pack(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return {"cell__": {f"c{i}": pack(item) for i, item in enumerate(value, 1)}}
        array = np.asarray(np.zeros((0, 0)) if value is None else value, dtype=float)
        chunks.append(array.ravel(order="F"))
        used += array.size
        return [used - array.size, *array.shape, *[1] * (2 - array.ndim)]

    header = json.dumps({"format_version": FORMAT_VERSION, "content": pack(content)}, ensure_ascii=False)
    with h5py.File(path, "w", locking=False) as file:
        file["header"] = np.frombuffer(header.encode(errors="replace"), dtype=np.uint8)
        file["numbers"] = np.concatenate(chunks)


def read_message(path: Path) -> Any:
    """Return the content at `path`. Every number is an array of two or more dimensions, shaped as in Octave."""
    with h5py.File(path, "r", locking=False) as file:
        # Octave wraps each variable in a group.
        header, numbers = (
            np.ravel(item["value"][()] if isinstance(item, h5py.Group) else item[()])
            for item in (file["header"], file["numbers"])
        )
    tree = json.loads(header.astype(np.uint8).tobytes().decode(errors="surrogateescape"), strict=False)
    if tree["format_version"] != FORMAT_VERSION:
        raise PartialInfoError(
            "The Dynare hooks and the Python package are of different versions. "
            "Put the folder that `partialinfo hooks-path` prints on Octave's path."
        )

    def unpack(node: Any) -> Any:
        if isinstance(node, list):
            offset, *shape = node
            return numbers[offset : offset + int(np.prod(shape))].reshape(shape, order="F").copy()
        if isinstance(node, dict) and "cell__" in node:
            return [unpack(item) for item in node["cell__"].values()]
        if isinstance(node, dict):
            return {key: unpack(item) for key, item in node.items()}
        return node

    return unpack(tree["content"])
