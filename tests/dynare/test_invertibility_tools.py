"""The Blanchard-Kahn form, the ACES export, rankings and maps, through Octave and Dynare."""

import numpy as np
import pytest

import partialinfo
from support.dynare import dynare, example, write_csv
from support.pearlman import pearlman_likelihood, pearlman_responses, read_aces

SIX = ["Y", "C", "I", "H", "W", "R"]


def stored_responses(oo, shocks, variables):
    return np.array([[oo["irfs"][f"{name}_{shock}"] for name in variables] for shock in shocks]).transpose(0, 2, 1)


@pytest.mark.filterwarnings("ignore::partialinfo.PartialInfoWarning")
@pytest.mark.parametrize("as_typed", [0, 1])
def test_table_1(tmp_path, as_typed):
    (tmp_path / "rbc.mod").write_text(example("decentralised_rbc.inc") + "varobs Y R;\nstoch_simul(order=1);")
    model = partialinfo.load(tmp_path / "rbc.mod", f"-Das_typed={as_typed}")
    table = partialinfo.rank_observables(model, 2, SIX).table
    with_rate = table.index.str.contains("R")
    invertible = table[~with_rate].drop("C, I")
    assert len(invertible) == 9 and invertible.E_invertible_imperfect.all() and (invertible.root_imperfect < 1).all()
    assert not table[with_rate].A_invertible_imperfect.any() and (table[with_rate].rank_J == 1).all()
    assert (table.rank_EB == 2).all() and table.caveat.str.contains("not unique").all() == bool(as_typed)
    # The paper finds (C, I) unstable. Under both closures investment reveals capital, with the root 1 - delta.
    assert table.E_invertible_imperfect["C, I"] and table.root_imperfect["C, I"] == pytest.approx(0.975)
    assert table.worst_perfect["H, R"] == pytest.approx(0.6593, abs=5e-5)
    solution = model.solve()
    form, direct = solution.blanchard_kahn_form(), [solution.impulse_responses(shock) for shock in model.shocks]
    assert form.reductions == 1  # as section 6.2 of the paper reports
    np.testing.assert_allclose(form.impulse_responses(), direct, atol=1e-8)


CURRENT_ESTIMATES = """
var a b x m; varexo ea eb;
model(linear);
  a = 0.8*a(-1) + ea;
  b = 0.4*b(-1) + 0.1*x(-1) + eb;
  0.5*x(+1) = x - a - b - 0.2*EXPECTATION(0)(a) + 0.3*EXPECTATION(0)(x);
  m = x + 0.5*b + 0.7*EXPECTATION(0)(a) - 0.4*EXPECTATION(0)(x);
end;
varobs m;
shocks; var ea; stderr 1; var eb; stderr 0.5; var m; stderr 0.3; end;
"""

# The same by hand as (47) and (48) of Pearlman (2009), with z = (a, b).
BY_HAND = {
    "A": [[0.8, 0, 0], [0, 0.4, 0.1], [-2, -2, 2]],
    "J": [[0, 0, 0], [0, 0, 0], [-0.4, 0, 0.6]],
    "K": [[0, 0.5, 1]],
    "R": [[0.7, 0, -0.4]],
    "C": np.eye(2),
    "E2": -np.array([*np.eye(3), [0, 0.5, 1]]),
    "E2_estimates": -np.array([*np.zeros((3, 3)), [0.7, 0, -0.4]]),
    "shock_covariance": np.diag([1, 0.25]),
    "error_covariance": [[0.09]],
}


