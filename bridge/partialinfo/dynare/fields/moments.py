"""Theoretical moments and variance decompositions, in Dynare's fields and tables."""

from typing import Any

import numpy as np

from partialinfo.analysis import moments as theory
from partialinfo.arrays import Array, Indices, Vector
from partialinfo.dynare.fields.display import Item, table, text
from partialinfo.dynare.options.settings import Settings
from partialinfo.errors import PartialInfoError
from partialinfo.statespace.state_space import StateSpace

FIXED_GAIN = "Variance decompositions hold the agents' gain fixed, at its value with all shocks present."


def filter_gain(settings: Settings) -> tuple[Vector | None, str]:
    """The gain of the filter that the options ask for, and a subtitle."""
    points, smoothing = (
        settings.count("filtered_theoretical_moments_grid", 512, 2),
        settings.number("hp_filter"),
    )
    if smoothing and settings.flag("bandpass.indicator"):
        raise PartialInfoError("The options hp_filter and bandpass_filter exclude each other. Keep one.")
    if smoothing:
        return theory.hodrick_prescott_gain(smoothing, points), f" (HP filter, lambda = {smoothing:g})"
    if settings.flag("bandpass.indicator"):
        shortest, longest = settings.numbers("bandpass.passband")
        return theory.band_pass_gain(shortest, longest, points), f" (Bandpass filter, ({shortest:g} {longest:g}))"
    return None, ""


def moments_of(space: StateSpace, chosen: Indices, settings: Settings) -> theory.Moments:
    gain = filter_gain(settings)[0]
    found = theory.moments(space, space.variables[chosen], space.layout.units[chosen], settings.count("ar", 5), gain)
    # With a filter, and only then, Dynare lags the row's variable instead of the column's.
    return found if gain is None else found._replace(autocovariances=found.autocovariances.swapaxes(1, 2))


def shares_by_horizon(space: StateSpace, rows: Array, settings: Settings) -> Array:
    """(rows, horizons, shocks and errors), for the option conditional_variance_decomposition."""
    steps = np.array(settings.numbers("conditional_variance_decomposition"), dtype=int)
    if (steps < 1).any():
        raise PartialInfoError("The horizons of conditional_variance_decomposition must be 1 or more.")
    parts = theory.forecast_error_variances(space, rows, steps.max())[steps - 1].transpose(1, 0, 2)
    return theory.divide(parts, parts.sum(axis=2, keepdims=True))


def errors_together(shares: Array, shocks: int) -> Array:
    return np.concatenate([shares[..., :shocks], shares[..., shocks:].sum(axis=-1, keepdims=True)], axis=-1)


def theoretical_moments(space: StateSpace, chosen: Indices, settings: Settings) -> tuple[dict[str, Any], list[Item]]:
    names, subtitle = np.array(space.model.variables)[chosen], filter_gain(settings)[1]
    found = moments_of(space, chosen, settings)
    variance, correlations = np.diag(found.autocovariances[0]), found.autocorrelations
    mean = np.where(np.isnan(variance), np.nan, space.model.steady_state[chosen])
    fields: dict[str, Any] = {"mean": mean, "var": found.autocovariances[0], "partialinfo": {}}
    fields["gamma_y"] = [found.autocovariances[0], *correlations[1:], None]
    summary = np.column_stack([mean, np.sqrt(variance), variance])
    headers = ["VARIABLE", "MEAN", "STD. DEV.", "VARIANCE"]
    items = [table("THEORETICAL MOMENTS" + subtitle, "th_moments", headers, names.tolist(), summary)]
    if not settings.flag("nodecomposition"):
        fields["gamma_y"][-1] = found.shares[:, : len(space.model.shocks)]
        items += _decompositions(space, chosen, settings, found, fields)
    moving = np.flatnonzero(variance > 0)
    labels = names[moving].tolist()
    if settings.flag("contemporaneous_correlation"):
        fields["contemporaneous_correlation"] = correlations[0]
    if labels and not settings.flag("nocorr"):
        values = correlations[0][np.ix_(moving, moving)]
        items.append(
            table("MATRIX OF CORRELATIONS" + subtitle, "th_corr_matrix", ["Variables", *labels], labels, values)
        )
    if len(correlations) > 1:
        fields["autocorr"] = list(correlations[1:])
        headers = ["Order", *map(str, range(1, len(correlations)))]
        values = correlations[1:, moving, moving].T
        items.append(table("COEFFICIENTS OF AUTOCORRELATION" + subtitle, "th_autocorr_matrix", headers, labels, values))
    return fields, items


def _decompositions(
    space: StateSpace, chosen: Indices, settings: Settings, found: theory.Moments, fields: dict[str, Any]
) -> list[Item]:
    """Measurement errors move the economy too, so with them the shocks' shares add up to less than 100."""
    model, count = space.model, len(space.model.shocks)
    names = [model.variables[i] for i in chosen]
    headers = ["", *model.shocks] + ["ME"] * bool(model.errors)
    noisy = [model.errors.index(name) for name in names if name in model.errors]
    items = []

    def add(field: str, title: str, labels: list[str], shares: Array, scale: float) -> None:
        shown = errors_together(shares, count) if model.errors else shares
        fields[field] = scale * (shown if field.endswith("_ME") else shares[..., :count])
        if not field.endswith("_ME"):
            fields["partialinfo"][f"{field}_errors"] = scale * shares[..., count:]
        if shares.ndim == 2 and len(headers) > 2:
            items.append(table(title, field, headers, labels, 100 * shown, 2))
        for i, step in enumerate(settings.numbers("conditional_variance_decomposition") if shares.ndim == 3 else []):
            items.append(table(f"{title}, period {step:g}", f"{field}_{step:g}", headers, labels, 100 * shown[:, i], 2))

    add("variance_decomposition", "VARIANCE DECOMPOSITION (in percent)", names, found.shares, 100)
    labels, title = [model.errors[i] for i in noisy], "VARIANCE DECOMPOSITION OF MEASURED SERIES (in percent)"
    if noisy:
        sizes = space.layout.data.units[noisy]
        measured = theory.moments(space, space.measured[noisy], sizes, 0, filter_gain(settings)[0])
        add("variance_decomposition_ME", title, labels, measured.shares, 100)
    if settings.flag("conditional_variance_decomposition"):
        shares = shares_by_horizon(space, space.variables[chosen], settings)
        add(
            "conditional_variance_decomposition",
            "CONDITIONAL VARIANCE DECOMPOSITION (in percent)",
            names,
            shares,
            1,
        )
        if noisy:
            shares = shares_by_horizon(space, space.measured[noisy], settings)
            add("conditional_variance_decomposition_ME", "CONDITIONAL " + title, labels, shares, 1)
    return [*items, text(FIXED_GAIN)] if items and model.agents_observe is not None else items
