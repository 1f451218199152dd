"""Where the econometrician's filter starts, and the process that it then runs on."""

from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Matrix
from partialinfo.errors import PartialInfoError
from partialinfo.linalg.kalman import Process
from partialinfo.linalg.square_root_filter import Roots, long_run_root
from partialinfo.linalg.unit_roots import ALLOW_UNIT_ROOTS, STATIONARY_ONLY, long_run
from partialinfo.statespace.layout import GROUPS, Layout, Motion, by_state

STATIONARY = 1
WIDE = 2
DIFFUSE = 3
MOST_DIFFUSE_RATIO = 5e6


class Start(NamedTuple):
    """The distribution of the first period: STATIONARY, WIDE, or DIFFUSE along any unit roots."""

    kind: int = STATIONARY
    width: float = 10.0
    """Under WIDE, the variance of agents' estimate of each variable in the first period."""

    @property
    def identity(self) -> object:
        """What the likelihood depends on, as plain numbers."""
        return (WIDE, float(self.width)) if self.kind == WIDE else (int(self.kind),)

    @property
    def radius(self) -> float:
        """The modulus below which a root of the model counts as stable."""
        return STATIONARY_ONLY if self.kind == STATIONARY else ALLOW_UNIT_ROOTS


def process_of(
    motion: Motion,
    layout: Layout,
    start: Start,
    extra: Matrix | None = None,
    extra_on_beliefs: Matrix | None = None,
) -> Process:
    """Return the process of (state, observables, `extra` rows) for the filter, started as `start` says.

    `motion` and `extra` act on (last period's state, unit shocks), in the layout's units. `extra_on_beliefs`, (extra
    rows, variables), says how the extra rows move with agents' estimates, for a WIDE start. Raises PartialInfoError if
    a diffuse start has scales too far apart.
    """
    size = len(motion.state)
    count = len(layout.states)
    every = np.vstack([motion.state, motion.measured] + ([] if extra is None else [extra]))
    transition = np.ascontiguousarray(every[:, :size])
    loading = every[:, size:]
    noise = loading @ loading.T
    # Agents have been filtering for ever, so their errors are independent of their estimates.
    prior = np.eye(every.shape[1])
    drifting = np.zeros((size, 0))
    prior[:size, :size] = 0.0
    if size > count:
        errors = long_run(motion.state[count:, count:size], motion.state[count:, size:])
        prior[count:size, count:size] = errors.variance
        drifting = np.vstack([np.zeros((count, errors.drifting.shape[1])), errors.drifting])
    if start.kind == WIDE:
        natural, rest = _wide_parts(every, motion, layout, extra_on_beliefs)
        first = start.width * natural @ natural.T + rest @ prior @ rest.T
        return _constant(transition, noise, first, np.zeros((0, len(every))))
    spread, directions = np.linalg.eigh(motion.state[:count] @ prior @ motion.state[:count].T)
    estimates = long_run(motion.state[:count, :count], directions * np.sqrt(np.maximum(spread, 0.0)))
    prior[:count, :count] = estimates.variance
    if layout.information == GROUPS:  # there the first states are true values, which the others move
        prior[:size, :size] = long_run(motion.state[:, :size], motion.state[:, size:]).variance
    unknown = np.zeros((size, estimates.split.unit_basis.shape[1]))
    unknown[:count] = estimates.split.unit_basis
    diffuse = transition @ np.hstack([unknown, drifting])
    return _constant(transition, noise, every @ prior @ every.T, _normalised(diffuse, motion, layout))


