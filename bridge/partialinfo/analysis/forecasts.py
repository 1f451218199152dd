"""Forecasts at one set of parameters. Where agents learn, a forecast holds fixed the law of its first period."""

from typing import NamedTuple

import numpy as np

from partialinfo.analysis.history import History
from partialinfo.analysis.intervals import Normal
from partialinfo.analysis.moments import forecast_error_variances
from partialinfo.analysis.paths import predict, trace
from partialinfo.arrays import Array, Indices, Matrix, Vector
from partialinfo.model.linear import LinearModel
from partialinfo.statespace.state_space import StateSpace


class Forecast(NamedTuple):
    """Each is (horizon, series), in levels. The bands reflect future shocks, and not doubt about the state."""

    mean: Matrix
    low: Matrix
    high: Matrix


class Predictions(NamedTuple):
    """Forecasts of the data from each period of a sample, in the data's levels."""

    mean: Array
    """(origins, horizon, observed)"""
    covariance: Array
    """(origins, horizon, observed, observed)"""


def expected_levels(space: StateSpace, state: Vector, horizon: int) -> Matrix:
    """Return the (horizon, variables) levels that `space` predicts for 1, 2, ... periods after `state`."""
    return predict(space, state[None], horizon)[0] + space.model.steady_state


def measured_means(model: LinearModel, mean: Matrix) -> Matrix:
    """Turn the (horizon, variables) forecast `mean` into one of the data of `model`, with what lasts of errors."""
    observed = mean[:, [model.variables.index(name) for name in model.observed]]
    return observed + mean[:, len(model.economy) :] if model.error_levels else observed


def forecast_of_variables(space: StateSpace, mean: Matrix, chosen: Indices, coverage: float) -> Forecast:
    """Return the `chosen` columns of `mean`, a forecast of `space`, with bands of probability `coverage`."""
    return _with_bands(space, space.variables[chosen], space.layout.units[chosen], mean[:, chosen], coverage)


def forecast_of_data(space: StateSpace, mean: Matrix, series: list[int], coverage: float) -> Forecast:
    """Return the forecast of the observed `series` of `space`, given by position, from that of its variables, `mean`.

    The bands have probability `coverage`, and include the measurement errors.
    """
    centre = measured_means(space.model, mean)[:, series]
    return _with_bands(space, space.measured[series], space.layout.data.units[series], centre, coverage)


def _with_bands(space: StateSpace, rows: Matrix, sizes: Vector, centre: Matrix, coverage: float) -> Forecast:
    variances = forecast_error_variances(space, rows, sizes, len(centre)).sum(axis=2)
    return Forecast(centre, *Normal(centre, np.sqrt(variances)).band(coverage))


def predictions_of_data(history: History, horizon: int) -> Predictions:
    """Return the distribution of the data 1 to `horizon` periods after each period of `history`, given those up to it.

    It reflects doubt about the state, future shocks and measurement errors. The covariance of a series is NaN while a
    diffuse start leaves it unknown.
    """
    space = history.space
    states = history.paths.updated.state
    quiet = np.zeros((len(states), horizon, len(space.factor)))
    expected = [trace(law, law.measured, quiet[span], states[span]) for span, law in space.spells(1, len(states))]
    observed = [space.model.variables.index(name) for name in space.model.observed]
    clock = history.clock[:, None] + np.arange(1, horizon + 1)
    levels = history.constant[observed] + clock[..., None] * history.growth[observed]
    return Predictions(np.concatenate(expected) + levels, history.paths.uncertainty.ahead("measured", horizon))
