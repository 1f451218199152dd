"""A model at one set of parameters, whatever its agents' expectations: its past, its forecasts and its simulations."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from partialinfo.analysis.conditional import ConditionalForecast, Conditions, forecast_given
from partialinfo.analysis.decompositions import Realtime, RealtimeOptions, realtime_decompositions
from partialinfo.analysis.history import History, history_from, history_of
from partialinfo.analysis.paths import trace
from partialinfo.arrays import Matrix, Vector
from partialinfo.errors import PartialInfoError
from partialinfo.learning.history import simulate
from partialinfo.learning.spaces import LearningSpaces
from partialinfo.likelihood.learning import LearningLikelihood
from partialinfo.linalg.compiling import Runner, compiled, plain
from partialinfo.model.family import Point, point_of
from partialinfo.model.linear import LinearModel
from partialinfo.model.names import listing
from partialinfo.solve.imperfect import responses, state_space
from partialinfo.statespace.layout import PERFECT
from partialinfo.statespace.observations import Observations, first_periods
from partialinfo.statespace.state_space import StateSpace
from partialinfo.workflow.learning import WORTH_COMPILING, initial_law, learning_system
from partialinfo.workflow.problem import Problem
from partialinfo.workflow.solving import Equilibrium

MOST_PATH_VALUES = 10**8


class Outset(NamedTuple):
    """Where a forecast starts: the `state` of `space`, the `levels` of the variables, and agents' `beliefs`."""

    space: StateSpace
    state: Vector
    levels: Vector
    beliefs: Vector
    constant: Vector
    """What turns that period's deviations into levels."""
    growth: Vector
    """By how much the constant grows in each period."""

    def future_levels(self, horizon: int) -> Matrix:
        """Return (horizon, variables): the constant and the trend in the periods that follow."""
        return self.constant + np.outer(np.arange(1, horizon + 1), self.growth)


