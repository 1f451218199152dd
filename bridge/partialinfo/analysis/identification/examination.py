"""Every criterion of identification, and its strength, at one point."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from partialinfo.analysis.identification import statistics
from partialinfo.analysis.identification.candidates import Candidate
from partialinfo.analysis.identification.collinearity import Collinearity, collinearity
from partialinfo.analysis.identification.differences import (
    Derivatives,
    Neighbours,
    Solver,
    differentiate,
    neighbourhood,
)
from partialinfo.analysis.identification.information import (
    Information,
    filter_slopes,
    information_from,
    simulate_data,
    stationary_samples,
    whitened_moments,
)
from partialinfo.analysis.identification.rank import RankVerdict, judge, triangle
from partialinfo.analysis.simulation import unit_shocks
from partialinfo.arrays import Indices, Matrix, Vector
from partialinfo.errors import PartialInfoError

REDUCED_FORM = "reduced_form"
MINIMAL_SYSTEM = "minimal_system"
SPECTRUM = "spectrum"
MOMENTS = "moments"
LIKELIHOOD = "likelihood"
CRITERIA = (REDUCED_FORM, MINIMAL_SYSTEM, SPECTRUM, MOMENTS, LIKELIHOOD)
MOST_ADDED_LAGS = 10
MOST_DERIVATIVES = 100_000_000
MOST_WEIGHED_MOMENTS = 5000
_USUAL_LEAST_SLOPE = 1e-8


@dataclass(frozen=True, eq=False)
class ExaminationOptions:
    """What to examine at a point. The criterion LIKELIHOOD always is."""

    criteria: tuple[str, ...] = CRITERIA
    lags: int = 1
    adds_lags: bool = True
    """Whether to raise `lags` until there are as many moments that move as there are parameters."""
    correlations: bool = False
    frequencies: int = 5000
    strength: bool = True
    periods: int = 300
    first_period: float | None = 1
    """What multiplies a trend in the first period. None centres the clock."""
    samples: int = 100
    """How many are simulated for the likelihood's information."""
    tolerance: float | None = None
    """A further threshold for the singular values of each Jacobian, once it is in Dynare's form."""
    least_slope: float | None = None
    """A statistic whose derivatives are all smaller is left out."""
    normalise: bool = True
    """Whether Dynare's form has each row divided by its largest entry."""
    order: Indices | None = None
    """Of the variables in the reduced form."""
    given_draws: Matrix | None = field(default=None, repr=False)
    """(shocks with a variance, more than `periods`): standard normals for one more sample, which is their end."""


class Finding(NamedTuple):
    """One criterion at one point."""

    values: Vector
    jacobian: Matrix
    """(values, parameters). For SPECTRUM and LIKELIHOOD it is a square matrix with the same Gram matrix."""
    rows: Indices
    """The rows of `jacobian` that some parameter moves."""
    verdict: RankVerdict
    collinearity: Collinearity

    @property
    def gram(self) -> Matrix:
        """The Jacobian's transpose times itself."""
        return self.jacobian.T @ self.jacobian


class Examination(NamedTuple):
    """What was found at the parameters' `values`."""

    values: Vector
    lags: int
    findings: dict[str, Finding]
    """By criterion. MINIMAL_SYSTEM is absent where it does not apply."""
    strengths: dict[str, Information]
    """By MOMENTS and LIKELIHOOD. The second is absent where the likelihood is singular."""
    of_given_sample: Information | None
    """The information in the sample of `given_draws` alone."""


def examine(
    solver: Solver,
    names: Sequence[str],
    values: Vector,
    options: ExaminationOptions,
    generator: np.random.Generator,
    progress: Callable[[int], None],
) -> Examination:
    """Examine the solutions of `solver` near the `values` of the parameters `names`, as `options` say.

    `generator` simulates the samples, and `progress` hears the position of each parameter as it is reached. Raises
    PartialInfoError if there is no solution or no derivative.
    """
    base = solver(values)
    _check_size(base, values.size, options)
    wanted = _statistics(base, options)
    watched = [each for name, each in wanted.items() if name in (LIKELIHOOD, REDUCED_FORM)]
    around = []
    for index, name in enumerate(names):
        progress(index)
        around.append(neighbourhood(solver, values, index, name, base, watched))
    observed = base.mean.size
    trends = any((pairs[0].higher.trend != base.trend).any() for pairs in around)
    lags = options.lags
    findings = {}
    for name, statistic in wanted.items():
        found = differentiate(statistic, base, around)
        if name == MOMENTS:
            lags = _enough_lags(found, observed, trends, options)
            found = found.rows(statistics.moment_rows(observed, lags, trends=trends))
        elif name == REDUCED_FORM and not trends:
            found = found.rows(np.arange(found.values.size - observed))
        findings[name] = _finding(found, name in (SPECTRUM, LIKELIHOOD), options)
    found_so_far = Examination(values, lags, findings, {}, None)
    return _with_strength(found_so_far, base, around, trends, options, generator) if options.strength else found_so_far


