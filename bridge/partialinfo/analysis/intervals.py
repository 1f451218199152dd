"""The distribution of a quantity over posterior draws."""

from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Array


class Interval(NamedTuple):
    """The two ends of an interval, for one quantity or for an array of them."""

    low: Array
    high: Array


class Spread(NamedTuple):
    """Statistics over draws. Each has the shape of one draw, and `deciles` has a first axis of nine."""

    mean: Array
    median: Array
    variance: Array
    deciles: Array
    low: Array
    """With `high`, the shortest interval that holds the wanted share of the draws."""
    high: Array


def shortest_interval(ordered: Array, inside: int) -> Interval:
    """Return the ends of the shortest run of `inside` draws among `ordered`, which is sorted along its first axis."""
    widths = ordered[inside - 1 :] - ordered[: len(ordered) - inside + 1]
    first = np.nan_to_num(widths, nan=np.inf).argmin(axis=0)[None]
    low = np.take_along_axis(ordered, first, axis=0)[0]
    high = np.take_along_axis(ordered, first + inside - 1, axis=0)[0]
    return Interval(low, high)


def spread_of(draws: Array, coverage: float) -> Spread:
    """Summarise `draws` along the first axis, with an interval that holds the share `coverage` of them."""
    ordered = np.sort(draws, axis=0)
    count = len(draws)
    interval = shortest_interval(ordered, min(count, max(1, round(coverage * count))))
    tenths = np.maximum(np.floor(np.arange(1, 10) * count / 10 + 0.5).astype(int), 1) - 1
    return Spread(
        mean=draws.mean(axis=0),
        median=np.median(ordered, axis=0),
        variance=draws.var(axis=0, ddof=min(1, count - 1)),
        deciles=ordered[tenths],
        low=interval.low,
        high=interval.high,
    )
