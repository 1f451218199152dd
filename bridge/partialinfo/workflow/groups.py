"""Solving a model with groups of agents, and what users are told about that solution."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from partialinfo.analysis.paths import impulse_responses
from partialinfo.errors import PartialInfoError, PartialInfoWarning
from partialinfo.model import causes
from partialinfo.model.groups import Group
from partialinfo.model.linear import LinearModel
from partialinfo.model.names import positions
from partialinfo.solve.groups.diagnosis import diagnose
from partialinfo.solve.groups.economy import equations_of
from partialinfo.solve.groups.search import BLURS, Reading
from partialinfo.solve.groups.solution import FINE_GOAL, Aim, GroupSolution, least_order, setting_of, solve_groups
from partialinfo.statespace.state_space import StateSpace

COMMON_FAILURE = 0.01
"""The share of draws above which searches that find no equilibrium earn a warning."""


@dataclass(frozen=True, eq=False)
class GroupResults:
    """Who believes what in an equilibrium, and how far it can be trusted."""

    model: LinearModel
    groups: tuple[Group, ...]
    """Those that the user named, and the untagged agents if their equations hold any expectation."""
    residual: float
    """The standard deviation of the equations' errors, each as a share of the equation's largest term."""
    order: int
    """The number of states beyond the lagged variables."""
    count: int | None
    """Zero if the equilibrium is locally unique, and positive in a continuum. None if that was not established."""
    radius: float
    _space_of: Callable[[str], StateSpace]

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the `groups`."""
        return tuple(group.name for group in self.groups)

    def seen_by(self, group: str) -> StateSpace:
        """Return the solution with the average estimates of `group` as its `beliefs`."""
        positions([group], self.names, "group")
        return self._space_of(group)


def find_equilibrium(model: LinearModel, radius: float) -> GroupSolution:
    """Solve `model` from full information, with roots below `radius` as stable, and keep as few states as can be."""
    assert model.groups is not None
    aim = Aim.of(model.groups, FINE_GOAL)
    return least_order(solve_groups(model, setting_of(model, radius), aim), aim)


def results_of(found: GroupSolution, radius: float) -> GroupResults:
    """Check the equilibrium `found` with this stability `radius`, warn of whatever qualifies it, and describe it."""
    diagnosis = diagnose(found.mapping, found.trial, found.outcome.basis, found.residual)
    caveats = diagnosis.caveats
    if found.reading is Reading.BLURRED:
        caveats.append(
            f"Some signals appear to be redundant, so exact ones were given private noise of {BLURS[-1]:g} of their "
            "size. The residual includes an estimate of its effect. Dropping the redundant signals is faster."
        )
    for caveat in caveats:
        warnings.warn(caveat, PartialInfoWarning, stacklevel=3)
    groups = found.equations.groups
    return GroupResults(found.model, groups, found.residual, found.order, diagnosis.count, radius, cache(found.seen_by))


def results_of_one_group(model: LinearModel, space: StateSpace, radius: float) -> GroupResults:
    """Describe the exact solution `space` of a `model` that has one information set, with this stability `radius`."""
    order = len(space.state) - len(model.states)
    return GroupResults(model, equations_of(model).groups, 0.0, order, None, radius, lambda _: space)


def warn_of_another(found: GroupSolution, radius: float) -> None:
    """Warn unless a search from full information, with this stability `radius`, also ends at `found`."""
    groups = found.model.groups
    assert groups is not None
    try:
        other = find_equilibrium(replace(found.model, groups=replace(groups, tolerance=None)), radius).space()
        ours, theirs = (impulse_responses(space, space.variables, 20) for space in (found.space(), other))
        if np.abs((ours - theirs) / found.layout.units).max() < max(1e-3, 1e3 * found.residual):
            return
        outcome = "finds another, so the model has at least two"
    except PartialInfoError:
        outcome = "finds none"
    warnings.warn(
        "The likelihood uses the equilibrium that is reached from the one at the starting values. At these values, a "
        f"search from full information, as stoch_simul and the smoother make, {outcome}.",
        PartialInfoWarning,
        stacklevel=3,
    )


def warn_of_failed_searches(rejections: Mapping[str, int], draws: int) -> None:
    """Warn if, by the `rejections` of a run of so many `draws`, the search for an equilibrium often failed."""
    failed = rejections.get(causes.DESCRIPTIONS[causes.GROUPS_UNSETTLED], 0)
    if failed > COMMON_FAILURE * draws:
        warnings.warn(
            f"No equilibrium was found for the groups at {failed} proposals, in a run of {draws} draws. Those were "
            "rejected, so the posterior leaves out any equilibria that exist there. Tighten the priors on the noise "
            "and on the feedback of expectations, or raise group_tolerance.",
            PartialInfoWarning,
            stacklevel=3,
        )
