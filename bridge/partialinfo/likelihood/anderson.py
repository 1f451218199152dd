"""Anderson's transformation: the likelihood of m(t) - D m(t-1), whose measurement errors are white."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from partialinfo.arrays import Vector
from partialinfo.errors import PartialInfoError
from partialinfo.likelihood.derived import DerivedLikelihood
from partialinfo.likelihood.kernels import fit_motion
from partialinfo.likelihood.rational import Solved, cause_by_rank
from partialinfo.linalg.compiling import Runner, compiled
from partialinfo.model import causes
from partialinfo.model.error_process import persistence_in
from partialinfo.statespace.layout import Motion
from partialinfo.statespace.observations import deviations
from partialinfo.statespace.starts import stationary_process, stationary_roots


@dataclass(frozen=True, eq=False)
class AndersonLikelihood(DerivedLikelihood):
    """The first period serves only as the lag of the second, and `presample` counts from the second."""

    def __post_init__(self) -> None:
        self.require_complete_and_stationary("error_treatment='anderson'")
        if not self.family.template.error_levels or len(self.data.values) < self.data.presample + 2:
            raise PartialInfoError("error_treatment='anderson' needs error_ar, and two periods beyond the presample.")

    @property
    def unscored_periods(self) -> int:
        """The presample, and the first period before it."""
        return self.data.presample + 1

    @property
    def identity(self) -> object:
        """The usual likelihood's settings, marked as transformed."""
        return "anderson", self.usual.identity

    def __call__(self, values: Vector) -> tuple[float, int]:
        """Return the log likelihood and the cause; -inf unless the cause is SOLVED."""
        return self.usual.evaluate(values, compiled, self._density)

    def _density(self, solved: Solved, run: Runner) -> tuple[int, float]:
        point = solved.point
        layout = solved.layout
        motion = self.usual.motion_of(solved, run)
        if motion.cause:
            return motion.cause, np.nan
        count = len(self.data.columns)
        size = len(motion.state)
        persistence = persistence_in(point.jacobian, count) * layout.data.units / layout.data.units[:, None]
        # The last observation joins the state.
        state = np.insert(np.vstack([motion.state, motion.measured]), [size] * count, 0.0, axis=1)
        differences = state[size:].copy()
        differences[:, size : size + count] = -persistence
        centred = run(deviations)(self.data, point, layout)
        data = centred[1:] - centred[:-1] @ persistence.T
        transformed = Motion(motion.cause, np.ascontiguousarray(state), motion.beliefs, differences)
        cause, value = run(fit_motion)(transformed, data, self.usual.scoring)
        if cause == causes.NOT_COMPUTED:
            cause = cause_by_rank(transformed, count)
        if not cause and np.isnan(value):
            process = stationary_process(transformed)
            cause, value = self.usual.filtered(process, partial(stationary_roots, transformed), data, run)
        return cause, value - (len(data) - self.data.presample) * np.log(layout.data.units).sum()
