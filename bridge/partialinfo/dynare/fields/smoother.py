"""The smoother, forecasts and shock decompositions at one set of parameters, in Dynare's fields."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from partialinfo.analysis.history import History, history_from
from partialinfo.analysis.moments import forecast_error_variances
from partialinfo.analysis.paths import predict
from partialinfo.arrays import Array, Indices, Matrix, Vector
from partialinfo.dynare.fields.display import Item, by_name, figure
from partialinfo.dynare.fields.simulation import chosen_variables, solution_fields, solve_described, starting_state
from partialinfo.dynare.options.settings import Settings
from partialinfo.dynare.read.description import Description
from partialinfo.dynare.read.families import inputs_of, trend_tape
from partialinfo.dynare.read.sample import prepare, start_of
from partialinfo.dynare.read.source import Problem
from partialinfo.linalg.compiling import Runner, plain
from partialinfo.model.family import Point, point_of
from partialinfo.model.linear import LinearModel
from partialinfo.model.tape import run_tape
from partialinfo.statespace.state_space import StateSpace


def history_of(problem: Problem, space: StateSpace, point: Point, run: Runner) -> History:
    data = prepare(space.model, problem.tree["sample"], problem.settings)
    return history_from(space, point, data, start_of(problem.settings), run)


def smoother_description(
    description: Description, names: Sequence[str], constant: Vector, growth: Vector, clock: Vector
) -> dict[str, Any]:
    """Dynare's field `Smoother`."""
    return {
        "loglinear": description.settings.flag("loglinear"),
        "occbin": False,
        "SteadyState": description.vector("steady_state"),
        "TrendCoeffs": growth[: len(names)],
        "Trend": by_name(names, np.outer(clock, growth)),
        "Constant": by_name(names, np.tile(constant, (len(clock), 1))),
    }


def filter_steps(settings: Settings) -> list[int]:
    steps = [int(step) for step in settings.numbers("filter_step_ahead") if step > 0]
    return steps or ([1] if settings.flag("filtered_vars") else [])


def smoother(problem: Problem, listed: list[str], horizon: int, decompose: bool) -> dict[str, Any]:
    description, settings = problem.description, problem.settings
    parts, space = solve_described(description, start_of(settings).radius)
    model, names = space.model, space.model.economy
    inputs = inputs_of(description, description.tree)
    point = point_of(model)._replace(trend=plain(run_tape)(trend_tape(description), inputs, 1, len(model.observed)))
    history = history_of(problem, space, point, plain)
    smoothed, updated = history.paths
    reply = solution_fields(parts, space)
    variables, beliefs = history.levels(smoothed.variables), history.levels(smoothed.beliefs)
    fields: dict[str, Any] = {
        "SmoothedVariables": by_name(names, variables),
        "UpdatedVariables": by_name(names, history.levels(updated.variables)),
        "SmoothedShocks": by_name(model.shocks, smoothed.disturbances),
        "Smoother": smoother_description(description, names, history.constant, history.growth, history.clock),
        "partialinfo": {"smoothed_beliefs": by_name(names, beliefs)},
    }
    if model.errors:
        fields["SmoothedMeasurementErrors"] = by_name(model.errors, history.errors)
    if steps := filter_steps(settings):
        fields["FilteredVariables"] = by_name(names, history.filtered(1))
        fields["FilteredVariablesKStepAhead"] = _steps_ahead(history, steps)[:, : len(names)]
    chosen = chosen_variables(description, listed)
    if horizon:
        description.refuse_announced_paths()
        fields["forecast"] = forecast_fields(space, history.forecast(horizon), chosen, settings)
    if decompose:
        reply["decomposition"] = history.decomposition(settings.count("shock_decomp.init_state"))[: len(names)]
    shown = [names[i] for i in chosen]
    figures: list[Item] = [
        figure("Smoothed shocks", "SmoothedShocks", model.disturbances, [smoothed.disturbances]),
        figure(
            "Historical and smoothed variables",
            "HistoricalAndSmoothedVariables",
            model.observed,
            [variables[:, [names.index(name) for name in model.observed]], problem.tree["sample"]["values"]],
            ["smoothed", "data"],
        ),
    ]
    if not reply["oo"]["partialinfo"]["equals_perfect_information"]:
        lines = [variables[:, chosen], beliefs[:, chosen]]
        figures.append(
            figure(
                "Smoothed values and beliefs",
                "SmoothedBeliefs",
                shown,
                lines,
                ["true value", "agents' belief"],
            )
        )
    return {**reply, "oo": fields, "display": reply["display"][:1], "figures": figures}


def _steps_ahead(history: History, steps: list[int]) -> Array:
    """(steps, variables, periods), each forecast under the date that it is for."""
    periods = len(history.clock)
    result = np.tile(history.space.model.steady_state[:, None], (len(steps), 1, periods + max(steps)))
    for i, step in enumerate(steps):
        result[i, :, step : step + periods] = history.filtered(step).T
    return result


def measured_means(model: LinearModel, mean: Matrix) -> Matrix:
    """Forecasts of the data: the observed variables, plus what lasts of their errors."""
    observed = mean[:, [model.variables.index(name) for name in model.observed]]
    return observed + mean[:, len(model.economy) :] if model.error_levels else observed


def forecast_fields(space: StateSpace, mean: Matrix, chosen: Indices, settings: Settings) -> dict[str, Any]:
    """As in Dynare, the bands reflect future shocks only, and those ending in _ME add measurement error."""
    from scipy.special import ndtri

    model, reach = space.model, ndtri((1 + settings.number("forecasts.conf_sig", 0.9)) / 2)
    names = [model.variables[i] for i in chosen]
    noisy = [name for name in names if name in model.errors]
    fields = {"Mean": by_name(names, mean[:, chosen])}
    for suffix, group, rows in (
        ("", names, space.variables[chosen]),
        ("_ME", noisy, space.measured[[model.errors.index(name) for name in noisy]]),
    ):
        if group:
            width = reach * np.sqrt(forecast_error_variances(space, rows, len(mean)).sum(axis=2))
            centre = mean[:, [model.variables.index(name) for name in group]]
            if suffix:
                centre = measured_means(model, mean)[:, [model.errors.index(name) for name in group]]
                fields["Mean_ME"] = by_name(group, centre)
            fields |= {
                f"HPDinf{suffix}": by_name(group, centre - width),
                f"HPDsup{suffix}": by_name(group, centre + width),
            }
    return fields


def forecast(description: Description, listed: list[str]) -> dict[str, Any]:
    """The command `forecast`, which starts from histval or the steady state."""
    description.refuse_announced_paths()
    space = solve_described(description)[1]
    mean = predict(space, starting_state(description, space)[None], description.settings.count("periods") or 5)[0]
    chosen = chosen_variables(description, listed)
    return {"forecast": forecast_fields(space, mean + space.model.steady_state, chosen, description.settings)}
