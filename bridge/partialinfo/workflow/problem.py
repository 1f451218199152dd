"""A model with its data and options, from which any front end gets solutions and likelihoods."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Protocol

import numpy as np

from partialinfo.arrays import Matrix, Vector
from partialinfo.errors import PartialInfoError
from partialinfo.likelihood.protocol import Likelihood
from partialinfo.linalg.compiling import plain
from partialinfo.linalg.unit_roots import ALLOW_UNIT_ROOTS
from partialinfo.model.estimated import Estimated
from partialinfo.model.family import Family, model_at
from partialinfo.model.groups import Groups
from partialinfo.model.linear import LinearModel
from partialinfo.model.policy import Policy
from partialinfo.solve.policy import PolicyFamily, with_planner
from partialinfo.statespace.observations import Observations, observations, prefiltered
from partialinfo.workflow.likelihood_options import LikelihoodOptions
from partialinfo.workflow.likelihoods import build_likelihood
from partialinfo.workflow.solving import Equilibrium, solve

NO_VALUES = np.zeros(0)


class Identity(NamedTuple):
    """What stands for a model's equations in the fingerprint of its posterior."""

    current: object
    version_1: object
    """As it stood in the fingerprints of chains, checkpoints and mode files of format version 1."""


class Source(Protocol):
    """Where a model comes from: a .mod file, bare matrices or a function."""

    @property
    def values(self) -> dict[str, float]:
        """Every parameter's value, by name. Estimated ones are at their starting values."""

    @property
    def estimated(self) -> Estimated:
        """The parameters to estimate, which may be none."""

    @property
    def declared(self) -> tuple[str, ...]:
        """The variables that the user declared, without any that were added for them."""

    @property
    def stated_groups(self) -> Groups | None:
        """The groups of agents that the source states, if any."""

    def groups_from(self, statement: Any, tags: Any, tolerance: float | None) -> Groups:
        """Return the groups that `checked_groups` makes of this `statement`, `tags` and `tolerance`, for this model."""

    def linear(self) -> LinearModel:
        """Return the model at `values`."""

    def trend(self) -> Matrix:
        """Return the growth of the observed variables in each period at `values`, (1, observed)."""

    def family(self, names: Sequence[str]) -> Family:
        """Return the model as a function of the parameters `names`."""

    def identity(self, family: Family) -> Identity:
        """Return what makes `family`, the one over the estimated parameters, the same in another run."""

    def warn_of_caveats(self, model: LinearModel) -> None:
        """Warn of anything in how the equations were written that qualifies a solution of `model`."""


class DataSet(NamedTuple):
    """The observed series over the sample."""

    values: Matrix
    """(periods, observed), NaN where missing."""
    first_period: float = 1
    """What multiplies a trend in the first row."""
    first_date: str = ""
    """The date of that row, such as 1965Q1; empty if it has none."""


@dataclass(frozen=True, eq=False)
class Problem:
    """Each family and likelihood is built once for each set of parameter names."""

    source: Source
    data: DataSet | None = None
    options: LikelihoodOptions = field(default_factory=LikelihoodOptions)
    information: Mapping[str, Any] = field(default_factory=dict)
    """Fields of `LinearModel` that replace the source's own statement of what agents see."""
    policy: Policy | None = None
    """A planner who takes the place of some of the source's equations."""
    _families: dict[tuple[str, ...], Family] = field(default_factory=dict, init=False)
    _likelihoods: dict[tuple[str, ...], Likelihood] = field(default_factory=dict, init=False)

    @property
    def radius(self) -> float:
        """The modulus below which a root counts as stable where no data are scored, so that unit roots do."""
        return max(self.options.radius or 0.0, ALLOW_UNIT_ROOTS)

    @property
    def groups(self) -> Groups | None:
        """The groups of agents, if the model has any."""
        return self.information.get("groups", self.source.stated_groups)

    def family(self, names: tuple[str, ...]) -> Family:
        """Return the model as a function of the parameters `names`."""
        if names not in self._families:
            family: Any = self.source.family(names)
            family = replace(family, template=replace(family.template, **self.information))
            if self.policy:
                family = PolicyFamily(with_planner(family.template, self.policy), family)
            self._families[names] = family
        return self._families[names]

    def linear(self, names: tuple[str, ...] = (), values: Vector = NO_VALUES) -> LinearModel:
        """Return the model with the parameters `names` at `values`, and the others as in the source."""
        if not names:  # this needs no Octave, whatever the model
            model = replace(self.source.linear(), **self.information)
            return with_planner(model, self.policy) if self.policy else model
        family = self.family(names)
        return model_at(family.template, family.point(values, plain))

    def solve(self, model: LinearModel, radius: float) -> Equilibrium:
        """Solve `model`, which came from `linear`, counting roots smaller than `radius` as stable."""
        self.source.warn_of_caveats(model)
        return solve(model, radius)

    def observations(self, model: LinearModel) -> Observations:
        """Return the data as the filters of `model` read them."""
        if self.data is None:
            raise PartialInfoError("The model has no data. Give them with `with_data`, or in an estimation command.")
        values = np.array(self.data.values, dtype=float)
        clock = self.data.first_period + np.arange(float(len(values)))
        found = observations(model, values, self.options.presample, clock)
        return prefiltered(model, found) if self.options.demean else found

    def likelihood(self, names: tuple[str, ...] = (), values: Vector = NO_VALUES) -> Likelihood:
        """Return the likelihood as a function of the parameters `names`. The model must be solvable at `values`."""
        if names not in self._likelihoods:
            family = self.family(names)
            self._likelihoods[names] = build_likelihood(
                family, values, self.observations(family.template), self.options
            )
        return self._likelihoods[names]
