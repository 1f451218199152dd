"""Formulas as a list of instructions.

One compiled loop runs any model's tape in microseconds, so nothing is compiled for each model and
no text of the user's ever becomes code.
"""

import math
from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Indices, Matrix, Vector
from partialinfo.linalg.compiling import kernel

BINARY = ("+", "-", "*", "/", "^", "max", "min", "<", "<=", "==")
UNARY = (
    *("exp", "log", "sqrt", "abs", "sign", "cbrt", "erf", "erfc"),
    *("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "asinh", "acosh", "atanh"),
)
_CODES = {name: code for code, name in enumerate(BINARY + UNARY)}


class Tape(NamedTuple):
    """Registers hold the inputs, then one value for each row of `code`."""

    code: Indices
    """(instructions, 3): the operation and its two registers, or -1 to load a constant."""
    constants: Vector
    outputs: Indices
    """(outputs, 3): a register, and the row and column that receive it."""


class TapeWriter:
    """Records operations on registers, each distinct one once."""

    def __init__(self, inputs: int) -> None:
        self._inputs = inputs
        self._registers: dict[tuple[int, int, int], int] = {}
        self._constants: dict[float, int] = {}

    def constant(self, value: float) -> int:
        """Return the register that holds `value`."""
        return self._record(-1, self._constants.setdefault(value, len(self._constants)), 0)

    def apply(self, operation: str, left: int, right: int = 0) -> int:
        """Return the register for `operation`, a name in BINARY or UNARY, on the registers `left` and `right`."""
        return self._record(_CODES[operation], left, right)

    def finish(self, outputs: list[tuple[int, int, int]]) -> Tape:
        """Return the tape. Each of `outputs` is a register, and the row and column that receive it."""
        return Tape(
            np.array(list(self._registers), dtype=np.int64).reshape(-1, 3),
            np.array(list(self._constants), dtype=float),
            np.array(outputs, dtype=np.int64).reshape(-1, 3),
        )

    def _record(self, *instruction: int) -> int:
        key = (instruction[0], instruction[1], instruction[2])
        return self._registers.setdefault(key, self._inputs + len(self._registers))


@kernel
def run_tape(tape: Tape, inputs: Vector, rows: int, columns: int) -> Matrix:
    """Evaluate `tape` at `inputs`, and return a matrix with these numbers of `rows` and `columns`.

    Entries that the tape does not set are zero, and an invalid operation gives NaN.
    """
    registers = _registers(tape, inputs)
    result = np.zeros((rows, columns))
    for i in range(len(tape.outputs)):
        result[tape.outputs[i, 1], tape.outputs[i, 2]] = registers[tape.outputs[i, 0]]
    return result


@kernel
def run_tape_backwards(tape: Tape, inputs: Vector, slopes: Matrix) -> Vector:
    """Return the derivatives of a number with respect to the `inputs`, given its `slopes` in the result of `run_tape`.

    At a kink of abs the derivative is zero, and at one of max or min it is that of the second argument.
    """
    code = tape.code
    offset = inputs.size
    registers = _registers(tape, inputs)
    total = np.zeros(registers.size)
    for i in range(len(tape.outputs)):
        total[tape.outputs[i, 0]] += slopes[tape.outputs[i, 1], tape.outputs[i, 2]]
    for i in range(len(code) - 1, -1, -1):
        slope = total[offset + i]
        if code[i, 0] < 0 or slope == 0.0:
            continue
        x = registers[code[i, 1]]
        if code[i, 0] < len(BINARY):
            on_left, on_right = _binary_slopes(code[i, 0], x, registers[code[i, 2]], registers[offset + i])
            total[code[i, 1]] += slope * on_left
            total[code[i, 2]] += slope * on_right
        else:
            total[code[i, 1]] += slope * _unary_slope(code[i, 0], x, registers[offset + i])
    return total[:offset]


@kernel
def _registers(tape: Tape, inputs: Vector) -> Vector:
    code = tape.code
    offset = inputs.size
    registers = np.empty(offset + len(code))
    for i in range(offset):
        registers[i] = inputs[i]
    for i in range(len(code)):
        if code[i, 0] < 0:
            registers[offset + i] = tape.constants[code[i, 1]]
        else:
            registers[offset + i] = _operate(code[i, 0], registers[code[i, 1]], registers[code[i, 2]])
    return registers


@kernel
def _operate(code: int, x: float, y: float) -> float:
    """The codes follow BINARY and UNARY."""
    # fmt: off
    match code:
        case 0: return x + y
        case 1: return x - y
        case 2: return x * y
        case 3: return x / y
        case 4: return x**y
        case 5: return x if x > y or x != x else y
        case 6: return x if x < y or x != x else y
        case 7: return 1.0 if x < y else 0.0
        case 8: return 1.0 if x <= y else 0.0
        case 9: return 1.0 if x == y else 0.0
        case 10: return np.exp(x)
        case 11: return np.log(x)
        case 12: return np.sqrt(x)
        case 13: return abs(x)
        case 14: return np.sign(x)
        case 15: return np.cbrt(x)
        case 16: return math.erf(x)
        case 17: return math.erfc(x)
        case 18: return np.sin(x)
        case 19: return np.cos(x)
        case 20: return np.tan(x)
        case 21: return np.arcsin(x)
        case 22: return np.arccos(x)
        case 23: return np.arctan(x)
        case 24: return np.sinh(x)
        case 25: return np.cosh(x)
        case 26: return np.tanh(x)
        case 27: return np.arcsinh(x)
        case 28: return np.arccosh(x)
        case _: return np.arctanh(x)
    # fmt: on


@kernel
def _binary_slopes(code: int, x: float, y: float, result: float) -> tuple[float, float]:
    # fmt: off
    match code:
        case 0: return 1.0, 1.0
        case 1: return 1.0, -1.0
        case 2: return y, x
        case 3: return 1.0 / y, -result / y
        case 4: return (0.0 if y == 0.0 else y * x ** (y - 1.0)), (0.0 if result == 0.0 else result * np.log(x))
        case 5: return (1.0, 0.0) if x > y else (0.0, 1.0)
        case 6: return (1.0, 0.0) if x < y else (0.0, 1.0)
        case _: return 0.0, 0.0
    # fmt: on


@kernel
def _unary_slope(code: int, x: float, result: float) -> float:
    # fmt: off
    match code:
        case 10: return result
        case 11: return 1.0 / x
        case 12: return 0.5 / result
        case 13: return np.sign(x)
        case 14: return 0.0
        case 15: return 1.0 / (3.0 * result * result)
        case 16: return 2.0 * np.exp(-x * x) / np.sqrt(np.pi)
        case 17: return -2.0 * np.exp(-x * x) / np.sqrt(np.pi)
        case 18: return np.cos(x)
        case 19: return -np.sin(x)
        case 20: return 1.0 + result * result
        case 21: return 1.0 / np.sqrt(1.0 - x * x)
        case 22: return -1.0 / np.sqrt(1.0 - x * x)
        case 23: return 1.0 / (1.0 + x * x)
        case 24: return np.cosh(x)
        case 25: return np.sinh(x)
        case 26: return 1.0 - result * result
        case 27: return 1.0 / np.sqrt(x * x + 1.0)
        case 28: return 1.0 / np.sqrt(x * x - 1.0)
        case _: return 1.0 / (1.0 - x * x)
    # fmt: on
