"""A model whose parameters can be changed and estimated."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal, Protocol, TypeAlias

import numpy as np
import pandas as pd

from partialinfo.api.estimates import Estimate, run_estimation
from partialinfo.api.solution import Solution, data_matrix
from partialinfo.arrays import Matrix, Vector
from partialinfo.dynare import learning
from partialinfo.dynare.options.estimation import jumping_covariance, plan_of
from partialinfo.dynare.options.likelihood import choose_likelihood
from partialinfo.dynare.options.settings import Settings
from partialinfo.dynare.read.sample import prepare
from partialinfo.dynare.read.source import Problem
from partialinfo.errors import PartialInfoError
from partialinfo.estimate.procedure import Plan, target_of
from partialinfo.estimate.samplers.metropolis_setup import MetropolisSettings
from partialinfo.estimate.samplers.smc import SmcSettings
from partialinfo.likelihood.posterior import Posterior
from partialinfo.likelihood.protocol import Likelihood
from partialinfo.linalg.compiling import plain
from partialinfo.linalg.unit_roots import ALLOW_UNIT_ROOTS
from partialinfo.model.estimated import Estimated
from partialinfo.model.family import Family, model_at
from partialinfo.model.linear import LinearModel
from partialinfo.model.numbers import whole_number
from partialinfo.solve.imperfect import responses, state_space

Parameters: TypeAlias = Mapping[str, float] | pd.Series


class Source(Protocol):
    @property
    def values(self) -> dict[str, float]: ...

    @property
    def estimated(self) -> Estimated: ...

    def family(self, names: Sequence[str]) -> Family: ...

    def identity(self, family: Family) -> object: ...


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """Get one from `load`, `from_matrices` or `from_function`. The `with_` methods return changed copies.

    Parameters are named as in Dynare: a shock's or an observable's name stands for its standard
    error, and "corr a, b" for a correlation.
    """

    _source: Source
    _changes: dict[str, Any] = field(default_factory=dict)
    _sample: dict[str, Any] | None = None
    _options: dict[str, Any] = field(default_factory=dict)
    _families: dict[tuple[str, ...], Family] = field(default_factory=dict, init=False)
    _likelihoods: dict[tuple[str, ...], Likelihood] = field(default_factory=dict, init=False)

    @property
    def variables(self) -> tuple[str, ...]:
        return self._linear(None).variables

    @property
    def shocks(self) -> tuple[str, ...]:
        return self._linear(None).shocks

    @property
    def observed(self) -> tuple[str, ...]:
        return self._linear(None).observed

    @property
    def parameters(self) -> pd.Series:
        """The values used wherever no other is given. Estimated ones are at their starting values."""
        return pd.Series(self._source.values, dtype=float)

    def with_information(self, agents_observe: Sequence[str] | Literal["all"]) -> "Model":
        """Let agents observe these variables. "all" is perfect information."""
        changes: dict[str, Any] = {"agents_observe": None, "agents_know": ()}
        if agents_observe != "all":
            self._refuse_learning("with_information", "Learning cannot be combined with partial information.")
            changes = {
                "agents_observe": (agents_observe,) if isinstance(agents_observe, str) else tuple(agents_observe)
            }
        return replace(self, _changes=changes)

    def with_data(
        self, data: Any, *, presample: int | None = None, lik_init: int | None = None, anderson: bool = False
    ) -> "Model":
        """Use `data`: a file's path, a data frame, a mapping of series, or an array in the order of `observed`.

        All its rows are used, as they are: under `loglinear`, give logs. `presample` periods are left
        out of the likelihood. `lik_init` is 1 (stationary start), 2 (wide) or 3 (diffuse). With
        `anderson`, serially correlated errors are removed by quasi-differencing.
        """
        if lik_init not in (None, 1, 2, 3):
            raise PartialInfoError(f"lik_init={lik_init} is not supported. Use 1, 2 or 3.")
        options = {} if presample is None else {"presample": presample}
        if lik_init is not None:
            options |= {"lik_init": lik_init, "diffuse_filter": 0}
            options |= {} if learning.requested(self._settings) else {"kalman_algo": 0}
        sample = {"values": data_matrix(data, self.observed), "first_row": np.array(1)}
        changed: dict[str, Any] = {name: np.array(value) for name, value in options.items()}
        if anderson:
            changed["partialinfo"] = {**(self._settings.raw("partialinfo") or {}), "error_treatment": "anderson"}
        return replace(self, _sample=sample, _options={**self._options, **changed})

    def solve(self, parameters: Parameters | None = None) -> Solution:
        self._refuse_learning("solve", "Their economy has no fixed solution; `learning_paths` gives its history.")
        model, radius = self._linear(parameters), self._settings.number("qz_criterium")
        if isinstance(self._source, Problem):
            self._source.description.warn_of_long_leads(model)
        parts = responses(model, max(radius, ALLOW_UNIT_ROOTS))
        return Solution(parts, state_space(parts))

    def log_likelihood(self, parameters: Parameters | None = None) -> float:
        """Raises, with the cause, where the model has no solution or the likelihood is singular."""
        names, values = _split(parameters)
        likelihood = self._likelihood(names, values)
        value, cause = likelihood(values)
        if cause:
            raise likelihood.explain(values, cause)
        return value

    def estimate(
        self,
        *,
        draws: int | None = None,
        chains: int | None = None,
        particles: int | None = None,
        starts: int | None = None,
        seed: int | None = None,
        workers: int | None = None,
        scheduler: str | None = None,
        store: str | os.PathLike[str] | None = None,
        report: Callable[[str], None] | None = print,
    ) -> Estimate:
        """Find the mode and sample the posterior. What is not given follows the .mod file's `estimation`.

        `draws` is the length of each Metropolis chain, and 0 stops at the mode. `particles` selects
        sequential Monte Carlo instead. `starts` is the number of starting points for the mode.
        With `store`, a netCDF file, the draws are kept and an interrupted run resumes.
        """
        draws, seed = _whole(draws, "draws", 0), _whole(seed, "seed", 0)
        chains, particles = _whole(chains, "chains", 1), _whole(particles, "particles", 0)
        starts, workers = _whole(starts, "starts", 1), _whole(workers, "workers", 1)
        source, estimated = self._source, self._source.estimated
        estimated.check()
        posterior = Posterior(estimated, self._likelihood(estimated.names, estimated.start))
        posterior.checked(estimated.start)
        tuning = max(1000, min(draws or 20_000, 10_000))
        tuned = MetropolisSettings(20_000, scale=2.38 / len(estimated.names) ** 0.5, tune=True, tuning_draws=tuning)
        plan = plan_of(source) if isinstance(source, Problem) else Plan(sampler=tuned if estimated.bayesian else None)
        if (draws or particles) and not estimated.bayesian:
            raise PartialInfoError("Sampling needs priors. Give them, or ask for no draws.")
        if particles and (draws or chains):
            raise PartialInfoError(
                "`particles` selects another sampler than `draws` and `chains`. Give one or the other."
            )
        if particles:
            plan = replace(plan, optimisers=(), with_hessian=False, sampler=SmcSettings(particles))
        elif draws == 0:
            plan = replace(plan, sampler=None)
        elif draws or chains:
            usual = plan.sampler if isinstance(plan.sampler, MetropolisSettings) else tuned
            plan = replace(plan, sampler=replace(usual, **_given(draws=draws, chains=chains)))
        plan = replace(plan, **_given(starts=starts, seed=seed, workers=workers, scheduler=scheduler))
        plan = replace(plan, sampler=plan.sampler and replace(plan.sampler, seed=plan.seed))
        covariance: Matrix | None = None
        if isinstance(source, Problem) and isinstance(plan.sampler, MetropolisSettings):
            covariance = jumping_covariance(source)
        target = target_of(posterior, source.identity(posterior.likelihood.family))
        return run_estimation(target, plan, covariance, Path(store) if store else None, report or (lambda _: None))

    @property
    def _settings(self) -> Settings:
        return Settings(
            {**(self._source.tree["options"] if isinstance(self._source, Problem) else {}), **self._options}
        )

    def _refuse_learning(self, method: str, reason: str) -> None:
        if learning.requested(self._settings):
            raise PartialInfoError(f"`{method}` does not apply to a model whose agents learn. {reason}")

    def _family(self, names: tuple[str, ...]) -> Family:
        if names not in self._families:
            family: Any = self._source.family(names)
            self._families[names] = replace(family, template=replace(family.template, **self._changes))
        return self._families[names]

    def _linear(self, parameters: Parameters | None) -> LinearModel:
        names, values = _split(parameters)
        if not names and isinstance(self._source, Problem):  # this needs no Octave, whatever the model
            return replace(self._source.description.model(), **self._changes)
        family = self._family(names)
        return model_at(family.template, family.point(values, plain))

    def _likelihood(self, names: tuple[str, ...], values: Vector) -> Likelihood:
        if names not in self._likelihoods:
            sample = self._sample or (self._source.tree.get("sample") if isinstance(self._source, Problem) else None)
            if sample is None:
                raise PartialInfoError(
                    "The model has no data. Give them with `with_data`, or in an estimation command."
                )
            family, settings = self._family(names), self._settings
            data = prepare(family.template, sample, settings)
            self._likelihoods[names] = choose_likelihood(family, values, data, settings)
        return self._likelihoods[names]


def _split(parameters: Parameters | None) -> tuple[tuple[str, ...], Vector]:
    given = dict(() if parameters is None else parameters.items())
    try:
        values = np.array([float(value) for value in given.values()])
    except (TypeError, ValueError):
        raise PartialInfoError("Each parameter's value must be one real number.") from None
    return tuple(map(str, given)), values


def _whole(value: Any, name: str, least: int) -> int | None:
    return None if value is None else whole_number(value, f"value of `{name}`", least, 2**53)


def _given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}
