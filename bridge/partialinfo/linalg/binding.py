"""Kernels as arguments of other kernels. This uses Numba's internals.

A kernel that names another takes in its machine code, which for a likelihood means ten seconds more of compiling.
A `Bound` kernel is called through its address instead, so a sampler's loop is small and serves every density.
"""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numba
from numba import types
from numba.core import cgutils
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import NativeValue, lower_builtin, models, register_model, unbox

from partialinfo.linalg.pinning import Pinned

_ADDRESSES = ("code_address", "held_address")


class Bound:
    """A compiled kernel with its first argument, which Python or compiled code may call with the others."""

    def __init__(self, dispatcher: Any, held: Pinned, examples: Sequence[Any], rebuild: Callable[[], Any]) -> None:
        """Bind `dispatcher` to `held`, which some kernel must have been given before compiled code calls this.

        The other arguments have the types of `examples`. A pickle holds `rebuild`, to be called by its reader.
        """
        self._call = functools.partial(dispatcher, held)
        self._rebuild = rebuild
        self.code_address, signature = _entry(dispatcher, tuple(map(numba.typeof, (held, *examples))))
        self.held_address = held.native_address
        self._numba_type_ = _BoundType(signature.return_type, signature.args[1:])

    def __call__(self, *arguments: Any) -> Any:
        """Run the kernel on what it is bound to and `arguments`."""
        return self._call(*arguments)

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle no address, since it would mean nothing to another process."""
        return self._rebuild, ()


@functools.cache
def _entry(dispatcher: Any, kinds: tuple[Any, ...]) -> tuple[int, Any]:
    dispatcher.compile(kinds)
    result = dispatcher.overloads[kinds]
    with global_compiler_lock:
        address = result.library.get_pointer_to_function(result.fndesc.llvm_func_name)
    if not address:
        raise RuntimeError("compiled code has no address")
    return address, result.signature


class _BoundType(types.Callable):
    def __init__(self, result: Any, arguments: tuple[Any, ...]) -> None:
        self.result = result
        self.arguments = arguments
        super().__init__(f"Bound({result}, {arguments})")

    @property
    def key(self) -> Any:
        return self.result, self.arguments

    @property
    def mangling_args(self) -> tuple[str, tuple[Any, ...]]:
        return "Bound", (self.result, *self.arguments)

    def get_call_type(self, context: Any, arguments: Any, keywords: Any) -> Any:
        return self.result(*self.arguments).replace(recvr=self)

    def get_call_signatures(self) -> Any:
        return [self.result(*self.arguments)], False

    def get_impl_key(self, signature: Any) -> Any:
        return _BoundType


@register_model(_BoundType)
class _BoundModel(models.StructModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, [(name, types.voidptr) for name in _ADDRESSES])


@unbox(_BoundType)
def _to_native(kind: Any, bound: Any, tools: Any) -> Any:
    native = cgutils.create_struct_proxy(kind)(tools.context, tools.builder)
    for name in _ADDRESSES:
        number = tools.pyapi.object_getattr_string(bound, name)
        setattr(native, name, tools.pyapi.long_as_voidptr(number))
        tools.pyapi.decref(number)
    return NativeValue(native._getvalue())


@lower_builtin(_BoundType, _BoundType, types.VarArg(types.Any))
def _call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind = signature.args[0]
    native = cgutils.create_struct_proxy(kind)(context, builder, value=arguments[0])
    kinds = (types.voidptr, *kind.arguments)
    convention = context.call_conv
    code = builder.bitcast(native.code_address, convention.get_function_type(kind.result, kinds).as_pointer())
    status, result = convention.call_function(builder, code, kind.result, kinds, (native.held_address, *arguments[1:]))
    with cgutils.if_unlikely(builder, status.is_error):
        convention.return_status_propagate(builder, status)
    return result
