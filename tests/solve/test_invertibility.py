"""The measures of fundamentalness against regressions on moving averages, with no filter."""

from dataclasses import replace

import numpy as np
import pytest

from partialinfo.model.linear import linear_model
from partialinfo.solve.imperfect import responses, solve_model
from partialinfo.solve.invertibility import eigenvalues, invertibility
from support.brute_force import moving_average, signal_rows, stacked
from support.pearlman import APPENDIX_A3, driven_by, rescaled
from support.random_models import random_matrices, random_model, with_copies

pytestmark = pytest.mark.filterwarnings("ignore::partialinfo.PartialInfoWarning")
VERDICTS, FITS = ("a_perfect", "e_perfect", "a_imperfect", "e_imperfect"), ("f_perfect", "f_imperfect", "f_lagged")


def span(rows):
    _, sizes, basis = np.linalg.svd(rows, full_matrices=False)
    return basis[sizes > 1e-9 * sizes[0]]


def regressions(model, names, lags=120):
    """What is left of the shocks given the history, and given next period's innovation; and its variance."""
    space = solve_model(model)
    width, count = len(space.factor), len(names)
    history = stacked(moving_average(space, signal_rows(space, names), 150), lags)
    past = span(history[count:])
    innovation = history[:count] - history[:count] @ past.T @ past
    news = span(innovation)
    now, earlier = np.vstack([news, past])[:, :width], news[:, width : 2 * width]
    live = np.ix_(*[np.diag(space.factor) > 0] * 2)
    return (np.eye(width) - now.T @ now)[live], (np.eye(width) - earlier.T @ earlier)[live], innovation @ innovation.T


def of_live_shocks(matrix):
    return matrix[np.ix_(*[~np.isnan(np.diag(matrix))] * 2)]


CASES = {
    "square": lambda seed: random_model(seed, 3),
    "fewer observables": lambda seed: random_model(seed, 2),
    "more observables": lambda seed: random_model(seed, 4),
    "errors": lambda seed: random_model(seed, 3, errors=True),
    "agents see less": lambda seed: random_model(seed, 3, agents_observe=["y2"]),
    "agents see other": lambda seed: random_model(seed, 2, errors=True, agents_observe=["y2", "y4"]),
    "agents see more": lambda seed: random_model(seed, 1, agents_observe=["y1", "y2", "y3", "y4"]),
    "lagged": lambda seed: linear_model(**with_copies(random_matrices(seed), [0]), observed=["y6", "y2"]),
    "idle shock": lambda seed: random_model(seed, 2, shock_covariance=np.diag([1, 0, 2])),
}


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("seed", [0, 1, 3])
def test_measures_equal_regressions(case, seed):
    model = CASES[case](seed)
    found, perfect = invertibility(responses(model)), replace(model, agents_observe=None)
    f_perfect, _, innovations_perfect = regressions(perfect, model.observed)
    f_imperfect, f_lagged, innovations = regressions(model, model.observed)
    for name, expected in zip(FITS, (f_perfect, f_imperfect, f_lagged), strict=True):
        np.testing.assert_allclose(of_live_shocks(getattr(found, name)), expected, atol=1e-8, err_msg=name)
    space = solve_model(perfect)
    impact = signal_rows(space, model.observed)[:, len(space.state) :]
    np.testing.assert_allclose(found.b_perfect, innovations_perfect - impact @ impact.T, rtol=1e-8, atol=1e-8)
    np.testing.assert_allclose(found.b_imperfect, innovations - impact @ impact.T, rtol=1e-8, atol=1e-8)
    for holds, left in (
        (found.e_perfect.holds, f_perfect),
        (found.e_imperfect.holds, f_imperfect),
        (
            found.a_imperfect.holds and "own past estimates" not in found.a_imperfect.reason,
            regressions(model, model.agents_observe)[0],
        ),
    ):
        assert holds == (np.abs(left).max() < 1e-7)


def test_agents_may_recover_shocks_that_their_observables_hide():
    found = invertibility(responses(CASES["idle shock"](1)))
    assert found.a_imperfect.holds and "own past estimates" in found.a_imperfect.reason
    assert found.root_imperfect < 1 < found.root_perfect and not found.e_imperfect.holds


