"""A model whose parameters can be changed and estimated."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, overload

import pandas as pd

from partialinfo.api.density import NamedDensity, Parameters, Values, names_and_values
from partialinfo.api.describing import MOST_LISTED, contents, group_names, names_of, who_sees_what
from partialinfo.api.identification import Identification, identification_of, options_from_keywords
from partialinfo.api.samples import data_set, dates
from partialinfo.api.solution import Solution
from partialinfo.api.tables import Page, Printable
from partialinfo.arrays import Vector
from partialinfo.dynare.options.estimation import estimation_options, plan_of, sampler_named
from partialinfo.dynare.read.source import DynareSource
from partialinfo.errors import PartialInfoError
from partialinfo.estimate.procedure import Plan
from partialinfo.likelihood.protocol import Likelihood
from partialinfo.linalg.compiling import explaining_waits
from partialinfo.model.linear import LinearModel
from partialinfo.model.names import listing
from partialinfo.model.numbers import whole_number
from partialinfo.model.priors import Prior
from partialinfo.statespace.starts import DIFFUSE, STATIONARY, WIDE
from partialinfo.terminal import reporting
from partialinfo.workflow.estimate_file import Content, packed
from partialinfo.workflow.estimation import Estimation
from partialinfo.workflow.estimation_options import EstimationOptions, Overrides
from partialinfo.workflow.problem import Problem

if TYPE_CHECKING:
    from partialinfo.api.estimates import Estimate


@dataclass(frozen=True, eq=False, repr=False)
class Model(Printable):
    """A model with its parameters, priors and data. Get one from `load`, `from_matrices` or `from_function`.

    Parameters are named as in Dynare: a shock's or an observable's name stands for its standard
    error, and "corr a, b" for a correlation. A model never changes: each `with_` method returns a copy.

    Example:
        >>> model = partialinfo.load("partial.mod")
        >>> model.shocks
        ('e_demand', 'e_cost', 'e_policy')
    """

    _problem: Problem
    _changes: tuple[Content, ...] = ()
    """The calls that made it from its source. A saved estimate holds them, and `attachments` repeats them."""

    @property
    def name(self) -> str:
        """The name of its .mod file, without the ending; "model" if it has none."""
        source = self._problem.source
        return source.tree["model"]["name"] if isinstance(source, DynareSource) else "model"

    @property
    def variables(self) -> tuple[str, ...]:
        """The names of the variables, with any auxiliary ones that Dynare added."""
        return self._problem.linear().variables

    @property
    def declared(self) -> tuple[str, ...]:
        """The names of the variables, without those auxiliary ones."""
        linear = self._problem.linear()
        return linear.variables[: linear.declared]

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

    @property
    def priors(self) -> dict[str, Prior]:
        """The prior of each estimated parameter, with its `shape`, `mean` and `sd`. Maximum likelihood has none."""
        estimated = self._problem.source.estimated
        return dict(zip(estimated.names, estimated.priors, strict=True)) if estimated.bayesian else {}

    @property
    def long_names(self) -> dict[str, str]:
        """The `long_name` of each variable, shock and parameter that has one in the .mod file."""
        return dict(names_of(self._problem.source).long)

    @property
    def tex_names(self) -> dict[str, str]:
        """The TeX name, without dollar signs, of each variable, shock and parameter that has one there."""
        return dict(names_of(self._problem.source).tex)

    @property
    def data(self) -> pd.DataFrame | None:
        """The sample, with its dates and a column for each observed variable; None if the model has no data."""
        data = self._problem.data
        return None if data is None else pd.DataFrame(data.values, dates(data), self.observed, copy=True)

    @property
    def learns(self) -> bool:
        """Whether its agents learn, in place of having rational expectations."""
        return self._problem.options.learning is not None

    @property
    def agents_observe(self) -> tuple[str, ...] | None:
        """What agents observe, or None for everything. With groups, it is only about the untagged equations."""
        return None if self.learns else self._problem.linear().agents_observe

    @property
    def groups(self) -> tuple[str, ...]:
        """The names of the groups of agents. "untagged" is among them if equations without a tag hold expectations."""
        return group_names(self._problem.linear())

    @property
    def information(self) -> str:
        """Who sees what, in words."""
        if learning := self._problem.options.learning:
            method = "a Kalman filter" if learning.rules.kalman else "a constant gain"
            return f"Agents observe everything, and learn how to forecast with {method}."
        return who_sees_what(self._problem.linear())

    def with_information(self, agents_observe: Sequence[str] | Literal["all"]) -> "Model":
        """Return a copy whose agents see something else.

        Args:
            agents_observe: The variables and shocks that they see, or "all" for perfect information. A model with
                groups takes only "all", which removes them.

        Example:
            >>> model.with_information("all").information
            'Agents observe everything.'
        """
        information: dict[str, Any] = {"agents_observe": None, "agents_know": (), "groups": None}
        if agents_observe != "all":
            if self._problem.groups:
                raise PartialInfoError("The model has groups of agents. Change what they see with `with_groups`.")
            self._refuse_learning("with_information", "Learning cannot be combined with partial information.")
            names = (agents_observe,) if isinstance(agents_observe, str) else tuple(agents_observe)
            information = {"agents_observe": names, "groups": None}
            agents_observe = names
        return self._changed(
            replace(self._problem, information=information), "with_information", agents_observe=agents_observe
        )

    def with_groups(
        self,
        groups: Mapping[str, Mapping[str, Any]],
        agents: Sequence[str | None] | None = None,
        *,
        tolerance: float | None = None,
    ) -> "Model":
        """Return a copy with these groups of agents, in place of any that the model has.

        Args:
            groups: For each group's name, `observe`, a list of variables and shocks or "all"; `private_noise`, a
                standard error for some of those; and `knows_past`. In a model from a .mod file, a standard error may
                be a parameter's name.
            agents: The group of each equation, or None for the model's other agents. By default it follows the
                model's tags.
            tolerance: The largest residual to accept.

        Example:
            >>> firms = {"observe": ["gap", "inflation"], "private_noise": {"gap": 2}}
            >>> dispersed = model.with_groups({"firms": firms}, [None, "firms", None, None, None])
        """
        self._refuse_learning("with_groups", "Learning cannot be combined with partial information.")
        if agents is None and (earlier := self._problem.information.get("groups")):
            agents = earlier.tags[: self._problem.linear().declared]
        found = self._problem.source.groups_from(groups, agents, tolerance)
        problem = replace(self._problem, information={**self._problem.information, "groups": found})
        return self._changed(problem, "with_groups", groups=groups, agents=agents, tolerance=tolerance)

    def with_data(
        self, data: Any, *, presample: int | None = None, lik_init: int | None = None, anderson: bool = False
    ) -> "Model":
        """Return a copy with these data. All their rows are used, as they are: under `loglinear`, give logs.

        Args:
            data: A path, a data frame, a mapping of series, or an array in the order of `observed`. Any dates label
                the results of an estimate.
            presample: The number of periods that only start the filter, and are left out of the likelihood.
            lik_init: How the filter starts: 1 (stationary), 2 (wide) or 3 (diffuse).
            anderson: Whether serially correlated errors are removed by quasi-differencing.

        Example:
            >>> recent = model.with_data(model.data.tail(60), presample=4)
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
        sample = data_set(data, self.observed)
        problem = replace(self._problem, data=sample, options=options)
        kept = {"values": sample.values, "first_date": sample.first_date}
        return self._changed(problem, "with_data", data=kept, presample=presample, lik_init=lik_init, anderson=anderson)

    def solve(self, parameters: Parameters | None = None) -> Solution:
        """Return the solution.

        Args:
            parameters: Values by name, in place of the model's own.

        Raises:
            PartialInfoError: With the cause, where there is no unique solution.

        Example:
            >>> solution = model.solve({"kappa": 0.2, "e_cost": 0.5})
        """
        self._refuse_learning("solve", "Their economy has no fixed solution; `learning_paths` gives its history.")
        equilibrium = self._problem.solve(self._linear(parameters), self._problem.radius)
        return Solution(equilibrium, names_of(self._problem.source))

    def log_likelihood(self, parameters: Parameters | None = None) -> float:
        """Return the log likelihood of the data.

        Args:
            parameters: Values by name, in place of the model's own.

        Raises:
            PartialInfoError: With the cause, where the model has no solution or the likelihood is singular.

        Example:
            >>> gain = model.log_likelihood({"kappa": 0.2}) - model.log_likelihood()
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
        """Return the log prior plus the log likelihood and, if asked, its derivatives.

        Outside the priors, and where the model has no solution, the result is -inf with a gradient of NaN, so that any
        sampler can use it. `log_likelihood` then says what is wrong.

        Args:
            parameters: Values by name, in place of the model's own, or an array in the order of `estimated`.
            gradient: Whether to return the derivatives too, by the estimated parameters and any others that are named.
                They are exact, or else a warning says why they come from differences.

        Example:
            >>> value, slopes = model.log_posterior({"kappa": 0.2}, gradient=True)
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
    ) -> "Estimate":
        """Find the mode, sample the posterior and return the result. What is not given follows the .mod file.

        Args:
            draws: The length of each Markov chain. 0 stops at the mode.
            chains: The number of chains.
            effective_draws: The chains stop as soon as every parameter has so many. `draws` is then their cap.
            sampler: "mixture", which moves between modes and is the default, "random_walk" or "nuts".
            particles: Selects sequential Monte Carlo, with so many particles.
            starts: The number of starts of the optimiser, besides the search that chains bring.
            seed: The same seed gives the same draws, whatever the `workers` or the `scheduler`.
            workers: The number of threads. By default there is one for each core.
            scheduler: The address of a Dask scheduler.
            store: A netCDF file for the draws, from which an interrupted run resumes. Without it they are in a
                temporary file until `Estimate.save`.
            report: By default progress is one bar on a terminal, and a few lines elsewhere. Give a function to get
                every line, or None for silence.

        Example:
            >>> at_mode = model.estimate(draws=0, report=None)
        """
        from partialinfo.api.estimates import run_estimation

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
        plan = self._plan(overrides)
        options = estimation_options(source, plan) if isinstance(source, DynareSource) else EstimationOptions(plan)
        with reporting(report) as shown, explaining_waits(shown):
            return run_estimation(self, Estimation(self._problem, options, shown), Path(store) if store else None)

    def _plan(self, overrides: Overrides) -> Plan:
        source = self._problem.source
        source.estimated.check()
        if isinstance(source, DynareSource):
            return overrides.applied_to(plan_of(source), source.estimated, sampler_named(source))
        return overrides.applied_to(None, source.estimated)

    def _changed(self, problem: Problem, call: str, **arguments: Any) -> "Model":
        """The model of `problem`, which this `call` made."""
        if not isinstance(problem.source, DynareSource):  # it cannot be stored
            return Model(problem)
        return Model(problem, (*self._changes, {"call": call, "arguments": packed(arguments)}))

    def _about_data(self) -> str:
        observed = listing(self.observed, MOST_LISTED)
        if self._problem.data is None:
            return f"Observed, with no data yet: {observed}" if observed else ""
        periods = dates(self._problem.data)
        span = f", {periods[0]} to {periods[-1]}" if isinstance(periods, pd.PeriodIndex) else ""
        return f"Data: {len(periods)} periods of {observed}{span}"

    def _page(self) -> Page:
        title = f"Model {self.name}" if isinstance(self._problem.source, DynareSource) else "Model"
        try:
            lines = [*contents(self._problem.linear()), self.information, self._about_data()]
        except PartialInfoError as error:  # printing must not fail
            return Page(title, [str(error)])
        if self.estimated:
            method = "with priors" if self.priors else "by maximum likelihood"
            lines.append(f"To estimate {method}: {listing(self.estimated, MOST_LISTED)}")
        return Page(title, lines)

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

        Args:
            parameters: Values by name, in place of the model's own.
            names: The parameters in question. By default they are the estimated ones or, without any, all parameters
                and standard errors.
            lags: Of the autocovariances in the criterion of the moments.
            autocorrelations: Whether that criterion takes autocorrelations instead.
            periods: The length of the sample that the strength is for.
            strength: Whether to find the strength as well as the ranks.
            prior_draws: How many more points to draw from the priors.
            prior_range: Whether to draw evenly from the range of each prior instead.
            seed: The same seed gives the same draws.
            report: Shows progress, as in `estimate`.

        Example:
            >>> found = model.identification(names=["kappa", "e_cost"], strength=False, report=None)
            >>> int(found.ranks["likelihood"])
            2
        """
        options = options_from_keywords(lags, autocorrelations, periods, strength, prior_draws, prior_range, seed)
        with reporting(report) as report:
            return identification_of(self._problem, parameters, names, options, report)

    def _refuse_learning(self, method: str, reason: str) -> None:
        if self._problem.options.learning:
            raise PartialInfoError(f"`{method}` does not apply to a model whose agents learn. {reason}")

    def _refuse_announced_paths(self) -> None:
        if isinstance(source := self._problem.source, DynareSource):
            source.description.refuse_announced_paths()

    def _linear(self, parameters: Parameters | None) -> LinearModel:
        return self._problem.linear(*names_and_values(parameters))

    def _likelihood(self, names: tuple[str, ...], values: Vector) -> Likelihood:
        return self._problem.likelihood(names, values)


def _whole(value: Any, name: str, least: int) -> int | None:
    return None if value is None else whole_number(value, f"value of `{name}`", least, 2**53)
