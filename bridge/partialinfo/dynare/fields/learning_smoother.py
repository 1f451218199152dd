"""The smoother under learning, in the fields of Dynare and of Slobodyan and Wouters."""

from typing import Any

import numpy as np

from partialinfo.analysis.history import History, history_from, history_of
from partialinfo.arrays import Array, Indices, Matrix, Vector
from partialinfo.dynare.fields.beliefs import belief_fields, belief_figures, description_of, hit_lines
from partialinfo.dynare.fields.display import Item, by_name, figure
from partialinfo.dynare.fields.learning_simulation import chosen_responses
from partialinfo.dynare.fields.simulation import chosen_variables
from partialinfo.dynare.fields.smoother import smoother_description
from partialinfo.dynare.options.settings import Settings
from partialinfo.dynare.read.beliefs import likelihood_of
from partialinfo.dynare.read.sample import prepare
from partialinfo.dynare.read.source import Problem
from partialinfo.errors import PartialInfoError
from partialinfo.learning.history import laws_in_levels, volatilities
from partialinfo.learning.system import Member
from partialinfo.likelihood.learning import LearningLikelihood
from partialinfo.linalg.compiling import compiled, plain
from partialinfo.model.linear import LinearModel


def smoother(problem: Problem, listed: list[str], horizon: int, decompose: bool) -> dict[str, Any]:
    if decompose or horizon:
        raise PartialInfoError(
            f"{'A shock decomposition' if decompose else 'The option forecast'} is not supported under learning. "
            "oo_.TT, oo_.RR and oo_.mus hold the law of motion at each date."
        )
    settings, family, values = problem.settings, problem.family(()), np.zeros(0)
    model, names = family.template, family.template.variables
    data = prepare(model, problem.tree["sample"], settings)
    likelihood = likelihood_of(family, values, data, settings)
    fit, design = likelihood.fit(values), likelihood.system.design
    member, laws = fit.member, fit.filtered.laws[:-1]
    history = history_from(fit.state_space(), member.point, data, likelihood.start, plain)
    paths, disturbances = _paths(history), history.paths.smoothed.disturbances
    drifts, transitions, impacts = laws_in_levels(member, laws)
    fields: dict[str, Any] = belief_fields(design, member, fit.record) | {
        **{field: by_name(names, path) for field, path in paths.items()},
        "SmoothedShocks": by_name(model.shocks, disturbances),
        "Smoother": smoother_description(problem.description, names, history.constant, history.growth, data.clock),
        "TT": transitions.transpose(1, 2, 0),
        "RR": impacts.transpose(1, 2, 0),
        "mus": drifts.T,
        "Q": member.rational.shock_covariance,
    }
    if model.errors:
        fields["SmoothedMeasurementErrors"] = by_name(model.errors, history.errors)
    deviations, ours = volatilities(member, laws), fields["partialinfo"]["learning"]
    chosen = chosen_variables(problem.description, listed or list(model.observed))
    ours["irfs"], response_figures = _responses_by_date(model, member, laws, chosen, settings)
    ours["volatility"] = by_name(names, deviations)
    ours["log_likelihood"], ours["log_densities"] = fit.log_likelihood, fit.log_densities
    lines = [paths["SmoothedVariables"][:, data.columns], problem.tree["sample"]["values"]]
    title = "Historical and smoothed variables"
    figures = [
        figure("Smoothed shocks", "SmoothedShocks", model.disturbances, [disturbances]),
        figure(title, "HistoricalAndSmoothedVariables", model.observed, lines, ["smoothed", "data"]),
        *belief_figures(design, fit.record, listed),
        figure("Implied standard deviations", "Volatility", [names[i] for i in chosen], [deviations[:, chosen]]),
        *response_figures,
    ]
    hits = hit_lines(design, fit.record)
    return {
        "oo": fields,
        "rule": None,
        "steady_state": model.steady_state,
        "display": [description_of(likelihood.system, settings), hits],
        "figures": [hits, *figures],  # an estimation shows only these
    }


def at_draw(problem: Problem, likelihood: LearningLikelihood, values: Vector, chosen: Indices) -> dict[str, Matrix]:
    """The paths whose distribution over the posterior draws is asked for, by their field of oo_."""
    history, model = history_of(likelihood, values, compiled), likelihood.family.template
    found = {field: path[:, chosen] for field, path in _paths(history).items()}
    if not problem.settings.flag("smoother"):
        return {field: found[field] for field in ("FilteredVariables", "ForecastVariables")}
    errors = {"SmoothedMeasurementErrors": history.errors} if model.errors else {}
    return {**found, "SmoothedShocks": history.paths.smoothed.disturbances[:, : len(model.shocks)], **errors}


def _paths(history: History) -> dict[str, Matrix]:
    """In the levels that the data are in."""
    updated = history.levels(history.paths.updated.variables)
    return {
        "SmoothedVariables": history.levels(history.paths.smoothed.variables),
        "UpdatedVariables": updated,
        "FilteredVariables": updated,
        "ForecastVariables": history.filtered(1),
    }


def _responses_by_date(
    model: LinearModel, member: Member, laws: Array, chosen: Indices, settings: Settings
) -> tuple[dict[str, Matrix], list[Item]]:
    dates = settings.numbers("learning.response_dates") or sorted({1, (len(laws) + 1) // 2, len(laws)})
    if len(dates) > 3 or not all(date in range(1, len(laws) + 1) for date in dates):
        raise PartialInfoError(f"Give options_.learning.response_dates up to three periods from 1 to {len(laws)}.")
    names, figures = [model.variables[i] for i in chosen], []
    fields: dict[str, Matrix] = {}
    for shock, paths in chosen_responses(model, member, laws, chosen, settings).items():
        fields |= by_name([f"{name}_{shock}" for name in names], paths.transpose(1, 0, 2))
        lines, legend = [paths[int(date) - 1] for date in dates], [f"period {date:g}" for date in dates]
        figures.append(figure(f"Responses to {shock} by date", f"IRF_by_date_{shock}", names, lines, legend))
    return fields, figures
