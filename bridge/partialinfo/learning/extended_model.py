"""The model with the lagged copies that forecasts need, and its rational solution."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Indices, Matrix, Vector
from partialinfo.learning.motion import SINGULAR_PIVOT, Economy, Foresight
from partialinfo.learning.regressors import Term
from partialinfo.linalg import saddle
from partialinfo.linalg.compiling import Runner, kernel
from partialinfo.linalg.dense import block, columns, identity, place, plus, rows, solve, times, zeros
from partialinfo.linalg.doubling import stationary_covariance
from partialinfo.model import causes
from partialinfo.model.family import Point
from partialinfo.solve.full import CAUSE_OF_VERDICT
from partialinfo.solve.kernels import saddle_of
from partialinfo.statespace.layout import Layout


class Rational(NamedTuple):
    """The rational solution x(t) = transition x(t-1) + impact e(t) around `levels`, in the user's units."""

    economy: Economy
    foresight: Foresight | None
    levels: Vector
    transition: Matrix
    """(variables, variables)"""
    impact: Matrix
    shock_covariance: Matrix
    variance: Matrix | None
    """None if there is a unit root."""

    def moments(self) -> Matrix:
        """Return the variance of (x(t-1), x(t), 1). The solution must be stationary."""
        assert self.variance is not None
        count = len(self.levels)
        moments = np.zeros((2 * len(self.levels) + 1,) * 2)
        before = slice(count)
        now = slice(count, 2 * count)
        moments[before, before] = moments[now, now] = self.variance
        moments[now, before] = self.transition @ self.variance
        moments[before, now] = moments[now, before].T
        return moments


class _Places(NamedTuple):
    """A `Frame` as compiled code reads it."""

    own_states: Indices
    states: Indices
    forecast: Indices
    """The variables that stay rational, and then the `learned` number of others."""
    learned: int
    added: Indices
    """(any, 2): a variable, and the added copy that holds its lag."""
    units: Vector


class _Extended(NamedTuple):
    """The parts of `Rational` and `Economy`, with the smallest pivot and whether the variance is finite."""

    pivot: float
    base: Matrix
    through: Matrix
    rule: Matrix
    transition: Matrix
    shock_covariance: Matrix
    variance: Matrix
    finite: bool


@dataclass(frozen=True, eq=False)
class Frame:
    """The variables of an economy of learners. `learned`, `rational` and `states` are positions among them."""

    variables: tuple[str, ...]
    """The model's own, then the added copies."""
    layout: Layout
    radius: float
    learned: Indices
    rational: Indices
    states: Indices
    copies: dict[int, int]
    """For a variable, the one that holds its lag."""
    origins: Indices
    """For each variable, the model's own that it equals at the steady state."""

    def position(self, term: Term) -> int:
        """Return where the regressor `term` stands in (x(t-1), x(t))."""
        index = self.variables.index(term.variable)
        for _ in range(term.lag - 1):
            index = self.copies[index]
        return index if term.lag else len(self.variables) + index

    def with_copies_for(self, terms: Iterable[Term]) -> "Frame":
        """Return a frame with the lagged copies that make each of `terms` an entry of (x(t-1), x(t))."""
        names = list(self.variables)
        copies = dict(self.copies)
        origins = self.origins.tolist()
        states = set(self.states.tolist())
        for term in sorted(terms):
            index = names.index(term.variable)
            for lag in range(1, term.lag):
                if index not in copies:
                    copies[index] = len(names)
                    names.append(f"{term.variable}(-{lag})")
                    origins.append(origins[index])
                    states.add(index)
                index = copies[index]
        lagged = np.array(sorted(states), dtype=np.int64)
        return replace(self, variables=tuple(names), copies=copies, origins=np.array(origins), states=lagged)

    def solve(self, point: Point, run: Runner) -> Rational | int:
        """Return the rational solution at `point`, or the cause for which there is none.

        The kernels `run` plain or compiled.
        """
        layout = self.layout
        verdict, known = run(_by_doubling)(point.jacobian, point.factor, layout, self.radius)
        if verdict == saddle.UNDECIDED:
            verdict, known, _ = saddle.solve_by_qz(saddle_of(point.jacobian, point.factor, layout), self.radius)
        if verdict != saddle.UNIQUE:
            return CAUSE_OF_VERDICT[verdict]
        found = run(_extend)(point.jacobian, point.factor, known, self._places)
        if not found.pivot > SINGULAR_PIVOT:
            return causes.DEGENERATE
        size = self.states.size
        shocks = len(found.shock_covariance)
        return Rational(
            Economy(found.base, found.through, found.rule[self.learned], self.states),
            Foresight(self.rational, found.rule[self.rational], self.radius) if self.rational.size else None,
            point.steady_state[0, self.origins],
            found.transition,
            found.base[:, size : size + shocks],
            found.shock_covariance,
            found.variance if found.finite else None,
        )

    @cached_property
    def _places(self) -> _Places:
        own = self.layout.units.size
        added = [(source, copy) for source, copy in self.copies.items() if copy >= own]
        return _Places(
            own_states=self.layout.states,
            states=self.states,
            forecast=np.concatenate([self.rational, self.learned]).astype(np.int64),
            learned=self.learned.size,
            added=np.array(added, dtype=np.int64).reshape(-1, 2),
            units=self.layout.units[self.origins],
        )


