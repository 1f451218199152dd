"""Where in two parameters a model is invertible: Figure 3 of Levine, Pearlman and Yang (2020)."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from partialinfo.api.density import Parameters
from partialinfo.api.model import Model
from partialinfo.api.verdicts import drawing, verdict_table
from partialinfo.arrays import Vector
from partialinfo.errors import PartialInfoError
from partialinfo.model.groups import refuse_groups

MOST_POINTS = 10_000
_COLOURS = {
    "E- and A-invertible": "#009E73",
    "E-invertible, not A-invertible": "#0072B2",
    "A-invertible, not E-invertible": "#CC79A7",
    "E-invertible only under perfect information": "#56B4E9",
    "not invertible": "#E69F00",
    "no equilibrium": "#DDDDDD",
    "not computed": "#000000",
}


@dataclass(frozen=True, eq=False)
class InvertibilityMap:
    """Verdicts over a grid of two parameters. Get one from `invertibility_map`."""

    table: pd.DataFrame
    """A row for each point, labelled by the two parameters' values."""

    def plot(self, path: str | os.PathLike[str]) -> None:
        """Draw the regions, with the first parameter across, to `path`: a .png, .pdf, .svg or .eps file."""
        from matplotlib.colors import ListedColormap
        from matplotlib.patches import Patch

        codes = self.table["region"].map(list(_COLOURS).index).unstack(0).sort_index().sort_index(axis=1)
        colours = ListedColormap(list(_COLOURS.values()))
        present = set(self.table["region"])
        with drawing(path, 7.0, 5.5) as axes:
            axes.pcolormesh(codes.columns, codes.index, codes, cmap=colours, vmin=-0.5, vmax=len(_COLOURS) - 0.5)
            axes.set(xlabel=codes.columns.name, ylabel=codes.index.name, title="Invertibility")
            keys = [Patch(color=colour, label=name) for name, colour in _COLOURS.items() if name in present]
            axes.figure.legend(handles=keys, loc="outside lower center", ncols=2, frameon=False)


def invertibility_map(
    model: Model, grid: Mapping[str, ArrayLike], *, parameters: Parameters | None = None
) -> InvertibilityMap:
    """Judge the invertibility of a model at every pair of values of two parameters, up to 10,000 pairs.

    Args:
        model: A model with observed variables, and without groups.
        grid: The two parameters, each with its values.
        parameters: Values of other parameters, in place of the model's own.

    Example:
        >>> regions = partialinfo.invertibility_map(model, {"kappa": [0.1, 0.2], "response": [0.5, 1.5]})
        >>> names = regions.table["region"]
    """
    refuse_groups(model._problem.groups, "`invertibility_map`")
    if not (isinstance(grid, Mapping) and len(grid) == 2):
        raise PartialInfoError("The map needs two different parameters, each with its values.")
    axes = [_values(name, values) for name, values in grid.items()]
    fixed = dict(() if parameters is None else parameters.items())
    if (count := len(axes[0]) * len(axes[1])) > MOST_POINTS:
        raise PartialInfoError(f"The grid has {count} points, and the limit is {MOST_POINTS}. Give fewer values.")
    for name in fixed.keys() & grid.keys():
        raise PartialInfoError(f"{name} is both on the grid and in `parameters`. Give it once.")
    # A mistake in the call must stop it here, and not pass for a point with no equilibrium.
    for name, value in fixed.items():
        if not (isinstance(value, int | float | np.integer | np.floating) and np.isfinite(value)):
            raise PartialInfoError(f"The value of {name} must be one finite number.")
    template = model._problem.family((*fixed, *grid)).template
    if not (template.observed or template.agents_observe):
        raise PartialInfoError("Invertibility is a property of observed variables. Declare them with varobs.")
    index = pd.MultiIndex.from_product(axes, names=list(grid))
    cases = (partial(model._linear, fixed | dict(zip(grid, point, strict=True))) for point in index)
    table = verdict_table(model, cases, index)
    table.insert(0, "region", [_region(row) for row in table.itertuples()])
    return InvertibilityMap(table)


def _values(name: str, given: ArrayLike) -> Vector:
    try:
        values = np.zeros(0) if np.iscomplexobj(given) else np.array(given, dtype=float).squeeze()
    except (TypeError, ValueError):
        values = np.zeros(0)
    if not (values.ndim == 1 and np.isfinite(values).all() and 2 <= len(values) == len(np.unique(values))):
        raise PartialInfoError(f"Give {name} a list of two or more different finite numbers.")
    return values


def _region(row: Any) -> str:
    both, only_var, only_agents, only_perfect, neither, unsolved, unknown = _COLOURS
    if row.not_computed:
        return unknown
    if not row.solved:
        return unsolved
    if row.E_invertible_imperfect:
        return both if row.A_invertible_imperfect else only_var
    if row.A_invertible_imperfect:
        return only_agents
    return only_perfect if row.E_invertible_perfect else neither
