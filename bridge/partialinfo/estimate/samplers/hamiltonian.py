"""Hamiltonian moves (Neal, 2011), for densities with an exact gradient.

They follow the posterior's own slopes, so they keep moving along curved ridges and in places that the mixture covers
badly. Each takes its shape from a component of the mixture that lies near the present point.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from partialinfo.arrays import Matrix, Vector
from partialinfo.estimate.coordinates import CoordinateDensity, Coordinates
from partialinfo.estimate.density import Evaluate
from partialinfo.estimate.mixture import Mixture

LEAPS = 6
# A path is given up if its squared momentum passes this for each parameter, or if it meets no gradient. The path
# back would be given up too, so the move stays reversible.
DIVERGED = 25.0
# With many parameters one component has nearly all the density at any point, and seldom the same at both ends of a
# path. So the choice goes by the densities to the power of this over the number of parameters.
SHARPNESS = 8.0


@dataclass(frozen=True, eq=False)
class Trajectories:
    """Paths in `coordinates`, shaped by `mixture`. The `boosts` are those of `MixtureProposal`."""

    coordinates: Coordinates
    mixture: Mixture
    boosts: Vector

    @cached_property
    def _inverses(self) -> Matrix:
        return np.asarray(np.linalg.inv(self.mixture.factors), dtype=float)

    def _at(self, point: Vector) -> tuple[Vector, float]:
        """The log probability of choosing each component at `point`, and the log of the boost there."""
        mixture = self.mixture
        standard = self._inverses @ (point - mixture.means)[:, :, None]
        log_terms = mixture.log_terms(point[None], np.sum(standard**2, axis=1).T)[0]
        shares = np.exp(log_terms - log_terms.max())
        scores = min(SHARPNESS / len(point), 0.5) * log_terms + np.log(mixture.weights) / 2
        return scores - np.logaddexp.reduce(scores), math.log(shares @ self.boosts / shares.sum())

    @np.errstate(over="ignore", invalid="ignore")
    def follow(
        self, evaluate: Evaluate, values: Vector, momentum: Vector, length: float, choice: float
    ) -> tuple[Vector, float]:
        """Return the end of a path from `values` on the density `evaluate`, and its log Hastings ratio.

        `momentum` is standard normal, `length` is that of each leap, and the uniform `choice` selects the component.
        """
        density = CoordinateDensity(evaluate, self.coordinates)
        point = self.coordinates.points(values)
        log_choices, log_boost = self._at(point)
        component = min(int(np.searchsorted(np.cumsum(np.exp(log_choices)), choice)), len(log_choices) - 1)
        step = length * self.mixture.factors[component]
        before = self.coordinates.log_volume(values)[0] + log_boost + log_choices[component] - momentum @ momentum / 2
        momentum = momentum + density.slope(point) @ step / 2
        for leap in range(1, LEAPS + 1):
            if not momentum @ momentum < DIVERGED * len(point):
                return values, -math.inf
            point = point + step @ momentum
            momentum = momentum + density.slope(point) @ step / (2 if leap == LEAPS else 1)
        candidate = self.coordinates.values(point)
        if not np.isfinite(momentum).all():
            return values, -math.inf
        log_choices, log_boost = self._at(point)
        after = self.coordinates.log_volume(candidate)[0] + log_boost + log_choices[component] - momentum @ momentum / 2
        return candidate, float(after - before)
