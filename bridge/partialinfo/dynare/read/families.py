"""A described model as a function of chosen values, checked against Dynare's own numbers."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from partialinfo.arrays import Matrix, Vector
from partialinfo.dynare.read.description import Description
from partialinfo.dynare.read.formulas import UnsupportedFormula
from partialinfo.errors import PartialInfoError, PartialInfoWarning
from partialinfo.linalg.compiling import plain
from partialinfo.model.equations import Equations, find_steady_state
from partialinfo.model.family import FormulaFamily
from partialinfo.model.linear import LinearModel
from partialinfo.model.names import listing
from partialinfo.model.recipes import concern_errors, recipe_for
from partialinfo.model.tape import Tape, run_tape
from partialinfo.solve.policy import PolicyFamily, RamseyLevels

# Dynare's numbers for a steady state from MODEL_steadystate.m and from steady_state_model.
_FROM_FILE = 1
_FROM_BLOCK = 2

Linearise = Callable[[Vector], dict[str, Any]]
"""Has Octave linearise the model at these parameters, giving the same fields as a description."""


def trend_tape(description: Description) -> Tape:
    """Return the formulas of the block observation_trends in `description`."""
    try:
        return description.tapes.trends(list(description.names("trends")))
    except UnsupportedFormula as error:
        raise PartialInfoError(f"observation_trends uses {error}. Write each trend in parameters only.") from None


def inputs_of(description: Description, found: dict[str, Any], parameters: str = "steady_parameters") -> Vector:
    """Return a tape's inputs: the field `parameters` and the steady state of `found`, and the exogenous values."""
    return np.concatenate([found[parameters], found["steady_state"], description.tree["exogenous_values"]], axis=None)


def family_of(
    description: Description,
    formulas: dict[str, list[str]],
    names: Sequence[str],
    linearise: Linearise | None,
) -> FormulaFamily:
    """Return the model of `description` as a function of the parameters `names`.

    It runs on tapes of the `formulas`. Where those do not suffice it calls `linearise`, with a warning, and is
    refused if that is None.
    """
    places = description.places(names)
    template = description.model(with_errors=bool(concern_errors(places, len(description.tree["shocks"])).any()))
    declared = description.joint("shock_correlation", "error_correlation", bool(template.errors))
    recipe = recipe_for(template, places, declared, description.estimates, description.logged, trend_tape(description))
    equations, obstacle = _equations(description, formulas)
    if len(equations.jacobian.outputs):
        _check_jacobian(description, template, equations)
    if not obstacle:
        _check_steady_state(description, template, equations)
        return FormulaFamily(
            template, equations, recipe, None, description.names("parameters"), description.error_process
        )
    if linearise is None:
        raise PartialInfoError(
            f"This model needs Octave whenever a parameter changes, because it uses {obstacle}. "
            "Run it with `partialinfo run`, or write that part in the .mod file's own language."
        )
    step = "The steady state is" if len(equations.jacobian.outputs) else "The steady state and the Jacobian are"
    warnings.warn(
        f"{step} computed in Octave at every draw, because the model uses {obstacle}. That is far slower than "
        "the compiled path, and chains run one after another. To avoid it, write that part in the .mod file's "
        "own language.",
        PartialInfoWarning,
        stacklevel=2,
    )

    def outside(parameters: Vector) -> tuple[Vector, Matrix | None] | None:
        found = linearise(parameters)
        if found["failure"]:
            return None
        jacobian = None if len(equations.jacobian.outputs) else description.spread(found["jacobia"])
        return inputs_of(description, found), jacobian

    return FormulaFamily(
        template, equations, recipe, outside, description.names("parameters"), description.error_process
    )


def planned_family(description: Description, formulas: dict[str, list[str]], base: FormulaFamily) -> PolicyFamily:
    """Return the members of `base`, from `family_of` the same `description` and `formulas`, under its planner."""
    template = base.template
    assert description.planner is not None
    assert template.policy is not None
    stated = template.policy.objective
    policy = replace(template.policy, formulas=description.planner.objective_formulas(formulas["objective"]))
    ours = policy.at(inputs_of(description, description.tree)).objective
    if not np.allclose(ours.curvature, stated.curvature, rtol=1e-9, atol=1e-11 * np.abs(stated.curvature).max()):
        raise PartialInfoError(
            "The compiled weights of planner_objective differ from Dynare's. Run Dynare on the model again; if they "
            "still differ, please report it."
        )
    levels = None
    equations = base.equations
    if policy.commitment and base.portable and len(equations.steady.outputs):
        search = equations._replace(steady=description.tapes.nothing(), tolerance=_tolerance(description))
        levels = RamseyLevels(search, equations.steady)
    return PolicyFamily(replace(template, policy=policy), base, levels)


