"""The likelihood of a family of models with groups of agents."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from partialinfo.arrays import Vector
from partialinfo.errors import ComputationFailed, PartialInfoError, Unsolvable
from partialinfo.likelihood.derived import SameSample
from partialinfo.likelihood.kernels import fit_motion
from partialinfo.likelihood.protocol import Likelihood
from partialinfo.likelihood.rational import cause_by_rank, likelihood_for
from partialinfo.likelihood.singularity import describe_singular_motion
from partialinfo.linalg.any_filter import filter_by_modes
from partialinfo.linalg.compiling import Runner, compiled, plain
from partialinfo.linalg.riccati import SteadyFilter, steady_filter
from partialinfo.model import causes
from partialinfo.model.family import Family, Point, model_at
from partialinfo.model.linear import LinearModel
from partialinfo.solve.groups.observers import UndefinedSurprise
from partialinfo.solve.groups.search import CLEAR
from partialinfo.solve.groups.solution import (
    DEFAULT_TOLERANCE,
    FINE_GOAL,
    Aim,
    Anchor,
    GroupSolution,
    Setting,
    setting_of,
    single_information_set,
    solve_groups,
)
from partialinfo.statespace.layout import Motion
from partialinfo.statespace.observations import Observations, deviations
from partialinfo.statespace.starts import Start, process_of, roots_of
from partialinfo.statespace.state_space import StateSpace


@dataclass(frozen=True, eq=False)
class GroupLikelihood(SameSample):
    """The `Likelihood` of a model with groups. Build one with `group_likelihood`.

    Every search for an equilibrium starts from the one of the family's template, so no value depends on earlier calls.
    The `usual` likelihood has one information set: the group's own if the template `is_single`, and else full.
    """

    family: Family
    is_single: bool
    setting: Setting | None
    """None if the template has no solution under full information."""
    anchor: Anchor | None
    aim: Aim

    @property
    def identity(self) -> object:
        """The groups, with the start of the filter and the modulus below which a root is stable."""
        groups = self.family.template.groups
        return "groups", groups and groups.identity, self.usual.identity

    def refined(self) -> "GroupLikelihood":
        """Return the same likelihood with far smaller residuals, so that it is smooth enough to take differences."""
        return replace(self, aim=self.aim._replace(goal=min(self.aim.goal, FINE_GOAL)))

    def __call__(self, values: Vector, run: Runner = compiled) -> tuple[float, int]:
        """Return the log likelihood and the cause; -inf unless the cause is SOLVED."""
        point = self.family.point(values, run)
        if point.cause:
            return -np.inf, point.cause
        if not (np.isfinite(point.jacobian).all() and np.abs(point.factor).max() < 1e150):
            return -np.inf, causes.NOT_COMPUTED
        model = model_at(self.family.template, point)
        if self.is_single and single_information_set(model):
            return self.usual(values, run)
        try:
            cause, value = self._density(point, model, run)
        except Unsolvable as error:
            return -np.inf, error.cause
        except UndefinedSurprise:
            return -np.inf, causes.SINGULAR_NOW
        except (ComputationFailed, np.linalg.LinAlgError):
            return -np.inf, causes.GROUPS_UNSETTLED
        if not (cause or math.isfinite(value)):
            cause = causes.NOT_COMPUTED
        return -np.inf if cause else value, cause

    def solution(self, values: Vector, run: Runner = plain) -> GroupSolution | None:
        """Return the equilibrium that the likelihood uses at `values`, or None if it has one information set there.

        `run` says how to run kernels. Raises PartialInfoError if none is found.
        """
        model = model_at(self.family.template, self.family.point(values, run))
        return None if self.is_single and single_information_set(model) else self._solved(model, run)

    def state_space(self, values: Vector, run: Runner) -> tuple[Point, StateSpace]:
        """Return the model at `values` and its solution, without warnings. Raises PartialInfoError if it has none."""
        found = self.solution(values, run)
        return (self.family.point(values, run), found.space()) if found else self.usual.state_space(values, run)

    def explain(self, values: Vector, cause: int) -> PartialInfoError:
        """Return the error that says why the likelihood failed at `values` with this `cause`."""
        try:
            found = (self.refined() if cause == causes.SINGULAR_LIKELIHOOD else self).solution(values)
        except PartialInfoError as error:
            return error
        if found is None:
            return self.usual.explain(values, cause)
        if cause == causes.SINGULAR_LIKELIHOOD:
            units = found.layout.data.units
            return PartialInfoError(describe_singular_motion(_motion(found), found.model.observed, units))
        return PartialInfoError(f"The likelihood cannot be computed at these values: {causes.DESCRIPTIONS[cause]}.")

    def _solved(self, model: LinearModel, run: Runner) -> GroupSolution:
        return solve_groups(model, self.setting or setting_of(model, self.usual.radius), self.aim, run, self.anchor)

    def _density(self, point: Point, model: LinearModel, run: Runner) -> tuple[int, float]:
        usual = self.usual
        found = self._solved(model, run)
        motion = _motion(found)
        if _least_surprise(motion, usual.scoring.needed, run) < CLEAR * found.residual:
            found = self.refined()._solved(model, run)
            motion = _motion(found)
            if _least_surprise(motion, usual.scoring.needed, run) < CLEAR * found.residual:
                return causes.SINGULAR_LIKELIHOOD, np.nan
        layout = found.layout
        centred = run(deviations)(self.data, point, layout)
        cause, value = run(fit_motion)(motion, centred, usual.scoring)
        if cause == causes.NOT_COMPUTED:
            cause = cause_by_rank(motion, usual.scoring.needed)
        if not cause and math.isnan(value):
            process = process_of(motion, layout, self.start)
            cause, value = usual.filtered(process, partial(roots_of, motion, layout, self.start), centred, run)
        return cause, value - usual.log_units_of(layout)


def _motion(found: GroupSolution) -> Motion:
    space = found.space()
    layout = found.layout
    measured = space.measured / layout.data.units[:, None]
    return Motion(causes.SOLVED, space.state, space.variables / layout.units[:, None], measured)


def _least_surprise(motion: Motion, needed: int, run: Runner) -> float:
    """The standard deviation of the least of `needed` independent surprises in the data, or 0 if there are fewer."""
    steady: SteadyFilter | None = run(steady_filter)(motion.state, motion.measured)
    if not (steady and steady.found):
        try:
            steady = filter_by_modes(motion.state, motion.measured).steady
        except ComputationFailed:
            steady = None
    sizes = np.linalg.svd(motion.measured @ steady.news, compute_uv=False) if steady else np.zeros(0)
    return float(sizes[needed - 1]) if len(sizes) >= needed else 0.0


def for_differences(likelihood: Likelihood) -> Likelihood:
    """Return `likelihood` in a form that is smooth enough to take differences of. Only groups make that another."""
    return likelihood.refined() if isinstance(likelihood, GroupLikelihood) else likelihood


def group_likelihood(
    family: Family, values: Vector, data: Observations, start: Start, radius: float | None = None
) -> GroupLikelihood:
    """Prepare the likelihood of `data` under a `family` with groups, with the filter's `start`.

    Roots below `radius`, or else the start's, count as stable. Raises PartialInfoError if, at the estimated `values`,
    the model has no solution under full information.
    """
    template = family.template
    assert template.groups is not None
    single = single_information_set(template)
    editable: Any = family
    plain_family = replace(editable, template=single or replace(template, groups=None, agents_observe=None))
    usual = likelihood_for(plain_family, values, data, start, radius)
    aim = Aim.of(template.groups, DEFAULT_TOLERANCE)
    setting = None
    anchor = None
    try:
        setting = setting_of(template, usual.radius)
        anchor = None if single else solve_groups(template, setting, aim).anchor()
    except PartialInfoError:
        pass  # each point then starts from full information, and gives its own reason if it fails
    return GroupLikelihood(usual, family, single is not None, setting, anchor, aim)
