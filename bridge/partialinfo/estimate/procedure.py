"""What an estimation is to do, and its first step: the mode and the curvature there."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Matrix, Vector
from partialinfo.estimate.coordinates import Coordinates
from partialinfo.estimate.density import Density, Report
from partialinfo.estimate.messages import require, warn
from partialinfo.estimate.optimise.curvature import Curvature, curvature_from, hessian_at
from partialinfo.estimate.optimise.differences import Visit
from partialinfo.estimate.optimise.search import Mode, find_mode
from partialinfo.estimate.parallel.opening import open_workers
from partialinfo.estimate.peaks import Peaks
from partialinfo.estimate.samplers.metropolis_setup import MetropolisSettings
from partialinfo.estimate.samplers.smc import SmcSettings
from partialinfo.estimate.storage.checkpoint import Store

# A gain in log density below this is within the reach of an optimiser's tolerance.
NOTABLE_GAIN = 1e-3
MOST_STARTS = 10_000


class Target(NamedTuple):
    """A density, with where to search it and how to recognise its stored results."""

    density: Density
    start: Vector
    lower: Vector
    """With `upper`, the bounds of the mode search. Samplers keep to the density's own support."""
    upper: Vector
    spread: Vector | None
    """A typical standard deviation for each parameter under the prior; None without priors."""
    fingerprint: str
    earlier_fingerprints: tuple[str, ...] = ()
    """What earlier releases called this same posterior. Chains and checkpoints that carry one are accepted."""
    support: tuple[Vector, Vector] | None = None
    """The lower and upper ends of the range in which the density is positive; None if it has no ends."""

    @property
    def coordinates(self) -> Coordinates:
        """The unbounded coordinates of the support."""
        far = np.full(len(self.start), np.inf)
        return Coordinates(*(np.array(ends, dtype=float) for ends in self.support or (-far, far)))

    def store_at(self, path: Path) -> Store:
        """Return the store of this posterior's draws in the file `path`."""
        return Store(Path(path).absolute(), self.fingerprint, self.earlier_fingerprints)


@dataclass(frozen=True)
class Plan:
    """The steps of an estimation and their settings. A `sampler` of None stops at the mode."""

    optimisers: tuple[str, ...] = ("bfgs",)
    starts: int = 1
    max_iterations: int | None = None
    tolerance: float | None = None
    with_hessian: bool = True
    sampler: MetropolisSettings | SmcSettings | None = None
    drop: float = 0.5
    seed: int = 0
    workers: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        require(
            1 <= self.starts <= MOST_STARTS,
            f"The number of starts of the mode search must be from 1 to {MOST_STARTS}, not {self.starts}.",
        )


class Fit(NamedTuple):
    """The mode that a search found, any other modes, and the curvature there if it was measured."""

    values: Vector
    log_density: float
    modes: tuple[Mode, ...]
    hessian: Matrix | None
    curvature: Curvature | None
    better: Vector | None = None
    """A point of higher density than `values`, if measuring the Hessian came across one."""
    peaks: Peaks | None = None
    """Where the mass gathers, if other modes were looked for on behalf of the chains."""


def fit_mode(target: Target, plan: Plan, report: Report, hessian: Matrix | None = None) -> Fit:
    """Run each optimiser in turn, then measure the curvature unless `hessian` gives it.

    The optimisers are those of `plan`, and begin at the start of `target`. `report` shows progress.
    """
    values = target.start
    modes: tuple[Mode, ...] = ()
    best: list[Visit] = []
    with open_workers(target.density, plan.workers, plan.scheduler) as workers:
        for step, method in enumerate(plan.optimisers):
            search = find_mode(
                workers,
                values,
                target.lower,
                target.upper,
                method=method,
                starts=plan.starts if step == 0 else 1,
                seed=plan.seed,
                max_iterations=plan.max_iterations,
                tolerance=plan.tolerance,
                has_prior=target.spread is not None,
                report=report,
            )
            values = search.values
            modes = modes or search.modes
        log_prior, log_likelihood, _ = target.density(values)
        log_density = log_prior + log_likelihood
        if not plan.with_hessian:
            return Fit(values, log_density, modes, None, None)
        if hessian is None:
            hessian = hessian_at(workers, values, target.lower, target.upper, best.append)
    better = _report_if_better(target, values, log_density, *best[0]) if best else None
    curvature = curvature_from(hessian, log_density, target.density.names, spread=target.spread)
    return Fit(values, log_density, modes, hessian, curvature, better)


def _report_if_better(target: Target, values: Vector, log_density: float, cost: float, point: Vector) -> Vector | None:
    if -cost - log_density < NOTABLE_GAIN:
        return None
    changes = zip(target.density.names, point, values, strict=True)
    moved = ", ".join(f"'{name}' = {new:.10g}" for name, new, old in changes if new != old)
    warn(
        f"Measuring the Hessian met a better point, so these parameters are not the mode: the log density is "
        f"{-cost:.6f}, against {log_density:.6f}, with {moved}. Search again from there, or with another optimiser."
    )
    return point
