"""The autocovariances of a stationary linear system."""

import numpy as np

from partialinfo.arrays import Array, Matrix


def autocovariances(
    transition: Matrix, loading: Matrix, on_state: Matrix, on_shock: Matrix, variance: Matrix, lags: int
) -> Array:
    """Return (lags + 1, rows, rows), whose entry (k, i, j) is the covariance of y_i(t) with y_j(t - k), where

        z(t) = transition z(t-1) + loading e(t),     y(t) = on_state z(t-1) + on_shock e(t),     e ~ N(0, I),

    and `variance` is the stationary variance of z. Entry 0 is symmetric only up to rounding.
    """
    result = [on_state @ variance @ on_state.T + on_shock @ on_shock.T]
    with_state = transition @ variance @ on_state.T + loading @ on_shock.T
    for _ in range(lags):
        result.append(on_state @ with_state)
        with_state = transition @ with_state
    return np.array(result)
