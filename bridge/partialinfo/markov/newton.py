"""Newton's method for all variables in all states at once."""

from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Vector
from partialinfo.errors import PartialInfoError
from partialinfo.markov.jacobian import Jacobian, SingularJacobian, check_size
from partialinfo.markov.system import MarkovSystem

TOLERANCE = 1e-9
"""On the last step, relative to each variable. That step is still taken, so the error is far smaller."""
MOST_HALVINGS = 30
NEGLIGIBLE_GUESS = 1e-10

_REMEDY = "Give starting values nearer to the solution, and check that one exists in every state."


class Root(NamedTuple):
    """The unknowns at which the equations hold, laid out by `MarkovSystem.join`."""

    point: Vector
    largest_residual: float


@np.errstate(all="ignore")
def find_root(system: MarkovSystem, most_iterations: int) -> Root:
    """Solve `system` from its guess, in at most `most_iterations` damped Newton steps.

    Raises PartialInfoError, which names the equation and the states at fault, if no isolated root is found.
    """
    check_size(system)
    point = system.spread(system.guess)
    # A variable may pass through 0, so its size has a floor, which the guess sets.
    floor = 0.01 * np.where(np.abs(point) > NEGLIGIBLE_GUESS, np.abs(point), 1.0)
    residuals = system.residuals(point)
    if not np.isfinite(residuals).all():
        raise PartialInfoError(
            f"The starting values give no finite residual in {system.where(int(np.isfinite(residuals).argmin()))}. "
            "Give starting values that avoid a division by 0 and the logarithm or power of a negative number."
        )
    for iteration in range(most_iterations):
        sizes = np.maximum(np.abs(point), floor)
        try:
            slopes = Jacobian(system, point, sizes)
            approximate = slopes.approximate(-residuals)
            step = slopes.corrected(approximate)
            if np.abs(step).max() <= TOLERANCE:
                # Residuals of 0 are solvable even if the root is not isolated. An arbitrary right side is not.
                slopes.corrected(np.random.default_rng(0).random(point.size))
                point = point + step * sizes
                if np.isfinite(largest := np.abs(system.residuals(point)).max()):
                    return Root(point, float(largest))
                raise SingularJacobian("the solution lies on the edge of the equations' domain")
        except SingularJacobian as cause:
            when = f"No convergence: after {iteration} iterations" if iteration else "At the starting values"
            raise PartialInfoError(
                f"{when}, {cause}. Each late variable must appear at date t in an equation that is not early, and no "
                f"equation may follow from the others. {_REMEDY}"
            ) from None
        for length in 0.5 ** np.arange(MOST_HALVINGS):
            trial = point + length * step * sizes
            found = system.residuals(trial)
            # Measured through the Jacobian, progress does not depend on how each equation is scaled.
            if np.linalg.norm(slopes.approximate(found)) <= (1 - 1e-4 * length) * np.linalg.norm(approximate):
                point = trial
                residuals = found
                break
        else:
            raise _no_convergence(system, residuals, f"no step improves on iteration {iteration}")
    raise _no_convergence(system, residuals, f"the limit of {most_iterations} iterations is reached")


def _no_convergence(system: MarkovSystem, residuals: Vector, cause: str) -> PartialInfoError:
    worst = int(np.abs(residuals).argmax())
    return PartialInfoError(
        f"No convergence: {cause}. The largest residual is {residuals[worst]:.3g}, in {system.where(worst)}. {_REMEDY}"
    )
