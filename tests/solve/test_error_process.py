import numpy as np
import pytest
from scipy.linalg import solve_discrete_lyapunov
from scipy.stats import multivariate_normal

import partialinfo
from support import brute_force
from support.random_models import random_matrices

pytestmark = pytest.mark.filterwarnings("ignore:The dynamics are confounding")
FORMS = {
    "diagonal": (np.diag([0.8, -0.3]), np.diag([0.2, 0.1])),
    "subset": (np.diag([0.0, 0.6]), np.diag([0.0, 0.3])),
    "full": (np.array([[0.9, 0.3], [-0.4, 0.5]]), np.outer([0.4, 0.2], [0.4, 0.2])),
}


def noisy(seed, form):
    persistence, covariance = FORMS[form]
    options = {"observed": ["y1", "y2"], "error_covariance": covariance, "error_ar": persistence}
    return partialinfo.from_matrices(**random_matrices(seed), **options)


@pytest.mark.parametrize("form", FORMS)
def test_both_treatments_are_gaussian_densities_under_full_information(form):
    """The errors' covariance is built here from D and V alone."""
    (persistence, covariance), periods = FORMS[form], 12
    clean = partialinfo.from_matrices(**random_matrices(1)).solve()._space
    economy = brute_force.history(clean, clean.variables[:2], periods)
    variance = solve_discrete_lyapunov(persistence, covariance)
    ahead = [np.linalg.matrix_power(persistence, lag) @ variance for lag in range(periods)]
    errors = np.block([[ahead[t - s] if t >= s else ahead[s - t].T for s in range(periods)] for t in range(periods)])
    total, data = economy @ economy.T + errors, np.random.default_rng(0).normal(size=(periods, 2))
    model = noisy(1, form).with_information("all")
    assert model.with_data(data).log_likelihood() == pytest.approx(multivariate_normal(cov=total).logpdf(data.ravel()))
    difference = (np.eye(2 * periods) - np.kron(np.eye(periods, k=-1), persistence))[2:]
    expected = multivariate_normal(cov=difference @ total @ difference.T).logpdf(difference @ data.ravel())
    assert model.with_data(data, anderson=True).log_likelihood() == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("form", FORMS)
def test_agents_see_the_same_noisy_series(form):
    """The errors written out as variables of an ordinary model give the same likelihood."""
    (persistence, covariance), matrices = FORMS[form], random_matrices(2)
    wide = {name: np.pad(matrices[name], (0, 4)) for name in ("lead", "now", "lag")}
    wide["impact"], wide["shock_covariance"] = np.pad(matrices["impact"], ((0, 4), (0, 2))), np.zeros((5, 5))
    wide["shock_covariance"][:3, :3], wide["shock_covariance"][3:, 3:] = matrices["shock_covariance"], covariance
    wide["now"][5:, 5:], wide["lag"][5:7, 5:7], wide["impact"][5:7, 3:] = np.eye(4), -persistence, -np.eye(2)
    wide["now"][7:, :2] = wide["now"][7:, 5:7] = -np.eye(2)
    space = partialinfo.from_matrices(**wide, observed=["y8", "y9"]).solve()._space
    data = np.random.default_rng(0).normal(size=(10, 2))
    assert noisy(2, form).with_data(data).log_likelihood() == pytest.approx(brute_force.log_density(space, data))
    rows = brute_force.history(space, space.measured, 10).reshape(10, 2, -1)
    differences = (rows[1:] - persistence @ rows[:-1]).reshape(18, -1)
    expected = multivariate_normal(cov=differences @ differences.T).logpdf(
        (data[1:] - data[:-1] @ persistence.T).ravel()
    )
    assert noisy(2, form).with_data(data, anderson=True).log_likelihood() == pytest.approx(expected, rel=1e-9)


def test_explosive_errors_are_named():
    model = partialinfo.from_matrices(now=1, impact=1, observed=["y1"], error_covariance=1, error_ar=1.1)
    with pytest.raises(partialinfo.PartialInfoError, match=r"error_ar has a root of modulus 1\.1"):
        model.solve()


def test_klein_form_of_the_growth_model_with_full_depreciation():
    """In logs, c(t) = k(t+1) = alpha k(t) + z(t)."""
    alpha, saving, rho = 0.3, 0.3 * 0.95, 0.8
    a = [[saving, 0, 0], [0, 1, 0], [1 - alpha, -1, 1]]
    b = [[alpha, 1, saving - 1], [0, rho, 0], [0, 0, 1]]
    model = partialinfo.from_matrices(**partialinfo.klein_form(a, b, [[0], [0.5]], ["k", "z", "c"]))
    paths = model.solve().impulse_responses("e1", 6)
    np.testing.assert_allclose(paths.z, 0.5 * rho ** np.arange(6))
    np.testing.assert_allclose(paths.c, alpha * paths.k + paths.z)
    np.testing.assert_allclose(paths.k, [0, *paths.c[:-1]], atol=1e-14)
