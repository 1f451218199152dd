"""A model's names and assumptions, in words."""

from collections.abc import Mapping, Sequence

from partialinfo.api.tables import Names
from partialinfo.dynare.read.source import DynareSource
from partialinfo.model.groups import UNTAGGED, Group
from partialinfo.model.linear import LinearModel
from partialinfo.model.names import listing
from partialinfo.solve.groups.economy import equations_of
from partialinfo.workflow.problem import Source

MOST_LISTED = 20


def names_of(source: Source) -> Names:
    """Return the long names and the TeX names in `source`, without those that only repeat the symbol."""
    if not isinstance(source, DynareSource):
        return Names()
    tree = source.tree["model"]
    symbols = [*tree["variables"], *tree["shocks"], *tree["parameters"]]
    long = dict(zip(symbols, tree.get("long_names", ()), strict=False))
    tex = dict(zip(symbols, tree.get("tex_names", ()), strict=False))
    return Names(
        {name: text for name, text in long.items() if text not in ("", name)},
        {name: text for name, text in tex.items() if text not in ("", name.replace("_", r"\_"))},
    )


def groups_of(model: LinearModel) -> Sequence[Group]:
    """Return the groups of `model`, with that of any untagged agents. There are none if it states none."""
    return equations_of(model).groups if model.groups else ()


def group_names(model: LinearModel) -> tuple[str, ...]:
    """Return the names of the groups of `model`, with "untagged" if equations without a tag hold expectations."""
    return tuple(group.name for group in groups_of(model))


def who_sees_what(model: LinearModel) -> str:
    """Return a sentence for each kind of agents in `model`, which says what they observe."""
    return about_observers(model.agents_observe, groups_of(model), {})


def about_observers(observed: Sequence[str] | None, groups: Sequence[Group], long_names: Mapping[str, str]) -> str:
    """Say what the `groups` observe or, without any, that agents see `observed`. Signals go by their `long_names`."""
    if groups:
        return " ".join(_about_group(group, long_names) for group in groups)
    if observed is None:
        return "Agents observe everything."
    return f"Agents observe {', '.join(long_names.get(name, name) for name in observed) or 'nothing'}."


def _about_group(group: Group, long_names: Mapping[str, str]) -> str:
    who = "The agents of the untagged equations observe" if group.name == UNTAGGED else f"Group {group.name} observes"
    if group.observe is None:
        return f"{who} everything."
    noisy = {each.signal for each in group.noise}
    texts = {name: long_names.get(name, name) for name in group.observe}
    signals = ", ".join(f"{text} with private noise" if name in noisy else text for name, text in texts.items())
    return f"{who} {signals or 'nothing'}{', and the whole past' if group.knows_past else ''}."


def contents(model: LinearModel) -> list[str]:
    """Return the lines that list the variables and the shocks of `model`, and any optimal policy."""
    lines = [
        f"Variables: {listing(model.variables[: model.declared], MOST_LISTED)}",
        f"Shocks: {listing(model.shocks, MOST_LISTED)}",
    ]
    if model.policy:
        instruments = listing([model.variables[i] for i in model.policy.instruments]) or "not named"
        lines.append(f"Optimal policy under {model.policy.kind}. Instruments: {instruments}")
    return lines


def of_beliefs(beliefs: bool | str) -> str:
    """Return the words that tell a title about these `beliefs` from one about the true values."""
    if isinstance(beliefs, str):
        return f" of the beliefs of {beliefs}"
    return " of agents' beliefs" if beliefs else ""


def shares_title(horizon: int | None) -> str:
    """Return the title of a variance decomposition at this `horizon`, which is None for the long run."""
    return "Shares in the variance" + (f" of forecasts at horizon {horizon}" if horizon else "")
