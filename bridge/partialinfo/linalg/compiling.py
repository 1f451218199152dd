"""Kernels are written once: plain NumPy when called directly, machine code through `compiled`."""

import contextlib
import functools
import threading
from collections.abc import Callable, Iterator
from typing import Any, Generic, NamedTuple, Protocol, TypeVar, cast

import numpy as np

from partialinfo.linalg.code_cache import cache_folder, kernel_digest
from partialinfo.linalg.interrupts import holding_interrupts
from partialinfo.linalg.waiting import reporting_compilation

Function = TypeVar("Function", bound=Callable[..., Any])
Value = TypeVar("Value")
Result = TypeVar("Result")

_bodies: dict[Callable[..., Any], Callable[..., Any]] = {}
"""Every function that compiled code may call, with the code that then runs."""

_machine_code: dict[Any, Any] = {}
"""What `compiled` has returned for each kernel."""

_preparing = threading.RLock()


def kernel(function: Function) -> Function:
    """Mark `function` as one that compiled code may call with positional arguments, and return it unchanged.

    Annotate the arguments that are named tuples: that is how the cache learns of a change in their fields.
    """
    _bodies[function] = function
    return function


def loops_for(wrapper: Callable[..., Any]) -> Callable[[Function], Function]:
    """Return a decorator that gives compiled code explicit loops in place of a thin `wrapper` of NumPy.

    On small matrices loops beat LAPACK's overhead, and they compile far faster than slicing.
    """

    def register(loops: Function) -> Function:
        _bodies[wrapper] = loops
        return loops

    return register


class Runner(Protocol):
    """A way to run a kernel: either `plain` or `compiled`."""

    def __call__(self, function: Function, /) -> Function:
        """Return the kernel `function` in the form that this runner calls."""


def plain(function: Function) -> Function:
    """Return the kernel `function` as NumPy code, which starts at once and suits a single evaluation."""
    return np.errstate(all="ignore")(function)


def compiled(function: Function) -> Function:
    """Return the kernel `function` as machine code, which takes positional arguments only.

    The code is compiled at its first call and cached on disk. It releases the interpreter lock, and Ctrl-C takes
    effect when it returns. With NUMBA_DISABLE_JIT=1 in the environment, the result is `plain(function)`.
    """
    try:
        return _machine_code[function]
    except KeyError:
        return cast(Function, _prepare(function))


class Held(NamedTuple, Generic[Value]):
    """An argument of a kernel that is the same in many calls. Get one from `pinned`."""

    value: Value


def pinned(value: Value) -> Held[Value]:
    """Return a holder of the nested tuples `value` that a `compiled` kernel takes without looking at each array again.

    Looking would hold the interpreter lock for longer than a small model's likelihood takes. The kernel must not
    return any of those arrays.
    """
    return cast(Held[Value], _pin(value))


def bound(function: Callable[..., Result], value: Any, *examples: Any) -> Callable[..., Result]:
    """Return the kernel `function` with `value` held in its first argument, so that it takes only the others.

    Those must have the types of `examples`. Other kernels can be given the result, as an argument or in their own
    `value`, and call it. If a function in the named tuple `value` is not `is_native`, the kernel runs as Python.
    """
    functions = [part for part in (value if isinstance(value, tuple) else [value]) if callable(part)]
    if not all(map(is_native, functions)):
        return functools.partial(plain(function), Held(value))
    held = pinned(value)
    if isinstance(held, Held):
        return functools.partial(compiled(function), held)
    compiled(_unwrap)(held)
    return _bind(compiled(function), held, examples, functools.partial(bound, function, value, *examples))


def is_native(function: object) -> bool:
    """Say whether compiled code can call `function`, as it can most results of `bound`."""
    return hasattr(function, "code_address")


@kernel
def _unwrap(held: Any) -> None:
    """A pinned value gets its native form in the first call of any kernel."""


@holding_interrupts
def _bind(*arguments: Any) -> Any:
    from partialinfo.linalg.compilers import chosen_compiler

    return chosen_compiler().bind(*arguments)


@holding_interrupts
def _pin(value: Any) -> Any:
    if _jit_disabled():
        return Held(value)
    from partialinfo.linalg.compilers import chosen_compiler

    with _preparing:
        return chosen_compiler().pin(value, pinned) or Held(value)


@holding_interrupts
def _prepare(function: Callable[..., Any]) -> Any:
    with _preparing:
        if function not in _machine_code:
            _machine_code[function] = plain(function) if _jit_disabled() else _compile_on_call(function)
        return _machine_code[function]


def _compile_on_call(function: Callable[..., Any]) -> Any:
    from partialinfo.linalg.compilers import chosen_compiler

    bodies = dict(_bodies)  # another thread may be importing kernels
    return chosen_compiler().build(function, bodies, kernel_digest(function, bodies))


@functools.cache
def _jit_disabled() -> bool:
    import numba  # slow, and not needed by runs that compile nothing

    return bool(vars(numba.config)["DISABLE_JIT"])


@contextlib.contextmanager
def explaining_waits(report: Callable[[str], None]) -> Iterator[None]:
    """Within the block, pass `report` lines that explain any wait for the compiler, or for the lack of one."""
    if _jit_disabled():
        report("NUMBA_DISABLE_JIT is set, so nothing is compiled and each likelihood takes much longer.")
    elif cache_folder() is None:
        report("Compiled code cannot be kept. To compile only once, set PARTIALINFO_CACHE to a writable folder.")
    with reporting_compilation(report):
        yield
