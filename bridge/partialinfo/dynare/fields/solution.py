"""What every command that solves the model stores and prints, and the solution's other forms."""

from functools import partial

from partialinfo.dynare.fields.display import Fields, Section
from partialinfo.dynare.fields.groups import accuracy_item, by_group, group_fields
from partialinfo.dynare.fields.invertibility import information_lines, invertibility_report
from partialinfo.dynare.read.description import Description
from partialinfo.model.groups import refuse_groups
from partialinfo.solve.aces import aces_form, write_aces
from partialinfo.solve.blanchard_kahn import blanchard_kahn
from partialinfo.workflow.solving import Equilibrium


def solution_reply(equilibrium: Equilibrium) -> Fields:
    """Return the fields of `oo_`, the steady state and the decision rule of `equilibrium`.

    "information" is the item that says who observes what, and "invertibility" holds the items of that report, or
    with groups those on the solution's accuracy.
    """
    model = equilibrium.model
    report = invertibility_report(equilibrium.parts) if equilibrium.has_common_beliefs else Section({}, [])
    rule = equilibrium.decision_rule()
    ours = report.fields | {"state_space": _state_space(equilibrium), "equals_perfect_information": rule is not None}
    if equilibrium.groups:
        ours |= group_fields(equilibrium)
        ours["group_state_spaces"] = by_group(equilibrium, partial(_state_space, equilibrium))
        report.items.insert(0, accuracy_item(equilibrium))
    return {
        "oo": {"partialinfo": ours},
        "steady_state": model.steady_state[: len(model.economy)],
        "rule": rule and rule._asdict(),
        "information": information_lines(equilibrium.groups.model if equilibrium.groups else model),
        "invertibility": report.items,
    }


def _state_space(equilibrium: Equilibrium, group: str | None = None) -> Fields:
    form = equilibrium.natural_form(group)
    beliefs = {"C_beliefs": form.beliefs_on_state, "D_beliefs": form.beliefs_on_shocks}
    return {
        "A": form.transition,
        "B": form.loading,
        "C": form.variables_on_state,
        "D": form.variables_on_shocks,
        **(beliefs if len(form.beliefs_on_state) else {}),
        "shock_factor": equilibrium.space.factor,
        "shock_names": equilibrium.model.disturbances,
        "state_names": form.state_names,
    }


def blanchard_kahn_fields(description: Description, equilibrium: Equilibrium) -> Fields:
    """Return the generalised Blanchard-Kahn form of `equilibrium`, if the options of `description` ask for it."""
    if not description.settings.flag("partialinfo.blanchard_kahn_form"):
        return {}
    refuse_groups(equilibrium.model.groups, "options_.partialinfo.blanchard_kahn_form")
    return {"blanchard_kahn": vars(blanchard_kahn(equilibrium.model, equilibrium.parts.radius))}


def aces_fields(description: Description) -> Fields:
    """Return ACES Form 2, and write its file, if the options of `description` ask. This needs no solution."""
    path = description.settings.text("partialinfo.aces_file")
    if not (description.instruments or path):
        return {}
    form = aces_form(description.model(), description.instruments)
    if path:
        print(f"ACES Form 2 is in {' and '.join(map(str, write_aces(path, form)))}.")
    return {"aces": form}
