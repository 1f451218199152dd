"""The units, signals and law of motion that the kernels pass to one another."""

from typing import NamedTuple

from partialinfo.arrays import Indices, Matrix, Vector

PERFECT, SHARED, SEPARATE = range(3)
"""Agents see everything, exactly the data, or some other set."""


class Signals(NamedTuple):
    """m = on_variables y + on_disturbances (shocks, errors), each signal divided by its unit."""

    on_variables: Matrix
    on_disturbances: Matrix
    units: Vector


class Layout(NamedTuple):
    """What stays fixed about a model while its parameters move."""

    states: Indices
    forward: Indices
    units: Vector
    anchor: Matrix
    information: int
    agents: Signals
    data: Signals


class Motion(NamedTuple):
    """Each matrix acts on (last period's state, unit shocks). The state starts with s(t|t)."""

    cause: int
    state: Matrix
    beliefs: Matrix
    measured: Matrix
