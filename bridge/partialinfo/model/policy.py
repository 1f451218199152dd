"""A planner who sets some of a model's variables optimally, and who sees what agents see."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Indices, Matrix, Vector
from partialinfo.errors import PartialInfoError
from partialinfo.linalg.compiling import Runner, plain
from partialinfo.model.numbers import rounded_digest
from partialinfo.model.tape import Tape, run_tape

DISCRETION_ITERATIONS = 3000
DISCRETION_TOLERANCE = 1e-7


class Objective(NamedTuple):
    """One period's objective, level + slopes'y + y'curvature y / 2, where y are the declared variables' deviations."""

    level: float
    slopes: Vector
    curvature: Matrix
    discount: float = np.nan

    @classmethod
    def of_weights(cls, weights: Matrix, discount: float = np.nan) -> "Objective":
        """Return the objective y'`weights` y, with this `discount` factor. The weights need not be symmetric."""
        return cls(0.0, np.zeros(len(weights)), weights + weights.T, discount)

    @property
    def as_loss(self) -> "Objective":
        """The objective itself if it is a loss, and minus it if it is a utility. Either gives the same policy."""
        if np.trace(self.curvature) >= 0:
            return self
        return Objective(-self.level, -self.slopes, -self.curvature, self.discount)

    @property
    def slopes_away(self) -> np.ndarray:
        """Marks the variables in which the objective is not flat at the steady state."""
        return ~(np.abs(self.slopes) <= 1e-9 * np.abs(self.curvature).max(axis=1, initial=0.0))


class ObjectiveFormulas(NamedTuple):
    """An objective as a function of a point's `inputs`."""

    tape: Tape
    """(declared + 2, declared): the curvature, a row of slopes, and a row that starts with the level."""
    discount: int
    """The discount factor's position among the inputs."""


@dataclass(frozen=True, eq=False)
class Policy:
    """The planner of a `LinearModel`.

    The planner's conditions hold for agents' estimates of the variables. What agents do not know moves neither the
    instruments nor the multipliers, so in the model's `actual` the conditions' rows hold just one of those each.
    """

    commitment: bool
    """Otherwise the planner acts under discretion."""
    instruments: Indices
    """Positions among the variables. Under commitment with perfect information there need be none."""
    multipliers: Indices
    conditions: Indices
    """The rows of the Jacobian that are the planner's."""
    objective: Objective
    formulas: ObjectiveFormulas | None = None
    """None if the objective does not depend on the parameters."""
    iterations: int = DISCRETION_ITERATIONS
    tolerance: float = DISCRETION_TOLERANCE
    """The change in the discretionary rule to accept when the `iterations` are used up."""

    @property
    def kind(self) -> str:
        """The word for this policy."""
        return "commitment" if self.commitment else "discretion"

    @property
    def identity(self) -> object:
        """What the model's formulas do not say about this policy, for a fingerprint."""
        objective = self.objective
        fixed = None if self.formulas else (rounded_digest(objective.curvature), objective.discount)
        return self.kind, self.instruments.tolist(), self.conditions.tolist(), fixed

    def at(self, inputs: Vector, run: Runner = plain) -> "Policy":
        """Return the policy with its objective at a point's `inputs`. The tape is `run` plain or compiled."""
        if self.formulas is None:
            return self
        size = len(self.objective.slopes)
        found = run(run_tape)(self.formulas.tape, inputs, size + 2, size)
        discount = float(inputs[self.formulas.discount])
        return replace(self, objective=Objective(float(found[-1, 0]), found[size], found[:size], discount))

    def check_information(self, is_perfect: bool, has_groups: bool) -> None:
        """Raise PartialInfoError unless this policy is defined where information `is_perfect` or `has_groups`."""
        if has_groups:
            raise PartialInfoError(GROUPS_REFUSED)
        if not (is_perfect or len(self.instruments)):
            raise PartialInfoError(
                "Under imperfect information the result depends on which variables the planner sets, as only those "
                "cannot react to what agents do not know. Name them, as in ramsey_model(instruments=(r))."
            )


GROUPS_REFUSED = (
    "Optimal policy under discretion or commitment needs a planner and agents with the same information, and this "
    "model has groups of agents. Write the policy as a rule, and choose its coefficients with osr."
)


def refuse_policy(policy: Policy | None, what: str) -> None:
    """Raise PartialInfoError, which blames `what`, if there is an optimal `policy`."""
    if policy is not None:
        raise PartialInfoError(
            f"{what} is not supported under optimal policy ({policy.kind}). Write the policy as an equation."
        )
