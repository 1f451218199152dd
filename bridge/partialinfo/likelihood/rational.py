"""The likelihood of a family of models: equations (24)-(26) of Levine, Pearlman and Yang (2020)."""

from dataclasses import dataclass

import numpy as np

from partialinfo.arrays import Matrix, Vector
from partialinfo.errors import PartialInfoError
from partialinfo.likelihood.singularity import describe_singularity
from partialinfo.linalg import saddle
from partialinfo.linalg.compiling import Runner, compiled, kernel, plain
from partialinfo.linalg.dense import columns
from partialinfo.linalg.doubling import stationary_covariance
from partialinfo.linalg.kalman import Process, kalman_filter
from partialinfo.linalg.riccati import steady_filter
from partialinfo.linalg.steady_likelihood import steady_likelihood
from partialinfo.model import causes
from partialinfo.model.family import Family, Point, model_at
from partialinfo.solve.closure import close
from partialinfo.solve.full import CAUSE_OF_VERDICT
from partialinfo.solve.imperfect import Responses, responses, state_space
from partialinfo.solve.kernels import data_motion, saddle_of, surprise_response
from partialinfo.solve.layout import lay_out
from partialinfo.statespace.layout import PERFECT, Layout, Motion
from partialinfo.statespace.observations import Observations, deviations
from partialinfo.statespace.starts import STATIONARY, Start, process_of
from partialinfo.statespace.state_space import StateSpace


@kernel
def _respond(point: Point, layout: Layout, radius: float) -> tuple[int, int, Matrix, Matrix]:
    """The saddle's verdict, the cause for surprises, and the responses to the known and to surprises."""
    system = saddle_of(point.jacobian, point.factor, layout)
    verdict, known = saddle.solve_by_doubling(system, layout.anchor, radius)
    if layout.information == PERFECT or verdict not in (saddle.UNIQUE, saddle.UNDECIDED):
        return verdict, causes.SOLVED, known, known
    cause, surprise = surprise_response(point.actual, point.factor, layout)
    return verdict, cause, known, surprise


@kernel
def _fit(
    known: Matrix,
    surprise: Matrix,
    point: Point,
    layout: Layout,
    data: Observations,
    needed: int,
    quick: bool,
) -> tuple[int, float, Motion, Matrix]:
    """The cause and, if `quick` and safe, the log likelihood; else NaN, with what the filter needs."""
    motion = data_motion(known, surprise, point.factor, layout)
    centred = deviations(data, point, layout)
    if motion.cause != causes.SOLVED:
        return motion.cause, np.nan, motion, centred
    cause, value = fit_motion(motion, centred, data.presample, needed, quick)
    return cause, value, motion, centred


@kernel
def fit_motion(motion: Motion, centred: Matrix, presample: int, needed: int, quick: bool) -> tuple[int, float]:
    """Return the cause and the log density of `centred`, (periods, observed), after its `presample`.

    `needed` is the number of independent surprises that a period's observations call for. The density comes from the
    steady filter, and is NaN unless `quick` allows that and it is safe.
    """
    steady = steady_filter(motion.state, motion.measured)
    if steady.found and len(steady.whitening) < needed:
        return causes.SINGULAR_LIKELIHOOD, np.nan
    value = np.nan
    if quick and steady.found:
        states, size = motion.state.shape
        loading = columns(motion.state, states, size)
        start, finite = stationary_covariance(columns(motion.state, 0, states), loading @ loading.T)
        if finite:
            value = steady_likelihood(motion.state, motion.measured, steady, start, centred, presample)
    return causes.SOLVED, value


