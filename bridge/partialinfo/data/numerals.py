"""Numbers as people write them, with either decimal mark and any thousands separator."""

import math
import re
from collections.abc import Iterable, Sequence

from partialinfo.data.cells import Cell, Grid, Row, is_missing, quoted
from partialinfo.errors import PartialInfoError


def _grammar(decimal: str, thousands: str) -> re.Pattern[str]:
    return re.compile(
        rf"([+-]?) ?[$€£¥]? ?(?=[{decimal}]?\d)"
        rf"([1-9]\d{{0,2}}(?P<gap>[{thousands} '])\d{{3}}(?:(?P=gap)\d{{3}})*|\d*)"
        rf"(?:[{decimal}](\d*))?(?:[eEdD]([+-]?\d+))?(?: ?[$€£¥])?",
        re.ASCII,
    )


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}
_PLAIN = re.compile(r"-?[0-9]{1,30}(\.[0-9]{1,30})?")  # most cells, recognised quickly
_LONGEST_NUMBER = 400
_INFINITY = re.compile(r"[+-]?inf(inity)?", re.IGNORECASE | re.ASCII)
# Statistical offices mark a value as provisional, estimated, revised and so on. Units such as bn or k are no flags.
_FLAG = re.compile(
    r"(?<=\d)(?: (?!bn|bps|pc|pp|cr|dr|eur|usd)[bcdefinprsuz]{1,3}"
    r"| ?[prPR]| [EF]| ?\*{1,3}| ?[(\[](?i:[bdefprsu]{1,2})[)\]])$"
)


def readings(cell: Cell) -> dict[str, float]:
    """Return the value of `cell` under each decimal mark that makes it a number."""
    if isinstance(cell, float) or _INFINITY.fullmatch(cell):
        return dict.fromkeys(_GRAMMARS, float(cell))
    values: dict[str, float] = {}
    if len(cell) > _LONGEST_NUMBER:
        return values
    text = _FLAG.sub("", cell)
    for mark, grammar in _GRAMMARS.items():
        if match := grammar.fullmatch(text):
            sign, whole, gap, fraction, exponent = match.groups()
            if not (gap and exponent):
                digits = whole.replace(gap, "") if gap else whole
                values[mark] = float(f"{sign}{digits}.{fraction or 0}e{exponent or 0}")
    return values


def is_number(cell: Cell) -> bool:
    """Return whether `cell` is a number under either decimal mark."""
    return isinstance(cell, float) or bool(_PLAIN.fullmatch(cell) or readings(cell))


def _proven_marks(cells: Iterable[Cell]) -> set[str]:
    return {next(iter(values)) for values in map(readings, cells) if len(values) == 1}


def _decimal_mark(grid: Grid, column: int, date_columns: Sequence[int], doubtful: Cell) -> str | None:
    """Settle whether 1,234 or 1.234 exceeds a thousand: by its column, the other columns, the delimiter."""
    marks = _proven_marks(row.at(column) for row in grid.rows) or _proven_marks(
        cell for row in grid.rows for index, cell in enumerate(row.cells) if index not in date_columns
    )
    if marks:
        return marks.pop() if len(marks) == 1 else None
    usual = "," if grid.delimiter == ";" else "."
    return usual if usual in str(doubtful) else None


def read_column(grid: Grid, column: int, name: str, date_columns: Sequence[int], notes: list[str]) -> list[float]:
    """Return the numbers in `column` of a `grid` that holds only data rows, with NaN where one is missing.

    Messages call the column `name`. `date_columns` are no evidence of the decimal mark. Choices go to `notes`.
    """

    def place(row: Row) -> str:
        return f"{grid.source}, row {row.number}, column {name!r}: {quoted(row.at(column))}"

    numbers = []
    mark = None
    for row in grid.rows:
        cell = row.at(column)
        values = readings(cell)
        if is_missing(cell):
            numbers.append(math.nan)
        elif not values:
            raise PartialInfoError(f"{place(row)} is not a number. {_remedy(str(cell))}")
        elif len(values) == 1 or isinstance(cell, float) or values["."] == values[","]:
            numbers.append(next(iter(values.values())))
        else:
            if mark is None:
                mark = _decimal_mark(grid, column, date_columns, cell)
                if mark is None:
                    raise PartialInfoError(
                        f"{place(row)} could be {values['.']:g} or {values[',']:g}. Save the file with "
                        "commas between columns, decimal points and no thousands separators."
                    )
                if mark not in cell:
                    notes.append(f"{place(row)} was read as {values[mark]:g}, with a thousands separator.")
            numbers.append(values[mark])
    if flagged := [row for row in grid.rows if isinstance(cell := row.at(column), str) and _FLAG.search(cell)]:
        others = f", as were {len(flagged) - 1} more in that column" if len(flagged) > 1 else ""
        notes.append(f"{place(flagged[0])} was read without its flag{others}.")
    return numbers


def _remedy(text: str) -> str:
    if text.endswith("%"):
        return "Write it without the percent sign, in the units that the model uses."
    if re.fullmatch(r"\([\d.,]+\)|[\d.,]+-", text):
        return "If it is negative, write it with a minus sign in front."
    if text.startswith("="):
        return "The formula has no saved result: open the workbook in a spreadsheet program and save it."
    return "Correct it, or write NaN if the value is missing."
