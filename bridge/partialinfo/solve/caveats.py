"""What a user must hear about an equilibrium before relying on it."""

import numpy as np

from partialinfo.arrays import Matrix, Vector
from partialinfo.errors import ComputationFailed
from partialinfo.linalg.doubling import finite_sum
from partialinfo.linalg.unit_roots import ALLOW_UNIT_ROOTS
from partialinfo.model.names import leading_names
from partialinfo.solve.inference import (
    RECOVERED,
    Inference,
    agents_signals,
    errors_of,
    history_suffices,
    state_names,
    watched_names,
)
from partialinfo.solve.kernels import JointMotion
from partialinfo.solve.responses import Responses

_MAGNIFIED = 5.0
"""The ratio of standard deviations, to those under full information, from which an explosive root is barely seen."""
_HORIZON = 400


def caveats_of(parts: Responses, inference: Inference, joint: JointMotion) -> list[str]:
    """Return a sentence or two for each thing that a user must know before relying on an equilibrium.

    It is made of the responses `parts`, agents' `inference` and the `joint` motion of their estimates and errors.
    """
    found = [
        _fragility(parts, inference),
        _magnification(parts, joint) if inference.hidden is None else None,
        _missed_shocks(parts, inference),
        None if inference.shocks_revealed else _confounding(parts, inference),
    ]
    return [caveat for caveat in found if caveat]


def _fragility(parts: Responses, inference: Inference) -> str | None:
    if inference.hidden is None:
        return None
    names = state_names(parts, inference.hidden.directions)
    return (
        f"This equilibrium is fragile. An error about {names} would be explosive (root {inference.hidden.root:.6g}), "
        f"and what agents observe ({watched_names(parts)}) would never reveal it. They make no such error only because "
        "they recover every shock that matters for it, and are taken to have known its value at the start. Any noise "
        "in the observables would destroy the equilibrium. To make it robust, let agents observe one of them."
    )


def _magnification(parts: Responses, joint: JointMotion) -> str | None:
    """An error along an explosive root grows until agents notice it, and so is the larger the less they see."""
    states = parts.layout.states
    roots, directions = np.linalg.eig(parts.surprise[states, : len(states)])
    explosive = np.abs(roots) > ALLOW_UNIT_ROOTS
    if not explosive.any():
        return None
    full = np.maximum(1.0, _deviations(parts.known[states], parts.known))
    ratios = _deviations(joint.state, parts.known @ joint.estimate + parts.surprise @ joint.miss) / full
    worst = int(np.argmax(ratios[: parts.model.declared]))
    if ratios[worst] < _MAGNIFIED:
        return None
    seen = np.linalg.norm(agents_signals(parts)[:, : len(states)] @ directions, axis=0)
    faintest = np.argmin(np.where(explosive, seen, np.inf))
    return (
        f"Agents barely see an explosive root ({abs(roots[faintest]):.6g}) in their errors about "
        f"{state_names(parts, directions[:, [faintest]])}. Those errors grow large before agents notice them, and "
        f"{parts.model.variables[worst]} moves at least {ratios[worst]:.3g} times as much as under full information. "
        "The result is very sensitive to what they observe. Let them observe one of these variables."
    )


def _deviations(state: Matrix, variables: Matrix) -> Vector:
    """Standard deviations over a long horizon, which stay finite with unit roots."""
    transition, loading = np.hsplit(state, [len(state)])
    on_state, on_shock = np.hsplit(variables, [len(state)])
    variance = finite_sum(transition, loading @ loading.T, _HORIZON)
    return np.sqrt(np.abs(np.sum((on_state @ variance) * on_state, axis=1)) + np.sum(on_shock**2, axis=1))


def _missed_shocks(parts: Responses, inference: Inference) -> str | None:
    """Users who let agents observe every variable expect full information."""
    model = parts.model
    if not model.every_variable_is_seen or model.information_is_full:
        return None
    count = len(parts.layout.states)
    shocks = np.pad(parts.factor, ((0, 0), (count, 0)))[: len(model.shocks)]
    shocks /= np.maximum(np.linalg.norm(shocks, axis=1, keepdims=True), 1e-300)
    missed = errors_of(inference.steady, inference.signals, shocks) ** 2
    missed *= model.part("impact")[:, : len(model.shocks)].any(axis=0)
    if missed.max(initial=0.0) < RECOVERED:
        return None
    return (
        f"Agents observe every variable, and still do not know {leading_names(missed, model.shocks)} when it strikes, "
        "so the solution may differ from that under full information. If they should know a shock, as with news, "
        "name it in varexobs or agents_observe."
    )


def _confounding(parts: Responses, inference: Inference) -> str | None:
    try:
        if history_suffices(parts, inference.steady):
            return None
    except ComputationFailed:
        return (
            "Whether the history of the observables alone reveals the agents' own estimate of the state could not be "
            "computed. The solution assumes that agents remember their past estimates."
        )
    return (
        "The dynamics are confounding: the history of the observables alone does not reveal the agents' own "
        "estimate of the state. The solution assumes that agents remember their past estimates."
    )
