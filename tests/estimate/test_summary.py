import numpy as np
import pytest
from scipy import signal, stats

from partialinfo.errors import PartialInfoWarning
from partialinfo.estimate import summary as summaries
from partialinfo.estimate.storage import chains as storage
from partialinfo.estimate.summary import summarise, thin

pytestmark = pytest.mark.filterwarnings("error::partialinfo.errors.PartialInfoWarning", "error::RuntimeWarning")
EVIDENCE = -500.0


@pytest.fixture(autouse=True)
def short_slabs(monkeypatch):
    monkeypatch.setattr(storage, "SLAB", 1700)
    monkeypatch.setattr(summaries, "SLAB", 1700)


def autoregressions(shape, persistence):
    """Chains whose stationary distribution is standard normal."""
    noise = np.random.default_rng(0).standard_normal(shape)
    return signal.lfilter([np.sqrt(1 - persistence**2)], [1, -persistence], noise, axis=1)


def log_kernel(values):
    return EVIDENCE + stats.norm.logpdf(values).sum(axis=-1)


def stored(folder, values):
    chains, draws, size = values.shape
    names = tuple(f"p{index}" for index in range(size))
    run = storage.Run(
        "metropolis", "", names, chains, draws, np.ones(chains), {}, np.ones(size), np.eye(size), None, 2.0
    )
    return storage.write_chains(folder / "a.nc", run, [[(rows, log_kernel(rows))] for rows in values])


def test_streamed_results_equal_the_formulas_applied_to_all_kept_draws(tmp_path):
    values = autoregressions((2, 9001, 3), 0.5)
    summary = summarise(stored(tmp_path, values), 0.3)
    kept = values[:, 2700:].reshape(-1, 3)
    mean, covariance = kept.mean(axis=0), np.cov(kept.T, bias=True)
    np.testing.assert_allclose(summary.mean, mean, atol=1e-14)
    np.testing.assert_allclose(summary.covariance, covariance, atol=1e-13)
    np.testing.assert_array_equal(summary.best_values, kept[log_kernel(kept).argmax()])
    distances = np.sum((kept - mean) @ np.linalg.inv(covariance) * (kept - mean), axis=1)
    ratios = np.exp(stats.multivariate_normal(mean, covariance).logpdf(kept) - log_kernel(kept))
    estimates = [-np.log(np.mean(ratios * (distances <= stats.chi2.ppf(p, 3)) / p)) for p in np.arange(1, 10) / 10]
    assert summary.log_marginal_density == pytest.approx(np.mean(estimates), abs=1e-10)
    np.testing.assert_allclose(summary.effective_draws, len(kept) * (1 - 0.5) / (1 + 0.5), rtol=0.15)
    assert summary.effective_draws_per_second == summary.effective_draws.min() / 2


def test_the_error_covers_the_bias_that_many_parameters_cause(tmp_path):
    summary = summarise(stored(tmp_path, autoregressions((2, 6000, 36), 0.9)), 0.1)
    bias = EVIDENCE - summary.log_marginal_density
    assert bias > 0.3
    assert summary.log_marginal_density_error == pytest.approx(bias, rel=0.3)


@pytest.mark.parametrize("chains", [1, 2])
def test_a_parameter_that_has_not_settled_is_named(tmp_path, chains):
    values = autoregressions((1, 4000, 3), 0.0)
    values[0, 2000:, 1] += 1
    with pytest.warns(PartialInfoWarning, match="R-hat exceeds 1.01 for 'p1';"):
        assert not summarise(stored(tmp_path, values.reshape(chains, -1, 3)), 0).converged


@pytest.mark.parametrize("values", [np.full((2, 500, 3), 0.1), *(autoregressions((2, n, 3), 0) for n in (1, 3))])
def test_stuck_or_tiny_chains_give_nan_and_warnings(tmp_path, values):
    with pytest.warns(PartialInfoWarning) as caught:
        summary = summarise(stored(tmp_path, values), 0.5)
    assert "too short or too stuck" in str(caught[0].message)
    assert np.isnan([*summary.rhat, *summary.effective_draws, summary.log_marginal_density]).all()
    assert np.isfinite(summary.mean).all()


def test_thinning_picks_distinct_kept_draws_from_all_over(tmp_path):
    chains = stored(tmp_path, np.arange(16_000.0).reshape(2, 8000, 1))
    kept = np.r_[4000:8000, 12_000:16_000]
    subsample = thin(chains, 0.5, 1000, seed=3)[:, 0]
    assert len(set(subsample) & set(kept)) == 1000
    assert stats.ks_2samp(subsample, kept).pvalue > 0.01
    np.testing.assert_array_equal(thin(chains, 0.5, 1000, seed=3)[:, 0], subsample)
    np.testing.assert_array_equal(np.sort(thin(chains, 0.5, 10**6, seed=3)[:, 0]), kept)
