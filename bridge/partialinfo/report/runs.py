"""Opening the runs that a report is about."""

import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from partialinfo.api.comparison import Entry, entry_of
from partialinfo.api.estimates import Estimate
from partialinfo.dynare.read.record import StoredEstimation, StoredSimulation, read_record, saved_since
from partialinfo.dynare.read.results import estimate_of_run, results_file
from partialinfo.errors import PartialInfoError, PartialInfoWarning

MOST_RUNS = 8
_USUAL_PERIODS = 40
_MOST_PERIODS = 200


@dataclass(eq=False)
class ReportedRun:
    """An estimation or a stoch_simul. It has an `estimate`, or else what Dynare's results file holds."""

    label: str
    file: str
    estimate: Estimate | None = None
    estimation: StoredEstimation | None = None
    simulation: StoredSimulation | None = None
    entry: Entry | None = None
    """What a comparison needs, if it was estimated."""
    long_names: Mapping[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    @property
    def modelled(self) -> Estimate | None:
        """The estimate, if its model can be solved again."""
        return self.estimate if self.estimate and self.estimate.has_model else None

    @property
    def periods(self) -> int:
        """The length of the responses of an estimate."""
        return min(self.estimation.periods if self.estimation else 0, _MOST_PERIODS) or _USUAL_PERIODS

    def named(self, name: str) -> str:
        """Return a variable's or a shock's `name`, after its long name if it has one."""
        return with_long_name(name, self.long_names)

    def warn(self, *messages: str) -> None:
        """Keep each of `messages` once."""
        self.warnings += [message for message in dict.fromkeys(messages) if message not in self.warnings]

    @contextmanager
    def attempting(self, what: str) -> Iterator[None]:
        """Keep the block's warnings. If it fails, say that `what` is missing and why, so that the report goes on."""
        with warnings.catch_warnings(record=True, action="always", category=PartialInfoWarning) as caught:
            try:
                yield
            except PartialInfoError as error:
                if not any(str(error) in earlier for earlier in self.warnings):
                    self.warn(f"The report lacks {what}, and whatever else fails for the same reason. {error}")
        self.warn(*(str(each.message) for each in caught if issubclass(each.category, PartialInfoWarning)))


def with_long_name(name: str, long_names: Mapping[str, str]) -> str:
    """Return `name`, after its entry in `long_names` if it has one."""
    return f"{long_names[name]} ({name})" if name in long_names else name


def open_runs(paths: Sequence[Path]) -> list[ReportedRun]:
    """Return the runs of `paths`, which are .mod files, Dynare's results files or saved estimates."""
    distinct = list({path.resolve(): path for path in paths}.values())
    if not 1 <= len(distinct) <= MOST_RUNS:
        raise PartialInfoError(f"A report covers 1 to {MOST_RUNS} files, not {len(distinct)}. Write several reports.")
    return [run for path, label in zip(distinct, _labels(distinct), strict=True) for run in _opened(path, label)]


def _labels(paths: Sequence[Path]) -> list[str]:
    """The shortest kind of name that tells the files apart."""
    common = os.path.commonpath([path.resolve().parent for path in paths]) if len(paths) > 1 else ""
    stems = [path.stem.removesuffix("_results") for path in paths]
    if len(set(stems)) == len(paths):
        return stems
    return [path.resolve().relative_to(common).as_posix() for path in paths]


def _opened(path: Path, label: str) -> list[ReportedRun]:
    if not path.suffix and path.with_suffix(".mod").is_file():
        path = path.with_suffix(".mod")
    if not path.is_file():
        raise PartialInfoError(f"There is no file {path}. Check the name and the folder.")
    kind = path.suffix.lower()
    if kind == ".json":
        return [_estimated(ReportedRun(label, path.name), path)]
    if kind not in (".mod", ".dyn", ".mat"):
        raise PartialInfoError(f"{path} holds no results. Give a .mod file that has been run, or a .json estimate.")
    results = path if kind == ".mat" else results_file(path)
    if not results.is_file():
        saved = path.with_name(f"{path.stem}_estimate.json")
        other = f" Or give {saved}, which `partialinfo estimate` wrote." if saved.is_file() else ""
        raise PartialInfoError(f"{path} has not been run yet. Run it first: partialinfo run {path}.{other}")
    record = read_record(results)
    if not (record.estimation or record.simulation):
        raise PartialInfoError(f"The last run of {path} had no stoch_simul and no estimation. Add one, and run it.")

    def new_run(suffix: str) -> ReportedRun:
        run = ReportedRun(label + suffix, path.name, long_names=record.long_names)
        run.warn(*record.warnings)
        return run

    if record.estimation and record.estimation.information.kind != "dynare" and (file := _estimate_file(path)):
        run = _estimated(new_run(""), file)
        run.estimation = record.estimation
        return [run]
    runs = []
    if record.estimation:
        run = new_run(" (estimation)" if record.simulation else "")
        run.estimation = record.estimation
        run.entry = entry_of(results)
        run.warn(*run.entry.contender.doubts)
        runs.append(run)
    if record.simulation:
        run = new_run(" (stoch_simul)" if record.estimation else "")
        run.simulation = record.simulation
        run.warn(*saved_since(_model_of(path), results))
        runs.append(run)
    return runs


def _model_of(path: Path) -> Path:
    """The .mod file that `path` is, or whose results it holds."""
    if path.suffix.lower() != ".mat":
        return path
    return path.absolute().parent.parent.parent / f"{path.stem.removesuffix('_results')}.mod"


def _estimate_file(path: Path) -> Path | None:
    try:
        return estimate_of_run(path)
    except PartialInfoError:  # Earlier releases kept none.
        return None


def _estimated(run: ReportedRun, file: Path) -> ReportedRun:
    run.estimate = estimate = Estimate.open(file)
    run.entry = entry_of(file)
    run.warn(*run.entry.contender.doubts)
    with run.attempting("everything that needs the model"):
        run.long_names = estimate.model.long_names
    if "mean" in estimate.table:
        with run.attempting("everything that needs the draws"):
            estimate.burn_in  # noqa: B018  It says why there are none.
    return run
