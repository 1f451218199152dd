"""What each group's filter reads: its signals, less the effect of the expectations that it can work out itself.

That effect is the group's *echo*. It includes the other groups' response, as it would be under full information. Taking
a known series out of a signal loses nothing, while leaving it in would let the iteration stop at an equilibrium in
which agents know something only because their own actions reveal it.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Indices, Matrix
from partialinfo.errors import PartialInfoError
from partialinfo.linalg.doubling import UNIT_ROOT_MARGIN
from partialinfo.linalg.factors import RANK_TOLERANCE
from partialinfo.model.groups import Group
from partialinfo.model.linear import LinearModel
from partialinfo.model.names import leading_names
from partialinfo.solve.groups.economy import Assignment, WedgedEconomy, with_rule
from partialinfo.solve.groups.series import System
from partialinfo.solve.kernels import SINGULAR_PIVOT
from partialinfo.statespace.layout import Signals

_MOST_DIFFERENCES = 3


class UndefinedSurprise(PartialInfoError):
    """The equations do not say how some variables respond to what a group does not see."""


class Observer(NamedTuple):
    """A group that does not see everything, as the kernels read it."""

    signals: Matrix
    """(signals, variables + states + shocks), on (y(t), s(t-1), e(t))."""
    noise: Matrix
    """(signals, noisy signals): the loading on a member's own unit noises."""
    echo: System
    """From the expectation terms of the wedged equations to the part of the signals that is taken out."""
    own: Indices
    """The positions of the group's equations among the wedged ones."""
    knows_past: bool

    def without_echo(self) -> "Observer":
        """Return the observer that reads its signals as they are."""
        inputs = self.echo.output.shape[1] - len(self.echo.state)
        return self._replace(echo=_silence(len(self.signals), inputs))

    def blurred(self, deviation: float) -> "Observer":
        """Return the observer with private noise of this standard `deviation` on each signal that has none."""
        exact = np.flatnonzero((self.noise.sum(axis=1) == 0) & (deviation > 0))
        added = deviation * np.eye(len(self.noise))[:, exact]
        return self._replace(noise=np.ascontiguousarray(np.hstack([self.noise, added])))

    def has_explosive_echo(self) -> bool:
        """Return whether what is taken out of the signals has a root outside the unit circle."""
        order = len(self.echo.state)
        return bool(order and np.abs(np.linalg.eigvals(self.echo.state[:, :order])).max() > 1.0 + UNIT_ROOT_MARGIN)


def observers_of(
    model: LinearModel, equations: Assignment, economy: WedgedEconomy, signals: Mapping[str, Signals], factor: Matrix
) -> dict[str, Observer]:
    """Return by name the groups of `equations` that do not see everything, given `economy` and each one's `signals`.

    `factor` turns the economy's unit shocks into the disturbances of `model`. Raises UndefinedSurprise if a group's
    own effect on its signals is not defined.
    """
    owners = equations.owners[equations.wedged]
    observers = {}
    for group in equations.groups:
        if group.observe is None:
            continue
        seen, noise = _signals(group, signals[group.name], factor, len(economy.whole.states))
        if not group.knows_past:
            seen = _in_levels(seen, noise.sum(axis=1) == 0, equations, economy)
        inferred = [other for other in equations.groups if group.knows_beliefs_of(other)]
        known = np.isin(owners, [other.name for other in inferred if _learns(other)])
        echo = _silence(len(seen), len(owners))
        if known.any():
            others = ~np.isin(equations.owners, [other.name for other in inferred])
            effect = _effect(equations, economy, others) or _effect(equations, economy, np.zeros_like(others))
            if effect is None:
                raise UndefinedSurprise(_undefined(model, group, _current(economy, others)))
            echo = _echo(effect, economy.whole.states, seen, known, group.knows_past)
        observers[group.name] = Observer(seen, noise, echo, np.flatnonzero(owners == group.name), group.knows_past)
    return observers


def _learns(group: Group) -> bool:
    """A group that sees nothing expects the steady state, and so has no effect to take out."""
    return bool(group.observe) or group.knows_past


def _silence(signals: int, inputs: int) -> System:
    return System(np.zeros((0, inputs)), np.zeros((signals, inputs)))


def _signals(group: Group, signals: Signals, factor: Matrix, states: int) -> tuple[Matrix, Matrix]:
    """The fields `signals` and `noise` of the group's observer."""
    names = group.observe or ()
    seen = np.hstack([signals.on_variables, np.zeros((len(names), states)), signals.on_disturbances @ factor])
    noisy = [each for each in group.noise if each.deviation]
    noise = np.zeros((len(names), len(noisy)))
    for column, each in enumerate(noisy):
        row = names.index(each.signal)
        noise[row, column] = each.deviation / signals.units[row]
    return seen, noise


