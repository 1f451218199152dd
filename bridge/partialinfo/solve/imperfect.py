"""Solving a model once, with every failure and caveat put into words."""

import warnings
from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Matrix
from partialinfo.errors import PartialInfoError, PartialInfoWarning, Unsolvable
from partialinfo.linalg.compiling import plain
from partialinfo.linalg.riccati import SteadyFilter, steady_filter
from partialinfo.linalg.unit_roots import ALLOW_UNIT_ROOTS
from partialinfo.model import causes
from partialinfo.model.linear import LinearModel
from partialinfo.model.names import leading_names, listing
from partialinfo.solve.closure import close
from partialinfo.solve.full import known_response
from partialinfo.solve.kernels import agents_filter, joint_motion, measure, surprise_response
from partialinfo.solve.layout import lay_out
from partialinfo.statespace.layout import PERFECT, Layout
from partialinfo.statespace.state_space import StateSpace


class Responses(NamedTuple):
    """The solution before it is assembled, in the layout's units."""

    model: LinearModel
    layout: Layout
    factor: Matrix
    """The lower Cholesky factor of the disturbances' covariance."""
    known: Matrix
    """(variables, states + disturbances): the response to what agents know of the lags and the unit shocks."""
    surprise: Matrix
    """The response to what they do not know."""
    caveats: tuple[str, ...]
    """The warning about the closure, if one was needed."""
    radius: float
    """Roots smaller than this counted as stable."""


class _Explosion(NamedTuple):
    visibility: float
    root: float
    direction: np.ndarray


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
    if layout.information == PERFECT:
        return Responses(model, layout, factor, known, known, (), radius)
    cause, surprise = plain(surprise_response)(model.actual, factor, layout)
    if cause == causes.SOLVED:
        if model.agents_know:
            raise PartialInfoError(
                "agents_know selects among several solutions, but this model has only one, as its matrix on "
                "current variables is regular. Remove it; to change what agents see, use agents_observe."
            )
        return Responses(model, layout, factor, known, surprise, (), radius)
    closure = close(model, model.actual, factor, layout)
    if closure.surprise is None:
        raise PartialInfoError(closure.message)
    return Responses(model, layout, factor, known, closure.surprise, (closure.message,), radius)


def state_space(parts: Responses, *, warn: bool = True) -> StateSpace:
    """Find the agents' filter, and return the solution that it makes of `parts`, in the user's units.

    With `warn`, each caveat is a PartialInfoWarning. Raises Unsolvable if there is no stable filter.
    """
    model, layout, factor, known, surprise, caveats, _ = parts
    measured = measure(layout.data, known, factor)
    if layout.information == PERFECT:
        state = known[layout.states]
        beliefs = known
        variables = known
    else:
        steady, signals = plain(agents_filter)(surprise, factor, layout)
        if not steady.found:
            raise Unsolvable(_hidden_explosion(parts, signals), causes.HIDDEN_EXPLOSION)
        state, estimate, miss = plain(joint_motion)(known, surprise, steady, signals, layout.states)
        beliefs = known @ estimate
        variables = beliefs + surprise @ miss
        measured = measured @ estimate + measure(layout.data, surprise, factor) @ miss
        if warn:
            caveats += _confounding(parts, steady)
    for caveat in caveats if warn else ():
        warnings.warn(caveat, PartialInfoWarning, stacklevel=3)
    units = layout.units[:, None]
    return StateSpace(
        model,
        layout,
        factor,
        state,
        units * variables,
        units * beliefs,
        layout.data.units[:, None] * measured,
    )


def _hidden_explosion(parts: Responses, signals: Matrix) -> str:
    model = parts.model
    states = parts.layout.states
    motion = parts.surprise[states, : len(states)]
    seen = signals[:, : len(states)]
    hidden = []
    for root in np.linalg.eigvals(motion):
        if abs(root) > ALLOW_UNIT_ROOTS:
            _, sizes, directions = np.linalg.svd(np.vstack([motion - root * np.eye(len(states)), seen]))
            hidden.append(_Explosion(sizes[-1], abs(root), directions[-1]))
    if not hidden:
        return (
            "The agents' filter did not converge: a signal is on the verge of being redundant or free of noise. "
            "Drop that observable, or give it a measurement error."
        )
    _, size, direction = min(hidden, key=lambda explosion: explosion.visibility)
    names = leading_names(direction, [model.variables[i] for i in states])
    return (
        f"There is no equilibrium under imperfect information. Agents' errors about {names} are explosive "
        f"(root {size:.6g}), and what they observe ({listing(model.agents_observe or ('nothing',))}) never "
        "reveals them. Let agents observe one of these variables, or one that depends on them."
    )


def _confounding(parts: Responses, steady: SteadyFilter) -> tuple[str, ...]:
    """Warn if the observables' own history does not give back the estimate that agents act on."""
    layout = parts.layout
    count = len(parts.layout.states)
    motion = parts.known[layout.states]
    seen = measure(layout.agents, parts.known, parts.factor)
    scale = np.maximum(1.0, np.abs(seen).max(axis=1, keepdims=True, initial=0.0))
    reduced = [np.hstack([matrix[:, :count], matrix @ steady.news]) for matrix in (motion, seen / scale)]
    outsider = plain(steady_filter)(*reduced)
    same_news = outsider.news.shape[1] == steady.news.shape[1]
    # Only the news matters: a state that no observable depends on may stay unknown.
    if outsider.found and same_news and np.abs(outsider.news[:count]).max(initial=0.0) < 1e-4:
        return ()
    return (
        "The dynamics are confounding: the history of the observables alone does not reveal the agents' own "
        "estimate of the state. The solution assumes that agents remember their past estimates.",
    )
