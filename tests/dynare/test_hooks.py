"""The hooks reach Dynare's own functions, and leave ordinary models alone."""

import re
import runpy
from pathlib import Path

import numpy as np
import pytest

from partialinfo.dynare.transport.octave import hooks_path
from support.dynare import ROOT, dynare, octave, stock


def test_the_hooks_are_those_of_the_table():
    script = runpy.run_path(str(ROOT / "scripts" / "write_hooks.py"))
    assert script["present"]() == script["wanted"](), "run scripts/write_hooks.py"


ORDINARY = """
var y x; varexo e u; parameters beta rho;
beta = 0.5; rho = 0.8;
model; y = beta*y(+1) + exp(x) - 1 + u; x = rho*x(-1) + e; end;
shocks; var e; stderr 0.1; var u; stderr 0.1; end;
varobs y;
check;
stoch_simul(order=2, periods=140, irf=3, replic=2, nograph);
datatomfile('simulated', {'y'});
stoch_simul(order=1, irf=5, nograph);
forecast(periods=3, nograph);
estimated_params; rho, beta_pdf, 0.7, 0.1; end;
estimation(datafile=simulated, nobs=30, order=1, mode_compute=4, mh_replic=0, forecast=2, nograph) y;
shock_decomposition(parameter_set=posterior_mode, nograph) y;
calib_smoother(datafile=simulated) y;
oo_.next_draws = [rand, randn];
"""
# It takes the place of the function that every hook calls first.
RECORDER = """function answer_probe(~)
frames = dbstack('-completenames');
[~, name] = fileparts(frames(2).file);
classes = cellfun(@class, evalin('caller', 'varargin'), 'UniformOutput', false);
fprintf('\\nhook %s %s\\n', name, strjoin(unique(classes), ' '));
end
"""
SESSION = r"""
mine = 3;
M_ = 'mine too';
run(fullfile(getenv('HOOKS'), 'partialinfo_setup.m'));
fprintf('kept: %d %s %s, stubs: %d\n', mine, M_, strjoin(setdiff(who', {'ans'}), ' '), exist('partialinfo_load'));
clear M_
setenv('PARTIALINFO_CACHE', fullfile(pwd, 'cache'));
setenv('MAJOR', dynare_version()(1));
scratch = pi_hooks.scratch_folder();
fprintf('scratch: %s %s\n', strtrim(stat(scratch).modestr), scratch);

addpath(fullfile(pwd, 'changed'));
fprintf('changed copy: %d', sim1(1));
fprintf(' %d', sim1(1));
clear -global partialinfo_originals
fprintf(' %d\n', sim1(1));
addpath(fullfile(pwd, 'changed again'));
fprintf('changed again: %d\n', sim1(1));

dynare untested nopreprocessoroutput
dynare untested nopreprocessoroutput
addpath('broken');
try
    partialinfo_load(M_, oo_, options_);
catch problem
    fprintf('%s\nstill: %s %s\n', problem.message, M_.fname, pwd);
end

places = pi_hooks.dynare_places('disk');
fprintf('found: %s\n', places{cellfun(@isfolder, places)});
"""
UNTESTED = """
var x s; varexo e u; parameters rho; rho = 0.3;
model; x = rho*x(-1) + e; s = x + u; end;
shocks; var e = 1; var u = 1; end;
varobs s;
addpath('version');
set_dynare_seed(5);
first_draw = randn;
set_dynare_seed(5);
stoch_simul(partial_information, order=1, irf=2, periods=200, nograph);
fprintf('after the check: %s %g %g %d\\n', M_.fname, rho, oo_.irfs.x_e(2), oo_.exo_simul(1) == first_draw);
"""


