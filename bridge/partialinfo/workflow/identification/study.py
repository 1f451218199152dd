"""Examining a point, and draws from the prior, under the model's information and under full information."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from partialinfo.analysis.identification.collinearity import Imitation, check_subsets, imitations
from partialinfo.analysis.identification.examination import (
    LIKELIHOOD,
    MINIMAL_SYSTEM,
    MOMENTS,
    REDUCED_FORM,
    Examination,
    ExaminationOptions,
    examine,
)
from partialinfo.arrays import Vector
from partialinfo.errors import PartialInfoError, Unsolvable
from partialinfo.estimate.density import Report
from partialinfo.estimate.messages import occasionally, require, warn
from partialinfo.estimate.randomness import Stream, generator_for
from partialinfo.linalg.compiling import plain
from partialinfo.model import causes
from partialinfo.model.estimated import Estimated
from partialinfo.model.family import Point
from partialinfo.model.names import listing, positions
from partialinfo.terminal import Progress
from partialinfo.workflow.identification.solvers import solver_for
from partialinfo.workflow.problem import Problem

MOST_DRAWS = 100_000
MOST_PERIODS = 100_000
TRIES_PER_DRAW = 50
SAMPLES_PER_DRAW = 5


@dataclass(frozen=True, eq=False)
class StudyOptions:
    """What to examine, and where."""

    point: ExaminationOptions = field(default_factory=ExaminationOptions)
    draws: int = 0
    """How many draws from the prior, at which the model can be examined, to look for."""
    uniform: bool = False
    """Whether to draw evenly from the range of each prior instead."""
    largest_set: int = 0
    """The size up to which to look for the other parameters that best imitate each one."""
    seed: int = 0


class Examined(NamedTuple):
    """One point under the model's own information and, if that is less, under full information."""

    own: Examination
    informed: Examination | None


class PriorStudy(NamedTuple):
    """The draws from the prior that could be examined, and the number of the others by cause."""

    draws: list[Examined]
    rejections: dict[str, int]


class Study(NamedTuple):
    """All that an analysis of identification found about the parameters `names`."""

    names: tuple[str, ...]
    options: StudyOptions
    point: Examined
    imitations: list[Imitation]
    """Through the moments, by sets of 1, 2, ... other parameters."""
    prior: PriorStudy | None
    notes: tuple[str, ...]
    comparison_failure: str
    """Why the model could not be examined under full information, if that was tried and failed."""


