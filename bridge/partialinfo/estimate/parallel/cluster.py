"""Workers on a Dask cluster that someone else has started. Nothing here listens on a port."""

import pickle
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from functools import lru_cache, partial
from typing import Any

from partialinfo.errors import PartialInfoError
from partialinfo.estimate.density import Density, Evaluate
from partialinfo.estimate.parallel.workers import Job, ParallelWorkers, Result, pin_blas

# Long enough for a batch system to replace workers whose allocation ran out.
SECONDS_WITHOUT_WORKERS = 600.0
SECONDS_BETWEEN_CHECKS = 5.0


@lru_cache(maxsize=2)
def _unpack(packed_density: bytes) -> Density:
    density: Density = pickle.loads(packed_density)
    pin_blas()
    return density


def _run(task: Callable[[Evaluate, Job], Result], job: Job, packed_density: bytes) -> Result:
    return task(_unpack(packed_density), job)


class ClusterWorkers(ParallelWorkers):
    """The workers of a Dask cluster. A lost task runs again on another, which is safe because tasks are pure."""

    def __init__(self, density: Density, client: Any, address: str) -> None:
        import cloudpickle

        super().__init__(density, sum(client.nthreads().values()))
        self._client = client
        self._address = address
        # Submitted rather than scattered, so that it outlives the workers that hold it.
        self._packed_density = client.submit(partial(bytes, cloudpickle.dumps(density)), pure=False)
        self._note_life()

    def _note_life(self) -> None:
        self._checked = time.monotonic()
        self._staffed = self._checked

    @contextmanager
    def _explaining_failure(self) -> Iterator[None]:
        from distributed import KilledWorker

        try:
            yield
        except ImportError as error:
            raise PartialInfoError(
                f"A worker of the cluster at {self._address} lacks a package ({error}). "
                "Install the same version of partialinfo on every worker."
            ) from error
        except Exception as error:
            if self._client.status == "running" and not isinstance(error, KilledWorker | CancelledError | OSError):
                raise
            raise self._failure(str(error) or "the connection was lost") from error

    def _failure(self, reason: str) -> PartialInfoError:
        return PartialInfoError(
            f"The cluster at {self._address} failed: {reason}. Check its logs and run again; "
            "sampling resumes from its checkpoint."
        )

    def submit(self, task: Callable[[Evaluate, Job], Result], job: Job) -> Any:
        """Send `task` and `job` to the cluster, and return the future."""
        with self._explaining_failure():
            # Inside a partial, Dask does not search the job for keys of other tasks.
            return self._client.submit(partial(_run, task, job), self._packed_density, pure=False)

    def result_of(self, future: Any) -> Any:
        """Fetch the result of `future`. A failure of the cluster becomes a `PartialInfoError`."""
        self._note_life()
        with self._explaining_failure():
            return future.result(timeout=SECONDS_WITHOUT_WORKERS)

    def abandon(self, futures: list[Any]) -> None:
        """Tell the scheduler that `futures` are no longer wanted."""
        for future in futures:
            future.release()

    def check_alive(self) -> None:
        """Raise if the scheduler is lost, or has had no workers for ten minutes."""
        if self._client.status != "running":
            raise self._failure("the connection to its scheduler was lost")
        now = time.monotonic()
        if now - self._checked < SECONDS_BETWEEN_CHECKS:
            return
        self._checked = now
        with self._explaining_failure():
            if self._client.nthreads():
                self._staffed = now
        if now - self._staffed > SECONDS_WITHOUT_WORKERS:
            raise self._failure(f"it has had no workers for {SECONDS_WITHOUT_WORKERS:g} seconds")


@contextmanager
def open_cluster(density: Density, address: str, timeout: float) -> Iterator[ClusterWorkers]:
    """Connect to the scheduler at `address`, and wait up to `timeout` seconds for it and its first worker.

    Raises if either does not answer, or if `density` cannot leave this process.
    """
    if not density.portable:
        raise PartialInfoError(
            "This model calls Octave for every draw, so it cannot run on a cluster. Run without a "
            "scheduler, or write its steady state and functions in the model file."
        )
    try:
        from distributed import Client
    except ImportError as error:
        raise PartialInfoError(
            "Running on a cluster needs Dask. Install it with: pip install 'partialinfo[cluster]'"
        ) from error
    try:
        client = Client(address, timeout=timeout, set_as_default=False)
    except (OSError, ValueError) as error:
        raise PartialInfoError(
            f"Cannot reach a Dask scheduler at {address}: {error}. Check that it is running, "
            "and that the address looks like tcp://host:8786."
        ) from error
    try:
        try:
            client.wait_for_workers(1, timeout=timeout)
        except TimeoutError as error:
            raise PartialInfoError(
                f"The Dask scheduler at {address} has no workers after {timeout:g} seconds. "
                f"Start some with: dask worker {address}"
            ) from error
        yield ClusterWorkers(density, client, address)
    finally:
        client.close()
