"""The ways a date can be written. A label such as 1965:1 or 01/04/1965 fits more than one."""

import datetime
import re
from collections.abc import Callable
from typing import NamedTuple


class Moment(NamedTuple):
    """The day that a label names, or the first day of the period that it names."""

    month: int  # since the start of year 0
    day: int = 1
    year_is_known: bool = True  # not so for two-digit years and spreadsheet serial numbers


class Format(NamedTuple):
    """One way of writing dates."""

    parse: Callable[[str], Moment | None]  # of a label in lower case
    strides: tuple[int, ...]  # the possible months between rows


_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_ROMAN = {"i": "1", "ii": "2", "iii": "3", "iv": "4"}
# The symbols that layouts are written in. Any other character in a layout is a regular expression.
_PARTS = {
    "Y": r"(?P<year>1[5-9]\d\d|2[01]\d\d)",
    "Z": r"(?P<year>\d{4}|\d\d)",
    "A": r"(?P<year>\d{1,4})",  # Dynare's own notation allows any year
    "P": r"(?P<part>\d\d?)",  # the part of the year: month, quarter or half
    "R": r"(?P<part>i{1,3}|iv)",
    "C": r"(?P<part>\d\d)(?P<day>\d\d)",
    "N": rf"(?P<part>{'|'.join(_MONTHS)})[a-z]*\.?",  # a month by name
    "D": r"(?P<day>\d\d?)(?:st|nd|rd|th)?",
    "_": r"[-/.:, _']{0,2}",
    "~": r"[-/.] ?",
    "T": r"(?:,?[t ]\d\d?:\d\d[\d:.]* ?(?:[ap]m|z|utc|[+-][\d:]+)?)?",
}
_HEADINGS = re.compile(
    r"(.*[ _.])?(date|time|period|year|quarter|month)s?([ _.].*)?|obs|qtr|yr|datetime|timestamp|"
    r"datum|jahr|quartal|monat|zeit|fecha|año|ann[ée]e|anno|trimestre|mois|p[ée]r[ií]od[eo]"
)


def _layouts(months_in_part: int, *layouts: str) -> Callable[[str], Moment | None]:
    patterns = ["".join(_PARTS.get(symbol, symbol) for symbol in layout) for layout in layouts]

    def parse(label: str) -> Moment | None:
        match = next(filter(None, (re.fullmatch(pattern, label) for pattern in patterns)), None)
        if not match:
            return None
        fields = match.groupdict()
        text = fields.get("part", "1")
        part = _MONTHS.index(text) + 1 if text in _MONTHS else int(_ROMAN.get(text, text))
        month = (part - 1) * months_in_part
        day = int(fields.get("day", 1))
        if not (0 <= month < 12 and 1 <= day <= 31):
            return None
        year_is_known = len(fields["year"]) != 2 or "A" in layouts[patterns.index(match.re.pattern)]
        return Moment(12 * int(fields["year"]) + month, day, year_is_known)

    return parse


def _year_and_fraction(label: str) -> float | None:
    return float(label.replace(",", ".")) if re.fullmatch(_PARTS["Y"] + r"([.,]\d+)?", label) else None


def _decimal_year(label: str) -> Moment | None:
    """1965.25 is April 1965. Months may have been rounded to two decimals."""
    year = _year_and_fraction(label)
    return Moment(round(12 * year)) if year and abs(12 * year - round(12 * year)) < 0.09 else None


def _month_in_hundredths(label: str) -> Moment | None:
    """1965.01 to 1965.12, where a spreadsheet shortens October to 1965.1."""
    year = _year_and_fraction(label)
    month = round(100 * (year % 1), 6) if year else 0
    return Moment(12 * int(year) + int(month) - 1) if year and month in range(1, 13) else None


def _serial_number(label: str) -> Moment | None:
    """A date cell that lost its format. Spreadsheets count from 1900 or from 1904."""
    if not re.fullmatch(r"[1-7]\d{4}", label):
        return None
    date = datetime.date(1899, 12, 30) + datetime.timedelta(int(label))
    return Moment(12 * date.year + date.month - 1, date.day, year_is_known=False)


_ANY_STRIDE = (1, 3, 6, 12)
_CALENDAR = ("Y~P~DT", "D_N_ZT", "N_D,? YT", "Y_N_D", "Y_N", "N_Z")
YEARS = Format(_layouts(12, "A[ya]", "Y"), (12,))
FORMATS = (
    Format(_layouts(3, "A_[qt]P", "[qt]P_Z", "P_q_Z", "Y_q?R"), (3,)),
    Format(_layouts(1, "A_mP", "mP_Y"), (1,)),
    Format(_layouts(6, "A_[hs]P", "[hs]P_Y"), (6,)),
    YEARS,
    Format(_layouts(1, *_CALENDAR, "D~P~ZT"), _ANY_STRIDE),
    Format(_layouts(1, *_CALENDAR, "P~D~ZT"), _ANY_STRIDE),
    Format(_layouts(3, "Y_P", "P~Y"), (3,)),
    Format(_layouts(1, "Y_P", "P~Y", "YC"), _ANY_STRIDE),
    Format(_decimal_year, (1, 3, 6, 12)),
    Format(_month_in_hundredths, (1,)),
    Format(_serial_number, _ANY_STRIDE),
)


def is_date(label: str) -> bool:
    """Return whether `label` is a date in any of the formats."""
    return len(label) < 40 and any(form.parse(label.lower()) for form in FORMATS)


def is_written_date(label: str) -> bool:
    """Return whether `label` is a date that could not also be a number."""
    return not re.fullmatch(r"[-+]?\d*([.,]\d*)?", label) and is_date(label)


def is_date_heading(heading: str) -> bool:
    """Return whether `heading` is a usual name for a column of dates."""
    return len(heading) < 100 and bool(_HEADINGS.fullmatch(heading.lower()))
