"""The limited participation model of Albanesi (2008), "Solving a Limited Information Model"."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from partialinfo import markov

# The notes give no values for these two.
BETA = 0.99
GAMMA = 1.0
PERIODS = 10

# For each lambda: d in the three states, and the responses in periods 1 to 3. Used only for comparison.
REFERENCE = {
    0.7: {
        "d": (0.68469735, 0.68352384, 0.68234501),
        "R": (-0.455848, 0.160368, 0.064094),
        "c": (0.270231, -0.095093, -0.038005),
        "p": (0.729769, 0.495465, 0.198191),
    },
    0.8: {
        "d": (0.78357783, 0.78252171, 0.78146084),
        "R": (-0.274159, 0.160322, 0.064090),
        "c": (0.153605, -0.089845, -0.035914),
        "p": (0.846395, 0.490217, 0.196100),
    },
    0.9: {
        "d": (0.88245875, 0.88152007, 0.88057711),
        "R": (-0.132787, 0.160290, 0.064087),
        "c": (0.070527, -0.085149, -0.034042),
        "p": (0.929473, 0.485521, 0.194228),
    },
}


class ReferenceFigure(NamedTuple):
    """One number of the solution beside its reference value."""

    label: str
    reference: float
    ours: float


def money_growth() -> markov.Chain:
    """Return the notes' chain of the growth rate of money, x, which has three states."""
    return markov.chain("x", [0.0045, 0.0095, 0.0145], [[0.5, 0.4, 0.1], [0.25, 0.5, 0.25], [0.1, 0.4, 0.5]])


def solve(chain: markov.Chain, inverse_markup: float) -> markov.Solution:
    """Solve equations (5) to (8) of the notes, whose lambda is `inverse_markup`, with money growth on `chain`."""
    return markov.solve(
        chain,
        late={"R": 1.0, "c": 0.5, "p": 2.0},
        early={"d": 0.5},
        equations=[
            lambda lag, now, lead: now.R - inverse_markup * (1 + now.x) / (now.d + now.x),
            lambda lag, now, lead: now.c - 1 / (1 + GAMMA * (1 + now.x) / (now.d + now.x)),
            lambda lag, now, lead: now.p - (1 + now.x) / now.c,
        ],
        early_equations=[lambda lag, now, lead: 1 / (1 + now.x) - BETA * now.R / (1 + now.x) / (1 + lead.x)],
    )


def run(out: Path, show: Callable[[str], None]) -> list[ReferenceFigure]:
    """Solve for each lambda, pass the lines to print to `show`, draw the figure in `out`, and return the numbers."""
    show(f"Limited participation, beta = {BETA:g}, gamma = {GAMMA:g}.")
    show("Responses are in logs, per unit of impulse, to a move of money growth from its middle to its high state.")
    comparisons = []
    lines = {}
    for inverse_markup, reference in REFERENCE.items():
        solution = solve(money_growth(), inverse_markup)
        responses = solution.impulse_responses("x", PERIODS, before=1, after=2, variables=["x", "R", "c", "p"])
        lines[f"λ = {inverse_markup}"] = responses
        show(f"\nlambda = {inverse_markup}")
        for name, expected in reference.items():
            ours = solution.rule(name) if name == "d" else responses[name].head(3)
            place = "in state" if name == "d" else "at t ="
            show(f"  {f'{name} {place} 1, 2, 3':<20}" + "".join(f"{value:11.6f}" for value in ours))
            comparisons += [
                ReferenceFigure(f"lambda = {inverse_markup}: {name} {place} {number}", theirs, float(value))
                for number, (theirs, value) in enumerate(zip(expected, ours, strict=True), 1)
            ]
    file = out / "limited_participation.png"
    markov.plot(lines, file, title="Responses to a rise in money growth")
    show(f"\nThe figure is in {file}.")
    return comparisons
