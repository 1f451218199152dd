"""Linear models as functions of the estimated values."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from partialinfo.arrays import Indices, Matrix, Vector
from partialinfo.errors import PartialInfoError
from partialinfo.linalg.compiling import Runner, kernel
from partialinfo.linalg.dense import beside, times, zeros
from partialinfo.linalg.factors import lower_factor
from partialinfo.model import causes
from partialinfo.model.equations import Equations, find_steady_state, in_logs
from partialinfo.model.error_process import NO_ERROR_PROCESS, ErrorProcess, persistence_at, widened
from partialinfo.model.linear import LinearModel
from partialinfo.model.tape import Tape, run_tape

PARAMETER, STANDARD_ERROR, CORRELATION = range(3)


class Point(NamedTuple):
    """The numbers of a `LinearModel` that change with the estimated values. They are void unless `cause` is SOLVED."""

    cause: int
    jacobian: Matrix
    actual: Matrix
    steady_state: Matrix
    """(1, variables)"""
    factor: Matrix
    """The lower Cholesky factor of the covariance."""
    trend: Matrix
    """(1, observed): growth of the observables for each period."""
    inputs: Matrix
    """(1, inputs): the parameters and levels at the steady state of a model that has them; else any private noise."""


class Family(Protocol):
    """A linear model for each vector of estimated values."""

    @property
    def template(self) -> LinearModel:
        """Any member: it supplies the names and the information sets."""

    @property
    def portable(self) -> bool:
        """Whether it may be pickled and called from several threads."""

    def point(self, values: Vector, run: Runner) -> Point:
        """Return the member at `values`, or a point whose cause says why there is none."""


class Recipe(NamedTuple):
    """Where the estimated values go, and what surrounds the equations."""

    places: Indices
    """(values, 3): PARAMETER, STANDARD_ERROR or CORRELATION, and one or two positions."""
    correlation: Matrix
    """Of the shocks and errors, with standard errors on the diagonal."""
    fixed_covariance: Matrix
    """Covariances that stay as calibrated while standard errors move; 0 elsewhere."""
    estimates: Indices
    """(any, 2): the entries of the Jacobian that multiply agents' estimates."""
    logged: Vector
    trend: Tape
    observed: int


class Formulas(NamedTuple):
    """All that turns estimated values into a `Point`."""

    equations: Equations
    recipe: Recipe
    errors: ErrorProcess


@dataclass(frozen=True, eq=False)
class FormulaFamily:
    """A model given by formulas. Steps that have no tape are handed to `outside`."""

    template: LinearModel
    equations: Equations
    recipe: Recipe
    outside: Callable[[Vector], tuple[Vector, Matrix | None] | None] | None = None
    """From the parameters to the inputs at the steady state, with the Jacobian if it has no tape."""
    parameters: tuple[str, ...] = ()
    """The names of the first entries of a point's `inputs`."""
    error_process: ErrorProcess | None = None

    @property
    def portable(self) -> bool:
        """Whether every step has a tape, so that it may be pickled and called from several threads."""
        return self.outside is None

    @cached_property
    def formulas(self) -> Formulas:
        """The family as compiled code reads it."""
        return Formulas(self.equations, self.recipe, self.error_process or NO_ERROR_PROCESS)

    def point(self, values: Vector, run: Runner) -> Point:
        """Return the member at `values`, or a point whose cause says why there is none."""
        if self.outside is None:
            return run(linearise)(self.formulas, values)
        wanted, factor, valid = run(_place_values)(self.equations.origin, self.recipe, values)
        found = self.outside(wanted[0, : self.equations.parameters]) if valid else None
        if found is None:
            return _failure(causes.NO_STEADY_STATE if valid else causes.BAD_COVARIANCE, wanted)
        inputs = np.array(found[0], ndmin=2)
        jacobian = found[1]
        if jacobian is None:
            count = self.equations.variables
            jacobian = run(run_tape)(self.equations.jacobian, inputs[0], count, 3 * count + self.equations.shocks)
        return run(_assemble)(self.formulas, inputs, np.array(jacobian, order="C"), factor)


@dataclass(frozen=True, eq=False)
class FunctionFamily:
    """A model given by a function from the estimated values to a `LinearModel`, or to None."""

    template: LinearModel
    build: Callable[[Vector], LinearModel | None]
    portable: bool = False
    first: LinearModel | None = None
    """The member at the starting values, as the function gave it."""

    @classmethod
    def around(cls, build: Callable[[Vector], LinearModel | None], start: Vector) -> "FunctionFamily":
        """Return the family of `build`, and raise PartialInfoError unless it gives a model at `start`."""
        model = build(start)
        if not isinstance(model, LinearModel):
            raise PartialInfoError("At the starting values the function must return the model's matrices.")
        # A coefficient that is zero at the start may not stay so, and a function does not show which ones can move.
        every = np.arange(len(model.variables))
        return cls(replace(model, states=every, forward=every), build, first=model)

    def point(self, values: Vector, run: Runner) -> Point:
        """Return the member at `values`. Raises PartialInfoError if its names differ from the first member's."""
        model = self.build(values)
        first = self.first
        if model is None:
            return _failure(causes.NO_STEADY_STATE, np.zeros((1, 0)))
        for field in ("variables", "shocks", "observed", "errors", "agents_observe", "agents_know"):
            if first and getattr(model, field) != getattr(first, field):
                raise PartialInfoError(f"The model's `{field}` changed with the parameters. Keep them fixed.")
        if first and (model.groups and model.groups.identity) != (first.groups and first.groups.identity):
            raise PartialInfoError("The model's groups changed with the parameters. Only their private noise may.")
        return point_of(model)


