"""Estimating models without the end of the sample, and scoring their forecasts of it."""

import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from partialinfo.analysis.forecasts import predictions_of_data
from partialinfo.analysis.history import history_from
from partialinfo.analysis.scores import Outcomes, Score, outcomes, score
from partialinfo.arrays import Matrix
from partialinfo.errors import PartialInfoError
from partialinfo.estimate.density import Report
from partialinfo.estimate.messages import occasionally, require
from partialinfo.estimate.procedure import Plan
from partialinfo.estimate.samplers.metropolis_setup import MetropolisSettings
from partialinfo.likelihood.learning import LearningLikelihood
from partialinfo.linalg.compiling import compiled, plain
from partialinfo.model.names import listing
from partialinfo.terminal import Progress
from partialinfo.workflow.estimation import Draws, Estimation
from partialinfo.workflow.estimation_options import EstimationOptions
from partialinfo.workflow.problem import Problem

MOST_FORECAST_DRAWS = 200
MOST_HELD_BACK = 5000
ALL_SERIES = "(all)"


class Entrant(NamedTuple):
    """A model with its whole sample, and the plan by which to estimate it; None if it has nothing to estimate."""

    problem: Problem
    plan: Plan | None


class Place(NamedTuple):
    """What a score is about."""

    horizon: int
    series: str
    """An observed variable, or ALL_SERIES."""
    model: str


class Contest(NamedTuple):
    """The scores, and the parameters that each model's forecasts used: (draws, estimated), with one row at a mode."""

    scores: dict[Place, Score]
    values: dict[str, Matrix]


def hold_contest(entrants: Mapping[str, Entrant], held_back: int, horizons: Sequence[int], report: Report) -> Contest:
    """Estimate the `entrants` without their last `held_back` periods, and score their forecasts at the `horizons`.

    Gaps are against the first entrant. `report` shows progress. Raises PartialInfoError unless all have the same data,
    and nothing in them can have come from the periods that are held back.
    """
    for name, entrant in entrants.items():
        _check(name, entrant.problem, held_back)
    require(
        max(horizons) <= held_back,
        f"A horizon of {max(horizons)} is longer than the {held_back} periods held back. Hold back more.",
    )
    series = _shared_series({name: each.problem for name, each in entrants.items()})
    found = {}
    values = {}
    for name, entrant in entrants.items():
        try:
            found[name], values[name] = _forecast(name, entrant, series, held_back, horizons, report)
        except PartialInfoError as error:
            raise PartialInfoError(f"{name}: {error}") from None
    reference = next(iter(found.values()))
    scores = {
        Place(horizon, label, name): score(own[horizon], reference[horizon], column, horizon)
        for horizon in horizons
        for column, label in enumerate((ALL_SERIES, *series))
        for name, own in found.items()
    }
    return Contest(scores, values)


def _check(name: str, problem: Problem, held_back: int) -> None:
    options = problem.options
    if problem.data is None:
        raise PartialInfoError(f"{name} has no data. Give them with `with_data`, or in an estimation command.")
    periods = len(problem.data.values)
    require(
        periods - held_back > options.presample,
        f"Holding back {held_back} of the {periods} periods leaves none to estimate {name} on. Hold back fewer.",
    )
    require(
        not np.isnan(problem.data.values[-held_back:]).all(),
        f"The last {held_back} periods of the data of {name} are all missing. End the sample earlier.",
    )
    require(
        not (options.learning and options.learning.read_beliefs),
        f"{name} reads its initial beliefs from a file, which may rest on the periods that are held back. Use an "
        "algorithm whose initial beliefs follow the rational solution, such as 603.",
    )
    for wanted, option in (
        (options.var_lags is not None, "dsge_var"),
        (options.time_varying, "likelihood='time_varying'"),
    ):
        require(not wanted, f"{name} uses {option}, whose forecasts cannot be scored. Leave that option out.")


def _in_order(problem: Problem, series: Sequence[str]) -> list[int]:
    observed = problem.linear().observed
    return [observed.index(name) for name in series]


