"""Finding the mode for an estimation with chains: the chosen optimiser, and then a survey for all other modes."""

import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

from partialinfo.arrays import Matrix, Vector
from partialinfo.errors import PartialInfoWarning
from partialinfo.estimate.correlations import fit_over_correlations
from partialinfo.estimate.density import Density, Report
from partialinfo.estimate.messages import warn
from partialinfo.estimate.optimise.search import Mode
from partialinfo.estimate.optimise.survey import Survey, SurveyState, affordable_starts
from partialinfo.estimate.parallel.opening import open_workers
from partialinfo.estimate.peaks import SAME_HEIGHT, Peaks
from partialinfo.estimate.procedure import Fit, Plan, Target, fit_mode
from partialinfo.estimate.samplers.effort import effort_for
from partialinfo.estimate.samplers.metropolis_setup import MetropolisSettings
from partialinfo.estimate.stages import run_stages
from partialinfo.estimate.storage.checkpoint import SAMPLING, SEARCH, Checkpoint, owning


def survey_budget(plan: Plan, density: Density) -> int:
    """Return how many evaluations `plan` spends on looking for other modes of `density`, which may be 0."""
    sampler = plan.sampler
    if not (plan.optimisers and isinstance(sampler, MetropolisSettings)) or sampler.extend:
        return 0
    budget = effort_for(sampler, density).search
    return budget if affordable_starts(budget, len(density.names)) else 0


def explore(target: Target, plan: Plan, path: Path, report: Report) -> Fit:
    """Return the highest mode that the plan's optimisers and a survey find, with its curvature and all the peaks.

    A random walk keeps the optimisers' own mode, as in Dynare. The plan must have a `survey_budget`. The search is
    checkpointed beside the file of draws at `path`. `target` is the posterior, and `report` shows progress.
    """
    assert isinstance(plan.sampler, MetropolisSettings)
    store = target.store_at(path)
    local = replace(plan, with_hessian=False)

    def optimise() -> Matrix:
        return np.array([mode.values for mode in fit_over_correlations(target, local, report).modes])

    settings = {name: getattr(plan, name) for name in ("optimisers", "starts", "max_iterations", "tolerance", "seed")}
    settings |= {"draws": plan.sampler.draws, "chains": plan.sampler.chains}
    checkpoint = Checkpoint(store, settings | {"starting values": target.start}, SEARCH)
    effort = effort_for(plan.sampler, target.density)
    survey = Survey(target.coordinates, optimise, effort.search, plan.seed, effort.uses_gradient)
    with owning(store.path), open_workers(target.density, plan.workers, plan.scheduler) as workers:
        insist = plan.sampler.recover and (store.has_checkpoint(SEARCH) or not store.has_checkpoint(SAMPLING))
        state, _ = run_stages(survey, workers, checkpoint, insist, report)
    values = state.optima[0]
    complaints = state.complaints.splitlines()
    if not plan.sampler.random_walk:
        values, complaints = _highest(target, local, state, report)
    for complaint in complaints:
        warn(complaint)
    fit = fit_mode(target._replace(start=values), replace(plan, optimisers=()), report)
    peaks = state.peaks(target.coordinates)
    return fit._replace(modes=_modes(fit, peaks), peaks=peaks)


def _highest(target: Target, plan: Plan, state: SurveyState, report: Report) -> tuple[Vector, list[str]]:
    """The optimiser's point and its warnings, or those of a new run from a higher mode that the survey found."""
    height = sum(target.density(state.optima[0])[:2])
    rival = np.clip(state.modes[state.heights.argmax()], target.lower, target.upper)
    if state.heights.max() > height + SAME_HEIGHT and np.isfinite(sum(target.density(rival)[:2])):
        polish = replace(plan, optimisers=(plan.optimisers[-1].replace("cmaes", "bfgs"),), starts=1)
        with warnings.catch_warnings(record=True, action="always", category=PartialInfoWarning) as caught:
            found = fit_over_correlations(target._replace(start=rival), polish, report)
        if found.log_density > height:
            return found.values, [str(each.message) for each in caught if each.category is PartialInfoWarning]
    return state.optima[0], state.complaints.splitlines()


def _modes(fit: Fit, peaks: Peaks) -> tuple[Mode, ...]:
    owners = peaks.owners()
    others = set(owners.tolist()) - {int(owners[peaks.nearest(fit.values[None])[0]])}
    ranked = sorted(others, key=lambda peak: -peaks.heights[peak])
    rest = (Mode(peaks.modes[peak], float(peaks.heights[peak]), 1) for peak in ranked)
    return Mode(fit.values, fit.log_density, 1), *rest
