"""Units in which a matrix's entries are of order one."""

import numpy as np

from partialinfo.arrays import Matrix, Vector


def column_scales(entries: Matrix, owners: np.ndarray) -> Vector:
    """Return one scale for each owner of columns that, with a scale for each row, balances `entries`.

    `owners` numbers the owner of each column from 0, as a variable owns its lag, its value and its lead.
    Rescaling an owner's columns rescales its result exactly. This is the least-squares fit of Curtis
    and Reid (1972) to the entries' logarithms, reweighted so that a rounding residue has no pull.
    """
    row, column = np.nonzero(entries)
    logs = np.log(np.abs(entries[row, column]))
    owner = len(entries) + owners[column]
    size = len(entries) + owners.max() + 1
    weights = np.ones(len(logs))
    for _ in range(6):
        normal = 1e-12 * np.eye(size)
        right = np.zeros(size)
        for first in (row, owner):
            np.add.at(right, first, -weights * logs)
            for second in (row, owner):
                np.add.at(normal, (first, second), weights)
        exponents = np.linalg.solve(normal, right)
        weights = 1.0 / (1.0 + ((logs + exponents[row] + exponents[owner]) / 3.0) ** 2)
    scales = exponents[len(entries) :]
    return np.exp(scales - np.median(scales))
