"""Finite Markov chains of exogenous variables."""

import bisect
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse.csgraph import connected_components

from partialinfo.arrays import Indices, Matrix, Vector
from partialinfo.errors import PartialInfoError
from partialinfo.model.names import listing, positions
from partialinfo.model.numbers import real_array, whole_number

MOST_STATES = 1000
SUM_TOLERANCE = 1e-10

Place = int | Mapping[str, int] | None
"""A state of a chain: its number, or for some variables their state in their own chain, all counted from 0."""


@dataclass(frozen=True, eq=False)
class Chain:
    """A finite Markov chain of exogenous variables. Get one from `chain`, `product`, `rouwenhorst` or `tauchen`.

    Its states are counted from 0, and `len` gives their number.
    """

    names: tuple[str, ...]
    values: Matrix
    """(states, names)."""
    transition: Matrix
    """(states, states): row i holds the probabilities of the next state after state i."""
    own_states: Indices
    """(states, names): in a product, the state of the chain that each variable came from."""

    def __len__(self) -> int:
        return len(self.transition)

    def describe(self, state: int) -> str:
        """Return the variables' values in the state with this number as text, such as "a = 1, g = 0.2"."""
        return ", ".join(f"{name} = {value:.6g}" for name, value in zip(self.names, self.values[state], strict=True))

    def locate(self, place: Place) -> int:
        """Return the number of the state that `place` describes.

        `place` is that number itself, or a mapping from variables to their states in their own chains. A chain that
        it leaves out is in its middle state, the lower of two. Raises PartialInfoError if there is no such state.
        """
        if place is not None and not isinstance(place, Mapping):
            return whole_number(place, "number of the state", 0, len(self) - 1)
        last = self.own_states.max(axis=0)
        wanted = last // 2
        given = place or {}
        for column in positions(list(given), self.names, "variable of the chain"):
            name = self.names[column]
            same_chain = (self.own_states == self.own_states[:, [column]]).all(axis=0)
            wanted[same_chain] = whole_number(given[name], f"state of {name}", 0, last[column])
        if any(wanted[self.names.index(name)] != state for name, state in given.items()):
            raise PartialInfoError("Variables of one chain are given different states. Give the state of one of them.")
        return int(np.flatnonzero((self.own_states == wanted).all(axis=1))[0])

    def stationary_distribution(self) -> Vector:
        """Solve p = p Π for the probabilities p of the states, where Π is the transition matrix.

        For a periodic chain, p is the long-run share of time in each state. Raises PartialInfoError if p is not
        unique.
        """
        possible = self.transition > 0
        _, classes = connected_components(possible, connection="strong")
        can_leave_class = (possible & (classes[:, None] != classes)).any(axis=1)
        closed = np.setdiff1d(classes, classes[can_leave_class])
        if len(closed) > 1:
            first, second = (self.describe(int(np.argmax(classes == each))) for each in closed[:2])
            raise PartialInfoError(
                f"The chain has no unique stationary distribution, so moments depend on where it starts: it never "
                f"moves between ({first}) and ({second}). Connect those states, or simulate from a given state."
            )
        recurrent = classes == closed[0]
        result = np.zeros(len(self))
        result[recurrent] = _irreducible_distribution(self.transition[np.ix_(recurrent, recurrent)])
        return result

    def walk(self, start: int, uniforms: Vector) -> Indices:
        """Return a path of states: `start`, followed by one state for each draw from [0, 1) in `uniforms`."""
        totals = self.transition.cumsum(axis=1)
        thresholds = (totals / totals[:, -1:]).tolist()
        states = [start]
        for draw in uniforms.tolist():
            states.append(bisect.bisect_right(thresholds[states[-1]], draw))
        return np.array(states, dtype=np.int64)


