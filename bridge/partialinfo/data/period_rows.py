"""Telling the periods below a header from units, remarks, footers and empty rows."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from partialinfo.data.cells import Grid, Row, as_text, is_missing, quoted
from partialinfo.data.date_column import DateColumn
from partialinfo.data.date_formats import is_date
from partialinfo.data.numerals import is_number
from partialinfo.errors import PartialInfoError

# Spreadsheet errors in any language (#N/A, #DIV/0!, ####) and labels such as #1 are not comments.
_COMMENT = re.compile(r"%|//|#(?!(\S+[!?]|n/?[a-z]|n/a n/a|#+|\d+)$)", re.IGNORECASE)
_FOOTER = re.compile(
    r"(sources?|notes?|quelle) ?:.*|"
    r"((grand )?totals?|sum|mean|average|avg|median|std\.?( ?dev\.?)?|sd|min|max|count) ?:?",
    re.IGNORECASE,
)


class Body(NamedTuple):
    """The rows below the header, sorted into periods and others."""

    periods: list[Row]
    skipped: list[Row]  # above the last period


def holds_values(row: Row, observed: Sequence[int]) -> bool:
    """Return whether `row` has a number, or a mark for a missing one, in any of the `observed` columns."""
    cells = (row.at(column) for column in observed)
    return not _is_comment(row) and any(cell != "" and (is_number(cell) or is_missing(cell)) for cell in cells)


def _is_comment(row: Row) -> bool:
    return bool(_COMMENT.match(as_text(row.at(0))))


def _is_ruled(row: Row) -> bool:
    """Dashes across a row may underline the header, or say "no unit", as well as mark missing values."""
    return all(re.fullmatch(r"[-=_]+", as_text(cell)) for cell in row.filled)


def _is_prose(row: Row) -> bool:
    """Whether the row is words. A damaged number or a spreadsheet error must be reported instead."""
    texts = [as_text(cell) for cell in row.filled]
    damaged = re.compile(r"[-+(<>~$€£ ]*[.,]?\d\S*( ?\S{1,3})?|[#=].*|true|false", re.IGNORECASE)
    return not any(is_missing(text) or damaged.fullmatch(text[:100]) for text in texts)


def split_body(grid: Grid, observed: Sequence[int], dates: DateColumn | None, notes: list[str]) -> Body:
    """Return the rows of `grid` that are periods, and those above the last period that are not.

    `grid` starts below the header, `observed` are the observables' columns and `dates` labels the rows.
    Rows left out are listed in `notes`.
    """

    def is_dated(row: Row) -> bool:
        label = dates.labels([row])[0].text if dates else ""
        return label.isdecimal() if dates and dates.is_counter else is_date(label)

    def is_period(row: Row) -> bool:
        if _is_comment(row) or not row.filled:
            return False
        if is_dated(row):
            return True
        if _is_ruled(row) or (dates and all(map(is_missing, row.cells))):
            return False
        if holds_values(row, observed):
            return True
        is_sentence = len(row.filled) == 1 and len(as_text(row.filled[0]).split()) > 2
        return not (is_sentence or _is_prose(row))

    def is_footer(row: Row) -> bool:
        return not is_dated(row) and bool(_FOOTER.fullmatch(as_text(row.filled[0])))

    flags = [is_period(row) for row in grid.rows]
    end = len(flags)
    while end and (not flags[end - 1] or is_footer(grid.rows[end - 1])):
        end -= 1
    body = Body(
        [row for row, flag in zip(grid.rows[:end], flags, strict=False) if flag],
        [row for row, flag in zip(grid.rows[:end], flags, strict=False) if not flag],
    )
    if not body.periods:
        raise PartialInfoError(
            f"{grid.source} has no numbers below the variables' names. "
            "Each variable needs a column, with one row for each period."
        )
    if remarks := [row for row in (*body.skipped, *grid.rows[end:]) if row.filled]:
        listed = ", ".join(f"row {row.number} ({quoted(row.filled[0])})" for row in remarks[:5])
        more = f" and {len(remarks) - 5} more" if len(remarks) > 5 else ""
        notes.append(f"In {grid.source}, these rows were not read as data: {listed}{more}.")
    return body


def check_skipped_rows(grid: Grid, body: Body, width: int, notes: list[str]) -> str | None:
    """Return the error to give if the rows of an undated `grid` are later counted from the top, or None.

    A row that `body` skipped may be a period with no data, and dropping it would shift the rest. Between periods
    that raises PartialInfoError. `width` is the number of cells in the header. Choices go to `notes`.
    """
    doubt = None
    blank_lines = []
    for row in body.skipped:
        if _is_comment(row):
            continue
        is_inside = row.number > body.periods[0].number
        if grid.delimiter and width > 1 and len(row.cells) <= 1 and not row.filled:
            if is_inside:
                blank_lines.append(row.number)
            continue  # a period would have kept its delimiters
        content = f"holds {quoted(row.filled[0])} and no numbers" if row.filled else "is empty"
        message = (
            f"{grid.source}, row {row.number} {content}, and there are no dates to show whether it is "
            "a period. Delete the row, or write NaN in its cells if it is a period with no data."
        )
        if is_inside:
            raise PartialInfoError(message)
        doubt = doubt or message
        notes.append(f"In {grid.source}, row {row.number} {content}, and was not counted as a period.")
    if blank_lines:
        notes.append(f"In {grid.source}, blank lines were not counted as periods; the first is row {blank_lines[0]}.")
    return doubt
