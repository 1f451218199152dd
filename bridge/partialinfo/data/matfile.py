"""The variables in a .mat file: MATLAB's formats from v4 to v7.3, and Octave's text and HDF5."""

import gzip
import io
import re
import warnings
from collections.abc import Collection
from typing import Any

import numpy as np

from partialinfo.data.cells import require_size
from partialinfo.data.isolation import parse_in_isolation
from partialinfo.errors import PartialInfoError

_HDF5 = b"\x89HDF\r\n\x1a\n"
_NUMERIC_CLASS = re.compile(r"double|single|logical|u?int\d+")
_CONTAINERS = ("cell", "scalar struct", "struct")


def read_variables(content: bytes, wanted: Collection[str], source: str) -> dict[str, Any]:
    """Return the variables of the .mat file with bytes `content`, which messages call `source`.

    A variable's value is None unless it is usable and its name is `wanted`, in any letter case.
    """
    if _HDF5 in (content[:8], content[512:520]):
        import h5py  # noqa: F401  (once here, rather than in every child process)

        load = _load_hdf5
    elif content.startswith((b"#", b"\x1f\x8b")):
        load = _load_octave_text
    else:
        import scipy.io  # noqa: F401

        load = _load_matlab
    return parse_in_isolation(
        lambda: load(content, {name.lower() for name in wanted}, source),
        f"{source} cannot be read as a .mat file: it is damaged or in another format. "
        "Load it in Octave or MATLAB, and write it again with save -v7.",
    )


def _load_matlab(content: bytes, wanted: set[str], source: str) -> dict[str, Any]:
    from scipy.io import loadmat

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        loaded = loadmat(io.BytesIO(content))

    def plain(value: Any) -> Any:
        require_size(int(np.prod(np.shape(value))), source)
        value = value.toarray() if hasattr(value, "toarray") else np.asarray(value)
        if value.dtype.kind == "O":
            items = map(np.asarray, value.ravel())
            return ["".join(item.ravel()) if item.dtype.kind == "U" else None for item in items]
        return value if value.dtype.kind in "biufcU" else None

    names = (name for name in loaded if not name.startswith("__"))
    return {name: plain(loaded[name]) if name.lower() in wanted else None for name in names}


def _load_hdf5(content: bytes, wanted: set[str], source: str) -> dict[str, Any]:
    import h5py

    def plain(node: Any) -> Any:
        if isinstance(node, h5py.Group):
            return from_octave(node) if "type" in node and "value" in node else None
        require_size(node.size, source)
        kind = np.bytes_(node.attrs.get("MATLAB_class", b"double")).decode()
        if node.attrs.get("MATLAB_empty"):  # the dataset then holds the dimensions
            return np.empty(0)
        value = np.asarray(node[()]).T
        if kind == "char":
            return ["".join(map(chr, row)) for row in np.atleast_2d(value)]
        if kind == "cell":
            return [plain(file[reference]) for reference in value.ravel()]
        return value if _NUMERIC_CLASS.fullmatch(kind) and value.dtype.kind in "biuf" else None

    def from_octave(group: Any) -> Any:
        kind = bytes(group["type"][()]).decode().rstrip("\0")
        value = group["value"]
        if kind == "cell":
            return [plain(value[key]) for key in sorted(value) if key != "dims"]
        if "OCTAVE_EMPTY_MATRIX" in value.attrs:
            return np.empty(0)
        if kind.endswith("string"):
            return ["".join(map(chr, row)) for row in plain(value)]
        return plain(value) if kind.endswith(("matrix", "scalar")) else None

    with h5py.File(io.BytesIO(content), "r") as file:
        return {name: plain(file[name]) if name.lower() in wanted else None for name in file if name[0] != "#"}


def _load_octave_text(content: bytes, wanted: set[str], source: str) -> dict[str, Any]:
    text = (gzip.decompress(content) if content.startswith(b"\x1f") else content).decode("utf-8", "replace")
    blocks = iter(re.split(r"(?m)^# name: ", text.replace("\r\n", "\n"))[1:])

    def take(block: str, decode: bool) -> Any:
        """The value of a block. The elements of cells and structures are the blocks that follow it."""
        fields = dict(re.findall(r"(?m)^# (\w+): (.*)$", block))
        lines = [line for line in block.split("\n")[1:] if line and not line.startswith("#")]
        kind = fields["type"].removeprefix("global ")
        if kind in _CONTAINERS:
            shape = lines[0].split() if "ndims" in fields else (fields["rows"], fields["columns"])
            count = int(np.prod([int(size) for size in shape])) if kind == "cell" else int(fields["length"])
            items = [take(next(blocks), decode and kind == "cell") for _ in range(count)]
            return items if kind == "cell" else None
        if kind in ("object", "class"):
            raise PartialInfoError(f"{source} holds an Octave object. Write the series alone with save -v7.")
        return _octave_value(kind, fields, lines, source) if decode else None

    variables = {}
    for block in blocks:
        name = block.partition("\n")[0].strip()
        variables[name] = take(block, name.lower() in wanted)
    return variables


def _octave_value(kind: str, fields: dict[str, str], lines: list[str], source: str) -> Any:
    if kind.endswith("string"):
        return lines
    if not re.fullmatch(r"((float|bool|u?int\d+) )?(matrix|scalar)|(double_)?range", kind):
        return None
    numbers = np.array([float("nan" if word == "NA" else word) for line in lines for word in line.split()])
    if kind.endswith("range"):
        base, limit, step = numbers[:3]
        count = int(np.floor((limit - base) / step * (1 + 1e-14))) + 1
        require_size(count, source)
        return base + step * np.arange(count)
    if kind.startswith("float"):
        numbers = numbers.astype(np.float32)
    if "ndims" in fields:
        dimensions = int(fields["ndims"])
        return numbers[dimensions:].reshape(numbers[:dimensions].astype(int), order="F")
    return numbers.reshape(int(fields.get("rows", 1)), int(fields.get("columns", 1)))
