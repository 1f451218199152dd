"""Responses, moments, smoothed series and forecasts over posterior draws, in Dynare's fields."""

import time
import warnings
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from partialinfo.analysis.intervals import spread_of
from partialinfo.analysis.paths import trace
from partialinfo.arrays import Array, Indices, Matrix
from partialinfo.dynare import learning
from partialinfo.dynare.fields.display import Item, by_name, figure, table, text
from partialinfo.dynare.fields.moments import FIXED_GAIN, errors_together, moments_of, shares_by_horizon
from partialinfo.dynare.fields.simulation import chosen_variables, shock_responses
from partialinfo.dynare.fields.smoother import filter_steps, history_of, measured_means
from partialinfo.dynare.read.source import Problem
from partialinfo.errors import PartialInfoWarning
from partialinfo.estimate.density import Report
from partialinfo.likelihood.protocol import Likelihood
from partialinfo.likelihood.rational import RationalLikelihood
from partialinfo.linalg.compiling import compiled
from partialinfo.model.family import Point
from partialinfo.model.linear import LinearModel
from partialinfo.solve.imperfect import state_space
from partialinfo.statespace.state_space import StateSpace

Key = tuple[str, ...]
"""The path of a field of oo_, and then, for responses, the shock."""

_TITLES = {
    "SmoothedVariables": "Smoothed variables",
    "SmoothedShocks": "Smoothed shocks",
    "SmoothedMeasurementErrors": "Smoothed measurement errors",
    "UpdatedVariables": "Updated variables",
    "FilteredVariables": "Filtered variables",
    "MeanForecast": "Forecasted variables (mean)",
    "PointForecast": "Forecasted variables (point)",
    "PointForecastME": "Forecasted variables (point) with measurement error",
    "smoothed_beliefs": "Smoothed beliefs",
}


def posterior_fields(
    problem: Problem, likelihood: Likelihood, draws: Matrix, listed: list[str], report: Report
) -> dict[str, Any]:
    settings, model = problem.settings, likelihood.family.template
    chosen = chosen_variables(problem.description, listed)
    random = np.random.default_rng([settings.count("DynareRandomStreams.seed"), 1])
    collected: dict[Key, list[Array]] = defaultdict(list)
    reported = time.monotonic()
    for done, values in enumerate(draws):
        if isinstance(likelihood, RationalLikelihood):
            point, parts = likelihood.solve(values, compiled)
            found = _one_draw(problem, state_space(parts, warn=False), point, chosen, random)
        else:
            found = {(field,): path for field, path in learning.at_draw(problem, likelihood, values, chosen).items()}
        for key, array in found.items():
            collected[key].append(array)
        if time.monotonic() - reported > 3:
            reported = time.monotonic()
            report(f"Posterior statistics: {done + 1} of {len(draws)} draws")
    if not len(draws):
        warnings.warn("sub_draws=0, so no posterior statistics are computed.", PartialInfoWarning, stacklevel=2)
    names = [model.variables[i] for i in chosen]
    fields: dict[str, Any] = {}
    reply: dict[str, Any] = {"oo": fields, "figures": [], "display": []}
    for key, arrays in collected.items():
        statistics = spread_of(np.array(arrays), settings.number("mh_conf_sig", 0.9))
        if key[0] == "PosteriorTheoreticalMoments":
            reply["display"] += _store_moments(_node(fields, key), key[-1], statistics, names, model)
        else:
            reply["figures"] += _store_paths(fields, key, statistics, _labels(key, names, model))
    return reply


