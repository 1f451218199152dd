"""The distribution of a quantity: a normal one, or one over posterior draws."""

from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Array
from partialinfo.errors import PartialInfoError


class Interval(NamedTuple):
    """The two ends of an interval, for one quantity or for an array of them."""

    low: Array
    high: Array


class Normal(NamedTuple):
    """The means and the standard deviations of some normal quantities."""

    mean: Array
    deviation: Array

    def band(self, coverage: float) -> Interval:
        """Return the intervals of probability `coverage`."""
        if not 0 < coverage < 1:
            raise PartialInfoError(f"The probability of a band (conf_sig) is {coverage:g}. Give one between 0 and 1.")
        width = NormalDist().inv_cdf((1 + coverage) / 2) * self.deviation
        return Interval(self.mean - width, self.mean + width)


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


def quantile_spread(draws: Array, coverage: float) -> Spread:
    """Like `spread_of`, with interpolated deciles and equal tails beyond the interval, as Dynare has for variances."""
    shares = [*np.arange(1, 10) / 10, (1 - coverage) / 2, (1 + coverage) / 2]
    *deciles, low, high = np.quantile(draws, shares, axis=0, method="hazen")
    variance = draws.var(axis=0, ddof=min(1, len(draws) - 1))
    return Spread(draws.mean(axis=0), deciles[4], variance, np.array(deciles), low, high)
