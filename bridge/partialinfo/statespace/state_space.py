"""The form in which every solver returns its solution."""

from dataclasses import dataclass

import numpy as np

from partialinfo.arrays import Matrix, Vector
from partialinfo.model.linear import LinearModel
from partialinfo.statespace.layout import Layout


@dataclass(frozen=True, eq=False)
class StateSpace:
    """Each matrix acts on (z(t-1), u(t)), and gives deviations from the steady state.

    u ~ N(0, I) are the shocks and measurement errors, orthogonalised in their order by `factor`.
    The state z holds agents' estimates of the lagged variables and then, under imperfect
    information, their errors, each divided by its entry in `layout.units`.
    """

    model: LinearModel
    layout: Layout
    factor: Matrix
    state: Matrix
    variables: Matrix
    beliefs: Matrix
    """Agents' estimates of the variables, in the same period."""
    measured: Matrix
    """The observed variables with their measurement errors."""

    @property
    def transition(self) -> Matrix:
        return self.state[:, : len(self.state)]

    @property
    def loading(self) -> Matrix:
        return self.state[:, len(self.state) :]

    @property
    def disturbances(self) -> Matrix:
        """The shocks and errors in their own units."""
        return np.hstack([np.zeros((len(self.factor), len(self.state))), self.factor])

    @property
    def errors(self) -> Matrix:
        """The measurement errors themselves, which differ from their innovations if serially correlated."""
        model = self.model
        return self.variables[len(model.economy) :] if model.error_levels else self.disturbances[len(model.shocks) :]

    def state_from(self, deviations: Vector) -> Vector:
        """The state in which agents know that the variables stand at `deviations`."""
        state, states = np.zeros(len(self.state)), self.layout.states
        state[: len(states)] = deviations[states] / self.layout.units[states]
        return state
