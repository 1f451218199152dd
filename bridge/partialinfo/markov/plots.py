"""Figures of responses and simulations."""

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING

import pandas as pd

from partialinfo.errors import PartialInfoError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_PANELS = 36


def plot(
    paths: pd.DataFrame | Mapping[str, pd.DataFrame], file: str | os.PathLike[str] | None = None, *, title: str = ""
) -> "Figure":
    """Draw a panel for each column of `paths` under the heading `title`, and return the Matplotlib figure.

    `paths` is a data frame, or a mapping from labels to frames, which gives a labelled line for each. The figure is
    also saved if `file` is given, in the format that its name ends in. No screen is needed. Text between two dollar
    signs is set as mathematics.

    Example:
        >>> from partialinfo import markov
        >>> figure = markov.plot(solution.impulse_responses("e_demand", 8), title="Demand")
    """
    from partialinfo.plots.layout import allow_mathematics, figure_of, save_figure
    from partialinfo.plots.paths import Curve, paths_sheet
    from partialinfo.plots.sheet import pen_number

    frames = dict(paths) if isinstance(paths, Mapping) else {"": paths}
    if not all(isinstance(frame, pd.DataFrame) for frame in frames.values()):
        raise PartialInfoError(
            "Plot a data frame, or a mapping of labels to frames. For one column write frame[['c']]."
        )
    names = list(dict.fromkeys(name for frame in frames.values() for name in frame))
    if not 1 <= len(names) <= MOST_PANELS:
        raise PartialInfoError(f"A figure holds 1 to {MOST_PANELS} variables, not {len(names)}. Select the columns.")
    curves = [Curve(str(label), frame, pen_number(number)) for number, (label, frame) in enumerate(frames.items())]
    x_label = str(curves[0].values.index.name or "")
    figure = figure_of(paths_sheet(curves, {name: str(name) for name in names}, title=title, x_label=x_label))
    allow_mathematics(figure)
    if file is not None:
        save_figure(figure, file)
    return figure
