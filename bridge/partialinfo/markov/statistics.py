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
    """Return the state that the own chain of `shock` moves to from the state `start` of the whole `chain`.

    That is `after`, or if it is None the next one. Raises PartialInfoError if there is no such state.
    """
    own = chain.own_states[:, positions([shock], chain.names, "shock")[0]]
    if after is None and own[start] == own.max():
        raise PartialInfoError(
            f"The chain of {shock} starts in its last state, so there is no next one to move to. Set `after`."
        )
    return whole_number(own[start] + 1 if after is None else after, f"state `after` of {shock}", 0, own.max())


def news(chain: Chain, shock: str, start: int, after: int | None) -> Vector:
    """Return the change in each state's probability for period 1 on learning where the chain of `shock` moves.

    The whole `chain` is in the state `start`, and the shock's own chain moves to `after`, as in `destination`.
    Raises PartialInfoError if that move cannot occur.
    """
    target = destination(chain, shock, start, after)
    own = chain.own_states[:, chain.names.index(shock)]
    given = chain.transition[start] * (own == target)
    if not given.any():
        value = chain.values[np.argmax(own == target), chain.names.index(shock)]
        raise PartialInfoError(
            f"The move from ({chain.describe(start)}) to {shock} = {value:.6g} has probability 0, so it has no "
            "response. Choose other states `before` and `after`."
        )
    return given / given.sum() - chain.transition[start]


def responses(chain: Chain, values: Array, start: int, news: Vector, periods: int) -> Matrix:
    """Return the changes in the expected `values` over `periods` periods, after `news` in `start` of `chain`.

    The first variable is the shock. The result, (periods, variables - 1), holds the others, divided by the absolute
    change in the shock in period 1. Raises PartialInfoError if that change is zero.
    """
    values = np.nan_to_num(values)
    # Measured from one possible outcome, a variable that is already chosen responds by exactly 0.
    on_impact = news @ (values[start] - values[start, news.argmax()])
    impulse = abs(on_impact[0])
    if impulse <= ROUNDING * np.abs(news) @ np.abs(values[start, :, 0]):
        raise PartialInfoError(
            f"The move from ({chain.describe(start)}) leaves the shock at its expected value, so the impulse is 0 and "
            "responses cannot be divided by it. Choose other states `before` and `after`."
        )
    ahead = _one_step_ahead(chain, values)
    result = [on_impact]
    for _ in range(1, periods):
        result.append(news @ ahead)
        news = news @ chain.transition
    return np.array(result)[:, 1:] / impulse


def mean(chain: Chain, values: Array) -> Vector:
    """Return the mean of each variable in `values` under the stationary distribution of `chain`."""
    return chain.stationary_distribution() @ _one_step_ahead(chain, np.nan_to_num(values))


def autocovariances(chain: Chain, values: Array, lags: Sequence[int]) -> Array:
    """Return the stationary covariances of `values` on `chain` as (lags, variables, variables), for rising `lags`.

    Each is between the row's variable at t and the column's at t - lag.
    """
    weights = chain.stationary_distribution()[:, None] * chain.transition
    centre = mean(chain, values)
    centred = np.nan_to_num(values - centre)
    # Rounding error in a constant must not show as a correlation.
    centred[..., np.abs(centred[weights > 0]).max(axis=0) <= ROUNDING * np.abs(centre)] = 0.0
    weighted = weights[:, :, None] * centred
    ahead = _one_step_ahead(chain, centred)
    earlier = weighted.sum(axis=0)
    result = [np.tensordot(centred, weighted, axes=([0, 1], [0, 1]))] if 0 in lags else []
    for lag in range(1, max(lags) + 1):
        if lag in lags:
            result.append(ahead.T @ earlier)
        ahead = chain.transition @ ahead
    return np.array(result)


def _one_step_ahead(chain: Chain, values: Array) -> Matrix:
    return np.einsum("ij,ijv->iv", chain.transition, values)
