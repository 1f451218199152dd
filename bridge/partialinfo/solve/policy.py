"""Closing a model with an optimal policy, so that the usual solver and likelihood apply to it.

Agents' errors do not depend on a policy that reacts only to what they know. The loss is then that of their errors,
which is given, plus that of their estimates, which move like a model under full information. So the conditions of the
full-information planner hold for the estimates (Svensson and Woodford 2003).
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Indices, Matrix, Vector
from partialinfo.errors import ComputationFailed, PartialInfoError, Unsolvable
from partialinfo.linalg.compiling import Runner, plain
from partialinfo.model import causes
from partialinfo.model.equations import Equations, find_steady_state
from partialinfo.model.family import Family, Point
from partialinfo.model.linear import LinearModel
from partialinfo.model.names import listing
from partialinfo.model.policy import Policy
from partialinfo.model.tape import Tape, run_tape
from partialinfo.solve import discretion


class Closed(NamedTuple):
    """The two Jacobians of a `LinearModel` under a policy. They are void unless `status` is `discretion.SETTLED`."""

    status: int
    jacobian: Matrix
    actual: Matrix


def under_policy(model: LinearModel, policy: Policy) -> LinearModel:
    """Return `model` under `policy`. Raises PartialInfoError if no discretionary equilibrium is found.

    Under commitment the model must hold the planner's first-order conditions. Under discretion their rows are filled.
    """
    if not 0 < policy.objective.discount <= 1:
        raise PartialInfoError(
            f"The planner's discount factor is {policy.objective.discount:g}. Give it a value above 0 and at most 1."
        )
    closed = _close(policy, model.jacobian, model.actual, model.states, plain)
    instruments = listing([model.variables[i] for i in policy.instruments])
    if closed.status == discretion.NOT_CONTROLLED:
        raise Unsolvable(
            f"Given {instruments}, the equations do not determine the other variables. Choose as instruments "
            "variables that the planner can set freely.",
            causes.DEGENERATE,
        )
    if closed.status == discretion.INDIFFERENT:
        raise Unsolvable(
            f"Some change in {instruments} never affects the objective, so the best policy is not unique. Give each "
            "instrument a weight in the objective, or use fewer.",
            causes.DEGENERATE,
        )
    if closed.status == discretion.UNSETTLED:
        raise ComputationFailed(
            f"The policy under discretion did not settle in {policy.iterations} iterations. There may be no such "
            "equilibrium at these parameter values. Check them, or raise the option maxit of discretionary_policy."
        )
    return replace(model, jacobian=closed.jacobian, actual=closed.actual, policy=policy)


def _close(policy: Policy, jacobian: Matrix, actual: Matrix, states: Indices, run: Runner) -> Closed:
    size = len(jacobian)
    if len(policy.instruments):
        actual = actual.copy()
        actual[policy.conditions] = 0.0
        actual[policy.conditions, size + np.concatenate([policy.instruments, policy.multipliers])] = 1.0
    if policy.commitment:
        return Closed(discretion.SETTLED, jacobian, actual)
    jacobian = jacobian.copy()
    jacobian[policy.conditions] = actual[policy.conditions]
    found = _discretion(policy, jacobian, states, run)
    if found.status == discretion.SETTLED:
        # With expectations substituted out, the rule is the only solution, even where a rule for the interest rate
        # that reacts to shocks alone would leave others.
        jacobian[:, size : 2 * size] = found.now
        jacobian[:, 2 * size : 3 * size] = 0.0
        jacobian[policy.conditions, size : 2 * size] = found.conditions
    return Closed(found.status, jacobian, actual)


def _discretion(policy: Policy, jacobian: Matrix, states: Indices, run: Runner) -> discretion.Discretion:
    size = len(jacobian)
    curvature = policy.objective.as_loss.curvature
    weights = np.zeros((size, size))
    weights[: len(curvature), : len(curvature)] = curvature
    game = discretion.Game(
        now=jacobian[:, size : 2 * size].copy(),
        lead=jacobian[:, 2 * size : 3 * size].copy(),
        given=np.ascontiguousarray(np.hstack([-jacobian[:, states], np.eye(size)[:, policy.conditions]])),
        states=np.array(states, dtype=np.int64),
        weights=weights,
        discount=float(policy.objective.discount),
    )
    limits = (policy.iterations, policy.tolerance)
    found = run(discretion.solve_discretion)(game, np.zeros((size, len(states))), 1.0, *limits)
    if found.status in (discretion.UNSETTLED, discretion.NOT_CONTROLLED):
        # Half steps end cycles, and an irregular start serves where an equation holds nothing but leads.
        start = 0.1 * np.cos(np.arange(size * len(states)) ** 2).reshape(size, len(states))
        found = run(discretion.solve_discretion)(game, start, 0.5, *limits)
    return found


def with_planner(model: LinearModel, policy: Policy) -> LinearModel:
    """Return `model` with the equations `policy.conditions` replaced by `policy`, which has no multipliers yet."""
    policy.check_information(model.agents_observe is None, model.groups is not None)
    labels = list(model.equations)
    for row, instrument in zip(policy.conditions, policy.instruments, strict=True):
        labels[row] = f"the planner's condition for {model.variables[instrument]}"
    if not policy.commitment:
        return under_policy(replace(model, equations=tuple(labels)), policy)
    size = len(model.economy)
    constraints = np.setdiff1d(np.arange(size), policy.conditions)
    added = size + np.arange(len(constraints))
    names = tuple(f"MULT_{row + 1}" for row in constraints)
    if taken := set(names) & set(model.variables + model.shocks):
        raise PartialInfoError(f"The name {listing(sorted(taken))} is needed for a multiplier. Rename that variable.")
    others = np.setdiff1d(np.arange(size), policy.instruments)
    labels[size:size] = [f"the planner's condition for {model.variables[i]}" for i in others]
    policy = replace(policy, multipliers=added, conditions=np.concatenate([policy.conditions, added]))
    moved = _places_beside(policy, len(model.variables))
    enlarged = replace(
        model,
        variables=model.economy + names + model.variables[size:],
        equations=tuple(labels),
        jacobian=_with_conditions(policy, model.jacobian),
        actual=_with_conditions(policy, model.actual),
        # Every multiplier may come to have a lead or a lag as the parameters change.
        states=np.union1d(moved[model.states], added),
        forward=np.union1d(moved[model.forward], added),
        steady_state=np.insert(model.steady_state, size, np.zeros(len(added))),
        auxiliary=model.auxiliary + len(added),
    )
    return under_policy(enlarged, policy)


def _places_beside(policy: Policy, count: int) -> Indices:
    """Where each of `count` variables, or equations, stands once the multipliers are among them."""
    return np.setdiff1d(np.arange(count + len(policy.multipliers)), policy.multipliers)


def _with_conditions(policy: Policy, jacobian: Matrix) -> Matrix:
    """Add multipliers m, and the conditions  W y + now' m + discount lag' m(+1) + lead' m(-1) / discount = 0."""
    before = len(jacobian)
    size = before + len(policy.multipliers)
    economy = len(policy.conditions)
    moved = _places_beside(policy, before)
    result = np.zeros((size, jacobian.shape[1] + 3 * len(policy.multipliers)))
    dated = [moved, size + moved, 2 * size + moved, np.arange(3 * size, result.shape[1])]
    result[np.ix_(moved, np.concatenate(dated))] = jacobian
    result[policy.conditions] = 0.0
    constraints = np.setdiff1d(np.arange(economy), policy.conditions)
    derived_for = np.concatenate([policy.instruments, np.setdiff1d(np.arange(economy), policy.instruments)])
    objective = policy.objective
    for date, factor in enumerate((objective.discount, 1.0, 1 / objective.discount)):
        terms = jacobian[np.ix_(constraints, date * before + derived_for)]
        result[np.ix_(policy.conditions, (2 - date) * size + policy.multipliers)] = factor * terms.T
    curvature = np.pad(objective.curvature, (0, economy - len(objective.curvature)))
    result[policy.conditions, size : size + economy] = curvature[derived_for]
    return result


