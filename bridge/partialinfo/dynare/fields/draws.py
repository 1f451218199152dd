"""The mode and the draws, in Dynare's fields and on the screen."""

from collections.abc import Mapping, Sequence

import numpy as np

from partialinfo.analysis.marginals import kernel_density, marginal_of
from partialinfo.arrays import Vector
from partialinfo.dynare.fields.display import Fields, Item, by_name, on_request, table, text
from partialinfo.dynare.fields.posterior import spread_fields
from partialinfo.dynare.read.results import DENSITY_FIELDS
from partialinfo.estimate.modes import ModeTable
from partialinfo.estimate.procedure import Fit
from partialinfo.likelihood.dsge_var import DsgeVarLikelihood
from partialinfo.workflow.comparison import METHODS
from partialinfo.workflow.estimation import Draws

_DRAWS_OF = {"smc": "particles", "metropolis": "draws of a random walk", "mixture": "draws", "nuts": "draws of NUTS"}
_DOMINANT_SHARE = 0.99
"""The table of modes is printed unasked unless one of them holds this much of the mass."""


def mode_reply(fit: Fit, names: Sequence[str], digests: Mapping[str, str]) -> Fields:
    """Return what the hook stores and prints about `fit`, the mode of the parameters `names`.

    `digests` are those of the model's files.
    """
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
    if len(fit.modes) > 1 and fit.peaks is None:  # or else the table follows the draws, with their shares
        headers = ["", *(f"mode {i + 1}" for i in range(len(fit.modes)))]
        values = np.vstack([ours["modes"], ours["mode_log_densities"]])
        items.append(table("DISTINCT MODES", "modes", headers, [*names, "log density"], values))
    return {
        "oo": {"posterior": {"optimization": optimization, "partialinfo": _record(digests)}, "partialinfo": ours},
        "values": fit.values,
        "errors": curvature.standard_errors if curvature else np.full(len(fit.values), np.nan),
        "hessian": fit.hessian,
        "laplace": curvature and curvature.laplace,
        "display": items,
    }


def _record(digests: Mapping[str, str]) -> Fields:
    """What a comparison needs. It goes in `oo_.posterior`, since later commands replace `oo_.partialinfo`."""
    return {"files": list(digests), "digests": list(digests.values())}


def var_fields(likelihood: DsgeVarLikelihood, values: Vector) -> Fields:
    """Return the prior and posterior regressions of the DSGE-VAR `likelihood` at `values`, as `oo_.dsge_var` has."""
    weight, prior, posterior = likelihood.regressions(values)
    size = np.trunc(weight * len(likelihood.data.values))
    fields = dict(zip(("PHI_star", "SIGMA_u_star", "iGXX_star"), prior, strict=True))
    freedom = {"ArtificialSampleSize": size, "DF": size - sum(prior.coefficients.shape)}
    return {**dict(zip(("PHI_tilde", "SIGMA_u_tilde", "iXX"), posterior, strict=True)), "prior": fields | freedom}


def draws_reply(draws: Draws, digests: Mapping[str, str], brief: bool) -> Fields:
    """Return what the hook stores and prints about `draws`, without the table of diagnostics if `brief`.

    `digests` are those of the model's files.
    """
    chains = draws.chains
    summary = draws.summary
    causes = [cause.replace(" ", "_") for cause in chains.rejections]
    ours = {
        "acceptance_rates": chains.acceptance_rates,
        "rejections": by_name(causes, np.array([*chains.rejections.values()])),
        "rhat": summary.rhat,
        "effective_draws": summary.effective_draws,
        "tail_effective_draws": summary.tail_effective_draws,
        "effective_draws_per_second": summary.effective_draws_per_second,
        "converged": summary.converged,
        "log_marginal_density_error": draws.quoted.error,
        "sampler": chains.sampler,
    }
    if chains.divergences is not None:
        ours["divergences"] = chains.divergences
    if summary.modes.modes:
        ours["mode_table"] = _mode_fields(summary.modes)
    densities = {DENSITY_FIELDS[method]: each.log_density for method, each in draws.densities.items()}
    errors = {DENSITY_FIELDS[method]: each.error for method, each in draws.densities.items()}
    if draws.are_particles and np.isfinite(summary.harmonic_mean):  # Dynare's model_comparison knows no other
        densities["ModifiedHarmonicMean"] = summary.harmonic_mean
    return {
        "oo": {
            "MarginalDensity": densities,
            "posterior": {
                "metropolis": {"mean": summary.mean, "Variance": summary.covariance},
                "partialinfo": _record(digests) | {"standard_errors": errors, "doubts": list(summary.doubts)},
            },
            "partialinfo": ours,
        },
        "log_marginal_density": draws.quoted.log_density,
        "particles": draws.are_particles,
        "chains": chains.chains,
        "best": summary.best_values,
        "display": _draw_items(draws, brief),
    }


