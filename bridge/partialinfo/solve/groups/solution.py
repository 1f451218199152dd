"""The equilibrium of a model with groups, as the usual `StateSpace`."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Indices, Matrix
from partialinfo.errors import ComputationFailed, PartialInfoError
from partialinfo.linalg import saddle
from partialinfo.linalg.compiling import Runner, plain
from partialinfo.model.groups import Groups, refuse_groups
from partialinfo.model.linear import LinearModel
from partialinfo.solve.full import known_response
from partialinfo.solve.groups.economy import Assignment, economy_of, equations_of, on_past
from partialinfo.solve.groups.filters import beliefs_of, widened
from partialinfo.solve.groups.iteration import SearchResult, Trouble, trimmed
from partialinfo.solve.groups.mapping import Guess, Trial, WedgeMap
from partialinfo.solve.groups.observers import Observer, observers_of
from partialinfo.solve.groups.search import Reading, Search
from partialinfo.solve.groups.series import expand
from partialinfo.solve.kernels import saddle_of
from partialinfo.solve.layout import lay_out, signals_of
from partialinfo.statespace.layout import GROUPS, Layout, Signals
from partialinfo.statespace.state_space import StateSpace

MOST_UNKNOWNS = 600
"""The limit on the number of equations with a wedge times the number of shocks."""
DEFAULT_TOLERANCE = 1e-6
FINE_GOAL = 1e-9
"""The residual that a single solution aims for, unless the user has set a tolerance."""
_MOST_DRIFT = 1e3
"""Units are chosen anew where responses are this many times larger or smaller than those of the setting."""


class Aim(NamedTuple):
    """How small the residual should be."""

    goal: float
    enough: float
    """The most that is accepted where the iteration stalls short of `goal`."""

    @classmethod
    def of(cls, groups: Groups, goal: float) -> "Aim":
        """Return the user's tolerance for `groups` if there is one, and else this `goal`."""
        return cls(groups.tolerance, groups.tolerance) if groups.tolerance else cls(goal, DEFAULT_TOLERANCE)


class Setting(NamedTuple):
    """What may stay fixed about a model with groups while its parameters move."""

    layout: Layout
    signals: dict[str, Signals]
    """Those of each group that does not see everything."""
    radius: float
    """Roots smaller than this count as stable."""


class Anchor(NamedTuple):
    """An equilibrium from which to look for those at other parameters."""

    wedged: Indices
    active: Indices
    guess: Guess
    reading: Reading


@dataclass(frozen=True, eq=False)
class GroupSolution:
    """A solved model with groups. Get one from `solve_groups`."""

    model: LinearModel
    layout: Layout
    factor: Matrix
    active: Indices
    """The unit shocks that move a variable or a signal. The others have no column in `trial`."""
    equations: Assignment
    observers: Mapping[str, Observer]
    """Every group that does not see everything."""
    mapping: WedgeMap
    trial: Trial
    outcome: SearchResult
    reading: Reading

    @property
    def residual(self) -> float:
        """The standard deviation of the equations' errors, each as a share of the equation's largest term."""
        return self.outcome.residual

    @property
    def order(self) -> int:
        """The number of states beyond the lagged variables."""
        return len(self.trial.wedge.state)

    def space(self) -> StateSpace:
        """Return the law of motion of the true values. No beliefs are common to all, so its `beliefs` has no rows."""
        path = self.trial.path
        return self._space(path.state, path.variables, np.zeros((0, path.state.shape[1])))

    def seen_by(self, group: str) -> StateSpace:
        """Return the same economy with the average estimates of `group` as its `beliefs`, and their errors as states.

        Raises ComputationFailed if that group has no filter.
        """
        path = self.trial.path
        if group not in self.observers:
            return self._space(path.state, path.variables, path.variables)
        found = self.trial.beliefs.get(group)
        found = found or beliefs_of(path, self.observers[group], len(self.layout.states), self.mapping.run)
        if found is None:
            raise ComputationFailed(_NO_FILTER.format(group))
        size = len(path.state)
        errors = len(found.wedge.state)
        noises = self.observers[group].noise.shape[1]
        missed = widened(path.variables, size, errors - size, noises) @ found.miss
        variables = widened(path.variables, size, errors, 0)
        state = np.vstack([widened(path.state, size, errors, 0), np.pad(found.wedge.state, ((0, 0), (size, 0)))])
        return self._space(state, variables, variables - np.pad(missed, ((0, 0), (size, 0))))

    def anchor(self) -> Anchor:
        """Return what lets `solve_groups` start from this equilibrium."""
        basis = self.outcome.basis
        series = expand(self.trial.wedge, basis, self.mapping.run)
        inverse = self.mapping.inverse(self.trial, basis) if self.trial.beliefs else None
        return Anchor(self.equations.wedged, self.active, Guess(series, basis, inverse), self.reading)

    def _space(self, state: Matrix, variables: Matrix, beliefs: Matrix) -> StateSpace:
        columns = np.concatenate([np.arange(len(state)), len(state) + self.active])
        spread = np.eye(len(state) + len(self.factor))[columns]
        state, variables, beliefs = (rows @ spread for rows in (state, variables, beliefs))
        data = self.layout.data
        measured = data.on_variables @ variables + on_past(data.on_disturbances @ self.factor, 0, len(state))
        units = self.layout.units[:, None]
        return StateSpace(
            model=self.model,
            layout=self.layout,
            factor=self.factor,
            state=state,
            variables=units * variables,
            beliefs=units * beliefs if len(beliefs) else beliefs,
            measured=data.units[:, None] * measured,
        )