@pytest.fixture(scope="module")
def ordinary(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ordinary")
    (folder / "+pi_hooks").mkdir()
    (folder / "+pi_hooks" / "answer_probe.m").write_text(RECORDER)
    return dynare(folder, ORDINARY, "nointeractive"), stock(folder, ORDINARY)


def _as_lists(value):
    if isinstance(value, dict):
        return {key: _as_lists(item) for key, item in value.items()}
    return [_as_lists(item) for item in value] if getattr(value, "dtype", None) == np.dtype(object) else value


def test_an_ordinary_model_gets_exactly_the_results_of_stock_dynare(ordinary):
    hooked, plain = ordinary
    assert hooked.oo.keys() == plain.oo.keys() >= {"posterior_mode", "shock_decomposition", "forecast", "next_draws"}
    assert hooked.results["options_"].keys() == plain.results["options_"].keys()
    assert "partialinfo" not in hooked.output
    for field in plain.oo.keys() - {"time", "dynare_version", "var_list", "shock_decomposition_info"}:
        np.testing.assert_equal(_as_lists(hooked.oo[field]), _as_lists(plain.oo[field]), field)


def test_every_class_that_dynare_passes_has_a_hook(ordinary):
    calls = {tuple(line.split()[1:]) for line in ordinary[0].output.splitlines() if line.startswith("hook ")}
    assert len({name for name, *_ in calls}) >= 8
    for name, *classes in calls:
        for kind in set(classes) - {"dseries"}:
            assert (hooks_path() / f"@{kind}" / f"{name}.m").is_file()


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    """A session that starts with partialinfo_setup, in a folder with an awkward name."""
    folder = tmp_path_factory.mktemp("session") / "Zoë's [files]"
    files = {
        "session.m": SESSION,
        "untested.mod": UNTESTED,
        "changed/sim1.m": "function y = sim1(x)\npersistent seen\nseen(end + 1) = x;\ny = tenfold(sum(seen));\nend\n",
        "changed/private/tenfold.m": "function y = tenfold(x)\ny = 10 * x;\nend\n",
        "changed again/sim1.m": "function y = sim1(x)\ny = -x;\nend\n",
        "version/dynare_version.m": "function v = dynare_version()\nv = [getenv('MAJOR') '.98'];\nend\n",
        "broken/dynare_version.m": "function v = dynare_version()\nv = [getenv('MAJOR') '.99'];\nend\n",
        "broken/@struct/set_state_space.m": "function dr = set_state_space(one_argument)\nend\n",
        **{f"disk/dynare/{version}/matlab/dynare.m": "" for version in ("5.5", "6.10", "6.9")},
    }
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    run = octave(folder, "session", hooks=False)
    assert run.status == 0, run.output[-1500:]
    return run.output


def test_setup_proves_itself_and_leaves_the_workspace_alone(session):
    assert "Every hook fires, and a small model has the right solution." in session
    assert re.search("kept: (.*)", session)[1] == "3 mine too M_ mine, stubs: 2"


def test_setup_finds_the_newest_installed_dynare(session):
    assert re.findall(r"found: disk/dynare/(.*)/matlab", session) == ["6.10", "6.9", "5.5"]


def test_the_copies_are_private_and_go_at_exit(session):
    mode, folder = re.search(r"scratch: (\S+) (.*)", session).groups()
    assert mode == "drwx------" and not Path(folder).exists()


def test_a_changed_function_keeps_its_private_helpers_and_forgets_between_models(session):
    assert "changed copy: 10 20 10" in session
    assert "changed again: -1" in session


def test_an_untested_version_is_checked_once_in_the_middle_of_a_model(session):
    assert session.count(".98 under Octave") == session.count("The self-check passed.") == 1
    assert "removing from path" not in session
    assert session.count("after the check: untested 0.3 0.3 1") == 2


def test_a_version_that_fails_the_check_is_refused_with_the_result(session):
    assert re.search(r"The self-check failed.*set_state_space.*too many inputs", session)
    assert "onCleanup" not in session
    assert re.fullmatch(r"untested .*files\]", re.search("still: (.*)", session)[1])
