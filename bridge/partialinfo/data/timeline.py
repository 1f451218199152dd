"""Deciding from a column of labels which periods the rows are, and that none is skipped or repeated."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from partialinfo.data.cells import quoted
from partialinfo.data.date_formats import FORMATS, QUARTERS, SOME_YEAR, YEARS, Format, Moment, is_date, moment_of
from partialinfo.data.labels import Label
from partialinfo.data.numerals import is_number
from partialinfo.data.table import Period
from partialinfo.errors import PartialInfoError

_CENTURY = 1200  # months
_ONE_ROW_EACH = "Put the rows in order, one for each period, with NaN where a period has no data."


class Timeline(NamedTuple):
    """What the labels show about the rows. `start` is the oldest period, if they show that."""

    start: Period | None
    newest_first: bool = False
    is_consecutive: bool = True  # proven by the labels
    why_undated: str = ""
    rough_start: Period | None = None  # `start`, or what it would be but for the century


class _Reading(NamedTuple):
    """One guess at the labels' format and spacing."""

    form: Format
    moments: dict[int, Moment]  # by position, for the labels that fit the format
    stride: int  # months from row to row; negative if the newest is first
    lacks_years: bool = False

    def breaks(self) -> list[tuple[int, int]]:
        def follows(before: int, after: int) -> bool:
            months = self.moments[before].month, self.moments[after].month
            excess = months[1] - months[0] - self.stride * (after - before)
            if self.lacks_years:
                return excess % 12 == 0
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
        if not any(moment_of(label.text, form) for label in probe):
            continue
        parsed = enumerate(moment_of(label.text, form) for label in labels)
        moments = {position: moment for position, moment in parsed if moment}
        if 2 * len(moments) > len(labels):
            readings += [_Reading(form, moments, sign * step) for step in form.strides for sign in (1, -1)]
    return readings


def _seasonal_readings(labels: Sequence[Label]) -> list[_Reading]:
    readings = _readings([Label(row, f"{SOME_YEAR} {text}") for row, text in labels])
    return [reading._replace(lacks_years=True) for reading in readings if abs(reading.stride) <= 3]


def _is_regular(readings: list[_Reading], rows: int) -> bool:
    return any(reading.regular_steps() >= max(2, 0.6 * rows) for reading in readings)


def has_regular_seasons(labels: Sequence[Label]) -> bool:
    """Return whether `labels` mostly run through the quarters or the months, forwards or backwards."""
    return _is_regular(_seasonal_readings(labels), len(labels))


def has_regular_dates(labels: Sequence[Label]) -> bool:
    """Return whether `labels` are spaced too regularly for a column of numbers to be anything but dates."""
    return _is_regular(_readings(labels), len(labels))


def has_consecutive_dates(labels: Sequence[Label]) -> bool:
    """Return whether all `labels` are dates, each one period from the last."""
    return any(reading.regular_steps() == len(labels) - 1 for reading in _readings(labels))


def chronological(labels: Sequence[Label]) -> list[int] | None:
    """Return the positions of `labels` from the oldest to the newest, or None unless one order is beyond doubt."""
    orders = set()
    for form in FORMATS:
        moments = [moment for label in labels if (moment := moment_of(label.text, form)) and moment.year_is_known]
        if len(moments) == len(labels):
            orders.add(tuple(sorted(range(len(labels)), key=moments.__getitem__)))
    return list(orders.pop()) if len(orders) == 1 else None


def unreadable_dates(label: Label, source: str, column: str) -> PartialInfoError:
    """Return the error for a `column` of `source` that looks like time, where `label` is no known kind of date."""
    return PartialInfoError(
        f"{source}: {column} seems to give the time, but {quoted(label.text)} in row {label.row} is not a known kind "
        "of date, so the order of the rows is unknown. Write the dates as 1965Q1, 1965M3 or 1965-03-31, or state the "
        "order in a column named period that numbers the rows 1, 2, 3 from the oldest. If the column is not about "
        "time, delete it."
    )


