"""Priors times a likelihood: the density that the optimisers and samplers explore."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Indices, Matrix, Vector
from partialinfo.errors import PartialInfoError
from partialinfo.likelihood.direct import (
    CAUSE,
    LOG_LIKELIHOOD,
    LOG_PRIOR,
    UNSETTLED,
    Direct,
    differentiate,
    score_draws,
    score_one,
    whole_gradient,
)
from partialinfo.likelihood.groups import for_differences
from partialinfo.likelihood.protocol import Likelihood
from partialinfo.likelihood.rational import RationalLikelihood
from partialinfo.linalg.compiling import Held, bound, compiled, is_native, plain
from partialinfo.model import causes
from partialinfo.model.estimated import Estimated
from partialinfo.model.priors import log_prior, log_prior_gradient, prior_table

_WORK_IN_ONE_CALL = 50_000_000
"""Ctrl-C waits for a compiled call, so a batch is cut into calls of about a twentieth of a second."""
_RELATIVE_STEP = 1e-5


class Gradient(NamedTuple):
    """The densities at a point, with their gradients. Those are NaN unless `cause` is SOLVED."""

    log_prior: float
    log_likelihood: float
    cause: int
    prior_gradient: Vector
    likelihood_gradient: Vector


@dataclass(frozen=True, eq=False)
class Posterior:
    """The priors of `estimated` times `likelihood`. `causes` describes each reason for rejecting a draw."""

    estimated: Estimated
    likelihood: Likelihood
    causes: tuple[str, ...] = causes.DESCRIPTIONS

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the estimated values, in order."""
        return self.estimated.names

    @property
    def portable(self) -> bool:
        """Whether it may be pickled and called from several threads."""
        return self.likelihood.family.portable

    @cached_property
    def _table(self) -> Matrix:
        return prior_table(self.estimated.priors, *self.estimated.support())

    @cached_property
    def _held(self) -> Held[Direct] | None:
        return self.likelihood.held_with(self._table) if isinstance(self.likelihood, RationalLikelihood) else None

    @property
    def exact_gradient(self) -> bool:
        """Whether `with_gradient` runs in reverse mode, at all but a few hard points, and not by differences."""
        return self._held is not None

    @property
    def gradient_obstacle(self) -> str:
        """The case that has no `exact_gradient`, as a noun phrase. It is empty if there is such a gradient."""
        if isinstance(self.likelihood, RationalLikelihood):
            return self.likelihood.obstacle
        return "any likelihood but the usual one of rational agents with a steady gain"

    @cached_property
    def native_call(self) -> Callable[[Vector], tuple[float, float, int]] | None:
        """`__call__` for compiled code, if there is such. Its cause is negative where only `__call__` can decide."""
        if self._held is None:
            return None
        score = bound(score_draws, self._held.value, np.zeros((1, 1)))
        return bound(score_one, score, np.zeros(1)) if is_native(score) else None

    @cached_property
    def native_gradient(self) -> Callable[[Vector], Vector] | None:
        """`quick_gradient` for a contiguous vector, and for compiled code if possible; None unless it is exact."""
        if self._held is None:
            return None
        return bound(whole_gradient, bound(differentiate, self._held.value, np.zeros(1)), np.zeros(1))

    def __call__(self, values: Vector) -> tuple[float, float, int]:
        """Return the log prior, the log likelihood and the cause. The likelihood is -inf unless that is SOLVED."""
        draws = np.array(values, dtype=float, ndmin=2)
        if self._held is None:
            density = compiled(log_prior)(self._table, draws[0])
            return (
                (density, density, causes.OUTSIDE_PRIOR)
                if density == -np.inf
                else (density, *self.likelihood(draws[0]))
            )
        density, value, cause = compiled(score_draws)(self._held, draws)[0].tolist()
        return (density, *self._step_by_step(draws[0])) if cause == UNSETTLED else (density, value, int(cause))

    def batch(self, draws: Matrix) -> tuple[Vector, Vector, Indices]:
        """Return the results of `__call__` at the rows of `draws`, to the last bit, as three arrays."""
        draws = np.array(draws, dtype=float, order="C")
        results = np.empty((len(draws), 3))
        if self._held is None:
            for row, values in enumerate(draws):
                results[row] = self(values)
        else:
            step = 1 + _WORK_IN_ONE_CALL // (
                self._held.value.layout.units.size**3 + 100 * self.likelihood.data.values.size
            )
            for first in range(0, len(draws), step):
                results[first : first + step] = compiled(score_draws)(self._held, draws[first : first + step])
            for row in np.flatnonzero(results[:, CAUSE] == UNSETTLED).tolist():
                results[row, LOG_LIKELIHOOD], results[row, CAUSE] = self._step_by_step(draws[row])
        return results[:, LOG_PRIOR].copy(), results[:, LOG_LIKELIHOOD].copy(), results[:, CAUSE].astype(np.int64)

    def with_gradient(self, values: Vector) -> Gradient:
        """Return the results of `__call__` at `values`, up to rounding, with the gradients of both densities."""
        return self.differentiated(values)[0]

    def quick_gradient(self, values: Vector) -> Vector:
        """Return the exact gradient of the log posterior at `values`, or NaN where only differences would give one."""
        if self.native_gradient is None:
            return np.full(len(values), np.nan)
        return self.native_gradient(np.array(values, dtype=float))

    def differentiated(self, values: Vector) -> tuple[Gradient, str]:
        """Return `with_gradient` at `values` and, if it had to use differences, the case that has no exact gradient."""
        values = np.array(values, dtype=float)
        if self._held is not None:
            found = Gradient(*compiled(differentiate)(self._held, values))
            if math.isnan(found.log_likelihood):
                _, value, cause = self(values)
                found = found._replace(log_likelihood=value, cause=UNSETTLED if cause else cause)
            if found.cause != UNSETTLED:
                return found, ""
        density, value, cause = self(values)
        if cause:
            return Gradient(density, value, cause, *np.full((2, len(values)), np.nan)), ""
        smooth = for_differences(self.likelihood)
        centre = value if smooth is self.likelihood else smooth(values)[0]
        slopes = _central_differences(smooth, values, centre, self._steps(values))
        found = Gradient(density, value, cause, plain(log_prior_gradient)(self._table, values), slopes)
        return found, self.gradient_obstacle or "a point at which the model or its filters are close to singular"

    def _steps(self, values: Vector) -> Vector:
        """A small share of each value or, if that is near zero, of its prior's spread or its starting value."""
        typical = np.pad(self._typical_sizes, (0, len(values) - len(self.names)))
        sizes = np.maximum(np.abs(values), 0.1 * typical)
        return _RELATIVE_STEP * np.where(sizes > 0, sizes, 0.1)

    @cached_property
    def _typical_sizes(self) -> Vector:
        spread = self.estimated.spread()
        return np.abs(self.estimated.start) if spread is None else spread

    def _step_by_step(self, values: Vector) -> tuple[float, int]:
        assert isinstance(self.likelihood, RationalLikelihood)
        return self.likelihood.step_by_step(values)

    def draw_prior(self, generator: np.random.Generator, count: int) -> Matrix:
        """Return (count, estimated values): independent draws from the priors, without their truncation."""
        shares = generator.random((len(self.names), count))
        return np.column_stack([p.quantile(share) for p, share in zip(self.estimated.priors, shares, strict=True)])

    def checked(self, values: Vector) -> tuple[float, float]:
        """Return the log prior and the log likelihood at `values`. Raises PartialInfoError if either fails."""
        log_density, log_likelihood, cause = self(values)
        if cause == causes.OUTSIDE_PRIOR:
            names = [
                name
                for i, name in enumerate(self.names)
                if compiled(log_prior)(self._table[i : i + 1], np.array(values[i : i + 1])) == -np.inf
            ]
            raise PartialInfoError(
                f"The prior density of {', '.join(names)} is zero or infinite at this value. Move it inside the prior."
            )
        if cause:
            raise self.likelihood.explain(values, cause)
        return log_density, log_likelihood


def _central_differences(likelihood: Likelihood, values: Vector, centre: float, steps: Vector) -> Vector:
    """A difference is one-sided where the model fails on the other side, and NaN where it fails on both."""
    slopes = np.full(len(values), np.nan)
    for i, step in enumerate(np.diag(steps)):
        sides = [sign * (likelihood(values + sign * step)[0] - centre) / steps[i] for sign in (1, -1)]
        if usable := [side for side in sides if math.isfinite(side)]:
            slopes[i] = sum(usable) / len(usable)
    return slopes
