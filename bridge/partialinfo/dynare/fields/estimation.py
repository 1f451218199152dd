"""The command `estimation`, in the steps between which Dynare prints its tables."""

import warnings
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from partialinfo.arrays import Matrix, Vector
from partialinfo.dynare import learning
from partialinfo.dynare.fields.chain_files import write_dynare_chains
from partialinfo.dynare.fields.display import Item, by_name, table, text
from partialinfo.dynare.fields.invertibility import information_lines
from partialinfo.dynare.fields.posterior import posterior_fields
from partialinfo.dynare.fields.simulation import solution_fields
from partialinfo.dynare.options.estimation import jumping_covariance, plan_of
from partialinfo.dynare.read.sample import start_of
from partialinfo.dynare.read.source import Problem
from partialinfo.errors import PartialInfoError, PartialInfoWarning
from partialinfo.estimate.correlations import fit_over_correlations
from partialinfo.estimate.density import Report
from partialinfo.estimate.procedure import Fit, draw_sample, target_of
from partialinfo.estimate.samplers.metropolis_setup import MetropolisSettings
from partialinfo.estimate.storage.chains import Chains
from partialinfo.estimate.summary import Summary, summarise, thin
from partialinfo.files import exclusive, replacing
from partialinfo.likelihood.dsge_var import DsgeVarLikelihood
from partialinfo.likelihood.rational import RationalLikelihood, likelihood_for
from partialinfo.likelihood.time_varying import TimeVaryingLikelihood
from partialinfo.solve.imperfect import state_space


