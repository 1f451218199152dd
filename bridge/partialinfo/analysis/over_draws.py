"""Responses, moments, smoothed series and forecasts over posterior draws."""

import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from partialinfo.analysis.forecasts import measured_means
from partialinfo.analysis.history import History, history_from
from partialinfo.analysis.intervals import Spread, spread_of
from partialinfo.analysis.moments import MomentOptions, errors_together, moments, shares_by_horizon
from partialinfo.analysis.paths import trace
from partialinfo.analysis.responses import ResponseOptions, selected_responses
from partialinfo.arrays import Array, Indices, Matrix
from partialinfo.likelihood.protocol import Likelihood
from partialinfo.linalg.compiling import compiled
from partialinfo.statespace.state_space import StateSpace
from partialinfo.terminal import Progress

SECONDS_BETWEEN_REPORTS = 3


class Statistic(Enum):
    """What can be summarised over draws. Paths are (periods, series), and moments have a row for each variable."""

    RESPONSES = auto()
    BELIEF_RESPONSES = auto()
    COVARIANCE = auto()
    AUTOCORRELATIONS = auto()
    CORRELATION = auto()
    SHARES = auto()
    """In the variance, with a column for each shock and a last one for all measurement errors."""
    SHARES_BY_HORIZON = auto()
    SMOOTHED = auto()
    UPDATED = auto()
    SMOOTHED_SHOCKS = auto()
    SMOOTHED_BELIEFS = auto()
    SMOOTHED_ERRORS = auto()
    FILTERED = auto()
    MEAN_FORECAST = auto()
    """It reflects doubt about the parameters only."""
    POINT_FORECAST = auto()
    """It also reflects future shocks."""
    DATA_FORECAST = auto()
    """The same for the observed series, with their measurement errors."""


class Quantity(NamedTuple):
    """A statistic, with the shock of a response or the periods ahead of a filtered path."""

    statistic: Statistic
    shock: str = ""
    ahead: int = 0


@dataclass(frozen=True)
class DrawOptions:
    """What to compute at each draw."""

    responses: ResponseOptions | None = None
    moments: MomentOptions | None = None
    smoother: bool = False
    filter_steps: tuple[int, ...] = ()
    """Forecasts from within the sample, by how many periods they look ahead. 0 gives the updated variables."""
    horizon: int = 0
    """Of forecasts from the end of the sample."""
    coverage: float = 0.9
    seed: int = 0


def summarise_over_draws(
    likelihood: Likelihood, draws: Matrix, chosen: Indices, options: DrawOptions, report: Callable[[str], None]
) -> dict[Quantity, Spread]:
    """Solve the model of `likelihood` at each row of `draws`, and summarise what `options` ask for.

    `chosen` holds the positions of the variables of interest, and `report` shows progress.
    """
    generator = np.random.default_rng([options.seed, 1])
    collected: dict[Quantity, list[Array]] = defaultdict(list)
    reported = time.monotonic()
    for done, values in enumerate(draws, 1):
        point, space = likelihood.state_space(values, compiled)
        found: dict[Quantity, Array] = {}
        if options.responses:
            found |= _responses(space, chosen, options.responses)
        if options.moments:
            found |= _moments(space, chosen, options.moments)
        if options.smoother or options.filter_steps or options.horizon:
            history = history_from(space, point, likelihood.data, likelihood.start, compiled)
            found |= _within_sample(history, chosen, options)
            if options.horizon:
                found |= _forecasts(history, chosen, options.horizon, generator)
        for quantity, array in found.items():
            collected[quantity].append(array)
        if time.monotonic() - reported > SECONDS_BETWEEN_REPORTS:
            reported = time.monotonic()
            report(Progress(f"Posterior statistics: {done} of {len(draws)} draws", done / len(draws)))
    return {quantity: spread_of(np.array(arrays), options.coverage) for quantity, arrays in collected.items()}


def _responses(space: StateSpace, chosen: Indices, options: ResponseOptions) -> dict[Quantity, Array]:
    kinds = {Statistic.RESPONSES: space.variables, Statistic.BELIEF_RESPONSES: space.beliefs}
    return {
        Quantity(statistic, shock=shock): path
        for statistic, rows in kinds.items()
        if len(rows)
        for shock, path in selected_responses(space, rows[chosen], options).items()
    }


def _moments(space: StateSpace, chosen: Indices, options: MomentOptions) -> dict[Quantity, Array]:
    rows = space.variables[chosen]
    sizes = space.layout.units[chosen]
    shocks = len(space.model.shocks)
    theory = moments(space, rows, sizes, options.lags, options.gain)
    found = {Statistic.COVARIANCE: theory.autocovariances[0]}
    if options.lags:
        found[Statistic.AUTOCORRELATIONS] = theory.autocorrelations[1:]
    if options.correlation:
        found[Statistic.CORRELATION] = theory.autocorrelations[0]
    if options.decompose:
        found[Statistic.SHARES] = errors_together(theory.shares, shocks)
    if options.horizons:
        shares = shares_by_horizon(space, rows, sizes, options.horizons)
        found[Statistic.SHARES_BY_HORIZON] = errors_together(shares, shocks)
    return {Quantity(statistic): array for statistic, array in found.items()}


def _within_sample(history: History, chosen: Indices, options: DrawOptions) -> dict[Quantity, Array]:
    model = history.space.model
    smoothed = history.paths.smoothed
    found = {}
    if options.smoother:
        found[Quantity(Statistic.SMOOTHED)] = history.levels(smoothed.variables)[:, chosen]
    if options.smoother or 0 in options.filter_steps:
        found[Quantity(Statistic.UPDATED)] = history.levels(history.paths.updated.variables)[:, chosen]
    if options.smoother:
        found[Quantity(Statistic.SMOOTHED_SHOCKS)] = smoothed.disturbances[:, : len(model.shocks)]
        if len(history.space.beliefs):
            found[Quantity(Statistic.SMOOTHED_BELIEFS)] = history.levels(smoothed.beliefs)[:, chosen]
        if model.errors:
            found[Quantity(Statistic.SMOOTHED_ERRORS)] = history.errors
    for ahead in sorted(set(options.filter_steps) - {0}):
        found[Quantity(Statistic.FILTERED, ahead=ahead)] = history.filtered(ahead)[:, chosen]
    return found


def _forecasts(
    history: History, chosen: Indices, horizon: int, generator: np.random.Generator
) -> dict[Quantity, Array]:
    space = history.space
    mean = history.forecast(horizon)
    shocks = generator.normal(size=(horizon, len(space.factor)))
    found = {
        Statistic.MEAN_FORECAST: mean[:, chosen],
        Statistic.POINT_FORECAST: (mean + trace(space, space.variables, shocks))[:, chosen],
    }
    if space.model.errors:
        found[Statistic.DATA_FORECAST] = measured_means(space.model, mean) + trace(space, space.measured, shocks)
    return {Quantity(statistic): array for statistic, array in found.items()}
