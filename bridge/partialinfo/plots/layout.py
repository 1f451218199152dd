"""Drawing a sheet. Every text is measured and gets room of its own, so nothing overlaps. Lengths are in inches.

Matplotlib's constrained layout would draw each figure twice, and gives up on long names.
"""

import io
import math
import os
from collections.abc import Sequence
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.text import Text
from matplotlib.ticker import NullLocator

from partialinfo.errors import PartialInfoError
from partialinfo.files import replacing
from partialinfo.plots.lettering import LABEL, LITERAL, NOTE, PANEL_TITLE, TICK, TITLE, fitted, height_of, width_of
from partialinfo.plots.sheet import INK, Key, Panel, Sheet
from partialinfo.plots.ticks import number_ticks, shown_ticks, thin_ticks

MOST_PANELS = 120
TICK_ROOM = 0.24
"""Under the axes, for the ticks and their labels."""
OVERHANG = 0.18
"""Beside the axes, for the half of a label that stands beyond their end."""
_PAGE_WIDTH = 7.0
_MARGIN = 0.06
_GAP = 0.1
_KEY_WIDTH = 0.62  # a legend's sample of a line, with the space on both its sides
_AXES_HEIGHTS = {1: 2.3, 2: 1.75, 3: 1.35, 4: 0.95}  # by the number of columns


class NotebookFigure(Figure):
    """A figure that a notebook shows without pyplot."""

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png", dpi=110)
        return picture.getvalue()


def figure_of(sheet: Sheet) -> Figure:
    """Return `sheet` as a figure of a page's width. It needs no screen, and leaves pyplot's state alone."""
    count = len(sheet.panels)
    if not 1 <= count <= MOST_PANELS:
        raise PartialInfoError(f"A figure holds 1 to {MOST_PANELS} panels, not {count}. Name those to draw.")
    columns = 1 if sheet.wide else _columns(count)
    rows = math.ceil(count / columns)
    width = 4.6 if count == 1 and not sheet.wide else _PAGE_WIDTH
    figure = blank_figure(width, 1.0)
    grid = figure.add_gridspec(rows, columns)
    all_axes = [filled(figure.add_subplot(grid[place]), panel) for place, panel in enumerate(sheet.panels)]

    text_width = width - 2 * _MARGIN
    left = max(map(room_at_left, all_axes))
    axes_width = text_width / columns - left - OVERHANG
    axes_height = sheet.height or (1.5 if sheet.wide and count > 1 else _AXES_HEIGHTS[columns])
    for axes, panel in zip(all_axes, sheet.panels, strict=True):
        thin_ticks(axes.xaxis, axes_width, OVERHANG)
        name = fitted(panel.title, axes_width + 2 * OVERHANG - _GAP / 2, PANEL_TITLE)
        axes.set_title(name, size=PANEL_TITLE, weight="normal", loc="center", y=1.0, pad=5, **LITERAL)
    above = max(height_of(axes.get_title(), PANEL_TITLE) for axes in all_axes) + _GAP
    between = TICK_ROOM + above + _GAP / 2

    title = fitted(sheet.title, text_width, TITLE)
    note = fitted(sheet.note, text_width, NOTE, most_lines=8)
    x_label = fitted(sheet.x_label, text_width, LABEL)
    legend_at = _MARGIN + height_of(note, NOTE) + _GAP / 2 * bool(note)
    label_at = legend_at + _add_legend(figure, sheet.keys, text_width)
    bottom = label_at + height_of(x_label, LABEL) + TICK_ROOM
    top = bottom + rows * axes_height + (rows - 1) * between
    height = top + above + height_of(title, TITLE) + _GAP / 2 * bool(title) + _MARGIN

    figure.set_size_inches(width, height)
    figure.subplots_adjust(
        left=(_MARGIN + left) / width,
        right=1 - (_MARGIN + OVERHANG) / width,
        bottom=bottom / height,
        top=top / height,
        wspace=(left + OVERHANG) / axes_width,
        hspace=between / axes_height,
    )
    figure.suptitle(title, y=1 - _MARGIN / height, va="top", size=TITLE, weight="normal", **LITERAL)
    middle = (figure.subplotpars.left + figure.subplotpars.right) / 2
    fits = width_of(x_label, LABEL) / 2 <= (1 - middle) * width
    figure.supxlabel(x_label, x=middle if fits else 0.5, y=label_at / height, va="bottom", size=LABEL, **LITERAL)
    if note:
        figure.text(0.5, _MARGIN / height, note, ha="center", va="bottom", size=NOTE, color="#4a525c", **LITERAL)
    for legend in figure.legends:
        legend.set_bbox_to_anchor((0.5, legend_at / height))
    return figure


