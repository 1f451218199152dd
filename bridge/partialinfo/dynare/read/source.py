"""Everything about one model that is needed to solve and estimate it without Dynare."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from partialinfo.arrays import Vector
from partialinfo.dynare.options.likelihood import choose_likelihood
from partialinfo.dynare.options.settings import Settings
from partialinfo.dynare.read.description import Description
from partialinfo.dynare.read.families import Linearise, family_of, places_of
from partialinfo.dynare.read.sample import prepare
from partialinfo.errors import PartialInfoError, PartialInfoWarning
from partialinfo.likelihood.fingerprints import earlier_error_process
from partialinfo.likelihood.posterior import Posterior
from partialinfo.linalg.compiling import plain
from partialinfo.model.estimated import Estimated
from partialinfo.model.family import PARAMETER, STANDARD_ERROR, Family, FormulaFamily
from partialinfo.model.names import listing
from partialinfo.model.priors import Prior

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
class Problem:
    """`tree` has the groups of docs/formats.md: model, options, formulas, and perhaps estimated and sample."""

    tree: dict[str, Any]
    linearise: Linearise | None = None

    @cached_property
    def settings(self) -> Settings:
        return Settings(self.tree["options"])

    @cached_property
    def description(self) -> Description:
        return Description(self.tree["model"], self.settings)

    def estimated_field(self, name: str) -> Vector:
        return np.array(self.tree.get("estimated", {}).get(name, []), dtype=float).ravel()

    @cached_property
    def estimated(self) -> Estimated:
        names, field = tuple(self.tree.get("estimated", {}).get("names", ())), self.estimated_field
        rows = zip(*(field(name).tolist() for name in ("shape", "first", "second", "low", "high")), strict=True)
        priors = tuple(Prior(_SHAPES[int(shape)], *rest) if shape else Prior("none") for shape, *rest in rows)
        for name in {name for name in names if names.count(name) > 1}:
            raise PartialInfoError(f"{name} appears twice in estimated_params. Keep one line for it.")
        is_deviation = places_of(self.description, names)[:, 0] == STANDARD_ERROR
        lower = np.where(is_deviation, np.maximum(field("lower"), 0.0), field("lower"))
        return Estimated(names, field("start"), priors, lower, field("upper"), self.settings.number("prior_trunc"))

    @property
    def values(self) -> dict[str, float]:
        """Every parameter and standard error, and the estimated correlations."""
        model = self.description.model()
        deviations = zip(model.shocks + model.errors, np.sqrt(np.diag(model.covariance)).tolist(), strict=True)
        parameters = zip(
            self.tree["model"]["parameters"],
            self.description.vector("steady_parameters").tolist(),
            strict=True,
        )
        return dict([*parameters, *deviations, *zip(self.estimated.names, self.estimated.start.tolist(), strict=True)])

    def family(self, names: Sequence[str]) -> FormulaFamily:
        family = family_of(self.description, self.tree["formulas"], names, self.linearise)
        if names and tuple(names) == self.estimated.names:
            self._warn_of_overwritten(family)
        return family

    def posterior(self) -> Posterior:
        self.estimated.check()
        family, settings = self.family(self.estimated.names), self.settings
        data = prepare(family.template, self.tree["sample"], settings)
        return Posterior(self.estimated, choose_likelihood(family, self.estimated.start, data, settings))

    def identity(self, family: Family) -> object:
        """What makes this model the same in another run. Starting values are no part of it."""
        assert isinstance(family, FormulaFamily)
        parameters, correlation = (
            self.description.vector("parameter_values"),
            family.recipe.correlation.copy(),
        )
        for kind, i, j in family.recipe.places:
            if kind == PARAMETER:
                parameters[i] = 0.0
            else:
                j = i if kind == STANDARD_ERROR else j
                correlation[i, j] = correlation[j, i] = 0.0
        if len(family.equations.steady.outputs):  # nor are the parameters that steady_state_model computes
            computed = family.equations.steady.outputs[: len(parameters)]
            parameters[computed[:, 0] != computed[:, 2]] = 0.0
        numbers = np.concatenate([parameters, correlation, family.recipe.fixed_covariance, family.recipe.logged], None)
        texts = (
            sorted(self.tree["formulas"].items()),
            self.tree["model"]["trends"],
            self.tree["model"]["steady_file"],
        )
        return (
            [f"{x:.12g}" for x in numbers],
            texts,
            family.recipe.estimates.tolist(),
            earlier_error_process(family.error_process),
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
