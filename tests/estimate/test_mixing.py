import numpy as np
import pytest
from arviz_stats.base import array_stats
from scipy.signal import lfilter

from partialinfo.estimate.mixing import mixing_of, standard_error_of_mean


@pytest.mark.parametrize("seed", range(40))
def test_diagnostics_equal_those_of_arviz(seed):
    generator = np.random.default_rng(seed)
    chains = generator.integers(1, 5)
    length = generator.choice([20, 21, 22, 23, 101, 2000])
    draws = lfilter([1], [1, -generator.choice([-0.7, 0, 0.9, 0.999])], generator.normal(size=(chains, length)))
    draws = np.exp(draws / 10) + generator.choice([0, 3]) * np.arange(chains)[:, None]
    draws = draws[:, np.sort(generator.integers(length, size=length))] if seed % 2 else draws  # rejections repeat
    compared = draws if chains > 1 else draws[:, length % 2 :].reshape(2, -1)
    expected = [
        array_stats.rhat(compared),
        array_stats.ess(draws, method="bulk"),
        array_stats.ess(draws, method="tail", prob=0.05),
        array_stats.mcse(draws, method="mean"),
    ]
    np.testing.assert_allclose([*mixing_of(draws), standard_error_of_mean(draws)], expected, rtol=1e-8)
