"""One run of an economy of learners through a sample, and the dated state space that it gives."""

from dataclasses import dataclass, replace

import numpy as np

from partialinfo.arrays import Array, Indices, Matrix, Vector
from partialinfo.learning.recursions import FilterInput, FilterOutput, run_filter
from partialinfo.learning.system import LearningSystem, Member
from partialinfo.learning.updating import Record
from partialinfo.linalg.compiling import Runner
from partialinfo.model import causes
from partialinfo.model.family import model_at
from partialinfo.statespace.observations import Observations
from partialinfo.statespace.smoother import Estimates
from partialinfo.statespace.starts import WIDE, Start
from partialinfo.statespace.state_space import FirstPeriod, StateSpace


@dataclass(frozen=True, eq=False)
class LearningFit:
    """What agents believed and how the economy moved in each period. Get one from `fit_to_data`."""

    system: LearningSystem
    member: Member
    given: FilterInput
    record: Record
    filtered: FilterOutput

    @property
    def log_densities(self) -> Vector:
        """The log density of each period, the presample included.

        A hit of the projection facility costs half the penalty, as in the authors' code.
        """
        return self.filtered.log_density - 0.5 * self.member.learner.numbers.penalty * self.record.hits[1:, -1]

    @property
    def log_likelihood(self) -> float:
        """The sum of the log densities after the presample."""
        return float(self.log_densities[self.given.presample :].sum())

    def state_space(self) -> StateSpace:
        """Return the law of motion at each date. The run must have kept its laws.

        A law depends only on earlier data, so the smoother may take it as given. The state ends with the lagged
        copies that agents' forecasts add to the model, and then with a constant 1, which carries the drift.
        """
        frame = self.system.design.frame
        point = self.member.point
        model = replace(model_at(self.system.family.template, point), agents_observe=None, agents_know=())
        laws = self._laws()
        width = laws.shape[2]
        disturbances = np.eye(width)[width - len(point.factor) :]
        constant = np.eye(width)[self._carried.size]
        state, variables, measured = self._rows(laws, constant, point.factor @ disturbances)
        *earlier, latest = (
            StateSpace(model, frame.layout, point.factor, on_state, on_variables, on_variables, on_measured)
            for on_state, on_variables, on_measured in zip(state, variables, measured, strict=True)
        )
        return replace(latest, earlier=tuple(earlier), first_period=self._first_period())

    def with_copies(self, estimates: Estimates) -> Matrix:
        """Return the smoother's deviations of the model's variables, followed by those of the added lagged copies.

        `estimates` are the smoother's, for the state space of this run.
        """
        own = estimates.variables.shape[1]
        copies = self._carried >= own
        return np.hstack([estimates.variables, (estimates.state[:, :-1] * self._units)[:, copies]])

    @property
    def _carried(self) -> Indices:
        """The variables in the state: those whose lags matter, and every added copy."""
        frame = self.system.design.frame
        return np.union1d(frame.states, np.arange(frame.layout.units.size, len(frame.variables)))

    @property
    def _units(self) -> Vector:
        frame = self.system.design.frame
        return frame.layout.units[frame.origins[self._carried]]

    def _laws(self) -> Array:
        """(periods + 1, variables and copies, state + unit disturbances)"""
        rational = self.member.rational
        factor = self.member.point.factor
        laws = self.filtered.laws
        carried = self._carried
        states = rational.economy.states
        lagged = np.searchsorted(carried, states)
        impacts = laws[:, :, states.size : -1].copy()
        impacts[0] = rational.impact  # no beliefs govern the first period, which has the filter's start
        result = np.zeros((*laws.shape[:2], carried.size + 1 + len(factor)))
        result[:, :, lagged] = laws[:, :, : states.size] * self._units[lagged]
        result[:, :, carried.size] = laws[:, :, -1]
        result[:, :, carried.size + 1 :] = impacts @ factor[: impacts.shape[2]]
        return result

    def _rows(self, variables: Array, constant: Vector, disturbances: Matrix) -> tuple[Array, Array, Array]:
        """The state, the model's own variables and the data, from rows for all variables at each date."""
        own = self.system.design.frame.layout.units.size
        constants = np.broadcast_to(constant, (len(variables), 1, constant.size))
        state = np.concatenate([variables[:, self._carried] / self._units[:, None], constants], axis=1)
        measured = variables[:, self.given.observed]
        errors = disturbances[len(self.given.shock_covariance) :]
        if len(errors):
            measured = measured + errors
        return state, variables[:, :own], measured

    def _first_period(self) -> FirstPeriod:
        """In terms of (variables and copies, unit disturbances, 1). Shocks move the variables as rationally."""
        impact = self.member.rational.impact
        factor = self.member.point.factor
        count = len(impact)
        basis = np.eye(count + len(factor) + 1)
        with_shocks = impact @ factor[: impact.shape[1]]
        variance = np.pad(np.block([[self.given.first, with_shocks], [with_shocks.T, np.eye(len(factor))]]), (0, 1))
        disturbances = factor @ basis[count:-1]
        (state,), (variables,), (measured,) = self._rows(basis[None, :count], basis[-1], disturbances)
        return FirstPeriod(state, variables, variables, measured, disturbances, basis[-1], variance)


def fit_to_data(
    system: LearningSystem, values: Vector, data: Observations, start: Start, run: Runner, keep: bool
) -> LearningFit | int:
    """Run the filter at the estimated `values`, and return the result or the cause for which there is none.

    With `keep`, the result holds the law of motion of every period. The agents of `system` learn from `data`, and
    `start` says how the filter begins.
    """
    member = system.member(system.family.point(values, run), run)
    if not isinstance(member, Member):
        return member
    point = member.point
    rational = member.rational
    first = start.width * np.eye(len(rational.levels)) if start.kind == WIDE else rational.variance
    if first is None:
        return causes.NOT_STATIONARY
    errors = point.factor[len(rational.shock_covariance) :]
    given = FilterInput(
        deviations=data.values - rational.levels[data.columns] - data.clock[:, None] * point.trend,
        observed=data.columns,
        presample=data.presample,
        first=first,
        shock_covariance=rational.shock_covariance,
        error_covariance=errors @ errors.T if len(errors) else np.zeros((len(data.columns),) * 2),
    )
    agents = rational.economy, rational.foresight, system.design.scheme, member.learner
    cause, record, filtered = run(run_filter)(*agents, given, keep)
    return cause or LearningFit(system, member, given, record, filtered)
