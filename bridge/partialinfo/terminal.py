"""Showing progress: one line that is drawn again and again on a terminal, and a few lines anywhere else."""

import contextlib
import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterator
from typing import Self, TextIO

BAR_WIDTH = 10
BAR_PREFIX = "#bar "
LOG_PREFIX = "#log "
"""These two are read by +pi_hooks/print_line.m."""
FIRST_PAUSE = 15.0
"""Seconds between the first two lines of progress in a log. Each later pause is four times as long."""
LONGEST_PAUSE = 900.0


class Progress(str):
    """A line of progress, which the next one outdates. Any other line that is reported is a note, and stays."""

    share: float | None
    """How much of the step is done, from 0 to 1, if that is known."""

    def __new__(cls, text: str, share: float | None = None) -> Self:
        """Mark `text` as progress, with this `share` of the step done."""
        line = super().__new__(cls, text)
        line.share = share
        return line


def is_watched(stream: TextIO) -> bool:
    """Say whether `stream` leads to a terminal or a notebook, where a line can be drawn again."""
    return stream.isatty() or type(stream).__module__.startswith("ipykernel")


class Display:
    """Call it with each line to show, from any thread, and `erase` it before printing anything else."""

    def __init__(self, stream: TextIO) -> None:
        """Write to `stream`."""
        self._stream = stream
        self._lock = threading.RLock()
        self._drawn = 0
        self._next_line = 0.0
        self._pause = FIRST_PAUSE

    def __call__(self, line: str) -> None:
        """Show `line`, unless it is progress and a log has had some lately."""
        with self._lock:
            if isinstance(line, Progress):
                self._progress(line)
            else:
                self.erase()
                self._print(line)

    def erase(self) -> None:
        """Take the bar off the screen."""
        with self._lock:
            if self._drawn:
                self._draw("")

    def _progress(self, line: Progress) -> None:
        if is_watched(self._stream):
            self._draw(_with_bar(line))
        elif self._log_is_due():
            self._print(line)

    def _log_is_due(self) -> bool:
        if time.monotonic() < self._next_line:
            return False
        self._next_line = time.monotonic() + self._pause
        self._pause = min(4 * self._pause, LONGEST_PAUSE)
        return True

    def _print(self, line: str) -> None:
        self._stream.write(f"{line}\n")
        self._stream.flush()

    def _draw(self, text: str) -> None:
        # The cursor goes back to the margin, so that a warning from elsewhere covers the bar and does not trail it.
        self._stream.write(f"{text.ljust(self._drawn)}\r")
        self._stream.flush()
        self._drawn = len(text)


class OctaveDisplay(Display):
    """For a stream that leads to Octave. Only Octave knows its screen, so it gets progress in both forms."""

    def _progress(self, line: Progress) -> None:
        self._print(BAR_PREFIX + _with_bar(line))
        if self._log_is_due():
            self._print(LOG_PREFIX + line)


def _with_bar(line: Progress) -> str:
    text = str(line)
    if line.share is not None:
        filled = "#" * int(BAR_WIDTH * min(line.share, 1.0))
        text = f"[{filled.ljust(BAR_WIDTH, '.')}] {line}"
    return text[: shutil.get_terminal_size().columns - 1]  # a line that wraps cannot be drawn again


_open: list[Display] = []


def erase_progress() -> None:
    """Take any bar off the screen, to make room for a line that is about to be printed."""
    for display in _open:
        display.erase()


@contextlib.contextmanager
def reporting(report: Callable[[str], None] | None) -> Iterator[Callable[[str], None]]:
    """Yield what shows progress for a caller who gave `report`.

    For `print` that is a `Display` on standard output, and for None it shows nothing. Any other function gets every
    line as it comes.
    """
    if report is not print:
        yield report or (lambda _: None)
    elif sys.stdout is None:  # a program without a console
        yield print
    else:
        display = Display(sys.stdout)
        _open.append(display)
        try:
            yield display
        finally:
            _open.remove(display)
            display.erase()
