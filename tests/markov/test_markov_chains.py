import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import binom, norm

from partialinfo import PartialInfoError, markov

FAIR = [[0.5, 0.5], [0.5, 0.5]]


def moments(chain):
    weights, values = chain.stationary_distribution(), chain.values[:, 0]
    centred = values - weights @ values
    variance = weights @ centred**2
    return weights @ values, variance, (weights * centred) @ chain.transition @ centred / variance


@pytest.mark.parametrize(("states", "rho"), [(2, 0.0), (5, -0.6), (9, 0.999), (100, 0.95)])
def test_rouwenhorst_has_the_moments_of_the_process(states, rho):
    chain = markov.rouwenhorst("a", states, rho, 0.02, mean=1.5)
    assert_allclose(moments(chain), [1.5, 0.02**2 / (1 - rho**2), rho], rtol=1e-10, atol=1e-14)
    assert_allclose(chain.stationary_distribution(), binom.pmf(range(states), states - 1, 0.5), rtol=1e-10)
    assert_allclose(chain.transition @ chain.values - 1.5, rho * (chain.values - 1.5), atol=1e-13)


def test_tauchen_has_the_moments_of_the_process_with_sheppards_correction():
    chain = markov.tauchen("a", 101, 0.8, 0.1, mean=-2, width=8)
    spacing = chain.values[1, 0] - chain.values[0, 0]
    assert_allclose(moments(chain), [-2, (0.1**2 + spacing**2 / 12) / (1 - 0.8**2), 0.8], rtol=1e-9)


def test_tauchen_keeps_tiny_probabilities_in_both_tails():
    chain = markov.tauchen("a", 2, 0.96, 1.0)
    assert_allclose(chain.transition[[0, 1], [1, 0]], norm.sf(0.96 * 3 / 0.28), rtol=1e-10)
    assert_allclose(chain.stationary_distribution(), 0.5)


def test_a_product_is_of_independent_chains_with_the_last_fastest():
    joint = markov.chain(["a", "b"], [[1, 10], [2, 20]], [[0.9, 0.1], [0.2, 0.8]])
    chain = markov.product(joint, markov.chain("g", [5, 6, 7], [[0.5, 0.3, 0.2]] * 3))
    assert chain.values[4].tolist() == [2, 20, 6] and chain.transition[4, 2] == pytest.approx(0.2 * 0.2)
    assert [chain.locate(place) for place in (None, {"b": 1}, {"a": 1, "g": 0})] == [1, 4, 3]
    with pytest.raises(PartialInfoError, match="different states"):
        chain.locate({"a": 0, "b": 1})


def test_transient_states_have_no_stationary_weight():
    chain = markov.chain("x", [0, 1, 2], [[0.5, 0.5, 0], [0, 0.9, 0.1], [0, 0.3, 0.7]])
    assert_allclose(chain.stationary_distribution(), [0, 0.75, 0.25])


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: markov.chain("x", [1, 2], [[0.5, 0.5], [0.33, 0.66]]), r"from \(x = 2\) sum to 0.99\. Each row"),
        (lambda: markov.chain("x", [1, 2], [[0.9, 0.2], [0.1, 0.8]]), "transpose"),
        (lambda: markov.chain("x", [1, 2], [[1.1, -0.1], [0.5, 0.5]]), "include -0.1"),
        (lambda: markov.chain("x", [1, 2, 3], FAIR), "Make it 3 by 3"),
        (lambda: markov.chain("x", [1, np.nan], FAIR), "finite and real"),
        (lambda: markov.chain("x", [1, 2], [[1], [0.5, 0.5]]), "unequal length"),
        (lambda: markov.chain(["x", "y"], [1, 2], FAIR), "a column for each variable"),
        (lambda: markov.product(*[markov.chain("x", [1, 2], FAIR)] * 2), "'x' is listed twice"),
        (lambda: markov.product(*(markov.tauchen(name, 11, 0.5, 1) for name in "abc")), "1331 states"),
        (lambda: markov.rouwenhorst("x", 10**9, 0.5, 1), "from 2 to 1000"),
        (lambda: markov.rouwenhorst("x", 5, 1.0, 1), "not stationary"),
        (lambda: markov.tauchen("x", 5, 0.5, 0), "sigma of x is 0"),
    ],
)
def test_a_faulty_chain_is_refused(build, message):
    with pytest.raises(PartialInfoError, match=message):
        build()
