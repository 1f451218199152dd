"""The command `partialinfo replicate`."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path

from partialinfo.errors import PartialInfoError, describe_error
from partialinfo.files import exclusive
from partialinfo.replicate.catalogue import select
from partialinfo.replicate.findings import UNEXPLAINED, VERDICTS, Findings, shown, totals_by_source
from partialinfo.replicate.job import Job
from partialinfo.replicate.report import Outcome, write_report
from partialinfo.replicate.scheduler import run_jobs
from partialinfo.replicate.tables import write_tables


def replicate(
    names: Sequence[str] = (),
    data_dir: str | os.PathLike[str] | None = None,
    out: str | os.PathLike[str] = "replication",
    full: bool = False,
    show: Callable[[str], None] = print,
) -> int:
    """Run the examples with these `names`, or all, and write report.html in the folder `out`.

    `data_dir` holds the papers' data; without it, bundled stand-ins are used. `full` selects the papers' numbers of
    draws, and `show` receives each line of output. The result is the exit status: 1 if an example failed or a
    figure is unexplained, and otherwise 0.
    """
    examples = select([names] if isinstance(names, str) else names)
    out = Path(out).absolute()
    data_folder = None if data_dir is None else Path(data_dir).absolute()
    if data_folder and not data_folder.is_dir():
        raise PartialInfoError(f"There is no folder {data_folder}. Correct --data-dir, or leave it out.")
    jobs = [
        Job(each, out / each.name, each.dataset.find(data_folder) if each.dataset else None, full) for each in examples
    ]
    with exclusive(out / ".replicate.lock", f"the folder {out}"):
        outcomes = _complete(jobs, show)
        for outcome in outcomes:
            if outcome.findings:
                write_tables(outcome.findings, outcome.job.folder / "tables")
        write_report(outcomes, out / "report.html")
    for outcome in outcomes:
        show(f"\n{outcome.job.example.name}: {outcome.job.example.title}")
        for line in _summary(outcome.findings) if outcome.findings else _failure(outcome):
            show(f"  {line}")
    found = [each.findings for each in outcomes if each.findings]
    if len(found) > 1:
        show(f"\nAll {len(found)} examples that finished")
        for line in _count_lines(found):
            show(f"  {line}")
    faulty = [each.job.example.name for each in outcomes if not each.findings or each.findings.counts()[UNEXPLAINED]]
    show(f"\nThe report is {out / 'report.html'}")
    if faulty:
        show(f"Failed, or with an unexplained difference: {', '.join(faulty)}")
    return int(bool(faulty))


def _complete(jobs: Sequence[Job], show: Callable[[str], None]) -> list[Outcome]:
    pending = []
    failures = {}
    for job in jobs:
        name = job.example.name
        dataset = job.example.dataset
        if dataset and not job.data_file:
            show(f"{name}: without {dataset.csv} or {dataset.original} it uses bundled data, and is not comparable")
        try:
            if job.stored():
                show(f"{name}: already finished with these inputs")
            else:
                job.clear()
                pending.append(job)
        except (PartialInfoError, OSError) as error:
            failures[name] = describe_error(error)
    failures |= run_jobs(pending, show)
    return [_outcome(job, failures.get(job.example.name)) for job in jobs]


def _outcome(job: Job, failure: str | None) -> Outcome:
    if failure is not None:
        return Outcome(job, None, failure)
    if findings := job.stored():
        return Outcome(job, findings, "")
    return Outcome(job, None, "Its files changed while it ran. Run it again.")


def _summary(findings: Findings) -> list[str]:
    unexplained = [
        f"{UNEXPLAINED}: {group.title}: {each.label}: {shown(each.ours, each.published)} against {each.published}"
        for group in findings.groups
        for each in group.comparisons
        if each.verdict == UNEXPLAINED
    ]
    return [
        *(note for note in findings.notes if note.startswith("Data:")),
        *findings.summary,
        *(f"Warning: {warning}" for warning in findings.warnings),
        *unexplained,
        *_count_lines([findings]),
    ]


def _count_lines(found: Sequence[Findings]) -> list[str]:
    return [
        f"Figures {source}: " + ", ".join(f"{verdict} {counts[verdict]}" for verdict in VERDICTS if counts[verdict])
        for source, counts in totals_by_source(found).items()
        if counts
    ]


def _failure(outcome: Outcome) -> list[str]:
    lines = [f"FAILED: {outcome.failure}"]
    if outcome.job.log.is_file():
        lines.append(f"The log is {outcome.job.log}")
    return lines
