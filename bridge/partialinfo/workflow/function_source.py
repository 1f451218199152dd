"""A model that a program gives as matrices, or as a function from parameters to matrices."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from partialinfo.arrays import Matrix, Vector
from partialinfo.linalg.compiling import plain
from partialinfo.model.estimated import Estimated
from partialinfo.model.family import Family, FunctionFamily, model_at
from partialinfo.model.groups import Groups
from partialinfo.model.linear import LinearModel, groups_in
from partialinfo.model.names import positions
from partialinfo.model.numbers import rounded_digest
from partialinfo.workflow.problem import NO_VALUES, Identity


@dataclass(frozen=True, eq=False)
class FunctionSource:
    """The `Source` of such a model."""

    build: Callable[[dict[str, float]], LinearModel | None]
    """Gives None where there is no model."""
    values: dict[str, float]
    estimated: Estimated

    @property
    def declared(self) -> tuple[str, ...]:
        """All the variables."""
        return self.linear().variables

    @property
    def stated_groups(self) -> Groups | None:
        """The groups of agents at `values`, if any."""
        model = self.build(self.values)
        return model.groups if model else None

    def groups_from(self, statement: Any, tags: Any, tolerance: float | None) -> Groups:
        """Return the groups of this `statement` and `tolerance`, with `tags` in place of the model's unless None."""
        model = self.linear()
        if tags is None and model.groups:
            tags = model.groups.tags
        return groups_in(model, statement, tags, tolerance)

    def linear(self) -> LinearModel:
        """Return the model at `values`."""
        family = self.family(())
        return model_at(family.template, family.point(NO_VALUES, plain))

    def trend(self) -> Matrix:
        """Return zeros, (1, observed), as such a model has no trends."""
        return np.zeros((1, len(self.linear().observed)))

    def family(self, names: Sequence[str]) -> Family:
        """Return the model as a function of the parameters `names`."""
        positions(names, list(self.values), "parameter")

        def build(values: Vector) -> LinearModel | None:
            return self.build({**self.values, **dict(zip(names, values.tolist(), strict=True))})

        start = np.array([self.values[name] for name in names])
        model = build(start)
        return FunctionFamily(model, build) if model and not names else FunctionFamily.around(build, start)

    def identity(self, family: Family) -> Identity:
        """Return the matrices of `family` at the starting values, since a function's text cannot be compared."""
        point = family.point(self.estimated.start, plain)
        arrays: tuple[Matrix, ...] = (point.jacobian, point.actual, point.steady_state, point.factor)
        arrays += (point.inputs,) if point.inputs.size else ()
        return Identity([rounded_digest(array) for array in arrays], [array.tobytes() for array in arrays])

    def warn_of_caveats(self, model: LinearModel) -> None:
        """Do nothing, as `model` holds exactly the equations that the user wrote."""
