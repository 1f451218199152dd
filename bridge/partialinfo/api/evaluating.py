"""A model at the parameters that a program gives, and the tables of its results there."""

from collections.abc import Sequence

import pandas as pd

from partialinfo.analysis.intervals import Normal
from partialinfo.api.density import Parameters, names_and_values
from partialinfo.api.describing import names_of
from partialinfo.api.model import Model
from partialinfo.api.tables import Table, by_statistic, titled
from partialinfo.errors import PartialInfoError
from partialinfo.model.numbers import probability
from partialinfo.workflow.at_parameters import AtParameters


def at_parameters(model: Model, parameters: Parameters | None, with_data: bool) -> AtParameters:
    """Return `model` at `parameters`, for a computation that reads its data if `with_data`."""
    if not isinstance(model, Model):
        raise PartialInfoError("The first argument must be a Model. From an estimate, give its `model` and its `mode`.")
    problem = model._problem
    names, values = names_and_values(parameters)
    radius = problem.options.stability_radius if with_data else problem.radius
    return AtParameters(problem, radius, names, tuple(values))


def believer(solved: AtParameters, beliefs: bool | str) -> str | None:
    """Return the group of `solved` that `beliefs` names, or None. Raises PartialInfoError if nobody holds them."""
    group = beliefs if isinstance(beliefs, str) else None
    if beliefs and solved.learns:
        raise PartialInfoError("Agents who learn see every variable. `learning_paths` gives their coefficients.")
    if beliefs:
        solved.equilibrium.seen_by(group)
    return group


def banded(
    model: Model, found: Normal, coverage: float, rows: pd.Index, names: Sequence[str], title: str, remark: str
) -> Table:
    """Return the table of what was `found` in `model` for these `rows` and `names`, with bands of that `coverage`.

    It prints under `title`, and the `remark` says what the bands reflect.
    """
    coverage = probability(coverage, "coverage")
    low, high = found.band(coverage)
    statistics = {"mean": found.mean, "sd": found.deviation, "low": low, "high": high}
    frame = by_statistic(statistics, rows, pd.Index(names, name="variable"))
    note = f"The bands hold {100 * coverage:g}% of the probability. {remark}"
    return titled(frame, title, note, names_of(model._problem.source), coverage=coverage)
