"""The solver for groups of agents, against closed forms, brute force and the solver for one information set."""

import warnings
from dataclasses import replace

import numpy as np
import pytest

from partialinfo import PartialInfoError, PartialInfoWarning, from_matrices
from partialinfo.errors import ComputationFailed
from partialinfo.linalg.compiling import plain
from partialinfo.linalg.unit_roots import ALLOW_UNIT_ROOTS
from partialinfo.model.linear import linear_model
from partialinfo.solve.full import known_response
from partialinfo.solve.groups.diagnosis import diagnose
from partialinfo.solve.groups.economy import economy_of, equations_of
from partialinfo.solve.groups.mapping import WedgeMap
from partialinfo.solve.groups.observers import Observer
from partialinfo.solve.groups.series import Basis, System, expand, leading_directions, realise
from partialinfo.solve.groups.solution import setting_of
from support import group_models as models
from support import moving_average
from support.random_models import random_matrices, with_copies


def solved(given, **changes):
    with warnings.catch_warnings(action="error"):
        return from_matrices(**(given | changes)).solve()


def responses(solution, periods=30, beliefs=False):
    """(periods, variables, shocks)"""
    shocks = solution.variance_decomposition().columns
    return np.dstack([solution.impulse_responses(shock, periods, beliefs=beliefs) for shock in shocks])


def assert_close(ours, theirs, tolerance=1e-7):
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=tolerance)


@pytest.mark.parametrize(("share", "noise"), [(0.15, 2.0), (0.6, 0.1), (0.02, 8.0)])
def test_woodford_has_his_closed_form(share, noise):
    solution = solved(models.woodford(share, noise))
    ratio = share / noise**2
    persistence = 1 - (np.sqrt(ratio**2 + 4 * ratio) - ratio) / 2
    assert_close(solution.impulse_responses("u", 40)["y"], persistence ** np.arange(1, 41))
    assert solution.covariance().loc["y", "y"] == pytest.approx(persistence**2 / (1 - persistence**2), rel=1e-7)
    assert (solution.order, solution.uniqueness_count) == (1, 0)


def test_the_beauty_contest_has_the_closed_form_of_angeletos_and_huo():
    solution = solved(models.beauty_contest())
    middle = 0.8 + 1 / 0.8 + 1 / (0.8 * 4)
    root = 1 / np.roots([1, -(middle + 0.4), 1 + 0.4 * middle + 0.5 / (0.8 * 4), -0.4]).real.max()
    expected = np.convolve(root ** np.arange(30), 0.8 ** np.arange(30))[:30] * (1 - root / 0.8) / (1 - 0.8 * 0.9)
    assert_close(solution.impulse_responses("e", 30)["a"], expected)
    assert solution.order == 1


def test_a_timing_restriction_changes_only_the_first_period():
    model = from_matrices(**models.timing())
    ours = responses(model.solve())
    expected = responses(model.with_information("all").solve())
    x, pie = expected[1, :2, 1]
    expected[0, :3, 1] = x + pie - 1, 0, 1
    assert_close(ours, expected, 1e-10)
    assert model.solve().order == 0


def test_three_groups_give_the_figures_on_which_two_other_methods_agree():
    solution = solved(models.three_groups())
    assert_close(np.diag(solution.covariance())[:3], [2.31683376, 1.53818426, 5.50373339])
    assert_close(solution.impulse_responses("ed", 3)["pie"], [0.64217059, 0.56607644, 0.45175950])
    assert_close(solution.impulse_responses("em", 3)["x"], [-0.17510283, -0.00997291, -0.01219217])
    assert solution.residual < 1e-9


@pytest.mark.parametrize("seed", range(16))
def test_random_models_and_their_beliefs_match_brute_force(seed):
    given = models.random_groups(seed)
    solution = solved(given)
    expected = moving_average.responses_of(given)
    assert_close(responses(solution), expected[:30])
    for group in given["groups"]:
        assert_close(responses(solution, beliefs=group), moving_average.beliefs(given, expected, group)[:30])


@pytest.mark.parametrize("seed", range(12))
def test_two_groups_with_the_same_signals_are_one_information_set(seed):
    """The seeds include lagged signals, growth rates, more signals than shocks, and confounding dynamics."""
    given = random_matrices(seed, estimates=seed % 2)
    observe = ["y1", "y2", "y3", "y4"][: {3: 3, 7: 4}.get(seed % 8, 2)]
    if seed % 4 in (1, 2):
        given = with_copies(given, **{"lagged" if seed % 4 == 1 else "growth": [2]})
        observe = ["y1", "y6"]
    agents = [("a", "b")[row % 2] for row in range(len(given["now"]))]
    with warnings.catch_warnings(record=True, action="always") as theirs:
        one = from_matrices(**given, agents_observe=observe).solve()
    with warnings.catch_warnings(record=True, action="always") as ours:
        two = from_matrices(**given, agents=agents, groups={name: {"observe": observe} for name in "ab"}).solve()
    assert_close(responses(two), responses(one))
    assert_close(responses(two, beliefs="b"), responses(one, beliefs=True))
    assert ("confounding" in str([each.message for each in ours])) == bool(theirs)


