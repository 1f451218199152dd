"""The data as the filters read them."""

from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Indices, Matrix, Vector
from partialinfo.data import demean
from partialinfo.errors import PartialInfoError
from partialinfo.linalg.compiling import kernel
from partialinfo.linalg.dense import zeros
from partialinfo.model.family import Point
from partialinfo.model.linear import LinearModel
from partialinfo.model.names import listing, positions
from partialinfo.statespace.layout import Layout


class Observations(NamedTuple):
    """A sample of the observed variables, in the user's units. Build one with `observations`."""

    values: Matrix
    """(periods, observed), NaN where missing."""
    clock: Vector
    """What multiplies the trend in each period."""
    columns: Indices
    """The observed variables' positions."""
    presample: int
    means: Vector
    """What `prefiltered` took out of each series, or else zeros."""


@kernel
def deviations(data: Observations, point: Point, layout: Layout) -> Matrix:
    """Return (periods, observed): the data less the steady state and trend of `point`, in the layout's units."""
    result = zeros(data.values.shape[0], data.values.shape[1])
    for i in range(result.shape[1]):
        level = point.steady_state[0, data.columns[i]]
        trend = point.trend[0, i]
        scale = 1.0 / layout.data.units[i]
        for t in range(len(result)):
            result[t, i] = (data.values[t, i] - (level + trend * data.clock[t])) * scale
    return result


def observations(model: LinearModel, data: Matrix, presample: int = 0, clock: Vector | None = None) -> Observations:
    """Check `data`, (periods, observed) with NaN for gaps, against `model`, and return them for the filters.

    The first `presample` periods are filtered but not scored. `clock` multiplies any trend in each period, and is zero
    unless given. Raises PartialInfoError if the data do not fit the model or leave nothing to score.
    """
    if not model.observed:
        raise PartialInfoError("The model has no observed variables. Declare them with varobs.")
    if data.ndim != 2 or data.shape[1] != len(model.observed) or np.isinf(data).any():
        raise PartialInfoError(
            f"The data must have a row for each period and {len(model.observed)} columns, for "
            f"{', '.join(model.observed)}, with finite numbers or NaN. They have shape {data.shape}."
        )
    if not 0 <= presample < len(data):
        raise PartialInfoError(f"presample={presample} leaves none of the {len(data)} periods. Lower it.")
    return Observations(
        values=np.array(data, dtype=float, order="C"),
        clock=np.zeros(len(data)) if clock is None else np.array(clock, dtype=float),
        columns=positions(model.observed, model.variables, "observed variable"),
        presample=int(presample),
        means=np.zeros(len(model.observed)),
    )


def prefiltered(model: LinearModel, data: Observations) -> Observations:
    """Return `data` less the mean of each series, with the trend's clock centred as well.

    Raises PartialInfoError unless the observed variables of `model` have a steady state of zero.
    """
    if off := [model.variables[i] for i in data.columns if abs(model.steady_state[i]) > 1e-9]:
        raise PartialInfoError(
            f"The option prefilter removes the data's means, but the steady state of {listing(off)} is not "
            "zero. Drop the option, or take the constants out of the measurement equations."
        )
    return _demeaned(data)


def first_periods(data: Observations, periods: int, demeaned: bool) -> Observations:
    """Return the first `periods` of `data`. If they were `demeaned`, that is done again with those periods' means."""
    early = data._replace(values=data.values[:periods], clock=data.clock[:periods])
    return _demeaned(early) if demeaned else early


def _demeaned(data: Observations) -> Observations:
    values, means = demean(data.values)
    clock = data.clock - data.clock.mean()
    return data._replace(values=np.ascontiguousarray(values), clock=clock, means=data.means + means)
