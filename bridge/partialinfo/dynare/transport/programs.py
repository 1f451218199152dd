"""Finding Octave or MATLAB, and the command that runs code in it without a window."""

import os
import re
import shlex
import shutil
import sys
from pathlib import Path
from typing import NamedTuple

from partialinfo.errors import PartialInfoError

HOW_TO_INSTALL = (
    "On Debian or Ubuntu: apt-get install dynare octave octave-statistics. With Homebrew: brew install dynare. "
    "On Windows, use Dynare's installer. If Dynare is installed elsewhere, set DYNARE_PATH to its `matlab` folder."
)
OCTAVE = "Octave"
MATLAB = "MATLAB"

_NAMES = {OCTAVE: ("octave-cli", "octave"), MATLAB: ("matlab",)}
_USUAL_PLACES = {
    "win32": {
        OCTAVE: (
            "$ProgramFiles/GNU Octave/Octave-*/mingw64/bin/octave-cli.exe",
            "$LOCALAPPDATA/Programs/GNU Octave/Octave-*/mingw64/bin/octave-cli.exe",
            "$SystemDrive/Octave/Octave-*/mingw64/bin/octave-cli.exe",
        ),
        MATLAB: ("$ProgramFiles/MATLAB/R*/bin/matlab.exe",),
    },
    "darwin": {
        OCTAVE: ("/opt/homebrew/bin/octave-cli", "/usr/local/bin/octave-cli", "/opt/local/bin/octave-cli"),
        MATLAB: ("/Applications/MATLAB_R*.app/bin/matlab", "$HOME/Applications/MATLAB_R*.app/bin/matlab"),
    },
    "linux": {
        OCTAVE: (),
        MATLAB: ("/usr/local/MATLAB/R*/bin/matlab", "/opt/MATLAB/R*/bin/matlab", "$HOME/MATLAB/R*/bin/matlab"),
    },
}


class Program(NamedTuple):
    """Octave or MATLAB, by `name`, and the `words` that start it."""

    name: str
    words: list[str]

    def running(self, code: str) -> list[str]:
        """Return the command that runs `code` and exits."""
        if self.name == MATLAB:
            return [*self.words, "-batch", code]
        options = shlex.split(os.environ.get("OCTAVE_CLI_OPTIONS", ""))
        return [*self.words, "--no-history", "--quiet", *options, "--eval", code]


def find_program(system: str = sys.platform) -> Program:
    """Return the program that an environment variable names, or else Octave, or else MATLAB.

    Each is looked for on the PATH, and then where the installers of this `system` put it.
    """
    for name in _NAMES:
        variable = f"{name.upper()}_EXECUTABLE"
        if chosen := os.environ.get(variable):
            return Program(name, _named_by(variable, chosen))
    places = _USUAL_PLACES.get(system, _USUAL_PLACES["linux"])
    for name, commands in _NAMES.items():
        for found in [*map(shutil.which, commands), *map(_newest, places[name])]:
            if found:
                return Program(name, [str(Path(found).absolute())])
    raise PartialInfoError(
        f"Octave was not found, and neither was MATLAB. {HOW_TO_INSTALL} "
        "If you have one of them, set OCTAVE_EXECUTABLE or MATLAB_EXECUTABLE to its program."
    )


def _named_by(variable: str, chosen: str) -> list[str]:
    """The value is a program, or a command such as `flatpak run org.octave.Octave`."""
    try:
        readings = [[chosen.strip('"')], shlex.split(chosen) or [chosen]]
    except ValueError:
        readings = [[chosen]]
    for program, *arguments in readings:
        if found := shutil.which(program):
            return [str(Path(found).absolute()), *arguments]
    raise PartialInfoError(f"{variable} is {chosen}, which is not a program. Correct that variable, or unset it.")


def _newest(pattern: str) -> Path | None:
    start, _, rest = pattern.partition("/")
    if start and not os.environ.get(start[1:]):
        return None
    root = Path(os.environ.get(start[1:], "") + "/")

    def release(path: Path) -> tuple[list[int], str]:
        return [int(number) for number in re.findall(r"\d+", str(path))], str(path)

    return max(root.glob(rest), key=release, default=None)
