"""Running pure tasks on a density: in the calling thread, in a pool of threads, or on a cluster."""

import os
import queue
import threading
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from typing import Any, TypeVar

from partialinfo.arrays import Vector
from partialinfo.estimate.density import Density, Evaluate

Job = TypeVar("Job")
Result = TypeVar("Result")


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
        """Run `task` on every job, and return the results in the order of the jobs."""
        results: dict[int, Result] = {}
        self.drive(task, jobs, results.__setitem__)
        return [results[index] for index in range(len(jobs))]


class ParallelWorkers(Workers):
    """Workers that hand back futures."""

    def submit(self, task: Callable[[Evaluate, Job], Result], job: Job) -> Any:
        """Start `task` on `job`, and return its future."""
        raise NotImplementedError

    def abandon(self, futures: list[Any]) -> None:
        """Stop the tasks behind `futures` as soon as possible."""
        raise NotImplementedError

    def check_alive(self) -> None:
        """Raise if waiting longer is pointless."""

    def result_of(self, future: Any) -> Any:
        """Return the result of a finished `future`, or raise what its task raised."""
        return future.result()

    def drive(
        self,
        task: Callable[[Evaluate, Job], Result],
        jobs: Sequence[Job],
        follow: Callable[[int, Result], Job | None],
    ) -> None:
        """Run the jobs and their successors side by side. If anything fails, abandon those still running."""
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


class _Stoppable:
    """A density that raises at its next use once its task is `abandoned`."""

    def __init__(self, density: Any, abandoned: threading.Event) -> None:
        self._density = density
        self._is_abandoned = abandoned.is_set

    def __call__(self, values: Vector) -> tuple[float, float, int]:
        if self._is_abandoned():
            raise CancelledError
        return self._density(values)

    def __getattr__(self, name: str) -> Any:
        if self._is_abandoned():
            raise CancelledError
        return getattr(self._density, name)


class ThreadWorkers(ParallelWorkers):
    """Threads, which run in parallel because the density releases the GIL."""

    def __init__(self, density: Density, count: int, pool: ThreadPoolExecutor) -> None:
        super().__init__(density, count)
        self._pool = pool
        self._abandoned = threading.Event()

    def submit(self, task: Callable[[Evaluate, Job], Result], job: Job) -> Any:
        """Start `task` on `job` in the pool, and return its future."""
        return self._pool.submit(task, _Stoppable(self.density, self._abandoned), job)

    def abandon(self, futures: list[Any]) -> None:
        """Make every running task raise at its next evaluation of the density."""
        self._abandoned.set()
        self._abandoned = threading.Event()


def local_cores() -> int:
    """Return how many cores this process may use, which under Slurm are fewer than the machine's."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def pin_blas() -> Any:
    """Limit BLAS to one thread: for good, or until the end of a `with` block."""
    import scipy.linalg  # noqa: F401  SciPy has its own BLAS, and only loaded libraries can be pinned.
    from threadpoolctl import threadpool_limits

    return threadpool_limits(limits=1)
