"""Groups of agents in .mod files, under real Octave and Dynare."""

import gzip
import shutil
from pathlib import Path

import numpy as np
import pytest

import partialinfo
from support import group_models, moving_average
from support.dynare import ROOT, dynare, example, octave
from support.sections import by_section, sections

pytestmark = pytest.mark.slow

BEAUTY = """
var a v x; varexo e; parameters bet gam sig; bet = 0.4; gam = 0.5; sig = 2;
model(linear);
[agents='players'] a = EXPECTATION(0)(v);
[agents='nature', name='value'] v = x + gam*a(+1) + bet*v(+1);
x = 0.8*x(-1) + e;
end;
shocks; var e; stderr 1; end;
options_.partialinfo.groups.nature.observe = 'all';
options_.partialinfo.groups.players.observe = {'x'};
options_.partialinfo.groups.players.private_noise = {'x', 'sig'};
"""
FISHER = """
var pie i r po; varexo er ep;
model(linear);
[agents='public'] i = r + pie(+1);
[agents='bank'] i = 1.5*EXPECTATION(0)(pie);
r = 0.8*r(-1) + er;
po = pie + ep;
end;
shocks; var er; stderr 1; var ep; stderr 10; end;
options_.partialinfo.groups.public.observe = 'all';
options_.partialinfo.groups.bank.observe = {'po'};
"""
TERMS = """
var x z lead2 old nested shared_a shared_b shock; varexo e f;
model(linear);
x = 0.4*x(-1) + 0.2*lead2 + 0.1*old + 0.1*shared_b + e;
z = 0.4*z(-1) + 0.2*x + f;
[agents='a'] lead2 = x(+2);
[agents='b'] old = EXPECTATION(-2)(x);
[agents='a'] nested = EXPECTATION(0)(x + EXPECTATION(0)(z));
[agents='a'] shared_a = EXPECTATION(0)(x);
[agents='b'] shared_b = EXPECTATION(0)(x);
[agents='b'] shock = EXPECTATION(0)(e + x(-1));
end;
shocks; var e; stderr 1; var f; stderr 1; end;
options_.partialinfo.groups.a.observe = {'x', 'f'};
options_.partialinfo.groups.a.private_noise = {'x', 1; 'f', 1.5};
options_.partialinfo.groups.b.observe = {'z'};
"""
SOLVE = "options_.usePartInfo = 1;\nstoch_simul(order=1, irf=12, nograph);"


def assert_close(ours, theirs, tolerance=1e-7):
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=tolerance)


def test_the_beauty_contest_under_the_option_partial_information(tmp_path):
    run = dynare(tmp_path, BEAUTY + "varobs a; stoch_simul(partial_information, order=1, irf=3, nograph);")
    assert_close(run.oo["irfs"]["a_e"], [0.80617274, 1.14429554, 1.22474702])
    assert_close(run.oo["var"][0, 0], 8.68380611)
    ours = run.oo["partialinfo"]
    assert_close(ours["belief_irfs"]["players"]["v_e"], run.oo["irfs"]["a_e"])
    assert ours["residual"] < 1e-9 and ours["order"] == 1 and ours["uniqueness_count"] == 0
    assert "Group nature: equation 2 ('value')" in run.output and "They observe x (private noise 2)" in run.output
    assert "Residual" in run.output and "ghx" not in run.oo["dr"] and "unique" not in run.output


def test_long_leads_and_lagged_nested_and_shared_expectations(tmp_path):
    run = dynare(tmp_path, TERMS + SOLVE.replace("irf=12", "irf=130"))
    names = ["x", "z", "lead2", "old", "nested", "shared_a", "shared_b", "shock"]
    paths = {name: np.column_stack([run.oo["irfs"][f"{name}_{shock}"] for shock in "ef"]) for name in names}
    impulses = np.zeros((2, 130, 2))
    impulses[:, 0] = np.eye(2)
    paths |= dict(zip("ef", impulses, strict=True))
    groups = {"a": {"observe": ["x", "f"], "private_noise": {"x": 1, "f": 1.5}}, "b": {"observe": ["z"]}}

    def expected_by(group, target):
        return moving_average.average_expectation(target[:, None], groups[group], paths, 55)[:, 0]

    def lagged(path, periods):
        return np.pad(path, ((periods, 0), (0, 0)))[:130]

    ahead = np.pad(paths["x"][2:], ((0, 2), (0, 0)))
    expected = {
        "lead2": expected_by("a", ahead),
        "old": lagged(expected_by("b", ahead), 2),
        "nested": expected_by("a", paths["x"] + expected_by("a", paths["z"])),
        "shared_a": expected_by("a", paths["x"]),
        "shared_b": expected_by("b", paths["x"]),
        "shock": expected_by("b", paths["e"] + lagged(paths["x"], 1)),
    }
    for name, path in expected.items():
        assert_close(paths[name][:20], path[:20], 1e-6)


