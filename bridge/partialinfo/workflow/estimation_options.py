"""What a user can ask of an estimation, whichever front end they ask through."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from partialinfo.arrays import Matrix
from partialinfo.errors import PartialInfoError
from partialinfo.estimate.procedure import Plan
from partialinfo.estimate.samplers.metropolis_setup import MIXTURE, NUTS, RANDOM_WALK, MetropolisSettings
from partialinfo.estimate.samplers.smc import SmcSettings
from partialinfo.model.estimated import Estimated

SAMPLERS = (MIXTURE, RANDOM_WALK, NUTS)
USUAL_DRAWS = 20_000
MOST_SUBSAMPLE = 1200
USUAL_PATHS = 2000
# The cap on each chain when only a number of effective draws is asked for.
USUAL_CAP = 1_000_000


def check_sampler(name: object, option: str) -> None:
    """Raise PartialInfoError, naming the `option`, unless `name` is one of `SAMPLERS`."""
    if name not in SAMPLERS:
        raise PartialInfoError(f"{option} is {name!r}. Use '{MIXTURE}', '{RANDOM_WALK}' or '{NUTS}'.")


def usual_subsample(kept: int, most: int = MOST_SUBSAMPLE) -> int:
    """Return how many draws to summarise when each chain has `kept` after its burn-in: a quarter, up to `most`."""
    return min(most, (kept + 3) // 4)


class StoredMode(NamedTuple):
    """What a mode file says about the starting values."""

    hessian: Matrix
    log_density: float | None
    fingerprint: str
    """Of the posterior that it was found for; empty if the file does not say."""


@dataclass(frozen=True, eq=False)
class EstimationOptions:
    """How to search for the mode, draw from the posterior and summarise the draws."""

    plan: Plan
    proposal_covariance: Matrix | None = None
    """Of a random walk's steps. None means the inverse of the Hessian at the mode."""
    stored_mode: StoredMode | None = None
    coverage: float = 0.9
    """The probability in each parameter's credible interval."""
    unused: tuple[str, ...] = ()
    """The options of a random walk that the user has set, although the plan has none."""


@dataclass(frozen=True)
class Overrides:
    """The choices that a program or the shell may make in place of a model's own. None keeps the model's."""

    draws: int | None = None
    chains: int | None = None
    particles: int | None = None
    starts: int | None = None
    seed: int | None = None
    workers: int | None = None
    scheduler: str | None = None
    effective_draws: int | None = None
    sampler: str | None = None

    def applied_to(self, plan: Plan | None, estimated: Estimated, named_sampler: str = MIXTURE) -> Plan:
        """Return `plan` with these choices. If it is None, start from a default for the `estimated` parameters.

        `named_sampler` is the model's own kind of chains, in case `plan` has none.
        """
        bayesian = estimated.bayesian
        usual_draws = USUAL_PATHS if (self.sampler or named_sampler) == NUTS else USUAL_DRAWS
        tuned = MetropolisSettings(
            draws=USUAL_CAP if self.effective_draws else usual_draws,
            scale=2.38 / len(estimated.names) ** 0.5,
            tune=True,
            tuning_draws=max(1000, min(self.draws or USUAL_DRAWS, 10_000)),
            method=named_sampler,
        )
        plan = plan or Plan(sampler=tuned if bayesian else None)
        for_chains = self._given("draws", "chains", "effective_draws", "sampler")
        if (self.draws or self.particles or self.effective_draws or self.sampler) and not bayesian:
            raise PartialInfoError("Sampling needs priors. Give them, or ask for no draws.")
        if self.particles and any(for_chains.values()):
            others = " and ".join(f"`{name}`" for name in for_chains)
            raise PartialInfoError(f"`particles` selects another sampler than {others}. Give one or the other.")
        if self.draws == 0 and self.effective_draws:
            raise PartialInfoError("`draws` is the cap on reaching `effective_draws`, so it cannot be 0. Raise it.")
        if self.sampler is not None:
            check_sampler(self.sampler, "The sampler")
            for_chains["method"] = for_chains.pop("sampler")
        if self.particles:
            plan = replace(plan, optimisers=(), with_hessian=False, sampler=SmcSettings(self.particles))
        elif self.draws == 0:
            plan = replace(plan, sampler=None)
        elif for_chains:
            usual = plan.sampler if isinstance(plan.sampler, MetropolisSettings) else tuned
            plan = replace(plan, sampler=replace(usual, **for_chains))
        plan = replace(plan, **self._given("starts", "seed", "workers", "scheduler"))
        return replace(plan, sampler=plan.sampler and replace(plan.sampler, seed=plan.seed))

    def _given(self, *names: str) -> dict[str, Any]:
        return {name: getattr(self, name) for name in names if getattr(self, name) is not None}


def is_covariance(matrix: Matrix, size: int) -> bool:
    """Return whether `matrix` could be the covariance of a proposal for `size` parameters."""
    return matrix.shape == (size, size) and bool(np.isfinite(matrix).all()) and np.linalg.eigvalsh(matrix)[0] > 0
