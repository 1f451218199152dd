"""Choosing one equilibrium where the matrix on current variables is singular.

Then the equations leave part of the response to surprises free, and extra conditions must fix it.
"""

from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Matrix
from partialinfo.model.linear import LinearModel
from partialinfo.model.names import leading_names, listing, positions
from partialinfo.solve.kernels import SINGULAR_PIVOT, saddle_of
from partialinfo.statespace.layout import Layout


class Closure(NamedTuple):
    """The response to surprises, with the warning that goes with it or the reason why there is none."""

    surprise: Matrix | None
    """None if the conditions do not select an equilibrium."""
    message: str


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
    particular = -right[:rank].T @ (left[:, :rank].T @ given / sizes[:rank, None])
    equations = leading_names(np.linalg.norm(left[:, rank:], axis=1), model.equations)
    fault = f"The matrix on current variables is singular: no current variable is left in {equations}."
    rewrite = (
        "Write it out so that it holds a variable dated t, for instance by replacing a discount factor or a "
        "return dated t+1 with its definition"
    )
    if np.abs(left[:, rank:].T @ given).max(initial=0.0) > 1e-8:
        return Closure(
            None,
            f"{fault} It ties expectations to past values or shocks that agents may not know, so there is "
            f"in general no equilibrium under imperfect information. {rewrite}.",
        )
    if model.agents_know:
        conditions = np.eye(len(now))[positions(model.agents_know, model.variables, "variable")]
    else:
        conditions = _stock_conditions(lead, now, given[:, : len(layout.states)], layout)
    shift, _, _, strengths = np.linalg.lstsq(conditions @ free, -conditions @ particular)
    surprise = particular + free @ shift
    candidates = leading_names(np.linalg.norm(free, axis=1), model.variables)
    naming = f"name in agents_know {free.shape[1]} of these as known to agents: {candidates}"
    if np.sum(strengths > 1e-8) < free.shape[1] or (model.agents_know and np.abs(conditions @ surprise).max() > 1e-8):
        source = "agents_know" if model.agents_know else "stock Dynare's closure"
        return Closure(
            None,
            f"{fault} The solution is not unique, and {source} does not select one. {rewrite}, or {naming}.",
        )
    if model.agents_know:
        choice = f"This is the one in which agents know {listing(model.agents_know)}."
    else:
        choice = f"This one uses stock Dynare's closure, and depends on how the model is typed. {rewrite}, or {naming}."
    return Closure(np.ascontiguousarray(surprise), f"{fault} The solution is not unique. {choice}")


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
