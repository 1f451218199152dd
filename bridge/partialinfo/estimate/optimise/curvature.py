"""The Hessian at a mode, and the normal approximation that follows from it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Matrix, Vector
from partialinfo.estimate.density import Evaluate
from partialinfo.estimate.messages import named, require, warn
from partialinfo.estimate.optimise.differences import (
    NOISE,
    Cost,
    Differ,
    Difference,
    Visit,
    adapted_difference,
    agree,
    bend_matrix,
    cross_bends,
    difference,
    first_steps,
    jumpless_difference,
)
from partialinfo.estimate.parallel.workers import Workers

# Steps of a hundredth of a standard deviation balance rounding noise against truncation.
BEND = 1e-4
# Eigenvalues of the Hessian scaled to a unit diagonal.
SINGULAR = 1e-12
SMALLEST_REPAIRED = 1e-2


@dataclass(frozen=True)
class Curvature:
    """The normal approximation at a mode. `repaired` says that its Hessian was not positive definite."""

    covariance: Matrix
    standard_errors: Vector
    repaired: bool
    laplace: float
    """The Laplace approximation of the log marginal density; NaN if `repaired`."""


class _Site(NamedTuple):
    values: Vector
    cost: float
    lower: Vector
    upper: Vector


def _measure_axis(site: _Site, evaluate: Evaluate, step: Vector) -> tuple[Difference, Visit]:
    cost = Cost(evaluate, site.lower, site.upper)

    def measured(differ: Differ) -> Difference:
        axis = adapted_difference(cost, site.values, site.cost, step, BEND, differ)
        half = differ(cost, site.values, site.cost, axis.step / 2)
        # Curvature that changes with the step is noise, a jump, or the side of a flat curved ridge.
        unstable = half is not None and not agree(axis.bend, 4 * half.bend)
        return axis._replace(bend=0.0) if unstable or abs(axis.bend) < NOISE else axis

    axis = measured(difference)
    # Beside a jump, central steps either span it or stay too short.
    if abs(axis.bend) < BEND / 4 and abs((one_sided := measured(jumpless_difference)).bend) > abs(axis.bend):
        axis = one_sided
    return axis, cost.lowest


def _measure_row(site: _Site, axes: list[Difference], evaluate: Evaluate, row: int) -> tuple[Vector, Visit]:
    cost = Cost(evaluate, site.lower, site.upper)
    return cross_bends(cost, site.values, site.cost, axes, row, avoid_jumps=True), cost.lowest


def _measure(workers: Workers, site: _Site, steps: Matrix, visits: list[Visit]) -> tuple[list[Difference], Matrix]:
    """Each task's best point is added to `visits`."""
    measured = workers.map(partial(_measure_axis, site), list(steps))
    axes = [axis for axis, _ in measured]
    rows = workers.map(partial(_measure_row, site, axes), range(len(axes)))
    visits += [visit for _, visit in (*measured, *rows)]
    bends = bend_matrix(axes, [row for row, _ in rows])
    flat = np.diag(bends) == 0
    bends[flat, :] = 0.0
    bends[:, flat] = 0.0
    return axes, bends


def hessian_at(
    workers: Workers, values: Vector, lower: Vector, upper: Vector, on_best: Callable[[Visit], None] | None = None
) -> Matrix:
    """Return the Hessian of minus the log density. What cannot be measured is NaN or 0.

    A second pass along the eigenvectors of the first measures weakly identified combinations of parameters as
    accurately as the others. `on_best` is given the best point met on the way. The `workers` evaluate the density
    around `values`, between the bounds `lower` and `upper`.
    """
    values, lower, upper = (np.array(array, dtype=float) for array in (values, lower, upper))
    site = _Site(values, Cost(workers.density, lower, upper)(values), lower, upper)
    require(
        math.isfinite(site.cost),
        "The Hessian was asked for at parameters that are out of bounds or have no solution. "
        "Search for the mode first.",
    )
    visits = [Visit(site.cost, values)]
    axes, bends = _measure(workers, site, first_steps(values), visits)
    steps = np.array([axis.step for axis in axes])
    lengths = np.diag(steps).copy()
    inner = np.flatnonzero([not axis.one_sided and axis.bend != 0 for axis in axes])
    rotation = np.eye(len(values))
    if len(inner) > 1 and np.isfinite(bends).all():
        block = np.ix_(inner, inner)
        rotation[block] = np.linalg.eigh(bends[block])[1].T
        axes, rotated = _measure(workers, site, rotation @ steps, visits)
        if np.isfinite(rotated).all():
            stretch = np.sum(np.array([axis.step for axis in axes]) / lengths * rotation, axis=1)
            bends = rotation.T @ (rotated / np.outer(stretch, stretch)) @ rotation
    if on_best is not None:
        on_best(min(visits, key=lambda visit: visit.cost))
    hessian = bends / np.outer(lengths, lengths)
    return (hessian + hessian.T) / 2


def curvature_from(
    hessian: Matrix, log_density: float, names: Sequence[str], *, spread: Vector | None = None
) -> Curvature:
    """Invert the Hessian of minus the log density, repairing it if it is not positive definite.

    A parameter without any curvature gets the standard deviation in `spread`, or else 1. `names` are those of the
    parameters, for the warning.
    """
    size = len(names)
    hessian = np.asarray(hessian, dtype=float)
    require(
        hessian.shape == (size, size),
        f"The Hessian has shape {hessian.shape}, but {size} parameters are estimated. Compute it again.",
    )
    hessian = (hessian + hessian.T) / 2
    diagonal = np.diag(hessian)
    blank = ~np.isfinite(diagonal) | (diagonal == 0)
    scale = np.where(blank, 1.0 if spread is None else 1 / spread, np.sqrt(np.abs(diagonal)))
    unknown = ~np.isfinite(hessian) & ~blank & ~blank[:, None]
    scaled = np.where(unknown | blank | blank[:, None], 0.0, hessian / np.outer(scale, scale))
    scaled[blank, blank] = 1.0
    roots, vectors = np.linalg.eigh(scaled)
    bad = roots < SINGULAR
    share = np.sum(vectors[:, bad] ** 2, axis=1)
    concerned = blank | unknown.any(axis=1) | (share > 0.05 * share.max())
    repaired = bool(concerned.any())
    if repaired:
        warn(
            f"The Hessian is not positive definite in the direction of {named(names, concerned)}. "
            "It was repaired to serve as a proposal, but its standard errors are unreliable and there is "
            "no Laplace density. The point may not be a mode, may lie on a bound, or these parameters "
            "may not be identified: search from more starts, or tighten their priors."
        )
        roots = np.where(bad, np.maximum(np.abs(roots), SMALLEST_REPAIRED), roots)
    factor = vectors / np.sqrt(roots) / scale[:, None]
    covariance = factor @ factor.T
    log_determinant = np.log(roots).sum() + 2 * np.log(scale).sum()
    laplace = log_density + (size * math.log(2 * math.pi) - log_determinant) / 2
    return Curvature(covariance, np.sqrt(np.diag(covariance)), repaired, math.nan if repaired else float(laplace))
