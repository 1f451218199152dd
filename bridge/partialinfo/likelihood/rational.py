"""The likelihood of a family of models: equations (24)-(26) of Levine, Pearlman and Yang (2020)."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Matrix, Vector
from partialinfo.errors import ComputationFailed, PartialInfoError, Unsolvable
from partialinfo.likelihood.direct import UNSETTLED, Direct, score_draws
from partialinfo.likelihood.kernels import (
    MOST_DRIFT,
    ORDINARY,
    Scoring,
    fit,
    fit_motion,
    largest_impact,
    respond,
    scoring_for,
)
from partialinfo.likelihood.singularity import describe_singularity
from partialinfo.linalg import saddle
from partialinfo.linalg.any_filter import innovation_rank
from partialinfo.linalg.compiling import Held, Runner, compiled, pinned, plain
from partialinfo.linalg.dense import largest
from partialinfo.linalg.doubling import finite_sum
from partialinfo.linalg.kalman import Process, kalman_filter
from partialinfo.linalg.square_root_filter import Roots, has_small_variance, square_root_filter
from partialinfo.model import causes
from partialinfo.model.family import Family, FormulaFamily, Point, model_at
from partialinfo.model.priors import prior_table
from partialinfo.solve.full import CAUSE_OF_VERDICT
from partialinfo.solve.imperfect import closed_responses, responses, state_space
from partialinfo.solve.inference import careful_data_motion
from partialinfo.solve.kernels import data_motion, measure, saddle_of, surprise_response
from partialinfo.solve.layout import lay_out
from partialinfo.solve.responses import Responses
from partialinfo.statespace.layout import PERFECT, Layout, Motion
from partialinfo.statespace.observations import Observations
from partialinfo.statespace.starts import STATIONARY, Start, process_of, roots_of
from partialinfo.statespace.state_space import StateSpace


class Solved(NamedTuple):
    """The responses at one point to what agents know and to surprises. They are void unless `cause` is SOLVED."""

    cause: int
    point: Point
    layout: Layout
    """The units of the responses."""
    known: Matrix
    surprise: Matrix
    inferred: Matrix | None = None
    """As in `Responses`. The kernels do not read it, so they apply only if it is None."""


def _signal_has_shrunk(solved: Solved) -> bool:
    """Whether something that the data or agents see moves far less than its unit, and might pass for rounding error."""
    layout, factor = solved.layout, solved.point.factor
    count = layout.states.size
    transition, loading = np.hsplit(solved.known[layout.states], [count])
    variance = plain(finite_sum)(transition, loading @ loading.T, max(32, count))
    seen = np.vstack([measure(signals, solved.known, factor) for signals in (layout.data, layout.agents)])
    on_state, on_shock = np.hsplit(seen, [count])
    return bool(((on_state @ variance * on_state).sum(axis=1) + (on_shock**2).sum(axis=1) < MOST_DRIFT**-2).any())


def cause_by_rank(motion: Motion, needed: int) -> int:
    """Return the cause of `fit_motion`, for a `motion` whose steady filter that kernel could not find.

    The data have `needed` observations in their fullest period.
    """
    if max(largest(motion.state), largest(motion.measured)) == np.inf:
        return causes.NOT_COMPUTED
    try:
        singular = innovation_rank(motion.state, motion.measured) < needed
    except ComputationFailed:
        return causes.NOT_COMPUTED
    return causes.SINGULAR_LIKELIHOOD if singular else causes.SOLVED


@dataclass(frozen=True, eq=False)
class RationalLikelihood:
    """The `Likelihood` of a model whose agents are rational and have a steady gain. Build one with `likelihood_for`."""

    family: Family
    data: Observations
    start: Start
    radius: float
    layout: Layout
    needs_closure: bool
    scoring: Scoring
    log_units: float
    """What the log density loses when the data go from the units of `layout` to their own."""

    @property
    def unscored_periods(self) -> int:
        """The length of the presample."""
        return self.data.presample

    @property
    def identity(self) -> object:
        """The start of the filter, and the modulus below which a root is stable."""
        return "rational", self.start.identity, self.radius

    def __call__(self, values: Vector, run: Runner = compiled) -> tuple[float, int]:
        """Return the log likelihood and the cause; -inf unless the cause is SOLVED."""
        if run is compiled and self._held:
            _, value, cause = compiled(score_draws)(self._held, np.array(values, dtype=float, ndmin=2))[0].tolist()
            if cause != UNSETTLED:
                return value, int(cause)
        return self.step_by_step(values, run)

    def step_by_step(self, values: Vector, run: Runner = compiled) -> tuple[float, int]:
        """Return what `__call__` does at `values`, by kernels that `run` and with every fallback between them."""
        return self.evaluate(values, run, self._density)

    @property
    def obstacle(self) -> str:
        """What keeps the kernels of `direct` from this likelihood, as a noun phrase. It is empty if nothing does."""
        if self.family.template.policy is not None:
            return "a model under optimal policy"
        if not isinstance(self.family, FormulaFamily):
            return "a model given as matrices or by a function"
        if not self.family.portable:
            return "a model that needs Octave at each draw"
        if self.needs_closure:
            return "a model whose matrix on current variables is singular"
        if self.start.kind != STATIONARY:
            return "a filter whose start is not the stationary one"
        return "a sample with so many irregular gaps" if self.scoring.method == ORDINARY else ""

    def held_with(self, priors: Matrix) -> Held[Direct] | None:
        """Return what the kernels of `direct` take, with this table of `priors`, or None if there is an `obstacle`."""
        if self.obstacle or not isinstance(self.family, FormulaFamily):
            return None
        parts = (self.family.formulas, self.layout, self.radius, self.data, self.scoring, self.log_units)
        return pinned(Direct(priors, *parts))

    @cached_property
    def _held(self) -> Held[Direct] | None:
        return self.held_with(prior_table((), np.zeros(0), np.zeros(0)))

    def evaluate(
        self, values: Vector, run: Runner, density: Callable[[Solved, Runner], tuple[int, float]]
    ) -> tuple[float, int]:
        """Solve the model at `values`, and return a log likelihood and its cause as `__call__` does.

        `density` gives the cause and the log density of the data, in their own units, under a solution. The kernels
        `run` plain or compiled.
        """
        solved = self.respond(self.family.point(values, run), run)
        if solved.cause:
            return -np.inf, solved.cause
        cause, value = density(solved, run)
        if cause == causes.SINGULAR_LIKELIHOOD and _signal_has_shrunk(solved):
            solved = self._respond_in_own_units(solved.point, run)
            cause, value = (solved.cause, np.nan) if solved.cause else density(solved, run)
        if not (cause or math.isfinite(value)):
            cause = causes.NOT_COMPUTED
        return -np.inf if cause else value, cause

    def respond(self, point: Point, run: Runner) -> Solved:
        """Return the responses at `point`: in the units of `layout` where those fit it, and else in its own.

        The kernels `run` plain or compiled.
        """
        if point.cause:
            return self._failure(point.cause, point)
        solved, impact = self._respond_in(self.layout, point, run)
        if impact > MOST_DRIFT or impact < 1 / MOST_DRIFT:
            return self._respond_in_own_units(point, run)
        return solved

    def log_units_of(self, layout: Layout) -> float:
        """Return `log_units` for any `layout`."""
        return self.log_units if layout is self.layout else _log_units(self.data, layout)

    def filtered(self, process: Process, roots: Callable[[], Roots], centred: Matrix, run: Runner) -> tuple[int, float]:
        """Return the cause and the log density of the deviations `centred`, by the Kalman filter.

        `roots` gives the square roots of the variances of `process`, which only data close to singular need. The
        kernels `run` plain or compiled.
        """
        if self.start.kind == STATIONARY and np.abs(process.diffuse[:, process.transition.shape[2] :]).sum() > 1e-6:
            return causes.NOT_STATIONARY, np.nan
        filtered = run(kalman_filter)(process, centred, False)
        if np.isnan(filtered.log_density).any() or has_small_variance(filtered):
            filtered = run(square_root_filter)(process, roots(), centred, False)
        if not np.isfinite(filtered.updated).all():
            return causes.NOT_COMPUTED, np.nan
        cause = causes.SINGULAR_LIKELIHOOD if np.isnan(filtered.log_density).any() else causes.SOLVED
        return cause, float(filtered.log_density[self.data.presample :].sum())

    def motion(self, values: Vector) -> tuple[int, Point, Motion]:
        """Return the cause, the model at `values`, and a law of motion that gives the data in the units of `layout`."""
        solved = self.respond(self.family.point(values, compiled), compiled)
        point = solved.point
        layout = solved.layout
        motion = self.motion_of(solved, compiled)
        if motion.cause:
            return motion.cause, point, motion
        if layout is not self.layout:
            motion = motion._replace(measured=motion.measured * (layout.data.units / self.layout.data.units)[:, None])
        return motion.cause, point, motion

    def motion_of(self, solved: Solved, run: Runner) -> Motion:
        """Return the law of motion of the data under `solved`, in its units.

        The kernels `run` plain or compiled.
        """
        if solved.cause:
            return _no_motion(solved.cause)
        if solved.inferred is None:
            motion = run(data_motion)(solved.known, solved.surprise, solved.point.factor, solved.layout)
            if motion.cause != causes.NOT_COMPUTED:
                return motion
        return self._careful_motion(solved)

    def responses_of(self, solved: Solved) -> Responses:
        """Return `solved` as the solver describes it, without caveats."""
        model = model_at(self.family.template, solved.point)
        return Responses(
            model, solved.layout, solved.point.factor, solved.known, solved.surprise, (), self.radius, solved.inferred
        )

    def solve(self, values: Vector, run: Runner = plain) -> tuple[Point, Responses]:
        """Return the model at `values` and its responses. Raises PartialInfoError if it has no solution.

        The kernels `run` plain or compiled.
        """
        point = self.family.point(values, run)
        model = model_at(self.family.template, point)
        solved = self.respond(point, run)
        if not solved.cause and _signal_has_shrunk(solved):
            solved = self._respond_in_own_units(point, run)
        if solved.cause or run is not compiled:
            return point, responses(model, self.radius, solved.layout)
        if self.layout.information == PERFECT:
            solved = solved._replace(surprise=solved.known)
        return point, self.responses_of(solved)

    def state_space(self, values: Vector, run: Runner) -> tuple[Point, StateSpace]:
        """Return the model at `values` and its solution, without warnings. Raises PartialInfoError if it has none."""
        point, parts = self.solve(values, run)
        return point, state_space(parts, warn=False)

    def explain(self, values: Vector, cause: int) -> PartialInfoError:
        """Return the error that says why the likelihood failed at `values` with this `cause`."""
        try:
            parts = self.solve(values)[1]
            state_space(parts, warn=False)
            if cause == causes.SINGULAR_LIKELIHOOD:
                return PartialInfoError(describe_singularity(parts))
        except PartialInfoError as error:
            return error
        if cause == causes.NOT_STATIONARY:
            return PartialInfoError(
                "Agents' errors about an observed variable have a unit root, so the filter cannot start from a "
                "stationary distribution. Use the option diffuse_filter."
            )
        if cause == causes.NOT_COMPUTED:
            return PartialInfoError(
                "The likelihood cannot be computed at these values, because its numbers overflow or lose all their "
                "digits. Check that the data, the steady state and the standard errors are in the same units."
            )
        return PartialInfoError(f"The likelihood cannot be computed at these values: {causes.DESCRIPTIONS[cause]}.")

    def _density(self, solved: Solved, run: Runner) -> tuple[int, float]:
        _, point, layout, known, surprise, inferred = solved
        cause, value, motion, centred = run(fit)(known, surprise, point, layout, self.data, self.scoring)
        if motion.cause == causes.NOT_COMPUTED or inferred is not None:
            motion = self._careful_motion(solved)
            if motion.cause:
                return motion.cause, np.nan
            cause, value = plain(fit_motion)(motion, centred, self.scoring)
        if cause == causes.NOT_COMPUTED:
            cause = cause_by_rank(motion, self.scoring.needed)
        if not cause and math.isnan(value):
            process = process_of(motion, layout, self.start)
            cause, value = self.filtered(process, partial(roots_of, motion, layout, self.start), centred, run)
        return cause, value - self.log_units_of(layout)

    def _respond_in(self, layout: Layout, point: Point, run: Runner) -> tuple[Solved, float]:
        """Also the largest impact of a shock, which is NaN if there is no solution under full information."""
        verdict, cause, known, surprise, impact = run(respond)(point, layout, self.radius)
        if verdict == saddle.UNDECIDED:
            verdict, known, _ = saddle.solve_by_qz(saddle_of(point.jacobian, point.factor, layout), self.radius)
            impact = largest_impact(known, point.factor, layout) if verdict == saddle.UNIQUE else np.nan
        if verdict != saddle.UNIQUE:
            cause = CAUSE_OF_VERDICT[verdict]
        elif cause and self.needs_closure:
            return self._closed(Solved(causes.SOLVED, point, layout, known, known)), impact
        return Solved(cause, point, layout, known, surprise), impact

    def _closed(self, informed: Solved) -> Solved:
        try:
            parts = closed_responses(self.responses_of(informed))
        except (PartialInfoError, np.linalg.LinAlgError) as error:
            failed = isinstance(error, ComputationFailed | np.linalg.LinAlgError)
            return informed._replace(cause=causes.NOT_COMPUTED if failed else causes.SINGULAR_NOW)
        return informed._replace(surprise=parts.surprise, inferred=parts.inferred)

    def _careful_motion(self, solved: Solved) -> Motion:
        try:
            return careful_data_motion(self.responses_of(solved))
        except Unsolvable as error:
            return _no_motion(error.cause)
        except (ComputationFailed, np.linalg.LinAlgError):
            return _no_motion(causes.NOT_COMPUTED)

    def _respond_in_own_units(self, point: Point, run: Runner) -> Solved:
        """The new units are not kept, so that the likelihood never depends on earlier calls."""
        if not largest(point.factor) < 1e150:
            return self._failure(causes.NOT_COMPUTED, point)
        try:
            layout = lay_out(model_at(self.family.template, point), self.radius)
        except Unsolvable as error:
            return self._failure(error.cause, point)
        except (PartialInfoError, np.linalg.LinAlgError):
            return self._failure(causes.NOT_COMPUTED, point)
        return self._respond_in(layout, point, run)[0]

    def _failure(self, cause: int, point: Point) -> Solved:
        return Solved(cause, point, self.layout, point.inputs, point.inputs)


def _no_motion(cause: int) -> Motion:
    nothing = np.zeros((0, 0))
    return Motion(cause, nothing, nothing, nothing)


def likelihood_for(
    family: Family, values: Vector, data: Observations, start: Start, radius: float | None = None
) -> RationalLikelihood:
    """Prepare the likelihood of `data` under `family`. Roots below `radius`, or else the start's, count as stable.

    The estimated `values` set the units of the computation. Raises PartialInfoError if the model has no solution there.
    """
    radius = radius or start.radius
    model = model_at(family.template, family.point(values, plain))
    layout = lay_out(model, radius)
    responses(model, radius, layout)  # this refuses a model for which nothing selects a solution
    singular, _ = plain(surprise_response)(model.actual, model.factor, layout)
    return RationalLikelihood(
        family=family,
        data=data,
        start=start,
        radius=float(radius),
        layout=layout,
        needs_closure=bool(singular),
        scoring=scoring_for(data, layout, start.kind == STATIONARY),
        log_units=_log_units(data, layout),
    )


def _log_units(data: Observations, layout: Layout) -> float:
    return float((~np.isnan(data.values[data.presample :])).sum(axis=0) @ np.log(layout.data.units))
