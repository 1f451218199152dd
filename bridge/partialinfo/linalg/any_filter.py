"""The steady filter of `riccati` for any system, and the proof where there is none.

The kernel is tried first. Where it cannot vouch for its result, the filter is found in three steps:

1. A change of the lag operator that maps the unit circle to itself leaves the error's variance as it is, but gives
   every signal that is not redundant some current noise. One singular value decomposition then sorts the signals.
2. The directions whose error is zero, although they are not stable, are removed root by root.
3. Newton's method on a square root of the variance solves the regular problem that is left.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from partialinfo.arrays import Matrix
from partialinfo.errors import ComputationFailed
from partialinfo.linalg.compiling import plain
from partialinfo.linalg.dense import largest
from partialinfo.linalg.doubling import MOST_DOUBLINGS, UNIT_ROOT_MARGIN, double_horizon, roots_within
from partialinfo.linalg.factors import RANK_TOLERANCE
from partialinfo.linalg.modes import Eigenspace, complement, modes, real_span, unseen
from partialinfo.linalg.riccati import SteadyFilter, steady_filter

_SHIFTS = (0.0, 0.4142, -0.5773, 0.7853, -0.8660, 0.9549)
"""Values of a in z = (w + a) / (1 + a w). The larger ones suit signals that come many periods late."""
_MOST_NEWTON_STEPS = 60
_EXTRA_NOISE = (1e-10, 1e-5, 1.0)
"""Variances for the start of Newton's method. Less saves steps, and more is safer."""


class Hidden(NamedTuple):
    """Explosive directions that no signal ever reveals."""

    root: float
    """The largest modulus among their roots."""
    directions: Matrix
    """(states, any), orthonormal."""


class Filtering(NamedTuple):
    """The result of `any_filter`."""

    steady: SteadyFilter | None
    """None if errors grow without bound, even from a start at which the state is known."""
    hidden: Hidden | None
    """If there is a filter all the same, its errors never enter these directions, but any noise would lead them in."""


class _Regular(NamedTuple):
    """x' = motion x + noise u, seen as noisy x + v and as exact x. The unit noises u and v are independent."""

    motion: Matrix
    noise: Matrix
    noisy: Matrix
    exact: Matrix
    basis: Matrix
    """The original state is basis x."""
    shift: float
    clarity: float
    """The least noise that a noisy signal had, relative to its size. Rounding grows with its inverse."""

    def within(self, basis: Matrix) -> "_Regular":
        """Return the system on the invariant subspace that the orthonormal `basis` spans."""
        return self._replace(
            motion=basis.T @ self.motion @ basis,
            noise=basis.T @ self.noise,
            noisy=self.noisy @ basis,
            exact=self.exact @ basis,
            basis=self.basis @ basis,
        )

    def modulus(self, root: complex) -> float:
        """Return the modulus that a `root` of this system has in the original lag operator."""
        return abs(root + self.shift) / max(abs(1.0 + self.shift * root), 1e-300)

    def explodes(self, root: complex) -> bool:
        """Return whether `root` is outside the unit circle."""
        return self.modulus(root) > 1.0 + UNIT_ROOT_MARGIN

    def persists(self, root: complex) -> bool:
        """Return whether `root` is on or outside the unit circle."""
        return self.modulus(root) > 1.0 - UNIT_ROOT_MARGIN


def any_filter(motion: Matrix, signals: Matrix) -> Filtering:
    """Return the steady filter for `motion` and `signals`, as in `riccati`, or the directions that rule one out.

    The filter is the stabilising one as far as the signals allow. Raises ComputationFailed if neither a filter nor
    its absence can be established.
    """
    motion = np.ascontiguousarray(motion)
    signals = np.ascontiguousarray(signals)
    quick = plain(steady_filter)(motion, signals)
    return Filtering(quick, None) if quick.found else filter_by_modes(motion, signals)


def filter_by_modes(motion: Matrix, signals: Matrix) -> Filtering:
    """Return the result of `any_filter` for `motion` and `signals`, without trying the kernel first."""
    with np.errstate(all="ignore"):
        for system in _regular_forms(motion, signals):
            try:
                return _solve(system, motion, signals)
            except ValueError:  # a LinAlgError, or SciPy's refusal of a matrix that has overflowed
                continue
    raise ComputationFailed(
        "A steady Kalman filter could not be computed accurately, which says nothing about whether one exists. An "
        "observable is on the verge of being redundant or free of noise: drop it, or give it a measurement error."
    )


def innovation_rank(motion: Matrix, signals: Matrix) -> int:
    """Return the number of independent surprises a period in `signals`, given `motion` as in `any_filter`.

    Raises ComputationFailed if it cannot be found.
    """
    with np.errstate(all="ignore"):
        forms = _regular_forms(motion, signals)
    if not forms:
        raise ComputationFailed("The number of independent surprises in the observables could not be computed.")
    return len(forms[0].noisy)


