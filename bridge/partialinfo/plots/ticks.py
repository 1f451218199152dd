"""Ticks that are few and short, for numbers and for dates."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import Formatter, FuncFormatter, MaxNLocator

from partialinfo.arrays import Vector
from partialinfo.plots.lettering import TICK, width_of

_STEPS = [1, 2, 5, 10]
_LEAST_GAP = 0.1


class FullNumbers(Formatter):
    """Writes each tick in full. Matplotlib's common factor above the axis would run into the title."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        """Return the number `x` as the cursor shows it."""
        return f"{x:.6g}"

    def format_ticks(self, values: Any) -> list[str]:
        """Return a label for each of `values`, all with the digits that tell them apart."""
        values = np.asarray(values, dtype=float)
        largest = np.abs(values).max(initial=0.0)
        if largest == 0:
            return ["0"] * len(values)
        step = np.diff(values).min() if len(values) > 1 else largest
        last_digit = int(np.floor(np.log10((abs(step) or largest) * 1.001)))
        values = np.round(values / 10.0**last_digit) * 10.0**last_digit
        if 1e-3 <= largest < 1e6:
            labels = [f"{value:.{max(0, -last_digit)}f}" if value else "0" for value in values]
        else:
            labels = [
                np.format_float_scientific(value, 12, trim="-", exp_digits=1) if value else "0" for value in values
            ]
        return [label.replace("-", "−").replace("+", "") for label in labels]


def number_ticks(axis: Axis, most: int = 6, *, whole: bool = False) -> None:
    """Give `axis` ticks at round numbers with at `most` so many steps between them, and only `whole` ones if asked."""
    axis.set_major_locator(MaxNLocator(most, steps=_STEPS, integer=whole, min_n_ticks=1 if whole else 2))
    axis.set_major_formatter(FullNumbers())


def places_of(index: pd.Index) -> Vector:
    """Return where each row of `index` lies along an axis. Dates count in years, so 2008Q3 is at 2008.5."""
    if isinstance(index, pd.PeriodIndex) and index.freqstr[0] == "Q":
        return np.asarray(index.qyear + (index.quarter - 1) / 4, dtype=float)
    if isinstance(index, pd.PeriodIndex) and index.freqstr[0] == "Y":
        return np.asarray(index.year, dtype=float)
    if isinstance(index, pd.PeriodIndex | pd.DatetimeIndex):
        days = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index
        day = days.day - 1 + (days - days.normalize()) / pd.Timedelta(days=1)
        return np.asarray(days.year + (days.month - 1 + day / days.days_in_month) / 12, dtype=float)
    if pd.api.types.is_numeric_dtype(index):
        return np.asarray(index, dtype=float)
    return np.arange(len(index), dtype=float)


def time_ticks(axes: Axes, indices: Sequence[pd.Index]) -> None:
    """Make the horizontal axis of `axes` span the rows of all `indices`, with ticks at periods, years or dates."""
    places = np.concatenate([places_of(index) for index in indices])
    first = places.min()
    last = places.max()
    axes.set_xlim((first, last) if first < last else (first - 0.5, last + 0.5))
    dated = isinstance(indices[0], pd.PeriodIndex | pd.DatetimeIndex)
    if pd.api.types.is_numeric_dtype(indices[0]) or (dated and last - first >= 3):
        number_ticks(axes.xaxis, 8, whole=dated or bool((places % 1 == 0).all()))
        return
    names = [str(label).removesuffix(" 00:00:00")[:20] for index in indices for label in index]
    labels = dict(sorted(zip(places, names, strict=True)))
    axes.set_xticks(list(labels)[:: -(-len(labels) // 8)])
    axes.xaxis.set_major_formatter(FuncFormatter(lambda place, _: labels.get(place, "").replace("$", r"\$")))


def shown_ticks(axis: Axis) -> dict[float, str]:
    """Return the label of each tick that `axis` will show, by its share of the way along it."""
    start, end = axis.get_view_interval()
    values = list(axis.get_majorticklocs())
    labels = axis.get_major_formatter().format_ticks(values)
    shares = [(value - start) / (end - start) for value in values]
    return {share: label for share, label in zip(shares, labels, strict=True) if -1e-9 <= share <= 1 + 1e-9}


def thin_ticks(axis: Axis, length: float, overhang: float) -> None:
    """Drop ticks from a horizontal `axis` of this `length` until their labels stand apart.

    No label then reaches further than `overhang` beyond an end of the axis. Both are in inches.
    """
    locator = axis.get_major_locator()
    most = 8
    while isinstance(locator, MaxNLocator) and most > 2 and not _stand_apart(_spans(axis, length)):
        most -= 1
        locator.set_params(nbins=most)
    spans = _spans(axis, length)
    kept = [share for share, (left, right) in spans.items() if left >= -overhang and right <= length + overhang]
    step = next(
        step for step in range(1, len(kept) + 2) if _stand_apart({share: spans[share] for share in kept[::step]})
    )
    if len(kept[::step]) < len(spans):
        start, end = axis.get_view_interval()
        values = axis.get_majorticklocs()
        labels = shown_ticks(axis)
        places = [values[np.abs(values - start - share * (end - start)).argmin()] for share in kept[::step]]
        axis.set_ticks(places, [labels[share] for share in kept[::step]])


def _spans(axis: Axis, length: float) -> dict[float, tuple[float, float]]:
    halves = {share: width_of(label, TICK) / 2 for share, label in shown_ticks(axis).items()}
    return {share: (share * length - half, share * length + half) for share, half in halves.items()}


def _stand_apart(spans: dict[float, tuple[float, float]]) -> bool:
    return all(left - right >= _LEAST_GAP for (_, right), (left, _) in pairwise(spans.values()))
