import numpy as np
import pytest

from estimate.targets import Regression, Target, TwoPeaks, Valley, quiet, unbounded
from partialinfo.errors import PartialInfoError, PartialInfoWarning
from partialinfo.estimate.optimise.search import find_mode
from partialinfo.estimate.parallel.opening import open_workers

pytestmark = pytest.mark.filterwarnings("error::partialinfo.errors.PartialInfoWarning")
METHODS = ["bfgs", "simplex", "cmaes"]


def search(target, start, bounds=None, count=1, **options):
    bounds = bounds or unbounded(len(start))
    has_prior = target.deviation is not None
    with open_workers(target, count) as workers:
        return find_mode(workers, start, *bounds, seed=1, has_prior=has_prior, report=quiet, **options)


@pytest.mark.parametrize("method", METHODS)
def test_finds_the_mode_of_a_conjugate_posterior(method):
    target = Regression(5)
    found = search(target, np.zeros(5), method=method)
    assert found.converged
    assert found.on_edge == ()
    assert found.log_density == pytest.approx(sum(target(target.mean)[:2]), abs=1e-7)
    assert np.abs((found.values - target.mean) / target.errors).max() < 1e-3


def test_reaches_an_ill_conditioned_noisy_mode_from_bounds_where_the_density_vanishes():
    target = Valley(36)
    start = 2 * target.mode
    start[:5] = 0
    found = search(target, start, (np.zeros(36), np.full(36, np.inf)))
    assert found.converged
    assert found.log_density == pytest.approx(-900, abs=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_a_mode_on_a_bound_is_the_conditional_mean(method):
    target = Regression(4)
    lower, upper = unbounded(4)
    lower[1] = target.mean[1] + 2 * target.errors[1]
    expected = target.mean + 2 * target.covariance[1] / target.errors[1]
    with pytest.warns(PartialInfoWarning, match="on a bound of 'p1'\\."):
        found = search(target, np.maximum(lower, 0), (lower, upper), method=method)
    assert found.converged
    assert found.on_edge == ("p1",)
    assert found.log_density == pytest.approx(sum(target(expected)[:2]), abs=1e-6)


def test_slides_along_a_curved_cliff_to_its_best_point():
    ball = Target(lambda values: -np.sum((values - 1) ** 2) if values @ values < 1 else None, 4)
    with pytest.warns(PartialInfoWarning, match="edge of the region with a solution"):
        found = search(ball, np.array([0.9, -0.3, 0, 0]))
    assert found.converged
    assert found.log_density == pytest.approx(-1, abs=1e-6)


def test_leaves_a_saddle_where_the_gradient_is_zero():
    saddle = Target(lambda values: -((values[0] ** 2 - 1) ** 2) - values[1] ** 2, 2)
    assert search(saddle, np.zeros(2)).log_density == pytest.approx(0, abs=1e-7)


@pytest.mark.parametrize("method", ["bfgs", "cmaes"])
def test_several_starts_report_both_modes_whatever_the_number_of_workers(method):
    target = TwoPeaks()
    alone, threaded = (search(target, np.ones(3), count=count, starts=8, method=method) for count in (1, 3))
    np.testing.assert_allclose([mode.values for mode in alone.modes], target.modes, atol=1e-4)
    assert sum(mode.starts for mode in alone.modes) == 8
    np.testing.assert_array_equal(alone.values, threaded.values)
    assert alone.evaluations == threaded.evaluations


def test_extra_starts_need_no_prior():
    target = Target(TwoPeaks().mixture, 3)
    found = search(target, np.ones(3), (np.full(3, -5.0), np.full(3, 5.0)), starts=12)
    np.testing.assert_allclose(found.values, -2, atol=1e-4)


def test_the_global_search_escapes_local_modes():
    ripples = Target(lambda values: np.sum(3 * np.cos(2 * np.pi * values) - values**2), 3, prior_deviation=4)
    assert np.abs(search(ripples, np.full(3, 3.0)).values).min() > 0.9
    np.testing.assert_allclose(search(ripples, np.full(3, 3.0), method="cmaes").values, 0, atol=1e-4)


def test_running_out_of_iterations_is_reported():
    target = Valley(6)
    with pytest.warns(PartialInfoWarning, match="did not converge: it used all its iterations.*'p"):
        assert not search(target, 3 * target.mode, max_iterations=2).converged


def test_a_bad_start_is_refused_with_its_cause():
    target = Valley(3)
    with pytest.raises(PartialInfoError, match="indeterminate"):
        search(target, -target.mode)
    with pytest.raises(PartialInfoError, match="'p2' is outside its bounds"):
        search(target, np.array([1, 1, 3.0]), (np.zeros(3), np.full(3, 2.0)))
