"""What the heading of a column says about time."""

import re

_YEAR = "years?|yr|yyyy|jahr|ann[ée]e|anno|a[ñn]o|jaar|år|rok"
_QUARTER = "quarters?|qtr|qrt|quartal|trimestre|trim|kvartal|kwartaal"
_MONTH = "months?|monat|mois|mese?|mês|maand"
_DATE = "dates?|time|periods?|datum|dato|fecha|zeit|zeitraum|tid|p[ée]r[ií]od[eo]n?|week|timestamp"
_ANY = f"{_YEAR}|{_QUARTER}|{_MONTH}|{_DATE}"
_ONLY_TIME = re.compile(rf"((?:{_ANY})[ _./-]?){{1,3}}|(sas|stata|obs|observation|ref|[qmy])[ _.]?date|(year|y)_?[qm]")
_MENTIONS_TIME = re.compile(rf"(.*[ _.\\])?({_ANY})([ _.].*)?|obs")
_OF_PUBLICATION = re.compile("releas|vintage|realtime|publi|updat|revis|download|retriev|extract|fiscal")
_LONGEST = 100


def names_time(heading: str) -> bool:
    """Return whether `heading` can hardly mean anything but the period, as "date" or "TIME_PERIOD"."""
    return len(heading) < _LONGEST and bool(_ONLY_TIME.fullmatch(heading.lower()))


def mentions_time(heading: str) -> bool:
    """Return whether `heading` may mean the period, as "end date" does. So does "10 year yield"."""
    return names_time(heading) or (len(heading) < _LONGEST and bool(_MENTIONS_TIME.fullmatch(heading.lower())))


def names_other_dates(heading: str) -> bool:
    """Return whether `heading` speaks of other dates than the period's own, such as that of publication."""
    return bool(_OF_PUBLICATION.search(heading.lower()))


def names_year(heading: str) -> bool:
    """Return whether `heading` is a word for the year."""
    return bool(re.fullmatch(_YEAR, heading.lower()))


def season_letter(heading: str) -> str:
    """Return what joins a year to a number under `heading`: "Q", "M", ":" for either, or "" if it is neither."""
    for letter, words in (("Q", f"{_QUARTER}|q"), ("M", f"{_MONTH}|mon?|mm?"), (":", "period|per")):
        if re.fullmatch(words, heading.lower()):
            return letter
    return ""
