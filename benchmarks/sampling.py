"""Whole draws, effective draws and threads."""

import os
import subprocess
import sys
import time
import warnings
from pathlib import Path

import numpy as np
from cases import prepared
from scipy.io import savemat
from timing import ROUNDS, Row, adopt_orphans, offspring_seconds, one_core

from likelihood import paired_times
from partialinfo.errors import PartialInfoWarning
from partialinfo.estimate.parallel.opening import open_workers
from partialinfo.estimate.procedure import Plan, fit_mode
from partialinfo.estimate.samplers.metropolis_setup import MIXTURE, MetropolisSettings
from partialinfo.estimate.sampling import Origin, sample_chains
from partialinfo.estimate.summary import summarise
from partialinfo.workflow.estimation import Estimation, target_of
from partialinfo.workflow.estimation_options import EstimationOptions

WALK = (
    "mh_replic=%d, mh_nblocks=1, mh_jscale=0.02, mode_file=walk_start, "
    "posterior_sampling_method='random_walk_metropolis_hastings', mode_compute=0"
)
SHORT_AND_LONG = ((100, 4_000), (700, 64_000))
"""The draws of stock Dynare and ours. The difference of the two runs leaves out the start-up."""
DRAWS = 100_000
"""Of each sampler whose effective draws are counted, in two chains."""


def cpu_seconds(process: subprocess.Popen[bytes], log: Path) -> float:
    _, status, usage = os.wait4(process.pid, 0)
    if status or "acceptance" not in log.read_text().lower():  # Dynare may skip the chain and say nothing
        raise SystemExit(log.read_text())
    return usage.ru_utime + usage.ru_stime


def draw_rows(scratch: Path) -> list[Row]:
    case, folder, model = prepared("8 shocks", scratch)
    target = target_of(model._problem)
    savemat(folder / "walk_start.mat", {"xparam1": target.start[:, None], "hh": np.diag(target.spread**-2)})
    commands = {
        "stock": ["octave-cli", "--no-history", "--quiet", "--eval", "dynare stock_walk nointeractive nograph"],
        "ours": [sys.executable, "-m", "partialinfo", "run", "ours_walk.mod", "nograph"],
    }
    adopt_orphans()
    seconds = []
    for lengths in SHORT_AND_LONG:
        running = []
        before = offspring_seconds()
        for side, text, draws in zip(commands, (case.stock, case.ours), lengths, strict=True):
            # Dynare does not take a mode file together with use_calibration.
            walk = text.replace("mode_compute=0", WALK % draws).replace(
                "estimated_params_init(use_calibration);\nend;", ""
            )
            (folder / f"{side}_walk.mod").write_text(walk)
            log = folder / f"{side}.txt"
            with one_core(), log.open("w") as output:
                running.append((subprocess.Popen(commands[side], cwd=folder, stdout=output, stderr=output), log))
        stock_seconds, _ = (cpu_seconds(*each) for each in running)
        seconds.append([stock_seconds, offspring_seconds() - before - stock_seconds])
    stock, ours = np.diff(seconds, axis=0)[0] / np.diff(SHORT_AND_LONG, axis=0)[0]
    print(f"One more random-walk draw in a whole run of {case.name}, with its share of the diagnostics")
    print(f"Stock Dynare {stock * 1e3:.1f} ms, partialinfo run {ours * 1e3:.3f} ms")
    return [Row("A whole random-walk draw through partialinfo run, 8 shocks", stock / ours, 75, 120)]


def effective_rows(scratch: Path) -> list[Row]:
    ready = prepared("7 shocks", scratch)
    target = target_of(ready.model._problem)
    with warnings.catch_warnings(action="ignore", category=PartialInfoWarning):
        fit = fit_mode(target, Plan(), str)
        with open_workers(target.density, None, None) as workers:
            settings = MetropolisSettings(DRAWS // 2, tune=True, tuning_draws=2000, scale=0.35)
            origin = Origin(fit.values, fit.curvature.covariance)
            chains = sample_chains(
                workers, origin, target.coordinates, settings, target.store_at(scratch / "w.nc"), str
            )
        # It starts at the mode, so all its draws can serve to measure what half of them are worth.
        walk = summarise(chains, 0.0).effective_draws.min() / 2
        stock = float(np.median(paired_times(ready, 5)[0]))
        start = time.process_time()
        plan = Plan(sampler=MetropolisSettings(DRAWS // 2, method=MIXTURE))
        estimation = Estimation(ready.model._problem, EstimationOptions(plan), str)
        estimation.find_mode(scratch / "m.nc")
        found = estimation.sample(scratch / "m.nc").summary.effective_draws.min()
        seconds = time.process_time() - start
    ours = found / seconds
    theirs = walk / (DRAWS * stock)
    print(f"Effective draws of the worst parameter of {ready.case.name}, with half of each chain dropped")
    print(f"Tuned random walk: {walk:.0f} from {DRAWS} draws, or {theirs:.3f} a second at stock Dynare's speed")
    print(f"Default sampler: {found:.0f} in {seconds:.0f} CPU seconds with search and warm-up, or {ours:.1f} a second")
    return [Row("Effective draws a second, 7 shocks, against stock's tuned random walk", ours / theirs, 200, 500)]


def thread_rows(scratch: Path) -> list[Row]:
    target = target_of(prepared("demo", scratch).model._problem)
    origin = Origin(target.start, np.diag(target.spread**2))
    draws = target.start + 0.05 * target.spread * np.random.default_rng(0).normal(size=(2, 8000, len(target.start)))

    def wall_seconds(count: int) -> tuple[float, float]:
        with open_workers(target.density, count, None) as workers:
            start = time.perf_counter()
            settings = MetropolisSettings(12_000, scale=0.05)
            sample_chains(workers, origin, target.coordinates, settings, target.store_at(scratch / "t.nc"), str)
            middle = time.perf_counter()
            workers.map(lambda _, part: target.density.batch(part), list(draws))
            return middle - start, time.perf_counter() - middle

    with warnings.catch_warnings(action="ignore", category=PartialInfoWarning):
        chains, batches = np.median([np.divide(wall_seconds(1), wall_seconds(2)) for _ in range(ROUNDS)], axis=0)
    print(f"Two threads against one on the demo's model, in wall time: chains {chains:.2f}, batches {batches:.2f}")
    return [
        Row("Two threads against one, two batches of draws on the demo's model", batches, 1.8, 2),
        Row("Two threads against one, two random walks on the demo's model", chains, 1.8, 2),
    ]
