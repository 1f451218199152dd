"""Answers from moving averages and one big Gaussian, with no filter and no Riccati equation."""

import numpy as np
from scipy.linalg import solve_triangular
from scipy.stats import norm


def moving_average(space, rows, terms):
    """(terms, rows, shocks)"""
    size = len(space.state)
    result, state = [rows[:, size:]], space.loading
    for _ in range(terms - 1):
        result.append(rows[:, :size] @ state)
        state = space.transition @ state
    return np.array(result)


def stacked(coefficients, periods):
    """Rows for dates t, t-1, ... on the shocks of dates t, t-1, ..., as far back as the coefficients go."""
    terms, count, shocks = coefficients.shape
    result = np.zeros((periods, count, terms + periods, shocks))
    for back in range(periods):
        result[back, :, back : back + terms] = coefficients.transpose(1, 0, 2)
    return result.reshape(periods * count, -1)


def signal_rows(space, names):
    model = space.model
    rows = space.variables[[model.variables.index(name) for name in names]]
    for row, name in zip(rows, names, strict=True):
        if name in model.errors:
            row += space.disturbances[len(model.shocks) + model.errors.index(name)]
    return rows


def equation_residual(space, lags=250, terms=250):
    """Form each expectation by regression on the agents' observables, and put it into the model."""
    model = space.model
    seen = stacked(moving_average(space, signal_rows(space, model.agents_observe), terms), lags)
    _, sizes, basis = np.linalg.svd(seen, full_matrices=False)
    basis = basis[sizes > 1e-9 * sizes[0]]
    width = len(space.factor)
    dated = stacked(moving_average(space, space.variables, terms), lags + 1).reshape(lags + 1, len(space.variables), -1)
    following, current, previous = dated[0, :, width:], dated[1, :, width:], dated[2, :, width:]
    shocks = np.zeros((len(model.shocks), current.shape[1]))
    shocks[:, :width] = space.factor[: len(model.shocks)]

    def expected(rows):
        return rows @ basis.T @ basis

    actual = model.part("now", actual=True)
    residual = (
        model.part("lead") @ expected(following)
        + actual @ current
        + (model.part("now") - actual) @ expected(current)
        + model.part("lag") @ previous
        + model.part("impact") @ shocks
    )
    belief_error = stacked(moving_average(space, space.beliefs, terms), lags)[: len(current)] - expected(current)
    return max(np.abs(residual).max(), np.abs(belief_error).max())


def history(space, rows, periods, terms=400):
    """Rows for the sample's dates in order, on all the shocks that matter."""
    newest_first = stacked(moving_average(space, rows, terms), periods)
    return newest_first.reshape(periods, len(rows), -1)[::-1].reshape(periods * len(rows), -1)


def log_density(space, data):
    present = ~np.isnan(data).ravel()
    loading = history(space, signal_rows(space, space.model.observed), len(data))[present]
    root = np.linalg.qr(loading.T, mode="r").T  # the variance itself would lose twice as many digits
    return (
        norm.logpdf(solve_triangular(root, data.ravel()[present], lower=True)).sum()
        - np.log(abs(root.diagonal())).sum()
    )


def conditional_mean(space, rows, data):
    present = ~np.isnan(data).ravel()
    loading = history(space, signal_rows(space, space.model.observed), len(data))[present]
    shocks = np.linalg.lstsq(loading, data.ravel()[present])[0]
    return (history(space, rows, len(data)) @ shocks).reshape(len(data), -1)


def conditional_covariance(space, rows, data):
    """(periods, rows, rows): the variance in each period, given the entries of `data` that are not NaN."""
    present = ~np.isnan(data).ravel()
    signals = history(space, signal_rows(space, space.model.observed), len(data))[present]
    _, sizes, seen = np.linalg.svd(signals, full_matrices=False)
    seen = seen[sizes > 1e-13 * sizes.max(initial=0.0)]
    loading = history(space, rows, len(data))
    unseen = (loading - loading @ seen.T @ seen).reshape(len(data), len(rows), -1)
    return unseen @ unseen.mT
