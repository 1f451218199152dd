"""What the pattern of a model's equations says: who looks forward, what is exogenous, what is a state."""

from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Indices, Vector
from partialinfo.linalg.compiling import plain
from partialinfo.model.family import Family, FormulaFamily, Point


class Structure(NamedTuple):
    """Groups of variables, by their positions. `forward` are those that appear with a lead."""

    forward: Indices
    exogenous: Indices
    """Shock processes: the variables that no expectation affects."""
    drivers: Indices
    """The shock processes on which forward-looking variables depend."""
    minimum_state: Indices
    """The variables whose lags, with the current `drivers`, determine the forward-looking ones."""
    copies: dict[int, int]
    """For a variable, another that the model defines as its lag."""


def structure_of(family: Family, values: Vector) -> Structure:
    """Return the structure of the equations of `family`, which must be solvable at the estimated `values`."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_bipartite_matching, shortest_path

    # A coefficient that is 0 or 1 at these values may not stay so.
    nearby = (values, values * (1 - 1e-7) + 1e-9, values * (1 - 1e-7) - 1e-9)
    points = [point for point in (family.point(each, plain) for each in nearby) if not point.cause]
    pattern = np.any([point.jacobian != 0 for point in points], axis=0)
    if isinstance(family, FormulaFamily):
        outputs = family.equations.jacobian.outputs
        pattern[outputs[:, 1], outputs[:, 2]] = True
    count = len(pattern)
    involved = pattern[:, : 3 * count].reshape(count, 3, count).any(axis=1)
    # Any pairing of variables with equations gives the same chains of dependence.
    own = maximum_bipartite_matching(csr_array(involved), perm_type="row")
    lag, _, lead, impact = np.hsplit(pattern[own], [count, 2 * count, 3 * count])
    depends = np.isfinite(shortest_path(csr_array(involved[own]), unweighted=True))
    forward = lead.any(axis=0)
    exogenous = ~depends[:, lead.any(axis=1)].any(axis=1)
    relevant = depends[forward].any(axis=0)
    core = relevant & ~exogenous
    drivers = relevant & exogenous
    lagged = lag[core].any(axis=0)
    # An innovation that also acts directly is revealed only by its process together with the lags.
    twice = impact[:, impact[core].any(axis=0)].any(axis=1)
    lagged |= lag[drivers & depends[:, twice].any(axis=1)].any(axis=0)
    where = np.flatnonzero
    return Structure(where(forward), where(exogenous), where(drivers), where(lagged), _copies(pattern, points))


def _copies(pattern: np.ndarray, points: list[Point]) -> dict[int, int]:
    count = len(pattern)
    found = {}
    for row in np.flatnonzero(pattern.sum(axis=1) == 2):
        source, copy = (np.flatnonzero(pattern[row]) - [0, count]).tolist()
        if source < count and 0 <= copy < count and source != copy:
            cancel = all(point.jacobian[row, source] == -point.jacobian[row, count + copy] != 0 for point in points)
            levels = np.array([point.steady_state[0] for point in points])
            if cancel and np.allclose(levels[:, source], levels[:, copy], rtol=1e-10, atol=0):
                found[source] = copy
    return found
