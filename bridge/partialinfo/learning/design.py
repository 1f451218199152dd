"""Fitting the rules of learning to one model: who learns what, from which regressors."""

from dataclasses import dataclass, replace

import numpy as np

from partialinfo.arrays import Indices, Vector
from partialinfo.errors import PartialInfoError
from partialinfo.learning.beliefs import Scheme
from partialinfo.learning.extended_model import Frame, Rational
from partialinfo.learning.initial import CONSTANT, independent, shared_regression
from partialinfo.learning.regressors import Equations, Term, forecasting_model, in_order, shared_regressors
from partialinfo.learning.rules import Rules
from partialinfo.learning.structure import Structure, structure_of
from partialinfo.linalg.compiling import plain
from partialinfo.model import causes
from partialinfo.model.family import Family, model_at
from partialinfo.model.names import positions
from partialinfo.solve.layout import lay_out

WELL_DETERMINED = 1e-3
UNIT_ROOT = (
    "The rational solution has a unit root, so it has no moments from which beliefs or the filter could start. "
    "Write the model in stationary variables."
)


@dataclass(frozen=True, eq=False)
class Design:
    """The rules of learning as they apply to one model. Build one with `design_for`."""

    rules: Rules
    frame: Frame
    scheme: Scheme
    models: tuple[Equations, ...]
    regressors: Indices
    """For each coefficient, its regressor's position in (x(t-1), x(t), 1)."""

    @property
    def learned(self) -> list[str]:
        """The names of the variables that agents forecast by regression."""
        return [self.frame.variables[i] for i in self.frame.learned]

    @property
    def spans(self) -> list[slice]:
        """Where each forecasting model's coefficients stand in the row of all coefficients."""
        return [slice(*self.scheme.edges[i : i + 2]) for i in range(len(self.models))]

    @property
    def labels(self) -> list[tuple[str, str]]:
        """The learned variable and the regressor of each coefficient."""
        return [
            (name, regressor)
            for model in self.models
            for name, terms in zip(self.learned, model, strict=True)
            for regressor in self.names_of(terms)
        ]

    def names_of(self, terms: tuple[Term, ...]) -> list[str]:
        """Return the names of the regressors `terms`, after the constant if there is one."""
        names = [str(term) for term in terms]
        return ["constant", *names] if self.rules.constant else names


def design_for(family: Family, values: Vector, rules: Rules, radius: float) -> Design:
    """Fit `rules` to the model of `family` at the estimated `values`. Roots below `radius` count as stable.

    Raises PartialInfoError if the rules name what the model lacks, or if it has no unique rational solution.
    """
    point = family.point(values, plain)
    model = replace(model_at(family.template, point), agents_observe=None, agents_know=())
    layout = lay_out(model, radius)
    structure = structure_of(family, values)
    names = model.variables
    forward = sorted(names[i] for i in structure.forward)
    positions(rules.rational, forward, "forward-looking variable")
    learned = [name for name in forward if name not in rules.rational]
    if not learned:
        raise PartialInfoError(
            "No forward-looking variable is left to learn about. Use kalman_algo=0 for rational expectations."
        )
    learners, others = (positions(group, names, "variable") for group in (learned, sorted(rules.rational)))
    frame = Frame(names, layout, radius, learners, others, layout.states, structure.copies, np.arange(len(names)))
    exogenous = [names[i] for i in structure.exogenous]
    if rules.kalman:
        models = tuple(forecasting_model(text, learned, names) for text in rules.forecasting_models)
    elif rules.regressors:
        models = ((shared_regressors(rules.regressors, names, exogenous),) * len(learned),)
    else:
        models = ((_minimum_state(frame, structure, frame.solve(point, plain)),) * len(learned),)
    if not rules.constant and not all(any(model) for model in models):
        raise PartialInfoError("The forecasts have no regressor at all. Name one, or use an algorithm with a constant.")
    frame = frame.with_copies_for({term for model in models for terms in model for term in terms})
    return Design(rules, frame, *_scheme(rules, frame, models, learned))


def _minimum_state(frame: Frame, structure: Structure, solution: Rational | int) -> tuple[Term, ...]:
    """Leave out whatever repeats the others, such as a shock process that is switched off."""
    if not isinstance(solution, Rational):
        raise PartialInfoError(
            f"The rational solution, from which beliefs start, fails at these values: {causes.DESCRIPTIONS[solution]}."
        )
    if solution.variance is None:
        raise PartialInfoError(UNIT_ROOT)
    groups = ((structure.drivers, 0), (structure.minimum_state, 1))
    terms = [term for group, lag in groups for term in sorted(Term(frame.variables[i], lag) for i in group)]
    moments = solution.moments()
    units = np.tile(frame.layout.units, 2)

    def pruned(ranked: list[Term]) -> tuple[Term, ...]:
        places = np.array([frame.position(term) for term in ranked], dtype=np.int64)
        covariance = moments[np.ix_(places, places)] / np.outer(units[places], units[places])
        return in_order([ranked[i] for i in independent(covariance)])

    # Of regressors that repeat one another, the one that is kept must not be the forecast itself.
    first = pruned(terms)
    if len(first) == len(terms) or _determinacy(frame, solution, first) > WELL_DETERMINED:
        return first
    choices = []
    for term in terms:
        rest = [other for other in terms if other != term]
        choices += [pruned([*rest, term]), pruned([term, *rest])]
    return max(dict.fromkeys(choices), key=lambda choice: round(_determinacy(frame, solution, choice), 8))


def _determinacy(frame: Frame, solution: Rational, terms: tuple[Term, ...]) -> float:
    """Zero if forecasts from these regressors, at their rational coefficients, leave the economy undetermined."""
    count = len(frame.variables)
    economy = solution.economy
    places = np.array([frame.position(term) for term in terms], dtype=np.int64)
    regression = shared_regression(solution.moments(), places, count + frame.learned, plain)
    if regression is None:
        return 0.0
    ahead = np.vstack([np.eye(count), solution.transition])[places]
    gap = regression.slopes.reshape(frame.learned.size, -1) @ ahead - economy.rule
    units = frame.layout.units[frame.learned]
    sizes = np.linalg.svd(np.eye(len(gap)) - gap @ economy.through * units / units[:, None], compute_uv=False)
    return float(sizes[-1] / max(1.0, sizes[0]))


def _scheme(
    rules: Rules, frame: Frame, models: tuple[Equations, ...], learned: list[str]
) -> tuple[Scheme, tuple[Equations, ...], Indices]:
    constant = [CONSTANT] if rules.constant else []
    entries = [
        (m, j, place)
        for m, model in enumerate(models)
        for j, terms in enumerate(model)
        for place in constant + [frame.position(term) for term in terms]
    ]
    owner, equation, regressors = np.array(entries, dtype=np.int64).T.copy()
    judged = positions(rules.bic_variables or learned, learned, "learned variable in bic_variables")
    scheme = Scheme(
        kalman=rules.kalman,
        projection=rules.projection,
        delayed=rules.delayed,
        learned=frame.learned,
        edges=np.searchsorted(owner, np.arange(len(models) + 1)),
        equation=equation,
        current=np.maximum(regressors - len(frame.variables), -1),
        judged=judged if rules.bic and len(models) > 1 else judged[:0].copy(),
        judged_coefficients=np.bincount(owner, np.isin(equation, judged)).astype(float),
    )
    return scheme, models, regressors
