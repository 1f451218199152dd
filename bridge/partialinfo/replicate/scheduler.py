"""Running examples side by side, each in its own process and on its own cores."""

import os
import subprocess
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from partialinfo.dynare.transport.octave import Interrupted, noting_interrupts
from partialinfo.dynare.transport.processes import end_with_children
from partialinfo.replicate.job import Job

STEP = "==== "
"""Starts a line of the log that names the case being run."""
_POLL_SECONDS = 0.2
_PROGRESS_SECONDS = 30


@dataclass(frozen=True)
class _Running:
    job: Job
    process: subprocess.Popen[bytes]
    cores: list[int]
    started: float


def share_cores(jobs: int) -> list[list[int]]:
    """Return disjoint sets of cores for this number of `jobs`, one for each example that runs at a time.

    An estimation uses every core that it may run on. Where a process cannot be confined, examples take turns.
    """
    if not hasattr(os, "sched_setaffinity"):
        return [[]]
    cores = sorted(os.sched_getaffinity(0))
    count = min(jobs, len(cores))
    return [cores[first::count] for first in range(count)]


def run_jobs(jobs: Sequence[Job], show: Callable[[str], None]) -> dict[str, str]:
    """Run all `jobs`, pass lines of progress to `show`, and return the cause of each failure by the example's name.

    Raises Interrupted on Ctrl-C, once every process has been stopped.
    """
    waiting = sorted(jobs, key=lambda job: job.example.cost, reverse=True)
    free = share_cores(len(jobs))
    running: list[_Running] = []
    failures = {}
    reported = time.monotonic()
    with noting_interrupts() as interrupted:
        try:
            while waiting or running:
                while waiting and free:
                    running.append(_start(waiting.pop(0), free.pop()))
                    show(f"{running[-1].job.example.name}: started")
                time.sleep(_POLL_SECONDS)
                if interrupted:
                    raise Interrupted(interrupted[0])
                for ended in [each for each in running if each.process.poll() is not None]:
                    running.remove(ended)
                    free.append(ended.cores)
                    if ended.process.returncode:
                        failures[ended.job.example.name] = _cause(ended)
                    outcome = "FAILED after" if ended.process.returncode else "finished in"
                    count = f"{len(jobs) - len(waiting) - len(running)} of {len(jobs)}"
                    show(f"{ended.job.example.name}: {outcome} {time.monotonic() - ended.started:.0f} s ({count})")
                if time.monotonic() - reported > _PROGRESS_SECONDS:
                    reported = time.monotonic()
                    for each in running:
                        show(_progress(each))
        finally:
            for each in running:
                _stop(each)
    return failures


def _start(job: Job, cores: list[int]) -> _Running:
    with job.log.open("wb") as log:
        process = subprocess.Popen(
            job.command(),
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=subprocess.STDOUT,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYTHONIOENCODING": "utf-8"},
            start_new_session=True,
        )
    if cores:
        os.sched_setaffinity(process.pid, cores)
    return _Running(job, process, cores, time.monotonic())


def _stop(running: _Running) -> None:
    """The guard of each run of Dynare ends its Octave and removes its files once the example has gone."""
    if running.process.poll() is None:
        end_with_children(running.process.pid, grace_seconds=8)
    running.process.wait()


def _log_lines(job: Job) -> list[str]:
    return [line.strip() for line in job.log.read_text("utf-8", "replace").splitlines() if line.strip()] or [""]


def _cause(ended: _Running) -> str:
    if ended.process.returncode < 0:
        return f"It was ended by signal {-ended.process.returncode}. Check the free memory, and run it again."
    return _log_lines(ended.job)[-1]


def _progress(running: _Running) -> str:
    lines = _log_lines(running.job)
    step = next((line.removeprefix(STEP) for line in reversed(lines) if line.startswith(STEP)), "starting")
    return f"{running.job.example.name}: {time.monotonic() - running.started:.0f} s, {step}: {lines[-1][:90]}"
