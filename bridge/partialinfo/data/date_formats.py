"""The ways a date can be written. A label such as 1965:1 or 01/04/1965 fits more than one."""

import datetime
import functools
import re
from collections.abc import Callable
from typing import NamedTuple

from partialinfo.data.month_names import month_number

YEAR = r"(?:1[5-9]\d\d|2[01]\d\d)"
SOME_YEAR = "2001"  # stands in where a label gives only the quarter or the month
_LONGEST_LABEL = 40


class Moment(NamedTuple):
    """The day that a label names, or the first day of the period that it names."""

    month: int  # since the start of year 0
    day: int = 1
    year_is_known: bool = True  # not so for two-digit years and spreadsheet serial numbers


Parser = Callable[[str], Moment | None]


class Format(NamedTuple):
    """One way of writing dates."""

    parse: Parser  # of a label in lower case
    strides: tuple[int, ...]  # the possible months between rows


_ROMAN = {"i": "1", "ii": "2", "iii": "3", "iv": "4"}
# The symbols that layouts are written in. Any other character in a layout is a regular expression.
_PARTS = {
    "Y": rf"(?P<year>{YEAR})",
    "Z": r"(?P<year>\d{4}|\d\d)",
    "S": r"(?P<year>\d\d)",
    "A": r"(?P<any_year>\d{1,4})",  # Dynare's own notation allows any year
    "P": r"(?P<part>\d\d?)",  # the part of the year: month, quarter or half
    "R": r"(?P<part>i{1,3}|iv)",
    "C": r"(?P<part>\d\d)(?P<day>\d\d)",
    "N": r"(?P<name>[^\W\d_]{3,10})\.?",  # a month by name
    "E": r" ?(?:-|to|/) ?[^\W\d_]{3,10}\.?",  # the month that ends a span
    "D": r"(?P<day>\d\d?)(?:st|nd|rd|th)?",
    "W": r"(?:[^\W\d]|[-/., '°()])",  # one character of the words around a date
    "_": r"[-/.:, _']{0,2}",
    "~": r"[-/.] ?",
    "T": r"(?:,?[t :]\d\d?:\d\d[\d:.]* ?(?:[ap]m|z|utc|[+-][\d:]+)?)?",
}


def _layouts(months_in_part: int, *layouts: str) -> Parser:
    patterns = ["".join(_PARTS.get(symbol, symbol) for symbol in layout) for layout in layouts]

    def parse(label: str) -> Moment | None:
        matches = filter(None, (re.fullmatch(pattern, label) for pattern in patterns))
        return next(filter(None, (_moment(match.groupdict(), months_in_part) for match in matches)), None)

    return parse


def _moment(fields: dict[str, str], months_in_part: int) -> Moment | None:
    text = fields.get("part", "1")
    part = month_number(fields["name"]) if "name" in fields else int(_ROMAN.get(text, text))
    day = int(fields.get("day") or 1)
    if not (part and (part - 1) * months_in_part < 12 and 1 <= day <= 31):
        return None
    year = fields.get("year") or fields["any_year"]
    return Moment(12 * int(year) + (part - 1) * months_in_part, day, len(year) != 2 or "any_year" in fields)


def _year_and_fraction(label: str) -> float | None:
    return float(label.replace(",", ".")) if re.fullmatch(YEAR + r"([.,]\d+)?", label) else None


def _decimal_year(label: str) -> Moment | None:
    """1965.25 is April 1965. Months may have been rounded to two decimals."""
    year = _year_and_fraction(label)
    return Moment(round(12 * year)) if year and abs(12 * year - round(12 * year)) < 0.09 else None


def _month_in_hundredths(label: str) -> Moment | None:
    """1965.01 to 1965.12, where a spreadsheet shortens October to 1965.1."""
    year = _year_and_fraction(label)
    month = round(100 * (year % 1), 6) if year else 0
    return Moment(12 * int(year) + int(month) - 1) if year and month in range(1, 13) else None


def _fiscal_year(label: str) -> Moment | None:
    """1965/66 counts as 1965."""
    match = re.fullmatch(rf"(?:fy ?)?({YEAR}) ?[-/] ?(\d\d|\d{{4}})", label)
    return Moment(12 * int(match[1])) if match and str(int(match[1]) + 1).endswith(match[2]) else None