def setting_of(model: LinearModel, radius: float) -> Setting:
    """Return the units and the signals of `model`, counting roots smaller than `radius` as stable.

    Raises Unsolvable if the model has no unique solution under full information.
    """
    assert model.groups is not None
    layout = lay_out(replace(model, groups=None), radius)._replace(information=GROUPS)
    groups = model.groups.with_untagged(model.agents_observe)
    signals = {g.name: signals_of(model, g.observe, layout.units) for g in groups if g.observe is not None}
    return Setting(layout, signals, radius)


def single_information_set(model: LinearModel) -> LinearModel | None:
    """Return `model` without groups if all its expectations are those of one group whose members know the same."""
    first, *others = equations_of(model).groups
    if others or first.is_dispersed or first.knows_past:
        return None
    return replace(model, groups=None, agents_observe=first.observe)


def solve_groups(
    model: LinearModel, setting: Setting, aim: Aim, run: Runner = plain, anchor: Anchor | None = None
) -> GroupSolution:
    """Return an equilibrium of `model` in the units of `setting`, with a residual that meets `aim`.

    The search starts from `anchor`, or else from full information. `run` says how to run kernels. Raises Unsolvable if
    there is no unique solution under full information, and ComputationFailed if no equilibrium is found.
    """
    if model.agents_know:
        refuse_groups(model.groups, "agents_know")
    factor = model.factor
    equations = equations_of(model)
    moves = (model.part("impact") @ factor[: model.part("impact").shape[1]]).any(axis=0)
    for group in equations.groups:
        moves |= group.observe is not None and (setting.signals[group.name].on_disturbances @ factor).any(axis=0)
    active = np.flatnonzero(moves) if moves.any() else np.zeros(1, dtype=np.int64)
    if equations.wedged.size * active.size > MOST_UNKNOWNS:
        raise PartialInfoError(
            f"{equations.wedged.size} equations hold expectations of groups that do not see everything, and there are "
            f"{active.size} shocks. The limit on the product is {MOST_UNKNOWNS}. Give some "
            "equations to a group that observes 'all'."
        )
    known = _full_information(model, factor, setting, run)
    if not 1 / _MOST_DRIFT < np.abs(known[:, len(model.states) :]).max() < _MOST_DRIFT:
        setting = setting_of(model, setting.radius)
        known = _full_information(model, factor, setting, run)
    layout = setting.layout
    economy = economy_of(equations, known, factor, active, layout, run)
    observers = observers_of(model, equations, economy, setting.signals, factor[:, active])
    if anchor is not None and not (
        np.array_equal(anchor.wedged, equations.wedged) and np.array_equal(anchor.active, active)
    ):
        anchor = None
    search = Search(equations, economy, observers, aim.goal, run)
    failures = []
    doubted = None
    for attempt in search.attempts(anchor.reading, anchor.guess) if anchor else search.attempts(None, None):
        reading, used, mapping, result = attempt
        if result.trial is None or result.residual > aim.enough:
            failures.append(result)
        elif name := search.doubted(attempt):
            doubted = name
        else:
            return GroupSolution(model, layout, factor, active, equations, used, mapping, result.trial, result, reading)
    if doubted:
        raise ComputationFailed(_DOUBTED.format(doubted))
    raise ComputationFailed(_failure(min(failures, key=lambda result: result.residual), aim))


def least_order(solution: GroupSolution, aim: Aim) -> GroupSolution:
    """Return `solution` with as few states as keep its residual within `aim`."""
    if not solution.order or solution.reading is Reading.BLURRED:  # its residual includes the noise's effect
        return solution
    outcome = trimmed(solution.mapping, solution.outcome, max(aim.goal, solution.residual))
    assert outcome.trial is not None
    return replace(solution, trial=outcome.trial, outcome=outcome)


def _full_information(model: LinearModel, factor: Matrix, setting: Setting, run: Runner) -> Matrix:
    system = run(saddle_of)(model.jacobian, factor, setting.layout)
    verdict, known = run(saddle.solve_by_doubling)(system, setting.layout.anchor, setting.radius)
    return known if verdict == saddle.UNIQUE else known_response(model, factor, setting.layout, setting.radius)


_DOUBTED = (
    "No equilibrium was found for the groups by iteration, which does not prove that there is none. In the only "
    "candidate, the group '{}' acts on other information than the history of its signals gives. One of those may be "
    "redundant, or moved by its own actions: drop that signal, or give it a little private noise."
)
_NO_FILTER = (
    "No steady Kalman filter was found for the group '{}': its errors may be explosive in a direction that its signals "
    "never reveal, or one of its signals is almost redundant. Let it observe the lagged variables that its choices "
    "move, or give its signals a little private noise."
)


def _failure(outcome: SearchResult, aim: Aim) -> str:
    if outcome.trouble is Trouble.NO_FILTER:
        return _NO_FILTER.format(outcome.culprit)
    if outcome.trouble is Trouble.TOO_PERSISTENT:
        remedy = (
            "Its errors die out too slowly or not at all. Let it observe the level of each variable with a unit root, "
            "if only with noise, or make its signals more precise."
        )
    elif outcome.residual < 1e-3:
        remedy = (
            "One of its signals may be almost redundant: drop that, or give it a little private noise. To accept this "
            "residual, raise group_tolerance."
        )
    else:
        remedy = (
            "Give it more signals or more precise ones, or try parameters at which expectations feed back on "
            "themselves less strongly."
        )
    return (
        f"No equilibrium was found for the groups by iteration, which does not prove that there is none. "
        f"The least residual was {outcome.residual:.2g}, and {aim.enough:g} is needed. The equations of the group "
        f"'{outcome.culprit}' are furthest from holding. {remedy}"
    )
