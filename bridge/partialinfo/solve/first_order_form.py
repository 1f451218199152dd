"""Stages 5 and 6 of Appendix A of Levine, Pearlman and Yang (2020): the matrices of (A.27) and (A.36)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Array, Indices, Matrix, Vector
from partialinfo.errors import PartialInfoError
from partialinfo.model.linear import LinearModel
from partialinfo.solve.closure import close
from partialinfo.solve.kernels import SINGULAR_PIVOT
from partialinfo.solve.layout import signals_of
from partialinfo.solve.reduction import ACTUAL, TOTAL, Reduced, reduce_model
from partialinfo.statespace.layout import SEPARATE, Layout

_WELL_CONDITIONED = 1e-5
"""Stage 6 is exact too, so it takes over well before Stage 5 would lose digits."""
_ROUNDING = 1e-14


@dataclass(frozen=True, eq=False)
class FirstOrderForm:
    """With v = (z, x) and z(t) = (e(t), s(t-1), x(t-1)), all in the user's units:

    (z(t+1), x(t+1|t)) = G v(t) + H v(t|t) + (e(t+1), 0),     y(t) = Y v(t) + Y_estimates v(t|t)
    """

    G: Matrix
    H: Matrix
    Y: Matrix
    Y_estimates: Matrix
    definitions: Matrix
    """(s(t), x(t)) = definitions y(t)."""
    variables: tuple[str, ...]
    predetermined: tuple[str, ...]
    jumps: tuple[str, ...]
    """A name that ends in * is that variable plus a combination of those in s."""
    reductions: int
    """How many times Stage 4 ran."""
    last_stage: int
    """5 or 6."""
    caveats: tuple[str, ...]
    units: Vector
    """A typical size for each entry of v."""


class _Surprises(NamedTuple):
    on_shocks: Matrix
    on_lags: Matrix
    caveat: str


def first_order_form(model: LinearModel, instruments: Indices | None = None) -> FirstOrderForm:
    """Return `model` in the generalised Blanchard-Kahn form. Nothing is solved, so it may be indeterminate.

    `instruments` are the positions of shocks that agents know, and whose future need not average zero.
    Raises PartialInfoError if the model has no such form.
    """
    if model.error_levels:
        raise PartialInfoError(
            "The Blanchard-Kahn and ACES forms do not cover error_ar. Write the errors in the model."
        )
    instruments = np.zeros(0, dtype=np.int64) if instruments is None else instruments
    system = reduce_model(model, instruments)
    count = len(system.units)
    jumps = len(system.led)
    shocks = len(system.shock_units)
    order, definitions = _named_basis(system.led)
    back = np.linalg.inv(definitions)
    forward = np.linalg.solve(system.led[:, order[count - jumps :]], system.forward)
    now, lag, impact = np.split(np.concatenate([system.backward, forward], axis=1), [count, 2 * count], axis=2)
    now = now @ back
    given = np.concatenate([impact, lag @ back], axis=2)
    total = _eliminate(now[TOTAL], given[TOTAL], jumps)
    stage = 5
    caveats = []
    if _smallest(now[ACTUAL]) <= SINGULAR_PIVOT:
        actual = total  # right under perfect information, where estimates are true values
        if model.agents_observe is not None:
            on_shocks, on_lags, caveat = _closed(model, system, instruments)
            actual = _from_surprises(definitions @ np.hstack([on_shocks, on_lags @ back]), jumps)
            stage = 6
            caveats.append(caveat)
    elif _smallest(now[ACTUAL, : count - jumps, : count - jumps]) > _WELL_CONDITIONED:
        actual = _eliminate(now[ACTUAL], given[ACTUAL], jumps)
    else:
        actual = _from_surprises(-np.linalg.solve(now[ACTUAL], given[ACTUAL]), jumps)
        stage = 6
    # Expectations of the form must give `total`, and its surprises `actual`: that leaves H the difference.
    both = np.pad(_cleaned(np.stack([actual, total - actual])), ((0, 0), (shocks, 0), (0, 0)))
    own = system.units[order]
    units = np.concatenate([system.shock_units, own, own[count - jumps :]])
    on_true, on_estimates = units[:, None] * both / units
    from_true, from_estimates = system.units[:, None] * _cleaned(back @ both[:, shocks : shocks + count]) / units
    mixed = np.count_nonzero(definitions, axis=1) > 1
    names = [model.variables[i] + ("*" if is_mixed else "") for i, is_mixed in zip(order, mixed, strict=True)]
    return FirstOrderForm(
        G=on_true,
        H=on_estimates,
        Y=from_true,
        Y_estimates=from_estimates,
        definitions=own[:, None] * definitions / system.units,
        variables=model.variables,
        predetermined=model.disturbances + tuple(f"{name}(-1)" for name in names),
        jumps=tuple(names[count - jumps :]),
        reductions=system.reductions,
        last_stage=stage,
        caveats=tuple(caveats),
        units=units,
    )


def observing(model: LinearModel, names: tuple[str, ...]) -> tuple[Matrix, Matrix]:
    """Return the measurements of the variables and shocks `names` of `model` as two matrices, on y(t) and e(t).

    Both have a row for each name, and are in the user's units.
    """
    on_variables, on_disturbances, sizes = signals_of(model, names, np.ones(len(model.variables)))
    return sizes[:, None] * on_variables, sizes[:, None] * on_disturbances


def _named_basis(led: Matrix) -> tuple[Indices, Matrix]:
    """Choose s among the variables themselves, and x as near to the others as `led` allows."""
    from scipy.linalg import qr

    jumps, count = led.shape
    pivots = np.zeros(0, dtype=np.int64)
    if jumps:
        _, by_weight = qr(led, pivoting=True, mode="r")
        pivots = np.sort(by_weight[:jumps])
    order = np.concatenate([np.setdiff1d(np.arange(count), pivots), pivots])
    definitions = np.eye(count)[order]
    definitions[count - jumps :] = _cleaned(np.linalg.solve(led[:, pivots], led))
    return order, definitions


def _eliminate(now: Matrix, given: Matrix, jumps: int) -> Matrix:
    """Stage 5: (s(t), x(t), x(t+1|t)) in terms of (z(t), x(t)), with s from the backward equations."""
    split = len(now) - jumps
    rest = np.hstack([given, now[:, split:]])
    backward = -np.linalg.solve(now[:split, :split], rest[:split])
    carried = np.eye(jumps, rest.shape[1], given.shape[1])
    return np.vstack([backward, carried, -rest[split:] - now[split:, :split] @ backward])


def _from_surprises(response: Matrix, jumps: int) -> Matrix:
    """Stage 6: the same rows, where only all the equations together give the surprises in s and x.

    The paper also substitutes the saddle path, and keeps -F1 as G22. That changes the roots of G + H,
    needs a determinate model and can leave G22 singular, so here G22 is the identity.
    """
    split = len(response) - jumps
    width = response.shape[1]
    on_state = np.vstack([response[:split], np.zeros((jumps, width)), -response[split:]])
    return np.hstack([on_state, np.vstack([np.zeros((split, jumps)), np.eye(jumps), np.eye(jumps)])])


def _closed(model: LinearModel, system: Reduced, instruments: Indices) -> _Surprises:
    """The surprises in y from those in e(t) and y(t-1), as the solver closes a model with singular `now`."""
    none = signals_of(model, (), system.units)
    layout = Layout(model.states, model.forward, system.units, np.zeros((0, 0)), SEPARATE, none, none)
    sizes = system.shock_units.copy()
    sizes[instruments] = 0.0
    closure = close(model, model.actual, np.diag(sizes), layout)
    surprise = closure.surprise
    if surprise is None:
        raise PartialInfoError(closure.message)
    if len(closure.ties):
        raise PartialInfoError(
            f"{closure.fault} It ties expectations to true values, so it holds only where agents know them, and the "
            "Blanchard-Kahn and ACES forms cannot express that. Write EXPECTATION(0) around those terms."
        )
    on_lags = np.zeros((len(surprise), len(surprise)))
    on_lags[:, model.states] = surprise[:, : len(model.states)]
    return _Surprises(surprise[:, len(model.states) :], on_lags, closure.message)


def _smallest(matrix: Matrix) -> float:
    return float(np.linalg.svd(matrix, compute_uv=False).min(initial=1.0))


def _cleaned(matrix: np.ndarray) -> Array:
    return np.where(np.abs(matrix) < _ROUNDING, 0.0, matrix)
