"""Examples 5 and 6 of the toolkit."""

from partialinfo.replicate.findings import INDEPENDENT
from partialinfo.replicate.papers import estimated
from partialinfo.replicate.papers.common import (
    INFORMATION,
    compare_diagonal,
    compare_eigenvalues,
    compare_ranks,
    diagonal,
    draw_responses,
)
from partialinfo.replicate.workspace import ExampleData, Workspace

_ESTIMATION = "estimate_smets_wouters.mod"
_CASES = {1: {"shocks": 7}, 2: {"shocks": 8}, 3: {"shocks": 13, "implementable": 1}}
_ABOUT_CASES = (
    "Case 1 has the original 7 shocks, and Case 2 adds an inflation target. Case 3 also has five measurement errors "
    "and the rule (G.135), in which the central bank responds to its own estimates."
)
_NO_PARAMETERS = (
    "The paper gives neither its parameters nor the law of the inflation target. Ours are the posterior mode of "
    "Smets and Wouters (2007), and a target with persistence 0.95."
)
_NO_PRIORS = (
    "The paper gives neither its priors nor its estimates, nor the law of the inflation target, and its data are of "
    "another vintage. The priors here are those of Smets and Wouters (2007), and ours for the added shocks."
)
_OBSERVED = ["dy", "dc", "dinve", "dw", "labobs", "pinfobs", "robs"]
_UNSEEN = "1 1 1 1 1 1 "  # seven series cannot reveal the other six dimensions of thirteen shocks
_TABLE_7_EIGENVALUES = {
    (2, "PI"): "1 0.0013 0 0 0 0 0 0",
    (2, "II"): "1 0.0016 0.0009 0.0001 0 0 0 0",
    (3, "PI"): _UNSEEN + "0.0971 0.0454 0.0138 0.0100 0.0058 0.0019 0.0001",
    (3, "II"): _UNSEEN + "0.8182 0.5404 0.3627 0.2975 0.0302 0.0044 0.0011",
}
_TABLE_7_DIAGONALS = {
    (2, "PI"): "0 0.0006 0 0.0005 0.0245 0 0.0001 0.9756",
    (2, "II"): "0 0.0006 0 0.0004 0.0256 0 0.0001 0.9761",
    (3, "PI"): "0.2216 0.0924 0.5199 0.1600 0.1007 0.2262 0.2585 0.9780 0.4668 0.7097 0.9053 0.8353 0.6998",
    (3, "II"): "0.5754 0.8850 0.5136 0.6945 0.1099 0.4552 0.7095 0.9782 0.5892 0.6749 0.6672 0.7165 0.4854",
}
_TABLE_8 = {
    (2, "PI"): "1 0.0002 0 0 0 0 0 0",
    (2, "II"): "1 0 0 0 0 0 0 0",
    (3, "PI"): _UNSEEN + "0.0064 0.0058 0.0018 0.0009 0.0006 0.0005 0",
    (3, "II"): _UNSEEN + "0.2538 0.1241 0.0941 0.0177 0.0010 0 0",
}
_TABLE_12 = {
    "PI": _UNSEEN + "0.1040 0.0417 0.0189 0.0021 0.0011 0.0004 0",
    "II": _UNSEEN + "0.6043 0.1651 0.0075 0.0055 0.0030 0.0002 0",
}
_TABLE_11 = {
    "Data": """0.8593 0.6970 2.0627 0.6139 2.8952 0.6073 0.8179   0.6586 0.6755 0.0318 0.1096 -0.3051 -0.2258
               0.2486 0.1979 0.5282 0.0926 0.9678 0.8897 0.9341""",
    "PI": """0.9256 0.7709 2.2626 0.6315 3.7724 0.8043 0.9164   0.5910 0.6889 0.1962 0.0811 -0.1738 -0.1985
             0.3597 0.4115 0.6159 0.0984 0.9835 0.9327 0.9498""",
    "II": """0.9581 0.7527 2.2699 0.6650 2.5385 0.6421 0.8089   0.6093 0.7110 0.3117 0.1193 -0.2581 -0.2416
             0.3712 0.3670 0.6121 0.2434 0.9630 0.8845 0.9322""",
}
_OUR_DATA = """0.855903 0.685279 2.256271 0.564008 2.908215 0.615060 0.830260
               0.652174 0.657594 0.091298 0.097561 -0.305524 -0.232741
               0.234406 0.179607 0.530746 0.104065 0.969319 0.869998 0.940481"""


def example5(work: Workspace) -> None:
    """Compute the ranks and F of Table 7 for the three cases, into the findings of `work`."""
    findings = work.findings
    findings.notes += [_ABOUT_CASES, "Every shock has unit variance, as in Table 7. Table 8 is under example6."]
    found = {
        case: work.run(f"case{case}", "smets_wouters.mod", unit_shocks=1, **macros)["partialinfo"]
        for case, macros in _CASES.items()
    }
    with_gap = work.run("case3_output_gap", "smets_wouters.mod", unit_shocks=1, shocks=13)["partialinfo"]

    group = findings.group("Table 7: invertibility")
    for case, diagnostics in found.items():
        compare_ranks(group, f"Case {case}", "7 7 7 7", diagnostics)
        for which, word in INFORMATION.items():
            group.claim(f"Case {case} is invertible under {which}", case == 1, diagnostics[f"E_invertible_{word}"])
    for which in INFORMATION:
        compare_eigenvalues(group, "Case 1", which, "0 0 0 0 0 0 0", found[1])
    group = findings.group("Table 7: eigenvalues of F", incomparable=_NO_PARAMETERS)
    for (case, which), published in _TABLE_7_EIGENVALUES.items():
        compare_eigenvalues(group, f"Case {case}", which, published, found[case])
    group = findings.group("Table 7: diagonals of F", incomparable=_NO_PARAMETERS)
    for (case, which), published in _TABLE_7_DIAGONALS.items():
        compare_diagonal(group, f"Case {case}", which, published, found[case], shocks=_shocks_in_paper(found[case]))

    columns = {
        f"{rule}, {which}": diagonal(diagnostics, which).round(4)
        for rule, diagnostics in (("(G.134)", with_gap), ("(G.135)", found[3]))
        for which in INFORMATION
    }
    rows = zip(found[3]["shock_names"], *columns.values(), strict=True)
    findings.table("Case 3 under both rules: the share of each shock that a VAR misses", ["Shock", *columns], rows)


