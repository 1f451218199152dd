"""Theoretical moments, spectral densities and variance decompositions, in Dynare's fields and tables."""

from collections.abc import Sequence

import numpy as np

from partialinfo.analysis.moments import MomentOptions, Moments, errors_together, moments, shares_by_horizon
from partialinfo.analysis.spectra import spectrum
from partialinfo.arrays import Array, Indices, Matrix, Vector
from partialinfo.dynare.fields.display import Fields, Item, Section, table, text
from partialinfo.dynare.options.analysis import filter_subtitle, moment_options, spectrum_grid
from partialinfo.dynare.settings import Settings
from partialinfo.model.linear import LinearModel
from partialinfo.statespace.state_space import StateSpace

FIXED_GAIN = "Variance decompositions hold the agents' gain fixed, at its value with all shocks present."


def theoretical_moments(space: StateSpace, chosen: Indices, settings: Settings) -> Section:
    """Return the moments of the `chosen` variables of `space` that `settings` ask for."""
    options = moment_options(settings)
    names = [space.model.variables[i] for i in chosen]
    found = moments(space, space.variables[chosen], space.layout.units[chosen], options.lags, options.gain)
    if options.gain is not None:  # with a filter, and only then, Dynare lags the row's variable instead of the column's
        found = found._replace(autocovariances=found.autocovariances.swapaxes(1, 2))
    mean = np.where(np.isnan(found.variances), np.nan, space.model.steady_state[chosen])
    subtitle = filter_subtitle(settings)
    levels = mean_and_variance(names, mean, found, subtitle)
    correlations = correlation_tables(names, found, settings, subtitle)
    shares = _decompositions(space, chosen, options, found) if options.decompose else Section({"partialinfo": {}}, [])
    levels.fields["gamma_y"].append(found.shares[:, : len(space.model.shocks)] if options.decompose else None)
    return Section(
        levels.fields | shares.fields | correlations.fields, levels.items + shares.items + correlations.items
    )


def spectral_density(space: StateSpace, chosen: Indices, settings: Settings) -> Fields:
    """Return `oo_.SpectralDensity` for the `chosen` variables of `space`, with the grid and filter in `settings`."""
    found = spectrum(space, space.variables[chosen], space.layout.units[chosen], *spectrum_grid(settings))
    return {"freqs": found.frequencies, "density": found.densities.T}


def mean_and_variance(
    names: Sequence[str], mean: Vector, found: Moments, subtitle: str = "", digits: int = 4
) -> Section:
    """Return the `mean` and the second moments `found` of the variables `names`.

    Their table has `subtitle` after its title, and `digits` decimals.
    """
    covariance = found.autocovariances[0]
    fields = {"mean": mean, "var": covariance, "gamma_y": [covariance, *found.autocorrelations[1:]]}
    headers = ["VARIABLE", "MEAN", "STD. DEV.", "VARIANCE"]
    values = np.column_stack([mean, found.deviations, found.variances])
    return Section(fields, [table("THEORETICAL MOMENTS" + subtitle, "th_moments", headers, names, values, digits)])


def correlation_tables(names: Sequence[str], found: Moments, settings: Settings, subtitle: str = "") -> Section:
    """Return the correlations `found` of the variables `names` that `settings` ask for.

    The tables have `subtitle` after their titles, and leave out variables that do not move.
    """
    correlations = found.autocorrelations
    moving = np.flatnonzero(found.variances > 0)
    labels = [names[i] for i in moving.tolist()]
    fields: Fields = {}
    items = []
    if settings.flag("contemporaneous_correlation"):
        fields["contemporaneous_correlation"] = correlations[0]
    if labels and not settings.flag("nocorr"):
        values = correlations[0][np.ix_(moving, moving)]
        headers = ["Variables", *labels]
        items.append(table("MATRIX OF CORRELATIONS" + subtitle, "th_corr_matrix", headers, labels, values))
    if len(correlations) > 1:
        fields["autocorr"] = list(correlations[1:])
        headers = ["Order", *map(str, range(1, len(correlations)))]
        values = correlations[1:, moving, moving].T
        items.append(table("COEFFICIENTS OF AUTOCORRELATION" + subtitle, "th_autocorr_matrix", headers, labels, values))
    return Section(fields, items)


def share_columns(model: LinearModel) -> list[str]:
    """Return the columns of a variance decomposition of `model`: its shocks, and "ME" for any errors together."""
    return [*model.shocks, "ME"] if model.errors else list(model.shocks)


def _decompositions(space: StateSpace, chosen: Indices, options: MomentOptions, found: Moments) -> Section:
    """Measurement errors move the economy too, so with them the shocks' shares add up to less than 100."""
    model = space.model
    shocks = len(model.shocks)
    names = [model.variables[i] for i in chosen]
    noisy = [model.errors.index(name) for name in names if name in model.errors]
    noisy_names = [model.errors[i] for i in noisy]
    noisy_sizes = space.layout.data.units[noisy]
    title = "VARIANCE DECOMPOSITION (in percent)"
    noisy_title = "VARIANCE DECOMPOSITION OF MEASURED SERIES (in percent)"
    field = "variance_decomposition"
    fields: Fields = {field: 100 * found.shares[:, :shocks]}
    ours = {f"{field}_errors": 100 * found.shares[:, shocks:]}
    items = []
    has_choice = len(share_columns(model)) > 1
    if has_choice:
        items.append(_share_table(model, title, field, names, found.shares))
    if noisy:
        shares = moments(space, space.measured[noisy], noisy_sizes, 0, options.gain).shares
        fields[f"{field}_ME"] = 100 * errors_together(shares, shocks)
        items.append(_share_table(model, noisy_title, f"{field}_ME", noisy_names, shares))
    if options.horizons:
        field = "conditional_variance_decomposition"
        shares = shares_by_horizon(space, space.variables[chosen], space.layout.units[chosen], options.horizons)
        fields[field] = shares[..., :shocks].swapaxes(0, 1)
        ours[f"{field}_errors"] = shares[..., shocks:].swapaxes(0, 1)
        items += _tables_by_horizon(model, title, field, names, shares, options.horizons)
        if noisy:
            shares = shares_by_horizon(space, space.measured[noisy], noisy_sizes, options.horizons)
            fields[f"{field}_ME"] = errors_together(shares, shocks).swapaxes(0, 1)
            items += _tables_by_horizon(model, noisy_title, f"{field}_ME", noisy_names, shares, options.horizons)
    if items and model.agents_observe is not None:
        items.append(text(FIXED_GAIN))
    return Section(fields | {"partialinfo": ours}, items)


def _share_table(model: LinearModel, title: str, file: str, labels: list[str], shares: Matrix) -> Item:
    shown = errors_together(shares, len(model.shocks)) if model.errors else shares
    return table(title, file, ["", *share_columns(model)], labels, 100 * shown, 2)


def _tables_by_horizon(
    model: LinearModel, title: str, file: str, labels: list[str], shares: Array, horizons: tuple[int, ...]
) -> list[Item]:
    return [
        _share_table(model, f"CONDITIONAL {title}, period {horizon}", f"{file}_{horizon}", labels, at_horizon)
        for horizon, at_horizon in zip(horizons, shares, strict=True)
    ]