def test_a_single_group_without_noise_goes_to_the_exact_solver():
    given = random_matrices(0) | {"observed": ["y1", "y2"]}
    tagged = solved(given, agents=["all_of_us"] * 5, groups={"all_of_us": {"observe": ["y1", "y2"]}})
    assert np.array_equal(responses(tagged, beliefs="all_of_us"), responses(solved(given), beliefs=True))
    assert tagged.residual == 0 and tagged.invertibility().ranks == solved(given).invertibility().ranks


def test_untagged_equations_belong_to_agents_who_see_the_data():
    given = models.three_groups()
    others = {name: group for name, group in given["groups"].items() if name != "bank"}
    agents = [None if tag == "bank" else tag for tag in given["agents"]]
    solution = solved(given, agents=agents, groups=others, observed=["xo", "po"])
    assert solution.groups == ("households", "firms", "untagged")
    assert_close(responses(solution, beliefs="untagged"), responses(solved(given), beliefs="bank"))


def test_signals_keep_their_information_where_another_group_steadies_an_explosive_stock():
    """Left to itself the stock k explodes. Firms' investment moves it, and households' consumption holds it back."""
    equations = [
        ("households", {"c": -1, "c+": 1, "k": 0.3}),
        ("firms", {"inv": -1, "a^": 0.5}),
        (None, {"k": -1, "k-": 1.2, "c": -1, "inv": 1, "ek": 1}),
        (None, {"a": -1, "a-": 0.6, "ea": 1}),
        (None, {"m": -1, "a": 1, "k": 0.3}),
    ]
    groups = {"households": {"observe": "all"}, "firms": {"observe": ["m"]}}
    given = models.keywords("c inv k a m", {"ea": 1, "ek": 1}, equations, groups)
    paths = responses(solved(given), 200)
    assert_close(paths[:40, 1], 0.5 * moving_average.beliefs(given, paths, "firms", 90)[:40, 3])


def test_a_bank_that_also_sees_its_own_rate_learns_nothing_from_it():
    given = models.three_groups()
    given["shock_covariance"][2, 2] = 0
    expected = responses(solved(given))
    given["groups"]["bank"]["observe"] = ["xo", "po", "i"]
    assert_close(responses(solved(given)), expected)


@pytest.mark.slow
@pytest.mark.parametrize(("feedback", "noise"), [(0.0, 1.0), (0.3, 0.0), (0.3, 1.0)])
def test_two_signals_that_come_from_one_tell_no_more_than_it(feedback, noise):
    """Any error in an iterate makes the bank's two choices look like independent signals."""
    equations = [
        ("bank", {"i": -1, "d^": 1, "x^": feedback}),
        ("bank", {"j": -1, "u^": 1}),
        ("public", {"x": -1, "x+": 0.5, "d^": 1, "u^": 0.5}),
        (None, {"d": -1, "d-": 0.8, "ed": 1}),
        (None, {"u": -1, "u-": 0.3, "eu": 1}),
        (None, {"m": -1, "d": 1, "u": 1, "em": noise}),
    ]
    given = models.keywords("i j x d u m", {"ed": 1, "eu": 1, "em": 1}, equations, None)
    groups = {"bank": {"observe": ["m"]}, "public": {"observe": ["i", "j"]}}
    with warnings.catch_warnings(action="ignore"):
        ours = from_matrices(**given | {"groups": groups}).solve()
    one_set = solved(given, agents=None, agents_observe=["m"])
    assert_close(responses(ours), responses(one_set), 1e-6)


def test_units_make_no_difference():
    given = models.three_groups()
    sizes = np.array([1e4, 1e-3, 1, 1e2, 1e-5, 1, 1e3])
    rows = sizes[::-1, None]
    scaled = {part: rows * given[part] / sizes for part in ("now", "lag", "lead", "estimate")}
    groups = given["groups"] | {"firms": {"observe": ["x", "u", "i"], "private_noise": {"x": 2e4, "u": 1e-5}}}
    solution = solved(given, **scaled, impact=rows * given["impact"], groups=groups)
    assert_close(responses(solution) / sizes[:, None], responses(solved(given)))


