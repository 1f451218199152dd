"""A model's equations, evaluated on every path of three states.

Arrays broadcast over (i, j, k), the states at t-1, t and t+1. An early variable is q(i) at t and q(j) at t+1.
A late one is z(i, j) at t and z(j, k) at t+1.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from partialinfo.arrays import Array, Matrix, Vector
from partialinfo.errors import PartialInfoError
from partialinfo.markov.chains import Chain
from partialinfo.model.names import suggestion

Slot = tuple[str, int]
"""A variable and its date, from -1 to 1."""


class Dated:
    """The variables at one `date`, from -1 to 1, as `now.c` or `now["c"]`. `read` supplies their values."""

    def __init__(self, read: Callable[[Slot], Array], date: int) -> None:
        self.__read = read
        self.__date = date

    def __getitem__(self, name: str) -> Array:
        return self.__read((name, self.__date))

    def __getattr__(self, name: str) -> Array:
        return self[name]


Equation = Callable[[Dated, Dated, Dated], Any]
"""The residual, from the variables at t-1, t and t+1."""


@dataclass(frozen=True, eq=False)
class MarkovSystem:
    """A model's equations and unknowns on every move of its chain.

    The equations that hold at t come first, one for each late variable. The rest hold in expectation at t-1. The
    unknowns are one vector, which `join` lays out.
    """

    chain: Chain
    late: tuple[str, ...]
    early: tuple[str, ...]
    equations: tuple[Equation, ...]
    labels: tuple[str, ...]
    guess: Vector
    """One starting value for each late variable, then each early one."""

    @cached_property
    def possible(self) -> NDArray[np.bool_]:
        """Whether the move from state i to state j can occur, as (states, states)."""
        return self.chain.transition > 0

    def join(self, late: Array, early: Matrix) -> Vector:
        """Return one vector from `late`, which broadcasts to (states, states, late), and `early`, to (states,
        early).
        """
        count = len(self.chain)
        by_move = np.broadcast_to(late, (count, count, len(self.late)))
        by_state = np.broadcast_to(early, (count, len(self.early)))
        return np.concatenate([by_move.ravel(), by_state.ravel()])

    def split(self, vector: Vector) -> tuple[Array, Matrix]:
        """Undo `join`: return the late and the early part of `vector` in their own shapes."""
        count = len(self.chain)
        late, early = np.split(vector, [count * count * len(self.late)])
        return late.reshape(count, count, len(self.late)), early.reshape(count, len(self.early))

    def spread(self, by_variable: Vector) -> Vector:
        """Return the unknowns at which each variable has its entry of `by_variable` in every state."""
        return self.join(*np.split(by_variable, [len(self.late)]))

    def read(self, point: Vector, slot: Slot) -> Array:
        """Return the variable and date `slot` at the unknowns `point`, as an array that broadcasts over (i, j, k)."""
        name, date = slot
        late, early = self.split(point)
        if name in self.late:
            values = late[:, :, self.late.index(name)]
            axes = [date, date + 1]
        elif name in self.early:
            values = early[:, self.early.index(name)]
            axes = [date]
        else:
            values = self.chain.values[:, self.chain.names.index(name)]
            axes = [date + 1]
        # A copy, so that an equation that works in place changes nothing of ours.
        return values.reshape([len(self.chain) if axis in axes else 1 for axis in range(3)]).copy()

    def evaluate(self, row: int, read: Callable[[Slot], Array]) -> Array:
        """Return the residual of equation number `row` over (i, j, k), before any expectation is taken.

        `read` supplies the variables. Raises PartialInfoError if the equation reads one that it may not, or does
        not work entry by entry.
        """
        label = self.labels[row]
        known = (*self.late, *self.early, *self.chain.names)

        def checked(slot: Slot) -> Array:
            name, date = slot
            if name not in known:
                raise PartialInfoError(f"Unknown variable '{name}' in {label}. {suggestion(name, known)}")
            if date < 0 and name not in self.chain.names:
                raise outside_class(label, name, date)
            return read(slot)

        try:
            with np.errstate(all="ignore"):
                result = np.asarray(self.equations[row](*(Dated(checked, date) for date in (-1, 0, 1))))
        except (TypeError, ValueError) as error:
            raise _not_elementwise(label, f"fails with '{error}'") from error
        if result.ndim != 3 or result.dtype.kind != "f":
            raise _not_elementwise(label, "does not return one real number for each entry of its variables")
        return result

    @cached_property
    def slots(self) -> tuple[tuple[Slot, ...], ...]:
        """The variables and dates that each equation reads. Finding them costs the same for any number of states."""
        return tuple(self._slots(row) for row in range(len(self.equations)))

    def _slots(self, row: int) -> tuple[Slot, ...]:
        seen: dict[Slot, Array] = {}
        random = np.random.default_rng(0)

        def sample(slot: Slot) -> Array:
            name, _ = slot
            if name in self.chain.names:
                values = random.choice(self.chain.values[:, self.chain.names.index(name)], (2, 2, 2))
            else:
                guess = self.guess[(*self.late, *self.early).index(name)]
                values = guess + 0.01 * (guess or 1.0) * random.random((2, 2, 2))
            return seen.setdefault(slot, values).copy()

        together = self.evaluate(row, sample)
        alone = self.evaluate(row, lambda slot: np.full((2, 2, 2), sample(slot)[1, 1, 1]))
        if together.shape != (2, 2, 2) or not np.isclose(together[1, 1, 1], alone, 1e-9, 1e-12, equal_nan=True).all():
            raise _not_elementwise(self.labels[row], "mixes the values of different states")
        return tuple(seen)

    def expected_now(self, values: Array) -> Matrix:
        """Return the expectation at t of `values` over (i, j, k), as (i, j). Paths that cannot occur count as 0."""
        if values.shape[2] > 1:
            values = np.einsum("ijk,jk->ij", np.where(self.possible, values, 0.0), self.chain.transition)[:, :, None]
        return np.where(self.possible, values[:, :, 0], 0.0)

    def expected_early(self, by_pair: Array) -> Array:
        """Return the expectation at t-1 of `by_pair`, which turns (i, j, ...) into (i, ...)."""
        return np.einsum("ij,ij...->i...", self.chain.transition, by_pair)

    def gathered(self, by_pair: Array) -> Vector:
        """Return one entry for each unknown from `by_pair`, (i, j, equations), with the early equations averaged."""
        return self.join(by_pair[..., : len(self.late)], self.expected_early(by_pair[..., len(self.late) :]))

    def residuals(self, point: Vector) -> Vector:
        """Return the residuals at the unknowns `point`, with expectations taken. They are laid out like `point`."""
        rows = (self.evaluate(row, lambda slot: self.read(point, slot)) for row in range(len(self.equations)))
        return self.gathered(np.stack([self.expected_now(row) for row in rows], axis=-1))

    def where(self, entry: int) -> str:
        """Name the equation and the states of this `entry` of the residuals, for an error message."""
        count = len(self.chain)
        describe = self.chain.describe
        if entry < count * count * len(self.late):
            before, after, row = map(int, np.unravel_index(entry, (count, count, len(self.late))))
            return f"{self.labels[row]}, on the move from ({describe(before)}) to ({describe(after)})"
        before, row = divmod(entry - count * count * len(self.late), len(self.early))
        return f"{self.labels[len(self.late) + row]}, after the state ({describe(before)})"


def outside_class(label: str, name: str, date: int) -> PartialInfoError:
    """Return the error for the equation `label`, which holds the variable `name` at a `date` that it may not."""
    remedy = (
        "Only the chain's variables may be lagged, and by one period, since the last two states must determine "
        "everything. Write a variable that is chosen before the draw without a lag, and list it as early."
        if date < 0
        else "Leads are of one period at most. Define a variable for the expectation of the later term, and lead that."
    )
    return PartialInfoError(
        f"The model is outside the class solved on a Markov chain: {label} holds {name}({date:+d}). {remedy}"
    )


def _not_elementwise(label: str, fault: str) -> PartialInfoError:
    return PartialInfoError(
        f"The function of {label} {fault}. It must take (lag, now, lead) and return the residual, working entry by "
        "entry on arrays: use np.log, np.maximum and np.where, not math.log, max, if or a mean."
    )