class RamseyLevels(NamedTuple):
    """What completes a steady state that is written only for given instruments, and without the multipliers."""

    search: Equations
    """The static equations with the planner's conditions, and no closed form."""
    given_instruments: Tape


@dataclass(frozen=True, eq=False)
class PolicyFamily:
    """The members of `base`, each under the policy of `template`."""

    template: LinearModel
    base: Family
    """Under commitment its members hold the planner's conditions, unless they have fewer variables than `template`."""
    levels: RamseyLevels | None = None

    @property
    def portable(self) -> bool:
        """Whether it may be pickled and called from several threads."""
        return self.base.portable

    def point(self, values: Vector, run: Runner) -> Point:
        """Return the member at `values`, or a point whose cause says why there is none."""
        point = self.base.point(values, run)
        if self.levels is not None and not point.cause:
            point = _at_ramsey_levels(self.levels, point, run)
        if point.cause:
            return point
        assert self.template.policy is not None
        policy = self.template.policy.at(point.inputs[0], run)
        if not (0 < policy.objective.discount <= 1 and np.isfinite(policy.objective.curvature).all()):
            return point._replace(cause=causes.NOT_COMPUTED)
        if not policy.commitment and policy.objective.slopes_away.any():
            return point._replace(cause=causes.NO_STEADY_STATE)
        if len(point.jacobian) < len(self.template.variables):
            point = point._replace(
                jacobian=_with_conditions(policy, point.jacobian),
                actual=_with_conditions(policy, point.actual),
                steady_state=np.insert(point.steady_state, [policy.multipliers[0]] * len(policy.multipliers), 0.0, 1),
            )
        closed = _close(policy, point.jacobian, point.actual, self.template.states, run)
        cause = causes.SOLVED if closed.status == discretion.SETTLED else causes.NOT_COMPUTED
        return point._replace(cause=cause, jacobian=closed.jacobian, actual=closed.actual)


def without_policy(family: Family) -> Family:
    """Return the family from which `family` takes its members before any policy closes them."""
    return family.base if isinstance(family, PolicyFamily) else family


def _at_ramsey_levels(levels: RamseyLevels, point: Point, run: Runner) -> Point:
    """The model is linear, so its Jacobian stays as it is."""
    first = levels.search.parameters
    count = levels.search.variables
    cause, inputs = run(find_steady_state)(levels.search._replace(origin=point.inputs), point.inputs)
    again = run(run_tape)(levels.given_instruments, inputs[0], 1, inputs.shape[1])
    if not np.allclose(again[0, :first], inputs[0, :first], rtol=1e-6, equal_nan=True):
        cause = causes.NO_STEADY_STATE  # the closed form sets parameters that depend on the instruments' levels
    steady_state = point.steady_state.copy()
    steady_state[0, :count] = inputs[0, first : first + count]
    return point._replace(cause=cause, steady_state=steady_state, inputs=inputs)
