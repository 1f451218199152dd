"""How well forecasts did, and how sure it is that one model's did better than another's."""

from typing import NamedTuple

import numpy as np

from partialinfo.analysis.forecasts import Predictions
from partialinfo.arrays import Array, Matrix, Vector
from partialinfo.errors import PartialInfoError

BATCHES = 10
_SINGULAR = 1e-12


class Outcomes(NamedTuple):
    """What became of the forecasts at one horizon. Both are NaN where the data have a gap.

    Each is (targets, 1 + observed), after a first axis of draws where there are several. The first column is about all
    series together, and has no error.
    """

    log_densities: Array
    errors: Array


class Score(NamedTuple):
    """One model's record for one series and horizon. A gap is its figure less that of the model of reference."""

    forecasts: int
    log_score: float
    """The average log density that the forecasts gave to what happened."""
    log_score_gap: float
    log_score_gap_error: float
    rmse: float
    rmse_gap: float
    rmse_gap_error: float
    log_score_simulation_error: float
    """From using a finite number of posterior draws."""
    rmse_simulation_error: float


def outcomes(predictions: Predictions, data: Matrix, known: int, horizon: int) -> Outcomes:
    """Set the `predictions` `horizon` periods ahead against `data`, from each origin at or after the `known` periods.

    Raises PartialInfoError if a forecast has no density.
    """
    origins = slice(known - 1, len(data) - horizon)
    errors = data[known - 1 + horizon :] - predictions.mean[origins, horizon - 1]
    densities = np.full((len(errors), 1 + data.shape[1]), np.nan)
    for row, (error, covariance) in enumerate(zip(errors, predictions.covariance[origins, horizon - 1], strict=True)):
        present = np.flatnonzero(~np.isnan(data[known - 1 + horizon + row]))
        if present.size:
            densities[row, [0, *(1 + present)]] = _log_densities(error[present], covariance[np.ix_(present, present)])
    return Outcomes(densities, np.pad(errors, ((0, 0), (1, 0)), constant_values=np.nan))


def _log_densities(error: Vector, covariance: Matrix) -> Vector:
    """That of the whole normal `error`, and then that of each entry."""
    variances = np.diag(covariance)
    if not (np.isfinite(covariance).all() and np.isfinite(error).all()):
        raise PartialInfoError("A forecast has no finite variance, as under a diffuse start. Hold back fewer periods.")
    deviations = np.sqrt(np.maximum(variances, 1e-300))
    spreads, directions = np.linalg.eigh(covariance / np.outer(deviations, deviations))
    if not spreads[0] > _SINGULAR:
        raise PartialInfoError(
            "The forecasts have no density, since the model determines some combination of the observed series in "
            "advance. Observe fewer series, or add shocks or measurement errors."
        )
    standard = error / deviations
    joint = np.log(2 * np.pi * spreads * variances).sum() + ((standard @ directions) ** 2 / spreads).sum()
    return -0.5 * np.append(joint, np.log(2 * np.pi * variances) + standard**2)


def _mixed(draws: Outcomes) -> Outcomes:
    """The outcomes of the forecast that gives each draw the same weight."""
    top = draws.log_densities.max(axis=0)
    return Outcomes(top + np.log(np.exp(draws.log_densities - top).mean(axis=0)), draws.errors.mean(axis=0))


def mean_error(values: Vector, horizon: int) -> float:
    """Return the standard error of the mean of `values`, which belong to successive forecasts at this `horizon`.

    Those overlap, so covariances up to 2 (horizon - 1) periods apart count, with Bartlett's weights. The result is
    corrected for the estimated mean, and is NaN if there are too few values. NaN marks a missing value.
    """
    dates = np.flatnonzero(~np.isnan(values))
    if dates.size < 2 * horizon:
        return np.nan
    centred = values[dates] - values[dates].mean()
    weights = np.maximum(1 - np.abs(dates[:, None] - dates) / (2 * horizon - 1), 0.0)
    return float(np.sqrt(max(centred @ weights @ centred, 0.0) / (1 - weights.mean())) / dates.size)


def _average(values: Vector) -> float:
    present = values[~np.isnan(values)]
    return float(present.mean()) if present.size else np.nan


def _figures(mixed: Outcomes, column: int) -> Vector:
    """The log score and the root mean squared error."""
    return np.array([_average(mixed.log_densities[:, column]), np.sqrt(_average(mixed.errors[:, column] ** 2))])


def _simulation_errors(draws: Outcomes, column: int) -> Vector:
    """By leaving out each batch of consecutive draws in turn, which allows for their dependence."""
    count = len(draws.errors)
    if count == 1:
        return np.zeros(2)
    batches = min(BATCHES, count)
    batch_of = np.arange(count) * batches // count
    parts = (Outcomes(*(each[batch_of != left_out] for each in draws)) for left_out in range(batches))
    return np.std([_figures(_mixed(part), column) for part in parts], axis=0) * np.sqrt(batches - 1)


def score(own: Outcomes, reference: Outcomes, column: int, horizon: int) -> Score:
    """Return the score in one `column` of the outcomes `own`, against those of a `reference`, at this `horizon`.

    Both have a first axis of draws. The error of a gap is that of Diebold and Mariano (1995), with any of simulation.
    """
    ours = _mixed(own)
    theirs = _mixed(reference)
    log_score, rmse = _figures(ours, column)
    their_log_score, their_rmse = _figures(theirs, column)
    simulated = _simulation_errors(own, column)
    shared = np.zeros(2) if own is reference else np.hypot(simulated, _simulation_errors(reference, column))
    gains = ours.log_densities[:, column] - theirs.log_densities[:, column]
    # The gap between two roots is that between their squares, divided by their sum.
    losses = (ours.errors[:, column] ** 2 - theirs.errors[:, column] ** 2) / (rmse + their_rmse or 1.0)
    errors = np.hypot([mean_error(gains, horizon), mean_error(losses, horizon)], shared)
    return Score(
        forecasts=int(np.count_nonzero(~np.isnan(gains))),
        log_score=log_score,
        log_score_gap=log_score - their_log_score,
        log_score_gap_error=errors[0],
        rmse=rmse,
        rmse_gap=rmse - their_rmse,
        rmse_gap_error=errors[1],
        log_score_simulation_error=simulated[0],
        rmse_simulation_error=simulated[1],
    )
