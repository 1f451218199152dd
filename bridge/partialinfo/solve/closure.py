"""Choosing one equilibrium where the matrix on current variables is singular.

Then the equations leave part of the response to surprises free, and extra conditions must fix it.
They may also tie expectations to a combination of past values and shocks, which agents must then know.
"""

from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Matrix
from partialinfo.model.linear import LinearModel
from partialinfo.model.names import leading_names, listing, positions
from partialinfo.solve.kernels import RESIDUAL_ROW, SINGULAR_PIVOT, saddle_of
from partialinfo.statespace.layout import Layout


class Closure(NamedTuple):
    """The response to surprises, with the warning that goes with it or the reason why there is none."""

    surprise: Matrix | None
    """None if the conditions do not select an equilibrium."""
    message: str
    fault: str
    """The sentence of `message` that names the equations with no current variable."""
    ties: Matrix
    """(any, states + disturbances). The response satisfies the equations only if agents know each of these rows."""
    tied_equations: Matrix
    """(ties, equations): the combination of equations from which each tie comes."""
    tied_terms: Matrix
    """(ties, variables + states + disturbances): the true values in its equations that hold expectations."""


def close(model: LinearModel, actual: Matrix, factor: Matrix, layout: Layout) -> Closure:
    """Solve now X = -given for the response X to surprises, where `now` is singular.

    The free part of X is fixed by the model's `agents_know`, or else by stock Dynare's closure. `actual` is
    the Jacobian without the terms in agents' estimates, and `factor` turns unit shocks into disturbances.
    X is (variables, states + disturbances), in the units of `layout`.
    """
    system = saddle_of(actual, factor, layout)
    scale = np.abs(np.hstack([system.lead, system.now, system.given])).max(axis=1, keepdims=True)
    scale[scale == 0] = 1.0
    lead = system.lead / scale
    now = system.now / scale
    given = system.given / scale
    left, sizes, right = np.linalg.svd(now)
    rank = min(int(np.sum(sizes > SINGULAR_PIVOT * sizes[0])), len(now) - 1)
    free = right[rank:].T
    empty = _few_each(left[:, rank:].T)
    expecting = (np.abs(lead) > RESIDUAL_ROW).any(axis=1) | (model.jacobian != model.actual).any(axis=1)
    # The other equations hold whatever agents know. Those with expectations hold once agents know the ties.
    relaxed = expecting if np.linalg.matrix_rank(empty * expecting, 1e-8) == len(empty) else np.ones_like(expecting)
    consistent = given - np.linalg.pinv(empty * relaxed) @ (empty @ given)
    particular = -right[:rank].T @ (left[:, :rank].T @ consistent / sizes[:rank, None])
    if model.agents_know:
        conditions = np.eye(len(now))[positions(model.agents_know, model.variables, "variable")]
    else:
        conditions = _stock_conditions(lead, now, given[:, : len(layout.states)], layout)
    shift, _, _, strengths = np.linalg.lstsq(conditions @ free, -conditions @ particular)
    surprise = np.ascontiguousarray(particular + free @ shift)
    selects = np.sum(strengths > 1e-8) == free.shape[1]
    if model.agents_know:
        selects &= np.abs(conditions @ surprise).max() <= 1e-8
    fault = _fault(model, empty, expecting)
    tied = empty[np.abs(empty @ given).max(axis=1, initial=0.0) > 1e-8]
    return Closure(
        surprise=surprise if selects else None,
        message=f"{fault} {_choice(model, free, bool(selects))}",
        fault=fault,
        ties=tied @ given,
        tied_equations=tied * relaxed,
        tied_terms=(tied * relaxed) @ np.hstack([now, given]),
    )


def describe_broken_ties(model: LinearModel, closure: Closure, unknown: np.ndarray) -> str:
    """Return the refusal for a `closure` of `model` whose ties agents do not know. `unknown` marks those ties."""
    candidates = np.flatnonzero(unknown)
    simplest = candidates[np.argmin(np.sum(np.abs(closure.tied_equations[candidates]) > 1e-8, axis=1))]
    names = [*model.variables, *(f"{model.variables[i]}(-1)" for i in model.states), *model.disturbances]
    weights = np.abs(closure.tied_terms[simplest])
    message = (
        "No equilibrium under imperfect information was found for the model as it is written. In "
        f"{leading_names(closure.tied_equations[simplest], model.equations)}, agents' expectations must equal a "
        f"combination of the true values of {leading_names(weights, names)}, which what they observe "
        f"({listing(model.agents_observe or ('nothing',))}) does not tell them. Let agents observe these terms, or "
        f"write their estimate of each, as in EXPECTATION(0)({names[int(np.argmax(weights))]})."
    )
    if len(candidates) > 1:
        message += f" This is the simplest of {len(candidates)} such ties."
    return message


def _few_each(combinations: Matrix) -> Matrix:
    """Recombine independent rows so that each has an equation of its own, and so involves few."""
    from scipy.linalg import qr

    _, by_weight = qr(combinations, pivoting=True, mode="r")
    return np.linalg.solve(combinations[:, by_weight[: len(combinations)]], combinations).astype(float)


def _fault(model: LinearModel, empty: Matrix, expecting: np.ndarray) -> str:
    weights = np.abs(empty).max(axis=0)
    involved = weights > 1e-8
    if not (involved & expecting).any() or not (involved & ~expecting).any():
        where = leading_names(weights, model.equations)
    else:
        where = (
            f"{leading_names(weights * expecting, model.equations)}, after substituting from "
            f"{leading_names(weights * ~expecting, model.equations)}"
        )
    return f"The matrix on current variables is singular: no current variable is left in {where}."


def _choice(model: LinearModel, free: Matrix, selects: bool) -> str:
    """Say which solution was chosen, or that none was, and how to choose. `free` spans what is left open."""
    candidates = leading_names(np.linalg.norm(free, axis=1), model.variables)
    remedy = (
        "Write it out so that it holds a variable dated t, for instance by replacing a discount factor or a return "
        f"dated t+1 with its definition, or name in agents_know {free.shape[1]} of these as known to agents: "
        f"{candidates}."
    )
    if not selects:
        source = "agents_know" if model.agents_know else "stock Dynare's closure"
        return f"The solution is not unique, and {source} does not select one. {remedy}"
    if model.agents_know:
        return f"The solution is not unique. This is the one in which agents know {listing(model.agents_know)}."
    return (
        "The solution is not unique. This one uses stock Dynare's closure, and depends on how the model is typed. "
        f"{remedy}"
    )


def _stock_conditions(lead: Matrix, now: Matrix, lag: Matrix, layout: Layout) -> Matrix:
    """Where backward equations give a forward-looking variable, agents know the states that it uses."""
    from scipy.linalg import null_space

    whole_lead, whole_lag = np.zeros((2, *now.shape))
    whole_lead[:, layout.forward] = lead
    whole_lag[:, layout.states] = lag
    backward = null_space(whole_lead.T, 1e-10)
    not_led = null_space(whole_lead, 1e-10)
    left, sizes, _ = np.linalg.svd(backward.T @ now @ not_led)
    return left[:, sizes < 1e-10].T @ backward.T @ whole_lag
