"""Searching over a correlation matrix through its partial correlations.

Those range freely over [-1, 1], so a maximum at a singular matrix is a maximum on a plain bound.
"""

import itertools
import warnings
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from partialinfo.arrays import Indices, Matrix, Vector
from partialinfo.estimate.density import Density, Report
from partialinfo.estimate.messages import warn
from partialinfo.estimate.procedure import Fit, Plan, Target, fit_mode
from partialinfo.model.causes import OUTSIDE_PRIOR


@dataclass(frozen=True, eq=False)
class InPartialCorrelations:
    """The density `inner`, as a function of values in which each full group of correlations is partial.

    `lower` and `upper` are the bounds of the original parameters.
    """

    inner: Density
    lower: Vector
    upper: Vector

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the original parameters."""
        return self.inner.names

    @property
    def causes(self) -> tuple[str, ...]:
        """The causes of failure of `inner`."""
        return self.inner.causes

    @property
    def portable(self) -> bool:
        """Whether `inner` may be called from other threads."""
        return self.inner.portable

    @cached_property
    def groups(self) -> list[Indices]:
        """For each three or more series with all their correlations estimated, a matrix of their positions.

        Its diagonal is -1.
        """
        pairs = {
            frozenset(name.removeprefix("corr ").split(", ")): place
            for place, name in enumerate(self.names)
            if name.startswith("corr ")
        }
        linked: list[set[str]] = []
        for pair in pairs:
            joined = set(pair).union(*(members for members in linked if members & pair))
            linked = [members for members in linked if not members & pair] + [joined]
        return [
            np.array([[pairs.get(frozenset((a, b)), -1) for a in sorted(members)] for b in sorted(members)])
            for members in linked
            if len(members) > 2 and all(frozenset(pair) in pairs for pair in itertools.combinations(members, 2))
        ]

    def bounds(self) -> tuple[Vector, Vector]:
        """Return the lower and upper bounds, which are -1 and 1 for a partial correlation."""
        lower = self.lower.copy()
        upper = self.upper.copy()
        for places in self.groups:
            lower[places[places >= 0]] = -1.0
            upper[places[places >= 0]] = 1.0
        return lower, upper

    def original(self, values: Vector) -> Vector:
        """Return `values` with ordinary correlations in place of the partial ones."""
        result = np.array(values)
        for places in self.groups:
            factor = np.zeros(places.shape)
            for i in range(len(places)):
                rest = 1.0
                for j in range(i):
                    factor[i, j] = values[places[i, j]] * np.sqrt(rest)
                    rest *= max(0.0, 1.0 - values[places[i, j]] ** 2)
                factor[i, i] = np.sqrt(rest)
            result[places[places >= 0]] = np.clip(factor @ factor.T, -1.0, 1.0)[places >= 0]
        return result

    def partial(self, values: Vector) -> Vector:
        """Return `values` with partial correlations in place of the ordinary ones."""
        result = np.array(values)
        for places in self.groups:
            rest = np.where(places >= 0, values[places], 1.0)
            for j in range(len(places) - 1):
                sizes = np.sqrt(np.maximum(np.diag(rest), 1e-300))
                result[places[j + 1 :, j]] = np.clip(rest[j + 1 :, j] / sizes[j + 1 :] / sizes[j], -1.0, 1.0)
                rest = rest - np.outer(rest[j], rest[j]) / sizes[j] ** 2 * (sizes[j] > 1e-8)
        return result

    def __call__(self, values: Vector) -> tuple[float, float, int]:
        """Return the log prior, the log likelihood and the cause of any failure at the transformed `values`."""
        original = self.original(values)
        if ((original < self.lower) | (original > self.upper)).any():
            return -np.inf, -np.inf, OUTSIDE_PRIOR
        return self.inner(original)

    def draw_prior(self, generator: np.random.Generator, count: int) -> Matrix:
        """Return (count, parameters) draws from the prior, with partial correlations."""
        return np.array([self.partial(draw) for draw in self.inner.draw_prior(generator, count)])


def fit_over_correlations(target: Target, plan: Plan, report: Report, hessian: Matrix | None = None) -> Fit:
    """Do as `fit_mode` does, searching through partial correlations where a whole matrix of them is estimated.

    `target`, `plan`, `report` and `hessian` are as there.
    """
    search = InPartialCorrelations(target.density, target.lower, target.upper)
    if not (search.groups and plan.optimisers):
        return fit_mode(target, plan, report, hessian)
    lower, upper = search.bounds()
    inner = target._replace(density=search, start=search.partial(target.start), lower=lower, upper=upper)
    with warnings.catch_warnings(record=True, action="always") as caught:
        found = fit_mode(inner, replace(plan, with_hessian=False), report)
    places = np.concatenate([group[group >= 0] for group in search.groups])
    edge = sorted({search.names[i] for i in places if abs(found.values[i]) > 1 - 1e-7})
    for warning in caught:
        if not (
            edge and "lies on a bound" in str(warning.message) and str(warning.message).count("'") == 2 * len(edge)
        ):
            warnings.warn(warning.message, stacklevel=2)
    if edge:
        warn(
            f"At the maximum the covariance matrix is singular: given the other correlations, {'; '.join(edge)} is at "
            "its limit. Standard errors and likelihood-ratio tests assume an interior maximum, so take them as rough."
        )
    fit = fit_mode(target._replace(start=search.original(found.values)), replace(plan, optimisers=()), report)
    return fit._replace(modes=tuple(replace(mode, values=search.original(mode.values)) for mode in found.modes))
