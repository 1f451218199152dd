"""What a shell command shows of Octave's output, and the warnings that it repeats at its end."""

import contextlib
import os
import re
import sys
import warnings
from collections.abc import Callable, Iterator
from typing import Any

from partialinfo.errors import PartialInfoWarning
from partialinfo.terminal import BAR_PREFIX, Progress, erase_progress, is_watched, reporting

REPEATED = "Repeated warning: "
_OUR_WARNING = re.compile(r"(?:partialinfo: )?Warning: (.*)")
_PREPROCESSOR_STEP = re.compile(
    r"Calling Dynare with arguments: .*|Starting preprocessing of the model file \.\.\.|Found \d+ equation\(s\)\."
    r"|Evaluating expressions\.\.\.(done)?|Computing (static|dynamic) model derivatives \(order \d\)\."
    r"|Normalizing the (static|dynamic) model\.\.\.|Finding the optimal block decomposition of the \w+ model\.\.\."
    r"|\d+ block\(s\) found:|  \d+ recursive block\(s\) and \d+ simultaneous block\(s\)\."
    r"|  the largest simultaneous block has \d+ equation\(s\)| +and \d+ feedback variable\(s\)\."
    r"|Substitution of .*: added \d+ auxiliary variables and equations\."
    r"|Processing outputs \.\.\.|done|Preprocessing completed\."
)


class Console:
    """The screen of one shell command."""

    def __init__(self) -> None:
        """Begin with no warnings."""
        self._warnings: list[str] = []

    def catch_warnings(self) -> None:
        """From now on, show each of our Python warnings once, as a plain line."""

        def show(message: Warning | str, category: type[Warning], *_: Any) -> None:
            if issubclass(category, PartialInfoWarning) and str(message) not in self._warnings:
                self._warnings.append(str(message))
                erase_progress()
                print(f"Warning: {message}", file=sys.stderr)

        warnings.showwarning = show  # type: ignore[assignment]

    @contextlib.contextmanager
    def following_dynare(self) -> Iterator[Callable[[str], None]]:
        """Yield the function that shows each line of a run of Dynare.

        It draws the progress bar, and leaves out the steps that the preprocessor always lists. MODEL.log has those.
        """
        os.environ["PARTIALINFO_PROGRESS"] = "relay" if is_watched(sys.stdout) else "log"
        preprocessing = True

        def show(line: str) -> None:
            nonlocal preprocessing
            if preprocessing and _PREPROCESSOR_STEP.fullmatch(line):
                preprocessing = line != "Preprocessing completed."
            elif line.startswith(BAR_PREFIX.rstrip()):
                display(Progress(line[len(BAR_PREFIX) :]))
            elif not line.startswith(REPEATED):  # we repeat them ourselves, also if Octave fails or is stopped
                display(line)
                if (warning := _OUR_WARNING.match(line)) and warning[1] not in self._warnings:
                    self._warnings.append(warning[1])

        with reporting(print) as display:
            yield show

    def repeat_warnings(self) -> None:
        """Print every warning so far again, where no table can push it off the screen."""
        if self._warnings:
            sys.stdout.flush()  # in a log of both streams, the results come first
        for message in self._warnings:
            print(REPEATED + message, file=sys.stderr)
