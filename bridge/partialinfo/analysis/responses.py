"""Responses to the shocks that a user selects."""

from dataclasses import dataclass

import numpy as np

from partialinfo.analysis.paths import impulse_responses
from partialinfo.arrays import Matrix
from partialinfo.model.linear import LinearModel
from partialinfo.model.names import positions
from partialinfo.statespace.state_space import StateSpace


@dataclass(frozen=True)
class ResponseOptions:
    """Which responses to compute, and how large the impulses are."""

    periods: int = 40
    shocks: tuple[str, ...] = ()
    """None given means every shock and measurement error."""
    relative: bool = False
    """Impulses of 100 units, in place of one standard deviation."""

    def scales(self, model: LinearModel, factor: Matrix) -> dict[int, float]:
        """Map the position of each selected disturbance of `model` to what multiplies its orthogonalised impulse.

        `factor` is the lower Cholesky factor of their covariance. Those without a variance are left out.
        """
        selected = np.arange(len(factor))
        if self.shocks:
            selected = positions(list(dict.fromkeys(self.shocks)), model.shocks, "shock in irf_shocks")
        sizes = np.diag(factor)
        return {
            j: 100 / sizes[j] if self.relative and sizes[j] else 1.0
            for j in selected.tolist()
            if model.covariance[j, j] > 0
        }


def selected_responses(space: StateSpace, rows: Matrix, options: ResponseOptions) -> dict[str, Matrix]:
    """Return the (periods, rows) responses of `rows` of `space`, by the name of each disturbance in `options`."""
    paths = impulse_responses(space, rows, options.periods)
    scales = options.scales(space.model, space.factor)
    return {space.model.disturbances[j]: paths[j] * scale for j, scale in scales.items()}
