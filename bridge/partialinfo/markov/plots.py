"""Figures of responses and simulations."""

import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from partialinfo.errors import PartialInfoError
from partialinfo.files import replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_PANELS = 36


def plot(
    paths: pd.DataFrame | Mapping[str, pd.DataFrame], file: str | os.PathLike[str] | None = None, *, title: str = ""
) -> "Figure":
    """Draw a panel for each column of `paths` under the heading `title`, and return the Matplotlib figure.

    `paths` is a data frame, or a mapping from labels to frames, which gives a labelled line for each. The figure is
    also saved if `file` is given, in the format that its name ends in. No screen is needed.
    """
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    frames = dict(paths) if isinstance(paths, Mapping) else {"": paths}
    if not all(isinstance(frame, pd.DataFrame) for frame in frames.values()):
        raise PartialInfoError(
            "Plot a data frame, or a mapping of labels to frames. For one column write frame[['c']]."
        )
    names = list(dict.fromkeys(name for frame in frames.values() for name in frame))
    if not 1 <= len(names) <= MOST_PANELS:
        raise PartialInfoError(f"A figure holds 1 to {MOST_PANELS} variables, not {len(names)}. Select the columns.")
    columns = math.ceil(math.sqrt(len(names)))
    rows = math.ceil(len(names) / columns)
    figure = Figure(figsize=(3.6 * columns, 2.6 * rows + 0.6), layout="constrained")
    legend = {}
    for place, name in enumerate(names, 1):
        axes = figure.add_subplot(rows, columns, place, title=name)
        for number, (label, frame) in enumerate(frames.items()):
            if name in frame:
                style = ("-", "--", ":", "-.")[number % 4]
                (legend[label],) = axes.plot(frame.index, frame[name], style, color=f"C{number}")
                axes.set_xlabel(frame.index.name or "")
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True))
        axes.grid(alpha=0.3)
    if isinstance(paths, Mapping):
        figure.legend(legend.values(), map(str, legend), loc="outside lower center", ncols=4, frameon=False)
    figure.suptitle(title)
    if file is not None:
        if Path(file).suffix[1:].lower() not in figure.canvas.get_supported_filetypes():
            raise PartialInfoError(f"The name {file} gives no known format. End it in .png, .pdf or .svg.")
        with replacing(Path(file)) as scratch:
            figure.savefig(scratch, dpi=150)
    return figure