class Estimation:
    """Holds the output folder against other runs until it is closed."""

    def __init__(self, problem: Problem, folder: Path, report: Report) -> None:
        self.problem, self.folder, self.report = problem, folder, report
        self.name = problem.tree["model"]["name"]
        problem.estimated.check()
        self.plan = plan_of(problem)
        self.covariance = jumping_covariance(problem) if isinstance(self.plan.sampler, MetropolisSettings) else None
        self.posterior = problem.posterior()
        self.target = target_of(self.posterior, problem.identity(self.posterior.likelihood.family))
        self.centre, self.learns = self.target.start, learning.requested(problem.settings)
        self._held = ExitStack()
        self._held.enter_context(exclusive(folder / "estimation.lock", f"the folder {folder}"))

    def close(self) -> None:
        self._held.close()

    def begin(self, asks_for_draws: bool) -> dict[str, Any]:
        """Evaluate the starting values, and say which steps follow."""
        template, plan, sampler = self.posterior.likelihood.family.template, self.plan, self.plan.sampler
        if not self.learns:
            self.problem.description.warn_of_long_leads(template)
        value = sum(self.posterior.checked(self.target.start))
        needs_hessian = isinstance(sampler, MetropolisSettings) and self.covariance is None and not sampler.extend
        has_mode = bool(plan.optimisers) or self.problem.settings.flag("mode_file")
        if needs_hessian and not (has_mode or asks_for_draws):
            self.plan, needs_hessian = replace(plan, sampler=None), False  # Dynare only evaluates, here
        if needs_hessian and not plan.with_hessian:
            raise PartialInfoError(
                "The chains need the Hessian, which cova_compute=0 turns off. "
                "Remove that option, or set mcmc_jumping_covariance."
            )
        path = "compiled path" if self.posterior.portable else "Octave fallback"
        lines = [
            f"  Every draw runs on the {path}." + " Its Jacobian agrees with Dynare's." * self.posterior.portable,
            "",
            f"Initial value of the log posterior (or likelihood): {value:.6f}",
        ]
        if isinstance(self.posterior.likelihood, TimeVaryingLikelihood):
            lines.insert(0, "  The likelihood is time-varying; the smoother and diagnostics use the steady gain.")
        from_prior = not plan.optimisers and not plan.with_hessian and self.problem.settings.flag("cova_compute")
        lower, upper = self.target.lower, self.target.upper
        return {
            "oo": {
                "likelihood_at_initial_parameters": -value,
                "partialinfo": {"compiled": self.posterior.portable},
            },
            "display": [learning.heading(self.problem) if self.learns else information_lines(template), text(*lines)],
            "bounds": {"lb": lower, "ub": upper},
            "finds_mode": (has_mode or needs_hessian) and not from_prior,
            "samples": self.plan.sampler is not None,
        }

    def minus_density(self, values: Vector) -> float:
        return -sum(self.posterior(values)[:2])

    def find_mode(self, stored_hessian: Matrix, stored_value: Vector, stored_fingerprint: str) -> dict[str, Any]:
        """The arguments come from `mode_file`, and are empty if it does not have them."""
        hessian = stored_hessian if stored_hessian.size and not self.plan.optimisers else None
        # The value alone cannot tell: beliefs fixed at a mode give that mode the same value, but other curvature.
        if hessian is not None and (
            stored_fingerprint not in ("", self.target.fingerprint)
            or (stored_value.size and abs(self.minus_density(self.centre) - stored_value[0]) > 1e-4)
        ):
            hessian = None
            warnings.warn(
                "The mode file comes from another posterior, with other equations, data, priors or beliefs. Its "
                "Hessian is computed again, and its parameters may not be the mode here. Use mode_compute to search.",
                PartialInfoWarning,
                stacklevel=2,
            )
        quiet = self.problem.settings.flag("silent_optimizer")
        fit = fit_over_correlations(self.target, self.plan, (lambda _: None) if quiet else self.report, hessian)
        self.centre, curvature = fit.values, fit.curvature
        if self.covariance is None and curvature:
            self.covariance = curvature.covariance
        if self.plan.optimisers:
            self._save("mode", xparam1=fit.values, hh=fit.hessian, fval=-fit.log_density)
        optimization = {
            "mode": fit.values,
            "log_density": fit.log_density,
            "Variance": curvature and curvature.covariance,
        }
        ours: dict[str, Any] = {"hessian_repaired": bool(curvature and curvature.repaired)}
        if fit.better is not None:
            ours["better_point"] = fit.better
        if fit.modes:
            ours["modes"] = np.column_stack([mode.values for mode in fit.modes])
            ours["mode_log_densities"] = np.array([mode.log_density for mode in fit.modes])
        return {
            "oo": {"posterior": {"optimization": optimization}, "partialinfo": ours},
            "values": fit.values,
            "errors": curvature.standard_errors if curvature else np.full(len(fit.values), np.nan),
            "hessian": fit.hessian,
            "laplace": curvature and curvature.laplace,
            "display": self._mode_items(fit),
        }

    def _mode_items(self, fit: Fit) -> list[Item]:
        items = [text("", f"Final value of minus the log posterior (or likelihood): {-fit.log_density:.6f}")]
        if len(fit.modes) > 1:
            values = np.column_stack([np.append(mode.values, mode.log_density) for mode in fit.modes])
            headers = ["", *(f"mode {i + 1}" for i in range(len(fit.modes)))]
            items.append(table("DISTINCT MODES", "modes", headers, [*self.posterior.names, "log density"], values))
        return items

    def diagnose(self, values: Vector) -> dict[str, Any]:
        if self.learns:
            return {"oo": {}, "display": []}
        parts = self._usual_likelihood().solve(values)[1]
        reply = solution_fields(parts, state_space(parts))
        if isinstance(used := self.posterior.likelihood, DsgeVarLikelihood):
            reply["oo"]["dsge_var"] = {"posterior_mode": _var_fields(used, values)}
        return {"oo": reply["oo"], "display": reply["display"][1:]}

    def sample(self) -> dict[str, Any]:
        store = self.folder / "metropolis" / f"{self.name}_chains.nc"
        self.chains = chains = draw_sample(self.target, self.plan, self.centre, self.covariance, store, self.report)
        self.summary = summary = summarise(chains, self.plan.drop)
        most_bytes = self.problem.settings.number("MaxNumberOfBytes", 1e8)
        write_dynare_chains(chains, store.parent, self.name, most_bytes, summary.first_draw)
        inverse = np.linalg.pinv(summary.covariance, hermitian=True, rtol=0.0) if summary.kept_draws > 1 else None
        self._save("mean", xparam1=summary.mean, hh=inverse, SIGMA=summary.covariance)
        self._save("mh_mode", xparam1=summary.best_values, hh=inverse, fval=-summary.best_log_posterior)
        particles = not isinstance(self.plan.sampler, MetropolisSettings)
        ours = {
            "acceptance_rates": chains.acceptance_rates,
            "rejections": by_name(
                [_field(cause) for cause in chains.rejections], np.array([*chains.rejections.values()])
            ),
            "rhat": summary.rhat,
            "effective_draws": summary.effective_draws,
            "effective_draws_per_second": summary.effective_draws_per_second,
            "converged": summary.converged,
            "log_marginal_density_error": summary.log_marginal_density_error,
        }
        densities = {"hssmc" if particles else "ModifiedHarmonicMean": summary.log_marginal_density}
        if particles and np.isfinite(summary.harmonic_mean):  # Dynare's model_comparison knows no other
            densities["ModifiedHarmonicMean"] = summary.harmonic_mean
        return {
            "oo": {
                "MarginalDensity": densities,
                "posterior": {"metropolis": {"mean": summary.mean, "Variance": summary.covariance}},
                "partialinfo": ours,
            },
            "log_marginal_density": summary.log_marginal_density,
            "particles": particles,
            "chains": chains.chains,
            "best": summary.best_values,
            "display": _sample_items(chains, summary, particles, self.problem.settings.flag("nodiagnostic")),
        }

    def posterior_statistics(self, listed: list[str]) -> dict[str, Any]:
        settings = self.problem.settings
        quarter = (self.chains.draws - self.summary.first_draw + 3) // 4
        count = settings.count("sub_draws", min(settings.count("posterior_max_subsample_draws", 1200), quarter))
        draws = thin(self.chains, self.plan.drop, count, self.plan.seed) if count else np.zeros((0, 0))
        likelihood = self.posterior.likelihood if self.learns else self._usual_likelihood()
        return posterior_fields(self.problem, likelihood, draws, listed, self.report)

    def _usual_likelihood(self) -> RationalLikelihood:
        """The one that solves the model with the agents' steady filter, whichever was estimated."""
        used, settings = self.posterior.likelihood, self.problem.settings
        return likelihood_for(used.family, self.centre, used.data, start_of(settings), settings.number("qz_criterium"))

    def _save(self, kind: str, **content: Any) -> None:
        from scipy.io import savemat

        content = {key: value for key, value in content.items() if value is not None}
        content["parameter_names"] = np.array(self.posterior.names, dtype=object)
        with replacing(self.folder / "Output" / f"{self.name}_{kind}.mat") as path, path.open("wb") as stream:
            ours = {"partialinfo_format_version": 1.0, "partialinfo_fingerprint": self.target.fingerprint}
            savemat(stream, content | ours, oned_as="column")


