"""Work on small tiles of matrices that stay in registers, as vector instructions. This uses Numba's internals.

A tile that would cross the edge of a matrix is moved back inside it, so a few entries are computed twice, to the same
bits. Nothing here checks bounds.
"""

from typing import Any, NamedTuple

from numba import types
from numba.core import cgutils

from partialinfo.linalg.runs import WIDTH
from partialinfo.linalg.vectors import INDEX, LANES, Emitter, intrinsic, require_contiguous

_TILE_ROWS = 4
_TILE_VECTORS = 3
"""Twelve sums, three vectors of the right factor and one entry of the left fill the sixteen registers of AVX2."""
_ROW_VECTORS = 8


class _Native(NamedTuple):
    """A contiguous matrix in emitted code."""

    data: Any
    rows: Any
    columns: Any


def _native(context: Any, builder: Any, kind: Any, value: Any) -> _Native:
    array = context.make_array(kind)(context, builder, value)
    return _Native(array.data, *cgutils.unpack_tuple(builder, array.shape, 2))


@intrinsic
def multiply(_: Any, target: Any, left: Any, down: Any, across: Any, right: Any) -> Any:
    """Emit target = L right, where entry (i, k) of L is that of `left` at the flat offset i down + k across."""
    require_contiguous(target, left, right)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        code = Emitter(builder)
        result, first, second = (_native(context, builder, signature.args[i], arguments[i]) for i in (0, 1, 4))
        down, across = arguments[2:4]
        width = result.columns

        def panel(offsets: list[Any]) -> None:
            """All the rows of the result, in the vectors that begin at these columns."""
            with code.loop(result.rows, _TILE_ROWS) as top:
                bottom = builder.sub(result.rows, INDEX(1))
                rows = [code.least(builder.add(top, INDEX(i)), bottom) for i in range(_TILE_ROWS)]
                lefts = [builder.gep(first.data, [builder.mul(row, down)]) for row in rows]
                sums = [[cgutils.alloca_once_value(builder, code.zeros) for _ in offsets] for _ in rows]
                with code.loop(second.rows) as k:
                    below = builder.gep(second.data, [builder.mul(k, width)])
                    vectors = [code.load(below, offset) for offset in offsets]
                    for start, totals in zip(lefts, sums, strict=True):
                        entry = code.repeated(builder.load(builder.gep(start, [builder.mul(k, across)])))
                        for vector, total in zip(vectors, totals, strict=True):
                            builder.store(code.multiply_add(entry, vector, builder.load(total)), total)
                for row, totals in zip(rows, sums, strict=True):
                    start = builder.gep(result.data, [builder.mul(row, width)])
                    for offset, total in zip(offsets, totals, strict=True):
                        code.store(start, offset, builder.load(total))

        last = builder.sub(width, INDEX(LANES))
        with builder.if_else(builder.icmp_signed(">=", last, INDEX(0))) as (wide, narrow):
            with narrow, code.only(width):
                panel([INDEX(0)])
            with wide, code.loop(width, _TILE_VECTORS * LANES) as column:
                needed = builder.udiv(builder.add(builder.sub(width, column), INDEX(LANES - 1)), INDEX(LANES))
                needed = code.least(needed, INDEX(_TILE_VECTORS))
                for count in range(1, _TILE_VECTORS + 1):
                    with builder.if_then(builder.icmp_signed("==", needed, INDEX(count))):
                        panel([code.least(builder.add(column, INDEX(i * LANES)), last) for i in range(count)])

    return types.void(target, left, types.intp, types.intp, right), emit


@intrinsic
def substitute(_: Any, matrix: Any, row: Any, first: Any, count: Any, weights: Any, at: Any, factor: Any) -> Any:
    """Emit `runs.substitute`."""
    require_contiguous(matrix, weights)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        code = Emitter(builder)
        data, _, width = _native(context, builder, signature.args[0], arguments[0])
        _, row, first, count, weights, at, factor = arguments
        shares = builder.gep(context.make_array(signature.args[4])(context, builder, weights).data, [at])

        def stretch(column: Any, vectors: int) -> None:
            offsets = [INDEX(i * LANES) for i in range(vectors)]
            own = builder.gep(data, [builder.add(builder.mul(row, width), column)])
            sums = [cgutils.alloca_once_value(builder, code.load(own, offset)) for offset in offsets]
            with code.loop(count) as k:
                share = builder.load(builder.gep(shares, [k]))
                with builder.if_then(builder.fcmp_unordered("!=", share, share.type(0.0))):
                    other = builder.gep(data, [builder.add(builder.mul(builder.add(first, k), width), column)])
                    weight = builder.fneg(code.repeated(share))
                    for offset, total in zip(offsets, sums, strict=True):
                        builder.store(code.multiply_add(weight, code.load(other, offset), builder.load(total)), total)
            for offset, total in zip(offsets, sums, strict=True):
                code.store(own, offset, builder.fmul(builder.load(total), code.repeated(factor)))

        with code.loop(width, _ROW_VECTORS * LANES) as column:
            left = code.least(builder.sub(width, column), INDEX(_ROW_VECTORS * LANES))
            for length in range(WIDTH, _ROW_VECTORS * LANES + 1, WIDTH):
                with builder.if_then(builder.icmp_signed("==", left, INDEX(length))):
                    stretch(column, length // LANES)

    return types.void(matrix, types.intp, types.intp, types.intp, weights, types.intp, types.float64), emit


@intrinsic
def transpose(_: Any, target: Any, source: Any) -> Any:
    """Emit `runs.transpose`."""
    require_contiguous(target, source)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        code = Emitter(builder)
        result, given = (_native(context, builder, *pair) for pair in zip(signature.args, arguments, strict=True))

        def position(matrix: _Native, row: Any, column: Any, lower: int = 0) -> Any:
            return builder.add(builder.mul(builder.add(row, INDEX(lower)), matrix.columns), column)

        fits = builder.icmp_signed(">=", code.least(given.rows, given.columns), INDEX(LANES))
        with builder.if_else(fits) as (by_tiles, by_entries):
            with by_entries, code.loop(given.rows) as i, code.loop(given.columns) as j:
                entry = builder.load(builder.gep(given.data, [position(given, i, j)]))
                builder.store(entry, builder.gep(result.data, [position(result, j, i)]))
            with by_tiles, code.loop(given.rows, LANES) as top, code.loop(given.columns, LANES) as side:
                i = code.least(top, builder.sub(given.rows, INDEX(LANES)))
                j = code.least(side, builder.sub(given.columns, INDEX(LANES)))
                rows = [code.load(given.data, position(given, i, j, k)) for k in range(LANES)]
                pairs = [[code.shuffled(rows[k : k + 2], [n, n + 4, n + 2, n + 6]) for k in (0, 2)] for n in (0, 1)]
                for k in range(LANES):
                    column = code.shuffled(pairs[k % 2], [0, 1, 4, 5] if k < 2 else [2, 3, 6, 7])
                    code.store(result.data, position(result, j, i, k), column)

    return types.void(target, source), emit
