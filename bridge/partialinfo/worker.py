"""The Python process that serves one session of Octave or MATLAB."""

import contextlib
import os
import sys
import warnings
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from partialinfo.errors import PartialInfoWarning, describe_error

if TYPE_CHECKING:
    from partialinfo.dynare.commands import Commands
    from partialinfo.dynare.transport.channel import Channel
    from partialinfo.scripts import Scripts


def serve(arguments: list[str]) -> None:
    """Carry out `partialinfo serve` with these `arguments`. Only the hooks and `partialinfo run` give that command."""
    from partialinfo.dynare.transport import launch

    path = os.environ.get("PARTIALINFO_PATH", "")
    match arguments:
        case ["start", host]:
            # In hexadecimal, the name survives any code page.
            _answer(os.fsencode(launch.start_worker(int(host), path)).hex())
        case ["check"]:
            _answer("ended" if launch.worker_of(Path(path)) is None else "running")
        case ["end"]:
            launch.end_worker(Path(path))
        case ["work", host, folder]:
            _work(int(host), Path(folder))
        case ["guard", command, program, scratch]:
            from partialinfo.dynare.transport.octave import guard_run

            guard_run(int(command), int(program), Path(scratch))
        case _:
            sys.exit(f"partialinfo: {launch.OTHER_VERSION}")


def _answer(word: str) -> None:
    print(f"partialinfo-answer:{word}")


def _work(host: int, folder: Path) -> None:
    """Answer the requests that the process `host` leaves in `folder`, until it says stop or dies."""
    # Opened here, since on Windows a launcher that held an inherited file would keep us from removing it.
    with (folder / "errors").open("ab") as errors:
        for descriptor in (1, 2):
            os.dup2(errors.fileno(), descriptor)
    from partialinfo.dynare.transport.channel import Channel

    channel = Channel(folder, host)
    sys.stdout = channel
    try:
        channel.listen()
        jobs = _Jobs(channel)
        jobs.prepare()
        while True:
            try:
                request = channel.receive()
                channel.begin()
                channel.send("reply", _run(jobs.find(request["job"]), request))
            except Exception as error:
                channel.begin()
                channel.send("error", describe_error(error))
    finally:
        channel.leave()


class _Jobs:
    """What a request can ask for. A library that fails to import is reported like any other error."""

    def __init__(self, channel: "Channel") -> None:
        self._channel = channel

    def prepare(self) -> None:
        """Import what nearly every job needs, while the host is still describing the model."""
        with contextlib.suppress(Exception):
            self.find("stoch_simul")

    def find(self, name: str) -> Callable[[dict[str, Any]], dict[str, Any]]:
        if name == "about":
            return _about
        return getattr(self._scripts if name.startswith("script_") else self._commands, name)

    @cached_property
    def _commands(self) -> "Commands":
        from partialinfo.dynare.commands import Commands

        return Commands(self._channel)

    @cached_property
    def _scripts(self) -> "Scripts":
        from partialinfo.scripts import Scripts

        return Scripts(self._channel, self._commands)


def _about(request: dict[str, Any]) -> dict[str, Any]:
    from importlib.metadata import version

    return {"python": sys.executable, "python_version": sys.version.split()[0], "version": version("partialinfo")}


def _run(job: Callable[[dict[str, Any]], dict[str, Any]], request: dict[str, Any]) -> dict[str, Any]:
    """Warnings are shown at once, each only once in a command, and returned to be stored."""
    shown: list[str] = list(request.get("warnings", []))

    def show(message: Warning | str, category: type[Warning], *_: Any) -> None:
        if issubclass(category, PartialInfoWarning) and str(message) not in shown:
            shown.append(str(message))
            print(f"Warning: {message}")

    os.chdir(request["folder"])
    with warnings.catch_warnings(action="always"):
        warnings.showwarning = show  # type: ignore[assignment]
        return {**job(request), "warnings": shown}
