"""Agents' coefficients, and the two ways to revise them."""

from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Indices, Matrix, Vector
from partialinfo.learning.motion import SINGULAR_PIVOT
from partialinfo.learning.rules import Numbers
from partialinfo.linalg.compiling import kernel
from partialinfo.linalg.dense import (
    accumulate,
    accumulate_outer,
    add_row,
    beside,
    block,
    identity,
    plus,
    solve,
    times,
    transposed,
    whiten,
    zeros,
)
from partialinfo.linalg.factors import lower_factor


class Scheme(NamedTuple):
    """What stays fixed while parameters move. All models' coefficients stand in one row."""

    kalman: bool
    projection: bool
    delayed: bool
    learned: Indices
    edges: Indices
    """Where each model's coefficients start, and where the last ends."""
    equation: Indices
    """For each coefficient, the entry of `learned` that it helps to forecast."""
    current: Indices
    """For each coefficient, its variable if that is a current shock process, else -1."""
    judged: Indices
    """The entries of `learned` whose errors set the BIC weights; none under equal weights."""
    judged_coefficients: Vector
    """How many coefficients each model has in those equations."""


class Learner(NamedTuple):
    """What agents start from at one set of parameters."""

    numbers: Numbers
    ahead: Matrix
    """(coefficients, variables + 1): each regressor's expected next value, from (x(t), 1)."""
    levels: Vector
    """What turns the learned variables' deviations into the values that agents regress."""
    start: Matrix
    """(1, coefficients)"""
    spread: Matrix
    """The regressors' second moments or, for the Kalman filter, the scale M of the coefficients' variance."""
    noise: Matrix
    """(models x learned, learned): the variance of forecast errors that the Kalman filter assumes."""


class Beliefs(NamedTuple):
    """Changed in place as agents learn."""

    coefficients: Matrix
    spread: Matrix
    misses: Matrix
    """(models x judged, judged): sums of products of forecast errors."""
    weights: Matrix


@kernel
def first_beliefs(scheme: Scheme, learner: Learner) -> Beliefs:
    """Return a fresh copy of the initial beliefs, with equal weights on the forecasting models.

    They are those of `learner`, for the models of `scheme`.
    """
    models = scheme.edges.size - 1
    judged = scheme.judged.size
    weights = zeros(1, models)
    for model in range(models):
        weights[0, model] = 1.0 / models
    spread = times(learner.spread, learner.numbers.sigma_0 if scheme.kalman else 1.0)
    return Beliefs(times(learner.start, 1.0), spread, zeros(models * judged, judged), weights)


@kernel
def forecast_of(scheme: Scheme, learner: Learner, coefficients: Matrix, weights: Matrix) -> Matrix:
    """Return the forecast, as `motion` defines it, from rows of all `coefficients` and of the models' `weights`.

    `scheme` says where each coefficient belongs, and `learner` what agents expect of its regressor.
    """
    forecast = zeros(scheme.learned.size, learner.ahead.shape[1])
    for model in range(weights.shape[1]):
        if weights[0, model] > 0.0:
            for i in range(scheme.edges[model], scheme.edges[model + 1]):
                add_row(forecast, scheme.equation[i], learner.ahead, i, weights[0, model] * coefficients[0, i])
    for j in range(len(forecast)):
        forecast[j, -1] -= learner.levels[j]
    return forecast


@kernel
def condition(variance: Matrix, loading: Matrix, noise: Matrix, errors: Matrix) -> tuple[Matrix, Matrix, float]:
    """Update a normal vector with this `variance` on a signal, `loading` x vector + `noise`, given its row of `errors`.

    Returns the row by which the mean shifts, the new variance, and log det F + errors F^-1 errors'. That is NaN if F,
    the signal's variance, is singular.
    """
    size = len(variance)
    cross = loading @ variance
    both, misfit, least = whiten(plus(noise, cross @ loading.T, 1.0), beside(cross, transposed(errors)))
    products = both.T @ both
    remaining = plus(variance, block(products, 0, size, 0, size), -1.0)
    misfit += products[size, size]
    return block(products, size, size + 1, 0, size), remaining, misfit if least > SINGULAR_PIVOT else np.nan


@kernel
def kalman_update(
    learner: Learner, beliefs: Beliefs, regressors: Matrix, errors: Matrix, model: int, low: int
) -> tuple[Matrix, Matrix]:
    """Return one model's new coefficients and their variance, given its row of forecast `errors`.

    Coefficients follow an AR(1) around their start. `regressors` is (learned, the model's coefficients), and `low` is
    where those coefficients start among all. The present ones are in `beliefs`, and the settings in `learner`.
    """
    count = len(regressors)
    high = low + regressors.shape[1]
    numbers = learner.numbers
    noise = block(learner.noise, model * count, (model + 1) * count, 0, count)
    shift, variance, _ = condition(block(beliefs.spread, low, high, low, high), regressors, noise, errors)
    for i in range(low, high):
        start = learner.start[0, i]
        shift[0, i - low] = start + numbers.rho * (beliefs.coefficients[0, i] + shift[0, i - low] - start)
    drift = times(block(learner.spread, low, high, low, high), numbers.sigma_v)
    return shift, plus(drift, variance, numbers.rho * numbers.rho)


@kernel
def gain_update(numbers: Numbers, beliefs: Beliefs, regressors: Matrix, errors: Matrix) -> tuple[Matrix, Matrix]:
    """Return the new coefficients and second moments of least squares with a constant gain.

    Every equation has the `regressors` of the first. The coefficients are NaN if the moments are singular. The present
    ones are in `beliefs`, the gain is in `numbers`, and `errors` is the row of forecast errors.
    """
    size = len(beliefs.spread)
    shared = block(regressors, 0, 1, 0, size)
    moments = times(beliefs.spread, 1.0 - numbers.gain)
    accumulate_outer(moments, shared[0], shared[0], numbers.gain)
    ridged = moments
    if not lower_factor(plus(moments, identity(size), -numbers.ridge))[1]:  # an eigenvalue is below the ridge
        ridged = plus(moments, identity(size), numbers.ridge / numbers.ridge_adjustment)
    solved, _, pivot = solve(ridged, transposed(shared))
    direction = transposed(solved)
    proposed = times(beliefs.coefficients, 1.0 if pivot > SINGULAR_PIVOT else np.nan)
    for j in range(len(regressors)):
        accumulate(proposed[0, j * size : (j + 1) * size], direction[0], numbers.gain * errors[0, j])
    return proposed, moments
