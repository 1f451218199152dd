"""One log posterior: beside stock Dynare's, step by step, with its gradient, and on a sample with gaps."""

import itertools
import shutil
import subprocess
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from cases import Case, Prepared, makers, prepared
from statsmodels.tsa.statespace.kalman_filter import KalmanFilter
from timing import ROUNDS, SECONDS, Row, one_core, ratio_of_times, seconds_per_call

from partialinfo.likelihood.kernels import fit_motion
from partialinfo.likelihood.posterior import Posterior
from partialinfo.likelihood.rational import RationalLikelihood
from partialinfo.linalg.compiling import compiled
from partialinfo.statespace.observations import deviations
from partialinfo.statespace.starts import stationary_process
from partialinfo.workflow.estimation import posterior_of

GOALS = {
    "7 shocks": (100, 150),
    "8 shocks": (80, 150),
    "13 shocks": (70, 150),
    "learning": (10, 20),
    "groups": (0.33, 1.0),
}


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
        return compiled(fit_motion)(motion, data, likelihood.scoring)[1]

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


def at_start(posterior: Posterior) -> Callable[[], object]:
    posterior.checked(posterior.estimated.start)
    return partial(posterior, posterior.estimated.start)


def paired_times(ready: Prepared, rounds: int = ROUNDS) -> tuple[list[float], list[float]]:
    """Stock Dynare's seconds and ours for one log posterior, in turns."""
    posterior = posterior_of(ready.model._problem)
    points = posterior.estimated.start[None]
    if ready.case.centre:
        centre = np.array([ready.case.centre[name] for name in posterior.names])
        points = centre * np.exp(0.05 * np.random.default_rng(0).normal(size=(50, len(centre))))
    for point in points:
        posterior.checked(point)
    turns = itertools.cycle(points)
    with one_core(), start_stock(ready.folder, ready.case) as octave:
        times = [(stock_round(octave), seconds_per_call(lambda: posterior(next(turns)))) for _ in range(rounds)]
        octave.communicate("0\n")
    return [pair[0] for pair in times], [pair[1] for pair in times]


def likelihood_rows(scratch: Path) -> list[Row]:
    rows = []
    table = {}
    profile = {}
    for key in makers():
        ready = prepared(key, scratch)
        name = ready.case.name
        stock, ours = paired_times(ready)
        ratio = float(np.median(np.divide(stock, ours)))
        table[name] = {"stock Dynare, ms": spread(stock), "ours, ms": spread(ours), "times as fast": round(ratio, 2)}
        if key in GOALS:
            rows.append(Row(f"Likelihood against stock Dynare: {name}", ratio, *GOALS[key]))
        posterior = posterior_of(ready.model._problem)
        if isinstance(posterior.likelihood, RationalLikelihood):
            parts = steps(posterior.likelihood, posterior.estimated.start)
            profile[name] = {step: 1e3 * seconds_per_call(function) for step, function in parts.items()}
    print(f"One log posterior: median (range) of {ROUNDS} rounds.")
    print("Stock Dynare has full information and rational expectations.")
    print(pd.DataFrame(table).T.to_string())
    print("\nMilliseconds by step, each called from Python")
    print(pd.DataFrame(profile).T.round(3).to_string())
    return rows


def group_rows(scratch: Path) -> list[Row]:
    """Price setters have private signals of their costs, and everyone else sees all."""
    model = prepared("7 shocks", scratch).model.with_information("all")
    linear = model._problem.linear()
    agents = ["firms" if "'pinf'" in label else None for label in linear.equations[: linear.declared]]
    firms = {"observe": ["mc", "up", "r"], "private_noise": {"mc": 2, "up": 0.3}}
    dispersed = model.with_groups({"firms": firms}, agents)
    dispersed.solve()
    return [Row("Seconds to solve Smets-Wouters with dispersed firms", seconds_per_call(dispersed.solve), 1.0, 0.5)]


def gradient_rows(scratch: Path) -> list[Row]:
    costs = {}
    for key in ("7 shocks", "8 shocks", "13 shocks", "demo"):
        ready = prepared(key, scratch)
        posterior = posterior_of(ready.model._problem)
        start = posterior.estimated.start
        if obstacle := posterior.differentiated(start)[1]:
            raise SystemExit(f"{ready.case.name} has no exact gradient: it is {obstacle}.")
        costs[ready.case.name] = ratio_of_times(partial(posterior.with_gradient, start), at_start(posterior))
    print("Value and gradient, in values")
    print(pd.Series(costs).round(2).to_string())
    return [Row("Value and gradient, in values: the worst model", max(costs.values()), 6, 3)]


def gap_rows(scratch: Path) -> list[Row]:
    model = prepared("7 shocks", scratch).model
    costs = {}
    for periods in (160, 1600):
        complete = model.solve().simulate(periods, seed=1)[list(model.observed)].to_numpy()
        gappy = complete.copy()
        gappy[6::7, 0] = np.nan
        pair = [at_start(posterior_of(model.with_data(data)._problem)) for data in (gappy, complete)]
        costs[f"{periods} periods"] = ratio_of_times(*pair)
    print("Smets-Wouters, 7 shocks, with one series missing every seventh period, against the complete sample")
    print(pd.Series(costs).round(2).to_string())
    return [Row("A sample with regular gaps, against a complete one: the worse length", max(costs.values()), 2, 1.2)]
