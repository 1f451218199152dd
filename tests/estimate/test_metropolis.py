import math

import numpy as np
import pytest
from scipy import stats

from estimate.runs import Tripwire, assert_same_run, metropolis, smc, whole
from estimate.targets import Regression, Target, quiet
from partialinfo.errors import PartialInfoError, PartialInfoWarning
from partialinfo.estimate.parallel.opening import open_workers
from partialinfo.estimate.samplers import walker as walk
from partialinfo.estimate.samplers.metropolis_setup import MetropolisSettings
from partialinfo.estimate.sampling import Origin, sample_chains
from partialinfo.estimate.storage.checkpoint import Store
from partialinfo.estimate.summary import summarise

pytestmark = pytest.mark.filterwarnings("error::partialinfo.errors.PartialInfoWarning")


def sample(store, target, mode, covariance, **settings):
    with open_workers(target, 1) as workers:
        return sample_chains(
            workers, Origin(mode, covariance), whole(target), MetropolisSettings(**settings), Store(store, ""), quiet
        )


@pytest.mark.parametrize("proposal", ["normal", "student"])
def test_recovers_a_conjugate_posterior_and_its_marginal_density(tmp_path, proposal):
    target = Regression()
    summary = summarise(metropolis(tmp_path / "a.nc", target, draws=30_000, proposal=proposal), 0.1)
    assert summary.converged
    assert (np.abs(summary.mean - target.mean) < 4 * target.errors / np.sqrt(summary.effective_draws)).all()
    assert np.abs((summary.covariance - target.covariance) / np.outer(target.errors, target.errors)).max() < 0.08
    assert abs(summary.log_marginal_density - target.evidence) < 3 * summary.log_marginal_density_error < 0.06


@pytest.mark.parametrize(("proposal", "law"), [("normal", stats.norm()), ("student", stats.t(3))])
def test_on_a_flat_density_the_steps_are_the_scaled_proposal(tmp_path, proposal, law):
    covariance, scale = np.array([[4, 1.6], [1.6, 1]]), np.array([0.1, 3])
    flat = Target(lambda values: 0.0, 2)
    chains = sample(tmp_path / "a.nc", flat, np.zeros(2), covariance, draws=5000, scale=scale, proposal=proposal)
    steps = np.diff(chains.read(1)[0], axis=0) / scale / [2, 1]
    assert min(stats.kstest(column, law.cdf).pvalue for column in steps.T) > 0.001
    assert stats.kendalltau(*steps.T).statistic == pytest.approx(2 / np.pi * np.arcsin(0.8), abs=0.03)


def test_unsolvable_and_undefined_draws_are_rejected_and_counted(tmp_path):
    seen = []

    def slab(values):
        seen.append(values[0])
        return None if values[0] > 1 else math.nan if values[0] < -1 else 0.0

    chains = sample(tmp_path / "a.nc", Target(slab, 1), np.zeros(1), np.eye(1), draws=900, chains=1, scale=1)
    above, below = np.sum(np.array(seen) > 1), np.sum(np.array(seen) < -1)
    assert chains.rejections == {"indeterminate": above, "the density is not finite": below}
    assert chains.acceptance_rates == pytest.approx([1 - (above + below) / 900])
    assert np.abs(chains.column("p0")).max() <= 1


def test_draws_depend_on_the_seed_but_not_on_workers_or_timing(tmp_path, monkeypatch):
    settings = {"draws": 1500, "chains": 3, "tune_covariance": True, "tuning_draws": 2000}
    alone = metropolis(tmp_path / "a.nc", **settings)
    assert not np.isin(metropolis(tmp_path / "b.nc", seed=1, **settings).column(0)[1:], alone.column(0)).any()
    monkeypatch.setattr(walk, "SECONDS_PER_STRETCH", 2e-4)
    assert_same_run(alone, metropolis(tmp_path / "c.nc", count=3, **settings))


@pytest.mark.parametrize("scale", [1e-4, 300])
def test_tuning_reaches_the_target_rate(tmp_path, scale):
    chains = metropolis(tmp_path / "a.nc", draws=5000, scale=scale, start_scale=1, tune=True, target_acceptance=0.33)
    np.testing.assert_allclose(chains.acceptance_rates, 0.33, atol=0.04)
    np.testing.assert_array_equal(chains.covariance, Tripwire().covariance)


def test_tuning_learns_the_covariance_from_the_identity(tmp_path):
    target = Regression()
    chains = sample(tmp_path / "a.nc", target, target.mean, np.eye(3), draws=10, start_scale=0, tune_covariance=True)
    np.testing.assert_allclose(np.linalg.eigvals(target.hessian @ chains.covariance), 1, atol=0.25)


def test_extending_equals_one_longer_run_with_the_stored_proposal(tmp_path):
    store = tmp_path / "a.nc"
    first = metropolis(store, draws=730, proposal="student")
    assert metropolis(store, draws=0, extend=True).run_id == first.run_id
    with pytest.warns(PartialInfoWarning, match="Using the 2 chains"):
        extended = metropolis(store, draws=470, extend=True, scale=9, chains=5)
    assert_same_run(extended, metropolis(tmp_path / "b.nc", draws=1200, proposal="student"))


def test_only_metropolis_chains_of_the_same_model_are_extended(tmp_path):
    store = tmp_path / "a.nc"
    with pytest.raises(PartialInfoError, match="no stored draws"):
        metropolis(store, extend=True)
    smc(store, particles=300)
    with pytest.raises(PartialInfoError, match="cannot be extended"):
        metropolis(store, extend=True)
    metropolis(store, draws=10)
    with pytest.raises(PartialInfoError, match="another model, data or priors"):
        metropolis(store, draws=0, extend=True, fingerprint="other")


def test_an_unusable_mode_or_covariance_is_refused(tmp_path):
    target = Tripwire()
    with pytest.raises(PartialInfoError, match="positive definite"):
        sample(tmp_path / "a.nc", target, target.mean, -target.covariance, draws=10)
    with pytest.raises(PartialInfoError, match="cannot start at the given mode"):
        sample(tmp_path / "a.nc", target, target.mean + 1, target.covariance, draws=10)
