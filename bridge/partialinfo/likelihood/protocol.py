"""What every way of scoring the data offers to estimation and to analysis."""

from typing import Protocol

from partialinfo.arrays import Vector
from partialinfo.errors import PartialInfoError
from partialinfo.linalg.compiling import Runner
from partialinfo.model.family import Family, Point
from partialinfo.statespace.observations import Observations
from partialinfo.statespace.starts import Start
from partialinfo.statespace.state_space import StateSpace


class Likelihood(Protocol):
    """The density of one sample, as a function of the estimated values."""

    @property
    def family(self) -> Family:
        """The model at each set of estimated values."""

    @property
    def data(self) -> Observations:
        """The sample, with its presample."""

    @property
    def start(self) -> Start:
        """How the filter starts."""

    @property
    def unscored_periods(self) -> int:
        """The number of periods at the start of the sample that the density is conditional on."""

    @property
    def identity(self) -> object:
        """Every setting that changes the density, as nested tuples of text and numbers that any processor shares."""

    def __call__(self, values: Vector) -> tuple[float, int]:
        """Return the log likelihood at `values` and a cause from `model.causes`. It is -inf unless that is SOLVED."""

    def explain(self, values: Vector, cause: int) -> PartialInfoError:
        """Return the error that says why the likelihood failed at `values` with this `cause`."""

    def state_space(self, values: Vector, run: Runner) -> tuple[Point, StateSpace]:
        """Return the model at `values` and its solution, without warnings. Raises PartialInfoError if it has none.

        The kernels `run` plain or compiled.
        """
