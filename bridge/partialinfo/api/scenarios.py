"""What follows if some variables keep to given paths, or if given shocks strike."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from partialinfo.analysis.conditional import Conditions
from partialinfo.analysis.intervals import Normal
from partialinfo.api.density import Parameters
from partialinfo.api.describing import names_of, of_beliefs
from partialinfo.api.evaluating import at_parameters, banded, believer
from partialinfo.api.implications import MOST_PERIODS
from partialinfo.api.model import Model
from partialinfo.api.samples import dates, numbered
from partialinfo.api.tables import Table, titled
from partialinfo.arrays import Matrix, Vector
from partialinfo.errors import PartialInfoError
from partialinfo.model.linear import LinearModel
from partialinfo.model.names import positions
from partialinfo.model.numbers import real_number, whole_number

Paths: TypeAlias = Mapping[str, Sequence[float] | float] | pd.DataFrame


def conditional_forecast(
    model: Model,
    paths: Paths,
    controlled: Sequence[str],
    periods: int | None = None,
    *,
    parameters: Parameters | None = None,
    start: Mapping[str, float] | None = None,
    beliefs: bool | str = False,
    coverage: float = 0.8,
) -> Table:
    """Return the forecast along which some variables keep to given paths, as Dynare's `conditional_forecast` does.

    The controlled shocks take whatever values that needs, and each comes to agents as a surprise.

    Args:
        model: Any model. From an estimate, give `estimate.model` here and `estimate.mode` as `parameters`.
        paths: Each constrained variable's levels from the first period on. NaN leaves it free in that period.
        controlled: One shock for each of those variables, in the same order.
        periods: How far to look ahead. By default, as far as the longest path.
        parameters: Values by name, in place of the model's own.
        start: The levels before the forecast, which agents know. Variables left out are at the steady state.
            By default the forecast follows the model's data, or without data starts at the steady state.
        beliefs: True gives agents' estimates of the variables. In a model with groups, give a group's name.
        coverage: The probability between "low" and "high".

    Returns:
        A row for each period, and a column for each statistic and each variable or controlled shock. The statistics
            are "mean", "sd", "low" and "high". They are exact, and reflect the other shocks of those periods.

    Example:
        >>> pegged = partialinfo.conditional_forecast(model, {"interest_rate": [1, 1, 1]}, ["e_policy"], 8)
        >>> gap = pegged["mean"]["gap"]
    """
    data = model._problem.data if isinstance(model, Model) and start is None else None
    solved = at_parameters(model, parameters, with_data=data is not None)
    model._refuse_announced_paths()
    linear = solved.linear
    names, values = _by_period(paths, "paths", np.nan)
    controlled = [controlled] if isinstance(controlled, str) else list(controlled)
    conditions = Conditions(
        positions(names, linear.economy, "constrained variable"),
        positions(controlled, linear.shocks, "controlled shock"),
        values,
    )
    periods = whole_number(len(values) if periods is None else periods, "number of periods", 1, MOST_PERIODS)
    group = believer(solved, beliefs)
    outset = solved.after_sample(group) if data else solved.starting_at(_levels(start, linear), group)
    found = solved.conditional_forecast(outset, conditions, periods)
    shown = found.beliefs if beliefs else found.variables
    count = linear.declared
    both = Normal(*(np.hstack([own[:, :count], shocks]) for own, shocks in zip(shown, found.shocks, strict=True)))
    return banded(
        model,
        both,
        coverage,
        dates(data, periods) if data else numbered(periods),
        [*linear.variables[:count], *controlled],
        f"Conditional forecasts{of_beliefs(beliefs)}",
        "They reflect future shocks, and nothing else.",
    )


def simulate_shocks(
    model: Model,
    shocks: Paths,
    periods: int | None = None,
    *,
    parameters: Parameters | None = None,
    start: Mapping[str, float] | None = None,
    beliefs: bool | str = False,
) -> Table:
    """Return the levels of the variables under shocks that you supply, as Dynare's `simult_` does.

    Args:
        model: Any model. Agents who learn start with their initial beliefs, and revise them on the way.
        shocks: Each shock's values from period 1 on, in its own units. The others are zero. A measurement error is
            named "VARIABLE_error".
        periods: The length of the simulation. By default, that of the longest path.
        parameters: Values by name, in place of the model's own.
        start: The levels in period 0, which agents know. Variables left out are at the steady state.
        beliefs: True gives agents' estimates of the variables. In a model with groups, give a group's name.

    Example:
        >>> slump = partialinfo.simulate_shocks(model, {"e_demand": [-0.5, -0.5]}, 12)
    """
    solved = at_parameters(model, parameters, with_data=False)
    linear = solved.linear
    names, values = _by_period(shocks, "shocks", 0.0)
    periods = whole_number(
        len(values) if periods is None else periods, "number of periods", max(len(values), 1), MOST_PERIODS
    )
    everything = np.zeros((periods, len(linear.disturbances)))
    everything[: len(values), positions(names, linear.disturbances, "shock")] = values
    levels = solved.simulation(everything, _levels(start, linear), bool(beliefs), believer(solved, beliefs))
    frame = pd.DataFrame(levels[1:, : linear.declared], numbered(periods), linear.variables[: linear.declared])
    return titled(frame, f"Simulation{of_beliefs(beliefs)}", names=names_of(model._problem.source))


def _by_period(paths: Any, what: str, filler: float) -> tuple[list[str], Matrix]:
    """The names in `paths`, and (periods, names). A path that is shorter than the longest ends in the `filler`."""
    try:
        columns = {name: np.atleast_1d(np.array(path, dtype=float)) for name, path in paths.items()}
        values = np.full((max(map(len, columns.values()), default=0), len(columns)), filler)
        for place, column in enumerate(columns.values()):
            values[: len(column), place] = column
    except (AttributeError, TypeError, ValueError):
        raise PartialInfoError(f'`{what}` must map names to lists of numbers, as in {{"NAME": [1, 0.5]}}.') from None
    return [str(name) for name in columns], values


def _levels(start: Mapping[str, float] | None, model: LinearModel) -> Vector | None:
    if start is not None and not isinstance(start, Mapping | pd.Series):
        raise PartialInfoError('`start` must map variables to their levels, as in {"NAME": 1.5}.')
    if start is None or not len(start):
        return None
    given = {name: real_number(level, f"start of {name}") for name, level in start.items()}
    levels = model.steady_state[: len(model.economy)].copy()
    levels[positions(list(given), model.economy, "variable")] = list(given.values())
    return levels
