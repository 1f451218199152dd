"""Handing compiled code the same nested tuples many times. This uses Numba's internals.

Numba finds the type of every array in an argument, and wraps it, at each call and under the interpreter lock. A
`Pinned` argument keeps its type and the native form that its first call made. Compiled code gets a pointer to that.
"""

import ctypes
from collections.abc import Callable
from typing import Any

import numba
from numba import types
from numba.core import cgutils
from numba.core.imputils import impl_ret_borrowed
from numba.core.typing.templates import AttributeTemplate
from numba.extending import NativeValue, infer_getattr, lower_getattr, models, register_model, unbox

_WORD = 8


class Pinned:
    """Compiled code reads `value` from this. The arrays in it must not be resized."""

    def __init__(self, value: Any, repin: Callable[[Any], Any]) -> None:
        """Hold `value`, which is nested tuples of numbers and arrays. A pickle holds `repin` applied to it."""
        self.value = value
        self._repin = repin
        self._numba_type_ = _PinnedType(numba.typeof(value))
        # The first word says whether the native form has been stored after it.
        self._native = ctypes.create_string_buffer(_WORD * (1 + _most_words(self._numba_type_.held)))
        self.address = ctypes.addressof(self._native)
        self.native_address = self.address + _WORD

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the value alone, since addresses mean nothing to another process."""
        return self._repin, (self.value,)


def _most_words(kind: Any) -> int:
    if issubclass(type(kind), types.BaseTuple):
        return sum(map(_most_words, kind))
    return 5 + 2 * kind.ndim if isinstance(kind, types.Array) else 2


class _PinnedType(types.Type):
    def __init__(self, held: Any) -> None:
        self.held = held
        super().__init__(f"Pinned({held})")

    @property
    def key(self) -> Any:
        return self.held

    @property
    def mangling_args(self) -> tuple[str, tuple[Any, ...]]:
        return "Pinned", (self.held,)


register_model(_PinnedType)(models.OpaqueModel)


@infer_getattr
class _Attributes(AttributeTemplate):
    key = _PinnedType

    def resolve_value(self, kind: Any) -> Any:
        return kind.held


@lower_getattr(_PinnedType, "value")
def _value(context: Any, builder: Any, kind: Any, pointer: Any) -> Any:
    slot = builder.bitcast(pointer, context.get_value_type(kind.held).as_pointer())
    return impl_ret_borrowed(context, builder, kind.held, builder.load(slot))


@unbox(_PinnedType)
def _to_native(kind: Any, pinned: Any, tools: Any) -> Any:
    context, builder, api = tools.context, tools.builder, tools.pyapi
    number = api.object_getattr_string(pinned, "address")
    stored = builder.bitcast(api.long_as_voidptr(number), cgutils.intp_t.as_pointer())
    api.decref(number)
    slot = builder.bitcast(builder.gep(stored, [cgutils.intp_t(1)]), context.get_value_type(kind.held).as_pointer())
    with cgutils.if_unlikely(builder, cgutils.is_null(builder, builder.load(stored))):
        value = api.object_getattr_string(pinned, "value")
        native = tools.unbox(kind.held, value)
        api.decref(value)
        with builder.if_then(builder.not_(native.is_error)):
            builder.store(_uncounted(context, builder, kind.held, native.value), slot)
            context.nrt.decref(builder, kind.held, native.value)
            builder.store(cgutils.intp_t(1), stored)
    pointer = builder.bitcast(slot, cgutils.voidptr_t)
    return NativeValue(pointer, is_error=cgutils.is_null(builder, builder.load(stored)))


def _uncounted(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    """The same value, with arrays whose references are not counted. Python keeps them alive, and threads share them."""
    if issubclass(type(kind), types.BaseTuple):
        for index, part in enumerate(kind):
            item = _uncounted(context, builder, part, builder.extract_value(value, index))
            value = builder.insert_value(value, item, index)
    elif isinstance(kind, types.Array):
        array = context.make_array(kind)(context, builder, value)
        array.meminfo = cgutils.get_null_value(array.meminfo.type)
        value = array._getvalue()
    return value
