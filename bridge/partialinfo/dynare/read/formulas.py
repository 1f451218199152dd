"""The assignments that Dynare's preprocessor generates, parsed onto a tape. No text is ever run."""

import functools
import math
from collections.abc import Iterable
from typing import Any

from lark import Lark, LarkError, Tree

from partialinfo.model.tape import UNARY, TapeWriter

MOST_CHARACTERS = 20_000_000

_GRAMMAR = r"""
start: NAME ["(" _list ")"] "=" test ";"?
_list: test ("," test)*
?test: sum | test COMPARE sum -> binary
?sum: product | sum (PLUS | MINUS) product -> binary
?product: signed | product (TIMES | OVER) signed -> binary
?signed: power | (PLUS | MINUS) signed -> sign
?power: atom | power POWER exponent -> binary
?exponent: atom | (PLUS | MINUS) exponent -> sign
?atom: NUMBER -> number | NAME -> name | NAME "(" _list ")" -> call | "(" test ")"
COMPARE: "<=" | ">=" | "==" | "~=" | "!=" | "<" | ">"
PLUS: "+"
MINUS: "-"
TIMES: "*"
OVER: "/"
POWER: "^"
NAME: /[A-Za-z_][A-Za-z0-9_]*/
NUMBER: /([0-9]+\.?[0-9]*|\.[0-9]+)([eEdD][+-]?[0-9]+)?/
%ignore /[ \t]+/
"""
_CONSTANTS = {"Inf": math.inf, "inf": math.inf, "NaN": math.nan, "nan": math.nan}

Symbol = tuple[str, tuple[int, ...]]
"""A name and its indices, such as ("params", (3,))."""


class UnsupportedFormula(Exception):
    """The text is not plain arithmetic; the message says what it holds instead."""


@functools.cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, parser="lalr", maybe_placeholders=False)


def record(lines: Iterable[str], inputs: dict[Symbol, int], writer: TapeWriter) -> dict[Symbol, int]:
    """Record the assignments in `lines` on `writer`, and return the register that holds each symbol at the end.

    `inputs` gives the registers of the symbols that have a value at the start.
    """
    scope = dict(inputs)
    length = 0
    for line in lines:
        length += len(line)
        if length > MOST_CHARACTERS:
            raise UnsupportedFormula(f"more than {MOST_CHARACTERS} characters of formulas")
        try:
            name, *indices, value = _parser().parse(line).children
        except LarkError:
            raise UnsupportedFormula(f"the statement `{line[:60]}`") from None
        target = _indices(indices)
        if target is None:
            raise UnsupportedFormula(f"the statement `{line[:60]}`")
        scope[str(name), target] = _evaluate(value, scope, writer)
    return scope


def _indices(nodes: list[Any]) -> tuple[int, ...] | None:
    texts = [node.children[0] if node.data == "number" else "" for node in nodes]
    return tuple(map(int, texts)) if all(text.isdigit() and len(text) < 10 for text in texts) else None


def _evaluate(root: Any, scope: dict[Symbol, int], writer: TapeWriter) -> int:
    """Walk with a stack of our own, since a long sum is deeper than Python's."""
    pending = [(root, False)]
    results: list[int] = []
    while pending:
        node, ready = pending.pop()
        head = node.children[0]
        operands = [child for child in node.children if isinstance(child, Tree)]
        if node.data == "number":
            results.append(writer.constant(float(head.lower().replace("d", "e"))))
        elif node.data in ("name", "call") and (symbol := (str(head), _indices(operands))) in scope:
            results.append(scope[symbol])
        elif node.data == "name":
            if head not in _CONSTANTS:
                raise UnsupportedFormula(f"the name `{head}`")
            results.append(writer.constant(_CONSTANTS[head]))
        elif not ready:
            pending += [(node, True), *((operand, False) for operand in reversed(operands))]
        else:
            arguments = results[-len(operands) :]
            del results[-len(operands) :]
            operation = node.children[1] if node.data == "binary" else head
            results.append(_apply(str(operation), arguments, writer))
    return results[0]


def _apply(name: str, arguments: list[int], writer: TapeWriter) -> int:
    apply = writer.apply
    constant = writer.constant
    match name, arguments:
        case "+", [x]:
            return x
        case "-", [x]:
            return apply("-", constant(0.0), x)
        case "+" | "-" | "*" | "/" | "^" | "max" | "min" | "<" | "<=" | "==", [x, y]:
            return apply(name, x, y)
        case ">" | ">=", [x, y]:
            return apply(name.replace(">", "<"), y, x)
        case "~=" | "!=", [x, y]:
            return apply("-", constant(1.0), apply("==", x, y))
        case _, [x] if name in UNARY:
            return apply(name, x)
        case "log10", [x]:
            return apply("/", apply("log", x), constant(math.log(10)))
        case "nthroot", [x, y] if y == constant(3.0):
            return apply("cbrt", x)
        case "getPowerDeriv" | "get_power_deriv", [x, power, order] if order == constant(1.0):
            return apply("*", power, apply("^", x, apply("-", power, order)))
        case "normcdf" | "normpdf", [x]:
            return _apply(name, [x, constant(0.0), constant(1.0)], writer)
        case "normcdf", [x, mean, sd]:
            scaled = apply("/", apply("-", mean, x), apply("*", sd, constant(math.sqrt(2))))
            return apply("*", constant(0.5), apply("erfc", scaled))
        case "normpdf", [x, mean, sd]:
            scaled = apply("/", apply("-", x, mean), sd)
            height = apply("exp", apply("*", constant(-0.5), apply("*", scaled, scaled)))
            return apply("/", height, apply("*", sd, constant(math.sqrt(2 * math.pi))))
    raise UnsupportedFormula(f"the function `{name}`")
