"""How agents learn, in the user's words."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from partialinfo.linalg.doubling import UNIT_ROOT_MARGIN


class Numbers(NamedTuple):
    """The numeric settings. The defaults of `rho` and the sigmas are the authors' baseline."""

    gain: float = 0.02
    rho: float = 0.97
    sigma_0: float = 0.030969052313799
    sigma_v: float = 0.003
    projection_limit: float = 1.0 + UNIT_ROOT_MARGIN
    penalty: float = 10.0
    ridge: float = 1e-5
    ridge_adjustment: float = 1.0


KALMAN_LIMIT = 0.995


@dataclass(frozen=True)
class Rules:
    """The algorithm and its settings, before they are fitted to a model."""

    kalman: bool
    """Kalman-filter learning, or else constant gain."""
    constant: bool
    numbers: tuple[tuple[str, float | str], ...] = ()
    """Fields of `Numbers`, each with a value or the name of a parameter."""
    regressors: tuple[str, ...] = ()
    """For constant gain. None given means the minimum state."""
    forecasting_models: tuple[str, ...] = ("AR(2)",)
    rational: tuple[str, ...] = ()
    bic: bool = False
    bic_variables: tuple[str, ...] = ()
    projection: bool = True
    delayed: bool = True
    """Beliefs updated at t first govern t + 2, as in the authors' code, and not t + 1."""

    @property
    def defaults(self) -> Numbers:
        """The numeric settings that hold where `numbers` gives none."""
        return Numbers(projection_limit=KALMAN_LIMIT) if self.kalman else Numbers()

    @property
    def identity(self) -> object:
        """These rules as plain values. Stored chains depend on the order, so add a setting only where it is used."""
        numbers = sorted((name, value if isinstance(value, str) else float(value)) for name, value in self.numbers)
        switches = self.kalman, self.constant, self.bic, self.projection, self.delayed
        names = self.regressors, self.forecasting_models, self.rational, self.bic_variables
        return tuple(numbers), tuple(map(bool, switches)), names

    def fault_in(self, numbers: Numbers) -> str:
        """Return a message that says what is wrong with `numbers`, or an empty one if they are valid."""
        for name, value in zip(numbers._fields, numbers, strict=True):
            if name in ("gain", "rho"):
                valid = 0 <= value <= 1
                needed = "from 0 to 1"
            elif name == "projection_limit" and self.kalman and self.projection:
                valid = 0 < value < 1
                needed = "above 0 and below 1"
            elif name in ("projection_limit", "ridge_adjustment"):
                valid = 0 < value < math.inf
                needed = "above 0"
            else:
                valid = 0 <= value < math.inf
                needed = "of 0 or more"
            if not valid:
                return f"The learning setting {name} is {value:g}. Give it a finite value {needed}."
        return ""