@kernel
def _by_doubling(jacobian: Matrix, factor: Matrix, layout: Layout, radius: float) -> tuple[int, Matrix]:
    return saddle.solve_by_doubling(saddle_of(jacobian, factor, layout), layout.anchor, radius)


@kernel
def _extend(jacobian: Matrix, factor: Matrix, known: Matrix, places: _Places) -> _Extended:
    """Solve the model and its added copies for x(t), in units in which every variable is of order one."""
    units = places.units
    count = units.size
    size = places.states.size
    shocks = jacobian.shape[1] - 3 * len(jacobian)
    rule, now, given = _equations_under_rule(jacobian, known, places)
    response, _, pivot = solve(now, given)
    impact = block(factor, 0, shocks, 0, len(factor))
    on_shocks = columns(response, size, size + shocks) @ impact
    on_states = columns(response, 0, size)
    transition = zeros(count, count)
    for i in range(count):
        for j in range(response.shape[1]):
            response[i, j] *= units[i]
        for j in range(size):
            on_states[i, j] *= units[places.states[j]]
            transition[i, places.states[j]] = response[i, j]
    noise = rows(on_shocks, places.states)
    of_states, finite = stationary_covariance(rows(on_states, places.states), noise @ noise.T)
    variance = plus(on_states @ of_states @ on_states.T, on_shocks @ on_shocks.T, 1.0)
    for i in range(count):
        for j in range(count):
            variance[i, j] *= units[i] * units[j]
    edge = response.shape[1] - places.learned
    base = columns(response, 0, edge)
    through = columns(response, edge, response.shape[1])
    return _Extended(pivot, base, through, rule, transition, impact @ impact.T, variance, finite)


@kernel
def _equations_under_rule(jacobian: Matrix, known: Matrix, places: _Places) -> tuple[Matrix, Matrix, Matrix]:
    """The rational forecasts' rule, and the two sides of  now x(t) / units = given (s(t-1), e(t), 1, gaps)."""
    units = places.units
    own = len(jacobian)
    size = places.states.size
    shocks = jacobian.shape[1] - 3 * own
    rule = zeros(own, units.size)
    for i in range(own):
        for j in range(places.own_states.size):
            rule[i, places.own_states[j]] = units[i] * known[i, j] / units[places.own_states[j]]
    now = identity(units.size)
    place(now, 0, 0, columns(jacobian, 2 * own, 3 * own) @ rule)
    given = zeros(units.size, size + shocks + 1 + places.forecast.size)
    place(given, 0, size, columns(jacobian, 3 * own, 3 * own + shocks))
    for i in range(own):
        for j in range(own):
            now[i, j] += jacobian[i, own + j]
        for j in range(size):
            given[i, j] = jacobian[i, places.states[j]] if places.states[j] < own else 0.0
        for j in range(places.forecast.size):
            given[i, size + shocks + 1 + j] = jacobian[i, 2 * own + places.forecast[j]]
    for k in range(len(places.added)):
        for j in range(size):
            if places.states[j] == places.added[k, 0]:
                given[places.added[k, 1], j] = -1.0
    for i in range(units.size):
        for j in range(units.size):
            now[i, j] *= units[j]
    return rule, now, times(given, -1.0)
