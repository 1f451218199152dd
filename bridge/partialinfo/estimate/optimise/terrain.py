"""A density as climbs see it: minus its log, in unbounded coordinates whose scale the prior gives."""

import math
from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Matrix, Vector
from partialinfo.estimate.coordinates import CoordinateDensity, Coordinates
from partialinfo.estimate.density import Density, Evaluate
from partialinfo.estimate.optimise.climb import ClimbCost, Summit, measured_factor
from partialinfo.estimate.randomness import Stream, generator_for

PRIOR_DRAWS = 2000


class Terrain(NamedTuple):
    """The `coordinates`, and half the width of each one's central 68% under the prior."""

    coordinates: Coordinates
    spread: Vector
    uses_gradient: bool

    def cost(self, evaluate: Evaluate, volume: bool = True) -> ClimbCost:
        """Return minus the log density `evaluate` of the coordinates or, without `volume`, of the parameters."""
        return ClimbCost(CoordinateDensity(evaluate, self.coordinates, volume), self.uses_gradient)

    def factor_at(self, evaluate: Evaluate, place: tuple[Vector, Matrix]) -> Matrix:
        """Measure the Cholesky factor of the inverse Hessian of `evaluate`, given a `place`: a point and a guess.

        Returns the guess if the point has no solution.
        """
        point, guess = place
        cost = self.cost(evaluate)
        value = cost(point)
        return measured_factor(cost, Summit(point, value, guess), self.spread) if math.isfinite(value) else guess


def terrain_of(
    density: Density, coordinates: Coordinates, seed: int, uses_gradient: bool = False
) -> tuple[Terrain, Matrix]:
    """Return the terrain of `density`, and the draws from its prior that it was scaled by, in `coordinates`.

    `seed` chooses those draws. With `uses_gradient`, climbs use the density's exact gradient.
    """
    points = coordinates.points(density.draw_prior(generator_for(seed, Stream.SURVEY, 0), PRIOR_DRAWS))
    low, high = np.quantile(points, [0.16, 0.84], axis=0)
    return Terrain(coordinates, (high - low) / 2, uses_gradient), points
