"""The papers' data sets: finding them, and reading them from CSV or from their authors' files."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from partialinfo.arrays import Matrix
from partialinfo.data import read_table
from partialinfo.data.table import Period
from partialinfo.errors import PartialInfoError

_SMETS_WOUTERS = ("dy", "dc", "dinve", "labobs", "pinfobs", "dw", "robs")


def _three_columns(text: str, path: Path) -> Matrix:
    try:
        rows = np.array([line.split() for line in text.splitlines() if line.strip()], dtype=float)
    except ValueError:
        rows = np.empty(0)
    if rows.shape[1:] != (3,) or not (rows > 0).all():
        raise PartialInfoError(f"{path} should hold three positive numbers in each row. Get an unchanged copy.")
    return rows


def _read_ireland(path: Path) -> Matrix:
    return _three_columns(path.read_text("utf-8", "replace"), path)


def _read_schorfheide(path: Path) -> Matrix:
    """The file is a script. Its table of levels is read, and nothing in it is run."""
    table = re.search(r"data_q\s*=\s*\[([^\]]*)\]", path.read_text("utf-8", "replace"))
    if not table:
        raise PartialInfoError(f"{path} has no table data_q of prices, GDP and population. Get an unchanged copy.")
    prices, output, population = _three_columns(table[1], path).T
    levels = np.column_stack([prices, output / population])
    return levels[1:] / levels[:-1]


@dataclass(frozen=True)
class Dataset:
    """A paper's quarterly data, which may come as a CSV file named `csv` or as its authors' file `original`."""

    owner: str
    csv: str
    original: str
    columns: Sequence[str]
    start: Period
    quarters: int
    read_original: Callable[[Path], Matrix] | None = None
    """For a file that is not in one of the usual formats."""

    def find(self, folder: Path | None) -> Path | None:
        """Return the path of the data in `folder`, the CSV file first, or None if neither file is there."""
        files = [folder / name for name in (self.csv, self.original)] if folder else []
        return next((file for file in files if file.exists()), None)

    def read(self, path: Path) -> Matrix:
        """Return the data in `path` as (quarters, columns).

        The examples select rows by number, so another span or a missing value raises PartialInfoError.
        """
        if path.name == self.original and self.read_original:
            values = self.read_original(path)
            start = self.start
        else:
            table = read_table(path, self.columns)
            values = table.values
            start = table.start or self.start
        if (start, len(values)) != (self.start, self.quarters):
            raise PartialInfoError(
                f"{path} has {len(values)} rows from {start}, but the data of {self.owner} have {self.quarters} "
                f"from {self.start}. Get an unchanged copy."
            )
        if not np.isfinite(values).all():
            raise PartialInfoError(f"{path} has missing values, and the data of {self.owner} have none. Fill them in.")
        return values


def _quarter(year: int, quarter: int) -> Period:
    return Period(4, 4 * year + quarter - 1)


SCHORFHEIDE = Dataset(
    "Schorfheide (2000)", "fs2000.csv", "fsdat.m", ("gp_obs", "gy_obs"), _quarter(1950, 1), 192, _read_schorfheide
)
SMETS_WOUTERS = Dataset(
    "Smets and Wouters (2007)", "sw2007.csv", "usmodel_data.mat", _SMETS_WOUTERS, _quarter(1947, 3), 230
)
SLOBODYAN_WOUTERS = Dataset(
    "Slobodyan and Wouters (2012)",
    "sw2012.csv",
    "usmodel_data_SW_data_april2009.mat",
    _SMETS_WOUTERS,
    _quarter(1947, 3),
    246,
)
IRELAND = Dataset(
    "Ireland (2004)",
    "ireland2004.csv",
    "ych.dat",
    ("output", "consumption", "hours"),
    _quarter(1948, 1),
    218,
    _read_ireland,
)
