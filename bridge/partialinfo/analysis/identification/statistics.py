"""The features of a solution whose derivatives decide identification.

None depends on the coordinates of the state or on a rotation of the shocks, so solutions at neighbouring parameters
can be compared even if their states differ in number.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from partialinfo.analysis.identification.candidates import Candidate
from partialinfo.analysis.paths import impulse_responses
from partialinfo.arrays import Array, Indices, Matrix, Vector
from partialinfo.statespace.layout import PERFECT

_BLOCK = 64
"""Periods of a response that are found from one power of the transition."""
_GENERIC_POINT = 0.83 + 0.91j
"""Outside the unit circle, and unlikely to be a zero of any transfer function."""


class Implication(NamedTuple):
    """A vector that a solution implies."""

    measure: Callable[[Candidate], Vector]
    sizes: Vector
    """A typical size for each entry, which frees it of the variables' units."""


def _half(matrix: Matrix) -> Vector:
    """The upper triangle of a symmetric matrix, column by column."""
    return matrix[np.tril_indices(len(matrix))]


def _first_moments(candidate: Candidate) -> Vector:
    return np.concatenate([candidate.mean, candidate.trend])


def _with_first_moments(base: Candidate, periods: int, rest: Implication) -> Implication:
    """Put the means and then the trends before `rest`. A trend has `periods` in which to show itself."""
    sizes = base.sizes()
    return Implication(
        lambda candidate: np.concatenate([_first_moments(candidate), rest.measure(candidate)]),
        np.concatenate([np.concatenate([sizes, sizes / periods]) + np.abs(_first_moments(base)), rest.sizes]),
    )


def moments_statistic(base: Candidate, periods: int, lags: int, *, correlations: bool = False) -> Implication:
    """Return the means, trends, covariances and `lags` of autocovariances of the data, as in Iskrev (2010).

    The sizes are those at `base`, for a sample of `periods`. With `correlations`, the lags hold autocorrelations.
    """

    def stacked(covariance: Matrix, lagged: Array) -> Vector:
        return np.concatenate([_half(covariance), lagged.transpose(0, 2, 1).ravel()])

    def measure(candidate: Candidate) -> Vector:
        found = candidate.autocovariances(lags)
        scale = np.outer(candidate.sizes(), candidate.sizes()) if correlations else 1.0
        return stacked(found[0], found[1:] / scale)

    products = np.outer(base.sizes(), base.sizes())
    lagged = np.ones((lags, *products.shape)) * (1.0 if correlations else products)
    return _with_first_moments(base, periods, Implication(measure, stacked(products, lagged)))


