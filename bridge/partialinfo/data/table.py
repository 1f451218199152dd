"""What every reader produces: the observables over all periods of a file."""

import re
from dataclasses import dataclass

from partialinfo.arrays import Matrix

_LETTERS = {1: "Y", 2: "H", 4: "Q", 12: "M"}
_FREQUENCIES = {"H": 2, "S": 2, "Q": 4, "M": 12}


@dataclass(frozen=True)
class Period:
    """A year, half-year, quarter or month. Adding a whole number moves it by that many periods."""

    frequency: int  # periods in a year
    ordinal: int  # periods since the start of year 0

    def __add__(self, periods: int) -> "Period":
        return Period(self.frequency, self.ordinal + periods)

    def __str__(self) -> str:
        year, within = divmod(self.ordinal, self.frequency)
        return f"{year}{_LETTERS[self.frequency]}{within + 1 if self.frequency > 1 else ''}"


def parse_period(text: str) -> Period | None:
    """Return the date that `text` gives in Dynare's notation (1965Y, 1965H2, 1965Q1 or 1965M3), or None."""
    match = re.fullmatch(r"(-?\d{1,6})(?:[YA]|([HSQM])(\d{1,2}))", text.strip().upper())
    if not match:
        return None
    year, letter, part = match.groups()
    frequency = _FREQUENCIES[letter] if letter else 1
    within = int(part or 1)
    return Period(frequency, int(year) * frequency + within - 1) if 1 <= within <= frequency else None


@dataclass(frozen=True)
class DataTable:
    """The observables over all periods of a file, with what the reader has to tell the user."""

    source: str  # the file, as messages name it
    names: tuple[str, ...]
    values: Matrix  # (periods, observables), oldest first, NaN where missing
    start: Period | None = None
    why_undated: str = "it has no dates"
    counting_doubt: str | None = None  # the error to give if periods are counted from the top
    notes: tuple[str, ...] = ()
