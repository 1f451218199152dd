"""The planner of `ramsey_model` and `discretionary_policy`, from what the hooks say about it."""

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from partialinfo.arrays import Indices, Vector
from partialinfo.dynare.read.formulas import UnsupportedFormula, record
from partialinfo.dynare.read.generated_files import GeneratedFiles
from partialinfo.dynare.settings import Settings
from partialinfo.errors import PartialInfoError
from partialinfo.model.names import listing, positions
from partialinfo.model.policy import DISCRETION_ITERATIONS, DISCRETION_TOLERANCE, Objective, ObjectiveFormulas, Policy
from partialinfo.model.tape import TapeWriter

_MULTIPLIER = 6
"""Dynare's number for this kind of auxiliary variable."""
_DISCOUNT = "optimal_policy_discount_factor"
_OBJECTIVE_FILES = ("static_resid_tt", "static_g1_tt", "static_g2_tt", "static_resid", "static_g1", "static_g2")
_OBJECTIVE_LINE = re.compile(r"(T\(\d+\)|lhs|rhs|residual\(1\)|g1\(1,\d+\)|g2_[jv]\(\d+\)) ?=")
_LINEAR_QUADRATIC = "Under partial information, optimal policy needs a linear model and a quadratic objective"


@dataclass(frozen=True, eq=False)
class PlannerDescription:
    """`model` is the group of that name in docs/formats.md, which has a group `policy`."""

    model: dict[str, Any]
    settings: Settings

    @cached_property
    def multipliers(self) -> Indices:
        """Their positions among the variables. There are none under discretion."""
        table = np.reshape(self.model["auxiliary"], (-1, 2)).astype(np.int64)
        return table[table[:, 1] == _MULTIPLIER, 0] - 1

    @property
    def command(self) -> str:
        """The command that states the policy."""
        return "ramsey_model" if len(self.multipliers) else "discretionary_policy"

    @cached_property
    def conditions(self) -> Indices:
        """The planner's rows in our Jacobian: one for each equation that the model block lacks, and each multiplier."""
        declared = self._declared
        if len(self.multipliers):
            lacking = self.multipliers[0] - len(self.multipliers)
        else:
            lacking = len(self.model["variables"]) - self._number("equations")
        return np.concatenate([np.arange(declared - lacking, declared), self.multipliers])

    @cached_property
    def rows(self) -> Indices:
        """The row of our Jacobian for each of Dynare's, so that an auxiliary variable's equation has its number."""
        constraints = np.setdiff1d(np.arange(len(self.model["variables"])), self.conditions)
        return np.concatenate([self.conditions, constraints]) if len(self.multipliers) else constraints

    def policy(self) -> Policy:
        """Return the policy where Dynare linearised the model, or refuse one that is not linear-quadratic."""
        settings = self.settings
        if self._number("has_bounds"):
            raise PartialInfoError("ramsey_constraints is not supported, as the solution is linear. Remove the block.")
        if settings.flag("loglinear"):
            raise PartialInfoError(f"The option loglinear cannot be combined with {self.command}. Drop it.")
        instruments = self._instruments()
        objective = self._objective()
        if not len(self.multipliers) and objective.slopes_away.any():
            raise PartialInfoError(
                "Under discretion the steady state must be the best point of planner_objective, and it is not in "
                f"{listing([self.model['variables'][i] for i in np.flatnonzero(objective.slopes_away)])}. Write the "
                "objective in squares and products of deviations from the steady state."
            )
        return Policy(
            commitment=len(self.multipliers) > 0,
            instruments=instruments,
            multipliers=self.multipliers,
            conditions=self.conditions,
            objective=objective,
            iterations=settings.count("dp.maxit", DISCRETION_ITERATIONS, 1),
            tolerance=settings.number("discretionary_tol", DISCRETION_TOLERANCE),
        )

    def refuse_nonlinear(self, generated: GeneratedFiles) -> None:
        """Refuse the model unless it is declared linear, or the derivatives in its `generated` files are constant."""
        if self._number("declared_linear"):
            return
        jacobian = generated.formulas().get("jacobian")
        if jacobian is None:
            raise PartialInfoError(f"{_LINEAR_QUADRATIC}. If the model is linear, say so with model(linear).")
        varying: set[str] = set()
        for line in jacobian:
            target, _, formula = line.partition("=")
            if re.search(r"\b[xy]\(", formula) or varying & set(re.findall(r"\bT\(\d+\)", formula)):
                varying.add(target.strip())
        found = {int(entry[1]) - 1 for target in varying if (entry := re.match(r"g1\((\d+),", target))}
        if nonlinear := np.setdiff1d(self.rows[sorted(found)], self.conditions).tolist():
            raise PartialInfoError(
                f"{_LINEAR_QUADRATIC}, and {self.command} has the nonlinear equation {nonlinear[0] + 1}. Write the "
                "model to first order and the objective to second order, or choose a rule's coefficients with osr."
            )

    def objective_formulas(self, lines: list[str]) -> ObjectiveFormulas:
        """Return the objective as a function of the parameters, from the `lines` that `read_objective` gave."""
        parameters = self.model["parameters"]
        count = len(self.model["variables"])
        size = self._declared
        symbols = [("params", (i + 1,)) for i in range(len(parameters))] + [("y", (i + 1,)) for i in range(count)]
        writer = TapeWriter(len(symbols) + self.model["exogenous_values"].size)
        places = {int(at[1]): int(at[2]) - 1 for line in lines if (at := re.match(r"g2_j\((\d+)\)=(\d+);", line))}
        outputs = []
        try:
            scope = record(lines, {symbol: register for register, symbol in enumerate(symbols)}, writer)
            for (name, indices), register in scope.items():
                match name, indices:
                    case "residual", _:
                        row, column = size + 1, 0
                    case "g1", (_, variable):
                        row, column = size, variable - 1
                    case "g2_v", (entry,):
                        row, column = divmod(places.get(entry, -1), count)
                    case _:
                        continue
                # Compiled code does not check bounds, and an exported file may have been edited.
                if not (0 <= row < size + 2 and 0 <= column < size):
                    raise UnsupportedFormula(f"the entry `{name}{indices}`")
                outputs.append((register, row, column))
        except UnsupportedFormula as error:
            raise PartialInfoError(f"planner_objective uses {error}. Write it in plain arithmetic.") from None
        return ObjectiveFormulas(writer.finish(outputs), parameters.index(_DISCOUNT))

    def _instruments(self) -> Indices:
        names = self.settings.names("instruments")
        needed = len(self.conditions) - len(self.multipliers)
        if len(names) != needed and (names or not len(self.multipliers)):
            raise PartialInfoError(
                f"The model leaves {needed} of its variables to the planner, and {len(names)} instruments are named. "
                f"Name as many in {self.command}(instruments=(...)), before any other command that solves the model."
            )
        return positions(names, self.model["variables"][: self._declared], "instrument")

    def _objective(self) -> Objective:
        stated = self.model["policy"]
        size = self._declared
        level, *at_probes = self._numbers("values")
        slopes = self._numbers("slopes")[:size]
        curvature = np.array(stated["curvature"][:size, :size])
        if not np.isfinite([level, *slopes, *curvature.ravel()]).all():
            raise PartialInfoError(
                "planner_objective or a derivative of it is not a finite number at the steady state. "
                f"{_LINEAR_QUADRATIC}. Check that, and give every parameter a value."
            )
        for probe, value in zip(stated["probes"][:size].T, at_probes, strict=True):
            terms = np.concatenate([[level], slopes * probe, (curvature * np.outer(probe, probe) / 2).ravel()])
            if not abs(terms.sum() - value) <= 1e-10 * np.abs(terms).sum():
                raise PartialInfoError(
                    f"{_LINEAR_QUADRATIC}, and planner_objective is not quadratic. Write it to second order."
                )
        discount = np.ravel(self.model["steady_parameters"])[self.model["parameters"].index(_DISCOUNT)]
        return Objective(float(level), slopes, curvature, float(discount))

    def _numbers(self, field: str) -> Vector:
        return np.array(self.model["policy"][field], dtype=float).ravel()

    def _number(self, field: str) -> int:
        return int(self._numbers(field)[0])

    @property
    def _declared(self) -> int:
        return int(np.ravel(self.model["declared"])[0])


def read_objective(package: Path) -> list[str]:
    """Return the assignments that give planner_objective and its derivatives, from `package`, the folder +MODEL."""
    paths = [package / "+objective" / f"{stem}.m" for stem in _OBJECTIVE_FILES]
    texts = (path.read_text(errors="replace") for path in paths if path.is_file())
    return [line.strip() for text in texts for line in text.splitlines() if _OBJECTIVE_LINE.match(line.strip())]
