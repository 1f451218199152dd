"""What a sample says about the economy: its smoothed past, its forecasts and the part of each shock."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from partialinfo.analysis.intervals import Normal
from partialinfo.analysis.paths import contributions, predict, unforced_paths
from partialinfo.arrays import Array, Matrix, Vector
from partialinfo.likelihood.protocol import Likelihood
from partialinfo.linalg.compiling import Runner
from partialinfo.model.family import Point
from partialinfo.statespace.observations import Observations, deviations
from partialinfo.statespace.smoother import Smoothed, smooth
from partialinfo.statespace.starts import Start
from partialinfo.statespace.state_space import StateSpace


@dataclass(frozen=True, eq=False)
class History:
    """The smoother's deviations, with what turns them into the levels that the data are in.

    Where the law of motion changes over time, a forecast holds fixed the law of its first period.
    """

    space: StateSpace
    paths: Smoothed
    constant: Vector
    """For each variable, its steady state plus any mean that was taken out of its data."""
    growth: Vector
    """For each variable, the growth of its trend in one period."""
    clock: Vector
    """What multiplies `growth` in each period."""

    @property
    def errors(self) -> Matrix:
        """The smoothed measurement errors, (periods, errors), and not their innovations."""
        model = self.space.model
        smoothed = self.paths.smoothed
        if model.error_levels:
            return smoothed.variables[:, len(model.economy) :]
        return smoothed.disturbances[:, len(model.shocks) :]

    @property
    def trend(self) -> Matrix:
        """The trend of each variable over the sample, (periods, variables)."""
        return np.outer(self.clock, self.growth)

    def levels(self, path: Matrix, ahead: int = 0) -> Matrix:
        """Add the constant and the trend to `path`, (periods, variables), whose row t is for period t + `ahead`."""
        return path + self.constant + np.outer(self.clock + ahead, self.growth)

    def filtered(self, ahead: int) -> Matrix:
        """Return (periods, variables): in row t, the levels expected `ahead` periods later given the data up to t."""
        states = self.paths.updated.state
        expected = [predict(law, states[span], ahead)[:, -1] for span, law in self.space.spells(1, len(states))]
        return self.levels(np.vstack(expected), ahead)

    def future_levels(self, horizon: int) -> Matrix:
        """Return (horizon, variables): the constant and the trend in the periods after the sample."""
        return self.constant + np.outer(self.clock[-1] + np.arange(1, horizon + 1), self.growth)

    def forecast(self, horizon: int) -> Matrix:
        """Return (horizon, variables): the levels expected in the periods after the sample."""
        return predict(self.space, self.paths.smoothed.state[-1:], horizon)[0] + self.future_levels(horizon)

    def decomposition(self, first: int = 0, horizon: int = 0, periods: int | None = None) -> Array:
        """Return (variables, shocks + errors + 2, periods): the part of each disturbance in the smoothed deviations.

        The last two columns are the rest and the total. The rest is due to the initial state, to the disturbances of
        the `first` periods, and to the `drift`. With `periods`, the past ends after so many. A forecast for `horizon`
        periods follows it.
        """
        smoothed = self.paths.smoothed
        periods = periods or len(self.clock)
        space = self.space.until(periods)
        forecast = predict(space, smoothed.state[periods - 1 : periods], horizon)[0]
        total = np.vstack([smoothed.variables[:periods], forecast])
        disturbances = np.pad(smoothed.disturbances[:periods], ((0, horizon), (0, 0)))
        parts = np.zeros((len(space.factor), *total.shape))
        parts[:, first:] = contributions(space, disturbances[first:], first)
        return np.stack([*parts, total - parts.sum(axis=0), total]).transpose(2, 0, 1)

    def drift(self) -> Matrix:
        """Return (periods, variables): the deviations that the constants in the laws of motion cause by themselves.

        Under learning these come from the constants in agents' forecasts. Under rational expectations they are zero.
        """
        result = np.zeros_like(self.paths.smoothed.variables)
        if start := self.space.first_period:
            result[1:] = unforced_paths(self.space, (start.state @ start.mean)[None], 1, len(result) - 1)[0]
        return result

    def bands(self, rows: Literal["variables", "beliefs"], smoothed: bool = True) -> Normal:
        """Return the distribution of the levels of these `rows` in each period.

        It is given the whole sample if `smoothed`, and otherwise the data up to that period.
        """
        paths = self.paths
        means = getattr(paths.smoothed if smoothed else paths.updated, rows)
        variances = paths.uncertainty.smoothed(rows) if smoothed else paths.uncertainty.updated(rows)
        return Normal(self.levels(means), np.sqrt(variances.diagonal(axis1=1, axis2=2)))


def history_from(space: StateSpace, point: Point, data: Observations, start: Start, run: Runner) -> History:
    """Smooth `data` under the solution `space` of the model at `point`, which gives the steady state and the trends.

    The filter begins as `start` says, and `run` runs the kernels. Raises PartialInfoError if the data are impossible.
    """
    paths = smooth(space, run(deviations)(data, point, space.layout), start, run)
    constant = point.steady_state[0].copy()
    constant[data.columns] += data.means
    growth = np.zeros(constant.size)
    growth[data.columns] = point.trend[0]
    return History(space, paths, constant, growth, data.clock)


def history_of(likelihood: Likelihood, values: Vector, run: Runner) -> History:
    """Smooth the sample of `likelihood` at the estimated `values`, with kernels run by `run`.

    Raises PartialInfoError if that is impossible.
    """
    point, space = likelihood.state_space(values, run)
    return history_from(space, point, likelihood.data, likelihood.start, run)
