"""Running an economy of learners through time: on data, by the Kalman filter, or on given shocks."""

from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Array, Indices, Matrix, Vector
from partialinfo.learning.beliefs import Learner, Scheme, condition, first_beliefs
from partialinfo.learning.motion import Economy, Foresight
from partialinfo.learning.updating import Record, empty_record, learn
from partialinfo.linalg.compiling import kernel
from partialinfo.linalg.dense import dot_rows, identity, largest, place, plus, rows, symmetric, times, zeros
from partialinfo.model import causes


class FilterInput(NamedTuple):
    """The sample, with the covariances that the filter needs. `observed` holds the series' positions."""

    deviations: Matrix
    """(periods, observed), NaN where missing."""
    observed: Indices
    presample: int
    first: Matrix
    """The variance of all variables in the first period."""
    shock_covariance: Matrix
    error_covariance: Matrix


class FilterOutput(NamedTuple):
    """The densities and the laws of motion that the filter found."""

    log_density: Vector
    """For each period, without the penalty."""
    laws: Array
    """Entry t governs row t of the data, and the last one the period after. One entry unless kept."""


@kernel
def run_filter(
    economy: Economy, foresight: Foresight | None, scheme: Scheme, learner: Learner, sample: FilterInput, keep: bool
) -> tuple[int, Record, FilterOutput]:
    """Filter `sample` while agents learn from the filtered variables. Return the cause, their record and the output.

    With `keep`, the output holds every period's law. The filter conditions (s(t-1), e(t), 1), which is much shorter
    than x(t). The model is `economy` with any `foresight`, and agents learn by `scheme` from the start in `learner`.
    """
    (periods, signals) = sample.deviations.shape
    count = len(economy.base)
    size = economy.states.size
    beliefs = first_beliefs(scheme, learner)
    width = size + len(sample.shock_covariance) + 1
    kept = periods if keep else 0
    record = empty_record(learner, beliefs, periods)
    result = FilterOutput(np.zeros(periods), np.zeros((kept + 1, count, width)))
    path = record.path
    law = identity(count)
    mean = zeros(1, count)
    variance = sample.first
    later_variance = zeros(width, width)
    place(later_variance, size, size, sample.shock_covariance)
    start = 0 * periods  # a literal 0 would have `learn` compiled twice
    cause, held = learn(economy, foresight, scheme, learner, beliefs, law, record, start, sample.presample)
    if cause != causes.SOLVED:
        return cause, record, result
    place(result.laws[0], 0, 0, held)
    for t in range(periods):
        loading = rows(law, sample.observed)
        noise = sample.error_covariance
        errors = zeros(1, signals)
        present = signals
        for i in range(signals):
            errors[0, i] = sample.deviations[t, i] - dot_rows(mean, 0, loading, i)
            if np.isnan(sample.deviations[t, i]):  # it becomes a signal that says nothing
                noise = times(noise, 1.0)
                place(loading, i, 0, zeros(1, loading.shape[1]))
                for j in range(signals):
                    noise[i, j] = noise[j, i] = 0.0
                errors[0, i] = 0.0
                noise[i, i] = 1.0
                present = present - 1
        shift, remaining, misfit = condition(variance, loading, noise, errors)
        if not np.isfinite(misfit):
            overflowed = misfit == np.inf or max(largest(variance), largest(noise), largest(errors)) > 1e150
            return (causes.NOT_COMPUTED if overflowed else causes.SINGULAR_LIKELIHOOD), record, result
        result.log_density[t] = -0.5 * (present * np.log(2.0 * np.pi) + misfit)
        mean = plus(mean, shift, 1.0)
        for i in range(count):
            path[t + 1, i] = dot_rows(mean, 0, law, i)
        on_states = rows(law, economy.states)
        of_states = symmetric(on_states @ remaining @ on_states.T)
        variance = later_variance
        place(variance, 0, 0, of_states)
        mean = _given(record.path[t + 1], economy.states, width)
        cause, learned = learn(economy, foresight, scheme, learner, beliefs, held, record, t + 1, sample.presample)
        if cause != causes.SOLVED:
            break
        law = held if scheme.delayed else learned
        held = learned
        if keep:
            place(result.laws[t + 1], 0, 0, law)
    return cause, record, result


@kernel
def run_shocks(
    economy: Economy, foresight: Foresight | None, scheme: Scheme, learner: Learner, shocks: Matrix, presample: int
) -> tuple[int, Record, Matrix]:
    """Run from the steady state through `shocks`, (periods, shocks), with agents who see every variable.

    Returns the cause, the record and the law under the last beliefs. BIC weights start after the `presample`. The model
    is `economy` with any `foresight`, and agents learn by `scheme` from the start in `learner`.
    """
    beliefs = first_beliefs(scheme, learner)
    size = economy.states.size
    periods = len(shocks)
    record = empty_record(learner, beliefs, periods)
    start = 0 * periods  # as in `run_filter`
    cause, held = learn(economy, foresight, scheme, learner, beliefs, economy.base, record, start, presample)
    law = held
    for t in range(periods):
        if cause != causes.SOLVED:
            break
        given = _given(record.path[t], economy.states, law.shape[1])
        for j in range(shocks.shape[1]):
            given[0, size + j] = shocks[t, j]
        place(record.path, t + 1, 0, given @ law.T)
        cause, learned = learn(economy, foresight, scheme, learner, beliefs, held, record, t + 1, presample)
        law = held if scheme.delayed else learned
        held = learned
    return cause, record, held


@kernel
def _given(variables: Vector, states: Indices, width: int) -> Matrix:
    """The row (s, 0, 1) on which next period's law acts."""
    given = zeros(1, width)
    for k in range(states.size):
        given[0, k] = variables[states[k]]
    given[0, width - 1] = 1.0
    return given
