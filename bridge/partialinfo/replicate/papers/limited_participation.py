"""Albanesi (2008), through the Python interface and through its .mod file."""

import numpy as np

from partialinfo.replicate import limited_participation as model
from partialinfo.replicate.findings import INDEPENDENT
from partialinfo.replicate.workspace import Workspace


def limited_participation(work: Workspace) -> None:
    """Compare deposits and responses with their reference values, in the findings of `work`."""
    findings = work.findings
    comparisons: list[model.ReferenceFigure] = []
    findings.notes.append(
        "The notes give no values for beta and gamma, so 0.99 and 1 are used, and their response formulas have slips "
        "of timing and of logs. A response here is the change in the expected log of a variable when money growth "
        "moves from its middle to its high state, per unit of that move."
    )
    lines: list[str] = []
    work.chart(
        "Responses for the three values of lambda",
        "limited_participation",
        lambda file: comparisons.extend(model.run(file.parent, lines.append)),
    )
    findings.summary += [line.strip("\n") for line in lines[:-1]]  # the last names a folder, which may move
    findings.summary.append("The figure is limited_participation.png, in this example's folder.")
    group = findings.group("Deposits and responses", INDEPENDENT)
    for label, reference, ours in comparisons:
        group.number(label, f"{reference:.{8 if ': d ' in label else 6}f}", ours)

    results = work.run("dynare", "limited_participation.mod")
    group = findings.group("The same from the .mod file, for lambda = 0.7", INDEPENDENT)
    deposits = np.ravel(results["partialinfo"]["markov"]["rules"]["d"])
    for state, (reference, ours) in enumerate(zip(model.REFERENCE[0.7]["d"], deposits, strict=True), 1):
        group.number(f"d in state {state}", f"{reference:.8f}", ours)
