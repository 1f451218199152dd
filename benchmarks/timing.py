"""Clocks for the benchmark. The two sides of a ratio take short turns, so that a busy machine slows both alike."""

import contextlib
import os
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

ROUNDS = 15
SECONDS = 0.15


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