def read_timeline(labels: Sequence[Label], source: str, column: str) -> Timeline:
    """Return the order and the first period of the rows with `labels`.

    Raises PartialInfoError, naming the file `source` and its `column`, if a period is skipped or repeated.
    """
    readings = _readings(labels)
    if not readings:
        raise unreadable_dates(next((each for each in labels if not is_date(each.text)), labels[0]), source, column)
    most = max(len(reading.moments) for reading in readings)
    regular = [reading for reading in readings if len(reading.moments) == most and not reading.breaks()]
    if not regular or not {0, len(labels) - 1} <= regular[0].moments.keys():
        _require_one_frequency(labels, source, column)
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
    start = best.start(len(labels))
    if not all(moment.year_is_known for moment in best.moments.values()):
        why = f"{example} does not give the year in full"
        return Timeline(None, newest_first, why_undated=why, rough_start=start)
    return Timeline(start, newest_first, rough_start=start)


def read_seasons(labels: Sequence[Label], source: str, column: str) -> Timeline:
    """Like read_timeline, for `labels` in a `column` of `source` that give the quarter or month but no year."""
    readings = _seasonal_readings(labels)
    if not readings:
        raise unreadable_dates(labels[0], source, column)
    best = max(readings, key=_Reading.regular_steps)
    if best.breaks() or len(best.moments) < len(labels):
        raise _not_consecutive(best, labels, source, column)
    return Timeline(None, best.stride < 0, why_undated=f"{column} gives no years")


def _require_one_frequency(labels: Sequence[Label], source: str, column: str) -> None:
    """Statistical offices list years, quarters and months in one column."""

    def frequency(label: Label) -> str:
        return "annual" if moment_of(label.text, YEARS) else "quarterly" if moment_of(label.text, QUARTERS) else "other"

    # Decimal years are written without decimals once a year.
    dated = [label for label in labels if is_date(label.text) and (label.text.isdecimal() or not is_number(label.text))]
    examples = {frequency(label): label for label in reversed(dated)}
    counts = Counter(map(frequency, dated))
    common = [examples[name] for name, count in counts.items() if count > 1]
    if len(common) > 1:
        raise PartialInfoError(
            f"{source}: {column} mixes frequencies or kinds of date, as {quoted(common[0].text)} in row "
            f"{common[0].row} and {quoted(common[1].text)} in row {common[1].row}. "
            "Keep only the rows of the model's frequency, with their dates written alike."
        )


def _could_be_daily(readings: list[_Reading]) -> bool:
    return any(
        len(reading.moments) > 1
        and all(a.month == b.month and abs(a.day - b.day) == 1 for a, b in pairwise(reading.moments.values()))
        for reading in readings
    )


def _irregular(readings: list[_Reading], labels: Sequence[Label], source: str, column: str) -> Timeline:
    """Let daily and weekly data through undated. Anything else is a fault in the dates."""
    best = max(readings, key=lambda reading: (reading.regular_steps(), len(reading.moments)))
    if 2 * best.regular_steps() <= len(labels):
        for reading in readings:
            steps = list(pairwise(reading.moments.values()))
            months = [abs(a.month - b.month) for a, b in steps]
            is_finer = 2 * months.count(0) >= len(months) > 0 and max(months) <= min(reading.form.strides)
            if len(reading.moments) < len(labels) or not is_finer:
                continue
            newest_first = all(a > b for a, b in steps)
            if newest_first or all(a < b for a, b in steps):
                why = f"the dates in {column} do not single out a year, half-year, quarter or month"
                return Timeline(None, newest_first, is_consecutive=False, why_undated=why)
    raise _not_consecutive(best, labels, source, column)


def _not_consecutive(reading: _Reading, labels: Sequence[Label], source: str, column: str) -> PartialInfoError:
    breaks = reading.breaks()
    before, after = (labels[position] for position in (breaks[0] if breaks else (0, -1)))
    remedy = "Delete the repeated row, or correct its date." if before.text == after.text else _ONE_ROW_EACH
    return PartialInfoError(
        f"{source}: the dates in {column} are not consecutive. {quoted(before.text)} in row {before.row} "
        f"is followed by {quoted(after.text)} in row {after.row}. {remedy}"
    )
