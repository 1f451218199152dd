"""A solved model, with results labelled by name."""

import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from partialinfo.analysis import moments as theory
from partialinfo.analysis.paths import impulse_responses, trace
from partialinfo.arrays import Matrix
from partialinfo.data import read_table, select_sample
from partialinfo.data.frames import table_from_frame
from partialinfo.errors import PartialInfoError, PartialInfoWarning
from partialinfo.linalg.compiling import plain
from partialinfo.model.groups import refuse_groups
from partialinfo.model.names import positions
from partialinfo.solve.aces import aces_form, write_aces
from partialinfo.solve.blanchard_kahn import BlanchardKahn, blanchard_kahn
from partialinfo.solve.invertibility import Invertibility, invertibility
from partialinfo.statespace.observations import observations
from partialinfo.statespace.smoother import smooth
from partialinfo.statespace.starts import DIFFUSE, Start
from partialinfo.statespace.state_space import StateSpace
from partialinfo.workflow.solving import Equilibrium

MOST_VALUES = 10**8


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """A solved model. Get one from `Model.solve`.

    With `beliefs=True`, a method gives agents' estimates of the variables in place of their true values. In a model
    with groups, `beliefs` is a group's name, and the estimates are the average ones of its members.
    Shocks are orthogonalised in their order, and measurement errors are named "VARIABLE_error".
    """

    _equilibrium: Equilibrium

    @property
    def _space(self) -> StateSpace:
        return self._equilibrium.space

    @property
    def steady_state(self) -> pd.Series:
        """The steady state of each variable."""
        return pd.Series(self._space.model.steady_state, index=self._space.model.variables)

    @property
    def groups(self) -> tuple[str, ...]:
        """The names of the groups of agents. "untagged" is among them if equations without a tag hold expectations."""
        return self._equilibrium.groups.names if self._equilibrium.groups else ()

    @property
    def residual(self) -> float:
        """The standard deviation of the equations' errors, as a share of their terms. It is 0 without groups."""
        return self._equilibrium.groups.residual if self._equilibrium.groups else 0.0

    @property
    def order(self) -> int:
        """The number of states beyond the lagged variables."""
        return len(self._space.state) - len(self._space.model.states)

    @property
    def uniqueness_count(self) -> int | None:
        """With groups: 0 if the equilibrium is locally unique, and more in a continuum. None if not established."""
        return self._equilibrium.groups.count if self._equilibrium.groups else None

    def impulse_responses(self, shock: str, periods: int = 40, *, beliefs: bool | str = False) -> pd.DataFrame:
        """Return the deviations from the steady state after one standard deviation of `shock` in period 1.

        The table has a row for each of `periods` and a column for each variable. With `beliefs`, it holds what
        agents take the variables to be. For example, `solution.impulse_responses("e_demand", 8)["output"]`.
        """
        which = positions([shock], self._space.model.disturbances, "shock")[0]
        return self._paths(impulse_responses(*self._view(beliefs), self._checked(periods))[which])

    def covariance(self, lag: int = 0, *, beliefs: bool | str = False) -> pd.DataFrame:
        """Return the covariance of each row's variable with each column's, `lag` periods earlier.

        An infinite one is NaN. With `beliefs`, they are the covariances of agents' estimates of the variables.
        """
        units = self._space.layout.units
        found = theory.moments(*self._view(beliefs), units, self._checked(lag, 0), by_shocks=False)
        names = self._space.model.variables
        return pd.DataFrame(found.autocovariances[lag], index=names, columns=names)

    def variance_decomposition(self, horizon: int | None = None) -> pd.DataFrame:
        """Return each shock's share in each variable's variance, with agents' gain held fixed.

        With `horizon`, it is the variance of a forecast for that many periods ahead. Each row adds up to 1.
        """
        space = self._space
        if horizon is None:
            shares = theory.moments(space, space.variables, space.layout.units, 0).shares
        else:
            (shares,) = theory.shares_by_horizon(space, space.variables, space.layout.units, (self._checked(horizon),))
        return pd.DataFrame(shares, index=space.model.variables, columns=space.model.disturbances)

    def simulate(self, periods: int, *, seed: int = 0, beliefs: bool | str = False) -> pd.DataFrame:
        """Return a sample of `periods` that starts from the steady state, and is the same for the same `seed`.

        The columns hold the variables in levels, and then the shocks and measurement errors. With `beliefs`, agents'
        estimates stand in place of the variables.
        """
        space = self._space
        shocks = np.random.default_rng(seed).normal(size=(self._checked(periods), len(space.factor)))
        return self._paths(trace(*self._view(beliefs), shocks) + space.model.steady_state, shocks @ space.factor.T)

    def smooth(self, data: Any, *, beliefs: bool | str = False) -> pd.DataFrame:
        """Return the expected levels and shocks in each period given all of `data`, which must have no trend.

        `data` takes the same forms as in `Model.with_data`. With `beliefs`, the levels are those of agents' estimates.
        The filter starts from the stationary distribution, and is diffuse along any unit root.
        """
        space, _ = self._view(beliefs)
        model = space.model
        sample = observations(model, data_matrix(data, model.observed))
        centred = (sample.values - model.steady_state[sample.columns]) / space.layout.data.units
        found = smooth(space, centred, Start(DIFFUSE), plain).smoothed
        return self._paths((found.beliefs if beliefs else found.variables) + model.steady_state, found.disturbances)

    def invertibility(self) -> Invertibility:
        """Return whether agents and a VAR can recover the shocks, and the measures of fundamentalness."""
        refuse_groups(self._space.model.groups, "Invertibility")
        if not (self._space.model.observed or self._space.model.agents_observe):
            raise PartialInfoError("Invertibility is a property of observed variables, and the model has none.")
        return invertibility(self._equilibrium.parts)

    def blanchard_kahn_form(self) -> BlanchardKahn:
        """Return the generalised Blanchard-Kahn form, solved by its own route."""
        refuse_groups(self._space.model.groups, "The Blanchard-Kahn form")
        return blanchard_kahn(self._space.model, self._equilibrium.parts.radius)

    def export_aces(self, path: str | os.PathLike[str], *, instruments: Sequence[str] = ()) -> list[Path]:
        """Write ACES Form 2 to `path`, with the shocks `instruments` as the policy's, and return the files written.

        A name that ends in .h5, .hdf5 or .mat gives that one file. Any other gives NAME.h5 and NAME.mat.
        """
        return write_aces(path, aces_form(self._space.model, instruments))

    def _view(self, beliefs: bool | str) -> tuple[StateSpace, Matrix]:
        """A state space, and its rows for the true values or for the `beliefs`."""
        if not beliefs:
            return self._space, self._space.variables
        space = self._equilibrium.seen_by(beliefs if isinstance(beliefs, str) else None)
        return space, space.beliefs

    def _checked(self, periods: int, least: int = 1) -> int:
        most = MOST_VALUES // (len(self._space.variables) * len(self._space.factor))
        if not (isinstance(periods, int | np.integer) and least <= periods <= most):
            raise PartialInfoError(f"The number of periods must be a whole number from {least} to {most}.")
        return periods

    def _paths(self, variables: Matrix, disturbances: Matrix | None = None) -> pd.DataFrame:
        model = self._space.model
        names = model.variables + (() if disturbances is None else model.disturbances)
        values = variables if disturbances is None else np.hstack([variables, disturbances])
        return pd.DataFrame(values, index=pd.RangeIndex(1, len(values) + 1, name="period"), columns=names)


def data_matrix(data: Any, names: Sequence[str]) -> Matrix:
    """Return the series `names` as (periods, names), from `data`: a path, a data frame, a mapping or an array."""
    if isinstance(data, pd.Series) and len(names) == 1:
        data = data.to_frame(names[0])
    if isinstance(data, str | os.PathLike):
        sample = select_sample(read_table(Path(data), names))
    elif isinstance(data, pd.DataFrame | Mapping):
        sample = select_sample(table_from_frame(data, names, "the data"))
    else:
        try:
            values = np.array(data, dtype=float)
        except (TypeError, ValueError):
            raise PartialInfoError("The data must be a file's path, a data frame, a mapping or an array.") from None
        return values[:, None] if values.ndim == 1 else values
    for note in sample.notes:
        warnings.warn(note, PartialInfoWarning, stacklevel=3)
    return sample.values
