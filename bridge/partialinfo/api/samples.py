"""Data as programs give them, and the dates that label results."""

import os
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from partialinfo.data import read_table, select_sample
from partialinfo.data.frames import table_from_frame
from partialinfo.data.table import parse_period
from partialinfo.errors import PartialInfoError, PartialInfoWarning
from partialinfo.workflow.problem import DataSet

# Dynare numbers the rows of undated data as the years 1, 2, ...
_FIRST_REAL_YEAR = 1000
_LAST_YEAR = 9999


def data_set(data: Any, names: Sequence[str]) -> DataSet:
    """Return the series `names` with any dates, from `data`: a path, a data frame, a mapping or an array."""
    if isinstance(data, DataSet):
        return data
    if isinstance(data, pd.Series) and len(names) == 1:
        data = data.to_frame(names[0])
    if isinstance(data, str | os.PathLike):
        sample = select_sample(read_table(Path(data), names))
    elif isinstance(data, pd.DataFrame | Mapping):
        sample = select_sample(table_from_frame(data, names, "the data"))
    else:
        try:
            values = np.array(data, dtype=float)
        except (TypeError, ValueError):
            raise PartialInfoError("The data must be a file's path, a data frame, a mapping or an array.") from None
        return DataSet(values[:, None] if values.ndim == 1 else values)
    for note in sample.notes:
        warnings.warn(note, PartialInfoWarning, stacklevel=3)
    return DataSet(sample.values, first_date=sample.first_date or "")


def numbered(count: int, skipped: int = 0) -> pd.Index:
    """Return the labels of `count` periods that follow `skipped` others, counted from 1."""
    return pd.RangeIndex(skipped + 1, skipped + count + 1, name="period")


def dates(data: DataSet, ahead: int = 0) -> pd.Index:
    """Return the labels of the periods of `data`, or else of the `ahead` periods after them.

    They are dates if the data have any, and otherwise numbers from 1.
    """
    skipped = len(data.values) if ahead else 0
    count = ahead or len(data.values)
    first = parse_period(data.first_date)
    if first is None:
        return numbered(count, skipped)
    year, within = divmod(first.ordinal, first.frequency)
    if not (_FIRST_REAL_YEAR if first.frequency == 1 else 1) <= year <= _LAST_YEAR:
        return numbered(count, skipped)
    frequency = {1: "Y", 2: "2Q", 4: "Q", 12: "M"}[first.frequency]
    start = pd.Period(year=year, month=within * 12 // first.frequency + 1, freq="M").asfreq(frequency, "start")
    return pd.period_range(start + skipped, periods=count, name="date")
