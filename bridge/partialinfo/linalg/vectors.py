"""The functions of `runs`, as vector instructions. This uses Numba's internals.

LLVM's own vectoriser suits long loops: on rows of twenty entries it spends its time on checks and
remainders, and its code is slow to compile. Nothing here checks bounds.
"""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic as _intrinsic

from partialinfo.linalg.runs import WIDTH

intrinsic: Callable[..., Any] = _intrinsic  # Numba supplies the first argument, which its types do not say

INDEX = ir.IntType(64)
LANES = 4
"""The number of doubles in one register on most processors. Sums and maxima use two at a time."""
_ALIGNMENT = ir.Constant(ir.IntType(32), 8)
_ALL_BUT_SIGN = 2**63 - 1


class Emitter:
    """Emits instructions on vectors of `lanes` doubles."""

    def __init__(self, builder: Any, lanes: int = LANES) -> None:
        """Write to the LLVM `builder`."""
        self.builder = builder
        self.lanes = lanes
        self.vector = ir.VectorType(ir.DoubleType(), lanes)
        self.zeros = ir.Constant(self.vector, [0.0] * lanes)
        self._mask = None

    @contextlib.contextmanager
    def only(self, count: Any) -> Iterator[None]:
        """Within the block, load and store only the first `count` lanes."""
        numbers = ir.Constant(ir.VectorType(INDEX, self.lanes), list(range(self.lanes)))
        self._mask = self.builder.icmp_signed("<", numbers, self.repeated(count))
        yield
        self._mask = None

    def repeated(self, value: Any) -> Any:
        """Return a vector with `value` in every lane."""
        kind = ir.VectorType(value.type, self.lanes)
        first = self.builder.insert_element(ir.Constant(kind, ir.Undefined), value, INDEX(0))
        return self.shuffled([first, first], [0] * self.lanes)

    def shuffled(self, pair: list[Any], chosen: list[int]) -> Any:
        """Return the `chosen` lanes of a `pair` of vectors laid end to end."""
        return self.builder.shuffle_vector(*pair, ir.Constant(ir.VectorType(ir.IntType(32), len(chosen)), chosen))

    def load(self, start: Any, offset: Any) -> Any:
        """Return the vector at `offset` from the address `start`, with zeros in lanes that are masked."""
        address = self._address(start, offset)
        if self._mask is None:
            return self.builder.load(address, align=8)
        return self.call(
            f"llvm.masked.load.v{self.lanes}f64.p0", self.vector, address, _ALIGNMENT, self._mask, self.zeros
        )

    def store(self, start: Any, offset: Any, value: Any) -> None:
        """Write the vector `value` at `offset` from the address `start`."""
        address = self._address(start, offset)
        if self._mask is None:
            self.builder.store(value, address, align=8)
        else:
            self.call(f"llvm.masked.store.v{self.lanes}f64.p0", ir.VoidType(), value, address, _ALIGNMENT, self._mask)

    def call(self, name: str, result: Any, *arguments: Any) -> Any:
        """Call the LLVM intrinsic `name`, whose result has the type `result`."""
        kind = ir.FunctionType(result, [argument.type for argument in arguments])
        return self.builder.call(cgutils.get_or_insert_function(self.builder.module, kind, name), arguments)

    def multiply_add(self, left: Any, right: Any, addend: Any) -> Any:
        """Return left * right + addend, with one rounding where the processor can."""
        return self.call(f"llvm.fmuladd.v{self.lanes}f64", self.vector, left, right, addend)

    def least(self, left: Any, right: Any) -> Any:
        """Return the smaller of two integers."""
        return self.call("llvm.smin.i64", INDEX, left, right)

    @contextlib.contextmanager
    def loop(self, stop: Any, step: int = 1) -> Iterator[Any]:
        """Repeat what the block emits for 0, `step`, ... up to `stop`, and give it that number."""
        with cgutils.for_range_slice(self.builder, INDEX(0), stop, INDEX(step)) as (position, _):
            yield position
            body = self.builder.block
        # LLVM would unroll these short loops, which costs more in registers and remainders than it saves.
        module = self.builder.module
        unique = module.add_metadata([ir.MetaDataString(module, body.name + self.builder.function.name)])
        unique.operands = (unique, module.add_metadata([ir.MetaDataString(module, "llvm.loop.unroll.disable")]))
        body.terminator.set_metadata("llvm.loop", unique)

    def _address(self, start: Any, offset: Any) -> Any:
        return self.builder.bitcast(self.builder.gep(start, [offset]), self.vector.as_pointer())


