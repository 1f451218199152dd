"""The result of an estimation."""

import hashlib
import json
import os
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from partialinfo.arrays import Matrix
from partialinfo.errors import PartialInfoError
from partialinfo.estimate.convergence import doubts_in_hindsight
from partialinfo.estimate.modes import ModeTable
from partialinfo.files import replacing
from partialinfo.workflow.estimation import Estimation

FORMAT = "partialinfo estimate"
FORMAT_VERSION = 2


@dataclass(frozen=True, eq=False)
class Estimate:
    """What an estimation found. Get one from `Model.estimate` or `Estimate.open`."""

    table: pd.DataFrame
    """A row for each parameter: its mode and standard error, and statistics of any draws."""
    log_posterior: float
    """At the mode. Without priors it is the log likelihood."""
    log_marginal_density: dict[str, float]
    """By "bridge", "smc", "harmonic_mean" or "laplace", as far as each was computed. NaN marks an invalid one.

    The one to quote is "bridge" or "smc".
    """
    rejections: dict[str, int]
    """The unsolvable draws, by cause."""
    basis: dict[str, str]
    """Summaries of the data and of the filter's start, which estimates must share to be compared."""
    bayesian: bool
    log_marginal_density_error: float = np.nan
    """The standard error of the density to quote; NaN without draws."""
    log_marginal_density_errors: dict[str, float] = field(default_factory=dict)
    """The standard error of each density that comes from draws."""
    modes: pd.DataFrame = field(default_factory=pd.DataFrame)
    """A row for each mode that holds some mass, the heaviest first. It is empty if chains did not look for them.

    The columns are "log_posterior", "share", "share_error", and the parameters, with those that tell modes apart first.
    """
    converged: bool | None = None
    """Whether the chains met the criteria of convergence; None without chains."""
    doubts: tuple[str, ...] = ()
    """The warnings that the draws have not converged or have missed a mode. `compare` repeats them."""
    sources: dict[str, str] = field(default_factory=dict)
    """Digests of the .mod files that the shell estimated, by their paths from the saved estimate."""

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
            "modes": {"columns": list(self.modes.columns), "rows": self.modes.to_numpy().tolist()},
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
            table = pd.DataFrame.from_dict(content["table"], orient="index", dtype=float)
            if content["format_version"] == 1:
                content |= _added_in_version_2(content, table)
            return cls(
                table,
                float(content["log_posterior"]),
                {name: _with_nan(x) for name, x in content["log_marginal_density"].items()},
                dict(content["rejections"]),
                dict(content["basis"]),
                bool(content["bayesian"]),
                _with_nan(content.get("log_marginal_density_error")),
                {name: _with_nan(x) for name, x in content["log_marginal_density_errors"].items()},
                _mode_frame(content["modes"]["rows"], content["modes"]["columns"]),
                content["converged"],
                tuple(map(str, content["doubts"])),
                {str(name): str(digest) for name, digest in content["sources"].items()},
            )
        except (OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError):
            raise PartialInfoError(f"{path} is missing, or is not an estimate saved by partialinfo.") from None


def _added_in_version_2(content: dict[str, Any], table: pd.DataFrame) -> dict[str, Any]:
    drawn = content["log_marginal_density"].keys() - {"laplace"}
    has_chains = "harmonic_mean" in drawn and "rhat" in table
    doubts = doubts_in_hindsight(table["rhat"].to_numpy(), table["effective_draws"].to_numpy()) if has_chains else []
    return {
        "log_marginal_density_errors": dict.fromkeys(drawn, content.get("log_marginal_density_error")),
        "modes": {"columns": [], "rows": []},
        "converged": not doubts and bool(table["rhat"].notna().all()) if has_chains else None,
        "doubts": doubts,
        "sources": {},
    }


def _mode_frame(rows: list[list[float]], columns: list[str]) -> pd.DataFrame:
    return pd.DataFrame(rows, pd.RangeIndex(1, len(rows) + 1, name="mode"), columns, dtype=float)


def _modes_of(found: ModeTable, names: tuple[str, ...]) -> pd.DataFrame:
    ordered = list(dict.fromkeys([*found.telling, *names]))
    places = [names.index(name) for name in ordered]
    rows = [[mode.height, mode.share, mode.share_error, *mode.values[places]] for mode in found.modes]
    return _mode_frame(rows, ["log_posterior", "share", "share_error", *ordered])


def _with_nulls(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _with_nulls(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_with_nulls(item) for item in value]
    return None if isinstance(value, float) and not np.isfinite(value) else value


def _with_nan(value: Any) -> float:
    return float(np.nan if value is None else value)


def basis_of(data: Matrix, unscored_periods: int, start_kind: int) -> dict[str, str]:
    """Return an estimate's `basis`, from its (periods, series) `data` and how its filter started.

    The order of the series does not matter, nor does rounding in the tenth digit. `unscored_periods` is the length of
    the presample, and `start_kind` is Dynare's lik_init.
    """
    series = sorted(" ".join(f"{x:.9g}" for x in column) for column in data.T)
    return {
        "data": hashlib.sha256("\n".join(series).encode()).hexdigest()[:16],
        "presample": str(unscored_periods),
        "lik_init": str(start_kind),
    }


def run_estimation(estimation: Estimation, store: Path | None) -> Estimate:
    """Take every step of `estimation`, and return the result. Any draws are kept in the file `store`, if given."""
    with tempfile.TemporaryDirectory() as folder:
        return _estimated(estimation, store or Path(folder) / "chains.nc")


def _estimated(estimation: Estimation, store: Path) -> Estimate:
    plan = estimation.options.plan
    likelihood = estimation.posterior.likelihood
    bayesian = estimation.posterior.estimated.bayesian
    estimation.starting_density()
    estimation.check_plan()
    if note := estimation.search_note():
        estimation.report(note)
    fit = estimation.find_mode(store)
    table = pd.DataFrame({"mode": fit.values}, index=estimation.posterior.names)
    table["standard_error"] = fit.curvature.standard_errors if fit.curvature else np.nan
    densities = {"laplace": fit.curvature.laplace} if fit.curvature and bayesian else {}
    basis = basis_of(likelihood.data.values, likelihood.unscored_periods, likelihood.start.kind)
    if plan.sampler is None:
        return Estimate(table, fit.log_density, densities, {}, basis, bayesian)
    draws = estimation.sample(store)
    intervals = draws.intervals(estimation.options.coverage)
    summary = draws.summary
    table = table.assign(
        mean=summary.mean,
        sd=draws.deviations(),
        hpd_low=intervals.low,
        hpd_high=intervals.high,
        rhat=summary.rhat,
        effective_draws=summary.effective_draws,
        tail_effective_draws=summary.tail_effective_draws,
    )
    densities |= {method: each.log_density for method, each in draws.densities.items()}
    log_posterior = fit.log_density
    if not (plan.optimisers or fit.curvature):  # nothing was searched for, so the best draw stands for the mode
        table["mode"] = summary.best_values
        log_posterior = summary.best_log_posterior
    return Estimate(
        table,
        log_posterior,
        densities,
        draws.chains.rejections,
        basis,
        bayesian,
        log_marginal_density_error=draws.quoted.error,
        log_marginal_density_errors={method: each.error for method, each in draws.densities.items()},
        modes=_modes_of(summary.modes, summary.names),
        converged=summary.converged,
        doubts=summary.doubts,
    )
