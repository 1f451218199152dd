"""`partialinfo replicate`, through real Dynare."""

import os
import signal
import subprocess
import time

import psutil
import pytest

from partialinfo import PartialInfoError
from partialinfo.replicate import replicate
from partialinfo.replicate.catalogue import select
from partialinfo.replicate.findings import Findings
from partialinfo.replicate.job import Job
from support.dynare import COMMAND, command_line, paper_data


def test_ireland_climbs_to_the_published_maximum(tmp_path):
    run = command_line(tmp_path, "replicate", "ireland", "--data-dir", paper_data("ireland2004.csv").parent)
    assert run.status == 0, run.output
    assert "Start: gamma = 0.005, theta = 0.25" in run.output
    assert "Full form: the log likelihood climbs from 1862.74 to 2323.55 " in run.output
    assert "Diagonal form: the log likelihood climbs from 1862.74 to 2205.01 " in run.output
    assert "Figures printed in the papers: matches 1\n  Figures from other references: matches 8\n" in run.output


def test_a_failure_stops_nothing_else_and_what_finished_is_not_repeated(tmp_path):
    data = tmp_path / "data"
    data.mkdir()
    (data / "ych.dat").write_text("1 2\n")
    run = command_line(tmp_path, "replicate", "ireland", "limited-participation", "--data-dir", data, "--out", "a b")
    run.fails_with("ireland: FAILED", "three positive numbers", "0.684697   0.683524   0.682345", "matches 39")
    report = (tmp_path / "a b" / "report.html").read_text()
    assert "three positive numbers" in report and "data:image/png;base64,iVBOR" in report

    again = command_line(tmp_path, "replicate", "limited-participation", "--out", "a b")
    assert again.status == 0 and "already finished" in again.output and "started" not in again.output
    assert "-0.455848   0.160368   0.064094" in again.output


@pytest.mark.octave
def test_without_the_data_nothing_counts_as_a_match(tmp_path):
    lines = []
    assert replicate(["ireland"], tmp_path, tmp_path / "out", show=lines.append) == 0
    assert "without ireland2004.csv or ych.dat" in lines[0]
    assert "  Figures printed in the papers: not comparable 1" in lines
    assert "  Figures from other references: not comparable 8" in lines
    assert "This run used simulated data" in (tmp_path / "out" / "report.html").read_text()


def test_an_unexplained_difference_sets_the_exit_status(tmp_path):
    job, findings, lines = Job(select(["example1"])[0], tmp_path / "example1", None, False), Findings(), []
    findings.group("Moments").number("sd", "0.50", 0.51)
    job.save(findings, job.key)
    assert replicate(["example1"], None, tmp_path, show=lines.append) == 1
    assert "  UNEXPLAINED: Moments: sd: 0.5100 against 0.50" in lines


def test_a_users_folder_is_not_deleted(tmp_path):
    mine, lines = tmp_path / "ireland" / "mine.mod", []
    mine.parent.mkdir()
    mine.write_text("mine")
    assert replicate(["ireland"], None, tmp_path, show=lines.append) == 1
    assert mine.read_text() == "mine" and any("no replication made it" in line for line in lines)


def test_a_finished_example_is_kept_until_its_successor_has_finished(tmp_path):
    full, short = (Job(select(["example1"])[0], tmp_path / "example1", None, is_full) for is_full in (True, False))
    full.clear()
    full.save(Findings(), full.key)
    finished = full.result.read_bytes()
    for _ in range(2):  # two runs that fail
        short.clear()
        assert (tmp_path / "example1.earlier" / "result.json").read_bytes() == finished and not short.result.exists()
    short.save(Findings(), short.key)
    assert [path.name for path in tmp_path.iterdir()] == ["example1"]


def test_wrong_arguments(tmp_path):
    with pytest.raises(PartialInfoError, match="Did you mean 'ireland'"):
        replicate(["irland"], None, tmp_path)
    with pytest.raises(PartialInfoError, match="There is no folder"):
        replicate(["ireland"], tmp_path / "absent", tmp_path)


@pytest.mark.octave
def test_ctrl_c_stops_every_child(tmp_path):
    command = [*COMMAND, "replicate", "example3", "--out", tmp_path]
    (temporary := tmp_path / "temporary").mkdir()
    environment = os.environ | {"TMPDIR": str(temporary)}
    with subprocess.Popen(
        command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    ) as process:
        log = tmp_path / "example3" / "log.txt"
        while not (log.is_file() and "Preprocessing" in log.read_text()):
            assert process.poll() is None
            time.sleep(0.05)
        children = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(signal.SIGINT)
        assert "interrupted" in process.communicate()[0]
    assert process.returncode == 130 and len(children) >= 3
    survivors = psutil.wait_procs(children, timeout=10)[1]
    assert all(each.status() == psutil.STATUS_ZOMBIE for each in survivors)
    assert not (tmp_path / "example3" / "result.json").exists() and not any(temporary.iterdir())
