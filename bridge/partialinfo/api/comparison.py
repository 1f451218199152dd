"""Bayes factors and likelihood-ratio tests between estimated models."""

import os
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from partialinfo.api.estimates import Estimate, basis_of
from partialinfo.dynare.read.results import read_results
from partialinfo.errors import PartialInfoError, PartialInfoWarning

Result = Estimate | str | os.PathLike[str]


class _Evidence(NamedTuple):
    densities: dict[str, float]
    basis: dict[str, str]
    log_likelihood: float
    estimated: tuple[str, ...]


def compare(results: Mapping[str, Result] | Sequence[Result]) -> pd.DataFrame:
    """Rank estimates, saved estimates, Dynare's results files, or the .mod files that produced those.

    The Bayes factor is each model's against the best. All are judged by the draws if all have them,
    and otherwise by the Laplace approximation; the column "method" says which.
    Models estimated by maximum likelihood get likelihood-ratio tests instead.
    """
    if not isinstance(results, Mapping):
        results = {
            f"model {i + 1}" if isinstance(each, Estimate) else str(each): each for i, each in enumerate(results)
        }
    if len(results) < 2:
        raise PartialInfoError("A comparison needs two or more different results.")
    read = {name: _read(result) for name, result in results.items()}
    for key, what in (("data", "data"), ("presample", "presamples"), ("lik_init", "starts of the filter")):
        if len({each.basis.get(key) for each in read.values()}) > 1:
            message = f"The models were estimated with different {what}, so they are not comparable."
            warnings.warn(message, PartialInfoWarning, stacklevel=2)
    if all(np.isfinite(each.log_likelihood) for each in read.values()):
        return _likelihood_ratios(read)
    return _bayes_factors({name: each.densities for name, each in read.items()})


def _likelihood_ratios(read: dict[str, _Evidence]) -> pd.DataFrame:
    """Test each model against the one with the most parameters, if that one estimates all of its own."""
    from scipy.special import chdtrc

    widest = max(read.values(), key=lambda each: len(each.estimated))
    rows = {}
    for name, each in read.items():
        nested = set(each.estimated) < set(widest.estimated)
        ratio = 2 * (widest.log_likelihood - each.log_likelihood) if nested else np.nan
        freedom = len(widest.estimated) - len(each.estimated) if nested else np.nan
        if ratio < -1e-4:
            message = f"{name} fits better than the model that contains it, so that one is not at its maximum."
            warnings.warn(message, PartialInfoWarning, stacklevel=3)
        rows[name] = (each.log_likelihood, len(each.estimated), ratio, freedom, chdtrc(freedom, ratio))
    names = ["log_likelihood", "parameters", "likelihood_ratio", "restrictions", "p_value"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=names).sort_values(names[0], ascending=False)


def _bayes_factors(read: dict[str, dict[str, float]]) -> pd.DataFrame:
    for methods in (("smc", "harmonic_mean"), ("laplace",), ("smc", "harmonic_mean", "laplace")):
        chosen = {
            name: next((method for method in methods if np.isfinite(densities.get(method, np.nan))), None)
            for name, densities in read.items()
        }
        if all(chosen.values()):
            break
    else:
        raise PartialInfoError(
            f"There is no valid marginal density for {', '.join(name for name in chosen if not chosen[name])}. "
            "Estimate all the models with priors or none, and run chains if the Hessian was not positive definite."
        )
    densities = pd.Series({name: read[name][str(method)] for name, method in chosen.items()})
    factors = np.exp(densities - densities.max())
    table = {
        "log_marginal_density": densities,
        "method": pd.Series(chosen),
        "log_bayes_factor": densities - densities.max(),
        "bayes_factor": factors,
        "probability": factors / factors.sum(),
    }
    return pd.DataFrame(table).sort_values("log_marginal_density", ascending=False)


def _read(result: Result) -> _Evidence:
    if not isinstance(result, Estimate) and Path(result).suffix == ".json":
        result = Estimate.open(result)
    if isinstance(result, Estimate):
        maximum = np.nan if result.bayesian else result.log_posterior
        return _Evidence(result.log_marginal_density, result.basis, maximum, tuple(result.table.index))
    found = read_results(Path(result))
    basis = basis_of(found.data, found.unscored_periods, found.start_kind)
    return _Evidence(found.densities, basis, found.log_likelihood, found.estimated)