def _tolerance(description: Description) -> float:
    return description.settings.number("solve_tolf", 6e-6)


def _equations(description: Description, formulas: dict[str, list[str]]) -> tuple[Equations, str]:
    """The tapes, and what stands in the way of finding the steady state without Octave."""
    maker = description.tapes
    settings = description.settings
    obstacles = []

    def tape(name: str, make: Callable[[list[str]], Tape]) -> Tape:
        try:
            return make(formulas[name])
        except KeyError:
            obstacles.append("use_dll" if settings.flag("use_dll") else "code that Dynare did not write out")
        except UnsupportedFormula as error:
            obstacles.append("an external function" if "TEF" in str(error) else str(error))
        return maker.nothing()

    source = settings.count("steadystate_flag")
    if source == _FROM_FILE:
        obstacles.append(f"the file {description.tree['name']}_steadystate.m")
    unchecked = source == _FROM_BLOCK and (settings.flag("steadystate.nocheck") or settings.flag("diffuse_filter"))
    searches = not source
    if description.planner:
        # Under commitment a closed form lacks the multipliers. Under discretion there are too few equations to search.
        searches = len(description.planner.multipliers) > 0
        unchecked = searches and source == _FROM_BLOCK
    equations = Equations(
        steady=tape("steady_state", maker.steady_state) if source == _FROM_BLOCK else maker.nothing(),
        residuals=tape("residuals", lambda lines: maker.static(lines, "residual")),
        slopes=tape("slopes", lambda lines: maker.static(lines, "g1")) if searches else maker.nothing(),
        jacobian=tape("jacobian", maker.jacobian),
        origin=inputs_of(description, description.tree, "parameter_values")[None, :].copy(),
        parameters=len(description.tree["parameters"]),
        variables=len(description.tree["variables"]),
        shocks=len(description.tree["shocks"]),
        tolerance=np.inf if unchecked else _tolerance(description),
    )
    equations.jacobian.outputs[:, 1] = description.rows[equations.jacobian.outputs[:, 1]]
    return equations, obstacles[0] if obstacles else ""


def _check_jacobian(description: Description, template: LinearModel, equations: Equations) -> None:
    theirs = description.spread(description.tree["jacobia"])
    ours = plain(run_tape)(equations.jacobian, inputs_of(description, description.tree), *theirs.shape)
    allowed = 1e-9 * np.abs(theirs) + 1e-11 * np.abs(theirs).max(axis=1, keepdims=True)
    for row, column in np.argwhere(~(np.abs(ours - theirs) <= allowed))[:1]:
        raise PartialInfoError(
            f"The compiled derivative of {template.equations[row]} with respect to "
            f"{(template.economy * 3 + template.shocks)[column]} is {ours[row, column]:.12g}, but Dynare's is "
            f"{theirs[row, column]:.12g}. Run Dynare on the model again; if they still differ, please report it."
        )


def _check_steady_state(description: Description, template: LinearModel, equations: Equations) -> None:
    cause, inputs = plain(find_steady_state)(equations, equations.origin)
    ours = inputs[0, equations.parameters :][: equations.variables]
    theirs = description.vector("steady_state")
    # Dynare stops its own numerical search early.
    tolerance = 1e-9 if len(equations.steady.outputs) else 0.05
    different = ~np.isclose(ours, theirs, rtol=tolerance, atol=tolerance)
    if cause or different.any():
        names = listing([template.variables[i] for i in np.flatnonzero(different)]) or "the model"
        raise PartialInfoError(
            f"Dynare's steady state of {names} could not be reproduced: it does not solve the static equations "
            "accurately. Give better values in initval, lower tolf, or write a steady_state_model block."
        )
