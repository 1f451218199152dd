import itertools
import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from markov import sticky
from partialinfo import PartialInfoError, markov
from partialinfo.replicate import limited_participation

COIN = markov.chain("x", [0.1, 0.3], [[0.7, 0.3], [0.4, 0.6]])


def one_late(equation, chain=COIN, guess=1.0, **options):
    return markov.solve(chain, late={"z": guess}, equations=[equation], **options)


@pytest.fixture(scope="module")
def solution():
    return sticky.solve()


def test_the_reference_table(tmp_path):
    lines = []
    comparisons = limited_participation.run(tmp_path, lines.append)
    assert len(comparisons) == 36
    for label, reference, ours in comparisons:
        assert round(ours, 8 if ": d " in label else 6) == reference, label
    assert "0.684697   0.683524   0.682345" in "\n".join(lines)
    assert (tmp_path / "limited_participation.png").read_bytes().startswith(b"\x89PNG")


def test_two_early_variables_equal_a_solution_by_brute_force(solution):
    expected = sticky.brute_force()
    for (i, before), (j, after) in itertools.product(enumerate(sticky.STATES), repeat=2):
        for name in sticky.LATE:
            wanted = getattr(expected.get((before, after)), name, np.nan)
            assert_allclose(solution.rule(name).loc[i, j], wanted, rtol=1e-10)
    for name in sticky.EARLY:
        assert_allclose(solution.rule(name), [getattr(expected[i, i], name) for i in sticky.STATES], rtol=1e-10)


@pytest.mark.parametrize(
    ("shock", "start", "after", "options"),
    [
        ("a", (1, 0), 2, {}),
        ("a", (1, 1), 0, {"before": {"g": 1}, "after": 0, "levels": ["a", "v"]}),
        ("g", (0, 0), 1, {"before": 0}),
    ],
)
def test_responses_equal_enumeration_over_paths(solution, shock, start, after, options):
    assert np.linalg.matrix_rank(np.linalg.eig(sticky.TECHNOLOGY[1]).eigenvectors, tol=1e-6) == 2
    responses = solution.impulse_responses(shock, 4, **options)
    for name in solution.names:
        expected = sticky.enumerated_response(name, shock, start, after, 4, options.get("levels", ()))
        assert_allclose(responses[name], expected, atol=1e-9)
    assert (responses.loc[1, ["w", "k"]] == 0).all()


def test_moments_equal_enumeration_over_paths(solution):
    at, weights = sticky.brute_force(), np.linalg.matrix_power(solution.chain.transition, 500)[0]
    paths = [path for path in itertools.product(sticky.STATES, repeat=4) if sticky.chance(*path)]
    chances = np.array([weights[sticky.STATES.index(path[0])] * sticky.chance(*path) for path in paths])
    values = np.array(
        [[[getattr(at[move], name) for name in solution.names] for move in itertools.pairwise(path)] for path in paths]
    )
    mean = chances @ values[:, 0]
    assert_allclose(solution.mean(), mean, rtol=1e-10)
    for lag in range(3):
        expected = (chances * (values[:, lag] - mean).T) @ (values[:, 0] - mean)
        assert_allclose(solution.covariance(lag), expected, atol=1e-11)


def test_simulation_repeats_with_its_seed_and_has_the_stationary_moments(solution):
    paths = solution.simulate(200_000, seed=3)
    assert paths[:50].equals(solution.simulate(50, seed=3)) and not paths[:50].equals(solution.simulate(50, seed=4))
    deviations = np.sqrt(np.diag(solution.covariance()))
    assert_allclose((paths.mean() - solution.mean()) / deviations, 0, atol=0.02)
    assert_allclose(paths.std(), deviations, rtol=0.02)
    assert solution.simulate(1, before=5).loc[1, "w"] == solution.rule("w")[5]


