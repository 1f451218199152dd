"""Deciding from a column of labels which periods the rows are, and that none is skipped or repeated."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from partialinfo.data.cells import quoted
from partialinfo.data.date_formats import FORMATS, YEARS, Format, Moment
from partialinfo.data.table import Period
from partialinfo.errors import PartialInfoError

_CENTURY = 1200  # months


class Label(NamedTuple):
    """What one row of a file says about its period."""

    row: int
    text: str


class Timeline(NamedTuple):
    """What the labels show about the rows. `start` is the oldest period, if they show that."""

    start: Period | None
    newest_first: bool = False
    is_consecutive: bool = True  # proven by the labels
    why_undated: str = ""


class _Reading(NamedTuple):
    """One guess at the labels' format and spacing."""

    form: Format
    moments: dict[int, Moment]  # by position, for the labels that fit the format
    stride: int  # months from row to row; negative if the newest is first

    def breaks(self) -> list[tuple[int, int]]:
        def follows(before: int, after: int) -> bool:
            months = self.moments[before].month, self.moments[after].month
            excess = months[1] - months[0] - self.stride * (after - before)
            return (excess % _CENTURY if max(months) < _CENTURY else excess) == 0

        return [pair for pair in pairwise(self.moments) if not follows(*pair)]

    def regular_steps(self) -> int:
        return len(self.moments) - 1 - len(self.breaks())

    def start(self, rows: int) -> Period:
        pick = min if self.stride > 0 else max
        position = pick(self.moments)
        period = Period(12 // abs(self.stride), self.moments[position].month // abs(self.stride))
        return period + -(position if self.stride > 0 else rows - 1 - position)


def _readings(labels: Sequence[Label]) -> list[_Reading]:
    readings = []
    probe = labels[:: max(1, len(labels) // 50)]
    for form in FORMATS:
        if not any(form.parse(label.text.lower()) for label in probe):
            continue
        parsed = enumerate(form.parse(label.text.lower()) for label in labels)
        moments = {position: moment for position, moment in parsed if moment}
        if 2 * len(moments) > len(labels):
            readings += [_Reading(form, moments, sign * step) for step in form.strides for sign in (1, -1)]
    return readings


def has_regular_dates(labels: Sequence[Label]) -> bool:
    """Return whether `labels` are spaced too regularly for a column of numbers to be anything but dates."""
    return any(reading.regular_steps() >= max(2, 0.6 * len(labels)) for reading in _readings(labels))


def read_timeline(labels: Sequence[Label], source: str, column: str) -> Timeline:
    """Return the order and the first period of the rows with `labels`.

    Raises PartialInfoError, naming the file `source` and its `column`, if a period is skipped or repeated.
    """
    readings = _readings(labels)
    if not readings:
        return Timeline(
            None, is_consecutive=False, why_undated=f"{quoted(labels[0].text)} in {column} is not a known kind of date"
        )
    most = max(len(reading.moments) for reading in readings)
    regular = [reading for reading in readings if len(reading.moments) == most and not reading.breaks()]
    if not regular:
        return _irregular(readings, labels, source, column)

    best = regular[0]
    for position in (0, len(labels) - 1):
        if position not in best.moments:
            raise PartialInfoError(
                f"{source}, row {labels[position].row} has {quoted(labels[position].text)} in {column}, "
                "where other rows have dates. Write its date if it is a period, or delete the row."
            )
    newest_first = best.stride < 0 and len(labels) > 1
    example = f"{quoted(labels[min(best.moments)].text)} in {column}"
    if len({reading.start(len(labels)) for reading in regular}) > 1 or _could_be_daily(readings):
        return Timeline(None, newest_first, why_undated=f"{example} can be read as more than one date")
    if not all(moment.year_is_known for moment in best.moments.values()):
        return Timeline(None, newest_first, why_undated=f"{example} does not give the year in full")
    return Timeline(best.start(len(labels)), newest_first)


def _could_be_daily(readings: list[_Reading]) -> bool:
    return any(
        len(reading.moments) > 1
        and all(a.month == b.month and abs(a.day - b.day) == 1 for a, b in pairwise(reading.moments.values()))
        for reading in readings
    )


def _irregular(readings: list[_Reading], labels: Sequence[Label], source: str, column: str) -> Timeline:
    """Let daily data and repeated years through undated. Anything else is a fault in the dates."""
    best = max(readings, key=lambda reading: (reading.regular_steps(), len(reading.moments)))
    if 2 * best.regular_steps() <= len(labels):
        for reading in readings:
            steps = list(pairwise(reading.moments.values()))
            months = [abs(a.month - b.month) for a, b in steps]
            is_finer = 2 * months.count(0) > len(months) and max(months) <= min(reading.form.strides)
            if len(reading.moments) < len(labels) or not is_finer:
                continue
            newest_first = all(a > b for a, b in steps)
            if newest_first or all(a < b or (a == b and reading.form is YEARS) for a, b in steps):
                why = f"the dates in {column} do not single out a year, half-year, quarter or month"
                return Timeline(None, newest_first, is_consecutive=False, why_undated=why)

    before, after = best.breaks()[0] if best.breaks() else (0, len(labels) - 1)
    if labels[before].text == labels[after].text:
        remedy = "Delete the repeated row, or correct its date."
    else:
        remedy = "Put the rows in order, one for each period, with NaN where a period has no data."
    raise PartialInfoError(
        f"{source}: the dates in {column} are not consecutive. {quoted(labels[before].text)} in row "
        f"{labels[before].row} is followed by {quoted(labels[after].text)} in row {labels[after].row}. " + remedy
    )
