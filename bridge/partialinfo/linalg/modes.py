"""Which modes of a linear system given signals never see.

Following a signal through the powers of a transition magnifies rounding at every step, until a hidden mode
seems to be seen. Here each group of equal roots is judged alone, so the number of states does not matter.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack, schur, solve_triangular
from scipy.sparse.csgraph import connected_components

from partialinfo.arrays import Matrix

UNSEEN = 1e-9
"""A mode of length one that moves signals of order one by less than this is not seen."""


class Eigenspace(NamedTuple):
    """A root, which may be repeated, and directions that belong to it."""

    root: complex
    basis: np.ndarray
    """(states, any): complex orthonormal columns that span an invariant subspace."""


def modes(transition: Matrix, wanted: Callable[[complex], bool]) -> list[Eigenspace]:
    """Return the modes of the square `transition` whose root is `wanted`, with conjugates listed separately.

    Roots that only rounding tells apart count as one, at their mean.
    """
    if transition.size == 0:
        return []
    form, basis = schur(transition, output="complex")
    roots = np.diag(form)
    groups = _equal_roots(form)
    found = []
    for group in range(groups.max() + 1):
        members = groups == group
        root = complex(roots[members].mean())
        if wanted(root):
            _, reordered, *_ = lapack.ztrsen(members, form, basis, job="N")
            found.append(Eigenspace(root, reordered[:, : members.sum()]))
    return found


def unseen(transition: Matrix, signals: Matrix, candidates: list[Eigenspace]) -> list[Eigenspace]:
    """Return the part of each of the `candidates` that never moves `signals`, (signals, states), if it has one.

    The candidates are modes of `transition`.
    """
    parts = [Eigenspace(mode.root, _unseen_part(transition, signals, mode)) for mode in candidates]
    return [part for part in parts if part.basis.size]


def real_span(chosen: list[Eigenspace], states: int) -> Matrix:
    """Return a real orthonormal basis, (states, any), of the `chosen` modes, which must include their conjugates."""
    joined = np.hstack([np.zeros((states, 0)), *(mode.basis for mode in chosen)])
    directions, _, _ = np.linalg.svd(np.hstack([joined.real, joined.imag]), full_matrices=False)
    return directions[:, : joined.shape[1]]


def complement(basis: Matrix) -> Matrix:
    """Return orthonormal columns that complete those of `basis`, (states, any), to a square matrix."""
    return np.linalg.qr(basis, mode="complete").Q[:, basis.shape[1] :]


def _equal_roots(form: np.ndarray) -> np.ndarray:
    """Number the groups of roots, on the diagonal of a Schur form, that lie within each other's rounding error."""
    roots = np.diag(form)
    size = np.abs(form).max()
    vectors = np.eye(len(form), dtype=complex)
    for j in range(1, len(form)):
        shifted = form[:j, :j].copy()
        gaps = roots[:j] - roots[j]
        np.fill_diagonal(shifted, np.where(np.abs(gaps) < 1e-15 * max(size, 1.0), 1e-15 * max(size, 1.0), gaps))
        vectors[:j, j] = solve_triangular(shifted, -form[:j, j], check_finite=False)
    with np.errstate(all="ignore"):
        duals = solve_triangular(vectors, np.eye(len(form)), unit_diagonal=True, check_finite=False)
        condition = np.nan_to_num(np.linalg.norm(vectors, axis=0) * np.linalg.norm(duals, axis=1), nan=np.inf)
    scale = np.maximum(1.0, np.abs(roots))
    doubt = np.clip(1e-12 * size * np.minimum(condition, 1e20), 1e-7 * scale, 0.05 * scale)
    distances = np.abs(roots[:, None] - roots)
    # A root that is computed twice alike is exact, however ill-conditioned, and must not draw others to it.
    nearest = np.partition(distances, min(1, len(roots) - 1), axis=1)[:, min(1, len(roots) - 1)]
    doubt = np.minimum(doubt, np.maximum(30.0 * nearest, 1e-7 * scale))
    _, groups = connected_components(distances <= np.minimum(doubt[:, None], doubt), directed=False)
    return groups


def _unseen_part(transition: Matrix, signals: Matrix, mode: Eigenspace) -> np.ndarray:
    """The largest invariant subspace within `mode` on which the signals vanish."""
    basis = mode.basis
    motion = basis.conj().T @ transition @ basis
    seen = signals @ basis / max(1.0, np.abs(signals).max(initial=0.0))
    tolerance = UNSEEN
    size = max(1.0, np.abs(motion).max())
    for _ in range(basis.shape[1]):
        _, lengths, directions = np.linalg.svd(seen)
        rank = int(np.sum(lengths > tolerance))
        if rank == 0:
            break
        revealed = directions[:rank]
        rest = directions[rank:].conj().T
        # What moves a revealed direction is revealed a period later, but less exactly.
        seen = revealed @ motion @ rest / size
        tolerance = min(1e-6, max(tolerance, 1e-3 * tolerance / lengths[rank - 1]))
        motion = rest.conj().T @ motion @ rest
        basis = basis @ rest
    return basis
