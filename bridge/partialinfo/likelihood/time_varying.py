"""The likelihood (40)-(45) of Pearlman (2009), in which agents start filtering when the sample does.

In the toolkit's letters, with the measurement errors among the shocks and K(t) = P(t) J' (J P(t) J')^-1:

    e(t) = m(t) - E z(t|t-1),     var e(t) = E K(t) J P(t) E'
    z(t+1|t) = A (z(t|t-1) + K(t) (E K(t))^-1 e(t)),     P(t+1) = F (P(t) - K(t) J P(t)) F' + B B'

It starts from z(1|0) = 0, with P(1) the variance of z when the gain is steady.
"""

from dataclasses import dataclass

import numpy as np

from partialinfo.arrays import Matrix, Vector
from partialinfo.errors import ComputationFailed, PartialInfoError, Unsolvable
from partialinfo.likelihood.derived import DerivedLikelihood
from partialinfo.likelihood.protocol import Likelihood
from partialinfo.likelihood.rational import RationalLikelihood, Solved
from partialinfo.linalg.compiling import Runner, compiled, kernel, plain
from partialinfo.linalg.dense import block, columns, identity, largest, place, plus, rows, solve, transposed, zeros
from partialinfo.linalg.doubling import stationary_covariance
from partialinfo.linalg.factors import RANK_TOLERANCE, orthonormalise, square_root
from partialinfo.linalg.riccati import SteadyFilter
from partialinfo.model import causes
from partialinfo.model.family import Point
from partialinfo.model.names import listing
from partialinfo.solve.inference import infer
from partialinfo.solve.kernels import agents_filter, measure
from partialinfo.statespace.layout import SHARED, Layout
from partialinfo.statespace.observations import Observations, deviations
from partialinfo.statespace.starts import STATIONARY


@kernel
def _learn(variance: Matrix, errors: Matrix, signals: Matrix) -> tuple[Matrix, Matrix]:
    """One period of agents' filter: the revision of z by each unit innovation, and the next variance."""
    count, size = errors.shape
    root = square_root(variance)
    spread = zeros(size, root.shape[1] + size - count)
    place(spread, 0, 0, root)
    place(spread, count, root.shape[1], identity(size - count))
    seen, rank, _, _ = orthonormalise(signals @ spread, spread.shape[1])
    seen = block(seen, 0, rank, 0, spread.shape[1])
    news = spread @ transposed(seen)
    missed = errors @ plus(spread, news @ seen, -1.0)
    return news, missed @ transposed(missed)


@kernel
def _fit(known: Matrix, surprise: Matrix, point: Point, layout: Layout, data: Observations) -> tuple[int, float]:
    """The cause, and the log likelihood of the data in the layout's units."""
    steady, signals = agents_filter(surprise, point.factor, layout)
    if not steady.found:
        return causes.NOT_COMPUTED, np.nan
    return _fit_from(steady, signals, known, surprise, point, layout, data)


@kernel
def _fit_from(
    steady: SteadyFilter,
    signals: Matrix,
    known: Matrix,
    surprise: Matrix,
    point: Point,
    layout: Layout,
    data: Observations,
) -> tuple[int, float]:
    """The result of `_fit`, given agents' `steady` filter and the `signals` that it reads."""
    count = layout.states.size
    observed = len(signals)
    if len(steady.whitening) < observed:
        return causes.SINGULAR_LIKELIHOOD, np.nan
    motion = rows(known, layout.states)
    errors = rows(surprise, layout.states)
    measured = measure(layout.data, known, point.factor)
    centred = deviations(data, point, layout)
    from_state = columns(motion, 0, count)
    on_state = columns(measured, 0, count)
    pushes = motion @ steady.news
    of_estimates, finite = stationary_covariance(from_state, pushes @ transposed(pushes))
    if not finite:
        return causes.NOT_STATIONARY, np.nan
    variance = plus(of_estimates, steady.error_root @ transposed(steady.error_root), 1.0)
    estimate = zeros(count, 1)
    whitening = identity(observed)
    log_volume = 0.0
    total = 0.0
    settled = False
    for t in range(len(centred)):
        if not settled:
            news, following = _learn(variance, errors, signals)
            if news.shape[1] < observed:
                return causes.SINGULAR_LIKELIHOOD, np.nan
            whitening, log_volume, _ = solve(measured @ news, identity(observed))
            if not largest(whitening) * RANK_TOLERANCE < 1.0:
                return causes.SINGULAR_LIKELIHOOD, np.nan
            settled = largest(plus(following, variance, -1.0)) <= 1e-15 * largest(variance)
            variance = following
            pushes = motion @ news
        innovation = whitening @ plus(transposed(block(centred, t, t + 1, 0, observed)), on_state @ estimate, -1.0)
        estimate = plus(from_state @ estimate, pushes @ innovation, 1.0)
        if t >= data.presample:
            total -= log_volume + 0.5 * (observed * np.log(2.0 * np.pi) + (transposed(innovation) @ innovation)[0, 0])
    if not np.isfinite(total):
        return causes.SINGULAR_LIKELIHOOD, np.nan
    return causes.SOLVED, total


