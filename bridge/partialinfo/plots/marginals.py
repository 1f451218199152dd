"""Each parameter's prior and posterior, with the posterior's modes."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from partialinfo.arrays import Vector
from partialinfo.plots.sheet import GREY, INK, Key, Panel, Pen, Sheet, pen_number

_PRIOR = Pen(GREY, width=1.2)
_VISIBLE = 0.004  # of a posterior's peak: the axis ends where it stays below that


class PriorShape(NamedTuple):
    """A prior's density, and a range that holds most of it."""

    density: Callable[[Vector], Vector]
    low: float
    high: float


class Marginal(NamedTuple):
    """What one run says of one parameter."""

    posterior: pd.Series | None
    """The density, by the parameter's value."""
    prior: PriorShape | None
    mode: float
    other_modes: Sequence[float] = ()


class Marginals(NamedTuple):
    """One run's `Marginal` for each parameter, and what its curves are."""

    by_name: Mapping[str, Marginal]
    label: str = "Posterior"


def marginals_sheet(runs: Sequence[Marginals], titles: Mapping[str, str], *, title: str = "", note: str = "") -> Sheet:
    """Return a sheet that overlays the `runs`, with a panel for each parameter that `titles` gives a title.

    A prior is grey where the runs share it, and otherwise a thin line in its run's colour. `title` and `note` are as in
    `Sheet`.
    """
    panels = []
    prior_keys: list[Key] = []
    has_other_modes = False
    keys = [Key(run.label, pen_number(number)) for number, run in enumerate(runs)]
    for name, text in titles.items():
        present = [(run.by_name[name], key) for run, key in zip(runs, keys, strict=True) if name in run.by_name]
        panels.append(Panel(text, partial(_draw, present)))
        prior_keys += [key for _, key in _priors(present)]
        has_other_modes |= any(len(marginal.other_modes) for marginal, _ in present)
    colour = keys[0].pen.colour if len(runs) == 1 else INK
    keys = [*dict.fromkeys(prior_keys), *keys, Key("Mode", _mode_pen(colour, "^"))]
    if has_other_modes:
        keys.append(Key("Other modes", _mode_pen(colour, "x")))
    return Sheet(title, panels, keys, note=note)


def _mode_pen(colour: str, marker: str) -> Pen:
    return Pen(colour, width=0, marker=marker)


def _priors(present: Sequence[tuple[Marginal, Key]]) -> list[tuple[PriorShape, Key]]:
    priors = [(marginal.prior, key) for marginal, key in present if marginal.prior]
    if not priors:
        return []
    first, _ = priors[0]
    points = np.linspace(first.low, first.high, 7)
    if all(np.allclose(prior.density(points), first.density(points), rtol=1e-6, atol=0) for prior, _ in priors):
        return [(first, Key("Prior", _PRIOR))]
    return [(prior, Key(f"{label}: prior", pen._replace(width=0.8, opacity=0.6))) for prior, (label, pen) in priors]


def _range(marginals: Sequence[Marginal]) -> tuple[float, float]:
    """The posteriors and the modes, with as much of the priors as leaves the posteriors readable."""
    inside = [value for each in marginals for value in (each.mode, *each.other_modes)]
    for each in marginals:
        if each.posterior is not None:
            visible = each.posterior.index[each.posterior >= _VISIBLE * each.posterior.max()]
            inside += [visible.min(), visible.max()]
    low = min(inside)
    high = max(inside)
    reach = 1.5 * (high - low) if any(each.posterior is not None for each in marginals) else np.inf
    for prior in filter(None, (each.prior for each in marginals)):
        low = min(low, max(prior.low, min(inside) - reach))
        high = max(high, min(prior.high, max(inside) + reach))
    margin = 0.03 * (high - low) or 0.1 * abs(high) or 1.0
    return low - margin, high + margin


def _draw(present: Sequence[tuple[Marginal, Key]], axes: Axes) -> None:
    low, high = _range([marginal for marginal, _ in present])
    points = np.linspace(low, high, 200)
    peaks = [0.0]
    for prior, (_, pen) in _priors(present):
        heights = prior.density(points)
        axes.plot(points, heights, **pen.line())
        peaks.append(float(np.quantile(heights, 0.98)))  # A prior may be infinite at its edge.
    for marginal, (_, pen) in present:
        if marginal.posterior is not None:
            axes.fill_between(marginal.posterior.index, marginal.posterior, **pen._replace(opacity=0.12).area())
            axes.plot(marginal.posterior.index, marginal.posterior.to_numpy(), **pen.line())
            peaks.append(marginal.posterior.max())
        for values, marker in (([marginal.mode], "^"), (marginal.other_modes, "x")):
            if len(values):
                style = _mode_pen(pen.colour, marker).line()
                axes.plot(values, [0.04] * len(values), transform=axes.get_xaxis_transform(), **style)
    axes.set(xlim=(low, high), ylim=(0, 1.08 * max(peaks) or 1.0), yticks=[])
    axes.spines["left"].set_visible(False)
