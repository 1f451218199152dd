"""Examples 2 and 3 of the toolkit."""

from typing import NamedTuple

from partialinfo import api
from partialinfo.replicate.findings import INDEPENDENT, KnownDifference
from partialinfo.replicate.papers.common import (
    compare_diagonal,
    compare_eigenvalues,
    compare_ranks,
    deviations,
    draw_responses,
)
from partialinfo.replicate.workspace import Workspace

_MODEL = "decentralised_rbc.mod"
_CALIBRATION = "The paper omits its calibration. The one used here reproduces its F under perfect information."
_CLOSURE = (
    "Equation (D.76) has no current variable, so the solution under II is not unique: it depends on how the model is "
    "closed. Here that equation is written out. Stock Dynare's closure does not give the paper's figures either."
)
_TWO_SIGMAS = KnownDifference(
    "The paper's table mixes sigma = 1.5 and sigma = 2. This entry is for 2, as the rows below show.",
    ours="0.006026 0.653282",
)
_INVERTIBLE = ("Y, C", "Y, H", "Y, I", "Y, W", "C, H", "C, W", "I, H", "I, W", "H, W")
_NOT_INVERTIBLE = ("Y, R", "C, R", "I, R", "W, R", "H, R", "C, I")
_DEVIATIONS = [f"Standard deviation of {name} over its steady state" for name in "YCI"]
_LAGGED = "Lagged observables hold no news of current shocks, so F is the identity under II as under PI."


class _Fundamentalness(NamedTuple):
    eigenvalues: str
    """Those of F, largest first."""
    diagonal: str


class _TableRow(NamedTuple):
    ranks: str
    """Those of E, EB, J and JB."""
    perfect: _Fundamentalness
    imperfect: _Fundamentalness


_REVEALED = _Fundamentalness("0 0", "0 0")
_TABLE_2 = {
    "Y C": _TableRow("2 2 2 2", _REVEALED, _REVEALED),
    "Y R": _TableRow("2 2 1 1", _REVEALED, _Fundamentalness("1 0.1186", "0.1190 0.9996")),
    "C R": _TableRow("2 2 1 1", _REVEALED, _Fundamentalness("1 0.0292", "0.0345 0.9946")),
    "I R": _TableRow("2 2 1 1", _REVEALED, _Fundamentalness("1 0.0018", "0.0166 0.9852")),
    "W R": _TableRow("2 2 1 1", _REVEALED, _Fundamentalness("1 0.5169", "0.5195 0.9975")),
    "H R": _TableRow(
        "2 2 1 1", _Fundamentalness("0.6593 0", "0.0057 0.6597"), _Fundamentalness("1 0.0137", "0.0149 0.9988")
    ),
    "C I": _TableRow("2 2 2 2", _REVEALED, _Fundamentalness("0.9167 0", "0.0217 0.8950")),
    "C": _TableRow("1 1 1 1", _Fundamentalness("1 0", "0.0214 0.9786"), _Fundamentalness("1 0.0901", "0.0952 0.9950")),
    "Y_lagged C_lagged": _TableRow(
        "2 0 2 0", _Fundamentalness("1 1", "1 1"), _Fundamentalness("0.9967 0.7620", "0.9961 0.7626")
    ),
}
_OURS_UNDER_II = {
    "Y R": _Fundamentalness("1 0.001691", "0.001691 1.000000"),
    "C R": _Fundamentalness("1 0.001869", "0.001894 0.999974"),
    "I R": _Fundamentalness("1 0", "0.030663 0.969337"),
    "W R": _Fundamentalness("1 0.001695", "0.001695 1.000000"),
    "H R": _Fundamentalness("1 0.001700", "0.001701 0.999999"),
    "C I": _REVEALED,
    "C": _Fundamentalness("1 0.001869", "0.001894 0.999974"),
    "Y_lagged C_lagged": _Fundamentalness("1 1", "1 1"),
}
_WRITTEN_OUT = "1.690795 0.912614 6.489567"


