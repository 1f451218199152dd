"""From the cells of a text file or a worksheet to a table of observables."""

from collections.abc import Mapping, Sequence

import numpy as np

from partialinfo.data.blocks import SeriesBlock, aligned_table, block_spans
from partialinfo.data.cells import Grid, Row, as_text, quoted, require_size
from partialinfo.data.date_column import DateColumn, TimeKind
from partialinfo.data.date_search import find_date_column
from partialinfo.data.header import find_header, headings, lacks_corner_cell, require_alignment
from partialinfo.data.labels import Label
from partialinfo.data.layouts import LongLayout, find_long_layout, find_name_column, transposed
from partialinfo.data.names import match_names
from partialinfo.data.numerals import read_column
from partialinfo.data.period_rows import check_skipped_rows, data_rows, split_body
from partialinfo.data.row_order import read_counter, read_years
from partialinfo.data.table import DataTable
from partialinfo.data.timeline import Timeline, chronological, read_seasons, read_timeline, unreadable_dates
from partialinfo.errors import PartialInfoError


def table_from_grid(grid: Grid, names: Sequence[str]) -> DataTable:
    """Return the series called `names` in `grid`, with their dates if it has any."""
    notes = list(grid.notes)
    inner = grid.within_window()
    if not any(row.filled for row in inner.rows):
        raise PartialInfoError(f"{grid.source} is empty. It needs a row of names with the data below.")
    name_column = find_name_column(inner, names)
    if name_column is None:
        return aligned_table(_blocks_in_columns(grid, names, notes), names, grid.source, notes)
    if layout := find_long_layout(inner, name_column):
        blocks = _blocks_in_rows(inner, layout, names, notes)
    else:
        turned = transposed(inner, name_column, names)
        blocks = _blocks_in_columns(turned, names, notes, header=0)
        notes.append(f"{grid.source} was read with a row for each variable, and the periods across.")
    return aligned_table(blocks, names, grid.source, notes)


def _blocks_in_columns(
    grid: Grid, names: Sequence[str], notes: list[str], header: int | None = None
) -> list[SeriesBlock]:
    """Read a grid with a column for each variable. One that comes with its `header` was turned, and needs dates."""
    was_turned = header is not None
    inner = grid.within_window()
    header = find_header(inner.rows, names) if header is None else header
    columns = headings(inner.rows[header])
    body = inner._replace(rows=inner.rows[header + 1 :])
    require_size(len(columns) * len(body.rows), grid.source)
    if grid.delimiter and lacks_corner_cell(columns, body.rows):
        columns = ["", *columns]
        notes.append(f"The header of {grid.source} is one cell short, so its first column was read as row labels.")
    places = dict(zip(names, match_names(names, columns, grid.source, "column", notes), strict=True))
    groups = _by_dates(body, columns, places)

    if grid.window and not all(dates and dates.kind is TimeKind.DATES for dates, _ in groups):
        filled = [position for position, row in enumerate(body.rows) if row.filled]
        whole = grid._replace(rows=grid.rows[header + 1 :][: max(filled, default=-1) + 1])
        all_columns = headings(grid.rows[header])
        moved = {name: [index + grid.window.start for index in copies] for name, copies in places.items()}
        wider = _by_dates(whole, all_columns, moved)
        if titles := [dates.title for dates, _ in wider if dates and dates.kind is not TimeKind.ROW_NUMBERS]:
            notes.append(f"In {grid.source}, the periods were taken from the sheet's {' and '.join(titles)}.")
            return [_read_block(whole, all_columns, group, dates, notes) for dates, group in wider]
    if was_turned and not all(dates for dates, _ in groups):
        raise _needs_dates(grid.source, "a row of dates above them")
    return [_read_block(body, columns, group, dates, notes) for dates, group in groups]


def _by_dates(
    body: Grid, columns: Sequence[str], places: Mapping[str, list[int]]
) -> list[tuple[DateColumn | None, dict[str, list[int]]]]:
    """Group the observables, whose columns are `places`, by the dates that they share."""
    observed = [index for copies in places.values() for index in copies]
    groups = []
    for span in block_spans(columns, data_rows(body, observed), observed):
        group = {name: copies for name, copies in places.items() if copies[0] in span}
        if group:
            own = [copies[0] for copies in group.values()]
            free = [index for index in span if index not in observed]
            groups.append((find_date_column(columns, data_rows(body, own), free, min(own)), group))
    return groups


