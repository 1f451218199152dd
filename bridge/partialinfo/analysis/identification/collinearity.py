"""How nearly the effect of one parameter can be imitated by others, in the measures that Dynare reports."""

import math
from itertools import combinations, islice
from typing import NamedTuple

import numpy as np

from partialinfo.analysis.identification.rank import triangle
from partialinfo.arrays import Array, Indices, Matrix, Vector
from partialinfo.errors import PartialInfoError

MOST_SUBSETS = 1_000_000
_BATCH = 2000
_NO_GAIN = 1e-8


class Collinearity(NamedTuple):
    """Cosines between the columns of a Jacobian. They are NaN for a parameter that has no effect."""

    condition: float
    multiple: Vector
    """Between each column and the space of all the others."""
    pairwise: Matrix


class Imitation(NamedTuple):
    """For each parameter, the set of others of one size that comes closest to its effect."""

    cosines: Vector
    others: Indices
    """(parameters, size), with -1 where a further parameter adds nothing."""


def _unit_columns(root: Matrix, acting: np.ndarray) -> Matrix:
    lengths = np.linalg.norm(root, axis=0)
    return root / np.where(acting & (lengths > 0), lengths, np.inf)


def _cosines(unit: Matrix, subsets: Indices) -> Array:
    """(subsets, parameters): the length of each column's projection on each subset of the columns."""
    bases, lengths, _ = np.linalg.svd(unit.T[subsets].transpose(0, 2, 1), full_matrices=False)
    bases = bases * (lengths > 1e-10)[:, None, :]
    return np.minimum(np.linalg.norm(bases.transpose(0, 2, 1) @ unit, axis=1), 1.0)


def collinearity(jacobian: Matrix, acting: np.ndarray) -> Collinearity:
    """Return the collinearity of the columns of `jacobian` that `acting` marks."""
    root = triangle(jacobian)
    count = len(root)
    unit = _unit_columns(root, acting)
    others = np.array([np.delete(np.arange(count), j) for j in range(count)])
    multiple = np.array([_cosines(unit, others[j : j + 1])[0, j] if count > 1 else 0.0 for j in range(count)])
    return Collinearity(
        condition=float(np.linalg.cond(root[:, acting])) if acting.any() else np.nan,
        multiple=np.where(acting, multiple, np.nan),
        pairwise=np.where(np.outer(acting, acting), np.minimum(np.abs(unit.T @ unit), 1.0), np.nan),
    )


def check_subsets(count: int, largest: int) -> None:
    """Refuse to search the subsets of up to `largest` of `count` parameters if they are too many."""
    if sum(math.comb(count, size) for size in range(1, largest + 1)) > MOST_SUBSETS:
        raise PartialInfoError(
            f"{count} parameters have more than {MOST_SUBSETS:,} sets of up to {largest}. Lower max_dim_cova_group."
        )


def imitations(jacobian: Matrix, acting: np.ndarray, largest: int) -> list[Imitation]:
    """Return the best imitation of each `acting` column of `jacobian` by 1, 2, ... up to `largest` others."""
    unit = _unit_columns(triangle(jacobian), acting)
    count = len(unit)
    best = Imitation(np.zeros(count), np.zeros((count, 0), dtype=np.int64))
    found = []
    for size in range(1, largest + 1):
        best = Imitation(best.cosines.copy(), np.pad(best.others, ((0, 0), (0, 1)), constant_values=-1))
        to_beat = best.cosines + _NO_GAIN
        pending = combinations(range(count), size)
        while batch := list(islice(pending, _BATCH)):
            subsets = np.array(batch)
            cosines = _cosines(unit, subsets)
            np.put_along_axis(cosines, subsets, 0.0, axis=1)
            better = cosines.max(axis=0) > to_beat
            best.others[better] = subsets[cosines.argmax(axis=0)[better]]
            best.cosines[better] = to_beat[better] = cosines.max(axis=0)[better]
        found.append(best)
    return found


def sensitivities(jacobian: Matrix, spreads: Vector, scales: Vector) -> Vector:
    """Return the length of each column of `jacobian` times `scales`, once each row is divided by its `spreads`."""
    varying = spreads > 0
    return np.linalg.norm(jacobian[varying] / spreads[varying, None], axis=0) * scales


def extreme_directions(jacobian: Matrix, each_end: int) -> tuple[Vector, Matrix]:
    """Return the singular values and right vectors of `jacobian`: the largest and smallest, `each_end` of either."""
    _, values, vectors = np.linalg.svd(triangle(jacobian))
    kept = np.unique(np.r_[: min(each_end, values.size), max(0, values.size - each_end) : values.size])
    return values[kept], vectors[kept].T
