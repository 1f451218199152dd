"""The link between Octave and Python, also under an imitation of MATLAB and of Windows."""

import contextlib
import os
import re
import shutil
import signal
import stat
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
from scipy.io import loadmat

import partialinfo
from partialinfo.dynare.transport.octave import hooks_path
from partialinfo.dynare.transport.processes import watch
from partialinfo.dynare.transport.programs import find_program
from partialinfo.errors import PartialInfoError
from support.dynare import COMMAND, ROOT, command_line, octave_command, octave_environment

pytestmark = pytest.mark.octave

AWKWARD = 'Zoë\'s "été" $HOME %PATH% & `co`'
TRANSPORT = ("ask_python", "call", "channel", "decoded", "python_command", "read_message", "write_message")
ONLY_IN_OCTAVE = (
    *("popen2", "popen", "waitpid", "kill", "getpid", "umask", "fflush", "fclear", "fputs", "rename", "unlink"),
    *("stat", "crash_dumps_octave_core", "file_in_loadpath", "javaObject", "javaMethod"),
)
FAILING = """function varargout = NAME(varargin)
stack = dbstack();
if numel(stack) > 1 && ~isempty(regexp(stack(2).file, '(CALLERS)\\.m$', 'once'))
    error('MATLAB has no NAME');
end
[varargout{1:nargout}] = builtin('NAME', varargin{:});
end
"""
# cmd.exe's words for what the line needs. Anything else in it, a path above all, is refused.
COMMAND_PROMPT = r"""function [status, output] = command_prompt(line)
words = regexp(line, '^type nul && "%(\w+)%" ([-\w ]+) < nul$', 'tokens', 'once');
[status, output] = system(sprintf('"$%s" %s 2>&1', words{:}));
output = strrep(output, newline, [char(13) newline]);
end
"""
# Agents see a random walk through noise of twice the variance, so their steady gain is one half.
MODEL = """var x guess; varexo e; parameters rho; rho = @{rho};
model(linear); x = rho*x(-1) + e; guess = x(+1); end;
shocks; var e = 1; var x = 2; end;
varobs x;
stoch_simul(partial_information, irf=2, nograph, noprint);
"""


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


@pytest.fixture(scope="module")
def imitation(tmp_path_factory):
    """A folder with Python, the hooks as MATLAB on Windows would run them, and a `matlab` that is really Octave."""
    root = tmp_path_factory.mktemp("imitation") / AWKWARD
    hooks = shutil.copytree(hooks_path(), root / "dynare_hooks")
    shutil.copytree(hooks_path().parent / "matlab_stubs", root / "matlab_stubs")
    for file in hooks.rglob("*.m"):
        text = file.read_text()
        if file.stem in (*TRANSPORT, "pi_hooks_run"):
            text = text.replace("exist('OCTAVE_VERSION', 'builtin')", "false")
        if file.stem == "ask_python":
            text = text.replace("ispc", "true").replace("system(", "command_prompt(")
        file.write_text(text, newline="\r\n")
    callers = "|".join([*TRANSPORT, "pi_hooks_run"])
    for name in ONLY_IN_OCTAVE:
        (hooks / f"{name}.m").write_text(FAILING.replace("NAME", name).replace("CALLERS", callers))
    (hooks / "feature.m").write_text("function id = feature(~)\nid = builtin('getpid');\nend\n")
    (hooks / "command_prompt.m").write_text(COMMAND_PROMPT)
    (root / "python").symlink_to(sys.prefix)
    (root / "bin").mkdir()
    (root / "bin" / "matlab").write_text(
        f'#!/bin/sh\n[ "$#,$1" = 2,-batch ] || exit 9\nexport PATH="{os.environ["PATH"]}"\n'
        'export PARTIALINFO_HOOKS="${0%/bin/matlab}/dynare_hooks"\n'
        "exec octave-cli --no-history --quiet --eval \"warning('off', 'Octave:shadowed-function'); $2\"\n"
    )
    (root / "bin" / "matlab").chmod(0o755)
    return root


@pytest.fixture
def temporary(tmp_path):
    """The temporary folder of what a test starts. Nothing may stay in it."""
    folder = tmp_path / f"temporary {AWKWARD}"
    folder.mkdir()
    yield folder
    wait_until(lambda: not any(folder.iterdir()))


def python_in(imitation):
    return str(imitation / "python" / Path(sys.executable).relative_to(sys.prefix))


class Session:
    """An Octave whose worker has the jobs of support/extra_jobs."""

    def __init__(self, log, process):
        self.log = log
        self.process = process

    @property
    def output(self):
        return self.log.read_text(errors="replace")

    def await_text(self, pattern):
        wait_until(lambda: self.process.poll() is not None or re.search(pattern, self.output))
        found = re.search(pattern, self.output)
        assert found, self.output
        return found

    def worker(self):
        return psutil.Process(int(self.await_text(r"working (\d+)\n")[1]))

    def succeeds(self):
        assert self.process.wait(120) == 0, self.output


