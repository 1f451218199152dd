"""The examples are clean Dynare."""

import shutil
import subprocess

import pytest

from support.dynare import ROOT

SWITCHES = {
    "decentralised_rbc.mod": ["-Das_typed=1", "-Dlagged=1"],
    "estimate_cash_in_advance.mod": ["-Drandom_walk=1"],
    "estimate_new_keynesian.mod": ["-Dobservables=4"],
    "estimate_smets_wouters.mod": ["-Dshocks=8", "-Dshocks=13 -Dimplementable=1"],
    "planner_rbc.mod": ["-Dlagged=1"],
    "slobodyan_wouters.mod": ["-Dcopies=1"],
}


@pytest.mark.skipif(not shutil.which("dynare-preprocessor"), reason="Dynare's preprocessor is not on the PATH")
def test_no_example_draws_a_warning_from_the_preprocessor(tmp_path):
    models = sorted(shutil.copytree(ROOT / "examples", tmp_path / "examples").glob("*/*.mod"))
    assert SWITCHES.keys() <= {model.name for model in models}
    for model in models:
        for switches in ["", *SWITCHES.get(model.name, [])]:
            command = ["dynare-preprocessor", model.name, *switches.split()]
            done = subprocess.run(command, cwd=model.parent, capture_output=True, text=True)
            assert done.returncode == 0 and "warning" not in (done.stdout + done.stderr).lower(), done
