import numpy as np
import pytest
from scipy import integrate

from partialinfo import PartialInfoError, prior
from partialinfo.linalg.compiling import plain
from partialinfo.model.priors import log_prior, prior_table

CASES = [
    ("beta", 0.3, 0.1), ("beta", 0.2, 0.3, -1, 1), ("gamma", 2, 0.5), ("gamma", 2, 0.5, 1), ("normal", -1, 2),
    ("uniform", 1, 0.5), ("inv_gamma", 0.4, 0.1), ("inv_gamma2", 0.4, 0.1, 0.1), ("weibull", 1.5, 0.4, 0.5),
]  # fmt: skip


@pytest.mark.parametrize("case", CASES)
def test_density_has_the_stated_moments_and_quantiles(case):
    found = prior(*case)
    table = prior_table([found], np.array([-np.inf]), np.array([np.inf]))

    def integral(power, share=1 - 1e-13):
        def weighted(x):
            return x**power * np.exp(plain(log_prior)(table, np.array([x])))

        return integrate.quad(weighted, found.quantile(1e-13), found.quantile(share), points=[case[1]][: share > 0.9])[
            0
        ]

    mean, sd = case[1:3]
    assert [integral(0), integral(1), integral(2)] == pytest.approx([1, mean, mean**2 + sd**2], rel=1e-6)
    assert integral(0, 0.3) == pytest.approx(0.3, rel=1e-6)


@pytest.mark.parametrize("case", [("beta", 0.5, 0.6), ("gamma", -1, 1), ("normal", 0, 0), ("gama", 1, 1)])
def test_impossible_priors_are_refused(case):
    with pytest.raises(PartialInfoError, match=r"No .* distribution|Did you mean 'gamma'"):
        prior(*case)
