"""Whether chains have converged, by the rank-normalised diagnostics of Vehtari and others (2021)."""

import math
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Matrix, Vector
from partialinfo.estimate.messages import named, require
from partialinfo.estimate.mixing import Mixing, mixing_of, standard_error_of_mean
from partialinfo.estimate.parallel.workers import local_cores
from partialinfo.estimate.storage.chains import Chains

LARGEST_RHAT = 1.01
FEWEST_EFFECTIVE_DRAWS = 400
FEWEST_DRAWS_TO_DIAGNOSE = 20


class Diagnostics(NamedTuple):
    """For each parameter, split R-hat and the effective draws in bulk and tail. NaN where they cannot be had."""

    rhat: Vector
    bulk: Vector
    tail: Vector


def first_kept_draw(chains: Chains, drop_fraction: float) -> int:
    """Return the position in each chain of the first draw after burn-in. Particles need none, so theirs is 0.

    `drop_fraction` is the share of each of the `chains` that is burn-in.
    """
    require(0 <= drop_fraction < 1, f"The share of draws to drop must be in [0, 1), not {drop_fraction}.")
    return 0 if chains.sampler == "smc" else math.floor(drop_fraction * chains.draws)


def _diagnose_one(chains: Chains, first: int, parameter: int) -> Mixing:
    draws = chains.column(parameter, first)
    if draws.shape[1] < FEWEST_DRAWS_TO_DIAGNOSE or not np.ptp(draws, axis=1).all():
        return Mixing(math.nan, math.nan, math.nan)
    return mixing_of(draws)


def diagnose(chains: Chains, first: int) -> Diagnostics:
    """Diagnose the draws of `chains` from position `first` on."""
    # Each thread holds a few copies of one parameter's draws, so there are not many.
    with ThreadPoolExecutor(min(local_cores(), 4)) as pool:
        rows = list(pool.map(partial(_diagnose_one, chains, first), range(len(chains.names))))
    return Diagnostics(*np.array(rows).T)


def error_of_mean(series: Matrix) -> float:
    """Return the standard error of the mean of `series`, which is (chains, draws) and may be autocorrelated."""
    return math.nan if series.shape[1] < FEWEST_DRAWS_TO_DIAGNOSE else standard_error_of_mean(series)


def shortcomings(chains: Chains, diagnostics: Diagnostics) -> str | None:
    """Return the warning that `chains` have not converged, going by their `diagnostics`; None if they have."""
    fewest = np.minimum(diagnostics.bulk, diagnostics.tail)
    findings = {
        "they are too short or too stuck to judge": np.isnan(diagnostics.rhat) | np.isnan(fewest),
        f"R-hat exceeds {LARGEST_RHAT} for": diagnostics.rhat >= LARGEST_RHAT,
        f"there are fewer than {FEWEST_EFFECTIVE_DRAWS} effective draws of": fewest < FEWEST_EFFECTIVE_DRAWS,
    }
    problems = [f"{what} {named(chains.names, flags)}" for what, flags in findings.items() if flags.any()]
    if not problems:
        return None
    remedy = "Run longer chains"
    if chains.sampler == "metropolis":
        rates = ", ".join(f"{rate:.2f}" for rate in chains.acceptance_rates)
        remedy += f" or use the default sampler. Tune the proposal if the acceptance rates ({rates}) are far from 0.25"
    return f"The chains have not converged: {'; '.join(problems)}. {remedy}."


def divergence_warning(chains: Chains) -> str | None:
    """Return the warning that some paths of the No-U-Turn sampler diverged in `chains`; None if none did."""
    if not chains.divergences:
        return None
    return (
        f"{chains.divergences:,} of the {chains.chains * chains.draws:,} paths of NUTS diverged. They met values at "
        "which the model has no solution, or a place too narrow for their leaps, which the draws may then miss. "
        "Check the result with the default sampler, or shorten the leaps with "
        "posterior_sampler_options=('target', 0.95)."
    )


def doubts_in_hindsight(rhat: Vector, effective_draws: Vector) -> list[str]:
    """Return the warning about a stored run that kept only its `rhat` and `effective_draws`, if it deserves one."""
    largest = float(np.max(rhat))
    fewest = float(np.min(effective_draws))
    if not (largest >= LARGEST_RHAT or fewest < FEWEST_EFFECTIVE_DRAWS):
        return []
    return [
        f"The chains have not converged: the largest R-hat is {largest:.3f}, and one parameter has only "
        f"{fewest:.0f} effective draws. Run longer chains."
    ]


class Goal(NamedTuple):
    """Chains may stop once every parameter has `effective_draws`, after `drop_fraction` of the draws are dropped."""

    effective_draws: int
    drop_fraction: float

    def met_by(self, chains: Chains) -> bool:
        """Say whether `chains` have enough draws in bulk and tail, and a low R-hat if the goal is to converge."""
        first = first_kept_draw(chains, self.drop_fraction)
        largest_rhat = LARGEST_RHAT if self.effective_draws >= FEWEST_EFFECTIVE_DRAWS else math.inf
        rows = (_diagnose_one(chains, first, parameter) for parameter in range(len(chains.names)))
        wanted = self.effective_draws
        return all(rhat < largest_rhat and bulk >= wanted and tail >= wanted for rhat, bulk, tail in rows)

    def next_check(self, chains: int, beyond: int) -> int:
        """Return the first length of at least `beyond` at which that many `chains` are to be checked.

        The lengths are fixed beforehand, so an interruption does not change where the chains stop.
        """
        length = max(500, math.ceil(self.effective_draws / chains / (1 - self.drop_fraction)))
        while length < beyond:
            length = math.ceil(1.25 * length)
        return length
