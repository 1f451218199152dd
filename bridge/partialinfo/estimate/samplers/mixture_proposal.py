"""Moves that leave a Student mixture unchanged, so that they are accepted as far as the posterior resembles it.

Given the present point, a move draws the component and the Student scale that the point may have come from. In that
component's standard coordinates the point is then standard normal, and an autoregressive step keeps it so. A jump
first carries the standard coordinates over to another component, which is how chains pass between modes.
Some moves are short, or are random-walk steps in the shape of that component. They do not stick where the
mixture is too thin.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from partialinfo.arrays import Matrix, Vector
from partialinfo.estimate.coordinates import NEAREST, Coordinates, fill_point, fill_values
from partialinfo.estimate.density import Evaluate
from partialinfo.estimate.mixture import Mixture, degrees_of_freedom
from partialinfo.estimate.samplers.hamiltonian import Trajectories
from partialinfo.estimate.samplers.walker import Propose
from partialinfo.linalg.compiling import compiled, kernel

STEP = 0
SHORT_STEP = 1
JUMP = 2
SHORT_JUMP = 3
WALK = 4
# A walk in the parameters themselves, which leaves a bound in one step. In coordinates that is a long, thin tail.
PLAIN_WALK = 5
# The kind of each move, by its number. The length divides that of a block of draws.
CYCLE = np.array([STEP, JUMP, WALK, STEP, SHORT_JUMP, SHORT_STEP, JUMP, PLAIN_WALK, STEP, JUMP])
# With an exact gradient, a Hamiltonian move takes the place of the random-walk step with this number in each period.
HAMILTONIAN_PERIOD = 20
HAMILTONIAN_TURN = 2
# The standard deviation of the log of a move's length, since no one length suits all places.
LENGTH_SCATTER = 0.3
WALK_SCATTER = 0.6
LEAP_SCATTER = 0.4
# Divided by the root of the number of parameters, this is a length that suits a random walk in the tails.
SHORT_LENGTH = 1.8
# The share of the weight to spread evenly over the components, since too little is worse than too much.
FLATTENING = 0.1
# The columns of the random numbers that choose a move.
_KIND, _LENGTH, _ORIGIN, _DESTINATION, _CHI_SQUARE = range(5)


@kernel
def _add_product(transposed: Matrix, vector: Vector, result: Vector) -> None:
    """Add to `result` a lower triangular matrix, which is given `transposed`, times `vector`."""
    for j in range(vector.size):
        for i in range(vector.size):  # Whole rows are quicker than their halves.
            result[i] += transposed[j, i] * vector[j]


@kernel
def _log_mixture(log_peaks: Vector, standardiser: Matrix, point: Vector, standard: Vector, shares: Vector) -> float:
    """Return the log density at `point`, and write its `standard` coordinates in each component and their `shares`.

    Coordinate i of component k has the place i * components + k, here and in the rows of `standardiser`. Its last row
    is the constant. Triangular factors then leave one long run in each row, which is quick to add.
    """
    count = shares.size
    for place in range(standard.size):
        standard[place] = standardiser[point.size, place]
    for k in range(count):
        shares[k] = 0.0
    for j in range(point.size):
        row = standardiser[j, j * count :]
        rest = standard[j * count :]
        coordinate = point[j]
        for place in range(rest.size):
            rest[place] += row[place] * coordinate
        for k in range(count):
            shares[k] += rest[k] ** 2
    freedom = degrees_of_freedom(point.size)
    largest = -np.inf
    for k in range(count):
        shares[k] = log_peaks[k] - (freedom + point.size) / 2 * np.log1p(shares[k] / freedom)
        largest = max(largest, shares[k])
    total = 0.0
    for k in range(shares.size):
        shares[k] = np.exp(shares[k] - largest)
        total += shares[k]
    for k in range(shares.size):
        shares[k] /= total
    return largest + np.log(total)


@kernel
def _log_boost(shares: Vector, boosts: Vector) -> float:
    total = 0.0
    for k in range(shares.size):
        total += shares[k] * boosts[k]
    return np.log(total)


@kernel
def _fill_plain_step(lower: Vector, upper: Vector, mean: Vector, factor: Matrix, offset: Vector, step: Vector) -> None:
    """Write to `step` half the change in the parameters from `mean` less `offset` to `mean` plus `offset`."""
    point = np.empty(mean.size)
    behind = np.empty(mean.size)
    for i in range(mean.size):
        point[i] = mean[i]
    _add_product(factor, offset, point)
    fill_values(lower, upper, point, step)
    for i in range(mean.size):
        point[i] = 2.0 * mean[i] - point[i]
    fill_values(lower, upper, point, behind)
    for i in range(mean.size):
        step[i] = (step[i] - behind[i]) / 2.0


@kernel
def _move(
    lower: Vector,
    upper: Vector,
    log_peaks: Vector,
    means: Matrix,
    factors: Matrix,
    standardiser: Matrix,
    boosts: Vector,
    choices: Matrix,
    noise: Matrix,
    number: int,
    values: Vector,
    candidate: Vector,
) -> float:
    """Write to `candidate` where the move with this `number` leads from `values`, and return its log Hastings ratio."""
    point = np.empty(values.size)
    offset = np.empty(values.size)
    standard = np.empty(means.size)
    shares = np.empty(log_peaks.size)
    log_volume = fill_point(lower, upper, values, point)
    log_mixture = _log_mixture(log_peaks, standardiser, point, standard, shares)
    log_ratio = -log_volume - _log_boost(shares, boosts)
    origin = 0
    rest = choices[number, _ORIGIN] - shares[0]
    while rest > 0.0 and origin < shares.size - 1:
        origin += 1
        rest -= shares[origin]
    kind = choices[number, _KIND]
    length = choices[number, _LENGTH]
    if kind >= WALK:
        for i in range(values.size):
            offset[i] = length * noise[number, i]
        if kind == WALK:
            _add_product(factors[origin], offset, point)
            log_ratio += fill_values(lower, upper, point, candidate)
        else:
            _fill_plain_step(lower, upper, means[origin], factors[origin], offset, candidate)
            for i in range(values.size):
                candidate[i] += values[i]
            log_ratio += log_volume
            fill_point(lower, upper, candidate, point)
        log_ratio -= np.log(shares[origin])
        _log_mixture(log_peaks, standardiser, point, standard, shares)
        log_ratio += np.log(max(shares[origin], NEAREST))
        return log_ratio + _log_boost(shares, boosts)

    destination = int(choices[number, _DESTINATION]) if kind >= JUMP else origin
    if destination != origin:
        length = length**2  # The jump is risk enough, unless the fit is so good that steps are long.
    spread = degrees_of_freedom(values.size)
    for i in range(values.size):
        spread += standard[i * shares.size + origin] ** 2
    fresh = length * np.sqrt(spread / choices[number, _CHI_SQUARE])
    kept = np.sqrt(1.0 - length**2)
    for i in range(values.size):
        offset[i] = kept * standard[i * shares.size + origin] + fresh * noise[number, i]
        point[i] = means[destination, i]
    _add_product(factors[destination], offset, point)
    log_ratio += log_mixture - _log_mixture(log_peaks, standardiser, point, standard, shares)
    return log_ratio + _log_boost(shares, boosts) + fill_values(lower, upper, point, candidate)


@dataclass(frozen=True, eq=False)
class MixtureProposal:
    """Moves shaped by `mixture`, a density of the `coordinates`."""

    coordinates: Coordinates
    mixture: Mixture
    step_length: float
    """The typical weight of fresh noise in an autoregressive step. At 1 the step forgets where it began."""
    walk_length: float
    """Of a random-walk step, in standard deviations of a component."""
    leap_length: float = 0.0
    """Of each leap of a Hamiltonian move, in the same units; 0 if there are no such moves."""
    boosts: Vector | None = None
    """Only in the warm-up: the moves are for the posterior times these, averaged by each component's share."""

    @cached_property
    def _trajectories(self) -> Trajectories:
        boosts = np.ones(len(self.mixture.weights)) if self.boosts is None else self.boosts
        return Trajectories(self.coordinates, self.mixture, boosts)

    @cached_property
    def _tables(self) -> tuple[Matrix, ...]:
        mixture = self.mixture
        inverses = np.tril(np.linalg.inv(mixture.factors))
        affine = np.concatenate([inverses, -inverses @ mixture.means[:, :, None]], axis=2)
        tables = (mixture.log_peaks(), mixture.means, mixture.factors.mT, affine.T.reshape(affine.shape[2], -1))
        return tuple(np.array(table, order="C") for table in (*self.coordinates, *tables, self._trajectories.boosts))

    def moves(self, generator: np.random.Generator, count: int) -> Propose:
        """Make the random numbers of `count` moves, and return the function that takes a move by its number.

        The numbers come from `generator`.
        """
        weights = self.mixture.weights
        size = self.mixture.means.shape[1]
        kinds = np.resize(CYCLE, count)
        scatter = np.exp(np.where(kinds >= WALK, WALK_SCATTER, LENGTH_SCATTER) * generator.standard_normal(count))
        choices = np.empty((count, _CHI_SQUARE + 1))
        choices[:, _KIND] = kinds
        short = min(SHORT_LENGTH / math.sqrt(size), self.step_length / 2, 0.4)
        lengths = (
            scatter
            * np.array([self.step_length, short, self.step_length, short, self.walk_length, self.walk_length])[kinds]
        )
        choices[:, _LENGTH] = np.where(kinds >= WALK, lengths, np.minimum(lengths, 1.0))
        choices[:, _ORIGIN] = generator.random(count)
        choices[:, _DESTINATION] = generator.choice(len(weights), count, p=weights)
        choices[:, _CHI_SQUARE] = generator.chisquare(self.mixture.freedom + size, count)
        arguments = (*self._tables, choices, generator.standard_normal((count, size)))
        move: Callable[..., float] = compiled(_move)

        def propose(values: Vector, number: int) -> tuple[Vector, float]:
            candidate = np.empty(size)
            return candidate, move(*arguments, number, np.ascontiguousarray(values), candidate)

        return propose

    def block(self, generator: np.random.Generator, count: int, evaluate: Evaluate) -> tuple[Propose, Vector]:
        """Return `count` `moves`, with any Hamiltonian ones on `evaluate`, and their thresholds of acceptance."""
        plain = self.moves(generator, count)
        thresholds = -generator.standard_exponential(count)
        if not self.leap_length:
            return plain, thresholds
        paths = math.ceil(count / HAMILTONIAN_PERIOD)
        momenta = generator.standard_normal((paths, self.mixture.means.shape[1]))
        lengths = self.leap_length * np.exp(LEAP_SCATTER * generator.standard_normal(paths))
        choices = generator.random(paths)

        def propose(values: Vector, number: int) -> tuple[Vector, float]:
            path, turn = divmod(number, HAMILTONIAN_PERIOD)
            if turn != HAMILTONIAN_TURN:
                return plain(values, number)
            return self._trajectories.follow(evaluate, values, momenta[path], lengths[path], choices[path])

        return propose, thresholds

    def stored(self) -> dict[str, Any]:
        """Return the fields of a `Run` that describe this proposal."""
        arrays = self.coordinates._asdict() | self.mixture._asdict()
        lengths = {"step_length": self.step_length, "walk_length": self.walk_length, "leap_length": self.leap_length}
        return {
            "sampler": "mixture",
            "scale": np.zeros(0),
            "covariance": np.zeros(0),
            "degrees_of_freedom": self.mixture.freedom,
            "proposal": {name: array.tolist() for name, array in arrays.items()} | lengths,
        }

    @classmethod
    def from_stored(cls, proposal: dict[str, Any]) -> "MixtureProposal":
        """Return the proposal that `stored` described in the field `proposal`."""
        coordinates = Coordinates(*(np.array(proposal[name]) for name in Coordinates._fields))
        mixture = Mixture(*(np.array(proposal[name]) for name in Mixture._fields))
        return cls(
            coordinates, mixture, proposal["step_length"], proposal["walk_length"], proposal.get("leap_length", 0.0)
        )
