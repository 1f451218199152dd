"""Data frames: those that users pass in Python, and those in Stata's files."""

import io
import numbers
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from partialinfo.data.cells import Cell, Grid, Row, clean, require_size
from partialinfo.data.date_formats import is_year
from partialinfo.data.grid import table_from_grid
from partialinfo.data.isolation import parse_in_isolation
from partialinfo.data.table import DataTable
from partialinfo.data.variables import table_from_variables


def table_from_frame(data: pd.DataFrame | Mapping[Any, Any], names: Sequence[str], source: str) -> DataTable:
    """Return the series `names` in `data`, a data frame or a mapping, which messages call `source`.

    Dates in an index or a column count as they do in a file. Series with their own dates are aligned by them.
    """
    if isinstance(data, Mapping):
        wanted = {name.lower() for name in names}
        series = {key: value for key, value in data.items() if str(key).lower() in wanted}
        if series and all(isinstance(each, pd.Series) and _may_be_time(each.index) for each in series.values()):
            return table_from_grid(
                _side_by_side([_columns(each.to_frame(key)) for key, each in series.items()], source), names
            )
    elif _may_be_time(data.index) or not {str(column) for column in data.columns} <= set(names):
        return table_from_grid(_side_by_side([_columns(data)], source), names)
    return table_from_variables({str(key): data[key] for key in data}, names, source)


def read_stata(content: bytes, source: str) -> Grid:
    """Return the cells of the Stata file with bytes `content`, which messages call `source`."""

    def parse() -> Grid:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about encodings and leap seconds
            frame = pd.read_stata(io.BytesIO(content), convert_categoricals=False)
        return _side_by_side([_columns(frame)], source)

    return parse_in_isolation(
        parse,
        f"{source} cannot be read as a Stata file: it is damaged or in another format. "
        "Open it in Stata, and write it as .csv with export delimited.",
    )


def _may_be_time(index: pd.Index) -> bool:
    """Unnamed whole numbers other than years only record where rows stood before they were sorted or selected."""
    is_unnamed_count = index.name is None and pd.api.types.is_integer_dtype(index)
    return not is_unnamed_count or (len(index) > 0 and is_year(str(index.min())) and is_year(str(index.max())))


def _columns(frame: pd.DataFrame) -> list[list[Cell]]:
    """Each column of the frame below its heading, after those of an index that may be time."""
    levels = range(frame.index.nlevels) if _may_be_time(frame.index) else ()
    indices = [frame.index.get_level_values(level) for level in levels]
    named = [*((index.name or "", index) for index in indices), *frame.items()]
    return [[clean(str(name)), *map(_cell, values)] for name, values in named]


def _side_by_side(groups: list[list[list[Cell]]], source: str) -> Grid:
    columns = [column for group in groups for column in group]
    height = max(map(len, columns), default=0)
    require_size(height * len(columns), source)
    rows = [tuple(column[row] if row < len(column) else "" for column in columns) for row in range(height)]
    return Grid(source, [Row(number, cells) for number, cells in enumerate(rows)])


def _cell(value: Any) -> Cell:
    if pd.isna(value) is True:
        return "NaN"  # not an empty cell, since every row of a frame is a period
    return float(value) if isinstance(value, numbers.Real) else clean(str(value))
