"""One parameter's posterior, by the definitions behind Dynare's table and figures."""

import numpy as np

from partialinfo.analysis.intervals import Interval, Spread, shortest_interval, spread_of
from partialinfo.arrays import Matrix, Vector

GRID = 512


def credible_interval(draws: Vector, coverage: float) -> Interval:
    """Return the shortest interval with the share `coverage` of `draws`; NaN if it leaves out two or fewer."""
    outside = int((1 - coverage) * len(draws) + 0.5)
    if outside <= 2:
        return Interval(np.array(np.nan), np.array(np.nan))
    # Dynare's search for the shortest interval never reaches the largest draw.
    return shortest_interval(np.sort(draws)[:-1], max(1, len(draws) - outside))


def marginal_of(draws: Vector, coverage: float) -> Spread:
    """Summarise one parameter's `draws`, with an interval of probability `coverage`. Deciles need ten draws."""
    interval = credible_interval(draws, coverage)
    spread = spread_of(draws, coverage)._replace(low=interval.low, high=interval.high)
    return spread if len(draws) >= 10 else spread._replace(deciles=np.full(9, np.nan))


def kernel_density(draws: Vector) -> Matrix:
    """Return (GRID, 2) points and heights of the density of `draws`, or NaN if they do not vary.

    The kernel is normal, with Silverman's width widened for repeated draws.
    """
    count = len(draws)
    if count < 2 or not draws.var(ddof=1) > 1e-12:
        return np.full((GRID, 2), np.nan)
    margin = np.ptp(draws) / 3
    repeats = np.unique_counts(draws).counts.astype(float)
    width = 2 * draws.std(ddof=1) * (repeats @ repeats / (24 * count**2)) ** 0.2
    points, step = np.linspace(draws.min() - margin, draws.max() + margin, GRID, retstep=True)
    cell, beyond = np.divmod((draws - points[0]) / np.ptp(points) * GRID, 1)
    below = cell.astype(int)
    shares = (np.bincount(below, 1 - beyond, GRID) + np.bincount(below + 1, beyond, GRID)) / count
    bell = np.exp(-0.5 * (np.arange(-GRID, GRID) * step / width) ** 2)
    return np.column_stack([points, np.convolve(shares, bell / (bell.sum() * step))[GRID : 2 * GRID]])
