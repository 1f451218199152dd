"""What the data say about the past at one set of parameters: how surely, by vintage, and by initial condition."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd

from partialinfo.analysis.decompositions import RealtimeOptions, initial_conditions
from partialinfo.analysis.intervals import Normal
from partialinfo.api.density import Parameters
from partialinfo.api.describing import names_of, of_beliefs
from partialinfo.api.evaluating import at_parameters, banded, believer
from partialinfo.api.implications import MOST_PERIODS
from partialinfo.api.model import Model
from partialinfo.api.samples import dates
from partialinfo.api.tables import Table, titled, with_totals
from partialinfo.arrays import Matrix
from partialinfo.errors import PartialInfoError
from partialinfo.model.names import positions
from partialinfo.model.numbers import whole_number
from partialinfo.workflow.problem import DataSet


def smoothed_bands(
    model: Model,
    *,
    parameters: Parameters | None = None,
    beliefs: bool | str = False,
    data: Literal["all", "so far"] = "all",
    coverage: float = 0.9,
) -> Table:
    """Return the expected levels of the variables over the sample, with the doubt that the data leave about them.

    Args:
        model: A model with data. From an estimate, give `estimate.model` here and `estimate.mode` as `parameters`.
        parameters: Values by name, in place of the model's own.
        beliefs: True gives what agents took the variables to be at the time. With groups, give a group's name.
        data: "all" uses the whole sample, as the smoother does. "so far" uses the data up to each date, as the filter
            does.
        coverage: The probability between "low" and "high".

    Returns:
        A row for each date, and a column for each variable and for "mean", "sd", "low" and "high". The last three are
            NaN where a diffuse start leaves the variance infinite.

    Example:
        >>> doubt = partialinfo.smoothed_bands(model)["sd"]["gap"]
    """
    if data not in ("all", "so far"):
        raise PartialInfoError(f'`data` is {data!r}. Give "all" or "so far".')
    solved = at_parameters(model, parameters, with_data=True)
    history = solved.history(believer(solved, beliefs))
    found = history.bands("beliefs" if beliefs else "variables", smoothed=data == "all")
    count = solved.linear.declared
    title = f"{'Smoothed' if data == 'all' else 'Filtered'} values{of_beliefs(beliefs)}"
    shown = Normal(*(values[:, :count] for values in found))
    remark = "They reflect what the data leave unknown, and no doubt about the parameters."
    return banded(model, shown, coverage, dates(_data(model)), solved.linear.variables[:count], title, remark)


def realtime_decomposition(
    model: Model, variable: str, *, parameters: Parameters | None = None, vintage: int | None = None, horizon: int = 0
) -> Table:
    """Return each shock's part in one variable as it looked at the time, like `realtime_shock_decomposition`.

    Args:
        model: A model with data.
        variable: The variable's name.
        parameters: Values by name, in place of the model's own.
        vintage: A number of periods. It gives the whole past as those first periods of the data show it. By default
            each date's row rests on the data up to that date.
        horizon: So many rows follow, with the forecast from the last date.

    Returns:
        A row for each date, and a column for each shock and measurement error, for "initial" and for "total". As in
            Dynare, the first period's shocks count as initial, and the values are deviations from the steady state.

    Example:
        >>> then = partialinfo.realtime_decomposition(model, "gap", vintage=40, horizon=4)
    """
    solved = at_parameters(model, parameters, with_data=True)
    (place,) = positions([variable], solved.linear.economy, "variable")
    horizon = whole_number(horizon, "horizon", 0, MOST_PERIODS)
    sample = _data(model)
    if vintage is None:
        parts = solved.realtime(RealtimeOptions(horizon=horizon)).known.pooled
        assert parts is not None
    else:
        vintage = whole_number(vintage, "vintage", 2, len(sample.values))
        parts = solved.history(periods=vintage).decomposition(1, horizon)
    causes = with_totals(solved.linear.disturbances, "initial")
    return _decomposition(model, parts[place], causes, f"Real-time decomposition of {variable}")


def initial_condition_decomposition(model: Model, variable: str, *, parameters: Parameters | None = None) -> Table:
    """Return the part of each variable's first value in the smoothed path of one variable, like Dynare's command.

    Args:
        model: A model with data.
        variable: The variable's name.
        parameters: Values by name, in place of the model's own.

    Returns:
        A row for each date, and a column for each variable, which includes agents' first error about it. Then come
            "other states" for the beliefs of groups and of learners, "shocks" for all later ones, and "total".

    Example:
        >>> parts = partialinfo.initial_condition_decomposition(model, "gap")
    """
    solved = at_parameters(model, parameters, with_data=True)
    (place,) = positions([variable], solved.linear.economy, "variable")
    history = solved.history()
    parts = initial_conditions(history)[place]
    count = len(solved.linear.economy)
    parts = np.vstack([parts[:count], parts[count:-2].sum(axis=0), parts[-2:]])
    causes = with_totals(solved.linear.economy, "other states", "shocks")
    return _decomposition(model, parts, causes, f"Decomposition of {variable} by initial condition")


def _data(model: Model) -> DataSet:
    if model._problem.data is None:
        raise PartialInfoError("The model has no data. Give it some with `with_data`.")
    return model._problem.data


def _decomposition(model: Model, parts: Matrix, causes: Sequence[str], title: str) -> Table:
    """`parts` is (causes, periods), and may end before the sample does or after it."""
    sample = _data(model)
    rows = dates(sample)
    if (beyond := parts.shape[1] - len(rows)) > 0:
        rows = rows.append(dates(sample, beyond))
    frame = pd.DataFrame(parts.T, rows[: parts.shape[1]], pd.Index(causes, name="cause"))
    return titled(frame, title, names=names_of(model._problem.source))
