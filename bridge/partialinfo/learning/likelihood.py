"""The likelihood under learning."""

from dataclasses import dataclass

import numpy as np

from partialinfo.arrays import Vector
from partialinfo.errors import PartialInfoError
from partialinfo.learning.recursions import Evidence, Filtered, run_filter
from partialinfo.learning.system import Member, System
from partialinfo.learning.updating import Record
from partialinfo.linalg.compiling import Runner, compiled, plain
from partialinfo.model import causes
from partialinfo.model.family import Family
from partialinfo.statespace.observations import Observations
from partialinfo.statespace.starts import WIDE, Start


@dataclass(frozen=True, eq=False)
class Fit:
    member: Member
    evidence: Evidence
    record: Record
    filtered: Filtered

    @property
    def log_densities(self) -> Vector:
        """For each period, the presample included. A hit costs half the penalty, as in the authors' code."""
        return self.filtered.log_density - 0.5 * self.member.learner.numbers.penalty * self.record.hits[1:, -1]

    @property
    def log_likelihood(self) -> float:
        return float(self.log_densities[self.evidence.presample :].sum())


@dataclass(frozen=True, eq=False)
class LearningLikelihood:
    system: System
    data: Observations
    start: Start
    """WIDE, or else the stationary distribution of the rational solution."""

    @property
    def family(self) -> Family:
        return self.system.family

    @property
    def lik_init(self) -> int:
        return self.start.kind

    @property
    def identity(self) -> object:
        return tuple(self.start), self.system.identity

    def __call__(self, values: Vector, run: Runner = compiled) -> tuple[float, int]:
        """Return the log likelihood and the cause; -inf unless the cause is SOLVED."""
        fit = self._fit(values, run, keep=False)
        return (fit.log_likelihood, causes.SOLVED) if isinstance(fit, Fit) else (-np.inf, fit)

    def fit(self, values: Vector, run: Runner = plain) -> Fit:
        """The whole run of the filter, or an error that says why there is none."""
        fit = self._fit(values, run, keep=True)
        if not isinstance(fit, Fit):
            raise self.explain(values, fit)
        return fit

    def explain(self, values: Vector, cause: int) -> PartialInfoError:
        return self.system.explain(self.family.point(values, plain), cause)

    def _fit(self, values: Vector, run: Runner, keep: bool) -> Fit | int:
        member, data = self.system.member(self.family.point(values, run), run), self.data
        if not isinstance(member, Member):
            return member
        point, rational = member.point, member.rational
        first = self.start.width * np.eye(len(rational.levels)) if self.start.kind == WIDE else rational.variance
        if first is None:
            return causes.NOT_STATIONARY
        errors = point.factor[len(rational.shock_covariance) :]
        evidence = Evidence(
            deviations=data.values - rational.levels[data.columns] - data.clock[:, None] * point.trend,
            observed=data.columns,
            presample=data.presample,
            first=first,
            shock_covariance=rational.shock_covariance,
            error_covariance=errors @ errors.T if len(errors) else np.zeros((len(data.columns),) * 2),
        )
        agents = rational.economy, rational.foresight, self.system.design.scheme, member.learner
        cause, record, filtered = run(run_filter)(*agents, evidence, keep)
        return cause or Fit(member, evidence, record, filtered)
