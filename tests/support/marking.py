"""Which tests start Octave, judged from their code."""

from pathlib import Path
from types import CodeType, FunctionType

from support import dynare

_TESTS = Path(__file__).resolve().parents[1]
_STARTERS = (dynare.octave_command, dynare.command_line)


def starts_octave(function, seen=None):
    """Whether `function`, or a helper of the tests that it names, runs Octave or the shell, or names a .mod file."""
    seen = set() if seen is None else seen
    if not isinstance(function, FunctionType):
        return False
    if function in _STARTERS:
        return True
    if function in seen or not Path(function.__code__.co_filename).is_relative_to(_TESTS):
        return False
    seen.add(function)
    for code in _with_nested(function.__code__):
        if any(isinstance(constant, str) and constant.endswith(".mod") for constant in code.co_consts):
            return True
        named = [function.__globals__.get(name) for name in code.co_names]
        if any(starts_octave(helper, seen) for helper in named):
            return True
    return False


def _with_nested(code):
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _with_nested(constant)
