"""`realtime_shock_decomposition` and `initial_condition_decomposition`, in Dynare's fields."""

from collections.abc import Callable

import numpy as np

from partialinfo.analysis.decompositions import Realtime, initial_conditions
from partialinfo.arrays import Array
from partialinfo.dynare.fields.display import Fields
from partialinfo.dynare.options.analysis import realtime_options
from partialinfo.dynare.options.likelihood import at_own_parameters
from partialinfo.dynare.read.source import DynareSource

_FIELDS = {
    "known": "realtime_shock_decomposition",
    "news": "conditional_shock_decomposition",
    "forecasts": "realtime_forecast_shock_decomposition",
    "revisions": "realtime_conditional_shock_decomposition",
}
_NEGLIGIBLE = 1e-12


def _with_rest(parts: Array, variables: int, causes: int) -> Array:
    """Keep the first `variables` and `causes` of a decomposition, and add the other causes to its rest."""
    rest = parts[:variables, causes:-1].sum(axis=1, keepdims=True)
    return np.concatenate([parts[:variables, :causes], rest, parts[:variables, -1:]], axis=1)


def realtime_reply(source: DynareSource) -> Fields:
    """Return the decompositions by vintage of the data of `source`, and apart from them the measurement errors' parts.

    Those are empty unless the errors move the economy.
    """
    found = at_own_parameters(source, with_data=True).realtime(realtime_options(source.settings))
    variables = len(source.description.names("variables"))
    shocks = len(source.description.names("shocks"))
    assert found.known.pooled is not None
    has_errors = np.abs(found.known.pooled[:variables, shocks:-2]).max(initial=0.0) > _NEGLIGIBLE
    return {
        "oo": _by_vintage(found, lambda parts: _with_rest(parts, variables, shocks)),
        "errors": _by_vintage(found, lambda parts: parts[:variables, shocks:-2]) if has_errors else None,
    }


def _by_vintage(found: Realtime, stored: Callable[[Array], Array]) -> Fields:
    fields = {}
    for kind, vintages in found._asdict().items():
        entries = {f"time_{vintage}": stored(parts) for vintage, parts in vintages.kept.items()}
        if vintages.pooled is not None:
            entries["pool"] = stored(vintages.pooled)
        if entries:
            fields[_FIELDS[kind]] = entries
    return fields


def initial_conditions_reply(source: DynareSource) -> Fields:
    """Return the decomposition of the data of `source` by initial condition.

    "others" is the (variables, periods) part of the states that belong to no variable, or empty if there is none.
    """
    history = at_own_parameters(source, with_data=True).history()
    parts = initial_conditions(history)
    count = len(history.space.model.economy)
    others = parts[:count, count:-2].sum(axis=1)
    return {
        "decomposition": _with_rest(parts, count, count),
        "others": others if np.abs(others).max() > _NEGLIGIBLE else None,
        "steady_state": history.space.model.steady_state[:count],
        "sample": source.tree["sample"],
    }
