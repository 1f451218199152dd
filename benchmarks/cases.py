"""The models of the benchmark, on simulated data of the papers' length."""

import subprocess
import sys
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import pandas as pd

import partialinfo

EXAMPLES = Path(__file__).resolve().parent.parent / "examples"
COMMAND = "estimation(%sdatafile=sample, presample=4, mode_compute=0, nograph);"


class Case(NamedTuple):
    name: str
    stock: str
    ours: str
    centre: dict[str, float] | None = None
    """Where to time ours, with draws around it, if the cost depends on the distance from the starting values."""

    def export(self, folder: Path) -> Path:
        (folder / "ours.mod").write_text(self.ours)
        subprocess.run(
            [sys.executable, "-m", "partialinfo", "export", folder / "ours.mod"], check=True, capture_output=True
        )
        return folder / "ours.h5"


def write_sample(model: str, periods: int, folder: Path, *, perfect: bool = False) -> None:
    (folder / "simulated.mod").write_text(model)
    loaded = partialinfo.load(folder / "simulated.mod")
    data = (loaded.with_information("all") if perfect else loaded).solve().simulate(periods + 100, seed=1)[100:]
    (folder / "sample.m").write_text("".join(f"{name} = {data[name].tolist()}';\n" for name in loaded.observed))


def imperfect(name: str, model: str, periods: int, folder: Path) -> Case:
    write_sample(model, periods, folder)
    return Case(name, model + COMMAND % "", model + COMMAND % "partial_information, ")


def learning(folder: Path) -> Case:
    model = (EXAMPLES / "slobodyan_wouters" / "slobodyan_wouters.inc").read_text()
    write_sample(model, 176, folder, perfect=True)
    ours = model + "options_.learning.rho = 'ro';\n" + COMMAND % "lik_init=2, kalman_algo=603, "
    return Case("Slobodyan-Wouters, AR(2) learning", model + COMMAND % "lik_init=2, ", ours)


def groups(folder: Path) -> Case:
    model = (EXAMPLES / "groups" / "three_groups.inc").read_text()
    data = pd.read_csv(EXAMPLES / "groups" / "three_groups_simulated.csv")
    (folder / "sample.m").write_text("".join(f"{name} = {data[name].tolist()}';\n" for name in data))
    (folder / "calibrated.mod").write_text(model + "stoch_simul(order=1);")
    truth = dict(partialinfo.load(folder / "calibrated.mod").parameters)
    ours = model + "options_.usePartInfo = 1;\n" + COMMAND % ""
    return Case("New Keynesian, three groups", model + COMMAND % "", ours, truth)


def smets_wouters(shocks: int) -> str:
    return f"@#define shocks = {shocks}\n" + (EXAMPLES / "smets_wouters" / "smets_wouters.inc").read_text()


def makers() -> dict[str, Callable[[Path], Case]]:
    small = (EXAMPLES / "new_keynesian" / "new_keynesian.inc").read_text()
    large = {
        f"{count} shocks": partial(imperfect, f"Smets-Wouters, {count} shocks", smets_wouters(count), 160)
        for count in (7, 8, 13)
    }
    return {**large, "demo": partial(imperfect, "New Keynesian", small, 98), "learning": learning, "groups": groups}


class Prepared(NamedTuple):
    case: Case
    folder: Path
    model: partialinfo.Model


@cache
def prepared(key: str, scratch: Path) -> Prepared:
    """Simulate the data of a case and export it, once."""
    folder = scratch / key.replace(" ", "_")
    folder.mkdir()
    case = makers()[key](folder)
    return Prepared(case, folder, partialinfo.load(case.export(folder)))
