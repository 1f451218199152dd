"""One run of an economy of learners through a sample, and the dated state space that it gives."""

from dataclasses import dataclass, replace

import numpy as np

from partialinfo.arrays import Matrix, Vector
from partialinfo.learning.recursions import FilterInput, FilterOutput, run_filter
from partialinfo.learning.spaces import LearningSpaces
from partialinfo.learning.system import LearningSystem, Member
from partialinfo.learning.updating import Record
from partialinfo.linalg.compiling import Runner
from partialinfo.model import causes
from partialinfo.statespace.observations import Observations
from partialinfo.statespace.smoother import Estimates
from partialinfo.statespace.starts import WIDE, Start
from partialinfo.statespace.state_space import StateSpace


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

        A law depends only on earlier data, so the smoother may take it as given.
        """
        spaces = LearningSpaces(self.system, self.member)
        rational = self.member.rational
        laws = self.filtered.laws.copy()
        laws[0, :, rational.economy.states.size : -1] = rational.impact  # no beliefs govern the filter's start
        *earlier, latest = spaces.under(laws)
        return replace(latest, earlier=tuple(earlier), first_period=spaces.first_period(self.given.first))

    def with_copies(self, estimates: Estimates) -> Matrix:
        """Return the smoother's deviations of the model's variables, followed by those of the added lagged copies.

        `estimates` are the smoother's, for the state space of this run.
        """
        spaces = LearningSpaces(self.system, self.member)
        copies = spaces.carried >= estimates.variables.shape[1]
        return np.hstack([estimates.variables, (estimates.state[:, :-1] * spaces.units)[:, copies]])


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
