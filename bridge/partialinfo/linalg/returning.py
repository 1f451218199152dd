"""How compiled code hands its result to Python without running any Python code. This uses Numba's internals.

Numba calls a Python function for each array and named tuple that it returns, and crashes if Ctrl-C is raised there:
see `interrupts`. With no such call, the signal simply waits for the interpreter, and a draw is quicker too.
"""

import contextlib
from collections.abc import Iterator
from typing import Any

from numba import types
from numba.core.pythonapi import PythonAPI


@contextlib.contextmanager
def returning_directly() -> Iterator[None]:
    """Make what is compiled within the block return its result in this way. Hold Numba's compiler lock around it."""
    interface: Any = PythonAPI
    usual = interface.from_native_return
    interface.from_native_return = _to_python
    try:
        yield
    finally:
        interface.from_native_return = usual


def _to_python(api: Any, kind: Any, value: Any, environment: Any) -> Any:
    """Emit the code that turns the native `value`, of Numba's type `kind`, into a Python object."""

    def constant(item: object) -> Any:
        return environment.read_const(environment.add_const(item))

    def owned(reference: Any) -> Any:
        api.incref(reference)
        return reference

    if issubclass(type(kind), types.BaseTuple):
        items = api.tuple_new(len(kind))
        for index, part in enumerate(kind):
            api.tuple_setitem(items, index, _to_python(api, part, api.builder.extract_value(value, index), environment))
        if not issubclass(type(kind), types.BaseNamedTuple):
            return items
        named = api.call_function_objargs(constant(tuple.__new__), [constant(kind.instance_class), items])
        api.decref(items)
        return named

    # Numba would unpickle the class of an array at every call. It is kept among the function's constants instead.
    if isinstance(kind, types.Array):
        vars(api).update(serialize_object=constant, unserialize=owned)
    try:
        return api.from_native_value(kind, value, environment)
    finally:
        vars(api).pop("serialize_object", None)
        vars(api).pop("unserialize", None)
