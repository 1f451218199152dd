"""The variances of the errors in the filter's and the smoother's estimates.

They are rebuilt from the gains that the filter kept, so they belong to the very same estimates. Under a diffuse start
each has a finite and an infinite part, as in Durbin and Koopman (2012), sections 5.3 and 6.4.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from partialinfo.arrays import Array, Indices, Vector
from partialinfo.errors import PartialInfoError
from partialinfo.linalg.kalman import FINITE, INFINITE, Filtered, Process
from partialinfo.statespace.state_space import StateSpace

Rows = Literal["state", "measured", "variables", "beliefs"]
"""One of the matrices of a `StateSpace`."""

MOST_COVARIANCES = 10**8
_REVEALED = 1e-12
"""An infinite part below this share of the largest one at the start is rounding error."""


class _Hindsight(NamedTuple):
    """What later data say of each period's state. Their precision is root' root + first / k + second / k^2.

    Each is (periods, states, states), and k is the diffuse start's variance.
    """

    root: Array
    first: Array
    second: Array


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """Each method returns covariance matrices of some `rows` of `space`, in their units, with a first axis for time.

    A series with an infinite variance has NaN in its row and column. `filtered` is the filter's record for `process`,
    which follows the state, the data, the variables and the beliefs, in that order.
    """

    space: StateSpace
    process: Process
    filtered: Filtered

    def before(self, rows: Rows) -> Array:
        """Return the variance of `rows` given earlier periods' data, for each period and the one after the sample."""
        places = self._places(rows)
        return self._finished(rows, [self._prior(part, places, places) for part in self._parts])

    def updated(self, rows: Rows) -> Array:
        """Return the variance of `rows` in each period, given the data up to that period."""
        places = self._places(rows)
        return self._finished(rows, [self._updated(part, places, places) for part in self._parts])

    def smoothed(self, rows: Rows) -> Array:
        """Return the variance of `rows` in each period, given the whole sample."""
        places = self._places(rows)
        later = self._hindsight
        parts = [self._updated(part, places, places) for part in self._parts]
        with_state = self._updated(FINITE, places, self._state)
        learnt = with_state @ later.root.mT
        parts[FINITE] -= learnt @ learnt.mT
        if INFINITE in self._parts:
            diffuse = self._updated(INFINITE, places, self._state)
            cross = diffuse @ later.first @ with_state.mT
            parts[FINITE] -= cross + cross.mT + diffuse @ later.second @ diffuse.mT
            parts[INFINITE] -= diffuse @ later.first @ diffuse.mT
        return self._finished(rows, parts)

    def ahead(self, rows: Rows, horizon: int) -> Array:
        """Return (periods, horizon, rows, rows): in entry t, the variance 1, 2, ... periods on, given the data up to t.

        Where the law of motion changes over time, that of period t + 1 is held fixed.
        """
        places = self._places(rows, horizon)
        states = list(self._states)
        result = []
        for _ in range(horizon):
            parts = [self._next(part, states[part], places, places) for part in self._parts]
            result.append(self._finished(rows, parts))
            states = [self._next(part, states[part], self._state, self._state) for part in self._parts]
        return np.stack(result, axis=1)

    @property
    def _parts(self) -> tuple[int, ...]:
        return (FINITE, INFINITE) if len(self.process.diffuse) else (FINITE,)

    @property
    def _state(self) -> Indices:
        return np.arange(len(self.space.state))

    @property
    def _periods(self) -> int:
        return len(self.filtered.errors)

    def _places(self, rows: Rows, copies: int = 1) -> Indices:
        order = ("state", "measured", "variables", "beliefs")
        counts = [len(getattr(self.space, name)) for name in order[: order.index(rows) + 1]]
        if (needed := copies * self._periods * max(counts[-1], counts[0]) ** 2) > MOST_COVARIANCES:
            raise PartialInfoError(
                f"The smoother's variances would take {needed:.2g} numbers, and the limit is {MOST_COVARIANCES:.0g}. "
                "Use a shorter sample or horizon, or a model with fewer variables."
            )
        return np.arange(sum(counts[:-1]), sum(counts))

    def _units(self, rows: Rows) -> Vector:
        layout = self.space.layout
        units = {"state": np.ones(len(self.space.state)), "measured": layout.data.units}.get(rows, layout.units)
        return units[: len(getattr(self.space, rows))]

    def _finished(self, rows: Rows, parts: list[Array]) -> Array:
        units = self._units(rows)
        result = (parts[FINITE] + parts[FINITE].mT) * (np.outer(units, units) / 2)
        own = np.arange(len(units))
        result[:, own, own] = np.maximum(result[:, own, own], 0.0)
        if INFINITE in self._parts:
            unknown = parts[INFINITE][:, own, own] > _REVEALED * np.abs(self.process.diffuse).max() ** 2
            result[unknown[:, :, None] | unknown[:, None, :]] = np.nan
        return result

    @cached_property
    def _weights(self) -> Array:
        """(periods, observed, all rows): how far each forecast error moves the estimates."""
        record = self.filtered
        is_diffuse = record.diffuse_variances > 0
        variances = np.where(is_diffuse, record.diffuse_variances, record.variances)
        gains = np.where(is_diffuse[..., None], record.gains[:, INFINITE], record.gains[:, FINITE])
        return gains / np.where(variances > 0, variances, np.inf)[..., None]

    def _fall(self, part: int, left: Indices, right: Indices) -> Array:
        """By how much each period's data lower the covariance of the rows `left` with the rows `right`."""
        record = self.filtered
        variances = record.variances if part == FINITE else record.diffuse_variances
        half = record.gains[:, part] - variances[..., None] * self._weights / 2
        return half[..., left].mT @ self._weights[..., right] + self._weights[..., left].mT @ half[..., right]

    def _first(self, part: int, left: Indices, right: Indices) -> Array:
        diffuse = self.process.diffuse
        return (self.process.first if part == FINITE else diffuse.T @ diffuse)[np.ix_(left, right)]

    def _next(self, part: int, states: Array, left: Indices, right: Indices) -> Array:
        """Step from the variance of the `states` in each period to a covariance under the next period's law."""
        laws = slice(min(1, len(self.process.noise) - 1), None)
        transition = self.process.transition[laws]
        result = transition[:, left] @ states @ transition[:, right].mT
        return result + self.process.noise[laws, left[:, None], right] if part == FINITE else result

    def _prior(self, part: int, left: Indices, right: Indices) -> Array:
        return np.concatenate([self._first(part, left, right)[None], self._next(part, self._states[part], left, right)])

    def _updated(self, part: int, left: Indices, right: Indices) -> Array:
        return self._prior(part, left, right)[:-1] - self._fall(part, left, right)

    @cached_property
    def _states(self) -> list[Array]:
        """For each part, the variance of the state given the data up to each period."""
        size = len(self.space.state)
        transition = self.process.transition[:, :size]
        result = []
        for part in self._parts:
            variances = -self._fall(part, self._state, self._state)
            prior = self._first(part, self._state, self._state)
            for t in range(self._periods):
                variances[t] += prior
                date = min(t + 1, len(transition) - 1)
                prior = transition[date] @ variances[t] @ transition[date].T
                if part == FINITE:
                    prior += self.process.noise[date, :size, :size]
            result.append(variances)
        return result

    @cached_property
    def _hindsight(self) -> _Hindsight:
        """The leading term is kept as a root, since a nearly exact observation would swamp all others in a sum."""
        record = self.filtered
        size = len(self.space.state)
        count = record.errors.shape[1]
        head = size + count
        weights = self._weights[..., :head]
        transition = self.process.transition[:, :head]
        diffuse_periods = np.flatnonzero(record.diffuse_variances.any(axis=1)).max(initial=-1) + 1
        later = _Hindsight(*np.zeros((3, self._periods, size, size)))
        for t in range(self._periods - 1, 0, -1):
            root = np.zeros((head, head))
            root[:size, :size] = later.root[t]
            is_diffuse = t < diffuse_periods
            if is_diffuse:
                terms = np.pad([later.first[t], later.second[t]], ((0, 0), (0, count), (0, count)))
            for i in range(count - 1, -1, -1):
                if is_diffuse:
                    terms = self._diffuse_terms(terms, root, t, i)
                root[:, size + i] -= root @ weights[t, i]
                if record.variances[t, i] > 0 and not record.diffuse_variances[t, i]:
                    root[size + i, size + i] = record.variances[t, i] ** -0.5
            law = transition[min(t, len(transition) - 1)]
            later.root[t - 1] = np.linalg.qr(root @ law, mode="r")
            if is_diffuse:
                later.first[t - 1], later.second[t - 1] = law.T @ terms @ law
        return later

    def _diffuse_terms(self, terms: Array, root: Array, t: int, i: int) -> Array:
        """Carry the terms in 1 / k and 1 / k^2 back past observation `i` of period `t`."""
        head = len(root)
        seen = np.eye(head)[len(self.space.state) + i]
        weight = self._weights[t, i, :head]
        finite = self.filtered.variances[t, i]
        infinite = self.filtered.diffuse_variances[t, i]
        step = np.eye(head) - np.outer(weight, seen)
        result = step.T @ terms @ step
        if infinite > 0:
            lesser = np.outer(finite * weight - self.filtered.gains[t, FINITE, i, :head], seen) / infinite
            exact = np.outer(seen, seen) / infinite
            leading = root.T @ root
            cross = lesser.T @ np.stack([leading, terms[0]]) @ step
            result += cross + cross.mT + np.stack([exact, lesser.T @ leading @ lesser - exact * finite / infinite])
        return result
