"""Responses, moments, smoothed series and forecasts over posterior draws, in Dynare's fields."""

from collections.abc import Sequence

import numpy as np

from partialinfo.analysis.intervals import Spread
from partialinfo.analysis.over_draws import Quantity, Statistic
from partialinfo.arrays import Array
from partialinfo.dynare.fields.display import Fields, Item, by_name, figure, table, text
from partialinfo.dynare.fields.moments import FIXED_GAIN, share_columns
from partialinfo.dynare.options import learning
from partialinfo.dynare.options.analysis import filter_steps, filter_subtitle, plot_threshold
from partialinfo.dynare.settings import Settings
from partialinfo.model.linear import LinearModel

_MOMENTS = {
    Statistic.COVARIANCE: "covariance",
    Statistic.AUTOCORRELATIONS: "correlation",
    Statistic.CORRELATION: "contemporeaneous_correlation",  # spelt as in Dynare
    Statistic.SHARES: "VarianceDecomposition",
    Statistic.SHARES_BY_HORIZON: "ConditionalVarianceDecomposition",
}
_PATHS = {
    Statistic.SMOOTHED: "SmoothedVariables",
    Statistic.UPDATED: "UpdatedVariables",
    Statistic.SMOOTHED_SHOCKS: "SmoothedShocks",
    Statistic.SMOOTHED_BELIEFS: "partialinfo.smoothed_beliefs",
    Statistic.SMOOTHED_ERRORS: "SmoothedMeasurementErrors",
    Statistic.MEAN_FORECAST: "MeanForecast",
    Statistic.POINT_FORECAST: "PointForecast",
    Statistic.DATA_FORECAST: "PointForecastME",
}
_VARIANCES = {Statistic.SMOOTHED_VARIANCE: "Smoother.State_uncertainty", Statistic.FILTER_VARIANCE: "FilterCovariance"}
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


def spread_fields(spread: Spread) -> dict[str, Array]:
    """Return the statistics in `spread` by their names in `oo_`."""
    return {
        "Mean": spread.mean,
        "Median": spread.median,
        "Var": spread.variance,
        "deciles": spread.deciles,
        "HPDinf": spread.low,
        "HPDsup": spread.high,
    }


def posterior_reply(found: dict[Quantity, Spread], model: LinearModel, names: list[str], settings: Settings) -> Fields:
    """Return the fields, tables and figures for what was `found` of the variables `names` of `model`.

    `settings` decide which fields hold the filtered variables, and which responses are drawn.
    """
    fields: Fields = {}
    tables: list[Item] = []
    figures: list[Item] = []
    for quantity, spread in found.items():
        if quantity.statistic in _MOMENTS:
            if quantity.statistic is Statistic.AUTOCORRELATIONS and filter_subtitle(settings):
                spread = Spread(*(values.swapaxes(-1, -2) for values in spread))  # as for theoretical moments
            tables += _store_moments(fields, quantity.statistic, spread, names, model)
        elif quantity.statistic in _VARIANCES:
            _node(fields, _VARIANCES[quantity.statistic]).update(_variance_fields(spread))
        elif learning.requested(settings) and _has_no_meaning_under_learning(quantity, model):
            continue
        elif quantity.statistic is Statistic.BELIEF_BANDS:
            figures.append(_store_belief_bands(fields, quantity.group, spread, names))
        elif quantity.shock:
            figures += _store_responses(fields, quantity, spread, names, model, plot_threshold(settings))
        else:
            for path in _homes(quantity, settings):
                figures += _store_paths(fields, path, spread, _labels(quantity.statistic, names, model))
    return {"oo": fields, "figures": figures, "display": tables}


def _has_no_meaning_under_learning(quantity: Quantity, model: LinearModel) -> bool:
    """Agents who learn have no estimates of the variables, and do not see measurement errors."""
    beliefs = (Statistic.SMOOTHED_BELIEFS, Statistic.BELIEF_BANDS, Statistic.BELIEF_RESPONSES)
    return quantity.statistic in beliefs or quantity.shock not in ("", *model.shocks)


