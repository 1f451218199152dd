"""A described model as a function of chosen values, checked against Dynare's own numbers."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from partialinfo.arrays import Indices, Matrix, Vector
from partialinfo.dynare.read.description import Description
from partialinfo.dynare.read.formulas import UnsupportedFormula
from partialinfo.errors import PartialInfoError, PartialInfoWarning
from partialinfo.linalg.compiling import plain
from partialinfo.model.equations import Equations, find_steady_state
from partialinfo.model.family import CORRELATION, PARAMETER, STANDARD_ERROR, FormulaFamily, Recipe
from partialinfo.model.linear import LinearModel
from partialinfo.model.names import listing, suggestion
from partialinfo.model.tape import Tape, run_tape

Linearise = Callable[[Vector], dict[str, Any]]
"""Has Octave linearise the model at these parameters, giving the same fields as a description."""


def places_of(description: Description, names: Sequence[str]) -> Indices:
    """As in Dynare, a shock or an observable names its standard error, and "corr a, b" a correlation."""
    parameters = description.names("parameters")
    blocks = (
        (0, description.names("shocks")),
        (len(description.tree["shocks"]), description.names("observed")),
    )
    known = {name: (PARAMETER, i, 0) for i, name in enumerate(parameters)}
    for offset, block in blocks:
        for i, name in enumerate(block, offset):
            known[name] = (STANDARD_ERROR, i, 0)
            known |= {f"corr {name}, {other}": (CORRELATION, i, j) for j, other in enumerate(block, offset) if j != i}
    for name in names:
        if name not in known:
            raise PartialInfoError(f"The model has no parameter or shock '{name}'. {suggestion(name, known)}")
    return np.array([known[name] for name in names], dtype=np.int64).reshape(-1, 3)


def trend_tape(description: Description) -> Tape:
    try:
        return description.tapes.trends(list(description.names("trends")))
    except UnsupportedFormula as error:
        raise PartialInfoError(f"observation_trends uses {error}. Write each trend in parameters only.") from None


def inputs_of(description: Description, source: dict[str, Any], parameters: str = "steady_parameters") -> Vector:
    return np.concatenate([source[parameters], source["steady_state"], description.tree["exogenous_values"]], axis=None)


def family_of(
    description: Description,
    formulas: dict[str, list[str]],
    names: Sequence[str],
    linearise: Linearise | None,
) -> FormulaFamily:
    places, count = places_of(description, names), len(description.tree["shocks"])
    with_errors = bool(np.any((places[:, 0] != PARAMETER) & (places[:, 1] >= count)))
    template = description.model(with_errors=with_errors)
    recipe = _recipe(description, template, places)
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


def _recipe(description: Description, template: LinearModel, places: Indices) -> Recipe:
    covariance, deviations = template.covariance, np.sqrt(np.diag(template.covariance))
    declared = description.joint("shock_correlation", "error_correlation", bool(template.errors))
    scale = np.outer(deviations, deviations)
    correlation = np.where((declared != 0) & (scale > 0), covariance / np.where(scale > 0, scale, 1.0), declared)
    fixed = np.where(declared == 0, covariance, 0.0)
    for _, i, j in places[places[:, 0] == CORRELATION]:
        fixed[i, j] = fixed[j, i] = 0.0
    np.fill_diagonal(correlation, deviations)
    np.fill_diagonal(fixed, 0.0)
    trend = trend_tape(description)
    return Recipe(places, correlation, fixed, description.estimates, description.logged, trend, len(template.observed))


def _equations(description: Description, formulas: dict[str, list[str]]) -> tuple[Equations, str]:
    """The tapes, and what stands in the way of finding the steady state without Octave."""
    maker, settings, obstacles = description.tapes, description.settings, []

    def tape(name: str, make: Callable[[list[str]], Tape]) -> Tape:
        try:
            return make(formulas[name])
        except KeyError:
            obstacles.append("use_dll" if settings.flag("use_dll") else "code that Dynare did not write out")
        except UnsupportedFormula as error:
            obstacles.append("an external function" if "TEF" in str(error) else str(error))
        return maker.nothing()

    source = settings.count("steadystate_flag")
    if source == 1:
        obstacles.append(f"the file {description.tree['name']}_steadystate.m")
    unchecked = source == 2 and (settings.flag("steadystate.nocheck") or settings.flag("diffuse_filter"))
    equations = Equations(
        steady=tape("steady_state", maker.steady_state) if source == 2 else maker.nothing(),
        residuals=tape("residuals", lambda lines: maker.static(lines, "residual")),
        slopes=maker.nothing() if source else tape("slopes", lambda lines: maker.static(lines, "g1")),
        jacobian=tape("jacobian", maker.jacobian),
        origin=inputs_of(description, description.tree, "parameter_values")[None, :].copy(),
        parameters=len(description.tree["parameters"]),
        variables=len(description.tree["variables"]),
        shocks=len(description.tree["shocks"]),
        tolerance=np.inf if unchecked else settings.number("solve_tolf", 6e-6),
    )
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
    ours, theirs = (
        inputs[0, equations.parameters :][: equations.variables],
        description.vector("steady_state"),
    )
    # Dynare stops its own numerical search early.
    tolerance = 1e-9 if len(equations.steady.outputs) else 0.05
    different = ~np.isclose(ours, theirs, rtol=tolerance, atol=tolerance)
    if cause or different.any():
        names = listing([template.variables[i] for i in np.flatnonzero(different)]) or "the model"
        raise PartialInfoError(
            f"Dynare's steady state of {names} could not be reproduced: it does not solve the static equations "
            "accurately. Give better values in initval, lower tolf, or write a steady_state_model block."
        )
