"""The tables and figures of a page, as plain text and pictures."""

import base64
import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from partialinfo.plots.sheet import Sheet
from partialinfo.plots.tiles import tiles_of


class TextTable(NamedTuple):
    """A table whose first column holds the labels of its rows."""

    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""
    kind: str = "table"


class Picture(NamedTuple):
    """One panel, as an address that holds the image itself."""

    title: str
    source: str
    width: int
    height: int


class Gallery(NamedTuple):
    """A sheet with a picture of each of its panels."""

    sheet: Sheet
    pictures: Sequence[Picture]
    kind: str = "gallery"


class Remark(NamedTuple):
    """A paragraph."""

    text: str
    kind: str = "remark"


Block = TextTable | Gallery | Remark


class Chapter(NamedTuple):
    """A part of the page, with an entry in its contents."""

    title: str
    blocks: Sequence[Block]


def gallery(sheet: Sheet) -> Gallery:
    """Draw each panel of `sheet`."""
    pictures = [
        Picture(tile.title, f"data:image/png;base64,{base64.b64encode(tile.png).decode()}", tile.width, tile.height)
        for tile in tiles_of(sheet)
    ]
    return Gallery(sheet, pictures)


def number(value: Any, decimals: int = 3) -> str:
    """Return `value` with so many `decimals`, or with three digits if it is very small or large. NaN is a dash."""
    if isinstance(value, str):
        return value
    if math.isnan(value):
        return "–"
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    is_plain = value == 0 or decimals < 3 or 0.01 <= abs(value) < 1e7
    return (f"{value:,.{decimals}f}" if is_plain else f"{value:.3g}").replace("-", "−")


def rows_of(labels: Iterable[str], columns: Iterable[Iterable[str]]) -> list[list[str]]:
    """Return the rows that start with the `labels` and go on with the texts of the `columns`."""
    return [list(row) for row in zip(labels, *columns, strict=True)]
