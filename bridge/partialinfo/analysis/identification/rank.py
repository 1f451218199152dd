"""The rank of a Jacobian, judged against its own error, and the parameters behind any deficiency.

Each row is divided by its statistic's size and each column by its error. A singular value is then a ratio of signal to
noise, which depends on the units of neither the variables nor the parameters.
"""

from collections.abc import Callable, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from partialinfo.analysis.identification.differences import Derivatives
from partialinfo.arrays import Matrix

_SIGNAL = 10.0
"""A direction is identified if it moves the statistics by this many times the error."""
_DOUBTFUL = (3.0, 100.0)
"""A verdict is borderline if it would change with a threshold in this range."""
_COARSE = 1e-4
"""So is one of no identification that rests on a derivative whose relative error is above this."""


class Confusion(NamedTuple):
    """Parameters, by position, that cannot be told apart."""

    members: tuple[int, ...]
    surplus: int
    """How many of them must be fixed for the others to be identified."""


class RankVerdict(NamedTuple):
    """What one criterion says. Each mask has an entry for each parameter."""

    rank: int
    identified: np.ndarray
    no_effect: np.ndarray
    borderline: np.ndarray
    independent: np.ndarray
    """As many parameters as can be identified while the others stay fixed."""
    confusions: tuple[Confusion, ...]
    pairs: tuple[tuple[int, int], ...]
    """Those that have the same effect, up to its size."""
    singular_values: np.ndarray
    """As multiples of the derivatives' error, the largest first."""


def triangle(matrix: Matrix) -> Matrix:
    """Return a square R with R' R = `matrix`' `matrix`."""
    count = matrix.shape[1]
    found = np.linalg.qr(matrix, mode="r") if len(matrix) else matrix
    return np.vstack([found, np.zeros((count - len(found), count))])


def judge(found: Derivatives, also: Matrix | None = None) -> RankVerdict:
    """Return the verdict on the derivatives `found`.

    `also` is another Jacobian with the same columns, in which a direction must have a length above one as well.
    """
    slopes = found.slopes / found.sizes[:, None]
    errors = found.errors / found.sizes[:, None]
    root = triangle(slopes / np.linalg.norm(errors, axis=0)) if len(slopes) else triangle(slopes)
    count = len(root)
    everything = list(range(count))
    other = None if also is None else triangle(also)

    def rank(columns: Sequence[int], threshold: float = _SIGNAL) -> int:
        if not columns:
            return 0
        own = int(np.linalg.matrix_rank(root[:, columns], threshold))
        return own if other is None else min(own, int(np.linalg.matrix_rank(other[:, columns], 1.0)))

    def lost(threshold: float) -> np.ndarray:
        """Mark the parameters whose effect the others can imitate."""
        whole = rank(everything, threshold)
        return np.array([whole < count and rank(_without(everything, j), threshold) == whole for j in everything])

    whole = rank(everything)
    unidentified = lost(_SIGNAL)
    no_effect = np.array([unidentified[j] and not rank([j]) for j in everything])
    largest = np.maximum(np.abs(slopes).max(axis=0, initial=0.0), 1 / found.scales)
    borderline = unidentified & (errors.max(axis=0, initial=0.0) > _COARSE * largest)
    lenient, strict = _DOUBTFUL
    if rank(everything, lenient) != rank(everything, strict):
        changed = lost(lenient) ^ lost(strict)
        borderline |= changed if changed.any() else lost(strict)
    kept = everything
    for j in np.flatnonzero(unidentified)[::-1]:
        if rank(_without(kept, j)) == whole:
            kept = _without(kept, j)
    confused = np.flatnonzero(unidentified & ~no_effect).tolist()
    return RankVerdict(
        rank=whole,
        identified=~unidentified,
        no_effect=no_effect,
        borderline=borderline,
        independent=np.isin(everything, kept),
        confusions=_confusions(rank, kept, confused),
        pairs=tuple((i, j) for i, j in combinations(confused, 2) if rank([i, j]) < 2),
        singular_values=np.linalg.svd(root, compute_uv=False),
    )


def _without(columns: Sequence[int], left_out: int) -> list[int]:
    return [j for j in columns if j != left_out]


def _confusions(rank: Callable[[Sequence[int]], int], kept: list[int], confused: list[int]) -> tuple[Confusion, ...]:
    """Each parameter outside `kept` goes with those that it could replace there. Sets that overlap are joined."""
    whole = rank(kept)
    sets: list[set[int]] = []
    for spare in (j for j in confused if j not in kept):
        members = {spare} | {j for j in confused if j in kept and rank([*_without(kept, j), spare]) == whole}
        sets = [each for each in sets if not each & members] + [members.union(*(s for s in sets if s & members))]
    return tuple(sorted(Confusion(tuple(sorted(each)), len(each - set(kept))) for each in sets))
