"""The full-information solution, with its failures put into words."""

import numpy as np

from partialinfo.arrays import Matrix
from partialinfo.errors import ComputationFailed, Unsolvable
from partialinfo.linalg import saddle
from partialinfo.linalg.compiling import plain
from partialinfo.linalg.unit_roots import ALLOW_UNIT_ROOTS
from partialinfo.model import causes
from partialinfo.model.error_process import persistence_in
from partialinfo.model.linear import LinearModel
from partialinfo.model.names import leading_names
from partialinfo.solve.kernels import saddle_of
from partialinfo.statespace.layout import Layout

CAUSE_OF_VERDICT = {
    saddle.UNIQUE: causes.SOLVED,
    saddle.TOO_MANY_STABLE: causes.INDETERMINATE,
    saddle.TOO_FEW_STABLE: causes.NO_STABLE_SOLUTION,
    saddle.RANK_FAILURE: causes.NO_STABLE_SOLUTION,
    saddle.DEGENERATE: causes.DEGENERATE,
    saddle.UNDECIDED: causes.NOT_COMPUTED,
}

LARGEST_FOR_QZ = 200
"""With more variables QZ takes seconds. Doubling is tried first, since it verifies any solution that it returns."""


def known_response(model: LinearModel, factor: Matrix, layout: Layout, radius: float) -> Matrix:
    """Return the response of the variables to what agents know, which is the solution under full information.

    The result is (variables, states + disturbances), in the units of `layout`. `factor` turns unit shocks
    into the model's disturbances. Roots smaller than `radius` count as stable. Raises Unsolvable, with
    the reason, if there is no unique stable solution.
    """
    system = saddle_of(model.jacobian, factor, layout)
    if len(system.now) > LARGEST_FOR_QZ:
        anchor = layout.anchor if layout.anchor.size else np.zeros((system.forward.size, system.states.size))
        verdict, response = plain(saddle.solve_by_doubling)(system, anchor, radius)
        if verdict == saddle.UNIQUE:
            return response
    verdict, response, roots = saddle.solve_by_qz(system, radius)
    if verdict == saddle.UNIQUE:
        return response
    if verdict == saddle.UNDECIDED:
        raise ComputationFailed(
            "The QZ decomposition broke down, so the model's roots are not known. Rescale the variables and "
            "equations whose coefficients are very large or very small."
        )
    raise Unsolvable(_reason(model, layout, radius, verdict, roots), CAUSE_OF_VERDICT[verdict])


def _reason(model: LinearModel, layout: Layout, radius: float, verdict: int, roots: np.ndarray) -> str:
    persistence = np.abs(np.linalg.eigvals(persistence_in(model.jacobian, model.error_levels))).max(initial=0.0)
    if persistence >= radius:
        return (
            f"The measurement errors are not stationary: error_ar has a root of modulus {persistence:.6g}. "
            "Choose entries whose roots are inside the unit circle."
        )
    sizes = np.sort(np.abs(roots))
    stable = int(np.sum(sizes < radius))
    needed = len(model.states)
    counts = f"The model has {stable} stable roots, and needs {needed}, one for each lagged variable."
    remedy = "Check the parameter values and the timing of each variable; what agents observe plays no part."
    if verdict == saddle.TOO_MANY_STABLE:
        return f"Blanchard-Kahn conditions are not satisfied: indeterminacy. {counts} {remedy}"
    if verdict == saddle.TOO_FEW_STABLE and radius < 1 and sizes[needed - 1] < ALLOW_UNIT_ROOTS:
        return (
            "The model has a unit root, so the filter cannot start from a stationary distribution. "
            "Use the option diffuse_filter or lik_init=2."
        )
    if verdict == saddle.TOO_FEW_STABLE:
        return (
            f"Blanchard-Kahn conditions are not satisfied: no stable solution. {counts} "
            f"The next root has modulus {sizes[stable]:.6g}. {remedy}"
        )
    if verdict == saddle.RANK_FAILURE:
        return (
            "Blanchard-Kahn conditions are not satisfied: no stable solution, as the rank condition fails. "
            f"One part of the model is explosive and another has indeterminacy. {remedy}"
        )
    return _degenerate(model, layout)


def _degenerate(model: LinearModel, layout: Layout) -> str:
    root = 0.7310585  # any number that is not a root of the model
    pencil = (model.part("lag") + root * model.part("now") + root**2 * model.part("lead")) * layout.units
    left, _, right = np.linalg.svd(pencil / np.maximum(np.abs(pencil).max(axis=1, keepdims=True), 1e-300))
    return (
        f"The equations do not determine {leading_names(right[-1], model.variables)}. Once linearised, these "
        f"are empty or repeat one another: {leading_names(left[:, -1], model.equations)}. Replace one of them."
    )
