"""What a run prints: little, with one bar on a terminal, and with its warnings again at the end."""

import contextlib
import io
import os
import pty
import re
import subprocess
from types import SimpleNamespace

import pytest

import partialinfo
from partialinfo import terminal
from partialinfo.terminal import Display, OctaveDisplay, Progress
from support.dynare import COMMAND, command_line, dynare, octave, octave_command, octave_environment
from support.models import KEYNESIAN, PERFECT, PRIORS, keynesian_data

MODEL = KEYNESIAN + "varobs x p;" + PRIORS + "options_.usePartInfo = 1;\n"
ESTIMATION = "estimation(datafile='sample.csv', nograph, mh_replic=300);"
PROGRESS = re.compile("Mode search|Looking for other|Warm-up|Metropolis|Bridge sampling")
UNCONVERGED = "The chains have not converged"


def lines_of(output):
    """Octave 7 prints a false error as it exits, and kernels are compiled only once for a machine."""
    lines = [line for line in output.splitlines() if line.strip()]
    return [line for line in lines if not re.match("error: ignoring const|Compiling the k|Still compiling", line)]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("terminal")
    keynesian_data(folder)
    (folder / "model.mod").write_text(MODEL + ESTIMATION)
    return folder


def test_a_small_estimation_from_the_shell(folder):
    run = command_line(folder, "run", "model.mod")
    lines = lines_of(run.output)
    assert len(lines) <= 60, run.output
    assert "RESULTS FROM POSTERIOR ESTIMATION" in lines and "ESTIMATION RESULTS" in lines
    assert lines[-1].startswith(f"Repeated warning: {UNCONVERGED}") and run.output.count(UNCONVERGED) == 2
    assert "\r" not in run.output and "#bar" not in run.output
    assert {"F_imperfect", "rhat"} <= run.oo["partialinfo"].keys()


def test_a_small_estimation_in_octave_and_a_run_that_fails_after_it(folder):
    later = "stoch_simul(irf=0, nomoments); stoch_simul(irf_in_percent);"
    (folder / "failing.mod").write_text(MODEL + ESTIMATION + later)
    run = octave(folder, "dynare model; disp('NEXT'); dynare failing")
    first, second = run.output.split("NEXT")
    # Lines of progress depend on the speed of the machine, and have a test of their own.
    assert len([line for line in lines_of(first) if not PROGRESS.match(line)]) <= 60, first
    density = re.search(r"by bridge sampling: (-\d+\.\d)", first)[1]
    assert f"Log data density is {density}" in first
    assert re.search(f"Repeated warning: {UNCONVERGED}.*\nTotal computing time", first)
    assert second.count("INVERTIBILITY") == 1 and second.count(UNCONVERGED) == 2
    assert re.match(f"Repeated warning: {UNCONVERGED}.*\nerror: .*irf_in_percent", "\n".join(lines_of(second)[-2:]))


def test_a_small_estimation_in_python_and_with_partialinfo_estimate(folder, capsys):
    printed = lines_of(command_line(folder, "export", "model.mod").output)
    printed += lines_of(command_line(folder, "estimate", "model.h5").output)
    assert len(printed) <= 60 and printed[-1].startswith(f"Repeated warning: {UNCONVERGED}")
    with pytest.warns(partialinfo.PartialInfoWarning, match=UNCONVERGED):
        partialinfo.load(folder / "model.h5").estimate()
    assert len(lines_of(capsys.readouterr().out)) <= 5


def test_warnings_are_repeated_before_any_error(folder):
    (folder / "broken.mod").write_text(MODEL + "pi_hooks.note('Warning: Mind the gap.');\nerror('It broke.');\n")
    run = command_line(folder, "run", "broken.mod")
    run.fails_with("It broke.")
    assert lines_of(run.output)[-2] == "Repeated warning: Mind the gap."


def test_the_verdict_comes_once_and_the_tables_on_request(folder):
    solve = "\nstoch_simul(irf=0, periods=200, ar=0) x;\ndisp('NEXT');\n"
    tables = "options_.partialinfo.print_diagnostics = 1;"
    other_signals = "options_.partialinfo.agents_observe = {'x', 'p', 'r'};"
    text = MODEL + solve + solve + other_signals + solve + PERFECT + tables + solve + other_signals + solve
    first, again, changed, perfect, in_full, _ = dynare(folder, text, name="verdicts").output.split("NEXT")
    verdict = re.search(r"^INVERTIBILITY.*\n(.*)\n(.*)\n\n", first, re.MULTILINE)
    assert "Agents cannot recover" in verdict[1] and "A VAR cannot recover" in verdict[2]
    assert "DIAGONALS" not in first and "INVERTIBILITY" not in again and "Agents can recover" in changed
    assert "F_perfect" in perfect and "A VAR cannot recover" in perfect
    assert not re.search("imperfect|partial information|A-invertible|gain|makes no difference", perfect, re.IGNORECASE)
    assert all(part in in_full for part in ("Ranks:", "DIAGONALS OF F", "EIGENVALUES OF F", "B_imperfect"))


def on_a_terminal(command, folder):
    ours, theirs = pty.openpty()
    with subprocess.Popen(command, cwd=folder, env=octave_environment(), stdin=subprocess.DEVNULL, stdout=theirs):
        os.close(theirs)
        written = b""
        with os.fdopen(ours, "rb", buffering=0) as screen, contextlib.suppress(OSError):  # Linux's end of file
            while more := screen.read(4096):
                written += more
    return written.decode()


def left_on_screen(written):
    rows = []
    for line in written.split("\n"):
        cells = {}
        column = 0
        for character in line:
            if character in "\r\b":
                column = 0 if character == "\r" else column - 1
            else:
                cells[column] = character
                column += 1
        rows.append("".join(cells.values()).rstrip())
    return rows


@pytest.mark.parametrize(
    "command", [[*COMMAND, "run", "meter.mod"], octave_command("dynare meter")], ids=["run", "octave"]
)
def test_a_terminal_gets_one_bar_that_leaves_no_trace(folder, command):
    sent = io.StringIO()
    display = OctaveDisplay(sent)
    for line in ("Before", Progress("A long first step", 0.25), Progress("Step two", 0.5), "After"):
        display(line)
    calls = "".join(f"pi_hooks.print_line('{line}');\n" for line in sent.getvalue().splitlines())
    (folder / "meter.mod").write_text(f"{MODEL}verbatim;\n{calls}end;\n")
    written = on_a_terminal(command, folder)
    assert "[##........] A long first step" in written and "[#####.....] Step two" in written
    screen = left_on_screen(written)
    assert screen[screen.index("Before") + 1] == "After"
    assert "Before\nAfter\n" in (folder / "meter.log").read_text()


def test_a_log_gets_ever_fewer_lines_of_progress_and_every_note(monkeypatch):
    log = io.StringIO()
    display = Display(log)
    for second in range(3600):
        monkeypatch.setattr(terminal, "time", SimpleNamespace(monotonic=lambda now=second: now))
        display(Progress(f"{second}"))
    display("Note")
    assert log.getvalue().split() == ["0", "15", "75", "315", "1215", "2115", "3015", "Note"]
