"""Running pure tasks on a density: in the calling thread, in a pool of threads, or on a cluster."""

import os
import queue
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeAlias, TypeVar

from partialinfo.arrays import Vector
from partialinfo.errors import PartialInfoError
from partialinfo.estimate.density import Density

Job = TypeVar("Job")
Result = TypeVar("Result")

Evaluate: TypeAlias = Callable[[Vector], tuple[float, float, int]]
"""All that a task may do with the density: call it."""


class Workers:
    """Runs tasks in the calling thread. Subclasses run them elsewhere, with the same results."""

    def __init__(self, density: Density, count: int = 1) -> None:
        self.density = density
        self.count = count

    def drive(
        self,
        task: Callable[[Evaluate, Job], Result],
        jobs: Sequence[Job],
        follow: Callable[[int, Result], Job | None],
    ) -> None:
        """Run every job, and whichever job `follow(index, result)` returns as its successor.

        `follow` runs in the calling thread. A task may be run twice, so it must have no side effect.
        """
        waiting = deque(enumerate(jobs))
        while waiting:
            index, job = waiting.popleft()
            successor = follow(index, task(self.density, job))
            if successor is not None:
                waiting.append((index, successor))

    def map(self, task: Callable[[Evaluate, Job], Result], jobs: Sequence[Job]) -> list[Result]:
        """Return the results in the order of the jobs."""
        results: dict[int, Result] = {}
        self.drive(task, jobs, results.__setitem__)
        return [results[index] for index in range(len(jobs))]


class ParallelWorkers(Workers):
    """Workers that hand back futures."""

    def submit(self, task: Callable[[Evaluate, Job], Result], job: Job) -> Any:
        raise NotImplementedError

    def abandon(self, futures: list[Any]) -> None:
        raise NotImplementedError

    def check_alive(self) -> None:
        """Raise if waiting longer is pointless."""

    def result_of(self, future: Any) -> Any:
        return future.result()

    def drive(
        self,
        task: Callable[[Evaluate, Job], Result],
        jobs: Sequence[Job],
        follow: Callable[[int, Result], Job | None],
    ) -> None:
        finished: queue.SimpleQueue[int] = queue.SimpleQueue()
        running: dict[int, Any] = {}

        def launch(index: int, job: Job) -> None:
            running[index] = self.submit(task, job)
            running[index].add_done_callback(lambda _: finished.put(index))

        try:
            for index, job in enumerate(jobs):
                launch(index, job)
            while running:
                try:
                    index = finished.get(timeout=0.25)
                except queue.Empty:
                    self.check_alive()
                    continue
                successor = follow(index, self.result_of(running.pop(index)))
                if successor is not None:
                    launch(index, successor)
        except BaseException:
            self.abandon(list(running.values()))
            raise


class ThreadWorkers(ParallelWorkers):
    """Threads, which run in parallel because the density releases the GIL."""

    def __init__(self, density: Density, count: int, pool: ThreadPoolExecutor) -> None:
        super().__init__(density, count)
        self._pool = pool
        self._abandoned = threading.Event()

    def submit(self, task: Callable[[Evaluate, Job], Result], job: Job) -> Any:
        density, abandoned = self.density, self._abandoned.is_set

        def evaluate(values: Vector) -> tuple[float, float, int]:
            if abandoned():
                raise CancelledError
            return density(values)

        return self._pool.submit(task, evaluate, job)

    def abandon(self, futures: list[Any]) -> None:
        self._abandoned.set()
        self._abandoned = threading.Event()


def local_cores() -> int:
    """The cores this process may use, which under Slurm are fewer than the machine's."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def pin_blas() -> Any:
    """Limit BLAS to one thread: for good, or until the end of a `with` block."""
    import scipy.linalg  # noqa: F401  SciPy has its own BLAS, and only loaded libraries can be pinned.
    from threadpoolctl import threadpool_limits

    return threadpool_limits(limits=1)


@contextmanager
def open_workers(
    density: Density, count: int | None = None, scheduler: str | None = None, *, timeout: float = 30.0
) -> Iterator[Workers]:
    """Yield `count` threads (default: one a core), or the Dask cluster at the address `scheduler`.

    A cluster and its first worker must answer within `timeout` seconds; it decides its own size.
    """
    if count is not None and count < 1:
        raise PartialInfoError(f"The number of workers must be at least 1, not {count}.")
    count = count or local_cores()
    with pin_blas():
        if scheduler:
            from partialinfo.estimate.parallel.cluster import open_cluster

            with open_cluster(density, scheduler, timeout) as cluster:
                yield cluster
        elif count == 1 or not density.portable:
            yield Workers(density)
        else:
            with ThreadPoolExecutor(count, thread_name_prefix="partialinfo") as pool:
                yield ThreadWorkers(density, count, pool)
