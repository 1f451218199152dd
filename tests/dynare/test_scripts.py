"""The functions in matlab_stubs."""

import numpy as np
import pytest
from scipy import stats

from support.dynare import ROOT, assert_same, dynare, octave
from support.models import KEYNESIAN, PRIORS, keynesian_data


def test_scripts_agree_with_the_commands(tmp_path):
    keynesian_data(tmp_path)
    text = KEYNESIAN + "varobs x p;" + PRIORS + """
estimation(partial_information, datafile='sample.csv', mh_replic=0, nograph);
stoch_simul(partial_information, irf=5, nograph);
verbatim;
model = partialinfo_load(M_, oo_, options_);
oo_.saved.solution = partialinfo_solve(model, [], 5);
oo_.saved.at_mode = partialinfo_likelihood(model);
with_priors = partialinfo_load(M_, oo_, options_, estim_params_);
mode = [bayestopt_.name, num2cell(oo_.posterior.optimization.mode)];
oo_.saved.moved = partialinfo_likelihood(with_priors, mode);
oo_.saved.prior = priordens(oo_.posterior.optimization.mode, ...
    bayestopt_.pshape, bayestopt_.p6, bayestopt_.p7, bayestopt_.p3, bayestopt_.p4);
oo_.saved.estimate = partialinfo_estimate(with_priors, 'draws', 0);
first = pi_hooks.channel('start');  % each process has a folder of its own
for i = 1:20, partialinfo_likelihood(model, struct('tau', 1.5 + i/100)); end
oo_.saved.one_process = strcmp(first, pi_hooks.channel('start'));
pi_hooks.channel('stop');
oo_.saved.after_restart = partialinfo_likelihood(model);
end;
"""  # fmt: skip
    run = dynare(tmp_path, text)
    oo, saved = run.oo, run.oo["saved"]
    assert_same(
        saved["solution"],
        {"irfs": oo["irfs"], "var": oo["var"], "F_imperfect": oo["partialinfo"]["F_imperfect"]},
    )
    expected = oo["posterior"]["optimization"]["log_density"] - saved["prior"]
    assert [saved["at_mode"], saved["moved"], saved["after_restart"]] == pytest.approx([expected] * 3, abs=1e-8)
    assert_same(saved["estimate"]["mode"], oo["posterior"]["optimization"]["mode"], 1e-5)
    assert saved["one_process"]


def test_bare_matrices(tmp_path):
    data = np.random.default_rng(0).normal(size=30)
    np.savetxt(tmp_path / "y.txt", data)
    code = """
    data = load('y.txt');
    build = @(p) struct('now', 1, 'lag', -p.rho, 'impact', -2, 'observed', {{'y1'}});
    fixed = partialinfo_load(build(struct('rho', 0.5)), 'data', data);
    [path, ~, shocks] = partialinfo_simulate(fixed, 7, 3);
    free = partialinfo_load(build, 'parameters', struct('rho', 0.5), 'bounds', struct('rho', [-0.9 0.9]), ...
        'data', data, 'presample', 1);
    found = partialinfo_estimate(free);
    values = [partialinfo_likelihood(fixed), found.mode, max(abs(path - filter(2, [1 -0.5], shocks)))];
    save('-ascii', '-double', 'values.txt', 'values');
    partialinfo_solve(free, struct('roh', 0.1));
    """
    octave(tmp_path, code).fails_with("Did you mean 'rho'")
    likelihood, rho, gap = np.loadtxt(tmp_path / "values.txt")
    covariance = 4 / 0.75 * 0.5 ** np.abs(np.subtract.outer(range(30), range(30)))
    assert likelihood == pytest.approx(stats.multivariate_normal(cov=covariance).logpdf(data))
    assert rho == pytest.approx(data[1:] @ data[:-1] / (data[:-1] @ data[:-1]), abs=1e-5)
    assert gap < 1e-12


def test_every_function_has_help(tmp_path):
    names = [path.stem for path in (ROOT / "matlab_stubs").glob("*.m")]
    printed = octave(tmp_path, "; ".join(f"help {name}" for name in names)).output
    assert len(names) >= 5 and all(f"{name.upper()}  " in printed for name in names)
