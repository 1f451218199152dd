"""Checking an installation from end to end."""

import importlib.metadata
import platform
import tempfile
from collections.abc import Callable
from pathlib import Path

from partialinfo.dynare.read.results import results_file
from partialinfo.dynare.transport.octave import hooks_path, octave_session
from partialinfo.errors import PartialInfoError

# Agents see a random walk through noise of twice the variance, so their steady gain is one half.
_MODEL = """
var x guess; varexo e;
model(linear); x = x(-1) + e; guess = x(+1); end;
shocks; var e = 1; var x = 2; end;
varobs x;
stoch_simul(partial_information, irf=2, nograph, noprint);
"""


def check_installation(show: Callable[[str], None]) -> None:
    """Solve a small model through Dynare, passing each finding to `show`. A wrong answer raises an error."""
    from scipy.io import loadmat

    from partialinfo.linalg.compiling import cache_folder

    show(f"partialinfo {importlib.metadata.version('partialinfo')} on Python {platform.python_version()}")
    show(f"Hooks: {hooks_path()}")
    show(f"Compiled code: {cache_folder() or 'no writable folder, so it is not kept; set PARTIALINFO_CACHE'}")
    output: list[str] = []
    with (
        tempfile.TemporaryDirectory() as folder,
        octave_session(output.append, PARTIALINFO_EXPORT="") as call,
    ):
        show(f"Octave {call('version')}")
        model = Path(folder) / "checkup.mod"
        model.write_text(_MODEL)
        message = call("pi_hooks_run", folder, model.name)
        if isinstance(message, str) and message:
            raise PartialInfoError("\n".join([*output, f"The test model failed: {message[1:]}"]))
        version = str(call("dynare_version"))
        show(f"Dynare {version}" + ("" if version[:2] in ("5.", "6.") else ": untested; 5 and 6 are tested"))
        figures = call("eval", "numel(available_graphics_toolkits())")
        show("Figures: " + ("available" if figures else "none, as Octave has no graphics toolkit; install gnuplot"))
        results = loadmat(results_file(model), simplify_cells=True, variable_names=["oo_"])["oo_"]
    if "partialinfo" not in results or abs(results["irfs"]["guess_e"][0] - 0.5) > 1e-9:
        raise PartialInfoError(
            "The test model gave a wrong answer: the hooks are not in effect. Reinstall partialinfo."
        )
    show("A test model was solved correctly under partial information. All is well.")
