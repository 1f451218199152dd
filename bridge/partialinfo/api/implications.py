"""What an estimate implies: responses, forecasts, smoothed series and decompositions, with their bands."""

import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from partialinfo.analysis.intervals import Spread
from partialinfo.api.attachments import GIVE_THE_MODEL, Attachments, RunSettings
from partialinfo.api.density import Parameters, names_and_values
from partialinfo.api.describing import names_of, of_beliefs, shares_title
from partialinfo.api.model import Model
from partialinfo.api.samples import dates, numbered
from partialinfo.api.tables import Table, by_statistic, titled, with_totals
from partialinfo.arrays import Array, Indices, Vector
from partialinfo.dynare.options.analysis import subsample_size
from partialinfo.dynare.read.source import DynareSource
from partialinfo.errors import PartialInfoError, PartialInfoWarning
from partialinfo.estimate.convergence import first_kept_draw
from partialinfo.estimate.density import Report
from partialinfo.estimate.storage.chains import Chains
from partialinfo.estimate.summary import thin
from partialinfo.likelihood.groups import GroupLikelihood, for_differences
from partialinfo.linalg.compiling import explaining_waits
from partialinfo.model.names import listing, positions
from partialinfo.model.numbers import probability, whole_number
from partialinfo.terminal import is_watched, reporting
from partialinfo.workflow.estimation import posterior_of
from partialinfo.workflow.estimation_options import usual_subsample
from partialinfo.workflow.posterior_analysis import PosteriorAnalysis

At: TypeAlias = Literal["draws", "mode", "mean"] | Parameters | None

SAME_LOG_POSTERIOR = 1e-3
MOST_PERIODS = 100_000
_MOST_REMEMBERED = 4
_DECILES = [f"{tenth}0%" for tenth in range(1, 10)]
_PLACES = {"mode": "the posterior mode", "mean": "the posterior mean", "values": "the given parameters"}


class _Request(NamedTuple):
    """The parameters at which a result is wanted, and how to summarise it."""

    analysis: PosteriorAnalysis
    at: str
    deciles: bool
    report: Report

    @property
    def draws(self) -> int:
        return len(self.analysis.values) if self.at == "draws" else 0


