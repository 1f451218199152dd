"""Choosing units for a model, so that no rank or convergence test depends on the user's units."""

from collections.abc import Iterator

import numpy as np

from partialinfo.arrays import Matrix, Vector
from partialinfo.errors import ComputationFailed, PartialInfoError, Unsolvable
from partialinfo.linalg.doubling import finite_sum
from partialinfo.linalg.scaling import column_scales
from partialinfo.model.groups import refuse_groups
from partialinfo.model.linear import LinearModel
from partialinfo.solve.full import known_response
from partialinfo.solve.residues import coefficient_sizes, rough_sizes, shock_sizes, without_residues
from partialinfo.statespace.layout import PERFECT, SEPARATE, SHARED, Layout, Signals


def lay_out(model: LinearModel, radius: float) -> Layout:
    """Return the units and the signals of `model`, in which each variable's standard deviation is about one.

    Roots smaller than `radius` count as stable. Raises Unsolvable if there is no unique stable solution.
    """
    refuse_groups(model.groups, "This computation")
    model = without_residues(model)
    states = model.states
    balanced, known = _first_solution(model, radius)
    units = _typical_sizes(model, balanced, balanced * _deviations(known, states))
    if model.error_levels:
        for level, name in enumerate(model.errors, len(model.economy)):
            units[level] = max(units[level] * known[level].any(), units[model.variables.index(name)])
    change = balanced / units
    anchor = change[model.forward, None] * known[model.forward, : len(states)] / change[states]
    return _layout(model, units, np.ascontiguousarray(anchor))


def _first_solution(model: LinearModel, radius: float) -> tuple[Vector, Matrix]:
    """Provisional units, and the solution in them. No one choice of units can get a model refused."""
    failures: list[PartialInfoError] = []
    for units in _provisional_units(model):
        try:
            return units, known_response(model, model.factor, _layout(model, units, np.zeros((0, 0))), radius)
        except (Unsolvable, ComputationFailed) as failure:
            failures.append(failure)
    found = [getattr(failure, "cause", None) for failure in failures]
    raise failures[found.index(max(found, key=found.count))]


def _provisional_units(model: LinearModel) -> Iterator[Vector]:
    """Units that balance the coefficients, then those in which shocks have effects of about one, then the user's."""
    count = len(model.variables)
    owners = np.concatenate([np.tile(np.arange(count), 3), count + np.arange(model.part("impact").shape[1])])
    yield column_scales(model.jacobian, owners)[:count]
    sizes = rough_sizes(model).sizes
    yield _typical_sizes(model, np.ones(count), sizes)
    yield np.ones(count)


def _deviations(known: Matrix, states: np.ndarray) -> Vector:
    """Standard deviations under full information, over a horizon that stays finite with unit roots."""
    response = np.where(np.abs(known) > 1e-11 * np.abs(known).max(axis=0), known, 0.0)
    on_state, on_shock = np.hsplit(response, [len(states)])
    variance = finite_sum(on_state[states], on_shock[states] @ on_shock[states].T, max(32, len(states)))
    return np.sqrt(np.abs(((on_state @ variance) * on_state).sum(axis=1) + (on_shock**2).sum(axis=1)))


def _typical_sizes(model: LinearModel, balanced: Vector, deviations: Vector) -> Vector:
    """A variable that hardly moves is measured against the other terms of its equations instead.

    Otherwise its rounding error would be blown up into a signal.
    """
    count = len(deviations)
    weights = coefficient_sizes(model)
    shocks = np.abs(model.part("impact")) @ shock_sizes(model)
    sizes = deviations
    for _ in range(count):
        terms = np.maximum((weights * sizes).max(axis=1), shocks)[:, None]
        usable = (weights > 0) & (terms > 0)
        reference = np.divide(terms, weights, out=np.full_like(weights, np.inf), where=usable).min(axis=0)
        still = np.isfinite(reference) & (sizes < 1e-4 * reference)
        sizes = np.where(still, reference, sizes)
        if sizes.all() or not still.any():
            break
    moving = sizes > 0
    return np.where(moving, sizes, balanced * (np.median((sizes / balanced)[moving]) if moving.any() else 1.0))


def _layout(model: LinearModel, units: Vector, anchor: Matrix) -> Layout:
    watched = model.agents_observe
    information = PERFECT
    if watched is not None:
        information = SHARED if set(watched) == set(model.observed) else SEPARATE
    return Layout(
        states=np.array(model.states, dtype=np.int64),
        forward=np.array(model.forward, dtype=np.int64),
        units=units,
        anchor=anchor,
        information=information,
        agents=signals_of(model, watched or (), units),
        data=signals_of(model, model.observed, units),
    )


def signals_of(model: LinearModel, names: tuple[str, ...], units: Vector) -> Signals:
    """Return the measurements of the variables and shocks `names` of `model`, whose variables are in `units`.

    Agents and the data see the same measurement error on a variable that both observe.
    """
    on_variables = np.zeros((len(names), len(units)))
    on_disturbances = np.zeros((len(names), len(model.covariance)))
    for row, name in enumerate(names):
        if name in model.variables:
            index = model.variables.index(name)
            on_variables[row, index] = units[index]
        else:
            on_disturbances[row, model.shocks.index(name)] = 1.0
        if name in model.errors and model.error_levels:
            level = len(model.economy) + model.errors.index(name)
            on_variables[row, level] = units[level]
        elif name in model.errors:
            on_disturbances[row, len(model.shocks) + model.errors.index(name)] = 1.0
    sizes = np.maximum(on_variables.max(axis=1), on_disturbances @ np.sqrt(np.diag(model.covariance)))
    sizes[sizes == 0] = 1.0  # an observed shock with no variance
    return Signals(on_variables / sizes[:, None], on_disturbances / sizes[:, None], sizes)
