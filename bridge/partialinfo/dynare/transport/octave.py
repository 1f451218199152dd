"""Running Dynare from Python, in an Octave or a MATLAB of its own."""

import contextlib
import os
import queue
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import IO, Any, NamedTuple

from partialinfo.dynare.read.source_files import results_file
from partialinfo.dynare.transport.launch import FOLDER_PREFIX, end_worker, start_detached, worker_of
from partialinfo.dynare.transport.programs import HOW_TO_INSTALL, Program, find_program
from partialinfo.errors import PartialInfoError
from partialinfo.files import exclusive

_CODE = "addpath(getenv('PARTIALINFO_HOOKS')); pi_hooks_run"
_FALSE_ERROR = "error: ignoring const execution_exception& while preparing to exit"
"""Octave 7 may print this after a good run."""


class Interrupted(BaseException):
    """Ctrl-C, or a request to end, in a form that the command line's parser does not swallow.

    Its argument is the number of the signal.
    """


class DynareOutcome(NamedTuple):
    """How a run of Dynare ended."""

    error: str | None
    program_version: str
    facts: dict[str, str]
    """What `installation_facts.m` found, if that was asked for."""


def hooks_path() -> Path:
    """Return the folder of the hooks: inside the package once it is installed, and beside `bridge` in a checkout."""
    package = Path(__file__).resolve().parents[2]
    installed = package / "dynare_hooks"
    return installed if installed.is_dir() else package.parent.parent / "dynare_hooks"


def run_dynare(model: Path, arguments: Sequence[str], show: Callable[[str], None], export: Path | None = None) -> None:
    """Run the .mod file `model` in its own folder with Dynare's `arguments`, passing each printed line to `show`.

    With `export`, stop at its first command and write that file.
    """
    candidates = [model] if model.suffix else [model.with_suffix(suffix) for suffix in (".mod", ".dyn")]
    model = next((path for path in candidates if path.is_file()), model).absolute()
    if not model.is_file():
        raise PartialInfoError(f"There is no file {model}. Check the name and the folder.")
    if model.suffix.lower() not in (".mod", ".dyn"):
        raise PartialInfoError(f"{model.name} is not a Dynare model. Give a file that ends in .mod.")
    environment = {"PARTIALINFO_EXPORT": str(export.absolute()) if export else ""}
    results = results_file(model)
    lock = model.parent / model.stem / "run.lock"
    program = find_program()
    with exclusive(lock, str(model)), _restored_on_failure(results):
        outcome = run_in(program, model, arguments, show, environment)
        if outcome.error is not None:
            raise PartialInfoError(outcome.error)


def export_model(model: Path, arguments: Sequence[str], out: Path, show: Callable[[str], None]) -> None:
    """Export the .mod file `model`, with Dynare's `arguments`, to the file `out`. `show` gets our notes."""
    lines: list[str] = []
    try:
        run_dynare(model, arguments, lines.append, export=out)
    except PartialInfoError as error:
        raise PartialInfoError("\n".join([str(error), *(line for line in lines if line.startswith("ERROR"))])) from None
    finally:
        for line in lines:
            if line.startswith(("Note:", "Warning:", "partialinfo:")):
                show(line)


def run_in(
    program: Program,
    model: Path,
    arguments: Sequence[str],
    show: Callable[[str], None],
    environment: dict[str, str],
    describe: bool = False,
) -> DynareOutcome:
    """Start `program` with these additions to its `environment`, and have Dynare run `model` with its `arguments`.

    `show` gets each line that it prints. With `describe`, the outcome has facts about the installation.
    """
    from partialinfo.dynare.transport.exchange import read_message, write_message

    with (
        noting_interrupts() as interrupts,
        tempfile.TemporaryDirectory(prefix="partialinfo-", ignore_cleanup_errors=True) as name,
    ):
        scratch = Path(name).absolute()
        task = {"folder": str(model.parent), "file": model.name, "arguments": list(arguments), "describe": describe}
        write_message(scratch / "task", task)
        (scratch / "outcome").touch()
        ours = {
            "PARTIALINFO_PYTHON": sys.executable,
            "PARTIALINFO_HOOKS": str(hooks_path()),
            "PARTIALINFO_SCRATCH": str(scratch),
        }
        with _started(program, scratch, {**os.environ, **ours, **environment}) as process:
            _relay(process, show, interrupts)
        if not (scratch / "outcome").stat().st_size:
            raise PartialInfoError(
                f"{program.name} ended with status {process.returncode} before Dynare had finished. Check its output "
                f"and the free memory, that the model does not call exit, and that {program.words[0]} starts by itself."
            )
        found: dict[str, Any] = read_message(scratch / "outcome")
    error = found["error"][1:].removeprefix("partialinfo: ") if found["error"] else None
    if found["dynare"] == "missing":
        error = f"{program.name} does not find Dynare. {HOW_TO_INSTALL}"
    return DynareOutcome(error, found["program"], found.get("facts", {}))


