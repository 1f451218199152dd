"""Clocks for the benchmark. The two sides of a ratio take short turns, so that a busy machine slows both alike."""

import contextlib
import ctypes
import os
import sys
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import psutil

ROUNDS = 15
SECONDS = 0.15
PR_SET_CHILD_SUBREAPER = 36


class Row(NamedTuple):
    """A measured figure, with the one that it must reach and the one that it aims at."""

    name: str
    figure: float
    must: float
    aim: float

    def reaches(self, goal: float) -> bool:
        return self.figure >= goal if self.aim >= self.must else self.figure <= goal


def seconds_per_call(function: Callable[[], object], seconds: float = SECONDS) -> float:
    """CPU time. The clock is read only now and then, as reading it takes a microsecond or more."""
    function()
    start = time.process_time()
    calls = 0
    while (spent := time.process_time() - start) < seconds:
        more = 1 + calls // 4
        for _ in range(more):
            function()
        calls += more
    return spent / calls


def ratio_of_times(slower: Callable[[], object], faster: Callable[[], object]) -> float:
    return float(np.median([seconds_per_call(slower, 0.02) / seconds_per_call(faster, 0.02) for _ in range(ROUNDS)]))


def adopt_orphans() -> None:
    """Become the parent of the Python that Octave starts. It detaches itself, and its time would go uncounted."""
    if sys.platform != "linux" or ctypes.CDLL(None).prctl(PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0):
        raise SystemExit("This part of the benchmark needs Linux, to count the time of every process.")


def offspring_seconds() -> float:
    """The CPU time of all the processes that this one has started or adopted, whether or not they have ended."""
    own = psutil.Process()
    times = [each.cpu_times() for each in own.children(recursive=True)]
    waited_for = sum(each.children_user + each.children_system for each in (own.cpu_times(), *times))
    return waited_for + sum(each.user + each.system for each in times)


@contextlib.contextmanager
def one_core() -> Iterator[None]:
    """Keep this thread, and the processes that it starts, on the same core."""
    if not hasattr(os, "sched_setaffinity"):
        yield
        return
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)
