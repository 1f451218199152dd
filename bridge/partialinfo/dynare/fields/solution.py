"""What every command that solves the model stores and prints, and the solution's other forms."""

from partialinfo.dynare.fields.display import Fields
from partialinfo.dynare.fields.invertibility import information_lines, invertibility_report
from partialinfo.dynare.read.description import Description
from partialinfo.solve.aces import aces_form, write_aces
from partialinfo.solve.blanchard_kahn import blanchard_kahn
from partialinfo.workflow.solving import Equilibrium


def solution_reply(equilibrium: Equilibrium) -> Fields:
    """Return the fields of `oo_`, the steady state and the decision rule of `equilibrium`.

    "information" is the item that says who observes what, and "invertibility" holds the items of that report.
    """
    model = equilibrium.model
    report = invertibility_report(equilibrium.parts)
    form = equilibrium.natural_form()
    rule = equilibrium.decision_rule()
    state_space = {
        "A": form.transition,
        "B": form.loading,
        "C": form.variables_on_state,
        "D": form.variables_on_shocks,
        "C_beliefs": form.beliefs_on_state,
        "D_beliefs": form.beliefs_on_shocks,
        "shock_factor": equilibrium.space.factor,
        "shock_names": model.disturbances,
        "state_names": form.state_names,
    }
    ours = report.fields | {"state_space": state_space, "equals_perfect_information": rule is not None}
    return {
        "oo": {"partialinfo": ours},
        "steady_state": model.steady_state[: len(model.economy)],
        "rule": rule and rule._asdict(),
        "information": information_lines(model),
        "invertibility": report.items,
    }


def blanchard_kahn_fields(description: Description, equilibrium: Equilibrium) -> Fields:
    """Return the generalised Blanchard-Kahn form of `equilibrium`, if the options of `description` ask for it."""
    if not description.settings.flag("partialinfo.blanchard_kahn_form"):
        return {}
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
