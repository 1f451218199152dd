"""Solving a model, and its results labelled by name."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from partialinfo.arrays import Array, Matrix
from partialinfo.errors import PartialInfoError
from partialinfo.markov import statistics
from partialinfo.markov.chains import Chain, Place
from partialinfo.markov.newton import find_root
from partialinfo.markov.system import Equation, System
from partialinfo.model.names import listing, positions
from partialinfo.model.numbers import real_number, whole_number

MOST_PERIODS, MOST_SIMULATED_VALUES = 10**4, 10**8
DEFAULT_ITERATIONS, MOST_ITERATIONS = 50, 1000

Equations = Sequence[Equation] | Mapping[str, Equation]


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """States are counted from 0. Results cover the late variables, the early ones and those of the chain."""

    chain: Chain
    late: tuple[str, ...]
    early: tuple[str, ...]
    values: Array
    """(states, states, names): each variable after a move from one state to another, or NaN if it cannot occur."""
    residual: float
    """The largest of any equation in any state."""

    @property
    def names(self) -> tuple[str, ...]:
        return (*self.late, *self.early, *self.chain.names)

    def rule(self, name: str) -> Any:
        """A series over the previous state for an early variable, else a frame of previous by current state."""
        values = self.values[:, :, positions([name], self.names, "variable")[0]]
        previous, current = (pd.RangeIndex(len(values), name=label) for label in ("previous", "current"))
        if name in self.early:
            return pd.Series(np.nanmax(values, axis=1), index=previous, name=name)
        return pd.DataFrame(values, index=previous, columns=current, copy=True)

    def impulse_responses(
        self,
        shock: str,
        periods: int = 40,
        *,
        before: Place = None,
        after: int | None = None,
        levels: Sequence[str] = (),
        variables: Sequence[str] | None = None,
    ) -> pd.DataFrame:
        """E[ln v(t) | before, after] - E[ln v(t) | before], over the absolute impulse to ln(1 + shock).

        `before` is the state in period 0, by default the middle one. `after` is the state of the shock's own chain
        in period 1, by default the next one. Variables named in `levels`, the shock too, are not logged.
        """
        periods = whole_number(periods, "number of periods of the responses", 1, MOST_PERIODS)
        start, levels = self.chain.locate(before), _names(levels)
        positions(levels, self.names, "variable in levels")
        news = statistics.news(self.chain, shock, start, after)
        names = _names(self.names if variables is None else variables)
        measured = np.stack([self._measured(name, name in levels) for name in [shock, *names]], axis=-1)
        return _by_period(statistics.responses(self.chain, measured, start, news, periods), names)

    def mean(self) -> pd.Series:
        """Under the stationary distribution, in levels."""
        return pd.Series(statistics.mean(self.chain, self.values), index=self.names)

    def covariance(self, lag: int = 0) -> pd.DataFrame:
        """Between the row's variable and the column's, `lag` periods earlier."""
        found = statistics.autocovariances(self.chain, self.values, [whole_number(lag, "lag", 0, MOST_PERIODS)])
        return pd.DataFrame(found[0], index=self.names, columns=self.names)

    def simulate(self, periods: int, *, seed: int = 0, before: Place = None) -> pd.DataFrame:
        """Levels from period 1 on. `before` is the state in period 0, by default the middle one."""
        periods = whole_number(periods, "number of periods", 1, MOST_SIMULATED_VALUES // len(self.names))
        draws = np.random.default_rng(whole_number(seed, "seed", 0, 2**53)).random(periods)
        states = self.chain.walk(self.chain.locate(before), draws)
        return _by_period(self.values[states[:-1], states[1:]], self.names)

    def _measured(self, name: str, in_levels: bool) -> Matrix:
        values = self.values[:, :, positions([name], self.names, "variable")[0]]
        exogenous = name in self.chain.names
        if not in_levels and np.nanmin(values) + exogenous <= 0:
            raise PartialInfoError(
                f"Responses are those of ln({'1 + ' * exogenous}{name}), but {name} falls to {np.nanmin(values):.6g}. "
                f"List {name} in the option `levels` to measure it without the logarithm."
            )
        return values if in_levels else np.log1p(values) if exogenous else np.log(values)


def solve(
    chain: Chain,
    *,
    late: Mapping[str, float] | None = None,
    early: Mapping[str, float] | None = None,
    equations: Equations = (),
    early_equations: Equations = (),
    iterations: int = DEFAULT_ITERATIONS,
) -> Solution:
    """Find early = Q(x(t-1)) and late = Z(x(t-1), x(t)) from the starting value that is given for each variable.

    An equation is a function of (lag, now, lead) that returns its residual, such as
    `lambda lag, now, lead: now.p - now.x - 0.9 * lead.p`. Those in `equations` hold exactly, or in expectation at t
    if they have leads. Those in `early_equations` hold in expectation at t-1. A mapping gives them labels.
    """
    late, early = late or {}, early or {}
    if not (isinstance(chain, Chain) and isinstance(late, Mapping) and isinstance(early, Mapping) and (late or early)):
        raise PartialInfoError(
            "Give a chain, and a starting value for each variable: solve(chain, late={'c': 1}, ...)."
        )
    names = [*late, *early, *chain.names]
    positions(names, names, "variable")
    at_t, before_t = _labelled(equations, "equation"), _labelled(early_equations, "early equation")
    for kind, variables, found in (("early", early, before_t), ("late", late, at_t)):
        if len(variables) != len(found):
            raise PartialInfoError(
                f"Wrong count of equations: {len(found)} for {len(variables)} {kind} variables "
                f"({listing(list(variables)) or 'none'}). Each variable chosen before the draw needs one early "
                "equation, and each other variable one equation that is not early."
            )
    guess = [real_number(value, f"starting value of {name}") for name, value in {**late, **early}.items()]
    labels, functions = zip(*at_t, *before_t, strict=True)
    system = System(chain, tuple(late), tuple(early), functions, labels, np.array(guess))
    point, residual = find_root(system, whole_number(iterations, "limit on iterations", 1, MOST_ITERATIONS))
    values = np.stack([np.where(system.possible, system.read(point, (name, 0))[..., 0], np.nan) for name in names], -1)
    values.flags.writeable = False
    return Solution(chain, system.late, system.early, values, residual)


def _labelled(equations: Equations, kind: str) -> list[tuple[str, Equation]]:
    if isinstance(equations, Mapping):
        return [(f"equation {key}", equation) for key, equation in equations.items()]
    if isinstance(equations, Sequence):
        return [(f"{kind} {number}", equation) for number, equation in enumerate(equations, 1)]
    raise PartialInfoError(f"Put the {kind}s in a list, even if there is only one.")


def _names(names: Sequence[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def _by_period(values: Matrix, names: Sequence[str]) -> pd.DataFrame:
    return pd.DataFrame(values, index=pd.RangeIndex(1, len(values) + 1, name="period"), columns=list(names))
