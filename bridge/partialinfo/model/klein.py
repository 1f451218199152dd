"""Models written in Klein's (2000) form."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from partialinfo.errors import PartialInfoError
from partialinfo.model.linear import checked_matrix, checked_names


def klein_form(
    a: ArrayLike, b: ArrayLike, loading: ArrayLike, variables: Sequence[str] | None = None
) -> dict[str, Any]:
    """Turn  a E x(t+1) = b x(t)  into keywords for `from_matrices`.

    x starts with the predetermined variables k, exogenous ones included, and ends with the controls. Each k gains a
    companion, NAME_next, for the value that it will have before the next shocks.

    Args:
        a: A square matrix.
        b: Another of the same size.
        loading: (k, shocks), the surprise in k(t) for each shock.
        variables: The names of the entries of x.

    Returns:
        The keywords lead, now, lag, impact and variables.

    Example:
        >>> keywords = partialinfo.klein_form([[1, 0], [0, 0.95]], [[0.9, 0], [-1, 1]], [[1]], ["dividend", "price"])
        >>> asset = partialinfo.from_matrices(**keywords)
    """
    ahead = checked_matrix(a, "a")
    size = len(ahead)
    current = checked_matrix(b, "b", (len(ahead), len(ahead)))
    count = len(np.atleast_1d(np.asarray(loading, dtype=object)))
    surprise = checked_matrix(loading, "loading", (count, None))
    names = checked_names(variables, "y", size, "variables")
    if count > size:
        raise PartialInfoError(f"`loading` has {count} rows, one for each predetermined variable, but x has {size}.")
    lead, now, lag = np.zeros((3, size + count, size + count))
    # An equation with no control dated t+1 is a law of motion, which holds whatever agents know.
    law = ~ahead[:, count:].any(axis=1, keepdims=True)
    lead[:size, :size] = ahead * ~law
    now[:size, size:] = ahead[:, :count] * law
    now[:size, :size] = -current
    now[size:, :count] = np.eye(count)
    lag[size:, size:] = -np.eye(count)
    return {
        "lead": lead,
        "now": now,
        "lag": lag,
        "impact": np.vstack([np.zeros((size, surprise.shape[1])), -surprise]),
        "variables": names + tuple(f"{name}_next" for name in names[:count]),
    }
