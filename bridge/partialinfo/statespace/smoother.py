"""What the data say about every variable, shock and belief, in deviations from the steady state."""

from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Array, Matrix
from partialinfo.errors import PartialInfoError
from partialinfo.linalg.compiling import Runner
from partialinfo.linalg.kalman import Filtered, Process, kalman_filter, kalman_smoother
from partialinfo.linalg.square_root_filter import Roots, has_small_variance, square_root_filter
from partialinfo.statespace.layout import GROUPS, Layout, Motion
from partialinfo.statespace.starts import WIDE, Start, process_of, roots_of
from partialinfo.statespace.state_space import FirstPeriod, StateSpace
from partialinfo.statespace.uncertainty import Uncertainty

# All four are shares of a series' standard deviation.
_ROUNDING = 1e-10
_LEAST_ERROR = 3e-9
_MOST_ERROR = 1e-5
_IMPOSSIBLE = 1e-4
"""Data are refused if the nearest sample that the model allows is further away than this."""


class Estimates(NamedTuple):
    """Expected values of the rows of a `StateSpace`, in their units. Each is (periods, rows)."""

    state: Matrix
    variables: Matrix
    beliefs: Matrix
    disturbances: Matrix


class Smoothed(NamedTuple):
    """The smoother's two sets of estimates, and how sure they are."""

    smoothed: Estimates
    """Given the whole sample."""
    updated: Estimates
    """Given the data up to each period."""
    uncertainty: Uncertainty
    """It computes variances only when asked."""


def smooth(space: StateSpace, data: Matrix, start: Start, run: Runner) -> Smoothed:
    """Estimate everything in `space` from `data`: deviations, (periods, observed), in the layout's units.

    Gaps are NaN. A dated space has its own first period, and `start` serves the others. Raises PartialInfoError if the
    model rules the data out. The kernels `run` plain or compiled.
    """
    process = _dated_process(space, space.first_period) if space.first_period else _constant_process(space, start)
    filtered = run(kalman_filter)(process, data, True)
    # The filter skips an observation that others determine. If the others are not invertible by themselves, rounding
    # error then grows without limit, and shows in what is skipped.
    skipped = filtered.errors[np.isnan(filtered.log_density)]
    if has_small_variance(filtered) or not (np.abs(skipped) <= _ROUNDING).all():
        filtered = _near_singular(process, _roots(space, start, process), data, space.model.observed, run)
    smoothed = run(kalman_smoother)(process, filtered)
    if not (np.isfinite(smoothed).all() and np.isfinite(filtered.updated).all()):
        raise PartialInfoError("The smoother overflowed. Check that the data are in the units of the model.")
    uncertainty = Uncertainty(space, process, filtered)
    return Smoothed(_unpacked(smoothed, space), _unpacked(filtered.updated, space), uncertainty)


def _near_singular(process: Process, roots: Roots, data: Matrix, names: tuple[str, ...], run: Runner) -> Filtered:
    """Filter on square roots. Redundant observations all count, with an error of the size of the data's rounding."""
    filtered = run(square_root_filter)(process, roots, data, True)
    if not np.isnan(filtered.log_density).any():
        return filtered
    _, size, states = process.transition.shape
    observed = slice(states, states + len(names))

    def with_error(deviation: float) -> tuple[Filtered, float]:
        """Also the largest gap between the data and the model's fit, which `process` gives without that error."""
        error = deviation * np.eye(size)[observed]
        noisy = Roots(np.stack([np.vstack([noise, error]) for noise in roots.noise]), np.vstack([roots.first, error]))
        filtered = run(square_root_filter)(process, noisy, data, True)
        gaps = data - run(kalman_smoother)(process, filtered)[:, observed]
        return filtered, float(np.abs(gaps[np.isfinite(gaps)]).max(initial=0.0))

    scale = max(1.0, float(np.abs(roots.noise[..., observed]).max(initial=0.0)))
    filtered, gap = with_error(_LEAST_ERROR * scale)
    if gap > _LEAST_ERROR * scale:
        filtered, gap = with_error(min(gap, _MOST_ERROR * scale))
    if gap > _IMPOSSIBLE * scale:
        strain = np.abs(filtered.errors) / np.where(filtered.variances > 0, filtered.variances, np.inf)
        period, column = np.argwhere(strain >= 0.01 * np.nanmax(strain))[0]
        raise PartialInfoError(
            f"The data are impossible under the model: in period {period + 1} of the sample the other "
            f"observations determine {names[column]} exactly, and its value differs. "
            "Drop it from varobs, or give it a measurement error."
        )
    return filtered


