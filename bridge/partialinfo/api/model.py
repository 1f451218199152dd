"""A model whose parameters can be changed and estimated."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, overload

import pandas as pd

from partialinfo.api.density import NamedDensity, Parameters, Values, names_and_values
from partialinfo.api.estimates import Estimate, run_estimation
from partialinfo.api.identification import Identification, identification_of, options_from_keywords
from partialinfo.api.solution import Solution, data_matrix
from partialinfo.arrays import Vector
from partialinfo.dynare.options.estimation import estimation_options, plan_of, sampler_named
from partialinfo.dynare.read.source import DynareSource
from partialinfo.errors import PartialInfoError
from partialinfo.likelihood.protocol import Likelihood
from partialinfo.linalg.compiling import explaining_waits
from partialinfo.model.linear import LinearModel
from partialinfo.model.numbers import whole_number
from partialinfo.statespace.starts import DIFFUSE, STATIONARY, WIDE
from partialinfo.terminal import reporting
from partialinfo.workflow.estimation import Estimation
from partialinfo.workflow.estimation_options import EstimationOptions, Overrides
from partialinfo.workflow.problem import DataSet, Problem


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """A model with its parameters, priors and data. Get one from `load`, `from_matrices` or `from_function`.

    Parameters are named as in Dynare: a shock's or an observable's name stands for its standard
    error, and "corr a, b" for a correlation.
    """

    _problem: Problem

    @property
    def variables(self) -> tuple[str, ...]:
        """The names of the variables, with any auxiliary ones that Dynare added."""
        return self._problem.linear().variables

    @property
    def shocks(self) -> tuple[str, ...]:
        """The names of the shocks."""
        return self._problem.linear().shocks

    @property
    def observed(self) -> tuple[str, ...]:
        """The names of the variables in the data."""
        return self._problem.linear().observed

    @property
    def parameters(self) -> pd.Series:
        """The values used wherever no other is given. Estimated ones are at their starting values."""
        return pd.Series(self._problem.source.values, dtype=float)

    @property
    def estimated(self) -> tuple[str, ...]:
        """The names of the parameters to estimate, in the order of their priors."""
        return self._problem.source.estimated.names

    def with_information(self, agents_observe: Sequence[str] | Literal["all"]) -> "Model":
        """Return a copy whose agents see the variables and shocks `agents_observe`. "all" is perfect information.

        A model with groups takes only "all", which removes them.
        """
        information: dict[str, Any] = {"agents_observe": None, "agents_know": (), "groups": None}
        if agents_observe != "all":
            if self._problem.groups:
                raise PartialInfoError("The model has groups of agents. Change what they see with `with_groups`.")
            self._refuse_learning("with_information", "Learning cannot be combined with partial information.")
            names = (agents_observe,) if isinstance(agents_observe, str) else tuple(agents_observe)
            information = {"agents_observe": names, "groups": None}
        return Model(replace(self._problem, information=information))

    def with_groups(
        self,
        groups: Mapping[str, Mapping[str, Any]],
        agents: Sequence[str | None] | None = None,
        *,
        tolerance: float | None = None,
    ) -> "Model":
        """Return a copy with these `groups` of agents, in place of any that the model has.

        Each name maps to `observe`, a list of variables and shocks or "all"; `private_noise`, a standard error for some
        of those; and `knows_past`. For example {"firms": {"observe": ["x", "u"], "private_noise": {"x": 2}}}. In a
        model from a .mod file, a standard error may be a parameter's name. `agents` names the group of each equation,
        or None for the model's other agents, and by default follows the model's tags. `tolerance` is the largest
        residual to accept.
        """
        self._refuse_learning("with_groups", "Learning cannot be combined with partial information.")
        if agents is None and (earlier := self._problem.information.get("groups")):
            agents = earlier.tags[: self._problem.linear().declared]
        found = self._problem.source.groups_from(groups, agents, tolerance)
        return Model(replace(self._problem, information={**self._problem.information, "groups": found}))

    def with_data(
        self, data: Any, *, presample: int | None = None, lik_init: int | None = None, anderson: bool = False
    ) -> "Model":
        """Return a copy with `data`: a path, a data frame, a mapping of series, or an array in the order of `observed`.

        All its rows are used, as they are: under `loglinear`, give logs. `presample` periods are left
        out of the likelihood. `lik_init` is 1 (stationary start), 2 (wide) or 3 (diffuse). With
        `anderson`, serially correlated errors are removed by quasi-differencing.
        """
        options = self._problem.options
        if lik_init is not None:
            if lik_init not in (STATIONARY, WIDE, DIFFUSE):
                raise PartialInfoError(f"lik_init={lik_init} is not supported. Use 1, 2 or 3.")
            options = replace(options, start=options.start._replace(kind=int(lik_init)))
        if (periods := _whole(presample, "presample", 0)) is not None:
            options = replace(options, presample=periods)
        if anderson:
            options = replace(options, anderson=True)
        return Model(replace(self._problem, data=DataSet(data_matrix(data, self.observed)), options=options))

    def solve(self, parameters: Parameters | None = None) -> Solution:
        """Return the solution, with the values in `parameters`, such as {"kappa": 0.2}, in place of the model's own.

        Raises PartialInfoError, with the cause, where there is no unique one.
        """
        self._refuse_learning("solve", "Their economy has no fixed solution; `learning_paths` gives its history.")
        return Solution(self._problem.solve(self._linear(parameters), self._problem.radius))

    def log_likelihood(self, parameters: Parameters | None = None) -> float:
        """Return the log likelihood of the data, with the values in `parameters` in place of the model's own.

        Raises PartialInfoError, with the cause, where the model has no solution or the likelihood is singular.
        """
        names, values = names_and_values(parameters)
        likelihood = self._likelihood(names, values)
        value, cause = likelihood(values)
        if cause:
            raise likelihood.explain(values, cause)
        return value

    @overload
    def log_posterior(self, parameters: Values = None, gradient: Literal[False] = False) -> float: ...

    @overload
    def log_posterior(self, parameters: Values = None, *, gradient: Literal[True]) -> tuple[float, pd.Series]: ...

    def log_posterior(self, parameters: Values = None, gradient: bool = False) -> float | tuple[float, pd.Series]:
        """Return the log prior plus the log likelihood or, with `gradient`, that and its derivatives by name.

        `parameters` holds values by name, in place of the model's own, or is an array in the order of `estimated`.
        The gradient covers the estimated parameters and any others that are named. It is exact, or else a warning says
        why it comes from differences. Outside the priors, and where the model has no solution, the result is -inf
        with a gradient of NaN, so that any sampler can use it. `log_likelihood` then says what is wrong.

            value, slopes = model.log_posterior({"kappa": 0.2}, gradient=True)
        """
        return self._density(parameters, gradient)

    @cached_property
    def _density(self) -> NamedDensity:
        return NamedDensity(self._problem)

    def estimate(
        self,
        *,
        draws: int | None = None,
        chains: int | None = None,
        effective_draws: int | None = None,
        sampler: str | None = None,
        particles: int | None = None,
        starts: int | None = None,
        seed: int | None = None,
        workers: int | None = None,
        scheduler: str | None = None,
        store: str | os.PathLike[str] | None = None,
        report: Callable[[str], None] | None = print,
    ) -> Estimate:
        """Find the mode, sample the posterior and return the result. What is not given follows the .mod file.

        `draws` is the length of each of the Markov `chains`, and 0 stops at the mode. With `effective_draws`
        they stop as soon as every parameter has that many, and `draws` is their cap. `sampler` is "mixture", which
        moves between modes and is the default, or "random_walk". `particles` selects sequential Monte Carlo instead.
        `starts` is the number of starts of the optimiser, besides the search that chains bring. The same `seed`
        gives the same draws, whatever the number of threads in `workers` or the Dask `scheduler`.
        With `store`, a netCDF file, the draws are kept and an interrupted run resumes. Progress is one bar on a
        terminal, and a few lines elsewhere. Give a function as `report` to get every line, or None for silence.
        """
        overrides = Overrides(
            draws=_whole(draws, "draws", 0),
            chains=_whole(chains, "chains", 1),
            particles=_whole(particles, "particles", 0),
            starts=_whole(starts, "starts", 1),
            seed=_whole(seed, "seed", 0),
            workers=_whole(workers, "workers", 1),
            scheduler=scheduler,
            effective_draws=_whole(effective_draws, "effective_draws", 1),
            sampler=sampler,
        )
        source = self._problem.source
        source.estimated.check()
        if isinstance(source, DynareSource):
            plan = overrides.applied_to(plan_of(source), source.estimated, sampler_named(source))
            options = estimation_options(source, plan)
        else:
            options = EstimationOptions(overrides.applied_to(None, source.estimated))
        with reporting(report) as shown, explaining_waits(shown):
            return run_estimation(Estimation(self._problem, options, shown), Path(store) if store else None)

    def identification(
        self,
        parameters: Parameters | None = None,
        *,
        names: Sequence[str] | None = None,
        lags: int = 1,
        autocorrelations: bool = False,
        periods: int = 300,
        strength: bool = True,
        prior_draws: int = 0,
        prior_range: bool = False,
        seed: int = 0,
        report: Callable[[str], None] | None = print,
    ) -> Identification:
        """Find which parameters the observed variables can identify, and how strongly. No data are needed.

        The point has the values in `parameters` in place of the model's own. `names` are the parameters in question:
        by default the estimated ones or, without any, all parameters and standard errors. The criterion of the moments
        uses `lags` of autocovariances, or of `autocorrelations`. `strength` is that in a sample of `periods`.
        `prior_draws` more points are drawn from the priors or, with `prior_range`, evenly from their ranges. The same
        `seed` gives the same draws. `report` gets each line of progress, and None shows none.

            print(model.identification(prior_draws=100))
        """
        options = options_from_keywords(lags, autocorrelations, periods, strength, prior_draws, prior_range, seed)
        with reporting(report) as report:
            return identification_of(self._problem, parameters, names, options, report)

    def _refuse_learning(self, method: str, reason: str) -> None:
        if self._problem.options.learning:
            raise PartialInfoError(f"`{method}` does not apply to a model whose agents learn. {reason}")

    def _linear(self, parameters: Parameters | None) -> LinearModel:
        return self._problem.linear(*names_and_values(parameters))

    def _likelihood(self, names: tuple[str, ...], values: Vector) -> Likelihood:
        return self._problem.likelihood(names, values)


def _whole(value: Any, name: str, least: int) -> int | None:
    return None if value is None else whole_number(value, f"value of `{name}`", least, 2**53)
