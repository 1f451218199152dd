"""Cells and rows, the common form of text files and worksheets."""

import re
import unicodedata
from typing import NamedTuple, TypeAlias

from partialinfo.errors import PartialInfoError

MAX_CELLS = 5_000_000

Cell: TypeAlias = str | float

_PLAIN = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014", "-")
    | dict.fromkeys("\u2018\u2019", "'")
    | dict.fromkeys("\u201c\u201d", '"')
    | dict.fromkeys("\ufeff\u200b\u200c\u200d\u200e\u200f\u2060\xad", "")
)
# NFKC would turn the footnote mark in 1.5² into a digit.
_FOOTNOTE_MARK = re.compile("[\xb2\xb3\xb9\u2070-\u209f\u2460-\u24ff]")
_MISSING = frozenset(
    ["", ".", "..", "...", ":", "-", "--", "nan", "-nan", "na", "n/a", "n.a.", "#n/a", "#n/a n/a", "#na"]
) | {"<na>", "(na)", "nd", "null", "none", "missing", "---", "....", "#nv", "#n/d", "#n/b", "#i/t", "#н/д"}
# Eurostat's colon with a flag, the British statistical offices' shorthand, and Stata's .a to .z.
_MISSING_WITH_REASON = re.compile(r": ?\(?[a-z@]{1,4}\)?|\[[cuwxz]\]|\.[a-z]")


class Row(NamedTuple):
    """One line of a text file, or one row of a worksheet."""

    number: int  # as an editor or a spreadsheet shows it
    cells: tuple[Cell, ...]

    def at(self, column: int) -> Cell:
        """Return the cell in `column`, counted from 0, or an empty cell if the row is shorter."""
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def filled(self) -> list[Cell]:
        """The cells that are not empty."""
        return [cell for cell in self.cells if cell != ""]


class Grid(NamedTuple):
    """The rows of one text file or worksheet. `source` is its name in messages."""

    source: str
    rows: list[Row]
    delimiter: str | None = None  # None for a worksheet
    window: slice | None = None  # the columns of xls_range. The others may still hold the dates.
    notes: tuple[str, ...] = ()

    def within_window(self) -> "Grid":
        """Return the grid without the columns outside its window."""
        if self.window is None:
            return self
        return self._replace(rows=[Row(row.number, row.cells[self.window]) for row in self.rows], window=None)


def clean(text: str) -> str:
    """Return `text` without what does not change its meaning: padding, quotes and typographic forms."""
    if not text.isascii():
        text = text.translate(_PLAIN)
        if not _FOOTNOTE_MARK.search(text):
            text = unicodedata.normalize("NFKC", text)
    text = text.strip()
    return (text[1:] if text.startswith('="') else text).strip("\"'").strip()


def is_missing(cell: Cell) -> bool:
    """Return whether `cell` is empty or holds one of the usual marks for a missing value."""
    return isinstance(cell, str) and (cell.lower() in _MISSING or bool(_MISSING_WITH_REASON.fullmatch(cell)))


def as_text(cell: Cell) -> str:
    """Return `cell` as text, with no decimals if it is a whole number."""
    return cell if isinstance(cell, str) else repr(cell).removesuffix(".0")


def quoted(cell: Cell) -> str:
    """Return `cell` in quotes for a message, shortened if it is long."""
    text = as_text(cell)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def require_size(cells: int, source: str) -> None:
    """Raise PartialInfoError if the file named `source` has more `cells` than the limit."""
    if cells > MAX_CELLS:
        raise PartialInfoError(
            f"{source} spans more than {MAX_CELLS:,} cells, which is the limit. "
            "Copy the observed variables to a file of their own."
        )
