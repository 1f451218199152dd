"""Each group's Kalman filter on a path of the economy, and the wedge that its errors make.

A filter's state is the path's, followed by that of the observer's echo. Its shocks are the economy's, followed by a
member's private noises. Private noise averages out, so a group's average error is a member's without those columns.
"""

from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Matrix
from partialinfo.errors import ComputationFailed
from partialinfo.linalg.any_filter import filter_by_modes
from partialinfo.linalg.compiling import Runner, kernel
from partialinfo.linalg.dense import (
    above,
    beside,
    block,
    columns,
    identity,
    largest,
    place,
    plus,
    rows,
    transposed,
    zeros,
)
from partialinfo.linalg.doubling import roots_within
from partialinfo.linalg.factors import orthonormalise
from partialinfo.linalg.riccati import SteadyFilter, steady_filter
from partialinfo.solve.groups.economy import Path, applied
from partialinfo.solve.groups.observers import Observer
from partialinfo.solve.groups.series import System


class SignalProblem(NamedTuple):
    """A group's filtering problem. The three matrices act on the filter's (last state, shocks)."""

    motion: Matrix
    signals: Matrix
    terms: Matrix
    """What the group's expectation terms would be under full information."""
    scales: Matrix
    """(signals, 1): what each signal has been divided by."""
    shocks: int
    """The number of the economy's shocks."""
    knows_past: bool


class GroupFilter(NamedTuple):
    """A group's steady filter."""

    inference: SignalProblem
    steady: SteadyFilter
    miss: Matrix
    """The average error about (last state, shocks), on (last period's error about the state, economy's shocks)."""
    wedge: System
    """From the economy's shocks to the wedge in the group's equations. Its state is the average error."""


def beliefs_of(path: Path, observer: Observer, states: int, run: Runner) -> GroupFilter | None:
    """Return the filter of `observer` on `path`, whose state starts with this many lagged `states`.

    `run` says how to run kernels. Returns None if the group's errors explode, or if no filter could be computed.
    """
    beliefs = run(_quick_beliefs)(path, observer, states)
    if beliefs.steady.found:
        return beliefs
    inference = beliefs.inference
    try:
        steady = filter_by_modes(inference.motion, inference.signals).steady
    except ComputationFailed:
        return None
    with np.errstate(all="ignore"):
        return None if steady is None else _errors(inference, steady)


def error_variance(beliefs: GroupFilter) -> float:
    """Return the summed variance of a member's errors about the expectation terms of `beliefs`."""
    steady = beliefs.steady
    on_state, on_shock = np.hsplit(beliefs.inference.terms, [len(steady.error_root)])
    before = np.sum((on_state @ steady.error_root) ** 2) + np.sum(on_shock**2)
    return float(before - np.sum((beliefs.inference.terms @ steady.news) ** 2))


@kernel
def _quick_beliefs(path: Path, observer: Observer, states: int) -> GroupFilter:
    """Only `inference` and `steady.found` mean anything if the latter is False."""
    inference = _inference(path, observer, states)
    if observer.knows_past:
        return _errors(inference, _regression(inference))
    steady = steady_filter(inference.motion, inference.signals)
    if not steady.found:
        return GroupFilter(inference, steady, inference.motion, System(inference.motion, inference.terms))
    return _errors(inference, steady)


@kernel
def _inference(path: Path, observer: Observer, states: int) -> SignalProblem:
    size, width = path.state.shape
    echo = observer.echo
    order = len(echo.state)
    noises = observer.noise.shape[1]
    heard = columns(above(echo.state, echo.output), order, echo.state.shape[1]) @ path.expected
    echoed = widened(heard, size, order, noises)
    place(echoed, 0, size, columns(above(echo.state, echo.output), 0, order))
    motion = above(widened(path.state, size, order, noises), block(echoed, 0, order, 0, echoed.shape[1]))
    signals = widened(applied(observer.signals, path.variables, states, size - states), size, order, noises)
    signals = plus(signals, block(echoed, order, len(echoed), 0, echoed.shape[1]), -1.0)
    place(signals, 0, width + order, observer.noise)
    scales = zeros(len(signals), 1)
    for i in range(len(signals)):  # rounding grows with a row, and must stay below the rank tolerance
        scales[i, 0] = max(1.0, largest(block(signals, i, i + 1, 0, signals.shape[1])))
        for j in range(signals.shape[1]):
            signals[i, j] /= scales[i, 0]
    terms = widened(rows(path.true, observer.own), size, order, noises)
    return SignalProblem(motion, signals, terms, scales, width - size, observer.knows_past)


@kernel
def widened(matrix: Matrix, size: int, echoes: int, noises: int) -> Matrix:
    """Return a `matrix` on a path's (state of this `size`, shocks) as one on a filter's, with `echoes` and `noises`."""
    result = zeros(len(matrix), matrix.shape[1] + echoes + noises)
    place(result, 0, 0, columns(matrix, 0, size))
    place(result, 0, size + echoes, columns(matrix, size, matrix.shape[1]))
    return result


@kernel
def _regression(inference: SignalProblem) -> SteadyFilter:
    """The filter of those who know the last state, and regress this period's shocks on their signals."""
    size, width = inference.motion.shape
    surprises = columns(inference.signals, size, width)
    found = orthonormalise(beside(surprises, identity(len(surprises))), width - size)
    news = above(zeros(size, found.rank), transposed(block(found.matrix, 0, found.rank, 0, width - size)))
    whitening = block(found.matrix, 0, found.rank, width - size, found.matrix.shape[1])
    return SteadyFilter(found.rank >= 0, zeros(size, 0), news, whitening, found.log_volume)


@kernel
def _errors(inference: SignalProblem, steady: SteadyFilter) -> GroupFilter:
    size, width = inference.motion.shape
    revision = steady.news @ (steady.whitening @ inference.signals)
    miss = columns(plus(identity(width), revision, -1.0), 0, size + inference.shocks)
    if inference.knows_past:
        place(miss, 0, 0, zeros(width, size))
    error = inference.motion @ miss
    redundant = len(steady.whitening) < len(inference.signals)
    if redundant and not roots_within(columns(error, 0, size), 1.0001):
        # Redundant signals leave the gain free where errors never go. Keep rounding from growing there.
        found = orthonormalise(transposed(steady.error_root), size)
        basis = block(found.matrix, 0, found.rank, 0, size)
        error = transposed(basis) @ (basis @ error)
    return GroupFilter(inference, steady, miss, System(error, inference.terms @ miss))
