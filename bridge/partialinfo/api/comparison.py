"""Bayes factors and likelihood-ratio tests between estimated models."""

import os
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from partialinfo.api.estimates import Estimate
from partialinfo.api.tables import Table, titled
from partialinfo.dynare.read.results import read_results
from partialinfo.dynare.read.source_files import changed_sources
from partialinfo.errors import PartialInfoError, PartialInfoWarning
from partialinfo.estimate.evidence.bridge import Evidence
from partialinfo.workflow.comparison import Contender, Standing, standings
from partialinfo.workflow.estimate_file import basis_of

Result = Estimate | str | os.PathLike[str]


class _Entry(NamedTuple):
    contender: Contender
    basis: dict[str, str]
    log_likelihood: float
    estimated: tuple[str, ...]


def compare(results: Mapping[str, Result] | Sequence[Result]) -> Table:
    """Rank estimated models by how well they explain the same data.

    All are judged by the best marginal density that all have: bridge sampling or sequential Monte Carlo, then the
    harmonic mean, then the Laplace approximation. Warnings about a run's convergence are repeated, and there is one if
    its .mod file has changed since.

    Args:
        results: Estimates, saved estimates, Dynare's results files, or the .mod files that produced those. Give a list
            of them, or a mapping from names.

    Returns:
        A row for each model, the best first, with its Bayes factor against the best, that factor's standard error, and
            the "method". Models estimated by maximum likelihood get likelihood-ratio tests instead.

    Example:
        >>> perfect = model.with_information("all").estimate(draws=0, report=None)
        >>> table = partialinfo.compare({"partial": model.estimate(draws=0, report=None), "perfect": perfect})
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
        for name, each in read.items():
            for doubt in each.contender.doubts:
                warnings.warn(f"{name}: {doubt}", PartialInfoWarning, stacklevel=2)
        note = "Each model is tested against the one with the most parameters, which must include all of its own."
        return titled(_likelihood_ratios(read), "Likelihood-ratio tests", note)
    ranked = standings({name: each.contender for name, each in read.items()})
    notes = [f"Bayes factors are against {next(iter(ranked))}, and the probabilities start from equal odds."]
    if any(each.method == "laplace" for each in ranked.values()):
        notes.append("A Laplace approximation covers one mode, and its error is unknown.")
    notes += [f"Warning: {name}: {doubt}" for name, each in read.items() for doubt in each.contender.doubts]
    frame = pd.DataFrame.from_dict(ranked, orient="index", columns=list(Standing._fields))
    return titled(frame, "Models, from the best fit to the worst", "\n".join(notes))


def _likelihood_ratios(read: dict[str, _Entry]) -> pd.DataFrame:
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


def _read(result: Result) -> _Entry:
    changes: list[str] = []
    if not isinstance(result, Estimate) and Path(result).suffix == ".json":
        folder = Path(result).parent
        result = Estimate.open(result)
        changes = changed_sources(result.sources, folder)
    if isinstance(result, Estimate):
        errors = result.log_marginal_density_errors
        densities = {
            method: Evidence(value, errors.get(method, np.nan)) for method, value in result.log_marginal_density.items()
        }
        maximum = np.nan if result.bayesian else result.log_posterior
        contender = Contender(densities, (*result.doubts, *changes))
        return _Entry(contender, result.basis, maximum, tuple(result.table.index))
    found = read_results(Path(result))
    basis = basis_of(found.data, found.unscored_periods, found.start_kind)
    return _Entry(found.contender, basis, found.log_likelihood, found.estimated)