@dataclass(frozen=True, eq=False)
class TimeVaryingLikelihood(DerivedLikelihood):
    """The `Likelihood` in which agents' gain changes over the sample. Build one with `time_varying_likelihood`."""

    @property
    def identity(self) -> object:
        """The usual likelihood's settings, marked as time-varying."""
        return "time_varying", self.usual.identity

    def __call__(self, values: Vector, run: Runner = compiled) -> tuple[float, int]:
        """Return the log likelihood and the cause; -inf unless the cause is SOLVED."""
        return self.usual.evaluate(values, run, self._density)

    def _density(self, solved: Solved, run: Runner) -> tuple[int, float]:
        if solved.inferred is not None:
            return causes.SINGULAR_NOW, np.nan
        arguments = (solved.known, solved.surprise, solved.point, solved.layout, self.data)
        cause, value = run(_fit)(*arguments)
        if cause == causes.NOT_COMPUTED:
            try:
                inference = infer(self.usual.responses_of(solved))
            except (Unsolvable, ComputationFailed) as error:
                return getattr(error, "cause", causes.NOT_COMPUTED), np.nan
            if inference.hidden is not None:  # the errors with which agents start would explode
                return causes.HIDDEN_EXPLOSION, np.nan
            cause, value = plain(_fit_from)(inference.steady, inference.signals, *arguments)
        return cause, float(value) - self.usual.log_units_of(solved.layout)

    def explain(self, values: Vector, cause: int) -> PartialInfoError:
        """Return the error that says why the likelihood failed at `values` with this `cause`."""
        if cause == causes.NOT_STATIONARY:
            return PartialInfoError(f"The time-varying likelihood needs a model with no unit root. {_REMOVE}")
        if cause in (causes.HIDDEN_EXPLOSION, causes.SINGULAR_NOW) and self.usual(values, plain)[1] == causes.SOLVED:
            return PartialInfoError(
                "The time-varying likelihood does not exist at these values, as the equilibrium needs agents who "
                f"know the state when the sample starts. {_REMOVE}"
            )
        if cause == causes.SINGULAR_LIKELIHOOD and self.usual(values, plain)[1] == causes.SOLVED:
            return PartialInfoError(
                "The time-varying likelihood does not exist at these values, as the data do not reveal the revisions "
                f"of agents' estimates: E K is singular, or the dynamics are confounding and (40) explodes. {_REMOVE}"
            )
        return self.usual.explain(values, cause)


_REMOVE = "Remove options_.partialinfo.likelihood to use the steady one."


def time_varying_likelihood(usual: RationalLikelihood) -> Likelihood:
    """Return the time-varying form of `usual`. Raises PartialInfoError where equations (40)-(45) do not apply."""
    model = usual.family.template
    gaps = np.isnan(usual.data.values).any(axis=0)
    if usual.layout.information != SHARED:
        watched = "everything" if model.agents_observe is None else listing(model.agents_observe or ("nothing",))
        raise PartialInfoError(
            f"The time-varying likelihood needs agents_observe to equal varobs ({listing(model.observed)}), "
            f"but agents observe {watched}. {_REMOVE}"
        )
    if usual.start.kind != STATIONARY:
        raise PartialInfoError(
            "The time-varying likelihood starts from the stationary distribution, so it needs lik_init=1 and no "
            f"diffuse_filter. {_REMOVE}"
        )
    if gaps.any():
        names = listing([model.observed[i] for i in np.flatnonzero(gaps)])
        raise PartialInfoError(f"The time-varying likelihood cannot use missing data, as in {names}. {_REMOVE}")
    return TimeVaryingLikelihood(usual)
