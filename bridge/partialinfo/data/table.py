"""What every reader produces: the observables over all periods of a file."""

import re
from dataclasses import dataclass

from partialinfo.arrays import Matrix

_LETTERS = {1: "Y", 2: "H", 4: "Q", 12: "M"}
_FREQUENCIES = {"H": 2, "S": 2, "Q": 4, "M": 12}


@dataclass(frozen=True)
class Period:
    frequency: int  # periods in a year
    ordinal: int  # periods since the start of year 0

    def __add__(self, periods: int) -> "Period":
        return Period(self.frequency, self.ordinal + periods)

    def __str__(self) -> str:
        year, within = divmod(self.ordinal, self.frequency)
        return f"{year}{_LETTERS[self.frequency]}{within + 1 if self.frequency > 1 else ''}"


def parse_period(text: str) -> Period | None:
    """Read a date in Dynare's notation: 1965Y, 1965H2, 1965Q1 or 1965M3."""
    match = re.fullmatch(r"(-?\d{1,6})(?:[YA]|([HSQM])(\d{1,2}))", text.strip().upper())
    if not match:
        return None
    frequency, within = (_FREQUENCIES[match[2]], int(match[3])) if match[2] else (1, 1)
    return Period(frequency, int(match[1]) * frequency + within - 1) if 1 <= within <= frequency else None


@dataclass(frozen=True)
class Table:
    source: str  # the file, as messages name it
    names: tuple[str, ...]
    values: Matrix  # (periods, observables), oldest first, NaN where missing
    start: Period | None = None
    why_undated: str = "it has no dates"
    counting_doubt: str | None = None  # the error to give if periods are counted from the top
    notes: tuple[str, ...] = ()
