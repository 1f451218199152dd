from dataclasses import replace

import numpy as np
import pytest

from partialinfo.analysis.paths import trace
from partialinfo.likelihood.kernels import ORDINARY
from partialinfo.likelihood.rational import likelihood_for
from partialinfo.linalg import saddle
from partialinfo.linalg.compiling import compiled, plain
from partialinfo.model import causes
from partialinfo.model.family import FunctionFamily
from partialinfo.model.linear import linear_model
from partialinfo.solve.imperfect import solve_model
from partialinfo.statespace.observations import observations
from partialinfo.statespace.starts import DIFFUSE, STATIONARY, Start
from support import brute_force
from support.random_models import random_matrices, random_model, with_copies

pytestmark = pytest.mark.filterwarnings("ignore:The dynamics are confounding")
NOTHING = np.zeros(0)


def simulated(space, periods, seed=0):
    shocks = np.random.default_rng(seed).normal(size=(periods + 50, len(space.factor)))
    return trace(space, space.measured, shocks)[50:]


def likelihood_of(model, data, presample=0, start=STATIONARY):
    family = FunctionFamily(model, lambda _: model)
    return likelihood_for(family, NOTHING, observations(model, data, presample), Start(start))


def models(seed):
    matrices = with_copies(random_matrices(seed), lagged=[0], growth=[1])
    return {
        "fewer observables": random_model(seed, 2),
        "square": random_model(seed, 3),
        "errors": random_model(seed, 4, errors=True),
        "perfect": replace(random_model(seed, 3, errors=True), agents_observe=None),
        "lag and growth": linear_model(**matrices, observed=["y6", "y7"]),
        "agents see less": random_model(seed, 3, errors=True, agents_observe=["y2"]),
        "agents see other": random_model(seed, 2, agents_observe=["y2", "y4"]),
        "agents see redundant": random_model(seed, 2, agents_observe=["y1", "y2", "y3", "y4"]),
        "agents see growth": linear_model(**matrices, observed=["y1", "y3"], agents_observe=["y7", "y4"]),
    }


@pytest.mark.parametrize("kind", models(0))
def test_likelihood_is_one_gaussian_density(kind):
    for seed in range(6):
        model = models(seed)[kind]
        space = solve_model(model)
        data = simulated(space, 23, seed)
        gaps = np.where(np.random.default_rng(seed).random(data.shape) < 0.2, np.nan, data)
        for sample in (data, gaps):
            expected = brute_force.log_density(space, sample) - brute_force.log_density(space, sample[:3])
            likelihood = likelihood_of(model, sample, presample=3)
            for run in (plain, compiled):
                assert likelihood(NOTHING, run) == (pytest.approx(expected, rel=1e-8), causes.SOLVED)


@pytest.mark.parametrize("periods", [1, 2, 15, 16, 17, 160, 1000])
def test_steady_likelihood_equals_the_filter_at_any_length(periods):
    model = random_model(3, 2)
    likelihood = likelihood_of(model, simulated(solve_model(model), periods))
    ordinary = replace(likelihood, scoring=likelihood.scoring._replace(method=ORDINARY))
    assert likelihood(NOTHING)[0] == pytest.approx(ordinary(NOTHING)[0], rel=1e-11)


def test_diffuse_likelihood_of_a_level_is_that_of_its_changes():
    base = random_matrices(4)
    matrices = with_copies(base, lagged=[0])
    matrices["lag"][5] = [0, 0, 0, 0, 0, -1]
    matrices["now"][5, 0] = -1
    space = solve_model(linear_model(**base, observed=["y1"]))
    changes = simulated(space, 30)
    level = np.cumsum(np.vstack([[[7.0]], changes]), axis=0)
    likelihood = likelihood_of(linear_model(**matrices, observed=["y6"]), level, start=DIFFUSE)
    expected = brute_force.log_density(space, changes) - 0.5 * np.log(2 * np.pi)
    assert likelihood(NOTHING)[0] == pytest.approx(expected, rel=1e-9)


def test_too_many_observables_are_singular_unless_gaps_thin_them():
    model = random_model(1, 4)
    space = solve_model(model)
    data = simulated(space, 12)
    likelihood = likelihood_of(model, data)
    assert likelihood(NOTHING) == (-np.inf, causes.SINGULAR_LIKELIHOOD)
    assert "4 observables receive only 3" in str(likelihood.explain(NOTHING, causes.SINGULAR_LIKELIHOOD))
    data[::2, :2] = data[1::2, 2:] = np.nan
    assert likelihood_of(model, data)(NOTHING)[0] == pytest.approx(brute_force.log_density(space, data), rel=1e-9)


def test_a_singular_likelihood_names_the_exact_combination():
    model = linear_model(
        variables=["c", "i", "y"], now=[[1, 0, 0], [0, 1, 0], [-0.75, -0.25, 1]], impact=np.eye(3)[:, :2] * [1, 40],
        observed=["y", "c", "i"],
    )  # fmt: skip
    message = str(likelihood_of(model, np.zeros((5, 3))).explain(NOTHING, causes.SINGULAR_LIKELIHOOD))
    assert "y - 0.75 c - 0.25 i" in message or "i - 4 y + 3 c" in message
    assert "add 1 measurement error or shock," in message


def test_doubling_gives_the_verdict_of_qz():
    random, seen = np.random.default_rng(0), set()
    for _ in range(600):
        size = random.integers(1, 6)
        states, forward = (np.flatnonzero(random.random(size) < 0.6) for _ in range(2))
        lead, now, given = (
            random.normal(size=(size, width)) * (random.random((size, width)) < 0.7)
            for width in (len(forward), size, len(states) + 1)
        )
        system = saddle.Saddle(lead, now + np.eye(size) * random.choice([0, 2]), given, states, forward)
        verdict, solution, _ = saddle.solve_by_qz(system, 1.000001)
        quick, found = compiled(saddle.solve_by_doubling)(system, np.zeros((len(forward), len(states))), 1.000001)
        assert quick in (verdict, saddle.UNDECIDED)
        if quick == saddle.UNIQUE:
            np.testing.assert_allclose(found, solution, rtol=1e-8, atol=1e-8)
        seen.add(quick)
    assert seen == {saddle.UNIQUE, saddle.TOO_MANY_STABLE, saddle.TOO_FEW_STABLE, saddle.UNDECIDED}
