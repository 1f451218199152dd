"""The gradient in reverse mode against differences of high order, and batches against single calls."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

import partialinfo
from partialinfo.errors import PartialInfoError, PartialInfoWarning
from partialinfo.estimate.coordinates import Coordinates
from partialinfo.estimate.mixture import Mixture
from partialinfo.estimate.parallel.workers import Workers
from partialinfo.estimate.randomness import Stream
from partialinfo.estimate.samplers.mixture_proposal import MixtureProposal
from partialinfo.estimate.samplers.random_walk import RandomWalk
from partialinfo.estimate.samplers.walker import Walker, excursion
from partialinfo.likelihood.direct import differentiate
from partialinfo.likelihood.posterior import Posterior
from partialinfo.likelihood.rational import likelihood_for
from partialinfo.linalg.compiling import Held, plain
from partialinfo.model import causes
from partialinfo.model.equations import Equations
from partialinfo.model.estimated import Estimated
from partialinfo.model.family import FormulaFamily
from partialinfo.model.linear import linear_model
from partialinfo.model.priors import SHAPES, Prior, log_prior, log_prior_gradient, prior, prior_table
from partialinfo.model.recipes import places_of, recipe_for
from partialinfo.model.tape import BINARY, UNARY, TapeWriter, run_tape, run_tape_backwards
from partialinfo.statespace.observations import observations
from partialinfo.statespace.starts import WIDE, Start
from support.dynare import example
from support.models import GROWTH
from support.random_models import random_matrices, with_copies

pytestmark = pytest.mark.filterwarnings("error::partialinfo.errors.PartialInfoWarning")


def differences(function, values, step=1e-3):
    """Of sixth order."""
    slopes = np.zeros(len(values))
    for i, h in enumerate(np.diag(step * np.maximum(np.abs(values), 0.05))):
        for k, weight in enumerate([3 / 4, -3 / 20, 1 / 60], 1):
            slopes[i] += weight * (function(values + k * h) - function(values - k * h)) / h[i]
    return slopes


def assert_close(gradient, expected):
    np.testing.assert_allclose(gradient, expected, rtol=1e-6, atol=1e-6)


def random_family(model, seed):
    """Three parameters move every coefficient of the first five equations, the steady state and the trends."""
    random = np.random.default_rng(seed)
    count = len(model.variables)
    inputs = 3 + count + len(model.shocks)

    def tape(base, moving):
        writer = TapeWriter(inputs)
        outputs = []
        for i, j in np.argwhere((base != 0) | moving):
            change = writer.apply("*", writer.constant(0.1 * random.normal() * moving[i, j]), int(random.integers(3)))
            outputs.append((writer.apply("+", writer.constant(base[i, j]), change), i, j))
        return writer.finish(outputs)

    levels = tape(np.zeros((1, inputs)), np.isin(np.arange(inputs), range(3, 3 + count))[None])
    steady = levels._replace(outputs=np.vstack([[[k, 0, k] for k in range(3)], levels.outputs]))
    jacobian = tape(model.jacobian, (model.jacobian != 0) & (np.arange(count) < 5)[:, None])
    nothing = TapeWriter(inputs).finish([])
    equations = Equations(
        steady, nothing, nothing, jacobian, np.zeros((1, inputs)), 3, count, len(model.shocks), np.inf
    )
    first, second, _ = model.shocks
    names = ["a", "b", "c", first, second, f"corr {first}, {second}", *model.errors[-1:]]
    deviations = np.sqrt(np.diag(model.covariance))
    start = [0, 0, 0, *deviations[:2], 0.1, *deviations[-1:]][: len(names)]
    trend = tape(np.zeros((1, len(model.observed))), np.full((1, len(model.observed)), 0.02) > 0)
    places = places_of(names, "abc", model.shocks, model.observed)
    declared = np.zeros_like(model.covariance)
    recipe = recipe_for(model, places, declared, np.zeros((0, 2), dtype=np.int64), np.zeros(count), trend)
    priors = tuple(prior("normal", value, 1) for value in start)
    limits = np.full(len(names), np.inf)
    return FormulaFamily(model, equations, recipe), Estimated(tuple(names), np.array(start), priors, -limits, limits)


INFORMATION = {
    "perfect": (["y1", "y2"], None),
    "the data": (["y1", "y2"], ["y1", "y2"]),
    "the data, which are invertible or not": (["y1", "y2", "y3"], ["y1", "y2", "y3"]),
    "other series": (["y1", "y2"], ["y2", "y5"]),
    "growth rates": (["y7", "y2"], ["y7", "y2"]),
    "growth rates that only agents see": (["y1", "y2"], ["y7", "y4"]),
    "growth rates that only the data hold": (["y7", "y2"], None),
    "a lag, which has no noise": (["y6", "y2"], ["y6", "y2"]),
    "redundant series": (["y1", "y2"], ["y1", "y2", "y3", "y4"]),
    "nothing": (["y1", "y2"], []),
}


def random_posterior(seed, information, start=Start()):
    observed, seen = INFORMATION[information]
    matrices = with_copies(random_matrices(seed), lagged=[2], growth=[0])
    matrices["shock_covariance"] = np.diag([1.0, 0.5, 2.0]) + 0.1 * np.eye(3)[::-1]
    errors = np.diag(np.arange(len(observed)) / 5) if seed % 2 else None
    model = linear_model(**matrices, observed=observed, error_covariance=errors)
    family, estimated = random_family(replace(model, agents_observe=None if seen is None else tuple(seen)), seed)
    random = np.random.default_rng(seed)
    data = random.normal(size=(23, len(observed)))
    if seed % 3 == 1:
        data[random.random(data.shape) < 0.3] = np.nan
    if seed % 3 == 2:
        data[::3, 0] = np.nan
    sample = observations(model, data, presample=3 * (seed % 4 > 1), clock=np.arange(23.0) / 10)
    return Posterior(estimated, likelihood_for(family, estimated.start, sample, start))


@pytest.mark.parametrize("information", INFORMATION)
@pytest.mark.parametrize("seed", range(6))
def test_the_gradient_of_a_random_model_equals_differences(seed, information):
    posterior = random_posterior(seed, information)
    values = posterior.estimated.start + 0.02
    found, obstacle = posterior.differentiated(values)
    assert not obstacle
    assert found[:3] == pytest.approx(posterior(values), rel=1e-10)
    assert_close(found.likelihood_gradient, differences(lambda x: posterior(x)[1], values))
    assert_close(found.prior_gradient, differences(lambda x: posterior(x)[0], values))
    assert_close(plain(differentiate)(Held(posterior._held.value), values)[4], found.likelihood_gradient)


def test_a_batch_equals_single_calls_to_the_last_bit_also_after_pickling():
    posterior = random_posterior(1, "other series")
    draws = posterior.estimated.start + np.random.default_rng(0).normal(size=(60, 7)) * [5, 5, 5, 0.1, 0.1, 0.5, 0.1]
    draws[0, :3] = np.nan
    expected = np.array([posterior(values) for values in draws])
    assert {causes.SOLVED, causes.OUTSIDE_PRIOR, causes.BAD_COVARIANCE} < set(expected[:, 2])
    np.testing.assert_array_equal(np.transpose(pickle.loads(pickle.dumps(posterior)).batch(draws)), expected)
    for values, (_, value, cause) in zip(draws, expected, strict=True):
        if cause != causes.OUTSIDE_PRIOR:
            assert posterior.likelihood.step_by_step(values, plain) == (pytest.approx(value), cause)
        found = posterior.with_gradient(values)
        assert found.cause == cause
        assert np.isnan(found.likelihood_gradient).any() == bool(cause)


def test_a_case_without_an_adjoint_gets_differences_and_is_named():
    wide = random_posterior(0, "the data", Start(WIDE))
    usual = random_posterior(0, "the data")
    assert (wide.exact_gradient, usual.exact_gradient) == (False, True)
    for posterior, scale, words in ((wide, 1, "start is not the stationary"), (usual, 1e5, "a point at which")):
        values = posterior.estimated.start * [1, 1, 1, scale, scale, 1]
        found, obstacle = posterior.differentiated(values) if scale == 1 else flat(posterior).differentiated(values)
        assert words in obstacle
        expected = differences(lambda x, p=posterior: p.likelihood(x)[0], values)
        np.testing.assert_allclose(found.likelihood_gradient, expected, rtol=1e-4)


def flat(posterior):
    priors = (Prior("none"),) * len(posterior.names)
    return replace(posterior, estimated=replace(posterior.estimated, priors=priors))


@pytest.mark.parametrize("operation", BINARY + UNARY)
def test_every_operation_of_a_tape_runs_backwards(operation):
    writer = TapeWriter(2)
    tape = writer.finish([(writer.apply("*", writer.apply(operation, 0, 1), 1), 0, 0)])
    for inputs in np.array([[1.3, 0.7], [1.2, 2.0]] if operation == "acosh" else [[0.3, 0.7], [0.8, -0.4]]):
        expected = differences(lambda x: 2 * run_tape(tape, x, 1, 1).item(), inputs)
        assert_close(run_tape_backwards(tape, inputs, np.array([[2.0]])), expected)


def test_every_prior_has_its_gradient():
    priors = [prior(shape, 0.5, 0.15, None if shape in ("normal", "uniform") else 0.1) for shape in SHAPES[1:]]
    table = prior_table(priors, np.zeros(7), np.ones(7))
    values = np.linspace(0.35, 0.65, 7)
    assert_close(log_prior_gradient(table, values), differences(lambda x: log_prior(table, x), values))


def assert_public_gradient(model, **others):
    value, gradient = model.log_posterior(others, gradient=True)
    assert list(gradient.index) == [*model.estimated, *others]
    assert value == pytest.approx(model.log_posterior(others), abs=1e-8)
    values = np.append(model.parameters[list(model.estimated)], list(others.values()))
    expected = differences(lambda x: model.log_posterior(dict(zip(gradient.index, x, strict=True))), values, 2e-4)
    assert_close(gradient, expected)


NONLINEAR = """
varobs y c;
observation_trends; y (0.001*rho^2); end;
shocks; var y; stderr 0.004; var c; stderr 0.003; end;
options_.partialinfo.error_ar = {'phi', 0; 0.1, 0.3};
estimated_params;
  alpha, beta_pdf, 0.33, 0.02; delta, gamma_pdf, 0.025, 0.005; rho, beta_pdf, 0.9, 0.03; phi, beta_pdf, 0.6, 0.1;
  stderr ea, inv_gamma_pdf, 0.01, 0.01; stderr y, inv_gamma_pdf, 0.004, 0.01; corr ea, eg, normal_pdf, 0.2, 0.1;
