"""The likelihood of an economy whose agents learn, as in Slobodyan and Wouters (2012)."""

from dataclasses import dataclass

import numpy as np

from partialinfo.arrays import Vector
from partialinfo.errors import PartialInfoError
from partialinfo.learning.fit import LearningFit, fit_to_data
from partialinfo.learning.system import LearningSystem
from partialinfo.linalg.compiling import Runner, compiled, plain
from partialinfo.model import causes
from partialinfo.model.family import Family, Point
from partialinfo.statespace.observations import Observations
from partialinfo.statespace.starts import Start
from partialinfo.statespace.state_space import StateSpace


@dataclass(frozen=True, eq=False)
class LearningLikelihood:
    """A `Likelihood` in which agents revise their beliefs from the filter's estimates, period by period."""

    system: LearningSystem
    data: Observations
    start: Start
    """WIDE, or else the stationary distribution of the rational solution."""

    @property
    def family(self) -> Family:
        """The model at each set of estimated values."""
        return self.system.family

    @property
    def unscored_periods(self) -> int:
        """The length of the presample."""
        return self.data.presample

    @property
    def identity(self) -> object:
        """The start of the filter, the rules of learning and any fixed initial beliefs."""
        return "learning", self.start.identity, self.system.identity

    def __call__(self, values: Vector, run: Runner = compiled) -> tuple[float, int]:
        """Return the log likelihood and the cause; -inf unless the cause is SOLVED."""
        fit = fit_to_data(self.system, values, self.data, self.start, run, keep=False)
        return (fit.log_likelihood, causes.SOLVED) if isinstance(fit, LearningFit) else (-np.inf, fit)

    def fit(self, values: Vector, run: Runner = plain) -> LearningFit:
        """Return the whole run of the filter at `values`. Raises PartialInfoError if it fails."""
        fit = fit_to_data(self.system, values, self.data, self.start, run, keep=True)
        if not isinstance(fit, LearningFit):
            raise self.explain(values, fit)
        return fit

    def explain(self, values: Vector, cause: int) -> PartialInfoError:
        """Return the error that says why the likelihood failed at `values` with this `cause`."""
        return self.system.explain(self.family.point(values, plain), cause)

    def state_space(self, values: Vector, run: Runner) -> tuple[Point, StateSpace]:
        """Return the model at `values`, and the dated solution that agents' beliefs give on this sample."""
        fit = self.fit(values, run)
        return fit.member.point, fit.state_space()
