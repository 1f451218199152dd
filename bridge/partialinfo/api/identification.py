"""Whether the data can tell a model's parameters apart."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

from partialinfo.analysis.identification.examination import LIKELIHOOD, MOMENTS, ExaminationOptions
from partialinfo.api.density import Parameters, names_and_values
from partialinfo.api.tables import Page, Printable, Table, titled
from partialinfo.errors import PartialInfoError
from partialinfo.estimate.density import Report
from partialinfo.model.numbers import whole_number
from partialinfo.workflow.identification import summaries
from partialinfo.workflow.identification.study import (
    MOST_DRAWS,
    MOST_PERIODS,
    PriorStudy,
    Study,
    StudyOptions,
    study_identification,
    usual_names,
    usual_samples,
)
from partialinfo.workflow.problem import Problem


@dataclass(frozen=True, eq=False, repr=False)
class Identification(Printable):
    """What `Model.identification` found. Print it for the verdicts in words.

    The criteria are "reduced_form", "minimal_system" where it applies, "spectrum", "moments" and "likelihood". Under
    imperfect information, "full_information" is the likelihood's criterion if agents saw everything.

    Example:
        >>> found = model.identification(names=["kappa", "e_cost"], strength=False, report=None)
        >>> found.confused["likelihood"]
        []
    """

    _study: Study
    _observed: tuple[str, ...]

    @property
    def ranks(self) -> pd.Series:
        """The rank of each criterion's Jacobian. It is the number of parameters if all are identified."""
        return pd.Series({name: each.rank for name, each in summaries.verdicts_of(self._study.point).items()})

    @property
    def identified(self) -> Table:
        """Whether each parameter is identified, with a column for each criterion."""
        verdicts = summaries.verdicts_of(self._study.point)
        return self._by_parameter("Identified", {name: each.identified for name, each in verdicts.items()})

    @property
    def borderline(self) -> Table:
        """Marks the entries of `identified` that the derivatives are not accurate enough to be sure of."""
        verdicts = summaries.verdicts_of(self._study.point)
        return self._by_parameter("Borderline", {name: each.borderline for name, each in verdicts.items()})

    @property
    def confused(self) -> dict[str, list[tuple[str, ...]]]:
        """For each criterion, the sets of parameters that cannot be told apart."""
        return {
            criterion: [tuple(self._study.names[j] for j in each.members) for each in verdict.confusions]
            for criterion, verdict in summaries.verdicts_of(self._study.point).items()
        }

    @property
    def made(self) -> tuple[str, ...]:
        """The parameters that are identified, but would not be under full information."""
        return self._affected(summaries.MADE)

    @property
    def unmade(self) -> tuple[str, ...]:
        """The parameters that are not identified, but would be under full information."""
        return self._affected(summaries.UNMADE)

    @property
    def strength(self) -> Table:
        """Each parameter's value, its standard error, and the ratio of the two by each source of information.

        A column that ends in "_error" has the error of simulation in the one before it.
        """
        title = f"Strength: the value over its standard error in {self._study.options.point.periods} periods"
        return self._by_parameter(title, summaries.strength_columns(self._study.point))

    @property
    def information(self) -> Table:
        """The information matrix of the likelihood. Raises PartialInfoError if it is singular or was left out."""
        found = self._study.point.own.strengths.get(LIKELIHOOD)
        if found is None:
            raise PartialInfoError("There is no information matrix: the likelihood is singular, or strength=False.")
        return titled(pd.DataFrame(found.matrix, self._study.names, self._study.names), "Information matrix")

    @property
    def jacobian(self) -> Table:
        """The derivatives of the moments, with a row for each moment and a column for each parameter."""
        found = self._study.point.own
        series = self._observed
        kind = "corr" if self._study.options.point.correlations else "cov"
        second = [f"cov({series[i]}, {b})" for j, b in enumerate(series) for i in range(j + 1)]
        second += [f"{kind}({a}, {b}(-{lag + 1}))" for lag, b, a in product(range(found.lags), series, series)]
        first = [f"{what}({name})" for what in ("mean", "trend") for name in series]
        slopes = found.findings[MOMENTS].jacobian
        labels = first[: len(slopes) - len(second)] + second
        return titled(pd.DataFrame(slopes, labels, self._study.names), "Derivatives of the moments")

    @property
    def prior(self) -> Table:
        """Figures over the prior draws. Each has a "value" and its standard "error".

        Under a criterion is the share of draws at which the parameter is not identified. "made", "unmade" and
        "borderline" are shares too, and "likelihood_strength" and "moments_strength" are medians.
        """
        columns = summaries.prior_columns(self._prior)
        return self._by_parameter(
            "Shares of prior draws that fail each criterion, and median strengths",
            {(name, key): x for name, each in columns.items() for key, x in each._asdict().items()},
        )

    @property
    def rejections(self) -> dict[str, int]:
        """The prior draws that could not be examined, by cause. They are in no share."""
        return dict(self._prior.rejections)

    def _page(self) -> Page:
        study = self._study
        lines = []
        for criterion, verdict in summaries.verdicts_of(study.point).items():
            lines += summaries.verdict_lines(criterion, verdict, study.names)
        lines += summaries.information_lines(study.point, study.names)
        lines += [f"Note: {note}" for note in study.notes]
        if study.prior:
            lines += summaries.prior_lines(study, study.names)
        return Page("Identification", lines, [self.strength] if study.point.own.strengths else [])

    @property
    def _prior(self) -> PriorStudy:
        if self._study.prior is None:
            raise PartialInfoError("No draws from the prior were examined. Ask for them with `prior_draws`.")
        return self._study.prior

    def _by_parameter(self, title: str, columns: dict) -> Table:
        return titled(pd.DataFrame(columns, pd.Index(self._study.names, name="parameter")), title)

    def _affected(self, effect: str) -> tuple[str, ...]:
        if self._study.comparison_failure:
            raise PartialInfoError(self._study.comparison_failure)
        marks = summaries.effects_of_information(self._study.point).get(effect, np.zeros(0))
        return tuple(self._study.names[j] for j in np.flatnonzero(marks))


def options_from_keywords(
    lags: int, autocorrelations: bool, periods: int, strength: bool, prior_draws: int, prior_range: bool, seed: int
) -> StudyOptions:
    """Check the keywords of `Model.identification`, and return them as options."""
    periods = whole_number(periods, "value of `periods`", 1, MOST_PERIODS)
    point = ExaminationOptions(
        lags=whole_number(lags, "value of `lags`", 0, MOST_PERIODS),
        correlations=bool(autocorrelations),
        strength=bool(strength),
        periods=periods,
        samples=usual_samples(periods),
    )
    draws = whole_number(prior_draws, "value of `prior_draws`", 0, MOST_DRAWS)
    return StudyOptions(point, draws, bool(prior_range), seed=whole_number(seed, "value of `seed`", 0, 2**53))


def identification_of(
    problem: Problem, parameters: Parameters | None, names: Sequence[str] | None, options: StudyOptions, report: Report
) -> Identification:
    """Return `Model.identification` of `problem`, for its `parameters`, `names` and `report`, with these `options`."""
    given, values = names_and_values(parameters)
    if names is None:
        names = usual_names(problem)
    chosen = (names,) if isinstance(names, str) else tuple(names)
    study = study_identification(problem, chosen, dict(zip(given, values.tolist(), strict=True)), options, report)
    return Identification(study, problem.linear().observed)
