"""One parameter's posterior, by the definitions behind Dynare's table and figures."""

import numpy as np

from partialinfo.analysis.intervals import shortest_interval, spread_of
from partialinfo.arrays import Array, Matrix, Vector

GRID = 512


def marginal_of(draws: Vector, coverage: float) -> dict[str, Array]:
    fields, count = spread_of(draws, coverage), len(draws)
    outside = int((1 - coverage) * count + 0.5)
    fields["interval"] = np.full(2, np.nan)
    if outside > 2:
        # Dynare's search for the shortest interval never reaches the largest draw.
        fields["interval"] = np.array(shortest_interval(np.sort(draws)[:-1], max(1, count - outside)))
    if count < 10:
        fields["deciles"] = np.full(9, np.nan)
    fields["density"] = _kernel_density(draws) if fields["Var"] > 1e-12 else np.full((GRID, 2), np.nan)
    return fields


def _kernel_density(draws: Vector) -> Matrix:
    """Points and heights. The kernel is normal, with Silverman's width widened for repeated draws."""
    count, margin = len(draws), np.ptp(draws) / 3
    repeats = np.unique(draws, return_counts=True)[1].astype(float)
    width = 2 * draws.std(ddof=1) * (repeats @ repeats / (24 * count**2)) ** 0.2
    points, step = np.linspace(draws.min() - margin, draws.max() + margin, GRID, retstep=True)
    cell, beyond = np.divmod((draws - points[0]) / np.ptp(points) * GRID, 1)
    below = cell.astype(int)
    shares = (np.bincount(below, 1 - beyond, GRID) + np.bincount(below + 1, beyond, GRID)) / count
    bell = np.exp(-0.5 * (np.arange(-GRID, GRID) * step / width) ** 2)
    return np.column_stack([points, np.convolve(shares, bell / (bell.sum() * step))[GRID : 2 * GRID]])
