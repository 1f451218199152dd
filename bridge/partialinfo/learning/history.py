"""Simulated histories of learning, and what the economy is like at each date."""

import numpy as np

from partialinfo.arrays import Array, Indices, Matrix
from partialinfo.learning.design import Design
from partialinfo.learning.motion import is_stable, transition_of
from partialinfo.learning.recursions import run_shocks
from partialinfo.learning.regressors import in_order
from partialinfo.learning.system import LearningSystem, Member
from partialinfo.learning.updating import Record
from partialinfo.linalg.compiling import Runner, plain
from partialinfo.linalg.doubling import stationary_covariance
from partialinfo.linalg.unit_roots import STATIONARY_ONLY


def simulate(
    system: LearningSystem, member: Member, shocks: Matrix, presample: int, run: Runner
) -> tuple[Record, Matrix]:
    """Run the economy from its steady state through `shocks`, (periods, shocks) in their own units.

    Returns the record and the law of motion under the last beliefs. BIC weights start after the `presample`. Raises
    PartialInfoError if the beliefs break down. `member` is the `system` at one set of parameters.
    """
    agents = member.rational.economy, member.rational.foresight, system.design.scheme, member.learner
    cause, record, law = run(run_shocks)(*agents, np.ascontiguousarray(shocks), presample)
    if cause:
        raise system.explain(member.point, cause)
    return record, law


def expectations(design: Design, member: Member, record: Record) -> Array:
    """Return (periods + 1, models + 1, learned): the deviations that each forecasting model expects next period.

    The last of the models is the aggregate. `record` comes from a run of `member` under `design`.
    """
    given = np.column_stack([record.path, np.ones(len(record.path))])
    terms = record.coefficients * (given @ member.learner.ahead.T)
    belongs = design.scheme.equation[:, None] == np.arange(len(design.learned))
    each = np.stack([terms[:, span] @ belongs[span] for span in design.spans], axis=1) - member.learner.levels
    return np.concatenate([each, np.einsum("tm,tmj->tj", record.weights, each)[:, None]], axis=1)


def aggregate_beliefs(design: Design, record: Record) -> tuple[list[str], Array]:
    """Return every regressor's name, and the weighted coefficients as (periods + 1, learned, regressors).

    `record` comes from a run under `design`.
    """
    names = design.names_of(in_order([term for model in design.models for terms in model for term in terms]))
    weighted = record.coefficients * np.repeat(record.weights, np.diff(design.scheme.edges), axis=1)
    result = np.zeros((len(weighted), len(design.learned), len(names)))
    for path, equation, (_, regressor) in zip(weighted.T, design.scheme.equation, design.labels, strict=True):
        result[:, equation, names.index(regressor)] += path
    return names, result


def laws_in_levels(member: Member, laws: Array) -> tuple[Matrix, Array, Array]:
    """Return mu, T and R of x(t) = mu + T x(t-1) + R e(t), each with a first axis for the `laws`.

    They come from a run of `member`.
    """
    states = member.rational.economy.states
    levels = member.rational.levels
    transitions = np.zeros((len(laws), len(levels), len(levels)))
    transitions[:, :, states] = laws[:, :, : states.size]
    return laws[:, :, -1] + levels - transitions @ levels, transitions, laws[:, :, states.size : -1]


def volatilities(member: Member, laws: Array) -> Matrix:
    """Return (laws, variables): the standard deviations if each law held for ever; NaN where it is not stationary.

    The laws come from a run of `member`.
    """
    states = member.rational.economy.states
    result = np.full(laws.shape[:2], np.nan)
    for t, law in enumerate(laws):
        if plain(is_stable)(law, states, STATIONARY_ONLY):
            on_states = law[:, : states.size]
            on_shocks = law[:, states.size : -1]
            noise = on_shocks @ member.rational.shock_covariance @ on_shocks.T
            variance, finite = plain(stationary_covariance)(transition_of(law, states), noise[np.ix_(states, states)])
            if finite:
                result[t] = np.sqrt(np.abs((on_states @ variance * on_states).sum(axis=1) + noise.diagonal()))
    return result


def responses(member: Member, laws: Array, chosen: Indices, horizon: int) -> Array:
    """Return (laws, horizon, chosen, shocks): the responses to orthogonalised shocks while each law stays as it is.

    The laws come from a run of `member`.
    """
    states = member.rational.economy.states
    count = len(member.rational.shock_covariance)
    current = laws[:, :, states.size : -1] @ member.point.factor[:count, :count]
    result = np.zeros((len(laws), horizon, len(chosen), count))
    for step in range(horizon):
        result[:, step] = current[:, chosen]
        current = laws[:, :, : states.size] @ current[:, states]
    return result
