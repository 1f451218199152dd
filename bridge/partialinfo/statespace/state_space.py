"""The form in which every solver returns its solution."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Indices, Matrix, Vector
from partialinfo.model.linear import LinearModel
from partialinfo.statespace.layout import GROUPS, Layout


class FirstPeriod(NamedTuple):
    """The distribution of a sample's first period. Each matrix acts on a vector with this `mean` and `variance`.

    The rows and their units are those of the matrices of the same name in `StateSpace`.
    """

    state: Matrix
    variables: Matrix
    beliefs: Matrix
    measured: Matrix
    disturbances: Matrix
    mean: Vector
    variance: Matrix


@dataclass(frozen=True, eq=False)
class StateSpace:
    """A law of motion. Each matrix acts on (z(t-1), u(t)), and gives deviations from the steady state.

    u ~ N(0, I) are the shocks and measurement errors, orthogonalised in their order by `factor`.
    Under rational expectations the state z holds agents' estimates of the lagged variables and then, under
    imperfect information, their errors, each divided by its entry in `layout.units`. With groups of agents it
    holds the lagged variables themselves, so divided, and then states that have no name.

    A *dated* space also has a law for each period of a sample, in `earlier`. Its own matrices are the law of the
    period after the sample, so whatever reads only those holds the latest law fixed.
    """

    model: LinearModel
    layout: Layout
    factor: Matrix
    state: Matrix
    variables: Matrix
    beliefs: Matrix
    """Agents' estimates of the variables, in the same period. It has no rows where groups differ in theirs."""
    measured: Matrix
    """The observed variables with their measurement errors."""
    earlier: tuple["StateSpace", ...] = ()
    """The laws of the sample's periods, in order. A constant space has none."""
    first_period: FirstPeriod | None = None
    """Where a dated space starts. A constant one has run for ever, and takes any `Start`."""
    stated_owners: Indices | None = None
    """The `owners`, where the state is not that of rational expectations."""

    @property
    def owners(self) -> Indices:
        """For each state, the variable that it is a value, an estimate or an error of; -1 if there is none."""
        if self.stated_owners is not None:
            return self.stated_owners
        lagged = self.layout.states
        if self.layout.information == GROUPS:
            return np.pad(lagged, (0, len(self.state) - len(lagged)), constant_values=-1)
        return np.resize(lagged, len(self.state))

    @property
    def transition(self) -> Matrix:
        """The response of z(t) to z(t-1)."""
        return self.state[:, : len(self.state)]

    @property
    def loading(self) -> Matrix:
        """The response of z(t) to u(t)."""
        return self.state[:, len(self.state) :]

    @property
    def disturbances(self) -> Matrix:
        """The shocks and errors in their own units."""
        return np.hstack([np.zeros((len(self.factor), len(self.state))), self.factor])

    @property
    def to_unit_shocks(self) -> Matrix:
        """What turns shocks and errors in their own units into u, as far as their covariance allows them."""
        sizes = np.linalg.norm(self.factor, axis=1)
        sizes[sizes == 0] = 1.0
        return np.linalg.pinv(self.factor / sizes[:, None], rtol=1e-10) / sizes

    @property
    def errors(self) -> Matrix:
        """The measurement errors themselves, which differ from their innovations if serially correlated."""
        model = self.model
        return self.variables[len(model.economy) :] if model.error_levels else self.disturbances[len(model.shocks) :]

    def spells(self, first: int, count: int) -> list[tuple[slice, "StateSpace"]]:
        """Cut `count` periods, from period `first` of the sample (0 is its start), into stretches with one law each.

        Each slice counts from `first`. A constant space gives one stretch.
        """
        laws = self.earlier[first : first + count]
        spells = [(slice(t, t + 1), law) for t, law in enumerate(laws)]
        if len(laws) < count:
            spells.append((slice(len(laws), count), self))
        return spells

    def until(self, periods: int) -> "StateSpace":
        """Return the space of a sample that ends after this many `periods`. A constant space stays as it is."""
        if periods >= len(self.earlier):
            return self
        return replace(self.earlier[periods], earlier=self.earlier[:periods], first_period=self.first_period)

    def state_at(self, levels: Vector) -> Vector:
        """Return the state of a constant space in which agents know that the variables stand at `levels`."""
        deviations = np.pad(levels, (0, self.model.error_levels)) - self.model.steady_state
        states = self.layout.states
        state = np.zeros(len(self.state))
        state[: len(states)] = deviations[states] / self.layout.units[states]
        return state
