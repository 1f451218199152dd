"""The generalised Blanchard-Kahn form and its solution: (5)-(17) of Levine, Pearlman and Yang (2020).

This route shares only the Riccati solver with the direct one, so each checks the other.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Array, Matrix, Vector
from partialinfo.errors import PartialInfoError
from partialinfo.linalg.any_filter import any_filter
from partialinfo.linalg.factors import RANK_TOLERANCE
from partialinfo.linalg.unit_roots import ALLOW_UNIT_ROOTS
from partialinfo.model.groups import refuse_groups
from partialinfo.model.linear import LinearModel
from partialinfo.model.policy import refuse_policy
from partialinfo.solve.first_order_form import FirstOrderForm, first_order_form, observing
from partialinfo.solve.kernels import ERROR_RADIUS

_MOST_VALUES = 10**8


@dataclass(frozen=True, eq=False, repr=False)
class BlanchardKahn(FirstOrderForm):
    """With v = (z, x), named by `predetermined` and `jumps`, and u ~ N(0, I):

        (z(t+1), x(t+1|t)) = G v(t) + H v(t|t) + (B u(t+1), 0)
        m(t) = M v(t) + M_estimates v(t|t),     y(t) = Y v(t) + Y_estimates v(t|t)

    On the saddle path x(t|t) = -N z(t|t). The other letters are those of the paper's (13)-(17).
    """

    B: Matrix
    M: Matrix
    M_estimates: Matrix
    measurements: tuple[str, ...]
    """What agents observe. Under perfect information that is z."""
    N: Matrix
    N_surprise: Matrix
    """G22^-1 G21, so that x - x(t|t) = -N_surprise (z - z(t|t))."""
    A: Matrix
    F: Matrix
    E: Matrix
    J: Matrix
    P: Matrix
    """The variance of z(t) - z(t|t-1)."""
    K: Matrix
    """z(t|t) = z(t|t-1) + K J (z(t) - z(t|t-1))."""
    Q: Matrix
    """F (I - K J), which carries agents' prediction errors forward."""

    def impulse_responses(self, periods: int = 40) -> Array:
        """Return the variables' responses over `periods` periods, after each entry of u is one in the first.

        The result is (disturbances, periods, variables), in the user's units.
        """
        most = _MOST_VALUES // max(1, self.B.shape[1] * len(self.variables))
        if not (isinstance(periods, int | np.integer) and 1 <= periods <= most):
            raise PartialInfoError(f"The number of periods must be a whole number from 1 to {most}.")
        known = _on_path(self.Y + self.Y_estimates, self.N)
        surprise = _on_path(self.Y, self.N_surprise)
        paths = np.zeros((self.B.shape[1], periods, len(self.variables)))
        predicted = np.zeros_like(self.B)
        error = self.B
        for t in range(periods):
            revision = self.K @ (self.J @ error)
            paths[:, t] = (known @ (predicted + revision) + surprise @ (error - revision)).T
            predicted = self.A @ (predicted + revision)
            error = self.Q @ error
        return paths


class _AgentsFilter(NamedTuple):
    """P, K and Q of equation (17)."""

    variance: Matrix
    gain: Matrix
    closed: Matrix


