"""The likelihood (40)-(45) of Pearlman (2009)."""

import pickle
from dataclasses import dataclass, replace

import numpy as np
import pytest
from scipy.linalg import block_diag
from scipy.stats import multivariate_normal

from partialinfo import PartialInfoError
from partialinfo.likelihood.rational import likelihood_for
from partialinfo.likelihood.time_varying import time_varying_likelihood
from partialinfo.linalg.compiling import compiled, plain
from partialinfo.model import causes
from partialinfo.model.family import point_of
from partialinfo.model.linear import LinearModel, linear_model
from partialinfo.solve.aces import aces_form
from partialinfo.statespace.observations import observations
from partialinfo.statespace.starts import DIFFUSE, STATIONARY, WIDE, Start
from support.pearlman import pearlman_likelihood, pearlman_solution
from support.random_models import random_matrices, random_model, with_copies

NOTHING = np.zeros(0)


@dataclass
class Fixed:
    template: LinearModel

    def point(self, values, run):
        return point_of(self.template)


def likelihood_of(model, data, presample=0, start=STATIONARY):
    usual = likelihood_for(Fixed(model), NOTHING, observations(model, data, presample), Start(start))
    return time_varying_likelihood(usual)


def noise(periods, count):
    return np.random.default_rng(0).normal(size=(periods, count))


CASES = {
    "one observable": lambda seed: random_model(seed, 1),
    "square": lambda seed: random_model(seed, 3),
    "errors": lambda seed: random_model(seed, 4, errors=True),
    "lagged": lambda seed: linear_model(**with_copies(random_matrices(seed), [0]), observed=["y6", "y2"]),
}


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("seed", range(4))
def test_it_equals_the_papers_formulas(case, seed):
    model = CASES[case](seed)
    data = noise(12, len(model.observed))
    expected = pearlman_likelihood(aces_form(model, ()), data)
    assert likelihood_of(model, data)(NOTHING, plain) == (pytest.approx(expected.sum(), rel=1e-8), causes.SOLVED)
    moved = replace(model, steady_state=model.steady_state + 3, agents_observe=model.observed[::-1])
    assert likelihood_of(moved, data + 3, 4)(NOTHING, plain)[0] == pytest.approx(expected[4:].sum(), rel=1e-8)


@pytest.mark.parametrize("seed", range(4))
def test_it_is_the_density_of_an_economy_whose_agents_start_with_the_sample(seed):
    """Each estimate is a regression on all the signals so far, and the density is one multivariate normal."""
    model, periods = random_model(seed, 2), 6
    s = pearlman_solution(aces_form(model, ()))
    size = len(s.P)
    variance, draws = (
        block_diag(s.P + s.M, *[s.U] * periods),
        np.eye(size * (periods + 1)).reshape(periods + 1, size, -1),
    )
    state, unmoved, signals, measured = draws[0], draws[0], [], []
    for t in range(periods):
        signals.append(s.H @ unmoved)  # the measurement, less the part that agents' own estimates cause
        seen = np.vstack(signals)
        estimate = state @ variance @ seen.T @ np.linalg.solve(seen @ variance @ seen.T, seen)
        measured.append(s.E @ estimate + s.H @ (state - estimate))
        state, unmoved = s.F @ estimate + s.A @ (state - estimate) + draws[t + 1], s.A @ unmoved + draws[t + 1]
    loading = np.vstack(measured)
    data = np.linalg.cholesky(loading @ variance @ loading.T) @ noise(periods, 2).ravel()
    expected = multivariate_normal(cov=loading @ variance @ loading.T, allow_singular=False).logpdf(data)
    assert likelihood_of(model, data.reshape(periods, 2))(NOTHING, plain)[0] == pytest.approx(expected, rel=1e-8)


def test_compiled_and_pickled_it_is_the_same():
    model = linear_model(
        now=[[1, 0], [-1, 1]],
        lead=[[0, 0], [0, -0.5]],
        lag=[[-0.8, 0], [0, -0.1]],
        impact=-np.eye(2),
        observed=["y2"],
    )
    data = noise(200, 1)  # long enough for the gain to settle
    likelihood, expected = likelihood_of(model, data), pearlman_likelihood(aces_form(model, ()), data).sum()
    assert pickle.loads(pickle.dumps(likelihood))(NOTHING, compiled)[0] == pytest.approx(expected, rel=1e-10)
    assert likelihood.usual(NOTHING, plain)[0] != pytest.approx(expected, abs=1e-3)
    assert likelihood.identity != likelihood.usual.identity


@pytest.mark.parametrize(
    ("changes", "gap", "start", "message"),
    [
        ({}, np.nan, STATIONARY, "missing data, as in y2"),
        ({}, 0, WIDE, "lik_init=1"),
        ({}, 0, DIFFUSE, "lik_init=1"),
        ({"agents_observe": ("y1",)}, 0, STATIONARY, "agents_observe to equal varobs"),
        ({"agents_observe": None}, 0, STATIONARY, "agents observe everything"),
    ],
)
def test_what_it_cannot_honour_is_refused(changes, gap, start, message):
    data = noise(5, 2)
    data[3, 1] = gap
    with pytest.raises(PartialInfoError, match=message):
        likelihood_of(replace(random_model(0), **changes), data, start=start)


def test_failures_are_explained():
    redundant = likelihood_of(random_model(0, 4), noise(5, 4))
    assert redundant(NOTHING, plain) == (-np.inf, causes.SINGULAR_LIKELIHOOD)
    assert "only 3 independent surprises" in str(redundant.explain(NOTHING, causes.SINGULAR_LIKELIHOOD))
    confounding = likelihood_of(random_model(1, 2, shock_covariance=np.diag([1, 0, 2])), noise(5000, 2))
    assert confounding(NOTHING, plain) == (-np.inf, causes.SINGULAR_LIKELIHOOD)
    assert "confounding" in str(confounding.explain(NOTHING, causes.SINGULAR_LIKELIHOOD))