def test_a_hundred_states_with_leads_of_late_variables():
    technology, spending = markov.rouwenhorst("a", 20, 0.9, 0.01), markov.tauchen("g", 5, 0.7, 0.004, mean=0.07)
    solution = sticky.solve(markov.product(technology, spending))
    c, n, v, w = (solution.rule(name).to_numpy() for name in "cnvw")
    value = 0.9 * (solution.chain.transition * (v + c - 0.5 * w[:, None] * n) / c).sum(axis=1)
    assert v.shape == (100, 100)
    assert_allclose(v / c, np.tile(value, (100, 1)), rtol=1e-11)


def test_a_hundred_states_in_the_limited_participation_model():
    chain = markov.rouwenhorst("x", 100, 0.9, 0.002, mean=0.0095)
    d, x, transition = (
        limited_participation.solve(chain, 0.8).rule("d").to_numpy(),
        chain.values[:, 0],
        chain.transition,
    )
    inverse = transition @ (1 / (1 + x))
    assert_allclose(0.99 * 0.8 * (transition * inverse / (d[:, None] + x)).sum(axis=1), inverse, rtol=1e-12)


def test_an_early_variable_that_acts_only_through_a_lead():
    solution = markov.solve(
        COIN,
        late={"z": 1, "f": 1},
        early={"q": 1},
        equations=[lambda lag, now, lead: now.z - now.q * np.exp(now.x), lambda lag, now, lead: now.f - lead.z],
        early_equations=[lambda lag, now, lead: now.f - 2],
    )
    assert_allclose(solution.rule("q"), 2 / (COIN.transition @ np.exp(COIN.values[:, 0])), rtol=1e-12)


def test_only_early_variables():
    solution = markov.solve(COIN, early={"q": 1}, early_equations=[lambda lag, now, lead: now.q**2 - now.x])
    assert_allclose(solution.rule("q"), np.sqrt([0.16, 0.22]), rtol=1e-12)


@pytest.mark.parametrize("unit", [1e-9, 1.0, 1e9])
def test_a_present_value_in_any_units(unit):
    solution = one_late(lambda lag, now, lead: np.log(now.z / (unit * now.x + 0.999 * unit)), guess=3 * unit)
    assert_allclose(solution.rule("z").loc[0], unit * (COIN.values[:, 0] + 0.999), rtol=1e-12)
    solution = one_late(lambda lag, now, lead: now.z - unit * now.x - 0.999 * lead.z, guess=unit)
    expected = np.linalg.solve(np.eye(2) - 0.999 * COIN.transition, unit * COIN.values[:, 0])
    assert_allclose(solution.rule("z").loc[0], expected, rtol=1e-10)


def test_a_periodic_chain_needs_no_solution_on_moves_that_cannot_occur():
    chain = markov.chain("x", [1, 3], [[0, 1], [1, 0]])
    solution = one_late(lambda lag, now, lead: now.z - 1 / (now.x - lag.x) - 0 / (lead.x - now.x), chain)
    assert_allclose(solution.rule("z"), [[np.nan, 0.5], [-0.5, np.nan]])
    assert_allclose([solution.covariance(lag).loc["z", "z"] for lag in range(3)], [0.25, -0.25, 0.25])
    assert solution.simulate(3)["x"].tolist() == [3, 1, 3]
    with pytest.raises(PartialInfoError, match="impulse is 0"):
        solution.impulse_responses("x", levels="z")
    with pytest.raises(PartialInfoError, match="has probability 0"):
        solution.impulse_responses("x", after=0, levels="z")


def test_a_reducible_chain_has_responses_but_no_moments():
    chain = markov.chain("x", [1, 2, 4], [[1, 0, 0], [0.25, 0.5, 0.25], [0, 0, 1]])
    solution = one_late(lambda lag, now, lead: now.z - now.x, chain)
    expected = [(4 - 2.5 + 0.5 * 0.5**period) / 1.75 for period in (1, 2, 3)]
    assert_allclose(solution.impulse_responses("x", 3, levels=["x", "z"])["z"], expected)
    with pytest.raises(PartialInfoError, match=r"never moves between \(x = 1\) and \(x = 4\)"):
        solution.mean()