def test_what_cannot_be_done_with_groups_is_refused_by_name(tmp_path):
    shared = TERMS.replace("lead2 = x(+2)", "lead2 = EXPECTATION(-2)(x)")
    cases = {
        "fisher": (FISHER, "singular: their terms cancel in equation"),
        "shared": (shared, "share an EXPECTATION term that is lagged or nested, but belong to different groups (a, b)"),
        "tag": (BEAUTY.replace("agents='players'", "agents='player'"), "no such group. Did you mean 'players'?"),
        "idle": (BEAUTY + "options_.partialinfo.groups.bank.observe = {};", "'bank' has no equation"),
        "unseen": (BEAUTY.replace("{'x', 'sig'}", "{'v', 1}"), "noise on 'v', which it does not observe"),
        "odd": (BEAUTY.replace("{'x', 'sig'}", "{'x'}"), "each signal is followed by its standard error"),
        "name": (BEAUTY.replace("'sig'}", "'sigg'}"), "Did you mean 'sig'?"),
        "form": (BEAUTY + "options_.partialinfo.blanchard_kahn_form = 1;", "blanchard_kahn_form needs one information"),
        "aces": (BEAUTY + "options_.partialinfo.aces_file = 'a.h5';", "The ACES export needs one information set"),
        "learn": (BEAUTY + "options_.kalman_algo = 603;", "earning"),
    }
    for name, (text, _) in cases.items():
        (tmp_path / f"{name}_case.mod").write_text(f"{text}\n{SOLVE}")
    printed = by_section(octave(tmp_path, sections({name: f"dynare {name}_case" for name in cases})))
    for name, (_, message) in cases.items():
        assert message in printed[name] and "STOPPED" in printed[name], printed[name][-600:]


def test_simulation_smoother_forecast_and_decomposition_agree(tmp_path):
    """Away from its ends the sample reveals every shock, so the smoother must give back the simulation."""
    commands = """
    varobs x i;
    stoch_simul(order=1, irf=0, periods=40, drop=0, nograph, noprint);
    oo_.saved.paths = oo_.endo_simul;
    sample_ = struct('x', oo_.endo_simul(1, :)', 'i', oo_.endo_simul(3, :)');
    save('-v6', 'sample.mat', '-struct', 'sample_');
    calib_smoother(datafile='sample.mat');
    shock_decomposition(parameter_set=calibration, nograph);
    histval; u(0) = 1; end;
    forecast(periods=3, nograph);
    """
    run = dynare(tmp_path, example("timing.mod").split("stoch_simul")[0] + commands)
    ours = run.oo["partialinfo"]
    assert_close(run.oo["SmoothedVariables"]["pie"][12:30], run.saved("paths")[1, 12:30], 1e-5)
    assert_close(ours["smoothed_beliefs"]["firms"]["x"][12:30], ours["endo_simul_beliefs"]["firms"][0, 12:30], 1e-5)
    assert np.abs(ours["endo_simul_beliefs"]["firms"][0] - run.saved("paths")[0]).max() > 1
    assert_close(run.oo["shock_decomposition"][1, -1], run.oo["SmoothedVariables"]["pie"])
    assert_close(run.oo["forecast"]["Mean"]["pie"], 1.19000397 * 0.7 ** np.arange(1, 4))


def test_private_noise_is_estimated_from_a_survey_by_a_mod_file(tmp_path):
    shutil.copy(ROOT / "examples" / "groups" / "three_groups_simulated.csv", tmp_path)
    command = """
    estimated_params; noise_u, 2, gamma_pdf, 2, 1; end;
    options_.usePartInfo = 1;
    estimation(datafile='three_groups_simulated.csv', mh_replic=60, mh_nblocks=1, mh_jscale=1.5, sub_draws=5, nograph,
               posterior_sampling_method='random_walk_metropolis_hastings', bayesian_irf, irf=4, smoother) x;
    """
    run = dynare(tmp_path, example("three_groups.inc").split("estimated_params")[0] + command)
    mode = run.oo["posterior_mode"]["parameters"]["noise_u"]
    error = run.oo["posterior_std_at_mode"]["parameters"]["noise_u"]
    assert abs(mode - 1) < 3 * error < 0.3
    assert abs(run.oo["posterior_mean"]["parameters"]["noise_u"] - mode) < 2 * error
    assert run.oo["PosteriorIRF"]["dsge"]["Mean"]["x_ed"][0] == pytest.approx(0.933, abs=0.01)
    assert set(run.oo["partialinfo"]["smoothed_beliefs"]) == {"households", "firms", "bank"}


def test_a_stored_export_with_groups_opens_and_python_can_restate_them(tmp_path):
    stored = Path(__file__).with_name("samples") / "groups_export_v2.h5.gz"
    (tmp_path / "timing.h5").write_bytes(gzip.decompress(stored.read_bytes()))
    model = partialinfo.load(tmp_path / "timing.h5")
    assert_close(model.solve().impulse_responses("ev", 2)["x"], [-1.77900552, -0.55801105])
    noisy = {"households": {"observe": "all"}, "firms": {"observe": ["u", "v"], "private_noise": {"v": "phi"}}}
    restated = model.with_groups(noisy).solve({"phi": 2.0})
    noisy["firms"]["private_noise"]["v"] = 2.0
    given = group_models.timing() | {"groups": noisy}
    given["now"][2, 1] = 2.0
    expected = partialinfo.from_matrices(**given).solve().impulse_responses("ev")
    assert_close(restated.impulse_responses("ev")[expected.columns], expected)
