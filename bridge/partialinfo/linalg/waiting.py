"""Telling the user that the wait is for the compiler."""

import contextlib
import sys
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from partialinfo.terminal import Progress, is_watched

FIRST_LINE_AFTER = 2.0
SECONDS_BETWEEN_LINES = 10.0


def _show_at_a_prompt(line: str) -> None:
    """A script's output stays clean, but a person at a terminal or a notebook is told."""
    if sys.stderr is not None and is_watched(sys.stderr):
        print(line, file=sys.stderr, flush=True)


@dataclass
class _Wait:
    report: Callable[[str], None]
    seconds: float = 0.0
    """Spent on compiling, by all kernels together."""
    last_line: float | None = None
    """The `seconds` at which a line was last reported."""
    last_seen: dict[int, float] = field(default_factory=dict)
    """For each thread that is compiling a kernel, when its time was last counted."""


_waits = [_Wait(_show_at_a_prompt)]


@contextlib.contextmanager
def reporting_compilation(report: Callable[[str], None]) -> Iterator[None]:
    """Within the block, pass `report` a line now and then for as long as kernels are being compiled, in any thread."""
    wait = _Wait(report)
    _waits.append(wait)
    try:
        yield
    finally:
        _waits[:] = [other for other in _waits if other is not wait]


@contextlib.contextmanager
def compiling_a_kernel() -> Iterator[None]:
    """Count the block as compilation, at each call of `note_progress` in it."""
    last_seen = _waits[-1].last_seen
    last_seen[threading.get_ident()] = time.monotonic()
    try:
        yield
    finally:
        last_seen.pop(threading.get_ident(), None)


def note_progress() -> None:
    """Report a line if this thread is compiling a kernel and one is due."""
    wait = _waits[-1]
    thread = threading.get_ident()
    if thread not in wait.last_seen:
        return
    now = time.monotonic()
    wait.seconds += now - wait.last_seen[thread]
    wait.last_seen[thread] = now
    if wait.last_line is None and wait.seconds >= FIRST_LINE_AFTER:
        wait.last_line = wait.seconds
        wait.report("Compiling the kernels, once for this machine. `partialinfo compile` does it all in advance.")
    elif wait.last_line is not None and wait.seconds >= wait.last_line + SECONDS_BETWEEN_LINES:
        wait.last_line = wait.seconds
        wait.report(Progress(f"Still compiling, after {wait.seconds:.0f} s."))
