"""The No-U-Turn sampler's transition (Hoffman and Gelman, 2014), with Betancourt's (2017) choice of the next point.

A path of leaps doubles in length, forwards or backwards at random, until its ends begin to approach each other.
The next point is drawn from the path by density. All of it is in unbounded coordinates.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from partialinfo.arrays import Indices, Matrix, Vector
from partialinfo.estimate.coordinates import CoordinateDensity, Coordinates
from partialinfo.estimate.density import Evaluate
from partialinfo.estimate.samplers.walker import DIVERGENCES, Propose

MOST_DOUBLINGS = 10
# A path has diverged once its energy is this far above that of its start, as in Stan.
DIVERGENT_ENERGY = 1000.0


class _Phase(NamedTuple):
    """A point with its momentum. `force` is the gradient of the log density in the units of the momentum."""

    point: Vector
    momentum: Vector
    force: Vector
    log_density: float

    @property
    def energy(self) -> float:
        return float(self.momentum @ self.momentum) / 2 - self.log_density


class _Piece(NamedTuple):
    """Consecutive phases from `first` to `last`, one drawn among them, and the sums of their weights and momenta."""

    first: _Phase
    last: _Phase
    drawn: _Phase
    log_weight: float
    momentum: Vector

    def turned_round(self) -> "_Piece":
        return self._replace(first=self.last, last=self.first)


class Transition(NamedTuple):
    """The next values, whether the path diverged, and the mean probability of accepting one of its points."""

    values: Vector
    diverged: bool
    acceptance: float


@dataclass(frozen=True, eq=False)
class NoUTurn:
    """Leaps of length `step`, in the units of `factor`: the Cholesky factor of the covariance of the `coordinates`."""

    coordinates: Coordinates
    factor: Matrix
    step: float

    @np.errstate(over="ignore", invalid="ignore")
    def transition(self, evaluate: Evaluate, values: Vector, generator: np.random.Generator) -> Transition:
        """Follow one path from `values` on the density `evaluate`, with the random numbers of `generator`."""
        path = _Path(self, CoordinateDensity(evaluate, self.coordinates), self.coordinates.points(values), generator)
        drawn = path.draw()
        reached = values if drawn is path.start else self.coordinates.values(drawn.point)
        return Transition(reached, path.diverged, float(np.mean(path.acceptances)))

    def block(
        self, generator: np.random.Generator, count: int, evaluate: Evaluate, failures: Indices
    ) -> tuple[Propose, Vector]:
        """Return `count` transitions on `evaluate` as moves that are always accepted. `failures` counts divergences."""
        seeds = generator.integers(2**63, size=count)

        def propose(values: Vector, number: int, candidate: Vector) -> float:
            made = self.transition(evaluate, values, np.random.default_rng(seeds[number]))
            failures[DIVERGENCES] += made.diverged
            candidate[:] = made.values
            return -math.inf if made.values is values else math.inf

        return propose, np.zeros(count)

    def stored(self) -> dict[str, Any]:
        """Return the fields of a `Run` that describe this proposal."""
        return {
            "sampler": "nuts",
            "scale": np.zeros(0),
            "covariance": np.zeros(0),
            "degrees_of_freedom": None,
            "proposal": self.coordinates._asdict() | {"factor": self.factor, "step": self.step},
        }

    @classmethod
    def from_stored(cls, proposal: dict[str, Any]) -> "NoUTurn":
        """Return the proposal that `stored` described in the field `proposal`."""
        coordinates = Coordinates(*(np.array(proposal[name]) for name in Coordinates._fields))
        return cls(coordinates, np.array(proposal["factor"]), proposal["step"])


class _Path:
    """One path while it grows."""

    def __init__(
        self, shape: NoUTurn, density: CoordinateDensity, point: Vector, generator: np.random.Generator
    ) -> None:
        self._shape = shape
        self._density = density
        self._generator = generator
        log_density, slope = density.with_slope(point)
        self.start = _Phase(point, generator.standard_normal(len(point)), slope @ shape.factor, log_density)
        self.diverged = False
        self.acceptances: list[float] = []

    def draw(self) -> _Phase:
        """Grow the path to its end, and return the phase that is drawn from it."""
        whole = _Piece(self.start, self.start, self.start, 0.0, self.start.momentum)
        step = self._shape.step
        for doublings in range(MOST_DOUBLINGS):
            if self._generator.random() < 0.5:
                whole = whole.turned_round()
                step = -step
            added = self._piece_after(whole.last, step, doublings)
            if added is None:
                break
            has_turned = _has_turned(whole, added)
            # Favouring the new half carries the chain further, and still leaves the posterior unchanged.
            whole = self._joined(whole, added, added.log_weight - whole.log_weight)
            if has_turned:
                break
        return whole.drawn

    def _piece_after(self, phase: _Phase, step: float, doublings: int) -> _Piece | None:
        """The next 2 ** `doublings` phases; None if they diverge or turn back on themselves."""
        if doublings == 0:
            return self._leap(phase, step)
        near = self._piece_after(phase, step, doublings - 1)
        far = near and self._piece_after(near.last, step, doublings - 1)
        if near is None or far is None or _has_turned(near, far):
            return None
        return self._joined(near, far, far.log_weight - np.logaddexp(near.log_weight, far.log_weight))

    def _leap(self, phase: _Phase, step: float) -> _Piece | None:
        factor = self._shape.factor
        momentum = phase.momentum + step / 2 * phase.force
        point = phase.point + step * (factor @ momentum)
        log_density, slope = self._density.with_slope(point)
        force = slope @ factor
        reached = _Phase(point, momentum + step / 2 * force, force, log_density)
        log_weight = self.start.energy - reached.energy
        if not log_weight > -DIVERGENT_ENERGY:
            self.diverged = True
            self.acceptances.append(0.0)
            return None
        self.acceptances.append(math.exp(min(log_weight, 0.0)))
        return _Piece(reached, reached, reached, log_weight, reached.momentum)

    def _joined(self, near: _Piece, far: _Piece, log_chance_of_far: float) -> _Piece:
        drawn = far.drawn if log_chance_of_far > -self._generator.standard_exponential() else near.drawn
        log_weight = float(np.logaddexp(near.log_weight, far.log_weight))
        return _Piece(near.first, far.last, drawn, log_weight, near.momentum + far.momentum)


def _has_turned(near: _Piece, far: _Piece) -> bool:
    """Whether the two together make a U-turn, or either does with the closest phase of the other."""
    spans = (
        (near.first, far.last, near.momentum + far.momentum),
        (near.first, far.first, near.momentum + far.first.momentum),
        (near.last, far.last, near.last.momentum + far.momentum),
    )
    return any(first.momentum @ total <= 0 or last.momentum @ total <= 0 for first, last, total in spans)
