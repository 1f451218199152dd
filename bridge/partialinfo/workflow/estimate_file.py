"""What an estimation found, as the plain content of an estimate's file. docs/formats.md describes that content."""

import hashlib
import json
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from partialinfo.arrays import Matrix
from partialinfo.errors import PartialInfoError
from partialinfo.estimate.convergence import doubts_in_hindsight
from partialinfo.estimate.modes import ModeTable
from partialinfo.estimate.procedure import Fit
from partialinfo.estimate.storage.chains import Chains
from partialinfo.files import replacing
from partialinfo.workflow.estimation import Draws, Estimation
from partialinfo.workflow.likelihood_options import BeliefsAtParameters, GivenBeliefs, InitialBeliefs, LikelihoodOptions

FORMAT = "partialinfo estimate"
FORMAT_VERSION = 3
_ARRAY = "array__"

Content: TypeAlias = dict[str, Any]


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


def findings(estimation: Estimation, fit: Fit | None, draws: Draws | None) -> Content:
    """Return the figures of a finished `estimation`, which has its `fit` at the mode, its `draws`, or both."""
    plan = estimation.options.plan
    likelihood = estimation.posterior.likelihood
    names = estimation.posterior.names
    bayesian = estimation.posterior.estimated.bayesian
    curvature = fit.curvature if fit else None
    if fit and (plan.optimisers or curvature or draws is None):
        mode = fit.values
        log_posterior = fit.log_density
    else:  # nothing was searched for, so the best draw stands for the mode
        assert draws is not None
        mode = draws.summary.best_values
        log_posterior = draws.summary.best_log_posterior
    columns = {"mode": mode, "standard_error": curvature.standard_errors if curvature else np.full(len(names), np.nan)}
    content: Content = {
        "log_posterior": log_posterior,
        "log_marginal_density": {"laplace": curvature.laplace} if curvature and bayesian else {},
        "rejections": {},
        "basis": basis_of(likelihood.data.values, likelihood.unscored_periods, likelihood.start.kind),
        "bayesian": bayesian,
        "log_marginal_density_error": np.nan,
        "log_marginal_density_errors": {},
        "modes": {"columns": [], "rows": []},
        "converged": None,
        "doubts": [],
        "sources": {},
        "settings": {"coverage": estimation.options.coverage, "drop": plan.drop, "seed": plan.seed},
    }
    if draws is not None:
        summary = draws.summary
        intervals = draws.intervals(estimation.options.coverage)
        columns |= {
            "mean": summary.mean,
            "sd": draws.deviations(),
            "hpd_low": intervals.low,
            "hpd_high": intervals.high,
            "rhat": summary.rhat,
            "effective_draws": summary.effective_draws,
            "tail_effective_draws": summary.tail_effective_draws,
        }
        content["log_marginal_density"] |= {method: each.log_density for method, each in draws.densities.items()}
        content |= {
            "rejections": draws.chains.rejections,
            "log_marginal_density_error": draws.quoted.error,
            "log_marginal_density_errors": {method: each.error for method, each in draws.densities.items()},
            "modes": _modes(summary.modes, summary.names),
            "converged": summary.converged,
            "doubts": list(summary.doubts),
        }
    table = {name: {title: float(values[i]) for title, values in columns.items()} for i, name in enumerate(names)}
    return {"table": table, **content}


def _modes(found: ModeTable, names: tuple[str, ...]) -> Content:
    ordered = list(dict.fromkeys([*found.telling, *names]))
    places = [names.index(name) for name in ordered]
    rows = [[mode.height, mode.share, mode.share_error, *mode.values[places]] for mode in found.modes]
    return {"columns": ["log_posterior", "share", "share_error", *ordered], "rows": rows}


def draws_entry(chains: Chains, file: Path, estimate: Path) -> Content:
    """Return the entry `draws` of the estimate at the path `estimate`, whose `chains` are to be found in `file`."""
    relative = os.path.relpath(file.absolute(), estimate.absolute().parent)
    return {"file": Path(relative).as_posix(), "run_id": chains.run_id}


