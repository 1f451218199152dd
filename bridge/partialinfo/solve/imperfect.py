"""Solving a model once, with every failure and caveat put into words."""

import warnings

import numpy as np

from partialinfo.arrays import Matrix
from partialinfo.errors import ComputationFailed, PartialInfoError, PartialInfoWarning
from partialinfo.linalg.any_filter import any_filter
from partialinfo.linalg.compiling import plain
from partialinfo.linalg.unit_roots import ALLOW_UNIT_ROOTS
from partialinfo.model import causes
from partialinfo.model.linear import LinearModel
from partialinfo.solve.caveats import caveats_of
from partialinfo.solve.closure import Closure, close, describe_broken_ties
from partialinfo.solve.full import known_response
from partialinfo.solve.inference import (
    agents_signals,
    assemble,
    errors_of,
    history_suffices,
    infer,
    reveals_every_shock,
)
from partialinfo.solve.kernels import measure, surprise_response
from partialinfo.solve.layout import lay_out
from partialinfo.solve.responses import Responses
from partialinfo.statespace.layout import PERFECT, Layout
from partialinfo.statespace.state_space import StateSpace

_KNOWN = 1e-6
"""Agents know a term of order one if their error about it has a smaller standard deviation than this."""


def solve_model(model: LinearModel, radius: float = ALLOW_UNIT_ROOTS) -> StateSpace:
    """Return the solution of `model` under its information set, and warn of whatever qualifies it.

    Roots smaller than `radius` count as stable. Raises PartialInfoError if there is no solution.
    """
    return state_space(responses(model, radius))


def responses(model: LinearModel, radius: float = ALLOW_UNIT_ROOTS, layout: Layout | None = None) -> Responses:
    """Return the responses of `model` to what agents know and to what they do not.

    Roots smaller than `radius` count as stable. `layout` fixes the units, which are otherwise chosen here.
    Raises PartialInfoError if either response does not exist, or if nothing selects one among several.
    """
    layout = layout or lay_out(model, radius)
    factor = model.factor
    known = known_response(model, factor, layout, radius)
    informed = Responses(model, layout, factor, known, known, (), radius)
    if layout.information == PERFECT:
        return informed
    cause, surprise = plain(surprise_response)(model.actual, factor, layout)
    if cause != causes.SOLVED:
        return closed_responses(informed)
    if model.agents_know:
        raise PartialInfoError(
            "agents_know selects among several solutions, but this model has only one, as its matrix on "
            "current variables is regular. Remove it; to change what agents see, use agents_observe."
        )
    return informed._replace(surprise=surprise)


def closed_responses(informed: Responses) -> Responses:
    """Return `informed` with a response to surprises, for a model whose matrix on current variables is singular.

    Raises PartialInfoError if the closure selects no equilibrium, and full information is not one either.
    """
    model = informed.model
    if model.information_is_full:  # then nothing surprises agents, and there is nothing to select
        return informed
    closure = close(model, model.actual, informed.factor, informed.layout)
    refusal = closure.message
    if closure.surprise is not None:
        parts = informed._replace(surprise=closure.surprise, caveats=(closure.message,))
        unknown = _unknown_ties(parts, closure)
        if not unknown.any():
            return parts
        # The equations say that agents know these terms. That is so if the observables then reveal them.
        told = parts._replace(inferred=closure.ties)
        steady, _ = any_filter(told.surprise[told.layout.states], agents_signals(told))
        if steady is not None and history_suffices(told, steady):
            return told
        refusal = describe_broken_ties(model, closure, unknown)
    if (closure.surprise is not None or not model.agents_know) and reveals_every_shock(informed):
        caveat = (
            f"{closure.fault} This solution is that of full information, which is an equilibrium because what agents "
            "observe then reveals every shock. There may be others."
        )
        return informed._replace(caveats=(caveat,))
    raise PartialInfoError(refusal)


def _unknown_ties(parts: Responses, closure: Closure) -> np.ndarray:
    """Mark the ties of which agents' signals leave them unsure."""
    if len(closure.ties) == 0:
        return np.zeros(0, dtype=bool)
    signals = agents_signals(parts)
    steady, _ = any_filter(parts.surprise[parts.layout.states], signals)
    if steady is None:
        return np.ones(len(closure.ties), dtype=bool)
    return errors_of(steady, signals, closure.ties) > _KNOWN


def state_space(parts: Responses, *, warn: bool = True) -> StateSpace:
    """Find the agents' filter, and return the solution that it makes of `parts`, in the user's units.

    With `warn`, each caveat is a PartialInfoWarning. Raises Unsolvable if agents' errors explode, and
    ComputationFailed if the filter cannot be computed.
    """
    layout = parts.layout
    caveats = list(parts.caveats)
    state: Matrix = parts.known[layout.states]
    beliefs = variables = parts.known
    measured = measure(layout.data, parts.known, parts.factor)
    if layout.information != PERFECT:
        inference = infer(parts)
        joint = assemble(parts, inference)
        state = joint.state
        beliefs = parts.known @ joint.estimate
        variables = beliefs + parts.surprise @ joint.miss
        measured = measured @ joint.estimate + measure(layout.data, parts.surprise, parts.factor) @ joint.miss
        if warn:
            caveats += caveats_of(parts, inference, joint)
    if not (np.isfinite(state).all() and np.isfinite(variables).all()):
        raise ComputationFailed("The solution overflows. Rescale the variables and shocks that are very large.")
    if warn:
        for caveat in caveats:
            warnings.warn(caveat, PartialInfoWarning, stacklevel=3)
    return StateSpace(
        model=parts.model,
        layout=layout,
        factor=parts.factor,
        state=state,
        variables=layout.units[:, None] * variables,
        beliefs=layout.units[:, None] * beliefs,
        measured=layout.data.units[:, None] * measured,
    )