def _in_levels(seen: Matrix, exact: np.ndarray, equations: Assignment, economy: WedgedEconomy) -> Matrix:
    """Replace each combination of `exact` signals that identities make a first difference by its level.

    The two histories hold the same information, but a difference gives the filter a root at one.
    """
    system = economy.whole
    count = len(system.now)
    states = system.states
    identities = np.count_nonzero(system.lead, axis=1) == 0
    identities[equations.wedged] = False
    facts = np.hstack([system.now[identities], system.given[identities]])
    if not (exact.any() and facts[:, count : count + len(states)].any()):
        return seen
    facts /= np.abs(facts).max(axis=1, keepdims=True)
    for _ in range(_MOST_DIFFERENCES):
        every = np.vstack([seen[exact], facts])
        lags = every[:, count : count + len(states)]
        at_rest = np.hstack([every[:, :count], every[:, count + len(states) :]])
        at_rest[:, states] += lags
        left, sizes, _ = np.linalg.svd(at_rest)
        vanishing = left[:, np.count_nonzero(sizes > 1e-12) :].T
        if not len(vanishing):
            break
        # Each of these combinations of signals equals minus the change in its lagged part.
        mixing, sizes, combinations = np.linalg.svd(vanishing[:, : exact.sum()])
        rank = np.count_nonzero(sizes > RANK_TOLERANCE)
        levels = mixing[:, :rank].T @ vanishing @ lags
        mixing, strengths, directions = np.linalg.svd(levels / sizes[:rank, None])
        found = np.count_nonzero(strengths > RANK_TOLERANCE)
        if not found:
            break
        replaced = np.vstack([mixing.T @ combinations[:rank], combinations[rank:]]) @ seen[exact]
        replaced[:found] = 0.0
        replaced[:found, states] = directions[:found]
        seen = seen.copy()
        seen[exact] = replaced
    return seen


class _Effect(NamedTuple):
    """The response of y(t) to s(t-1), and to the expectation terms of the wedged equations."""

    on_states: Matrix
    on_terms: Matrix


def _current(economy: WedgedEconomy, responsive: np.ndarray) -> Matrix:
    """The matrix on current variables, where expectations move only in the `responsive` equations."""
    return np.where(responsive[:, None], with_rule(economy.whole, economy.known), economy.actual.now)


def _effect(equations: Assignment, economy: WedgedEconomy, responsive: np.ndarray) -> _Effect | None:
    """Expectations respond as under full information in the `responsive` equations. None if that leaves it open."""
    now = _current(economy, responsive)
    sizes = np.linalg.svd(_normalised(now), compute_uv=False)
    if not sizes[-1] > SINGULAR_PIVOT * sizes[0]:
        return None
    count = len(economy.whole.states)
    lag = np.where(responsive[:, None], economy.whole.given, economy.actual.given)[:, :count]
    both = -np.linalg.solve(now, np.hstack([lag, np.eye(len(now))[:, equations.wedged]]))
    return _Effect(both[:, :count], both[:, count:])


def _normalised(matrix: Matrix) -> Matrix:
    return matrix / np.maximum(np.abs(matrix).max(axis=1, keepdims=True), 1e-300)


def _undefined(model: LinearModel, group: Group, now: Matrix) -> str:
    left, sizes, right = np.linalg.svd(_normalised(now))
    rank = np.count_nonzero(sizes > SINGULAR_PIVOT * sizes[0])
    free = np.linalg.norm(right[rank:, : model.declared], axis=0)
    return (
        "The matrix on current variables is singular: their terms cancel in "
        f"{leading_names(np.linalg.norm(left[:, rank:], axis=1), model.equations)}, and nothing fixes how "
        f"{leading_names(free, model.variables)} respond to what the group "
        f"'{group.name}' does not see. Such a model may have many equilibria, and none is chosen. Write an equation "
        "out so that it holds one of those variables dated t, outside any expectation."
    )


def _echo(effect: _Effect, states: Indices, seen: Matrix, known: np.ndarray, knows_past: bool) -> System:
    """The smallest system from the `known` expectation terms to the signals `seen`."""
    count = len(states)
    transition = effect.on_states[states]
    loading = effect.on_terms[states] * known
    on_state = seen[:, : len(effect.on_states)] @ effect.on_states
    direct = seen[:, : len(effect.on_terms)] @ effect.on_terms * known
    basis = np.zeros((count, 0)) if knows_past else _reached(transition, loading)
    basis = basis @ _reached(basis.T @ transition.T @ basis, (on_state @ basis).T)
    state = basis.T @ np.hstack([transition @ basis, loading])
    return System(np.ascontiguousarray(state), np.ascontiguousarray(np.hstack([on_state @ basis, direct])))


def _reached(transition: Matrix, loading: Matrix) -> Matrix:
    """An orthonormal basis of the states that the columns of `loading` ever move."""
    basis = np.zeros((len(transition), 0))
    threshold = RANK_TOLERANCE * max(1.0, np.abs(transition).max(initial=0.0))
    fresh = loading
    while basis.shape[1] < len(transition) and np.abs(fresh).max(initial=0.0) > threshold:
        for _ in range(2):  # a second pass restores the orthogonality that cancellation lost
            fresh = fresh - basis @ (basis.T @ fresh)
        directions, sizes, _ = np.linalg.svd(fresh, full_matrices=False)
        added = directions[:, sizes > threshold]
        basis = np.hstack([basis, added])
        fresh = transition @ added
    return basis
