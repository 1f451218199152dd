"""Saying where named values go in a model that is given by formulas."""

from collections.abc import Sequence

import numpy as np

from partialinfo.arrays import Indices, Matrix, Vector
from partialinfo.errors import PartialInfoError
from partialinfo.model.family import CORRELATION, PARAMETER, STANDARD_ERROR, Recipe
from partialinfo.model.linear import LinearModel
from partialinfo.model.names import suggestion
from partialinfo.model.tape import Tape


def places_of(
    names: Sequence[str], parameters: Sequence[str], shocks: Sequence[str], observed: Sequence[str]
) -> Indices:
    """Return a `Recipe`'s places for `names`, in a model with these `parameters`, `shocks` and `observed` variables.

    As in Dynare, a shock or an observable names its standard error, and "corr a, b" a correlation.
    """
    known = {name: (PARAMETER, i, 0) for i, name in enumerate(parameters)}
    for offset, block in ((0, shocks), (len(shocks), observed)):
        for i, name in enumerate(block, offset):
            known[name] = (STANDARD_ERROR, i, 0)
            known |= {f"corr {name}, {other}": (CORRELATION, i, j) for j, other in enumerate(block, offset) if j != i}
    for name in names:
        if name not in known:
            raise PartialInfoError(f"The model has no parameter or shock '{name}'. {suggestion(name, known)}")
    return np.array([known[name] for name in names], dtype=np.int64).reshape(-1, 3)


def concern_errors(places: Indices, shocks: int) -> np.ndarray:
    """Return which of `places` belong to measurement errors, in a model with this many `shocks`."""
    kinds, rows, _ = places.T
    return (kinds != PARAMETER) & (rows >= shocks)


def recipe_for(
    template: LinearModel, places: Indices, declared: Matrix, estimates: Indices, logged: Vector, trend: Tape
) -> Recipe:
    """Return the recipe that puts values at `places` in `template`.

    `declared` holds the correlations that the user stated as such. They last while standard errors move, whereas
    stated covariances stay as they are. The other arguments are the fields of `Recipe` of the same names.
    """
    covariance = template.covariance
    deviations = np.sqrt(np.diag(covariance))
    scale = np.outer(deviations, deviations)
    correlation = np.where((declared != 0) & (scale > 0), covariance / np.where(scale > 0, scale, 1.0), declared)
    fixed = np.where(declared == 0, covariance, 0.0)
    for kind, i, j in places:
        if kind == CORRELATION:
            fixed[i, j] = fixed[j, i] = 0.0
    np.fill_diagonal(correlation, deviations)
    np.fill_diagonal(fixed, 0.0)
    return Recipe(places, correlation, fixed, estimates, logged, trend, len(template.observed))
