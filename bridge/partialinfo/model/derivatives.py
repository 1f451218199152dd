"""From the derivatives with respect to a model's matrices back to those with respect to the estimated values.

This is `family.linearise` in reverse. Slopes are as `linalg.adjoints` defines them.
"""

import numpy as np

from partialinfo.arrays import Matrix, Vector
from partialinfo.linalg.adjoints import covariance_slope
from partialinfo.linalg.compiling import kernel
from partialinfo.linalg.dense import accumulate, largest, solve, transposed, zeros
from partialinfo.model.equations import Equations
from partialinfo.model.error_process import narrowed
from partialinfo.model.family import PARAMETER, STANDARD_ERROR, Formulas, Point, with_values
from partialinfo.model.tape import run_tape, run_tape_backwards


@kernel
def value_slopes(formulas: Formulas, values: Vector, point: Point, slopes: Point) -> Vector:
    """Return the gradient at the estimated `values`, which gave `point`, from the `slopes` of that point's matrices.

    An entry is NaN where the derivative cannot be found in this way, as at a standard error of zero. `formulas` are
    those that gave the point.
    """
    equations, recipe, _ = formulas
    wanted, correlation = with_values(equations.origin, recipe, values)
    of_wanted = _through_steady_state(equations, wanted, point.inputs, _input_slopes(formulas, point, slopes))
    of_covariance = covariance_slope(point.factor, slopes.factor)
    gradient = np.zeros(values.size)
    for k in range(values.size):
        i = recipe.places[k, 1]
        j = recipe.places[k, 2]
        if recipe.places[k, 0] == PARAMETER:
            gradient[k] = of_wanted[i]
        elif recipe.places[k, 0] == STANDARD_ERROR:
            for other in range(len(correlation)):
                shared = (of_covariance[i, other] + of_covariance[other, i]) * correlation[other, other]
                gradient[k] += np.sign(values[k]) * shared * (1.0 if other == i else correlation[i, other])
            if point.factor[i, i] == 0.0:
                gradient[k] = np.nan
        else:
            gradient[k] = (of_covariance[i, j] + of_covariance[j, i]) * correlation[i, i] * correlation[j, j]
    for i in range(len(correlation)):
        # Others determine this disturbance, and the factor has no column in which a change could free it.
        if point.factor[i, i] == 0.0 and correlation[i, i] != 0.0:
            for k in range(values.size):
                gradient[k] = gradient[k] if recipe.places[k, 0] == PARAMETER else np.nan
    return gradient


@kernel
def _input_slopes(formulas: Formulas, point: Point, slopes: Point) -> Matrix:
    """(1, inputs), with the parameters and the steady state taken as unrelated."""
    equations, recipe, errors = formulas
    count = equations.variables
    added = len(errors.fixed)
    inputs = point.inputs[0]
    result = zeros(1, inputs.size)
    for k in range(len(errors.places)):
        row = count + errors.places[k, 0]
        column = count + errors.places[k, 1]
        result[0, errors.places[k, 2]] -= slopes.jacobian[row, column] + slopes.actual[row, column]
    of_jacobian = narrowed(slopes.actual, added)
    for k in range(len(recipe.estimates)):
        of_jacobian[recipe.estimates[k, 0], recipe.estimates[k, 1]] = 0.0
    accumulate(of_jacobian, narrowed(slopes.jacobian, added), 1.0)
    for j in range(count):
        of_level = slopes.steady_state[0, j]
        if recipe.logged[j] != 0.0:
            level = inputs[equations.parameters + j]
            for i in range(count):
                for date in range(3):
                    of_level += of_jacobian[i, date * count + j] * point.jacobian[i, date * (count + added) + j]
                    of_jacobian[i, date * count + j] *= level
            of_level /= level
        result[0, equations.parameters + j] += of_level
    accumulate(result[0], run_tape_backwards(equations.jacobian, inputs, of_jacobian), 1.0)
    accumulate(result[0], run_tape_backwards(recipe.trend, inputs, slopes.trend), 1.0)
    return result


@kernel
def _through_steady_state(equations: Equations, wanted: Matrix, inputs: Matrix, slopes: Matrix) -> Vector:
    """Add what the parameters do through the steady state: by its closed form, or by the implicit function theorem."""
    if len(equations.steady.outputs) > 0:
        return run_tape_backwards(equations.steady, wanted[0], slopes)
    count = equations.variables
    of_levels = zeros(count, 1)
    for j in range(count):
        of_levels[j, 0] = slopes[0, equations.parameters + j]
    if largest(of_levels) > 0.0:
        of_residuals, _, pivot = solve(transposed(run_tape(equations.slopes, inputs[0], count, count)), of_levels)
        indirect = run_tape_backwards(equations.residuals, inputs[0], of_residuals)
        accumulate(slopes[0], indirect, -1.0 if pivot > 1e-12 else np.nan)
    return slopes[0]
