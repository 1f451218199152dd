import numpy as np
import pytest

from estimate.targets import Regression, Target, Valley, unbounded
from partialinfo.errors import PartialInfoWarning
from partialinfo.estimate.optimise.curvature import curvature_from, hessian_at
from partialinfo.estimate.parallel.opening import open_workers

pytestmark = pytest.mark.filterwarnings("error::partialinfo.errors.PartialInfoWarning")


def hessian(target, values, bounds=None):
    with open_workers(target, 2) as workers:
        return hessian_at(workers, values, *(bounds or unbounded(len(values))))


def worst_relative_error(measured, exact):
    return np.abs(np.linalg.eigvals(np.linalg.solve(exact, measured)) - 1).max()


def test_the_laplace_density_of_a_normal_posterior_is_exact():
    target = Regression(6)
    curvature = curvature_from(hessian(target, target.mean), sum(target(target.mean)[:2]), target.names)
    assert not curvature.repaired
    assert curvature.laplace == pytest.approx(target.evidence, abs=1e-6)
    np.testing.assert_allclose(curvature.standard_errors, target.errors, rtol=1e-6)


def test_an_ill_conditioned_noisy_hessian_is_right_in_every_direction():
    target = Valley(36, condition=1e8)
    assert worst_relative_error(hessian(target, target.mode), target.hessian) < 1e-3


def test_differences_are_one_sided_at_bounds():
    target = Valley(6, condition=100)
    lower, upper = unbounded(6)
    lower[0], upper[3] = target.mode[0], target.mode[3]
    assert worst_relative_error(hessian(target, target.mode, (lower, upper)), target.hessian) < 1e-3


def test_differences_are_one_sided_beside_an_oblique_cliff():
    valley = Valley(6, condition=100)
    target = Target(lambda x: valley.height(x) if (x / valley.mode - 1)[:3] @ [1, -2, 1] < 1e-9 else None, 6)
    assert worst_relative_error(hessian(target, valley.mode), valley.hessian) < 1e-3


@pytest.mark.parametrize("combine", [np.add, np.multiply])
def test_parameters_identified_only_together_have_no_laplace_density(combine):
    def ridge(x):
        return -50 * (combine(x[0], x[2]) - 4) ** 2 - x[1] ** 2 + 1e-10 * np.sin(1e13 * x.sum())

    target = Target(ridge, 3)
    with pytest.warns(PartialInfoWarning, match="direction of 'p0', 'p2'\\."):
        curvature = curvature_from(hessian(target, np.array([2.0, 0, 2])), 0, target.names)
    assert np.isnan(curvature.laplace)


def test_a_parameter_without_effect_is_named_and_given_its_spread():
    target = Target(lambda x: -2 * x[0] ** 2 + 1e-10 * np.sin(1e13 * x.sum()), 2)
    with pytest.warns(PartialInfoWarning, match="direction of 'p1'\\."):
        curvature = curvature_from(hessian(target, np.array([0, 0.5])), 0, target.names, spread=np.array([9, 0.1]))
    np.testing.assert_allclose(curvature.standard_errors, [0.5, 0.1], rtol=1e-4)


@pytest.mark.parametrize("entry", [2.0, np.nan, np.inf])
def test_repair_is_definite_and_independent_of_units(entry):
    broken = np.array([[1, entry, 0], [entry, 1, 0], [0, 0, 4]])
    units = np.outer([1e-3, 10, 1], [1e-3, 10, 1])
    with pytest.warns(PartialInfoWarning, match="direction of 'a', 'b'\\."):
        plain, rescaled = (curvature_from(matrix, 0, ("a", "b", "c")) for matrix in (broken, broken / units))
    assert plain.repaired
    assert np.isnan(plain.laplace)
    assert np.linalg.eigvalsh(plain.covariance).min() > 0
    assert plain.standard_errors[2] == pytest.approx(0.5)
    np.testing.assert_allclose(rescaled.covariance / units, plain.covariance, atol=1e-12)
