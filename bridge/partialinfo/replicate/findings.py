"""What an example found: published figures beside ours, tables and charts. All of it fits in JSON."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any, TypeAlias

MATCHES, DIFFERS, NOT_COMPARABLE, UNEXPLAINED = "matches", "differs", "not comparable", "UNEXPLAINED"
VERDICTS = (MATCHES, DIFFERS, NOT_COMPARABLE, UNEXPLAINED)
PAPER, INDEPENDENT = "Paper", "Independent implementation"

Cell: TypeAlias = str | float | None
"""None stands for a number that is not finite."""


def cell(value: Any) -> Cell:
    if isinstance(value, str):
        return value
    return float(value) if math.isfinite(value) else None


@dataclass(frozen=True)
class Comparison:
    label: str
    published: str
    """As its source prints it."""
    ours: Cell
    criterion: str
    verdict: str
    reason: str


@dataclass
class Group:
    """Figures from one source. `incomparable` says why ours cannot be held to them, if so."""

    title: str
    source: str = PAPER
    incomparable: str = ""
    note: str = ""
    comparisons: list[Comparison] = field(default_factory=list)

    def number(self, label: str, published: str, ours: float, *, within: float = 0, differs: str = "") -> None:
        """Ours must round to the published figure, or lie `within` that distance of it.

        `differs` is the reason for a known difference. Any other difference is a failure.
        """
        tolerance = max(rounding_of(published), within if math.isfinite(within) else 0)
        agrees = abs(ours - float(published)) <= tolerance
        self._add(label, published, cell(ours), f"± {tolerance:.2g}" if tolerance else "same", agrees, differs)

    def numbers(self, labels: Iterable[str], published: str, ours: Iterable[float], **options: Any) -> None:
        """`published` holds one figure for each label, with spaces between them."""
        for label, theirs, value in zip(labels, published.split(), ours, strict=True):
            self.number(label, theirs, value, **options)

    def at_least(self, label: str, published: str, ours: float) -> None:
        self._add(label, published, cell(ours), "at least", ours >= float(published), "")

    def claim(self, label: str, published: bool, ours: bool | None, *, differs: str = "") -> None:
        """None means that ours could not be decided."""
        theirs, found = ("yes" if holds else "no" for holds in (published, ours))
        self._add(label, theirs, None if ours is None else found, "same", ours is not None and theirs == found, differs)

    def _add(self, label: str, published: str, ours: Cell, criterion: str, agrees: bool, differs: str) -> None:
        if self.incomparable:
            criterion, verdict, reason = "", NOT_COMPARABLE, self.incomparable
        elif agrees:
            verdict, reason = MATCHES, ""
        elif differs and ours is not None:
            verdict, reason = DIFFERS, differs
        else:
            verdict, reason = UNEXPLAINED, "This figure should match. Check the data file and the example's log."
        self.comparisons.append(Comparison(label, published, ours, criterion, verdict, reason))


@dataclass(frozen=True)
class Table:
    title: str
    columns: list[str]
    rows: list[list[Cell]]
    note: str = ""


@dataclass(frozen=True)
class Chart:
    title: str
    png: str
    """In base 64."""


@dataclass
class Findings:
    summary: list[str] = field(default_factory=list)
    """Lines for the screen."""
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    groups: list[Group] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    charts: list[Chart] = field(default_factory=list)
    seconds: float = 0.0

    def group(self, title: str, source: str = PAPER, *, incomparable: str = "", note: str = "") -> Group:
        self.groups.append(Group(title, source, incomparable, note))
        return self.groups[-1]

    def table(self, title: str, columns: Sequence[str], rows: Iterable[Iterable[Any]], note: str = "") -> None:
        self.tables.append(Table(title, list(columns), [[cell(value) for value in row] for row in rows], note))

    def counts(self) -> Counter[str]:
        return Counter(each.verdict for group in self.groups for each in group.comparisons)

    @classmethod
    def from_json(cls, content: dict[str, Any]) -> "Findings":
        groups = [
            Group(**group | {"comparisons": [Comparison(**each) for each in group["comparisons"]]})
            for group in content["groups"]
        ]
        tables, charts = [Table(**each) for each in content["tables"]], [Chart(**each) for each in content["charts"]]
        return replace(cls(**content), groups=groups, tables=tables, charts=charts)


def decimals_of(published: str) -> int:
    return -int(Decimal(published).as_tuple().exponent)


def rounding_of(published: str) -> float:
    """Half a unit of the last decimal. A whole number, such as a rank, is exact."""
    return 0.5 * 10.0 ** -decimals_of(published) if "." in published else 0.0


def shown(value: Cell, beside: str = "") -> str:
    """A cell as text. Beside a published number it gets one more decimal than that has, and at least four."""
    if value is None:
        return "not available"
    if isinstance(value, str):
        return value
    if not beside:
        return f"{value:z.7g}"
    whole = value.is_integer() and not decimals_of(beside)
    return f"{value:z.{0 if whole else max(decimals_of(beside) + 1, 4)}f}"
