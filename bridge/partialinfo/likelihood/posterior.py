"""Priors times a likelihood: the density that the optimisers and samplers explore."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from partialinfo.arrays import Matrix, Vector
from partialinfo.errors import PartialInfoError
from partialinfo.likelihood.protocol import Likelihood
from partialinfo.linalg.compiling import compiled
from partialinfo.model import causes
from partialinfo.model.estimated import Estimated
from partialinfo.model.priors import log_prior, prior_table


@dataclass(frozen=True, eq=False)
class Posterior:
    estimated: Estimated
    likelihood: Likelihood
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
