"""Tables with a row of invertibility verdicts for each of many models, and their figures."""

import os
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from partialinfo.api.model import Model
from partialinfo.api.tables import titled
from partialinfo.errors import ComputationFailed, PartialInfoError, PartialInfoWarning
from partialinfo.files import replacing
from partialinfo.model.linear import LinearModel
from partialinfo.solve.invertibility import eigenvalues, invertibility
from partialinfo.workflow.problem import Problem
from partialinfo.workflow.solving import Equilibrium

VERDICTS = ("E_invertible_perfect", "A_invertible_imperfect", "E_invertible_imperfect")
_MEASURES = (
    *(f"{measure}_{kind}" for measure in ("missed", "worst", "root") for kind in ("perfect", "imperfect")),
    *(f"rank_{name}" for name in ("E", "EB", "J", "JB")),
)
_FIGURE_FORMATS = (".png", ".pdf", ".svg", ".eps")


def verdict_table(
    model: Model,
    cases: Iterable[Callable[[], LinearModel]],
    index: pd.Index,
    more: Callable[[Equilibrium], dict[str, float]] = lambda _: {},
) -> pd.DataFrame:
    """Return a row of verdicts, labelled by `index`, for each of `cases`, which build variants of `model`.

    A case with no equilibrium is a row with its reason, and so is one whose computation failed.
    Each distinct warning is passed on once. `more` gives further columns for a case that has an equilibrium.
    """
    table = pd.DataFrame([_row(model._problem, case, more) for case in cases], index=index)
    for caveat, count in table["caveat"][table["caveat"] != ""].value_counts().items():
        warnings.warn(f"In {count} of {len(table)} cases: {caveat}", PartialInfoWarning, stacklevel=3)
    return titled(table.astype(dict.fromkeys(VERDICTS, "boolean")), "")


def _row(
    problem: Problem, case: Callable[[], LinearModel], more: Callable[[Equilibrium], dict[str, float]]
) -> dict[str, Any]:
    try:
        with warnings.catch_warnings(record=True, action="always", category=PartialInfoWarning) as caveats:
            equilibrium = problem.solve(case(), problem.radius)
        found = invertibility(equilibrium.parts)
    except PartialInfoError as error:
        empty = dict.fromkeys(VERDICTS) | dict.fromkeys(_MEASURES, np.nan)
        failed = isinstance(error, ComputationFailed)
        return {"solved": False, **empty, "reason": str(error), "caveat": "", "not_computed": failed}
    roots = [pd.Series(eigenvalues(fit)) for fit in (found.f_perfect, found.f_imperfect)]
    measures = (
        *(each.mean() for each in roots),
        *(each.max() for each in roots),
        found.root_perfect,
        found.root_imperfect,
        *(found.ranks[name] for name in ("E", "EB", "J", "JB")),
    )
    verdicts = (found.e_perfect, found.a_imperfect, found.e_imperfect)
    return {
        **more(equilibrium),
        "solved": True,
        **{name: verdict.holds for name, verdict in zip(VERDICTS, verdicts, strict=True)},
        **dict(zip(_MEASURES, measures, strict=True)),
        "reason": f"{found.a_imperfect.reason} {found.e_imperfect.reason}",
        "caveat": " ".join(str(caveat.message) for caveat in caveats),
        "not_computed": any(verdict.holds is None for verdict in verdicts),
    }


def figure_path(path: str | os.PathLike[str]) -> Path:
    """Return `path`, or refuse it if its ending names no format of figure."""
    if Path(path).suffix.lower() not in _FIGURE_FORMATS:
        raise PartialInfoError(f"Cannot tell the format of '{path}'. End its name in {', '.join(_FIGURE_FORMATS)}.")
    return Path(path)


@contextmanager
def drawing(path: str | os.PathLike[str], width: float, height: float) -> Iterator[Any]:
    """Yield the axes of a figure of `width` by `height` inches, and then save it to `path`.

    It needs no display, and leaves pyplot's state alone.
    """
    from matplotlib.figure import Figure

    target = figure_path(path)
    figure = Figure(figsize=(width, height), layout="constrained")
    yield figure.subplots()
    with replacing(target) as scratch:
        figure.savefig(scratch, dpi=150)
