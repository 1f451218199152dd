"""Searching for the highest mode, from one start or several."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from partialinfo.arrays import Vector
from partialinfo.estimate.density import Evaluate, Report
from partialinfo.estimate.messages import named, occasionally, require, warn
from partialinfo.estimate.optimise.boundary import blocked_axes
from partialinfo.estimate.optimise.descent import GRADIENT_BEND, bfgs_round, simplex_round
from partialinfo.estimate.optimise.differences import Cost, adapted_difference, first_steps
from partialinfo.estimate.optimise.evolution import Evolution, begin_evolution, evolve
from partialinfo.estimate.optimise.starts import check_start, extra_start, first_start, inner_bounds, typical_spread
from partialinfo.estimate.parallel.workers import Workers
from partialinfo.estimate.randomness import Stream, generator_for

DEFAULT_ITERATIONS = {"bfgs": 3000, "simplex": 300_000, "cmaes": 2000}
DEFAULT_TOLERANCE = 1e-7
# A search that stops while its local model promises more than this has stalled.
STALLED_GAIN = 1e-3
# Two points are distinct modes if the log density dips by this much between them.
VALLEY_DEPTH = 1e-3


@dataclass(frozen=True)
class Mode:
    """A local maximum of the log density."""

    values: Vector
    log_density: float
    starts: int
    """How many searches ended here."""


@dataclass(frozen=True)
class ModeSearch:
    """The best point that a search found, and how the search went."""

    values: Vector
    log_density: float
    modes: tuple[Mode, ...]
    """The best point, then the other distinct points at which a search converged, highest first."""
    converged: bool
    evaluations: int
    on_edge: tuple[str, ...]
    """Parameters on a bound or a cliff, where the normal approximation does not hold."""


@dataclass(frozen=True)
class _Search:
    values: Vector
    cost: float
    budget: int
    evolution: Evolution | None
    gain: float = math.inf
    evaluations: int = 0
    finished: bool = False
    converged: bool = False


@np.errstate(all="ignore")  # A density without a maximum overflows; that is reported as no convergence.
def _advance(
    method: str, lower: Vector, upper: Vector, tolerance: float, evaluate: Evaluate, search: _Search
) -> _Search:
    cost = Cost(evaluate, lower, upper)
    if search.evolution is not None:
        evolution, values, reached = evolve(cost, search.evolution, search.values, search.cost)
        search = replace(search, values=values, cost=reached, evolution=evolution)
    else:
        # Flat directions are trusted only as the gains die away, as in Levenberg-Marquardt.
        smallest_root = min(max(search.gain / 100, 1e-8), 0.1)
        local_round = simplex_round if method == "simplex" else bfgs_round
        found = local_round(cost, search.values, smallest_root, tolerance, search.budget)
        gain = search.cost - found.cost
        budget = search.budget - found.iterations
        settled = gain < tolerance and search.gain < 100 * tolerance
        converged = settled and found.promised_gain < max(STALLED_GAIN, tolerance)
        search = _Search(
            found.values,
            found.cost,
            budget,
            None,
            gain,
            search.evaluations,
            settled or budget <= 0,
            converged,
        )
    return replace(search, evaluations=search.evaluations + cost.evaluations)


def _distinct_modes(cost: Cost, ranked: list[_Search]) -> tuple[Mode, ...]:
    modes = [Mode(ranked[0].values, -ranked[0].cost, 1)]
    for search in (search for search in ranked[1:] if search.converged):
        for index, mode in enumerate(modes):
            between = cost.clip(np.linspace(search.values, mode.values, 13)[1:-1])
            if all(cost(point) < search.cost + VALLEY_DEPTH for point in between):
                modes[index] = replace(mode, starts=mode.starts + 1)
                break
        else:
            modes.append(Mode(search.values, -search.cost, 1))
    return tuple(modes)


def _warn_about(names: tuple[str, ...], cost: Cost, best: _Search) -> tuple[str, ...]:
    """Warn of whatever makes `best` less than an interior mode; return the parameters on an edge."""
    steps = first_steps(best.values)
    axes = [adapted_difference(cost, best.values, best.cost, step, GRADIENT_BEND) for step in steps]
    on_cliff = np.array(blocked_axes(cost, best.values, axes))
    room = np.minimum(best.values - cost.lower, cost.upper - best.values)
    # A flat parameter takes steps so long that they reach a bound from anywhere.
    near = room <= np.maximum(np.diag(steps), [abs(axis.step.sum()) * (abs(axis.slope) > 1e-8) for axis in axes])
    on_bound = np.array([axis.one_sided for axis in axes]) & ~on_cliff & near
    caveat = "Standard errors and the Laplace density assume an interior mode, so do not rely on them."
    if on_bound.any():
        warn(f"The mode lies on a bound of {named(names, on_bound)}. {caveat} Widen the bounds if you can.")
    if on_cliff.any():
        warn(
            f"The mode lies at the edge of the region with a solution: a small change in "
            f"{named(names, on_cliff)} leaves it. {caveat}"
        )
    if not best.converged:
        slopes = np.nan_to_num(np.abs([axis.slope for axis in axes])) * ~on_bound
        reason = "it used all its iterations" if best.budget <= 0 else "it could make no more progress"
        warn(
            f"The mode search did not converge: {reason}. The log density, {-best.cost:.6f}, is steepest in "
            f"{named(names, slopes >= slopes.max() / 2)}. Allow more iterations, or try more starts or "
            "another optimiser."
        )
    return tuple(name for name, flag in zip(names, on_bound | on_cliff, strict=True) if flag)


def find_mode(
    workers: Workers,
    start: Vector,
    lower: Vector,
    upper: Vector,
    *,
    method: str = "bfgs",
    starts: int = 1,
    seed: int,
    max_iterations: int | None = None,
    tolerance: float | None = None,
    has_prior: bool = True,
    report: Report,
) -> ModeSearch:
    """Maximise the log density within the bounds, restarting until the gain is below `tolerance`.

    `max_iterations` holds for each start; for 'cmaes' it counts generations, not the final polish. Extra starts come
    from the prior or, unless `has_prior`, from around `start`. The `workers` evaluate the density, between the bounds
    `lower` and `upper`. `method` is a key of `DEFAULT_ITERATIONS`, `seed` chooses the extra starts, and `report` shows
    progress.
    """
    density = workers.density
    require(method in DEFAULT_ITERATIONS, f"Unknown optimiser '{method}'. Use bfgs, simplex or cmaes.")
    budget = DEFAULT_ITERATIONS[method] if max_iterations is None else max_iterations
    tolerance = DEFAULT_TOLERANCE if tolerance is None else tolerance
    require(
        starts >= 1 and budget >= 1 and tolerance > 0,
        "The number of starts, the number of iterations and the tolerance of a mode search must be positive.",
    )
    start, lower, upper = (np.array(array, dtype=float) for array in (start, lower, upper))
    check_start(density.names, start, lower, upper)
    cost = Cost(density, *inner_bounds(lower, upper))
    start = first_start(density, cost, start)
    needs_spread = method == "cmaes" or not has_prior
    spread = typical_spread(density, cost, start, has_prior, seed) if needs_spread else None
    searches = []
    for index in range(starts):
        generator = generator_for(seed, Stream.SEARCH_START, index)
        point = extra_start(density, cost, start, None if has_prior else spread, generator) if index else start
        if point is None:
            continue
        if method == "cmaes" and spread is not None:
            evolution = begin_evolution(point, spread, budget, generator_for(seed, Stream.EVOLUTION, index))
            searches.append(_Search(point, cost(point), DEFAULT_ITERATIONS["bfgs"], evolution))
        else:
            searches.append(_Search(point, cost(point), budget, None))
    if len(searches) < starts:
        warn(f"Only {len(searches)} of {starts} starts were used: almost no random start has a solution.")
    progress = occasionally(report)

    def follow(index: int, search: _Search) -> _Search | None:
        searches[index] = search
        progress(
            f"Mode search: log density {-min(each.cost for each in searches):.6f}, "
            f"{sum(each.finished for each in searches)} of {len(searches)} starts finished"
        )
        return None if search.finished else search

    workers.drive(partial(_advance, method, cost.lower, cost.upper, tolerance), list(searches), follow)
    ranked = sorted(searches, key=lambda search: search.cost)
    best = ranked[0]
    modes = _distinct_modes(cost, ranked)
    on_edge = _warn_about(density.names, cost, best)
    evaluations = cost.evaluations + sum(search.evaluations for search in searches)
    return ModeSearch(best.values, -best.cost, modes, best.converged, evaluations, on_edge)
