"""The filter's and the smoother's variances, against one conditional Gaussian."""

import numpy as np
import pytest
from scipy.linalg import block_diag, null_space

import partialinfo
from partialinfo.analysis.forecasts import predictions_of_data
from partialinfo.analysis.history import history_of
from partialinfo.learning.history import laws_in_levels
from partialinfo.linalg.compiling import plain
from partialinfo.model.linear import linear_model
from partialinfo.solve.imperfect import solve_model
from partialinfo.statespace.smoother import smooth
from partialinfo.statespace.starts import DIFFUSE, Start
from support import brute_force, group_models
from support.random_models import random_matrices, random_model

pytestmark = pytest.mark.filterwarnings("ignore:The dynamics are confounding")
NOTHING = np.zeros(0)


def sample(seed, periods=10, series=2):
    data = np.random.default_rng(seed).normal(size=(periods, series))
    data[[0, 5, 5, periods - 1], [1, 0, 1, 0]] = np.nan
    return data


def up_to(data, periods, ahead=0):
    return np.vstack([data[:periods], np.full((ahead, data.shape[1]), np.nan)])


def assert_conditions(space, data, tolerance=1e-9):
    found = smooth(space, data / space.layout.data.units, Start(), plain).uncertainty
    for name in ("variables", "beliefs"):
        rows = getattr(space, name)
        expected = brute_force.conditional_covariance(space, rows, data)
        np.testing.assert_allclose(found.smoothed(name), expected, atol=tolerance)
        early = brute_force.conditional_covariance(space, rows, up_to(data, 7, 3))
        np.testing.assert_allclose(found.updated(name)[6], early[6], atol=tolerance)
        np.testing.assert_allclose(found.before(name)[7], early[7], atol=tolerance)
        np.testing.assert_allclose(found.ahead(name, 3)[6], early[7:], atol=tolerance)
    return found


@pytest.mark.parametrize(("seed", "agents"), [(0, None), (1, ["y1", "y2"]), (2, ["y2", "y5"])])
def test_variances_are_those_of_gaussian_conditioning(seed, agents):
    found = assert_conditions(solve_model(random_model(seed, 2, errors=True, agents_observe=agents)), sample(seed))
    assert (found.updated("beliefs") - found.smoothed("beliefs")).max() > 1e-3


def test_variances_of_a_group_s_beliefs():
    model = partialinfo.from_matrices(**group_models.three_groups(), observed=["x", "i"])
    assert_conditions(model.solve()._equilibrium.seen_by("firms"), sample(0))


def test_variances_with_a_redundant_observable():
    """The filter then gives each series an error of 3e-9, whose precision must not swamp the others'."""
    described = {"now": np.eye(4), "lag": -np.diag([0.9, 0.5, 0, 0]), "impact": -np.eye(4)[:, :2]}
    described["now"][2:, :2] = [[-1, -1], [-2, -2]]
    space = solve_model(linear_model(**described, observed=["y3", "y4"], agents_observe=None))
    assert_conditions(space, np.random.default_rng(0).normal(size=(10, 1)) * [1, 2], 1e-7)


def test_diffuse_variances_are_those_of_generalised_least_squares():
    """A level with a drifting slope and a cycle are seen in a sum. A second walk is seen late, and a third never."""
    transition = block_diag([[1, 1], [0, 1]], 0.7, 1, 1, 0)
    now = np.eye(6)
    now[5, [0, 2, 3]] = -1, -1, -0.5
    model = linear_model(now=now, lag=-transition, impact=-np.eye(6)[:, :5], observed=["y6", "y4"], agents_observe=None)
    data = sample(0, 12)
    data[:4, 1] = data[1, 0] = np.nan
    space = solve_model(model)
    found = smooth(space, data, Start(DIFFUSE), plain).uncertainty

    inverse = np.linalg.inv(now)
    sources = np.eye(5 * 13)
    level = np.vstack([sources[:5] / np.sqrt([1, 1, 1 - 0.7**2, 1, 1])[:, None], np.zeros(65)])
    paths = []
    for t in range(12):
        level = inverse @ (transition @ level + np.eye(6)[:, :5] @ sources[5 + 5 * t :][:5])
        paths.append(level)
    paths = np.array(paths)
    possible = null_space(paths[:, [5, 3]][~np.isnan(data)])
    precision = possible.T @ np.diag(~np.isin(np.arange(65), [0, 1, 3])) @ possible  # those starts are flat
    expected = paths @ possible @ np.linalg.inv(precision) @ possible.T @ paths.mT
    expected[:, 4] = expected[:, :, 4] = np.nan
    np.testing.assert_allclose(found.smoothed("variables"), expected, atol=1e-8)
    np.testing.assert_allclose(found.updated("variables")[-1], expected[-1], atol=1e-8)
    assert np.isnan(found.before("variables")[:, 3, 3]).tolist() == [True] * 5 + [False] * 8


@pytest.mark.parametrize("lik_init", [1, 2])
def test_variances_and_predictions_under_learning(lik_init):
    errors = np.diag([0.1, 0.0])
    described = random_matrices(0) | {"observed": ["y1", "y2"], "error_covariance": errors}
    data = sample(3) + 2
    rational = partialinfo.from_matrices(**described, steady_state=np.full(5, 2.0)).with_information("all")
    model = partialinfo.with_learning(rational.with_data(data, lik_init=lik_init), 203, gain=0.05, regressors=["y1"])
    likelihood = model._likelihood((), NOTHING)
    fit = likelihood.fit(NOTHING)
    history = history_of(likelihood, NOTHING, plain)
    drifts, transitions, impacts = laws_in_levels(fit.member, fit.filtered.laws)
    assert np.ptp(transitions, axis=0).max() > 0.01

    def conditioned(laws, seen):
        """The means and variances of the variables, in periods that have these laws, given the data `seen`."""
        prior = block_diag(fit.given.first, *[described["shock_covariance"]] * len(laws), *[errors] * len(seen))
        sources = np.eye(len(prior))
        means, loadings = [fit.member.rational.levels], [sources[:5]]
        for t, law in enumerate(laws):
            means.append(drifts[law] + transitions[law] @ means[-1])
            loadings.append(transitions[law] @ loadings[-1] + impacts[law] @ sources[5 + 3 * t :][:3])
        means, loadings, present = np.array(means), np.array(loadings), ~np.isnan(seen)
        signals = (loadings[: len(seen), :2] + sources[-seen.size :].reshape(len(seen), 2, -1))[present]
        gain = np.linalg.solve(signals @ prior @ signals.T, signals @ prior).T
        mean = means + loadings @ gain @ (seen - means[: len(seen), :2])[present]
        return mean, loadings @ (prior - gain @ signals @ prior) @ loadings.mT

    _, variances = conditioned(range(1, 10), data)
    np.testing.assert_allclose(history.paths.uncertainty.smoothed("variables"), variances, atol=1e-8)
    predictions = predictions_of_data(history, 3)
    for known in (7, 10):
        mean, variances = conditioned([*range(1, known), known, known, known], data[:known])
        np.testing.assert_allclose(predictions.mean[known - 1], mean[known:, :2], atol=1e-8)
        np.testing.assert_allclose(predictions.covariance[known - 1], variances[known:, :2, :2] + errors, atol=1e-8)
