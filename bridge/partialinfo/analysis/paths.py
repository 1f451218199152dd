"""Paths of the variables after given shocks."""

import numpy as np

from partialinfo.arrays import Array, Matrix, Vector
from partialinfo.statespace.state_space import StateSpace


def trace(space: StateSpace, rows: Matrix, shocks: Array, state: Vector | None = None) -> Array:
    """Follow `rows` through unit shocks, (..., periods, shocks). Returns (..., periods, rows)."""
    size = len(space.state)
    pushes = shocks @ space.loading.T
    states = np.zeros((*shocks.shape[:-1], size))
    current, step = np.zeros(size) if state is None else state, space.transition.T.copy()
    for t in range(shocks.shape[-2]):
        states[..., t, :] = current
        current = current @ step + pushes[..., t, :]
    return states @ rows[:, :size].T + shocks @ rows[:, size:].T


def impulse_responses(space: StateSpace, rows: Matrix, periods: int) -> Array:
    """(shocks, periods, rows): responses to each orthogonalised shock of one standard deviation."""
    count = len(space.factor)
    shocks = np.zeros((count, periods, count))
    shocks[:, :1] = np.eye(count)[:, None]
    return trace(space, rows, shocks)


def contributions(space: StateSpace, rows: Matrix, disturbances: Matrix) -> Array:
    """(shocks, periods, rows): the part due to each column of `disturbances`, in their own units.

    Agents' gain stays as it is with all shocks present, which is what makes the parts add up.
    """
    sizes = np.linalg.norm(space.factor, axis=1)
    sizes[sizes == 0] = 1.0
    to_unit = np.linalg.pinv(space.factor / sizes[:, None], rtol=1e-10) / sizes
    return trace(space, rows, disturbances.T[:, :, None] * to_unit.T[:, None, :])


def predict(space: StateSpace, states: Matrix, horizon: int) -> Array:
    """(states, horizon, variables): the variables expected 1, 2, ... periods after each state."""
    return trace(space, space.variables, np.zeros((len(states), horizon, len(space.factor))), states)
