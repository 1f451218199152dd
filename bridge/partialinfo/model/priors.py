"""Prior distributions, with Dynare's shapes and parametrisation."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from partialinfo.arrays import Matrix, Vector
from partialinfo.errors import PartialInfoError
from partialinfo.linalg.compiling import kernel
from partialinfo.model.names import suggestion

SHAPES = ("none", "beta", "gamma", "normal", "inv_gamma", "uniform", "inv_gamma2", "weibull")
# The shapes' positions in SHAPES, and the columns of `prior_table`.
_NONE, _BETA, _GAMMA, _NORMAL, _INV_GAMMA, _UNIFORM, _INV_GAMMA2, _WEIBULL = range(len(SHAPES))
_SHAPE, _FIRST, _SECOND, _LOW, _HIGH, _LOG_CONSTANT, _LOWER_CUT, _UPPER_CUT = range(8)


@dataclass(frozen=True)
class Prior:
    """The distribution of one estimated value, by its own two parameters. Build one with `prior`."""

    shape: str
    first: float = math.nan
    """beta: a; gamma and weibull: shape; normal: mean; inverse gammas: s."""
    second: float = math.nan
    """beta: b; gamma and weibull: scale; normal: standard deviation; inverse gammas: degrees of freedom."""
    low: float = -math.inf
    """Where the support starts. It shifts every shape but the normal."""
    high: float = math.inf

    @property
    def mean(self) -> float:
        """Its mean, which may be infinite."""
        return self._moments()[0]

    @property
    def sd(self) -> float:
        """Its standard deviation, which may be infinite."""
        return math.sqrt(self._moments()[1])

    def _moments(self) -> tuple[float, float]:
        a = self.first
        b = self.second
        width = self.high - self.low
        match self.shape:
            case "normal":
                return a, b**2
            case "uniform":
                return self.low + width / 2, width**2 / 12
            case "beta":
                return self.low + width * a / (a + b), width**2 * a * b / ((a + b) ** 2 * (a + b + 1))
            case "gamma":
                return self.low + a * b, a * b**2
            case "weibull":
                mean = b * math.gamma(1 + 1 / a)
                return self.low + mean, b**2 * math.gamma(1 + 2 / a) - mean**2
            case "inv_gamma":
                mean = math.sqrt(a / 2) * math.exp(math.lgamma((b - 1) / 2) - math.lgamma(b / 2)) if b > 1 else math.inf
                return self.low + mean, a / (b - 2) - mean**2 if b > 2 else math.inf
            case "inv_gamma2":
                mean = a / (b - 2) if b > 2 else math.inf
                return self.low + mean, 2 * mean**2 / (b - 4) if b > 4 else math.inf
        return math.nan, math.nan

    def quantile(self, shares: Any) -> Any:
        """Return the values below which these `shares` of the probability lie. Either is a number or an array."""
        from scipy import special

        a = self.first
        b = self.second
        match self.shape:
            case "normal":
                return a + b * special.ndtri(shares)
            case "uniform":
                return self.low + (self.high - self.low) * shares
            case "beta":
                return self.low + (self.high - self.low) * special.betaincinv(a, b, shares)
            case "gamma":
                return self.low + b * special.gammaincinv(a, shares)
            case "weibull":
                return self.low + b * (-np.log1p(-shares)) ** (1 / a)
        variance = a / (2 * special.gammainccinv(b / 2, shares))
        return self.low + (np.sqrt(variance) if self.shape == "inv_gamma" else variance)

    def log_constant(self) -> float:
        """Return the log of the factor that makes the density integrate to one."""
        a = self.first
        b = self.second
        match self.shape:
            case "none":
                return 0.0
            case "normal":
                return -math.log(b) - 0.5 * math.log(2 * math.pi)
            case "uniform":
                return -math.log(self.high - self.low)
            case "beta":
                log_beta = math.lgamma(a) + math.lgamma(b) - math.lgamma(a + b)
                return -log_beta - (a + b - 1) * math.log(self.high - self.low)
            case "gamma":
                return -math.lgamma(a) - a * math.log(b)
            case "weibull":
                return math.log(a) - a * math.log(b)
        return b / 2 * math.log(a / 2) - math.lgamma(b / 2) + (math.log(2) if self.shape == "inv_gamma" else 0)


def prior(shape: str, mean: float, sd: float, low: float | None = None, high: float | None = None) -> Prior:
    """Return the prior with this mean and standard deviation, as in Dynare's `estimated_params`.

    Args:
        shape: "beta", "gamma", "normal", "uniform", "inv_gamma" (on a standard deviation), "inv_gamma2" (on a
            variance) or "weibull".
        mean: Its mean.
        sd: Its standard deviation, which may be infinite for the inverse gammas.
        low: Where its support starts, in place of 0. A normal or a uniform prior takes none.
        high: Where a beta's support ends, in place of 1.

    Example:
        >>> persistence = partialinfo.prior("beta", 0.5, 0.2)
    """
    from scipy.optimize import brentq

    if shape not in SHAPES[1:]:
        raise PartialInfoError(f"Unknown prior shape '{shape}'. {suggestion(shape, SHAPES[1:])}")
    if (high is not None and shape != "beta") or (low is not None and shape in ("normal", "uniform")):
        raise PartialInfoError(f"A {shape} prior takes no such `low` or `high`. Leave it out.")
    start = low or 0.0
    end = (1.0 if high is None else high) if shape == "beta" else math.inf
    excess = mean - start
    inside = shape in ("normal", "uniform") or start < mean < end
    spread = sd > 0 and (math.isfinite(sd) or shape.startswith("inv")) and math.isfinite(mean)
    if not (inside and spread and (shape != "beta" or sd**2 < excess * (end - mean))):
        raise PartialInfoError(
            f"No {shape} distribution has mean {mean} and standard deviation {sd}. "
            "Put the mean inside the support, with a positive standard deviation that fits in it."
        )
    ratio = math.log1p((sd / excess) ** 2) if excess else 0.0
    match shape:
        case "normal":
            return Prior(shape, mean, sd)
        case "uniform":
            return Prior(shape, low=mean - 3**0.5 * sd, high=mean + 3**0.5 * sd)
        case "beta":
            total = (excess * (end - mean) / sd**2 - 1) / (end - start)
            return Prior(shape, excess * total, (end - mean) * total, start, end)
        case "gamma":
            return Prior(shape, (excess / sd) ** 2, sd**2 / excess, start)
        case "inv_gamma2":
            freedom = 4 + 2 * (excess / sd) ** 2
            return Prior(shape, excess * (freedom - 2), freedom, start)
        case "weibull":
            power = brentq(lambda k: math.lgamma(1 + 2 / k) - 2 * math.lgamma(1 + 1 / k) - ratio, 1e-3, 1e7)
            return Prior(shape, power, excess / math.gamma(1 + 1 / power), start)

    def log_mean(nu: float) -> float:
        """Of the inverse gamma with s = 2."""
        return math.lgamma((nu - 1) / 2) - math.lgamma(nu / 2)

    freedom = 2.0
    if math.isfinite(sd):
        freedom = brentq(lambda nu: math.log(2 / (nu - 2)) - 2 * log_mean(nu) - ratio, 2 + 1e-14, 1e7, xtol=1e-15)
    return Prior(shape, 2 * excess**2 * math.exp(-2 * log_mean(freedom)), freedom, start)


def prior_table(priors: Sequence[Prior], lower: Vector, upper: Vector) -> Matrix:
    """Return the table that `log_prior` reads, with a row for each of `priors`.

    Values outside [lower, upper] are rejected, and the density is not rescaled for that.
    """
    table = [[SHAPES.index(p.shape), p.first, p.second, p.low, p.high, p.log_constant()] for p in priors]
    return np.ascontiguousarray(np.column_stack([np.reshape(table, (-1, _LOWER_CUT)), lower, upper]))


@kernel
def log_prior(table: Matrix, values: Vector) -> float:
    """Return the log of the joint prior density at `values`, or -inf where the density is zero or infinite.

    An empty `table` gives 0.
    """
    total = 0.0
    for i in range(len(table)):
        shape = table[i, _SHAPE]
        a = table[i, _FIRST]
        b = table[i, _SECOND]
        x = values[i] - table[i, _LOW]
        if not table[i, _LOWER_CUT] <= values[i] <= table[i, _UPPER_CUT]:
            return -np.inf
        if shape != _NONE and not table[i, _LOW] <= values[i] <= table[i, _HIGH]:
            return -np.inf
        total += table[i, _LOG_CONSTANT]
        if shape == _BETA:
            total += (a - 1.0) * np.log(x) + (b - 1.0) * np.log(table[i, _HIGH] - values[i])
        elif shape == _GAMMA:
            total += (a - 1.0) * np.log(x) - x / b
        elif shape == _NORMAL:
            total -= 0.5 * ((values[i] - a) / b) ** 2
        elif shape == _INV_GAMMA:
            total -= (b + 1.0) * np.log(x) + 0.5 * a / (x * x)
        elif shape == _INV_GAMMA2:
            total -= (0.5 * b + 1.0) * np.log(x) + 0.5 * a / x
        elif shape == _WEIBULL:
            total += (a - 1.0) * np.log(x) - (x / b) ** a
    return total if np.isfinite(total) else -np.inf


@kernel
def log_prior_gradient(table: Matrix, values: Vector) -> Vector:
    """Return the gradient of `log_prior`, at `values` where that is finite.

    `table` comes from `prior_table`.
    """
    gradient = np.zeros(values.size)
    for i in range(len(table)):
        shape = table[i, _SHAPE]
        a = table[i, _FIRST]
        b = table[i, _SECOND]
        x = values[i] - table[i, _LOW]
        if shape == _BETA:
            gradient[i] = (a - 1.0) / x - (b - 1.0) / (table[i, _HIGH] - values[i])
        elif shape == _GAMMA:
            gradient[i] = (a - 1.0) / x - 1.0 / b
        elif shape == _NORMAL:
            gradient[i] = (a - values[i]) / (b * b)
        elif shape == _INV_GAMMA:
            gradient[i] = (a / (x * x) - b - 1.0) / x
        elif shape == _INV_GAMMA2:
            gradient[i] = (0.5 * a / x - 0.5 * b - 1.0) / x
        elif shape == _WEIBULL:
            gradient[i] = (a - 1.0 - a * (x / b) ** a) / x
    return gradient