@pytest.fixture(params=["octave", "imitation"])
def start(request, imitation, temporary, tmp_path):
    environment = octave_environment() | {"TMPDIR": str(temporary), "PARTIALINFO_PYTHON": python_in(imitation)}
    paths = [str(ROOT / "tests" / "support" / "extra_jobs"), os.environ.get("PYTHONPATH")]
    environment["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
    if request.param == "imitation":
        environment["HOOKS"] = str(imitation / "dynare_hooks")
    processes = []

    def start(code, **more):
        log = tmp_path / "log.txt"
        command = octave_command("job = @(name, varargin) pi_hooks.call(name, struct(varargin{:}), struct());" + code)
        with log.open("w") as output:
            streams = {"stdin": subprocess.DEVNULL, "stdout": output, "stderr": output}
            processes.append(subprocess.Popen(command, cwd=tmp_path, env=environment | more, **streams))
        return Session(log, processes[-1])

    yield start
    for process in processes:
        process.kill()
        process.wait()


in_imitation = pytest.mark.parametrize("start", ["imitation"], indirect=True)


def test_messages_arrive_whole(start):
    session = start(r"""
        value = struct('wide', [1 2 3; 4 5 NaN], 'row', [pi -Inf], 'none', zeros(0, 3), 'cube', rand(2, 3, 4), ...
            'text', ['Zoë "\ %s' char([13 10])], 'list', {{'a'; {1; 'b'}}}, 'long', rand(1e5, 1));
        assert(isequaln(job('echo', 'value', value).same, value));
        assert(job('echo', 'value', 7, 'say', ['100% été' char([13 10]) 'two' newline]).same, 7); % after a longer one
        fclose('all');
        pause('off');
        services.service = @(x) 2 * x;
        reply = pi_hooks.call('call_back', struct('value', [1 2]), services);
        assert(reply.answer, [2 4]);
        services.service = @(x) error('pas trouvé');
        try, pi_hooks.call('call_back', struct('value', 1), services); catch problem, disp(problem.message); end
        assert(pause('query'), 'off');
        folder = pi_hooks.channel('start');
        pi_hooks.channel('stop');
        assert(~isfolder(folder));
    """)
    session.succeeds()
    assert "100% été\ntwo\npartialinfo: pas trouvé\n" in session.log.read_bytes().decode()


@in_imitation
def test_a_silent_side_is_not_taken_for_dead(start, temporary):
    session = start("job('hold_the_interpreter', 'seconds', 3); disp('done'); job('work', 'seconds', 1);")
    worker = session.worker()
    (folder,) = temporary.iterdir()
    assert stat.S_IMODE(folder.stat().st_mode) == 0o700 and not worker.net_connections("all")
    session.await_text("done\nworking")
    for process in (psutil.Process(session.process.pid), worker):
        with contextlib.suppress(psutil.NoSuchProcess):
            process.suspend()
            time.sleep(1 if process != worker else 3)
            process.resume()
    session.succeeds()
    assert len(set(re.findall(r"working (\d+)", session.output))) == 1


@in_imitation
def test_waiting_takes_little_work(start):
    """In CPU time, which load does not raise. Polling without rest would take all that the machine gives."""
    session = start("job('work', 'seconds', 600);")
    processes = [psutil.Process(session.process.pid), session.worker()]
    time.sleep(0.5)
    before = [sum(each.cpu_times()[:2]) for each in processes]
    time.sleep(2)
    assert all(sum(each.cpu_times()[:2]) - used < 0.2 for each, used in zip(processes, before, strict=True))


def test_octave_notices_the_death_of_python_and_starts_another(start):
    session = start("""
        try, job('work', 'seconds', 600); catch problem, disp(problem.message); end
        fprintf('idle %d\\n', job('echo').worker);
        while ~isfile('killed'), pause(0.05); end
        assert(job('echo', 'value', 3).same, 3);
        unlink([pi_hooks.channel('start') '/request']); % as a system sweeps old temporary files
        assert(job('echo', 'value', 4).same, 4);
        try, job('crash'); catch problem, disp(problem.message); end
    """)
    session.worker().kill()
    idle = int(session.await_text(r"idle (\d+)\n")[1])
    runs = watch(idle)
    os.kill(idle, signal.SIGKILL)
    wait_until(lambda: not runs())
    session.log.with_name("killed").touch()
    session.succeeds()
    assert session.output.count("ended without an answer") == 2 and "last words" in session.output


@in_imitation
@pytest.mark.parametrize(
    ("code", "number"),
    [
        ("job('work', 'seconds', 600);", signal.SIGKILL),
        ("job('work', 'seconds', 0); pause(600);", signal.SIGKILL),
        ("job('work', 'seconds', 600);", signal.SIGINT),
        ("job('hold_the_interpreter', 'seconds', 600);", signal.SIGINT),
    ],
    ids=["killed in a job", "killed while idle", "ctrl-c", "ctrl-c with a deaf worker"],
)
def test_python_ends_with_octave(start, code, number):
    session = start(code)
    runs = watch(session.worker().pid)
    time.sleep(0.3)
    session.process.send_signal(number)  # and its parent does not reap it yet
    wait_until(lambda: not runs())
    assert session.process.wait(120) != 0 and "Traceback" not in session.output


@in_imitation
def test_a_missing_python_is_named(start, tmp_path):
    session = start("job('echo');", PARTIALINFO_PYTHON=str(tmp_path / "no python"))
    session.await_text(r"Python could not be started with .*no python:\n.*not found(.|\n)*PARTIALINFO_PYTHON")


def test_hooks_of_the_first_release_are_told_apart(tmp_path):
    command_line(tmp_path, "serve", tmp_path).fails_with("different versions")
    assert tmp_path.is_dir()


@pytest.fixture
def only_matlab(imitation, temporary, monkeypatch, tmp_path):
    """The folder of a model with Windows line ends, on a machine without Octave."""
    folder = tmp_path / AWKWARD
    folder.mkdir()
    (folder / "model.mod").write_text(MODEL, newline="\r\n")
    monkeypatch.setenv("PATH", str(imitation / "bin"))
    monkeypatch.setenv("TMPDIR", str(temporary))
    monkeypatch.delenv("OCTAVE_EXECUTABLE", raising=False)
    return folder


def test_run_and_load_use_matlab_where_there_is_no_octave(only_matlab, imitation):
    command = [python_in(imitation), *COMMAND[1:], "run", only_matlab / "model.mod", "-Drho=1"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stdout + done.stderr
    results = loadmat(only_matlab / "model" / "Output" / "model_results.mat", simplify_cells=True, variable_names="oo_")
    assert results["oo_"]["irfs"]["guess_e"] == pytest.approx([0.5, 0.75])
    assert partialinfo.load(only_matlab / "model.mod", "-Drho=0.25").parameters["rho"] == 0.25


def test_the_doctor_reports_what_it_finds_and_what_is_missing(only_matlab, monkeypatch):
    report = command_line(only_matlab, "doctor").output
    always = ["partialinfo", "System", "Python", "Libraries", "Hooks", "Compiled code", "Environment"]
    for label in [*always, "MATLAB", "MATLAB version", "Dynare", "Dynare's folder", "Link to Python"]:
        assert re.search(rf"^{label}: +\S", report, re.MULTILINE), report
    assert "All is well" in report and "failed" not in report
    monkeypatch.setenv("PATH", "")
    command_line(only_matlab, "doctor").fails_with(*always, "neither was MATLAB", "paste all of this")


def test_a_killed_command_takes_an_ordinary_dynare_with_it(temporary, tmp_path):
    (tmp_path / "model.mod").write_text("var y; varexo e; model; y = e; end;\ndisp('resting');\npause(600);\n")
    environment = os.environ | {"TMPDIR": str(temporary)}
    with subprocess.Popen([*COMMAND, "run", "model.mod"], cwd=tmp_path, env=environment, stdout=subprocess.PIPE) as run:
        assert b"resting\n" in run.stdout
        children = [watch(child.pid) for child in psutil.Process(run.pid).children(recursive=True)]
        run.kill()
    assert children
    wait_until(lambda: not any(runs() for runs in children))


def test_programs_are_found_in_their_usual_places(tmp_path, monkeypatch):
    def installed(path):
        (tmp_path / path).parent.mkdir(parents=True)
        (tmp_path / path).touch(mode=0o755)
        return [str(tmp_path / path)]

    for name in ("OCTAVE_EXECUTABLE", "MATLAB_EXECUTABLE"):
        monkeypatch.delenv(name, raising=False)
    for name in ("PATH", "ProgramFiles", "HOME"):
        monkeypatch.setenv(name, str(tmp_path))
    installed("MATLAB/R2023a/bin/matlab.exe")
    newest = installed("MATLAB/R2023b/bin/matlab.exe")
    assert find_program("win32").running("code") == [*newest, "-batch", "code"]
    installed("GNU Octave/Octave-9.4.0/mingw64/bin/octave-cli.exe")
    octave = installed("GNU Octave/Octave-10.1.0/mingw64/bin/octave-cli.exe")
    assert find_program("win32") == ("Octave", octave)
    monkeypatch.setenv("MATLAB_EXECUTABLE", installed("My Programs/matlab")[0])
    assert find_program("win32") == ("MATLAB", [os.environ["MATLAB_EXECUTABLE"]])
    monkeypatch.setenv("OCTAVE_EXECUTABLE", f"'{octave[0]}' --norc")
    assert find_program("win32") == ("Octave", [*octave, "--norc"])
    monkeypatch.setenv("OCTAVE_EXECUTABLE", "absent")
    with pytest.raises(PartialInfoError, match="OCTAVE_EXECUTABLE is absent"):
        find_program()
