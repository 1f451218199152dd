"""The one solve: a linear model's solution, and the forms in which users read it."""

import warnings
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from partialinfo.analysis.paths import impulse_responses
from partialinfo.arrays import Matrix, Vector
from partialinfo.errors import PartialInfoWarning
from partialinfo.model.linear import LinearModel
from partialinfo.solve.full import known_response
from partialinfo.solve.imperfect import responses, state_space
from partialinfo.solve.responses import Responses
from partialinfo.statespace.layout import PERFECT, SEPARATE
from partialinfo.statespace.state_space import StateSpace


class DecisionRule(NamedTuple):
    """y(t) = on_variables y(t-1) + on_shocks e(t), in deviations from the steady state."""

    on_variables: Matrix
    on_shocks: Matrix


class NaturalForm(NamedTuple):
    """z(t) = transition z(t-1) + loading u(t), and the variables and beliefs on the same two, in the user's units.

    The state z is the agents' estimate of the lagged variables and then, under imperfect information, its error.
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

    parts: Responses
    space: StateSpace

    @property
    def model(self) -> LinearModel:
        """The model that was solved."""
        return self.space.model

    def starting_state(self, levels: Vector | None) -> Vector:
        """Return the state in which agents know that the variables stand at `levels`; None is the steady state."""
        if levels is None:
            return np.zeros(len(self.space.state))
        if self.space.layout.information == SEPARATE:
            warnings.warn(
                "Agents are taken to know the values in histval. After smoother2histval that overstates what they "
                "know, as they do not see the data: forecast with the option forecast of estimation instead.",
                PartialInfoWarning,
                stacklevel=2,
            )
        return self.space.state_from(np.pad(levels, (0, self.model.error_levels)) - self.model.steady_state)

    def natural_form(self) -> NaturalForm:
        """Return the state space without the solver's own units."""
        space = self.space
        size = len(space.state)
        units = np.resize(space.layout.units[self.model.states], size)
        lagged = [self.model.variables[i] for i in self.model.states]
        return NaturalForm(
            state_names=([f"{name}_estimate" for name in lagged] + [f"{name}_error" for name in lagged])[:size],
            transition=units[:, None] * space.transition / units,
            loading=units[:, None] * space.loading,
            variables_on_state=space.variables[:, :size] / units,
            variables_on_shocks=space.variables[:, size:],
            beliefs_on_state=space.beliefs[:, :size] / units,
            beliefs_on_shocks=space.beliefs[:, size:],
        )

    def decision_rule(self) -> DecisionRule | None:
        """Return the full-information rule if it describes this solution, and None if information matters."""
        model = self.model
        layout = self.parts.layout
        states = len(layout.states)
        perfect = state_space(self.parts._replace(layout=layout._replace(information=PERFECT)), warn=False)
        ours = impulse_responses(self.space, self.space.variables, 3 * states + 2)
        theirs = impulse_responses(perfect, perfect.variables, 3 * states + 2)
        if np.abs((ours - theirs) / layout.units).max(initial=0.0) > 1e-8:
            return None
        rule = layout.units[:, None] * known_response(model, np.eye(len(model.covariance)), layout, self.parts.radius)
        on_variables = np.zeros((len(rule), len(rule)))
        on_variables[:, layout.states] = rule[:, :states] / layout.units[layout.states]
        size = len(model.economy)
        return DecisionRule(on_variables[:size, :size], rule[:size, states : states + len(model.shocks)])


def solve(model: LinearModel, radius: float) -> Equilibrium:
    """Solve `model` under its agents' information, counting roots smaller than `radius` as stable.

    Warns of whatever qualifies the result, and raises `Unsolvable` where there is no unique one.
    """
    parts = responses(model, radius)
    return Equilibrium(parts, state_space(parts))
