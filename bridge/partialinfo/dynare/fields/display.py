"""Text, tables and figures for the hooks to show with Dynare's own functions."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from partialinfo.arrays import Array, Matrix

Item = dict[str, Any]
Fields = dict[str, Any]
"""A structure in Octave."""


class Section(NamedTuple):
    """One part of a reply: what it stores, and what it shows."""

    fields: Fields
    items: list[Item]


def text(*lines: str) -> Item:
    """Return an item that prints `lines`."""
    return {"kind": "text", "lines": lines}


def on_request(item: Item) -> Item:
    """Return `item`, to be printed only if options_.partialinfo.print_diagnostics is set."""
    return item | {"on_request": True}


def once(item: Item, finding: str) -> Item:
    """Return `item`, to be left out if the last such item in the run had the same `finding`."""
    return item | {"finding": finding}


def table(
    title: str, file: str, headers: Sequence[str], labels: Sequence[str], values: Matrix, digits: int = 4
) -> Item:
    """Return an item that prints `values` to `digits` decimals under `title`, with a row for each of `labels`.

    `headers` starts with the one over the labels. `file` names the LaTeX copy.
    """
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
    """Return an item that draws `panels` under `title`, and is saved under the name `file`.

    Each of `lines` is (periods, panels), and `legend` names them. With `band`, the last two enclose a shaded area.
    """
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
    """Return a structure with a field for each of `names`, holding that entry of the last axis of `columns`."""
    return {name: columns[..., i] for i, name in enumerate(names)}


def response_figure(
    title: str, shock: str, names: Sequence[str], lines: Sequence[Matrix], threshold: float, legend: Sequence[str] = ()
) -> Item:
    """Return a `figure` of the responses to `shock`, without the `names` whose `lines` all stay below `threshold`.

    `title` and `legend` are as in `figure`.
    """
    shown = np.flatnonzero(np.abs(lines).max(axis=(0, 1)) >= threshold).tolist()
    return figure(title, f"IRF_{shock}", [names[i] for i in shown], [line[:, shown] for line in lines], legend)


def response_fields(names: Sequence[str], shock: str, paths: Matrix) -> Fields:
    """Return the (periods, names) `paths` after `shock` as Dynare stores responses: a row under NAME_SHOCK."""
    return by_name([f"{name}_{shock}" for name in names], paths[None])
