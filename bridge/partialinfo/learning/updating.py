"""One period of learning: new coefficients, the projection facility, the weights, and the new law."""

from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Matrix
from partialinfo.learning.beliefs import Beliefs, Learner, Scheme, forecast_of, gain_update, kalman_update
from partialinfo.learning.motion import SINGULAR_PIVOT, Economy, Foresight, is_stable, law_of, shrunk
from partialinfo.linalg.compiling import kernel
from partialinfo.linalg.dense import accumulate, block, dot_rows, largest, place, solve, times, zeros
from partialinfo.model import causes

LARGEST_BELIEF = 1e8


class Record(NamedTuple):
    """What agents saw and believed. Row t is period t, and row 0 is the start."""

    path: Matrix
    """The variables as agents saw them."""
    hits: Matrix
    """A 1 for each Kalman-filter model whose update was explosive, and last for the aggregate law."""
    coefficients: Matrix
    weights: Matrix


@kernel
def empty_record(learner: Learner, beliefs: Beliefs, periods: int) -> Record:
    """Return a record of zeros with room for the start and this many `periods`.

    Its widths fit `learner` and `beliefs`.
    """
    rows = periods + 1
    models = beliefs.weights.shape[1]
    path = zeros(rows, learner.ahead.shape[1] - 1)
    coefficients = zeros(rows, len(learner.ahead))
    return Record(path, zeros(rows, models + 1), coefficients, zeros(rows, models))


@kernel
def learn(
    economy: Economy,
    foresight: Foresight | None,
    scheme: Scheme,
    learner: Learner,
    beliefs: Beliefs,
    law: Matrix,
    record: Record,
    t: int,
    presample: int,
) -> tuple[int, Matrix]:
    """Update `beliefs` from the path up to t, and return the cause and the law that replaces `law`.

    At t = 0 there is nothing to learn from, and the law is that of the initial beliefs, stable or not. The model is
    `economy` with any `foresight`, and agents learn by `scheme` with the settings of `learner`. The path is in
    `record`, which also receives this period's beliefs. BIC weights start after the `presample`.
    """
    models = scheme.edges.size - 1
    limit = learner.numbers.projection_limit
    changed = False
    for model in range(models if t > 0 else 0):
        low = scheme.edges[model]
        regressors, errors = _surprises(scheme, learner, beliefs, record.path, t, model)
        if scheme.kalman:
            proposed, spread = kalman_update(learner, beliefs, regressors, errors, model, low)
        else:
            proposed, spread = gain_update(learner.numbers, beliefs, regressors, errors)
        if not largest(proposed) < LARGEST_BELIEF:
            return causes.DIVERGENT_BELIEFS, law
        coefficients = times(beliefs.coefficients, 1.0)
        alone = zeros(1, models)
        place(coefficients, 0, low, proposed)
        alone[0, model] = 1.0
        trial, found = law_of(economy, foresight, forecast_of(scheme, learner, coefficients, alone))
        accepted = found and is_stable(trial, economy.states, limit)
        record.hits[t, model if scheme.kalman else models] = 0.0 if accepted else 1.0
        if not (scheme.kalman or scheme.projection):
            if not found:
                return causes.NO_LAW_OF_MOTION, law
            accepted = True
        if accepted or scheme.kalman:
            place(beliefs.spread, low, low, spread)
        if accepted:
            place(beliefs.coefficients, 0, low, proposed)
            law = trial
            changed = True
    if scheme.judged.size > 0 and t > max(presample, scheme.judged.size) and not _reweigh(scheme, beliefs, t):
        return causes.SINGULAR_FORECAST_ERRORS, law
    accumulate(record.coefficients[t], beliefs.coefficients[0], 1.0)
    accumulate(record.weights[t], beliefs.weights[0], 1.0)
    if t > 0 and (not scheme.kalman or (models == 1 and changed)):  # the law is the one just checked
        return causes.SOLVED, law
    if models == 1 and t > 1:  # or the one checked last period
        record.hits[t, models] = record.hits[t - 1, models]
        return causes.SOLVED, law
    law, found = law_of(economy, foresight, forecast_of(scheme, learner, beliefs.coefficients, beliefs.weights))
    if t > 0 and found and not is_stable(law, economy.states, limit):
        record.hits[t, models] = 1.0
        if scheme.projection:
            law = shrunk(law, economy.states, limit)
    return (causes.SOLVED if found and largest(law) < np.inf else causes.NO_LAW_OF_MOTION), law


@kernel
def _surprises(
    scheme: Scheme, learner: Learner, beliefs: Beliefs, path: Matrix, t: int, model: int
) -> tuple[Matrix, Matrix]:
    """One model's regressors, (learned, its coefficients), and its row of errors, which join `misses`."""
    low = scheme.edges[model]
    high = scheme.edges[model + 1]
    count = path.shape[1]
    regressors = zeros(scheme.learned.size, high - low)
    errors = zeros(1, scheme.learned.size)
    for j in range(scheme.learned.size):
        errors[0, j] = path[t, scheme.learned[j]] + learner.levels[j]
    ahead = learner.ahead
    for i in range(low, high):
        value = ahead[i, count]
        value += path[t, scheme.current[i]] if scheme.current[i] >= 0 else dot_rows(path, t - 1, ahead, i)
        regressors[scheme.equation[i], i - low] = value
        errors[0, scheme.equation[i]] -= value * beliefs.coefficients[0, i]
    judged = scheme.judged
    for j in range(judged.size):
        for k in range(judged.size):
            beliefs.misses[model * judged.size + j, k] += errors[0, judged[j]] * errors[0, judged[k]]
    return regressors, errors


@kernel
def _reweigh(scheme: Scheme, beliefs: Beliefs, t: int) -> bool:
    """Set the weights by the Bayesian information criterion, unless some model's errors are collinear."""
    size = scheme.judged.size
    weights = beliefs.weights[0]
    best = np.inf
    total = 0.0
    for model in range(weights.size):
        misses = times(block(beliefs.misses, model * size, (model + 1) * size, 0, size), 1.0 / t)
        _, log_determinant, pivot = solve(misses, zeros(size, 1))
        if not pivot > SINGULAR_PIVOT:
            return False
        weights[model] = t * log_determinant + scheme.judged_coefficients[model] * np.log(t)
        best = min(best, weights[model])
    for model in range(weights.size):
        weights[model] = np.exp(-0.5 * (weights[model] - best))
        total += weights[model]
    for model in range(weights.size):
        weights[model] /= total
    return True
