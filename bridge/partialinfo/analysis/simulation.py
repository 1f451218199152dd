"""Simulated samples of the variables and of agents' beliefs."""

from dataclasses import dataclass

import numpy as np

from partialinfo.analysis.paths import trace
from partialinfo.arrays import Array, Indices, Matrix, Vector
from partialinfo.statespace.state_space import StateSpace


def unit_shocks(draws: Matrix, covariance: Matrix, periods: int) -> Array:
    """Arrange standard normal `draws` as (replications, periods, disturbances).

    `draws` has a row for each disturbance that has a variance in `covariance`, and the others stay zero.
    """
    shocks = np.zeros((draws.shape[1], len(covariance)))
    shocks[:, np.diag(covariance) > 0] = draws.T
    return shocks.reshape(-1, periods, len(covariance))


@dataclass(frozen=True, eq=False)
class Simulation:
    """The economy of `space` from the state `start`, under (replications, periods, disturbances) unit `shocks`."""

    space: StateSpace
    shocks: Array
    start: Vector

    def variables(self) -> Array:
        """Return the levels in every replication, (replications, periods, variables)."""
        return self._levels(self.space.variables, self.shocks)

    def beliefs(self) -> Matrix:
        """Return agents' estimates of the levels in the first replication, (periods, variables)."""
        return self._levels(self.space.beliefs, self.shocks[0])

    def disturbances(self) -> Matrix:
        """Return the first replication's shocks and innovations to errors in their own units, (periods, any)."""
        return self.shocks[0] @ self.space.factor.T

    def errors(self) -> Matrix:
        """Return the first replication's measurement errors, (periods, errors)."""
        return trace(self.space, self.space.errors, self.shocks[0], self.start)

    def one_shock_at_a_time(self, chosen: Indices) -> list[Matrix]:
        """Return, for each disturbance alone, the `chosen` variables' deviations, (periods, chosen)."""
        rows = self.space.variables[chosen]
        return [trace(self.space, rows, self.shocks[0] * alone, self.start) for alone in np.eye(len(self.space.factor))]

    def _levels(self, rows: Matrix, shocks: Array) -> Array:
        size = len(self.space.model.economy)
        return trace(self.space, rows[:size], shocks, self.start) + self.space.model.steady_state[:size]
