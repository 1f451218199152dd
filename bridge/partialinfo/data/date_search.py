"""Finding the columns that tell the time."""

import re
from collections.abc import Iterator, Sequence

from partialinfo.data.cells import Row
from partialinfo.data.counters import calendar_span, count_in, follows_calendar, is_monotone, usual_step
from partialinfo.data.date_column import ColumnProfile, DateColumn, TimeKind
from partialinfo.data.date_formats import is_season, is_written_date, is_year
from partialinfo.data.labels import Label, year_within
from partialinfo.data.numerals import is_number
from partialinfo.data.time_headings import mentions_time, names_other_dates, names_time, names_year, season_letter
from partialinfo.data.timeline import has_regular_dates, has_regular_seasons

_ROW_NUMBER_HEADINGS = ("", "index", "obs")
_FEWEST_TO_SHOW_A_PATTERN = 5  # rows, in a column whose heading does not speak of time


def find_date_column(
    columns: Sequence[str], rows: Sequence[Row], free: Sequence[int], first_series: int
) -> DateColumn | None:
    """Return the best evidence of time, or None if no column looks like time.

    `columns` are the headings, `rows` hold the data, and `free` are the positions of the columns to consider.
    Dates are expected under a heading that says so, and in the first column left of `first_series`, or the
    second after row numbers.
    """
    candidates = _candidates(columns, rows, free)
    varying = [candidate for candidate in candidates if candidate.varies or len(rows) == 1]
    left = [each for each in varying if each.index < first_series]
    leading = left[: 2 if left and _numbers_rows(left[0], is_expected=True) else 1]
    expected = [each for each in varying if mentions_time(each.heading) or each in leading]
    own = [each for each in varying if not names_other_dates(each.heading)]
    pairs = list(_years_and_seasons(candidates))
    written = [each for each in varying if each.mostly(is_written_date) or _omits_years(each)]

    def by_strength() -> Iterator[DateColumn]:
        regular = [each.column() for each in written if each in own] + pairs
        regular += [each.column() for each in own if each not in written and each.holds_dates]
        yield from (column for column in regular if _is_regular(column, rows))
        yield from pairs
        yield from (each.column() for each in written if each in own and each in expected)
        yield from (each.column() for each in own if _has_numeric_dates(each, each in leading))
        others = (each.column() for each in varying if each not in own and each.holds_dates)
        yield from (column for column in others if _is_regular(column, rows))
        yield from (
            each.column(TimeKind.YEARS) for each in candidates if _repeats_years(each, len(rows), each in leading)
        )
        yield from (each.column(TimeKind.SEASONS) for each in own if _holds_seasons(each))
        yield from (each.column(TimeKind.PERIOD_NUMBERS) for each in own if _numbers_periods(each, each in leading))
        # Unlike dates of download, those of the periods mostly differ.
        yield from (each.column() for each in written if 2 * len(set(each.texts)) >= max(len(rows), 4))
        yield from (each.column(TimeKind.UNREADABLE) for each in own if _looks_like_time(each, each in expected))
        counters = sorted(own, key=lambda each: each.heading.lower() in _ROW_NUMBER_HEADINGS)
        yield from (each.column(TimeKind.ROW_NUMBERS) for each in counters if _numbers_rows(each, each in expected))

    return next(by_strength(), None)


def separate_date_columns(columns: Sequence[str], rows: Sequence[Row], free: Sequence[int]) -> list[DateColumn]:
    """Return, from left to right, each of the `free` columns that could date some series on its own.

    `columns` are the headings, and `rows` hold the data. Beside dates, period numbers are taken for a trend
    unless their heading is repeated.
    """
    candidates = [each for each in _candidates(columns, rows, free) if not names_other_dates(each.heading)]
    found = [pair for pair in _years_and_seasons(candidates) if max(pair.indices) - min(pair.indices) == 1]
    paired = {index for column in found for index in column.indices}
    distinct = [each for each in candidates if each.index not in paired and _tells_rows_apart(each)]
    counters = []
    for each in distinct:
        is_dated = each.mostly(is_written_date) or _omits_years(each) or _has_numeric_dates(each, is_leading=False)
        if is_dated or (each.holds_dates and _is_regular(each.column(), each.rows)):
            found.append(each.column())
        elif _numbers_periods(each, is_leading=False):
            counters.append(each)
        elif mentions_time(each.heading) and _looks_like_time(each, is_expected=not each.mostly(is_number)):
            found.append(each.column(TimeKind.UNREADABLE))
    if found:
        counters = [each for each in counters if columns.count(each.heading) > 1]
    found += [each.column(TimeKind.PERIOD_NUMBERS) for each in counters]
    return sorted(found, key=lambda column: min(column.indices))


def _candidates(columns: Sequence[str], rows: Sequence[Row], free: Sequence[int]) -> list[ColumnProfile]:
    candidates = (ColumnProfile(index, columns, rows) for index in free)
    return [candidate for candidate in candidates if candidate.rows]


def _is_regular(column: DateColumn, rows: Sequence[Row]) -> bool:
    return has_regular_dates(column.labels(rows))


def _tells_rows_apart(candidate: ColumnProfile) -> bool:
    different = len({row.at(candidate.index) for row in candidate.rows})
    return different > 1 and (2 * different > len(candidate.rows) or _omits_years(candidate))


def _is_written_season(text: str) -> bool:
    return not is_number(text) and is_season(text)


