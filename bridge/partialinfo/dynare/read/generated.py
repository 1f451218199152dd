"""A model's formulas, taken from the functions that Dynare's preprocessor writes for it.

These number their parameters, variables and temporaries, so unlike its JSON they hold no name that
could clash with a user's, and they are the very text that Dynare itself evaluates.
"""

import re

import numpy as np

from partialinfo.arrays import Indices
from partialinfo.dynare.read.formulas import Symbol, UnsupportedFormula, record
from partialinfo.model.tape import Tape, TapeWriter


class TapeMaker:
    """Turns formulas into tapes whose inputs are the parameters, the levels and the exogenous values."""

    def __init__(self, parameters: int, variables: int, exogenous: int, shocks: int, columns: Indices) -> None:
        """Take the model's sizes, and as `columns` the place in [lag, now, lead] of each column of its Jacobian."""
        self._size = parameters + variables + exogenous
        self._parameters = range(parameters)
        self._levels = range(parameters, parameters + variables)
        self._exogenous = range(parameters + variables, self._size)
        self._dated_levels = (parameters + columns % variables).tolist()
        self._columns = [*columns.tolist(), *range(3 * variables, 3 * variables + shocks)]

    def nothing(self) -> Tape:
        """Return a tape with no outputs."""
        return TapeWriter(self._size).finish([])

    def steady_state(self, lines: list[str]) -> Tape:
        """Return the tape of the `lines` of steady_state_model, whose outputs are all the inputs afterwards."""
        inputs = _symbols(params=self._parameters, ys_=self._levels, exo_=self._exogenous)
        writer = TapeWriter(self._size)
        scope = record(lines, inputs, writer)
        return writer.finish([(scope[symbol], 0, place) for symbol, place in inputs.items()])

    def static(self, lines: list[str], result: str) -> Tape:
        """Return the tape of the static model's `lines`, whose outputs are the entries of the array `result`."""
        inputs = _symbols(params=self._parameters, y=self._levels, x=self._exogenous)
        return self._tape(lines, inputs, result, list(range(len(self._levels))))

    def jacobian(self, lines: list[str]) -> Tape:
        """Return the tape of the dynamic model's `lines`, which gives [lag, now, lead, impact] at the steady state."""
        inputs = _symbols(params=self._parameters, y=self._dated_levels, steady_state=self._levels, x=self._exogenous)
        undated = [re.sub(r"\bx\(it_[-+0-9]*,\s*", "x(", line) for line in lines]
        return self._tape(undated, inputs, "g1", self._columns)

    def trends(self, coefficients: list[str]) -> Tape:
        """Return the tape of the observables' trend `coefficients`, each a formula or empty."""
        lines = [f"trend(1,{i}) = {text.replace('M_.', '')}" for i, text in enumerate(coefficients, 1) if text]
        return self._tape(lines, _symbols(params=self._parameters), "trend", list(range(len(coefficients))), rows=1)

    def _tape(
        self,
        lines: list[str],
        inputs: dict[Symbol, int],
        result: str,
        columns: list[int],
        rows: int | None = None,
    ) -> Tape:
        writer = TapeWriter(self._size)
        outputs = []
        for (name, indices), register in record(lines, inputs, writer).items():
            if name == result:
                row, column = (*indices, 1, 1)[:2]
                # Compiled code does not check bounds, and an exported file may have been edited.
                is_inside = 1 <= row <= (rows or len(self._levels)) and column >= 1
                if not is_inside or (result == "residual" and column > 1):
                    raise UnsupportedFormula(f"the entry `{result}{indices}`")
                if column <= len(columns):  # further columns belong to varexo_det
                    outputs.append((register, row - 1, columns[column - 1]))
        return writer.finish(outputs)


def _symbols(**arrays: range | list[int]) -> dict[Symbol, int]:
    return {(name, (i,)): register for name, places in arrays.items() for i, register in enumerate(places, 1)}


def jacobian_columns(incidence: np.ndarray, has_lags: bool) -> Indices:
    """Return the place in [lag, now, lead] of each variable column of Dynare's Jacobian.

    `incidence` is its lead_lag_incidence, which has a row for the lags only if the model `has_lags`.
    """
    dates, variables = np.nonzero(incidence)
    places = (dates + (0 if has_lags else 1)) * incidence.shape[1] + variables
    return places[np.argsort(incidence[dates, variables])].astype(np.int64)
