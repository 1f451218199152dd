"""The report: one HTML file that needs no other."""

from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

from partialinfo.files import replacing
from partialinfo.pages import filled_page
from partialinfo.replicate.findings import VERDICTS, Findings, shown, totals_by_source
from partialinfo.replicate.job import Job
from partialinfo.replicate.tables import numbered_reasons


class Outcome(NamedTuple):
    """How one job ended: with its findings, or with a failure."""

    job: Job
    findings: Findings | None
    failure: str
    """Why there are no findings."""


def write_report(outcomes: Sequence[Outcome], path: Path) -> None:
    """Write the report of these `outcomes` to `path`."""
    page = filled_page(
        Path(__file__).with_suffix(".html"),
        outcomes=outcomes,
        verdicts=VERDICTS,
        totals=totals_by_source([each.findings for each in outcomes if each.findings]),
        version=version("partialinfo"),
        shown=shown,
        numbered_reasons=numbered_reasons,
    )
    with replacing(path) as scratch:
        scratch.write_text(page, encoding="utf-8")
