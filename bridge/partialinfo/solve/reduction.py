"""Stages 1 to 4 of Appendix A of Levine, Pearlman and Yang (2020): which equations truly look forward.

Equations are held as (2, rows, columns), with columns for y(t), y(t-1) and e(t). The layer TOTAL adds
the coefficients on agents' estimates to those on true values, and ACTUAL has the latter alone.
"""

from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Array, Indices, Matrix, Vector
from partialinfo.errors import PartialInfoError
from partialinfo.linalg.factors import RANK_TOLERANCE
from partialinfo.linalg.scaling import column_scales
from partialinfo.model.linear import LinearModel
from partialinfo.model.names import leading_names
from partialinfo.solve.residues import without_residues

TOTAL = 0
ACTUAL = 1


class Reduced(NamedTuple):
    """led E y(t+1) + forward (y(t), y(t-1), e(t)) = 0,  and  backward (y(t), y(t-1), e(t)) = 0.

    Each variable and disturbance is divided by its unit.
    """

    led: Matrix
    """Orthonormal rows, which define the forward-looking variables."""
    forward: Array
    backward: Array
    units: Vector
    """A typical size for each variable."""
    shock_units: Vector
    """The same for each shock and measurement error."""
    reductions: int
    """How many times Stage 4 ran."""


class _Balanced(NamedTuple):
    lead: Matrix
    equations: Array
    units: Vector
    shock_units: Vector


def reduce_model(model: LinearModel, instruments: Indices) -> Reduced:
    """Reduce `model` until its backward equations give all that is not forward-looking.

    `instruments` are the positions of shocks whose future need not average zero. The model may be
    indeterminate. Raises PartialInfoError if it has no such form, or needs a future instrument.
    """
    lead, equations, units, shock_units = _balanced(without_residues(model))
    left, sizes, right = np.linalg.svd(lead)
    rank = int(np.sum(sizes > RANK_TOLERANCE))
    forward = left[:, :rank].T @ equations / sizes[:rank, None]
    system = Reduced(right[:rank], forward, left[:, rank:].T @ equations, units, shock_units, 0)
    # Each round removes a forward-looking variable or raises, so there are at most `rank` of them.
    while len(tied := _tied(system)):
        _refuse_future_instruments(model, tied[:, 2 * len(units) + instruments], instruments)
        system = _substitute_forecasts(model, system, tied)
    return system


def _balanced(model: LinearModel) -> _Balanced:
    """Units in which coefficients, and the effects of typical shocks, are of order one."""
    count = len(model.variables)
    shocks = len(model.shocks)
    sizes = np.sqrt(np.diag(model.covariance))
    weighted = model.jacobian * np.concatenate([np.ones(3 * count), sizes[:shocks]])
    scales = column_scales(weighted, np.concatenate([np.tile(np.arange(count), 3), np.full(max(shocks, 1), count)]))
    units = scales[:count] / scales[count]
    both = np.stack([model.jacobian, model.actual])
    both[..., : 3 * count] *= np.tile(units, 3)
    both /= _or_one(np.abs(both[..., : 3 * count]).max(axis=(0, 2)))[:, None]
    lag, now, lead, impact = np.split(both, [count, 2 * count, 3 * count], axis=2)
    shock_units = np.concatenate([1 / _or_one(np.abs(impact).max(axis=(0, 1))), _or_one(sizes[shocks:])])
    errors = np.zeros((2, count, len(model.errors)))
    equations = np.concatenate([now, lag, impact * shock_units[:shocks], errors], axis=2)
    return _Balanced(lead[TOTAL], equations, units, shock_units)


def _or_one(sizes: Vector) -> Vector:
    return np.where(sizes > 0, sizes, 1.0)


def _tied(system: Reduced) -> Matrix:
    """The backward equations whose only current variables are forward-looking: J2' (A.12)."""
    others = np.linalg.qr(system.led.T, mode="complete").Q[:, len(system.led) :]
    left, sizes, _ = np.linalg.svd(system.backward[TOTAL, :, : len(system.units)] @ others)
    return left[:, sizes <= RANK_TOLERANCE].T @ system.backward[TOTAL]


def _substitute_forecasts(model: LinearModel, system: Reduced, tied: Matrix) -> Reduced:
    """Stage 4: advanced by a period, the tied equations give forecasts in terms of current estimates."""
    count = len(system.units)
    known = len(tied)
    left, sizes, right = np.linalg.svd(tied[:, :count] @ system.led.T)
    if np.sum(sizes > RANK_TOLERANCE) < known:
        raise PartialInfoError(
            "The model has no Blanchard-Kahn form: once linearised, some of its equations repeat one another or "
            f"restrict only past values and shocks. Check that the {len(model.equations)} equations are independent, "
            "and the timing of each variable."
        )
    added = right[:known] @ system.forward
    estimates = left.T @ tied[:, count : 2 * count] / sizes[:, None]
    # Sized before the terms cancel, so that rounding error is not taken for an equation.
    size = np.abs(np.hstack([*added[..., : 2 * count], estimates])).max(axis=1, initial=1.0)
    added[TOTAL, :, :count] -= estimates
    return system._replace(
        led=right[known:] @ system.led,
        forward=right[known:] @ system.forward,
        backward=np.concatenate([system.backward, added / size[:, None]], axis=1),
        reductions=system.reductions + 1,
    )


def _refuse_future_instruments(model: LinearModel, weights: Matrix, instruments: Indices) -> None:
    if np.abs(weights).max(initial=0.0) > RANK_TOLERANCE:
        names = leading_names(np.abs(weights).max(axis=0), [model.shocks[i] for i in instruments])
        raise PartialInfoError(
            f"The model depends on the expected future value of the instrument {names}, for which ACES Form 2 has "
            "no term. Let the instrument act with a lag, or remove the lead of the variable that it sets."
        )
