"""Bayes factors between estimated models."""

import os
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from partialinfo.api.estimates import Estimate, basis_of
from partialinfo.dynare.results import read_results
from partialinfo.errors import PartialInfoError, PartialInfoWarning

Result = Estimate | str | os.PathLike[str]


def compare(results: Mapping[str, Result] | Sequence[Result]) -> pd.DataFrame:
    """Rank estimates, saved estimates, Dynare's results files, or the .mod files that produced those.

    The Bayes factor is each model's against the best. All are judged by the draws if all have them,
    and otherwise by the Laplace approximation; the column "method" says which.
    """
    if not isinstance(results, Mapping):
        results = {
            f"model {i + 1}" if isinstance(each, Estimate) else str(each): each for i, each in enumerate(results)
        }
    if len(results) < 2:
        raise PartialInfoError("A comparison needs two or more different results.")
    read = {name: _read(result) for name, result in results.items()}
    for methods in (("smc", "harmonic_mean"), ("laplace",), ("smc", "harmonic_mean", "laplace")):
        chosen = {
            name: next((method for method in methods if np.isfinite(densities.get(method, np.nan))), None)
            for name, (densities, _) in read.items()
        }
        if all(chosen.values()):
            break
    else:
        raise PartialInfoError(
            f"There is no valid marginal density for {', '.join(name for name in chosen if not chosen[name])}. "
            "Estimate with priors, and run chains if the Hessian was not positive definite."
        )
    for key, what in (("data", "data"), ("presample", "presamples"), ("lik_init", "starts of the filter")):
        if len({basis.get(key) for _, basis in read.values()}) > 1:
            message = f"The models were estimated with different {what}, so their densities are not comparable."
            warnings.warn(message, PartialInfoWarning, stacklevel=2)
    densities = pd.Series({name: read[name][0][str(method)] for name, method in chosen.items()})
    factors = np.exp(densities - densities.max())
    table = {
        "log_marginal_density": densities,
        "method": pd.Series(chosen),
        "log_bayes_factor": densities - densities.max(),
        "bayes_factor": factors,
        "probability": factors / factors.sum(),
    }
    return pd.DataFrame(table).sort_values("log_marginal_density", ascending=False)


def _read(result: Result) -> tuple[dict[str, float], dict[str, str]]:
    if not isinstance(result, Estimate) and Path(result).suffix == ".json":
        result = Estimate.open(result)
    if isinstance(result, Estimate):
        return result.log_marginal_density, result.basis
    found = read_results(Path(result))
    return found.densities, basis_of(found.data, found.presample, found.lik_init)