def _regular_forms(motion: Matrix, signals: Matrix) -> list[_Regular]:
    """The forms in which most signals are noisy, best conditioned first."""
    if not (np.isfinite(motion).all() and np.isfinite(signals).all()):
        return []
    forms = [form for shift in _SHIFTS if (form := _regular_form(motion, signals, shift)) is not None]
    rank = max((len(form.noisy) for form in forms), default=0)
    return sorted((form for form in forms if len(form.noisy) == rank), key=lambda form: -form.clarity)


def _regular_form(motion: Matrix, signals: Matrix, shift: float) -> _Regular | None:
    """Step 1. None if the shift would take one of the motion's roots to infinity."""
    states = len(motion)
    from_state, from_shock = np.hsplit(motion, [states])
    on_state, on_shock = np.hsplit(signals, [states])
    try:
        resolvent = np.linalg.inv(np.eye(states) - shift * from_state)
    except np.linalg.LinAlgError:
        return None
    weight = np.sqrt(1.0 - shift**2)
    on_shock = on_shock + shift * on_state @ resolvent @ from_shock
    on_state = weight * on_state @ resolvent
    from_shock = weight * resolvent @ from_shock
    from_state = (from_state - shift * np.eye(states)) @ resolvent
    growth = max(1.0, np.abs(resolvent).max(initial=0.0))
    if not growth < 1e6 * max(1.0, np.abs(motion).max(initial=0.0)):
        return None
    sizes = np.abs(np.hstack([on_state, on_shock])).max(axis=1, keepdims=True, initial=1.0)
    mixing, strengths, directions = np.linalg.svd(on_shock / sizes)
    rank = int(np.sum(strengths > RANK_TOLERANCE))
    mixed = mixing.T @ (on_state / sizes)
    noisy = mixed[:rank] / strengths[:rank, None]
    return _Regular(
        motion=from_state - from_shock @ directions[:rank].T @ noisy,
        noise=from_shock @ directions[rank:].T,
        noisy=noisy,
        exact=mixed[rank:],
        basis=np.eye(states),
        shift=shift,
        clarity=strengths[:rank].min(initial=1.0) / growth,
    )


def _solve(system: _Regular, motion: Matrix, signals: Matrix) -> Filtering:
    """Steps 2 and 3. Raises LinAlgError where the result cannot be trusted."""
    from_state = motion[:, : len(motion)]
    explosive = modes(from_state, lambda root: abs(root) > 1.0 + UNIT_ROOT_MARGIN)
    never_seen = unseen(from_state, signals[:, : len(motion)], explosive)
    hidden = _described(never_seen, len(motion))
    shifted = [(mode.root - system.shift) / (1.0 - system.shift * mode.root) for mode in never_seen]

    def is_hidden(root: complex) -> bool:
        return any(abs(root - other) < 1e-5 * abs(other) for other in shifted)

    # Errors that nothing feeds die out along a unit root, and are taken to have started at zero along a hidden one.
    fed = _without_unfed(system, lambda root: system.persists(root) and (not system.explodes(root) or is_hidden(root)))
    if exploding := [mode for mode in never_seen if _enters(mode, fed.basis)]:
        return Filtering(None, _described(exploding, len(motion)))
    regular = _without_revealed(fed)
    root = regular.basis @ _newton(regular)
    return Filtering(_checked_filter(motion, signals, root, len(system.noisy)), hidden)


def _described(chosen: list[Eigenspace], states: int) -> Hidden | None:
    return Hidden(max(abs(mode.root) for mode in chosen), real_span(chosen, states)) if chosen else None


def _enters(mode: Eigenspace, basis: Matrix) -> bool:
    """Whether a direction of `mode` lies in the span of `basis`."""
    outside = mode.basis - basis @ (basis.T @ mode.basis)
    return bool(np.linalg.svd(outside, compute_uv=False).min() < 1e-7)


def _without_unfed(system: _Regular, wanted: Callable[[complex], bool]) -> _Regular:
    """Remove the combinations of states that the noise never reaches, among the roots that are `wanted`."""
    unfed = unseen(system.motion.T, system.noise.T, modes(system.motion.T, wanted))
    return system.within(complement(real_span(unfed, len(system.motion)))) if unfed else system


def _without_revealed(system: _Regular) -> _Regular:
    """Remove the explosive modes that an exact signal sees. Noise never reaches one, or the signal would be noisy."""
    if np.abs(system.exact).max(initial=0.0) < RANK_TOLERANCE:
        return system
    states = len(system.motion)
    explosive = modes(system.motion, system.explodes)
    kept = unseen(system.motion, system.exact, explosive)
    if sum(mode.basis.shape[1] for mode in kept) == sum(mode.basis.shape[1] for mode in explosive):
        return system
    # These rows give a state's part in the explosive modes. The stable ones need no removing.
    parts = real_span(modes(system.motion.T, system.explodes), states)
    revealed = parts @ complement(parts.T @ real_span(kept, states))
    return system.within(complement(revealed))


