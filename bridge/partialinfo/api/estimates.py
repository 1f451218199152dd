"""The result of an estimation."""

import hashlib
import json
import os
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from partialinfo.analysis.intervals import spread_of
from partialinfo.arrays import Matrix
from partialinfo.errors import PartialInfoError
from partialinfo.estimate.correlations import fit_over_correlations
from partialinfo.estimate.density import Report
from partialinfo.estimate.procedure import Plan, Target, draw_sample
from partialinfo.estimate.samplers.metropolis_setup import MetropolisSettings
from partialinfo.estimate.samplers.smc import SmcSettings
from partialinfo.estimate.summary import summarise
from partialinfo.files import replacing
from partialinfo.likelihood.posterior import Posterior

FORMAT, FORMAT_VERSION = "partialinfo estimate", 1


@dataclass(frozen=True, eq=False)
class Estimate:
    table: pd.DataFrame
    """A row for each parameter: its mode and standard error, and statistics of any draws."""
    log_posterior: float
    """At the mode. Without priors it is the log likelihood."""
    log_marginal_density: dict[str, float]
    """By "laplace", "harmonic_mean" or "smc", as far as each was computed. NaN marks an invalid one."""
    rejections: dict[str, int]
    """The unsolvable draws, by cause."""
    basis: dict[str, str]
    """Summaries of the data and of the filter's start, which estimates must share to be compared."""
    bayesian: bool
    log_marginal_density_error: float = np.nan
    """The standard error of the density from the draws; NaN without draws."""

    @property
    def mode(self) -> pd.Series:
        return self.table["mode"]

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a JSON file that `compare` and `Estimate.open` read."""
        content = {
            "format": FORMAT,
            "format_version": FORMAT_VERSION,
            **vars(self),
            "table": self.table.to_dict(orient="index"),
        }
        with replacing(Path(path)) as scratch:
            scratch.write_text(json.dumps(_with_nulls(content), indent=1), encoding="utf-8")

    @classmethod
    def open(cls, path: str | os.PathLike[str]) -> "Estimate":
        try:
            content = json.loads(Path(path).read_bytes())
            if content["format"] != FORMAT:
                raise ValueError
            if content["format_version"] > FORMAT_VERSION:
                raise PartialInfoError(f"{path} has a newer format. Update partialinfo to read it.")
            return cls(
                pd.DataFrame.from_dict(content["table"], orient="index", dtype=float),
                float(content["log_posterior"]),
                {name: _with_nan(x) for name, x in content["log_marginal_density"].items()},
                dict(content["rejections"]),
                dict(content["basis"]),
                bool(content["bayesian"]),
                _with_nan(content.get("log_marginal_density_error")),
            )
        except (OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError):
            raise PartialInfoError(f"{path} is missing, or is not an estimate saved by partialinfo.") from None


def _with_nulls(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _with_nulls(item) for key, item in value.items()}
    return None if isinstance(value, float) and not np.isfinite(value) else value


def _with_nan(value: Any) -> float:
    return float(np.nan if value is None else value)


def basis_of(data: Matrix, presample: int, lik_init: int) -> dict[str, str]:
    """The order of the series does not matter, nor does rounding in the tenth digit."""
    series = sorted(" ".join(f"{x:.9g}" for x in column) for column in data.T)
    return {
        "data": hashlib.sha256("\n".join(series).encode()).hexdigest()[:16],
        "presample": str(presample),
        "lik_init": str(lik_init),
    }


def run_estimation(
    target: Target, plan: Plan, covariance: Matrix | None, store: Path | None, report: Report
) -> Estimate:
    assert isinstance(target.density, Posterior)
    table, densities, rejections = pd.DataFrame(index=target.density.names), {}, {}
    fit = fit_over_correlations(target, plan, report)
    table["mode"], table["standard_error"] = (
        fit.values,
        fit.curvature.standard_errors if fit.curvature else np.nan,
    )
    log_posterior, error = fit.log_density, np.nan
    if fit.curvature and target.spread is not None:
        densities["laplace"] = fit.curvature.laplace
    if covariance is None and fit.curvature:
        covariance = fit.curvature.covariance
    if covariance is None and isinstance(plan.sampler, MetropolisSettings) and not plan.sampler.extend:
        raise PartialInfoError("The chains need the Hessian, which cova_compute=0 turns off. Remove that option.")
    if plan.sampler is not None:
        with tempfile.TemporaryDirectory() as folder:
            chains = draw_sample(target, plan, fit.values, covariance, store or Path(folder) / "chains.nc", report)
            summary = summarise(chains, plan.drop)
            spreads = [spread_of(chains.column(i, summary.first_draw).ravel(), 0.9) for i in range(len(table))]
        table["mean"], table["sd"] = summary.mean, np.sqrt(np.diag(summary.covariance))
        table["hpd_low"], table["hpd_high"] = ([float(each[end]) for each in spreads] for end in ("HPDinf", "HPDsup"))
        table["rhat"], table["effective_draws"] = summary.rhat, summary.effective_draws
        densities["smc" if isinstance(plan.sampler, SmcSettings) else "harmonic_mean"] = summary.log_marginal_density
        rejections, error = chains.rejections, summary.log_marginal_density_error
        if not (plan.optimisers or fit.curvature):
            table["mode"], log_posterior = summary.best_values, summary.best_log_posterior
    likelihood = target.density.likelihood
    basis = basis_of(
        likelihood.data.values,
        likelihood.unscored_periods,
        likelihood.start.kind,
    )
    return Estimate(table, log_posterior, densities, rejections, basis, target.spread is not None, error)
