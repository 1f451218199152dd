"""The places where a posterior's mass gathers, each with its normal approximation."""

import json
from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Indices, Matrix, Vector
from partialinfo.estimate.coordinates import Coordinates
from partialinfo.estimate.mixture import Mixture

SAME_HEIGHT = 0.05


class Peaks(NamedTuple):
    """Local maxima of the density of the unbounded coordinates, the heaviest by Laplace's approximation first."""

    lower: Vector
    """With `upper`, the support that defines the coordinates."""
    upper: Vector
    points: Matrix
    """(peaks, parameters), in coordinates."""
    factors: Matrix
    """(peaks, parameters, parameters): the Cholesky factor of the inverse Hessian at each point."""
    log_masses: Vector
    modes: Matrix
    """(peaks, parameters): the mode of the original parameters that belongs to each point."""
    heights: Vector
    """The log posterior at each of `modes`."""
    starts: int
    """How many starts were tried besides the first; 0 if other modes were not looked for."""

    @property
    def coordinates(self) -> Coordinates:
        """The map between parameters and points."""
        return Coordinates(self.lower, self.upper)

    def mixture(self) -> Mixture:
        """Return a Student density on each peak, weighted by its Laplace mass."""
        masses = np.exp(self.log_masses - self.log_masses.max())
        return Mixture(masses / masses.sum(), self.points, self.factors)

    def nearest(self, values: Matrix) -> Indices:
        """Return for each row of `values` the peak whose approximation gives it the highest density."""
        return self.mixture().log_terms(self.coordinates.points(values)).argmax(axis=1)

    def owners(self) -> Indices:
        """Return for each peak the one that stands for its mode: itself, unless it shares the mode of another."""
        nearest = self.nearest(self.modes)
        shared = (np.abs(self.heights[nearest] - self.heights) < SAME_HEIGHT) & (nearest[nearest] == nearest)
        return np.where(shared, nearest, np.arange(len(nearest)))

    def as_json(self) -> str:
        """Return the peaks as text that loses no digit."""
        return json.dumps(self._asdict(), default=lambda array: array.tolist())

    @classmethod
    def from_json(cls, text: str) -> "Peaks":
        """Return the peaks that `as_json` wrote as `text`."""
        content = json.loads(text)
        return cls(**{name: np.array(content[name]) for name in cls._fields[:-1]}, starts=content["starts"])
