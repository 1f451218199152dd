"""A solution before agents' filter is attached to it."""

from typing import NamedTuple

from partialinfo.arrays import Matrix
from partialinfo.model.linear import LinearModel
from partialinfo.statespace.layout import Layout


class Responses(NamedTuple):
    """The responses to xi, which holds the lagged variables and the unit shocks, in the layout's units."""

    model: LinearModel
    layout: Layout
    factor: Matrix
    """The lower Cholesky factor of the disturbances' covariance."""
    known: Matrix
    """(variables, states + disturbances): the response to what agents know of xi."""
    surprise: Matrix
    """The response to what they do not know."""
    caveats: tuple[str, ...]
    """The warning about the closure, if one was needed."""
    radius: float
    """Roots smaller than this counted as stable."""
    inferred: Matrix | None = None
    """Rows on xi that agents know besides their signals, because in equilibrium their observables reveal them."""