def example2(work: Workspace) -> None:
    """Judge each pair of observables of Table 1, and the moments under two closures, into the findings of `work`."""
    work.findings.notes += [_CALIBRATION, "Figure 3 is not drawn: its model is set out in another paper."]
    written = work.run("written_out", _MODEL)
    typed = work.run("as_typed", _MODEL, as_typed=1)
    ranking = api.rank_observables(work.load("written_out", _MODEL), 2, list("YCIHWR"))

    group = work.findings.group("Table 1: which pairs of observables make II equal to PI")
    for pair in _INVERTIBLE + _NOT_INVERTIBLE:
        row = ranking.table.loc[pair]
        differs = None
        if pair == "C, I":
            differs = KnownDifference(
                f"The paper finds an unstable root. Here the largest is {row['root_imperfect']:.4f}, or 1 - delta. The "
                "verdict rests on the solution under II, which (D.76) leaves open, and the paper's did not reproduce.",
                ours="yes",
            )
        group.claim(
            f"({pair}) is invertible", pair in _INVERTIBLE, bool(row["A_invertible_imperfect"]), differs=differs
        )

    group = work.findings.group("Section 6.2: moments when agents see Y and R")
    differs = KnownDifference(_CLOSURE, _WRITTEN_OUT)
    group.numbers(_DEVIATIONS, "1.1930382312 1.6517040243 5.1967903060", deviations(written), differs=differs)
    group = work.findings.group("The same moments with (D.76) written out", INDEPENDENT)
    group.numbers(_DEVIATIONS, _WRITTEN_OUT, deviations(written))
    group = work.findings.group("The same moments as typed, with stock Dynare's closure", INDEPENDENT)
    group.numbers(_DEVIATIONS, "0.12667 2.15677 5.93352", deviations(typed))
    work.chart("What a VAR misses with each pair of observables", "ranking", ranking.plot)
    cases = {"(D.76) written out": written, "as typed": typed}
    draw_responses(work, "Responses to technology under the two closures", cases, ("YY", "CC", "II"), "eA")


def example3(work: Workspace) -> None:
    """Compute the ranks and F for each row of Table 2, into the findings of `work`."""
    work.findings.notes.append(_CALIBRATION)
    ranks = work.findings.group("Table 2: ranks")
    perfect = work.findings.group("Table 2: F under PI")
    imperfect = work.findings.group("Table 2: F under II")
    for observed, row in _TABLE_2.items():
        label = f"({observed.replace(' ', ', ')})"
        macros = {"lagged": 1} if "lagged" in observed else {}
        found = work.run(observed.replace(" ", "_"), _MODEL, observed=_listed(observed), **macros)["partialinfo"]
        compare_ranks(ranks, label, row.ranks, found)
        compare_eigenvalues(perfect, label, "PI", row.perfect.eigenvalues, found)
        compare_diagonal(perfect, label, "PI", row.perfect.diagonal, found, _TWO_SIGMAS if observed == "H R" else None)
        if observed == "H R":
            other = work.run("H_R_sigma_2", _MODEL, observed=_listed(observed), risk_aversion=2)["partialinfo"]
            compare_diagonal(perfect, f"{label} with sigma = 2", "PI", row.perfect.diagonal, other)
        ours = _OURS_UNDER_II.get(observed)
        reason = _LAGGED if macros else _CLOSURE
        differs = KnownDifference(reason, ours.eigenvalues) if ours else None
        compare_eigenvalues(imperfect, label, "II", row.imperfect.eigenvalues, found, differs)
        differs = KnownDifference(reason, ours.diagonal) if ours else None
        compare_diagonal(imperfect, label, "II", row.imperfect.diagonal, found, differs)


def _listed(observed: str) -> str:
    """Dynare's command line splits at spaces."""
    return observed.replace(" ", ",")
