"""Stable linear systems as series of coefficients, and back.

A response w(L) to unit shocks, where L is the lag operator, is written as

    w(L) = c(0) + L sqrt(1 - a^2) / (1 - a L) (c(1) + c(2) u + c(3) u^2 + ...),     u = (L - a) / (1 - a L).

These Laguerre functions are orthonormal, so the variance of w is the sum of the squared coefficients. With the *pole* a
near the system's roots, far fewer terms are needed than in powers of L. A series is (terms + 1, outputs, shocks).
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Array, Matrix
from partialinfo.linalg.compiling import Runner, kernel
from partialinfo.linalg.dense import above, beside, block, columns, identity, plus, solve, times, transposed

_SPARE_PROBES = 6


class System(NamedTuple):
    """Both matrices act on (last period's state, unit shocks)."""

    state: Matrix
    output: Matrix


class Basis(NamedTuple):
    """The Laguerre functions in which series are written."""

    pole: float
    terms: int


@kernel
def coefficients(system: System, pole: float, terms: int) -> Matrix:
    """Return the series of `system` with this `pole` and number of `terms`, each coefficient below the last."""
    order, width = system.state.shape
    transition = columns(system.state, 0, order)
    shifted = beside(plus(transition, identity(order), -pole), columns(system.state, order, width))
    both = solve(plus(identity(order), transition, -pole), shifted)[0]
    power = columns(both, 0, order)
    stack = columns(system.output, 0, order)
    needed = terms * len(stack)
    while len(stack) < needed:
        stack = above(stack, block(stack, 0, min(len(stack), needed - len(stack)), 0, order) @ power)
        if len(stack) < needed:
            power = power @ power
    loading = times(columns(both, order, width), np.sqrt(1.0 - pole * pole))
    return above(columns(system.output, order, width), stack @ loading)


def expand(system: System, basis: Basis, run: Runner) -> Array:
    """Return the series of `system` in `basis`. `run` says how to run the kernel."""
    stacked = run(coefficients)(system, basis.pole, basis.terms)
    return stacked.reshape(basis.terms + 1, len(system.output), stacked.shape[1])


def leading_directions(series: Array, threshold: float, expected: int, most: int) -> Matrix:
    """Return orthonormal rows that span the Hankel matrix of `series` down to singular values of `threshold`.

    The weightiest come first, and there are at `most` so many. `expected` is a guess of their number, to save time.
    """
    terms = len(series) - 1
    _, outputs, shocks = series.shape
    depth = terms // 2  # deeper rows are small, and hold no other directions
    padded = np.zeros((outputs, (terms + depth) * shocks))
    padded[:, : terms * shocks] = series[1:].transpose(1, 0, 2).reshape(outputs, -1)
    across, along = padded.strides
    hankel = np.ndarray((depth, outputs, terms * shocks), float, padded, 0, (shocks * along, across, along))
    rows = hankel.reshape(depth * outputs, terms * shocks)
    count = expected + _SPARE_PROBES
    while True:
        whole = count >= min(rows.shape)
        sketch = rows if whole else _probes(count, len(rows)) @ rows
        directions, sizes, _ = np.linalg.svd(sketch.T, full_matrices=False)
        order = min(int(np.count_nonzero(sizes > threshold)), most)
        if whole or order <= count - _SPARE_PROBES // 2:
            return directions[:, :order].T
        count = max(order + _SPARE_PROBES, 3 * count // 2)


@functools.lru_cache(maxsize=256)
def _probes(count: int, length: int) -> Matrix:
    """Fixed random combinations of rows, which keep a matrix's leading directions at a fraction of an SVD's cost."""
    return np.random.default_rng(0).standard_normal((count, length)) / np.sqrt(count)


def realise(series: Array, directions: Matrix, pole: float, run: Runner) -> System:
    """Return the system that has a state for each of the `leading_directions` of `series`, by Kung's (1978) method.

    `pole` is that of the series. The transition is a shift seen through orthonormal rows, so it is stable, and the
    states have about unit variance. `run` says how to run the kernel.
    """
    later = series[1:].transpose(1, 0, 2).reshape(series.shape[1], -1)
    return run(_realised)(series[0].copy(), later.copy(), directions.copy(), pole)


@kernel
def _realised(first: Matrix, later: Matrix, directions: Matrix, pole: float) -> System:
    order, length = directions.shape
    shocks = first.shape[1]
    shift = columns(directions, shocks, length) @ transposed(columns(directions, 0, length - shocks))
    loading = times(columns(directions, 0, shocks), np.sqrt(1.0 - pole * pole))
    moved = beside(plus(shift, identity(order), pole), loading)
    return System(solve(plus(identity(order), shift, pole), moved)[0], beside(later @ transposed(directions), first))


def deviation(series: Array) -> float:
    """Return the standard deviation of all the outputs of `series` together."""
    return math.sqrt(np.vdot(series, series))


def tail(series: Array) -> float:
    """Return the size of the last eighth of `series`, which shows whether it has enough terms."""
    return deviation(series[-(len(series) // 8) :])


class Frequencies(NamedTuple):
    """Frequencies between 0 and pi at which the functions of a basis can be told apart."""

    lags: np.ndarray
    """The value of L at each frequency."""
    synthesis: np.ndarray
    """(frequencies, terms + 1): turns a series into its values."""
    analysis: np.ndarray
    """(terms + 1, frequencies): its product with values has, as real part, the series of their causal part."""


@functools.lru_cache(maxsize=16)
def grid_of(basis: Basis) -> Frequencies:
    """Return the grid for `basis`. It leaves out frequency zero, where a model may have a unit root."""
    pole, terms = basis
    count = terms
    turns = np.exp(-1j * np.pi * (np.arange(count) + 0.5) / count)
    lags = (turns + pole) / (1.0 + pole * turns)
    weight = np.sqrt(1.0 - pole**2) / (1.0 - pole * lags)
    synthesis = np.column_stack([np.ones(count), (lags * weight)[:, None] * turns[:, None] ** np.arange(terms)])
    return Frequencies(lags, synthesis, synthesis.conj().T / (count * np.abs(weight) ** 2))


def transfer(system: System, lags: np.ndarray) -> np.ndarray:
    """Return (lags, outputs, shocks): the response of `system` where the lag operator has each value in `lags`."""
    from scipy.linalg import schur

    order = len(system.state)
    direct = system.output[:, order:]
    if not order:
        return np.broadcast_to(direct.astype(complex), (len(lags), *direct.shape))
    triangle, rotation = schur(system.state[:, :order], output="complex", check_finite=False)
    loading = rotation.conj().T @ system.state[:, order:]
    shocks = loading.shape[1]
    repeated = np.repeat(lags, shocks)
    gains = repeated / (1.0 - np.diag(triangle)[:, None] * repeated)
    lagged = np.tile(loading, len(lags))
    for i in range(order - 1, -1, -1):
        lagged[i] = gains[i] * (lagged[i] + triangle[i, i + 1 :] @ lagged[i + 1 :])
    values = system.output[:, :order] @ rotation @ lagged
    return values.reshape(len(direct), len(lags), shocks).transpose(1, 0, 2) + direct