def _stacked(rows: StateSpace | FirstPeriod, layout: Layout) -> Matrix:
    """All that the filter follows, in the layout's units."""
    units = layout.units[:, None]
    measured = rows.measured / layout.data.units[:, None]
    beliefs = rows.beliefs / units[: len(rows.beliefs)]
    return np.vstack([rows.state, measured, rows.variables / units, beliefs, rows.disturbances])


def _unpacked(path: Matrix, space: StateSpace) -> Estimates:
    """Undo `_stacked`, for a path with a column for each of its rows."""
    counts = [len(space.state), len(space.measured), len(space.variables), len(space.beliefs)]
    state, _, variables, beliefs, disturbances = np.hsplit(path, np.cumsum(counts))
    units = space.layout.units
    return Estimates(state, variables * units, beliefs * units[: len(space.beliefs)], disturbances)


def _motion(space: StateSpace) -> tuple[Motion, Matrix]:
    """A constant space in the layout's units, and the rows that the filter only carries along."""
    count = len(space.variables)
    _, measured, extra = np.vsplit(_stacked(space, space.layout), np.cumsum([len(space.state), len(space.measured)]))
    first = 0 if space.layout.information == GROUPS else count
    return Motion(0, space.state, extra[first : first + count], measured), extra


def _laws(space: StateSpace) -> Array:
    """(dates, all that the filter follows, state + unit shocks)"""
    return np.stack([_stacked(law, space.layout) for law in (*space.earlier, space)])


def _constant_process(space: StateSpace, start: Start) -> Process:
    count = len(space.variables)
    shocks = len(space.factor)
    motion, extra = _motion(space)
    on_beliefs = np.vstack([np.eye(count), np.eye(len(space.beliefs), count), np.zeros((shocks, count))])
    process = process_of(motion, space.layout, start, extra, on_beliefs)
    if start.kind == WIDE:  # the first period's shocks still move the variables as they always do
        last = len(process.first) - shocks
        process.first[last:] = process.noise[0, last:]
        process.first[:, last:] = process.noise[0, :, last:]
    return process


def _dated_process(space: StateSpace, first: FirstPeriod) -> Process:
    transition, loading = np.dsplit(_laws(space), [len(space.state)])
    opening = _stacked(first, space.layout)
    return Process(
        transition=np.ascontiguousarray(transition),
        noise=loading @ loading.transpose(0, 2, 1),
        mean=(opening @ first.mean)[None],
        first=opening @ first.variance @ opening.T,
        diffuse=np.zeros((0, len(opening))),
    )


def _roots(space: StateSpace, start: Start, process: Process) -> Roots:
    head = len(space.state) + len(space.measured)
    if space.first_period:
        spread, directions = np.linalg.eigh(process.first[:head, :head])
        real = spread > 1e-14 * spread[-1]
        noise = _laws(space)[:, :, len(space.state) :].transpose(0, 2, 1).copy()
        first = (directions[:, real] * np.sqrt(spread[real])).T
    else:
        motion, extra = _motion(space)
        noise, first = roots_of(motion, space.layout, start, extra)
        if start.kind != WIDE:
            return Roots(noise, first)
    # These starts assign the shocks a covariance with the variables, and need not be a true variance as a whole.
    # The rows that are carried along need only their covariance with the state and the data.
    carried = np.linalg.lstsq(first[:, :head].T, process.first[:head, head:], rcond=1e-12)[0]
    return Roots(noise, np.ascontiguousarray(np.hstack([first[:, :head], carried])))
