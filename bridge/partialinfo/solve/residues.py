"""Entries of a Jacobian that are zero on paper, such as 1 - (0.7 + 0.2 + 0.1), but not in floating point.

They do no harm in sensible units. They must therefore have no say in the choice of units, which would magnify them.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Indices, Matrix, Vector
from partialinfo.model.linear import LinearModel

RESIDUE = 1e-12
"""A term that moves the variable of its equation by less than this is rounding error."""


class RoughSizes(NamedTuple):
    """How far shocks move each variable, judged by the largest term of each equation and without solving."""

    own: Indices
    """The variable that each equation determines."""
    sizes: Vector
    """For each variable, in the user's units. 0 where no shock arrives."""


def without_residues(model: LinearModel) -> LinearModel:
    """Return `model` with its rounding residues set to zero.

    A small coefficient on a large variable, as in a model of GDP in dollars, is no residue.
    """
    entries = np.abs(model.jacobian)
    suspect = (entries > 0) & (entries < 1e3 * RESIDUE * entries.max(axis=1, keepdims=True))
    if not suspect.any():
        return model
    own, sizes = rough_sizes(model)
    sizes = np.maximum(1.0, np.maximum(sizes, np.abs(model.steady_state)))
    terms = entries * np.concatenate([np.tile(sizes, 3), np.maximum(1.0, shock_sizes(model))])
    own_terms = coefficient_sizes(model)[np.arange(len(own)), own] * sizes[own]
    kept = ~suspect | (terms >= RESIDUE * own_terms[:, None])
    return replace(model, jacobian=model.jacobian * kept, actual=model.actual * kept)


def rough_sizes(model: LinearModel) -> RoughSizes:
    """Return each equation's variable and each variable's size in `model`. Residues have no effect on either.

    Equations are matched to variables so that the product of their coefficients is largest, as in Olschowka and
    Neumaier (1996). No loop of equations then magnifies a shock, so following the shocks comes to an end.
    """
    from scipy.optimize import linear_sum_assignment

    weights = coefficient_sizes(model)
    equations, own = linear_sum_assignment(-np.log(np.maximum(weights, 1e-300)))
    pivots = np.where(weights[equations, own] > 0, weights[equations, own], np.inf)
    direct = (np.abs(model.part("impact")) * shock_sizes(model)).max(axis=1, initial=0.0)
    sizes = np.zeros(len(own))
    for _ in range(len(own)):
        earlier = sizes.copy()
        sizes[own] = np.maximum(direct, (weights * sizes).max(axis=1)) / pivots
        if (sizes <= 1.001 * earlier).all():
            break
    return RoughSizes(own, sizes)


def coefficient_sizes(model: LinearModel) -> Matrix:
    """Return the largest coefficient on each variable, at any date, in each equation of `model`."""
    return np.abs([model.part("lag"), model.part("now"), model.part("lead")]).max(axis=0)


def shock_sizes(model: LinearModel) -> Vector:
    """Return the standard deviation of the disturbance behind each column of the model's `impact`."""
    return np.sqrt(np.diag(model.covariance)[: model.part("impact").shape[1]])
