"""Keeping Ctrl-C out of Numba.

To turn a result into arrays and named tuples, Numba's machine code calls Python functions and does not check whether
they failed. A Ctrl-C that arrived during the kernel is raised in the first of them, and the null result crashes the
process. While Numba compiles or loads code, LLVM's callbacks and destructors swallow the exception instead.
So the signal is held for the length of such a call, and handed to the program's own handler afterwards. The fast
compiler needs that only to compile and to load, thanks to `returning`.
"""

import functools
import signal
from collections.abc import Callable
from threading import current_thread, main_thread
from types import FrameType
from typing import Any, TypeVar

Result = TypeVar("Result")

_held: dict[int, FrameType | None] = {}
"""The signal that arrived during the present call, if one did, with the frame that it interrupted."""

_hold = _held.__setitem__
_displaced: Any = None
"""The program's own handler, while `_hold` stands in for it."""


def holding_interrupts(function: Callable[..., Result]) -> Callable[..., Result]:
    """Return `function`, for positional arguments, changed so that Ctrl-C takes effect only when it ends."""

    @functools.wraps(function, updated=())
    def call(*arguments: Any) -> Result:
        global _displaced
        handler = signal.getsignal(signal.SIGINT)
        # Python runs its handlers on the main thread only, and has none to run if the signal is ignored or fatal.
        if handler is _hold or not callable(handler) or current_thread() is not main_thread():
            return function(*arguments)
        _displaced = handler
        _held.clear()
        try:
            signal.signal(signal.SIGINT, _hold)
            return function(*arguments)
        except KeyboardInterrupt:
            _held.clear()
            raise
        finally:
            signal.signal(signal.SIGINT, handler)
            if _held:
                handler(*_held.popitem())

    return call


def raise_held_interrupt() -> None:
    """Raise KeyboardInterrupt now if a Ctrl-C is being held and would raise it later."""
    if (
        _held
        and _displaced is signal.default_int_handler
        and signal.getsignal(signal.SIGINT) is _hold
        and current_thread() is main_thread()
    ):
        raise KeyboardInterrupt
