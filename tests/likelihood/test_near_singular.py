"""Standard errors far apart or far from their first values, and observables that others determine."""

from dataclasses import replace

import numpy as np
import pytest

from partialinfo.analysis.history import history_of
from partialinfo.analysis.paths import trace
from partialinfo.errors import PartialInfoError
from partialinfo.learning.rules import Rules
from partialinfo.learning.system import system_for
from partialinfo.likelihood.anderson import AndersonLikelihood
from partialinfo.likelihood.learning import LearningLikelihood
from partialinfo.likelihood.rational import likelihood_for
from partialinfo.likelihood.time_varying import time_varying_likelihood
from partialinfo.linalg.compiling import compiled, plain
from partialinfo.model import causes
from partialinfo.model.error_process import with_error_process
from partialinfo.model.family import FunctionFamily
from partialinfo.model.linear import linear_model
from partialinfo.solve.imperfect import solve_model
from partialinfo.statespace import smoother
from partialinfo.statespace.observations import observations
from partialinfo.statespace.starts import DIFFUSE, STATIONARY, WIDE, Start
from support import brute_force
from support.random_models import random_matrices, random_model, with_copies

pytestmark = pytest.mark.filterwarnings("ignore::partialinfo.errors.PartialInfoWarning")
ONE = np.ones(1)


def simulated(space, periods, seed=0):
    return trace(space, space.measured, np.random.default_rng(seed).normal(size=(periods + 50, len(space.factor))))[50:]


def scaled_family(model, which):
    """The one estimated value multiplies the standard errors `which`."""

    def build(values):
        scales = np.ones(len(model.covariance))
        scales[which] = values[0]
        return replace(model, covariance=model.covariance * np.outer(scales, scales))

    return FunctionFamily(model, build)


def likelihood_of(family, data, first=ONE, start=STATIONARY):
    return likelihood_for(family, first, observations(family.template, data), Start(start))


def informed(model, seed):
    """Agents see the data, everything, or other series."""
    return replace(model, agents_observe=(model.observed, None, ("y2", "y5"))[seed % 3])


