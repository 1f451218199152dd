"""The variances of the filter and the smoother, and bands for agents' beliefs, in Dynare's fields."""

from collections.abc import Sequence

import numpy as np

from partialinfo.analysis.history import History
from partialinfo.arrays import Array, Indices
from partialinfo.dynare.fields.display import Fields, Item, by_name, figure
from partialinfo.dynare.options.analysis import filter_steps
from partialinfo.dynare.settings import Settings


def _by_period(variances: Array, history: History) -> Array:
    """Dynare has time last, and no rows for serially correlated errors."""
    count = len(history.space.model.economy)
    return np.moveaxis(variances[:, :count, :count], 0, -1)


def store_variances(fields: Fields, history: History, settings: Settings) -> None:
    """Add to the smoother's `fields` those variances of `history` that `settings` ask for."""
    uncertainty = history.paths.uncertainty
    if settings.flag("smoothed_state_uncertainty"):
        fields["Smoother"]["State_uncertainty"] = _by_period(uncertainty.smoothed("variables"), history)
    if settings.flag("updated_covariance"):
        fields["partialinfo"]["updated_covariance"] = _by_period(uncertainty.updated("variables"), history)
    if not settings.flag("filter_covariance"):
        return
    fields["Smoother"]["Variance"] = _by_period(uncertainty.before("variables"), history)
    if steps := filter_steps(settings):
        ahead = uncertainty.ahead("variables", max(steps))
        padding = [((0, 0), (0, 0), (step, max(steps) - step)) for step in steps]
        fields["FilteredVariablesKStepAheadVariances"] = np.stack(
            [np.pad(_by_period(ahead[:, step - 1], history), each) for step, each in zip(steps, padding, strict=True)]
        )


def belief_variances(history: History) -> Array:
    """Return the variance of agents' beliefs in `history` given the whole sample, laid out as Dynare's of variables."""
    return _by_period(history.paths.uncertainty.smoothed("beliefs"), history)


def belief_bands(history: History, coverage: float) -> Fields:
    """Return the smoothed beliefs in `history`, with the ends of bands that have the probability `coverage`."""
    names = history.space.model.economy
    beliefs = history.bands("beliefs")
    low, high = beliefs.band(coverage)
    return {"Mean": by_name(names, beliefs.mean), "HPDinf": by_name(names, low), "HPDsup": by_name(names, high)}


def band_figure(bands: Fields, names: Sequence[str], chosen: Indices, group: str | None, coverage: float) -> Item:
    """Return the figure of the `belief_bands` of `group`, with this `coverage`, for the `chosen` among `names`."""
    shown = [names[i] for i in chosen]
    lines = [np.column_stack([paths[name] for name in shown]) for paths in bands.values()]
    title = f"Smoothed beliefs of {group or 'agents'}, with {100 * coverage:g} percent bands"
    return figure(title, "SmoothedBeliefBands" + (f"_{group}" if group else ""), shown, lines, band=True)
