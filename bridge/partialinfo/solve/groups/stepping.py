"""What an iteration on the wedge remembers from one step to the next."""

import numpy as np

from partialinfo.arrays import Array

_MEMORY = 20
_PATIENCE = 12
"""The number of steps in which the gap must halve."""
_KEPT = 0.01
"""Directions smaller than this share of the last gap are dropped. Otherwise the order would grow at every step."""
_DAMPING = 1.5
"""This many times the gap is added to the diagonal of S, which keeps steps short while the gap is large."""
_NEAR = 0.03
"""With a gap below this, T is close to linear."""


class Mixer:
    """Anderson's (1965) mixing: the combination of recent iterates whose gap is least."""

    def __init__(self, size: int) -> None:
        """Prepare for iterates with this many entries."""
        self._last: tuple[Array, Array] | None = None
        self._count = 0
        self._moves = np.empty((_MEMORY, size))
        self._changes = np.empty((_MEMORY, size))

    def mixed(self, point: Array, gap: Array) -> tuple[Array, Array]:
        """Remember the iterate `point` and its `gap`, and return the best combination of each."""
        last = self._last
        self._last = point, gap
        if last is None:
            return point, gap
        self._moves[self._count % _MEMORY] = (point - last[0]).ravel()
        self._changes[self._count % _MEMORY] = (gap - last[1]).ravel()
        self._count += 1
        changes = self._changes[: self._count]
        products = changes @ changes.T
        products.flat[:: len(products) + 1] = products.diagonal() * (1.0 + 1e-12) + 1e-300
        weights = np.linalg.solve(products, changes @ gap.ravel())
        shift = weights @ self._moves[: self._count]
        return point - shift.reshape(point.shape), gap - (weights @ changes).reshape(gap.shape)


class GapHistory:
    """The gaps of an iteration so far, and what they imply for its next step."""

    def __init__(self, goal: float) -> None:
        self._goal = goal
        self._sizes: list[float] = []
        self._care = 1.0
        self._since_renewal = 0
        self._damping = 0.0
        self.distance = 0.0
        """The last gap, as a share of the wedge where that is larger than one."""

    def record(self, size: float, wedge_size: float) -> None:
        """Note a gap of this `size`, at a wedge of `wedge_size`."""
        self._sizes.append(size)
        self._since_renewal += 1
        self.distance = size / max(1.0, wedge_size)
        if self.distance > _NEAR:
            self._care = 1.0
        elif len(self._sizes) > 2 and size > 0.5 * self._sizes[-3]:  # T may be magnifying what is dropped
            self._care = max(self._care / 2, 1e-3)

    @property
    def is_hopeless(self) -> bool:
        """Whether the gap has blown up, or has stopped falling."""
        sizes = self._sizes
        if not sizes[-1] < max(5 * sizes[0], 0.3):
            return True
        return len(sizes) > _PATIENCE and min(sizes[-_PATIENCE:]) > 0.5 * min(sizes[:-_PATIENCE])

    @property
    def threshold(self) -> float:
        """The singular value below which a direction of the next iterate is dropped."""
        return self._care * max(_KEPT * self._sizes[-1], 0.1 * self._goal)

    @property
    def needs_renewal(self) -> bool:
        """Whether S should be computed again, because the gap falls slowly or its damping is out of date."""
        is_slow = self._since_renewal >= 5 and self._sizes[-1] > 0.05 * self._sizes[-4]
        return is_slow or self._damping > max(3 * _DAMPING * self.distance, 0.1)

    def renew(self) -> float:
        """Note that S is being computed again, and return its damping."""
        self._since_renewal = 0
        self._damping = _DAMPING * self.distance
        return self._damping
