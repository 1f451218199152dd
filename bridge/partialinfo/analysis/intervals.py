"""The distribution of a quantity over posterior draws."""

import numpy as np

from partialinfo.arrays import Array


def shortest_interval(ordered: Array, inside: int) -> tuple[Array, Array]:
    """The ends of the shortest run of `inside` draws, which are sorted along the first axis."""
    widths = ordered[inside - 1 :] - ordered[: len(ordered) - inside + 1]
    first = np.nan_to_num(widths, nan=np.inf).argmin(axis=0)[None]
    return np.take_along_axis(ordered, first, axis=0)[0], np.take_along_axis(ordered, first + inside - 1, axis=0)[0]


def spread_of(draws: Array, coverage: float) -> dict[str, Array]:
    """Summarise the first axis. HPDinf and HPDsup are the shortest interval that holds `coverage`."""
    ordered, count = np.sort(draws, axis=0), len(draws)
    low, high = shortest_interval(ordered, min(count, max(1, round(coverage * count))))
    tenths = np.maximum(np.floor(np.arange(1, 10) * count / 10 + 0.5).astype(int), 1) - 1
    return {
        "Mean": draws.mean(axis=0),
        "Median": np.median(ordered, axis=0),
        "Var": draws.var(axis=0, ddof=min(1, count - 1)),
        "deciles": ordered[tenths],
        "HPDinf": low,
        "HPDsup": high,
    }
