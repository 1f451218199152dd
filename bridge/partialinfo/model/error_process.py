"""Measurement errors that follow v(t) = D v(t-1) + e(t), carried as extra variables."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Indices, Matrix, Vector
from partialinfo.errors import PartialInfoError
from partialinfo.linalg.compiling import kernel
from partialinfo.linalg.dense import block, columns, identity, place, times, zeros
from partialinfo.model.linear import LinearModel


class ErrorProcess(NamedTuple):
    """The matrix D, (observed, observed), as its `fixed` entries and those that are parameters."""

    fixed: Matrix
    places: Indices
    """(any, 3): a row and a column of D, and the parameter that fills it."""

    def persistence(self, parameters: Vector) -> Matrix:
        """Return D at these values of all the model's `parameters`."""
        return persistence_at(self, parameters)


NO_ERROR_PROCESS = ErrorProcess(np.zeros((0, 0)), np.zeros((0, 3), dtype=np.int64))
"""Stands in compiled code for errors that are white."""


@kernel
def persistence_at(process: ErrorProcess, parameters: Vector) -> Matrix:
    """Return the D of `process` at these values of all the model's `parameters`."""
    result = times(process.fixed, 1.0)
    for k in range(len(process.places)):
        result[process.places[k, 0], process.places[k, 1]] = parameters[process.places[k, 2]]
    return result


@kernel
def widened(jacobian: Matrix, persistence: Matrix) -> Matrix:
    """Return `jacobian` with equations and variables for errors whose D is `persistence`.

    The result also has a column of impact for each error's innovation.
    """
    count = len(jacobian)
    errors = len(persistence)
    size = count + errors
    shocks = jacobian.shape[1] - 3 * count
    result = zeros(size, 3 * size + shocks + errors)
    for date in range(4):
        place(result, 0, date * size, columns(jacobian, date * count, date * count + (count if date < 3 else shocks)))
    place(result, count, count, times(persistence, -1.0))
    place(result, count, size + count, identity(errors))
    place(result, count, 3 * size + shocks, times(identity(errors), -1.0))
    return result


@kernel
def narrowed(jacobian: Matrix, errors: int) -> Matrix:
    """Return the matrix that `widened` put into `jacobian`, for this number of `errors`."""
    size = len(jacobian)
    count = size - errors
    shocks = jacobian.shape[1] - 3 * size - errors
    result = zeros(count, 3 * count + shocks)
    for date in range(4):
        width = count if date < 3 else shocks
        place(result, 0, date * count, block(jacobian, 0, count, date * size, date * size + width))
    return result


def persistence_in(jacobian: Matrix, errors: int) -> Matrix:
    """Return the D that `widened` put into `jacobian`, for this number of `errors`."""
    return -jacobian[len(jacobian) - errors :, len(jacobian) - errors : len(jacobian)]


def with_error_process(model: LinearModel, persistence: Matrix) -> LinearModel:
    """Return `model` with measurement errors whose D is `persistence`.

    The covariance of the model's errors becomes that of their innovations. Raises PartialInfoError if the model has no
    errors or D has a missing entry.
    """
    if not model.errors or not np.isfinite(persistence).all():
        raise PartialInfoError("error_ar needs a value in every entry, and a covariance for the errors' innovations.")
    added = np.arange(len(model.variables), len(model.variables) + len(persistence))
    return replace(
        model,
        variables=model.variables + tuple(f"{name}_error_level" for name in model.errors),
        equations=model.equations + tuple(f"the law of the error on {name}" for name in model.errors),
        jacobian=widened(model.jacobian, persistence),
        actual=widened(model.actual, persistence),
        states=np.concatenate([model.states, added]),
        steady_state=np.pad(model.steady_state, (0, len(added))),
        error_levels=len(added),
    )
