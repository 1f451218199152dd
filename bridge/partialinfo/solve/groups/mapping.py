"""The map T from a wedge to the errors that the groups then make."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Array
from partialinfo.linalg.compiling import Runner
from partialinfo.solve.groups.economy import Path, WedgedEconomy, respond
from partialinfo.solve.groups.filters import GroupFilter, beliefs_of
from partialinfo.solve.groups.linearisation import derivative
from partialinfo.solve.groups.observers import Observer
from partialinfo.solve.groups.series import Basis, System, deviation, expand, grid_of

FIRST_BASIS = Basis(0.5, 32)


class Guess(NamedTuple):
    """Where an iteration starts."""

    series: Array
    basis: Basis
    inverse: np.ndarray | None = None
    """The inverse of S near there, on the grid of `basis`."""
    detail: float = 1e-3
    """The share of the series below which its directions are dropped in the first step."""


class Trial(NamedTuple):
    """A wedge with all that follows from it."""

    wedge: System
    path: Path
    beliefs: dict[str, GroupFilter]
    """The filters of the groups that own a wedged equation."""


@dataclass(frozen=True, eq=False)
class WedgeMap:
    """The map T of an `economy` in which the `observers` own the wedged equations, in their order."""

    economy: WedgedEconomy
    observers: Mapping[str, Observer]
    run: Runner

    def no_wedge(self) -> Guess:
        """Return the guess that information is full."""
        shocks = self.economy.known.shape[1] - len(self.economy.whole.states)
        return Guess(np.zeros((FIRST_BASIS.terms + 1, len(self.economy.terms), shocks)), FIRST_BASIS)

    def trial(self, wedge: System) -> Trial | str:
        """Return what follows from `wedge`, or the name of a group that then has no filter."""
        path = self.run(respond)(self.economy, wedge)
        found = {}
        for name, observer in self.observers.items():
            beliefs = beliefs_of(path, observer, len(self.economy.whole.states), self.run)
            if beliefs is None:
                return name
            found[name] = beliefs
        return Trial(wedge, path, found)

    def image(self, trial: Trial, basis: Basis) -> Array:
        """Return the series of T(w) in `basis`, for the wedge w of `trial`."""
        return np.concatenate([expand(each.wedge, basis, self.run) for each in trial.beliefs.values()], axis=1)

    def residual(self, trial: Trial, basis: Basis) -> float:
        """Return the standard deviation of T(w) - w at `trial`, with four times the terms of `basis`."""
        longer = basis._replace(terms=4 * basis.terms)
        return deviation(self.image(trial, longer) - expand(trial.wedge, longer, self.run))

    def views(self, trial: Trial) -> list[tuple[Observer, GroupFilter]]:
        """Return each observer with its filter in `trial`."""
        return [(self.observers[name], beliefs) for name, beliefs in trial.beliefs.items()]

    def inverse(self, trial: Trial, basis: Basis, share: float = 1.0, damping: float = 0.0) -> np.ndarray:
        """Return the inverse of S at `trial` on the grid of `basis`, for w = `share` T(w), with this `damping`."""
        grid = grid_of(basis)

        def values_of(system: System) -> np.ndarray:
            series = expand(system, basis, self.run)
            return (grid.synthesis @ series.reshape(len(series), -1)).reshape(len(grid.lags), *series.shape[1:])

        slope = derivative(self.economy, self.views(trial), grid.lags, values_of)
        return np.linalg.inv((1.0 + damping) * np.eye(slope.shape[1]) - share * slope)

    def furthest(self, gap: Array) -> str:
        """Return the name of the group with the largest part in the series `gap`."""
        return max(self.observers, key=lambda name: deviation(gap[:, self.observers[name].own]))
