"""Finding a data file and handing it to the reader for its format."""

import gzip
import io
import os
import zlib
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from partialinfo.arrays import Matrix
from partialinfo.data.grid import table_from_grid
from partialinfo.data.matfile import read_variables
from partialinfo.data.table import DataTable
from partialinfo.data.text import read_text
from partialinfo.data.variables import DATE_VECTORS, DSERIES_FIELDS, table_from_variables
from partialinfo.data.workbook import SIGNATURES, read_workbook
from partialinfo.errors import PartialInfoError

MAX_MEGABYTES = 50
WORKBOOK_SUFFIXES = (".xls", ".xlsx", ".xlsm", ".xlsb", ".ods")

_DYNARE_SUFFIXES = (".m", ".mat", ".csv", ".xls", ".xlsx")
_OTHER_SUFFIXES = (".txt", ".tsv", ".ods")
_RARER_SUFFIXES = (".xlsm", ".xlsb", ".dta", ".dat")
_SUFFIXES = _DYNARE_SUFFIXES + _OTHER_SUFFIXES + _RARER_SUFFIXES
_GZIP = b"\x1f\x8b"
_MAT_SIGNATURES = (b"MATLAB 5.0 MAT", b"MATLAB 7.3 MAT", b"# Created by Octave")


def find_data_file(name: str, folder: Path) -> Path:
    """Return the file in `folder` that `datafile=name` means. As in Dynare, the extension may be left out."""
    path = folder / name
    exists = os.path.isfile(path)  # noqa: PTH113  (Path.is_file raises on a name that is too long)
    if exists and path.suffix.lower() in _SUFFIXES:
        return path
    try:
        namesakes = sorted(file for file in path.parent.iterdir() if file.stem == path.name and file.is_file())
    except (OSError, ValueError):
        namesakes = []
    # Only Dynare's own formats can clash, so that a stray .txt does not break a model that worked.
    for suffixes in (_DYNARE_SUFFIXES, _OTHER_SUFFIXES, _RARER_SUFFIXES):
        candidates = [file for file in namesakes if file.suffix.lower() in suffixes]
        if len(candidates) == 1:
            return candidates[0]
        if candidates:
            raise PartialInfoError(
                f"datafile={name} could mean {' or '.join(file.name for file in candidates)} in "
                f"{path.parent}. Add the extension, as in datafile='{name}{candidates[0].suffix}'."
            )
    if exists:
        return path  # its content will show the format
    if path.suffix.lower() in _SUFFIXES:
        raise PartialInfoError(f"The data file {path} does not exist. Check the datafile option.")
    raise PartialInfoError(
        f"There is no data file {path.name!r} in {path.parent} with one of the extensions "
        f"{', '.join(_SUFFIXES)}. Check the datafile option."
    )


def read_table(
    path: Path, names: Sequence[str], *, sheet: str | int | None = None, cell_range: str | None = None
) -> DataTable:
    """Return the observables `names` from the text file, workbook, Stata file or .mat file at `path`.

    `sheet` (a name, or a position from 1) and `cell_range` are Dynare's xls_sheet and xls_range.
    """
    source = path.name
    suffix = path.suffix.lower()
    if suffix == ".m":
        raise PartialInfoError(f"{source} is a script, which only Octave can run. Save the data as .csv or .mat.")
    content = _read_bytes(path)
    if content.startswith(_GZIP) and suffix != ".mat":
        content = _decompressed(content, source)
    sheet = None if sheet == "" else sheet
    # Downloads are often text named .xls, or the reverse, so the content decides.
    if content.startswith(SIGNATURES):
        return table_from_grid(read_workbook(content, source, names, sheet, cell_range), names)
    if cell_range or sheet not in (None, 1, "1"):
        raise PartialInfoError(
            f"xls_sheet or xls_range is set, but {source} is not a workbook. "
            "Remove the option, and select periods with first_obs and nobs."
        )
    if suffix == ".mat" or content.startswith(_MAT_SIGNATURES):
        variables = read_variables(content, [*names, *DSERIES_FIELDS, *DATE_VECTORS], source)
        return table_from_variables(variables, names, source)
    if content.startswith(b"<stata_dta>") or (suffix == ".dta" and b"\0" in content[:200]):
        from partialinfo.data.frames import read_stata  # pandas is slow to import

        return table_from_grid(read_stata(content, source), names)
    return table_from_grid(read_text(content, names, source), names)


def read_matrix(path: Path, name: str) -> Matrix:
    """Return the numeric variable `name` of the .mat file at `path`, with two dimensions at least."""
    value = read_variables(_read_bytes(path), [name], path.name).get(name)
    if not (isinstance(value, np.ndarray) and value.dtype.kind in "biuf"):
        raise PartialInfoError(f"{path} has no numeric matrix named {name}. Save it there under that name.")
    return np.array(value, dtype=float, ndmin=2)


def _decompressed(content: bytes, source: str) -> bytes:
    limit = MAX_MEGABYTES * 10**6
    try:
        with gzip.open(io.BytesIO(content)) as file:
            content = file.read(limit + 1)
    except (OSError, EOFError, zlib.error):
        raise PartialInfoError(f"{source} is a damaged gzip file. Download or compress it again.") from None
    if len(content) > limit:
        raise PartialInfoError(
            f"{source} unpacks to more than {MAX_MEGABYTES} MB, which is the limit for a data file. "
            "Copy the observed variables to a file of their own."
        )
    return content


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
