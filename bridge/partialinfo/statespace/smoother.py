"""What the data say about every variable, shock and belief, in deviations from the steady state."""

from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Matrix
from partialinfo.errors import PartialInfoError
from partialinfo.linalg.compiling import Runner
from partialinfo.linalg.kalman import Process, kalman_filter, kalman_smoother
from partialinfo.statespace.layout import Layout, Motion
from partialinfo.statespace.starts import WIDE, Start, process_of
from partialinfo.statespace.state_space import FirstPeriod, StateSpace


class Estimates(NamedTuple):
    """Expected values of the rows of a `StateSpace`, in their units. Each is (periods, rows)."""

    state: Matrix
    variables: Matrix
    beliefs: Matrix
    disturbances: Matrix


class Smoothed(NamedTuple):
    """The smoother's two sets of estimates."""

    smoothed: Estimates
    """Given the whole sample."""
    updated: Estimates
    """Given the data up to each period."""


def smooth(space: StateSpace, data: Matrix, start: Start, run: Runner) -> Smoothed:
    """Estimate everything in `space` from `data`: deviations, (periods, observed), in the layout's units.

    Gaps are NaN. A dated space has its own first period, and `start` serves the others.
    Raises PartialInfoError if the model rules the data out.
    """
    process = _dated_process(space, space.first_period) if space.first_period else _constant_process(space, start)
    filtered = run(kalman_filter)(process, data, True)
    for period, column in np.argwhere(np.isnan(filtered.log_density) & (np.abs(filtered.errors) > 1e-4))[:1]:
        raise PartialInfoError(
            f"The data are impossible under the model: in period {period + 1} of the sample the other "
            f"observations determine {space.model.observed[column]} exactly, and its value differs. "
            "Drop it from varobs, or give it a measurement error."
        )
    return Smoothed(_unpacked(run(kalman_smoother)(process, filtered), space), _unpacked(filtered.updated, space))


def _stacked(rows: StateSpace | FirstPeriod, layout: Layout) -> Matrix:
    """All that the filter follows, in the layout's units."""
    units = layout.units[:, None]
    measured = rows.measured / layout.data.units[:, None]
    return np.vstack([rows.state, measured, rows.variables / units, rows.beliefs / units, rows.disturbances])


def _unpacked(path: Matrix, space: StateSpace) -> Estimates:
    """Undo `_stacked`, for a path with a column for each of its rows."""
    counts = [len(space.state), len(space.measured), len(space.variables), len(space.beliefs)]
    state, _, variables, beliefs, disturbances = np.hsplit(path, np.cumsum(counts))
    return Estimates(state, variables * space.layout.units, beliefs * space.layout.units, disturbances)


def _constant_process(space: StateSpace, start: Start) -> Process:
    count = len(space.variables)
    shocks = len(space.factor)
    ends = np.cumsum([len(space.state), len(space.measured)])
    _, measured, extra = np.vsplit(_stacked(space, space.layout), ends)
    motion = Motion(0, space.state, extra[count : 2 * count], measured)
    on_beliefs = np.vstack([np.eye(count), np.eye(count), np.zeros((shocks, count))])
    process = process_of(motion, space.layout, start, extra, on_beliefs)
    if start.kind == WIDE:  # the first period's shocks still move the variables as they always do
        last = len(process.first) - shocks
        process.first[last:] = process.noise[0, last:]
        process.first[:, last:] = process.noise[0, :, last:]
    return process


def _dated_process(space: StateSpace, first: FirstPeriod) -> Process:
    laws = np.stack([_stacked(law, space.layout) for law in (*space.earlier, space)])
    transition, loading = np.dsplit(laws, [len(space.state)])
    opening = _stacked(first, space.layout)
    return Process(
        transition=np.ascontiguousarray(transition),
        noise=loading @ loading.transpose(0, 2, 1),
        mean=(opening @ first.mean)[None],
        first=opening @ first.variance @ opening.T,
        diffuse=np.zeros((0, len(opening))),
    )
