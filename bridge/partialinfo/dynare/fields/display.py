"""Text, tables and figures for the hooks to show with Dynare's own functions."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from partialinfo.arrays import Array, Matrix

Item = dict[str, Any]


def text(*lines: str) -> Item:
    return {"kind": "text", "lines": lines}


def table(
    title: str, file: str, headers: Sequence[str], labels: Sequence[str], values: Matrix, digits: int = 4
) -> Item:
    """`headers` starts with the one over the labels. `file` names the LaTeX copy."""
    values = np.reshape(values, (len(labels), len(headers) - 1))
    return {
        "kind": "table",
        "title": title,
        "file": file,
        "headers": list(headers),
        "labels": list(labels),
        "values": values,
        "digits": digits,
    }


def figure(
    title: str,
    file: str,
    panels: Sequence[str],
    lines: Sequence[Array],
    legend: Sequence[str] = (),
    band: bool = False,
) -> Item:
    """Each of `lines` is (periods, panels). With `band`, the last two enclose a shaded area."""
    return {
        "kind": "figure",
        "title": title,
        "file": file,
        "panels": list(panels),
        "lines": list(lines),
        "legend": list(legend),
        "band": band,
    }


def by_name(names: Sequence[str], columns: Array) -> dict[str, Array]:
    """A structure with one field for each entry of the last axis."""
    return {name: columns[..., i] for i, name in enumerate(names)}