def _irreducible_distribution(transition: Matrix) -> Vector:
    """Eliminate states one by one. Nothing is subtracted, so very persistent chains lose no accuracy."""
    reduced = transition.copy()
    weights = np.ones(len(transition))
    for last in range(len(reduced) - 1, 0, -1):
        reduced[:last, last] /= reduced[last, :last].sum()
        reduced[:last, :last] += np.outer(reduced[:last, last], reduced[last, :last])
    for state in range(1, len(reduced)):
        weights[state] = weights[:state] @ reduced[:state, state]
        weights[: state + 1] /= weights[: state + 1].sum()
    return weights


def chain(names: str | Sequence[str], values: Any, transition: Any) -> Chain:
    """Make the chain of the variable `names`, or of several variables that move together.

    `values` has an entry for each state, or for several variables the shape (states, names). `transition` is
    (states, states), and its row i holds the probabilities of the next state after state i. Raises PartialInfoError
    if the shapes disagree, or a row is not a distribution.

    Example:
        >>> from partialinfo import markov
        >>> low_or_high = markov.chain("x", [0.0, 0.01], [[0.9, 0.1], [0.2, 0.8]])
    """
    names = (names,) if isinstance(names, str) else tuple(names)
    if not (names and all(isinstance(name, str) for name in names)):
        raise PartialInfoError("A chain needs the names of its variables, as in chain('x', values, transition).")
    positions(names, names, "variable of the chain")
    label = listing(names)
    support = real_array(values, f"values of {label}")
    probabilities = real_array(transition, f"transition probabilities of {label}")
    if len(names) == 1 and support.size in (*support.shape, 1):
        support = support.reshape(-1, 1)
    if support.ndim != 2 or support.shape[1] != len(names):
        raise PartialInfoError(
            f"The values of {label} have the shape {support.shape}. Give a row for each state and a column for "
            "each variable."
        )
    count = whole_number(len(support), f"number of states of {label}", 1, MOST_STATES)
    if probabilities.shape != (count, count):
        raise PartialInfoError(
            f"The chain of {label} has {count} states, but its transition matrix has the shape "
            f"{probabilities.shape}. Make it {count} by {count}."
        )
    result = Chain(names, support, probabilities, np.tile(np.arange(count)[:, None], len(names)))
    _check_probabilities(result)
    return result


def _check_probabilities(chain: Chain) -> None:
    transition = chain.transition
    for state, row in enumerate(transition):
        where = f"The probabilities of moving from ({chain.describe(state)})"
        if row.min() < 0:
            raise PartialInfoError(f"{where} include {row.min():.3g}. Make each of them 0 or more.")
        if abs(row.sum() - 1) > SUM_TOLERANCE:
            transposed = np.abs(transition.sum(axis=0) - 1).max() <= SUM_TOLERANCE
            remedy = "The columns do: transpose the matrix." if transposed else "Write fractions in full, as 1/3."
            raise PartialInfoError(
                f"{where} sum to {row.sum():.12g}. Each row of the transition matrix must sum to one. {remedy}"
            )


def product(*chains: Chain) -> Chain:
    """Join independent `chains` into one, which has a state for each combination of theirs.

    The last chain changes fastest from one state to the next. Raises PartialInfoError above 1,000 states.

    Example:
        >>> from partialinfo import markov
        >>> both = markov.product(markov.tauchen("x", 3, 0.5, 0.01), markov.tauchen("a", 5, 0.9, 0.02))
    """
    if not (chains and all(isinstance(each, Chain) for each in chains)):
        raise PartialInfoError("A product needs one or more chains, as in product(money, technology).")
    names = tuple(name for each in chains for name in each.names)
    positions(names, names, "variable of the chains")
    sizes = [len(each) for each in chains]
    if math.prod(sizes) > MOST_STATES:
        raise PartialInfoError(
            f"The chains have {math.prod(sizes)} states together, and the limit is {MOST_STATES}. Use fewer states."
        )
    parts = list(zip(chains, np.unravel_index(np.arange(math.prod(sizes)), sizes), strict=True))
    return Chain(
        names,
        real_array(np.hstack([each.values[states] for each, states in parts]), "values"),
        real_array(math.prod(each.transition[np.ix_(states, states)] for each, states in parts), "probabilities"),
        np.hstack([each.own_states[states] for each, states in parts]),
    )