@dataclass(frozen=True, eq=False)
class RationalLikelihood:
    """The `Likelihood` of a model whose agents are rational and have a steady gain. Build one with `likelihood_for`."""

    family: Family
    data: Observations
    start: Start
    radius: float
    layout: Layout
    needs_closure: bool
    most_observed: int
    """The largest number of observations in one period."""
    quick: bool
    log_units: float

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
        point = self.family.point(values, run)
        if point.cause:
            return -np.inf, point.cause
        cause, known, surprise = self.respond(point, run)
        if cause:
            return -np.inf, cause
        arguments = (known, surprise, point, self.layout, self.data, self.most_observed, self.quick)
        cause, value, motion, centred = run(_fit)(*arguments)
        if not cause and value != value:
            cause, value = self.filtered(process_of(motion, self.layout, self.start), centred, run)
        return -np.inf if cause else value - self.log_units, cause

    def filtered(self, process: Process, centred: Matrix, run: Runner) -> tuple[int, float]:
        """Return the cause and the log density of the deviations `centred`, by the ordinary Kalman filter."""
        if self.start.kind == STATIONARY and np.abs(process.diffuse[:, process.transition.shape[2] :]).sum() > 1e-6:
            return causes.NOT_STATIONARY, np.nan
        terms = run(kalman_filter)(process, centred, False).log_density
        cause = causes.SOLVED if np.isfinite(terms).all() else causes.SINGULAR_LIKELIHOOD
        return cause, float(terms[self.data.presample :].sum())

    def motion(self, values: Vector) -> tuple[int, Point, Motion]:
        """Return the cause, the model at `values`, and the law of motion of the data in the layout's units."""
        point = self.family.point(values, compiled)
        cause, known, surprise = (
            (point.cause, point.inputs, point.inputs) if point.cause else self.respond(point, compiled)
        )
        if cause:
            return cause, point, Motion(cause, known, known, known)
        motion = compiled(data_motion)(known, surprise, point.factor, self.layout)
        return motion.cause, point, motion

    def respond(self, point: Point, run: Runner) -> tuple[int, Matrix, Matrix]:
        """Return the cause, and the responses at `point` to what agents know and to what surprises them."""
        verdict, cause, known, surprise = run(_respond)(point, self.layout, self.radius)
        if verdict == saddle.UNDECIDED:
            system = saddle_of(point.jacobian, point.factor, self.layout)
            verdict, known, _ = saddle.solve_by_qz(system, self.radius)
        if verdict != saddle.UNIQUE:
            return CAUSE_OF_VERDICT[verdict], known, surprise
        if cause and self.needs_closure:
            closed = close(self.family.template, point.actual, point.factor, self.layout).surprise
            if closed is not None:
                return causes.SOLVED, known, closed
        return cause, known, surprise

    def solve(self, values: Vector, run: Runner = plain) -> tuple[Point, Responses]:
        """Return the model at `values` and its responses. Raises PartialInfoError if it has no solution."""
        point = self.family.point(values, run)
        model = model_at(self.family.template, point)
        if run is compiled:
            cause, known, surprise = self.respond(point, run)
            if not cause:
                surprise = known if self.layout.information == PERFECT else surprise
                return point, Responses(model, self.layout, point.factor, known, surprise, (), self.radius)
        return point, responses(model, self.radius, self.layout)

    def state_space(self, values: Vector, run: Runner) -> tuple[Point, StateSpace]:
        """Return the model at `values` and its solution, without warnings. Raises PartialInfoError if it has none."""
        point, parts = self.solve(values, run)
        return point, state_space(parts, warn=False)

    def explain(self, values: Vector, cause: int) -> PartialInfoError:
        """Return the error that says why the likelihood failed at `values` with this `cause`."""
        try:
            parts = self.solve(values)[1]
            state_space(parts, warn=False)
        except PartialInfoError as error:
            return error
        if cause == causes.SINGULAR_LIKELIHOOD:
            return PartialInfoError(describe_singularity(parts))
        if cause == causes.NOT_STATIONARY:
            return PartialInfoError(
                "Agents' errors about an observed variable have a unit root, so the filter cannot start from a "
                "stationary distribution. Use the option diffuse_filter."
            )
        return PartialInfoError(f"The likelihood cannot be computed at these values: {causes.DESCRIPTIONS[cause]}.")


def likelihood_for(
    family: Family, values: Vector, data: Observations, start: Start, radius: float | None = None
) -> RationalLikelihood:
    """Prepare the likelihood of `data` under `family`. Roots below `radius`, or else the start's, count as stable.

    The estimated `values` set the units of the computation. Raises PartialInfoError if the model has no solution there.
    """
    radius = radius or start.radius
    model = model_at(family.template, family.point(values, plain))
    layout = lay_out(model, radius)
    present = ~np.isnan(data.values)
    return RationalLikelihood(
        family=family,
        data=data,
        start=start,
        radius=float(radius),
        layout=layout,
        needs_closure=bool(responses(model, radius, layout).caveats),
        most_observed=int(present.sum(axis=1).max()),
        quick=bool(present.all()) and start.kind == STATIONARY,
        log_units=float(present[data.presample :].sum(axis=0) @ np.log(layout.data.units)),
    )


@dataclass(frozen=True, eq=False)
class DerivedLikelihood:
    """What every other likelihood of the same solution shares with the usual one."""

    usual: RationalLikelihood

    @property
    def family(self) -> Family:
        """The model at each set of estimated values."""
        return self.usual.family

    @property
    def data(self) -> Observations:
        """The sample, with its presample."""
        return self.usual.data

    @property
    def start(self) -> Start:
        """How the filter starts."""
        return self.usual.start

    @property
    def unscored_periods(self) -> int:
        """The length of the presample."""
        return self.usual.unscored_periods

    def state_space(self, values: Vector, run: Runner) -> tuple[Point, StateSpace]:
        """Return the model at `values` and its solution, in which agents' gain is steady."""
        return self.usual.state_space(values, run)

    def explain(self, values: Vector, cause: int) -> PartialInfoError:
        """Return the error that says why the likelihood failed at `values` with this `cause`."""
        return self.usual.explain(values, cause)

    def require_complete_and_stationary(self, option: str) -> None:
        """Raise PartialInfoError, which blames `option`, if the data have gaps or the start is not stationary."""
        if not self.usual.quick:
            raise PartialInfoError(f"{option} needs data with no gaps, and lik_init=1. Change those, or drop it.")
