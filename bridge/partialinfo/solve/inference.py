"""What agents infer from their observables, where the kernels alone cannot tell."""

from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Matrix, Vector
from partialinfo.errors import ComputationFailed, Unsolvable
from partialinfo.linalg.any_filter import Hidden, any_filter
from partialinfo.linalg.compiling import plain
from partialinfo.linalg.doubling import roots_within
from partialinfo.linalg.riccati import SteadyFilter
from partialinfo.model import causes
from partialinfo.model.names import leading_names, listing
from partialinfo.solve.kernels import (
    ERROR_RADIUS,
    JointMotion,
    bounded_rows,
    joint_motion,
    measure,
    saddle_of,
    separate_motion,
    shared_motion,
)
from partialinfo.solve.residues import coefficient_sizes
from partialinfo.solve.responses import Responses
from partialinfo.statespace.layout import PERFECT, SHARED, Motion

RECOVERED = 1e-7
"""A shock counts as recovered if less than this share of its variance is left unexplained."""


class Inference(NamedTuple):
    """The agents' filter in an equilibrium."""

    steady: SteadyFilter
    signals: Matrix
    """(signals, states + disturbances): what the filter reads."""
    hidden: Hidden | None
    """Explosive directions that agents never see, and which their errors happen never to enter."""
    shocks_revealed: bool = False
    """True if the filter reads the shocks themselves, which the observables reveal only in this equilibrium."""


def infer(parts: Responses) -> Inference:
    """Return the agents' filter for `parts`, which must have imperfect information.

    Raises Unsolvable if their errors explode, and ComputationFailed if that cannot be decided.
    """
    signals = agents_signals(parts)
    steady, hidden = any_filter(parts.surprise[parts.layout.states], signals)
    if steady is not None:
        return Inference(steady, signals, hidden)
    assert hidden is not None
    if reveals_every_shock(parts):
        return _knowing_the_shocks(parts, hidden)
    raise Unsolvable(_no_equilibrium(parts, hidden), causes.HIDDEN_EXPLOSION)


def agents_signals(parts: Responses) -> Matrix:
    """Return the rows on xi that agents' filter reads under `parts`, with no entry larger than one."""
    signals = measure(parts.layout.agents, parts.surprise, parts.factor)
    return bounded_rows(signals if parts.inferred is None else np.vstack([signals, parts.inferred]))


def _knowing_the_shocks(parts: Responses, hidden: Hidden) -> Inference:
    """The filter of agents who read each unit shock and have never made an error."""
    count = len(parts.layout.states)
    shocks = np.eye(len(parts.factor), parts.known.shape[1], count)
    steady = SteadyFilter(True, np.zeros((count, 0)), shocks.T.copy(), np.eye(len(shocks)), 0.0)
    return Inference(steady, shocks, hidden, shocks_revealed=True)


def stable_filter(motion: Matrix, signals: Matrix) -> SteadyFilter:
    """Return the steady filter for `signals` and a `motion` with no explosive root, or raise ComputationFailed."""
    steady, _ = any_filter(motion, bounded_rows(signals))
    if steady is None:
        raise ComputationFailed("The solution has an explosive root. Lower qz_criterium.")
    return steady


def reveals_every_shock(parts: Responses) -> bool:
    """Return whether, under full information, the history of what agents observe gives back each shock that acts.

    The solution `parts.known` is then an equilibrium.
    """
    count = len(parts.layout.states)
    seen = measure(parts.layout.agents, parts.known, parts.factor)
    revised = stable_filter(parts.known[parts.layout.states], seen).news[count:]
    # A shock also acts if an equation holds the error that agents make about it.
    direct = saddle_of(parts.model.actual, parts.factor, parts.layout).given
    direct /= (coefficient_sizes(parts.model) * parts.layout.units).max(axis=1, keepdims=True)
    economy = len(parts.model.economy)
    effects = np.vstack([parts.known[:economy], direct[:economy]])[:, count:]
    missed = bounded_rows(effects) @ (np.eye(len(revised)) - revised @ revised.T)
    return bool(np.abs(missed).max(initial=0.0) < RECOVERED)


