"""Example 7 of the toolkit."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from partialinfo.replicate.findings import INDEPENDENT, KnownDifference, rounding_of
from partialinfo.replicate.papers import estimated
from partialinfo.replicate.papers.common import compare_deviations, compare_eigenvalues, compare_ranks, draw_responses
from partialinfo.replicate.workspace import ExampleData, Results, Workspace

_ESTIMATION = "estimate_cash_in_advance.mod"
_DRAWS = 20_000  # the paper's number is small enough for every run
_PARAMETERS = ("alp", "bet", "gam", "mst", "rho", "psi", "del", "stderr e_a", "stderr e_m")
_MODES = {
    "PI": "0.4035 0.9909 0.0046 1.0143 0.8455 0.6890 0.0017 0.0136 0.0033",
    "II": "0.4035 0.9909 0.0047 1.0141 0.8456 0.6894 0.0017 0.0135 0.0033",
}
_MEANS = {
    "PI": "0.4044 0.9905 0.0046 1.0142 0.8461 0.6834 0.0024 0.0138 0.0034",
    "II": "0.4041 0.9904 0.0048 1.0139 0.8416 0.6779 0.0025 0.0138 0.0033",
}
_DENSITIES = {"PI": "1299.009910 1299.240091", "II": "1298.520395 1298.679945"}
# What we find under II instead: the modes, then from one run the means, and the Laplace and harmonic-mean densities.
_OURS_UNDER_II = """
    0.385021 0.983602 0.005258 1.013757 0.965870 0.912418 0.004268 0.011069 0.001156
    0.38516 0.98318 0.00531 1.01235 0.97028 0.90897 0.00621 0.01126 0.00118
    1265.735 1265.92
"""
_INCONSISTENT = (
    "The paper's estimates under II are almost those under PI. That is inconsistent with its own moments under II, "
    "which match ours: at the PI mode, that solution's log likelihood is {gap:.1f} below the one under PI."
)
_UNIT_EIGENVALUE = KnownDifference(
    "The paper's 1 did not reproduce, although its moments do. With JB regular and one unstable root r in Q, the "
    "eigenvalue is 1 - 1/r^2, which is below 1.",
    ours="0.149450 0",
)
# Four standard errors of the difference between two independent runs of this length.
_SAMPLING_ERRORS = 4 * np.sqrt(2)


class _Measured(NamedTuple):
    label: str
    value: float
    tolerance: float


def example7(work: Workspace) -> None:
    """Solve and estimate the model of Schorfheide (2000) under PI and II, into the findings of `work`."""
    data = work.data("cash_in_advance_simulated.csv", "simulated data")
    _compare_solution(work)
    model = work.load("estimate_imperfect", _ESTIMATION, data=data.file)
    perfect = model.with_information("all").log_likelihood()
    imperfect = model.log_likelihood()
    pair = estimated.estimate_both(work, "estimate", _ESTIMATION, data=data.file, draws=_DRAWS, random_walk=1)

    note = "The criterion for the likelihoods is 0.00001."
    group = work.findings.group("Likelihoods and modes", INDEPENDENT, incomparable=data.incomparable, note=note)
    labels = (f"Log likelihood under {which} at the paper's PI mode" for which in pair)
    group.numbers(labels, "1321.8828026 1148.0773371", (perfect, imperfect), within=1e-5)
    group.number("Log posterior at the mode, PI", "1343.650", estimated.density(pair["PI"], "mode"))
    group.at_least("Log posterior at the mode, II", "1311.96", estimated.density(pair["II"], "mode"))
    _compare_posterior(work, data, pair, "PI", None)
    differs = KnownDifference(_INCONSISTENT.format(gap=perfect - imperfect), _OURS_UNDER_II)
    _compare_posterior(work, data, pair, "II", differs)
    work.findings.notes.append(
        "The estimates are those of a random walk from one mode, as in the paper. The ranking covers all modes."
    )
    whole = estimated.estimate_both(work, "all_modes", _ESTIMATION, data=data.file, draws=work.draws(10_000, _DRAWS))
    estimated.report_ranking(work, "Cash in advance", whole, 1298.679945 - 1299.240091)
    estimated.tabulate_posteriors(work, "Posteriors", pair, _DRAWS)
    draw_responses(work, "Responses to money growth at each posterior mean", pair, ("gp_obs", "gy_obs"), "e_m")
    work.findings.summary.append(estimated.density_line("Cash in advance", pair, "Laplace"))


def _compare_solution(work: Workspace) -> None:
    results = work.run("calibrated", "cash_in_advance.mod")
    found = results["partialinfo"]
    group = work.findings.group("Section 6.7: moments under II")
    published = "0.0353367907 0.1171446328 0.0211463947 0.0098921348"
    compare_deviations(group, ("P", "c", "gp_obs", "gy_obs"), published, results)
    group = work.findings.group("Table 13: fundamentalness")
    compare_ranks(group, "Both growth rates", "2 2 2 2", found)
    group.claim("Invertible under PI", True, found["E_invertible_perfect"])
    group.claim("Invertible under II", False, found["A_invertible_imperfect"])
    compare_eigenvalues(group, "Both growth rates", "PI", "0 0", found)
    compare_eigenvalues(group, "Both growth rates", "II", "1 0", found, _UNIT_EIGENVALUE)
    group = work.findings.group("Fundamentalness under II", INDEPENDENT)
    group.number("Largest root of Q", "1.084301", found["root_imperfect"])
    labels = (f"F, entry {entry}" for entry in ("(1, 1)", "(1, 2)", "(2, 1)", "(2, 2)"))
    group.numbers(labels, "0.081944 0.074375 0.074375 0.067506", found["F_imperfect"].ravel())


def _compare_posterior(
    work: Workspace, data: ExampleData, pair: estimated.Pair, which: str, differs: KnownDifference | None
) -> None:
    note = (
        "Besides rounding, the criteria allow a mode to be a fiftieth of a standard error away, as an optimiser leaves "
        "it, the Laplace density 0.05 for its numerical Hessian, and figures from draws four standard errors."
    )
    group = work.findings.group(f"Section 6.7: estimates under {which}", incomparable=data.incomparable, note=note)
    results = pair[which]
    published = " ".join([_MODES[which], _MEANS[which], _DENSITIES[which]]).split()
    known = differs.each() if differs else [None] * len(published)
    for estimate, theirs, difference in zip(_estimates(results), published, known, strict=True):
        tolerance = rounding_of(theirs) + estimate.tolerance
        group.number(estimate.label, theirs, estimate.value, within=tolerance, differs=difference)


def _estimates(results: Results) -> Iterator[_Measured]:
    """The modes, the means and the two densities, each with the error that its method allows."""
    sampling = results["estimation_diagnostics"]
    modes = estimated.by_parameter(results, "posterior_mode")
    errors = estimated.by_parameter(results, "posterior_std_at_mode")
    for name in _PARAMETERS:
        yield _Measured(f"Mode of {name}", modes[name], 0.02 * errors[name])
    means = estimated.by_parameter(results, "posterior_mean")
    spreads = estimated.by_parameter(results, "posterior_std")
    share = _SAMPLING_ERRORS / np.min(sampling["effective_draws"]) ** 0.5
    for name in _PARAMETERS:
        yield _Measured(f"Mean of {name}", means[name], share * spreads[name])
    tolerances = {
        "Laplace": 0.05,
        "harmonic mean": _SAMPLING_ERRORS * estimated.density_error(results, "harmonic mean"),
    }
    for kind, tolerance in tolerances.items():
        yield _Measured(estimated.density_label(kind), estimated.density(results, kind), tolerance)