def _newton(system: _Regular) -> Matrix:
    """Step 3: a square root of the largest solution of the Riccati equation, by the iteration of Hewer (1971)."""
    states = len(system.motion)
    persistent = modes(system.motion, system.persists)
    on_circle = [mode for mode in persistent if not system.explodes(mode.root)]
    drifting = real_span(unseen(system.motion, system.noisy, on_circle), states)
    # Along a unit root that is never seen the variance grows for ever, so those states come last and are not judged.
    rotation = np.hstack([complement(drifting), drifting])
    judged = states - drifting.shape[1]
    motion = rotation.T @ system.motion @ rotation
    noise = rotation.T @ system.noise
    noisy = system.noisy @ rotation
    motion[:judged, judged:] = 0.0
    noisy[:, judged:] = 0.0
    root = np.pad(_stabilising_start(system.within(rotation[:, :judged])), ((0, states - judged), (0, 0)))
    gain = _gain(motion, noisy, root)
    earlier = np.inf
    for _ in range(_MOST_NEWTON_STEPS):
        try:
            root = _summed_root(motion - gain @ noisy, np.hstack([noise, gain]), judged)
        except np.linalg.LinAlgError:
            if earlier < 1e-7:  # the limit has a unit root, and rounding has carried the gain just past it
                break
            raise
        previous = gain
        gain = _gain(motion, noisy, root)
        change = np.abs(gain - previous).max(initial=0.0) / max(1.0, np.abs(gain).max(initial=0.0))
        if change < 1e-14 or earlier <= change < 1e-7:
            break
        earlier = change
    return rotation @ root


def _stabilising_start(system: _Regular) -> Matrix:
    """A root of a variance whose gain is stabilising: the solution with a little noise added to every state."""
    states = len(system.motion)
    for extra in _EXTRA_NOISE:
        variance = system.noise @ system.noise.T + extra * np.eye(states)
        future = system.motion
        past = future.T
        feedback = -system.noisy.T @ system.noisy
        for _ in range(MOST_DOUBLINGS):
            if not 1e-9 < largest(future) < np.inf:
                break
            past, future, added, feedback = double_horizon(past, future, variance, feedback)
            variance = variance + added
        if np.isfinite(variance).all():
            spread, directions = np.linalg.eigh(variance + variance.T)
            root = directions * np.sqrt(np.maximum(spread / 2.0, 0.0))
            if roots_within(system.motion - _gain(system.motion, system.noisy, root) @ system.noisy, 1.0):
                return root
    raise np.linalg.LinAlgError("no gain is stabilising")


def _gain(motion: Matrix, noisy: Matrix, root: Matrix) -> Matrix:
    """The gain of the next state on the noisy signals, if `root` is that of the state's variance."""
    count = len(noisy)
    spread = np.block([[np.eye(count), noisy @ root], [np.zeros((len(motion), count)), motion @ root]])
    directions, triangle = np.linalg.qr(spread[:count].T)
    return np.linalg.solve(triangle, (spread[count:] @ directions).T).T


def _summed_root(transition: Matrix, loading: Matrix, judged: int) -> Matrix:
    """A root of the sum of T^t L L' T'^t, taken until the first `judged` rows of T^t have died out."""
    root = loading
    power = transition
    for doubling in range(MOST_DOUBLINGS):
        root = np.transpose(np.linalg.qr(np.hstack([root, power @ root]).T, mode="r"))
        power = power @ power
        left = np.abs(power[:judged]).max(initial=0.0)
        if left < 1e-14 and (judged == len(power) or 2**doubling >= len(power)):
            return root
        if not left < 1e100:
            break
    raise np.linalg.LinAlgError("the transition is not stable")


def _checked_filter(motion: Matrix, signals: Matrix, root: Matrix, rank: int) -> SteadyFilter:
    """Run one period of the original filter from `root`, and make sure that a second would have the same gain."""
    states, size = motion.shape
    spread = block_diag(root, np.eye(size - states))
    mixing, strengths, directions = np.linalg.svd(signals @ spread, full_matrices=False)
    if len(strengths) < rank or strengths[rank:].max(initial=0.0) > 1e-6 * max(1.0, np.abs(root).max(initial=0.0)):
        raise np.linalg.LinAlgError("the innovations have another rank")
    news = spread @ directions[:rank].T
    following = motion @ (spread - news @ directions[:rank])
    on_state = signals[:, :states]
    change = on_state @ (following @ following.T - root @ root.T)
    scale = max(1.0, np.abs(on_state @ root).max(initial=0.0)) * max(1.0, np.abs(root).max(initial=0.0))
    whitening = mixing[:, :rank].T / strengths[:rank, None]
    if not (np.abs(change).max(initial=0.0) < 1e-7 * scale and np.isfinite(whitening).all()):
        raise np.linalg.LinAlgError("the variance is not a fixed point")
    contiguous = np.ascontiguousarray
    return SteadyFilter(
        True, contiguous(root), contiguous(news), contiguous(whitening), float(np.log(strengths[:rank]).sum())
    )