def test_the_tolerance_trades_states_for_accuracy():
    exact = solved(models.three_groups())
    rough = solved(models.three_groups(), group_tolerance=1e-3)
    error = np.abs(responses(rough) - responses(exact)).max()
    assert rough.order < exact.order / 2 and 1e-5 < rough.residual <= 1e-3
    assert rough.residual / 10 < error < rough.residual * 30


def test_a_strong_friction_is_reached_by_stages_and_is_an_equilibrium():
    given = models.three_groups(kap=0.06, phi=2.05, phx=0.74, rd=0.42, ru=0.37, sd=0.17, su=2.47, sx=0.19, sp=0.66)
    paths = responses(solved(given), 130)
    assert_close(moving_average.improved(given, paths, 60)[:40], paths[:40], 1e-6)


def test_a_failed_search_names_the_group_and_gives_no_verdict():
    with pytest.raises(ComputationFailed, match=r"does not prove that there is none.*'firms'.*unit root"):
        solved(models.woodford(noise=1e7))


def test_a_singular_matrix_on_current_variables_is_refused():
    with pytest.raises(PartialInfoError, match=r"singular.*equation 1.*pie.*'bank'.*many equilibria"):
        solved(models.fisher())


@pytest.mark.parametrize(("noise_response", "count"), [(None, 0), (-0.08426029, 1), (-0.91573971, 1)])
def test_the_count_tells_an_isolated_equilibrium_from_a_continuum(noise_response, count):
    """Three equilibria of the Fisher model. The bank's error about inflation is all of inflation if i = 0."""
    model = linear_model(**models.fisher())
    setting = setting_of(model, ALLOW_UNIT_ROOTS)
    equations = equations_of(model)
    known = known_response(model, model.factor, setting.layout, ALLOW_UNIT_ROOTS)
    economy = economy_of(equations, known, model.factor, np.arange(2), setting.layout, plain)
    no_echo = System(np.zeros((0, 1)), np.zeros((1, 1)))
    bank = Observer(np.eye(7)[[3]], np.zeros((1, 0)), no_echo, np.array([0]), False)
    mapping = WedgeMap(economy, {"bank": bank}, plain)
    scale = -economy.whole.now[1, 1] / setting.layout.units[1]
    # In the first, pie = r / 0.7 - ep, so the bank sees r exactly and misses only ep.
    output = [[0, 0, -15]] if noise_response is None else [[-1.5, 1.5 / 0.45, 15 * noise_response]]
    trial = mapping.trial(System(np.array([[0.8, 1, 0]]), scale * np.array(output, dtype=float)))
    basis = Basis(0.5, 64)
    assert mapping.residual(trial, basis) < 1e-6
    found = diagnose(mapping, trial, basis, 1e-7)
    assert found.count == count
    assert ["not locally unique" in caveat for caveat in found.caveats] == [True] * count


def test_a_warning_reaches_the_user_if_local_uniqueness_is_not_established():
    given = random_matrices(4)
    groups = {name: {"observe": ["y1", "y2"]} for name in "ab"}
    with pytest.warns(PartialInfoWarning) as caught:
        assert from_matrices(**given, agents=list("ababa"), groups=groups).solve().uniqueness_count is None
    assert "could not be established" in str(caught[-1].message)


def test_a_series_keeps_a_systems_variance_and_gives_the_system_back():
    random = np.random.default_rng(0)
    system = System(np.hstack([np.diag([0.9, -0.4, 0.2]), random.normal(size=(3, 2))]), random.normal(size=(2, 5)))
    series = expand(system, Basis(0.5, 128), plain)
    powers = [system.output[:, :3] * np.array([0.9, -0.4, 0.2]) ** k @ system.state[:, 3:] for k in range(400)]
    assert np.sum(series**2) == pytest.approx(np.sum(system.output[:, 3:] ** 2) + np.sum(np.square(powers)))
    again = realise(series, leading_directions(series, 1e-9, 0, 50), 0.5, plain)
    assert_close(np.sort(np.linalg.eigvals(again.state[:, :3])), [-0.4, 0.2, 0.9], 1e-9)


def test_a_model_past_the_limit_of_size_is_refused():
    groups = {"a": {"observe": ["y1"], "private_noise": {"y1": 1}}}
    eye = np.eye(25)
    with pytest.raises(PartialInfoError, match="limit on the product is 600"):
        from_matrices(now=-eye, lead=eye / 2, impact=eye, agents=["a"] * 25, groups=groups).solve()


def test_a_term_that_was_given_to_another_group_is_never_used_silently():
    model = linear_model(**models.three_groups())
    with pytest.raises(PartialInfoError, match="equation 1 had a coefficient of zero"):
        equations_of(replace(model, groups=replace(model.groups, reserved=((1, 1),))))
