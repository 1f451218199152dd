"""Solving a model at many neighbouring points, all in the same units and on the same equilibrium."""

from collections.abc import Callable

import numpy as np

from partialinfo.analysis.identification.candidates import Candidate, candidate_of
from partialinfo.analysis.identification.differences import Solver
from partialinfo.arrays import Vector
from partialinfo.errors import ComputationFailed, PartialInfoError, Unsolvable
from partialinfo.linalg.compiling import plain
from partialinfo.model.family import Point, model_at
from partialinfo.model.linear import LinearModel
from partialinfo.solve.groups.solution import Aim, setting_of, single_information_set, solve_groups
from partialinfo.solve.imperfect import responses, state_space
from partialinfo.solve.layout import lay_out
from partialinfo.statespace.state_space import StateSpace

_ROUNDING = 1e-15
_GROUPS_GOAL = 1e-11
"""The residual to aim for with groups. Differences magnify it, so it is smaller than for a single solution."""

_Method = Callable[[LinearModel], tuple[StateSpace, float]]
"""From a model to its solution and the relative error of that."""


def solver_for(
    template: LinearModel, point_at: Callable[[Vector], Point], radius: float, *, with_means: bool
) -> Solver:
    """Return a solver for `template` with the numbers that `point_at` gives, counting roots below `radius` as stable.

    The first values that it gets fix the units, and the equilibrium that later ones follow. `with_means` is as in
    `candidate_of`.
    """
    method: _Method | None = None

    def solver(values: Vector) -> Candidate:
        nonlocal method
        point = point_at(values)
        try:
            model = model_at(template, point)
        except PartialInfoError as error:
            raise Unsolvable(str(error), point.cause) from None
        try:
            method = method or _method_for(model, radius)
            space, accuracy = method(model)
            return candidate_of(space, point.trend[0], accuracy, with_means=with_means)
        except np.linalg.LinAlgError:
            raise ComputationFailed("The solution could not be computed accurately.") from None

    return solver


def _method_for(central: LinearModel, radius: float) -> _Method:
    if central.groups is None:
        layout = lay_out(central, radius)
        return lambda model: (state_space(responses(model, radius, layout), warn=False), _ROUNDING)
    if single := single_information_set(central):
        without_groups = _method_for(single, radius)
        return lambda model: without_groups(single_information_set(model) or _refuse_new_noise())
    setting = setting_of(central, radius)
    aim = Aim(_GROUPS_GOAL, Aim.of(central.groups, _GROUPS_GOAL).enough)
    anchor = solve_groups(central, setting, aim).anchor()

    def with_groups(model: LinearModel) -> tuple[StateSpace, float]:
        found = solve_groups(model, setting, aim, plain, anchor)
        return found.space(), max(found.residual, _GROUPS_GOAL)

    return with_groups


def _refuse_new_noise() -> LinearModel:
    raise ComputationFailed("It gives private noise to a group that has none at that value.")
