"""Example 1 of the toolkit."""

from partialinfo.replicate.findings import INDEPENDENT, KnownDifference
from partialinfo.replicate.papers.common import compare_deviations, compare_ranks, draw_responses
from partialinfo.replicate.workspace import Workspace

_VARIABLES = ("Y", "C", "K", "I", "H")
_LAGGED = KnownDifference(
    "Output seen a quarter late holds no news of the current shock, so all of that shock's variance is left and F is "
    "exactly 1, as the paper finds under PI. Its figure under II did not reproduce, although its moments do.",
    ours="1.0000",
)


def example1(work: Workspace) -> None:
    """Solve the planner's model with output seen at once and a quarter late, into the findings of `work`."""
    now = work.run("current", "planner_rbc.mod")
    late = work.run("lagged", "planner_rbc.mod", lagged=1)
    group = work.findings.group("Section 6.1: agents see output")
    compare_deviations(group, _VARIABLES, "0.0387828201 0.0218420076 0.3902171827 0.0214464815 0.0039308552", now)
    group.claim("II equals PI", True, now["partialinfo"]["equals_perfect_information"])

    found = late["partialinfo"]
    group = work.findings.group("Section 6.1 and Appendix L.2: agents see output late")
    compare_deviations(group, _VARIABLES, "0.0397194642 0.0222620871 0.4012093442 0.0233310511 0.0044545383", late)
    group.claim("II equals PI", False, found["equals_perfect_information"])
    compare_ranks(group, "Lagged output", "1 0 1 0", found)
    group.number("F under PI", "1.0000", found["F_perfect"])
    group.number("F under II", "0.8630", found["F_imperfect"], differs=_LAGGED)

    group = work.findings.group("Fundamentalness with lagged output", INDEPENDENT)
    labels = ("F under II", "F given the next innovation")
    group.numbers(labels, "1.000000 0.000000", (found["F_imperfect"], found["F_lagged"]))
    cases = {"output seen at once, as under PI": now, "output seen late": late}
    draw_responses(work, "Figure 2: responses to technology", cases, _VARIABLES, "e")