class _Runs(Emitter):
    """Emits a loop over runs of equal length."""

    def __init__(self, context: Any, builder: Any, signature: Any, arguments: Any, arrays: int, lanes: int) -> None:
        """The arguments are `arrays` pairs of an array and an offset, and then the runs' length."""
        super().__init__(builder, lanes)
        self._count = arguments[2 * arrays]
        self.starts = [
            builder.gep(context.make_array(kind)(context, builder, array).data, [offset])
            for kind, array, offset in zip(
                signature.args[::2], arguments[: 2 * arrays : 2], arguments[1::2], strict=False
            )
        ]

    def read(self, step: Callable[..., None]) -> None:
        """Emit `step` on a vector of each run, for every vector. The last is filled up with zeros."""
        builder = self.builder
        whole = builder.and_(self._count, INDEX(-self.lanes))
        with self.loop(whole, self.lanes) as position:
            step(*(self.load(start, position) for start in self.starts))
        with builder.if_then(builder.icmp_signed("<", whole, self._count)), self.only(builder.sub(self._count, whole)):
            step(*(self.load(start, whole) for start in self.starts))

    def write(self, value: Callable[..., Any]) -> None:
        """Set each vector of the first run to the `value` of a vector of each other run."""
        builder = self.builder
        target, *sources = self.starts

        def value_at(position: Any) -> Any:
            return value(*(self.load(source, position) for source in sources))

        last = builder.sub(self._count, INDEX(self.lanes))
        with builder.if_else(builder.icmp_signed(">=", last, INDEX(0)), likely=True) as (long, short):
            with long:
                # Masked stores are slow, so the last vector overlaps the one before. It is read before any is written.
                ending = value_at(last)
                with self.loop(last, self.lanes) as position:
                    self.store(target, position, value_at(position))
                self.store(target, last, ending)
            with short, self.only(self._count):
                self.store(target, INDEX(0), value_at(INDEX(0)))


def require_contiguous(*arrays: Any) -> None:
    """Raise TypeError unless Numba's types `arrays` are those of contiguous arrays of doubles."""
    if not all(array.layout == "C" and array.dtype == types.float64 for array in arrays):
        raise TypeError("vector instructions need contiguous arrays of doubles")


def _signature(result: Any, arrays: tuple[Any, ...], *rest: Any) -> Any:
    require_contiguous(*arrays)
    return result(*(kind for array in arrays for kind in (array, types.intp)), types.intp, *rest)


@intrinsic
def clear(_: Any, target: Any, at: Any, count: Any) -> Any:
    """Emit target = 0, with the arguments of `runs.clear`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        runs = _Runs(context, builder, signature, arguments, 1, LANES)
        cgutils.memset(builder, runs.starts[0], builder.mul(arguments[-1], INDEX(8)), 0)

    return _signature(types.void, (target,)), emit


@intrinsic
def scale(_: Any, target: Any, at: Any, source: Any, start: Any, count: Any, weight: Any) -> Any:
    """Emit target = weight * source, with the arguments of `runs.scale`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        runs = _Runs(context, builder, signature, arguments, 2, LANES)
        weights = runs.repeated(arguments[-1])
        runs.write(lambda source: builder.fmul(weights, source))

    return _signature(types.void, (target, source), types.float64), emit


@intrinsic
def add(_: Any, target: Any, at: Any, left: Any, i: Any, right: Any, j: Any, count: Any, weight: Any) -> Any:
    """Emit target = left + weight * right, with the arguments of `runs.add`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        runs = _Runs(context, builder, signature, arguments, 3, LANES)
        weights = runs.repeated(arguments[-1])
        runs.write(lambda left, right: runs.multiply_add(weights, right, left))

    return _signature(types.void, (target, left, right), types.float64), emit


@intrinsic
def dot(_: Any, left: Any, i: Any, right: Any, j: Any, count: Any) -> Any:
    """Emit the sum of products, with the arguments of `runs.dot`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        runs = _Runs(context, builder, signature, arguments, 2, WIDTH)
        total = cgutils.alloca_once_value(builder, runs.zeros)
        runs.read(lambda left, right: builder.store(runs.multiply_add(left, right, builder.load(total)), total))
        result = runs.call("llvm.vector.reduce.fadd.v8f64", ir.DoubleType(), ir.DoubleType()(0.0), builder.load(total))
        result.fastmath.add("reassoc")
        return result

    return _signature(types.float64, (left, right)), emit


@intrinsic
def largest(_: Any, source: Any, start: Any, count: Any) -> Any:
    """Emit `runs.largest`. A sum of the absolute values goes along, since NaN would drop out of their maximum."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits = ir.VectorType(INDEX, WIDTH)
        runs = _Runs(context, builder, signature, arguments, 1, WIDTH)
        top = cgutils.alloca_once_value(builder, runs.zeros)
        total = cgutils.alloca_once_value(builder, runs.zeros)

        def step(entries: Any) -> None:
            unsigned = builder.and_(builder.bitcast(entries, bits), ir.Constant(bits, [_ALL_BUT_SIGN] * WIDTH))
            size = builder.bitcast(unsigned, runs.vector)
            builder.store(
                builder.select(builder.fcmp_ordered(">", size, builder.load(top)), size, builder.load(top)), top
            )
            builder.store(builder.fadd(builder.load(total), size), total)

        runs.read(step)
        is_nan = builder.fcmp_unordered("uno", builder.load(total), runs.zeros)
        sizes = builder.select(is_nan, ir.Constant(runs.vector, [float("inf")] * WIDTH), builder.load(top))
        result = runs.call("llvm.vector.reduce.fmax.v8f64", ir.DoubleType(), sizes)
        result.fastmath.add("nnan")
        return result

    return _signature(types.float64, (source,)), emit


@intrinsic
def keep_out_of_line(_: Any) -> Any:
    """Stop the calling function from being copied into its callers, which would slow compilation."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.function.attributes.add("noinline")

    return types.void(), emit
