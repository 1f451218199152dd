"""The functions of `runs`, as vector instructions. This uses Numba's internals.

LLVM's own vectoriser suits long loops: on rows of twenty entries it spends its time on checks and
remainders, and its code is slow to compile. Nothing here checks bounds.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic as _intrinsic

from partialinfo.linalg.runs import WIDTH

intrinsic: Callable[..., Any] = _intrinsic  # Numba supplies the first argument, which its types do not say

_INDEX = ir.IntType(64)
_ALIGNMENT = ir.Constant(ir.IntType(32), 8)
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_ZEROS = ir.Constant(_VECTOR, [0.0] * WIDTH)
_ALL_BUT_SIGN = 2**63 - 1
_INFINITY_BITS = 0x7FF << 52


class _Runs:
    """Emits a loop over whole vectors, and then one masked step for what is left."""

    def __init__(self, context: Any, builder: Any, signature: Any, arguments: Any, arrays: int) -> None:
        """The arguments are `arrays` pairs of an array and an offset, and then the runs' length."""
        self.builder = builder
        self._count = arguments[2 * arrays]
        self._starts = [
            builder.gep(context.make_array(kind)(context, builder, array).data, [offset])
            for kind, array, offset in zip(
                signature.args[::2], arguments[: 2 * arrays : 2], arguments[1::2], strict=False
            )
        ]

    def each(self, step: Callable[[], None]) -> None:
        """Emit what `step` emits, for every vector of the runs."""
        builder = self.builder
        whole = builder.and_(self._count, _INDEX(-WIDTH))
        with cgutils.for_range_slice(builder, _INDEX(0), whole, _INDEX(WIDTH)) as (position, _):
            self._position = position
            self._mask = None
            step()
        with builder.if_then(builder.icmp_signed("<", whole, self._count)):
            lanes = ir.Constant(ir.VectorType(_INDEX, WIDTH), list(range(WIDTH)))
            self._position = whole
            self._mask = builder.icmp_signed("<", lanes, self.repeated(builder.sub(self._count, whole)))
            step()

    def repeated(self, value: Any) -> Any:
        """Return a vector with `value` in every lane."""
        kind = ir.VectorType(value.type, WIDTH)
        first = self.builder.insert_element(ir.Constant(kind, ir.Undefined), value, _INDEX(0))
        return self.builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), [0] * WIDTH))

    def load(self, array: int) -> Any:
        """Return the present vector of the run numbered `array`, with zeros past its end."""
        if self._mask is None:
            return self.builder.load(self._address(array), align=8)
        return self.call("llvm.masked.load.v8f64.p0", _VECTOR, self._address(array), _ALIGNMENT, self._mask, _ZEROS)

    def store(self, array: int, value: Any) -> None:
        """Write `value` to the present vector of the run numbered `array`, and nothing past its end."""
        if self._mask is None:
            self.builder.store(value, self._address(array), align=8)
        else:
            self.call("llvm.masked.store.v8f64.p0", ir.VoidType(), value, self._address(array), _ALIGNMENT, self._mask)

    def call(self, name: str, result: Any, *arguments: Any) -> Any:
        """Call the LLVM intrinsic `name`, whose result has the type `result`."""
        kind = ir.FunctionType(result, [argument.type for argument in arguments])
        return self.builder.call(cgutils.get_or_insert_function(self.builder.module, kind, name), arguments)

    def multiply_add(self, left: Any, right: Any, addend: Any) -> Any:
        """Return left * right + addend, with one rounding where the processor can."""
        return self.call("llvm.fmuladd.v8f64", _VECTOR, left, right, addend)

    def _address(self, array: int) -> Any:
        return self.builder.bitcast(self.builder.gep(self._starts[array], [self._position]), _VECTOR.as_pointer())


def _signature(result: Any, arrays: tuple[Any, ...], *rest: Any) -> Any:
    if all(array.layout == "C" and array.dtype == types.float64 for array in arrays):
        return result(*(kind for array in arrays for kind in (array, types.intp)), types.intp, *rest)
    raise TypeError("vector instructions need contiguous arrays of doubles")


@intrinsic
def scale(_: Any, target: Any, at: Any, source: Any, start: Any, count: Any, weight: Any) -> Any:
    """Emit target = weight * source, with the arguments of `runs.scale`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        runs = _Runs(context, builder, signature, arguments, 2)
        weights = runs.repeated(arguments[-1])
        runs.each(lambda: runs.store(0, builder.fmul(weights, runs.load(1))))

    return _signature(types.void, (target, source), types.float64), emit


@intrinsic
def add(_: Any, target: Any, at: Any, left: Any, i: Any, right: Any, j: Any, count: Any, weight: Any) -> Any:
    """Emit target = left + weight * right, with the arguments of `runs.add`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        runs = _Runs(context, builder, signature, arguments, 3)
        weights = runs.repeated(arguments[-1])
        runs.each(lambda: runs.store(0, runs.multiply_add(weights, runs.load(2), runs.load(1))))

    return _signature(types.void, (target, left, right), types.float64), emit


@intrinsic
def dot(_: Any, left: Any, i: Any, right: Any, j: Any, count: Any) -> Any:
    """Emit the sum of products, with the arguments of `runs.dot`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        runs = _Runs(context, builder, signature, arguments, 2)
        total = cgutils.alloca_once_value(builder, _ZEROS)
        runs.each(lambda: builder.store(runs.multiply_add(runs.load(0), runs.load(1), builder.load(total)), total))
        result = runs.call("llvm.vector.reduce.fadd.v8f64", ir.DoubleType(), ir.DoubleType()(0.0), builder.load(total))
        result.fastmath.add("reassoc")
        return result

    return _signature(types.float64, (left, right)), emit


@intrinsic
def largest(_: Any, source: Any, start: Any, count: Any) -> Any:
    """Emit `runs.largest`. Absolute values order as their bits do, with NaN after inf."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits = ir.VectorType(_INDEX, WIDTH)
        runs = _Runs(context, builder, signature, arguments, 1)
        top = cgutils.alloca_once_value(builder, ir.Constant(bits, [0] * WIDTH))

        def step() -> None:
            size = builder.and_(builder.bitcast(runs.load(0), bits), ir.Constant(bits, [_ALL_BUT_SIGN] * WIDTH))
            builder.store(runs.call("llvm.smax.v8i64", bits, size, builder.load(top)), top)

        runs.each(step)
        found = runs.call("llvm.vector.reduce.smax.v8i64", _INDEX, builder.load(top))
        return builder.bitcast(runs.call("llvm.smin.i64", _INDEX, found, _INDEX(_INFINITY_BITS)), ir.DoubleType())

    return _signature(types.float64, (source,)), emit


@intrinsic
def keep_out_of_line(_: Any) -> Any:
    """Stop the calling function from being copied into its callers, which would slow compilation."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.function.attributes.add("noinline")

    return types.void(), emit
