"""Which observables reveal the shocks? Table 1 of Levine, Pearlman and Yang (2020), for any model."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from partialinfo.api.density import Parameters
from partialinfo.api.model import Model
from partialinfo.api.verdicts import drawing, verdict_table
from partialinfo.errors import PartialInfoError
from partialinfo.model.groups import refuse_groups
from partialinfo.model.linear import LinearModel, joint_covariance
from partialinfo.model.names import positions
from partialinfo.solve.layout import lay_out

MOST_SETS = 5000
_MOST_BARS = 40


@dataclass(frozen=True, eq=False)
class Ranking:
    """Sets of observables in order of how well they reveal the shocks. Get one from `rank_observables`."""

    table: pd.DataFrame
    """A row for each set, best first, labelled such as "Y, C"."""

    def plot(self, path: str | os.PathLike[str]) -> None:
        """Draw what a VAR misses with each of the best 40 sets, to `path`: a .png, .pdf, .svg or .eps file."""
        shown = self.table.head(_MOST_BARS)
        places = np.arange(len(shown))
        with drawing(path, 7.5, 1.8 + 0.3 * len(shown)) as axes:
            for kind, shift, colour in (("perfect", -0.2, "#56B4E9"), ("imperfect", 0.2, "#D55E00")):
                axes.barh(places + shift, shown[f"missed_{kind}"], 0.4, color=colour, label=f"{kind} information")
            for place, row in enumerate(shown.itertuples()):
                if note := _note(row):
                    below_bar = 0.2 if row.missed_perfect > 1e-3 else 0.0
                    axes.text(0.01, place + below_bar, note, va="center", size="small")
            cut = f": the best {len(shown)} of {len(self.table)}" if len(shown) < len(self.table) else ""
            axes.set_yticks(places, shown.index, parse_math=False)
            axes.set(xlim=(0, 1), ylim=(len(shown) - 0.4, -0.6), title=f"Sets of observables{cut}")
            axes.set_xlabel("Average share of a shock's variance that a VAR misses")
            axes.figure.legend(loc="outside lower center", ncols=2, frameon=False)


def rank_observables(
    model: Model, size: int, candidates: Sequence[str] | None = None, *, parameters: Parameters | None = None
) -> Ranking:
    """Let agents and the econometrician both see each set of `size` of the `candidates`, and rank the sets.

    `model` is taken at `parameters`, and the result has a `table` and a `plot`.
    The candidates are by default all declared variables. One that has a measurement error in the model
    keeps it, and agents go on seeing any shocks that they observe there. At most 5000 sets are compared.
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
    table = verdict_table(model, (partial(_observing, linear, chosen) for chosen in sets), labels)
    # Rounded, so that rounding error does not order sets that are equally good.
    keys = table[["E_invertible_imperfect", "missed_imperfect", "worst_imperfect", "missed_perfect"]].astype(float)
    order = keys.round(7).sort_values(list(keys), ascending=[False, True, True, True]).index
    return Ranking(table.loc[order])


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
