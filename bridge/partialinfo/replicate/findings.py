"""What an example found: published figures beside ours, tables and charts. All of it fits in JSON."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any, NamedTuple, TypeAlias

MATCHES = "matches"
DIFFERS = "differs"
NOT_COMPARABLE = "not comparable"
UNEXPLAINED = "UNEXPLAINED"
VERDICTS = (MATCHES, DIFFERS, NOT_COMPARABLE, UNEXPLAINED)
PAPER = "Paper"
INDEPENDENT = "Independent implementation"
FROM_PAPERS = "printed in the papers"
FROM_ELSEWHERE = "from other references"
_REMEDY = "Check the data file and the example's log."

Cell: TypeAlias = str | float | None
"""None stands for a number that is not finite."""


def cell(value: Any) -> Cell:
    """Return `value` as JSON can hold it: text as it is, a finite number as a float, and any other as None."""
    if isinstance(value, str):
        return value
    return float(value) if math.isfinite(value) else None


class KnownDifference(NamedTuple):
    """Why our figure is not the published one, and what ours is instead."""

    reason: str
    ours: str
    """Written like the published figure: a number, several with spaces between them, or "yes" or "no"."""

    def each(self) -> list["KnownDifference"]:
        """Return one known difference for each of the figures in `ours`."""
        return [KnownDifference(self.reason, figure) for figure in self.ours.split()]


class _Judgement(NamedTuple):
    verdict: str
    reason: str


def _judged(agrees: bool, differs: KnownDifference | None) -> _Judgement:
    if agrees:
        return _Judgement(MATCHES, "")
    if differs:
        return _Judgement(DIFFERS, differs.reason)
    return _Judgement(UNEXPLAINED, f"This figure should match. {_REMEDY}")


def _moved(differs: KnownDifference) -> _Judgement:
    """This holds even if ours has moved onto the published figure, since the reason says that it cannot be there."""
    return _Judgement(UNEXPLAINED, f"Ours should be {differs.ours}, which is known to differ. {_REMEDY}")


def _yes_or_no(holds: bool) -> str:
    return "yes" if holds else "no"


@dataclass(frozen=True)
class Comparison:
    """One published figure beside ours, with the criterion that was applied, its verdict, and the reason."""

    label: str
    published: str
    """As its source prints it."""
    ours: Cell
    criterion: str
    verdict: str
    reason: str


@dataclass
class ComparisonGroup:
    """A table of figures from one source. If `incomparable` is set, it says why ours cannot be held to them."""

    title: str
    source: str = PAPER
    incomparable: str = ""
    note: str = ""
    comparisons: list[Comparison] = field(default_factory=list)

    def number(
        self, label: str, published: str, ours: float, *, within: float = 0, differs: KnownDifference | None = None
    ) -> None:
        """Add the figure `label`. `ours` must round to the `published` one, or lie `within` that distance of it.

        With `differs`, ours must meet the same criterion against our own known value instead.
        """
        tolerance = max(rounding_of(published), within if math.isfinite(within) else 0)
        criterion = f"± {tolerance:.2g}" if tolerance else "same"
        if differs and not abs(ours - float(differs.ours)) <= max(tolerance, rounding_of(differs.ours)):
            judgement = _moved(differs)
        else:
            judgement = _judged(abs(ours - float(published)) <= tolerance, differs)
        self._add(label, published, cell(ours), criterion, judgement)

    def numbers(
        self,
        labels: Iterable[str],
        published: str,
        ours: Iterable[float],
        *,
        within: float = 0,
        differs: KnownDifference | None = None,
    ) -> None:
        """Add a figure for each of `labels`, with its value in `ours`. `published` holds theirs with spaces between.

        `within` and `differs` are as in `number`, and `differs` holds a value for each figure.
        """
        figures = published.split()
        known = differs.each() if differs else [None] * len(figures)
        for label, theirs, value, difference in zip(labels, figures, ours, known, strict=True):
            self.number(label, theirs, value, within=within, differs=difference)

    def at_least(self, label: str, published: str, ours: float) -> None:
        """Add the figure `label`, which matches if `ours` is no lower than the `published` one."""
        self._add(label, published, cell(ours), "at least", _judged(ours >= float(published), None))

    def claim(self, label: str, published: bool, ours: bool | None, *, differs: KnownDifference | None = None) -> None:
        """Add the statement `label`, with the `published` answer and `ours`, which is None if it was not decided.

        With `differs`, ours must be our own known answer instead.
        """
        theirs = _yes_or_no(published)
        found = None if ours is None else _yes_or_no(ours)
        judgement = _moved(differs) if differs and found != differs.ours else _judged(found == theirs, differs)
        self._add(label, theirs, found, "same", judgement)

    def _add(self, label: str, published: str, ours: Cell, criterion: str, judgement: _Judgement) -> None:
        if self.incomparable:
            criterion = ""
            judgement = _Judgement(NOT_COMPARABLE, self.incomparable)
        self.comparisons.append(Comparison(label, published, ours, criterion, *judgement))


@dataclass(frozen=True)
class ReportTable:
    """A table of our own results, with a list of cells for each row."""

    title: str
    columns: list[str]
    rows: list[list[Cell]]
    note: str = ""


@dataclass(frozen=True)
class Chart:
    """A figure of the report."""

    title: str
    png: str
    """In base 64."""


@dataclass
class Findings:
    """All that one example found. The example fills it in, and the report shows it."""

    summary: list[str] = field(default_factory=list)
    """Lines for the screen."""
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    groups: list[ComparisonGroup] = field(default_factory=list)
    tables: list[ReportTable] = field(default_factory=list)
    charts: list[Chart] = field(default_factory=list)
    seconds: float = 0.0

    def group(self, title: str, source: str = PAPER, *, incomparable: str = "", note: str = "") -> ComparisonGroup:
        """Start and return a table of figures that `source` has published, with this `title` and `note`.

        `incomparable`, if given, says why ours cannot be held to them.
        """
        self.groups.append(ComparisonGroup(title, source, incomparable, note))
        return self.groups[-1]

    def table(self, title: str, columns: Sequence[str], rows: Iterable[Iterable[Any]], note: str = "") -> None:
        """Add a table of our own with this `title`, `columns` and `rows`, and a `note` to go with it."""
        self.tables.append(ReportTable(title, list(columns), [[cell(value) for value in row] for row in rows], note))

    def counts(self) -> Counter[str]:
        """Return the number of figures with each verdict."""
        return Counter(each.verdict for group in self.groups for each in group.comparisons)

    def counts_by_source(self) -> dict[str, Counter[str]]:
        """Return the `counts` of the figures that a paper prints, and apart from them those of all other references."""
        printed = Findings(groups=[group for group in self.groups if group.source == PAPER]).counts()
        return {FROM_PAPERS: printed, FROM_ELSEWHERE: self.counts() - printed}

    @classmethod
    def from_json(cls, content: dict[str, Any]) -> "Findings":
        """Rebuild the findings from `content`, the dictionary that `dataclasses.asdict` made of them."""
        groups = [
            ComparisonGroup(**group | {"comparisons": [Comparison(**each) for each in group["comparisons"]]})
            for group in content["groups"]
        ]
        tables = [ReportTable(**each) for each in content["tables"]]
        charts = [Chart(**each) for each in content["charts"]]
        return replace(cls(**content), groups=groups, tables=tables, charts=charts)


def totals_by_source(found: Sequence[Findings]) -> dict[str, Counter[str]]:
    """Return the sum of `counts_by_source` over the examples `found`."""
    return Findings(groups=[group for findings in found for group in findings.groups]).counts_by_source()


def decimals_of(published: str) -> int:
    """Return the number of decimals in the figure `published`."""
    return -int(Decimal(published).as_tuple().exponent)


def rounding_of(published: str) -> float:
    """Return half a unit of the last decimal of `published`. A whole number, such as a rank, is exact."""
    return 0.5 * 10.0 ** -decimals_of(published) if "." in published else 0.0


def shown(value: Cell, beside: str = "") -> str:
    """Return `value` as text. `beside` a published number it gets one more decimal than that has, and at least four."""
    if value is None:
        return "not available"
    if isinstance(value, str):
        return value
    if not beside:
        return f"{value:z.7g}"
    whole = value.is_integer() and not decimals_of(beside)
    return f"{value:z.{0 if whole else max(decimals_of(beside) + 1, 4)}f}"
