"""The one estimation, in the steps between which a front end may report."""

import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from partialinfo.analysis.intervals import Interval, Spread
from partialinfo.analysis.marginals import credible_interval
from partialinfo.analysis.over_draws import DrawOptions, Quantity, summarise_over_draws
from partialinfo.arrays import Indices, Matrix, Vector
from partialinfo.errors import PartialInfoError, PartialInfoWarning
from partialinfo.estimate.correlations import fit_over_correlations
from partialinfo.estimate.density import Report
from partialinfo.estimate.procedure import Fit, Target, draw_sample
from partialinfo.estimate.samplers.metropolis_setup import MetropolisSettings
from partialinfo.estimate.storage.chains import Chains
from partialinfo.estimate.summary import Summary, summarise, thin
from partialinfo.likelihood.fingerprints import fingerprints
from partialinfo.likelihood.posterior import Posterior
from partialinfo.workflow.estimation_options import EstimationOptions
from partialinfo.workflow.problem import Problem
from partialinfo.workflow.solving import Equilibrium, solve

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
        kept = (self.chains.column(name, self.summary.first_draw).ravel() for name in self.chains.names)
        ends = [credible_interval(draws, coverage) for draws in kept]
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
    return Target(posterior, estimated.start, lower, upper, estimated.spread(), current, tuple(earlier))


class Estimation:
    """Call `starting_density`, and then as many of `find_mode`, `sample` and `statistics` as are wanted, in order."""

    def __init__(self, problem: Problem, options: EstimationOptions, report: Report) -> None:
        """Prepare to estimate `problem` as `options` say. `report` shows lines of progress."""
        self.problem = problem
        self.options = options
        self.posterior = posterior_of(problem)
        self.target = target_of(problem)
        self._report = report
        self._fit: Fit | None = None

    @property
    def needs_hessian(self) -> bool:
        """Whether the sampler takes the shape of its steps from the curvature at the mode."""
        sampler = self.options.plan.sampler
        new_walk = isinstance(sampler, MetropolisSettings) and not sampler.extend
        return new_walk and self.options.proposal_covariance is None

    def starting_density(self) -> float:
        """Return the log posterior at the starting values, or raise an error that says why there is none."""
        if self.problem.options.learning is None:
            self.problem.source.warn_of_caveats(self.posterior.likelihood.family.template)
        return sum(self.posterior.checked(self.target.start))

    def check_plan(self) -> None:
        """Refuse a plan whose steps cannot follow one another."""
        if self.needs_hessian and not self.options.plan.with_hessian:
            raise PartialInfoError(
                "The chains need the Hessian, which cova_compute=0 turns off. "
                "Remove that option, or set mcmc_jumping_covariance."
            )

    def log_density(self, values: Vector) -> float:
        """Return the log posterior at `values`, or -inf where there is none."""
        log_prior, log_likelihood, _ = self.posterior(values)
        return log_prior + log_likelihood

    def find_mode(self, quietly: bool = False) -> Fit:
        """Run the plan's optimisers and measure the curvature, with no lines of progress if `quietly`."""
        report = (lambda _: None) if quietly else self._report
        self._fit = fit_over_correlations(self.target, self.options.plan, report, self._stored_hessian())
        return self._fit

    def equilibrium_at(self, values: Vector) -> Equilibrium:
        """Solve the model at the estimated `values` with the agents' steady filter, whichever likelihood is used."""
        return solve(self.problem.linear(self.posterior.names, values), self.problem.options.stability_radius)

    def sample(self, store: Path) -> Draws:
        """Draw from the posterior into the netCDF file `store`, resuming any unfinished run there."""
        centre = self._fit.values if self._fit else self.target.start
        covariance = self.options.proposal_covariance
        if covariance is None and self._fit and self._fit.curvature:
            covariance = self._fit.curvature.covariance
        chains = draw_sample(self.target, self.options.plan, centre, covariance, store, self._report)
        return Draws(chains, summarise(chains, self.options.plan.drop))

    def statistics(self, draws: Draws, count: int, chosen: Indices, wanted: DrawOptions) -> dict[Quantity, Spread]:
        """Summarise what is `wanted` of the `chosen` variables over a random subsample of `count` of the `draws`."""
        plan = self.options.plan
        subsample = thin(draws.chains, plan.drop, count, plan.seed)
        return summarise_over_draws(self.posterior.likelihood, subsample, chosen, wanted, self._report)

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