def _check_size(base: Candidate, parameters: int, options: ExaminationOptions) -> None:
    observed = base.mean.size
    rows = {
        "the number of frequencies (grid_nbr)": (SPECTRUM in options.criteria) * options.frequencies // 2 * observed,
        "the number of lags": options.lags * observed,
        "the number of periods or of samples": options.strength * options.periods * (options.samples + observed),
    }
    for what, count in rows.items():
        if count * observed * parameters > MOST_DERIVATIVES:
            raise PartialInfoError(f"That needs more than {MOST_DERIVATIVES:,} derivatives. Lower {what}.")
    if options.strength and MOMENTS in options.criteria and options.lags * observed**2 > MOST_WEIGHED_MOMENTS:
        raise PartialInfoError(
            f"The strength of more than {MOST_WEIGHED_MOMENTS:,} moments cannot be computed. Lower the number of lags, "
            "or leave out the strength."
        )


def _statistics(base: Candidate, options: ExaminationOptions) -> dict[str, statistics.Implication]:
    periods = options.periods
    given = np.zeros(0, dtype=np.int64) if options.order is None else options.order
    order = np.concatenate([given, np.arange(given.size, len(base.space.variables))])
    most_lags = max(options.lags, MOST_ADDED_LAGS * options.adds_lags)
    builders: dict[str, Callable[[], statistics.Implication | None]] = {
        REDUCED_FORM: lambda: statistics.reduced_form_statistic(base, periods, order),
        MINIMAL_SYSTEM: lambda: statistics.minimal_statistic(base, periods),
        SPECTRUM: lambda: statistics.spectrum_statistic(base, periods, options.frequencies),
        MOMENTS: lambda: statistics.moments_statistic(base, periods, most_lags, correlations=options.correlations),
        # A Gaussian likelihood depends on these alone, and derivatives at further lags follow from them.
        LIKELIHOOD: lambda: statistics.moments_statistic(base, periods, min(periods - 1, 2 * len(base.transition) + 1)),
    }
    built = {name: builders[name]() for name in CRITERIA if name in (*options.criteria, LIKELIHOOD)}
    return {name: statistic for name, statistic in built.items() if statistic is not None}


def _enough_lags(found: Derivatives, observed: int, trends: bool, options: ExaminationOptions) -> int:
    moving = found.moving()
    for lags in range(options.lags, MOST_ADDED_LAGS if options.adds_lags else 0):
        if moving[statistics.moment_rows(observed, lags, trends=trends)].sum() >= found.scales.size:
            return lags
    return max(options.lags, MOST_ADDED_LAGS * options.adds_lags)


def _finding(found: Derivatives, is_gram: bool, options: ExaminationOptions) -> Finding:
    """For a criterion that `is_gram`, Dynare judges the Gram matrix in the form of correlations."""
    largest = np.abs(found.slopes).max(axis=1)
    jacobian = found.slopes
    rows = np.flatnonzero(found.moving() & (largest > (options.least_slope or _USUAL_LEAST_SLOPE)))
    judged = found
    if is_gram:
        jacobian = triangle(found.slopes)
        rows = np.arange(len(jacobian))
        lengths = np.linalg.norm(jacobian, axis=0)
        usual = jacobian / np.where(lengths > 0, lengths, 1.0) if options.normalise else jacobian
    else:
        usual = jacobian[rows] / (largest[rows, None] if options.normalise else 1.0)
        if options.least_slope:
            judged = found.rows(rows)
    tolerance = options.tolerance and options.tolerance ** (0.5 if is_gram else 1.0)
    verdict = judge(judged, usual / tolerance if tolerance else None)
    values = np.zeros(0) if is_gram else found.values
    return Finding(values, jacobian, rows, verdict, collinearity(usual, ~verdict.no_effect))


def _with_strength(
    found: Examination,
    base: Candidate,
    around: Sequence[Sequence[Neighbours]],
    trends: bool,
    options: ExaminationOptions,
    generator: np.random.Generator,
) -> Examination:
    periods = options.periods
    clock = np.arange(periods, dtype=np.float64)
    clock += (1 - periods) / 2 if options.first_period is None else options.first_period
    strengths = {}
    if MOMENTS in found.findings:  # correlations hold the same information, since the variances come with them
        slopes = differentiate(statistics.moments_statistic(base, periods, found.lags), base, around).slopes
        slopes = slopes[statistics.moment_rows(base.mean.size, found.lags, trends=trends)]
        rows = whitened_moments(base, slopes, found.lags, clock, trends=trends)
        strengths[MOMENTS] = information_from(rows, np.zeros(0), found.findings[MOMENTS].verdict)
    data = stationary_samples(base, periods, options.samples, generator)
    if options.given_draws is not None:
        shocks = unit_shocks(options.given_draws, base.space.model.covariance, options.given_draws.shape[1])
        given = simulate_data(base, np.zeros((len(base.transition), 1)), shocks.transpose(1, 2, 0))
        data = np.concatenate([data, given[-periods:]], axis=2)
    filtered = filter_slopes(base, [pairs[-1] for pairs in around], data, clock)
    if filtered is None:
        return found._replace(strengths=strengths)
    verdict = found.findings[LIKELIHOOD].verdict
    fixed = triangle(filtered.of_variances)
    own, last = np.split(filtered.of_errors, [options.samples])
    strengths[LIKELIHOOD] = information_from(fixed, own, verdict)
    of_given = information_from(fixed, last, verdict) if len(last) else None
    return found._replace(strengths=strengths, of_given_sample=of_given)
