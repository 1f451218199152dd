"""Lines over time, with bands around them: responses, smoothed series, forecasts and traces."""

from collections.abc import Hashable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from partialinfo.plots.sheet import COLOURS, DASHES, DOTTED, GREY, INK, Key, Panel, Pen, Sheet, pen_number
from partialinfo.plots.ticks import places_of, time_ticks

_ROUNDING = 1e-11  # A panel is drawn flat if it varies by less, both outright and beside the figure's largest value.
_MARKERS = ("o", "s", "^", "D", "v", "x")


class Shade(NamedTuple):
    """The area between two tables, each with a column for a panel."""

    label: str
    low: pd.DataFrame
    high: pd.DataFrame


class Curve(NamedTuple):
    """One line in each panel that `values` has a column for. Without a label it is not in the legend."""

    label: str
    values: pd.DataFrame
    pen: Pen = Pen()
    shades: Sequence[Shade] = ()
    """Those that lie within others come out darker."""


class TruthAndBeliefs(NamedTuple):
    """One model's true paths, and what its agents believe of them, by the label of each belief."""

    truth: pd.DataFrame
    beliefs: Mapping[str, pd.DataFrame]
    shades: Sequence[Shade] = ()


def curves_of(economies: Mapping[str, TruthAndBeliefs], truth_label: str = "Truth") -> list[Curve]:
    """Return the lines for `economies`, by their labels, with `truth_label` for the truth of a single one.

    A single economy's truth is black and each belief has a colour. Among several, each economy has a colour.
    """
    if len(economies) == 1:
        (only,) = economies.values()
        curves = [Curve(truth_label if only.beliefs or only.shades else "", only.truth, Pen(width=1.7), only.shades)]
        for number, (label, values) in enumerate(only.beliefs.items()):
            pen = Pen(COLOURS[number % len(COLOURS)], DASHES[1 + number % (len(DASHES) - 1)])
            curves.append(Curve(_capitalised(label), values, pen))
        return curves
    curves = []
    dashes = [each for each in DASHES if each != DOTTED]
    for number, (name, economy) in enumerate(economies.items()):
        pen = pen_number(number)._replace(dashes=dashes[number % len(dashes)], width=1.7)
        curves.append(Curve(name, economy.truth, pen, economy.shades))
        for place, (label, values) in enumerate(economy.beliefs.items()):
            marker = _MARKERS[place % len(_MARKERS)] if len(economy.beliefs) > 1 else ""
            curves.append(Curve(f"{name}: {label}", values, Pen(pen.colour, DOTTED, 1.3, marker)))
    return curves


def paths_sheet(
    curves: Sequence[Curve],
    titles: Mapping[Hashable, str],
    *,
    title: str = "",
    x_label: str = "",
    note: str = "",
    from_zero: bool = False,
) -> Sheet:
    """Return a sheet of `curves`, with a panel for each column that `titles` gives a title.

    `title`, `x_label` and `note` are as in `Sheet`. With `from_zero` every panel reaches 0, as suits deviations.
    """
    numbers = [curve.values[name].to_numpy(float) for curve in curves for name in titles if name in curve.values]
    largest = max((np.abs(each[np.isfinite(each)]).max(initial=0.0) for each in numbers), default=0.0)
    panels = [
        Panel(text, partial(_draw, curves, name, from_zero, _ROUNDING * min(largest, 1.0)))
        for name, text in titles.items()
    ]
    keys = [Key(curve.label, curve.pen) for curve in curves if curve.label]
    shaded = [curve for curve in curves if curve.shades]
    labels = {shade.label: depth for curve in shaded for depth, shade in enumerate(curve.shades, 1)}
    for label, depth in labels.items():
        pen = _shading(shaded[0]) if len(shaded) == 1 else _shading(shaded[0])._replace(colour=INK)
        keys.append(Key(label, pen._replace(opacity=1 - (1 - pen.opacity) ** depth)))
    return Sheet(title, panels, keys, x_label, note)


def zero_line(axes: Axes) -> None:
    """Rule `axes` at 0, where that is in view."""
    rule = LineCollection([[(0, 0), (1, 0)]], colors=GREY, linewidths=0.6, transform=axes.get_yaxis_transform())
    axes.add_collection(rule, autolim=False)


def _shading(curve: Curve) -> Pen:
    return Pen(curve.pen.colour, opacity=0.14 if curve.pen.colour == INK else 0.2, fills=True)


def _draw(curves: Sequence[Curve], name: Hashable, from_zero: bool, rounding: float, axes: Axes) -> None:
    present = [curve for curve in curves if name in curve.values]
    for curve in present:
        for shade in curve.shades:
            places = places_of(shade.low.index)
            axes.fill_between(places, shade.low[name], shade.high[name], **_shading(curve).area())
        values = curve.values[name].to_numpy(float)
        style = curve.pen.line()
        if curve.pen.marker and curve.pen.width:
            style["markevery"] = max(1, len(values) // 8)
        elif (alone := _without_neighbours(values)).any():  # A line would not show these.
            style |= {"marker": "o", "markersize": 2.5, "markevery": alone.tolist()}
        axes.plot(places_of(curve.values.index), values, **style)
    time_ticks(axes, [curve.values.index for curve in present])
    zero_line(axes)
    low, high = axes.dataLim.intervaly
    if not np.isfinite([low, high]).all():
        return
    if from_zero:
        low = min(low, 0.0)
        high = max(high, 0.0)
    if high - low > max(rounding, _ROUNDING * abs(high)):
        axes.set_ylim(low - 0.06 * (high - low), high + 0.06 * (high - low))
    elif abs(high) > rounding:
        axes.set_ylim(high - 0.1 * abs(high), high + 0.1 * abs(high))
    else:
        axes.set(ylim=(-1e6 * rounding, 1e6 * rounding) if rounding else (-1, 1), yticks=[0])


def _without_neighbours(values: np.ndarray) -> np.ndarray:
    known = np.pad(np.isfinite(values), 1)
    return known[1:-1] & ~known[:-2] & ~known[2:]


def _capitalised(label: str) -> str:
    return label[:1].upper() + label[1:]
