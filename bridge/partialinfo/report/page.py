"""Putting the report together, and writing it."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from partialinfo import __version__
from partialinfo.api.parameter_sheets import weighty_modes
from partialinfo.errors import PartialInfoError
from partialinfo.files import replacing
from partialinfo.model.names import listing, positions
from partialinfo.pages import filled_page
from partialinfo.report import chapters
from partialinfo.report.evidence import Preference, preference
from partialinfo.report.information import Account, account_of
from partialinfo.report.runs import ReportedRun, open_runs
from partialinfo.terminal import Progress

USUAL_VARIABLES = 8
MOST_VARIABLES = 24


class RunSummary(NamedTuple):
    """One run's part of the answer."""

    label: str
    about: str
    account: Account
    modes: str


class Answer(NamedTuple):
    """What the report opens with."""

    preference: Preference
    runs: Sequence[RunSummary]
    warnings: Sequence[str]

    def lines(self) -> list[str]:
        """Return the gist, for a terminal."""
        lines = [f"{run.label}: {run.account.who} {run.account.lead}".strip() for run in self.runs]
        if self.preference.compares:
            lines += [self.preference.headline, *self.preference.details[:2]]
        return lines + [f"Warning: {text}" for text in self.warnings]


def write_report(
    paths: Sequence[Path], out: Path, variables: Sequence[str] | None, progress: Callable[[str], None]
) -> Answer:
    """Write the report on the runs of `paths` to `out`, and return what it opens with.

    The figures show the `variables`, or by default those that the runs list. `progress` gets a line for each step.
    """
    if out.suffix.lower() not in (".html", ".htm") or out.is_dir():
        raise PartialInfoError(
            f"The report is a web page, which {out} cannot hold. Give a file name that ends in .html."
        )
    runs = open_runs(paths)
    shown, left_out = _variables(runs, variables)
    entries = {run.label: run.entry for run in runs if run.entry}
    preferred = preference(entries, [run.label for run in runs if not run.entry])
    progress(Progress("Drawing the responses", 0.0))
    summaries = [RunSummary(run.label, _about(run), account_of(run, shown), _about_modes(run)) for run in runs]
    parts = [chapters.evidence_chapter(runs, preferred.ranking), chapters.responses_chapter(runs, shown)]
    progress(Progress("Drawing the parameters", 0.3))
    parts.append(chapters.parameters_chapter(runs))
    for done, (run, summary) in enumerate(zip(runs, summaries, strict=True)):
        progress(Progress(f"Drawing the figures of {run.label}", 0.5 + 0.5 * done / len(runs)))
        title = f"More on “{run.label}”" if len(runs) > 1 else "More on this run"
        parts.append(chapters.run_chapter(run, summary.account, shown, title))
    warnings = [f"{run.label}: {text}" if len(runs) > 1 else text for run in runs for text in run.warnings]
    answer = Answer(preferred, summaries, [*warnings, *preferred.warnings])
    page = filled_page(
        Path(__file__).with_suffix(".html"),
        answer=answer,
        chapters=[chapter for chapter in parts if chapter.blocks],
        left_out=listing(left_out),
        version=__version__,
    )
    with replacing(out) as scratch:
        scratch.write_text(page, encoding="utf-8", errors="replace")
    return answer


def _variables(runs: Sequence[ReportedRun], asked: Sequence[str] | None) -> tuple[list[str], list[str]]:
    """Those to show, and those that the default had to leave out."""
    known: list[str] = []
    wanted: list[str] = []
    for run in runs:
        if run.simulation:
            known += run.simulation.variables
            wanted += run.simulation.variables
        if estimate := run.modelled:
            with run.attempting("everything that needs the model"):
                model = estimate.model
                listed = [
                    name for name in (run.estimation.variables if run.estimation else ()) if name in model.declared
                ]
                known += model.declared
                wanted += listed if 0 < len(listed) < len(model.declared) else [*model.observed, *model.declared]
    if asked is None:
        wanted = list(dict.fromkeys(wanted))
        return wanted[:USUAL_VARIABLES], wanted[USUAL_VARIABLES:]
    if not 1 <= len(asked) <= MOST_VARIABLES:
        raise PartialInfoError(f"A report shows 1 to {MOST_VARIABLES} variables, not {len(asked)}.")
    positions(asked, list(dict.fromkeys(known)), "variable of these runs")
    return list(asked), []


def _about(run: ReportedRun) -> str:
    if run.simulation:
        return f"The last stoch_simul of {run.file}."
    if run.estimate is None:
        return f"The last estimation of {run.file}, as far as Dynare's results file holds it."
    method = "at the posterior mode only" if run.estimate.bayesian else "by maximum likelihood"
    if "mean" in run.estimate.table:
        method = "with draws from the posterior"
    data = ""
    if estimate := run.modelled:
        with run.attempting("everything that needs the model"):
            data = f" {estimate.model._about_data()}."
    return f"Estimated in {run.file}, {method}.{data}"


def _about_modes(run: ReportedRun) -> str:
    if run.estimate is None or len(modes := weighty_modes(run.estimate)) < 2:
        return ""
    shares = ", ".join(f"{share:.0%}" for share in modes.iloc[:, 1])
    return (
        f"The posterior has several modes, which hold about {shares} of it. A result “at the mode” concerns only one."
    )
