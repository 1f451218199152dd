"""Telling the periods below a header from units, remarks, footers and empty rows."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from partialinfo.data.cells import Grid, Row, as_text, is_missing, quoted
from partialinfo.data.counters import count_in
from partialinfo.data.date_column import DateColumn, TimeKind
from partialinfo.data.date_formats import FORMATS, is_date, is_season, is_year, moment_of
from partialinfo.data.labels import Label, label_text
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
    labels: list[Label]  # of the periods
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


def data_rows(grid: Grid, observed: Sequence[int]) -> list[Row]:
    """Return the rows of `grid` in which to look for dates: those with values in the `observed` columns.

    A year on a line of its own is kept as well, since it may head the quarters below it.
    """
    rows = [row for row in grid.rows if row.filled and not _is_comment(row)]
    valued = [row for row in rows if holds_values(row, observed)]
    if not valued:
        return rows
    first_cells = (as_text(row.filled[0]) for row in valued[:20])
    if not any(is_season(text) and not is_number(text) for text in first_cells):
        return valued
    return [row for row in rows if holds_values(row, observed) or is_year(label_text(row.filled[0]))]


def _has_number(row: Row, observed: Sequence[int]) -> bool:
    return any(is_number(row.at(column)) for column in observed)


def _label_test(dates: DateColumn, examples: Sequence[str]) -> Callable[[str], bool]:
    """A test for labels of the same kind as most `examples`, which come from rows with numbers."""
    if dates.kind in (TimeKind.PERIOD_NUMBERS, TimeKind.ROW_NUMBERS):
        return lambda text: count_in(text) is not None
    if dates.kind is TimeKind.SEASONS:
        return is_season
    probe = examples[:: max(1, len(examples) // 50)]
    forms = [form for form in FORMATS if 2 * sum(bool(moment_of(text, form)) for text in probe) > len(probe)]
    return (lambda text: any(moment_of(text, form) for form in forms)) if forms else is_date


def _names_an_attribute(label: str) -> bool:
    """Whether the label is a word such as "transform" or "No. Obs", rather than a damaged date."""
    return bool(re.search(r"[^\W\d_]{2}", label)) and not re.search(r"\d", label) and not is_season(label)


def split_body(grid: Grid, observed: Sequence[int], dates: DateColumn | None, notes: list[str]) -> Body:
    """Return the rows of `grid` that are periods, and those above the last period that are not.

    `grid` starts below the header, `observed` are the observables' columns and `dates` labels the rows.
    Rows left out are listed in `notes`.
    """
    rows = [row for row in grid.rows if row.filled and not _is_comment(row)]
    labels = dict(dates.labels(rows)) if dates else {row.number: "" for row in rows}
    examples = [labels[row.number] for row in rows if _has_number(row, observed)]
    is_usual = _label_test(dates, examples) if dates else lambda text: False
    dated = {number for number, label in labels.items() if is_usual(label)}
    positions = [position for position, row in enumerate(rows) if row.number in dated]
    above = {row.number for row in rows[: positions[0]]} if dated else set()
    below = {row.number for row in rows[positions[-1] + 1 :]} if dated else set()

    def is_period(row: Row) -> bool:
        if row.number in dated:
            return True
        label = labels[row.number]
        if not _has_number(row, observed) and (is_date(label) or row.number in above or row.number in below):
            return False  # a description, a legend, or a row that only series of another frequency fill
        if row.number in above and _names_an_attribute(label):
            return False
        if _is_ruled(row) or (dates and all(map(is_missing, row.cells))):
            return False
        if holds_values(row, observed):
            return True
        is_sentence = len(row.filled) == 1 and len(as_text(row.filled[0]).split()) > 2
        return not (is_sentence or _is_prose(row))

    def is_footer(row: Row) -> bool:
        return row.number not in dated and bool(_FOOTER.fullmatch(as_text(row.filled[0])))

    periods = [row for row in rows if is_period(row)]
    while periods and is_footer(periods[-1]):
        periods.pop()
    if not periods:
        raise PartialInfoError(
            f"{grid.source} has no numbers below the variables' names. "
            "Each variable needs a column, with one row for each period."
        )
    kept = {row.number for row in periods}
    left_out = [row for row in grid.rows if row.number not in kept]
    # Rows that only a longer series in other columns fills are not worth a note.
    own_columns = [*dates.indices, *observed] if dates else range(max(len(row.cells) for row in rows))
    if remarks := [row for row in left_out if any(row.at(column) != "" for column in own_columns)]:
        listed = ", ".join(f"row {row.number} ({quoted(row.filled[0])})" for row in remarks[:5])
        more = f" and {len(remarks) - 5} more" if len(remarks) > 5 else ""
        notes.append(f"In {grid.source}, these rows were not read as data: {listed}{more}.")
    skipped = [row for row in left_out if row.number < periods[-1].number]
    return Body(periods, [Label(row.number, labels[row.number]) for row in periods], skipped)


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
