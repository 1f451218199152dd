"""Finding a data file and handing it to the reader for its format."""

import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from partialinfo.arrays import Matrix
from partialinfo.data.grid import table_from_grid
from partialinfo.data.matfile import read_variables
from partialinfo.data.table import Table
from partialinfo.data.text import read_text
from partialinfo.data.variables import DSERIES_FIELDS, table_from_variables
from partialinfo.data.workbook import SIGNATURES, read_workbook
from partialinfo.errors import PartialInfoError

MAX_MEGABYTES = 50

_DYNARE_SUFFIXES = (".m", ".mat", ".csv", ".xls", ".xlsx")
_OTHER_SUFFIXES = (".txt", ".tsv", ".ods")


def find_data_file(name: str, folder: Path) -> Path:
    """Return the file in `folder` that `datafile=name` means. As in Dynare, the extension may be left out."""
    path = folder / name
    if path.suffix.lower() in _DYNARE_SUFFIXES + _OTHER_SUFFIXES:
        if os.path.isfile(path):  # noqa: PTH113  (Path.is_file raises on a name that is too long)
            return path
        raise PartialInfoError(f"The data file {path} does not exist. Check the datafile option.")
    try:
        namesakes = sorted(file for file in path.parent.iterdir() if file.stem == path.name and file.is_file())
    except (OSError, ValueError):
        namesakes = []
    # Only Dynare's own formats can clash, so that a stray .txt does not break a model that worked.
    for suffixes in (_DYNARE_SUFFIXES, _OTHER_SUFFIXES):
        candidates = [file for file in namesakes if file.suffix.lower() in suffixes]
        if len(candidates) == 1:
            return candidates[0]
        if candidates:
            raise PartialInfoError(
                f"datafile={name} could mean {' or '.join(file.name for file in candidates)} in "
                f"{path.parent}. Add the extension, as in datafile='{name}{candidates[0].suffix}'."
            )
    raise PartialInfoError(
        f"There is no data file {path.name!r} in {path.parent} with one of the extensions "
        f"{', '.join(_DYNARE_SUFFIXES + _OTHER_SUFFIXES)}. Check the datafile option."
    )


def read_table(
    path: Path, names: Sequence[str], *, sheet: str | int | None = None, cell_range: str | None = None
) -> Table:
    """Return the observables `names` from the text file, workbook or .mat file at `path`.

    `sheet` (a name, or a position from 1) and `cell_range` are Dynare's xls_sheet and xls_range.
    """
    source = path.name
    suffix = path.suffix.lower()
    if suffix == ".m":
        raise PartialInfoError(f"{source} is a script, which only Octave can run. Save the data as .csv or .mat.")
    content = _read_bytes(path)
    sheet = None if sheet == "" else sheet
    # Downloads are often text named .xls, or the reverse, so the content decides.
    if content.startswith(SIGNATURES):
        return table_from_grid(read_workbook(content, source, sheet, cell_range), names)
    if cell_range or sheet not in (None, 1, "1"):
        raise PartialInfoError(
            f"xls_sheet or xls_range is set, but {source} is not a workbook. "
            "Remove the option, and select periods with first_obs and nobs."
        )
    if suffix == ".mat":
        return table_from_variables(read_variables(content, [*names, *DSERIES_FIELDS], source), names, source)
    return table_from_grid(read_text(content, names, source), names)


def read_matrix(path: Path, name: str) -> Matrix:
    """Return the numeric variable `name` of the .mat file at `path`, with two dimensions at least."""
    value = read_variables(_read_bytes(path), [name], path.name).get(name)
    if not (isinstance(value, np.ndarray) and value.dtype.kind in "biuf"):
        raise PartialInfoError(f"{path} has no numeric matrix named {name}. Save it there under that name.")
    return np.array(value, dtype=float, ndmin=2)


def _read_bytes(path: Path) -> bytes:
    try:
        size = path.stat().st_size
        if not path.is_file():
            raise PartialInfoError(f"{path} is not a file. Check the datafile option.")
        if size > MAX_MEGABYTES * 10**6:
            raise PartialInfoError(
                f"{path} has {size / 10**6:.0f} MB, and the limit for a data file is {MAX_MEGABYTES} MB. "
                "Copy the observed variables to a file of their own."
            )
        return path.read_bytes()
    except OSError as error:
        raise PartialInfoError(
            f"Cannot read {path}: {error.strerror or error}. Check the file's name and permissions."
        ) from error