def _shocks_in_paper(diagnostics: dict[str, list[str]]) -> list[str]:
    """Ours, with the measurement errors in the paper's order and not that of `varobs`."""
    names = list(diagnostics["shock_names"])
    errors = [f"{series}_error" for series in _OBSERVED if f"{series}_error" in names]
    return [name for name in names if name not in errors] + errors


def example6(work: Workspace) -> None:
    """Estimate the three cases under PI and II, for Tables 8 to 12, into the findings of `work`."""
    data = work.data("smets_wouters_simulated.csv", "simulated data")
    findings = work.findings
    findings.notes += [
        _ABOUT_CASES,
        "The likelihood covers 1966Q1 to 2004Q4. In Case 2 the target's variance is fixed.",
        "The searches start at the mode of Smets and Wouters (2007). In Case 3 other modes are looked for too.",
    ]
    _compare_likelihoods(work, data)
    draws = work.draws(70_000, 250_000)
    incomparable = data.incomparable or _NO_PRIORS
    pairs = {
        case: estimated.estimate_both(work, f"case{case}", _ESTIMATION, data=data.file, **_CASES[case])
        for case in (1, 2)
    }
    pairs[3] = estimated.estimate_both(work, "case3", _ESTIMATION, data=data.file, draws=draws, **_CASES[3])

    note = "The criteria allow for two separate searches, each with a numerical Hessian."
    group = findings.group(
        "Table 9: in Case 1 information makes no difference", incomparable=data.incomparable, note=note
    )
    for kind, published, tolerance in (("mode", "0.000000", 1e-3), ("Laplace", "-0.000303", 0.05)):
        label = f"{estimated.density_label(kind)}, II less PI"
        group.number(label, published, estimated.gain(pairs[1], kind), within=tolerance)
    group = findings.group("Table 9: Case 1", incomparable=incomparable)
    estimated.compare_densities(group, pairs[1], "mode", "-821.352518 -821.352518 0")
    estimated.compare_densities(group, pairs[1], "Laplace", "-900.934858 -900.935161 -0.000303")
    group = findings.group("Table 10: Case 3", incomparable=incomparable)
    estimated.compare_densities(group, pairs[3], "Laplace", "-910.631977 -908.170031 2.461946")
    estimated.compare_densities(group, pairs[3], "harmonic mean", "-905.469531 -904.886754 0.582777")
    group.claim("The data favour II", True, estimated.report_ranking(work, "Case 3", pairs[3], 0.582777))

    sample = data.frame[_OBSERVED].iloc[74:230]
    estimated.compare_moments(work, "Table 11", data, sample, pairs[3], _TABLE_11, _NO_PRIORS, _OUR_DATA)
    group = findings.group("Table 8: eigenvalues of F at the mode", incomparable=incomparable)
    for (case, which), published in _TABLE_8.items():
        compare_eigenvalues(group, f"Case {case}", which, published, pairs[case][which]["estimation_diagnostics"])
    group = findings.group("Table 12: eigenvalues of F at the posterior mean", incomparable=incomparable)
    for which, published in _TABLE_12.items():
        compare_eigenvalues(group, "Case 3", which, published, pairs[3][which]["partialinfo"])

    kinds = ("mode", "Laplace")
    rows = (
        [f"Case {case}, {which}", *(estimated.density(results, kind) for kind in kinds)]
        for case, pair in pairs.items()
        for which, results in pair.items()
    )
    findings.table("All three cases at their modes", ["", *map(estimated.density_label, kinds)], rows)
    estimated.tabulate_posteriors(work, "Posteriors of Case 3", pairs[3], draws)
    for shock, title in (("ea", "technology"), ("em", "monetary policy")):
        draw_responses(work, f"Figure 7: responses to {title} in Case 3", pairs[3], _OBSERVED, shock)
    findings.summary += [estimated.density_line(f"Case {case}", pair, "Laplace") for case, pair in pairs.items()]
    findings.summary.append(estimated.density_line("Case 3", pairs[3], "harmonic mean"))


def _compare_likelihoods(work: Workspace, data: ExampleData) -> None:
    title = "Log likelihood at the mode of Smets and Wouters (2007)"
    group = work.findings.group(title, INDEPENDENT, incomparable=data.incomparable, note="The criterion is 0.00001.")
    for case, published in ((1, "-820.493222 -820.493222"), (2, "-833.559328 -841.384161")):
        model = work.load(f"case{case}_imperfect", _ESTIMATION, data=data.file, **_CASES[case])
        ours = (model.with_information("all").log_likelihood(), model.log_likelihood())
        group.numbers((f"Case {case}, {which}" for which in INFORMATION), published, ours, within=1e-5)
