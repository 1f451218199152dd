"""Seeded random models with more observables than shocks, many states and rounding residues.

Expectations are checked by regression on the observables, and likelihoods by one multivariate normal density.
"""

import warnings
from dataclasses import replace

import numpy as np
import pytest

from partialinfo.analysis.paths import trace
from partialinfo.likelihood.rational import likelihood_for
from partialinfo.linalg.compiling import compiled, plain
from partialinfo.model import causes
from partialinfo.model.family import FunctionFamily
from partialinfo.model.linear import linear_model
from partialinfo.solve.imperfect import responses, solve_model
from partialinfo.solve.invertibility import invertibility
from partialinfo.statespace.observations import observations
from partialinfo.statespace.starts import Start
from support import brute_force
from support.random_models import random_matrices

NOTHING = np.zeros(0)
STATES = [3, 10, 25, 50]


def sectors(random, states, shocks):
    """Autoregressions with close roots and few shocks, and a price that looks forward to their sum."""
    size = states + 1
    now = np.eye(size)
    now[states, :states] = -1 / states
    return {
        "lag": -np.diag([*np.sort(random.uniform(0.2, 0.8, states)), 0]),
        "now": now,
        "lead": -np.diag([0] * states + [0.7]),
        "impact": np.vstack([random.uniform(-0.3, 1, (states, shocks)), np.zeros(shocks)]),
    }


def dense(random, states, shocks):
    matrices = random_matrices(random.integers(10**6), states, shocks)
    return {name: matrices[name] for name in ("lag", "now", "lead", "impact")}


def with_observables(random, matrices, independent, count):
    """Append `count` observables: `independent` averages of the variables, then mixes of those and their lags."""
    size = len(matrices["now"])
    result = {
        name: np.pad(value, ((0, count), (0, 0 if name == "impact" else count))) for name, value in matrices.items()
    }
    result["now"][size:, size:] = np.eye(count)
    averages = slice(size, size + independent)
    result["now"][averages, :size] = random.uniform(0, 2, (independent, size)) / size
    for row in range(size + independent, size + count):
        for name in [["now"], ["lag"], ["now", "lag"]][row % 3]:
            result[name][row, averages] = random.normal(size=independent)
    return result


def with_residues(random, matrices):
    """Put rounding error where a tenth of the zeros were."""
    return {
        name: np.where((value == 0) & (random.random(value.shape) < 0.1), random.normal(0, 1e-16, value.shape), value)
        for name, value in matrices.items()
    }


def draw(kind, states, seed):
    """A model with residues, and the same without. For odd seeds the observables reveal less than every shock."""
    random = np.random.default_rng([seed, states])
    shocks = 1 + seed % 2 + random.integers(2)
    count = shocks + 1 + random.integers(3)
    independent = shocks - 1 if seed % 2 else shocks + random.integers(2)
    matrices = with_observables(random, kind(random, states, shocks), independent, count)
    names = [f"y{i + 1}" for i in range(len(matrices["now"]))][-count:]
    return [linear_model(**given, observed=names) for given in (with_residues(random, matrices), matrices)]


def solved(model):
    with warnings.catch_warnings(record=True, action="always") as caught:
        space = solve_model(model)
    return space, " ".join(str(warning.message) for warning in caught)


def likelihood_of(model, data):
    return likelihood_for(FunctionFamily(model, lambda _: model), NOTHING, observations(model, data, 0), Start())


@pytest.mark.parametrize("states", STATES)
@pytest.mark.parametrize("kind", [sectors, dense])
def test_expectations_are_regressions_on_the_observables(kind, states):
    checked = 0
    for seed in range(6):
        model, clean = draw(kind, states, seed)
        space, caveats = solved(model)
        reference, _ = solved(clean)
        responses_of_both = [brute_force.moving_average(each, each.variables, 30) for each in (space, reference)]
        np.testing.assert_allclose(*responses_of_both, atol=1e-8)
        if "confounding" in caveats:
            continue
        residual = brute_force.equation_residual(space, lags=40, terms=200)
        if residual > 1e-8:  # a root near the unit circle needs a longer history
            assert brute_force.equation_residual(space, lags=200, terms=300) < max(1e-8, residual / 100)
        checked += 1
    assert checked >= 3


@pytest.mark.parametrize("states", STATES)
def test_verdicts_agree_with_regressions(states):
    for seed in range(4):
        model, _ = draw(sectors, states, seed)
        space, _ = solved(model)
        found = invertibility(responses(model))
        rows = brute_force.signal_rows(space, model.observed)
        history = brute_force.stacked(brute_force.moving_average(space, rows, 200), 60)
        _, sizes, basis = np.linalg.svd(history, full_matrices=False)
        explained = basis[sizes > 1e-9 * sizes[0], : len(model.shocks)]
        left = np.eye(len(model.shocks)) - explained.T @ explained
        np.testing.assert_allclose(found.f_imperfect, left, atol=1e-6)
        assert found.e_imperfect.holds == (np.abs(left).max() < 1e-7)


@pytest.mark.filterwarnings("ignore:The dynamics are confounding", "ignore:Agents barely see")
@pytest.mark.parametrize("states", STATES)
@pytest.mark.parametrize("kind", [sectors, dense])
def test_the_likelihood_is_one_gaussian_density_or_singular(kind, states):
    for seed in range(4):
        redundant, _ = draw(kind, states, seed)
        model = replace(redundant, observed=redundant.observed[:1])
        space = solve_model(model)
        shocks = np.random.default_rng(seed).normal(size=(60, len(space.factor)))
        data = trace(space, brute_force.signal_rows(space, redundant.observed), shocks)[40:]
        expected = brute_force.log_density(space, data[:, :1])
        for run in (plain, compiled):
            assert likelihood_of(model, data[:, :1])(NOTHING, run) == (pytest.approx(expected, rel=1e-7), causes.SOLVED)
        assert likelihood_of(redundant, data)(NOTHING) == (-np.inf, causes.SINGULAR_LIKELIHOOD)
