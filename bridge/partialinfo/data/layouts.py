"""Files whose names stand in a column: with the periods across the page, or with a row for each value."""

from collections.abc import Sequence
from typing import NamedTuple

from partialinfo.data.cells import Grid, Row, as_text, clean, require_size
from partialinfo.data.date_formats import is_written_date
from partialinfo.data.header import HEADER_SEARCH_ROWS, count_matches, find_header, headings, require_alignment
from partialinfo.data.numerals import is_number

_VALUE_HEADINGS = ("obs_value", "value", "values", "observation value", "wert", "valeur", "valor", "valore")


class LongLayout(NamedTuple):
    """Where a file with a row for each value keeps its parts."""

    header: int  # among the rows
    name_column: int
    value_column: int


def names_in_header(grid: Grid, names: Sequence[str]) -> int:
    """Return how many of `names` head a column of `grid` with numbers in it."""
    if not grid.rows:
        return 0
    header = find_header(grid.rows, names)
    wanted = {clean(name).lower() for name in names}
    below = grid.rows[header + 1 :]
    columns = [(index, text.lower()) for index, text in enumerate(headings(grid.rows[header]))]
    return len({text for index, text in columns if text in wanted and any(is_number(row.at(index)) for row in below)})


def find_name_column(grid: Grid, names: Sequence[str]) -> int | None:
    """Return the column of `grid` that has `names` beside their numbers, or None if a header has as many."""
    wanted = {clean(name).lower() for name in names}
    in_header = names_in_header(grid, names)
    if in_header == len(wanted):
        return None
    found: dict[int, set[str]] = {}
    for row in grid.rows:
        for index, cell in enumerate(row.cells):
            if isinstance(cell, str) and cell.lower() in wanted and any(map(is_number, row.cells)):
                found.setdefault(index, set()).add(cell.lower())
    best = max(found, key=lambda index: len(found[index]), default=None)
    if best is None or len(found[best]) <= in_header:
        return None
    # A header above columns without numbers is still a header.
    in_one_row = max(count_matches(row, names) for row in grid.rows[:HEADER_SEARCH_ROWS])
    return best if len(found[best]) >= in_one_row else None


def holds_series(grid: Grid, names: Sequence[str]) -> bool:
    """Return whether `grid` has numbers for any of `names`, in any layout."""
    grid = grid.within_window()
    if names_in_header(grid, names):
        return True
    column = find_name_column(grid, names)
    wanted = {clean(name).lower() for name in names}
    rows = [] if column is None else [row for row in grid.rows if as_text(row.at(column)).lower() in wanted]
    return sum(is_number(cell) for row in rows for cell in row.cells) > 2 * len(wanted)  # more than a legend has


def find_long_layout(grid: Grid, name_column: int) -> LongLayout | None:
    """Return the layout of `grid` if it has a column headed "value" besides `name_column`, and otherwise None."""
    for position, row in enumerate(grid.rows[:HEADER_SEARCH_ROWS]):
        texts = [text.lower() for text in headings(row)]
        columns = [texts.index(heading) for heading in _VALUE_HEADINGS if heading in texts]
        for column in columns:
            if column != name_column and any(is_number(below.at(column)) for below in grid.rows[position + 1 :]):
                return LongLayout(position, name_column, column)
    return None


def transposed(grid: Grid, name_column: int, names: Sequence[str]) -> Grid:
    """Return `grid` turned so that `name_column`, which holds `names`, is its first row."""
    wanted = {clean(name).lower() for name in names}
    rows = [row for row in grid.rows if row.filled]
    series = [row for row in rows if as_text(row.at(name_column)).lower() in wanted]
    above = rows[: rows.index(series[0])]
    for position, row in enumerate(above):
        if len(row.cells) == len(series[0].cells) - 1 and is_written_date(as_text(row.at(name_column))):
            rows[position] = Row(row.number, ("", *row.cells))  # R writes no cell over the names
    if above:
        require_alignment(grid._replace(rows=series), max(len(row.cells) for row in rows[: len(above)]))
    width = max(len(row.cells) for row in rows)
    require_size(width * len(rows), grid.source)
    turned = [Row(index + 1, tuple(row.at(index) for row in rows)) for index in range(name_column, width)]
    return Grid(f"{grid.source} (turned, so that its columns count as rows)", turned, grid.delimiter, notes=grid.notes)
