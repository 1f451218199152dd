"""Finding the row of names, and checking that the rows below line up with it."""

from collections.abc import Sequence
from itertools import pairwise

from partialinfo.data.cells import Grid, Row, as_text, clean, quoted
from partialinfo.data.date_formats import is_written_date
from partialinfo.data.numerals import is_number
from partialinfo.data.time_headings import mentions_time
from partialinfo.errors import PartialInfoError

HEADER_SEARCH_ROWS = 1000


def headings(row: Row) -> list[str]:
    """Return the cells of `row` as names. numpy.savetxt and its like put a comment sign before the first."""
    texts = [as_text(cell) for cell in row.cells]
    return [clean(texts[0].lstrip("#%")), *texts[1:]] if texts else []


def count_matches(row: Row, names: Sequence[str]) -> int:
    """Return how many of `names` stand in `row`, in any letter case."""
    return len({text.lower() for text in headings(row)} & {clean(name).lower() for name in names})


def find_header(rows: Sequence[Row], names: Sequence[str]) -> int:
    """Return the index in `rows` of the one with most of `names`, or else of the one that looks like names."""
    rows = rows[:HEADER_SEARCH_ROWS]
    matches = [count_matches(row, names) for row in rows]
    most = max(matches)
    header = None
    for index, row in enumerate(rows):
        if most and matches[index] == most:
            header = index  # a title or a legend above may hold the names too
        elif row.filled and 2 * sum(map(is_number, row.filled)) >= len(row.filled):
            if header is not None:
                break
        elif not most and row.filled and (header is None or len(row.filled) >= len(rows[header].filled)):
            header = index
    return header if header is not None else next((i for i, row in enumerate(rows) if row.filled), 0)


def lacks_corner_cell(columns: Sequence[str], rows: Sequence[Row]) -> bool:
    """Return whether `rows` start with labels for which `columns` has no heading, as R writes tables."""
    width = max((index + 1 for index, text in enumerate(columns) if text), default=0)
    rows = [row for row in rows if any(map(is_number, row.cells[1:]))]
    if not width or not columns[0] or mentions_time(columns[0]):
        return False
    if 2 * sum(len(row.cells) > len(columns) for row in rows) <= len(rows):
        return False
    if not any(is_number(row.at(width)) for row in rows):
        return False
    labels = [as_text(row.at(0)) for row in rows]
    if len(labels) > 2 and all(label.isdecimal() and len(label) < 10 for label in labels):
        return all(int(later) - int(earlier) == 1 for earlier, later in pairwise(labels))
    return 2 * sum(map(is_written_date, labels)) > len(labels)


def require_alignment(grid: Grid, width: int) -> None:
    """Raise PartialInfoError if a stray delimiter may have moved numbers of `grid` into the wrong columns.

    `grid` holds only data rows, and `width` is the number of cells in the header.
    """
    if grid.delimiter is None:
        return
    ends_in_number = 2 * sum(is_number(row.at(width - 1)) for row in grid.rows) > len(grid.rows)
    for row in grid.rows:
        last = row.at(width - 1)
        surplus = row.cells[width:]
        pushed_along = surplus and is_number(last) and not ends_in_number
        remark_in_margin = ends_in_number and is_number(last) and not any(map(is_number, surplus))
        split_remark = not ends_in_number and not any(map(is_number, surplus))
        overflows = any(cell != "" for cell in surplus) and not (remark_in_margin or split_remark)
        # Between spaces an empty cell leaves no trace, so a short row cannot be placed.
        if pushed_along or overflows or (grid.delimiter == " " and len(row.cells) != width):
            raise PartialInfoError(
                f"{grid.source}, row {row.number} has {len(row.cells)} cells but the header has {width}: "
                f"{quoted(grid.delimiter.join(map(as_text, row.cells)))}. Give every column a name, write "
                f"NaN for missing values, and put quotes around any cell that contains {grid.delimiter!r}."
            )
