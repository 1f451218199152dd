"""A solved model as identification sees it: the law of the data at one set of parameters."""

from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Array, Matrix, Vector
from partialinfo.errors import Unsolvable
from partialinfo.linalg.autocovariances import autocovariances
from partialinfo.linalg.unit_roots import long_run
from partialinfo.model import causes
from partialinfo.model.names import listing
from partialinfo.statespace.state_space import StateSpace


class Candidate(NamedTuple):
    """z(t) = transition z(t-1) + loading u(t),   data(t) = mean + trend t + on_state z(t-1) + on_shock u(t).

    The state z is the stationary part of that of `space`, and has this `variance`. Build one with `candidate_of`.
    """

    space: StateSpace
    mean: Vector
    trend: Vector
    transition: Matrix
    loading: Matrix
    on_state: Matrix
    on_shock: Matrix
    variance: Matrix
    unit_roots: int
    """The number of directions of `space` in which shocks add up for ever."""
    accuracy: float
    """The relative error of the solution."""

    def autocovariances(self, lags: int) -> Array:
        """Return (lags + 1, observed, observed), whose entry (k, i, j) is the covariance of i at t with j at t - k."""
        return autocovariances(self.transition, self.loading, self.on_state, self.on_shock, self.variance, lags)

    def sizes(self) -> Vector:
        """Return the standard deviation of each observed series, or a typical size for one that is constant."""
        units = self.space.layout.data.units
        deviations = np.sqrt(np.abs(np.diag(self.autocovariances(0)[0])))
        return np.where(deviations > 1e-7 * units, deviations, units)


def candidate_of(space: StateSpace, trend: Vector, accuracy: float, *, with_means: bool) -> Candidate:
    """Return the law of the data under `space`, a solution of this `accuracy` whose observed series have this `trend`.

    Without `with_means`, the data are taken to have had their means removed. Raises Unsolvable if an observed series
    has a unit root.
    """
    model = space.model
    on_state, on_shock = np.hsplit(space.measured, [len(space.state)])
    split, variance, drifting = long_run(space.transition, space.loading)
    drifts = np.abs(on_state @ drifting).max(axis=1, initial=0.0) > 1e-7 * space.layout.data.units
    if drifts.any():
        raise Unsolvable(
            f"The observed variable {listing([model.observed[i] for i in np.flatnonzero(drifts)])} has a unit root, "
            "so it has no moments to identify parameters from. Observe its first difference instead.",
            causes.NOT_STATIONARY,
        )
    stable = split.stable_basis @ split.stable_part
    levels = model.steady_state[[model.variables.index(name) for name in model.observed]]
    return Candidate(
        space=space,
        mean=levels if with_means else np.zeros(levels.size),
        trend=trend,
        transition=stable @ space.transition @ stable,
        loading=stable @ space.loading,
        on_state=on_state,
        on_shock=on_shock,
        variance=variance,
        unit_roots=drifting.shape[1],
        accuracy=accuracy,
    )
