"""The hooks reach Dynare's own functions, and leave ordinary models alone."""

import runpy

from support.dynare import ROOT


def test_the_hooks_are_those_of_the_table():
    script = runpy.run_path(str(ROOT / "scripts" / "write_hooks.py"))
    assert script["present"]() == script["wanted"](), "run scripts/write_hooks.py"
