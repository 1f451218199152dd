"""A model's results over time as sheets, for `plot` and for the report.

A function's `options` go to the method of `Estimate` that computes the result.
"""

import re
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import pandas as pd

from partialinfo.api.describing import groups_of
from partialinfo.errors import PartialInfoError
from partialinfo.model.groups import UNTAGGED, Group
from partialinfo.model.linear import LinearModel
from partialinfo.model.names import positions
from partialinfo.plots.paths import Curve, Shade, TruthAndBeliefs, curves_of, paths_sheet
from partialinfo.plots.shares import history_sheet, variance_sheet
from partialinfo.plots.sheet import COLOURS, Pen, Sheet

if TYPE_CHECKING:
    from partialinfo.api.estimates import Estimate
    from partialinfo.api.solution import Solution

Drawable: TypeAlias = "Solution | Estimate"
_FAN = {"80%": ("10%", "90%"), "60%": ("20%", "80%"), "40%": ("30%", "70%")}
_LEAST_HISTORY = 16


class NotedEconomy(NamedTuple):
    """One run's paths, with a sentence on the parameters behind them."""

    economy: TruthAndBeliefs
    note: str


def titles_of(names: Iterable[str], long_names: Mapping[str, str]) -> dict[Any, str]:
    """Return the text for each of `names`: its entry in `long_names`, with the name itself if another shares that."""
    titles = {name: _long_name(name, long_names) for name in names}
    counts = Counter(titles.values())
    return {name: text if counts[text] == 1 or text == name else f"{text} ({name})" for name, text in titles.items()}


def as_list(names: Sequence[str]) -> list[str]:
    """Return `names`, which may be a single one, as a list without repeats."""
    return [names] if isinstance(names, str) else list(dict.fromkeys(names))


def belief_labels(groups: Sequence[Group]) -> dict[str, str]:
    """Map a label for its beliefs to the name of each of these `groups` that does not see everything."""
    labels = {}
    for group in groups:
        who = "the other agents" if group.name == UNTAGGED else group.name
        if group.observe is not None:
            labels[f"{'average belief' if group.noise else 'belief'} of {who}"] = group.name
    return labels


def responses(
    results: Mapping[str, Drawable],
    shock: str,
    periods: int,
    variables: Sequence[str] | None,
    beliefs: bool | str,
    **options: Any,
) -> Sheet:
    """Overlay the responses to `shock` of the labelled `results`. The other arguments are those of `plot`."""
    models = [_linear(each) for each in results.values()]
    names = list(models[0].variables[: models[0].declared]) if variables is None else as_list(variables)
    positions(names, [name for model in models for name in model.economy], "variable")
    if isinstance(beliefs, str):
        positions([beliefs], [group.name for model in models for group in groups_of(model)], "group")
    found = {}
    for label, result in results.items():
        try:
            found[label] = responses_of(result, shock, periods, names, beliefs, **options)
        except PartialInfoError as error:
            raise PartialInfoError(f"{label}: {error}" if len(results) > 1 else str(error)) from None
    long_names = {name: text for each in reversed(list(results.values())) for name, text in _long_names(each).items()}
    return responses_sheet(found, shock, names, long_names)


def responses_of(
    result: Drawable, shock: str, periods: int, variables: Sequence[str], beliefs: bool | str, **options: Any
) -> NotedEconomy:
    """Return the responses to `shock` over `periods` of those `variables` that `result` has, and of its `beliefs`."""
    economy = _linear(result).economy
    own = [name for name in variables if name in economy]
    if not own:
        raise PartialInfoError(f"The model has none of the variables {', '.join(variables)}. Name some that it has.")
    believers = _believers(result, beliefs)
    if estimate := _as_estimate(result):
        return _over_time(
            lambda who: estimate.impulse_responses(shock, periods, variables=own, beliefs=who, **options), believers
        )
    believed = {label: result.impulse_responses(shock, periods, beliefs=who)[own] for label, who in believers.items()}
    return NotedEconomy(TruthAndBeliefs(result.impulse_responses(shock, periods)[own], believed), "")


