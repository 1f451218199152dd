"""Every example runs to its report, and none of its figures is unexplained."""

from importlib import import_module

import pytest

from partialinfo.replicate.catalogue import EXAMPLES
from partialinfo.replicate.findings import DIFFERS, MATCHES, UNEXPLAINED
from partialinfo.replicate.job import Job
from partialinfo.replicate.report import Outcome, write_report
from partialinfo.replicate.tables import write_tables
from partialinfo.replicate.workspace import Workspace
from support.dynare import paper_data

pytestmark = [
    pytest.mark.octave,
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore::partialinfo.errors.PartialInfoWarning"),
]

# The numbers of figures that match, and that differ in a known way. test_replicate_command.py runs the other two.
COUNTS = {
    "example1": (19, 1),
    "example2": (20, 4),
    "example3": (83, 27),
    "example4": (7, 7),
    "example5": (32, 0),
    "example6": (6, 20),
    "example7": (42, 21),
    "appendix-a3": (6, 0),
    "slobodyan-wouters": (44, 0),
    "woodford": (4, 0),
    "timing": (11, 0),
    "three-groups": (21, 0),
}
RUN_FROM_THE_SHELL = ("ireland", "limited-participation")
CUT_SHORT = ("example4", "example6", "slobodyan-wouters")


class ShortWorkspace(Workspace):
    """Searches stop after one iteration from one start, and chains after 200 draws."""

    def draws(self, short, full):
        return min(short, 200)

    def model_file(self, case, name):
        path = super().model_file(case, name)
        text = path.read_text().replace("optim=('MaxIter', @{iterations}), ", "")
        text = text.replace("estimation(datafile", "estimation(optim=('MaxIter', 1), datafile")
        path.write_text(text.replace("mode_starts = 4", "mode_starts = 1"))
        return path


@pytest.mark.parametrize(
    "example", [each for each in EXAMPLES if each.name not in RUN_FROM_THE_SHELL], ids=lambda example: example.name
)
def test_an_example_gives_its_figures(tmp_path, example):
    job = Job(example, tmp_path, example.dataset and paper_data(example.dataset.csv), False)
    work = ShortWorkspace(job) if example.name in CUT_SHORT else Workspace(job)
    getattr(import_module(f"partialinfo.replicate.papers.{example.folder}"), example.function)(work)

    figures = [each for group in work.findings.groups for each in group.comparisons]
    assert [each for each in figures if each.verdict == UNEXPLAINED] == []
    job.save(work.findings, job.key)
    write_tables(job.stored(), tmp_path / "tables")
    write_report([Outcome(job, job.stored(), "")], tmp_path / "report.html")
    assert (tmp_path / "report.html").read_text().count("<tr><td>") > len(figures)
    counts = work.findings.counts()
    assert (counts[MATCHES], counts[DIFFERS]) == COUNTS[example.name]
