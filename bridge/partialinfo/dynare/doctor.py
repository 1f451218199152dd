"""Checking an installation from end to end, and reporting it in a form to paste into a bug report."""

import importlib.metadata
import locale
import os
import platform
import re
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from partialinfo.dynare.read.source_files import results_file
from partialinfo.dynare.transport.octave import hooks_path, run_in
from partialinfo.dynare.transport.programs import find_program
from partialinfo.errors import PartialInfoError

# Agents see a random walk through noise of twice the variance, so their steady gain is one half.
_MODEL = """
var x guess; varexo e;
model(linear); x = x(-1) + e; guess = x(+1); end;
shocks; var e = 1; var x = 2; end;
varobs x;
stoch_simul(partial_information, irf=2, nograph, noprint);
"""
_VARIABLES = re.compile(r"PARTIALINFO_|NUMBA_|DYNARE_PATH$|(OCTAVE|MATLAB)_EXECUTABLE$|OCTAVE_CLI_OPTIONS$")
_FACTS = {
    "dynare": "Dynare",
    "dynare_folder": "Dynare's folder",
    "transport": "Link to Python",
    "figures": "Figures",
}
_TESTED_DYNARE = ("5.", "6.")


def check_installation(show: Callable[[str], None]) -> None:
    """Pass `show` each line of the report, and solve a small model through Dynare.

    A missing part or a wrong answer raises PartialInfoError, after all that could be reported.
    """

    def report(label: str, text: str) -> None:
        show(f"{label + ':':<17}{text}")

    for label, text in _python_facts():
        report(label, text)
    try:
        _solve_test_model(report)
    except PartialInfoError:
        report("Test model", "not solved, for the reason below")
        show("To ask for help, paste all of this into your report.")
        raise
    show("A test model was solved correctly under partial information. All is well.")


def _python_facts() -> Iterator[tuple[str, str]]:
    yield "partialinfo", f"{_version('partialinfo')} in {Path(__file__).parents[1]}"
    yield "System", f"{platform.platform()}, {os.cpu_count()} cores, text in {locale.getpreferredencoding()}"
    yield "Python", f"{platform.python_version()} at {sys.executable}"
    yield "Libraries", ", ".join(f"{name} {_version(name)}" for name in _libraries())
    yield "Hooks", str(hooks_path()) + ("" if hooks_path().is_dir() else " is missing; reinstall partialinfo")
    yield "Temporary files", tempfile.gettempdir()
    yield "Compiled code", _compiled_code()
    settings = [f"{name}={value}" for name, value in sorted(os.environ.items()) if _VARIABLES.match(name)]
    yield "Environment", ", ".join(settings) or "none of our variables is set"


def _version(name: str) -> str:
    try:
        return importlib.metadata.version(name)
    except importlib.metadata.PackageNotFoundError:
        return "(not installed)"


def _libraries() -> list[str]:
    try:
        needs = importlib.metadata.requires("partialinfo") or []
    except importlib.metadata.PackageNotFoundError:
        needs = ["numba", "numpy", "scipy"]
    return [re.split(r"[^\w.-]", need)[0] for need in needs if "extra" not in need]


def _compiled_code() -> str:
    try:
        from partialinfo.linalg.code_cache import cache_folder

        folder = cache_folder()
    except Exception as error:
        return f"Numba does not work, so nothing can be estimated: {error}"
    if folder is None:
        return "no writable folder, so it is not kept; set PARTIALINFO_CACHE"
    count = sum(entry.is_dir() for entry in folder.iterdir())
    return f"{count} kernels in {folder}" + ("" if count else "; `partialinfo compile` fills it")


def _solve_test_model(report: Callable[[str, str], None]) -> None:
    program = find_program()
    report(program.name, " ".join(program.words))
    output: list[str] = []
    with tempfile.TemporaryDirectory(prefix="partialinfo-", ignore_cleanup_errors=True) as folder:
        model = Path(folder).absolute() / "checkup.mod"
        model.write_text(_MODEL, encoding="utf-8")
        try:
            outcome = run_in(program, model, [], output.append, {"PARTIALINFO_EXPORT": ""}, describe=True)
        except PartialInfoError as error:
            raise PartialInfoError("\n".join([str(error), *output])) from None
        report(f"{program.name} version", outcome.program_version)
        for name, text in outcome.facts.items():
            untested = name == "dynare" and not text.startswith(_TESTED_DYNARE)
            report(_FACTS[name], f"{text}, which is untested; 5 and 6 are tested" if untested else text)
        if outcome.error is not None:
            raise PartialInfoError("\n".join([outcome.error, *output]))
        from scipy.io import loadmat

        results = loadmat(results_file(model), simplify_cells=True, variable_names=["oo_"])["oo_"]
    if "partialinfo" not in results or abs(results["irfs"]["guess_e"][0] - 0.5) > 1e-9:
        raise PartialInfoError(
            "The test model gave a wrong answer: the hooks are not in effect. Reinstall partialinfo."
        )