def test_current_estimates_follow_section_6(tmp_path):
    data = np.random.default_rng(1).normal(size=(25, 1))
    write_csv(tmp_path / "sample.csv", ["m"], data)
    commands = """
options_.partialinfo.blanchard_kahn_form = 1;
options_.partialinfo.aces_file = 'out/policy';
stoch_simul(partial_information, irf=12, nograph);
oo_.saved.simulated = struct('irfs', oo_.irfs, 'form', oo_.partialinfo.blanchard_kahn, 'file', load('out/policy.mat'));
options_.partialinfo.likelihood = 'time_varying';
estimated_params; stderr ea, 1; end;
estimation(partial_information, datafile='sample.csv', mode_compute=0, nograph);
"""
    run = dynare(tmp_path, CURRENT_ESTIMATES + commands)
    saved, expected = run.saved("simulated"), pearlman_responses(BY_HAND, 12)
    np.testing.assert_allclose(stored_responses(saved, ["ea", "eb"], "abxm"), expected, atol=1e-10)
    np.testing.assert_allclose(
        pearlman_responses(read_aces(tmp_path / "out/policy.h5"), 12)[..., :4], expected, atol=1e-10
    )
    form = saved["form"]
    assert (form["jumps"], saved["file"]["measurements"], saved["file"]["format_version"]) == ("x", "m", 1)
    total, by_hand = form["G"] + form["H"], np.add(BY_HAND["A"], BY_HAND["J"])
    np.testing.assert_allclose(*(np.sort(np.abs(np.linalg.eigvals(each)))[-3:] for each in (total, by_hand)))
    assert -run.oo["likelihood_at_initial_parameters"] == pytest.approx(pearlman_likelihood(BY_HAND, data).sum())


def test_instruments_and_the_octave_functions(tmp_path):
    text = """
var y e; varexo u w; parameters b theta; b = 0.1; theta = 0.3;
model(linear); y = b*y(+1) + e - theta*e(-1) + 2*w; e = u; end;
shocks; var u; stderr 1; end;
varobs y;
stoch_simul(partial_information, irf=0);
oo_.saved.unasked = any(isfield(oo_.partialinfo, {'aces', 'blanchard_kahn'}));
options_.partialinfo.instruments = {'w'};
stoch_simul(partial_information, irf=0);
verbatim;
model = partialinfo_load(M_, oo_, options_);
oo_.saved.ranking = partialinfo_rank_observables(model, 1, 'parameters', struct('theta', 2), 'plot', 'ranking.png');
oo_.saved.map = partialinfo_invertibility_map(model, 'theta', [0.3 0.8 2.5], 'b', [0.1 1.2], 'plot', 'map.pdf');
end;
"""
    run = dynare(tmp_path, text)
    aces, ranking, found = run.oo["partialinfo"]["aces"], run.saved("ranking"), run.saved("map")
    assert not run.saved("unasked") and (aces["instruments"], aces["shocks"], aces["jumps"]) == ("w", "u", "y")
    np.testing.assert_allclose(aces["D"], [0, 0, 0, -20], atol=1e-12)
    assert list(ranking["observed"]) == ["e", "y"] and list(ranking["E_invertible_imperfect"]) == [1, 0]
    assert ranking["missed_imperfect"][0] == 0 and ranking["missed_perfect"][1] == pytest.approx(1 - (0.8 / 2) ** 2)
    np.testing.assert_allclose(found["root_imperfect"], [[0.3, np.nan], [0.8, np.nan], [2.5, np.nan]])
    assert list(found["region"][2]) == ["not invertible", "no equilibrium"]
    assert (tmp_path / "ranking.png").read_bytes()[1:4] == b"PNG" and (tmp_path / "map.pdf").read_bytes()[:4] == b"%PDF"


def test_a_mod_file_with_no_policy_rule_is_exported(tmp_path):
    (tmp_path / "no_rule.mod").write_text("""
var p u; varexo e r;
model(linear); p = 1.5*p(+1) - r + u; u = 0.5*u(-1) + e; end;
shocks; var e; stderr 1; end;
varobs p;
options_.partialinfo.instruments = {'r'};
stoch_simul(partial_information);
""")
    form = read_aces(*partialinfo.export_aces(partialinfo.load(tmp_path / "no_rule.mod"), tmp_path / "no_rule.h5"))
    assert (form["predetermined"], form["instruments"]) == (["e", "u(-1)", "p(-1)"], ["r"])
    np.testing.assert_allclose(1.5 * np.hstack([form["A"], form["D"]])[-1], [-1, -0.5, 0, 1, 1], atol=1e-12)
