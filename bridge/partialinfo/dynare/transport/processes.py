"""Watching and ending other processes in the same way on every system."""

import contextlib
import time
from collections.abc import Callable

import psutil


def watch(process_id: int) -> Callable[[], bool]:
    """Return a function that tells whether the process that has this id now still runs. A suspended one does."""
    try:
        process = psutil.Process(process_id)
    except psutil.NoSuchProcess:
        return lambda: False
    return lambda: _runs(process)


def _runs(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
    except psutil.AccessDenied:
        return True


def end_with_children(process_id: int, grace_seconds: float = 0) -> None:
    """End the process with this id, and then all that it started and that has not followed within `grace_seconds`."""
    try:
        parent = psutil.Process(process_id)
        family = [parent, *parent.children(recursive=True)]
    except psutil.Error:
        return
    for ending, seconds in ([parent], grace_seconds), (family, 5):
        for process in ending:
            with contextlib.suppress(psutil.Error):
                process.kill()
        wait_until(lambda: not any(map(_runs, family)), seconds)


def wait_until(condition: Callable[[], bool], seconds: float) -> None:
    """Return when `condition` holds, or after this many `seconds`."""
    deadline = time.monotonic() + seconds
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.02)
