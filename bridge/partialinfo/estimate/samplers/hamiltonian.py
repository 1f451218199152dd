"""Hamiltonian moves (Neal, 2011), for densities with an exact gradient.

They follow the posterior's own slopes, so they keep moving along curved ridges and in places that the mixture covers
badly. Each takes its shape from a component of the mixture that lies near the present point.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Matrix, Vector
from partialinfo.estimate.coordinates import NEAREST, apply_chain_rule, fill_point, fill_values
from partialinfo.estimate.samplers.mixture_tables import MixtureTables, add_product, log_boost, mixture_at
from partialinfo.estimate.samplers.walker import Propose, as_proposal
from partialinfo.linalg.compiling import Held, kernel

LEAPS = 6
# The standard deviation of the log of their length.
LEAP_SCATTER = 0.4
# A path is given up if its squared momentum passes this for each parameter, or if it meets no gradient. The path
# back would be given up too, so the move stays reversible.
DIVERGED = 25.0
# With many parameters one component has nearly all the density at any point, and seldom the same at both ends of a
# path. So the choice goes by the densities to the power of this over the number of parameters.
SHARPNESS = 8.0


class _Paths(NamedTuple):
    """For each path a standard normal momentum, the length of its leaps, and a uniform number for its component."""

    gradient_at: Callable[[Vector], Vector]
    tables: MixtureTables
    weights: Vector
    momenta: Matrix
    lengths: Vector
    choices: Vector


def hamiltonian_moves(
    generator: np.random.Generator,
    count: int,
    gradient_at: Callable[[Vector], Vector],
    tables: MixtureTables,
    weights: Vector,
    leap_length: float,
) -> Propose:
    """Make the random numbers of `count` paths with `generator`, and return the function that follows one by number.

    `gradient_at` is the log posterior's. The mixture has these `tables` and `weights`, and a typical leap is
    `leap_length` standard deviations of a component.
    """
    momenta = generator.standard_normal((count, tables.lower.size))
    lengths = leap_length * np.exp(LEAP_SCATTER * generator.standard_normal(count))
    paths = _Paths(gradient_at, tables, np.array(weights, dtype=float), momenta, lengths, generator.random(count))
    return as_proposal(_follow, paths)


@kernel
def _follow(held: Held[_Paths], values: Vector, number: int, candidate: Vector) -> float:
    """Write to `candidate` the end of the path with this `number` from `values`, and return its log Hastings ratio."""
    paths = held.value
    tables = paths.tables
    point = np.empty(values.size)
    leap = np.empty(values.size)
    chances = np.empty(paths.weights.size)
    momentum = paths.momenta[number].copy()
    length = paths.lengths[number]
    before = fill_point(tables.lower, tables.upper, values, point)
    before += _fill_chances(paths, point, chances) - _squared(momentum) / 2
    component = 0
    rest = paths.choices[number] - chances[0]
    while rest > 0.0 and component < chances.size - 1:
        component += 1
        rest -= chances[component]
    before += np.log(chances[component])
    factor = tables.factors[component]
    log_volume = _push(paths, point, factor, length / 2, candidate, momentum)
    made = 0
    while made < LEAPS and _squared(momentum) < DIVERGED * values.size:
        made += 1
        for i in range(values.size):
            leap[i] = length * momentum[i]
        add_product(factor, leap, point)
        log_volume = _push(paths, point, factor, length / 2 if made == LEAPS else length, candidate, momentum)
    if made < LEAPS or not _squared(momentum) < np.inf:
        for i in range(values.size):
            candidate[i] = values[i]
        return -np.inf
    after = log_volume + _fill_chances(paths, point, chances) - _squared(momentum) / 2
    return after + np.log(chances[component]) - before


@kernel
def _push(paths: _Paths, point: Vector, factor: Matrix, length: float, values: Vector, momentum: Vector) -> float:
    """Add `length` times the slope at `point` to `momentum`, write the `values` there, and return its log volume."""
    tables = paths.tables
    log_volume = fill_values(tables.lower, tables.upper, point, values)
    if not abs(log_volume) < 1e300:
        momentum[0] = np.nan
        return log_volume
    slope = paths.gradient_at(values)
    apply_chain_rule(tables.lower, tables.upper, point, True, slope)
    for j in range(point.size):
        for i in range(j, point.size):
            momentum[j] += length * factor[j, i] * slope[i]
    return log_volume


@kernel
def _fill_chances(paths: _Paths, point: Vector, chances: Vector) -> float:
    """Write the probability of choosing each component at `point`, and return the log of the boost there."""
    tables = paths.tables
    mixture_at(tables.log_peaks, tables.standardiser, point, np.empty(tables.means.size), chances)
    boost = log_boost(chances, tables.boosts)
    total = 0.0
    for k in range(chances.size):
        chances[k] = max(chances[k], NEAREST) ** min(SHARPNESS / point.size, 0.5) * np.sqrt(paths.weights[k])
        total += chances[k]
    for k in range(chances.size):
        chances[k] /= total
    return boost


@kernel
def _squared(vector: Vector) -> float:
    total = 0.0
    for element in vector:
        total += element * element
    return total
