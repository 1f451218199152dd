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

from partialinfo.arrays import Matrix
from partialinfo.errors import PartialInfoError
from partialinfo.files import replacing
from partialinfo.workflow.estimation import Estimation

FORMAT = "partialinfo estimate"
FORMAT_VERSION = 1


@dataclass(frozen=True, eq=False)
class Estimate:
    """What an estimation found. Get one from `Model.estimate` or `Estimate.open`."""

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
        """The value of each estimated parameter at the mode, in the form that `Model.solve` takes."""
        return self.table["mode"]

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the estimate to `path`, as a JSON file that `compare` and `Estimate.open` read."""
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
        """Return the estimate that `save` wrote to `path`."""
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


def basis_of(data: Matrix, unscored_periods: int, start_kind: int) -> dict[str, str]:
    """Return an estimate's `basis`, from its (periods, series) `data` and how its filter started.

    The order of the series does not matter, nor does rounding in the tenth digit.
    """
    series = sorted(" ".join(f"{x:.9g}" for x in column) for column in data.T)
    return {
        "data": hashlib.sha256("\n".join(series).encode()).hexdigest()[:16],
        "presample": str(unscored_periods),
        "lik_init": str(start_kind),
    }


def run_estimation(estimation: Estimation, store: Path | None) -> Estimate:
    """Take every step of `estimation`, and return the result. Any draws are kept in the file `store`, if given."""
    plan = estimation.options.plan
    likelihood = estimation.posterior.likelihood
    bayesian = estimation.posterior.estimated.bayesian
    estimation.starting_density()
    estimation.check_plan()
    fit = estimation.find_mode()
    table = pd.DataFrame({"mode": fit.values}, index=estimation.posterior.names)
    table["standard_error"] = fit.curvature.standard_errors if fit.curvature else np.nan
    densities = {"laplace": fit.curvature.laplace} if fit.curvature and bayesian else {}
    basis = basis_of(likelihood.data.values, likelihood.unscored_periods, likelihood.start.kind)
    if plan.sampler is None:
        return Estimate(table, fit.log_density, densities, {}, basis, bayesian)
    with tempfile.TemporaryDirectory() as folder:
        draws = estimation.sample(store or Path(folder) / "chains.nc")
        intervals = draws.intervals(estimation.options.coverage)
    summary = draws.summary
    table = table.assign(
        mean=summary.mean,
        sd=draws.deviations(),
        hpd_low=intervals.low,
        hpd_high=intervals.high,
        rhat=summary.rhat,
        effective_draws=summary.effective_draws,
    )
    densities["smc" if draws.are_particles else "harmonic_mean"] = summary.log_marginal_density
    log_posterior = fit.log_density
    if not (plan.optimisers or fit.curvature):  # nothing was searched for, so the best draw stands for the mode
        table["mode"] = summary.best_values
        log_posterior = summary.best_log_posterior
    rejections = draws.chains.rejections
    return Estimate(table, log_posterior, densities, rejections, basis, bayesian, summary.log_marginal_density_error)
