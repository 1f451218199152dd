"""Refuse what would break the .m files under MATLAB or Windows, and that mh_lint does not see.

Usage: lint_m_files.py FOLDER... A function that only Octave has may stand in a branch that only Octave takes.
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

FORBIDDEN = {
    "builtin": "MATLAB's serves only built-in functions; use pi_hooks.original",
    **dict.fromkeys(
        "popen popen2 pclose waitpid kill fork exec dup2 pipe mkfifo fcntl SIG WNOHANG".split(),  # noqa: SIM905
        "pipes and signals fail on Windows; use pi_hooks.call",
    ),
    **dict.fromkeys(
        ["java", "javaObject", "javaMethod", "javaArray", "javaObjectEDT", "javaMethodEDT", "javaaddpath"],
        "Java may be absent",
    ),
}
_OCTAVE_NAMES = """
    printf puts fputs fdisp fflush fskipl stdout stderr stdin rows columns numfields ifelse merge ostrsplit ostrjoin
    substr index rindex strchr untabify toupper tolower do_string_escapes undo_string_escapes isdigit isalpha isupper
    islower isargout nthargout print_usage is_function_handle isbool iscomplex issquare isnull
    postpad prepad resize vec vech sumsq lookup size_equal common_size cellslices struct_levels_to_print cbrt lgamma
    stat lstat S_ISCHR S_ISDIR S_ISREG unlink rename glob readdir readlink symlink umask mkstemp tmpfile P_tmpdir
    canonicalize_file_name make_absolute_filename is_absolute_filename is_same_file tilde_expand file_in_path
    file_in_loadpath dir_in_loadpath confirm_recursive_rmdir get_home_directory putenv unsetenv getpid getppid getuid
    gethostname nproc time strftime gmtime localtime usleep atexit pkg argv program_name OCTAVE_VERSION OCTAVE_HOME
    source isguirunning have_window_system available_graphics_toolkits graphics_toolkit page_screen_output
    page_output_immediately crash_dumps_octave_core save_default_options sighup_dumps_octave_core
    sigterm_dumps_octave_core compare_versions isieee hash errno terminal_size NA isna e
    """
OCTAVE_ONLY = frozenset(_OCTAVE_NAMES.split())
SYNTAX = {
    r'"': "a text in double quotes, which MATLAB takes for a string object",
    r"#": "a comment with #",
    r"!": "! in place of ~",
    r"\+\+|--\s*(;|$)|[-+*/^|&]=|\*\*": "an operator that only Octave has",
    r"\b(end(if|for|while|function|switch|_try_catch|_unwind_protect)|unwind_protect\w*|until)\b": "Octave's keyword",
    r"[)\]][({]": "an index into a result",
}
_IS_OCTAVE = r"(exist\('OCTAVE_VERSION'[^)]*\)|is_?octave(\(\))?|pi_hooks\.is_?octave(\(\))?)"
_TEXT_OR_COMMENT = re.compile(r"(?<![\w)\]}.'])'(?:[^']|'')*'|%.*|\.\.\..*")
_NAME = re.compile(r"(?<![\w.])[A-Za-z]\w*")
_OPENS = re.compile(r"(if|for|parfor|while|switch|try|function)\b")


class Fault(NamedTuple):
    """What is wrong on a line."""

    line: int
    reason: str


def faults_in(source: str) -> Iterator[Fault]:
    """Yield the faults of the .m file whose text is `source`."""
    lines = source.splitlines()
    codes = [_TEXT_OR_COMMENT.sub(lambda found: "''" * found[0].startswith("'"), line) for line in lines]
    variables = _variables("\n".join(codes))
    for number, (line, code, is_octave) in enumerate(zip(lines, codes, _only_octave_runs(lines), strict=True), 1):
        for name in set(_NAME.findall(code)) - variables:
            if name in FORBIDDEN:
                yield Fault(number, f"{name}: {FORBIDDEN[name]}")
            elif name in OCTAVE_ONLY and not is_octave:
                yield Fault(number, f"{name}: only Octave has it")
        if code.strip() and re.search(r"'builtin\(|(feval|str2func)\('builtin'", line):
            yield Fault(number, f"builtin: {FORBIDDEN['builtin']}")
        for pattern, reason in SYNTAX.items():
            if re.search(pattern, _without_valid_indexing(code)):
                yield Fault(number, reason)


def _variables(code: str) -> set[str]:
    """The names that are assigned, or are a function's arguments, anywhere in `code`."""
    lists = r"^\s*(?:function|global|persistent|catch)\b.*|\[[^\]\n]*\]\s*=(?!=)|@\([^)]*\)|(?<![\w.])\w+\s*=(?!=)"
    return set(_NAME.findall(" ".join(re.findall(lists, code, re.MULTILINE))))


def _without_valid_indexing(code: str) -> str:
    """MATLAB can index after a dynamic field, and take a field of an array's element."""
    code = re.sub(r"@\([^()]*\)", "@ ", code)
    for _ in range(code.count("(")):
        code = re.sub(r"\.\([^()]*\)|(?<=[\w}])\([^()]*\)(?=\.)", "_", code)
        code = re.sub(r"(?<![)\]])\([^()]*\)(?![({.])", "_", code)
    return code


def _only_octave_runs(lines: list[str]) -> Iterator[bool]:
    """For each line, whether it is in a branch for Octave, or follows a return for MATLAB. Indentation marks blocks."""
    branches: dict[int, bool] = {}  # by indentation, whether the open branch is for Octave
    matlab_branches: set[int] = set()
    matlab_has_left = False
    for line in lines:
        code = line.strip()
        depth = len(line) - len(line.lstrip())
        if code.startswith("function "):
            matlab_has_left = False
        if re.match(r"(else|elseif|end)\b", code):
            branches[depth] = depth in matlab_branches and not code.startswith("end")
        if _OPENS.match(code) or code == "end":
            branches.pop(depth, None)
            matlab_branches.discard(depth)
        if re.match(rf"(else)?if {_IS_OCTAVE}(?!.*\|\|)", code):
            branches[depth] = True
        elif re.match(rf"if ~{_IS_OCTAVE}(?!.*&&)", code):
            matlab_branches.add(depth)
        elif code == "return" and matlab_branches == {0} and not branches.get(0) and depth == 4:
            matlab_has_left = True
        yield matlab_has_left or any(branches.values()) or bool(re.search(rf"(?<!~){_IS_OCTAVE} &&", code))


def main() -> None:
    """Print the faults under the folders named, and exit with 1 if there are any."""
    files = sorted(file for folder in sys.argv[1:] for file in Path(folder).rglob("*.m"))
    faults = [f"{file}:{line}: {reason}" for file in files for line, reason in faults_in(file.read_text("utf-8"))]
    if faults:
        sys.exit("\n".join(faults))


if __name__ == "__main__":
    main()
