"""Mixtures of Student densities."""

import math
from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Matrix, Vector
from partialinfo.linalg.compiling import kernel


@kernel
def degrees_of_freedom(parameters: int) -> float:
    """Return those of every component. With many `parameters`, heavy tails would cost too many rejections."""
    return 3.0 + parameters / 5


class Mixture(NamedTuple):
    """Student densities with `weights` that sum to 1, their `means` and the Cholesky `factors` of their scales.

    The shapes are (components,), (components, parameters) and (components, parameters, parameters).
    """

    weights: Vector
    means: Matrix
    factors: Matrix

    @property
    def freedom(self) -> float:
        """The degrees of freedom of every component."""
        return degrees_of_freedom(self.means.shape[1])

    def log_peaks(self) -> Vector:
        """Return the log of each component's weight times its density at its mean."""
        size = self.means.shape[1]
        constant = math.lgamma((self.freedom + size) / 2) - math.lgamma(self.freedom / 2)
        constant -= size * math.log(self.freedom * math.pi) / 2
        return np.log(self.weights) + constant - np.log(np.diagonal(self.factors, axis1=1, axis2=2)).sum(axis=1)

    def standardised(self, points: Matrix, component: int) -> Matrix:
        """Return the rows of `points` in the standard coordinates of one component."""
        return (points - self.means[component]) @ np.linalg.inv(self.factors[component]).T

    def distances(self, points: Matrix) -> Matrix:
        """Return (points, components) squared lengths in each component's standard coordinates."""
        standard = (self.standardised(points, component) for component in range(len(self.weights)))
        return np.column_stack([np.einsum("ij,ij->i", rows, rows) for rows in standard])

    def log_terms(self, points: Matrix, distances: Matrix | None = None) -> Matrix:
        """Return (points, components) logs of weight times density. `distances` saves computing them again."""
        distances = self.distances(points) if distances is None else distances
        return self.log_peaks() - (self.freedom + points.shape[1]) / 2 * np.log1p(distances / self.freedom)

    def log_density(self, points: Matrix) -> Vector:
        """Return the log density at each row of `points`."""
        return np.logaddexp.reduce(self.log_terms(points), axis=1)

    def shares(self, points: Matrix, distances: Matrix | None = None) -> Matrix:
        """Return (points, components) shares of the density at `points`. `distances` saves computing them again."""
        log_terms = self.log_terms(points, distances)
        terms = np.exp(log_terms - log_terms.max(axis=1, keepdims=True))
        return terms / terms.sum(axis=1, keepdims=True)

    def draw(self, generator: np.random.Generator, count: int) -> Matrix:
        """Return (`count`, parameters) independent draws, made with `generator`."""
        chosen = generator.choice(len(self.weights), count, p=self.weights)
        points = generator.standard_normal((count, self.means.shape[1]))
        points *= np.sqrt(self.freedom / generator.chisquare(self.freedom, (count, 1)))
        for component, (mean, factor) in enumerate(zip(self.means, self.factors, strict=True)):
            points[chosen == component] = mean + points[chosen == component] @ factor.T
        return points

    def flattened(self, share: float) -> "Mixture":
        """Return this mixture with `share` of the weight spread evenly, so that no component is forgotten."""
        return self._replace(weights=(1 - share) * self.weights + share / len(self.weights))
