import os
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

import partialinfo
from estimate.runs import Fatal, Tripwire, assert_same_run, metropolis, mixture, smc
from estimate.targets import quiet, unbounded
from partialinfo.errors import PartialInfoError
from partialinfo.estimate.optimise.search import find_mode
from partialinfo.estimate.parallel.opening import open_workers

distributed = pytest.importorskip("distributed")

# Dask's own scheduler and worker, less their HTTP servers, which no option switches off entirely.
WORKER = """
import asyncio, sys
from distributed import Worker

async def main():
    async with Worker(sys.argv[1], host="127.0.0.1", nthreads=1, dashboard=False,
                      dashboard_address="127.0.0.1:0", local_directory=".", death_timeout=60) as worker:
        worker.http_server.stop()
        await worker.finished()

asyncio.run(main())
"""


@contextmanager
def scheduler():
    options = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=0, scheduler_kwargs={"dashboard": False}, **options) as cluster:
        cluster.loop.add_callback(cluster.scheduler.http_server.stop)
        yield cluster


@contextmanager
def worker_process(address, folder):
    folder.mkdir()
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(Path(__file__).parents[1]), *sys.path])}
    command = [sys.executable, "-c", WORKER, address]
    with subprocess.Popen(command, cwd=folder, env=environment, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


def searched(address):
    target = Tripwire()
    with open_workers(target, 1, address) as workers:
        start = target.mean - target.errors
        return find_mode(workers, start, *unbounded(3), starts=3, seed=0, report=quiet).values


@pytest.mark.slow
def test_a_cluster_gives_the_local_draws_even_if_a_worker_is_killed(tmp_path):
    local = metropolis(tmp_path / "local.nc")
    with (
        scheduler() as cluster,
        worker_process(address := cluster.scheduler_address, tmp_path / "first") as first,
        worker_process(address, tmp_path / "second") as second,
    ):
        cluster.wait_for_workers(2, timeout=90)
        assert_same_run(metropolis(tmp_path / "whole.nc", scheduler=address), local)
        np.testing.assert_array_equal(searched(address), searched(None))
        assert_same_run(
            mixture(tmp_path / "m.nc", scheduler=address, draws=2000), mixture(tmp_path / "n.nc", draws=2000)
        )
        settings = {"particles": 300, "max_moves": 12}
        assert_same_run(smc(tmp_path / "a.nc", scheduler=address, **settings), smc(tmp_path / "b.nc", **settings))
        assert_same_run(metropolis(tmp_path / "hurt.nc", Fatal(tmp_path / "victim"), scheduler=address), local)
        victim = {first.pid: first, second.pid: second}[int((tmp_path / "victim").readlink().name)]
        assert victim.wait(timeout=30) == -signal.SIGKILL


def test_an_unreachable_scheduler_is_a_clear_error():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with (
            pytest.raises(PartialInfoError, match="Cannot reach"),
            open_workers(Tripwire(), 1, address, timeout=0.3),
        ):
            pass


def test_a_scheduler_without_workers_is_a_clear_error():
    with (
        scheduler() as cluster,
        pytest.raises(PartialInfoError, match="has no workers"),
        open_workers(Tripwire(), 1, cluster.scheduler_address, timeout=2),
    ):
        pass


def test_a_missing_extra_is_a_clear_error(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with (
        pytest.raises(PartialInfoError, match=r"partialinfo\[cluster\]"),
        open_workers(Tripwire(), 1, "unused"),
    ):
        pass


@pytest.mark.filterwarnings("ignore::partialinfo.errors.PartialInfoWarning")  # the chains are short
@pytest.mark.slow
def test_a_compiled_model_gives_the_local_estimate_on_a_cluster(tmp_path):
    model = partialinfo.load(Path(__file__).parents[1] / "api" / "samples" / "model_v1.h5")
    settings = {"draws": 3000, "starts": 2, "report": None}
    local = model.estimate(**settings)
    with scheduler() as cluster, worker_process(cluster.scheduler_address, tmp_path / "worker"):
        cluster.wait_for_workers(1, timeout=90)
        remote = model.estimate(**settings, scheduler=cluster.scheduler_address)
    np.testing.assert_array_equal(remote.table, local.table)
