"""What the estimated examples share: posteriors under both kinds of information, and their fit to the data."""

import math
from collections.abc import Mapping
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from partialinfo import markov
from partialinfo.arrays import Matrix
from partialinfo.replicate.findings import ComparisonGroup, KnownDifference
from partialinfo.replicate.papers.common import INFORMATION, deviations
from partialinfo.replicate.workspace import ExampleData, Results, Workspace
from partialinfo.workflow.comparison import factor_with_error, with_error

Pair = Mapping[str, Results]
"""The results under "PI" and "II"."""
_DENSITIES = {"Laplace": "LaplaceApproximation", "harmonic mean": "ModifiedHarmonicMean", "bridge": "BridgeSampling"}
_LAGS = 10


def estimate_both(work: Workspace, case: str, name: str, **macros: str | float) -> Pair:
    """Return the results of the .mod file `name` with `macros` under PI and II, run by `work` in folders of `case`."""
    return {
        label: work.run(f"{case}_{word}", name, perfect=int(label == "PI"), **macros)
        for label, word in INFORMATION.items()
    }


def density(results: Results, kind: str) -> float:
    """Return a log density of `results`. `kind` is "mode", for the posterior there, or a marginal density.

    Those are "Laplace", "harmonic mean" and "bridge".
    """
    if kind == "mode":
        return float(results["posterior"]["optimization"]["log_density"])
    return float(results["MarginalDensity"][_DENSITIES[kind]])


def density_error(results: Results, kind: str) -> float:
    """Return the standard error of a `density` of `results` whose `kind` comes from draws."""
    return float(results["posterior"]["partialinfo"]["standard_errors"][_DENSITIES[kind]])


def _converged(pair: Pair) -> bool:
    return all(results["estimation_diagnostics"]["converged"] for results in pair.values())


def density_label(kind: str) -> str:
    """Return the report's name for this `kind` of `density`."""
    return "Log posterior at the mode" if kind == "mode" else f"Log data density ({kind})"


def gain(pair: Pair, kind: str) -> float:
    """Return this `kind` of `density` in `pair` under II less that under PI."""
    return density(pair["II"], kind) - density(pair["PI"], kind)


def compare_densities(group: ComparisonGroup, pair: Pair, kind: str, published: str) -> None:
    """Add this `kind` of `density` in `pair` to `group`. `published` has it under PI, under II, and II less PI."""
    labels = (f"{density_label(kind)}, {which}" for which in (*pair, "II less PI"))
    group.numbers(labels, published, [*(density(results, kind) for results in pair.values()), gain(pair, kind)])
    if kind == "harmonic mean" and not _converged(pair):
        group.note = "Our chains have not converged, so our harmonic means are provisional."


def report_ranking(work: Workspace, title: str, pair: Pair, published: float) -> bool | None:
    """Say in the findings of `work`, under `title`, whether bridge sampling ranks `pair` as the paper does.

    `published` is the paper's log data density under II less that under PI. Returns whether ours favour II, or None
    if the difference is within two standard errors of zero.
    """
    errors = [density_error(results, "bridge") for results in pair.values()]
    difference = gain(pair, "bridge")
    error = math.hypot(*errors)
    favours_imperfect = difference > 0 if abs(difference) > 2 * error else None
    verdict = "is left undecided"
    if favours_imperfect is not None:
        verdict = "holds" if favours_imperfect == (published > 0) else "does not hold"
    sentence = (
        f"The paper's ranking, that the data favour {'II' if published > 0 else 'PI'}, {verdict} here: by bridge "
        f"sampling the log data density under II less that under PI is {with_error(difference, error)}, against the "
        f"paper's {published:.2f}."
    )
    if not math.isfinite(difference):
        sentence = "The chains are too short to rank PI and II by bridge sampling."
    elif not _converged(pair):
        sentence += " The chains have not converged, so that is provisional."
    rows = [
        [f"Log data density, {which}", with_error(density(results, "bridge"), own)]
        for (which, results), own in zip(pair.items(), errors, strict=True)
    ]
    rows.append(["II less PI", with_error(difference, error)])
    rows.append(["Bayes factor of II against PI", factor_with_error(float(np.exp(min(difference, 700))), error)])
    work.findings.table(f"{title}: ranking", ["", "By bridge sampling (standard error)"], rows, sentence)
    work.findings.summary.append(f"{title}: {sentence}")
    return favours_imperfect


def density_line(label: str, pair: Pair, kind: str) -> str:
    """Return a line for the screen, headed `label`, with this `kind` of `density` for both of `pair`."""
    values = ", ".join(f"{which} {density(results, kind):.3f}" for which, results in pair.items())
    return f"{label}: {density_label(kind)}: {values.replace('nan', 'not available')}"


