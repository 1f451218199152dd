"""The one solve: a linear model's solution, and the forms in which users read it."""

import warnings
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from partialinfo.analysis.paths import impulse_responses
from partialinfo.arrays import Matrix, Vector
from partialinfo.errors import PartialInfoError, PartialInfoWarning
from partialinfo.model.groups import refuse_groups
from partialinfo.model.linear import LinearModel
from partialinfo.solve.full import known_response
from partialinfo.solve.groups.solution import GroupSolution, single_information_set
from partialinfo.solve.imperfect import responses, state_space
from partialinfo.solve.responses import Responses
from partialinfo.statespace.layout import GROUPS, PERFECT, SEPARATE, by_state
from partialinfo.statespace.state_space import StateSpace
from partialinfo.workflow.groups import GroupResults, find_equilibrium, results_of, results_of_one_group


class DecisionRule(NamedTuple):
    """y(t) = on_variables y(t-1) + on_shocks e(t), in deviations from the steady state."""

    on_variables: Matrix
    on_shocks: Matrix


class NaturalForm(NamedTuple):
    """z(t) = transition z(t-1) + loading u(t), and the variables and beliefs on the same two, in the user's units.

    The state z is the agents' estimate of the lagged variables and then, under imperfect information, its error.
    With groups it is the lagged variables and the wedge's state, and then the errors of the group, if any, whose
    beliefs are given.
    """

    state_names: list[str]
    transition: Matrix
    loading: Matrix
    variables_on_state: Matrix
    variables_on_shocks: Matrix
    beliefs_on_state: Matrix
    beliefs_on_shocks: Matrix


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """A solved model. Get one from `solve`."""

    _parts: Responses | None
    space: StateSpace
    groups: GroupResults | None = None

    @property
    def has_common_beliefs(self) -> bool:
        """Whether all agents have one information set, as `parts` and the `beliefs` of `space` need."""
        return self._parts is not None

    @property
    def parts(self) -> Responses:
        """The responses to what agents know and to what they do not. Raises PartialInfoError if groups differ."""
        refuse_groups(self.model.groups, "This computation")
        assert self._parts is not None
        return self._parts

    def seen_by(self, group: str | None) -> StateSpace:
        """Return the solution whose `beliefs` are the average ones of `group`, or those of all agents if it is None."""
        if group is None and self.has_common_beliefs:
            return self.space
        if self.groups is None:
            raise PartialInfoError(f"The model has no groups, so none is called '{group}'. Ask for beliefs=True.")
        if group is None:
            raise PartialInfoError(
                f"Each group has beliefs of its own. Name one of {', '.join(self.groups.names)}, as in "
                f"beliefs='{self.groups.names[0]}'."
            )
        return self.groups.seen_by(group)

    @property
    def model(self) -> LinearModel:
        """The model that was solved."""
        return self.space.model

    def starting_state(self, levels: Vector | None) -> Vector:
        """Return the state in which agents know that the variables stand at `levels`; None is the steady state."""
        if levels is None:
            return np.zeros(len(self.space.state))
        if self.space.layout.information in (SEPARATE, GROUPS):
            warnings.warn(
                "Agents are taken to know the values in histval. After smoother2histval that overstates what they "
                "know, as they do not see the data: forecast with the option forecast of estimation instead.",
                PartialInfoWarning,
                stacklevel=2,
            )
        return self.space.state_at(levels)

    def natural_form(self, group: str | None = None) -> NaturalForm:
        """Return the state space without the solver's own units, with the beliefs of `group` if one is named."""
        space = self.seen_by(group) if group else self.space
        size = len(space.state)
        units = by_state(space.layout.units[self.model.states], size, space.layout)
        lagged = [self.model.variables[i] for i in self.model.states]
        names = [f"{name}_estimate" for name in lagged] + [f"{name}_error" for name in lagged]
        if not self.has_common_beliefs:
            wedge = [f"wedge_{i + 1}" for i in range(len(self.space.state) - len(lagged))]
            names = lagged + wedge + [f"error_{i + 1}" for i in range(size)]
        return NaturalForm(
            state_names=names[:size],
            transition=units[:, None] * space.transition / units,
            loading=units[:, None] * space.loading,
            variables_on_state=space.variables[:, :size] / units,
            variables_on_shocks=space.variables[:, size:],
            beliefs_on_state=space.beliefs[:, :size] / units,
            beliefs_on_shocks=space.beliefs[:, size:],
        )

    def decision_rule(self) -> DecisionRule | None:
        """Return the full-information rule if it describes this solution, and None if information matters."""
        parts = self._parts
        if parts is None:
            assert self.groups is not None
            parts = responses(replace(self.model, groups=None, agents_observe=None), self.groups.radius)
        model = parts.model
        layout = parts.layout
        states = len(layout.states)
        perfect = state_space(parts._replace(layout=layout._replace(information=PERFECT)), warn=False)
        ours = impulse_responses(self.space, self.space.variables, 3 * states + 2)
        theirs = impulse_responses(perfect, perfect.variables, 3 * states + 2)
        if np.abs((ours - theirs) / layout.units).max(initial=0.0) > 1e-8:
            return None
        rule = layout.units[:, None] * known_response(model, np.eye(len(model.covariance)), layout, parts.radius)
        on_variables = np.zeros((len(rule), len(rule)))
        on_variables[:, layout.states] = rule[:, :states] / layout.units[layout.states]
        size = len(model.economy)
        return DecisionRule(on_variables[:size, :size], rule[:size, states : states + len(model.shocks)])


def solve(model: LinearModel, radius: float) -> Equilibrium:
    """Solve `model` under its agents' information, counting roots smaller than `radius` as stable.

    Warns of whatever qualifies the result, and raises `Unsolvable` where there is no unique one.
    """
    single = model if model.groups is None else single_information_set(model)
    if single is None:
        return group_equilibrium(find_equilibrium(model, radius), radius)
    parts = responses(single, radius)
    space = state_space(parts)
    return Equilibrium(parts, space, results_of_one_group(model, space, radius) if model.groups else None)


def group_equilibrium(found: GroupSolution, radius: float) -> Equilibrium:
    """Return the solution `found` with this stability `radius` as an equilibrium, and warn of whatever qualifies it."""
    return Equilibrium(None, found.space(), results_of(found, radius))
