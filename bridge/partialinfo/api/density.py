"""The log posterior as a function of named values."""

import warnings
from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from partialinfo.arrays import Vector
from partialinfo.errors import PartialInfoError, PartialInfoWarning
from partialinfo.likelihood.posterior import Posterior
from partialinfo.model.names import listing
from partialinfo.workflow.problem import Problem

Parameters: TypeAlias = Mapping[str, float] | pd.Series
Values: TypeAlias = Parameters | Sequence[float] | np.ndarray | None


def names_and_values(parameters: Parameters | None) -> tuple[tuple[str, ...], Vector]:
    """Return the names in `parameters` and their values. Raises PartialInfoError if a value is no number."""
    given = dict(() if parameters is None else parameters.items())
    try:
        values = np.array([float(value) for value in given.values()])
    except (TypeError, ValueError):
        raise PartialInfoError("Each parameter's value must be one real number.") from None
    return tuple(map(str, given)), values


class _Prepared(NamedTuple):
    posterior: Posterior
    index: pd.Index


class NamedDensity:
    """What `Model.log_posterior` calls. It keeps a posterior for each set of names."""

    def __init__(self, problem: Problem) -> None:
        """Raise PartialInfoError unless `problem` has parameters to estimate."""
        problem.source.estimated.check()
        self._problem = problem
        self._estimated = problem.source.estimated
        self._prepared: dict[tuple[str, ...], _Prepared] = {}

    def __call__(self, parameters: Values, gradient: bool) -> float | tuple[float, pd.Series]:
        """Return the log posterior at `parameters` and, if `gradient` is true, its derivatives too."""
        names, values = self._in_order(parameters)
        posterior, index = self._prepared.get(names) or self._prepare(names, values)
        if not gradient:
            log_prior, log_likelihood, _ = posterior(values)
            return log_prior + log_likelihood
        found, obstacle = posterior.differentiated(values)
        if obstacle:
            warnings.warn(
                f"There is no exact gradient for {obstacle}. This one comes from central differences: it takes two "
                "likelihoods for each parameter, has about five digits, and means nothing at a jump.",
                PartialInfoWarning,
                stacklevel=3,
            )
        return found.log_prior + found.log_likelihood, pd.Series(
            found.prior_gradient + found.likelihood_gradient, index
        )

    def _in_order(self, parameters: Values) -> tuple[tuple[str, ...], Vector]:
        """The estimated parameters come first."""
        estimated = self._estimated
        if parameters is not None and not isinstance(parameters, Mapping | pd.Series):
            if np.shape(parameters) != estimated.start.shape:
                raise PartialInfoError(
                    f"Give the parameters by name, or give {len(estimated.names)} numbers in this order: "
                    f"{listing(estimated.names)}."
                )
            parameters = dict(zip(estimated.names, parameters, strict=True))
        given = dict(zip(estimated.names, estimated.start, strict=True))
        given.update(zip(*names_and_values(parameters), strict=True))
        return tuple(given), np.array(list(given.values()))

    def _prepare(self, names: tuple[str, ...], values: Vector) -> _Prepared:
        """The model's own values set the units, since it need not have a solution at the first `values` asked for."""
        own = self._problem.source.values
        start = np.array([own.get(name, value) for name, value in zip(names, values, strict=True)])
        start[: len(self._estimated.start)] = self._estimated.start
        posterior = Posterior(self._estimated, self._problem.likelihood(names, start))
        return self._prepared.setdefault(names, _Prepared(posterior, pd.Index(names)))
