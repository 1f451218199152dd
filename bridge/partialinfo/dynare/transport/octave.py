"""Running Dynare from Python."""

import contextlib
import os
import shutil
import signal
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from partialinfo.dynare.read.results import results_file
from partialinfo.errors import PartialInfoError
from partialinfo.files import exclusive

HOW_TO_INSTALL = (
    "On Debian or Ubuntu: apt-get install dynare octave octave-statistics. With Homebrew: brew install dynare. "
    "If Dynare is installed elsewhere, set DYNARE_PATH to its `matlab` folder."
)


class Interrupted(BaseException):
    """Ctrl-C in a form that oct2py does not swallow."""


def hooks_path() -> Path:
    """Return the folder of the hooks: inside the package once it is installed, and beside `bridge` in a checkout."""
    package = Path(__file__).resolve().parents[2]
    installed = package / "dynare_hooks"
    return installed if installed.is_dir() else package.parent.parent / "dynare_hooks"


@contextlib.contextmanager
def octave_session(show: Callable[[str], None], **environment: str) -> Iterator[Callable[..., Any]]:
    """Start Octave with Dynare and the hooks, and yield a function that calls into it.

    `show` gets each line that Octave prints, and `environment` adds variables for it.
    This changes the process's folder, environment and signal handlers, so only the command line uses it,
    and only once.
    """
    executable = os.environ.get("OCTAVE_EXECUTABLE") or shutil.which("octave-cli") or shutil.which("octave")
    if not executable:
        raise PartialInfoError(f"Octave was not found. {HOW_TO_INSTALL}")
    os.environ.update(OCTAVE_EXECUTABLE=executable, PARTIALINFO_PYTHON=sys.executable, **environment)
    os.environ.setdefault("OCTAVE_CLI_OPTIONS", "--no-history")

    def interrupt(*_: object) -> None:
        raise Interrupted

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, interrupt)
    # oct2py puts the current folder's name into code unquoted, and deletes a file there when it exits.
    with tempfile.TemporaryDirectory(prefix="partialinfo-") as scratch, contextlib.chdir(scratch):
        with _without_standard_error():
            import oct2py  # this starts the one Octave that we use

        if not isinstance(getattr(oct2py, "octave", None), oct2py.Oct2Py):
            raise PartialInfoError(f"{executable} does not start. Try it by itself. {HOW_TO_INSTALL}")
        octave = oct2py.octave

        def intact(argument: Any, name: str) -> Any:
            """Octave 9 cuts short a text with accents that oct2py sends, so such a text travels as numbers."""
            if not isinstance(argument, str) or argument.isascii():
                return argument
            octave.eval(f"{name} = char({list(os.fsencode(argument))});")
            return octave.get_pointer(name)

        def call(function: str, *arguments: Any, nout: int = 1) -> Any:
            try:
                sent = [intact(argument, f"pi_hooks_text{i}") for i, argument in enumerate(arguments)]
                return octave.feval(function, *sent, nout=nout, stream_handler=show)
            except oct2py.Oct2PyError as error:
                raise PartialInfoError(f"Octave stopped: {error}. Check the output above.") from None

        try:
            call("crash_dumps_octave_core", False, nout=0)
            for folder in filter(None, (os.environ.get("DYNARE_PATH"), str(hooks_path()))):
                call("addpath", folder, nout=0)
            if not call("pi_hooks_find_dynare"):
                raise PartialInfoError(f"Octave does not find Dynare. {HOW_TO_INSTALL}")
            yield call
        finally:
            # Only our own Octave, and its children: the Python worker follows when its input closes.
            with contextlib.suppress(AttributeError, OSError):
                os.killpg(octave._engine.repl.child.pid, signal.SIGKILL)
            octave.exit()


@contextlib.contextmanager
def _without_standard_error() -> Iterator[None]:
    """oct2py first asks Octave for its version, and Octave 7 prints a false error as it exits."""
    kept = os.dup(2)
    with tempfile.TemporaryFile() as sink:
        os.dup2(sink.fileno(), 2)
        try:
            yield
        finally:
            os.dup2(kept, 2)
            os.close(kept)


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
    with (
        exclusive(lock, str(model)),
        _restored_on_failure(results),
        octave_session(show, **environment) as call,
    ):
        message = call("pi_hooks_run", str(model.parent), model.name, *arguments)
        if isinstance(message, str) and message:
            raise PartialInfoError(message[1:].removeprefix("partialinfo: "))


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
