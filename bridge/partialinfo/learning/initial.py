"""Initial beliefs: the regressions that agents would run on an endless sample from a rational economy."""

from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Indices, Matrix, Vector
from partialinfo.linalg.compiling import Runner, kernel
from partialinfo.linalg.dense import (
    accumulate_outer,
    identity,
    plus,
    rows,
    solve,
    symmetric,
    times,
    transposed,
    whiten,
    zeros,
)

CONSTANT = -1
"""The position of the constant in (x(t-1), x(t), 1)."""
COLLINEAR = 1e-11
"""The share of a regressor's variance that the others must leave unexplained."""
SMALLEST_ERROR_VARIANCE = 1e-8


class InitialBeliefs(NamedTuple):
    """One forecasting model in deviations from the steady state, so that its constants are 0."""

    slopes: Vector
    covariance: Matrix
    """Of the regressors: all equations' for the Kalman filter, and the shared ones for constant gain."""
    noise: Matrix
    """The variance of the forecast errors; for the Kalman filter only."""


def independent(covariance: Matrix) -> list[int]:
    """Return the positions of the variables in `covariance` that earlier ones do not determine."""
    rest = covariance.copy()
    kept = []
    for i in range(len(rest)):
        if rest[i, i] > max(COLLINEAR * covariance[i, i], 1e-26 * covariance.diagonal().max()):
            kept.append(i)
            rest -= np.outer(rest[i], rest[i] / rest[i, i])
    return kept


def shared_regression(moments: Matrix, regressors: Indices, targets: Indices, run: Runner) -> InitialBeliefs | None:
    """Regress every target on the same regressors by kernels that `run`, or return None if those are collinear.

    `regressors` and `targets` are positions in `moments`, the variance of (x(t-1), x(t), 1).
    """
    own = moments[regressors]
    covariance = own.take(regressors, axis=1)
    slopes, regular = run(_least_squares)(covariance, own.take(targets, axis=1), regressors)
    return InitialBeliefs(slopes.T.ravel(), covariance, np.zeros((0, len(targets)))) if regular else None


def separate_regressions(
    moments: Matrix, regressors: Indices, equation: Indices, targets: Indices, run: Runner
) -> InitialBeliefs | None:
    """Regress each target on its own regressors, or return None if those are collinear or leave no error.

    `regressors` and `targets` are positions in `moments`, and `equation` gives each regressor's entry in `targets`.
    The kernels `run` as given.
    """
    beliefs, regular, noisy = run(_regress_separately)(moments, regressors, equation, targets)
    if not regular:
        return None
    if noisy:
        return beliefs
    roots, vectors = np.linalg.eigh(beliefs.noise)
    if roots[-1] < SMALLEST_ERROR_VARIANCE:
        return None
    return beliefs._replace(noise=vectors * np.maximum(roots, roots[roots >= SMALLEST_ERROR_VARIANCE][0]) @ vectors.T)


@kernel
def _regress_separately(
    moments: Matrix, regressors: Indices, equation: Indices, targets: Indices
) -> tuple[InitialBeliefs, bool, bool]:
    """Also whether the regressors are independent, and whether every combination of the errors has some variance."""
    size = regressors.size
    covariance = zeros(size, size)
    with_targets = zeros(size, targets.size)
    within = zeros(size, size)
    with_own_target = zeros(size, targets.size)
    for i in range(size):
        for j in range(size):
            covariance[i, j] = moments[regressors[i], regressors[j]]
            within[i, j] = covariance[i, j] if equation[i] == equation[j] else 0.0
        for j in range(targets.size):
            with_targets[i, j] = moments[regressors[i], targets[j]]
        with_own_target[i, equation[i]] = with_targets[i, equation[i]]
    slopes, regular = _least_squares(within, with_own_target, regressors)
    of_targets = rows(transposed(rows(moments, targets)), targets)
    noise = symmetric(plus(of_targets, slopes.T @ plus(covariance @ slopes, with_targets, -2.0), 1.0))
    noisy = whiten(plus(noise, identity(len(noise)), -SMALLEST_ERROR_VARIANCE), noise)[2] > 0.0
    own_slopes = np.zeros(size)
    for i in range(size):
        own_slopes[i] = slopes[i, equation[i]]
    return InitialBeliefs(own_slopes, covariance, noise), regular, noisy


@kernel
def in_levels(
    regression: InitialBeliefs, means: Vector, regressors: Indices, equation: Indices, levels: Vector
) -> tuple[Matrix, Matrix]:
    """Return the `start` and the `spread` of a `Learner` from a `regression`. The spread may not be finite.

    For each coefficient, `regressors` gives its regressor's position, `means` that regressor's mean, and `equation`
    its target. The targets' means are their `levels`.
    """
    coefficients = zeros(1, means.size)
    explained = np.zeros(levels.size)
    for i in range(means.size):
        coefficients[0, i] = regression.slopes[i]
        explained[equation[i]] += regression.slopes[i] * means[i]
    for i in range(means.size):
        if regressors[i] == CONSTANT:
            coefficients[0, i] = levels[equation[i]] - explained[equation[i]]
    size = len(regression.covariance)
    second_moments = times(regression.covariance, 1.0)
    accumulate_outer(second_moments, means[:size], means[:size], 1.0)
    if len(regression.noise) == 0:
        return coefficients, second_moments
    precision = solve(regression.noise, identity(levels.size))[0]
    for i in range(size):
        for j in range(size):
            second_moments[i, j] *= precision[equation[i], equation[j]]
    return coefficients, symmetric(solve(second_moments, identity(size))[0])


@kernel
def _least_squares(covariance: Matrix, with_targets: Matrix, regressors: Indices) -> tuple[Matrix, bool]:
    filled = times(covariance, 1.0)
    for i in range(regressors.size):
        if regressors[i] == CONSTANT:
            filled[i, i] += 1.0
    return solve(filled, with_targets)[0], whiten(filled, with_targets)[2] > COLLINEAR
