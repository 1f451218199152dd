"""The units, signals and law of motion that the kernels pass to one another."""

from typing import NamedTuple

from partialinfo.arrays import Indices, Matrix, Vector

PERFECT, SHARED, SEPARATE = range(3)
"""Agents see everything, exactly the data, or some other set."""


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
    """PERFECT, SHARED or SEPARATE."""
    agents: Signals
    data: Signals


class Motion(NamedTuple):
    """A law of motion. Each matrix acts on (last period's state, unit shocks), in the layout's units."""

    cause: int
    """One of `model.causes`. The matrices mean nothing unless it is SOLVED."""
    state: Matrix
    """This period's state, which starts with agents' estimate of the lagged variables, s(t|t)."""
    beliefs: Matrix
    """Agents' estimates of all the variables."""
    measured: Matrix
    """The data."""
