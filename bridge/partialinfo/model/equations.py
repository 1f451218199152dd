"""Parameters -> steady state -> Jacobian, on tapes.

Every tape reads the same inputs: the parameters, the variables' levels and the shocks' levels.
"""

from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Matrix, Vector
from partialinfo.linalg.compiling import kernel
from partialinfo.linalg.dense import accumulate, dot, largest, solve, times, transposed, zeros
from partialinfo.model import causes
from partialinfo.model.tape import Tape, run_tape

MOST_NEWTON_STEPS = 60
MOST_CONTINUATION_STEPS = 40


class Equations(NamedTuple):
    """A model's nonlinear equations as tapes, with the numbers of its parameters, variables and shocks."""

    steady: Tape
    """(1, inputs): the inputs after the closed-form steady state. It has no outputs if there is none."""
    residuals: Tape
    """(variables, 1)"""
    slopes: Tape
    """(variables, variables): the residuals' derivatives."""
    jacobian: Tape
    """(variables, 3 variables + shocks)"""
    origin: Matrix
    """(1, inputs): parameters with their steady state, from which every search starts."""
    parameters: int
    variables: int
    shocks: int
    tolerance: float
    """The largest residual that a steady state may leave; inf to accept any."""


@kernel
def find_steady_state(equations: Equations, wanted: Matrix) -> tuple[int, Matrix]:
    """Return the cause and the inputs, (1, inputs), at the steady state. `wanted` is `origin` with new parameters.

    It is that of `equations`.
    """
    count = equations.variables
    if len(equations.steady.outputs) > 0:
        inputs = run_tape(equations.steady, wanted[0], 1, wanted.shape[1])
        found = largest(run_tape(equations.residuals, inputs[0], count, 1)) <= equations.tolerance
        for i in range(count):
            found = found and np.isfinite(inputs[0, equations.parameters + i])
        return (causes.SOLVED if found else causes.NO_STEADY_STATE), inputs
    # Walk from the origin's parameters to the wanted ones, in steps short enough for Newton's method.
    inputs = equations.origin
    reached = 0.0
    step = 1.0
    for _ in range(MOST_CONTINUATION_STEPS):
        share = min(1.0, reached + step)
        trial = times(inputs, 1.0)
        for i in range(equations.parameters):
            if wanted[0, i] != equations.origin[0, i]:
                trial[0, i] = wanted[0, i] + (1.0 - share) * (equations.origin[0, i] - wanted[0, i])
        found, trial = _newton(equations, trial)
        if found and share == 1.0:
            return causes.SOLVED, trial
        if found:
            inputs = trial
            reached = share
            step = 2.0 * step
        else:
            step = 0.25 * step
            if step < 1e-3:
                break
    return causes.NO_STEADY_STATE, wanted


@kernel
def _newton(equations: Equations, inputs: Matrix) -> tuple[bool, Matrix]:
    count = equations.variables
    first = equations.parameters
    residuals = run_tape(equations.residuals, inputs[0], count, 1)
    for _ in range(MOST_NEWTON_STEPS):
        if not 1e-15 < largest(residuals) < np.inf:
            break
        slopes = run_tape(equations.slopes, inputs[0], count, count)
        step, _, pivot = solve(slopes, residuals)
        if not pivot > 1e-12:  # a unit root leaves a level free: take the shortest step
            normal = slopes @ slopes.T
            for i in range(count):
                normal[i, i] += 1e-12 * normal[i, i] + 1e-200
            step = transposed(slopes) @ solve(normal, residuals)[0]
        length = 1.0
        improved = False
        squares = dot(residuals, residuals)
        # Near the solution a full step either gains or shows that only rounding is left.
        for _ in range(1 if largest(residuals) < 1e-10 else 12):
            trial = times(inputs, 1.0)
            accumulate(trial[0, first : first + count], step.ravel(), -length)
            left = run_tape(equations.residuals, trial[0], count, 1)
            if dot(left, left) < (1.0 - 0.1 * length) * squares:
                inputs = trial
                residuals = left
                improved = True
                break
            length *= 0.5
        if not improved:
            break
    return largest(residuals) <= min(equations.tolerance, 1e-5), inputs


@kernel
def in_logs(jacobian: Matrix, levels: Vector, logged: Vector) -> tuple[int, Matrix]:
    """Turn `jacobian`, in place, to logs of the variables that `logged` marks.

    Returns the cause, and the steady state `levels` as a row, in logs for those variables.
    """
    count = levels.size
    result = zeros(1, count)
    for j in range(count):
        result[0, j] = levels[j]
        if logged[j] != 0.0:
            if not levels[j] > 1e-16:
                return causes.NOT_POSITIVE, result
            result[0, j] = np.log(levels[j])
            for i in range(count):
                for date in range(3):
                    jacobian[i, date * count + j] *= levels[j]
    return (causes.SOLVED if largest(jacobian) < np.inf else causes.BAD_JACOBIAN), result
