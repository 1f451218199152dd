"""What the smoother and the simulation both print, store and draw about beliefs."""

from typing import Any

import numpy as np

from partialinfo.dynare.fields.display import Item, figure, text
from partialinfo.dynare.options.learning import FIELDS, FROM_DRAW, FROM_FILE, algorithm_of
from partialinfo.dynare.options.settings import Settings
from partialinfo.dynare.read.beliefs import beliefs_path
from partialinfo.learning.design import Design
from partialinfo.learning.history import aggregate_beliefs, expectations
from partialinfo.learning.system import LearningSystem, Member
from partialinfo.learning.updating import Record
from partialinfo.model.names import listing


def description_of(system: LearningSystem, settings: Settings) -> Item:
    design, rules, algorithm = system.design, system.design.rules, algorithm_of(settings)
    numbers = {**system.fixed._asdict(), **dict(rules.numbers)}
    shown = [f"{name} = {value}" for name, value in numbers.items() if algorithm.number in FIELDS[name]]
    source = "the rational solution at the current parameters"
    if algorithm.beliefs != FROM_DRAW:
        source = "the rational solution at " * (algorithm.beliefs != FROM_FILE) + str(beliefs_path(settings))
    if rules.kalman:
        weights = f", with {'BIC' if rules.bic else 'equal'} weights" * (len(design.models) > 1)
        forecasts = f"Forecasting models: {' | '.join(rules.forecasting_models)}{weights}"
    else:
        forecasts = f"Regressors: {listing(design.names_of(design.models[0][0]), 40)}"
    meanings = settings.raw("auxiliary_meanings") or {}
    method = "the Kalman filter" if rules.kalman else "constant gain"
    return text(
        "",
        f"ADAPTIVE LEARNING by {method}, {'with' if rules.constant else 'without'} a constant",
        f"  Learned: {listing(design.learned, 40)}"
        + f". Rational: {listing(rules.rational, 40)}" * bool(rules.rational),
        f"  {forecasts}",
        *(f"  Dynare's {name} stands for {meaning}" for name, meaning in meanings.items() if isinstance(meaning, str)),
        f"  Initial beliefs: {source}",
        f"  {', '.join(shown)}",
        f"  Projection {'on' if rules.projection else 'off'}; timing of the {'code' if rules.delayed else 'paper'}.",
    )


def belief_fields(design: Design, member: Member, record: Record) -> dict[str, Any]:
    """The authors' fields, and ours under `partialinfo`. Periods run along the last axis, but in `errors`."""
    regressors, aggregate = aggregate_beliefs(design, record)
    expected, learned = expectations(design, member, record), design.frame.learned
    hits = record.hits[1:] if design.rules.kalman else record.hits[1:, -1:]
    ours = {
        "variables": design.frame.variables,
        "learned": design.learned,
        "regressors": regressors,
        "coefficient_names": [[": ".join(label) for label in design.labels[span]] for span in design.spans],
        "initial_beliefs": [record.coefficients[0, span] for span in design.spans],
        "weights": record.weights[1:].T,
        "hits": hits[:, -1].sum(),
        "hit_dates": np.flatnonzero(hits[:, -1]) + 1,
        "model_hits": hits[:, :-1].sum(axis=0),
        "model_hit_dates": [np.flatnonzero(column) + 1 for column in hits.T[:-1]],
    }
    if not design.rules.kalman:
        first, start = member.regressions[0], int(design.rules.constant)
        ours["betamat"] = first.slopes.reshape(len(learned), -1).T[start:]
        ours["SecondMoments"] = first.covariance[start:, start:]
    return {
        "bet": [*(record.coefficients[1:, span].T for span in design.spans), aggregate[1:].transpose(1, 2, 0)],
        "exps": (expected[1:, -1] + member.rational.levels[learned]).T,
        "errors": (record.path[1:, None, learned] - expected[:-1]).transpose(2, 0, 1),
        "partialinfo": {"learning": ours},
    }


def hit_lines(design: Design, record: Record) -> Item:
    names = [f"forecasting model {i + 1}" for i in range(len(design.models))] + ["the law of motion"]
    lines = []
    for name, hits in list(zip(names, record.hits[1:].T, strict=True))[0 if design.rules.kalman else -1 :]:
        dates = [str(t + 1) for t in np.flatnonzero(hits)]
        lines.append(f"Projection hits of {name}: {len(dates)}" + f", in periods {listing(dates, 12)}" * bool(dates))
    return text("", *lines)


def belief_figures(design: Design, record: Record, listed: list[str]) -> list[Item]:
    """The equations of the `listed` variables, or all if none of those is learned."""
    regressors, aggregate = aggregate_beliefs(design, record)
    wanted, used = set(listed) & set(design.learned) or set(design.learned), set(design.labels)
    pairs = [(name, regressor) for name in design.learned for regressor in regressors]
    shown = [i for i, pair in enumerate(pairs) if pair in used and pair[0] in wanted]
    paths = aggregate[1:].reshape(len(aggregate) - 1, -1)[:, shown]
    figures = [figure("Beliefs", "Beliefs", [": ".join(pairs[i]) for i in shown], [paths])]
    if len(design.models) > 1:
        models = design.rules.forecasting_models
        figures.append(figure("Weights of the forecasting models", "ModelWeights", models, [record.weights[1:]]))
    return figures
