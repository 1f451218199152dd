"""From what the hook says about a model to its solution."""

import re
from pathlib import Path
from typing import Any, NamedTuple

from partialinfo import markov
from partialinfo.dynare.read.description import Description
from partialinfo.dynare.read.markov_residuals import Residuals
from partialinfo.errors import PartialInfoError
from partialinfo.markov.solution import DEFAULT_ITERATIONS
from partialinfo.markov.system import Equation
from partialinfo.model.names import listing, positions

# Dynare's kinds of auxiliary variable: leads, lags, differences and unary operators, and then EXPECTATION.
_SUBSTITUTED = (0, 1, 2, 3, 8, 9, 10)
_EXPECTATION = 4

ROOT = "partialinfo.markov"
"""Where in options_ a Markov chain is described."""

_UNUSED = {
    "shock_covariance": ("a variance in a shocks block", "The chain alone sets the distribution of each varexo."),
    "error_covariance": ("measurement errors", "Write an error as a varexo with a chain."),
    "planned_shocks": ("varexo_det or a path in a shocks block", "The equilibrium is stationary."),
    "history": ("histval", "Choose the first state with the chain's field `before`."),
}


class _KeptEquation(NamedTuple):
    label: str
    is_early: bool
    shift: int = 0
    """By how many periods its dates move."""


def solve_on_chain(description: Description, chain: markov.Chain, package: Path) -> markov.Solution:
    """Solve the model of `description` on `chain`, with the equations that Dynare wrote to the folder `package`."""
    _check_blocks(description)
    variables = description.names("variables")
    declared = description.declared
    settings = description.settings
    parameters = dict(zip(description.names("parameters"), description.vector("parameter_values"), strict=True))
    residuals = Residuals(description.generated(package), parameters, variables, description.names("shocks"))
    early = settings.names(f"{ROOT}.early")
    positions(early, declared, "early variable")
    tagged, titles = _read_tags(description.tree["tags"])
    rows = {row: _KeptEquation(f"{row + 1}{titles.get(row, '')}", row in tagged) for row in range(len(declared))}
    unknowns = list(declared)
    for index in range(len(declared), len(variables)):
        name = variables[index]
        row, expression = residuals.definition(name, len(declared))
        if index in description.auxiliary(*_SUBSTITUTED):
            residuals.substitute(name, expression)
        elif index in description.auxiliary(_EXPECTATION) and (match := re.match(r"AUX_EXPECT_(LAG_1|LEAD_0)_", name)):
            is_early = match[1] == "LAG_1"
            label = f"{row + 1} (added by Dynare for an EXPECTATION)"
            rows[row] = _KeptEquation(label, is_early, -1 if is_early else 0)
            unknowns.append(name)
            if is_early:
                residuals.delay(name)
                early = [*early, name]
        else:
            raise PartialInfoError(
                f"The model is outside the class solved on a Markov chain: it needs Dynare's variable {name}. "
                "Use no operator other than leads, lags, diff, EXPECTATION(-1) and EXPECTATION(0)."
            )
    _check_count(settings.names(f"{ROOT}.early"), tagged)

    def equations(wanted: bool) -> dict[str, Equation]:
        return {
            label: residuals.equation(row, f"equation {label}", shift)
            for row, (label, is_early, shift) in rows.items()
            if is_early == wanted
        }

    guess = dict(zip(variables, description.vector("steady_state"), strict=True))
    return markov.solve(
        chain,
        late={name: guess[name] for name in unknowns if name not in early},
        early={name: guess[name] for name in early},
        equations=equations(False),
        early_equations=equations(True),
        iterations=settings.count(f"{ROOT}.iterations", DEFAULT_ITERATIONS, 1),
    )


def _check_blocks(description: Description) -> None:
    for field, (what, why) in _UNUSED.items():
        if description.vector(field).any():
            raise PartialInfoError(f"A model on a Markov chain cannot have {what}. {why} Remove it.")
    constrained = any(name.startswith("occbin_") for name in description.names("parameters"))
    if constrained or "mcp" in description.tree["tags"]["names"]:
        raise PartialInfoError(
            "A model on a Markov chain cannot have occbin_constraints or the tag mcp. Write the bound with max or min."
        )


def _read_tags(tags: dict[str, Any]) -> tuple[list[int], dict[int, str]]:
    """The rows of the early equations, and the names that the user gave to equations."""
    early = []
    titles = {}
    for number, tag, value in zip(tags["equations"].ravel().astype(int), tags["names"], tags["values"], strict=True):
        if tag == "name" and not value.isdigit():
            titles[number - 1] = f" ('{value}')"
        elif tag.lower() == "early":
            if value:
                raise PartialInfoError(f"The tag early of equation {number} takes no value. Write [early], or no tag.")
            early.append(number - 1)
    return early, titles


def _check_count(early: list[str], tagged: list[int]) -> None:
    if len(early) != len(tagged):
        raise PartialInfoError(
            f"Wrong count of equations: {len(tagged)} tagged [early] for {len(early)} early variables "
            f"({listing(early) or 'none'}). List the variables chosen before the draw in options_.{ROOT}.early, "
            "and tag as many equations."
        )
