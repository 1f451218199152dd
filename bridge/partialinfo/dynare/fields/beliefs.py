"""What the smoother and the simulation both print, store and draw about beliefs."""

import numpy as np

from partialinfo.dynare.fields.display import Fields, Item, figure, text
from partialinfo.dynare.options.learning import FIELDS
from partialinfo.dynare.read.algorithms import FROM_DRAW, FROM_FILE, algorithm_of
from partialinfo.dynare.read.beliefs import beliefs_path
from partialinfo.dynare.settings import Settings
from partialinfo.learning.design import Design
from partialinfo.learning.history import aggregate_beliefs, expectations
from partialinfo.learning.system import LearningSystem, Member
from partialinfo.learning.updating import Record
from partialinfo.model.names import listing


def learning_heading(system: LearningSystem, settings: Settings) -> Item:
    """Return the lines that say how the agents of `system` learn, which `settings` selected."""
    design = system.design
    rules = design.rules
    numbers = {**system.fixed._asdict(), **dict(rules.numbers)}
    shown = [f"{name} = {value}" for name, value in numbers.items() if algorithm_of(settings).number in FIELDS[name]]
    learned = f"Learned: {listing(design.learned, 40)}"
    if rules.rational:
        learned += f". Rational: {listing(rules.rational, 40)}"
    if rules.kalman:
        forecasts = f"Forecasting models: {' | '.join(rules.forecasting_models)}"
        if len(design.models) > 1:
            forecasts += f", with {'BIC' if rules.bic else 'equal'} weights"
    else:
        forecasts = f"Regressors: {listing(design.names_of(design.models[0][0]), 40)}"
    meanings = settings.raw("auxiliary_meanings") or {}
    method = "the Kalman filter" if rules.kalman else "constant gain"
    return text(
        "",
        f"ADAPTIVE LEARNING by {method}, {'with' if rules.constant else 'without'} a constant",
        f"  {learned}",
        f"  {forecasts}",
        *(f"  Dynare's {name} stands for {meaning}" for name, meaning in meanings.items() if isinstance(meaning, str)),
        f"  Initial beliefs: {_origin_of_beliefs(settings)}",
        f"  {', '.join(shown)}",
        f"  Projection {'on' if rules.projection else 'off'}; timing of the {'code' if rules.delayed else 'paper'}.",
    )


def _origin_of_beliefs(settings: Settings) -> str:
    origin = algorithm_of(settings).beliefs
    if origin == FROM_DRAW:
        return "the rational solution at the current parameters"
    return str(beliefs_path(settings)) if origin == FROM_FILE else f"the rational solution at {beliefs_path(settings)}"


def belief_fields(design: Design, member: Member, record: Record) -> Fields:
    """Return the beliefs in `record`, a history of `member`, as the authors' fields and ours under `partialinfo`.

    Periods run along the last axis, except in `errors`.
    """
    regressors, aggregate = aggregate_beliefs(design, record)
    expected = expectations(design, member, record)
    learned = design.frame.learned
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
        first = member.regressions[0]
        start = 1 if design.rules.constant else 0
        ours["betamat"] = first.slopes.reshape(len(learned), -1).T[start:]
        ours["SecondMoments"] = first.covariance[start:, start:]
    return {
        "bet": [*(record.coefficients[1:, span].T for span in design.spans), aggregate[1:].transpose(1, 2, 0)],
        "exps": (expected[1:, -1] + member.rational.levels[learned]).T,
        "errors": (record.path[1:, None, learned] - expected[:-1]).transpose(2, 0, 1),
        "partialinfo": {"learning": ours},
    }


def hit_lines(design: Design, record: Record) -> Item:
    """Return the lines that say when the projection facility of `design` acted in `record`."""
    *of_models, of_law = record.hits[1:].T
    hits = {f"forecasting model {i}": each for i, each in enumerate(of_models, 1)} if design.rules.kalman else {}
    hits["the law of motion"] = of_law
    lines = []
    for name, flags in hits.items():
        dates = [str(t + 1) for t in np.flatnonzero(flags)]
        line = f"Projection hits of {name}: {len(dates)}"
        if dates:
            line += f", in periods {listing(dates, 12)}"
        lines.append(line)
    return text("", *lines)


def belief_figures(design: Design, record: Record, listed: list[str]) -> list[Item]:
    """Return figures of the beliefs in `record` about the `listed` variables, or all if `design` learns none."""
    regressors, aggregate = aggregate_beliefs(design, record)
    wanted = set(listed) & set(design.learned) or set(design.learned)
    used = set(design.labels)
    pairs = [(name, regressor) for name in design.learned for regressor in regressors]
    shown = [i for i, (name, regressor) in enumerate(pairs) if (name, regressor) in used and name in wanted]
    paths = aggregate[1:].reshape(len(aggregate) - 1, -1)[:, shown]
    figures = [figure("Beliefs", "Beliefs", [": ".join(pairs[i]) for i in shown], [paths])]
    if len(design.models) > 1:
        models = design.rules.forecasting_models
        figures.append(figure("Weights of the forecasting models", "ModelWeights", models, [record.weights[1:]]))
    return figures
