"""Metropolis moves that spread resampled particles over the tempered posterior.

Two kernels take turns. The default sampler's moves, around a Student mixture that is fitted at each stage, forget
their start quickly and pass between modes. A step along the difference of two other particles needs no fit.
Where no mixture can be fitted, and in runs that the first release began, an autoregressive step around a single
Student density of the parameters takes the place of the first.
A group's proposals are shaped by the other groups only: shaped by itself, they would bias the
marginal density by an amount that grows with the square of the number of parameters.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Indices, Matrix, Vector
from partialinfo.errors import PartialInfoError
from partialinfo.estimate.coordinates import Coordinates
from partialinfo.estimate.mixture import Mixture
from partialinfo.estimate.mixture_fitting import Cloud, fitted_afresh
from partialinfo.estimate.parallel.workers import Workers
from partialinfo.estimate.running_moments import moments_of
from partialinfo.estimate.samplers.mixture_proposal import FLATTENING, MixtureProposal
from partialinfo.estimate.samplers.particles import Particles, evaluated
from partialinfo.estimate.samplers.tuning import scale_correction

DEGREES_OF_FREEDOM = 10.0
# A whole difference of two particles carries a third from one mode to another.
SHARE_OF_LEAPS = 0.1
MOVES_PER_CHECK = 4
FORGOTTEN = 0.15
# Separate modes keep the correlation high for ever, so stop too when its fall has slowed to this.
LEVELLED_OFF = 0.25


class Mutation(NamedTuple):
    """The moved particles, and how the moves went."""

    particles: Particles
    scales: Vector
    """Of the autoregressive step, at most 1, and of the difference step."""
    acceptance_rate: float
    failures: Indices
    moves: int
    mixed: bool


class _Shapes(NamedTuple):
    """For each group, the other groups' particles, mean, Cholesky factor and its inverse."""

    others: list[Matrix]
    means: Matrix
    factors: Matrix
    inverses: Matrix


def _shapes(values: Matrix, groups: int) -> _Shapes:
    others = [np.delete(values, rows, axis=0) for rows in np.split(np.arange(len(values)), groups)]
    moments = [moments_of(rows) for rows in others]
    try:
        factors = np.array([np.linalg.cholesky(each.covariance) for each in moments])
    except np.linalg.LinAlgError:
        raise PartialInfoError(
            "The particles have collapsed onto too few distinct points. Use more particles, and more "
            "steps or the adaptive schedule."
        ) from None
    means = np.array([each.mean for each in moments])[:, None, :]
    return _Shapes(others, means, factors, np.linalg.inv(factors))


def _autoregressive(
    values: Matrix, shapes: _Shapes, scale: float, generator: np.random.Generator
) -> tuple[Matrix, Vector]:
    """A Crank-Nicolson step that leaves a Student density unchanged, and its log Hastings ratio."""
    size = values.shape[1]
    old = (values.reshape(len(shapes.means), -1, size) - shapes.means) @ shapes.inverses.mT
    old_spread = DEGREES_OF_FREEDOM + np.sum(old**2, axis=2, keepdims=True)
    widths = np.sqrt(old_spread / generator.chisquare(DEGREES_OF_FREEDOM + size, old_spread.shape))
    new = np.sqrt(1 - scale**2) * old + scale * widths * generator.standard_normal(old.shape)
    new_spread = DEGREES_OF_FREEDOM + np.sum(new**2, axis=2, keepdims=True)
    log_ratio = (DEGREES_OF_FREEDOM + size) / 2 * np.log(new_spread / old_spread)
    return (shapes.means + new @ shapes.factors.mT).reshape(values.shape), log_ratio.ravel()


