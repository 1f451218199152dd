"""Saying why a likelihood is singular."""

import numpy as np

from partialinfo.arrays import Vector
from partialinfo.model.names import leading_names
from partialinfo.solve.inference import careful_data_motion, stable_filter
from partialinfo.solve.responses import Responses
from partialinfo.statespace.layout import Motion

_MOST_SHOWN = 3


def describe_singularity(parts: Responses) -> str:
    """Return a message that gives the combinations of observables that the past determines exactly in `parts`."""
    return describe_singular_motion(careful_data_motion(parts), parts.model.observed, parts.layout.data.units)


def describe_singular_motion(motion: Motion, names: tuple[str, ...], units: Vector) -> str:
    """Return that message for any `motion` of the observables `names`, which it gives in these `units`."""
    from scipy.linalg import qr

    steady = stable_filter(motion.state, motion.measured)
    rank = len(steady.whitening)
    if rank == len(names):
        return (
            "The likelihood is singular, or too close to singular to be computed: the past and the other observables "
            "leave one of them almost no variance. Raise the smallest standard error, add a measurement error, or drop "
            "an observable."
        )
    exact = np.linalg.svd(motion.measured @ steady.news)[0][:, rank:].T
    # Solve for one observable in each combination, so that each names as few as it can.
    leading = qr(exact, pivoting=True)[2][: len(exact)]
    combinations = []
    for weights, first in zip(np.linalg.solve(exact[:, leading], exact), leading, strict=True):
        natural = weights / units * units[first]
        terms = [
            f"{'+' if natural[i] > 0 else '-'} {abs(natural[i]):.4g} {names[i]}"
            for i in np.flatnonzero(abs(weights) > 1e-7)
            if i != first
        ]
        combinations.append(" ".join([names[first], *terms]))
    cure = "measurement errors or shocks" if len(exact) > 1 else "measurement error or shock"
    return (
        f"The likelihood is singular (Theorem 3 of Levine, Pearlman and Yang, 2020): the {len(names)} observables "
        f"receive only {rank} independent surprises a period. The past determines exactly: "
        f"{'; '.join(combinations[:_MOST_SHOWN])}. To cure this, add {len(exact)} {cure}, "
        "or drop as many observables, among "
        f"{leading_names(np.linalg.norm(exact, axis=0), names)}."
    )
