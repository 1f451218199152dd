"""Decompositions of the smoothed past by vintage of the data, and by initial condition.

A decomposition is (variables, causes + 2, periods), in deviations. Its last two columns are the rest and the total.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from partialinfo.analysis.history import History
from partialinfo.analysis.paths import unforced_paths
from partialinfo.arrays import Array
from partialinfo.errors import PartialInfoError

MOST_VALUES = 2 * 10**8


@dataclass(frozen=True)
class RealtimeOptions:
    """A vintage is the sample up to some period, and is named by its length."""

    first: int = 2
    """The earliest vintage."""
    horizon: int = 0
    """Of the forecast from each vintage."""
    kept: tuple[int, ...] = ()
    """The vintages whose whole decompositions are wanted."""
    smoothed_at: tuple[int, ...] = ()
    """If any are given, only these vintages and the last are smoothed, and each serves for the ones before it."""


class Vintages(NamedTuple):
    """A decomposition that takes each period from another vintage, and whole ones by vintage."""

    pooled: Array | None
    kept: dict[int, Array]


class Realtime(NamedTuple):
    """Decompositions by shock. The first period's shocks count among the rest, as in Dynare."""

    known: Vintages
    """The past as a vintage saw it, followed by its forecast. The pool has each period from its own vintage."""
    news: Vintages
    """The pool has the effect of each period's own shocks. Entry v has that of the shocks after v, to the horizon."""
    forecasts: Vintages
    """Entry v runs from period v to the horizon. The pool has each period's forecast from the vintage before."""
    revisions: Vintages
    """Entry v is the pool of `known` less the forecast from v, whose total is in the rest."""


def realtime_decompositions(history_to: Callable[[int], History], periods: int, options: RealtimeOptions) -> Realtime:
    """Decompose every vintage of a sample of this many `periods`. `history_to` smooths the vintage of a given length.

    Raises PartialInfoError if `options` name a vintage that does not exist.
    """
    first = options.first
    horizon = options.horizon
    if first > periods:
        raise PartialInfoError(f"The first vintage has {first} periods, but the sample only {periods}. Lengthen it.")
    if beyond := [each for each in (*options.kept, *options.smoothed_at) if not 0 < each <= periods]:
        raise PartialInfoError(f"There is no vintage {beyond[0]}. Count it from 1 to {periods}, the sample's length.")
    ends = sorted({*options.smoothed_at, periods}) if options.smoothed_at else range(first, periods + 1)
    history = history_to(next(end for end in ends if end >= first))
    shape = len(history.space.variables), len(history.space.factor) + 2
    _require_room(shape[0] * shape[1] * (periods + 4 * horizon) * (len(options.kept) + 3))
    pool = np.zeros((*shape, periods + horizon))
    impacts = np.zeros((*shape, periods))
    one_step = np.zeros((*shape, periods + 1))
    found = Realtime(Vintages(pool, {}), Vintages(impacts, {}), Vintages(one_step, {}), Vintages(None, {}))
    for vintage in range(first, periods + 1):
        if vintage > len(history.clock):
            history = history_to(next(end for end in ends if end >= vintage))
        whole = history.decomposition(1, horizon, vintage)
        new = slice(0 if vintage == first else vintage - 1, None if vintage == periods else vintage)
        pool[..., new] = whole[..., new]
        impacts[..., vintage - 1] = history.decomposition(vintage - 1, 0, vintage)[..., -1]
        if vintage in options.kept:
            found.known.kept[vintage] = whole
        if not horizon:
            continue
        one_step[..., vintage] = whole[..., vintage]
        if vintage in options.kept:
            found.forecasts.kept[vintage] = whole[..., vintage - 1 :]
        if (origin := vintage - horizon) in options.kept:
            found.news.kept[origin] = history.decomposition(origin, 0, vintage)[..., origin - 1 :]
    for origin, forecast in found.forecasts.kept.items():
        if origin < periods:
            found.revisions.kept[origin] = _revision(pool[..., origin - 1 : min(origin + horizon, periods)], forecast)
    return found if horizon else found._replace(forecasts=Vintages(None, {}))


def _revision(outcome: Array, forecast: Array) -> Array:
    result = outcome - forecast[..., : outcome.shape[-1]]
    result[:, -1] = outcome[:, -1]
    result[:, -2] = outcome[:, -1] - result[:, :-2].sum(axis=1)
    return result


def initial_conditions(history: History) -> Array:
    """Return the decomposition of `history` by the first period's value of each variable, and then by other states.

    A variable's column includes agents' error about it. The other states belong to no variable: they are the beliefs
    of groups, or the constants that agents learn. The rest is due to the shocks from the second period on.
    """
    space = history.space
    smoothed = history.paths.smoothed
    periods, count = smoothed.variables.shape
    _require_room(count * (count + 3) * periods)
    starts = (space.owners == np.append(np.arange(count), -1)[:, None]) * smoothed.state[0]
    parts = np.zeros((count + 1, periods, count))
    parts[:count, 0] = np.diag(smoothed.variables[0])
    parts[:, 1:] = unforced_paths(space, starts, 1, periods - 1)
    return np.stack([*parts, smoothed.variables - parts.sum(axis=0), smoothed.variables]).transpose(2, 0, 1)


def _require_room(needed: int) -> None:
    if needed > MOST_VALUES:
        raise PartialInfoError(
            f"That decomposition takes {needed:.2g} numbers, and the limit is {MOST_VALUES:.0g}. "
            "Ask for fewer periods or vintages."
        )