def _differential(
    values: Matrix, shapes: _Shapes, scale: float, generator: np.random.Generator
) -> tuple[Matrix, Vector]:
    """A symmetric step along the difference of two particles of other groups."""
    pairs = [rows[generator.integers(len(rows), size=(2, len(values) // len(shapes.others)))] for rows in shapes.others]
    first, second = np.concatenate(pairs, axis=1)
    lengths = np.where(generator.random((len(values), 1)) < SHARE_OF_LEAPS, 1.0, scale / np.sqrt(2))
    return values + lengths * (first - second), np.zeros(len(values))


def _mixtures(particles: Particles, temperature: float, coordinates: Coordinates) -> list[Mixture]:
    """For each half of the groups, a mixture fitted to the other half; none if the particles are too alike."""
    heights = particles.log_prior + temperature * particles.log_likelihood + coordinates.log_volume(particles.values)
    halves = zip(np.split(coordinates.points(particles.values), 2), np.split(heights, 2), strict=True)
    try:
        return [fitted_afresh(Cloud(*half)) for half in halves][::-1]
    except np.linalg.LinAlgError:
        return []


def _around_mixtures(
    values: Matrix, mixtures: list[Mixture], coordinates: Coordinates, scale: float, generator: np.random.Generator
) -> tuple[Matrix, Vector]:
    points = np.empty(values.shape)
    log_ratios: list[float] = []
    halves = np.split(np.ascontiguousarray(values), 2)
    for half, candidates, mixture in zip(halves, np.split(points, 2), mixtures, strict=True):
        proposal = MixtureProposal(coordinates, mixture.flattened(FLATTENING), scale, 2 / math.sqrt(values.shape[1]))
        propose = proposal.moves(generator, len(half))
        log_ratios += map(propose, half, generator.permutation(len(half)).tolist(), candidates)
    return points, np.array(log_ratios)


def _ranks(particles: Particles) -> Matrix:
    """Standardised ranks of each parameter and, in the last row, of the log likelihood."""
    rows = np.vstack([particles.values.T, particles.log_likelihood])
    ranks = np.empty(rows.shape)
    grid = np.arange(rows.shape[1])
    np.put_along_axis(ranks, rows.argsort(axis=1, kind="stable"), (grid - grid.mean()) / grid.std(), axis=1)
    return ranks


def mutate(
    workers: Workers,
    particles: Particles,
    groups: int,
    temperature: float,
    scales: Vector,
    target: float,
    max_moves: int,
    generator: np.random.Generator,
    on_move: Callable[[int], None],
    coordinates: Coordinates | None,
) -> Mutation:
    """Move every particle until the population has forgotten where it was, or `max_moves` times.

    The `particles` form `groups`, and stand for the posterior at this `temperature`. The `scales` of the two kernels
    adapt to the `target` acceptance rate. `on_move` is told the number of each move. Mixtures are fitted in
    `coordinates`, and not at all if they are None. The `workers` evaluate the density, and `generator` makes the random
    numbers.
    """
    mixtures = _mixtures(particles, temperature, coordinates) if coordinates else []
    shapes = _shapes(particles.values, groups)
    origin = _ranks(particles)
    scales = scales.copy()
    failures = np.zeros(len(workers.density.causes), dtype=np.int64)
    rates: list[float] = []
    memory = 1.0
    mixed = False
    while len(rates) < max_moves and not mixed:
        kernel = len(rates) % 2
        if coordinates and mixtures and len(rates) % MOVES_PER_CHECK != 1:
            kernel = 0
            points, log_ratio = _around_mixtures(particles.values, mixtures, coordinates, scales[0], generator)
        else:
            move = (_autoregressive, _differential)[kernel]
            points, log_ratio = move(particles.values, shapes, scales[kernel], generator)
        proposed, failed = evaluated(workers, points)
        log_ratio += proposed.log_prior - particles.log_prior
        log_ratio += temperature * (proposed.log_likelihood - particles.log_likelihood)
        accepted = log_ratio > -generator.standard_exponential(len(points))
        particles = Particles(
            np.where(accepted[:, None], points, particles.values),
            np.where(accepted, proposed.log_prior, particles.log_prior),
            np.where(accepted, proposed.log_likelihood, particles.log_likelihood),
        )
        failures += failed
        rates.append(float(accepted.mean()))
        # The floor keeps a kernel alive when it is rejected for reasons other than its scale.
        scales[kernel] = np.clip(scales[kernel] * scale_correction(rates[-1], target) ** 0.5, 1e-4, (1.0, 3.0)[kernel])
        on_move(len(rates))
        if len(rates) % MOVES_PER_CHECK == 0:
            correlations = np.mean(origin * _ranks(particles), axis=1)
            before = memory
            memory = float(max(correlations[:-1].mean(), correlations[-1]))
            average_fall = (1 - memory) * MOVES_PER_CHECK / len(rates)
            mixed = memory < FORGOTTEN or before - memory < LEVELLED_OFF * average_fall
    return Mutation(particles, scales, float(np.mean(rates)), failures, len(rates), mixed)