def _blocks_in_rows(grid: Grid, layout: LongLayout, names: Sequence[str], notes: list[str]) -> list[SeriesBlock]:
    """Read a grid with a row for each value."""
    columns = headings(grid.rows[layout.header])
    rows_of: dict[str, list[Row]] = {}
    for row in grid.rows[layout.header + 1 :]:
        rows_of.setdefault(as_text(row.at(layout.name_column)), []).append(row)
    found = list(rows_of)
    free = [index for index in range(len(columns)) if index not in (layout.name_column, layout.value_column)]
    blocks = []
    for name, (position,) in zip(names, match_names(names, found, grid.source, "series", notes), strict=True):
        rows = rows_of[found[position]]
        dates = find_date_column(columns, rows, free, layout.value_column)
        if dates is None or dates.kind is TimeKind.ROW_NUMBERS:
            raise _needs_dates(grid.source, "a column of dates")
        labels = dates.labels(rows)
        _require_one_value_each(labels, name, grid.source)
        # Such files come from databases, which keep no order.
        if order := chronological(labels):
            rows = [rows[index] for index in order]
        series = grid._replace(source=f"{grid.source} (series {name!r})", rows=rows)
        blocks.append(_read_block(series, columns, {name: [layout.value_column]}, dates, notes))
    return blocks


def _require_one_value_each(labels: Sequence[Label], name: str, source: str) -> None:
    first_rows: dict[str, int] = {}
    for row, text in labels:
        if first_rows.setdefault(text, row) != row:
            raise PartialInfoError(
                f"{source}: series {name!r} has more than one value for {quoted(text)}, in rows {first_rows[text]} "
                f"and {row}. Keep one country, unit and adjustment for each series."
            )


def _needs_dates(source: str, what: str) -> PartialInfoError:
    return PartialInfoError(
        f"{source} has the variables' names in a column, but lacks {what}. Give each variable a column under its "
        "name, or a row below the dates, or list the data in columns for the name, the date and the value, "
        "with the last headed value."
    )


def _read_block(
    grid: Grid, columns: Sequence[str], places: Mapping[str, list[int]], dates: DateColumn | None, notes: list[str]
) -> SeriesBlock:
    source = grid.source
    observed = [index for copies in places.values() for index in copies]
    if dates and dates.kind is TimeKind.UNREADABLE:
        labels = [label for label in dates.labels(data_rows(grid, observed)) if label.text]
        raise unreadable_dates(labels[len(labels) // 2], source, dates.title)
    body = split_body(grid, observed, dates, notes)
    grid = grid._replace(rows=body.periods)
    require_alignment(grid, len(columns))

    series = []
    for copies in places.values():
        name = columns[copies[0]]
        first, *others = (read_column(grid, i, name, dates.indices if dates else (), notes) for i in copies)
        if not all(np.array_equal(first, other, equal_nan=True) for other in others):
            raise PartialInfoError(
                f"{source} has {len(copies)} columns named {name!r}, with different numbers. "
                "Rename or delete all but one."
            )
        series.append(first)

    timeline = _timeline(dates, body.labels, source, notes)
    doubt = None if timeline.is_consecutive else check_skipped_rows(grid, body, len(columns), notes)
    if timeline.newest_first:
        notes.append(f"{source} lists the newest period first. It was reversed: rows count from the oldest.")
    order = slice(None, None, -1 if timeline.newest_first else 1)
    title = dates.title if dates else "no column"
    return SeriesBlock(list(places), np.column_stack(series)[order], body.labels[order], timeline, title, doubt)


def _timeline(dates: DateColumn | None, labels: list[Label], source: str, notes: list[str]) -> Timeline:
    if dates is None:
        return Timeline(None, is_consecutive=False, why_undated="it has no dates")
    if dates.kind in (TimeKind.PERIOD_NUMBERS, TimeKind.ROW_NUMBERS):
        return read_counter(labels, source, dates.title, counts_time=dates.kind is TimeKind.PERIOD_NUMBERS)
    read = {TimeKind.YEARS: read_years, TimeKind.SEASONS: read_seasons}.get(dates.kind, read_timeline)
    timeline = read(labels, source, dates.title)
    if timeline.start is None:
        assumption = "" if timeline.is_consecutive else " Its rows were taken as consecutive periods."
        notes.append(f"{source} was read without dates: {timeline.why_undated}.{assumption}")
    return timeline
