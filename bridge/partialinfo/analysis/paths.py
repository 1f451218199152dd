"""Paths of the variables after given shocks. `rows` are rows of a `StateSpace`, such as its `variables`."""

import numpy as np

from partialinfo.arrays import Array, Matrix, Vector
from partialinfo.statespace.state_space import StateSpace


def trace(space: StateSpace, rows: Matrix, shocks: Array, state: Vector | None = None) -> Array:
    """Follow `rows` of `space` through unit `shocks`, (..., periods, shocks), and return (..., periods, rows).

    The path starts from `state`, or else from the steady state.
    """
    return _follow(space, rows, shocks, np.zeros(len(space.state)) if state is None else state)[0]


def impulse_responses(space: StateSpace, rows: Matrix, periods: int) -> Array:
    """Return (shocks, periods, rows): the responses of `rows` of `space` to each orthogonalised unit shock."""
    count = len(space.factor)
    shocks = np.zeros((count, periods, count))
    shocks[:, :1] = np.eye(count)[:, None]
    return trace(space, rows, shocks)


def contributions(space: StateSpace, disturbances: Matrix) -> Array:
    """Return (shocks, periods, variables): the part due to each column of `disturbances`, given in their own units.

    Agents' gain in `space`, and any beliefs that they learn, stay as they are with all shocks present. That makes
    the parts add up.
    """
    sizes = np.linalg.norm(space.factor, axis=1)
    sizes[sizes == 0] = 1.0
    to_unit = np.linalg.pinv(space.factor / sizes[:, None], rtol=1e-10) / sizes
    shocks = disturbances.T[:, :, None] * to_unit.T[:, None, :]
    state = np.zeros(len(space.state))
    parts = []
    for span, law in space.spells(0, len(disturbances)):
        part, state = _follow(law, law.variables, shocks[:, span], state)
        parts.append(part)
    return np.concatenate(parts, axis=1)


def predict(space: StateSpace, states: Matrix, horizon: int) -> Array:
    """Return (states, horizon, variables): what `space` predicts 1, 2, ... periods after each row of `states`."""
    return trace(space, space.variables, np.zeros((len(states), horizon, len(space.factor))), states)


def _follow(space: StateSpace, rows: Matrix, shocks: Array, state: Array) -> tuple[Array, Array]:
    """The path of `rows`, and the state at its end."""
    size = len(space.state)
    pushes = shocks @ space.loading.T
    step = space.transition.T.copy()
    states = np.zeros((*shocks.shape[:-1], size))
    for t in range(shocks.shape[-2]):
        states[..., t, :] = state
        state = state @ step + pushes[..., t, :]
    return states @ rows[:, :size].T + shocks @ rows[:, size:].T, state