def usual_samples(periods: int) -> int:
    """Return how many samples of so many `periods` to simulate if the user does not say."""
    return int(np.clip(30_000 // periods, SAMPLES_PER_DRAW, 100))


def usual_names(problem: Problem) -> tuple[str, ...]:
    """Return the estimated parameters of `problem` or, without any, its standard errors and then all its parameters.

    Parameters that have no value, and measurement errors that have no variance, are left out.
    """
    if problem.source.estimated.names:
        return problem.source.estimated.names
    model = problem.linear()
    values = problem.source.values
    names = [name for name, value in values.items() if np.isfinite(value) and (value or name not in model.errors)]
    return tuple(sorted(names, key=lambda name: name not in model.shocks + model.errors))


def study_identification(
    problem: Problem, names: tuple[str, ...], changed: Mapping[str, float], options: StudyOptions, report: Report
) -> Study:
    """Examine the parameters `names` of `problem` at one point, and then over their prior, as `options` say.

    The point has the model's own values, except for those in `changed`. `report` shows progress. Raises
    PartialInfoError if the model has no solution there, or is of a kind whose data have no fixed law.
    """
    _check(problem, names, options)
    known = {**problem.source.values, **changed}
    positions(names, list(known), "parameter")
    values = np.array([known[name] for name in names])
    held = {name: value for name, value in changed.items() if name not in names}
    model = problem.linear((*names, *held), np.append(values, list(held.values())))
    problem.solve(model, problem.radius)  # for its warnings
    first_period = problem.data.first_period if problem.data else 1
    at_point = replace(options.point, first_period=None if problem.options.demean else first_period)
    examiner = _Examiner(problem, names, held, options.seed)
    progress = occasionally(report)

    def show(index: int) -> None:
        progress(Progress(f"Identification: parameter {index + 1} of {len(names)}", index / len(names)))

    own = examiner.examine(values, at_point, 0, show)
    at_point = replace(at_point, lags=own.lags, adds_lags=False, given_draws=None)
    notes = _notes(own, options.point)
    informed = None
    failure = ""
    if model.agents_observe is not None or model.groups is not None:
        try:
            informed = examiner.examine(values, replace(at_point, criteria=(MOMENTS,)), 0, show, informed=True)
        except PartialInfoError as error:
            failure = f"There is no comparison with full information. {error}"
            notes.append(failure)
    closest = []
    if options.largest_set:
        moments = own.findings[MOMENTS]
        largest = min(options.largest_set, len(names) - 1)
        closest = imitations(moments.jacobian[moments.rows], ~moments.verdict.no_effect, largest)
    point = Examined(own, informed)
    prior = _over_prior(examiner, point, replace(options, point=at_point), progress) if options.draws else None
    return Study(names, options, point, closest, prior, tuple(notes), failure)


def _check(problem: Problem, names: Sequence[str], options: StudyOptions) -> None:
    kind = problem.options
    require(
        kind.learning is None,
        "The command identification is not supported under learning: beliefs move with the sample, so the data have "
        "no fixed moments. Examine the rational model, and the curvature of the posterior for the rules of learning.",
    )
    for wanted, option in ((kind.var_lags is not None, "dsge_var"), (kind.time_varying, "likelihood='time_varying'")):
        require(not wanted, f"Identification is not supported with {option}, which changes the law of the data.")
    require(problem.linear().observed, "The model has no observed variables. Declare them with varobs.")
    require(names, "There are no parameters to identify. Name some, or list them in an estimated_params block.")
    require(options.point.periods <= MOST_PERIODS, f"The limit on the periods of a sample is {MOST_PERIODS:,}.")
    require(options.draws <= MOST_DRAWS, f"The limit on draws from the prior is {MOST_DRAWS:,}.")
    check_subsets(len(names), options.largest_set)
    estimated = problem.source.estimated
    with_prior = [name for name, each in zip(estimated.names, estimated.priors, strict=True) if each.shape != "none"]
    if options.draws and (without := [name for name in names if name not in with_prior]):
        raise PartialInfoError(
            f"Draws from the prior (prior_mc) need one for every parameter, and {listing(without)} has none. "
            "Give priors, or examine one point."
        )


def _notes(found: Examination, options: ExaminationOptions) -> list[str]:
    notes = []
    if MOMENTS in found.findings and found.lags > options.lags:
        notes.append(f"There were fewer moments than parameters, so their lags were raised to {found.lags}.")
    if MINIMAL_SYSTEM in options.criteria and MINIMAL_SYSTEM not in found.findings:
        notes.append(
            "The criterion of the minimal system is left out, since it needs as many independent observed series as "
            "shocks and measurement errors. The spectrum and the likelihood answer the same question."
        )
    if options.strength and LIKELIHOOD not in found.strengths:
        notes.append(
            "The likelihood is singular, since some combination of the observed series is known in advance. Its rank "
            "is that of all autocovariances, and strength comes from the moments alone."
        )
    return notes


class _Examiner(NamedTuple):
    problem: Problem
    names: tuple[str, ...]
    held: Mapping[str, float]
    seed: int

    def examine(
        self,
        values: Vector,
        options: ExaminationOptions,
        position: int,
        progress: Callable[[int], None] = lambda _: None,
        informed: bool = False,
    ) -> Examination:
        problem = self.problem
        family = problem.family((*self.names, *self.held))

        def point_at(moved: Vector) -> Point:
            return family.point(np.append(moved, list(self.held.values())), plain)

        template = family.template
        if informed:
            template = replace(template, agents_observe=None, agents_know=(), groups=None)
        with np.errstate(all="ignore"):
            solver = solver_for(template, point_at, problem.radius, with_means=not problem.options.demean)
            generator = generator_for(self.seed, Stream.IDENTIFICATION, 0, position)
            return examine(solver, self.names, values, options, generator, progress)


def _prior_draw(estimated: Estimated, names: Sequence[str], uniform: bool, generator: np.random.Generator) -> Vector:
    shares = generator.random(len(estimated.names))
    if uniform:
        low, high = estimated.support()
        require(np.isfinite(high - low).all(), "prior_range needs priors whose range is finite. Raise prior_trunc.")
        values = low + shares * (high - low)
    else:
        shares = estimated.truncation + shares * (1 - 2 * estimated.truncation)
        values = np.array([prior.quantile(share) for prior, share in zip(estimated.priors, shares, strict=True)])
    return values[[estimated.names.index(name) for name in names]]


def _over_prior(examiner: _Examiner, point: Examined, options: StudyOptions, progress: Report) -> PriorStudy:
    own = replace(options.point, samples=SAMPLES_PER_DRAW, criteria=tuple(point.own.findings))
    informed = replace(own, criteria=(), strength=False)
    estimated = examiner.problem.source.estimated
    draws: list[Examined] = []
    rejections: Counter[str] = Counter()
    for position in range(1, TRIES_PER_DRAW * options.draws + 1):
        progress(Progress(f"Identification: {len(draws)} of {options.draws} draws", len(draws) / options.draws))
        generator = generator_for(options.seed, Stream.IDENTIFICATION, 1, position)
        values = _prior_draw(estimated, examiner.names, options.uniform, generator)
        try:
            found = examiner.examine(values, own, position)
        except (PartialInfoError, np.linalg.LinAlgError) as error:
            rejections[_cause(error)] += 1
            continue
        try:
            counterpart = examiner.examine(values, informed, position, informed=True) if point.informed else None
        except (PartialInfoError, np.linalg.LinAlgError):
            counterpart = None
        draws.append(Examined(_slimmed(found), counterpart))
        if len(draws) == options.draws:
            return PriorStudy(draws, dict(rejections))
    reasons = "; ".join(f"{cause}: {count}" for cause, count in rejections.most_common())
    shortfall = f"Only {len(draws)} of {position} draws from the prior could be examined ({reasons})."
    require(draws, f"{shortfall} Move the priors to where the model has a solution.")
    warn(shortfall)
    return PriorStudy(draws, dict(rejections))


def _cause(error: Exception) -> str:
    if isinstance(error, Unsolvable) and error.cause == causes.NOT_STATIONARY:
        return "unit root in the data"
    if isinstance(error, Unsolvable) and error.cause:
        return causes.DESCRIPTIONS[error.cause]
    return "solution or derivatives could not be computed"


def _slimmed(found: Examination) -> Examination:
    """Drop the long Jacobians, which nothing reads at a draw."""
    nothing = np.zeros((0, found.values.size))
    findings = {
        name: each._replace(values=nothing[:, 0], jacobian=nothing, rows=np.zeros(0, dtype=np.int64))
        if name in (REDUCED_FORM, MINIMAL_SYSTEM)
        else each
        for name, each in found.findings.items()
    }
    return found._replace(findings=findings)
