"""What other likelihoods take from the usual one of rational agents."""

from dataclasses import dataclass

from partialinfo.arrays import Vector
from partialinfo.errors import PartialInfoError
from partialinfo.likelihood.kernels import STEADY
from partialinfo.likelihood.rational import RationalLikelihood
from partialinfo.linalg.compiling import Runner
from partialinfo.model.family import Family, Point
from partialinfo.statespace.observations import Observations
from partialinfo.statespace.starts import Start
from partialinfo.statespace.state_space import StateSpace


@dataclass(frozen=True, eq=False)
class SameSample:
    """A likelihood of the same sample as the `usual` one, with the same start of the filter."""

    usual: RationalLikelihood

    @property
    def data(self) -> Observations:
        """The sample, with its presample."""
        return self.usual.data

    @property
    def start(self) -> Start:
        """How the filter starts."""
        return self.usual.start

    @property
    def unscored_periods(self) -> int:
        """The length of the presample."""
        return self.usual.unscored_periods


@dataclass(frozen=True, eq=False)
class DerivedLikelihood(SameSample):
    """What every other likelihood of the same solution shares with the usual one."""

    @property
    def family(self) -> Family:
        """The model at each set of estimated values."""
        return self.usual.family

    def state_space(self, values: Vector, run: Runner) -> tuple[Point, StateSpace]:
        """Return the model at `values` and its solution, in which agents' gain is steady."""
        return self.usual.state_space(values, run)

    def explain(self, values: Vector, cause: int) -> PartialInfoError:
        """Return the error that says why the likelihood failed at `values` with this `cause`."""
        return self.usual.explain(values, cause)

    def require_complete_and_stationary(self, option: str) -> None:
        """Raise PartialInfoError, which blames `option`, if the data have gaps or the start is not stationary."""
        if self.usual.scoring.method != STEADY:
            raise PartialInfoError(f"{option} needs data with no gaps, and lik_init=1. Change those, or drop it.")
