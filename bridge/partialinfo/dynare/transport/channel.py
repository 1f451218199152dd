"""The Python end of the line to Octave.

Messages are files in a private folder. Standard input and output carry only one short line for each,
and lines of text for Octave to show.
"""

import _thread
import contextlib
import io
import os
import queue
import shutil
import signal
import threading
from pathlib import Path
from typing import Any

from partialinfo.dynare.transport.exchange import read_message, write_message
from partialinfo.errors import PartialInfoError

_GRACE_SECONDS = 3.0


class Channel(io.TextIOBase):
    """Also stands in for standard output, so that whatever is printed appears in Octave."""

    def __init__(self, folder: Path) -> None:
        """Exchange messages through the private `folder`."""
        self._folder = folder
        self._arrived = queue.SimpleQueue[bool]()
        self._partial = ""
        self._lines = os.fdopen(os.dup(1), "w", encoding="utf-8", errors="replace")
        os.dup2(2, 1)  # a library that writes to the descriptor must not garble the protocol

    def listen(self) -> None:
        """From now on, a KeyboardInterrupt may come at any moment: Octave has said stop, or has died."""
        signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits "ignore"
        threading.Thread(target=self._watch_input, daemon=True).start()

    def _watch_input(self) -> None:
        with os.fdopen(os.dup(0), "rb", buffering=0) as lines:
            for line in lines:
                if line.strip() != b"message":
                    break
                self._arrived.put(True)
        os.dup2(os.open(os.devnull, os.O_WRONLY), 2)  # a library that is interrupted may print a traceback
        _thread.interrupt_main()
        self._arrived.put(False)
        threading.Event().wait(_GRACE_SECONDS)
        self.leave()

    def leave(self) -> None:
        """Remove the folder and end the process at once."""
        shutil.rmtree(self._folder, ignore_errors=True)
        os._exit(0)

    def receive(self) -> Any:
        """Wait for Octave's next message, and return its content."""
        if not self._arrived.get():
            raise KeyboardInterrupt
        return read_message(self._folder / "request.h5")

    def send(self, kind: str, content: Any) -> None:
        """Send `content` to Octave. `kind` is "reply", "error" or "call"."""
        write_message(self._folder / "reply.h5", content)
        self._signal(kind)

    def call(self, service: str, *arguments: Any) -> Any:
        """Have Octave run `service`, which came with the request, on `arguments`, and return its result."""
        self.send("call", {"service": service, "arguments": arguments})
        answer = self.receive()
        if "error" in answer:
            raise PartialInfoError(answer["error"])
        return answer["value"]

    def write(self, text: str) -> int:
        """Have Octave show each finished line of `text`, and return its length."""
        *lines, self._partial = (self._partial + text).split("\n")
        for line in lines:
            self._signal(f"print {line}")
        return len(text)

    def _signal(self, line: str) -> None:
        with contextlib.suppress(BrokenPipeError):  # Octave is gone, which _watch_input deals with
            self._lines.write(line + "\n")
            self._lines.flush()
