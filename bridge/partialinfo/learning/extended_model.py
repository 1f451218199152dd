"""The model with the lagged copies that forecasts need, and its rational solution."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Indices, Matrix, Vector
from partialinfo.learning.motion import SINGULAR_PIVOT, Economy, Foresight
from partialinfo.learning.regressors import Term
from partialinfo.linalg import saddle
from partialinfo.linalg.compiling import Runner, kernel
from partialinfo.linalg.dense import columns, plus, rows, solve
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
        """Return the rational solution at `point`, or the cause for which there is none."""
        layout = self.layout
        own = len(point.jacobian)
        count = len(self.variables)
        size = self.states.size
        verdict, known = run(_by_doubling)(point.jacobian, point.factor, layout, self.radius)
        if verdict == saddle.UNDECIDED:
            verdict, known, _ = saddle.solve_by_qz(saddle_of(point.jacobian, point.factor, layout), self.radius)
        if verdict != saddle.UNIQUE:
            return CAUSE_OF_VERDICT[verdict]
        rule = np.zeros((own, count))
        rule[:, layout.states] = layout.units[:, None] * known[:, : layout.states.size] / layout.units[layout.states]
        shocks = point.jacobian.shape[1] - 3 * own
        lead = point.jacobian[:, 2 * own : 3 * own]
        now = np.eye(count)
        lag = np.zeros((count, count))
        now[:own] = lead @ rule
        now[:own, :own] += point.jacobian[:, own : 2 * own]
        lag[:own, :own] = point.jacobian[:, :own]
        for source, copy in self.copies.items():
            if copy >= own:
                lag[copy, source] = -1.0
        width = size + shocks + 1
        given = np.zeros((count, width + self.rational.size + self.learned.size))
        given[:, :size] = lag[:, self.states]
        given[:own, size : width - 1] = point.jacobian[:, 3 * own :]
        given[:own, width:] = lead[:, np.concatenate([self.rational, self.learned])]
        factor = point.factor[:shocks]
        units = layout.units[self.origins]
        # The variance is found in units in which every variable is of order one.
        scaling = np.zeros((given.shape[1], size + factor.shape[1]))
        scaling[:size, :size] = np.diag(units[self.states])
        scaling[size : width - 1, size:] = factor
        response, pivot, variance, finite = run(_respond)(now * units, -given, scaling, self.states)
        if not pivot > SINGULAR_PIVOT:
            return causes.DEGENERATE
        response = units[:, None] * response
        base, through = (part.copy() for part in np.hsplit(response, [width + self.rational.size]))
        transition = np.zeros((count, count))
        transition[:, self.states] = base[:, :size]
        return Rational(
            Economy(base, through, rule[self.learned], self.states),
            Foresight(self.rational, rule[self.rational], self.radius) if self.rational.size else None,
            point.steady_state[0, self.origins],
            transition,
            base[:, size : width - 1],
            factor @ factor.T,
            variance * np.outer(units, units) if finite else None,
        )


@kernel
def _by_doubling(jacobian: Matrix, factor: Matrix, layout: Layout, radius: float) -> tuple[int, Matrix]:
    return saddle.solve_by_doubling(saddle_of(jacobian, factor, layout), layout.anchor, radius)


@kernel
def _respond(now: Matrix, given: Matrix, scaling: Matrix, states: Indices) -> tuple[Matrix, float, Matrix, bool]:
    """The response and its smallest pivot, and the variables' variance and whether that is finite."""
    response, _, pivot = solve(now, given)
    law = response @ scaling
    on_states = columns(law, 0, states.size)
    on_shocks = columns(law, states.size, law.shape[1])
    noise = rows(on_shocks, states)
    of_states, finite = stationary_covariance(rows(on_states, states), noise @ noise.T)
    return response, pivot, plus(on_states @ of_states @ on_states.T, on_shocks @ on_shocks.T, 1.0), finite
