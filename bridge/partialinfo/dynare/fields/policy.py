"""The commands `osr` and `evaluate_planner_objective`, and the loss that goes with an optimal policy."""

import numpy as np

from partialinfo.arrays import Vector
from partialinfo.dynare.fields.display import Fields, Item, Section, table, text
from partialinfo.dynare.options.analysis import solving_radius
from partialinfo.dynare.read.description import Description
from partialinfo.errors import PartialInfoError
from partialinfo.statespace.state_space import StateSpace
from partialinfo.workflow.policy import Loss, Welfare, solve_quietly, welfare_of


def loss_section(loss: Loss) -> Section:
    """Return the fields of `oo_.partialinfo` and the lines that report `loss`."""
    lines = text(
        "",
        "EXPECTED LOSS IN EACH PERIOD",
        f"  Total:                                      {loss.total:14.6g}",
        f"  With perfect information, the same policy:  {loss.perfect_information:14.6g}",
        f"  Due to imperfect information:               {loss.due_to_information:14.6g}",
    )
    return Section({"loss": loss._asdict()}, [lines])


def planner_objective(description: Description, shocks: Vector, order: int) -> Fields:
    """Solve the model of `description`, and return `welfare_reply` for these first `shocks` and this `order`."""
    space = solve_quietly(description.model(), solving_radius(description.settings))
    return welfare_reply(description, space, order, shocks)


def welfare_reply(description: Description, space: StateSpace, order: int, shocks: Vector | None = None) -> Fields:
    """Return the reply to `evaluate_planner_objective` for the solution `space` of `description`.

    `shocks` are those of the first period. As in Dynare, commitment at `order` 1 leaves out the quadratic terms.
    """
    model = space.model
    if model.policy is None:
        raise PartialInfoError("evaluate_planner_objective needs ramsey_model or discretionary_policy. Add one.")
    objective = model.policy.objective
    is_first_order = model.policy.commitment and order == 1
    if is_first_order:
        objective = objective._replace(curvature=np.zeros_like(objective.curvature))
    welfare = welfare_of(space, objective, description.initial_levels(model), shocks)
    conditional = {name: value for name, value in welfare._asdict().items() if name != "unconditional"}
    notes = []
    if objective.discount >= 1:
        notes.append("The planner's discount factor is 1, so welfare is not finite. Set planner_discount.")
    elif is_first_order:
        notes.append("At order=1 these leave out all variances, and so the cost of information. Use order=2.")
    return {
        "value": {"conditional": conditional, "unconditional": welfare.unconditional},
        "display": [_welfare_lines(welfare, model.policy.commitment), text(*notes)],
    }


def _welfare_lines(welfare: Welfare, commitment: bool) -> Item:
    regime = "" if commitment else " with discretionary policy"
    return text(
        "",
        f"Approximated value of unconditional welfare{regime}:  {welfare.unconditional:10.8f}",
        "",
        f"Approximated value of conditional welfare{regime}:",
        f"    - with initial Lagrange multipliers set to 0: {welfare.zero_initial_multiplier:10.8f}",
        f"    - with initial Lagrange multipliers set to steady state: {welfare.steady_initial_multiplier:10.8f}",
        "",
    )


def rule_reply(names: tuple[str, ...], values: Vector, loss: Loss, initial_loss: float) -> Fields:
    """Return the reply to `osr`, which took the parameters `names` to `values`, and the `initial_loss` to `loss`."""
    section = loss_section(loss)
    return {
        "values": values,
        "osr": {
            "error_indicator": 0.0,
            "objective_function": loss.total,
            "optim_params": dict(zip(names, values.tolist(), strict=True)),
        },
        "partialinfo": section.fields,
        "display": [
            text("", "OPTIMAL SIMPLE RULE", "", f"OSR: Initial value of the objective function: {initial_loss:g}"),
            table("OPTIMAL VALUE OF THE PARAMETERS", "osr", ["Variables", "Value"], names, values, 6),
            text("", f"Objective function : {loss.total:16.6g}"),
            *section.items,
        ],
    }
