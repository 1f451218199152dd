"""Histories of learning, smoothed or simulated, and what the economy is like at each date."""

from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Array, Indices, Matrix
from partialinfo.learning.design import Design
from partialinfo.learning.likelihood import Fit
from partialinfo.learning.motion import is_stable, transition_of
from partialinfo.learning.recursions import run_shocks
from partialinfo.learning.regressors import in_order
from partialinfo.learning.system import Member, System
from partialinfo.learning.updating import Record
from partialinfo.linalg.compiling import Runner, plain
from partialinfo.linalg.doubling import stationary_covariance
from partialinfo.linalg.unit_roots import STATIONARY_ONLY


class Smoothed(NamedTuple):
    """Each is (periods, any), in deviations from the steady state."""

    variables: Matrix
    shocks: Matrix
    errors: Matrix


def smooth(fit: Fit) -> Smoothed:
    """Durbin and Koopman's (2012) disturbance smoother. The laws depend only on past data, so they are given."""
    evidence, laws, states = fit.evidence, fit.filtered.laws, fit.member.rational.economy.states
    periods, size = len(evidence.deviations), states.size
    scores, surprises = np.zeros((periods + 1, laws.shape[1])), np.zeros(evidence.deviations.shape)
    for t in reversed(range(periods)):
        scores[t, states] = scores[t + 1] @ laws[t + 1, :, :size]
        surprises[t] = fit.filtered.scaled[t] @ np.append(-scores[t], 1.0)
        scores[t, evidence.observed] += surprises[t]
    impacts = laws[:-1, :, size:-1].copy()
    impacts[0] = fit.member.rational.impact  # no beliefs govern the first period, which has the filter's start
    shocks = np.einsum("tv,tvs->ts", scores[:-1], impacts) @ evidence.shock_covariance
    variables = np.zeros_like(scores[:-1])
    variables[0] = evidence.first @ scores[0]
    for t in range(1, periods):
        variables[t] = laws[t] @ np.concatenate([variables[t - 1, states], shocks[t], [1.0]])
    return Smoothed(variables, shocks, surprises @ evidence.error_covariance)


def simulate(system: System, member: Member, shocks: Matrix, presample: int, run: Runner) -> tuple[Record, Matrix]:
    """Also return the law of the last beliefs. `shocks` is (periods, shocks). BIC starts after the `presample`."""
    agents = member.rational.economy, member.rational.foresight, system.design.scheme, member.learner
    cause, record, law = run(run_shocks)(*agents, np.ascontiguousarray(shocks), presample)
    if cause:
        raise system.explain(member.point, cause)
    return record, law


def predictions(fit: Fit) -> Matrix:
    """For each period, the next one's deviations as expected from the data so far."""
    states, laws = fit.member.rational.economy.states, fit.filtered.laws[1:]
    return np.einsum("tvs,ts->tv", laws[:, :, : states.size], fit.record.path[1:, states]) + laws[:, :, -1]


def expectations(design: Design, member: Member, record: Record) -> Array:
    """(periods + 1, models + 1, learned): the deviations that each model, and last the aggregate, expects next."""
    given = np.column_stack([record.path, np.ones(len(record.path))])
    terms = record.coefficients * (given @ member.learner.ahead.T)
    belongs = design.scheme.equation[:, None] == np.arange(len(design.learned))
    each = np.stack([terms[:, span] @ belongs[span] for span in design.spans], axis=1) - member.learner.levels
    return np.concatenate([each, np.einsum("tm,tmj->tj", record.weights, each)[:, None]], axis=1)


def aggregate_beliefs(design: Design, record: Record) -> tuple[list[str], Array]:
    """Every regressor's name, and the weighted coefficients, (periods + 1, learned, regressors)."""
    names = design.names_of(in_order([term for model in design.models for terms in model for term in terms]))
    weighted = record.coefficients * np.repeat(record.weights, np.diff(design.scheme.edges), axis=1)
    result = np.zeros((len(weighted), len(design.learned), len(names)))
    for path, equation, (_, regressor) in zip(weighted.T, design.scheme.equation, design.labels, strict=True):
        result[:, equation, names.index(regressor)] += path
    return names, result


def laws_in_levels(member: Member, laws: Array) -> tuple[Matrix, Array, Array]:
    """mu, T and R of x(t) = mu + T x(t-1) + R e(t), each with a first axis for the laws."""
    states, levels = member.rational.economy.states, member.rational.levels
    transitions = np.zeros((len(laws), len(levels), len(levels)))
    transitions[:, :, states] = laws[:, :, : states.size]
    return laws[:, :, -1] + levels - transitions @ levels, transitions, laws[:, :, states.size : -1]


def volatilities(member: Member, laws: Array) -> Matrix:
    """(laws, variables): standard deviations if each law held for ever; NaN where it is not stationary."""
    states, result = member.rational.economy.states, np.full(laws.shape[:2], np.nan)
    for t, law in enumerate(laws):
        if plain(is_stable)(law, states, STATIONARY_ONLY):
            on_states, on_shocks = law[:, : states.size], law[:, states.size : -1]
            noise = on_shocks @ member.rational.shock_covariance @ on_shocks.T
            variance = plain(stationary_covariance)(transition_of(law, states), noise[np.ix_(states, states)])[0]
            result[t] = np.sqrt(np.abs((on_states @ variance * on_states).sum(axis=1) + noise.diagonal()))
    return result


def responses(member: Member, laws: Array, chosen: Indices, horizon: int) -> Array:
    """(laws, horizon, chosen, shocks): responses to orthogonalised shocks while each law stays as it is."""
    states, count = member.rational.economy.states, len(member.rational.shock_covariance)
    current = laws[:, :, states.size : -1] @ member.point.factor[:count, :count]
    result = np.zeros((len(laws), horizon, len(chosen), count))
    for step in range(horizon):
        result[:, step] = current[:, chosen]
        current = laws[:, :, : states.size] @ current[:, states]
    return result
