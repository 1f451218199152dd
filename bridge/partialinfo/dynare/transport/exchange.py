"""The files that Octave and Python pass to each other.

A message has a header, the bytes of a JSON tree, and numbers, all its arrays end to end in column-major order.
Their two lengths come first. In the tree an array is [offset, size, size, ...] and a list is
{"cell__": {"c1": ..., "c2": ...}}. So no reader has to guess a shape or an orientation, and MATLAB and Octave
both need only `fread` and `fwrite`.
"""

import json
import math
import struct
from pathlib import Path
from typing import Any

import numpy as np

from partialinfo.dynare.transport.launch import OTHER_VERSION
from partialinfo.errors import PartialInfoError

FORMAT_VERSION = 2
_LENGTHS = struct.Struct("<2d")


def write_message(path: Path, content: Any) -> None:
    """Write `content` to `path`. Vectors arrive in Octave as columns, and dictionaries as structures."""
    chunks: list[np.ndarray] = [np.zeros(1)]  # so that the numbers are never empty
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
    encoded = header.encode(errors="surrogateescape")
    # Emptying a file first makes some systems wait for the disk.
    with path.open("r+b" if path.exists() else "wb") as file:
        file.write(_LENGTHS.pack(len(encoded), used) + encoded)
        file.write(np.concatenate(chunks).astype("<f8", copy=False).data)


def read_message(path: Path) -> Any:
    """Return the content at `path`. Every number is an array of two or more dimensions, shaped as in Octave."""
    with path.open("rb") as file:
        letters, count = map(int, _LENGTHS.unpack(file.read(_LENGTHS.size)))
        tree = json.loads(file.read(letters).decode(errors="surrogateescape"), strict=False)
        numbers = np.frombuffer(file.read(8 * count), "<f8")
    if tree["format_version"] != FORMAT_VERSION:
        raise PartialInfoError(OTHER_VERSION)

    def unpack(node: Any) -> Any:
        if isinstance(node, list):
            offset, *shape = node
            return numbers[offset : offset + math.prod(shape)].reshape(shape, order="F").copy()
        if isinstance(node, dict) and "cell__" in node:
            return [unpack(item) for item in node["cell__"].values()]
        if isinstance(node, dict):
            return {key: unpack(item) for key, item in node.items()}
        return node

    return unpack(tree["content"])