@dataclass(frozen=True, eq=False)
class AtParameters:
    """The model of `problem` with the parameters `names` at `values`. Roots smaller than `radius` count as stable.

    Where a method takes a `group`, the beliefs in its result are that group's.
    """

    problem: Problem
    radius: float
    names: tuple[str, ...] = ()
    values: tuple[float, ...] = ()

    @property
    def learns(self) -> bool:
        """Whether agents learn. They then have no `equilibrium`."""
        return self.problem.options.learning is not None

    @cached_property
    def linear(self) -> LinearModel:
        """The equations at these parameters."""
        return self.problem.linear(self.names, np.array(self.values))

    @cached_property
    def equilibrium(self) -> Equilibrium:
        """The solution under rational expectations."""
        return self.problem.solve(self.linear, self.radius)

    def history(self, group: str | None = None, periods: int | None = None, run: Runner = plain) -> History:
        """Smooth the data, or only their first `periods`, with kernels run by `run`."""
        data = self._data if periods is None else first_periods(self._data, periods, self.problem.options.demean)
        if self.learns:
            likelihood = self.problem.likelihood(self.names, np.array(self.values))
            assert isinstance(likelihood, LearningLikelihood)
            return history_of(replace(likelihood, data=data), np.array(self.values), run)
        return history_from(self._space(group), self._point, data, self.problem.options.start, run)

    def realtime(self, options: RealtimeOptions) -> Realtime:
        """Return the decompositions by vintage of the data that `options` ask for."""
        periods = len(self._data.values)
        run = compiled if periods * (len(options.smoothed_at) or periods / 2) > WORTH_COMPILING else plain
        return realtime_decompositions(lambda vintage: self.history(None, vintage, run), periods, options)

    def after_sample(self, group: str | None = None) -> Outset:
        """Return the smoother's estimate of the last period. Agents who learn keep the beliefs of the next one."""
        history = self.history(group)
        smoothed = history.paths.smoothed
        constant = history.constant + history.trend[-1]
        levels = smoothed.variables[-1] + constant
        beliefs = smoothed.beliefs[-1] + constant[: len(history.space.beliefs)]
        return Outset(history.space, smoothed.state[-1], levels, beliefs, constant, history.growth)

    def starting_at(self, levels: Vector | None, group: str | None = None) -> Outset:
        """Return the start at which agents know that the variables stand at `levels`, or else at the steady state.

        Agents who learn keep their initial beliefs.
        """
        if self.learns:
            space = self._learners.under(initial_law(self._learners.system, self._learners.member)[None])[0]
            state = self._learners.state_at(self._known_lags(levels, space))
        else:
            space = self._space(group)
            state = self.equilibrium.starting_state(levels)
            state = np.pad(state, (0, len(space.state) - len(state)))
        steady = space.model.steady_state
        levels = steady if levels is None else np.pad(levels, (0, space.model.error_levels))
        return Outset(space, state, levels, levels[: len(space.beliefs)], steady, np.zeros(len(steady)))

    def conditional_forecast(self, outset: Outset, conditions: Conditions, horizon: int) -> ConditionalForecast:
        """Return the forecast from `outset` for `horizon` periods under `conditions`. Both are in levels."""
        model = outset.space.model
        if len(conditions.paths) > horizon:
            raise PartialInfoError(
                f"The paths last {len(conditions.paths)} periods, and the forecast only {horizon}. Raise periods."
            )
        if horizon * len(model.variables) * len(model.disturbances) > MOST_PATH_VALUES:
            raise PartialInfoError(f"A forecast of {horizon} periods is too long for this model. Lower periods.")
        for kind, given, names in (
            ("constrained variable", conditions.variables, model.variables),
            ("controlled shock", conditions.shocks, model.shocks),
        ):
            if twice := [names[i] for i in np.flatnonzero(np.bincount(given) > 1)]:
                raise PartialInfoError(f"The {kind} {listing(twice)} is named twice. Name it once.")
        if len(conditions.variables) != len(conditions.shocks):
            raise PartialInfoError(
                f"There are {len(conditions.variables)} constrained variables and {len(conditions.shocks)} controlled "
                "shocks. Name one shock for each variable, in the same order."
            )
        if np.isinf(conditions.paths).any():
            raise PartialInfoError("A path has an infinite value. Give numbers, or NaN where the variable is free.")
        levels = outset.future_levels(horizon)
        paths = np.full((horizon, len(conditions.variables)), np.nan)
        paths[: len(conditions.paths)] = conditions.paths
        conditions = conditions._replace(paths=paths - levels[:, conditions.variables])
        space = self._open_to(outset.space, np.eye(len(model.disturbances))[conditions.shocks])
        variables, beliefs, shocks = forecast_given(space, outset.space.factor, outset.state, conditions)
        return ConditionalForecast(
            variables._replace(mean=variables.mean + levels),
            beliefs._replace(mean=beliefs.mean + levels[:, : len(space.beliefs)]),
            shocks,
        )

    def simulation(self, shocks: Matrix, levels: Vector | None, beliefs: bool, group: str | None = None) -> Matrix:
        """Return (1 + periods, variables): the start and the levels under `shocks`, or with `beliefs` their estimates.

        `shocks` has a column for each shock in its own units, and may have one for each measurement error. The economy
        starts as in `starting_at(levels)`. Agents who learn revise their beliefs on the way, and see every variable.
        """
        model = self.linear
        if shocks.ndim != 2 or shocks.shape[1] not in (len(model.shocks), len(model.disturbances)):
            errors = f", and may have {len(model.errors)} more for the measurement errors" if model.errors else ""
            raise PartialInfoError(
                f"The shocks must have a row for each period and {len(model.shocks)} columns, for "
                f"{', '.join(model.shocks)}{errors}. They have shape {shocks.shape}."
            )
        if levels is not None and levels.shape != (len(model.economy),):
            raise PartialInfoError(f"The start must have one value for each of the {len(model.economy)} variables.")
        if not (np.isfinite(shocks).all() and (levels is None or np.isfinite(levels).all())):
            raise PartialInfoError("The shocks and the start must be finite numbers. Write 0 for no shock.")
        steady = model.steady_state
        if levels is not None and np.allclose(levels, steady[: len(levels)], rtol=1e-10, atol=1e-14):
            levels = None
        if self.learns:
            return self._learned_path(shocks[:, : len(model.shocks)], levels)[:, : len(steady)] + steady
        shocks = np.pad(shocks, ((0, 0), (0, len(model.disturbances) - shocks.shape[1])))
        outset = self.starting_at(levels, group)
        space = self._open_to(outset.space, shocks)
        rows = space.beliefs if beliefs else space.variables
        path = trace(space, rows, shocks @ space.to_unit_shocks.T, outset.state) + steady
        return np.vstack([outset.levels, path])[:, : len(model.economy)]

    def _space(self, group: str | None) -> StateSpace:
        return self.equilibrium.seen_by(group) if group else self.equilibrium.space

    @cached_property
    def _point(self) -> Point:
        if self.names or self.learns:
            return self.problem.family(self.names).point(np.array(self.values), plain)
        return point_of(self.equilibrium.model)._replace(trend=self.problem.source.trend())

    @cached_property
    def _data(self) -> Observations:
        if self.learns:
            return self.problem.likelihood(self.names, np.array(self.values)).data
        return self.problem.observations(self.equilibrium.model)

    @cached_property
    def _learners(self) -> LearningSpaces:
        system = learning_system(self.problem.family(self.names), np.array(self.values), self.problem.options)
        return LearningSpaces(system, system.checked(self._point))

    def _known_lags(self, levels: Vector | None, space: StateSpace) -> Vector:
        """The deviations of `levels`, which must give every lag that learning agents use."""
        if levels is None:
            return np.zeros(len(space.variables))
        frame = self._learners.system.design.frame
        if added := [frame.variables[i] for i in np.setdiff1d(frame.states, space.model.states)]:
            raise PartialInfoError(
                f"histval is not supported with these forecasting models, which need the past of {listing(added)} "
                "although the model does not. Remove it, or forecast from the end of a sample."
            )
        return levels - space.model.steady_state

    def _learned_path(self, shocks: Matrix, levels: Vector | None) -> Matrix:
        if levels is not None:
            raise PartialInfoError("A simulation under learning starts at the steady state. Give that as the start.")
        run = compiled if len(shocks) > WORTH_COMPILING else plain
        record, _ = simulate(self._learners.system, self._learners.member, shocks, self.problem.options.presample, run)
        return record.path

    def _open_to(self, space: StateSpace, disturbances: Matrix) -> StateSpace:
        """`space`, or the same law with other variances if those of `space` rule out some row of `disturbances`."""
        missed = np.abs(disturbances - disturbances @ space.to_unit_shocks.T @ space.factor.T)
        sizes = np.linalg.norm(space.factor, axis=1)
        scale = np.abs(disturbances / np.where(sizes > 0, sizes, np.inf)).max(initial=0.0)
        impossible = np.flatnonzero((missed > 1e-8 * scale * sizes).any(axis=0))
        if not impossible.size:
            return space
        if self.learns or space.layout.information != PERFECT:
            raise PartialInfoError(
                f"{listing([space.model.disturbances[j] for j in impossible])} has no variance of its own, so the "
                "solution does not say how agents respond to it. Give it one in the shocks block."
            )
        model = replace(space.model, covariance=np.eye(len(space.factor)))
        return state_space(responses(model, self.radius, space.layout), warn=False)
