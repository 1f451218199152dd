import numpy as np
import pytest
from scipy import stats

from estimate.runs import Tripwire, assert_same_run, smc
from estimate.targets import Regression, Target, TwoPeaks
from partialinfo.errors import PartialInfoError, PartialInfoWarning
from partialinfo.estimate.summary import summarise

pytestmark = pytest.mark.filterwarnings("error::partialinfo.errors.PartialInfoWarning")


def assert_evidence(chains, exact, largest_error):
    assert abs(chains.log_marginal_density - exact) < 3 * chains.log_marginal_density_error
    assert chains.log_marginal_density_error < largest_error


@pytest.mark.parametrize(("size", "steps"), [(3, 12), (20, None)])
@pytest.mark.slow
def test_recovers_a_conjugate_posterior_and_its_marginal_density(tmp_path, size, steps):
    target = Regression(size)
    chains = smc(tmp_path / "a.nc", target, steps=steps)
    assert_evidence(chains, target.evidence, 0.2)
    summary = summarise(chains, 0.5)
    assert np.abs((summary.mean - target.mean) / target.errors).max() < 0.15
    np.testing.assert_allclose(np.sqrt(np.diag(summary.covariance)), target.errors, rtol=0.1)
    assert (summary.kept_draws, summary.converged) == (1000, None)
    assert summary.log_marginal_density == chains.log_marginal_density
    assert np.isnan([*summary.rhat, *summary.effective_draws]).all()


def test_finds_both_modes_with_their_weights(tmp_path):
    target = TwoPeaks()
    chains = smc(tmp_path / "a.nc", target, particles=2000)
    assert np.mean(chains.column(0) < 0) == pytest.approx(target.left_share, abs=0.04)
    assert_evidence(chains, target.evidence, 0.1)


def test_the_prior_is_not_renormalised_over_the_region_with_a_solution(tmp_path):
    tail = Target(lambda values: 0.0 if values[0] > 1 else None, 2, prior_deviation=1)
    chains = smc(tmp_path / "a.nc", tail)
    assert_evidence(chains, stats.norm.logsf(1), 0.05)
    assert chains.column(0).min() > 1
    assert chains.rejections["indeterminate"] > 4000


@pytest.mark.slow
def test_the_standard_error_matches_the_scatter_over_seeds(tmp_path):
    target = Tripwire()
    runs = [smc(tmp_path / "a.nc", target, particles=300, seed=seed) for seed in range(16)]
    misses = np.array([run.log_marginal_density for run in runs]) - target.evidence - stats.norm.logcdf(2)
    assert 0.6 < np.sqrt(np.mean(misses**2)) / np.mean([run.log_marginal_density_error for run in runs]) < 1.6


def test_particles_do_not_depend_on_the_number_of_workers(tmp_path):
    assert_same_run(smc(tmp_path / "a.nc", particles=300), smc(tmp_path / "b.nc", count=3, particles=300))


def test_too_coarse_a_schedule_is_reported(tmp_path):
    with pytest.warns(PartialInfoWarning, match="effective particles"):
        smc(tmp_path / "a.nc", steps=1)


def test_a_prior_without_solutions_is_refused_with_the_cause(tmp_path):
    with pytest.raises(PartialInfoError, match="commonest cause is: indeterminate"):
        smc(tmp_path / "a.nc", Target(lambda values: None, 2, prior_deviation=1), particles=100)
