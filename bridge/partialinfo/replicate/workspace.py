"""What an example works with: its data, runs of its .mod files, and its findings."""

import base64
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import pandas as pd
from scipy.io import loadmat

from partialinfo import api
from partialinfo.dynare.read.source_files import results_file
from partialinfo.dynare.transport.octave import run_dynare
from partialinfo.errors import PartialInfoError
from partialinfo.replicate.findings import Chart, Findings
from partialinfo.replicate.job import Job
from partialinfo.replicate.scheduler import STEP

Results: TypeAlias = dict[str, Any]
"""Dynare's `oo_`."""


class ExampleData(NamedTuple):
    """The series on which an example runs."""

    frame: pd.DataFrame
    file: str
    """Its name in the folder of each case."""
    incomparable: str
    """Empty for the paper's own data."""


class Workspace:
    """What the function of one example is given: the means to run its files, and the `findings` to fill in."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self.findings = Findings()
        self._inputs = job.example.files()

    def data(
        self, bundled: str, kind: str, select: Callable[[pd.DataFrame], pd.DataFrame] | None = None
    ) -> ExampleData:
        """Return the paper's data if they were given, passed through `select`.

        Otherwise return the example's file `bundled`, which the report describes as `kind`.
        """
        dataset = self.job.example.dataset
        source = self.job.data_file
        assert dataset is not None
        if source is None:
            self.findings.notes.append(f"Data: {kind}. Give --data-dir with {dataset.csv} or {dataset.original}.")
            frame = pd.read_csv(next(file for file in self._inputs if file.name == bundled))
            return ExampleData(frame, bundled, f"This run used {kind}, not the data of {dataset.owner}.")
        dates = pd.Index([str(dataset.start + row) for row in range(dataset.quarters)], name="date")
        frame = pd.DataFrame(dataset.read(source), dates, dataset.columns)
        frame = select(frame) if select else frame
        file = self.job.folder / "paper_data.csv"
        frame.to_csv(file)
        self._inputs.append(file)
        self.findings.notes.append(f"Data: those of {dataset.owner}, from {source.name}.")
        return ExampleData(frame, file.name, "")

    def draws(self, short: int, full: int) -> int:
        """Return the length of a chain or a search: `full` under --full, and otherwise `short`."""
        return full if self.job.full else short

    def model_file(self, case: str, name: str) -> Path:
        """Return the path of the file `name` in the folder `case`.

        Each case has its own copy of the example, so that all their results are kept.
        """
        folder = self.job.folder / case
        if not folder.is_dir():
            folder.mkdir()
            for file in self._inputs:
                shutil.copyfile(file, folder / file.name)
        return folder / name

    def run(self, case: str, name: str, **macros: str | float) -> Results:
        """Run the .mod file `name` in the folder `case` as a user would, with these `macros`, and return `oo_`.

        Its warnings become part of the findings. Raises PartialInfoError if it fails.
        """
        model = self.model_file(case, name)
        arguments = [*_defined(macros), "nograph"]
        print(f"{STEP}{case}\npartialinfo run {case}/{name}", *arguments)

        def log(line: str) -> None:
            print(line)
            warning = f"{case}: {line.strip().removeprefix('Warning: ')}"
            if line.startswith("Warning: ") and warning not in self.findings.warnings:
                self.findings.warnings.append(warning)

        try:
            run_dynare(model, arguments, log)
        except PartialInfoError as error:
            raise PartialInfoError(f"{case}/{name} failed. {error}") from None
        return loadmat(results_file(model), simplify_cells=True, variable_names=["oo_"])["oo_"]

    def load(self, case: str, name: str, **macros: str | float) -> api.Model:
        """Return the model of the .mod file `name` in the folder `case`, with these `macros`."""
        print(f"{STEP}{case}\nLoading {case}/{name}", *_defined(macros))
        return api.load(self.model_file(case, name), *_defined(macros))

    def chart(self, title: str, name: str, draw: Callable[[Path], object]) -> None:
        """Put a figure in the report under `title`. `draw` receives the path to write, `name` with .png."""
        file = self.job.folder / f"{name}.png"
        draw(file)
        self.findings.charts.append(Chart(title, base64.b64encode(file.read_bytes()).decode()))


def _defined(macros: dict[str, str | float]) -> list[str]:
    return [f'-D{name}="{value}"' if isinstance(value, str) else f"-D{name}={value}" for name, value in macros.items()]
