"""Comparing models by their forecasts of periods that their estimation never saw."""

import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from partialinfo.analysis.scores import Score
from partialinfo.api.estimates import Estimate
from partialinfo.api.loading import load
from partialinfo.api.model import Model
from partialinfo.api.tables import Table, titled
from partialinfo.dynare.options.likelihood import asks_for_ours
from partialinfo.dynare.read.source import DynareSource
from partialinfo.errors import PartialInfoError
from partialinfo.estimate.messages import warn
from partialinfo.linalg.compiling import explaining_waits
from partialinfo.model.numbers import whole_number
from partialinfo.terminal import reporting
from partialinfo.workflow.estimation_options import Overrides
from partialinfo.workflow.scoring import MOST_HELD_BACK, Entrant, Place, hold_contest

Forecaster = Model | Estimate | str | os.PathLike[str]


def forecast_scores(
    given: Mapping[str, Forecaster],
    hold_back: int,
    horizons: int | Sequence[int],
    draws: int,
    seed: int | None,
    report: Callable[[str], None] | None,
) -> Table:
    """Score the models `given`. `hold_back`, `horizons`, `draws`, `seed` and `report` are as in `compare`."""
    hold_back = whole_number(hold_back, "number of periods to hold back", 1, MOST_HELD_BACK)
    steps = sorted({whole_number(each, "horizon", 1, MOST_HELD_BACK) for each in np.ravel(horizons)})
    if not steps:
        raise PartialInfoError("There is no horizon to score. Give one or more, such as 1 and 4.")
    overrides = Overrides(
        draws=whole_number(draws, "number of draws", 0, 2**53),
        seed=None if seed is None else whole_number(seed, "seed", 0, 2**53),
    )
    models = {name: _model_of(each) for name, each in given.items()}
    entrants = {name: _entrant(name, model, overrides) for name, model in models.items()}
    with reporting(report) as shown, explaining_waits(shown):
        scores, values = hold_contest(entrants, hold_back, steps, shown)
    frame = pd.DataFrame(scores.values(), pd.MultiIndex.from_tuples(scores, names=Place._fields), Score._fields)
    if not draws:
        frame = frame.drop(columns=["log_score_simulation_error", "rmse_simulation_error"])
    notes = [f"{name}: {model.information} {_origin(model, len(values[name]))}" for name, model in models.items()]
    notes.append(
        f"Gaps are against {next(iter(models))}. A higher log score is better, and so is a lower root mean squared "
        "error. A gap of less than twice its error may be chance."
    )
    means = {
        name: dict(zip(models[name].estimated, each.mean(axis=0).tolist(), strict=True))
        for name, each in values.items()
    }
    return titled(frame, f"Forecasts of the last {hold_back} periods", "\n".join(notes), parameters=means)


def _origin(model: Model, draws: int) -> str:
    if not model.estimated:
        return "Nothing is estimated, so make sure that its calibration does not rest on these periods."
    return f"It uses {f'{draws} posterior draws' if draws > 1 else 'the mode'} from the earlier periods."


def _model_of(given: Forecaster) -> Model:
    if isinstance(given, Model):
        return given
    if isinstance(given, Estimate):
        return given.model
    if Path(given).suffix.lower() in (".json", ".mat"):
        return Estimate.open(given).model
    model = load(given)
    source = model._problem.source
    assert isinstance(source, DynareSource)
    # A file means here what it means to Dynare, although `load` alone has its agents observe only varobs.
    return model if asks_for_ours(source.settings) else model.with_information("all")


def _entrant(name: str, model: Model, overrides: Overrides) -> Entrant:
    if not model.estimated:
        return Entrant(model._problem, None)
    source = model._problem.source
    if isinstance(source, DynareSource) and "mode" in source.tree:
        warn(
            f"{name} is estimated again without the periods that are held back, but its search starts from a mode_file "
            "that may have seen them. If the posterior has several modes, that can flatter it: leave out mode_file."
        )
    try:
        return Entrant(model._problem, model._plan(overrides))
    except PartialInfoError as error:
        raise PartialInfoError(f"{name}: {error}") from None
