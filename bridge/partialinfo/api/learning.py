"""Adaptive learning from Python."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from partialinfo.api.density import Parameters, names_and_values
from partialinfo.api.describing import names_of
from partialinfo.api.model import Model
from partialinfo.api.samples import dates, numbered
from partialinfo.api.tables import titled
from partialinfo.arrays import Array
from partialinfo.dynare.options.learning import learning_from_keywords
from partialinfo.dynare.read.source import DynareSource
from partialinfo.errors import PartialInfoError
from partialinfo.learning.history import aggregate_beliefs, expectations, laws_in_levels, volatilities
from partialinfo.likelihood.learning import LearningLikelihood
from partialinfo.model.groups import refuse_groups
from partialinfo.model.policy import refuse_policy
from partialinfo.workflow.learning import learn_from_data


@dataclass(frozen=True, eq=False, repr=False)
class LearningPaths:
    """The history of an economy of learners. Get one from `learning_paths`.

    Every table has a row for each period of the sample. Variables are in levels, without trends.

    Example:
        >>> learners = partialinfo.with_learning(partialinfo.load("ordinary.mod"), 203, gain=0.02)
        >>> last_beliefs = partialinfo.learning_paths(learners).beliefs.iloc[-1]
    """

    log_likelihood: float
    """Of the sample."""
    beliefs: pd.DataFrame
    """The aggregate coefficients after each period's update, by learned variable and regressor."""
    weights: pd.DataFrame
    """The weight of each forecasting model."""
    hits: pd.DataFrame
    """Whether the projection facility, which keeps beliefs from exploding, stepped in."""
    expectations: pd.DataFrame
    """What agents expect of the next period."""
    filtered: pd.DataFrame
    """The variables, given the data up to each period."""
    smoothed: pd.DataFrame
    """The variables, given the whole sample."""
    shocks: pd.DataFrame
    """The shocks, given the whole sample."""
    volatility: pd.DataFrame
    """Each variable's standard deviation if that period's beliefs lasted for ever."""
    drifts: Array
    transitions: Array
    impacts: Array
    """x(t) = drifts[t-1] + transitions[t-1] x(t-1) + impacts[t-1] e(t), with x as in the columns of `smoothed`."""


def with_learning(model: Model, kalman_algo: int, **options: float | str | os.PathLike[str] | Sequence[Any]) -> Model:
    """Return a copy of a model whose agents learn, in place of having rational expectations.

    Args:
        model: A model whose agents see everything.
        kalman_algo: The number of the algorithm, such as 603.
        **options: The fields of `options_.learning`. They replace all earlier ones.

    Example:
        >>> learners = partialinfo.with_learning(partialinfo.load("ordinary.mod"), 203, gain=0.02)
    """
    refuse_groups(model._problem.groups, "Learning")
    problem = model._problem
    refuse_policy(problem.linear().policy, "Learning")
    if problem.information.get("agents_observe") is not None:
        raise PartialInfoError("Learning cannot be combined with partial information. Leave out `with_information`.")
    source = problem.source
    learning = learning_from_keywords(
        kalman_algo, options, source.settings if isinstance(source, DynareSource) else None
    )
    problem = replace(problem, options=replace(problem.options, learning=learning))
    return model._changed(problem, "with_learning", kalman_algo=kalman_algo, **options)


def learning_paths(model: Model, parameters: Parameters | None = None, *, dated: bool = False) -> LearningPaths:
    """Run the filter and the smoother of a model whose agents learn, and return what they believed in each period.

    Args:
        model: A model with data, whose agents learn.
        parameters: Values by name, in place of the model's own, such as an estimate's `mode`.
        dated: Whether to label the rows by the data's dates, in place of numbers from 1.

    Example:
        >>> learners = partialinfo.with_learning(partialinfo.load("ordinary.mod"), 203, gain=0.02)
        >>> expected = partialinfo.learning_paths(learners, dated=True).expectations
    """
    names, values = names_and_values(parameters)
    likelihood = model._likelihood(names, values)
    if not isinstance(likelihood, LearningLikelihood):
        raise PartialInfoError("The agents of this model do not learn. Call `with_learning` first.")
    fit, history = learn_from_data(likelihood, values)
    design = fit.system.design
    record = fit.record
    laws = fit.filtered.laws[:-1]
    smoothed = history.paths.smoothed
    variables = design.frame.variables
    levels = fit.member.rational.levels

    assert model._problem.data is not None
    rows = dates(model._problem.data) if dated else numbered(len(laws))

    def table(values: np.ndarray, columns: Any) -> pd.DataFrame:
        return titled(pd.DataFrame(values, rows, columns), "", names=names_of(model._problem.source))

    regressors, aggregate = aggregate_beliefs(design, record)
    pairs = pd.MultiIndex.from_product([design.learned, regressors], names=["variable", "regressor"])
    models = list(design.rules.forecasting_models) if design.rules.kalman else ["constant gain"]
    hits = table(record.hits[1:] > 0, [*models, "aggregate"])
    expected = expectations(design, fit.member, record)[1:, -1] + levels[design.frame.learned]
    drifts, transitions, impacts = laws_in_levels(fit.member, laws)
    return LearningPaths(
        log_likelihood=fit.log_likelihood,
        beliefs=table(aggregate[1:].reshape(len(laws), -1), pairs),
        weights=table(record.weights[1:], models),
        hits=hits if design.rules.kalman else hits[["aggregate"]],
        expectations=table(expected, design.learned),
        filtered=table(record.path[1:] + levels, variables),
        smoothed=table(fit.with_copies(smoothed) + levels, variables),
        shocks=table(smoothed.disturbances[:, : len(model.shocks)], model.shocks),
        volatility=table(volatilities(fit.member, laws), variables),
        drifts=drifts,
        transitions=transitions,
        impacts=impacts,
    )
