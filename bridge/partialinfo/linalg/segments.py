"""Cutting a sample into nested segments, so that those with the same gaps share their matrices.

A segment is the start, a single period, or two neighbouring segments joined. Segments of one *kind* have their gaps in
the same places. A sample with no gaps, or with regular ones, needs only a few kinds for each doubling of its length.
"""

from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Indices, Matrix

START = 0
"""The kind, and the number, of the segment that stands for the state before the sample."""


class Segments(NamedTuple):
    """Kinds are numbered START, then the single periods, then the joins. The last segment is the whole sample."""

    patterns: Matrix
    """(kinds of single period, series): 1 where the series is observed, and else 0."""
    halves: Indices
    """(kinds, 2): the kinds of a join's earlier and later half."""
    bounds: Indices
    """(kinds + 1): the segments of kind k have the numbers from bounds[k] up to bounds[k + 1]."""
    earlier: Indices
    """For each segment, the number of its earlier half or, if it is a single period, its row in the data."""
    later: Indices
    """For each segment that is a join, the number of its later half."""


NO_SEGMENTS = Segments(np.zeros((0, 0)), np.zeros((0, 2), dtype=np.int64), *np.zeros((3, 0), dtype=np.int64))


def segments_of(present: np.ndarray, most_kinds: int) -> Segments | None:
    """Return the segments of a sample whose values are `present`, (periods, series), or None if it has too many kinds.

    The commonest pair of neighbours is joined first. The gaps may have any pattern, but no more than `most_kinds`
    kinds may result.
    """
    patterns, which = np.unique(present, axis=0, return_inverse=True)
    rows = np.argsort(which.ravel(), kind="stable")
    kinds = np.append(START, which.ravel() + 1)
    numbers = np.append(START, np.argsort(rows) + 1)
    halves = [(START, START)] * (1 + len(patterns))
    bounds = [0, *np.cumsum(np.bincount(kinds))]
    earlier = [np.append(0, rows)]
    later = [np.zeros(len(kinds), dtype=np.int64)]
    while len(kinds) > 1:
        if len(halves) >= most_kinds:
            return None
        # The start is joined last, so that the variance before the sample enters only one solve.
        at = 1 + _commonest_pairs(kinds[1:]) if len(kinds) > 2 else np.array([0])
        halves.append((kinds[at[0]], kinds[at[0] + 1]))
        earlier.append(numbers[at])
        later.append(numbers[at + 1])
        kinds[at] = len(halves) - 1
        numbers[at] = bounds[-1] + np.arange(len(at))
        bounds.append(bounds[-1] + len(at))
        kinds = np.delete(kinds, at + 1)
        numbers = np.delete(numbers, at + 1)
    indices = (halves, bounds, np.concatenate(earlier), np.concatenate(later))
    return Segments(np.array(patterns, dtype=float, order="C"), *(np.array(part, dtype=np.int64) for part in indices))


def _commonest_pairs(kinds: Indices) -> Indices:
    """Where the commonest pair of neighbouring kinds begins, with no two pairs overlapping."""
    pairs = kinds[:-1] * (kinds.max() + 1) + kinds[1:]
    distinct, counts = np.unique(pairs, return_counts=True)
    at = np.flatnonzero(pairs == distinct[counts.argmax()])
    opens_run = np.diff(at, prepend=-2) > 1
    run_start = np.maximum.accumulate(np.where(opens_run, at, 0))
    return at[(at - run_start) % 2 == 0]
