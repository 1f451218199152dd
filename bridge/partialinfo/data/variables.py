"""From named variables, as .m and .mat files hold them, to a table of observables."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from partialinfo.arrays import Vector
from partialinfo.data.labels import Label, label_text
from partialinfo.data.names import match_names
from partialinfo.data.table import DataTable, Period, parse_period
from partialinfo.data.timeline import has_regular_dates, read_timeline
from partialinfo.errors import PartialInfoError

DSERIES_FIELDS = ("INIT__", "FREQ__", "NAMES__", "DATA__", "TEX__", "OPS__", "TAGS__")
DATE_VECTORS = ("date", "dates", "time", "timeline", "period", "periods", "year", "years", "quarter", "quarters")


def table_from_variables(variables: Mapping[str, Any], names: Sequence[str], source: str) -> DataTable:
    """Return the observables `names`, each from the vector of its name in `variables` or from a saved dseries.

    Messages say that the variables come from `source`.
    """
    notes: list[str] = []
    if "DATA__" in variables:
        found, arrays = _dseries_columns(variables, source)
    else:
        found = [name for name in variables if name not in DSERIES_FIELDS]
        arrays = [variables[name] for name in found]

    series = []
    for name, positions in zip(names, match_names(names, found, source, "variable", notes), strict=True):
        if len(positions) > 1:
            raise PartialInfoError(f"NAMES__ in {source} lists {name!r} more than once. Rename all but one.")
        series.append(_vector(arrays[positions[0]], name, source))
        if len(series[-1]) != len(series[0]):
            raise PartialInfoError(
                f"In {source}, {names[0]!r} has {len(series[0])} values but {name!r} has {len(series[-1])}. "
                "Give all observables the same periods, with NaN where a value is missing."
            )
    for name, value in variables.items():
        if name.lower() in DATE_VECTORS and name not in names and "DATA__" not in variables:
            _check_date_vector(name, value, len(series[0]), source)
    start = _start(variables, source)
    return DataTable(
        source, tuple(names), np.column_stack(series), start, why_undated="it sets no INIT__", notes=tuple(notes)
    )


def _check_date_vector(name: str, value: Any, periods: int, source: str) -> None:
    """Nothing ties such a vector to the series, which a script may have reversed without it. So it can only object."""
    numbers = _numbers(value)
    cells = _strings(value) if numbers is None else numbers.ravel().tolist()
    labels = [Label(row, label_text(cell)) for row, cell in enumerate(cells, 1)] if len(cells) == periods else []
    if has_regular_dates(labels) and read_timeline(labels, source, f"the variable {name!r}").newest_first:
        raise PartialInfoError(
            f"In {source}, the dates in {name!r} run from {labels[0].text} back to {labels[-1].text}, but series must "
            f"start with the oldest period. Reverse the series and {name!r}, or remove {name!r} if they already do."
        )


def _numbers(value: Any) -> np.ndarray | None:
    try:
        array = np.asarray(value)
    except ValueError:  # a ragged list
        return None
    if array.dtype.kind == "c" and not array.imag.any():
        array = array.real
    with np.errstate(invalid="ignore"):  # Octave's NA is a signalling NaN
        return array.astype(np.float64) if array.dtype.kind in "biuf" else None


def _vector(value: Any, name: str, source: str) -> Vector:
    array = _numbers(value)
    if array is None:
        raise PartialInfoError(
            f"In {source}, {name!r} does not hold real numbers. Make it a plain numeric vector; "
            "complex values usually come from the log of a negative number."
        )
    if array.size == 0 or sum(size > 1 for size in array.shape) > 1:
        raise PartialInfoError(
            f"In {source}, {name!r} is a {'-by-'.join(map(str, array.shape))} array. "
            "Make it a row or column vector, with one value for each period."
        )
    return np.where(np.isnan(array), np.nan, array).ravel()


def _strings(value: Any) -> list[str]:
    """The text in a string, a character matrix or a cell array; anything else gives empty strings."""
    if isinstance(value, np.ndarray):
        value = value.ravel().tolist()
    if isinstance(value, list | tuple):
        return [text for item in value for text in _strings(item) or [""]]
    return [value.strip() if isinstance(value, str) else ""]


def _dseries_columns(variables: Mapping[str, Any], source: str) -> tuple[list[str], list[Any]]:
    found = _strings(variables.get("NAMES__", []))
    data = _numbers(variables["DATA__"])
    if data is not None and data.ndim < 2 and found:  # a lone row or column may arrive flattened
        data = data.reshape((-1, 1) if len(found) == 1 else (1, -1))
    if data is None or data.ndim != 2 or data.shape[1] != len(found) or not all(found):
        raise PartialInfoError(
            f"In {source}, DATA__ must be a numeric matrix with one column for each of the "
            f"{len(found)} names in NAMES__. Correct them, or save each series as a vector of its own."
        )
    return found, list(data.T)


def _start(variables: Mapping[str, Any], source: str) -> Period | None:
    if "INIT__" not in variables:
        return None
    texts = _strings(variables["INIT__"])
    year = _numbers(variables["INIT__"])
    frequency = _numbers(variables.get("FREQ__"))
    if year is not None and year.size == 1:
        texts = [f"{year.item():g}Y"]
    start = parse_period(texts[0]) if len(texts) == 1 else None
    if start is None:
        raise PartialInfoError(
            f"In {source}, INIT__ is not an annual, half-yearly, quarterly or monthly date. "
            "Write it as text, as in INIT__ = '1965Q1', or remove it."
        )
    if frequency is not None and frequency.ravel().tolist() != [start.frequency]:
        raise PartialInfoError(
            f"In {source}, INIT__ is {start}, so FREQ__ must be {start.frequency}. Correct one of them."
        )
    return start
