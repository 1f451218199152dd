"""Forecasts along which some variables follow given paths, as in Dynare's `conditional_forecast`.

Each constrained variable has a controlled shock. In every period those shocks take whatever values put the variables on
their paths, and come to agents as surprises. The result is linear in the other shocks, so its moments are exact.
"""

from typing import NamedTuple

import numpy as np

from partialinfo.analysis.intervals import Normal
from partialinfo.arrays import Indices, Matrix, Vector
from partialinfo.errors import PartialInfoError
from partialinfo.model.names import listing
from partialinfo.statespace.state_space import StateSpace

_NO_CONTROL = 1e-8
"""A shock does not move a variable if the effect is below this share of its largest one."""


class Conditions(NamedTuple):
    """The positions of the constrained `variables`, and of the controlled shock of each."""

    variables: Indices
    shocks: Indices
    paths: Matrix
    """(periods, variables). Where it is NaN the variable is free, and its shock is zero."""


class ConditionalForecast(NamedTuple):
    """The distribution of the variables, of agents' estimates of them, and of the controlled shocks."""

    variables: Normal
    beliefs: Normal
    shocks: Normal


def forecast_given(space: StateSpace, factor: Matrix, state: Vector, conditions: Conditions) -> ConditionalForecast:
    """Return the forecast of `space` from `state`, in deviations, for the periods of the paths in `conditions`.

    The disturbances that are not controlled have the covariance `factor` times its transpose. Raises PartialInfoError
    if the controlled shocks cannot move the constrained variables.
    """
    size = len(state)
    count = len(space.variables)
    rows = np.vstack([space.state, space.variables, space.beliefs, space.disturbances[conditions.shocks]])
    impacts = rows[:, size:] @ space.to_unit_shocks
    free = np.delete(np.arange(len(factor)), conditions.shocks)
    law = np.hstack([rows[:, :size], impacts[:, free] @ factor[free]])
    means = np.zeros((len(conditions.paths), len(rows)))
    deviations = np.zeros_like(means)
    root = np.zeros((size, 0))
    with np.errstate(over="ignore", invalid="ignore"):
        for t, targets in enumerate(conditions.paths):
            bound = ~np.isnan(targets)
            variables = conditions.variables[bound]
            shocks = conditions.shocks[bound]
            _require_control(space, impacts[size : size + count], variables, shocks, t)
            steering = impacts[:, shocks] @ np.linalg.inv(impacts[np.ix_(size + variables, shocks)])
            steered = law - steering @ law[size + variables]
            means[t] = steered[:, :size] @ state + steering @ targets[bound]
            spread = np.hstack([steered[:, :size] @ root, steered[:, size:]])
            spread[size + variables] = 0.0
            deviations[t] = np.linalg.norm(spread, axis=1)
            state = means[t, :size]
            root = np.transpose(np.linalg.qr(spread[:size].T, mode="r"))
    if not np.isfinite(means + deviations).all():
        raise PartialInfoError("The conditional forecast overflows. Control other shocks, or use shorter paths.")
    edges = np.cumsum([size, count, len(space.beliefs)])
    _, *parts = map(Normal, np.hsplit(means, edges), np.hsplit(deviations, edges))
    return ConditionalForecast(*parts)


def _require_control(space: StateSpace, impacts: Matrix, variables: Indices, shocks: Indices, period: int) -> None:
    effects = impacts[:, shocks] / space.layout.units[:, None]
    largest = np.abs(effects).max(axis=0, initial=0.0)
    effects = effects[variables] / np.where(largest > 0, largest, 1.0)
    if np.linalg.svd(effects, compute_uv=False).min(initial=1.0) < _NO_CONTROL:
        model = space.model
        raise PartialInfoError(
            f"In period {period + 1} of the forecast, {listing([model.variables[i] for i in variables])} cannot be "
            f"set freely by {listing([model.shocks[j] for j in shocks])}. A controlled shock must move its variable "
            "within the period, which it may not do if agents do not see it. Control another shock."
        )