def moment_rows(observed: int, lags: int, *, trends: bool) -> Indices:
    """Return the rows of `moments_statistic` for so many `observed` series up to `lags`, with or without `trends`."""
    rows = np.arange(2 * observed + observed * (observed + 1) // 2 + lags * observed**2)
    return rows if trends else np.delete(rows, np.s_[observed : 2 * observed])


def spectrum_statistic(base: Candidate, periods: int, points: int) -> Implication:
    """Return the means, trends and spectral density of the data, at an even number of `points` round the circle.

    The entries are weighted so that the Gram matrix of their derivatives is that of Qu and Tkachenko (2012). The sizes
    are those at `base`, for a sample of `periods`.
    """
    weights = np.sqrt(np.append(1.0, np.full(points // 2, 2.0)) / (2 * np.pi * (points + 1)))[:, None, None]

    def measure(candidate: Candidate) -> Vector:
        transfer = _transfer_on_grid(candidate, points)
        spectrum = transfer @ transfer.conj().transpose(0, 2, 1)
        return (weights * (spectrum.real + spectrum.imag)).ravel()  # one part is symmetric and the other skew

    heights = np.sqrt((np.abs(_transfer_on_grid(base, points)) ** 2).sum(axis=2) + 1e-2 * base.sizes() ** 2)
    sizes = weights * heights[:, :, None] * heights[:, None, :] * np.sqrt(points)
    return _with_first_moments(base, periods, Implication(measure, sizes.ravel()))


def _transfer_on_grid(candidate: Candidate, points: int) -> np.ndarray:
    """(points / 2 + 1, observed, shocks): the Fourier transform of the responses, wrapped round so that it is exact."""
    transition = candidate.transition
    size = len(transition)
    observed, shocks = candidate.on_shock.shape
    early = [np.linalg.solve(np.eye(size) - np.linalg.matrix_power(transition, points), candidate.loading)]
    for _ in range(_BLOCK - 1):
        early.append(transition @ early[-1])
    leap = np.linalg.matrix_power(transition, _BLOCK)
    late = [candidate.on_state]
    for _ in range((points - 1) // _BLOCK):
        late.append(late[-1] @ leap)
    blocks = (np.vstack(late) @ np.hstack(early)).reshape(len(late), observed, _BLOCK, shocks)
    responses = np.roll(blocks.transpose(1, 3, 0, 2).reshape(observed, shocks, -1)[:, :, :points], 1, axis=2)
    responses[:, :, 0] += candidate.on_shock
    return np.ascontiguousarray(np.fft.rfft(responses).transpose(2, 0, 1))


def _responses_statistic(base: Candidate, rows_of: Callable[[Candidate], Matrix], units: Vector) -> Implication:
    """The responses R of some rows, up to a rotation of the shocks: R R' on the space that R spans at `base`."""
    horizon = 2 * len(base.transition) + 1

    def stacked(candidate: Candidate) -> Matrix:
        responses = impulse_responses(candidate.space, rows_of(candidate), horizon) / units
        return responses.reshape(len(responses), -1).T

    directions, lengths, _ = np.linalg.svd(stacked(base), full_matrices=False)
    moving = lengths > 1e-7 * lengths.max(initial=0.0)
    weights = directions[:, moving] / lengths[moving]

    def measure(candidate: Candidate) -> Vector:
        responses = stacked(candidate)
        return (responses @ (responses.T @ weights)).ravel()

    return Implication(measure, np.ones(weights.size))


def minimal_statistic(base: Candidate, periods: int) -> Implication | None:
    """Return the means, trends and responses of the data, which stand for the minimal system of Komunjer and Ng (2011).

    That criterion needs data that respond to each shock in a way of its own, so the result is None if they do not at
    `base`. The sizes are those for a sample of `periods`.
    """
    sizes = base.sizes()
    found = _responses_statistic(base, lambda candidate: candidate.space.measured, sizes)
    shocks = found.sizes.size // (sizes.size * (2 * len(base.transition) + 1))
    to_state = np.linalg.solve(_GENERIC_POINT * np.eye(len(base.transition)) - base.transition, base.loading)
    transfer = (base.on_shock + base.on_state @ to_state) / sizes[:, None]
    return _with_first_moments(base, periods, found) if np.linalg.matrix_rank(transfer, 1e-9) >= shocks else None


def reduced_form_statistic(base: Candidate, periods: int, order: Indices) -> Implication:
    """Return the steady state and the law of motion of all variables, taken in this `order`, and then the trends.

    Under perfect information the law is the decision rule and the covariance of its innovations, as in Dynare.
    Otherwise there is no such rule, and the responses stand for it. The sizes are those at `base`, for a sample of
    `periods`.
    """
    layout = base.space.layout
    law = _rule_statistic(base, order)
    if layout.information != PERFECT:
        units = np.concatenate([layout.units, layout.data.units])
        law = _responses_statistic(base, lambda each: np.vstack([each.space.variables, each.space.measured]), units)
    levels = (layout.units + np.abs(base.space.model.steady_state))[order]
    return Implication(
        lambda each: np.concatenate([each.space.model.steady_state[order], law.measure(each), each.trend]),
        np.concatenate([levels, law.sizes, base.sizes() / periods + np.abs(base.trend)]),
    )


def _rule_statistic(base: Candidate, order: Indices) -> Implication:
    layout = base.space.layout
    lagged = np.argsort(np.argsort(order)[layout.states])
    units = layout.units[order]
    state_units = layout.units[layout.states][lagged]
    model = base.space.model
    errors = np.s_[len(model.shocks) :]
    error_units = layout.data.units[: len(model.errors)]

    def measure(candidate: Candidate) -> Vector:
        on_state, on_shock = np.hsplit(candidate.space.variables[order], [lagged.size])
        noise = candidate.space.model.covariance[errors, errors]
        rule = on_state[:, lagged] / state_units
        return np.concatenate([rule.T.ravel(), _half(on_shock @ on_shock.T), _half(noise)])

    sizes = [np.outer(1 / state_units, units).ravel(), *(_half(np.outer(each, each)) for each in (units, error_units))]
    return Implication(measure, np.concatenate(sizes))
