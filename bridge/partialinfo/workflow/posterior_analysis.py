"""What an estimated model implies, at one set of parameters or over posterior draws."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from partialinfo.analysis.forecasts import Forecast, forecast_of_data, forecast_of_variables
from partialinfo.analysis.history import history_of
from partialinfo.analysis.intervals import Spread, spread_of
from partialinfo.analysis.moments import MomentOptions
from partialinfo.analysis.over_draws import DrawOptions, Quantity, Statistic, summarise_over_draws
from partialinfo.analysis.responses import ResponseOptions
from partialinfo.arrays import Array, Indices, Matrix, Vector
from partialinfo.errors import PartialInfoError
from partialinfo.estimate.density import Report
from partialinfo.likelihood.groups import GroupLikelihood
from partialinfo.likelihood.protocol import Likelihood
from partialinfo.linalg.compiling import Runner, compiled
from partialinfo.model.family import Point
from partialinfo.model.linear import LinearModel
from partialinfo.statespace.state_space import StateSpace

KEPT_VALUES = 3 * 10**7
"""Up to this many values over all draws, one pass computes more than was asked for, to spare later passes."""
MOST_VALUES = 10**8


@dataclass(frozen=True, eq=False)
class _GroupView(GroupLikelihood):
    """The same likelihood, whose state spaces hold the beliefs of one group."""

    group: str = ""

    def state_space(self, values: Vector, run: Runner) -> tuple[Point, StateSpace]:
        found = self.solution(values, run)
        if found is None:
            return self.usual.state_space(values, run)
        return self.family.point(values, run), found.seen_by(self.group)


class _Pass(NamedTuple):
    """What tells one pass over the draws from another."""

    subject: object
    group: str | None
    variables: tuple[int, ...]


def _columns(spread: Spread, places: Indices | list[int], axis: int = -1) -> Spread:
    return Spread(*(np.take(values, places, axis) for values in spread))


@dataclass(frozen=True, eq=False)
class PosteriorAnalysis:
    """Each method summarises a result over the rows of `values`, which may be just one.

    `chosen` always holds the positions of the variables wanted. With `beliefs`, a result is about agents' estimates
    of them; in a model with groups, `group` says whose.
    """

    likelihood: Likelihood
    values: Matrix
    coverage: float
    seed: int
    _found: dict[_Pass, dict[Quantity, Spread]] = field(default_factory=dict, init=False)

    @property
    def model(self) -> LinearModel:
        """The model at its starting values, for its names."""
        return self.likelihood.family.template

    def responses(
        self, shock: str, periods: int, chosen: Indices, beliefs: bool, group: str | None, report: Report
    ) -> Spread:
        """Return the (`periods`, chosen) responses to one standard deviation of `shock`. `report` shows progress."""
        each = 2 * periods * len(self.model.disturbances)
        options = ResponseOptions(periods)
        if not self._fits(each * self.model.declared) and shock in self.model.shocks:
            each = 2 * periods
            options = ResponseOptions(periods, (shock,))
        found, places = self._summaries(options, DrawOptions(responses=options), each, chosen, group, report)
        quantity = Quantity(Statistic.BELIEF_RESPONSES if beliefs else Statistic.RESPONSES, shock=shock)
        if quantity not in found:  # the shock has no variance
            return spread_of(np.zeros((1, periods, len(chosen))), self.coverage)
        return _columns(found[quantity], places)

    def smoothed(self, chosen: Indices, beliefs: bool, group: str | None, report: Report) -> Spread:
        """Return the (periods, chosen) levels given the whole sample. `report` shows progress."""
        found, places = self._smoother(chosen, group, report)
        return _columns(found[Quantity(Statistic.SMOOTHED_BELIEFS if beliefs else Statistic.SMOOTHED)], places)

    def smoothed_shocks(self, report: Report) -> Spread:
        """Return (periods, shocks + errors): the shocks and the measurement errors. `report` shows progress."""
        found, _ = self._smoother(np.arange(1), None, report)
        parts = [found[Quantity(Statistic.SMOOTHED_SHOCKS)]]
        if self.model.errors:
            parts.append(found[Quantity(Statistic.SMOOTHED_ERRORS)])
        return Spread(*(np.concatenate(values, axis=-1) for values in zip(*parts, strict=True)))

    def forecast(self, horizon: int, chosen: Indices, shocks: bool, measured: bool, report: Report) -> Spread:
        """Return the (`horizon`, chosen) levels after the sample, with future `shocks` drawn at random if asked.

        If `measured`, the chosen variables must be observed, and carry their errors. `report` shows progress.
        """
        options = DrawOptions(horizon=horizon)
        found, places = self._summaries(("forecast", horizon), options, 3 * horizon, chosen, None, report)
        if measured and self.model.errors:
            return _columns(found[Quantity(Statistic.DATA_FORECAST)], self._series(chosen))
        return _columns(found[Quantity(Statistic.POINT_FORECAST if shocks else Statistic.MEAN_FORECAST)], places)

    def exact_forecasts(self, horizon: int, chosen: Indices, measured: bool, coverages: list[float]) -> list[Forecast]:
        """Return the forecast at the first row of `values`, with normal bands for each of the `coverages`.

        `horizon` and `measured` are as in `forecast`.
        """
        self._require_room(horizon * len(self.model.variables) * len(self.model.disturbances))
        history = history_of(self.likelihood, self.values[0], compiled)
        mean = history.forecast(horizon)
        if measured:
            return [forecast_of_data(history.space, mean, self._series(chosen), each) for each in coverages]
        return [forecast_of_variables(history.space, mean, chosen, each) for each in coverages]

    def variance_shares(self, horizon: int | None, chosen: Indices, report: Report) -> Spread:
        """Return (chosen, shocks + 1): the shares of each shock, and of all errors, in the variance.

        With `horizon`, it is that of a forecast for so many periods ahead. `report` shows progress.
        """
        wanted = MomentOptions(lags=0, decompose=horizon is None, horizons=(horizon,) if horizon else ())
        each = len(self.model.shocks) + 1 + self.model.declared
        found, places = self._summaries(("shares", horizon), DrawOptions(moments=wanted), each, chosen, None, report)
        if horizon is None:
            return _columns(found[Quantity(Statistic.SHARES)], places, -2)
        by_horizon = found[Quantity(Statistic.SHARES_BY_HORIZON)]
        return _columns(Spread(*(values[..., 0, :, :] for values in by_horizon)), places, -2)

    def contributions(self, variable: int) -> Spread:
        """Return (periods, disturbances + 2): the part of each, the rest and the total, in the smoothed `variable`."""

        def compute(chosen: Indices) -> dict[Quantity, Spread]:
            parts: list[Array] = [
                history_of(self.likelihood, values, compiled).decomposition()[chosen].swapaxes(1, 2)
                for values in self.values
            ]
            return {Quantity(Statistic.SMOOTHED): spread_of(np.array(parts), self.coverage)}

        each = len(self.likelihood.data.values) * (len(self.model.disturbances) + 2)
        found, (place,) = self._remembered("contributions", None, each, np.array([variable]), compute)
        return Spread(*(values[..., place, :, :] for values in found[Quantity(Statistic.SMOOTHED)]))

    def _series(self, chosen: Indices) -> list[int]:
        return [self.model.observed.index(self.model.variables[i]) for i in chosen]

    def _smoother(self, chosen: Indices, group: str | None, report: Report) -> tuple[dict[Quantity, Spread], list[int]]:
        each = 3 * len(self.likelihood.data.values)
        return self._summaries("smoother", DrawOptions(smoother=True), each, chosen, group, report)

    def _summaries(
        self, subject: object, options: DrawOptions, each: int, chosen: Indices, group: str | None, report: Report
    ) -> tuple[dict[Quantity, Spread], list[int]]:
        likelihood = self.likelihood
        if group is not None:
            assert isinstance(likelihood, GroupLikelihood)
            parts = (likelihood.usual, likelihood.family, likelihood.is_single, likelihood.setting, likelihood.anchor)
            likelihood = _GroupView(*parts, likelihood.aim, group)
        options = replace(options, coverage=self.coverage, seed=self.seed)

        def compute(variables: Indices) -> dict[Quantity, Spread]:
            return summarise_over_draws(likelihood, self.values, variables, options, report)

        return self._remembered(subject, group, each, chosen, compute)

    def _remembered(
        self,
        subject: object,
        group: str | None,
        each: int,
        chosen: Indices,
        compute: Callable[[Indices], dict[Quantity, Spread]],
    ) -> tuple[dict[Quantity, Spread], list[int]]:
        """What `compute` gives for some variables, of `each` values apiece, and where the `chosen` are among them."""
        variables = sorted({*range(self.model.declared), *chosen.tolist()})
        if not self._fits(each * len(variables)):
            variables = chosen.tolist()
        self._require_room(each * len(variables))
        key = _Pass(subject, group, tuple(variables))
        if key not in self._found:
            self._found[key] = compute(np.array(variables))
        return self._found[key], [variables.index(i) for i in chosen.tolist()]

    def _fits(self, values_per_draw: int) -> bool:
        return values_per_draw * len(self.values) <= KEPT_VALUES

    def _require_room(self, values_per_draw: int) -> None:
        if (needed := values_per_draw * len(self.values)) > MOST_VALUES:
            raise PartialInfoError(
                f"That result takes {needed:.2g} numbers, and the limit is {MOST_VALUES:.0g}. "
                "Ask for fewer variables, periods or draws."
            )