end;
estimation(partial_information, loglinear, logdata, datafile='sample.csv');
"""


@pytest.mark.slow
@pytest.mark.parametrize("closed_form", [True, False])
def test_the_gradient_passes_through_a_steady_state_logs_trends_and_persistent_errors(closed_form, tmp_path):
    data = np.log([3.0, 2.1]) + 0.01 * np.random.default_rng(0).normal(size=(30, 2))
    np.savetxt(tmp_path / "sample.csv", data, delimiter=",", header="y,c", comments="")
    text = GROWTH if closed_form else GROWTH.replace("steady_state_model", "initval")
    (tmp_path / "growth.mod").write_text(text + NONLINEAR)
    model = partialinfo.load(tmp_path / "growth.mod")
    assert_public_gradient(model, beta=0.99)
    assert model.log_posterior(model.parameters[list(model.estimated)].to_numpy()) == model.log_posterior()
    value, gradient = model.log_posterior({"rho": 1.5}, gradient=True)
    assert value == -np.inf == model.log_posterior({"beta": -1})
    assert gradient.isna().all()
    with pytest.raises(PartialInfoError, match="7 numbers in this order"):
        model.log_posterior([1, 2])
    with pytest.raises(PartialInfoError, match="no parameter or shock 'rh'"):
        model.log_posterior({"rh": 1})


@pytest.mark.slow
@pytest.mark.parametrize("shocks", [7, 13])
def test_the_gradient_of_smets_wouters_equals_differences(shocks, tmp_path):
    (tmp_path / "sample.csv").write_text(example("smets_wouters_simulated.csv"))
    command = "estimation(partial_information, datafile='sample.csv', presample=4);"
    (tmp_path / "sw.mod").write_text(f"@#define shocks = {shocks}\n{example('smets_wouters.inc')}{command}")
    model = partialinfo.load(tmp_path / "sw.mod")
    assert_public_gradient(model)
    data = np.array(model._problem.data.values)
    data[::4, 0] = np.nan
    assert_public_gradient(model.with_information("all").with_data(data))


def test_a_model_from_a_function_warns_that_its_gradient_comes_from_differences():
    def build(p):
        return {"now": 1, "lag": 0, "impact": -1, "steady_state": [p["mean"]], "observed": ["y1"]}

    priors = {"mean": partialinfo.prior("normal", 0, 1)}
    model = partialinfo.from_function(build, {"mean": 0}, priors=priors).with_data([1.0, 2.0, 3.0])
    with pytest.warns(PartialInfoWarning, match="no exact gradient for a model given as matrices or by a function"):
        value, gradient = model.log_posterior({"mean": 1}, gradient=True)
    assert value == pytest.approx(-2 * np.log(2 * np.pi) - 3)
    assert gradient["mean"] == pytest.approx(2)


class Interpreted:
    """A posterior that hides its machine code from the samplers, and counts the points that it is asked about."""

    def __init__(self, posterior):
        self.posterior = posterior
        self.quick_gradient = posterior.quick_gradient
        self.calls = 0

    def __call__(self, values):
        self.calls += 1
        return self.posterior(values)


class Counted(Interpreted):
    def __init__(self, posterior):
        super().__init__(posterior)
        self.native_call = posterior.native_call
        self.native_gradient = posterior.native_gradient


@pytest.mark.parametrize("kind", ["walk", "wide walk", "mixture"])
def test_a_compiled_stretch_of_draws_equals_one_made_draw_by_draw(kind):
    posterior = pickle.loads(pickle.dumps(random_posterior(1, "the data")))
    start = posterior.estimated.start
    size = len(start)
    far = np.full(size, np.inf)
    mixture = Mixture(np.array([0.7, 0.3]), np.array([start, 1.1 * start]), np.array([0.05 * np.eye(size)] * 2))
    proposal = {
        "walk": RandomWalk(np.ones(size), 0.01 * np.eye(size), None),
        "wide walk": RandomWalk(np.repeat([20.0, 0.1], [3, size - 3]), 0.1 * np.eye(size), 3.0),
        "mixture": MixtureProposal(Coordinates(-far, far), mixture, 0.5, 0.5, 0.3),
    }[kind]
    walker = Walker(0, Stream.CHAIN, 0, proposal, len(posterior.causes), start, sum(posterior(start)[:2]), 400, 700)
    quick, slow = Counted(posterior), Interpreted(posterior)
    made, expected = (excursion(Workers(density), [walker]) for density in (quick, slow))
    np.testing.assert_allclose(made.draws, expected.draws, rtol=0 if "walk" in kind else 1e-8)
    assert made.accepted == expected.accepted > 0
    assert quick.calls < slow.calls / 2
    assert quick.calls > 0 or kind != "wide walk"  # some draws are left to the careful steps
