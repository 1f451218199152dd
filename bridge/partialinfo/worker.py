"""The Python process that serves one Octave session."""

import contextlib
import os
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from partialinfo.errors import PartialInfoWarning, describe_error


def serve(folder: Path) -> None:
    """Answer the requests that Octave leaves in `folder`, until it stops or dies."""
    # Octave decides when to stop us, so that Ctrl-C at its prompt leaves the next call fast.
    with contextlib.suppress(AttributeError, OSError):
        os.setsid()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from partialinfo.dynare.commands import Commands
    from partialinfo.dynare.transport.channel import Channel

    channel = Channel(folder)
    sys.stdout = channel
    commands = Commands(channel)
    scripts = None
    try:
        channel.listen()
        while True:
            request = channel.receive()
            if request["job"].startswith("script_") and scripts is None:
                from partialinfo.scripts import Scripts

                scripts = Scripts(channel, commands)
            job = getattr(scripts if request["job"].startswith("script_") else commands, request["job"])
            try:
                channel.send("reply", _run(job, request))
            except Exception as error:
                channel.send("error", describe_error(error))
    finally:
        channel.leave()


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
