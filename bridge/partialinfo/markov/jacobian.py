"""The Jacobian of a system, in a form that solves without ever being assembled.

A late variable at t+1 ties the pair (i, j) to every pair (j, k), which would fill a sparse factorisation. Split its
slope into a mean over k and a remainder. The mean multiplies E z(t+1), which depends on j alone and so acts as one
more early variable. That part solves directly: eliminate z pair by pair, which leaves a small dense system.
GMRES then corrects for the remainder, which is zero in a linear model.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse.linalg import LinearOperator, gmres

from partialinfo.arrays import Array, Vector
from partialinfo.errors import PartialInfoError
from partialinfo.markov.system import MarkovSystem, Slot
from partialinfo.model.names import leading_names

RELATIVE_STEP = 6e-6
MOST_AMPLIFICATION = 1e8
"""Numerical slopes have about ten digits, so a worse condition than this cannot be told from a singularity."""
KRYLOV_VECTORS = 50
KRYLOV_RESTARTS = 6
KRYLOV_TOLERANCE = 1e-8
MOST_DENSE_ROWS = 3000
MOST_NUMBERS = 2 * 10**8


class SingularJacobian(Exception):
    """A Newton step does not exist. The message says which equations fail to determine which variables."""


class _Remainder(NamedTuple):
    """How the slope of one equation in one late variable at t+1 departs from its mean over the next state."""

    equation: int
    variable: int
    slopes: Array
    """(i, j, k), each times the probability of the move from j to k."""


def forward_variables(system: MarkovSystem) -> list[str]:
    """Return the names of the late variables of `system` that some equation holds at t+1."""
    return [name for name in system.late if any((name, 1) in slots for slots in system.slots)]


def check_size(system: MarkovSystem) -> None:
    """Raise PartialInfoError if solving `system` would take too much memory or too large a dense matrix."""
    states = len(system.chain)
    size = len(system.equations) + len(forward_variables(system))
    dense = states * (size - len(system.late))
    leads = [name for slots in system.slots for name, date in slots if date == 1 and name not in system.early]
    remainders = sum(name in system.late for name in leads)
    numbers = states**2 * size * (5 * size + KRYLOV_VECTORS) + states**3 * (remainders + 6 * bool(leads))
    if dense > MOST_DENSE_ROWS:
        raise PartialInfoError(
            f"The number of states times that of early and forward-looking variables is {dense}, and the limit is "
            f"{MOST_DENSE_ROWS}. Use fewer states, or substitute variables out."
        )
    if numbers > MOST_NUMBERS:
        raise PartialInfoError(
            f"With {states} states the model needs about {numbers * 8e-9:.1f} GB, and the limit is "
            f"{MOST_NUMBERS * 8e-9:.1f} GB. Use fewer states, or substitute variables out."
        )


class Jacobian:
    """The slopes of `system` at the unknowns `point`, ready to solve for a Newton step.

    `sizes` gives a positive order of magnitude for each entry of `point`. Raises SingularJacobian if the slopes are
    not finite, or do not determine the variables.
    """

    def __init__(self, system: MarkovSystem, point: Vector, sizes: Vector) -> None:
        self._system = system
        self._sizes = sizes
        states = len(system.chain)
        count = len(system.late)
        forward = forward_variables(system)
        by_state = [*system.early, *forward]  # the unknowns that depend on one state only
        rows = len(system.equations) + len(forward)
        # The slopes on each move (i, j): in z(i, j), and in those unknowns at the states i and j.
        on_late = np.zeros((states, states, rows, count))
        on_before, on_after = np.zeros((2, states, states, rows, len(by_state)))
        self._remainders: list[_Remainder] = []
        for row, slots in enumerate(system.slots):
            for name, date in slots:
                if name in system.chain.names:
                    continue
                slope = _slope(system, row, (name, date), point, sizes)
                mean = system.expected_now(slope)
                if not np.isfinite(mean).all():
                    raise SingularJacobian(f"{system.labels[row]} has no finite slope in {name}")
                if name in system.late and date == 0:
                    on_late[:, :, row, system.late.index(name)] = mean
                elif date == 0:
                    on_before[:, :, row, by_state.index(name)] = mean
                else:
                    on_after[:, :, row, by_state.index(name)] = mean
                if name in system.late and date == 1:
                    occurs = system.possible[:, :, None] & system.possible
                    remainder = np.where(occurs, slope - mean[:, :, None], 0.0) * system.chain.transition
                    self._remainders.append(_Remainder(row, system.late.index(name), remainder))
        for row, name in enumerate(forward, len(system.equations)):  # the definition of E z
            on_late[:, :, row, system.late.index(name)] = 1.0
            on_before[:, :, row, by_state.index(name)] = -1.0
        on_late[~system.possible, :count] = np.eye(count)  # pairs that cannot occur keep their starting values
        self._eliminate(on_late, on_before, on_after, by_state)

    def _eliminate(self, on_late: Array, on_before: Array, on_after: Array, by_state: list[str]) -> None:
        """Solve for the late variables move by move, and invert the dense system that remains."""
        system = self._system
        states = len(on_late)
        count = len(system.late)
        local = on_late[:, :, :count]
        self._on_late = on_late[:, :, count:]
        self._local = _inverse(local, np.abs(local), system.labels[:count], system.late)
        self._from_before = self._local @ on_before[:, :, :count]
        self._from_after = self._local @ on_after[:, :, :count]

        def assembled(before: Array, after: Array) -> Array:
            blocks = system.chain.transition[:, :, None, None] * after
            blocks[range(states), range(states)] += system.expected_early(before)
            return blocks.transpose(0, 2, 1, 3).reshape(states * len(by_state), states * len(by_state))

        parts = [(on_before[:, :, count:], self._from_before), (on_after[:, :, count:], self._from_after)]
        dense = assembled(*(direct - self._on_late @ through for direct, through in parts))
        magnitude = assembled(*(abs(direct) + abs(self._on_late) @ abs(through) for direct, through in parts))
        labels = [*system.labels[count:], *(f"the forecast of {name}" for name in by_state[len(system.early) :])]
        self._dense = _inverse(dense, magnitude, labels, by_state)

    def approximate(self, right: Vector) -> Vector:
        """Solve J x = `right` for x, with the remainder left out of the Jacobian J.

        `right` is laid out like the residuals. The result is x divided by the sizes.
        """
        system = self._system
        by_pair, by_state = system.split(right)
        late = _times(self._local, by_pair)
        reduced = -system.expected_early(_times(self._on_late, late))
        reduced[:, : len(system.early)] += by_state
        early = (self._dense @ reduced.ravel()).reshape(reduced.shape)
        late -= _times(self._from_before, early[:, None]) + _times(self._from_after, early[None, :])
        return system.join(late, early[:, : len(system.early)]) / self._sizes

    def corrected(self, approximate: Vector) -> Vector:
        """Turn the result of `approximate` into the solution with the whole Jacobian, also divided by the sizes.

        Raises SingularJacobian if GMRES does not converge.
        """
        if not self._remainders:
            return approximate
        operator = LinearOperator((approximate.size,) * 2, matvec=self._preconditioned, dtype=float)
        result, failed = gmres(
            operator, approximate, rtol=KRYLOV_TOLERANCE, restart=KRYLOV_VECTORS, maxiter=KRYLOV_RESTARTS
        )
        if failed or np.abs(result).max() > MOST_AMPLIFICATION * np.abs(approximate).max():
            raise SingularJacobian(
                f"the equations with leads do not determine {', '.join(forward_variables(self._system))}"
            )
        return result

    def _preconditioned(self, change: Vector) -> Vector:
        late, _ = self._system.split(change * self._sizes)
        by_pair = np.zeros((*late.shape[:2], len(self._system.equations)))
        for row, variable, remainder in self._remainders:
            by_pair[:, :, row] += np.einsum("ijk,jk->ij", remainder, late[:, :, variable])
        return change + self.approximate(self._system.gathered(by_pair))


def _times(matrices: Array, vectors: Array) -> Array:
    # Not einsum, which can return NaN for a sum over an empty axis, as in a model without early variables.
    return (matrices @ vectors[..., None])[..., 0]


def _slope(system: MarkovSystem, row: int, slot: Slot, point: Vector, sizes: Vector) -> Array:
    """Equations work entry by entry, so one central difference gives the slope on every path."""
    value = system.read(point, slot)
    step = RELATIVE_STEP * system.read(sizes, slot)

    def at(moved: Array) -> Array:
        return system.evaluate(row, lambda wanted: moved.copy() if wanted == slot else system.read(point, wanted))

    return (at(value + step) - at(value - step)) / ((value + step) - (value - step))


def _inverse(matrices: Array, magnitude: Array, equations: Sequence[str], variables: Sequence[str]) -> Array:
    """Invert (..., n, n), judging singularity against the `magnitude` of the terms that made each entry."""
    if not matrices.size:
        return matrices
    rows = magnitude.max(axis=-1, keepdims=True)
    rows[rows == 0] = 1.0
    columns = (magnitude / rows).max(axis=-2, keepdims=True)
    columns[columns == 0] = 1.0
    scaled = matrices / rows / columns
    try:
        inverse = np.linalg.inv(scaled)
        if np.abs(inverse).sum(axis=-1).max() < MOST_AMPLIFICATION:
            return inverse / columns.swapaxes(-1, -2) / rows.swapaxes(-1, -2)
    except np.linalg.LinAlgError:
        pass
    if not np.isfinite(scaled).all():
        raise SingularJacobian("the slopes overflow")
    left, values, right = np.linalg.svd(scaled.reshape(-1, *scaled.shape[-2:]))
    worst = values[:, -1].argmin()
    repeated = _heaviest(left[worst, :, -1], equations)
    undetermined = _heaviest(right[worst, -1], variables)
    raise SingularJacobian(f"the equations do not determine {undetermined}; look at {repeated}")


def _heaviest(weights: Vector, names: Sequence[str]) -> str:
    """`weights` may run through the names once for each state."""
    return leading_names(np.abs(weights).reshape(-1, len(names)).max(axis=0), names)
