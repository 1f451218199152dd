"""What a Metropolis run is asked to do, and where its chains begin."""

import math
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from partialinfo.arrays import Matrix, Vector
from partialinfo.errors import PartialInfoError
from partialinfo.estimate.density import Density
from partialinfo.estimate.messages import require, warn
from partialinfo.estimate.optimise.differences import Cost
from partialinfo.estimate.randomness import Stream, generator_for
from partialinfo.estimate.samplers.random_walk import RandomWalk

TRIALS_PER_DISPERSION = 100
DISPERSIONS = 20
MOST_CHAINS = 1000

MIXTURE = "mixture"
RANDOM_WALK = "random_walk"
NUTS = "nuts"


@dataclass(frozen=True)
class MetropolisSettings:
    """What a run of Markov chains is asked to do. Raises if a setting is out of range.

    `scale`, `start_scale` and the fields from `tune` to `degrees_of_freedom` concern only the random walk.
    """

    draws: int
    """For each chain."""
    chains: int = 2
    scale: float | Vector = 0.2
    """Multiplies the rows of the Cholesky factor of the covariance."""
    start_scale: float | Vector | None = None
    """The same for the scatter of the starting points; twice `scale` by default."""
    seed: int = 0
    tune: bool = False
    tune_covariance: bool = False
    """Also tunes the scale, which means nothing once the covariance has changed."""
    target_acceptance: float = 0.25
    tuning_draws: int | None = None
    """For each chain; by default chosen from the number of parameters."""
    proposal: str = "normal"
    degrees_of_freedom: float = 3.0
    extend: bool = False
    """Add `draws` to the finished chains in the store, with their proposal."""
    recover: bool = False
    """Refuse to start afresh."""
    method: str = RANDOM_WALK
    """Of new chains: `MIXTURE`, which is users' default, `RANDOM_WALK` or `NUTS`."""
    path_acceptance: float = 0.8
    """What the leaps of `NUTS` aim at. A higher one makes them shorter."""
    effective_draws: int | None = None
    """Stop before `draws` once every parameter has this many."""

    def __post_init__(self) -> None:
        require(
            1 <= self.chains <= MOST_CHAINS, f"The number of chains must be from 1 to {MOST_CHAINS}, not {self.chains}."
        )
        require(
            self.draws >= (0 if self.extend else 1),
            f"The number of draws must be positive, not {self.draws}.",
        )
        require(
            self.proposal in ("normal", "student"),
            f"Unknown proposal '{self.proposal}'. Use normal or student.",
        )
        require(0 < self.degrees_of_freedom < math.inf, "The proposal's degrees of freedom must be positive.")
        require(0 < self.target_acceptance < 1, "The target acceptance rate must lie between 0 and 1.")
        require(0 < self.path_acceptance < 1, "The target acceptance rate of NUTS must lie between 0 and 1.")
        require(self.tuning_draws is None or self.tuning_draws >= 1000, "Allow at least 1000 tuning draws.")
        require(
            np.all(np.isfinite(self.scale) & np.greater(self.scale, 0)),
            "The proposal's scale must be positive.",
        )
        require(
            self.start_scale is None or np.all(np.isfinite(self.start_scale) & np.greater_equal(self.start_scale, 0)),
            "The scale of the starting points must not be negative.",
        )

    @property
    def random_walk(self) -> bool:
        """Whether new chains are a random walk."""
        return self.method == RANDOM_WALK

    def identity(self) -> dict[str, Any]:
        """Return the settings that an interrupted random walk or extension must share to be resumed."""
        free = dict.fromkeys(("recover", "method", "path_acceptance", "effective_draws", "chains to extend"))
        return asdict(self) | free | {"sampler": "metropolis"}


def _per_parameter(scale: float | Vector, size: int) -> Vector:
    require(np.size(scale) in (1, size), f"Give one scale, or one for each of the {size} parameters.")
    return np.ravel(scale) * np.ones(size)


def first_proposal(covariance: Matrix, size: int, settings: MetropolisSettings) -> RandomWalk:
    """Return the untuned proposal for `size` parameters. Raises unless `covariance` is positive definite.

    Its scale and its law are those in `settings`.
    """
    freedom = settings.degrees_of_freedom if settings.proposal == "student" else None
    proposal = RandomWalk(_per_parameter(settings.scale, size), np.array(covariance, dtype=float), freedom)
    try:
        usable = proposal.covariance.shape == (size, size) and np.isfinite(proposal.factor()).all()
    except np.linalg.LinAlgError:
        usable = False
    require(
        usable,
        f"The proposal covariance must be a positive definite {size} by {size} matrix. "
        "Use the Hessian at the mode, or the prior variances.",
    )
    return proposal


def starting_points(
    density: Density, mode: Vector, proposal: RandomWalk, settings: MetropolisSettings
) -> tuple[Matrix, Vector]:
    """Return each chain's values and log posterior: the mode, then solvable points around it.

    The scatter has the shape of `proposal` and the size in `settings`. The posterior is `density`.
    """
    size = len(density.names)
    cost = Cost(density, np.full(size, -np.inf), np.full(size, np.inf))
    points = [np.array(mode, dtype=float)]
    require(
        points[0].shape == (size,) and math.isfinite(cost(points[0])),
        "The chains cannot start at the given mode: it is out of bounds or has no solution. Search for the mode again.",
    )
    scale = 2 * proposal.scale if settings.start_scale is None else _per_parameter(settings.start_scale, size)
    factor = proposal._replace(scale=scale).factor()
    shrinkage = np.repeat(0.5 ** np.arange(DISPERSIONS), TRIALS_PER_DISPERSION)
    smallest = 1.0
    for chain in range(1, settings.chains):
        generator = generator_for(settings.seed, Stream.CHAIN_START, chain)
        for share in shrinkage:
            point = points[0] + share * factor @ generator.standard_normal(size)
            if math.isfinite(cost(point)):
                points.append(point)
                smallest = min(smallest, share)
                break
        else:
            raise PartialInfoError(
                "No point near the mode has a solution, so the chains cannot start. "
                "Check whether the mode lies on many bounds, and widen them."
            )
    if smallest < 1:
        warn(
            f"The scatter of the chains' starting points was reduced to {smallest:.2g} of that asked for, "
            "because points further from the mode have no solution."
        )
    return np.array(points), np.array([-cost(point) for point in points])
