import signal
import subprocess
import sys
import threading
import time

import numpy as np
import pytest
from threadpoolctl import threadpool_info

from estimate.runs import metropolis
from estimate.targets import Regression, Target
from partialinfo.errors import PartialInfoError
from partialinfo.estimate.parallel.opening import open_workers


def test_a_density_that_calls_octave_stays_in_the_main_thread(tmp_path):
    target, threads = Regression(), set()
    target.portable = False
    target.log_likelihood = lambda values: threads.add(threading.current_thread()) or target.fit(values)
    metropolis(tmp_path / "a.nc", target, count=4, draws=100)
    assert threads == {threading.main_thread()}
    with (
        pytest.raises(PartialInfoError, match="cannot run on a cluster"),
        open_workers(target, scheduler="unused"),
    ):
        pass


def test_tasks_run_side_by_side_with_one_blas_thread():
    meeting = threading.Barrier(2, timeout=60)

    def task(evaluate, job):
        meeting.wait()
        return {library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"}

    with open_workers(Regression(), 2) as workers:
        assert workers.map(task, [0, 1]) == [{1}, {1}]


def test_ctrl_c_stops_tasks_at_their_next_evaluation():
    finished = []

    def task(evaluate, job):
        if job == 1:
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        for _ in range(20_000_000):
            evaluate(np.zeros(1))
        finished.append(job)

    with pytest.raises(KeyboardInterrupt), open_workers(Target(lambda values: 0.0, 1), 2) as workers:
        workers.map(task, range(4))
    # Ctrl-C may strike while the pool starts a thread. The pool then cannot wait for it, and it ends by itself.
    deadline = time.monotonic() + 60
    while any(thread.name.startswith("partialinfo") for thread in threading.enumerate()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    assert finished == []


def test_importing_the_samplers_loads_no_slow_library():
    modules = ", ".join(
        f"partialinfo.estimate.{name}" for name in ("optimise.search", "exploration", "sampling", "summary")
    )
    code = f"import sys, {modules}; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not {"scipy", "cma", "arviz_stats", "h5netcdf", "dask", "distributed"} & set(loaded.split())