def _homes(quantity: Quantity, settings: Settings) -> list[str]:
    """The fields of oo_ that hold a path. Slobodyan and Wouters call the updated variables filtered."""
    learns = learning.requested(settings)
    if learns and quantity.statistic is Statistic.UPDATED:
        return ["UpdatedVariables", "FilteredVariables"] if settings.flag("smoother") else ["FilteredVariables"]
    if quantity.statistic is not Statistic.FILTERED:
        return [_PATHS[quantity.statistic]]
    homes = ["ForecastVariables" if learns else "FilteredVariables"] if quantity.ahead == 1 else []
    if settings.flag("filter_step_ahead") and quantity.ahead in filter_steps(settings):
        homes.append(f"Filtered_Variables_{quantity.ahead}_step_ahead")
    return homes


def _variance_fields(spread: Spread) -> Fields:
    """Dynare has other names for these statistics, and puts time and the deciles last."""
    names = {"Var": "var", "deciles": "post_deciles"}
    return {names.get(name, name): values.T for name, values in spread_fields(spread).items()}


def _store_belief_bands(fields: Fields, group: str, spread: Spread, names: list[str]) -> Item:
    home = _node(fields, f"partialinfo.smoothed_belief_bands.{group}".rstrip("."))
    home.update({name: by_name(names, values) for name, values in spread_fields(spread).items()})
    title = f"Smoothed beliefs of {group or 'agents'}, with doubt about the parameters and the states"
    return _band(title, f"PosteriorBeliefBands_{group}".rstrip("_"), names, spread)


def _labels(statistic: Statistic, names: list[str], model: LinearModel) -> Sequence[str]:
    if statistic is Statistic.SMOOTHED_SHOCKS:
        return model.shocks
    return model.errors if statistic in (Statistic.SMOOTHED_ERRORS, Statistic.DATA_FORECAST) else names


def _node(fields: Fields, path: str) -> Fields:
    for name in path.split("."):
        fields = fields.setdefault(name, {})
    return fields


def _band(title: str, file: str, labels: Sequence[str], spread: Spread) -> Item:
    return figure(title, file, labels, [spread.mean, spread.low, spread.high], band=True)


def _store_paths(fields: Fields, path: str, spread: Spread, labels: Sequence[str]) -> list[Item]:
    _node(fields, path).update({name: by_name(labels, values) for name, values in spread_fields(spread).items()})
    field = path.rpartition(".")[2]
    return [_band(_TITLES[field], field, labels, spread)] if field in _TITLES else []


def _store_responses(
    fields: Fields, quantity: Quantity, spread: Spread, names: list[str], model: LinearModel, threshold: float
) -> list[Item]:
    shock = quantity.shock
    if quantity.statistic is Statistic.BELIEF_RESPONSES:
        path = "partialinfo.posterior_belief_irfs"
    else:
        path = "PosteriorIRF.dsge" if shock in model.shocks else "partialinfo.posterior_error_irfs"
    # Dynare has the deciles in columns for responses, and in rows for other paths.
    stored = spread._replace(deciles=spread.deciles.swapaxes(0, 1))
    for statistic, values in spread_fields(stored).items():
        _node(fields, f"{path}.{statistic}").update(by_name([f"{name}_{shock}" for name in names], values))
    if path != "PosteriorIRF.dsge":
        return []
    shown = np.flatnonzero(np.abs(spread.mean).max(axis=0) >= threshold).tolist()
    visible = Spread(*(values[..., shown] for values in spread))
    return [_band(f"Orthogonalized shock to {shock}", f"Bayesian_IRF_{shock}", [names[i] for i in shown], visible)]


def _store_moments(
    fields: Fields, statistic: Statistic, spread: Spread, names: list[str], model: LinearModel
) -> list[Item]:
    """The last two axes of each array are the variable, and another variable or a shock."""
    home = _node(fields, f"PosteriorTheoreticalMoments.dsge.{_MOMENTS[statistic]}")
    columns = share_columns(model) if statistic in (Statistic.SHARES, Statistic.SHARES_BY_HORIZON) else names
    for name, values in spread_fields(spread).items():
        by_row = {row: by_name(columns, values[..., i, :]) for i, row in enumerate(names)}
        home["Variance" if name == "Var" else name] = by_row
    if statistic is not Statistic.SHARES:
        return []
    title = "Posterior mean variance decomposition (in percent)"
    shares = 100 * spread.mean[:, : len(columns)]
    shown = table(title, "dsge_post_mean_var_decomp_uncond", ["", *columns], names, shares, 2)
    return [shown] if model.agents_observe is None and model.groups is None else [shown, text(FIXED_GAIN)]
