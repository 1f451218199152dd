"""The proposal of random-walk Metropolis."""

from typing import Any, NamedTuple

import numpy as np

from partialinfo.arrays import Indices, Matrix, Vector
from partialinfo.estimate.density import Evaluate
from partialinfo.estimate.samplers.walker import Propose, as_proposal
from partialinfo.linalg.compiling import Held, kernel


@kernel
def _step(steps: Held[Matrix], values: Vector, number: int, candidate: Vector) -> float:
    for i in range(values.size):
        candidate[i] = values[i] + steps.value[number, i]
    return 0.0


class RandomWalk(NamedTuple):
    """Steps of `scale` times the Cholesky factor of `covariance` times a normal or Student vector."""

    scale: Vector
    covariance: Matrix
    degrees_of_freedom: float | None
    """Of the Student vector; None for a normal one."""

    def factor(self) -> Matrix:
        """Return the matrix that turns a standard vector into a step."""
        return self.scale[:, None] * np.linalg.cholesky(self.covariance)

    def block(
        self, generator: np.random.Generator, count: int, evaluate: Evaluate, failures: Indices
    ) -> tuple[Propose, Vector]:
        """Make `count` steps, and return the function that takes them and their thresholds of acceptance."""
        steps = generator.standard_normal((count, len(self.scale))) @ self.factor().T
        thresholds = -generator.standard_exponential(count)
        if (freedom := self.degrees_of_freedom) is not None:
            steps *= np.sqrt(freedom / generator.chisquare(freedom, (count, 1)))
        return as_proposal(_step, steps), thresholds

    def stored(self) -> dict[str, Any]:
        """Return the fields of a `Run` that describe this proposal."""
        return {"sampler": "metropolis", **self._asdict()}
