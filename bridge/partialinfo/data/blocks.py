"""Series that share a column of dates form a block. Blocks are read apart, and then aligned by date."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Matrix
from partialinfo.data.cells import Row, quoted
from partialinfo.data.counters import steps_of, usual_step
from partialinfo.data.date_search import separate_date_columns
from partialinfo.data.labels import Label, label_text
from partialinfo.data.numerals import is_number
from partialinfo.data.table import DataTable, Period
from partialinfo.data.timeline import Timeline
from partialinfo.errors import PartialInfoError


class SeriesBlock(NamedTuple):
    """Some of the observables, over the periods of their own dates."""

    names: list[str]
    values: Matrix  # (periods, names), oldest first
    labels: list[Label]  # oldest first
    timeline: Timeline
    title: str  # of its dates, as messages name them
    counting_doubt: str | None


def block_spans(columns: Sequence[str], rows: Sequence[Row], observed: Sequence[int]) -> list[range]:
    """Split the columns so that each part has one set of dates, and return the parts' positions.

    `columns` are the headings, `rows` hold the data, and `observed` are the observables' positions. Dates belong to
    the series on their right, unless the file starts with a series and ends with dates.
    """
    free = [index for index in range(len(columns)) if index not in observed]
    runs: list[range] = []  # of adjacent columns that give the time
    for column in separate_date_columns(columns, rows, free):
        start = runs.pop().start if runs and min(column.indices) <= runs[-1].stop else min(column.indices)
        runs.append(range(start, max(column.indices) + 1))
    if len(runs) < 2:
        return [range(len(columns))]

    def is_series(index: int) -> bool:
        texts = [label_text(row.at(index)) for row in rows]
        return index in observed or (any(map(is_number, texts)) and usual_step(steps_of(texts)) not in (1, -1))

    dates_follow = any(map(is_series, range(runs[0].start))) and not any(
        map(is_series, range(runs[-1].stop, len(columns)))
    )
    borders = [run.stop for run in runs[:-1]] if dates_follow else [run.start for run in runs[1:]]
    return [range(start, stop) for start, stop in pairwise([0, *borders, len(columns)])]


def aligned_table(blocks: Sequence[SeriesBlock], names: Sequence[str], source: str, notes: list[str]) -> DataTable:
    """Return the series `names` of `blocks` over all periods that any block has, with NaN where one has none.

    Messages call the file `source`. The table's notes are `notes`, and one more if the blocks' periods differ.
    """
    offsets = [_offset(block, blocks[0], source) for block in blocks]
    earliest = min(offsets)
    periods = max(offset + len(block.values) for offset, block in zip(offsets, blocks, strict=True)) - earliest
    series = {}
    for offset, block in zip(offsets, blocks, strict=True):
        padding = (offset - earliest, periods - (offset - earliest) - len(block.values))
        for name, values in zip(block.names, block.values.T, strict=True):
            series[name] = np.pad(values, padding, constant_values=np.nan)
    if any(len(block.values) < periods for block in blocks):
        spans = "; ".join(
            f"{', '.join(block.names)} from {quoted(block.labels[0].text)} to {quoted(block.labels[-1].text)}"
            for block in blocks
        )
        notes.append(f"In {source}, the series have their own dates and were aligned by them: {spans}.")
    timeline = blocks[0].timeline
    return DataTable(
        source,
        tuple(names),
        np.column_stack([series[name] for name in names]),
        timeline.start and timeline.start + earliest,
        timeline.why_undated,
        next((block.counting_doubt for block in blocks if block.counting_doubt), None),
        tuple(dict.fromkeys(notes)),
    )


def _offset(block: SeriesBlock, first: SeriesBlock, source: str) -> int:
    """The number of periods by which `block` starts later than `first`."""
    if [label.text for label in block.labels] == [label.text for label in first.labels]:
        return 0
    own = block.timeline.rough_start
    other = first.timeline.rough_start
    problem = (
        f"{source}: {first.names[0]!r} is dated by {first.title}, from {quoted(first.labels[0].text)}, and "
        f"{block.names[0]!r} by {block.title}, from {quoted(block.labels[0].text)}."
    )
    if own and other and own.frequency != other.frequency:
        raise PartialInfoError(
            f"{problem} They have {other.frequency} and {own.frequency} periods in a year. "
            "Convert the series to the model's frequency."
        )
    if own and other:
        if block.timeline.start and first.timeline.start:
            return own.ordinal - other.ordinal
        offset = _within_half_a_century(own, other)
        if -len(block.values) < offset < len(first.values):
            return offset
    raise PartialInfoError(
        f"{problem} These dates are not clear enough to align the series. Write them as 1965Q1 or 1965M3, "
        "or give all series one column of dates."
    )


def _within_half_a_century(period: Period, other: Period) -> int:
    half = 50 * period.frequency
    return (period.ordinal - other.ordinal + half) % (2 * half) - half
