"""The Python end of the link to Octave or MATLAB, which is called the host here.

Messages are files in a private folder. Each side announces one by adding a line to a file that the other polls,
and Python adds there the lines of text for the host to show. docs/formats.md lists the files.
"""

import _thread
import contextlib
import io
import os
import shutil
import signal
import threading
import time
from pathlib import Path
from typing import Any, NoReturn

from partialinfo.dynare.transport.processes import watch
from partialinfo.errors import PartialInfoError

_GRACE_SECONDS = 3.0
_WATCH_SECONDS = 0.25
_SHORTEST_SLEEP = 1e-4
_LONGEST_SLEEP = 0.05


class Channel(io.TextIOBase):
    """Also stands in for standard output, so that whatever is printed appears in the host."""

    def __init__(self, folder: Path, host: int) -> None:
        """Exchange messages through the private `folder` with the process whose id is `host`."""
        self._folder = folder
        self._host_runs = watch(host)
        self._incoming = (folder / "to_python").open("rb", buffering=0)
        self._outgoing = (folder / "from_python").open("ab", buffering=0)
        self._reading = threading.Lock()
        self._writing = threading.Lock()
        self._unread = b""
        self._has_message = False
        self._stopping = False
        self._host_waits = True
        self._partial = ""

    def listen(self) -> None:
        """From now on, a KeyboardInterrupt may come at any moment: the host has said stop, or has died."""
        for number in (signal.SIGINT, signal.SIGTERM):  # a background job inherits "ignore" for the first
            signal.signal(number, signal.default_int_handler)
        threading.Thread(target=self._watch_host, daemon=True).start()

    def _watch_host(self) -> None:
        while not self._stopping and self._host_runs() and self._folder.exists():
            if self._host_waits:
                self._announce("alive")
            time.sleep(_WATCH_SECONDS)
            self._read_lines()
        self._stopping = True
        _thread.interrupt_main()
        time.sleep(_GRACE_SECONDS)
        self.leave()

    def _read_lines(self) -> None:
        with self._reading, contextlib.suppress(ValueError):  # `leave` has closed the file
            *lines, self._unread = (self._unread + self._incoming.read(4096)).split(b"\n")
            for line in lines:
                if line.strip() == b"message":
                    self._has_message = True
                else:
                    self._stopping = True

    def leave(self) -> NoReturn:
        """Remove the folder and end the process at once."""
        try:
            _ignore_interrupts()
            # Windows removes no file that is open.
            nowhere = os.open(os.devnull, os.O_WRONLY)
            os.dup2(nowhere, 1)
            os.dup2(nowhere, 2)
            self._incoming.close()
            self._outgoing.close()
        finally:
            shutil.rmtree(self._folder, ignore_errors=True)
            os._exit(0)

    def receive(self) -> Any:
        """Wait for the host's next message, and return its content."""
        from partialinfo.dynare.transport.exchange import read_message

        started = time.monotonic()
        self._read_lines()
        while not self._has_message and not self._stopping:
            # Sleeping a twentieth of the time waited keeps both the delay and the work small.
            time.sleep(min(max((time.monotonic() - started) / 20, _SHORTEST_SLEEP), _LONGEST_SLEEP))
            self._read_lines()
        if self._stopping:
            raise KeyboardInterrupt
        self._has_message = False
        self._host_waits = True
        return read_message(self._folder / "request")

    def begin(self) -> None:
        """Tell the host that its request is being worked on, so that it must not be sent again."""
        self._announce("begun")

    def send(self, kind: str, content: Any) -> None:
        """Send `content` to the host. `kind` is "reply", "error" or "call"."""
        from partialinfo.dynare.transport.exchange import write_message

        write_message(self._folder / "reply", content)
        self._host_waits = False
        self._announce(kind)

    def call(self, service: str, *arguments: Any) -> Any:
        """Have the host run `service`, which came with the request, on `arguments`, and return its result."""
        self.send("call", {"service": service, "arguments": arguments})
        answer = self.receive()
        if "error" in answer:
            raise PartialInfoError(answer["error"])
        return answer["value"]

    def write(self, text: str) -> int:
        """Have the host show each finished line of `text`, and return its length."""
        *lines, self._partial = (self._partial + text).split("\n")
        for line in lines:
            self._announce(f"print {line}")
        return len(text)

    def _announce(self, line: str) -> None:
        data = f"{line}\n".encode(errors="replace")
        try:
            with self._writing:
                if self._outgoing.write(data) == len(data):
                    return
        except (OSError, ValueError):
            pass
        self._stopping = True  # the disk is full, and a host that misses a line would wait for ever


def _ignore_interrupts() -> None:
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGINT, lambda *_: None)