class Implications:
    """The methods of `Estimate` that solve its model again."""

    table: pd.DataFrame
    log_posterior: float
    bayesian: bool
    doubts: tuple[str, ...]
    _attached: Attachments

    def impulse_responses(
        self,
        shock: str,
        periods: int = 40,
        *,
        variables: Sequence[str] | None = None,
        beliefs: bool | str = False,
        at: At = None,
        draws: int | None = None,
        seed: int | None = None,
        coverage: float | None = None,
        deciles: bool = False,
    ) -> Table:
        """Return the deviations from the steady state after one standard deviation of a shock in period 1.

        Args:
            shock: A shock's name, or "VARIABLE_error" for a measurement error.
            periods: The length of the responses.
            variables: The variables wanted. By default, all that the model declares.
            beliefs: True gives agents' estimates of the variables in place of the true values. In a model with
                groups, give a group's name.
            at: "draws" for statistics over the posterior, "mode", "mean", or values by name, with the mode for the
                other parameters. By default it is "draws" if the posterior was sampled, and "mode" if not.
            draws: How many draws to use, chosen at random. By default as many as Dynare's `sub_draws`: a quarter
                of one chain's kept draws, and at most 1,200.
            seed: It makes that choice. By default it is the estimation's.
            coverage: The probability between "low" and "high". By default it is `mh_conf_sig`, or 0.9.
            deciles: Whether to add the statistics "10%" to "90%".

        Returns:
            A row for each period, and a column for each statistic and variable. The statistics over draws are "mean",
                "median", "sd", and "low" and "high", the ends of the shortest interval. At one set of parameters there
                is only "mean".

        Example:
            >>> responses = estimate.impulse_responses("e_demand", 12, variables=["gap"])
            >>> width = responses["high"] - responses["low"]
        """
        with self._asking(at, draws, seed, coverage, deciles) as request:
            positions([shock], request.analysis.model.disturbances, "shock")
            periods = _periods(periods)
            chosen, labels = _chosen(request, variables)
            group = self._believer(beliefs)
            found = request.analysis.responses(shock, periods, chosen, bool(beliefs), group, request.report)
        title = f"Responses{of_beliefs(beliefs)} to one standard deviation of {shock}"
        return self._table(request, _statistics(request, found), numbered(periods), labels, title, looks_ahead=True)

    def forecast(
        self,
        periods: int = 8,
        *,
        variables: Sequence[str] | None = None,
        shocks: bool = True,
        measured: bool = False,
        at: At = None,
        draws: int | None = None,
        seed: int | None = None,
        coverage: float | None = None,
        deciles: bool = False,
    ) -> Table:
        """Return the levels of the variables in the periods after the sample, with any trends.

        Args:
            periods: How far to look ahead.
            variables: The variables wanted. By default, all that the model declares.
            shocks: Whether the bands reflect future shocks. False leaves only the doubt about the parameters.
            measured: True forecasts the observed series, with their measurement errors.
            at: As in `impulse_responses`.
            draws: As in `impulse_responses`.
            seed: It chooses the draws and the future shocks. By default it is the estimation's.
            coverage: As in `impulse_responses`.
            deciles: As in `impulse_responses`.

        Returns:
            A row for each date, and the columns of `impulse_responses`. At one set of parameters, the bands are exact
                normal ones.

        Example:
            >>> expected = estimate.forecast(4)["mean"]
        """
        if measured and not shocks:
            raise PartialInfoError("`measured` adds future measurement errors, which `shocks=False` leaves out.")
        with self._asking(at, draws, seed, coverage, deciles) as request:
            self._attached.model()._refuse_announced_paths()
            analysis = request.analysis
            periods = _periods(periods)
            if measured:
                variables = analysis.model.observed if variables is None else _as_names(variables)
                positions(variables, analysis.model.observed, "observed variable")
            chosen, labels = _chosen(request, variables)
            if request.draws or not shocks:
                statistics = _statistics(request, analysis.forecast(periods, chosen, shocks, measured, request.report))
            else:
                statistics = _exact_forecast(request, periods, chosen, measured)
        doubts = ["the parameters"] if request.draws else []
        doubts += ["future shocks"] if shocks else []
        remark = f"The bands reflect doubt about {' and '.join(doubts)}, and about nothing else." if doubts else ""
        title = "Forecasts of the data" if measured else "Forecasts"
        return self._table(request, statistics, self._dates(periods), labels, title, remark, looks_ahead=True)

    def smoothed(
        self,
        *,
        variables: Sequence[str] | None = None,
        beliefs: bool | str = False,
        at: At = None,
        draws: int | None = None,
        seed: int | None = None,
        coverage: float | None = None,
        deciles: bool = False,
    ) -> Table:
        """Return the expected levels of the variables in each period, given the whole sample.

        Args:
            variables: The variables wanted. By default, all that the model declares.
            beliefs: True gives what agents took the variables to be at the time. In a model with groups, give a
                group's name.
            at: As in `impulse_responses`.
            draws: As in `impulse_responses`.
            seed: As in `impulse_responses`.
            coverage: As in `impulse_responses`.
            deciles: As in `impulse_responses`.

        Returns:
            A row for each date, and the columns of `impulse_responses`. The bands reflect doubt about the parameters.

        Example:
            >>> mistakes = estimate.smoothed(beliefs=True)["mean"] - estimate.smoothed()["mean"]
        """
        with self._asking(at, draws, seed, coverage, deciles) as request:
            chosen, labels = _chosen(request, variables)
            found = request.analysis.smoothed(chosen, bool(beliefs), self._believer(beliefs), request.report)
        title = f"Smoothed values{of_beliefs(beliefs)}"
        return self._table(
            request, _statistics(request, found), self._dates(), labels, title, _only_parameters(request)
        )

    def smoothed_shocks(
        self,
        *,
        at: At = None,
        draws: int | None = None,
        seed: int | None = None,
        coverage: float | None = None,
        deciles: bool = False,
    ) -> Table:
        """Return the expected shocks and measurement errors in each period, given the whole sample.

        Args:
            at: As in `impulse_responses`.
            draws: As in `impulse_responses`.
            seed: As in `impulse_responses`.
            coverage: As in `impulse_responses`.
            deciles: As in `impulse_responses`.

        Returns:
            A row for each date, and a column for each statistic and shock. An error is named "VARIABLE_error".

        Example:
            >>> worst = estimate.smoothed_shocks()["mean"]["e_demand"].idxmin()
        """
        with self._asking(at, draws, seed, coverage, deciles) as request:
            statistics = _statistics(request, request.analysis.smoothed_shocks(request.report))
        labels = pd.Index(request.analysis.model.disturbances, name="shock")
        return self._table(request, statistics, self._dates(), labels, "Smoothed shocks", _only_parameters(request))

    def variance_decomposition(
        self,
        horizon: int | None = None,
        *,
        variables: Sequence[str] | None = None,
        at: At = None,
        draws: int | None = None,
        seed: int | None = None,
        coverage: float | None = None,
        deciles: bool = False,
    ) -> Table:
        """Return each shock's share in each variable's variance, with agents' gain held fixed.

        Args:
            horizon: If given, the variance is that of a forecast for so many periods ahead.
            variables: The variables wanted. By default, all that the model declares.
            at: As in `impulse_responses`.
            draws: As in `impulse_responses`.
            seed: As in `impulse_responses`.
            coverage: As in `impulse_responses`.
            deciles: As in `impulse_responses`.

        Returns:
            A row for each variable, and a column for each statistic and shock. Any measurement errors share one column.
                The means of a row add up to 1, or are NaN where the variance is zero or infinite.

        Example:
            >>> shares = estimate.variance_decomposition(4)["mean"]
        """
        with self._asking(at, draws, seed, coverage, deciles) as request:
            horizon = None if horizon is None else _periods(horizon)
            chosen, rows = _chosen(request, variables)
            found = request.analysis.variance_shares(horizon, chosen, request.report)
        model = request.analysis.model
        labels = pd.Index([*model.shocks, *(["measurement errors"] if model.errors else [])], name="shock")
        statistics = {name: values[:, : len(labels)] for name, values in _statistics(request, found).items()}
        return self._table(request, statistics, rows, labels, shares_title(horizon), looks_ahead=True)

    def historical_decomposition(
        self,
        variable: str,
        *,
        at: At = None,
        draws: int | None = None,
        seed: int | None = None,
        coverage: float | None = None,
        deciles: bool = False,
    ) -> Table:
        """Return each shock's part in the smoothed deviation of one variable from its steady state and trend.

        Args:
            variable: The variable's name.
            at: As in `impulse_responses`. Dynare's `shock_decomposition` uses "mean".
            draws: As in `impulse_responses`.
            seed: As in `impulse_responses`.
            coverage: As in `impulse_responses`.
            deciles: As in `impulse_responses`.

        Returns:
            A row for each date, and a column for each statistic and shock. The shocks and measurement errors are
                followed by "initial", the part of the state before the sample and of any drift in learners' beliefs,
                and by "total".

        Example:
            >>> parts = estimate.historical_decomposition("gap", at="mode")["mean"]
        """
        with self._asking(at, draws, seed, coverage, deciles) as request:
            (place,), _ = _chosen(request, [variable])
            statistics = _statistics(request, request.analysis.contributions(place))
        labels = pd.Index(with_totals(request.analysis.model.disturbances, "initial"), name="shock")
        title = f"Historical decomposition of {variable}"
        return self._table(request, statistics, self._dates(), labels, title, _only_parameters(request))

    @property
    def _settings(self) -> RunSettings:
        return self._attached.settings or RunSettings()

    @property
    def _was_sampled(self) -> bool:
        return "mean" in self.table

    def _chains(self, remedy: str = "") -> Chains:
        if self._attached.chains is not None:
            return self._attached.chains
        reason = self._attached.why_missing("draws")
        if not self._was_sampled:
            reason = "This estimation stopped at the mode, so it has no draws. Ask for some with `draws` or mh_replic."
        raise PartialInfoError(f"{reason} {remedy}".strip())

    def _coverage(self, coverage: float | None) -> float:
        return probability(self._settings.coverage if coverage is None else coverage, "coverage")

    def _point(self, at: At) -> pd.Series:
        """The estimated parameters at one point, followed by any others that `at` names."""
        if isinstance(at, str):
            if at == "mean" and not self._was_sampled:
                raise PartialInfoError('This estimation stopped at the mode, so it has no mean. Use at="mode".')
            positions([at], ("mode", "mean"), "value of `at`")
            return self.table[at]
        if not (at is None or hasattr(at, "items")):
            raise PartialInfoError('`at` must be "draws", "mode", "mean", or the values of parameters by name.')
        names, values = names_and_values(at)
        return pd.Series(self.table["mode"].to_dict() | dict(zip(names, values, strict=True)))

    def _mismatch(self, model: Model) -> str | None:
        """Why `model` is not the one that was estimated, if it is not."""
        if model.estimated != tuple(self.table.index):
            return f"it estimates {listing(model.estimated) or 'nothing'}, and not {listing(list(self.table.index))}"
        posterior = posterior_of(model._problem)
        mode: Vector = self.table["mode"].to_numpy(copy=True)
        log_prior, log_likelihood, _ = posterior(mode)
        found = [log_prior + log_likelihood]
        if isinstance(posterior.likelihood, GroupLikelihood):  # the search for the mode used the finer one
            found.append(log_prior + posterior.likelihood.refined()(mode)[0])
        if any(abs(each - self.log_posterior) < SAME_LOG_POSTERIOR for each in found):
            return None
        return f"its log posterior at the mode is {found[-1]:.4f}, and not {self.log_posterior:.4f}"

    def _checked_model(self) -> Model:
        model = self._attached.model()
        if not self._attached.is_checked:
            if mismatch := self._mismatch(model):
                warnings.warn(
                    f"The stored model does not reproduce this estimate: {mismatch}. Results that are computed now "
                    f"may not belong to it. Estimate the model again. Or else: {GIVE_THE_MODEL}",
                    PartialInfoWarning,
                    stacklevel=5,
                )
            self._attached.is_checked = True
        return model

    @cached_property
    def _analyses(self) -> dict[Any, PosteriorAnalysis]:
        return {}

    @contextmanager
    def _asking(
        self, at: At, draws: int | None, seed: int | None, coverage: float | None, deciles: bool
    ) -> Iterator[_Request]:
        if at is None:
            at = "draws" if self._was_sampled else "mode"
        place = at if isinstance(at, str) else "values"
        positions([place], ("draws", "mode", "mean") if isinstance(at, str) else ("values",), "value of `at`")
        if place != "draws" and draws is not None:
            raise PartialInfoError(f"`draws` has no meaning at {_PLACES[place]}. Leave it out.")
        seed = self._settings.seed if seed is None else whole_number(seed, "value of `seed`", 0, 2**53)
        coverage = self._coverage(coverage)
        with reporting(print if sys.stdout and is_watched(sys.stdout) else None) as shown, explaining_waits(shown):
            problem = self._checked_model()._problem
            estimated = problem.source.estimated
            likelihood = problem.likelihood(estimated.names, estimated.start)
            names = estimated.names
            if place == "draws":
                chains = self._chains('For results without bands, use at="mode".')
                values = thin(chains, self._settings.drop, self._subsample(chains, draws), seed)
            else:
                point = self._point(at)
                names = tuple(point.index)
                values = np.array(point, dtype=float, ndmin=2)
                likelihood = for_differences(problem.likelihood(names, values[0]))
            key = (names, values.tobytes(), coverage, seed)
            analysis = self._analyses.pop(key, None) or PosteriorAnalysis(likelihood, values, coverage, seed)
            self._analyses[key] = analysis
            if len(self._analyses) > _MOST_REMEMBERED:
                del self._analyses[next(iter(self._analyses))]
            yield _Request(analysis, place, deciles, shown)

    def _subsample(self, chains: Chains, draws: int | None) -> int:
        if draws is not None:
            return whole_number(draws, "value of `draws`", 1, 2**53)
        kept = chains.draws - self._first_kept(chains)
        source = self._attached.model()._problem.source
        asked = subsample_size(source.settings, kept) if isinstance(source, DynareSource) else 0
        return asked or usual_subsample(kept)

    def _first_kept(self, chains: Chains) -> int:
        return first_kept_draw(chains, self._settings.drop)

    def _believer(self, beliefs: bool | str) -> str | None:
        """The group whose `beliefs` are wanted; None for all agents or for the true values."""
        model = self._attached.model()
        if not beliefs:
            return None
        if model.learns:
            raise PartialInfoError(
                "Agents who learn see the variables, and their beliefs are about coefficients. "
                "For those, call learning_paths(estimate.model, estimate.mode)."
            )
        if not model.groups:
            if isinstance(beliefs, str):
                raise PartialInfoError(f"The model has no groups, so none is called '{beliefs}'. Ask for beliefs=True.")
            return None
        if isinstance(beliefs, str):
            positions([beliefs], model.groups, "group")
            return beliefs
        if len(model.groups) > 1:
            raise PartialInfoError(
                f"Name one of the groups {listing(model.groups)}, as in beliefs='{model.groups[0]}'."
            )
        return model.groups[0]

    def _dates(self, ahead: int = 0) -> pd.Index:
        data = self._attached.model()._problem.data
        assert data is not None
        return dates(data, ahead)

    def _table(
        self,
        request: _Request,
        statistics: dict[str, Array],
        rows: pd.Index,
        labels: pd.Index,
        title: str,
        remark: str = "",
        looks_ahead: bool = False,
    ) -> Table:
        analysis = request.analysis
        problem = self._attached.model()._problem
        frame = by_statistic(statistics, rows, labels)
        if request.draws:
            notes = [
                f"Over {request.draws:,} posterior draws, chosen with seed {analysis.seed}. "
                f"A mean of so many has a standard error of at least {request.draws**-0.5:.2g} times its sd."
            ]
        else:
            is_maximum = request.at == "mode" and not self.bayesian
            notes = [f"At {'the maximum of the likelihood' if is_maximum else _PLACES[request.at]}."]
        if "low" in statistics:
            notes.append(f"The bands hold {100 * analysis.coverage:g}% of the probability.")
        notes.append(remark)
        if problem.options.learning and looks_ahead:
            notes.append("Agents' beliefs stay as they are at the end of the sample.")
        if problem.options.var_lags is not None:
            notes.append("This is the DSGE model's result, and not the VAR's.")
        if problem.options.time_varying:
            notes.append("Agents' gain is the steady one.")
        if self.doubts and request.at in ("draws", "mean"):
            notes.append("The draws are in doubt: see the estimate's warnings.")
        facts = {"at": request.at, "draws": request.draws, "coverage": analysis.coverage, "seed": analysis.seed}
        return titled(frame, title, " ".join(filter(None, notes)), names_of(problem.source), **facts)


