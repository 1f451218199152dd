"""Where a mode search begins."""

import math

import numpy as np

from partialinfo.arrays import Vector
from partialinfo.errors import PartialInfoError
from partialinfo.estimate.density import Density
from partialinfo.estimate.messages import named, require
from partialinfo.estimate.optimise.differences import Cost
from partialinfo.estimate.randomness import Stream, generator_for

CANDIDATES = 500


def inner_bounds(lower: Vector, upper: Vector) -> tuple[Vector, Vector]:
    """Move the bounds in by a rounding error, since a prior's support may exclude its ends.

    They are given as `lower` and `upper`.
    """

    def margin(bound: Vector) -> Vector:
        return 1e-13 * np.maximum(np.abs(np.nan_to_num(bound, posinf=0, neginf=0)), 1)

    return lower + margin(lower), upper - margin(upper)


def typical_spread(density: Density, cost: Cost, start: Vector, has_prior: bool, seed: int) -> Vector:
    """Return a rough standard deviation of the region worth searching, from the prior or else from `start`.

    If it `has_prior`, `density` is drawn from with `seed`. The bounds are those of `cost`.
    """
    if has_prior:
        draws = density.draw_prior(generator_for(seed, Stream.SEARCH_START, 0), CANDIDATES)
        spread = np.diff(np.quantile(draws, [0.16, 0.84], axis=0), axis=0)[0] / 2
        return np.minimum(spread, (cost.upper - cost.lower) / 3)
    size = np.where(np.abs(start) > 1e-8, np.abs(start), 1.0)
    width = cost.upper - cost.lower
    # Very wide bounds are a way of writing no bounds, and say nothing about scale.
    return np.where(width < 100 * size, width / 4, size)


def first_start(density: Density, cost: Cost, start: Vector) -> Vector:
    """Return the user's `start`, moved off any bound at which the density all but vanishes.

    Raises, with the cause, if it has no solution. The bounds are those of `cost`.
    """
    point = cost.clip(start)
    on_bound = (point == cost.lower) | (point == cost.upper)
    reach = np.minimum(cost.upper - cost.lower, np.maximum(np.abs(point), 1.0))
    inward = np.where(point == cost.lower, reach, -reach) * on_bound
    if on_bound.any():
        point = min((point + share * inward for share in (0, 1e-6, 1e-4, 1e-2)), key=cost)
    if not math.isfinite(cost(point)):
        _, _, cause = density(point)
        raise PartialInfoError(
            "The mode search cannot begin at the starting values: "
            f"{density.causes[cause] if cause else 'the density is not finite'}. "
            "Choose other starting values."
        )
    return point


def extra_start(
    density: Density, cost: Cost, start: Vector, spread: Vector | None, generator: np.random.Generator
) -> Vector | None:
    """Return a solvable draw from the prior or, given a `spread`, from around `start`; None if none is found.

    The prior is that of `density`, `cost` says what is solvable, and `generator` makes the draws.
    """
    if spread is None:
        candidates = density.draw_prior(generator, CANDIDATES)
    else:
        reach = 3 * spread * np.geomspace(1, 1e-3, CANDIDATES)[:, None]
        candidates = generator.uniform(np.maximum(start - reach, cost.lower), np.minimum(start + reach, cost.upper))
    return next((point for point in candidates if math.isfinite(cost(point))), None)


def check_start(names: tuple[str, ...], start: Vector, lower: Vector, upper: Vector) -> None:
    """Raise unless each of `names` has a finite starting value between bounds that leave some room.

    The bounds are `lower` and `upper`.
    """
    require(
        start.shape == lower.shape == upper.shape == (len(names),),
        f"Give one starting value and one pair of bounds for each of the {len(names)} parameters.",
    )
    empty = ~(lower < upper)
    require(
        not empty.any(),
        f"The lower bound of {named(names, empty)} is not below the upper. Widen the bounds.",
    )
    outside = ~(np.isfinite(start) & (lower <= start) & (start <= upper))
    require(
        not outside.any(),
        f"The starting value of {named(names, outside)} is outside its bounds. Change it or the bounds.",
    )
