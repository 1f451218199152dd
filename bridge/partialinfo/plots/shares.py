"""The part of each shock: in a variance, and in a variable's history."""

from collections.abc import Hashable, Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from partialinfo.plots.lettering import LITERAL, TICK, fitted, height_of
from partialinfo.plots.paths import zero_line
from partialinfo.plots.sheet import GREY, Key, Panel, Pen, Sheet
from partialinfo.plots.ticks import places_of, time_ticks

# Neighbours in a stack differ in lightness as well as in hue. Past the last colour they come again, hatched.
_FILLS = (
    *("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#f0e442"),
    *("#5e3c99", "#a6dba0", "#882255", "#f4b6a0", "#6b6b1f", "#b8aee0", "#12403a"),
)
_HATCHES = ("", "////", "....", "xxxx")
_REST = Pen("#c9cdd2", fills=True)
_TOTAL = Pen(width=1.2)
_NAME_WIDTH = 1.7


def variance_sheet(shares: pd.DataFrame, names: Mapping[Hashable, str], *, title: str = "", note: str = "") -> Sheet:
    """Return a sheet with a bar for each row of `shares`, divided among its columns, which add up to 1.

    `names` gives the text for each row and column. `title` and `note` are as in `Sheet`.
    """
    keys = _keys([names[column] for column in shares])
    labels = [fitted(names[row], _NAME_WIDTH, TICK, most_lines=3) for row in shares.index]
    row_height = max(0.26, max(height_of(label, TICK) for label in labels) + 0.08)
    panel = Panel("", partial(_draw_bars, 100 * shares.to_numpy(float), labels, keys))
    return Sheet(title, [panel], keys, "Percent of the variance", note, wide=True, height=row_height * len(labels))


def history_sheet(
    parts: Mapping[Hashable, pd.DataFrame],
    names: Mapping[Hashable, str],
    *,
    total_label: str,
    title: str = "",
    x_label: str = "",
    note: str = "",
) -> Sheet:
    """Return a sheet that stacks the columns of each table in `parts` over time, with their sum as a line.

    The tables have the same columns, of which the last is what no shock explains. `names` gives the text for each
    table and column, and `total_label` that for the line. `title`, `x_label` and `note` are as in `Sheet`.
    """
    *shocks, rest = next(iter(parts.values())).columns
    keys = [*_keys([names[shock] for shock in shocks]), Key(names[rest], _REST)]
    panels = [Panel(names[name], partial(_draw_stack, table, keys)) for name, table in parts.items()]
    return Sheet(title, panels, [*keys, Key(total_label, _TOTAL)], x_label, note, wide=True)


def _keys(labels: Sequence[str]) -> list[Key]:
    keys = []
    for number, label in enumerate(labels):
        turn, place = divmod(number, len(_FILLS))
        keys.append(Key(label, Pen(_FILLS[place], fills=True, hatch=_HATCHES[turn % len(_HATCHES)])))
    return keys


def _add_boxes(axes: Axes, across: Sequence[np.ndarray], up: Sequence[np.ndarray], pen: Pen) -> None:
    """One collection of many boxes is drawn far faster than Matplotlib's bars."""
    left, right = across
    low, high = up
    corners = np.array([[left, low], [right, low], [right, high], [left, high]]).transpose(2, 0, 1)
    axes.add_collection(PolyCollection(list(corners), **pen.area()), autolim=False)


def _draw_bars(percents: np.ndarray, labels: Sequence[str], keys: Sequence[Key], axes: Axes) -> None:
    rows = np.arange(len(labels))
    known = np.nan_to_num(percents)
    ends = known.cumsum(axis=1)
    for column, key in enumerate(keys):
        _add_boxes(axes, (ends[:, column] - known[:, column], ends[:, column]), (rows - 0.36, rows + 0.36), key.pen)
    for row in rows[ends[:, -1] == 0]:
        axes.text(1, row, "Its variance is zero or infinite", va="center", size=TICK, color=GREY)
    axes.set(xlim=(0, 100), ylim=(len(rows) - 0.5, -0.5))
    axes.set_yticks(rows, labels, **LITERAL)
    axes.tick_params(axis="y", length=0, pad=4)
    axes.spines["left"].set_visible(False)


def _draw_stack(table: pd.DataFrame, keys: Sequence[Key], axes: Axes) -> None:
    places = places_of(table.index)
    values = np.nan_to_num(table.to_numpy(float))
    half = np.diff(places).min() / 2 if len(places) > 1 else 0.5
    above = values.clip(min=0).cumsum(axis=1)
    below = values.clip(max=0).cumsum(axis=1)
    ends = np.where(values >= 0, above, below)
    for column, key in enumerate(keys):
        _add_boxes(
            axes, (places - half, places + half), (ends[:, column] - values[:, column], ends[:, column]), key.pen
        )
    axes.plot(places, values.sum(axis=1), **_TOTAL.line())
    time_ticks(axes, [table.index])
    zero_line(axes)
    margin = 0.04 * (above.max() - below.min()) or 1.0
    axes.set(xlim=(places[0] - half, places[-1] + half), ylim=(below.min() - margin, above.max() + margin))
