"""The expected value of a quadratic objective under a solution."""

import numpy as np

from partialinfo.analysis.moments import moments
from partialinfo.arrays import Vector
from partialinfo.linalg.doubling import stationary_covariance
from partialinfo.model.policy import Objective
from partialinfo.statespace.state_space import StateSpace


def expected_objective(space: StateSpace, objective: Objective) -> float:
    """Return the unconditional mean of one period's `objective` in `space`. It is infinite if a variance in it is."""
    count = len(objective.curvature)
    units = space.layout.units[:count]
    # The targets are combinations of variables, and may be stationary although those are not.
    weights, targets = np.linalg.eigh(objective.curvature * np.outer(units, units) / 2)
    counted = np.abs(weights) > 1e-14 * np.abs(weights).max()
    if not counted.any():
        return objective.level
    rows = (targets[:, counted].T / units) @ space.variables[:count]
    variances = moments(space, rows, np.ones(len(rows)), 0, by_shocks=False).variances
    return objective.level + float(weights[counted] @ np.where(np.isnan(variances), np.inf, variances))


def discounted_objective(space: StateSpace, objective: Objective, state: Vector, shocks: Vector) -> float:
    """Return the expected discounted sum of `objective` in `space`, whose discount factor must be below 1.

    The sum starts in a period that inherits this `state` and has these unit `shocks`. Later shocks are random.
    """
    size = len(space.state)
    discount = objective.discount
    rows = space.variables[: len(objective.curvature)]
    # Both the period's objective and the sum are quadratic in (last state, shocks), which has this transition.
    transition = np.vstack([space.state, np.zeros((len(shocks), size + len(shocks)))])
    each_period = rows.T @ objective.curvature @ rows / 2
    scale = np.abs(each_period).max() or 1.0
    quadratic, converged = stationary_covariance(np.sqrt(discount) * transition.T, each_period / scale)
    if not converged:  # a target explodes faster than it is discounted
        return float(np.copysign(np.inf, np.trace(objective.curvature)))
    linear = np.linalg.solve(np.eye(len(transition)) - discount * transition.T, rows.T @ objective.slopes)
    start = np.concatenate([state, shocks])
    constant = (objective.level + discount * scale * np.trace(quadratic[size:, size:])) / (1 - discount)
    return float(constant + linear @ start + scale * start @ quadratic @ start)
