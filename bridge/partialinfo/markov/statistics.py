"""Responses and moments of functions of two successive states.

`values` is (states, states, variables), and NaN on moves that cannot occur. Only products with the transition
matrix are used, so it need not be diagonalisable.
"""

from collections.abc import Sequence

import numpy as np

from partialinfo.arrays import Array, Matrix, Vector
from partialinfo.errors import PartialInfoError
from partialinfo.markov.chains import Chain
from partialinfo.model.names import positions
from partialinfo.model.numbers import whole_number

ROUNDING = 1e-12


def destination(chain: Chain, shock: str, start: int, after: int | None) -> int:
    """The state that the shock's own chain moves to: `after`, or by default the next one."""
    own = chain.own_states[:, positions([shock], chain.names, "shock")[0]]
    if after is None and own[start] == own.max():
        raise PartialInfoError(
            f"The chain of {shock} starts in its last state, so there is no next one to move to. Set `after`."
        )
    return whole_number(own[start] + 1 if after is None else after, f"state `after` of {shock}", 0, own.max())


def news(chain: Chain, shock: str, start: int, after: int | None) -> Vector:
    """How the probabilities of the state in period 1 change on learning where the shock's chain moves."""
    target, own = destination(chain, shock, start, after), chain.own_states[:, chain.names.index(shock)]
    given = chain.transition[start] * (own == target)
    if not given.any():
        value = chain.values[np.argmax(own == target), chain.names.index(shock)]
        raise PartialInfoError(
            f"The move from ({chain.describe(start)}) to {shock} = {value:.6g} has probability 0, so it has no "
            "response. Choose other states `before` and `after`."
        )
    return given / given.sum() - chain.transition[start]


def responses(chain: Chain, values: Array, start: int, news: Vector, periods: int) -> Matrix:
    """(periods, variables - 1): changes in expectations, over the absolute first change in the first variable."""
    values = np.nan_to_num(values)
    # Measured from one possible outcome, a variable that is already chosen responds by exactly 0.
    result = [news @ (values[start] - values[start, news.argmax()])]
    if abs(result[0][0]) <= ROUNDING * np.abs(news) @ np.abs(values[start, :, 0]):
        raise PartialInfoError(
            f"The move from ({chain.describe(start)}) leaves the shock at its expected value, so the impulse is 0 and "
            "responses cannot be divided by it. Choose other states `before` and `after`."
        )
    ahead = _one_step_ahead(chain, values)
    for _ in range(1, periods):
        result.append(news @ ahead)
        news = news @ chain.transition
    return np.array(result)[:, 1:] / abs(result[0][0])


def mean(chain: Chain, values: Array) -> Vector:
    return chain.stationary_distribution() @ _one_step_ahead(chain, np.nan_to_num(values))


def autocovariances(chain: Chain, values: Array, lags: Sequence[int]) -> Array:
    """(lags, variables, variables), for increasing lags: the row at t with the column at t - lag."""
    weights = chain.stationary_distribution()[:, None] * chain.transition
    centre = mean(chain, values)
    centred = np.nan_to_num(values - centre)
    # Rounding error in a constant must not show as a correlation.
    centred[..., np.abs(centred[weights > 0]).max(axis=0) <= ROUNDING * np.abs(centre)] = 0.0
    weighted = weights[:, :, None] * centred
    ahead, earlier = _one_step_ahead(chain, centred), weighted.sum(axis=0)
    result = [np.tensordot(centred, weighted, axes=([0, 1], [0, 1]))] if 0 in lags else []
    for lag in range(1, max(lags) + 1):
        if lag in lags:
            result.append(ahead.T @ earlier)
        ahead = chain.transition @ ahead
    return np.array(result)


def _one_step_ahead(chain: Chain, values: Array) -> Matrix:
    return np.einsum("ij,ijv->iv", chain.transition, values)
