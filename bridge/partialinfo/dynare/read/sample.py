"""The sample that a command's options select."""

import functools
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from partialinfo.data import WORKBOOK_SUFFIXES, find_data_file, read_table, select_sample, table_from_variables
from partialinfo.data.table import DataTable
from partialinfo.dynare.settings import Settings
from partialinfo.errors import PartialInfoError

OctaveData = Callable[[str, str], dict[str, Any]]
"""Has Octave give the variables of a "script" or a "series"."""


def read_sample(settings: Settings, names: tuple[str, ...], octave_data: OctaveData | None) -> dict[str, Any]:
    """Return the fields of the group `sample` in docs/formats.md, with notes for the user.

    `settings` select the sample of the observed variables `names`. Without `octave_data`, a script is refused.
    """
    table = _read_table(settings, names, octave_data)
    first = _row_or_date(settings, "first_obs") or _of_data_command(settings, "first")
    count = _row_or_date(settings, "nobs") or _row_or_date(settings, "dataset.nobs")
    select = functools.partial(
        select_sample,
        table,
        initial_date=date if isinstance(date := settings.raw("initial_period"), str) else None,
        take_logs=settings.flag("loglinear") and not settings.flag("logdata"),
    )
    sample = select(
        first=first,
        last=count if isinstance(count, str) else _of_data_command(settings, "last"),
        count=None if isinstance(count, str) else count,
    )
    if lags := var_lags(settings):
        if sample.first_row <= lags:
            raise PartialInfoError(
                f"The VAR needs {lags} periods before the sample. Set first_obs to {lags + 1} or later."
            )
        sample = select(first=sample.first_row - lags, count=len(sample.values) + lags)
    return {
        "values": sample.values,
        # Dynare counts the trend from the file's first row, unless the data command cut the sample.
        "first_row": np.array(sample.first_row if _row_or_date(settings, "first_obs") else 1),
        "first_date": sample.first_date or "",
        "notes": list(sample.notes),
    }


def read_all_periods(settings: Settings, names: tuple[str, ...], octave_data: OctaveData) -> dict[str, Any]:
    """Return `values` and `notes` for all periods of the series `names` in the file that `settings` name.

    They are for those of Dynare's commands that select a sample themselves. `octave_data` runs a script.
    """
    table = _read_table(settings, names, octave_data)
    if table.counting_doubt and (_row_or_date(settings, "first_obs") or 1) != 1:
        raise PartialInfoError(table.counting_doubt)
    return {"values": table.values, "notes": list(table.notes)}


def var_lags(settings: Settings) -> int | None:
    """Return the lags of the DSGE-VAR that `settings` ask for, or None if they ask for none."""
    return settings.count("dsge_varlag", 4, 1) if settings.flag("dsge_var") else None


def names_data(settings: Settings) -> bool:
    """Return whether `settings` say where data are to be found."""
    return any(settings.flag(path) for path in ("datafile", "dataset.file", "dataset.series"))


def _read_table(settings: Settings, names: tuple[str, ...], octave_data: OctaveData | None) -> DataTable:
    if not names:
        raise PartialInfoError("The model has no observed variables. Declare them with varobs.")
    file = settings.text("datafile") or settings.text("dataset.file")
    series = settings.text("dataset.series")
    if settings.flag("datafile") and settings.flag("dataset.file"):
        raise PartialInfoError("Both the data command and the option datafile name a file. Keep one of them.")
    if not (file or series):
        raise PartialInfoError("No data were given. Name a file with the option datafile.")
    path = find_data_file(file, Path.cwd()) if file else None
    if path is None or path.suffix == ".m":
        if octave_data is None:
            raise PartialInfoError(f"{file} is an Octave script. Save the data as .csv or .mat to read them here.")
        variables = octave_data("script", str(path)) if path else octave_data("series", series)
        return table_from_variables(variables, names, path.name if path else series)
    # The data command has options of its own, which come first for its file.
    prefixes = ("",) if settings.flag("datafile") else ("dataset.", "")
    sheet = next(filter(None, (_sheet(settings, f"{prefix}xls_sheet") for prefix in prefixes)), None)
    cell_range = next(filter(None, (settings.text(f"{prefix}xls_range") for prefix in prefixes)), None)
    if path.suffix.lower() in WORKBOOK_SUFFIXES:
        return read_table(path, names, sheet=sheet, cell_range=cell_range)
    table = read_table(path, names)
    if sheet or cell_range:  # no error, since they outlast the command that set them
        note = f"xls_sheet and xls_range do not apply to {path.name}, which is not a workbook. All of it was read."
        table = replace(table, notes=(*table.notes, note))
    return table


def _sheet(settings: Settings, path: str) -> str | int | None:
    """Dynare's default is the number 1, which therefore does not show that a sheet was chosen."""
    sheet = settings.raw(path)
    sheet = sheet if isinstance(sheet, str) else settings.count(path, 1, 1)
    return None if sheet == 1 else sheet


def _of_data_command(settings: Settings, end: str) -> int | str | None:
    """The data command's firstobs or lastobs, which Dynare 7 keeps as first_obs and last_obs."""
    return _row_or_date(settings, f"dataset.{end}obs") or _row_or_date(settings, f"dataset.{end}_obs")


def _row_or_date(settings: Settings, path: str) -> int | str | None:
    value = settings.raw(path)
    return value if isinstance(value, str) else settings.count(path, 0, 1) or None
