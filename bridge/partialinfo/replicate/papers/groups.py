"""Three models with groups of agents: Woodford (2003), a timing restriction, and a New Keynesian model."""

import numpy as np

from partialinfo.replicate.findings import INDEPENDENT
from partialinfo.replicate.papers.common import draw_responses
from partialinfo.replicate.workspace import Results, Workspace

_CLOSED_FORM = "Closed form"
_WITHIN = 1e-6
_TRUTH = {"kap": 0.2, "phi": 1.5, "phx": 0.5, "rd": 0.8, "ru": 0.6, "noise_x": 2.0, "noise_u": 1.0}
_TRUTH |= {"ed": 1.0, "eu": 0.5, "em": 0.25, "ex": 1.0, "ep": 0.5, "survey": 0.05}


def _compare(work: Workspace, source: str, results: Results, responses: dict[str, str], variances: str) -> None:
    """`responses` gives the first periods of fields of `oo_.irfs`, and `variances` those of the last variables."""
    group = work.findings.group("Responses and variances", source)
    for name, figures in responses.items():
        periods = range(1, len(figures.split()) + 1)
        labels = (f"Response of {name.replace('_', ' to ')} in period {period}" for period in periods)
        group.numbers(labels, figures, results["irfs"][name][: len(periods)], within=_WITHIN)
    last = slice(-len(variances.split()), None)
    labels = (f"Variance of {name}" for name in results["var_list"][last])
    group.numbers(labels, variances, np.diag(results["var"])[last], within=_WITHIN)
    ours = results["partialinfo"]
    work.findings.notes.append(f"The solution has a residual of {ours['residual']:.1e} and order {ours['order']:g}.")


def _with_beliefs(results: Results, *groups: str) -> dict[str, Results]:
    beliefs = results["partialinfo"]["belief_irfs"]
    return {"truth": results} | {f"belief of {group}": {"irfs": beliefs[group]} for group in groups}


def woodford(work: Workspace) -> None:
    """Solve Woodford's model, in which output is an autoregression with a known root, into the findings of `work`."""
    results = work.run("woodford", "woodford.mod")
    _compare(work, _CLOSED_FORM, results, {"y_u": "0.82419522 0.67929776 0.55987397"}, "2.11815721")
    draw_responses(work, "Responses to nominal spending", _with_beliefs(results, "firms"), ("q", "p", "y"), "u")


def timing(work: Workspace) -> None:
    """Solve the model in which prices are set before the policy shock, into the findings of `work`."""
    results = work.run("timing", "timing.mod")
    responses = {
        "x_eu": "-3.17334391",
        "pie_eu": "1.19000397",
        "x_ev": "-1.77900552 -0.55801105 -0.27900552",
        "pie_ev": "0.00000000 -0.22099448 -0.11049724",
    }
    _compare(work, _CLOSED_FORM, results, responses, "23.32534592 2.84180326 7.28540171")
    draw_responses(work, "Responses to policy", _with_beliefs(results, "firms"), ("x", "pie", "i"), "ev")


def three_groups(work: Workspace) -> None:
    """Solve the three-group model into the findings of `work` and, under --full, estimate it on its own data."""
    results = work.run("solved", "three_groups.mod")
    responses = {
        "x_ed": "0.93302956 0.59112425 0.46195821",
        "pie_ed": "0.64217059 0.56607644 0.45175950",
        "i_ed": "1.22417114 1.12259346 0.90854838",
        "x_em": "-0.17510283 -0.00997291 -0.01219217",
        "pie_em": "0.07086530 0.00448492 0.00535128",
        "i_em": "0.16749250 0.01126037 0.01248358",
    }
    _compare(work, INDEPENDENT, results, responses, "2.31683376 1.53818426 5.50373339")
    cases = _with_beliefs(results, "households", "firms", "bank")
    draw_responses(work, "Responses to a cost shock", cases, ("x", "pie", "i"), "eu")
    if work.job.full:
        table = work.load("estimated", "estimate_three_groups.mod").estimate(draws=0).table
        group = work.findings.group("The posterior mode", "Values that made the data")
        group.note = "The criterion is three standard errors."
        for name, value in _TRUTH.items():
            group.number(name, f"{value:.4f}", table["mode"][name], within=3 * table["standard_error"][name])
