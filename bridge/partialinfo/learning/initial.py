"""Initial beliefs: the regressions that agents would run on an endless sample from a rational economy."""

from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Indices, Matrix, Vector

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


def shared_regression(moments: Matrix, regressors: Indices, targets: Indices) -> InitialBeliefs | None:
    """Regress every target on the same regressors, or return None if those are collinear.

    `regressors` and `targets` are positions in `moments`, the variance of (x(t-1), x(t), 1).
    """
    own = moments[regressors]
    slopes = _least_squares(own[:, regressors], own[:, targets], regressors)
    return None if slopes is None else InitialBeliefs(slopes.T.ravel(), own[:, regressors], np.zeros((0, len(targets))))


def separate_regressions(
    moments: Matrix, regressors: Indices, equation: Indices, targets: Indices
) -> InitialBeliefs | None:
    """Regress each target on its own regressors, or return None if those are collinear or leave no error.

    `regressors` and `targets` are positions in `moments`, and `equation` gives each regressor's entry in `targets`.
    """
    own = moments[regressors]
    belongs = equation[:, None] == np.arange(len(targets))
    covariance = own[:, regressors]
    with_targets = own[:, targets]
    slopes = _least_squares(covariance * (equation[:, None] == equation), with_targets * belongs, regressors)
    if slopes is None:
        return None
    explained = slopes.T @ with_targets
    noise = moments[targets][:, targets] - explained - explained.T + slopes.T @ covariance @ slopes
    roots, vectors = np.linalg.eigh(noise)
    if roots[-1] < SMALLEST_ERROR_VARIANCE:
        return None
    if roots[0] < SMALLEST_ERROR_VARIANCE:
        noise = vectors * np.maximum(roots, roots[roots >= SMALLEST_ERROR_VARIANCE][0]) @ vectors.T
    return InitialBeliefs(slopes.sum(axis=1), covariance, noise)


def in_levels(
    regression: InitialBeliefs, means: Vector, constants: np.ndarray, equation: Indices, levels: Vector
) -> tuple[Vector, Matrix]:
    """Return the coefficients and the `spread` of a `Learner`, where regressors have `means` and targets `levels`.

    For each coefficient, `constants` says whether it is a constant, and `equation` gives its target.
    """
    coefficients = regression.slopes.copy()
    size = len(regression.covariance)
    explained = np.bincount(equation, coefficients * means, len(levels))
    coefficients[constants] = (levels - explained)[equation[constants]]
    second_moments = regression.covariance + np.outer(means[:size], means[:size])
    if not len(regression.noise):
        return coefficients, second_moments
    scale = np.linalg.inv(np.linalg.inv(regression.noise)[equation][:, equation] * second_moments)
    return coefficients, (scale + scale.T) / 2


def _least_squares(covariance: Matrix, with_targets: Matrix, regressors: Indices) -> Matrix | None:
    covariance = covariance + np.diag(regressors == CONSTANT)
    try:
        unexplained = np.linalg.cholesky(covariance).diagonal() ** 2
    except np.linalg.LinAlgError:
        return None
    return (
        np.linalg.solve(covariance, with_targets) if (unexplained > COLLINEAR * covariance.diagonal()).all() else None
    )