def _mode_fields(found: ModeTable) -> Fields:
    modes = found.modes
    return {
        "values": np.column_stack([mode.values for mode in modes]),
        "log_posterior": np.array([mode.height for mode in modes]),
        "share": np.array([mode.share for mode in modes]),
        "share_error": np.array([mode.share_error for mode in modes]),
        "laplace_share": np.array([mode.laplace_share for mode in modes]),
        "telling": list(found.telling),
        "mean_is_between": found.mean_is_between,
    }


def _mode_items(draws: Draws) -> list[Item]:
    found = draws.summary.modes
    names = draws.chains.names
    if len(found.modes) < 2:
        return []
    telling = [names.index(name) for name in found.telling]
    headers = ["Mode", "Log posterior", "Share of mass", "Its error", *found.telling]
    rows = np.array([[mode.height, mode.share, mode.share_error, *mode.values[telling]] for mode in found.modes])
    items = [table("MODES OF THE POSTERIOR", "modes", headers, [str(i + 1) for i in range(len(rows))], rows, 3)]
    largest = max(found.modes, key=lambda mode: mode.share)
    if largest.share >= _DOMINANT_SHARE:
        share = f"{largest.share:.1%} of the mass, with standard error {largest.share_error:.1%}"
        items = [text(f"The search found {len(rows)} modes. One holds {share}."), on_request(items[0])]
    if found.mean_is_between:
        items.append(text("The posterior mean lies between these modes."))
    return items


def _draw_items(draws: Draws, brief: bool) -> list[Item]:
    chains = draws.chains
    summary = draws.summary
    kind = _DRAWS_OF[chains.sampler]
    rates = ", ".join(f"{rate:.1%}" for rate in chains.acceptance_rates)
    effort = f"{chains.chains} x {chains.draws} {kind} in {chains.seconds:.1f} s. Acceptance rates: {rates}."
    if chains.divergences is not None:
        effort += f" Divergent paths: {chains.divergences}."
    if chains.rejections:
        causes = ", ".join(f"{cause} {count}" for cause, count in chains.rejections.items())
        effort += f" Draws rejected, by cause: {causes}."
    densities = "; ".join(_density_phrase(METHODS[method], *each) for method, each in draws.densities.items())
    lines = ["", effort, f"Log data density {densities}."]
    one_mode = " The search found one mode that holds any mass." if len(summary.modes.modes) == 1 else ""
    if draws.are_particles or brief:
        return [text(*lines[:-1], lines[-1] + one_mode), *_mode_items(draws)]
    fewest = np.minimum(summary.effective_draws, summary.tail_effective_draws).min()
    lines.append(
        f"Convergence, at its worst: R-hat {summary.rhat.max():.3f}, {fewest:.0f} effective draws "
        f"({summary.effective_draws_per_second:.1f} per second).{one_mode}"
    )
    values = np.column_stack([summary.rhat, summary.effective_draws, summary.tail_effective_draws])
    headers = ["Parameter", "R-hat", "Effective draws", "In the tails"]
    diagnostics = table("MCMC CONVERGENCE DIAGNOSTICS", "convergence", headers, chains.names, values, 3)
    return [text(*lines), on_request(diagnostics), *_mode_items(draws)]


def _density_phrase(method: str, log_density: float, error: float) -> str:
    if np.isnan(log_density):
        return f"by {method}: not available from so few draws"
    return f"by {method}: {log_density:.4f} (standard error {error:.4f})"


def marginal_reply(draws: Vector, coverage: float) -> Fields:
    """Return one parameter's row of Dynare's table and its density, from its `draws` and the interval's `coverage`."""
    marginal = marginal_of(draws, coverage)
    interval = np.array([marginal.low, marginal.high])
    return spread_fields(marginal) | {"interval": interval, "density": kernel_density(draws)}
