"""The equations as the user wrote them, recovered from the preprocessor's residuals as functions of arrays.

Dynare moves terms with leads and lags into auxiliary variables, which would be outside the class. Reading each
one's definition at the date where it is used undoes that.
"""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from partialinfo.dynare.read.formulas import Symbol, UnsupportedFormula, record
from partialinfo.dynare.read.generated_files import GeneratedFiles
from partialinfo.errors import PartialInfoError
from partialinfo.markov.system import Dated, Equation, outside_class
from partialinfo.model.tape import BINARY, UNARY, TapeWriter

_SPELLED_OTHERWISE: dict[str, Callable[..., Any]] = {
    **{"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power},
    **{"max": np.maximum, "min": np.minimum, "erf": special.erf, "erfc": special.erfc},
    **{"<": lambda x, y: 1.0 * (x < y), "<=": lambda x, y: 1.0 * (x <= y), "==": lambda x, y: 1.0 * (x == y)},
}
_ON_ARRAYS = [_SPELLED_OTHERWISE.get(name) or getattr(np, name) for name in BINARY + UNARY]

Node = tuple[int, int]
"""A register of the tape, and by how many periods all its dates are moved."""


class _Operation(NamedTuple):
    function: Callable[..., Any]
    """Of the operands, or if there are none, of the variables at the three dates."""
    operands: tuple[Node, ...] = ()


class Residuals:
    """The residual of each equation, on a tape that can be read at shifted dates."""

    def __init__(
        self,
        generated: GeneratedFiles,
        parameters: Mapping[str, float],
        variables: Sequence[str],
        shocks: Sequence[str],
    ) -> None:
        """Read the `generated` functions of a model with these `parameters`, `variables` and `shocks`."""
        columns = generated.columns
        dated = [(variables[place % len(variables)], place // len(variables) - 1) for place in columns.tolist()]
        self._parameters = parameters
        self._inputs = [*((name, 0) for name in parameters), *dated, *((name, 0) for name in shocks)]
        sizes = {"params": len(parameters), "y": len(dated), "x": len(shocks)}
        symbols = [(array, (i + 1,)) for array, size in sizes.items() for i in range(size)]
        writer = TapeWriter(len(symbols))
        scope = _record(generated, {symbol: register for register, symbol in enumerate(symbols)}, writer)
        self._rows = [scope["residual", (row + 1,)] for row in range(len(variables))]
        self._tape = writer.finish([])
        self._substituted: dict[str, int] = {}
        self._delayed: set[str] = set()

    def definition(self, name: str, first_row: int) -> tuple[int, int]:
        """Return the row, from `first_row` on, that reads `name = expression`, and the expression's register."""
        for row in range(first_row, len(self._rows)):
            if self._rows[row] >= len(self._inputs):
                code, left, right = self._tape.code[self._rows[row] - len(self._inputs)].tolist()
                if code == BINARY.index("-") and self._inputs[left : left + 1] == [(name, 0)]:
                    return row, right
        raise PartialInfoError(f"The definition of Dynare's {name} cannot be read. Declare a variable for that term.")

    def substitute(self, name: str, expression: int) -> None:
        """Read the variable `name` as the register `expression`, at the date where it is used."""
        self._substituted[name] = expression

    def delay(self, name: str) -> None:
        """Read `name(-1)` as an early variable at t."""
        self._delayed.add(name)

    def equation(self, row: int, label: str, shift: int = 0) -> Equation:
        """Return equation `row` with its dates moved by `shift`. Messages call it `label`."""
        root = (self._rows[row], shift)
        steps: dict[Node, _Operation] = {}
        pending = [root]
        while pending:  # a long sum is deeper than Python's stack
            step = self._step(pending[-1], label)
            if waiting := [operand for operand in step.operands if operand not in steps]:
                pending += waiting
            else:
                steps.setdefault(pending.pop(), step)
        last_use = {operand: node for node, step in steps.items() for operand in step.operands}

        def residual(*dates: Dated) -> Any:
            values: dict[Node, Any] = {}
            for node, (function, operands) in steps.items():
                values[node] = function(*(values[each] for each in operands)) if operands else function(dates)
                for operand in {each for each in operands if last_use[each] == node}:
                    del values[operand]  # each may hold states³ numbers
            return values[root]

        return residual

    def _step(self, node: Node, label: str) -> _Operation:
        register, shift = node
        if register >= len(self._inputs):
            code, left, right = self._tape.code[register - len(self._inputs)].tolist()
            if code < 0:
                return _Operation(lambda _: self._tape.constants[left])
            return _Operation(_ON_ARRAYS[code], ((left, shift), (right, shift))[: 2 if code < len(BINARY) else 1])
        name, date = self._inputs[register]
        date += shift + (name in self._delayed)
        if name in self._parameters:
            if math.isnan(self._parameters[name]):
                raise PartialInfoError(f"The parameter {name} in {label} has no value. Set it before stoch_simul.")
            return _Operation(lambda _: np.float64(self._parameters[name]))
        if name in self._substituted:
            return _Operation(lambda value: value, ((self._substituted[name], date),))
        if abs(date) > 1:
            raise outside_class(label, name, date)
        return _Operation(lambda dates: dates[date + 1][name])


def _record(generated: GeneratedFiles, inputs: dict[Symbol, int], writer: TapeWriter) -> dict[Symbol, int]:
    lines = generated.dynamic_residuals()
    if lines is None:
        raise PartialInfoError(
            "Dynare did not write out the equations, which a model on a Markov chain needs. "
            "Take use_dll, block and bytecode off the `model` line."
        )
    try:
        return record((re.sub(r"\bx\(it_,\s*", "x(", line) for line in lines), inputs, writer)
    except UnsupportedFormula as problem:
        raise PartialInfoError(
            f"The model is outside the class solved on a Markov chain: its equations hold {problem}. "
            "Write them without STEADY_STATE and external functions, or use partialinfo.markov from Python."
        ) from None
