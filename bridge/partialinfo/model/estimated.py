"""The values to estimate: their starting points, priors and bounds."""

from dataclasses import dataclass

import numpy as np

from partialinfo.arrays import Vector
from partialinfo.errors import PartialInfoError
from partialinfo.model.names import listing
from partialinfo.model.priors import Prior


@dataclass(frozen=True, eq=False)
class Estimated:
    """The values to estimate. Each field but the last has an entry for each name."""

    names: tuple[str, ...]
    start: Vector
    priors: tuple[Prior, ...]
    lower: Vector
    """With priors, `lower` and `upper` bound the mode search only, as in Dynare."""
    upper: Vector
    truncation: float = 1e-10
    """The probability cut off each tail of each prior."""

    def __post_init__(self) -> None:
        # A bound left blank arrives as NaN, and means that there is none.
        object.__setattr__(self, "lower", np.fmax(self.lower, -np.inf))
        object.__setattr__(self, "upper", np.fmin(self.upper, np.inf))

    @property
    def bayesian(self) -> bool:
        """Whether there are priors. Without them, the estimation is by maximum likelihood."""
        return any(prior.shape != "none" for prior in self.priors)

    def support(self) -> tuple[Vector, Vector]:
        """Return the lower and the upper ends of the range in which the density is positive."""
        if not self.bayesian:
            return self.lower, self.upper
        with np.errstate(all="ignore"):
            ends = np.array([prior.quantile(np.array([self.truncation, 1 - self.truncation])) for prior in self.priors])
        return (
            np.fmax(ends[:, 0], [prior.low for prior in self.priors]),
            np.fmin(ends[:, 1], [prior.high for prior in self.priors]),
        )

    def search_bounds(self) -> tuple[Vector, Vector]:
        """Return the lower and the upper ends of the range in which the mode is sought."""
        low, high = self.support()
        return np.maximum(low, self.lower), np.minimum(high, self.upper)

    def spread(self) -> Vector | None:
        """Return half the width of each prior's central 68%, or None without priors.

        Unlike the standard deviation, it is always finite.
        """
        if not self.bayesian:
            return None
        return np.array([np.ptp(prior.quantile(np.array([0.16, 0.84]))) / 2 for prior in self.priors])

    def check(self) -> None:
        """Raise PartialInfoError if there is nothing to estimate, only some priors, or a start out of its range."""
        if not self.names:
            raise PartialInfoError("There is nothing to estimate. List the parameters in an estimated_params block.")
        without = [name for name, prior in zip(self.names, self.priors, strict=True) if prior.shape == "none"]
        if without and self.bayesian:
            raise PartialInfoError(
                f"Some estimated parameters have a prior, but there is none for {listing(without)}. "
                "Give a prior to all of them, or to none for maximum likelihood."
            )
        for name, value, low, high in zip(self.names, self.start, *self.search_bounds(), strict=True):
            if np.isnan(value):
                raise PartialInfoError(f"The estimated parameter {name} has no initial value. Give it one.")
            if not low <= value <= high:
                raise PartialInfoError(
                    f"The initial value of {name}, {value:g}, is outside [{low:g}, {high:g}], the range that its "
                    "bounds and prior allow. Change the value or widen the range."
                )
