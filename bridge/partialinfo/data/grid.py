"""From the cells of a text file or a worksheet to a table of observables."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from partialinfo.data.cells import Grid, Row, quoted, require_size
from partialinfo.data.date_column import DateColumn, find_date_column
from partialinfo.data.header import find_header, headings, lacks_corner_cell, require_alignment
from partialinfo.data.names import match_names
from partialinfo.data.numerals import read_column
from partialinfo.data.period_rows import check_skipped_rows, holds_values, split_body
from partialinfo.data.table import Table
from partialinfo.data.timeline import Timeline, read_timeline
from partialinfo.errors import PartialInfoError


def table_from_grid(grid: Grid, names: Sequence[str]) -> Table:
    """Return the series called `names` in `grid`, with their dates if it has any."""
    source = grid.source
    notes: list[str] = []
    if not any(row.filled for row in grid.rows):
        raise PartialInfoError(f"{source} is empty. It needs a row of names with the data below.")
    header = find_header(grid.rows, names)
    columns = headings(grid.rows[header])
    grid = grid._replace(rows=grid.rows[header + 1 :])
    require_size(len(columns) * len(grid.rows), source)
    if grid.delimiter and lacks_corner_cell(columns, grid.rows):
        columns = ["", *columns]
        notes.append(f"The header of {source} is one cell short, so its first column was read as row labels.")
    matches = match_names(names, columns, source, "column", notes)
    observed = [column for copies in matches for column in copies]

    valued = [row for row in grid.rows if holds_values(row, observed)] or [row for row in grid.rows if row.filled]
    dates = find_date_column(columns, valued, observed) if valued else None
    body = split_body(grid, observed, dates, notes)
    grid = grid._replace(rows=body.periods)
    require_alignment(grid, len(columns))

    series = []
    for copies in matches:
        name = columns[copies[0]]
        first, *others = (read_column(grid, i, name, dates.indices if dates else (), notes) for i in copies)
        if not all(np.array_equal(first, other, equal_nan=True) for other in others):
            raise PartialInfoError(
                f"{source} has {len(copies)} columns named {name!r}, with different numbers. "
                "Rename or delete all but one."
            )
        series.append(first)
    values = np.column_stack(series)

    timeline = _timeline(dates, body.periods, source, notes)
    doubt = None if timeline.is_consecutive else check_skipped_rows(grid, body, len(columns), notes)
    if timeline.newest_first:
        values = values[::-1].copy()
        notes.append(f"{source} lists the newest period first. It was reversed: rows count from the oldest.")
    return Table(source, tuple(names), values, timeline.start, timeline.why_undated, doubt, tuple(notes))


def _timeline(dates: DateColumn | None, rows: list[Row], source: str, notes: list[str]) -> Timeline:
    undated = Timeline(None, is_consecutive=False, why_undated="it has no dates")
    if dates is None:
        return undated
    labels = dates.labels(rows)
    if dates.is_counter:
        for before, after in pairwise(labels):
            if not _follows(before.text, after.text):
                raise PartialInfoError(
                    f"{source}: {dates.title} numbers the periods, but {quoted(before.text)} in row "
                    f"{before.row} is followed by {quoted(after.text)} in row {after.row}. Put the rows in "
                    "order, one for each period, or delete that column if they already are."
                )
        return undated._replace(is_consecutive=True)
    timeline = read_timeline(labels, source, dates.title)
    if timeline.start is None:
        assumption = "" if timeline.is_consecutive else " Its rows were taken as consecutive periods."
        notes.append(f"{source} was read without dates: {timeline.why_undated}.{assumption}")
    return timeline


def _follows(before: str, after: str) -> bool:
    try:
        return int(after) == int(before) + 1
    except ValueError:
        return False
