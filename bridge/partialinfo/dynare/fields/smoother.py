"""The smoother at one set of parameters, with its forecasts and shock decomposition, in Dynare's fields."""

from functools import cache

import numpy as np

from partialinfo.analysis.history import History
from partialinfo.arrays import Array, Matrix
from partialinfo.dynare.fields.display import Fields, Item, by_name, figure
from partialinfo.dynare.fields.forecasts import forecast_fields
from partialinfo.dynare.fields.groups import accuracy_item, believers, by_group, group_fields
from partialinfo.dynare.fields.solution import solution_reply
from partialinfo.dynare.options.analysis import filter_steps
from partialinfo.dynare.options.likelihood import problem_of
from partialinfo.dynare.read.description import Description
from partialinfo.dynare.read.source import DynareSource


def smoother(source: DynareSource, listed: list[str], horizon: int, decompose: bool) -> Fields:
    """Return the smoother's reply for the model and data of `source`, with figures of the variables `listed`.

    It has a forecast of `horizon` periods unless that is 0, and a shock decomposition if `decompose`.
    """
    description = source.description
    settings = source.settings
    problem = problem_of(source)
    equilibrium = problem.solve(problem.linear(), problem.options.stability_radius)
    history = problem.history(equilibrium)
    names = equilibrium.model.economy
    solution = solution_reply(equilibrium)
    variables = history.levels(history.paths.smoothed.variables)

    @cache
    def beliefs(group: str | None) -> Matrix:
        seen = history if equilibrium.has_common_beliefs else problem.history(equilibrium, group)
        return seen.levels(seen.paths.smoothed.beliefs)

    fields = smoothed_fields(description, history)
    fields["partialinfo"] = {"smoothed_beliefs": by_group(equilibrium, lambda group: by_name(names, beliefs(group)))}
    display = [solution["information"]]
    if equilibrium.groups:
        fields["partialinfo"] |= group_fields(equilibrium)
        display.append(accuracy_item(equilibrium))
    if steps := filter_steps(settings):
        fields["FilteredVariables"] = by_name(names, history.filtered(1))
        fields["FilteredVariablesKStepAhead"] = _steps_ahead(history, steps)[:, : len(names)]
    chosen = description.chosen(listed)
    if horizon:
        description.refuse_announced_paths()
        fields["forecast"] = forecast_fields(history.space, history.forecast(horizon), chosen, settings)
    figures = smoothed_figures(history, source.tree["sample"]["values"])
    if solution["rule"] is None:
        shown = [names[i] for i in chosen]
        groups = believers(equilibrium)
        lines = [variables[:, chosen], *(beliefs(group)[:, chosen] for group in groups.values())]
        legend = ["true value", *groups]
        figures.append(figure("Smoothed values and beliefs", "SmoothedBeliefs", shown, lines, legend))
    reply = {
        "oo": fields,
        "steady_state": solution["steady_state"],
        "rule": solution["rule"],
        "display": display,
        "figures": figures,
    }
    if decompose:
        reply["decomposition"] = history.decomposition(settings.count("shock_decomp.init_state"))[: len(names)]
    return reply


def smoothed_fields(description: Description, history: History) -> Fields:
    """Return the fields of `oo_` that every smoother fills, from the `history` of the model of `description`."""
    model = history.space.model
    names = description.names("variables")
    fields: Fields = {
        "SmoothedVariables": by_name(names, history.levels(history.paths.smoothed.variables)),
        "UpdatedVariables": by_name(names, history.levels(history.paths.updated.variables)),
        "SmoothedShocks": by_name(model.shocks, history.paths.smoothed.disturbances),
        "Smoother": {
            "loglinear": description.settings.flag("loglinear"),
            "occbin": False,
            "SteadyState": description.vector("steady_state"),
            "TrendCoeffs": history.growth[: len(names)],
            "Trend": by_name(names, history.trend),
            "Constant": by_name(names, np.tile(history.constant, (len(history.clock), 1))),
        },
    }
    if model.errors:
        fields["SmoothedMeasurementErrors"] = by_name(model.errors, history.errors)
    return fields


def smoothed_figures(history: History, data: Matrix) -> list[Item]:
    """Return the figures of the shocks in `history`, and of its observed variables beside the `data`."""
    model = history.space.model
    smoothed = history.paths.smoothed
    observed = history.levels(smoothed.variables)[:, [model.variables.index(name) for name in model.observed]]
    title = "Historical and smoothed variables"
    return [
        figure("Smoothed shocks", "SmoothedShocks", model.disturbances, [smoothed.disturbances]),
        figure(title, "HistoricalAndSmoothedVariables", model.observed, [observed, data], ["smoothed", "data"]),
    ]


def _steps_ahead(history: History, steps: tuple[int, ...]) -> Array:
    """(steps, variables, periods), each forecast under the date that it is for."""
    periods = len(history.clock)
    result = np.tile(history.space.model.steady_state[:, None], (len(steps), 1, periods + max(steps)))
    for i, step in enumerate(steps):
        result[i, :, step : step + periods] = history.filtered(step).T
    return result
