"""Time our likelihood beside stock Dynare's, in one run on one core each: make bench.

Times are CPU seconds. The two sides take short turns on the same core, so that a busy machine slows both alike.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import itertools
import platform
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from cases import Case, cases
from growth import growth_table
from statsmodels.tsa.statespace.kalman_filter import KalmanFilter

import partialinfo
from partialinfo.likelihood.rational import RationalLikelihood
from partialinfo.likelihood.kernels import fit_motion
from partialinfo.linalg.compiling import compiled
from partialinfo.statespace.observations import deviations
from partialinfo.statespace.starts import stationary_process
from partialinfo.workflow.estimation import posterior_of

ROUNDS, SECONDS = 21, 0.2


def seconds_per_call(function: Callable[[], object]) -> float:
    start, calls = time.process_time(), 0
    while time.process_time() - start < SECONDS:
        function()
        calls += 1
    return (time.process_time() - start) / calls


def start_stock(folder: Path, case: Case) -> subprocess.Popen[str]:
    """Stock Dynare, without the hooks, waiting to time a round for each line of input."""
    (folder / "stock.mod").write_text(case.stock)
    shutil.copy(Path(__file__).with_name("time_stock_likelihood.m"), folder)
    code = f"dynare stock nointeractive nograph; time_stock_likelihood({SECONDS})"
    return subprocess.Popen(
        ["octave-cli", "--no-history", "--quiet", "--eval", code],
        cwd=folder,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )


def stock_round(octave: subprocess.Popen[str]) -> float:
    assert octave.stdin and octave.stdout
    print(1, file=octave.stdin, flush=True)
    printed = []
    for line in octave.stdout:
        if "SECONDS" in line:
            return float(line.split()[-1])
        printed.append(line)
    raise SystemExit("Stock Dynare failed:\n" + "".join(printed))


def steps(likelihood: RationalLikelihood, values: np.ndarray) -> dict[str, Callable[[], object]]:
    """Each step together with those before it, and statsmodels' filter on the same state space."""
    _, point, motion = likelihood.motion(values)
    data = compiled(deviations)(likelihood.data, point, likelihood.layout)
    process, presample = stationary_process(motion), likelihood.data.presample
    _, size, states = process.transition.shape
    theirs = KalmanFilter(data.shape[1], size, loglikelihood_burn=presample, tolerance=0)
    theirs.bind(data)
    theirs["design"], theirs["selection"], theirs["state_cov"] = np.eye(size)[states:], np.eye(size), process.noise[0]
    theirs["transition"] = np.pad(process.transition[0], ((0, 0), (0, size - states)))
    theirs.initialize_known(np.zeros(size), process.first)

    def ours() -> float:
        return compiled(fit_motion)(motion, data, presample, data.shape[1], True)[1]

    np.testing.assert_allclose(ours(), theirs.loglike(), rtol=1e-8)
    return {
        "steady state, Jacobian": lambda: likelihood.family.point(values, compiled),
        "+ saddle path": lambda: likelihood.respond(likelihood.family.point(values, compiled), compiled),
        "+ agents' filter": lambda: likelihood.motion(values),
        "our filter": ours,
        "statsmodels' filter": theirs.loglike,
    }


def spread(times: list[float]) -> str:
    return f"{np.median(times) * 1e3:.3f} ({min(times) * 1e3:.3f}-{max(times) * 1e3:.3f})"


def measure(folder: Path, case: Case) -> tuple[dict[str, object], dict[str, float]]:
    posterior = posterior_of(partialinfo.load(case.export(folder))._problem)
    values = posterior.estimated.start
    points = values[None]
    if case.centre:
        centre = np.array([case.centre[name] for name in posterior.names])
        points = centre * np.exp(0.05 * np.random.default_rng(0).normal(size=(50, len(centre))))
    for point in points:
        posterior.checked(point)
    turns = itertools.cycle(points)
    with start_stock(folder, case) as octave:
        rounds = [(stock_round(octave), seconds_per_call(lambda: posterior(next(turns)))) for _ in range(ROUNDS)]
        octave.communicate("0\n")
    stock, ours = map(list, zip(*rounds, strict=True))
    row = {
        "stock Dynare, ms": spread(stock),
        "ours, ms": spread(ours),
        "times as fast": round(np.median(np.divide(stock, ours)), 2),
        "must reach": case.target,
    }
    parts = steps(posterior.likelihood, values) if isinstance(posterior.likelihood, RationalLikelihood) else {}
    return row, {name: 1e3 * np.median([seconds_per_call(step) for _ in range(3)]) for name, step in parts.items()}


def main() -> None:
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    table, profile = {}, {}
    with tempfile.TemporaryDirectory() as scratch:
        for number, make in enumerate(cases()):
            folder = Path(scratch) / str(number)
            folder.mkdir()
            case = make(folder)
            print(f"Timing {case.name}", flush=True)
            table[case.name], profile[case.name] = measure(folder, case)
        print(f"\nOne log posterior on {platform.machine()}: median (range) of {ROUNDS} rounds.")
        print("Stock Dynare has full information and rational expectations.")
        print(pd.DataFrame(table).T.to_string())
        print("\nMilliseconds by step")
        print(pd.DataFrame(profile).T.dropna().round(3).to_string())
        print("\nGrowth with the size of the problem", flush=True)
        print(growth_table(Path(scratch)).to_string())


if __name__ == "__main__":
    main()
