"""What the optimisers and samplers need to know about the thing they explore."""

from collections.abc import Callable
from typing import Any, Protocol, TypeAlias

import numpy as np

from partialinfo.arrays import Matrix, Vector

Report: TypeAlias = Callable[[str], None]
"""Shows one line of progress."""

Evaluate: TypeAlias = Callable[[Vector], tuple[float, float, int]]
"""All that a worker's task may do with a `Density`: call it, or use any exact gradient."""


class Density(Protocol):
    """A log prior and a log likelihood over named parameters."""

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the parameters, in the order of every vector of values."""

    @property
    def causes(self) -> tuple[str, ...]:
        """Why a draw can be rejected, in words, indexed by cause. Cause 0 means success."""

    @property
    def portable(self) -> bool:
        """True if it pickles and several threads may call it; else only the main thread may."""

    def __call__(self, values: Vector) -> tuple[float, float, int]:
        """Return the log prior, the log likelihood and the cause.

        With a nonzero cause the log likelihood is -inf. Without priors the log prior is 0.
        """

    def draw_prior(self, generator: np.random.Generator, count: int) -> Matrix:
        """Return (`count`, parameters) independent draws from the prior, made with `generator`."""


def has_exact_gradient(density: Density) -> bool:
    """Say whether `density` has a method `quick_gradient`, as a `Posterior` may, at about the cost of two calls.

    It returns the gradient of the log density, or NaN where there is no solution or no quick way to it.
    """
    return getattr(density, "exact_gradient", False)


def native_call_of(density: Evaluate) -> Evaluate | None:
    """Return the form of `density` that compiled code can call, or None if it has none.

    That form gives the same results, except for a negative cause at the few points that need `density` itself.
    A density with such a form also has a method `batch`, as `Posterior` does.
    """
    return getattr(density, "native_call", None)


def gradient_of(density: Any) -> Callable[[Vector], Vector]:
    """Return the `quick_gradient` of `density`, in a form that compiled code can call if it has one."""
    return getattr(density, "native_gradient", None) or density.quick_gradient
