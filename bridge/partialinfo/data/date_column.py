"""A column that labels the rows, and the evidence that a column does."""

from collections.abc import Callable, Sequence
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

from partialinfo.data.cells import Row, is_missing
from partialinfo.data.counters import follows_calendar, steps_of, usual_step
from partialinfo.data.date_formats import is_date, is_year
from partialinfo.data.labels import Label, carried_years, completed, joined, label_text
from partialinfo.data.time_headings import mentions_time
from partialinfo.data.timeline import has_consecutive_dates


class TimeKind(Enum):
    """How a column tells the time."""

    DATES = auto()
    YEARS = auto()  # each over several rows
    SEASONS = auto()  # quarters or months without their years
    PERIOD_NUMBERS = auto()  # they rise with time
    ROW_NUMBERS = auto()  # they may date from before the rows were sorted
    UNREADABLE = auto()


class DateColumn(NamedTuple):
    """The column, or the columns of year and season, that say which period each row is."""

    indices: tuple[int, ...]
    title: str  # as messages name it
    kind: TimeKind = TimeKind.DATES
    letter: str = ""  # what joins a year to a season that is a bare number

    def labels(self, rows: Sequence[Row]) -> list[Label]:
        """Return the label of each of `rows`."""
        texts, *seasons = ([label_text(row.at(index)) for row in rows] for index in self.indices)
        if seasons:
            texts = joined(texts, seasons[0], self.letter)
        elif self.kind is TimeKind.DATES:
            texts = completed(texts)
        elif self.kind is TimeKind.YEARS:
            years = carried_years([text if is_year(text) else "" for text in texts])
            texts = [text or year for text, year in zip(texts, years, strict=True)]
        return [Label(row.number, text) for row, text in zip(rows, texts, strict=True)]


class ColumnProfile:
    """A column that is not an observable, judged by its heading and by the cells that are filled."""

    def __init__(self, index: int, columns: Sequence[str], rows: Sequence[Row]) -> None:
        """Describe column `index` of `rows`, whose headings are `columns`."""
        self.index = index
        self.heading = columns[index]
        self.rows = [row for row in rows if not is_missing(row.at(index))]
        self.name = repr(self.heading) if self.heading else f"number {index + 1}"
        if self.heading and columns.count(self.heading) > 1:
            self.name += f" (number {index + 1})"

    @cached_property
    def texts(self) -> list[str]:
        """The filled cells, as labels."""
        return [label_text(row.at(self.index)) for row in self.rows]

    @cached_property
    def steps(self) -> list[float]:
        """The changes from row to row, if the cells are counts."""
        return steps_of(self.texts)

    @property
    def varies(self) -> bool:
        """Whether the cells differ."""
        return any(row.at(self.index) != self.rows[0].at(self.index) for row in self.rows)

    def mostly(self, test: Callable[[str], object], share: float = 0.5) -> bool:
        """Return whether `test` holds for more than that `share` of some labels from all over the column."""
        return sum(bool(test(text)) for text in self._probe) > share * len(self._probe)

    @cached_property
    def _probe(self) -> list[str]:
        # A step of 1, 7, 13... rows cannot keep meeting the same quarter or month.
        return [label_text(row.at(self.index)) for row in self.rows[:: 1 + 6 * (len(self.rows) // 60)]]

    @property
    def has_five_digits(self) -> bool:
        """Whether most cells are whole numbers in five digits."""
        return self.mostly(lambda text: len(text) == 5 and text.isdecimal())

    @cached_property
    def holds_dates(self) -> bool:
        """Whether the cells are dates, and not other numbers that look like them."""
        if not self.mostly(is_date):
            return False
        if follows_calendar(self.steps):  # days, but Stata and R count them from other dates than spreadsheets do
            return has_consecutive_dates(self.column().labels(self.rows))
        # A series in five digits that grows by about 90 a quarter looks like a spreadsheet's days.
        may_be_series = self.heading and not mentions_time(self.heading) and self.has_five_digits
        if may_be_series and usual_step(self.steps) not in (1, -1):
            return all(is_year(text[1:]) for text in self.texts)  # the quarter, then the year
        # A long count passes through numbers that look like years or days.
        is_count = len(self.rows) > 12 and set(self.steps) in ({1}, {-1})
        return not is_count or all(map(is_year, self.texts))

    def column(self, kind: TimeKind = TimeKind.DATES) -> DateColumn:
        """Return the column as one that tells the time in the way `kind`."""
        return DateColumn((self.index,), f"column {self.name}", kind)
