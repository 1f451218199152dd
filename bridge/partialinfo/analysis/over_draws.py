"""Responses, moments, smoothed series and forecasts over posterior draws."""

import math
import time
import warnings
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from partialinfo.analysis.forecasts import measured_means
from partialinfo.analysis.history import History, history_from
from partialinfo.analysis.intervals import Spread, quantile_spread, spread_of
from partialinfo.analysis.moments import MomentOptions, errors_together, moments, shares_by_horizon
from partialinfo.analysis.paths import trace
from partialinfo.analysis.responses import ResponseOptions, selected_responses
from partialinfo.arrays import Array, Indices, Matrix, Vector
from partialinfo.errors import PartialInfoWarning
from partialinfo.likelihood.groups import GroupLikelihood
from partialinfo.likelihood.protocol import Likelihood
from partialinfo.linalg.compiling import compiled
from partialinfo.solve.groups.economy import equations_of
from partialinfo.statespace.state_space import StateSpace
from partialinfo.terminal import Progress

SECONDS_BETWEEN_REPORTS = 3
MOST_VARIANCES = 25 * 10**7
"""The numbers that are kept, over all draws, for one kind of variance."""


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
    BELIEF_BANDS = auto()
    """Smoothed beliefs that also reflect what the data leave unknown at each draw."""
    SMOOTHED_VARIANCE = auto()
    """(periods, variables, variables), of all variables, given the whole sample."""
    FILTER_VARIANCE = auto()
    """The same given the data before each period, up to the period after the sample."""


class Quantity(NamedTuple):
    """A statistic, with the shock of a response, the periods ahead of a filtered path, or the group that believes."""

    statistic: Statistic
    shock: str = ""
    ahead: int = 0
    group: str = ""


@dataclass(frozen=True)
class DrawOptions:
    """What to compute at each draw."""

    responses: ResponseOptions | None = None
    moments: MomentOptions | None = None
    smoother: bool = False
    filter_steps: tuple[int, ...] = ()
    """Forecasts from within the sample, by how many periods they look ahead. 0 gives the updated variables."""
    smoothed_variances: bool = False
    """With them come the bands for beliefs."""
    filter_variances: bool = False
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
    for_bands = np.random.default_rng([options.seed, 2])
    stride = _stride(likelihood, len(draws)) if options.smoothed_variances or options.filter_variances else 0
    collected: dict[Quantity, list[Array]] = defaultdict(list)
    reported = time.monotonic()
    for done, values in enumerate(draws, 1):
        point, space = likelihood.state_space(values, compiled)
        found: dict[Quantity, Array] = {}
        if options.responses:
            found |= _responses(space, chosen, options.responses)
        if options.moments:
            found |= _moments(space, chosen, options.moments)
        if options.smoother or options.filter_steps or options.horizon or stride:
            history = history_from(space, point, likelihood.data, likelihood.start, compiled)
            found |= _within_sample(history, chosen, options)
            if options.horizon:
                found |= _forecasts(history, chosen, options.horizon, generator)
            if options.smoothed_variances:
                found |= _belief_bands(_believers(likelihood, values, history), chosen, for_bands)
            if stride and (done - 1) % stride == 0:
                found |= _variances(history, options)
        for quantity, array in found.items():
            collected[quantity].append(array)
        if time.monotonic() - reported > SECONDS_BETWEEN_REPORTS:
            reported = time.monotonic()
            report(Progress(f"Posterior statistics: {done} of {len(draws)} draws", done / len(draws)))
    return {quantity: _summary(quantity, arrays, options.coverage) for quantity, arrays in collected.items()}


def _summary(quantity: Quantity, arrays: list[Array], coverage: float) -> Spread:
    if quantity.statistic not in (Statistic.SMOOTHED_VARIANCE, Statistic.FILTER_VARIANCE):
        return spread_of(np.array(arrays), coverage)
    size = math.isqrt(2 * arrays[0].shape[1])
    rows, columns = np.triu_indices(size)
    places = np.zeros((size, size), dtype=int)
    places[rows, columns] = places[columns, rows] = np.arange(len(rows))
    by_period = [quantile_spread(np.array(period), coverage) for period in zip(*arrays, strict=True)]
    return Spread(*(np.stack(values, axis=-2)[..., places] for values in zip(*by_period, strict=True)))


def _stride(likelihood: Likelihood, draws: int) -> int:
    """Of how many draws one is used for the variances."""
    size = len(likelihood.family.template.economy)
    stride = math.ceil(draws * (len(likelihood.data.values) + 1) * math.comb(size + 1, 2) / MOST_VARIANCES)
    if stride > 1:
        warnings.warn(
            f"The variances of the filter and the smoother are summarised over {math.ceil(draws / stride)} of the "
            f"{draws} draws, since all would take more than {MOST_VARIANCES:.2g} numbers.",
            PartialInfoWarning,
            stacklevel=3,
        )
    return stride


def _variances(history: History, options: DrawOptions) -> dict[Quantity, Array]:
    """Only the upper triangles, to save memory."""
    rows, columns = np.triu_indices(len(history.space.model.economy))
    found = {}
    if options.smoothed_variances:
        found[Statistic.SMOOTHED_VARIANCE] = history.paths.uncertainty.smoothed("variables")
    if options.filter_variances:
        found[Statistic.FILTER_VARIANCE] = history.paths.uncertainty.before("variables")
    return {Quantity(statistic): variances[:, rows, columns] for statistic, variances in found.items()}


def _believers(likelihood: Likelihood, values: Vector, history: History) -> dict[str, History]:
    """The history with each group's beliefs, or without groups the one `history` under an empty name."""
    if not isinstance(likelihood, GroupLikelihood):
        return {"": history}
    names = [group.name for group in equations_of(likelihood.family.template).groups]
    if (solution := likelihood.solution(values, compiled)) is None:
        return dict.fromkeys(names, history)
    point = likelihood.family.point(values, compiled)
    return {
        name: history_from(solution.seen_by(name), point, likelihood.data, likelihood.start, compiled) for name in names
    }


def _belief_bands(
    believers: dict[str, History], chosen: Indices, generator: np.random.Generator
) -> dict[Quantity, Array]:
    found = {}
    for group, history in believers.items():
        beliefs = history.bands("beliefs")
        found[Quantity(Statistic.BELIEF_BANDS, group=group)] = generator.normal(*beliefs)[:, chosen]
    return found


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