def responses_sheet(
    found: Mapping[str, NotedEconomy],
    shock: str,
    variables: Sequence[str],
    long_names: Mapping[str, str],
    always_label: bool = False,
) -> Sheet:
    """Overlay the labelled responses in `found` to `shock`, with a panel for each of `variables` that any has.

    With `always_label`, the title names the run even if there is only one.
    """
    whose = f" in “{next(iter(found))}”" if always_label and len(found) == 1 else ""
    present = [name for name in variables if any(name in each.economy.truth for each in found.values())]
    text = _long_name(shock, long_names)
    notes = {label: each.note for label, each in found.items() if each.note}
    is_shared = not whose and len(notes) == len(found) and len(set(notes.values())) == 1
    remarks = set(notes.values()) if is_shared else [f"{label}: {note}" for label, note in notes.items()]
    return paths_sheet(
        curves_of({label: each.economy for label, each in found.items()}),
        titles_of(present, long_names),
        title=f"Responses to {shock if text == shock else f'{text} ({shock})'}{whose}",
        x_label="Period, with the shock in period 1",
        note=" ".join(remarks),
        from_zero=True,
    )


def smoothed(estimate: "Estimate", variables: Sequence[str] | None, beliefs: bool | str, **options: Any) -> Sheet:
    """Draw the smoothed `variables` of `estimate` beside its `beliefs`."""
    if isinstance(beliefs, str):
        positions([beliefs], estimate.model.groups, "group")
    found = _over_time(
        lambda who: estimate.smoothed(variables=variables, beliefs=who, **options), _believers(estimate, beliefs)
    )
    return _sample_sheet(estimate, found, "The economy over the sample", "Value given all the data")


def smoothed_shocks(estimate: "Estimate", **options: Any) -> Sheet:
    """Draw the smoothed shocks of `estimate`."""
    found = _over_time(lambda _: estimate.smoothed_shocks(**options), {})
    return _sample_sheet(estimate, found, "The shocks over the sample", "Value given all the data")


def fan_chart(estimate: "Estimate", periods: int, variables: Sequence[str] | None, **options: Any) -> Sheet:
    """Draw the forecasts of `estimate` for `variables` over `periods`, after the end of its sample."""
    names = list(estimate.model.observed) if variables is None else as_list(variables)
    ahead = estimate.forecast(periods, variables=names, deciles=True, **options)
    past = _centre(estimate.smoothed(variables=names, **options)).tail(max(_LEAST_HISTORY, 2 * periods))

    def joined(statistic: str) -> pd.DataFrame:
        return pd.concat([past.tail(1), ahead[statistic]])

    shades = [Shade(f"{share} band", joined(low), joined(high)) for share, (low, high) in _FAN.items()]
    curves = [Curve("Value given all the data", past), Curve("Median forecast", joined("50%"), Pen(COLOURS[0]), shades)]
    note = _note(ahead)
    titles = titles_of(names, estimate.model.long_names)
    return paths_sheet(curves, titles, title="Forecasts", x_label=_time_label(past), note=note)


def variances(result: Drawable, horizon: int | None, variables: Sequence[str] | None, **options: Any) -> Sheet:
    """Draw the shocks' shares in the variance of the `variables` of `result`, or of their forecasts at `horizon`."""
    model = _linear(result)
    names = list(model.variables[: model.declared]) if variables is None else as_list(variables)
    positions(names, model.economy, "variable")
    if estimate := _as_estimate(result):
        table = estimate.variance_decomposition(horizon, variables=names, **options)
        return shares_sheet(table["mean"], _long_names(result), horizon, _about_means(table))
    return shares_sheet(result.variance_decomposition(horizon).loc[names], _long_names(result), horizon, "")


def shares_sheet(shares: pd.DataFrame, long_names: Mapping[str, str], horizon: int | None, note: str) -> Sheet:
    """Draw the (variables, shocks) `shares` in the variance, or in that of forecasts at `horizon`, over a `note`."""
    title = "Shares of the shocks in the variance" + (f" of forecasts {horizon} periods ahead" if horizon else "")
    names = titles_of(shares.index, long_names) | titles_of(shares.columns, long_names)
    return variance_sheet(shares, names, title=title, note=note)


