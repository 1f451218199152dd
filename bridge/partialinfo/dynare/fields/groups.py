"""What is printed and stored about groups of agents."""

from collections.abc import Callable
from typing import Any

import numpy as np

from partialinfo.dynare.fields.display import Fields, Item, text
from partialinfo.model.groups import UNTAGGED, Group
from partialinfo.model.linear import LinearModel
from partialinfo.solve.groups.economy import equations_of
from partialinfo.workflow.groups import GroupResults
from partialinfo.workflow.solving import Equilibrium


def group_lines(model: LinearModel) -> list[str]:
    """Return the lines that say who forms the expectations in each equation of `model`, and from what."""
    lines = []
    for group in equations_of(model).groups:
        who = "Untagged agents" if group.name == UNTAGGED else f"Group {group.name}"
        lines.append(f"  {who}: {', '.join(model.equations[row] for row in _equations(model, group))}")
        lines.append(f"    {_information(group)}")
    if model.observed:
        lines.append(f"  The econometrician observes: {', '.join(model.observed)}")
    return lines


def _equations(model: LinearModel, group: Group) -> list[int]:
    """A group's tagged equations, or those of the untagged ones that hold an expectation."""
    assert model.groups is not None
    owners = equations_of(model).owners if group.name == UNTAGGED else model.groups.owners[: model.declared]
    return [row for row, owner in enumerate(owners) if owner == group.name]


def _information(group: Group) -> str:
    if group.observe is None:
        return "They observe everything."
    noise = {each.signal: f" (private noise {each.deviation:g})" for each in group.noise}
    signals = ", ".join(name + noise.get(name, "") for name in group.observe) or "nothing"
    return f"They observe {signals}{', and know the past' if group.knows_past else ''}."


def accuracy_item(equilibrium: Equilibrium) -> Item:
    """Return the lines on how exact the `equilibrium` with groups is, and whether others lie next to it."""
    results = _results(equilibrium)
    if equilibrium.has_common_beliefs:
        return text("  All agents have one information set, so the solution is exact.")
    verdict = "Whether other equilibria lie next to this one was not established."
    if results.count == 0:
        verdict = "No other equilibrium was detected next to this one. There may be others further away."
    elif results.count is not None and results.count > 0:
        verdict = "This equilibrium lies in a continuum of others."
    return text(
        "",
        "EQUILIBRIUM OF THE GROUPS",
        f"  Residual {results.residual:.1e}. Order {results.order}: the number of states beyond the lagged variables.",
        f"  {verdict}",
    )


def group_fields(equilibrium: Equilibrium) -> Fields:
    """Return the fields of `oo_.partialinfo` that describe the groups of `equilibrium` and its accuracy."""
    results = _results(equilibrium)
    model = results.model
    described = {
        group.name: {
            "equations": np.array(_equations(model, group)) + 1.0,
            "observe": model.economy if group.observe is None else group.observe,
        }
        for group in results.groups
    }
    count = np.nan if results.count is None else results.count
    return {"groups": described, "residual": results.residual, "order": results.order, "uniqueness_count": count}


def by_group(equilibrium: Equilibrium, value: Callable[[str | None], Any]) -> Any:
    """Return a structure with the `value` of each group of `equilibrium`, or without groups the value of None."""
    if equilibrium.groups is None:
        return value(None)
    return {group: value(group) for group in equilibrium.groups.names}


def believers(equilibrium: Equilibrium) -> dict[str, str | None]:
    """Map the legend of each line of beliefs in a figure to its group in `equilibrium`, or to None for all agents.

    A group that sees everything is left out, as its line would be the truth.
    """
    if equilibrium.has_common_beliefs:
        return {"agents' belief": None}
    groups = _results(equilibrium).groups
    return {f"belief of {group.name.replace('_', ' ')}": group.name for group in groups if group.observe is not None}


def _results(equilibrium: Equilibrium) -> GroupResults:
    assert equilibrium.groups is not None
    return equilibrium.groups
