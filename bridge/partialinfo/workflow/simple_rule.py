"""Choosing the coefficients of a policy rule so that the loss is least."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from partialinfo.analysis.loss import expected_objective
from partialinfo.arrays import Matrix, Vector
from partialinfo.errors import PartialInfoError, PartialInfoWarning
from partialinfo.estimate.density import Report
from partialinfo.estimate.messages import occasionally
from partialinfo.estimate.optimise.search import DEFAULT_TOLERANCE, ModeSearch, find_mode
from partialinfo.estimate.parallel.workers import Workers
from partialinfo.model.linear import LinearModel
from partialinfo.model.names import listing
from partialinfo.model.policy import Objective
from partialinfo.workflow.policy import Loss, loss_of, solve_quietly
from partialinfo.workflow.problem import Problem
from partialinfo.workflow.solving import Equilibrium

LEARNING_REFUSED = "An optimal simple rule (osr) is not supported under learning. Choose it for rational agents."
_TYPICAL_COST = 10.0
"""The optimisers suit a log density, so the loss at the start is scaled to about this."""
_MOST_RESCALINGS = 3


class RuleSearch(NamedTuple):
    """Which parameters to choose, and how."""

    names: tuple[str, ...]
    loss: Objective
    lower: Vector
    upper: Vector
    optimiser: str = "bfgs"
    iterations: int | None = None
    tolerance: float | None = None
    """In the units of the loss."""
    seed: int = 0
    others: Mapping[str, float] = {}
    """Values for other parameters, in place of the model's own."""

    def model(self, problem: Problem, values: Vector) -> LinearModel:
        """Return the model of `problem` under the rule with these `values`."""
        return problem.linear((*self.names, *self.others), np.array([*values, *self.others.values()]))


class BestRule(NamedTuple):
    """Where a search ended."""

    values: Vector
    loss: Loss
    initial_loss: float
    converged: bool
    equilibrium: Equilibrium


@dataclass(frozen=True, eq=False)
class _MinusLoss:
    """Minus the loss in units of `unit`, as a `Density` for the optimisers."""

    problem: Problem
    search: RuleSearch
    unit: float
    causes: tuple[str, ...] = ("solved", "no equilibrium with a finite loss")
    portable: bool = False

    @property
    def names(self) -> tuple[str, ...]:
        return self.search.names

    def __call__(self, values: Vector) -> tuple[float, float, int]:
        try:
            space = solve_quietly(self.search.model(self.problem, values), self.problem.radius)
            loss = expected_objective(space, self.search.loss)
        except (PartialInfoError, np.linalg.LinAlgError):
            loss = np.inf
        return (0.0, -loss / self.unit, 0) if np.isfinite(loss) else (0.0, -np.inf, 1)

    def draw_prior(self, generator: np.random.Generator, count: int) -> Matrix:
        raise PartialInfoError("The coefficients of a rule have no prior.")


def best_rule(problem: Problem, search: RuleSearch, start: Vector, report: Report) -> BestRule:
    """Minimise the loss of `search` over its parameters of `problem`, from `start`. `report` shows progress.

    Only rules with a unique equilibrium count. Raises PartialInfoError if `start` is not one, or has an infinite loss.
    """
    if problem.options.learning:
        raise PartialInfoError(LEARNING_REFUSED)
    if not search.loss.curvature.any():
        raise PartialInfoError("Every weight in the loss is zero. Give the target variables weights.")
    if (outside := ~((search.lower <= start) & (start <= search.upper) & (search.lower < search.upper))).any():
        raise PartialInfoError(
            f"The starting value of {_named(search, outside)} is missing or outside its bounds, or those leave no "
            "room. Give it a value between them."
        )
    initial = expected_objective(solve_quietly(search.model(problem, start), problem.radius), search.loss)
    if not np.isfinite(initial):
        raise PartialInfoError(
            "The loss is infinite at the starting values, because a variable with a weight has a unit root, or "
            "agents' errors about it have one. Put the weight on its growth rate, or let agents observe it."
        )
    found, density = _minimise(problem, search, start, initial, report)
    equilibrium = problem.solve(search.model(problem, found.values), problem.radius)
    for caveat in _caveats(search, found, density):
        warnings.warn(caveat, PartialInfoWarning, stacklevel=2)
    loss = loss_of(equilibrium, search.loss, problem.radius)
    return BestRule(found.values, loss, initial, found.converged, equilibrium)


def _minimise(
    problem: Problem, search: RuleSearch, values: Vector, loss: float, report: Report
) -> tuple[ModeSearch, _MinusLoss]:
    """A loss that falls a hundredfold is searched again in its new units, so that the last digits do not suffer."""
    progress = occasionally(report)
    density = _MinusLoss(problem, search, 1.0)
    for attempt in range(_MOST_RESCALINGS):
        density = replace(density, unit=abs(loss) / _TYPICAL_COST or 1.0)
        with warnings.catch_warnings(action="ignore", category=PartialInfoWarning):  # they speak of a posterior's mode
            found = find_mode(
                Workers(density),
                values,
                search.lower,
                search.upper,
                method="bfgs" if attempt else search.optimiser,
                seed=search.seed,
                max_iterations=search.iterations,
                tolerance=search.tolerance / density.unit if search.tolerance else DEFAULT_TOLERANCE,
                has_prior=False,
                report=lambda _: progress("Searching for the best rule"),
            )
        values = found.values
        loss = -found.log_density * density.unit
        if not (found.converged and 1e-9 < abs(found.log_density) < _TYPICAL_COST / 100):
            break
    return found, density


def _caveats(search: RuleSearch, found: ModeSearch, density: _MinusLoss) -> list[str]:
    values = found.values
    room = np.minimum(values - search.lower, search.upper - values)
    on_bound = room <= 1e-6 * np.maximum(np.abs(values), 1.0)
    on_cliff = np.isin(search.names, found.on_edge) & ~on_bound
    # A flat or falling loss shows as no rise when one coefficient, or all of them together, are taken further.
    moves = [*np.eye(len(values), dtype=bool), np.ones(len(values), dtype=bool)]
    loose = np.zeros(len(values), dtype=bool)
    for move in moves:
        further = np.clip(values + move * np.where(np.abs(values) > 1, values, 1.0), search.lower, search.upper)
        moved = np.abs(further - values) > 0.5
        if moved.any() and density(further)[1] > found.log_density - 100 * DEFAULT_TOLERANCE:
            loose |= moved
    caveats = []
    if not found.converged:
        caveats.append("The search for the best rule did not converge. Allow more iterations, or set bounds.")
    if on_bound.any():
        caveats.append(f"The best rule lies on a bound of {_named(search, on_bound)}.")
    if on_cliff.any():
        caveats.append(
            "The best rule lies at the edge of those with a unique equilibrium: a small change in "
            f"{_named(search, on_cliff)} leaves them."
        )
    if loose.any():
        caveats.append(
            f"The loss does not pin down {_named(search, loose)}: larger values do as well. Set bounds, choose fewer "
            "coefficients, or give the instrument a weight."
        )
    return caveats


def _named(search: RuleSearch, marks: np.ndarray) -> str:
    return listing([search.names[i] for i in np.flatnonzero(marks)])