@pytest.mark.parametrize(
    ("equation", "message"),
    [
        (lambda lag, now, lead: now.z - 0.5 * lag.z - now.x, r"outside the class.*equation 1 holds z\(-1\)"),
        (lambda lag, now, lead: now.z**2 + now.x, "No convergence"),
        (lambda lag, now, lead: np.exp(-now.z) + 0 * now.x, "No convergence: the limit of 50.*equation 1, on the move"),
        (lambda lag, now, lead: np.log(now.z - 2), "starting values give no finite residual in equation 1"),
        (lambda lag, now, lead: lead.z - now.x, "do not determine z; look at equation 1"),
        (lambda lag, now, lead: now.z - lead.z, "do not determine z"),
        (lambda lag, now, lead: now.z - now.xx, "Unknown variable 'xx' in equation 1. Did you mean 'x'"),
        (lambda lag, now, lead: now.z - math.exp(now.x), "use np.log"),
        (lambda lag, now, lead: now.z == now.x, "does not return one real number"),
        (lambda lag, now, lead: now.x - np.mean(now.z), "mixes the values of different states"),
        (lambda now: now.z, r"must take \(lag, now, lead\)"),
    ],
)
def test_a_faulty_equation_is_named(equation, message):
    with pytest.raises(PartialInfoError, match=message):
        one_late(equation)


def test_a_root_that_is_not_isolated_is_refused_even_from_a_start_on_it():
    # Any multiple of (1 + x) / (1 + x(-1)) solves this, but the slopes averaged over x(+1) are regular.
    def homogeneous(lag, now, lead):
        return now.z * (1 + lag.x) / (1 + now.x) - lead.z * (1 + now.x) / (1 + lead.x)

    with pytest.raises(PartialInfoError, match="with leads do not determine z"):
        one_late(homogeneous, guess=0.0)


def test_a_wrong_count_of_equations():
    with pytest.raises(PartialInfoError, match=r"Wrong count of equations: 0 for 1 early variables \(q\)"):
        markov.solve(COIN, late={"z": 1}, early={"q": 1}, equations=sticky.EQUATIONS[:2])
    with pytest.raises(PartialInfoError, match=r"2 for 1 late variables \(z\)"):
        markov.solve(COIN, late={"z": 1}, equations=sticky.EQUATIONS[:2])


def test_sizes_beyond_the_limits_are_refused_before_any_work():
    with pytest.raises(PartialInfoError, match=r"limit is 1\.6 GB"):
        one_late(lambda lag, now, lead: now.z - 0.5 * lead.z, markov.tauchen("x", 400, 0.5, 1))
    with pytest.raises(PartialInfoError, match="limit is 3000"):
        markov.solve(
            markov.tauchen("x", 100, 0.5, 1),
            early={f"q{i}": 1 for i in range(31)},
            early_equations=[lambda lag, now, lead: now.q0] * 31,
        )


def test_a_response_never_takes_the_logarithm_of_a_negative_number():
    solution = one_late(lambda lag, now, lead: now.z + now.x)
    with pytest.raises(PartialInfoError, match="List z in the option `levels`"):
        solution.impulse_responses("x")
    assert_allclose(solution.impulse_responses("x", 2, levels=["x", "z"])["z"], [-1, -0.3])


def test_a_plot_has_a_panel_for_each_variable_and_a_line_for_each_frame(solution, tmp_path):
    frames = {shock: solution.impulse_responses(shock, 5)[["c", "w"]] for shock in "ag"}
    figure = markov.plot(frames, tmp_path / "responses.svg")
    assert [axes.get_title() for axes in figure.axes] == ["c", "w"]
    assert_allclose(figure.axes[1].lines[1].get_ydata(), frames["g"]["w"])
    assert "<svg" in (tmp_path / "responses.svg").read_text()