def _periods(periods: int) -> int:
    return whole_number(periods, "number of periods", 1, MOST_PERIODS)


def _as_names(variables: Sequence[str]) -> list[str]:
    return [variables] if isinstance(variables, str) else list(variables)


def _chosen(request: _Request, variables: Sequence[str] | None) -> tuple[Indices, pd.Index]:
    model = request.analysis.model
    names = list(model.variables[: model.declared]) if variables is None else _as_names(variables)
    if not names:
        raise PartialInfoError("`variables` is empty. Name some, or leave it out for all.")
    return positions(names, model.economy, "variable"), pd.Index(names, name="variable")


def _only_parameters(request: _Request) -> str:
    return "They reflect doubt about the parameters only." if request.draws else ""


def _statistics(request: _Request, spread: Spread) -> dict[str, Array]:
    if not request.draws:
        return {"mean": spread.mean}
    statistics = {
        "mean": spread.mean,
        "median": spread.median,
        "sd": np.sqrt(spread.variance),
        "low": spread.low,
        "high": spread.high,
    }
    return statistics | dict(zip(_DECILES, spread.deciles, strict=True)) if request.deciles else statistics


def _exact_forecast(request: _Request, periods: int, chosen: Indices, measured: bool) -> dict[str, Array]:
    coverages = [request.analysis.coverage, *([0.8, 0.6, 0.4, 0.2] if request.deciles else [])]
    found, *inner = request.analysis.exact_forecasts(periods, chosen, measured, coverages)
    statistics = {"mean": found.mean, "low": found.low, "high": found.high}
    if inner:
        deciles = [*(each.low for each in inner), found.mean, *(each.high for each in reversed(inner))]
        statistics |= dict(zip(_DECILES, deciles, strict=True))
    return statistics