def _var_fields(likelihood: DsgeVarLikelihood, values: Vector) -> dict[str, Any]:
    weight, prior, posterior = likelihood.regressions(values)
    size = np.trunc(weight * len(likelihood.data.values))
    fields = dict(zip(("PHI_star", "SIGMA_u_star", "iGXX_star"), prior, strict=True))
    freedom = {"ArtificialSampleSize": size, "DF": size - sum(prior.coefficients.shape)}
    return {**dict(zip(("PHI_tilde", "SIGMA_u_tilde", "iXX"), posterior, strict=True)), "prior": fields | freedom}


def _field(cause: str) -> str:
    return cause.replace(" ", "_")


def _sample_items(chains: Chains, summary: Summary, particles: bool, brief: bool) -> list[Item]:
    rejected = ", ".join(f"{cause} {count}" for cause, count in chains.rejections.items()) or "none"
    method = "sequential Monte Carlo" if particles else "modified harmonic mean"
    lines = [
        "",
        f"{chains.chains} x {chains.draws} {'particles' if particles else 'draws'} in {chains.seconds:.1f} s.",
        "Acceptance rates: " + ", ".join(f"{rate:.1%}" for rate in chains.acceptance_rates),
        f"Draws rejected as unsolvable, by cause: {rejected}",
        f"Log data density by {method}: {summary.log_marginal_density:.4f}, "
        f"with standard error {summary.log_marginal_density_error:.4f}",
    ]
    if particles or brief:
        return [text(*lines)]
    lines.append(f"Effective draws per second, for the slowest parameter: {summary.effective_draws_per_second:.1f}")
    values = np.column_stack([summary.rhat, summary.effective_draws])
    headers = ["Parameter", "R-hat", "Effective draws"]
    return [
        text(*lines),
        table("MCMC CONVERGENCE DIAGNOSTICS", "convergence", headers, chains.names, values, 3),
    ]
