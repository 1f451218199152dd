"""Locating the edge of the region that has a solution, so that a search can slide along it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Vector
from partialinfo.estimate.optimise.differences import Cost, Difference, difference

# Distances are in steps of the gradient, about a thousandth of a standard deviation.
PRECISION = 1e-7
FARTHEST = 1e5


class Cliff(NamedTuple):
    """Near the point, a move p has a solution if normal'p <= room."""

    outward: Vector
    normal: Vector
    room: float


def distance_to_edge(cost: Cost, point: Vector, outward: Vector) -> float:
    """Return the largest t at which point + t outward has a solution, or infinity if no edge is near.

    A point has a solution where `cost` is finite.
    """

    def solvable(distance: float) -> bool:
        return math.isfinite(cost(cost.clip(point + distance * outward)))

    inside = solvable(0.0)
    near = 0.0
    far = 1.0 if inside else -1.0
    while solvable(far) == inside:
        near = far
        far = 4 * far
        if abs(far) > FARTHEST:
            return math.inf
    good, bad = (near, far) if inside else (far, near)
    while bad - good > PRECISION:
        middle = (good + bad) / 2
        good, bad = (middle, bad) if solvable(middle) else (good, middle)
    return good


def blocked_axes(cost: Cost, point: Vector, axes: Sequence[Difference]) -> list[bool]:
    """Say for each parameter whether it cannot move one step for want of a solution, rather than for a bound.

    The steps are those of `axes` from `point`, and `cost` is finite where there is a solution.
    """
    return [axis.one_sided and cost.within_bounds(point - axis.step) for axis in axes]


def cliff_beside(cost: Cost, point: Vector, axes: Sequence[Difference], scale: Vector) -> Cliff | None:
    """Return the tangent plane of a cliff within one step of `point`, or None if there is none.

    The steps are those of `axes`. The normal, multiplied by `scale`, has length 1. A cliff is where `cost` becomes
    infinite.
    """
    blocked = blocked_axes(cost, point, axes)
    if not any(blocked):
        return None
    outward = -np.sum([axis.step for axis, flag in zip(axes, blocked, strict=True) if flag], axis=0)

    def distance(values: Vector) -> float:
        return distance_to_edge(cost, values, outward) if cost.within_bounds(values) else math.inf

    room = distance(point)
    if not math.isfinite(room):
        return None
    normal = np.zeros(len(point))
    for index, axis in enumerate(axes):
        change = difference(distance, point, room, axis.step)
        if change is not None:
            normal[index] = -change.slope / change.step[index]
    length = float(np.linalg.norm(normal * scale))
    return Cliff(outward, normal / length, room / length) if length > 0 else None
