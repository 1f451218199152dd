"""The one estimation, in the steps between which a front end may report."""

import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from typing import cast

import numpy as np

from partialinfo.analysis.intervals import Interval, Spread
from partialinfo.analysis.marginals import credible_interval
from partialinfo.analysis.over_draws import DrawOptions, Quantity, summarise_over_draws
from partialinfo.arrays import Indices, Matrix, Vector
from partialinfo.errors import PartialInfoError, PartialInfoWarning
from partialinfo.estimate.correlations import fit_over_correlations
from partialinfo.estimate.density import Report
from partialinfo.estimate.evidence.bridge import Evidence
from partialinfo.estimate.exploration import explore, survey_budget
from partialinfo.estimate.messages import warn
from partialinfo.estimate.modes import mean_between_modes
from partialinfo.estimate.procedure import Fit, Target
from partialinfo.estimate.samplers.metropolis_setup import NUTS, MetropolisSettings
from partialinfo.estimate.samplers.smc import SmcSettings
from partialinfo.estimate.sampling import Origin, draw_sample
from partialinfo.estimate.storage.chains import Chains
from partialinfo.estimate.summary import Summary, far_from_bridge, summarise, thin
from partialinfo.likelihood.fingerprints import fingerprints
from partialinfo.likelihood.groups import GroupLikelihood, for_differences
from partialinfo.likelihood.posterior import Posterior
from partialinfo.workflow.estimation_options import EstimationOptions
from partialinfo.workflow.groups import warn_of_another, warn_of_failed_searches
from partialinfo.workflow.problem import Problem
from partialinfo.workflow.solving import Equilibrium, group_equilibrium, solve

SAME_LOG_DENSITY = 1e-4


@dataclass(frozen=True, eq=False)
class Draws:
    """A finished sample from the posterior, with its statistics."""

    chains: Chains
    summary: Summary

    @property
    def are_particles(self) -> bool:
        """Whether sequential Monte Carlo made them, so that their order means nothing."""
        return self.chains.sampler == "smc"

    @property
    def densities(self) -> dict[str, Evidence]:
        """The log marginal densities by "bridge" and "harmonic_mean", or by "smc". The first is the one to quote."""
        own = Evidence(self.summary.log_marginal_density, self.summary.log_marginal_density_error)
        if self.are_particles:
            return {"smc": own}
        return {"bridge": self.summary.bridge, "harmonic_mean": own}

    @property
    def quoted(self) -> Evidence:
        """The first of the `densities` that the draws could give."""
        return next((each for each in self.densities.values() if np.isfinite(each.log_density)), Evidence())

    def precision(self) -> Matrix | None:
        """Return the inverse of their covariance, which stands in for a Hessian; None for a single draw."""
        if self.summary.kept_draws < 2:
            return None
        return np.asarray(np.linalg.pinv(self.summary.covariance, hermitian=True, rtol=0.0), dtype=float)

    def deviations(self) -> Vector:
        """Return each parameter's standard deviation. As in Dynare's table, the variance is divided by n - 1."""
        count = self.summary.kept_draws
        return np.sqrt(np.diag(self.summary.covariance) * count / max(count - 1, 1))

    def intervals(self, coverage: float) -> Interval:
        """Return the ends of each parameter's shortest interval of probability `coverage`."""
        return intervals_of(self.chains, self.summary.first_draw, coverage)


def intervals_of(chains: Chains, first: int, coverage: float) -> Interval:
    """Return each parameter's shortest interval of probability `coverage`, over `chains` from the draw `first` on."""
    ends = [credible_interval(chains.column(name, first).ravel(), coverage) for name in chains.names]
    return Interval(np.array([each.low for each in ends]), np.array([each.high for each in ends]))


def posterior_of(problem: Problem) -> Posterior:
    """Return the posterior of the estimated parameters of `problem`; without priors, their likelihood."""
    estimated = problem.source.estimated
    estimated.check()
    return Posterior(estimated, problem.likelihood(estimated.names, estimated.start))


def target_of(problem: Problem) -> Target:
    """Return that posterior of `problem` with its bounds and fingerprints, as optimisers and samplers see it."""
    posterior = posterior_of(problem)
    estimated = posterior.estimated
    identity = problem.source.identity(posterior.likelihood.family)
    current, *earlier = fingerprints(posterior, identity.current, identity.version_1)
    lower, upper = estimated.search_bounds()
    return Target(
        posterior, estimated.start, lower, upper, estimated.spread(), current, tuple(earlier), estimated.support()
    )


