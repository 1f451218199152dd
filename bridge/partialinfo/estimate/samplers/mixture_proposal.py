"""Moves that leave a Student mixture unchanged, so that they are accepted as far as the posterior resembles it.

Given the present point, a move draws the component and the Student scale that the point may have come from. In that
component's standard coordinates the point is then standard normal, and an autoregressive step keeps it so. A jump
first carries the standard coordinates over to another component, which is how chains pass between modes.
Some moves are short, or are random-walk steps in the shape of that component. They do not stick where the
mixture is too thin.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from partialinfo.arrays import Indices, Matrix, Vector
from partialinfo.estimate.coordinates import NEAREST, Coordinates, fill_point, fill_values
from partialinfo.estimate.density import Evaluate, gradient_of
from partialinfo.estimate.mixture import Mixture, degrees_of_freedom
from partialinfo.estimate.samplers.hamiltonian import hamiltonian_moves
from partialinfo.estimate.samplers.mixture_tables import MixtureTables, add_product, log_boost, mixture_at, tables_of
from partialinfo.estimate.samplers.walker import Propose, as_proposal
from partialinfo.linalg.compiling import Held, kernel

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
# Divided by the root of the number of parameters, this is a length that suits a random walk in the tails.
SHORT_LENGTH = 1.8
# The share of the weight to spread evenly over the components, since too little is worse than too much.
FLATTENING = 0.1
# The columns of the random numbers that choose a move.
_KIND, _LENGTH, _ORIGIN, _DESTINATION, _CHI_SQUARE = range(5)


class _Moves(NamedTuple):
    tables: MixtureTables
    choices: Matrix
    noise: Matrix


class _Turns(NamedTuple):
    plain: Propose
    hamiltonian: Propose


@kernel
def _fill_plain_step(lower: Vector, upper: Vector, mean: Vector, factor: Matrix, offset: Vector, step: Vector) -> None:
    """Write to `step` half the change in the parameters from `mean` less `offset` to `mean` plus `offset`."""
    point = np.empty(mean.size)
    behind = np.empty(mean.size)
    for i in range(mean.size):
        point[i] = mean[i]
    add_product(factor, offset, point)
    fill_values(lower, upper, point, step)
    for i in range(mean.size):
        point[i] = 2.0 * mean[i] - point[i]
    fill_values(lower, upper, point, behind)
    for i in range(mean.size):
        step[i] = (step[i] - behind[i]) / 2.0


@kernel
def _move(held: Held[_Moves], values: Vector, number: int, candidate: Vector) -> float:
    """Write to `candidate` where the move with this `number` leads from `values`, and return its log Hastings ratio."""
    tables, choices, noise = held.value
    lower, upper, log_peaks, means, factors, standardiser, boosts = tables
    point = np.empty(values.size)
    offset = np.empty(values.size)
    standard = np.empty(means.size)
    shares = np.empty(log_peaks.size)
    log_volume = fill_point(lower, upper, values, point)
    log_mixture = mixture_at(log_peaks, standardiser, point, standard, shares)
    log_ratio = -log_volume - log_boost(shares, boosts)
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
            add_product(factors[origin], offset, point)
            log_ratio += fill_values(lower, upper, point, candidate)
        else:
            _fill_plain_step(lower, upper, means[origin], factors[origin], offset, candidate)
            for i in range(values.size):
                candidate[i] += values[i]
            log_ratio += log_volume
            fill_point(lower, upper, candidate, point)
        log_ratio -= np.log(shares[origin])
        mixture_at(log_peaks, standardiser, point, standard, shares)
        log_ratio += np.log(max(shares[origin], NEAREST))
        return log_ratio + log_boost(shares, boosts)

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
    add_product(factors[destination], offset, point)
    log_ratio += log_mixture - mixture_at(log_peaks, standardiser, point, standard, shares)
    return log_ratio + log_boost(shares, boosts) + fill_values(lower, upper, point, candidate)


@kernel
def _take_turn(held: Held[_Turns], values: Vector, number: int, candidate: Vector) -> float:
    if number % HAMILTONIAN_PERIOD == HAMILTONIAN_TURN:
        return held.value.hamiltonian(values, number // HAMILTONIAN_PERIOD, candidate)
    return held.value.plain(values, number, candidate)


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
    def _tables(self) -> MixtureTables:
        boosts = np.ones(len(self.mixture.weights)) if self.boosts is None else self.boosts
        return tables_of(self.coordinates, self.mixture, boosts)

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
        return as_proposal(_move, _Moves(self._tables, choices, generator.standard_normal((count, size))))

    def block(
        self, generator: np.random.Generator, count: int, evaluate: Evaluate, failures: Indices
    ) -> tuple[Propose, Vector]:
        """Return `count` `moves`, with any Hamiltonian ones on `evaluate`, and their thresholds of acceptance."""
        plain = self.moves(generator, count)
        thresholds = -generator.standard_exponential(count)
        if not self.leap_length:
            return plain, thresholds
        paths = math.ceil(count / HAMILTONIAN_PERIOD)
        hamiltonian = hamiltonian_moves(
            generator, paths, gradient_of(evaluate), self._tables, self.mixture.weights, self.leap_length
        )
        return as_proposal(_take_turn, _Turns(plain, hamiltonian)), thresholds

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