def roots_of(motion: Motion, layout: Layout, start: Start, extra: Matrix | None = None) -> Roots:
    """Return the square roots of the variances in `process_of`, which takes the same arguments.

    Under a WIDE start, the first period's root leaves the `extra` rows at zero. Those are a `motion` in the units of
    `layout`, its `start`, and any `extra` rows.
    """
    size = len(motion.state)
    count = len(layout.states)
    head = np.vstack([motion.state, motion.measured])
    every = head if extra is None else np.vstack([head, extra])
    basis = np.eye(every.shape[1])
    errors = long_run_root(motion.state[count:, count:size], motion.state[count:, size:])
    prior = np.hstack([basis[:, count:size] @ errors, basis[:, size:]])
    if start.kind == WIDE:
        natural, rest = _wide_parts(head, motion, layout, None)
        first = np.pad(np.hstack([np.sqrt(start.width) * natural, rest @ prior]), ((0, len(every) - len(head)), (0, 0)))
    elif layout.information == GROUPS:
        whole = long_run_root(motion.state[:, :size], motion.state[:, size:])
        first = np.hstack([every[:, :size] @ whole, every[:, size:]])
    else:
        estimates = long_run_root(motion.state[:count, :count], motion.state[:count] @ prior)
        first = np.hstack([every[:, :count] @ estimates, every @ prior])
    return Roots(every[:, size:].T.copy()[None], first.T.copy())


def stationary_process(motion: Motion) -> Process:
    """Return the process of (state, observables) for any stable `motion`, from its stationary distribution."""
    size = len(motion.state)
    transition, loading = np.hsplit(np.vstack([motion.state, motion.measured]), [size])
    variance = long_run(transition[:size], loading[:size]).variance
    noise = loading @ loading.T
    return _constant(transition.copy(), noise, transition @ variance @ transition.T + noise, np.zeros((0, len(noise))))


def stationary_roots(motion: Motion) -> Roots:
    """Return the square roots of the variances in `stationary_process`.

    It takes the same `motion`.
    """
    size = len(motion.state)
    transition, loading = np.hsplit(np.vstack([motion.state, motion.measured]), [size])
    first = np.hstack([transition @ long_run_root(transition[:size], loading[:size]), loading])
    return Roots(loading.T.copy()[None], first.T.copy())


def _wide_parts(every: Matrix, motion: Motion, layout: Layout, extra: Matrix | None) -> tuple[Matrix, Matrix]:
    """Split rows into their response to agents' estimates of the variables, in the user's units, and the rest."""
    own = np.eye(len(layout.units))[layout.states]
    errors = np.zeros((len(motion.state) - len(own), own.shape[1]))
    on_beliefs = np.vstack([own, errors, layout.data.on_variables] + ([] if extra is None else [extra]))
    return on_beliefs / layout.units, every - on_beliefs @ motion.beliefs


def _normalised(diffuse: Matrix, motion: Motion, layout: Layout) -> Matrix:
    """The diffuse directions as rows, orthonormal over the states that move others or the data.

    The likelihood depends on this normalisation, which is Dynare's. Which lags are in use is judged at the point
    itself, because a model from a function must count every variable as a state.
    """
    size = len(motion.state)
    used = by_state(np.abs(motion.beliefs[:, : len(layout.states)]).max(axis=0, initial=0.0) >= 1e-10, size, layout)
    moved = np.vstack([motion.state[used], motion.measured])[:, :size]
    moving = np.abs(moved).max(axis=0, initial=0.0) >= 1e-10
    units = by_state(layout.units[layout.states], size, layout) * moving
    lengths = np.linalg.qr(units[:, None] * diffuse[:size]).R
    if lengths.size and np.linalg.cond(lengths) > MOST_DIFFUSE_RATIO:
        raise PartialInfoError(
            f"The variables with unit roots move on scales that differ by more than {MOST_DIFFUSE_RATIO:g}, which "
            "the diffuse filter cannot resolve. Write them in units of similar size."
        )
    return np.linalg.solve(lengths.T, diffuse.T)


def _constant(transition: Matrix, noise: Matrix, first: Matrix, diffuse: Matrix) -> Process:
    """A process with one law for all dates, which starts from the steady state."""
    return Process(transition[None], noise[None], np.zeros((1, len(noise))), first, diffuse)