def allow_mathematics(figure: Figure) -> None:
    """Set whatever stands between dollar signs in `figure` as mathematics, where it is valid as that."""
    for text in figure.findobj(Text):
        if "$" in text.get_text():
            try:
                text.set(parse_math=True)
                text.get_window_extent()
            except ValueError:
                text.set(parse_math=False)


def save_figure(figure: Figure, file: str | os.PathLike[str]) -> None:
    """Write `figure` to `file`, in the format that its name ends in."""
    if Path(file).suffix[1:].lower() not in figure.canvas.get_supported_filetypes():
        raise PartialInfoError(f"The name {file} gives no known format. End it in .png, .pdf or .svg.")
    with replacing(Path(file)) as scratch:
        figure.savefig(scratch, dpi=150)


def blank_figure(width: float, height: float) -> Figure:
    """Return an empty figure of this `width` and `height`, which no layout engine will rearrange."""
    figure = NotebookFigure(figsize=(width, height))
    figure.set_layout_engine("none")
    FigureCanvasAgg(figure)
    return figure


def filled(axes: Axes, panel: Panel) -> Axes:
    """Give `axes` the common style, draw `panel` in them without its title, and return them."""
    for side, spine in axes.spines.items():
        spine.set(visible=side in ("left", "bottom"), linewidth=0.6, color=INK)
    axes.tick_params(labelsize=TICK, length=2.5, width=0.6, pad=2.5, color=INK, top=False, right=False)
    for axis in (axes.xaxis, axes.yaxis):
        number_ticks(axis)
        axis.set_minor_locator(NullLocator())
    panel.draw(axes)
    return axes


def room_at_left(axes: Axes) -> float:
    """Return the width that the labels of the vertical axis of `axes` need."""
    widest = max((width_of(label, TICK) for label in shown_ticks(axes.yaxis).values()), default=0.0)
    return max(widest + _GAP, OVERHANG)


def _columns(count: int) -> int:
    if count == 4:
        return 2
    return min(count, 3) if count <= 15 else 4


def _add_legend(figure: Figure, keys: Sequence[Key], width: float) -> float:
    """Add a legend with as few rows as fit in `width`, and return the height that it needs."""
    if not keys:
        return 0.0
    labels = [fitted(key.label, width - _KEY_WIDTH, LABEL, most_lines=3) for key in keys]
    widths = [width_of(label, LABEL) + _KEY_WIDTH for label in labels]
    columns = next(n for n in range(len(keys), 0, -1) if n == 1 or _width_in_columns(widths, n) <= width)
    fewer = math.ceil(len(keys) / math.ceil(len(keys) / columns))  # as many rows, more evenly filled
    handles = [Patch(**key.pen.area()) if key.pen.fills else Line2D([], [], **key.pen.line()) for key in keys]
    # The labels are set afterwards, since Matplotlib would leave out one that starts with an underscore.
    legend = figure.legend(
        handles,
        ["label"] * len(keys),
        loc="lower center",
        ncols=fewer if _width_in_columns(widths, fewer) <= width else columns,
        frameon=False,
        fontsize=LABEL,
        handlelength=2.6,
        handletextpad=0.6,
        columnspacing=1.8,
        borderpad=0,
        borderaxespad=0,
    )
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=label, **LITERAL)
    return 1.05 * legend.get_window_extent().height / figure.dpi + _GAP


def _width_in_columns(widths: Sequence[float], columns: int) -> float:
    """Matplotlib fills a legend column by column, and the first columns take any entries left over."""
    rows, longer = divmod(len(widths), columns)
    starts = [column * rows + min(column, longer) for column in range(columns + 1)]
    return sum(max(widths[starts[column] : starts[column + 1]]) for column in range(columns))
