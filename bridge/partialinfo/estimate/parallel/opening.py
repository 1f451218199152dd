"""Choosing where tasks run."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from partialinfo.errors import PartialInfoError
from partialinfo.estimate.density import Density
from partialinfo.estimate.parallel.cluster import open_cluster
from partialinfo.estimate.parallel.workers import ThreadWorkers, Workers, local_cores, pin_blas


@contextmanager
def open_workers(
    density: Density, count: int | None = None, scheduler: str | None = None, *, timeout: float = 30.0
) -> Iterator[Workers]:
    """Yield `count` threads (default: one a core), or the Dask cluster at the address `scheduler`.

    A cluster and its first worker must answer within `timeout` seconds; it decides its own size. Their tasks evaluate
    `density`.
    """
    if count is not None and count < 1:
        raise PartialInfoError(f"The number of workers must be at least 1, not {count}.")
    count = count or local_cores()
    with pin_blas():
        if scheduler:
            with open_cluster(density, scheduler, timeout) as cluster:
                yield cluster
        elif count == 1 or not density.portable:
            yield Workers(density)
        else:
            with ThreadPoolExecutor(count, thread_name_prefix="partialinfo") as pool:
                yield ThreadWorkers(density, count, pool)