def history_suffices(parts: Responses, steady: SteadyFilter) -> bool:
    """Return whether, under `parts`, the observables' history gives back the estimate from the filter `steady`."""
    count = len(parts.layout.states)
    motion = parts.known[parts.layout.states]
    seen = bounded_rows(measure(parts.layout.agents, parts.known, parts.factor))
    outsider = stable_filter(*(np.hstack([rows[:, :count], rows @ steady.news]) for rows in (motion, seen)))
    # Only the news matters: a state that no observable depends on may stay unknown.
    revised = outsider.news[count:]
    return bool(np.abs(np.eye(len(revised)) - revised @ revised.T).max(initial=0.0) < RECOVERED)


def errors_of(steady: SteadyFilter, signals: Matrix, rows: Matrix) -> Vector:
    """Return the standard deviation of the error about each of the `rows` on xi, once `steady` has read `signals`."""
    count = len(steady.error_root)
    missed = rows - rows @ steady.news @ steady.whitening @ signals
    return np.linalg.norm(np.hstack([missed[:, :count] @ steady.error_root, missed[:, count:]]), axis=1)


def assemble(parts: Responses, inference: Inference) -> JointMotion:
    """Return the motion of agents' estimates and errors under `parts` and `inference`. Rounding cannot grow in it."""
    from scipy.linalg import schur

    joint = plain(joint_motion)(parts.known, parts.surprise, inference.steady, inference.signals, parts.layout.states)
    if joint.stable:
        return joint
    # Errors have a finite variance, so they lie where their transition is not explosive.
    count = len(parts.layout.states)
    errors = parts.surprise[parts.layout.states] @ joint.miss
    _, basis, kept = schur(errors[:, count : 2 * count], sort=lambda re, im: np.hypot(re, im) < ERROR_RADIUS)
    projected = basis[:, :kept] @ (basis[:, :kept].T @ errors)
    lost = np.abs(errors - projected)[:, 2 * count :].max(initial=0.0)
    if not (lost < 1e-7 * max(1.0, np.abs(errors).max()) and roots_within(projected[:, count : 2 * count], 1.001)):
        raise ComputationFailed(
            "The law of motion of agents' errors could not be computed accurately, because some of their observables "
            "nearly repeat others. Drop one of them, or give it a measurement error."
        )
    return joint._replace(state=np.vstack([joint.state[:count], projected]), stable=True)


def careful_data_motion(parts: Responses) -> Motion:
    """Return the result of `kernels.data_motion` for `parts`, also where that kernel gives up.

    Raises as `infer` does.
    """
    layout = parts.layout
    informed = Motion(
        causes.SOLVED, parts.known[layout.states], parts.known, measure(layout.data, parts.known, parts.factor)
    )
    if layout.information == PERFECT:
        return informed
    inference = infer(parts)
    if layout.information == SHARED:
        return shared_motion(informed, inference.steady.news)
    return separate_motion(parts.known, parts.surprise, parts.factor, layout, assemble(parts, inference))


def watched_names(parts: Responses) -> str:
    """Return what agents observe in `parts`, for a message."""
    return listing(parts.model.agents_observe or ("nothing",))


def state_names(parts: Responses, directions: np.ndarray) -> str:
    """Return the lagged variables of `parts` that matter in `directions`, (states, any), for a message."""
    names = [parts.model.variables[i] for i in parts.layout.states]
    return leading_names(np.linalg.norm(directions, axis=1), names)


def _no_equilibrium(parts: Responses, hidden: Hidden) -> str:
    fault = (
        f"Agents' errors about {state_names(parts, hidden.directions)} are explosive (root {hidden.root:.6g}), and "
        f"what they observe ({watched_names(parts)}) never reveals them. Let agents observe one of these variables, "
        "or one that depends on their true values."
    )
    if parts.caveats:
        return (
            f"There is no equilibrium under imperfect information with this closure, though another may have one. "
            f"{fault} {parts.caveats[0]}"
        )
    return f"There is no equilibrium under imperfect information. {fault}"