def test_an_error_that_agents_never_see_leaves_them_invertible():
    watched = ["y3", "y4", "y5"]
    clean = invertibility(responses(random_model(0, 2, agents_observe=watched)))
    noisy = invertibility(responses(random_model(0, 2, errors=True, agents_observe=watched)))
    assert noisy.a_imperfect == clean.a_imperfect and noisy.a_imperfect.holds
    assert noisy.root_imperfect == pytest.approx(clean.root_imperfect)


@pytest.mark.parametrize("root", [0.5, 1.0, 2.0])
def test_a_moving_average(root):
    """y = e - root e(-1) is invertible up to a unit root. Beyond it, the innovation's variance is root^2."""
    model = linear_model(now=np.eye(2), lag=[[0, root], [0, 0]], impact=[-1, -1], observed=["y1"])
    found, variance = invertibility(responses(model)), max(1, root**2)
    assert (found.root_perfect, found.root_imperfect) == pytest.approx((root, root))
    assert found.e_perfect.holds == found.a_imperfect.holds == found.e_imperfect.holds == (root <= 1)
    assert (found.f_imperfect.item(), found.b_imperfect.item()) == pytest.approx((1 - 1 / variance, variance - 1))


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize(
    ("observed", "watched", "noise"),
    [
        ([0, 1, 2], None, None),
        ([0, 1], None, None),
        ([0, 1, 2, 3], None, None),
        ([0, 1, 2], None, [0, 0.2, 0.5]),
        ([0, 1, 2], ["y4"], None),
        ([0, 1, -2], None, None),
        ([0, 2, -1], None, None),
    ],
)
def test_units_change_nothing(seed, observed, watched, noise):
    base = driven_by(APPENDIX_A3, seed) if seed % 4 == 3 else random_matrices(seed, estimates=seed % 2)
    matrices = with_copies(base, lagged=[2], growth=[1])
    size = len(matrices["now"])

    def diagnosed(units):
        errors = None if noise is None else np.diag(noise * units[observed] ** 2)
        names = [f"y{i % size + 1}" for i in observed]
        model = linear_model(
            **rescaled(matrices, units), observed=names, agents_observe=watched, error_covariance=errors
        )
        return invertibility(responses(model))

    units = 10.0 ** np.random.default_rng(seed).permutation(np.linspace(-6, 6, size))
    plain, scaled = diagnosed(np.ones(size)), diagnosed(units)
    assert scaled.ranks == plain.ranks
    assert [getattr(scaled, name).holds for name in VERDICTS] == [getattr(plain, name).holds for name in VERDICTS]
    # A growth rate gives the Riccati equation a double root, which rounding moves by its square root.
    within = dict.fromkeys(("atol", "rtol"), 10 * np.finfo(float).eps ** 0.5 if -1 in observed else 1e-8)
    for name in (*FITS, "root_perfect", "root_imperfect"):
        np.testing.assert_allclose(getattr(scaled, name), getattr(plain, name), **within, err_msg=name)
    sizes = np.outer(units[observed], units[observed])
    np.testing.assert_allclose(scaled.b_imperfect / sizes, plain.b_imperfect, **within)


@pytest.mark.parametrize("seed", range(4))
def test_a_shock_with_no_variance_is_as_if_absent(seed):
    matrices = {**random_matrices(seed), "observed": ["y1", "y2"]}
    idle = invertibility(responses(linear_model(**matrices | {"shock_covariance": np.diag([1, 0, 2])})))
    fewer = {"impact": matrices["impact"][:, [0, 2]], "shock_covariance": np.diag([1, 2])}
    absent = invertibility(responses(linear_model(**matrices | fewer)))
    assert idle.ranks == absent.ranks and idle.root_imperfect == pytest.approx(absent.root_imperfect)
    assert [getattr(idle, name).holds for name in VERDICTS] == [getattr(absent, name).holds for name in VERDICTS]
    for name in FITS:
        matrix = getattr(idle, name)
        assert np.isnan(matrix[1]).all() and np.isnan(matrix[:, 1]).all() and np.isnan(eigenvalues(matrix)[-1])
        np.testing.assert_allclose(of_live_shocks(matrix), getattr(absent, name), atol=1e-10)
