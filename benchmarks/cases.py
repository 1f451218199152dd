"""The models of the benchmark, on simulated data of the papers' length."""

import subprocess
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import learning
import partialinfo

EXAMPLES = Path(__file__).resolve().parent.parent / "examples"


class Case(NamedTuple):
    name: str
    stock: str
    ours: str
    target: float

    def export(self, folder: Path) -> Path:
        (folder / "ours.mod").write_text(self.ours)
        subprocess.run(
            [sys.executable, "-m", "partialinfo", "export", folder / "ours.mod"], check=True, capture_output=True
        )
        return folder / "ours.h5"


def simulated(name: str, model: str, periods: int, target: float, folder: Path) -> Case:
    (folder / "simulated.mod").write_text(model)
    loaded = partialinfo.load(folder / "simulated.mod")
    data = loaded.solve().simulate(periods + 100, seed=1)[100:]
    (folder / "sample.m").write_text("".join(f"{name} = {data[name].tolist()}';\n" for name in loaded.observed))
    command = "estimation(%sdatafile=sample, presample=4, mode_compute=0, nograph);"
    return Case(name, model + command % "", model + command % "partial_information, ", target)


def cases() -> list[Callable[[Path], Case]]:
    large = (EXAMPLES / "smets_wouters" / "smets_wouters.inc").read_text()
    small = (EXAMPLES / "new_keynesian" / "new_keynesian.inc").read_text()
    return [
        *(
            partial(simulated, f"Smets-Wouters, {count} shocks", f"@#define shocks = {count}\n{large}", 160, target)
            for count, target in ((7, 50), (8, 30), (13, 30))
        ),
        partial(simulated, "New Keynesian", small, 98, 50),
        lambda folder: Case(*learning.case(folder), 2),
    ]
