"""A family of models whose agents learn."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Matrix, Vector
from partialinfo.errors import PartialInfoError
from partialinfo.learning.beliefs import Learner
from partialinfo.learning.design import UNIT_ROOT, Design, design_for
from partialinfo.learning.extended_model import Rational
from partialinfo.learning.initial import InitialBeliefs, in_levels, separate_regressions, shared_regression
from partialinfo.learning.rules import Numbers, Rules
from partialinfo.linalg.compiling import Runner, plain
from partialinfo.model import causes
from partialinfo.model.family import Family, FormulaFamily, Point, model_at
from partialinfo.model.names import listing, positions
from partialinfo.model.numbers import rounded_digest
from partialinfo.solve.full import known_response

_REMEDIES = {
    causes.NOT_STATIONARY: UNIT_ROOT,
    causes.COLLINEAR_REGRESSORS: "Under the rational solution the regressors of a forecasting equation are collinear, "
    "or it has no forecast error, so there are no initial beliefs. Drop a regressor that repeats others or is fixed.",
    causes.NO_LAW_OF_MOTION: "Under the agents' beliefs the model has no unique law of motion. Change the initial "
    "beliefs, drop a regressor that is itself a forecast, keep the projection facility on, or leave fewer variables "
    "rational.",
    causes.DIVERGENT_BELIEFS: "The agents' beliefs diverge. Lower the gain or the sigmas, raise the ridge, or keep the "
    "projection facility on.",
    causes.SINGULAR_FORECAST_ERRORS: "The forecast errors are collinear, so the BIC weights do not exist. Name fewer "
    "variables in the learning setting bic_variables.",
    causes.SINGULAR_LIKELIHOOD: "The likelihood is singular: under the agents' beliefs a combination of the "
    "observables is known from the past, exactly or to within a millionth of its size. Drop one from varobs, or add a "
    "measurement error or a shock.",
    causes.NOT_COMPUTED: "Learning cannot be computed at these values, because its numbers overflow or lose all their "
    "digits. Check the units of the data, and keep the projection facility on.",
}


class Member(NamedTuple):
    """The family at one set of parameters."""

    point: Point
    rational: Rational
    regressions: tuple[InitialBeliefs, ...]
    learner: Learner


@dataclass(frozen=True, eq=False)
class LearningSystem:
    """A family of models with the rules by which their agents learn. Build one with `system_for`."""

    family: Family
    design: Design
    fixed: Numbers
    named: dict[str, int]
    """The settings that name a parameter, with its position in a point's inputs."""
    regressions: tuple[InitialBeliefs, ...] | None = None
    """The initial beliefs, unless they follow the parameters."""

    @property
    def identity(self) -> object:
        """The rules of learning, the regressors and any fixed initial beliefs, as plain values."""
        models = tuple(tuple(tuple(map(str, terms)) for terms in model) for model in self.design.models)
        beliefs = tuple(rounded_digest(part) for regression in self.regressions or () for part in regression)
        return self.design.rules.identity, models, float(self.design.frame.radius), beliefs

    def numbers_at(self, point: Point) -> Numbers:
        """Return the numeric settings, with those that name a parameter taken from `point`."""
        return self.fixed._replace(**{name: float(point.inputs[0, i]) for name, i in self.named.items()})

    def member(self, point: Point, run: Runner) -> Member | int:
        """Return the rational solution and the initial beliefs at `point`, or the cause for which there are none.

        The kernels `run` plain or compiled.
        """
        if point.cause:
            return point.cause
        numbers = self.numbers_at(point)
        if self.design.rules.fault_in(numbers):
            return causes.BAD_LEARNING_SETTING
        rational = self.design.frame.solve(point, run)
        if not isinstance(rational, Rational):
            return rational
        regressions = self.regressions or self._regress(rational, run)
        if not isinstance(regressions, tuple):
            return regressions
        learner = self._learner(rational, regressions, numbers, run)
        if not np.isfinite(learner.spread).all():
            return causes.COLLINEAR_REGRESSORS
        return Member(point, rational, regressions, learner)

    def checked(self, point: Point) -> Member:
        """Return the member at `point`. Raises PartialInfoError if there is none."""
        member = self.member(point, plain)
        if not isinstance(member, Member):
            raise self.explain(point, member)
        return member

    def explain(self, point: Point, cause: int) -> PartialInfoError:
        """Return the error that says why learning failed at `point` with this `cause`."""
        frame = self.design.frame
        try:
            known_response(model_at(self.family.template, point), point.factor, frame.layout, frame.radius)
        except PartialInfoError as error:
            return error
        usual = f"Learning cannot be computed at these values: {causes.DESCRIPTIONS[cause]}."
        return PartialInfoError(self.design.rules.fault_in(self.numbers_at(point)) or _REMEDIES.get(cause, usual))

    def believing_as_at(self, point: Point) -> "LearningSystem":
        """Return a copy whose initial beliefs are fixed at those of the rational solution at `point`."""
        rational = point.cause or self.design.frame.solve(point, plain)
        regressions = self._regress(rational, plain) if isinstance(rational, Rational) else rational
        if not isinstance(regressions, tuple):
            raise self.explain(point, regressions)
        return replace(self, regressions=regressions)

    def believing(self, slopes: Matrix, moments: Matrix) -> "LearningSystem":
        """Return a copy with these initial beliefs for constant-gain learning, in deviations and with no constant.

        `slopes` is (regressors, learned) and `moments` is (regressors, regressors). Raises PartialInfoError if they are
        not.
        """
        design = self.design
        terms = [str(term) for term in self.design.models[0][0]]
        shapes = (len(terms), len(design.learned)), (len(terms), len(terms))
        if (slopes.shape, moments.shape) != shapes:
            raise PartialInfoError(
                f"betamat has shape {slopes.shape} and SecondMoments {moments.shape}, but {shapes[0]} and {shapes[1]} "
                f"are needed. Give a row for each of {listing(terms, 40)}, none for the constant, and in betamat a "
                f"column for each of {listing(design.learned, 40)}."
            )
        if not (np.isfinite(slopes).all() and np.isfinite(moments).all()):
            raise PartialInfoError("betamat or SecondMoments holds NaN or an infinity. Give finite values.")
        rounding = 1e-8 * np.abs(moments).max(initial=0.0)
        if (np.abs(moments - moments.T) > rounding).any() or (np.linalg.eigvalsh(moments) < -rounding).any():
            raise PartialInfoError("SecondMoments is not symmetric and positive semidefinite. Give a variance matrix.")
        extra = (int(design.rules.constant), 0)
        padded = np.pad(slopes, (extra, (0, 0))).T.ravel(), np.ascontiguousarray(np.pad(moments, extra))
        return replace(self, regressions=(InitialBeliefs(*padded, np.zeros((0, len(design.learned)))),))

    def _regress(self, rational: Rational, run: Runner) -> tuple[InitialBeliefs, ...] | int:
        if rational.variance is None:
            return causes.NOT_STATIONARY
        design = self.design
        moments = rational.moments()
        equation = self.design.scheme.equation
        targets = len(rational.levels) + design.frame.learned
        if design.rules.kalman:
            found = [
                separate_regressions(moments, design.regressors[s], equation[s], targets, run) for s in design.spans
            ]
        else:
            found = [shared_regression(moments, design.regressors[equation == 0], targets, run)]
        regressions = tuple(each for each in found if each is not None)
        return regressions if len(regressions) == len(found) else causes.COLLINEAR_REGRESSORS

    def _learner(
        self, rational: Rational, regressions: tuple[InitialBeliefs, ...], numbers: Numbers, run: Runner
    ) -> Learner:
        design = self.design
        count = len(rational.levels)
        levels = rational.levels * float(design.rules.constant)  # without a constant, agents regress deviations
        # Agents know the shock processes, and so what to expect of the current ones among their regressors.
        expected = np.zeros((2 * count + 1, count + 1))
        expected[:count, :count] = np.eye(count)
        expected[count:-1, :count] = rational.transition
        expected[:, count] = np.concatenate([levels, levels, [1.0]])
        ahead = expected[design.regressors]
        targets = levels[design.frame.learned]
        size = sum(len(regression.covariance) for regression in regressions)
        start = np.zeros((1, len(ahead)))
        spread = np.zeros((size, size))
        for span, regression in zip(design.spans, regressions, strict=True):
            places = design.regressors[span], design.scheme.equation[span]
            start[:, span], spread[span, span] = run(in_levels)(regression, ahead[span, count].copy(), *places, targets)
        return Learner(numbers, ahead, targets, start, spread, np.vstack([each.noise for each in regressions]))


def system_for(family: Family, values: Vector, rules: Rules, radius: float) -> LearningSystem:
    """Return the system in which the agents of `family` learn by `rules`. Roots below `radius` count as stable.

    Initial beliefs follow the rational solution at each set of parameters. Raises PartialInfoError if the rules do not
    fit the model, or if it has no rational solution at the estimated `values`.
    """
    names = {setting: value for setting, value in rules.numbers if isinstance(value, str)}
    if names and not isinstance(family, FormulaFamily):
        raise PartialInfoError(
            f"The learning setting {listing(list(names))} names a parameter, which needs a model from a .mod file. "
            "Give it a number."
        )
    known = family.parameters if isinstance(family, FormulaFamily) else ()
    named = {
        setting: int(positions([name], known, f"parameter (in the learning setting {setting})")[0])
        for setting, name in names.items()
    }
    fixed = rules.defaults._replace(**{name: float(value) for name, value in rules.numbers if name not in names})
    if fault := rules.fault_in(fixed):
        raise PartialInfoError(fault)
    return LearningSystem(family, design_for(family, values, rules, radius), fixed, named)