def by_parameter(results: Results, field: str) -> dict[str, float]:
    """Return a `field` of `results` such as `posterior_mode`, which Dynare splits by kind, as one dictionary."""
    prefixes = {"parameters": "", "shocks_std": "stderr ", "measurement_errors_std": "stderr "}
    return {
        prefixes.get(kind, "corr ") + name: value
        for kind, values in results[field].items()
        for name, value in values.items()
    }


def tabulate_posteriors(work: Workspace, title: str, pair: Pair, draws: int) -> None:
    """Add tables to `work`, headed `title`, of the posteriors in `pair` and the convergence of `draws` draws."""
    fields = {"mode": "mode", "mean": "mean", "90% from": "hpdinf", "to": "hpdsup"}
    columns = {
        f"{which} {label}": by_parameter(results, f"posterior_{field}")
        for which, results in pair.items()
        for label, field in fields.items()
    }
    work.findings.table(title, ["Parameter", *columns], pd.DataFrame(columns).round(5).itertuples())
    rows = []
    for which, results in pair.items():
        found = results["estimation_diagnostics"]
        measures = (np.mean(found["acceptance_rates"]), np.max(found["rhat"]), found["log_marginal_density_error"])
        converged = "yes" if found["converged"] else "NO"
        rows.append([which, draws, np.min(found["effective_draws"]).round(), *np.round(measures, 3), converged])
        modes = found.get("mode_table", {"share": [], "log_posterior": []})
        if len(shares := np.ravel(modes["share"])) > 1:
            listed = (
                f"{share:.1%} at {height:.2f}" for share, height in zip(shares, modes["log_posterior"], strict=True)
            )
            work.findings.notes.append(
                f"{title}: under {which} the mass divides among modes, given here by their log posteriors: "
                f"{', '.join(listed)}. The Laplace density covers only the highest."
            )
        if not found["converged"]:
            work.findings.summary.append(f"The {which} chains have not converged: their figures are provisional.")
    header = ["", "Draws in each of two chains", "Fewest effective draws", "Acceptance", "Largest R-hat"]
    work.findings.table(f"{title}: convergence", [*header, "Error of the log data density", "Converged"], rows)


def sample_autocorrelations(sample: pd.DataFrame) -> Matrix:
    """Return the autocorrelations of `sample` as (lags, series), with every sum divided by the same count."""
    centred = (sample - sample.mean()).to_numpy()
    products = [(centred[lag:] * centred[:-lag]).sum(axis=0) for lag in range(1, _LAGS + 1)]
    return np.array(products) / (centred**2).sum(axis=0)


def compare_moments(
    work: Workspace,
    title: str,
    data: ExampleData,
    sample: pd.DataFrame,
    pair: Pair,
    published: Mapping[str, str],
    why: str,
    our_data: str,
) -> None:
    """Set the moments of `data` and of the models in `pair` beside the `published` ones, in `work` under `title`.

    `sample` has the series of the model's `stoch_simul`, in that order. Each entry of `published` has their
    standard deviations, the others' correlations with the first, and their first autocorrelations. `our_data` has
    the same for the vintage that we use. `why` is the reason that the models' moments are not comparable.
    """
    names = list(sample)
    first, *others = names
    labels = [f"standard deviation of {name}" for name in names]
    labels += [f"correlation of {name} with {first}" for name in others]
    labels += [f"autocorrelation of {name}" for name in names]
    correlograms = {"Data": sample_autocorrelations(sample)}
    moments = {"Data": [*sample.std(), *sample.corr()[first][others], *correlograms["Data"][0]]}
    for which, results in pair.items():
        spread = deviations(results)
        correlograms[which] = np.array([np.diag(matrix) for matrix in results["autocorr"]])
        with_first = results["var"][0] / spread / spread[0]
        moments[which] = [*spread, *with_first[1:], *correlograms[which][0]]

    vintage = "The paper does not name the vintage of its data. Neither the 2007 nor the 2009 file gives its moments."
    group = work.findings.group(f"{title}: moments of the data", incomparable=data.incomparable)
    group.numbers(
        (f"Data: {label}" for label in labels),
        published["Data"],
        moments["Data"],
        differs=KnownDifference(vintage, our_data),
    )
    group = work.findings.group(f"{title}: moments of the models", incomparable=data.incomparable or why)
    for which in pair:
        group.numbers((f"{which}: {label}" for label in labels), published[which], moments[which])
    rows = pd.DataFrame(moments, labels).round(4).itertuples()
    work.findings.table("Our data against our models", ["Moment", *moments], rows, "At each posterior mean.")
    work.chart("Autocorrelations in the data and the models", "autocorrelations", partial(_draw, correlograms, names))


def _draw(correlograms: Mapping[str, Matrix], names: list[str], file: Path) -> None:
    lags = pd.RangeIndex(1, _LAGS + 1, name="lag")
    markov.plot({label: pd.DataFrame(values, lags, names) for label, values in correlograms.items()}, file)
