"""Forecasts with bands that reflect future shocks, and not doubt about the state or the parameters."""

from typing import NamedTuple

import numpy as np

from partialinfo.analysis.moments import forecast_error_variances
from partialinfo.analysis.paths import predict
from partialinfo.arrays import Indices, Matrix, Vector
from partialinfo.model.linear import LinearModel
from partialinfo.statespace.state_space import StateSpace


class Forecast(NamedTuple):
    """Each is (horizon, series), in levels."""

    mean: Matrix
    low: Matrix
    high: Matrix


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
    from scipy.special import ndtri

    variances = forecast_error_variances(space, rows, sizes, len(centre)).sum(axis=2)
    width = ndtri((1 + coverage) / 2) * np.sqrt(variances)
    return Forecast(centre, centre - width, centre + width)
