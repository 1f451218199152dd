"""Measurement errors that follow v(t) = D v(t-1) + e(t), carried as extra variables."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Indices, Matrix, Vector
from partialinfo.errors import PartialInfoError
from partialinfo.model.linear import LinearModel


class ErrorProcess(NamedTuple):
    """The matrix D, (observed, observed), as its `fixed` entries and those that are parameters."""

    fixed: Matrix
    places: Indices
    """(any, 3): a row and a column of D, and the parameter that fills it."""

    def persistence(self, parameters: Vector) -> Matrix:
        """Return D at these values of all the model's `parameters`."""
        result = self.fixed.copy()
        result[self.places[:, 0], self.places[:, 1]] = parameters[self.places[:, 2]]
        return result


def widened(jacobian: Matrix, persistence: Matrix) -> Matrix:
    """Return `jacobian` with equations and variables for errors whose D is `persistence`.

    The result also has a column of impact for each error's innovation.
    """
    count = len(jacobian)
    errors = len(persistence)
    size = count + errors
    shocks = jacobian.shape[1] - 3 * count
    result = np.zeros((size, 3 * size + shocks + errors))
    for date in range(4):
        part = jacobian[:, date * count : (date + 1) * count if date < 3 else None]
        result[:count, date * size : date * size + part.shape[1]] = part
    result[count:, count:size] = -persistence
    result[count:, size + count : 2 * size] = np.eye(errors)
    result[count:, -errors:] = -np.eye(errors)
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
