"""A sheet's panels as separate small pictures, which a web page can arrange for any screen."""

import io
from typing import NamedTuple

from PIL import Image

from partialinfo.plots.layout import OVERHANG, TICK_ROOM, blank_figure, filled, room_at_left
from partialinfo.plots.sheet import Panel, Sheet
from partialinfo.plots.ticks import thin_ticks

_DPI = 200
_WIDTH = 2.3
_AXES_HEIGHT = 1.2
_TOP = 0.08
_MOST_COLOURS = 96


class Tile(NamedTuple):
    """One panel. Its title is not in the picture, so that a page can show it as text."""

    title: str
    png: bytes
    width: int
    height: int
    """In pixels, like `width`."""


def tiles_of(sheet: Sheet) -> list[Tile]:
    """Return a picture of each panel of `sheet`. Those of a wide sheet are twice as wide."""
    width = 2 * _WIDTH if sheet.wide else _WIDTH
    height = sheet.height or (1.3 * _AXES_HEIGHT if sheet.wide else _AXES_HEIGHT)
    return [_tile(panel, width, height) for panel in sheet.panels]


def _tile(panel: Panel, width: float, axes_height: float) -> Tile:
    height = TICK_ROOM + axes_height + _TOP
    figure = blank_figure(width, height)
    axes = filled(figure.add_axes((0, 0, 1, 1)), panel)
    left = room_at_left(axes) + 0.02
    axes_width = width - left - OVERHANG
    axes.set_position((left / width, TICK_ROOM / height, axes_width / width, axes_height / height))
    thin_ticks(axes.xaxis, axes_width, OVERHANG)
    figure.set_dpi(_DPI)
    figure.canvas.draw()
    pixels = figure.canvas.buffer_rgba()  # type: ignore[attr-defined]
    picture = Image.frombuffer("RGBA", (pixels.shape[1], pixels.shape[0]), pixels).convert("RGB")
    # A palette makes the file a third as large.
    stream = io.BytesIO()
    picture.quantize(_MOST_COLOURS, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(stream, "png")
    return Tile(panel.title, stream.getvalue(), *picture.size)
