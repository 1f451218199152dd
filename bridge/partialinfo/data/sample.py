"""Selecting the estimation sample from a table."""

from dataclasses import dataclass, replace

import numpy as np

from partialinfo.arrays import Matrix, Vector
from partialinfo.data.table import DataTable, Period, parse_period
from partialinfo.errors import PartialInfoError

_DYNARE_DEFAULT_START = Period(1, 1)  # what dseries writes for data that have no dates


@dataclass(frozen=True)
class DataSample:
    """The periods of a table that an estimation or a smoother uses."""

    names: tuple[str, ...]  # as the model spells them
    values: Matrix  # (periods, observables), NaN where missing
    first_row: int  # Dynare's first_obs: counted from 1 at the file's oldest period
    first_date: str | None  # as Dynare's dates() takes it
    notes: tuple[str, ...]  # to be shown to the user


def select_sample(
    table: DataTable,
    *,
    first: int | str | None = None,
    last: int | str | None = None,
    count: int | None = None,
    initial_date: str | None = None,
    take_logs: bool = False,
) -> DataSample:
    """Return the part of `table` that Dynare's first_obs, last_obs, nobs and set_time select.

    `first` and `last` are rows from 1, or dates, and `count` is a number of periods. `initial_date` dates the
    first row of an undated table. With `take_logs`, the sample holds the logarithms of the data.
    """
    # Row 1 alone is Dynare's default, and does not show that the user counted.
    if table.counting_doubt and (first not in (None, 1) or (last, count, initial_date) != (None, None, None)):
        raise PartialInfoError(table.counting_doubt)
    if initial_date is not None:
        table = _with_initial_date(table, _date(initial_date, "set_time"))
    first_row, last_row = _bounds(table, first, last, count)
    values = table.values[first_row - 1 : last_row].copy()
    if np.isnan(values).all():
        raise PartialInfoError(
            f"No observable has a value from {_place(table, first_row)} to {_place(table, last_row)}; "
            f"{_coverage(table)}. Choose another sample."
        )

    notes = list(table.notes)
    for name, series in zip(table.names, values.T, strict=True):
        _check_series(table, name, series, first_row, take_logs)
        missing = np.flatnonzero(np.isnan(series))
        if missing.size == len(series):
            notes.append(
                f"{name!r} has no values in the sample, so it adds nothing to the likelihood. "
                "That does not change what agents observe."
            )
        elif missing.size:
            notes.append(
                f"{name!r} is missing in {missing.size} of the sample's {len(series)} periods, "
                f"first at {_place(table, first_row + int(missing[0]))}."
            )
    first_date = str(table.start + (first_row - 1)) if table.start else None
    return DataSample(table.names, np.log(values) if take_logs else values, first_row, first_date, tuple(notes))


def demean(values: Matrix) -> tuple[Matrix, Vector]:
    """Return `values` (periods, observables) less the mean of each column's observed entries, and the means."""
    means = np.nansum(values, axis=0) / np.maximum(np.sum(~np.isnan(values), axis=0), 1)
    return values - means, means


def _date(text: str, option: str) -> Period:
    period = parse_period(text)
    if period is None:
        raise PartialInfoError(f"{option}: {text!r} is not a date. Write it as 1965Q1, 1965M3 or 1965Y.")
    return period


def _with_initial_date(table: DataTable, initial: Period) -> DataTable:
    if table.start is None or table.start in (_DYNARE_DEFAULT_START, initial):
        return replace(table, start=initial)
    if initial.frequency != table.start.frequency or initial.ordinal < table.start.ordinal:
        raise PartialInfoError(
            f"set_time({initial}) does not agree with the dates in the file: {_coverage(table)}. "
            "Remove set_time, or give it the file's first date."
        )
    note = f"set_time({initial}) has no effect, because {table.source} has its own dates, from {table.start}."
    return replace(table, notes=(*table.notes, note))


def _bounds(table: DataTable, first: int | str | None, last: int | str | None, count: int | None) -> tuple[int, int]:
    first_row = 1 if first is None else _row(table, first, "first_obs")
    last_row = len(table.values) if last is None else _row(table, last, "last_obs")
    if last_row < first_row:
        raise PartialInfoError(f"last_obs={last} comes before first_obs={first}; {_coverage(table)}.")
    if count is None:
        return first_row, last_row
    if not (count >= 1 and count % 1 == 0):
        raise PartialInfoError(f"nobs={count} is not a number of periods. Give a whole number from 1.")
    available = last_row - first_row + 1
    span = f"from {_place(table, first_row)} to {_place(table, last_row)} there are {available} periods"
    # With last_obs and nobs alone, Dynare still starts at the first row.
    if last is not None and count != available:
        raise PartialInfoError(
            f"nobs={count} does not agree with last_obs={last}: {span}; {_coverage(table)}. "
            "Give first_obs with only one of the two."
        )
    if count > available:
        raise PartialInfoError(
            f"nobs={count} runs past the end of the data: {span}; {_coverage(table)}. Lower nobs or first_obs."
        )
    return first_row, first_row + int(count) - 1


def _row(table: DataTable, position: int | str, option: str) -> int:
    if isinstance(position, str):
        date = _date(position, option)
        if table.start is None:
            raise PartialInfoError(
                f"{option}={position} is a date, but the periods of {table.source} are unknown: "
                f"{table.why_undated}. Give the file dates such as 1965Q1, date its first row with "
                f"set_time, or give {option} as a row from 1 to {len(table.values)}."
            )
        if date.frequency != table.start.frequency:
            raise PartialInfoError(
                f"{option}={position} has another frequency than the data: {_coverage(table)}. "
                "Write the date in that form."
            )
        row = date.ordinal - table.start.ordinal + 1
    else:
        row = position
    if not (1 <= row <= len(table.values) and row % 1 == 0):
        raise PartialInfoError(
            f"{option}={position} is outside the data: {_coverage(table)}. Choose a period in that range."
        )
    return int(row)


def _check_series(table: DataTable, name: str, series: Vector, first_row: int, take_logs: bool) -> None:
    faults = (
        (np.isinf(series), "Correct it, or write NaN if it is missing."),
        ((series <= 0) & take_logs, "It has no logarithm: if the data are already in logs, add logdata."),
    )
    for is_faulty, remedy in faults:
        if is_faulty.any():
            index = int(is_faulty.argmax())
            place = _place(table, first_row + index)
            raise PartialInfoError(f"{name!r} is {series[index]:g} at {place}; {_coverage(table)}. {remedy}")


def _place(table: DataTable, row: int) -> str:
    return f"{table.start + (row - 1)} (data row {row})" if table.start else f"data row {row}"


def _coverage(table: DataTable) -> str:
    rows = len(table.values)
    dates = f"{table.start} to {table.start + (rows - 1)}, " if table.start else ""
    return f"{table.source} covers {dates}data rows 1 to {rows}"
