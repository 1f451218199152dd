"""Bayes factors and likelihood-ratio tests between estimated models."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from partialinfo.api.estimates import Estimate
from partialinfo.api.model import Model
from partialinfo.api.scoring import Forecaster, forecast_scores
from partialinfo.api.tables import Table, titled
from partialinfo.dynare.read.results import read_results
from partialinfo.dynare.read.source_files import changed_sources
from partialinfo.errors import PartialInfoError, PartialInfoWarning
from partialinfo.estimate.evidence.bridge import Evidence
from partialinfo.workflow.comparison import Contender, Standing, standings
from partialinfo.workflow.estimate_file import basis_of

_BASES = {"data": "data", "presample": "presamples", "lik_init": "starts of the filter"}


class Entry(NamedTuple):
    """What a comparison needs of one estimation. The log likelihood is its maximum, and NaN with priors."""

    contender: Contender
    basis: dict[str, str]
    log_likelihood: float
    estimated: tuple[str, ...]


def compare(
    results: Mapping[str, Forecaster] | Sequence[Forecaster],
    *,
    hold_back: int | None = None,
    horizons: int | Sequence[int] | None = None,
    draws: int | None = None,
    seed: int | None = None,
    report: Callable[[str], None] | None = print,
) -> Table:
    """Rank estimated models by how well they explain the same data, or score their forecasts of its last periods.

    All are judged by the best marginal density that all have: bridge sampling or sequential Monte Carlo, then the
    harmonic mean, then the Laplace approximation. Warnings about a run's convergence are repeated, and there is one if
    its .mod file has changed since.

    Args:
        results: Estimates, saved estimates, Dynare's results files, or the .mod files that produced those. Give a list
            of them, or a mapping from names. With `hold_back` they may also be models, or files that were never run.
        hold_back: Score the forecasts of so many periods at the end of the sample instead. Each model is first
            estimated again without them.
        horizons: How many periods ahead those forecasts look. The default is 1 and 4, or only 1 if fewer are held back.
        draws: The length of each Markov chain, for forecasts that average over the posterior. By default they use its
            mode.
        seed: Of those chains.
        report: Shows the progress of those estimations, as in `Model.estimate`.

    Returns:
        A row for each model, the best first, with its Bayes factor against the best, that factor's standard error, and
            the "method". Models estimated by maximum likelihood get likelihood-ratio tests instead. With `hold_back`,
            a row for each horizon, series and model, with its log score and root mean squared error, their gaps to
            those of the first model, and the gaps' standard errors.

    Example:
        >>> perfect = model.with_information("all").estimate(draws=0, report=None)
        >>> table = partialinfo.compare({"partial": model.estimate(draws=0, report=None), "perfect": perfect})
        >>> scores = partialinfo.compare({"perfect": perfect, "partial": model}, hold_back=12, report=None)
    """
    if not isinstance(results, Mapping):
        results = {
            f"model {i + 1}" if isinstance(each, Estimate | Model) else str(each): each
            for i, each in enumerate(results)
        }
    if len(results) < 2:
        raise PartialInfoError("A comparison needs two or more different results.")
    if hold_back is not None:
        if horizons is None:
            horizons = (1, 4) if hold_back not in (1, 2, 3) else 1
        return forecast_scores(results, hold_back, horizons, draws or 0, seed, report)
    if not (horizons is None and draws is None and seed is None):
        raise PartialInfoError(
            "The horizons, draws and seed are for scoring forecasts. Say how many periods to hold back."
        )
    read = {name: entry_of(result) for name, result in results.items()}
    for what in differing_bases(read):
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


def differing_bases(entries: Mapping[str, Entry]) -> list[str]:
    """Return, in words, each thing that the `entries` must share to be comparable, and do not."""
    return [what for key, what in _BASES.items() if len({each.basis.get(key) for each in entries.values()}) > 1]


def _likelihood_ratios(read: dict[str, Entry]) -> pd.DataFrame:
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


def entry_of(result: Forecaster) -> Entry:
    """Return what a comparison needs of `result`, which takes any of the forms that `compare` does."""
    if isinstance(result, Model):
        raise PartialInfoError("A Bayes factor needs estimates. Call `estimate`, or score forecasts with `hold_back`.")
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
        return Entry(contender, result.basis, maximum, tuple(result.table.index))
    found = read_results(Path(result))
    basis = basis_of(found.data, found.unscored_periods, found.start_kind)
    return Entry(found.contender, basis, found.log_likelihood, found.estimated)
