"""Priors times a likelihood: the density that the optimisers and samplers explore."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from partialinfo.arrays import Matrix, Vector
from partialinfo.linalg.compiling import compiled
from partialinfo.model import causes
from partialinfo.model.priors import Prior, log_prior, prior_table
from partialinfo.solve.likelihood import Likelihood


@dataclass(frozen=True, eq=False)
class Posterior:
    names: tuple[str, ...]
    priors: tuple[Prior, ...]
    lower: Vector
    upper: Vector
    likelihood: Likelihood
    causes: tuple[str, ...] = causes.DESCRIPTIONS

    @property
    def portable(self) -> bool:
        return self.likelihood.family.portable

    @cached_property
    def _table(self) -> Matrix:
        return prior_table(self.priors, self.lower, self.upper)

    def __call__(self, values: Vector) -> tuple[float, float, int]:
        values = np.array(values, dtype=float)
        density = compiled(log_prior)(self._table, values)
        if density == -np.inf:
            return density, density, causes.OUTSIDE_PRIOR
        return density, *self.likelihood(values)

    def draw_prior(self, generator: np.random.Generator, count: int) -> Matrix:
        shares = generator.random((len(self.priors), count))
        return np.column_stack([p.quantile(share) for p, share in zip(self.priors, shares, strict=True)])
