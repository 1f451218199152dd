"""A Student mixture in the form that compiled moves use."""

from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Matrix, Vector
from partialinfo.estimate.coordinates import Coordinates
from partialinfo.estimate.mixture import Mixture, degrees_of_freedom
from partialinfo.linalg.compiling import kernel


class MixtureTables(NamedTuple):
    """The support of the parameters, and a mixture of their coordinates, as contiguous arrays."""

    lower: Vector
    upper: Vector
    log_peaks: Vector
    means: Matrix
    factors: Matrix
    """Each is transposed."""
    standardiser: Matrix
    """As `mixture_at` describes it."""
    boosts: Vector
    """Moves are for the posterior times these, averaged by each component's share."""


def tables_of(coordinates: Coordinates, mixture: Mixture, boosts: Vector) -> MixtureTables:
    """Return the tables of `mixture`, a density of the `coordinates`, with one of the `boosts` for each component."""
    inverses = np.tril(np.linalg.inv(mixture.factors))
    affine = np.concatenate([inverses, -inverses @ mixture.means[:, :, None]], axis=2)
    tables = (mixture.log_peaks(), mixture.means, mixture.factors.mT, affine.T.reshape(affine.shape[2], -1), boosts)
    return MixtureTables(*(np.array(table, dtype=float, order="C") for table in (*coordinates, *tables)))


@kernel
def add_product(transposed: Matrix, vector: Vector, result: Vector) -> None:
    """Add to `result` a lower triangular matrix, which is given `transposed`, times `vector`."""
    for j in range(vector.size):
        for i in range(vector.size):  # Whole rows are quicker than their halves.
            result[i] += transposed[j, i] * vector[j]


@kernel
def mixture_at(log_peaks: Vector, standardiser: Matrix, point: Vector, standard: Vector, shares: Vector) -> float:
    """Return the log density at `point`, and write its `standard` coordinates in each component and their `shares`.

    Coordinate i of component k has the place i * components + k, here and in the rows of `standardiser`. Its last row
    is the constant. Triangular factors then leave one long run in each row, which is quick to add. `log_peaks` are
    those of the `Mixture`.
    """
    count = shares.size
    for place in range(standard.size):
        standard[place] = standardiser[point.size, place]
    for k in range(count):
        shares[k] = 0.0
    for j in range(point.size):
        row = standardiser[j, j * count :]
        rest = standard[j * count :]
        coordinate = point[j]
        for place in range(rest.size):
            rest[place] += row[place] * coordinate
        for k in range(count):
            shares[k] += rest[k] ** 2
    freedom = degrees_of_freedom(point.size)
    largest = -np.inf
    for k in range(count):
        shares[k] = log_peaks[k] - (freedom + point.size) / 2 * np.log1p(shares[k] / freedom)
        largest = max(largest, shares[k])
    total = 0.0
    for k in range(shares.size):
        shares[k] = np.exp(shares[k] - largest)
        total += shares[k]
    for k in range(shares.size):
        shares[k] /= total
    return largest + np.log(total)


@kernel
def log_boost(shares: Vector, boosts: Vector) -> float:
    """Return the log of the average of `boosts` with the weights `shares`."""
    total = 0.0
    for k in range(shares.size):
        total += shares[k] * boosts[k]
    return np.log(total)
