"""The mode and the draws, in Dynare's fields and on the screen."""

from collections.abc import Sequence

import numpy as np

from partialinfo.analysis.marginals import kernel_density, marginal_of
from partialinfo.arrays import Vector
from partialinfo.dynare.fields.display import Fields, Item, by_name, table, text
from partialinfo.dynare.fields.posterior import spread_fields
from partialinfo.estimate.procedure import Fit
from partialinfo.likelihood.dsge_var import DsgeVarLikelihood
from partialinfo.workflow.estimation import Draws


def mode_reply(fit: Fit, names: Sequence[str]) -> Fields:
    """Return what the hook stores and prints about `fit`, the mode of the parameters `names`."""
    curvature = fit.curvature
    optimization = {
        "mode": fit.values,
        "log_density": fit.log_density,
        "Variance": curvature and curvature.covariance,
    }
    ours: Fields = {"hessian_repaired": bool(curvature and curvature.repaired)}
    items = [text("", f"Final value of minus the log posterior (or likelihood): {-fit.log_density:.6f}")]
    if fit.better is not None:
        ours["better_point"] = fit.better
    if fit.modes:
        ours["modes"] = np.column_stack([mode.values for mode in fit.modes])
        ours["mode_log_densities"] = np.array([mode.log_density for mode in fit.modes])
    if len(fit.modes) > 1:
        headers = ["", *(f"mode {i + 1}" for i in range(len(fit.modes)))]
        values = np.vstack([ours["modes"], ours["mode_log_densities"]])
        items.append(table("DISTINCT MODES", "modes", headers, [*names, "log density"], values))
    return {
        "oo": {"posterior": {"optimization": optimization}, "partialinfo": ours},
        "values": fit.values,
        "errors": curvature.standard_errors if curvature else np.full(len(fit.values), np.nan),
        "hessian": fit.hessian,
        "laplace": curvature and curvature.laplace,
        "display": items,
    }


def var_fields(likelihood: DsgeVarLikelihood, values: Vector) -> Fields:
    """Return the prior and posterior regressions of the DSGE-VAR `likelihood` at `values`, as `oo_.dsge_var` has."""
    weight, prior, posterior = likelihood.regressions(values)
    size = np.trunc(weight * len(likelihood.data.values))
    fields = dict(zip(("PHI_star", "SIGMA_u_star", "iGXX_star"), prior, strict=True))
    freedom = {"ArtificialSampleSize": size, "DF": size - sum(prior.coefficients.shape)}
    return {**dict(zip(("PHI_tilde", "SIGMA_u_tilde", "iXX"), posterior, strict=True)), "prior": fields | freedom}


def draws_reply(draws: Draws, brief: bool) -> Fields:
    """Return what the hook stores and prints about `draws`, without the table of diagnostics if `brief`."""
    chains = draws.chains
    summary = draws.summary
    causes = [cause.replace(" ", "_") for cause in chains.rejections]
    ours = {
        "acceptance_rates": chains.acceptance_rates,
        "rejections": by_name(causes, np.array([*chains.rejections.values()])),
        "rhat": summary.rhat,
        "effective_draws": summary.effective_draws,
        "effective_draws_per_second": summary.effective_draws_per_second,
        "converged": summary.converged,
        "log_marginal_density_error": summary.log_marginal_density_error,
    }
    densities = {"hssmc" if draws.are_particles else "ModifiedHarmonicMean": summary.log_marginal_density}
    if draws.are_particles and np.isfinite(summary.harmonic_mean):  # Dynare's model_comparison knows no other
        densities["ModifiedHarmonicMean"] = summary.harmonic_mean
    return {
        "oo": {
            "MarginalDensity": densities,
            "posterior": {"metropolis": {"mean": summary.mean, "Variance": summary.covariance}},
            "partialinfo": ours,
        },
        "log_marginal_density": summary.log_marginal_density,
        "particles": draws.are_particles,
        "chains": chains.chains,
        "best": summary.best_values,
        "display": _draw_items(draws, brief),
    }


def _draw_items(draws: Draws, brief: bool) -> list[Item]:
    chains = draws.chains
    summary = draws.summary
    rejected = ", ".join(f"{cause} {count}" for cause, count in chains.rejections.items()) or "none"
    method = "sequential Monte Carlo" if draws.are_particles else "modified harmonic mean"
    unit = "particles" if draws.are_particles else "draws"
    lines = [
        "",
        f"{chains.chains} x {chains.draws} {unit} in {chains.seconds:.1f} s.",
        "Acceptance rates: " + ", ".join(f"{rate:.1%}" for rate in chains.acceptance_rates),
        f"Draws rejected as unsolvable, by cause: {rejected}",
        f"Log data density by {method}: {summary.log_marginal_density:.4f}, "
        f"with standard error {summary.log_marginal_density_error:.4f}",
    ]
    if draws.are_particles or brief:
        return [text(*lines)]
    lines.append(f"Effective draws per second, for the slowest parameter: {summary.effective_draws_per_second:.1f}")
    values = np.column_stack([summary.rhat, summary.effective_draws])
    headers = ["Parameter", "R-hat", "Effective draws"]
    return [text(*lines), table("MCMC CONVERGENCE DIAGNOSTICS", "convergence", headers, chains.names, values, 3)]


def marginal_reply(draws: Vector, coverage: float) -> Fields:
    """Return one parameter's row of Dynare's table and its density, from its `draws` and the interval's `coverage`."""
    marginal = marginal_of(draws, coverage)
    interval = np.array([marginal.low, marginal.high])
    return spread_fields(marginal) | {"interval": interval, "density": kernel_density(draws)}
