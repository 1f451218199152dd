"""Verdicts, stored results, tables and the report."""

import csv
import json
import os
import re
from dataclasses import replace
from pathlib import Path

import pytest

from partialinfo import PartialInfoError
from partialinfo.replicate.catalogue import EXAMPLES, select
from partialinfo.replicate.findings import (
    DIFFERS,
    MATCHES,
    NOT_COMPARABLE,
    UNEXPLAINED,
    ComparisonGroup,
    Findings,
    KnownDifference,
    ReportTable,
)
from partialinfo.replicate.job import Job, read_result
from partialinfo.replicate.report import Outcome, write_report
from partialinfo.replicate.scheduler import share_cores
from partialinfo.replicate.tables import latex, write_tables

SAMPLE = Path(__file__).parent / "samples" / "result_v1.json"
TWO = KnownDifference("why", "2.000")


@pytest.mark.parametrize(
    ("published", "ours", "options", "verdict"),
    [
        ("2323.6", 2323.5501, {}, MATCHES),
        ("2323.6", 2323.5499, {}, UNEXPLAINED),
        ("0.10", 0.11, {}, UNEXPLAINED),
        ("1", 0.6, {}, UNEXPLAINED),
        ("1", 0.6, {"within": 0.5}, MATCHES),
        ("1.0", 2.04, {"differs": TWO}, DIFFERS),
        ("1.0", 2.06, {"differs": TWO}, UNEXPLAINED),
        ("1.0", 2.06, {"differs": TWO, "within": 0.1}, DIFFERS),
        ("1.0", 1.0, {"differs": TWO}, UNEXPLAINED),
        ("2.0", 2.0, {"differs": TWO}, MATCHES),
        ("1.0", float("nan"), {"differs": TWO}, UNEXPLAINED),
        ("1.0", 2.0, {"within": float("inf")}, UNEXPLAINED),
    ],
)
def test_verdicts(published, ours, options, verdict):
    group = ComparisonGroup("title")
    group.number("label", published, ours, **options)
    assert group.comparisons[0].verdict == verdict


def test_an_undecided_claim_is_not_a_no():
    group = ComparisonGroup("title")
    group.claim("label", False, None)
    assert (group.comparisons[0].ours, group.comparisons[0].verdict) == (None, UNEXPLAINED)


@pytest.mark.parametrize(("ours", "verdict"), [(True, DIFFERS), (False, UNEXPLAINED), (None, UNEXPLAINED)])
def test_a_claim_that_is_known_to_differ_must_differ(ours, verdict):
    group = ComparisonGroup("title")
    group.claim("label", False, ours, differs=KnownDifference("why", "yes"))
    assert group.comparisons[0].verdict == verdict


def test_agreement_on_other_data_is_no_match():
    group = ComparisonGroup("title", incomparable="simulated")
    group.number("label", "1.0", 1.0)
    assert (group.comparisons[0].verdict, group.comparisons[0].reason) == (NOT_COMPARABLE, "simulated")


def test_a_result_is_reused_only_for_the_same_inputs(tmp_path):
    data, findings = tmp_path / "ych.dat", read_result(SAMPLE).findings
    data.write_text("1 2 3")
    job = Job(select(["ireland"])[0], tmp_path, data, False)
    job.save(findings, job.key)
    assert replace(job).stored() == findings
    assert replace(job, full=True).stored() is None
    assert replace(job, data_file=None).stored() is None
    assert replace(job, example=replace(job.example, folder="planner_rbc")).stored() is None
    data.write_text("1 2 4")
    assert replace(job).stored() is None


def test_stored_results_of_each_format(tmp_path):
    key, findings = read_result(SAMPLE)
    assert key == "sample" and findings.counts() == {MATCHES: 1, DIFFERS: 1}
    assert findings.tables[0].rows == [["a", 0.5, None]]
    file = tmp_path / "result.json"
    file.write_text(SAMPLE.read_text()[:200])
    assert read_result(file) is None
    file.write_text(json.dumps(json.loads(SAMPLE.read_text()) | {"format_version": 2}))
    with pytest.raises(PartialInfoError, match="newer format"):
        read_result(file)


def test_matches_with_the_papers_are_counted_apart(tmp_path):
    stored = read_result(SAMPLE).findings
    others = Findings()
    others.group("A", "Authors' code").numbers("abc", "1 2 3", [1, 2, 3])
    others.group("B").claim("d", True, True)
    assert list(stored.counts_by_source().values()) == [{MATCHES: 1, DIFFERS: 1}, {}]
    assert list(others.counts_by_source().values()) == [{MATCHES: 1}, {MATCHES: 3}]
    job = Job(EXAMPLES[0], tmp_path, None, False)
    write_report([Outcome(job, stored, ""), Outcome(job, others, "")], tmp_path / "report.html")
    totals = re.findall(r"<h3>Figures (.*?)</h3>.*?Total(.*?)</tr>", (tmp_path / "report.html").read_text(), re.DOTALL)
    assert [(source, re.findall(r"\d+", cells)) for source, cells in totals] == [
        ("printed in the papers", ["2", "1", "0", "0"]),
        ("from other references", ["3", "0", "0", "0"]),
    ]


def test_csv_keeps_numbers_and_disarms_formulas(tmp_path):
    findings = Findings()
    findings.table("T", ["=1+1", "b"], [["-0.5", -0.123456789012], ["-a", "@b"], ["+1+1", float("nan")]])
    write_tables(findings, tmp_path)
    with (tmp_path / "01-t.csv").open(encoding="utf-8-sig", newline="") as stream:
        rows = list(csv.reader(stream))
    assert rows == [["'=1+1", "b"], ["-0.5", "-0.123456789012"], ["'-a", "'@b"], ["'+1+1", ""]]


def test_latex_escapes_text_and_sets_numbers():
    text = latex(ReportTable("T", ["90% of e_a", "b"], [["v(t|t) & \\x", -1.5e-9]]))
    assert r"90\% of e\_a & b \\" in text
    assert r"v(t$|$t) \& \textbackslash{}x & $-1.5\times 10^{-9}$ \\" in text


def test_the_report_escapes_every_text(tmp_path):
    markup = "<script>"
    findings = Findings(notes=[markup], warnings=[markup])
    findings.group(markup, markup, note=markup).number(markup, "1.0", 2.0, differs=KnownDifference(markup, "2.0"))
    findings.table(markup, [markup], [[markup]], markup)
    job = Job(EXAMPLES[0], tmp_path, None, False)
    write_report([Outcome(job, findings, ""), Outcome(job, None, markup)], tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    assert markup not in page and page.count("&lt;script&gt;") == 12


@pytest.mark.parametrize(("jobs", "shares"), [(1, [[0, 2, 5]]), (2, [[0, 5], [2]]), (9, [[0], [2], [5]])])
def test_no_core_is_shared(monkeypatch, jobs, shares):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 2, 5})
    assert share_cores(jobs) == shares