def _shared_series(problems: Mapping[str, Problem]) -> tuple[str, ...]:
    (first, model), *others = problems.items()
    assert model.data is not None
    series = model.linear().observed
    remedy = "Forecasts can be compared only on the same data."
    for name, problem in others:
        assert problem.data is not None
        own = problem.linear().observed
        require(set(own) == set(series), f"{name} observes {listing(own)}, but {first} {listing(series)}. {remedy}")
        ours = problem.data.values[:, _in_order(problem, series)]
        theirs = model.data.values
        require(len(ours) == len(theirs), f"{name} has {len(ours)} periods, but {first} {len(theirs)}. {remedy}")
        for row, column in np.argwhere(~np.isclose(ours, theirs, rtol=1e-9, atol=0.0, equal_nan=True))[:1]:
            raise PartialInfoError(
                f"In period {row + 1}, {series[column]} is {ours[row, column]:.10g} for {name}, but "
                f"{theirs[row, column]:.10g} for {first}. {remedy}"
            )
    return series


def _afresh(plan: Plan) -> Plan:
    """Whatever would keep values or chains from an estimation on the whole sample is taken out of `plan`."""
    sampler = plan.sampler
    if isinstance(sampler, MetropolisSettings):
        sampler = replace(sampler, extend=False, recover=False)
    optimisers = plan.optimisers or Plan().optimisers
    return replace(plan, optimisers=optimisers, max_iterations=None, with_hessian=sampler is not None, sampler=sampler)


def _evenly_spaced(draws: Draws) -> Matrix:
    """Kept draws in the order of their chains, so that batches of them are nearly independent."""
    chains = draws.chains
    first = draws.summary.first_draw
    count = min(chains.draws - first, max(1, MOST_FORECAST_DRAWS // chains.chains))
    chosen = first + np.arange(count) * (chains.draws - first) // count
    return np.vstack([chains.read(chain, int(at), int(at) + 1)[0] for chain in range(chains.chains) for at in chosen])


def _estimated(early: Problem, plan: Plan, report: Report) -> Matrix:
    estimation = Estimation(early, EstimationOptions(_afresh(plan)), report)
    estimation.starting_density()
    with tempfile.TemporaryDirectory() as folder:
        store = Path(folder) / "chains.nc"
        mode = estimation.find_mode(store).values
        return mode[None] if plan.sampler is None else _evenly_spaced(estimation.sample(store, mean_is_used=False))


def _forecast(
    name: str, entrant: Entrant, series: Sequence[str], held_back: int, horizons: Sequence[int], report: Report
) -> tuple[dict[int, Outcomes], Matrix]:
    """The outcomes at each horizon, with a first axis of draws and in the order of `series`, and those draws."""
    problem, plan = entrant
    assert problem.data is not None
    data = np.array(problem.data.values, dtype=float)
    known = len(data) - held_back
    early = replace(problem, data=problem.data._replace(values=data[:known]))
    estimated = problem.source.estimated
    draws = estimated.start[None]
    if plan is not None:
        report(f"Estimating {name} on the first {known} periods.")
        draws = _estimated(early, plan, report)
    likelihood = early.likelihood(estimated.names, estimated.start)
    # Any means that are taken out, and the centre of the trend's clock, stay those of the early periods.
    seen = likelihood.data
    whole = seen._replace(values=data - seen.means, clock=seen.clock[0] + np.arange(len(data)))
    if isinstance(likelihood, LearningLikelihood):
        likelihood = replace(likelihood, data=whole)
    run = compiled if len(draws) > 1 else plain
    progress = occasionally(report)
    found: dict[int, list[Outcomes]] = {horizon: [] for horizon in horizons}
    for done, values in enumerate(draws):
        progress(Progress(f"Forecasts of {name}: {done} of {len(draws)} draws", done / len(draws)))
        point, space = likelihood.state_space(values, run)
        predictions = predictions_of_data(history_from(space, point, whole, likelihood.start, run), max(horizons))
        for horizon in horizons:
            found[horizon].append(outcomes(predictions, data, known, horizon))
    columns = [0, *(1 + place for place in _in_order(problem, series))]
    stacked = {horizon: Outcomes(*np.swapaxes(np.array(each)[..., columns], 0, 1)) for horizon, each in found.items()}
    return stacked, draws
