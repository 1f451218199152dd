"""A model from a .mod file, with all that is needed to solve and estimate it without Dynare."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from partialinfo.arrays import Matrix, Vector
from partialinfo.dynare.read.description import Description
from partialinfo.dynare.read.families import Linearise, family_of, inputs_of, planned_family, trend_tape
from partialinfo.dynare.settings import Settings
from partialinfo.errors import PartialInfoError, PartialInfoWarning
from partialinfo.likelihood.fingerprints import earlier_error_process
from partialinfo.linalg.compiling import plain
from partialinfo.model.estimated import Estimated
from partialinfo.model.family import PARAMETER, STANDARD_ERROR, Family, FormulaFamily
from partialinfo.model.groups import Groups
from partialinfo.model.linear import LinearModel
from partialinfo.model.names import listing
from partialinfo.model.priors import Prior
from partialinfo.model.tape import run_tape
from partialinfo.solve.policy import without_policy
from partialinfo.workflow.problem import DataSet, Identity

_SHAPES = {
    0: "none",
    1: "beta",
    2: "gamma",
    3: "normal",
    4: "inv_gamma",
    5: "uniform",
    6: "inv_gamma2",
    8: "weibull",
}


@dataclass(frozen=True, eq=False)
class DynareSource:
    """The `Source` of a .mod file. `tree` has the groups of docs/formats.md."""

    tree: dict[str, Any]
    linearise: Linearise | None = None

    @cached_property
    def settings(self) -> Settings:
        """The options of the command that described the model."""
        return Settings(self.tree["options"])

    @cached_property
    def description(self) -> Description:
        """The model where Dynare linearised it."""
        return Description(self.tree["model"], self.settings)

    @property
    def data(self) -> DataSet | None:
        """The sample that the options select, if the command reads data."""
        sample = self.tree.get("sample")
        if not sample:
            return None
        return DataSet(sample["values"], np.ravel(sample["first_row"])[0], sample.get("first_date", ""))

    def estimated_field(self, name: str) -> Vector:
        """Return the dataset `name` of the group `estimated`, which is empty if nothing is estimated."""
        return np.array(self.tree.get("estimated", {}).get(name, []), dtype=float).ravel()

    @cached_property
    def estimated(self) -> Estimated:
        """The block estimated_params."""
        names = tuple(self.tree.get("estimated", {}).get("names", ()))
        field = self.estimated_field
        rows = zip(*(field(name).tolist() for name in ("shape", "first", "second", "low", "high")), strict=True)
        priors = tuple(Prior(_SHAPES[int(shape)], *rest) if shape else Prior("none") for shape, *rest in rows)
        for name in {name for name in names if names.count(name) > 1}:
            raise PartialInfoError(f"{name} appears twice in estimated_params. Keep one line for it.")
        kinds, _, _ = self.description.places(names).T
        lower = np.where(kinds == STANDARD_ERROR, np.fmax(field("lower"), 0.0), field("lower"))
        return Estimated(names, field("start"), priors, lower, field("upper"), self.settings.number("prior_trunc"))

    @property
    def values(self) -> dict[str, float]:
        """Every parameter and standard error, and the estimated correlations."""
        model = self.linear()
        description = self.description
        parameters = zip(description.names("parameters"), description.vector("steady_parameters").tolist(), strict=True)
        deviations = zip(model.shocks + model.errors, np.sqrt(np.diag(model.covariance)).tolist(), strict=True)
        starts = zip(self.estimated.names, self.estimated.start.tolist(), strict=True)
        return dict([*parameters, *deviations, *starts])

    @property
    def declared(self) -> tuple[str, ...]:
        """The variables without Dynare's auxiliary ones."""
        return self.description.declared

    @property
    def stated_groups(self) -> Groups | None:
        """The groups that the tags and the options state, if any."""
        return self.linear().groups if self.description.has_groups else None

    def groups_from(self, statement: Any, tags: Any, tolerance: float | None) -> Groups:
        """Return the groups of this `statement` and `tolerance`, with `tags` in place of the file's unless None."""
        return self.description.groups_from(
            self.linear(), statement, self.description.tags if tags is None else tags, tolerance
        )

    def linear(self) -> LinearModel:
        """Return the model where Dynare linearised it."""
        return self.description.model()

    def trend(self) -> Matrix:
        """Return the (1, observed) coefficients of observation_trends."""
        inputs = inputs_of(self.description, self.description.tree)
        return plain(run_tape)(trend_tape(self.description), inputs, 1, len(self.description.names("observed")))

    def warn_of_caveats(self, model: LinearModel) -> None:
        """Warn where Dynare's rewriting of the equations changes their meaning for the agents of `model`."""
        self.description.warn_of_long_leads(model)

    def family(self, names: Sequence[str]) -> Family:
        """Return the model as a function of the parameters `names`."""
        family = family_of(self.description, self.tree["formulas"], names, self.linearise)
        if names and tuple(names) == self.estimated.names:
            self._warn_of_overwritten(family)
        return planned_family(self.description, self.tree["formulas"], family) if self.description.planner else family

    def identity(self, family: Family) -> Identity:
        """Return the formulas of `family`, and the values in it that are neither estimated nor computed."""
        family = without_policy(family)
        assert isinstance(family, FormulaFamily)
        recipe = family.recipe
        parameters = self.description.vector("parameter_values")
        correlation = recipe.correlation.copy()
        for kind, i, j in recipe.places:
            if kind == PARAMETER:
                parameters[i] = 0.0
            elif kind == STANDARD_ERROR:
                correlation[i, i] = 0.0
            else:
                correlation[i, j] = correlation[j, i] = 0.0
        if len(family.equations.steady.outputs):
            registers, _, inputs = family.equations.steady.outputs[: len(parameters)].T
            parameters[registers != inputs] = 0.0  # steady_state_model computes these
        numbers = np.concatenate([parameters, correlation, recipe.fixed_covariance, recipe.logged], None)
        formulas = self.tree.get("dense_formulas", self.tree["formulas"])
        texts = (sorted(formulas.items()), self.tree["model"]["trends"], self.tree["model"]["steady_file"])
        shared = ([f"{x:.12g}" for x in numbers], texts, recipe.estimates.tolist())
        errors = family.error_process
        return Identity(
            current=(*shared, errors and (errors.fixed.tolist(), errors.places.tolist())),
            version_1=(*shared, earlier_error_process(errors)),
        )

    def _warn_of_overwritten(self, family: FormulaFamily) -> None:
        """Nudge the values first, since the steady state may set one to just its starting value."""
        overwritten = set()
        for values in (self.estimated.start, self.estimated.start * (1 - 1e-7) + 1e-9):
            point = family.point(values, plain)
            for name, value, (kind, i, _) in zip(self.estimated.names, values, family.recipe.places, strict=True):
                if not point.cause and kind == PARAMETER and point.inputs[0, i] != value:
                    overwritten.add(name)
        if overwritten:
            warnings.warn(
                f"The steady state computation overwrites the estimated parameter {listing(sorted(overwritten))}, "
                "so the value drawn for it is not the one that the model uses. Take it out of estimated_params, "
                "or stop setting it in the steady state.",
                PartialInfoWarning,
                stacklevel=2,
            )
