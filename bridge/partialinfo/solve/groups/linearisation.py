"""The derivative of the gap between a wedge and the one that it causes, frequency by frequency.

With w the wedge and T(w) the groups' errors, a change dw moves w - T(w) by the causal part of

    S dw = dw - sum over groups of (d terms - K d signals) (I - U* U),

up to a term that fades with the horizon. K maps a group's signals to its expectation terms, and U maps the shocks to
its unit innovations. The inverse of S makes the iteration quick, and the winding of its determinant counts equilibria.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from partialinfo.arrays import Array
from partialinfo.solve.groups.economy import WedgedEconomy
from partialinfo.solve.groups.filters import GroupFilter
from partialinfo.solve.groups.observers import Observer
from partialinfo.solve.groups.series import Frequencies, System, transfer

_MOST_ENTRIES = 2_000_000
"""The size of the pieces in which frequencies are handled, in complex numbers."""
_EDGE = 1e-5
_MOST_HALVINGS = 14
_MOST_FREQUENCIES = 4000


def derivative(
    economy: WedgedEconomy,
    views: Sequence[tuple[Observer, GroupFilter]],
    lags: np.ndarray,
    values_of: Callable[[System], np.ndarray],
) -> np.ndarray:
    """Return I - S, (lags, wedged x shocks, wedged x shocks), where the lag operator has each value in `lags`.

    `views` has the groups that own the wedged equations of `economy`, with their filters. `values_of` gives a stable
    system's `transfer` at `lags`, or an approximation of it.
    """
    states = economy.whole.states
    count, wedged = economy.on_wedge.shape
    shocks = economy.known.shape[1] - len(states)
    moved = _response(economy, lags)
    expected = economy.terms[:, :count] @ moved
    expected += lags[:, None, None] * (economy.terms[:, count : count + len(states)] @ moved[:, states])
    result = np.zeros((len(lags), wedged, shocks, wedged, shocks), dtype=complex)
    for observer, beliefs in views:
        if observer.knows_past:  # such errors last one period, and so belong to the term that fades
            continue
        own = observer.own
        signals = observer.signals[:, :count] @ moved - transfer(observer.echo, lags) @ expected
        both = values_of(_filter_system(beliefs))
        weights = both[:, : len(own), shocks:]
        innovations = both[:, len(own) :, :shocks]
        left = expected[:, own] + np.eye(wedged)[own] - weights @ (signals / beliefs.inference.scales)
        right = np.eye(shocks) - innovations.transpose(0, 2, 1) @ innovations.conj()
        result[:, own] = left[:, :, None, :, None] * right[:, None, :, None, :]
    return result.reshape(len(lags), wedged * shocks, -1)


def _response(economy: WedgedEconomy, lags: np.ndarray) -> np.ndarray:
    """(lags, variables, wedged): the response of the variables to a wedge that is known in advance."""
    system = economy.whole
    count = len(system.states)
    onward = economy.on_future[system.forward]
    # The forward variables' own part comes first, and then what the lagged variables carry over.
    ahead = np.linalg.solve(lags[:, None, None] * np.eye(len(onward)) - onward, economy.on_wedge[system.forward])
    driven = economy.on_wedge + economy.on_future @ ahead
    rule = economy.known[:, :count]
    lagged = np.linalg.solve(np.eye(count) / lags[:, None, None] - rule[system.states], driven[:, system.states])
    return driven + rule @ lagged


def _filter_system(beliefs: GroupFilter) -> System:
    """From (shocks, signals) to (expectation terms, innovations). K and U are two of its four blocks."""
    inference = beliefs.inference
    whitening = beliefs.steady.whitening
    gain = beliefs.steady.news @ whitening
    width = beliefs.miss.shape[1]
    innovations = whitening @ inference.signals[:, :width]
    return System(
        np.hstack([beliefs.wedge.state, inference.motion @ gain]),
        np.hstack([np.vstack([beliefs.wedge.output, innovations]), np.vstack([inference.terms @ gain, whitening])]),
    )


def corrected(gap: Array, inverse: np.ndarray, grid: Frequencies) -> Array:
    """Return the causal part of the series `gap` times the `inverse` of S, which is given on `grid`."""
    values = grid.synthesis @ gap.reshape(len(gap), -1)
    return (grid.analysis @ (inverse @ values[:, :, None])[:, :, 0]).real.reshape(gap.shape)


def winding(economy: WedgedEconomy, views: Sequence[tuple[Observer, GroupFilter]]) -> int | None:
    """Return the multiple of pi that the angle of det S gains from frequency 0 to pi, or None if that is unclear.

    Zero is the sign of a locally unique equilibrium, and a positive number that of a continuum. The `views` of
    `economy` must have no echo.
    """
    size = len(economy.terms) * (economy.known.shape[1] - len(economy.whole.states))
    piece = max(1, _MOST_ENTRIES // max(size, len(economy.known)) ** 2)

    def phases(frequencies: Array) -> np.ndarray:
        found = []
        for first in range(0, len(frequencies), piece):
            lags = np.exp(-1j * frequencies[first : first + piece])
            slope = derivative(economy, views, lags, partial(transfer, lags=lags))
            found.append(np.linalg.slogdet(np.eye(size) - slope).sign)
        return np.concatenate(found)

    frequencies = np.concatenate([np.geomspace(_EDGE, 0.1, 24, endpoint=False), np.linspace(0.1, np.pi - _EDGE, 48)])
    values = phases(frequencies)
    for _ in range(_MOST_HALVINGS):
        steps = np.angle(values[1:] * values[:-1].conj())
        coarse = np.flatnonzero(np.abs(steps) > np.pi / 4)
        if not coarse.size:
            turns = steps.sum() / np.pi
            return round(turns) if values.all() and abs(turns - np.round(turns)) < 0.1 else None
        if len(frequencies) > _MOST_FREQUENCIES:
            break
        middles = (frequencies[coarse] + frequencies[coarse + 1]) / 2
        frequencies = np.insert(frequencies, coarse + 1, middles)
        values = np.insert(values, coarse + 1, phases(middles))
    return None