class Estimation:
    """Call `starting_density`, and then as many of `find_mode`, `sample` and `statistics` as are wanted, in order."""

    def __init__(self, problem: Problem, options: EstimationOptions, report: Report) -> None:
        """Prepare to estimate `problem` as `options` say. `report` shows lines of progress."""
        self.problem = problem
        self.options = options
        self.target = target_of(problem)
        self.posterior = cast(Posterior, self.target.density)
        self.report = report
        self._fit: Fit | None = None
        smooth = for_differences(self.posterior.likelihood)
        self._smooth = (
            self.posterior if smooth is self.posterior.likelihood else replace(self.posterior, likelihood=smooth)
        )

    @property
    def needs_hessian(self) -> bool:
        """Whether new chains are to begin, and were given no covariance in place of the curvature at the mode."""
        sampler = self.options.plan.sampler
        new_walk = isinstance(sampler, MetropolisSettings) and not sampler.extend
        return new_walk and self.options.proposal_covariance is None

    def starting_density(self) -> float:
        """Return the log posterior at the starting values, or raise an error that says why there is none."""
        if self.problem.options.learning is None:
            self.problem.source.warn_of_caveats(self.posterior.likelihood.family.template)
        density = sum(self.posterior.checked(self.target.start))
        self._check_groups(self.target.start)
        return density

    def check_plan(self) -> None:
        """Refuse a plan whose steps cannot follow one another."""
        plan = self.options.plan
        is_random_walk = isinstance(plan.sampler, MetropolisSettings) and plan.sampler.random_walk
        if is_random_walk and self.needs_hessian and not plan.with_hessian:
            raise PartialInfoError(
                "A random walk needs the Hessian, which cova_compute=0 turns off. "
                "Remove that option, or set mcmc_jumping_covariance."
            )
        is_nuts = isinstance(plan.sampler, MetropolisSettings) and plan.sampler.method == NUTS
        if is_nuts and (obstacle := self.posterior.gradient_obstacle):
            raise PartialInfoError(
                f"NUTS needs the exact gradient, and there is none for {obstacle}. Use the default sampler."
            )

    def log_density(self, values: Vector) -> float:
        """Return the log posterior at `values`, or -inf where there is none."""
        log_prior, log_likelihood, _ = self._smooth(values)
        return log_prior + log_likelihood

    def find_mode(self, store: Path, quietly: bool = False) -> Fit:
        """Run the plan's optimisers and measure the curvature, with no lines of progress if `quietly`.

        If new chains are to follow, look for other modes too, with a checkpoint beside their file `store`.
        """
        plan = self.options.plan
        target = self.target._replace(density=self._smooth)
        report = (lambda _: None) if quietly else self.report
        if survey_budget(plan, self.posterior):
            self._fit = explore(target, plan, store, report)
        else:
            self._fit = fit_over_correlations(target, plan, report, self._stored_hessian())
        self._check_groups(self._fit.values)
        return self._fit

    def search_note(self) -> str | None:
        """Return the line that says that other modes are not looked for, and why; None if they are."""
        plan = self.options.plan
        sampler = plan.sampler
        if isinstance(sampler, SmcSettings) or survey_budget(plan, self.posterior):
            return None
        if sampler is not None and sampler.extend:
            return None
        if not plan.optimisers:
            return "Other modes were not looked for, since no mode search was asked for."
        reason = "no draws were asked for" if sampler is None else "so few draws were asked for"
        beyond = f" beyond the {plan.starts} starts" if plan.starts > 1 else ""
        return f"Other modes were not looked for{beyond}, since {reason}."

    def equilibrium_at(self, values: Vector) -> Equilibrium:
        """Solve the model at the estimated `values` with the agents' steady filter, whichever likelihood is used."""
        radius = self.problem.options.stability_radius
        likelihood = self._smooth.likelihood
        if isinstance(likelihood, GroupLikelihood) and (found := likelihood.solution(values)):
            warn_of_another(found, radius)
            return group_equilibrium(found, radius)
        return solve(self.problem.linear(self.posterior.names, values), radius)

    def sample(self, store: Path, mean_is_used: bool = True) -> Draws:
        """Draw from the posterior into the netCDF file `store`, resuming any unfinished run there.

        If `mean_is_used` as a point, warn if it lies between modes.
        """
        plan = self.options.plan
        if self.options.unused:
            self.report(
                f"Note: the default sampler tunes itself, so it has no use for {', '.join(self.options.unused)}. "
                "For a random walk instead, set posterior_sampling_method='random_walk_metropolis_hastings'."
            )
        chains, bridge = draw_sample(self.target, plan, self._origin(), store, self.report)
        summary = summarise(chains, plan.drop, bridge)
        curvature = self._fit.curvature if self._fit else None
        if curvature and (gap := far_from_bridge("Laplace approximation", curvature.laplace, bridge)):
            warn(gap)
        if mean_is_used and summary.modes.mean_is_between:
            warn(mean_between_modes(summary.modes, chains.names))
        warn_of_failed_searches(chains.rejections, chains.chains * chains.draws)
        return Draws(chains, summary)

    def _origin(self) -> Origin:
        fit = self._fit
        covariance = fit.curvature.covariance if fit and fit.curvature else None
        sampler = self.options.plan.sampler
        if self.options.proposal_covariance is not None and isinstance(sampler, MetropolisSettings):
            covariance = self.options.proposal_covariance if sampler.random_walk else None
        return Origin(fit.values if fit else self.target.start, covariance, fit.peaks if fit else None)

    def statistics(self, draws: Draws, count: int, chosen: Indices, wanted: DrawOptions) -> dict[Quantity, Spread]:
        """Summarise what is `wanted` of the `chosen` variables over a random subsample of `count` of the `draws`."""
        plan = self.options.plan
        subsample = thin(draws.chains, plan.drop, count, plan.seed)
        return summarise_over_draws(self.posterior.likelihood, subsample, chosen, wanted, self.report)

    def _check_groups(self, values: Vector) -> None:
        """Warn of whatever qualifies an equilibrium with groups at `values`. Each draw goes without those checks."""
        if isinstance(self.posterior.likelihood, GroupLikelihood):
            self.equilibrium_at(values)

    def _stored_hessian(self) -> Matrix | None:
        stored = self.options.stored_mode
        if stored is None or self.options.plan.optimisers:
            return None
        # The value alone cannot tell: beliefs fixed at a mode give that mode the same value, but other curvature.
        is_ours = stored.fingerprint in ("", self.target.fingerprint, *self.target.earlier_fingerprints)
        if is_ours and stored.log_density is not None:
            is_ours = abs(self.log_density(self.target.start) - stored.log_density) <= SAME_LOG_DENSITY
        if is_ours:
            return stored.hessian
        warnings.warn(
            "The mode file comes from another posterior, with other equations, data, priors or beliefs. Its "
            "Hessian is computed again, and its parameters may not be the mode here. Use mode_compute to search.",
            PartialInfoWarning,
            stacklevel=2,
        )
        return None
