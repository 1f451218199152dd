"""What the data say about every variable, shock and belief, in deviations from the steady state."""

from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Matrix
from partialinfo.errors import PartialInfoError
from partialinfo.linalg.compiling import Runner
from partialinfo.linalg.kalman import kalman_filter, kalman_smoother
from partialinfo.statespace.layout import Motion
from partialinfo.statespace.starts import WIDE, Start, process_of
from partialinfo.statespace.state_space import StateSpace


class Estimates(NamedTuple):
    """Each is (periods, any)."""

    state: Matrix
    variables: Matrix
    beliefs: Matrix
    disturbances: Matrix


class Smoothed(NamedTuple):
    smoothed: Estimates
    """Given the whole sample."""
    updated: Estimates
    """Given the data up to each period."""


def smooth(space: StateSpace, data: Matrix, start: Start, run: Runner) -> Smoothed:
    """`data` are deviations, (periods, observed), in the layout's units and with NaN for gaps."""
    layout, size, count = space.layout, len(space.state), len(space.variables)
    units = layout.units[:, None]
    motion = Motion(0, space.state, space.beliefs / units, space.measured / layout.data.units[:, None])
    extra = np.vstack([space.variables / units, motion.beliefs, space.disturbances])
    on_beliefs = np.vstack([np.eye(count), np.eye(count), np.zeros((len(space.factor), count))])
    process = process_of(motion, layout, start, extra, on_beliefs)
    if start.kind == WIDE:  # the first period's shocks still move the variables as they always do
        last = len(process.first) - len(space.factor)
        process.first[last:], process.first[:, last:] = process.noise[last:], process.noise[:, last:]
    filtered = run(kalman_filter)(process, data, True)
    for period, column in np.argwhere(np.isnan(filtered.log_density) & (np.abs(filtered.errors) > 1e-4))[:1]:
        raise PartialInfoError(
            f"The data are impossible under the model: in period {period + 1} of the sample the other "
            f"observations determine {space.model.observed[column]} exactly, and its value differs. "
            "Drop it from varobs, or give it a measurement error."
        )

    def unpack(path: Matrix) -> Estimates:
        variables, beliefs, disturbances = np.hsplit(path[:, size + data.shape[1] :], [count, 2 * count])
        return Estimates(path[:, :size], variables * layout.units, beliefs * layout.units, disturbances)

    return Smoothed(unpack(run(kalman_smoother)(process, filtered)), unpack(filtered.updated))
