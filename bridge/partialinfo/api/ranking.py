"""Which observables reveal the shocks, as in Table 1 of Levine, Pearlman and Yang (2020), and which serve policy?"""

import math
import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from partialinfo.analysis.loss import expected_objective
from partialinfo.api.density import Parameters
from partialinfo.api.model import Model
from partialinfo.api.policy import Weights, loss_in
from partialinfo.api.verdicts import drawing, verdict_table
from partialinfo.errors import PartialInfoError
from partialinfo.model.groups import refuse_groups
from partialinfo.model.linear import LinearModel, joint_covariance
from partialinfo.model.names import positions
from partialinfo.model.policy import Objective
from partialinfo.solve.layout import lay_out
from partialinfo.workflow.policy import Loss, informed_loss
from partialinfo.workflow.solving import Equilibrium

MOST_SETS = 5000
_MOST_BARS = 40


@dataclass(frozen=True, eq=False)
class Ranking:
    """Sets of observables, by how well they reveal the shocks or by their loss. Get one from `rank_observables`."""

    table: pd.DataFrame
    """A row for each set, best first, labelled such as "Y, C"."""

    def plot(self, path: str | os.PathLike[str]) -> None:
        """Draw the loss with each of the best 40 sets, if they are ranked by it, and else what a VAR misses.

        `path` is a .png, .pdf, .svg or .eps file.
        """
        shown = self.table.head(_MOST_BARS)
        with drawing(path, 7.5, 1.8 + 0.3 * len(shown)) as axes:
            if "loss" in shown:
                _draw_losses(axes, shown)
            else:
                _draw_misses(axes, shown)
            cut = f": the best {len(shown)} of {len(self.table)}" if len(shown) < len(self.table) else ""
            axes.set_yticks(np.arange(len(shown)), shown.index, parse_math=False)
            axes.set(ylim=(len(shown) - 0.4, -0.6), title=f"Sets of observables{cut}")
            axes.figure.legend(loc="outside lower center", ncols=2, frameon=False)


def _draw_misses(axes: Any, shown: pd.DataFrame) -> None:
    places = np.arange(len(shown))
    for kind, shift, colour in (("perfect", -0.2, "#56B4E9"), ("imperfect", 0.2, "#D55E00")):
        axes.barh(places + shift, shown[f"missed_{kind}"], 0.4, color=colour, label=f"{kind} information")
    for place, row in enumerate(shown.itertuples()):
        if note := _note(row):
            below_bar = 0.2 if row.missed_perfect > 1e-3 else 0.0
            axes.text(0.01, place + below_bar, note, va="center", size="small")
    axes.set(xlim=(0, 1), xlabel="Average share of a shock's variance that a VAR misses")


def _draw_losses(axes: Any, shown: pd.DataFrame) -> None:
    finite = np.isfinite(shown["loss"])
    axes.barh(np.arange(len(shown)), shown["loss"].where(finite), 0.6, color="#D55E00", label="imperfect information")
    if finite.any():
        informed = (shown["loss"] - shown["due_to_information"])[finite].iloc[0]
        axes.axvline(informed, color="#0072B2", label="perfect information")
    for place, row in enumerate(shown.itertuples()):
        if not finite.iloc[place]:
            note = "infinite" if row.solved else _note(row)
            axes.text(0.01, place, note, va="center", size="small", transform=axes.get_yaxis_transform())
    axes.set_xlabel("Expected loss in each period")


