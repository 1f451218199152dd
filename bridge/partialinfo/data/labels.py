"""What each row says about its period, with the year filled in where it is written only once."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from partialinfo.data.cells import Cell, as_text
from partialinfo.data.date_formats import YEAR, is_date, is_season, is_year

# Provisional, revised, estimated or forecast, or a footnote.
_MARK = re.compile(r"(?<=\d) ?(\*+|[pre])$|(?<=\S) ?(\*+|[(\[][pref][)\]]|[¹²³⁴-⁹]+⁾?\)?)$|(?<=\S) \(?\d\)$", re.I)
_YEAR_WITHIN = re.compile(rf"(?<!\d){YEAR}(?!\d)")


class Label(NamedTuple):
    """What one row of a file says about its period."""

    row: int
    text: str


def label_text(cell: Cell) -> str:
    """Return `cell` as a label: without a flag or footnote mark, and without the decimals of a whole number."""
    text = as_text(cell)
    if re.fullmatch(r"\d\.\d{1,20}[eE]\+0\d", text):  # as NumPy and MATLAB write all numbers
        text = as_text(float(text))
    return text.partition(".")[0] if re.fullmatch(r"-?\d+\.0+", text) else _MARK.sub("", text)


def year_within(text: str) -> str:
    """Return the four-digit year that stands anywhere in `text`, or "" if there is none."""
    match = _YEAR_WITHIN.search(text)
    return match[0] if match else ""


def carried_years(years: Sequence[str]) -> list[str]:
    """Return `years` with each blank replaced by the year above it. Blanks at the top get the adjoining year."""
    written = list(dict.fromkeys(filter(None, years)))
    if not written:
        return list(years)
    newest_first = len(written) > 1 and int(written[1]) < int(written[0])
    current = str(int(written[0]) + (1 if newest_first else -1))
    carried = []
    for year in years:
        current = year or current
        carried.append(current)
    return carried


def completed(texts: Sequence[str]) -> list[str]:
    """Return `texts` with the year added where they run as "1965 Q1", "Q2", "Q3"."""
    probe = [text for text in texts[:50] if text]
    if 3 * sum(map(is_season, probe)) < len(probe):
        return list(texts)
    years = carried_years([year_within(text) if is_date(text) else "" for text in texts])
    return [f"{year} {text}" if year and is_season(text) else text for year, text in zip(years, texts, strict=True)]


def joined(years: Sequence[str], seasons: Sequence[str], letter: str) -> list[str]:
    """Return one label for each of `years` and `seasons`. `letter` goes before a season that is a bare number."""
    carried = carried_years([year if is_year(year) else "" for year in years])
    labels = []
    for written, year, season in zip(years, carried, seasons, strict=True):
        if not season:
            labels.append(written)
        elif written and not written.isdecimal():
            labels.append(f"{written} {season}")
        elif not written and not is_season(season):
            labels.append(season)
        else:
            labels.append((written or year) + (letter if season.isdecimal() else " ") + season)
    return labels