@contextlib.contextmanager
def _started(program: Program, scratch: Path, environment: dict[str, str]) -> Iterator[subprocess.Popen[bytes]]:
    """However the block ends, and even if this process is killed, nothing that it started stays behind."""
    try:
        process = subprocess.Popen(
            program.running(_CODE),
            cwd=scratch,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )
    except OSError as error:
        raise PartialInfoError(f"{program.words[0]} does not start: {error.strerror}. {HOW_TO_INSTALL}") from None
    guard = None
    try:
        guard = start_detached(["guard", str(os.getpid()), str(process.pid), str(scratch)], dict(os.environ))
        yield process
    finally:
        _end_run(process.pid if process.poll() is None else None, scratch)
        process.wait()
        if guard is not None:
            guard.kill()
            guard.wait()


def guard_run(command: int, program: int, scratch: Path) -> None:
    """Wait until the process `command` has gone, then end its process `program` and remove its folder `scratch`."""
    from partialinfo.dynare.transport.processes import watch

    command_runs = watch(command)
    program_runs = watch(program)
    while command_runs():
        time.sleep(0.5)
    _end_run(program if program_runs() else None, scratch)
    shutil.rmtree(scratch, ignore_errors=True)


def _end_run(program: int | None, scratch: Path) -> None:
    """A worker leaves by itself once its host has gone, and first gets the time to close its files."""
    from partialinfo.dynare.transport.processes import end_with_children, wait_until

    if program is not None:
        end_with_children(program)
    links = list(scratch.glob(f"{FOLDER_PREFIX}*"))
    wait_until(lambda: not any(map(worker_of, links)), seconds=4)
    for link in links:
        end_worker(link)


def _relay(process: subprocess.Popen[bytes], show: Callable[[str], None], interrupts: list[int]) -> None:
    """Pass the lines of `process` to `show` until it ends. A viewer that it started may keep its output open."""
    lines = queue.SimpleQueue[bytes | None]()

    def read(output: IO[bytes]) -> None:
        with output:
            for line in output:
                lines.put(line)
        lines.put(None)

    threading.Thread(target=read, args=[process.stdout], daemon=True).start()
    patience = 20
    while patience and not interrupts:
        try:
            line = lines.get(timeout=0.1)
        except queue.Empty:
            patience -= process.poll() is not None
            continue
        if line is None:
            break
        if (text := line.decode(errors="replace").rstrip("\r\n")) != _FALSE_ERROR:
            show(text)
    while process.poll() is None and not interrupts:
        time.sleep(0.005)
    if interrupts:
        raise Interrupted(interrupts[0])


@contextlib.contextmanager
def noting_interrupts() -> Iterator[list[int]]:
    """Collect Ctrl-C and other requests to stop in the list yielded, so that none arrives while a child is started."""
    received: list[int] = []
    numbers = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]
    earlier = {
        number: signal.signal(number, lambda number, _: received.append(number))
        for number in numbers
        if threading.current_thread() is threading.main_thread() and signal.getsignal(number) != signal.SIG_IGN
    }
    try:
        yield received
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)


@contextlib.contextmanager
def _restored_on_failure(results: Path) -> Iterator[None]:
    """Dynare writes its results in several steps, so an interrupted run could leave half a file."""
    earlier = results.with_name(f".earlier.{results.name}")
    existed = results.is_file()
    if existed:
        shutil.copy2(results, earlier)
    try:
        yield
    except BaseException:
        if existed:
            earlier.replace(results)
        else:
            results.unlink(missing_ok=True)
        raise
    earlier.unlink(missing_ok=True)
