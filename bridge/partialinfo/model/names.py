"""Looking up what users call things."""

import difflib
from collections.abc import Iterable, Sequence

import numpy as np

from partialinfo.arrays import Indices
from partialinfo.errors import PartialInfoError


def positions(wanted: Sequence[str], known: Sequence[str], what: str) -> Indices:
    """Return where each of the names `wanted` stands in `known`.

    An unknown or repeated name raises PartialInfoError, which calls it a `what`, such as "parameter".
    """
    index = {name: i for i, name in enumerate(known)}
    for i, name in enumerate(wanted):
        if name not in index:
            raise PartialInfoError(f"Unknown {what} '{name}'. {suggestion(name, known)}")
        if name in wanted[:i]:
            raise PartialInfoError(f"The {what} '{name}' is listed twice. List it once.")
    return np.array([index[name] for name in wanted], dtype=np.int64)


def suggestion(name: str, known: Iterable[str]) -> str:
    """Return a sentence that offers the entry of `known` nearest to a mistyped `name`, or else lists them."""
    by_lower_case = {choice.lower(): choice for choice in known}
    nearest = difflib.get_close_matches(str(name).lower(), by_lower_case, n=1)
    if nearest:
        return f"Did you mean '{by_lower_case[nearest[0]]}'?"
    return f"The choices are {listing(list(by_lower_case.values()), 20)}." if by_lower_case else "There are none."


def listing(names: Sequence[str], most: int = 8) -> str:
    """Return the first `most` of the `names` with commas between them, and a count of the others."""
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def leading_names(weights: np.ndarray, names: Sequence[str]) -> str:
    """Return a listing of the `names` that matter in a direction, heaviest first.

    `weights` has an entry for each name. Those below a thousandth of the largest are left out.
    """
    size = np.abs(weights)
    return listing([names[i] for i in np.argsort(-size, kind="stable") if size[i] > 1e-3 * size.max()])
