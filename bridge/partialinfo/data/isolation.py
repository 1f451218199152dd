"""Running a compiled file parser so that a damaged file cannot take this process down."""

import os
import pickle
import signal
import warnings
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NoReturn, TypeVar

from partialinfo.errors import PartialInfoError

Result = TypeVar("Result")

_SECONDS = 60
_EXTRA_MEMORY = 2 * 2**30


def parse_in_isolation(parse: Callable[[], Result], failure: str) -> Result:
    """Return `parse()`, or raise PartialInfoError(failure) if it throws, crashes or hangs.

    On damaged input the workbook and .mat libraries can abort or fault, which no `except` catches.
    """
    outcome = _in_child(parse) if hasattr(os, "fork") else _attempt(parse)
    if outcome is None:
        raise PartialInfoError(failure)
    if isinstance(outcome, PartialInfoError):
        raise outcome
    return outcome


def _attempt(parse: Callable[[], Result]) -> Result | PartialInfoError | None:
    try:
        return parse()
    except PartialInfoError as error:
        return error
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # a Rust panic is not an Exception
        return None


def _in_child(parse: Callable[[], Result]) -> Result | PartialInfoError | None:
    reading_end, writing_end = os.pipe()
    with os.fdopen(reading_end, "rb") as pipe:
        try:
            with warnings.catch_warnings():
                # The child uses none of the thread pools that make forking risky.
                warnings.simplefilter("ignore", DeprecationWarning)
                child = os.fork()
            if child == 0:
                _serve(parse, writing_end)
        except OSError:
            return _attempt(parse)
        finally:
            os.close(writing_end)
        try:
            return pickle.load(pipe)
        except (EOFError, pickle.UnpicklingError):
            return None
        finally:
            with suppress(ProcessLookupError, ChildProcessError):
                os.kill(child, signal.SIGKILL)
                os.waitpid(child, 0)


def _serve(parse: Callable[[], Result], writing_end: int) -> NoReturn:
    try:
        _limit_this_process()
        with os.fdopen(writing_end, "wb") as pipe:
            pickle.dump(_attempt(parse), pipe)
    finally:
        os._exit(0)


def _limit_this_process() -> None:
    import faulthandler
    import resource

    faulthandler.disable()
    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
    signal.signal(signal.SIGALRM, signal.SIG_DFL)
    signal.alarm(_SECONDS)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    with suppress(OSError, ValueError):  # only Linux tells the size
        size = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (size + _EXTRA_MEMORY, size + _EXTRA_MEMORY))
