"""Running an economy of learners through time: on data, by the Kalman filter, or on given shocks."""

from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Array, Indices, Matrix, Vector
from partialinfo.learning.beliefs import Learner, Scheme, condition, first_beliefs, forecast_of
from partialinfo.learning.motion import Economy, law_of
from partialinfo.learning.updating import Record, empty_record, learn
from partialinfo.linalg.compiling import kernel
from partialinfo.linalg.dense import beside, columns, identity, place, plus, rows, times, zeros
from partialinfo.model import causes


class Evidence(NamedTuple):
    deviations: Matrix
    """(periods, observed), NaN where missing."""
    observed: Indices
    presample: int
    first: Matrix
    """The variance of all variables in the first period."""
    shock_covariance: Matrix
    error_covariance: Matrix


class Filtered(NamedTuple):
    log_density: Vector
    """For each period, without the penalty."""
    laws: Array
    """Entry t governs row t of the data, and the last one the period after. One entry unless kept."""
    scaled: Array
    """For each period, F^-1 [covariance of the observables with the variables, their surprises]."""


@kernel
def run_filter(
    economy: Economy, scheme: Scheme, learner: Learner, evidence: Evidence, keep: bool
) -> tuple[int, Record, Filtered]:
    """The filter conditions (s(t-1), e(t), 1), which is much shorter than x(t)."""
    (periods, signals), count, size = evidence.deviations.shape, len(economy.base), economy.states.size
    beliefs = first_beliefs(scheme, learner)
    record = empty_record(learner, beliefs, periods)
    held, found = law_of(economy, forecast_of(scheme, learner, beliefs.coefficients, beliefs.weights))
    width, kept = size + len(evidence.shock_covariance) + 1, periods if keep else 0
    result = Filtered(np.zeros(periods), np.zeros((kept + 1, count, width)), np.zeros((kept, signals, count + 1)))
    if not found:
        return causes.NO_LAW_OF_MOTION, record, result
    place(result.laws[0], 0, 0, held)
    law, mean, variance = identity(count), zeros(1, count), evidence.first
    for t in range(periods):
        loading, noise = rows(law, evidence.observed), times(evidence.error_covariance, 1.0)
        errors, present = mean @ loading.T, 0
        for i in range(signals):
            errors[0, i] = evidence.deviations[t, i] - errors[0, i]
            if np.isnan(evidence.deviations[t, i]):  # it becomes a signal that says nothing
                place(loading, i, 0, zeros(1, loading.shape[1]))
                for j in range(signals):
                    noise[i, j] = noise[j, i] = 0.0
                errors[0, i], noise[i, i] = 0.0, 1.0
            else:
                present += 1
        shift, variance, solved, misfit = condition(variance, loading, noise, errors)
        if not np.isfinite(misfit):
            return causes.SINGULAR_LIKELIHOOD, record, result
        result.log_density[t] = -0.5 * (present * np.log(2.0 * np.pi) + misfit)
        place(record.path, t + 1, 0, plus(mean, shift, 1.0) @ law.T)
        if keep:
            last = len(variance)
            place(result.scaled[t], 0, 0, beside(columns(solved, 0, last) @ law.T, columns(solved, last, last + 1)))
        on_states = rows(law, economy.states)
        of_states, variance = on_states @ variance @ on_states.T, zeros(width, width)
        place(variance, 0, 0, of_states)
        place(variance, size, size, evidence.shock_covariance)
        mean = _given(record.path[t + 1], economy.states, width)
        cause, learned = learn(economy, scheme, learner, beliefs, held, record, t + 1, evidence.presample)
        if cause != causes.SOLVED:
            return cause, record, result
        law, held = held if scheme.delayed else learned, learned
        if keep:
            place(result.laws[t + 1], 0, 0, law)
    return causes.SOLVED, record, result


@kernel
def run_shocks(
    economy: Economy, scheme: Scheme, learner: Learner, shocks: Matrix, presample: int
) -> tuple[int, Record]:
    """Start at the steady state. Agents see every variable. `shocks` is (periods, shocks)."""
    beliefs, size = first_beliefs(scheme, learner), economy.states.size
    record = empty_record(learner, beliefs, len(shocks))
    held, found = law_of(economy, forecast_of(scheme, learner, beliefs.coefficients, beliefs.weights))
    if not found:
        return causes.NO_LAW_OF_MOTION, record
    law = held
    for t in range(len(shocks)):
        given = _given(record.path[t], economy.states, law.shape[1])
        for j in range(shocks.shape[1]):
            given[0, size + j] = shocks[t, j]
        place(record.path, t + 1, 0, given @ law.T)
        cause, learned = learn(economy, scheme, learner, beliefs, held, record, t + 1, presample)
        if cause != causes.SOLVED:
            return cause, record
        law, held = held if scheme.delayed else learned, learned
    return causes.SOLVED, record


@kernel
def _given(variables: Vector, states: Indices, width: int) -> Matrix:
    """The row (s, 0, 1) on which next period's law acts."""
    given = zeros(1, width)
    for k in range(states.size):
        given[0, k] = variables[states[k]]
    given[0, width - 1] = 1.0
    return given
