"""Adaptive learning from Python."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from partialinfo.analysis.history import history_from
from partialinfo.api.model import Model, Parameters, _split
from partialinfo.arrays import Array
from partialinfo.dynare.options.learning import algorithm_of, check_options
from partialinfo.dynare.options.settings import Settings
from partialinfo.dynare.options.table import SMOOTHER
from partialinfo.errors import PartialInfoError
from partialinfo.learning.history import aggregate_beliefs, expectations, laws_in_levels, volatilities
from partialinfo.likelihood.learning import LearningLikelihood
from partialinfo.linalg.compiling import plain


@dataclass(frozen=True, eq=False, repr=False)
class LearningPaths:
    """Every table has a row for each period of the sample, from 1. Variables are in levels, without trends."""

    log_likelihood: float
    beliefs: pd.DataFrame
    """The aggregate coefficients after each period's update, by learned variable and regressor."""
    weights: pd.DataFrame
    hits: pd.DataFrame
    expectations: pd.DataFrame
    """What agents expect of the next period."""
    filtered: pd.DataFrame
    smoothed: pd.DataFrame
    shocks: pd.DataFrame
    volatility: pd.DataFrame
    drifts: Array
    transitions: Array
    impacts: Array
    """x(t) = drifts[t-1] + transitions[t-1] x(t-1) + impacts[t-1] e(t), with x as in the columns of `smoothed`."""


def with_learning(model: Model, kalman_algo: int, **options: float | str | os.PathLike[str] | Sequence[Any]) -> Model:
    """A copy whose agents learn. The keywords are the fields of `options_.learning`, and replace all earlier ones."""
    if model._changes.get("agents_observe") is not None:
        raise PartialInfoError("Learning cannot be combined with partial information. Leave out `with_information`.")
    ours = {
        "kalman_algo": np.array(kalman_algo),
        "learning": {name: _as_option(name, options[name]) for name in options},
    }
    algorithm_of(Settings(ours))
    check_options(Settings(ours), SMOOTHER)
    return replace(model, _options={**model._options, **ours, "attached": {}})


def learning_paths(model: Model, parameters: Parameters | None = None) -> LearningPaths:
    """Run the filter and the smoother of a model whose agents learn."""
    names, values = _split(parameters)
    likelihood = model._likelihood(names, values)
    if not isinstance(likelihood, LearningLikelihood):
        raise PartialInfoError("The agents of this model do not learn. Call `with_learning` first.")
    fit, design = likelihood.fit(values), likelihood.system.design
    member, record, laws = fit.member, fit.record, fit.filtered.laws[:-1]
    smoothed = history_from(fit.state_space(), member.point, likelihood.data, likelihood.start, plain).paths.smoothed
    variables, levels = design.frame.variables, member.rational.levels

    def table(values: np.ndarray, columns: Any) -> pd.DataFrame:
        return pd.DataFrame(values, pd.RangeIndex(1, len(laws) + 1, name="period"), columns)

    regressors, aggregate = aggregate_beliefs(design, record)
    pairs = pd.MultiIndex.from_product([design.learned, regressors], names=["variable", "regressor"])
    models = list(design.rules.forecasting_models) if design.rules.kalman else ["constant gain"]
    hits = table(record.hits[1:] > 0, [*models, "aggregate"])
    drifts, transitions, impacts = laws_in_levels(member, laws)
    return LearningPaths(
        log_likelihood=fit.log_likelihood,
        beliefs=table(aggregate[1:].reshape(len(laws), -1), pairs),
        weights=table(record.weights[1:], models),
        hits=hits if design.rules.kalman else hits[["aggregate"]],
        expectations=table(expectations(design, member, record)[1:, -1] + levels[design.frame.learned], design.learned),
        filtered=table(record.path[1:] + levels, variables),
        smoothed=table(fit.with_copies(smoothed) + levels, variables),
        shocks=table(smoothed.disturbances[:, : len(model.shocks)], model.shocks),
        volatility=table(volatilities(member, laws), variables),
        drifts=drifts,
        transitions=transitions,
        impacts=impacts,
    )


def _as_option(name: str, value: Any) -> Any:
    """As it would arrive from Octave."""
    if isinstance(value, str | os.PathLike):
        return os.fspath(value)
    if isinstance(value, list | tuple) and all(isinstance(item, str) for item in value):
        return list(value)
    try:
        return np.array(value, dtype=float)
    except (TypeError, ValueError):
        raise PartialInfoError(f"The learning setting {name} must be a number, a name or a list of names.") from None
