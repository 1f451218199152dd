"""The units, signals and law of motion that the kernels pass to one another."""

from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Indices, Matrix, Vector

PERFECT, SHARED, SEPARATE, GROUPS = range(4)
"""Agents see everything, exactly the data, some other set, or a set for each group."""


class Signals(NamedTuple):
    """m = on_variables y + on_disturbances (shocks, errors), each signal divided by its unit."""

    on_variables: Matrix
    """(signals, variables), on the variables in the layout's units."""
    on_disturbances: Matrix
    """(signals, shocks + errors), on the disturbances in the user's units."""
    units: Vector
    """A typical size for each signal, in the user's units."""


class Layout(NamedTuple):
    """What stays fixed about a model while its parameters move."""

    states: Indices
    """The positions of the variables that appear lagged."""
    forward: Indices
    """The positions of the variables that appear with a lead."""
    units: Vector
    """A typical size for each variable. The kernels work with variables divided by it."""
    anchor: Matrix
    """(forward, states): the saddle path at the starting parameters, from which others are measured."""
    information: int
    """PERFECT, SHARED, SEPARATE or GROUPS."""
    agents: Signals
    data: Signals


def by_state(values: np.ndarray, size: int, layout: Layout) -> np.ndarray:
    """Extend `values`, one for each lagged variable of `layout`, to a state of this `size`.

    Agents' errors repeat them. With groups, the further states belong to no variable, and get ones.
    """
    if layout.information == GROUPS:
        return np.concatenate([values, np.ones(size - len(values), dtype=values.dtype)])
    return np.resize(values, size)


class Motion(NamedTuple):
    """A law of motion. Each matrix acts on (last period's state, unit shocks), in the layout's units."""

    cause: int
    """One of `model.causes`. The matrices mean nothing unless it is SOLVED."""
    state: Matrix
    """This period's state, which starts with agents' estimate of the lagged variables, s(t|t), or under GROUPS s(t)."""
    beliefs: Matrix
    """Agents' estimates of all the variables, or under GROUPS their true values."""
    measured: Matrix
    """The data."""
