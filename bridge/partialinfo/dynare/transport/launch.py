"""The short commands with which the hooks start, check and end their Python process.

MATLAB and Octave share only `system`, which waits. So each of these returns at once, and imports little.
"""

import contextlib
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

OTHER_VERSION = (
    "The Dynare hooks and the Python package are of different versions. "
    "Put the folder that `partialinfo hooks-path` prints on Octave's path."
)
FOLDER_PREFIX = "partialinfo-link-"


def start_detached(arguments: list[str], environment: dict[str, str]) -> subprocess.Popen[bytes]:
    """Start `partialinfo serve` with these `arguments` and `environment`, beyond the terminal's Ctrl-C."""
    flags = 0
    if sys.platform == "win32":
        flags = subprocess.CREATE_NO_WINDOW | subprocess.CREATE_NEW_PROCESS_GROUP
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "partialinfo", "serve", *arguments],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env=environment,
        start_new_session=True,
        creationflags=flags,
    )


def start_worker(host: int, host_root: str) -> Path:
    """Start a worker for the process `host`, which is installed in `host_root`, and return their private folder."""
    folder = Path(tempfile.mkdtemp(prefix=FOLDER_PREFIX, dir=os.environ.get("PARTIALINFO_SCRATCH") or None)).absolute()
    environment = {"OPENBLAS_NUM_THREADS": "1", **os.environ, "PYTHONIOENCODING": "utf-8"}
    if host_root and Path(host_root, "toolbox", "matlab").is_dir():
        # MATLAB puts its own copies of system libraries first, and Python's extensions fail with those.
        for name in environment.keys() & {"LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH"}:
            others = [part for part in environment[name].split(os.pathsep) if not Path(part).is_relative_to(host_root)]
            environment[name] = os.pathsep.join(others)
    try:
        for name in ("request", "reply", "to_python", "from_python"):
            (folder / name).touch()
        worker = start_detached(["work", str(host), str(folder)], environment)
        (folder / "worker").write_bytes(b"%d" % worker.pid)
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    worker.returncode = 0  # it outlives us on purpose, which Popen would warn of
    return folder


def worker_of(folder: Path) -> int | None:
    """Return the process id of the worker that serves `folder`, or None if it has ended."""
    import psutil

    with contextlib.suppress(FileNotFoundError, ValueError, psutil.NoSuchProcess, psutil.AccessDenied):
        process = psutil.Process(int((folder / "worker").read_bytes()))
        if any(word.endswith(folder.name) for word in process.cmdline()):  # the id may since have gone to another
            return process.pid
    return None


def end_worker(folder: Path) -> None:
    """End the worker that serves `folder`, if it still runs, and remove the folder."""
    from partialinfo.dynare.transport.processes import end_with_children

    if (worker := worker_of(folder)) is not None:
        end_with_children(worker)
    if folder.name.startswith(FOLDER_PREFIX):
        shutil.rmtree(folder, ignore_errors=True)
