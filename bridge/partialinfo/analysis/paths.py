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


def contributions(space: StateSpace, disturbances: Matrix, first: int = 0) -> Array:
    """Return (shocks, periods, variables): the part due to each column of `disturbances`, given in their own units.

    Their first row is for period `first` of the sample. Agents' gain in `space`, and any beliefs that they learn, stay
    as they are with all shocks present. That makes the parts add up.
    """
    shocks = disturbances.T[:, :, None] * space.to_unit_shocks.T[:, None, :]
    return _through_sample(space, shocks, np.zeros(len(space.state)), first)


def unforced_paths(space: StateSpace, states: Matrix, first: int, periods: int) -> Array:
    """Return (states, periods, variables): what follows from each row of `states` if no shock strikes.

    The paths begin in period `first` of the sample, and each period has its own law of motion in `space`.
    """
    return _through_sample(space, np.zeros((len(states), periods, len(space.factor))), states, first)


def _through_sample(space: StateSpace, shocks: Array, state: Array, first: int) -> Array:
    paths = np.zeros((*shocks.shape[:2], len(space.variables)))
    for span, law in space.spells(first, shocks.shape[1]):
        paths[:, span], state = _follow(law, law.variables, shocks[:, span], state)
    return paths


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