def rank_observables(
    model: Model,
    size: int,
    candidates: Sequence[str] | None = None,
    *,
    parameters: Parameters | None = None,
    weights: Weights | None = None,
) -> Ranking:
    """Let agents and the econometrician both see each set of observables in turn, and rank the sets.

    The result has a `table` and a `plot`. With `weights`, or under optimal policy, the sets are ranked by their `loss`.
    Otherwise they are ranked by how well they reveal the shocks. At most 5000 sets are compared.

    Args:
        model: Any model without groups. Agents go on seeing any shocks that they observe in it.
        size: The number of variables in a set.
        candidates: The variables to choose from, by default all declared ones. Each keeps any measurement error.
        parameters: Values by name, in place of the model's own.
        weights: The weights of a loss, as in `policy_loss`. A policy rule keeps its coefficients in every set.

    Example:
        >>> ranking = partialinfo.rank_observables(model, 1, ["gap", "inflation"], weights={"inflation": 1})
        >>> best = ranking.table["loss"].idxmin()
    """
    refuse_groups(model._problem.groups, "`rank_observables`")
    linear = model._linear(parameters)
    if linear.error_levels:
        raise PartialInfoError("Sets of observables cannot be ranked with error_ar. Write the errors in the model.")
    if candidates is None:
        candidates = model._problem.source.declared
    names = (candidates,) if isinstance(candidates, str) else tuple(candidates)
    positions(names, linear.variables, "candidate")
    if not (isinstance(size, int | np.integer) and 1 <= size <= len(names)):
        raise PartialInfoError(f"The size of a set must be a whole number from 1 to {len(names)}, the candidates.")
    if (count := math.comb(len(names), size)) > MOST_SETS:
        raise PartialInfoError(
            f"There are {count} sets of {size} among {len(names)} candidates, and the limit is {MOST_SETS}. "
            "Name fewer candidates."
        )
    lay_out(linear, model._problem.radius)  # no set can mend a model that has no saddle path
    sets = list(combinations(names, size))
    labels = pd.Index([", ".join(chosen) for chosen in sets], name="observed")
    cases = (partial(_observing, linear, chosen) for chosen in sets)
    if linear.policy:
        linear.policy.check_information(is_perfect=False, has_groups=False)
    if weights is not None:
        return Ranking(_by_loss(model, linear, loss_in(model, weights), cases, labels))
    if linear.policy:
        return Ranking(_by_loss(model, linear, linear.policy.objective.as_loss, cases, labels))
    table = verdict_table(model, cases, labels)
    # Rounded, so that rounding error does not order sets that are equally good.
    keys = table[["E_invertible_imperfect", "missed_imperfect", "worst_imperfect", "missed_perfect"]].astype(float)
    order = keys.round(7).sort_values(list(keys), ascending=[False, True, True, True]).index
    return Ranking(table.loc[order])


def _by_loss(
    model: Model, linear: LinearModel, loss: Objective, cases: Iterable[Callable[[], LinearModel]], labels: pd.Index
) -> pd.DataFrame:
    informed = informed_loss(linear, loss, model._problem.radius)

    def columns(equilibrium: Equilibrium) -> dict[str, float]:
        found = Loss.beside(expected_objective(equilibrium.space, loss), informed)
        return {"loss": found.total, "due_to_information": found.due_to_information}

    table = verdict_table(model, cases, labels, columns)
    first = ["loss", "due_to_information"]
    table = table.reindex(columns=[*first, *table.columns.drop(first, errors="ignore")])
    # To eight digits, so that rounding error does not order sets that are equally good.
    return table.sort_values("loss", key=lambda column: column.map("{:.7e}".format).astype(float), kind="stable")


def _note(row: Any) -> str:
    if row.not_computed:
        return "not computed"
    if not row.solved:
        return "no equilibrium"
    return "invertible" if row.E_invertible_imperfect else ""


def _observing(model: LinearModel, names: tuple[str, ...]) -> LinearModel:
    count = len(model.shocks)
    kept = np.array([[name == other for other in model.errors] for name in names], dtype=float)
    errors = kept @ model.covariance[count:, count:] @ kept.T
    covariance = joint_covariance(model.covariance[:count, :count], errors if errors.any() else np.zeros((0, 0)))
    shocks = tuple(name for name in model.agents_observe or () if name not in model.variables)
    return replace(model, observed=names, agents_observe=names + shocks, covariance=covariance)
