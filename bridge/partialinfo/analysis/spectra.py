"""Spectral densities."""

from typing import NamedTuple

import numpy as np

from partialinfo.analysis.moments import frequency_response, stationary_part
from partialinfo.arrays import Matrix, Vector
from partialinfo.errors import PartialInfoError
from partialinfo.linalg.doubling import UNIT_ROOT_MARGIN
from partialinfo.statespace.state_space import StateSpace

MOST_FREQUENCIES = 100_000


class Spectrum(NamedTuple):
    """Each series' density integrates to its variance over the frequencies from -pi to pi."""

    frequencies: Vector
    """An even grid from 0 to pi, in radians for each period."""
    densities: Matrix
    """(frequencies, series). A series with a unit root has NaN at that root's frequency."""


def spectrum(space: StateSpace, rows: Matrix, sizes: Vector, points: int, gain: Vector | None = None) -> Spectrum:
    """Return the spectral densities of the series `rows` of `space`, whose typical `sizes` are given, at `points`.

    With `gain`, the series first pass through the filter that has that gain at those frequencies.
    """
    if points > MOST_FREQUENCIES:
        raise PartialInfoError(f"A spectral density has at most {MOST_FREQUENCIES} frequencies. Use a coarser grid.")
    frequencies = np.linspace(0.0, np.pi, points)
    stable = stationary_part(space, rows, sizes)
    on_state, on_shock = np.hsplit(rows, [len(space.state)])
    roots = np.linalg.eigvals(space.transition)
    densities = np.zeros((points, len(rows)))
    for point in range(points) if gain is None else np.flatnonzero(gain).tolist():
        turn = np.exp(1j * frequencies[point])
        if np.abs(roots - turn).min(initial=1.0) > UNIT_ROOT_MARGIN:
            response = on_state @ frequency_response(space.transition, space.loading, turn)
        else:
            response = stable.on_state @ frequency_response(stable.transition, stable.loading, turn)
            response[stable.infinite] = np.nan
        densities[point] = (np.abs(response + on_shock) ** 2).sum(axis=1) / (2 * np.pi)
    return Spectrum(frequencies, densities if gain is None else densities * gain[:, None] ** 2)
