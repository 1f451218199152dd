"""Finding the column, or the year and quarter columns, that label the rows."""

import re
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

from partialinfo.data.cells import Row, as_text
from partialinfo.data.date_formats import is_date, is_date_heading, is_written_date
from partialinfo.data.numerals import is_number
from partialinfo.data.timeline import Label, has_regular_dates

_FLAG = re.compile(r"(?<=\d) ?(\*+|\(?[pre]\)?)$")  # provisional, revised or estimated
_YEAR = ("year", "yr", "jahr", "annee", "année", "anno", "año")
_WITHIN_YEAR = {
    "Q": ("quarter", "qtr", "q", "quartal", "trimestre"),
    "M": ("month", "mon", "m", "monat", "mois"),
    ":": ("period", "per"),
}


class DateColumn(NamedTuple):
    """The column, or the pair of columns, that says which period each row is."""

    indices: tuple[int, ...]
    title: str  # as messages name it
    is_counter: bool = False  # 1, 2, 3 rather than dates
    joint: str = ""  # the letter between a year and a quarter or month kept in separate columns

    def labels(self, rows: Sequence[Row]) -> list[Label]:
        """Return the label of each of `rows`, without any flag that follows the date."""
        if not self.joint:
            return [Label(row.number, _FLAG.sub("", as_text(row.at(self.indices[0])))) for row in rows]
        labels = []
        year = ""
        for row in rows:
            year = as_text(row.at(self.indices[0])) or year  # often written only once a year
            part = as_text(row.at(self.indices[1]))
            labels.append(Label(row.number, year + (self.joint if part.isdecimal() else " ") + part))
        return labels


def find_date_column(columns: Sequence[str], rows: Sequence[Row], observed: Sequence[int]) -> DateColumn | None:
    """Return the best evidence of time among the columns that are not observables, or None.

    `columns` are the headings, `rows` all hold data, and `observed` are the positions of the observables.
    """
    free = {index: heading.lower() for index, heading in enumerate(columns) if index not in observed}
    used = [index for index in free if any(row.at(index) != "" for row in rows)]
    leftmost = used[0] if used and used[0] < min(observed) else None
    probe = rows[:: max(1, len(rows) // 20)]

    def column(index: int, is_counter: bool = False) -> DateColumn:
        title = f"column {columns[index]!r}" if columns[index] else "the unnamed column"
        return DateColumn((index,), title, is_counter)

    def share(index: int, test: Callable[[str], bool]) -> float:
        return sum(test(as_text(row.at(index))) for row in probe) / len(probe)

    named = [index for index in used if is_date_heading(free[index])]
    written = [column(index) for index in used if share(index, is_written_date) > 0.5]
    counters = [index for index in used if (index in named or index == leftmost) and _counts(rows, index)]
    numeric = [column(index) for index in used if index not in counters and share(index, is_date) > 0.5]
    paired = _year_and_part(free, columns, probe)
    for candidate in (*written, *paired, *numeric):
        if has_regular_dates(candidate.labels(rows)):
            return candidate

    # Irregular dates count where dates are expected, or if most differ, unlike dates of download.
    expected = [index for index in (*named, leftmost) if index is not None and index not in counters]
    for candidate in (*paired, *written):
        if candidate.joint or candidate.indices[0] in expected:
            return candidate
    for index in expected:
        is_text = share(index, lambda text: not is_number(text) and bool(re.search(r"\d", text))) > 0.5
        if index in named or is_text or (not free[index] and share(index, is_date) > 0.5):
            return column(index)
    for candidate in written:
        if 2 * len({label.text for label in candidate.labels(rows)}) >= max(len(rows), 4):
            return candidate
    counters = [index for index in counters if index in named or free[index] in ("", "t", "index")]
    return column(counters[0], is_counter=True) if counters else None


def _counts(rows: Sequence[Row], index: int) -> bool:
    """Whether the column numbers the rows: small whole numbers, mostly one apart, that are not all years."""
    texts = [as_text(row.at(index)) for row in rows]
    numbers = [int(text) for text in texts if re.fullmatch(r"-?\d{1,7}", text)]
    if 2 * len(numbers) <= len(texts) or (min(numbers) >= 1500 and all(map(is_date, map(str, numbers)))):
        return False
    return min(numbers) < 10_000 and 2 * sum(abs(b - a) == 1 for a, b in pairwise(numbers)) >= len(numbers) - 1


def _year_and_part(free: dict[int, str], columns: Sequence[str], probe: Sequence[Row]) -> list[DateColumn]:
    pairs = []
    year = next((index for index, heading in free.items() if heading in _YEAR), None)
    for joint, headings in _WITHIN_YEAR.items():
        part = next((index for index, heading in free.items() if heading in headings), None)
        if year is not None and part is not None:
            pair = DateColumn((year, part), f"columns {columns[year]!r} and {columns[part]!r}", joint=joint)
            if 2 * sum(is_date(label.text) for label in pair.labels(probe)) > len(probe):
                pairs.append(pair)
    return pairs
