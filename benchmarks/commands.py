"""Dynare's commands, each run by stock Dynare under full information and by us under imperfect information.

To time only some, give a part of their names, as in `python benchmarks/commands.py decomposition`.
"""

import math
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
from cases import EXAMPLES, smets_wouters
from timing import Row, adopt_orphans, offspring_seconds

from partialinfo.dynare.transport.octave import hooks_path

MARK = "READ THE CLOCK"
PAUSE = f"\ndisp('{MARK}'); fflush(stdout); fread(stdin, 1);\n"
DATA = "datafile='smets_wouters_simulated.csv', first_obs=71"
SOLVED = "stoch_simul(order=1, irf=0, nomoments, noprint);"


class Command(NamedTuple):
    name: str
    model: str
    """The text of a .mod file, with any commands that must come first."""
    command: str
    ours: str = "options_.usePartInfo = 1;"
    """What our run has at the top of the file."""
    repeats: int = 10
    """How many further uses of the command are timed after the first. Slow ones have none."""


SMETS_WOUTERS = smets_wouters(8)
SMOOTHED = f"{SMETS_WOUTERS}{SOLVED} calib_smoother({DATA});\n"
NEW_KEYNESIAN = """
var pi y r u g; varexo e_u e_g; parameters phi_pi phi_y kappa; phi_pi = 1.5; phi_y = .5; kappa = .15;
model(linear);
pi = .7*pi(+1) + .29*pi(-1) + kappa*y + u;
y = .7*y(+1) + .3*y(-1) - (r - pi(+1)) + g;
u = .5*u(-1) + e_u;
g = .8*g(-1) + e_g;
{}
end;
shocks; var e_u = .25; var e_g = 1; end;
varobs pi;
"""
WITH_RULE = NEW_KEYNESIAN.format("r = phi_pi*pi + phi_y*y(-1);") + "optim_weights; pi 1; y .25; r .3; end;"
WITH_PLANNER = NEW_KEYNESIAN.format("") + "planner_objective pi^2 + .25*y^2 + .3*r^2;"
PLANNER = "instruments=(r), planner_discount=.99"

COMMANDS = [
    Command("policy: osr", WITH_RULE + "osr_params phi_pi phi_y;", "phi_pi = 1.5; phi_y = .5; osr;"),
    Command("policy: discretionary_policy", WITH_PLANNER, f"discretionary_policy({PLANNER});"),
    Command(
        "policy: ramsey_model", f"{WITH_PLANNER} ramsey_model({PLANNER});", "stoch_simul; evaluate_planner_objective;"
    ),
    Command("identification", SMETS_WOUTERS, "identification(nograph);", repeats=0),
    Command("calib_smoother", SMETS_WOUTERS + SOLVED, f"calib_smoother({DATA});"),
    Command(
        "calib_smoother with its variances",
        SMETS_WOUTERS + SOLVED,
        f"calib_smoother({DATA}, smoothed_state_uncertainty, filter_covariance);",
    ),
    Command("spectral_density", SMETS_WOUTERS, "stoch_simul(order=1, irf=0, nomoments, noprint, spectral_density);"),
    Command(
        "conditional_forecast",
        SMOOTHED + "conditional_forecast_paths; var robs; periods 1:4; values 1; end;",
        "conditional_forecast(parameter_set=calibration, controlled_varexo=(em), periods=12);",
        repeats=2,
    ),
    Command(
        "realtime_shock_decomposition", SMOOTHED, "realtime_shock_decomposition(parameter_set=calibration);", repeats=0
    ),
    Command(
        "initial_condition_decomposition",
        SMOOTHED + "options_.parameter_set = 'calibration'; options_.no_graph.plot_shock_decomposition = true;",
        "oo_ = rmfield(setfield(oo_, 'initval_decomposition', []), 'initval_decomposition');\n"
        "initial_condition_decomposition;",
    ),
]


def command_seconds(case: Command, folder: Path, *, ours: bool) -> tuple[float, float]:
    """The CPU time of a whole run that ends with the command, and that of one more use."""
    name = "ours" if ours else "stock"
    lines = [case.ours if ours else "", case.model, case.command, PAUSE, *[case.command] * case.repeats, PAUSE]
    (folder / f"{name}.mod").write_text("\n".join(lines))
    before = offspring_seconds()
    start = "addpath(getenv('HOOKS')); " if ours else ""
    with subprocess.Popen(
        ["octave-cli", "--no-history", "--quiet", "--eval", f"{start}dynare {name} nointeractive nograph"],
        cwd=folder,
        env={**os.environ, "HOOKS": str(hooks_path()), "PARTIALINFO_PYTHON": sys.executable},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
    ) as octave:
        clocks = []
        output = []
        for line in octave.stdout:
            output.append(line)
            if line.rstrip().endswith(MARK):
                clocks.append(offspring_seconds())
                print(file=octave.stdin, flush=True)
    if octave.returncode or len(clocks) != 2:
        raise SystemExit(f"{case.name} failed in the {name} run:\n" + "".join(output[-30:]))
    return clocks[0] - before, (clocks[1] - clocks[0]) / case.repeats if case.repeats else math.nan


def command_rows(scratch: Path, wanted: tuple[str, ...] = ("",)) -> list[Row]:
    adopt_orphans()
    print(f"{'CPU seconds':36}{'a whole run':>24}{'one more use':>24}")
    print(" " * 36 + f"{'stock':>8}{'ours':>8}{'ratio':>8}" * 2)
    ratios = []
    for case in COMMANDS:
        if any(part in case.name for part in wanted):
            folder = Path(tempfile.mkdtemp(dir=scratch))
            for data in EXAMPLES.glob("*/*.csv"):
                shutil.copy(data, folder)
            stock = command_seconds(case, folder, ours=False)
            ours = command_seconds(case, folder, ours=True)
            ratios.append(np.divide(ours, stock))
            figures = np.column_stack([stock, ours, ratios[-1]]).ravel()
            print(f"{case.name:36}" + "".join(f"{figure:8.2f}" for figure in figures), flush=True)
    whole, again = np.fmax.reduce(ratios)
    return [
        Row("Our time over stock Dynare's, a whole run: the worst command", whole, 2, 1),
        Row("Our time over stock Dynare's, one more use: the worst command", again, 2, 1),
    ]


if __name__ == "__main__":
    os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"
    with tempfile.TemporaryDirectory() as directory:
        command_rows(Path(directory), tuple(sys.argv[1:]) or ("",))