def _one_draw(
    problem: Problem, space: StateSpace, point: Point, chosen: Indices, random: np.random.Generator
) -> dict[Key, Array]:
    settings, model, count = problem.settings, space.model, len(space.model.shocks)
    found: dict[Key, Array] = {}
    if settings.flag("bayesian_irf") and settings.count("irf"):
        for shock, path in shock_responses(space, space.variables[chosen], settings).items():
            home = ("PosteriorIRF", "dsge") if shock in model.shocks else ("partialinfo", "posterior_error_irfs")
            found[*home, shock] = path
        for shock, path in shock_responses(space, space.beliefs[chosen], settings).items():
            found["partialinfo", "posterior_belief_irfs", shock] = path
    if settings.flag("moments_varendo"):
        moments, home = moments_of(space, chosen, settings), ("PosteriorTheoreticalMoments", "dsge")
        found[*home, "covariance"] = moments.autocovariances[0]
        if settings.count("ar"):
            found[*home, "correlation"] = moments.autocorrelations[1:]
        if settings.flag("contemporaneous_correlation"):
            found[*home, "contemporeaneous_correlation"] = moments.autocorrelations[0]  # spelt as in Dynare
        if not settings.flag("nodecomposition"):
            found[*home, "VarianceDecomposition"] = errors_together(moments.shares, count)
        if settings.flag("conditional_variance_decomposition"):
            shares = shares_by_horizon(space, space.variables[chosen], settings).transpose(1, 0, 2)
            found[*home, "ConditionalVarianceDecomposition"] = errors_together(shares, count)
    horizon, steps = settings.count("forecast"), filter_steps(settings)
    if not (settings.flag("smoother") or horizon or steps):
        return found
    history = history_of(problem, space, point, compiled)
    smoothed, updated = history.paths
    if settings.flag("smoother"):
        found["SmoothedVariables",] = history.levels(smoothed.variables)[:, chosen]
        found["UpdatedVariables",] = history.levels(updated.variables)[:, chosen]
        found["SmoothedShocks",] = smoothed.disturbances[:, :count]
        found["partialinfo", "smoothed_beliefs"] = history.levels(smoothed.beliefs)[:, chosen]
        if model.errors:
            found["SmoothedMeasurementErrors",] = history.errors
    if steps:
        found["FilteredVariables",] = history.filtered(1)[:, chosen]
    for step in set(steps) if settings.flag("filter_step_ahead") else ():
        found[f"Filtered_Variables_{step}_step_ahead",] = history.filtered(step)[:, chosen]
    if horizon:
        mean, shocks = history.forecast(horizon), random.normal(size=(horizon, len(space.factor)))
        found["MeanForecast",] = mean[:, chosen]
        found["PointForecast",] = (mean + trace(space, space.variables, shocks))[:, chosen]
        if model.errors:
            found["PointForecastME",] = measured_means(model, mean) + trace(space, space.measured, shocks)
    return found


def _labels(key: Key, names: list[str], model: LinearModel) -> Sequence[str]:
    special = {
        "SmoothedShocks": model.shocks,
        "SmoothedMeasurementErrors": model.errors,
        "PointForecastME": model.errors,
    }
    return special.get(key[0], names)


def _node(fields: dict[str, Any], path: Key) -> dict[str, Any]:
    for name in path:
        fields = fields.setdefault(name, {})
    return fields


def _store_paths(fields: dict[str, Any], key: Key, statistics: dict[str, Array], labels: Sequence[str]) -> list[Item]:
    is_response = len(key) == 3
    home = _node(fields, key[:2] if is_response else key)
    stored = [f"{label}_{key[2]}" for label in labels] if is_response else labels
    for name, values in statistics.items():
        # Dynare has the deciles in columns for responses, and in rows for other paths.
        values = values.swapaxes(0, 1) if is_response and name == "deciles" else values
        home.setdefault(name, {}).update(by_name(stored, values))
    lines = [statistics[name] for name in ("Mean", "HPDinf", "HPDsup")]
    if key[0] == "PosteriorIRF":
        return [figure(f"Orthogonalized shock to {key[2]}", f"Bayesian_IRF_{key[2]}", labels, lines, band=True)]
    return [figure(_TITLES[key[-1]], key[-1], labels, lines, band=True)] if key[-1] in _TITLES else []


def _store_moments(
    home: dict[str, Any], kind: str, statistics: dict[str, Array], names: list[str], model: LinearModel
) -> list[Item]:
    """The last two axes of each statistic are the variable, and another variable or a shock."""
    by_shock = kind.endswith("Decomposition")
    columns = [*model.shocks, *["ME"] * bool(model.errors)] if by_shock else names
    for name, values in statistics.items():
        home["Variance" if name == "Var" else name] = {
            row: by_name(columns, values[..., i, :]) for i, row in enumerate(names)
        }
    if kind != "VarianceDecomposition":
        return []
    title, shares = (
        "Posterior mean variance decomposition (in percent)",
        100 * statistics["Mean"][:, : len(columns)],
    )
    return [
        table(title, "dsge_post_mean_var_decomp_uncond", ["", *columns], names, shares, 2),
        text(FIXED_GAIN),
    ]
