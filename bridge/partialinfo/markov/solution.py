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
from partialinfo.markov.system import Equation, MarkovSystem
from partialinfo.model.names import listing, positions
from partialinfo.model.numbers import real_number, whole_number

MOST_PERIODS = 10**4
MOST_SIMULATED_VALUES = 10**8
DEFAULT_ITERATIONS = 50
MOST_ITERATIONS = 1000

Equations = Sequence[Equation] | Mapping[str, Equation]


@dataclass(frozen=True, eq=False, repr=False)
class MarkovSolution:
    """The variables of a model on a Markov chain in every state. Get one from `solve`.

    States are counted from 0. Results cover the late variables, the early ones and those of the chain.
    """

    chain: Chain
    late: tuple[str, ...]
    early: tuple[str, ...]
    values: Array
    """(states, states, names): each variable after a move from one state to another, or NaN if it cannot occur."""
    residual: float
    """The largest of any equation in any state."""

    @property
    def names(self) -> tuple[str, ...]:
        """All the variables in the order of `values`: the late ones, the early ones, then the chain's."""
        return (*self.late, *self.early, *self.chain.names)

    def rule(self, name: str) -> Any:
        """Return the value of the variable `name` in each state.

        An early variable gives a series over the previous state. Any other gives a frame of previous by current
        state, with NaN where the move cannot occur.
        """
        values = self.values[:, :, positions([name], self.names, "variable")[0]]
        previous = pd.RangeIndex(len(values), name="previous")
        if name in self.early:
            return pd.Series(np.nanmax(values, axis=1), index=previous, name=name)
        return pd.DataFrame(values, index=previous, columns=previous.rename("current"), copy=True)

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
        """Return the responses to a move in the chain of `shock`, with a row for each of `periods` periods.

        The response of v is E[ln v(t) | before, after] - E[ln v(t) | before], over the absolute impulse to ln(1 +
        shock). `before` is the state in period 0, as `Chain.locate` takes it, and by default the middle one.
        `after` is the state of the shock's own chain in period 1, by default the next one. Variables named in
        `levels`, the shock too, are not logged. `variables` selects the columns.
        """
        periods = whole_number(periods, "number of periods of the responses", 1, MOST_PERIODS)
        start = self.chain.locate(before)
        levels = _names(levels)
        positions(levels, self.names, "variable in levels")
        news = statistics.news(self.chain, shock, start, after)
        names = _names(self.names if variables is None else variables)
        measured = np.stack([self._measured(name, name in levels) for name in [shock, *names]], axis=-1)
        return _by_period(statistics.responses(self.chain, measured, start, news, periods), names)

    def mean(self) -> pd.Series:
        """Return each variable's mean under the stationary distribution, in levels."""
        return pd.Series(statistics.mean(self.chain, self.values), index=self.names)

    def covariance(self, lag: int = 0) -> pd.DataFrame:
        """Return the stationary covariances between the row's variable and the column's, `lag` periods earlier."""
        found = statistics.autocovariances(self.chain, self.values, [whole_number(lag, "lag", 0, MOST_PERIODS)])
        return pd.DataFrame(found[0], index=self.names, columns=self.names)

    def simulate(self, periods: int, *, seed: int = 0, before: Place = None) -> pd.DataFrame:
        """Return the variables' levels on a random path, with a row for each of `periods` periods from 1 on.

        The same `seed` gives the same path. `before` is the state in period 0, by default the middle one.
        """
        periods = whole_number(periods, "number of periods", 1, MOST_SIMULATED_VALUES // len(self.names))
        draws = np.random.default_rng(whole_number(seed, "seed", 0, 2**53)).random(periods)
        states = self.chain.walk(self.chain.locate(before), draws)
        return _by_period(self.values[states[:-1], states[1:]], self.names)

    def _measured(self, name: str, in_levels: bool) -> Matrix:
        values = self.values[:, :, positions([name], self.names, "variable")[0]]
        if in_levels:
            return values
        exogenous = name in self.chain.names
        if np.nanmin(values) <= (-1 if exogenous else 0):
            logged = f"1 + {name}" if exogenous else name
            raise PartialInfoError(
                f"Responses are those of ln({logged}), but {name} falls to {np.nanmin(values):.6g}. "
                f"List {name} in the option `levels` to measure it without the logarithm."
            )
        return np.log1p(values) if exogenous else np.log(values)


def solve(
    chain: Chain,
    *,
    late: Mapping[str, float] | None = None,
    early: Mapping[str, float] | None = None,
    equations: Equations = (),
    early_equations: Equations = (),
    iterations: int = DEFAULT_ITERATIONS,
) -> MarkovSolution:
    """Find early = Q(x(t-1)) and late = Z(x(t-1), x(t)), where the exogenous state x follows `chain`.

    `late` and `early` map each variable's name to its starting value. An equation is a function of (lag, now, lead)
    that returns its residual, such as `lambda lag, now, lead: now.p - now.x - 0.9 * lead.p`. Those in `equations`,
    one for each late variable, hold exactly, or in expectation at t if they have leads. Those in `early_equations`,
    one for each early variable, hold in expectation at t-1. A mapping gives them labels for error messages.

    Raises PartialInfoError if Newton's method finds no locally unique solution in `iterations` steps.

    Example:
        >>> from partialinfo import markov
        >>> price = lambda lag, now, lead: now.p - now.x - 0.9 * lead.p
        >>> solved = markov.solve(markov.tauchen("x", 3, 0.5, 0.01), late={"p": 0.0}, equations=[price])
    """
    late = late or {}
    early = early or {}
    if not (isinstance(chain, Chain) and isinstance(late, Mapping) and isinstance(early, Mapping) and (late or early)):
        raise PartialInfoError(
            "Give a chain, and a starting value for each variable: solve(chain, late={'c': 1}, ...)."
        )
    names = [*late, *early, *chain.names]
    positions(names, names, "variable")
    at_t = _labelled(equations, "equation")
    before_t = _labelled(early_equations, "early equation")
    for kind, variables, found in (("early", early, before_t), ("late", late, at_t)):
        if len(variables) != len(found):
            raise PartialInfoError(
                f"Wrong count of equations: {len(found)} for {len(variables)} {kind} variables "
                f"({listing(list(variables)) or 'none'}). Each variable chosen before the draw needs one early "
                "equation, and each other variable one equation that is not early."
            )
    guess = [real_number(value, f"starting value of {name}") for name, value in {**late, **early}.items()]
    labels, functions = zip(*at_t, *before_t, strict=True)
    system = MarkovSystem(chain, tuple(late), tuple(early), functions, labels, np.array(guess))
    point, residual = find_root(system, whole_number(iterations, "limit on iterations", 1, MOST_ITERATIONS))
    values = np.stack([np.where(system.possible, system.read(point, (name, 0))[..., 0], np.nan) for name in names], -1)
    values.flags.writeable = False
    return MarkovSolution(chain, system.late, system.early, values, residual)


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
