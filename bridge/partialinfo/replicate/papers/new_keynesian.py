"""Example 4 of the toolkit."""

import pandas as pd

from partialinfo.replicate.papers import estimated
from partialinfo.replicate.papers.common import compare_diagonal, compare_ranks, draw_responses
from partialinfo.replicate.workspace import Workspace

_MODEL = "estimate_new_keynesian.mod"
_SERIES = {"dy": "output_growth", "pinfobs": "inflation", "robs": "interest_rate", "dc": "consumption_growth"}
_OTHER_MODEL = (
    "The paper gives neither priors nor estimates, and its Appendix F cannot be solved as printed. "
    "The priors here are ours, and the model's file says how its equations were repaired."
)
_TABLE_5 = {
    "Data": "0.5432 0.2392 0.5952  -0.2013 0.0323  0.1526 0.5364 0.9462",
    "PI": "0.6067 0.3291 0.3944  0.0120 -0.0968  -0.0179 0.6227 0.9022",
    "II": "0.6411 0.2940 0.4270  0.0453 -0.0493  0.0607 0.4741 0.9371",
}
_OUR_DATA = "0.537584 0.245911 0.595214  -0.227659 0.102428  0.151915 0.463651 0.946272"
# Table 6, in the order of our shocks: the paper has monetary policy before the mark-up.
_DIAGONALS = {"PI": "0.0012 0.9988 0.0013 0", "II": "0.0393 0.9998 0.0019 0"}


def _from_1984(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.loc["1984Q1":"2008Q2", list(_SERIES)].rename(columns=_SERIES)


def example4(work: Workspace) -> None:
    """Estimate the model with four and with three observables, under PI and II, into the findings of `work`."""
    kind = "public-domain US series from statsmodels' macrodata (Skipper Seabold, from FRED and the BLS)"
    data = work.data("us_quarterly.csv", kind, _from_1984)
    findings = work.findings
    findings.notes.append("The sample is 1984Q1 to 2008Q2, of which four quarters only start the filter.")
    draws = work.draws(100_000, 250_000)
    incomparable = data.incomparable or _OTHER_MODEL
    four = estimated.estimate_both(work, "four", _MODEL, data=data.file, observables=4)
    three = estimated.estimate_both(work, "three", _MODEL, data=data.file, draws=draws)

    group = findings.group("Table 3: four observables", incomparable=incomparable)
    estimated.compare_densities(group, four, "mode", "-114.021906 -114.021906 0")
    estimated.compare_densities(group, four, "Laplace", "-154.701904 -154.701924 -0.00002")
    group = findings.group("Table 4: three observables", incomparable=incomparable)
    estimated.compare_densities(group, three, "Laplace", "-67.765791 -54.936186 12.829605")
    estimated.compare_densities(group, three, "harmonic mean", "-69.368172 -56.469285 12.898887")
    group.claim("The data favour II", True, estimated.report_ranking(work, "Three observables", three, 12.898887))

    group = findings.group("Tables 3 and 6: invertibility", incomparable=data.incomparable)
    group.claim("With four observables II equals PI", True, four["II"]["partialinfo"]["equals_perfect_information"])
    group.claim("With three II equals PI", False, three["II"]["partialinfo"]["equals_perfect_information"])
    compare_ranks(group, "Three observables", "3 3 3 3", three["II"]["partialinfo"])
    group = findings.group("Table 6: fundamentalness at the posterior mean", incomparable=incomparable)
    for which, published in _DIAGONALS.items():
        compare_diagonal(group, "Three observables", which, published, three[which]["partialinfo"])

    names = ["output_growth", "inflation", "interest_rate"]
    estimated.compare_moments(work, "Table 5", data, data.frame[names], three, _TABLE_5, _OTHER_MODEL, _OUR_DATA)
    estimated.tabulate_posteriors(work, "Posteriors with three observables", three, draws)
    for shock, title in (("eA", "technology"), ("eM", "monetary policy")):
        draw_responses(work, f"Figure 6: responses to {title}", three, names, shock)
    findings.summary += [
        estimated.density_line("Four observables", four, "Laplace"),
        estimated.density_line("Three observables", three, "Laplace"),
        estimated.density_line("Three observables", three, "harmonic mean"),
    ]
