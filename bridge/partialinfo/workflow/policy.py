"""What a policy costs, and how much of that is due to what agents cannot see."""

import warnings
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from partialinfo.analysis.loss import discounted_objective, expected_objective
from partialinfo.arrays import Vector
from partialinfo.errors import PartialInfoError, PartialInfoWarning
from partialinfo.model.linear import LinearModel
from partialinfo.model.names import listing
from partialinfo.model.policy import Objective
from partialinfo.solve.groups.solution import single_information_set
from partialinfo.solve.imperfect import responses, state_space
from partialinfo.statespace.state_space import StateSpace
from partialinfo.workflow.groups import find_equilibrium
from partialinfo.workflow.solving import Equilibrium


class Loss(NamedTuple):
    """The unconditional mean of one period's loss."""

    total: float
    perfect_information: float
    """Under the same policy, if agents and the planner saw everything."""
    due_to_information: float
    """The difference. It is negative where knowing less does good."""

    @classmethod
    def beside(cls, total: float, perfect_information: float) -> "Loss":
        """Return the `total` loss with that under `perfect_information`. A difference of rounding error is none."""
        difference = total - perfect_information
        return cls(total, perfect_information, 0.0 if abs(difference) < 1e-11 * abs(total) else difference)


class Welfare(NamedTuple):
    """Expected discounted sums of the planner's objective, with the sign that it was written with."""

    unconditional: float
    zero_initial_multiplier: float
    """From a given state, for a planner who is bound by no earlier promise."""
    steady_initial_multiplier: float
    """From the same state, with the promises of the steady state."""


def solve_quietly(model: LinearModel, radius: float) -> StateSpace:
    """Return the `space` that `solve` gives for this `model` and `radius`, without looking for what qualifies it."""
    single = model if model.groups is None else single_information_set(model)
    if single is None:
        return find_equilibrium(model, radius).space()
    return state_space(responses(single, radius), warn=False)


def loss_of(equilibrium: Equilibrium, loss: Objective, radius: float) -> Loss:
    """Return the mean of `loss` in `equilibrium`, and under perfect information with this stability `radius`."""
    model = equilibrium.model
    total = expected_objective(equilibrium.space, loss)
    if not np.isfinite(total):
        warnings.warn(
            "The loss is infinite, because a variable with a weight in it has a unit root, or agents' errors about "
            "it have one.",
            PartialInfoWarning,
            stacklevel=2,
        )
    is_perfect = model.agents_observe is None and model.groups is None
    return Loss.beside(total, total if is_perfect else informed_loss(model, loss, radius))


def informed_loss(model: LinearModel, loss: Objective, radius: float) -> float:
    """Return the mean of `loss` in `model` if its agents saw everything. Roots below `radius` count as stable."""
    informed = replace(model, agents_observe=None, agents_know=(), groups=None)
    return expected_objective(solve_quietly(informed, radius), loss)


def welfare_of(
    space: StateSpace, objective: Objective, levels: Vector | None = None, shocks: Vector | None = None
) -> Welfare:
    """Return the discounted sums of `objective` in the solution `space` of a model under optimal policy.

    The conditional ones start where agents know that the variables stood at `levels`, and the first period has these
    `shocks`, in their own units. The defaults are the steady state and no shocks.
    """
    model = space.model
    assert model.policy is not None
    mean = expected_objective(space, objective)
    if objective.discount >= 1:
        endless = mean * np.inf if mean else np.nan
        return Welfare(endless, endless, endless)
    first = _unit_shocks(space, np.zeros(0) if shocks is None else shocks)
    start = np.array(model.steady_state[: len(model.economy)] if levels is None else levels)
    multipliers = model.policy.multipliers
    start[multipliers] = model.steady_state[multipliers]
    steady = space.state_at(start)
    start[multipliers] = 0.0
    unbound = space.state_at(start)
    return Welfare(
        unconditional=mean / (1 - objective.discount),
        zero_initial_multiplier=discounted_objective(space, objective, unbound, first),
        steady_initial_multiplier=discounted_objective(space, objective, steady, first),
    )


def _unit_shocks(space: StateSpace, shocks: Vector) -> Vector:
    factor = space.factor
    shocks = np.pad(shocks, (0, len(factor) - len(shocks)))
    unit = space.to_unit_shocks @ shocks
    if (missed := np.abs(factor @ unit - shocks) > 1e-8 * np.abs(shocks).max()).any():
        names = listing([space.model.disturbances[i] for i in np.flatnonzero(missed)])
        raise PartialInfoError(
            f"The first period's value of {names} is one that agents take to be impossible, so their response to it is "
            "not defined. Give the shock a variance of its own."
        )
    return unit