def _week(label: str) -> Moment | None:
    match = re.fullmatch(rf"({YEAR})[-_ ]?(?:w|wk|week) ?([0-4]?\d|5[0-3])", label)
    if not match:
        return None
    date = datetime.date(int(match[1]), 1, 1) + datetime.timedelta(min(7 * int(match[2]) - 7, 364))
    return Moment(12 * date.year + date.month - 1, date.day)


def _serial_number(label: str) -> Moment | None:
    """A date cell that lost its format. Spreadsheets count from 1900 or from 1904."""
    if not re.fullmatch(r"[1-7]\d{4}", label):
        return None
    date = datetime.date(1899, 12, 30) + datetime.timedelta(int(label))
    return Moment(12 * date.year + date.month - 1, date.day, year_is_known=False)


def _in_any_language(periods_in_year: int) -> Format:
    """A year and a number among any words, as in "3. Quartal 1965". Where the number restarts shows the frequency."""
    months = 12 // periods_in_year
    parse = _layouts(months, "W*YW+PW*", "W*PW+YW*", r"W*YW+\bR\bW*", r"W*\bR\bW+YW*")

    def parse_if_unknown(label: str) -> Moment | None:
        moment = parse(label) if re.search(r"[^\W\d_]", label) else None
        return moment if moment and not any(form.parse(label) for form in _KNOWN) else None

    return Format(parse_if_unknown, (months,))


_ANY_STRIDE = (1, 3, 6, 12)
_CALENDAR = (
    r"Y~P~D\.?T",
    "D_N_ZT",
    "(?:[a-z]+day, )?N_D,? YT",
    "Y_N_D",
    "Z_N",
    "N_Z",
    "(?:D de )?N de Y",
    "Y_NE",
    "NE_Z",
    r"Y_P- ?\d\d?\.",  # the months of a quarter in Japan's national accounts
    "Y年P月D日",
)
YEARS = Format(_layouts(12, "A[ya]", "(?:(?:[fc]y|yr|x)_)?Y", r"Y ?(?:年|jj00|\[yr\d{4}\])"), (12,))
QUARTERS = Format(_layouts(3, "P_[qt]_Z", "A_[qtk]P", "[qtk]P_Z", "Z_[qt]?R", "R_Z", "Y P/4", "S:P"), (3,))
_KNOWN = (
    QUARTERS,
    Format(_layouts(1, "A_mP", "mP_Y"), _ANY_STRIDE),
    Format(_layouts(6, "A_[hs]P", "[hs]P_Y"), (6,)),
    YEARS,
    Format(_layouts(1, *_CALENDAR, "D~P~ZT"), _ANY_STRIDE),
    Format(_layouts(1, *_CALENDAR, "P~D~ZT"), _ANY_STRIDE),
    Format(_layouts(3, "Y_P", "P~Y", "PY"), (3,)),
    Format(_layouts(1, "Y_P", "P~Y", "PY", "YC", "S:P"), _ANY_STRIDE),
    Format(_decimal_year, _ANY_STRIDE),
    Format(_month_in_hundredths, (1,)),
    Format(_fiscal_year, (12,)),
    Format(_week, (1,)),
    Format(_serial_number, _ANY_STRIDE),
)
FORMATS = (*_KNOWN, *map(_in_any_language, (4, 12, 2)))


def moment_of(label: str, form: Format) -> Moment | None:
    """Return the date that `label` is in the format `form`, or None if it does not fit."""
    return form.parse(label.lower()) if len(label) < _LONGEST_LABEL else None


@functools.lru_cache(maxsize=4096)
def is_date(label: str) -> bool:
    """Return whether `label` is a date in any of the formats."""
    is_small_number = re.fullmatch(r"[-+]?\d{0,3}([.,](?!\d{4}$)\d*)?", label)  # most cells are, so this saves time
    return not is_small_number and any(moment_of(label, form) for form in FORMATS)


def is_written_date(label: str) -> bool:
    """Return whether `label` is a date that could not also be a number."""
    return not re.fullmatch(r"[-+]?\d*([.,]\d*)?", label) and is_date(label)


def is_year(label: str) -> bool:
    """Return whether `label` is a year in four digits."""
    return bool(re.fullmatch(YEAR, label))


def is_season(label: str) -> bool:
    """Return whether `label` is a part of the year without the year, such as Q3, July or 7."""
    return bool(re.match(r"\w", label)) and not is_date(label) and is_date(f"{SOME_YEAR} {label}")
