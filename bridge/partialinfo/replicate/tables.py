"""An example's tables as CSV and LaTeX files."""

import csv
import re
from collections.abc import Sequence
from pathlib import Path

from partialinfo.files import replacing
from partialinfo.replicate.findings import Cell, ComparisonGroup, Findings, ReportTable, shown

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.IGNORECASE)
_LATEX = str.maketrans(
    {character: f"\\{character}" for character in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": "$<$", ">": "$>$", "|": "$|$", "±": r"$\pm$", "[": "{[}", "*": "{*}"}
)


def write_tables(findings: Findings, folder: Path) -> None:
    """Write the tables of `findings` into `folder`.

    `comparisons.csv` has every published figure. The numbered files have one table of the report each.
    """
    header = ["table", "figure", "source", "published", "ours", "criterion", "verdict", "reason"]
    rows: list[list[Cell]] = [
        [group.title, each.label, group.source, each.published, each.ours, each.criterion, each.verdict, each.reason]
        for group in findings.groups
        for each in group.comparisons
    ]
    _write_csv(ReportTable("", header, rows), folder / "comparisons.csv")
    for number, table in enumerate([*map(_as_table, findings.groups), *findings.tables], 1):
        name = f"{number:02}-" + "-".join(re.findall("[a-z0-9]+", table.title.lower())[:7])
        if number > len(findings.groups):
            _write_csv(table, folder / f"{name}.csv")
        with replacing(folder / f"{name}.tex") as scratch:
            scratch.write_text(latex(table), encoding="utf-8")


def numbered_reasons(group: ComparisonGroup) -> dict[str, int]:
    """Return a number from 1 for each distinct reason in `group`, so that it is written once, under the table."""
    distinct = dict.fromkeys(each.reason for each in group.comparisons if each.reason)
    return {reason: number for number, reason in enumerate(distinct, 1)}


def _as_table(group: ComparisonGroup) -> ReportTable:
    reasons = numbered_reasons(group)
    rows: list[list[Cell]] = [
        [
            each.label,
            each.published,
            shown(each.ours, each.published),
            each.verdict + (f" ({reasons[each.reason]})" if each.reason else ""),
        ]
        for each in group.comparisons
    ]
    note = " ".join([group.note, *(f"({number}) {reason}" for reason, number in reasons.items())])
    return ReportTable(group.title, ["", group.source, "Ours", "Verdict"], rows, note.strip())


def _write_csv(table: ReportTable, path: Path) -> None:
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8-sig", newline="") as stream:
        writer = csv.writer(stream)
        writer.writerow(map(_never_a_formula, table.columns))
        writer.writerows(map(_never_a_formula, row) for row in table.rows)


def _never_a_formula(value: Cell) -> Cell:
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(value):
        return f"'{value}"
    return value


def latex(table: ReportTable) -> str:
    """Return `table` and its note as a LaTeX tabular, for a table environment. It needs the package booktabs."""

    def entry(value: Cell) -> str:
        text = shown(value)
        if not _NUMBER.fullmatch(text):
            return text.translate(_LATEX)
        return "$" + re.sub(r"e\+?(-?)0*(\d+)", r"\\times 10^{\1\2}", text) + "$"

    cells: list[Sequence[Cell]] = [table.columns, *table.rows]
    header, *rows = (" & ".join(map(entry, row)) + r" \\" for row in cells)
    lines = [f"% {table.title}", r"\begin{tabular}{l" + "r" * (len(table.columns) - 1) + "}", r"\toprule", header]
    lines += [r"\midrule", *rows, r"\bottomrule", r"\end{tabular}"]
    if table.note:
        lines.append(r"\par\smallskip{\footnotesize " + table.note.translate(_LATEX) + r"\par}")
    return "\n".join(lines) + "\n"
