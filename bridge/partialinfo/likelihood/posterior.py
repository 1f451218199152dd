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

    def __call__(self, values: Vector) -> tuple[float, float, int]:
        """Return the log prior, the log likelihood and the cause. The likelihood is -inf unless that is SOLVED."""
        values = np.array(values, dtype=float)
        density = compiled(log_prior)(self._table, values)
        if density == -np.inf:
            return density, density, causes.OUTSIDE_PRIOR
        return density, *self.likelihood(values)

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
