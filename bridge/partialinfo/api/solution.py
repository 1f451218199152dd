"""A solved model, with results labelled by name."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from partialinfo.analysis import moments as theory
from partialinfo.analysis.paths import impulse_responses, trace
from partialinfo.analysis.spectra import MOST_FREQUENCIES, spectrum
from partialinfo.api.describing import contents, of_beliefs, shares_title, who_sees_what
from partialinfo.api.invertibility import InvertibilityReport
from partialinfo.api.plotting import SolutionPlots
from partialinfo.api.samples import data_set, dates, numbered
from partialinfo.api.tables import Names, Page, Printable, Table, titled
from partialinfo.arrays import Matrix
from partialinfo.errors import PartialInfoError
from partialinfo.linalg.compiling import plain
from partialinfo.model.groups import refuse_groups
from partialinfo.model.names import positions
from partialinfo.model.numbers import whole_number
from partialinfo.solve.aces import aces_form, write_aces
from partialinfo.solve.blanchard_kahn import BlanchardKahn, blanchard_kahn
from partialinfo.solve.invertibility import invertibility
from partialinfo.statespace.observations import observations
from partialinfo.statespace.smoother import smooth
from partialinfo.statespace.starts import DIFFUSE, Start
from partialinfo.statespace.state_space import StateSpace
from partialinfo.workflow.solving import Equilibrium

MOST_VALUES = 10**8


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Printable):
    """A solved model. Get one from `Model.solve`.

    Shocks are orthogonalised in their order, and measurement errors are named "VARIABLE_error".

    Example:
        >>> solution = model.solve()
        >>> table = solution.summary()
    """

    _equilibrium: Equilibrium
    _names: Names = field(default=Names())

    @property
    def _space(self) -> StateSpace:
        return self._equilibrium.space

    @property
    def plot(self) -> SolutionPlots:
        """Its figures, as in `solution.plot.impulse_responses("e_demand")`."""
        return SolutionPlots(self)

    @property
    def long_names(self) -> dict[str, str]:
        """The `long_name` of each variable, shock and parameter that has one in the .mod file."""
        return dict(self._names.long)

    @property
    def tex_names(self) -> dict[str, str]:
        """The TeX name, without dollar signs, of each variable, shock and parameter that has one there."""
        return dict(self._names.tex)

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

    def summary(self) -> Table:
        """Return each declared variable's steady state, standard deviation and first autocorrelation.

        Example:
            >>> latex = solution.summary().to_latex()
        """
        space = self._space
        count = space.model.declared
        found = theory.moments(space, space.variables[:count], space.layout.units[:count], 1, by_shocks=False)
        columns = {
            "steady_state": space.model.steady_state[:count],
            "sd": found.deviations,
            "autocorrelation": np.diag(found.autocorrelations[1]),
        }
        note = "NaN marks a variable with a unit root." if np.isnan(found.deviations).any() else ""
        return titled(pd.DataFrame(columns, space.model.variables[:count]), "Moments", note, self._names)

    def impulse_responses(self, shock: str, periods: int = 40, *, beliefs: bool | str = False) -> Table:
        """Return the deviations from the steady state after one standard deviation of a shock in period 1.

        Args:
            shock: The name of a shock or of a measurement error.
            periods: The length of the responses.
            beliefs: True gives agents' estimates of the variables in place of the true values. In a model with
                groups, give a group's name for the average estimates of its members.

        Returns:
            A row for each period, and a column for each variable.

        Example:
            >>> gap = solution.impulse_responses("e_demand", 8)["gap"]
        """
        which = positions([shock], self._space.model.disturbances, "shock")[0]
        paths = impulse_responses(*self._view(beliefs), self._checked(periods))[which]
        return self._paths(f"Responses{of_beliefs(beliefs)} to one standard deviation of {shock}", paths)

    def covariance(self, lag: int = 0, *, beliefs: bool | str = False) -> Table:
        """Return the covariance of each row's variable with each column's. An infinite one is NaN.

        Args:
            lag: The column's variable is taken so many periods earlier.
            beliefs: As in `impulse_responses`.

        Example:
            >>> variance = solution.covariance().loc["gap", "gap"]
        """
        units = self._space.layout.units
        found = theory.moments(*self._view(beliefs), units, self._checked(lag, 0), by_shocks=False)
        names = self._space.model.variables
        title = f"Covariances{of_beliefs(beliefs)}" + (f" at lag {lag}" if lag else "")
        return titled(pd.DataFrame(found.autocovariances[lag], names, names), title, names=self._names)

    def variance_decomposition(self, horizon: int | None = None) -> Table:
        """Return each shock's share in each variable's variance, with agents' gain held fixed. Each row adds up to 1.

        Args:
            horizon: If given, the variance is that of a forecast for so many periods ahead.

        Example:
            >>> shares = solution.variance_decomposition(4)
        """
        space = self._space
        if horizon is None:
            shares = theory.moments(space, space.variables, space.layout.units, 0).shares
        else:
            (shares,) = theory.shares_by_horizon(space, space.variables, space.layout.units, (self._checked(horizon),))
        frame = pd.DataFrame(shares, index=space.model.variables, columns=space.model.disturbances)
        return titled(frame, shares_title(horizon), names=self._names)

    def spectral_density(self, points: int = 512, *, beliefs: bool | str = False) -> Table:
        """Return each variable's spectral density, which integrates to its variance from -pi to pi.

        Args:
            points: The number of frequencies, evenly spaced from 0 to pi.
            beliefs: As in `impulse_responses`.

        Returns:
            A row for each frequency, in radians a period. A variable with a unit root has NaN at that root's frequency.

        Example:
            >>> slow_part = solution.spectral_density()["gap"].iloc[:32]
        """
        points = whole_number(points, "number of points", 2, MOST_FREQUENCIES)
        found = spectrum(*self._view(beliefs), self._space.layout.units, points)
        frequencies = pd.Index(found.frequencies, name="frequency")
        frame = pd.DataFrame(found.densities, frequencies, self._space.model.variables)
        return titled(frame, f"Spectral densities{of_beliefs(beliefs)}", names=self._names)

    def simulate(self, periods: int, *, seed: int = 0, beliefs: bool | str = False) -> Table:
        """Return a random sample that starts from the steady state.

        Args:
            periods: Its length.
            seed: The same seed gives the same sample.
            beliefs: As in `impulse_responses`.

        Returns:
            A row for each period. The columns hold the variables in levels, and then the shocks and measurement errors.

        Example:
            >>> sample = solution.simulate(200, seed=1)
        """
        space = self._space
        shocks = np.random.default_rng(seed).normal(size=(self._checked(periods), len(space.factor)))
        levels = trace(*self._view(beliefs), shocks) + space.model.steady_state
        return self._paths(f"Simulation{of_beliefs(beliefs)}", levels, shocks @ space.factor.T)

    def smooth(self, data: Any, *, beliefs: bool | str = False, dated: bool = False) -> Table:
        """Return the expected levels and shocks in each period, given all the data.

        The filter starts from the stationary distribution, and is diffuse along any unit root.

        Args:
            data: In any form that `Model.with_data` takes. They must have no trend.
            beliefs: As in `impulse_responses`.
            dated: Whether to label the rows by the data's dates, in place of numbers from 1.

        Example:
            >>> history = solution.smooth(model.data, dated=True)
        """
        space, _ = self._view(beliefs)
        model = space.model
        given = data_set(data, model.observed)
        sample = observations(model, given.values)
        centred = (sample.values - model.steady_state[sample.columns]) / space.layout.data.units
        found = smooth(space, centred, Start(DIFFUSE), plain).smoothed
        levels = (found.beliefs if beliefs else found.variables) + model.steady_state
        table = self._paths(f"Smoothed values{of_beliefs(beliefs)}", levels, found.disturbances)
        if dated:
            table.index = dates(given)
        return table

    def invertibility(self) -> InvertibilityReport:
        """Return whether agents and a VAR can recover the shocks, and the measures of fundamentalness.

        Example:
            >>> solution.invertibility().E_invertible_imperfect
            False
        """
        refuse_groups(self._space.model.groups, "Invertibility")
        if not (self._space.model.observed or self._space.model.agents_observe):
            raise PartialInfoError("Invertibility is a property of observed variables, and the model has none.")
        return InvertibilityReport(invertibility(self._equilibrium.parts), self._names)

    def blanchard_kahn_form(self) -> BlanchardKahn:
        """Return the generalised Blanchard-Kahn form, solved by its own route.

        Example:
            >>> jumps = solution.blanchard_kahn_form().jumps
        """
        refuse_groups(self._space.model.groups, "The Blanchard-Kahn form")
        return blanchard_kahn(self._space.model, self._equilibrium.parts.radius)

    def export_aces(self, path: str | os.PathLike[str], *, instruments: Sequence[str] = ()) -> list[Path]:
        """Write ACES Form 2, and return the files written.

        Args:
            path: A name that ends in .h5, .hdf5 or .mat gives that one file. Any other gives NAME.h5 and NAME.mat.
            instruments: The shocks that are the policy's instruments.

        Example:
            >>> files = solution.export_aces("partial_aces.h5")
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

    def _paths(self, title: str, variables: Matrix, disturbances: Matrix | None = None) -> Table:
        model = self._space.model
        names = model.variables + (() if disturbances is None else model.disturbances)
        values = variables if disturbances is None else np.hstack([variables, disturbances])
        return titled(pd.DataFrame(values, numbered(len(values)), names), title, names=self._names)

    def _page(self) -> Page:
        model = self._space.model
        lines = [*contents(model), who_sees_what(model)]
        if not self._equilibrium.has_common_beliefs:
            lines.append(f"The equilibrium is numerical, with a residual of {self.residual:.1e}.")
        return Page("Solution", lines, [self.summary()])