def histories(estimate: "Estimate", variables: Sequence[str] | None, **options: Any) -> Sheet:
    """Draw the historical decomposition of each of the `variables` of `estimate`."""
    names = list(estimate.model.observed) if variables is None else as_list(variables)
    if not names:
        raise PartialInfoError("`variables` is empty. Name some, or leave it out for the observed ones.")
    tables = {name: estimate.historical_decomposition(name, **options) for name in names}
    first = tables[names[0]]
    *shocks, _, _ = first["mean"].columns
    rest = "Initial state and drift of beliefs" if estimate.model.learns else "Initial state"
    # The rest is renamed, since a variable may be called "initial".
    parts: dict[Hashable, pd.DataFrame] = {
        name: table["mean"].iloc[:, :-1].set_axis([*shocks, rest], axis=1) for name, table in tables.items()
    }
    long_names = estimate.model.long_names
    return history_sheet(
        parts,
        titles_of(names, long_names) | titles_of([*shocks, rest], long_names),
        total_label="Deviation from the steady state",
        title="The part of each shock over the sample",
        x_label=_time_label(first),
        note=_about_means(first),
    )


def _as_estimate(result: Any) -> "Estimate | None":
    return result if hasattr(result, "has_draws") else None


def _linear(result: Any) -> LinearModel:
    if _as_estimate(result):
        return result.model._problem.linear()
    equilibrium = result._equilibrium
    return equilibrium.groups.model if equilibrium.groups else equilibrium.model


def _long_names(result: Any) -> dict[str, str]:
    return (result.model if _as_estimate(result) else result).long_names


def _long_name(name: str, long_names: Mapping[str, str]) -> str:
    measured = name.removesuffix("_error")
    if name not in long_names and measured in long_names:
        return f"Error in measuring {long_names[measured]}"
    return long_names.get(name, name)


def _believers(result: Drawable, beliefs: bool | str) -> Mapping[str, bool | str]:
    """The argument `beliefs` of each line of beliefs, by its label."""
    estimate = _as_estimate(result)
    if not beliefs or (estimate and estimate.model.learns):
        return {}
    model = _linear(result)
    if groups := groups_of(model):
        return belief_labels([group for group in groups if beliefs in (True, group.name)])
    return {"agents' belief": True} if beliefs is True and model.agents_observe is not None else {}


def _centre(table: pd.DataFrame) -> pd.DataFrame:
    return table["median" if "median" in table else "mean"]


def _over_time(table_of: Callable[[bool | str], pd.DataFrame], believers: Mapping[str, bool | str]) -> NotedEconomy:
    """`table_of` takes the argument `beliefs`."""
    table = table_of(False)
    shades = [Shade(f"{100 * table.attrs['coverage']:g}% band", table["low"], table["high"])] if "low" in table else []
    believed = {label: _centre(table_of(who)) for label, who in believers.items()}
    note = _note(table) + (" Lines are medians." if shades else "")
    return NotedEconomy(TruthAndBeliefs(_centre(table), believed, shades), note)


def _note(table: pd.DataFrame) -> str:
    """The note of `table`, without what is in the legend or is about columns that are not drawn."""
    sentences = re.split(r"(?<=\.) ", table.attrs["note"])
    kept = [each for each in sentences if not each.startswith(("The bands hold", "A mean of"))]
    return " ".join(kept).replace("They reflect", "The bands reflect")


def _about_means(table: pd.DataFrame) -> str:
    """The note of `table`, for a figure of its means that has no bands."""
    return re.sub(r" The bands[^.]*\.", "", _note(table)).replace("Over ", "Means over ", 1)


def _time_label(table: pd.DataFrame) -> str:
    return "" if isinstance(table.index, pd.PeriodIndex) else "Period"


def _sample_sheet(estimate: "Estimate", found: NotedEconomy, title: str, label: str) -> Sheet:
    truth = found.economy.truth
    titles = titles_of(truth.columns, estimate.model.long_names)
    curves = curves_of({"": found.economy}, label)
    thin = [curve._replace(pen=curve.pen._replace(width=1.1)) for curve in curves]
    return paths_sheet(thin, titles, title=title, x_label=_time_label(truth), note=found.note)
