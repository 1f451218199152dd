"""The smoother at one set of parameters, with its forecasts and shock decomposition, in Dynare's fields."""

from functools import cache

import numpy as np

from partialinfo.analysis.history import History
from partialinfo.arrays import Array, Indices, Matrix
from partialinfo.dynare.fields.display import Fields, Item, by_name, figure
from partialinfo.dynare.fields.forecasts import forecast_fields
from partialinfo.dynare.fields.groups import accuracy_item, believers, by_group, group_fields
from partialinfo.dynare.fields.solution import solution_reply
from partialinfo.dynare.fields.uncertainty import band_figure, belief_bands, belief_variances, store_variances
from partialinfo.dynare.options.analysis import filter_steps, forecast_coverage
from partialinfo.dynare.options.likelihood import at_own_parameters
from partialinfo.dynare.read.description import Description
from partialinfo.dynare.read.source import DynareSource
from partialinfo.dynare.settings import Settings


def smoother(source: DynareSource, listed: list[str], horizon: int, decompose: bool) -> Fields:
    """Return the smoother's reply for the model and data of `source`, with figures of the variables `listed`.

    It has a forecast of `horizon` periods unless that is 0, and a shock decomposition if `decompose`.
    """
    description = source.description
    model = at_own_parameters(source, with_data=True)
    equilibrium = model.equilibrium
    history = model.history()
    names = equilibrium.model.economy
    solution = solution_reply(equilibrium)
    variables = history.levels(history.paths.smoothed.variables)

    @cache
    def seen_by(group: str | None) -> History:
        return history if equilibrium.has_common_beliefs else model.history(group)

    def beliefs(group: str | None) -> Matrix:
        return history.levels(seen_by(group).paths.smoothed.beliefs)

    chosen = description.chosen(listed)
    fields = smoothed_fields(description, history, chosen, horizon)
    ours = fields["partialinfo"]
    ours["smoothed_beliefs"] = by_group(equilibrium, lambda group: by_name(names, beliefs(group)))
    display = [solution["information"]]
    if equilibrium.groups:
        ours |= group_fields(equilibrium)
        display.append(accuracy_item(equilibrium))
    if filter_steps(source.settings):
        fields["FilteredVariables"] = by_name(names, history.filtered(1))
    figures = smoothed_figures(history, source.tree["sample"]["values"])
    groups = believers(equilibrium) if solution["rule"] is None else {}
    if solution["rule"] is None:
        shown = [names[i] for i in chosen]
        lines = [variables[:, chosen], *(beliefs(group)[:, chosen] for group in groups.values())]
        legend = ["true value", *groups]
        figures.append(figure("Smoothed values and beliefs", "SmoothedBeliefs", shown, lines, legend))
    if source.settings.flag("smoothed_state_uncertainty"):
        coverage = forecast_coverage(source.settings)
        bands = cache(lambda group: belief_bands(seen_by(group), coverage))
        ours["smoothed_belief_uncertainty"] = by_group(equilibrium, lambda group: belief_variances(seen_by(group)))
        ours["smoothed_belief_bands"] = by_group(equilibrium, bands)
        figures += [band_figure(bands(group), names, chosen, group, coverage) for group in groups.values()]
    return {
        "oo": fields,
        "steady_state": solution["steady_state"],
        "rule": solution["rule"],
        "display": display,
        "figures": figures,
        **(decomposition_reply(history, source.settings) if decompose else {}),
    }


def decomposition_reply(history: History, settings: Settings) -> Fields:
    """Return the shock decomposition of `history` that `settings` ask for, and the (variables, periods) drift."""
    count = len(history.space.model.economy)
    parts = history.decomposition(settings.count("shock_decomp.init_state"))
    return {"decomposition": parts[:count], "drift": history.drift().T[:count]}


def smoothed_fields(description: Description, history: History, chosen: Indices, horizon: int) -> Fields:
    """Return the fields of `oo_` that every smoother fills, from the `history` of the model of `description`.

    The `chosen` variables get a forecast of `horizon` periods, unless that is 0.
    """
    settings = description.settings
    model = history.space.model
    names = description.names("variables")
    fields: Fields = {
        "SmoothedVariables": by_name(names, history.levels(history.paths.smoothed.variables)),
        "UpdatedVariables": by_name(names, history.levels(history.paths.updated.variables)),
        "SmoothedShocks": by_name(model.shocks, history.paths.smoothed.disturbances),
        "Smoother": {
            "loglinear": settings.flag("loglinear"),
            "occbin": False,
            "SteadyState": description.vector("steady_state"),
            "TrendCoeffs": history.growth[: len(names)],
            "Trend": by_name(names, history.trend),
            "Constant": by_name(names, np.tile(history.constant, (len(history.clock), 1))),
        },
        "partialinfo": {},
    }
    if model.errors:
        fields["SmoothedMeasurementErrors"] = by_name(model.errors, history.errors)
    if steps := filter_steps(settings):
        fields["FilteredVariablesKStepAhead"] = _steps_ahead(history, steps)[:, : len(names)]
    if horizon:
        description.refuse_announced_paths()
        fields["forecast"] = forecast_fields(history.space, history.forecast(horizon), chosen, settings)
    store_variances(fields, history, settings)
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