def blanchard_kahn(model: LinearModel, radius: float = ALLOW_UNIT_ROOTS) -> BlanchardKahn:
    """Return the Blanchard-Kahn form of `model` with its solution, in the user's units.

    Roots smaller than `radius` count as stable. Raises PartialInfoError if there is no unique saddle path
    or no stable filter.
    """
    refuse_groups(model.groups, "The Blanchard-Kahn form")
    refuse_policy(model.policy, "The Blanchard-Kahn form")
    form = first_order_form(model)
    size = len(form.predetermined)
    count = len(model.covariance)
    factor = model.factor
    loading = np.pad(factor, ((0, size - count), (0, 0)))
    saddle = _saddle_path(form, radius)
    if model.agents_observe is None:
        names = form.predetermined
        surprise = saddle
        measured = np.eye(size, len(form.G))
        on_estimates = np.zeros((size, len(form.G)))
    else:
        names = model.agents_observe
        balanced = form.G * form.units / form.units[:, None]
        surprise = _unscaled(form, np.linalg.solve(balanced[size:, size:], balanced[size:, :size]))
        chosen, errors = observing(model, names)
        measured = chosen @ form.Y
        on_estimates = chosen @ form.Y_estimates
        measured[:, :count] += errors
    motion = _on_path(form.G[:size], surprise)
    seen = _on_path(measured, surprise)
    if model.agents_observe is None:
        variance = loading @ loading.T
        gain = np.eye(size)
        closed = np.zeros((size, size))
    else:
        typical = np.abs(np.linalg.inv(form.definitions / form.units[count:size, None])).max(axis=1)
        variance, gain, closed = _filter(motion, seen, factor, form.units[count:size], chosen @ typical)
    return BlanchardKahn(
        **vars(form),
        B=loading,
        M=measured,
        M_estimates=on_estimates,
        measurements=names,
        N=saddle,
        N_surprise=surprise,
        A=_on_path((form.G + form.H)[:size], saddle),
        F=motion,
        E=_on_path(measured + on_estimates, saddle),
        J=seen,
        P=variance,
        K=gain,
        Q=closed,
    )


def _on_path(matrix: Matrix, rule: Matrix) -> Matrix:
    """A matrix on (z, x) as one on z, where x = -rule z."""
    return matrix[:, : rule.shape[1]] - matrix[:, rule.shape[1] :] @ rule


def _unscaled(form: FirstOrderForm, rule: np.ndarray) -> Matrix:
    return form.units[rule.shape[1] :, None] * rule / form.units[: rule.shape[1]]


def _saddle_path(form: FirstOrderForm, radius: float) -> Matrix:
    """N of equation (7), from the stable subspace of G + H."""
    from scipy.linalg import schur

    size = len(form.predetermined)
    balanced = (form.G + form.H) * form.units / form.units[:, None]
    _, basis, stable = schur(balanced, sort=lambda real, imaginary: np.hypot(real, imaginary) < radius)
    if stable != size or np.linalg.cond(basis[:size, :size]) > 1e12:
        raise PartialInfoError(
            f"The Blanchard-Kahn form has no unique saddle path: G + H has {len(basis) - stable} unstable roots for "
            f"{len(form.jumps)} forward-looking variables, or the rank condition fails. Check the parameter values "
            "and the timing of each variable."
        )
    return _unscaled(form, -np.linalg.solve(basis[:size, :size].T, basis[size:, :size].T).T)


def _filter(motion: Matrix, seen: Matrix, factor: Matrix, units: Vector, signal_units: Vector) -> _AgentsFilter:
    """Solve equation (17), where `motion` is F and `seen` is J. `units` are those of the lagged part of z."""
    from scipy.linalg import block_diag

    shocks = len(factor)
    count = len(units)
    # The Riccati solver wants lags first, then unit shocks, and everything of order one.
    to_state = np.roll(block_diag(factor, np.diag(units)), -shocks, axis=1)
    sizes = np.maximum(signal_units, np.abs(seen @ to_state).max(axis=1))[:, None]
    sizes[sizes == 0] = 1.0  # an observed shock with no variance
    steady, _ = any_filter(motion[shocks:] @ to_state / units[:, None], seen @ to_state / sizes)
    if steady is None:
        raise PartialInfoError(
            "The agents' filter has no stable solution in the Blanchard-Kahn form: F has an explosive direction "
            "that J never reveals. Let agents observe more variables."
        )
    spread = np.hstack([to_state[:, :count] @ steady.error_root, to_state[:, count:]])
    gain = to_state @ steady.news @ steady.whitening / sizes.T
    closed = motion - motion @ gain @ seen
    if np.abs(np.linalg.eigvals(closed)).max() > ERROR_RADIUS:
        # Errors never enter the explosive directions that are left. Keep rounding from growing there.
        directions, lengths, _ = np.linalg.svd(steady.error_root, full_matrices=False)
        basis = directions[:, lengths > RANK_TOLERANCE]
        closed[shocks:] = (units[:, None] * basis) @ (basis.T / units) @ closed[shocks:]
    return _AgentsFilter(spread @ spread.T, gain, closed)
