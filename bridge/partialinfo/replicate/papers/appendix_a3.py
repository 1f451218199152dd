"""Appendix A.3 of the toolkit."""

import numpy as np

from partialinfo.replicate.papers.common import draw_responses
from partialinfo.replicate.workspace import Workspace

_PERIODS = 200


def appendix_a3(work: Workspace) -> None:
    """Compare the law of motion of the appendix's model with its closed form (A.46), in the findings of `work`."""
    results = work.run("signal", "appendix_a3.mod")
    solution = work.load("signal", "appendix_a3.mod").solve()
    truth = solution.simulate(_PERIODS)
    beliefs = solution.simulate(_PERIODS, beliefs=True)
    terms = np.column_stack([truth["v_lagged"], beliefs["v_lagged"], truth["shock"], beliefs["shock"]])
    coefficients = np.linalg.lstsq(terms, truth["v"])[0]

    note = f"Our coefficients come from a regression on {_PERIODS} simulated periods, which must fit exactly."
    group = work.findings.group("Equation (A.46): the law of v(t)", note=note)
    labels = (f"Coefficient of {term}" for term in ("v(t-1)", "v(t-1|t)", "e(t)", "e(t|t)"))
    group.numbers(labels, "0.150000 0.350000 1.000000 -1.000000", coefficients)
    group.number("Largest residual", "0.000000", np.abs(truth["v"] - terms @ coefficients).max())
    form = results["partialinfo"]["blanchard_kahn"]
    group.claim("The conversion needs Stage 6", True, form["last_stage"] == 6)
    draw_responses(work, "Responses to e", {"agents see a noisy signal": results}, ("u", "v"), "e")