def point_of(model: LinearModel) -> Point:
    """Return the numbers of `model` as a point with no trend."""
    factor = lower_factor(model.covariance)[0]
    trend = np.zeros((1, len(model.observed)))
    level = np.array(model.steady_state, ndmin=2)
    inputs = model.groups.deviations[None] if model.groups else np.zeros((1, 0))
    return Point(causes.SOLVED, model.jacobian, model.actual, level, factor, trend, inputs)


def model_at(template: LinearModel, point: Point) -> LinearModel:
    """Return `template` with the numbers of `point`. Raises PartialInfoError if the point has none."""
    if point.cause in _REMEDIES:
        raise PartialInfoError(_REMEDIES[point.cause])
    return replace(
        template,
        jacobian=point.jacobian,
        actual=point.actual,
        steady_state=point.steady_state[0],
        covariance=point.factor @ point.factor.T,
        groups=template.groups and template.groups.at(point.inputs[0]),
        policy=template.policy and template.policy.at(point.inputs[0]),
    )


_REMEDIES = {
    causes.BAD_COVARIANCE: "The correlations of the shocks or of the measurement errors cannot coexist at these "
    "values: their matrix is not positive semidefinite. Choose smaller correlations.",
    causes.NO_STEADY_STATE: "No steady state was found at these parameter values. Check them, and the "
    "steady_state_model or initval block.",
    causes.NOT_POSITIVE: "The option loglinear needs a positive steady state for every variable, and at these "
    "parameter values one is not. Change the values, or write the model in logs and drop the option.",
    causes.NOT_COMPUTED: "No optimal policy was found at these parameter values. The planner's discount factor must be "
    "above 0 and at most 1, and under discretion the iteration must settle on one best rule. Check the values.",
}


@kernel
def linearise(formulas: Formulas, values: Vector) -> Point:
    """Return the point at the estimated `values`: put them in place, find the steady state and differentiate.

    The model is given by `formulas`.
    """
    equations = formulas.equations
    wanted, factor, valid = _place_values(equations.origin, formulas.recipe, values)
    if not valid:
        return _failure(causes.BAD_COVARIANCE, wanted)
    cause, inputs = find_steady_state(equations, wanted)
    if cause != causes.SOLVED:
        return _failure(cause, inputs)
    count = equations.variables
    jacobian = run_tape(equations.jacobian, inputs[0], count, 3 * count + equations.shocks)
    return _assemble(formulas, inputs, jacobian, factor)


@kernel
def _failure(cause: int, inputs: Matrix) -> Point:
    return Point(cause + 0, inputs, inputs, inputs, inputs, inputs, inputs)  # + 0: one integer type when compiled


@kernel
def _place_values(origin: Matrix, recipe: Recipe, values: Vector) -> tuple[Matrix, Matrix, bool]:
    """Return the inputs with the new parameters, the covariance's factor, and whether that exists."""
    inputs, correlation = with_values(origin, recipe, values)
    covariance = times(recipe.fixed_covariance, 1.0)
    for i in range(len(covariance)):
        for j in range(len(covariance)):
            covariance[i, j] += correlation[i, i] * correlation[j, j] * (1.0 if i == j else correlation[i, j])
    factor, valid = lower_factor(covariance)
    return inputs, factor, valid


@kernel
def with_values(origin: Matrix, recipe: Recipe, values: Vector) -> tuple[Matrix, Matrix]:
    """Return the inputs `origin` and the `correlation` of `recipe`, with the estimated `values` in their places."""
    inputs = times(origin, 1.0)
    correlation = times(recipe.correlation, 1.0)
    for k in range(values.size):
        kind = recipe.places[k, 0]
        i = recipe.places[k, 1]
        j = recipe.places[k, 2]
        if kind == PARAMETER:
            inputs[0, i] = values[k]
        elif kind == STANDARD_ERROR:
            correlation[i, i] = abs(values[k])
        else:
            correlation[i, j] = correlation[j, i] = values[k]
    return inputs, correlation


@kernel
def _assemble(formulas: Formulas, inputs: Matrix, jacobian: Matrix, factor: Matrix) -> Point:
    equations, recipe, errors = formulas
    levels = inputs[0, equations.parameters : equations.parameters + equations.variables]
    cause, steady_state = in_logs(jacobian, levels, recipe.logged)
    actual = times(jacobian, 1.0) if len(recipe.estimates) > 0 else jacobian
    for k in range(len(recipe.estimates)):
        actual[recipe.estimates[k, 0], recipe.estimates[k, 1]] = 0.0
    trend = run_tape(recipe.trend, inputs[0], 1, recipe.observed)
    if len(errors.fixed) > 0:
        persistence = persistence_at(errors, inputs[0])
        jacobian = widened(jacobian, persistence)
        actual = widened(actual, persistence)
        steady_state = beside(steady_state, zeros(1, len(persistence)))
    return Point(cause, jacobian, actual, steady_state, factor, trend, inputs)
