"""Priors times a likelihood: the density that the optimisers and samplers explore."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from partialinfo.arrays import Matrix, Vector
from partialinfo.errors import PartialInfoError
from partialinfo.linalg.compiling import compiled
from partialinfo.model import causes
from partialinfo.model.estimated import Estimated
from partialinfo.model.family import Family
from partialinfo.model.priors import log_prior, prior_table
from partialinfo.statespace.observations import Observations


class AnyLikelihood(Protocol):
    @property
    def family(self) -> Family: ...

    @property
    def data(self) -> Observations: ...

    @property
    def lik_init(self) -> int:
        """How the filter starts, by Dynare's numbers."""

    @property
    def identity(self) -> object:
        """Every setting that changes its value, with a repr that is the same in another run."""

    def __call__(self, values: Vector) -> tuple[float, int]:
        """Return the log likelihood and the cause; -inf unless the cause is SOLVED."""

    def explain(self, values: Vector, cause: int) -> PartialInfoError:
        """Put into words why the likelihood failed at `values`."""


@dataclass(frozen=True, eq=False)
class Posterior:
    estimated: Estimated
    likelihood: AnyLikelihood
    causes: tuple[str, ...] = causes.DESCRIPTIONS

    @property
    def names(self) -> tuple[str, ...]:
        return self.estimated.names

    @property
    def portable(self) -> bool:
        return self.likelihood.family.portable

    @cached_property
    def _table(self) -> Matrix:
        return prior_table(self.estimated.priors, *self.estimated.support())

    def __call__(self, values: Vector) -> tuple[float, float, int]:
        values = np.array(values, dtype=float)
        density = compiled(log_prior)(self._table, values)
        if density == -np.inf:
            return density, density, causes.OUTSIDE_PRIOR
        return density, *self.likelihood(values)

    def draw_prior(self, generator: np.random.Generator, count: int) -> Matrix:
        shares = generator.random((len(self.names), count))
        return np.column_stack([p.quantile(share) for p, share in zip(self.estimated.priors, shares, strict=True)])

    def checked(self, values: Vector) -> tuple[float, float]:
        """The log prior and the log likelihood, or an error that says why they do not exist."""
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

    def fingerprint(self, *model: object) -> str:
        """Changes with the priors, the data, who observes what, and whatever stands for the `model`."""
        likelihood, template = self.likelihood, self.likelihood.family.template
        priors = [(p.shape, *(f"{x:.10g}" for x in (p.first, p.second, p.low, p.high))) for p in self.estimated.priors]
        names = (
            self.names,
            template.variables,
            template.observed,
            template.agents_observe,
            template.agents_know,
        )
        filtering = (likelihood.identity, likelihood.data.presample)
        digest = hashlib.sha256(repr((names, priors, self.estimated.truncation, filtering, model)).encode())
        digest.update(np.nan_to_num(likelihood.data.values, nan=np.inf).tobytes() + likelihood.data.clock.tobytes())
        return digest.hexdigest()
