"""Separating a transition's unit roots from its stable ones."""

from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Matrix
from partialinfo.linalg.doubling import UNIT_ROOT_MARGIN, stationary_covariance

# The moduli below which a root counts as stable.
ALLOW_UNIT_ROOTS = 1.0 + UNIT_ROOT_MARGIN
STATIONARY_ONLY = 1.0 - UNIT_ROOT_MARGIN


class Split(NamedTuple):
    """Complementary invariant subspaces, each with the rows that give a state's part in it."""

    unit_basis: Matrix
    unit_part: Matrix
    stable_basis: Matrix
    stable_part: Matrix


def split_unit_roots(transition: Matrix) -> Split:
    """Return the subspaces of the square `transition` that belong to its unit roots and to its stable ones.

    Bases are (states, roots) and parts are (roots, states). The basis of the unit roots is orthonormal.
    """
    from scipy.linalg import schur, solve_sylvester

    if transition.size == 0:
        return Split(transition, transition, transition, transition)
    form, basis, count = schur(transition, sort=lambda re, im: np.hypot(re, im) > 1.0 - UNIT_ROOT_MARGIN)
    unit = basis[:, :count]
    rest = basis[:, count:]
    coupling = np.zeros((count, len(form) - count))
    if coupling.size:
        coupling = solve_sylvester(form[:count, :count], -form[count:, count:], -form[:count, count:])
    return Split(unit, unit.T - coupling @ rest.T, rest + unit @ coupling, rest.T)


class LongRun(NamedTuple):
    """Where the state of a linear process goes in the long run."""

    split: Split
    variance: Matrix
    """(states, states): the variance of the state's stable part."""
    drifting: Matrix
    """(states, any): an orthonormal basis of the directions in which shocks add up for ever."""


def long_run(transition: Matrix, loading: Matrix) -> LongRun:
    """Return the long run of z(t) = transition z(t-1) + loading e(t), where e ~ N(0, I).

    `transition` is (states, states) and `loading` is (states, shocks). The states should be of order one.
    """
    split = split_unit_roots(transition)
    noise = split.stable_part @ loading
    stable = split.stable_part @ transition @ split.stable_basis
    variance, _ = stationary_covariance(stable, noise @ noise.T)
    unit = split.unit_part @ transition @ split.unit_basis
    reached = [split.unit_part @ loading]
    for _ in range(len(unit) - 1):
        reached.append(unit @ reached[-1])
    directions, sizes, _ = np.linalg.svd(np.hstack(reached), full_matrices=False)
    drifting = split.unit_basis @ directions[:, sizes > 1e-7]
    return LongRun(split, split.stable_basis @ variance @ split.stable_basis.T, drifting)
