from dataclasses import replace

import numpy as np
import pytest

from partialinfo.analysis.moments import forecast_error_variances, moments
from partialinfo.analysis.paths import contributions, predict, trace
from partialinfo.errors import PartialInfoError
from partialinfo.linalg.compiling import compiled, plain
from partialinfo.model.linear import linear_model
from partialinfo.solve.imperfect import solve_model
from partialinfo.statespace.smoother import smooth
from partialinfo.statespace.starts import Start
from support import brute_force
from support.random_models import random_matrices, random_model, with_copies

pytestmark = pytest.mark.filterwarnings("ignore:The dynamics are confounding")


@pytest.mark.parametrize("agents", [None, ["y2", "y5"]])
@pytest.mark.parametrize("seed", range(4))
def test_smoother_is_gaussian_conditioning(seed, agents):
    space = solve_model(random_model(seed, 2, errors=True, agents_observe=agents))
    data = np.random.default_rng(seed).normal(size=(14, 2))
    data[[0, 5, 5, 13], [1, 0, 1, 0]] = np.nan
    result = smooth(space, data / space.layout.data.units, Start(), compiled if seed % 2 else plain)
    for name in ("variables", "beliefs", "disturbances"):
        rows = getattr(space, name)
        expected = brute_force.conditional_mean(space, rows, data)
        np.testing.assert_allclose(getattr(result.smoothed, name), expected, atol=1e-9)
        early = brute_force.conditional_mean(space, rows, data[:7])
        np.testing.assert_allclose(getattr(result.updated, name)[6], early[6], atol=1e-9)
    ahead = brute_force.conditional_mean(space, space.variables, np.vstack([data, np.full((3, 2), np.nan)]))
    np.testing.assert_allclose(predict(space, result.smoothed.state[-1:], 3)[0], ahead[-3:], atol=1e-9)


def test_smoother_refuses_data_that_the_model_rules_out():
    space = solve_model(random_model(0, 4))
    with pytest.raises(PartialInfoError, match="impossible under the model"):
        smooth(space, np.random.default_rng(0).normal(size=(14, 4)), Start(), plain)


def test_contributions_add_up_to_the_path():
    space = solve_model(random_model(1, 3, errors=True))
    shocks = np.random.default_rng(0).normal(size=(20, 6))
    parts = contributions(space, shocks @ space.factor.T)
    np.testing.assert_allclose(parts.sum(axis=0), trace(space, space.variables, shocks), atol=1e-10)


@pytest.mark.parametrize("gain", [None, np.ones(512)])
def test_moments_equal_sums_of_the_moving_average(gain):
    space = solve_model(random_model(5, 2, errors=True))
    terms = brute_force.moving_average(space, space.variables, 500)
    result = moments(space, space.variables, space.layout.units, 2, gain)
    for lag in range(3):
        expected = np.einsum("tik,tjk->ij", terms[lag:], terms[: 500 - lag])
        np.testing.assert_allclose(result.autocovariances[lag], expected, atol=1e-10)
    np.testing.assert_allclose(result.by_shock, (terms**2).sum(axis=0), atol=1e-10)
    ahead = forecast_error_variances(space, space.variables, space.layout.units, 4)
    np.testing.assert_allclose(ahead[3], (terms[:4] ** 2).sum(axis=0))


def test_the_decomposition_of_a_large_model_equals_sums_of_the_moving_average():
    space = solve_model(replace(random_model(2, 2, size=110), agents_observe=None))
    terms = brute_force.moving_average(space, space.variables, 300)
    found = moments(space, space.variables, space.layout.units, 0).by_shock
    np.testing.assert_allclose(found, (terms**2).sum(axis=0), rtol=1e-9)


def test_only_infinite_variances_are_nan():
    """The filter on a growth rate has a unit root too, which no shock reaches."""
    matrices = with_copies(random_matrices(4), lagged=[0], growth=[1])
    matrices["lag"][5] = [0, 0, 0, 0, 0, -1, 0]
    matrices["now"][5, 0] = -1
    space = solve_model(linear_model(**matrices, observed=["y7"]))
    variances = np.diag(moments(space, space.variables, space.layout.units, 0).autocovariances[0])
    expected = (brute_force.moving_average(space, space.variables, 500) ** 2).sum(axis=(0, 2))
    expected[5] = np.nan
    np.testing.assert_allclose(variances, expected, rtol=1e-8)