def _omits_years(candidate: ColumnProfile) -> bool:
    """Whether the column runs as "1965 Q1", "Q2", "Q3"."""
    return candidate.mostly(_is_written_season, 0.4) and any(map(year_within, candidate.texts))


def _years_and_seasons(candidates: Sequence[ColumnProfile]) -> Iterator[DateColumn]:
    for year in (each for each in candidates if names_year(each.heading) or _runs_like_years(each)):
        near = [each for each in candidates if abs(each.index - year.index) == 1 or season_letter(each.heading)]
        # Months come first, since a monthly file may give the quarter too.
        for season in sorted(near, key=lambda each: (season_letter(each.heading) != "M", each.index < year.index)):
            if season is year or not season.varies or not season.mostly(is_season, 0.8):
                continue
            letter = season_letter(season.heading)
            title = f"columns {year.name} and {season.name}"
            column = DateColumn((year.index, season.index), title, letter=letter or ":")
            is_adjacent = abs(season.index - year.index) == 1
            is_named = bool(letter) and (names_year(year.heading) or not year.heading)
            if is_named or (is_adjacent and _counts_within_year(season)) or _is_regular(column, season.rows):
                yield column


def _counts_within_year(candidate: ColumnProfile) -> bool:
    return has_regular_seasons([Label(0, text) for text in candidate.texts])


def _has_numeric_dates(candidate: ColumnProfile, is_leading: bool) -> bool:
    """Whether numbers such as 1965.25 stand where dates are expected, regular or not."""
    is_expected = names_time(candidate.heading) or (is_leading and not candidate.heading)
    if not (is_expected and candidate.holds_dates and 2 * len(set(candidate.texts)) > len(candidate.texts)):
        return False
    step = usual_step(candidate.steps)
    return candidate.mostly(year_within) or step is None or not (calendar_span(step) or abs(step) == 7)


def _repeats_years(candidate: ColumnProfile, rows: int, is_leading: bool) -> bool:
    is_named = names_time(candidate.heading)
    is_long = len(candidate.rows) > _FEWEST_TO_SHOW_A_PATTERN
    if not ((is_named or is_leading or is_long) and candidate.holds_dates and candidate.mostly(is_year)):
        return False
    if not candidate.varies:
        return is_named and rows <= 12
    return is_named or _runs_like_years(candidate)


def _runs_like_years(candidate: ColumnProfile) -> bool:
    if not candidate.mostly(is_year):
        return False
    changes = [step for step in candidate.steps if step]
    if not changes:
        return len(candidate.rows) <= 12
    return is_monotone(changes) and 2 * sum(abs(step) == 1 for step in changes) > len(changes)


def _holds_seasons(candidate: ColumnProfile) -> bool:
    is_named = names_time(candidate.heading) or bool(season_letter(candidate.heading))
    is_long = len(candidate.rows) >= 2 * _FEWEST_TO_SHOW_A_PATTERN
    may_be_bare = is_named or (is_long and all(map(is_season, candidate.texts)))
    if not candidate.mostly(is_season if may_be_bare else _is_written_season, 0.8) or is_monotone(candidate.steps):
        return False
    is_surely_seasonal = names_time(candidate.heading) and season_letter(candidate.heading) in ("Q", "M")
    return is_surely_seasonal or _counts_within_year(candidate)


def _numbers_periods(candidate: ColumnProfile, is_leading: bool) -> bool:
    heading = candidate.heading.lower()
    is_named = names_time(heading) or heading == "t" or (mentions_time(heading) and "date" in heading)
    step = usual_step(candidate.steps) if is_named or is_leading or candidate.has_five_digits else None
    if step is None or is_named:
        return step is not None
    # Days or seconds show in steps that follow the unequal lengths of the months.
    return follows_calendar(candidate.steps) and is_monotone(candidate.steps) and len(set(candidate.steps)) > 1


def _looks_like_time(candidate: ColumnProfile, is_expected: bool) -> bool:
    is_named = names_time(candidate.heading)
    if candidate.mostly(is_number):
        if is_named:
            return is_monotone(candidate.steps) or candidate.mostly(str.isdecimal)
        return is_expected and _falls_like_a_code(candidate)
    if is_named:
        return True
    if not _tells_rows_apart(candidate) or usual_step(candidate.steps) in (1, -1):
        return False
    if is_expected:
        return candidate.mostly(lambda text: re.search(r"\d", text))
    return len(candidate.rows) >= _FEWEST_TO_SHOW_A_PATTERN and candidate.mostly(
        lambda text: len(text) < 30 and year_within(text)
    )


def _falls_like_a_code(candidate: ColumnProfile) -> bool:
    """Whether the numbers fall in every row, and are whole or evenly spaced. Data hardly do; dates in reverse do."""
    step = usual_step(candidate.steps)
    falls = len(candidate.steps) >= _FEWEST_TO_SHOW_A_PATTERN and max(candidate.steps) < 0
    return falls and step != -1 and (step is not None or candidate.mostly(str.isdecimal))


def _numbers_rows(candidate: ColumnProfile, is_expected: bool) -> bool:
    if not candidate.mostly(lambda text: (count_in(text) or 0.5) % 1 == 0 or text == "0"):
        return False
    steps = candidate.steps
    if is_expected and candidate.heading.lower() in _ROW_NUMBER_HEADINGS:
        return bool(steps) and 2 * sum(abs(step) == 1 for step in steps) >= len(steps)
    return len(candidate.rows) >= _FEWEST_TO_SHOW_A_PATTERN and usual_step(steps) in (1, -1) and is_monotone(steps)