def model_entry(tree: Content, options: LikelihoodOptions, changes: Iterable[Content] = ()) -> Content:
    """Return the entry `model`: the `tree` of an exported model, and the `changes` that a program then made to it.

    Any file of initial beliefs in `options` is read now, since it may be gone when the estimate is opened.
    """
    learning = options.learning
    beliefs = learning.read_beliefs()._asdict() if learning and learning.read_beliefs else None
    return {"export": packed(tree), "changes": packed(list(changes)), "beliefs": packed(beliefs)}


def beliefs_from(entry: Content) -> InitialBeliefs:
    """Return the initial beliefs whose unpacked `entry` `model_entry` made."""
    if "slopes" in entry:
        return GivenBeliefs(entry["origin"], entry["slopes"], entry["moments"])
    return BeliefsAtParameters(entry["origin"], tuple(entry["names"]), entry["values"])


def packed(value: Any) -> Any:
    """Return a copy of `value` that JSON can hold, with every digit of its arrays, and their NaN and infinities."""
    if isinstance(value, np.generic) or (isinstance(value, np.ndarray) and value.dtype.kind in "OUS"):
        return packed(value.tolist())
    if isinstance(value, float) and not np.isfinite(value):
        return packed(np.array(value))
    if isinstance(value, np.ndarray):
        numbers = " ".join(map(repr, value.astype(float).ravel().tolist()))
        return {_ARRAY: f"{' '.join(map(str, value.shape))}: {numbers}"}
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return {str(key): packed(item) for key, item in value.items()}
    if isinstance(value, Iterable) and not isinstance(value, str):
        return [packed(item) for item in value]
    return value


def unpacked(value: Any) -> Any:
    """Return what `packed` made this `value` from. Raises ValueError if it is damaged."""
    if isinstance(value, dict) and _ARRAY in value:
        shape, numbers = value[_ARRAY].split(":")
        return np.array(numbers.split(), dtype=float).reshape([int(size) for size in shape.split()])
    if isinstance(value, dict):
        return {key: unpacked(item) for key, item in value.items()}
    return [unpacked(item) for item in value] if isinstance(value, list) else value


def write_estimate(path: Path, content: Content) -> None:
    """Write `content` to `path` in the current format."""
    text = json.dumps(_with_nulls({"format": FORMAT, "format_version": FORMAT_VERSION, **content}), indent=1)
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def _with_nulls(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _with_nulls(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_with_nulls(item) for item in value]
    return None if isinstance(value, float) and not np.isfinite(value) else value


def read_estimate(path: Path) -> Content:
    """Return the content at `path`, with the entries that later versions added. None stands for NaN.

    Raises PartialInfoError for a newer format, and the usual errors of Python for a file of another kind.
    """
    content = json.loads(path.read_bytes())
    if content["format"] != FORMAT:
        raise ValueError
    if content["format_version"] > FORMAT_VERSION:
        raise PartialInfoError(f"{path} has a newer format. Update partialinfo to read it.")
    if content["format_version"] == 1:
        content |= _added_in_version_2(content)
    if content["format_version"] <= 2:
        content |= {"settings": None, "model": None, "draws": None, "lacks": {}}
    return dict(content)


def _added_in_version_2(content: Content) -> Content:
    def column(title: str) -> np.ndarray:
        return np.array([row.get(title) for row in content["table"].values()], dtype=float)

    drawn = content["log_marginal_density"].keys() - {"laplace"}
    has_chains = "harmonic_mean" in drawn and any("rhat" in row for row in content["table"].values())
    doubts = doubts_in_hindsight(column("rhat"), column("effective_draws")) if has_chains else []
    return {
        "log_marginal_density_errors": dict.fromkeys(drawn, content.get("log_marginal_density_error")),
        "modes": {"columns": [], "rows": []},
        "converged": not doubts and not np.isnan(column("rhat")).any() if has_chains else None,
        "doubts": doubts,
        "sources": {},
    }