@pytest.mark.parametrize("scale", [1e-6, 1e6])
@pytest.mark.parametrize("seed", range(12))
def test_a_standard_error_may_move_a_millionfold(seed, scale):
    family, values = scaled_family(informed(random_model(seed, 2 + seed // 6), seed), seed % 2), scale * ONE
    space = solve_model(family.build(values))
    data = simulated(space, 12, seed)
    if seed % 4 == 0:
        data[3, 0] = np.nan
    likelihood = likelihood_of(family, data)
    before = likelihood(ONE, plain)
    expected = pytest.approx(brute_force.log_density(space, data), abs=1e-5)
    assert likelihood(values, compiled if seed == 7 else plain) == (expected, causes.SOLVED)
    assert likelihood(ONE, plain) == before
    shocks = history_of(likelihood, values, plain).paths.smoothed.disturbances
    errors = shocks - brute_force.conditional_mean(space, space.disturbances, data)
    assert np.abs(errors / np.linalg.norm(space.factor, axis=1)).max() < 1e-5


def test_an_observable_with_its_own_shock_may_shrink_without_limit():
    model = linear_model(now=np.eye(2), lag=-np.diag([0.5, 0.8]), impact=np.eye(2), observed=["y1", "y2"])
    family, data = scaled_family(model, 1), simulated(solve_model(model), 10)
    likelihood, small = likelihood_of(family, data), likelihood_of(family, data * [1, 1e-12])
    assert small(1e-12 * ONE, plain)[0] == pytest.approx(likelihood(ONE, plain)[0] + 10 * np.log(1e12))
    shocks = history_of(small, 1e-12 * ONE, plain).paths.smoothed.disturbances
    np.testing.assert_allclose(shocks / [1, 1e-12], history_of(likelihood, ONE, plain).paths.smoothed.disturbances)
    assert small(0 * ONE, plain) == (-np.inf, causes.SINGULAR_LIKELIHOOD)


@pytest.mark.parametrize("scale", [1e-12, 1e12])
@pytest.mark.parametrize(("derived", "scored"), [(AndersonLikelihood, 18), (time_varying_likelihood, 20)])
@pytest.mark.slow
def test_other_likelihoods_follow_a_change_of_all_units(derived, scored, scale):
    model = with_error_process(random_model(2, 2, errors=True), np.diag([0.0, 0.5]))
    family, data = scaled_family(model, slice(None)), simulated(solve_model(model), 10)
    expected = derived(likelihood_of(family, data))(ONE)[0] - scored * np.log(scale)
    assert derived(likelihood_of(family, data * scale))(scale * ONE) == (pytest.approx(expected), causes.SOLVED)


@pytest.mark.parametrize("seed", range(18))
def test_the_smoother_accepts_redundant_series_in_any_order(seed):
    """In most of these models the first series are not invertible by themselves."""
    shocks = 1 + seed // 9
    space = solve_model(informed(random_model(seed, shocks + 1, shocks=shocks), seed))
    data = simulated(space, 60, seed)
    data[[7, 30], [0, 1]] = np.nan
    present = ~np.isnan(data).ravel()
    loading = brute_force.history(space, space.measured, 60, 200)[present]
    fitted = np.linalg.lstsq(loading, data.ravel()[present], rcond=1e-11)[0]
    expected = (brute_force.history(space, space.variables, 60, 200) @ fitted).reshape(60, -1)
    centred = data / space.layout.data.units
    for sample, tolerance in ((centred, 1e-7), (centred.round(7), 1e-4)):
        found = smoother.smooth(space, sample, Start(), plain).smoothed.variables
        assert np.abs((found - expected) / space.layout.units).max() < tolerance
    centred[20, -1] += 0.1
    with pytest.raises(PartialInfoError, match=r"impossible under the model: in period 2[12] "):
        smoother.smooth(space, centred, Start(), plain)


@pytest.mark.parametrize("start", [STATIONARY, WIDE, DIFFUSE])
@pytest.mark.parametrize("agents", ["others", "learn"])
def test_the_filter_on_square_roots_equals_the_ordinary_one(agents, start, monkeypatch):
    matrices = with_copies(random_matrices(4), lagged=[0])
    if start == DIFFUSE:
        matrices["lag"][5, 5] = -1
    model = linear_model(**matrices, observed=["y6", "y2"], error_covariance=np.diag([0.1, 0]), agents_observe=["y6"])
    family, data = scaled_family(model, 0), simulated(solve_model(model), 15)
    data[[0, 4], [1, 0]] = np.nan
    likelihood = likelihood_of(family, data, start=start)
    if agents == "learn" and start != DIFFUSE:
        system = system_for(family, ONE, Rules(True, True, forecasting_models=("AR(1)",)), 1.000001)
        likelihood = LearningLikelihood(system, likelihood.data, Start(start))

    def results():
        smoothed, updated, _ = history_of(likelihood, ONE, plain).paths
        return np.append(np.hstack([*smoothed, *updated]), likelihood(ONE, plain)[0])

    ordinary = results()
    monkeypatch.setattr("partialinfo.linalg.square_root_filter.SMALL_VARIANCE", 2.0)
    on_roots = results()
    np.testing.assert_allclose(on_roots, ordinary, atol=1e-8)
    assert not np.array_equal(on_roots, ordinary)


def test_an_overflow_is_neither_a_number_nor_called_singular():
    model = replace(random_model(1, 2), agents_observe=None)
    family, data = scaled_family(model, slice(None)), 1e200 * simulated(solve_model(model), 10)
    usual = likelihood_of(family, data)
    system = system_for(family, ONE, Rules(True, True, forecasting_models=("AR(1)",)), 1.000001)
    for likelihood in (usual, LearningLikelihood(system, usual.data, Start())):
        assert likelihood(ONE, plain) == (-np.inf, causes.NOT_COMPUTED)
        assert "overflow" in str(likelihood.explain(ONE, causes.NOT_COMPUTED))
