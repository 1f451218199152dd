"""The default sampler, its table of modes and bridge sampling, against quadrature and closed forms."""

import math
import warnings
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import signal, stats

from estimate.runs import Tripwire, assert_same_run, estimate, mixture, smc
from estimate.targets import MovingAverages, Regression, Target, TwoPeaks
from partialinfo.errors import PartialInfoWarning
from partialinfo.estimate.coordinates import Coordinates
from partialinfo.estimate.evidence.bridge import bridged
from partialinfo.estimate.mixture import Mixture
from partialinfo.estimate.samplers import mixture_proposal, walker
from partialinfo.estimate.samplers.mixture_proposal import MixtureProposal
from partialinfo.estimate.summary import summarise

pytestmark = pytest.mark.filterwarnings("error::partialinfo.errors.PartialInfoWarning", "error::RuntimeWarning")
EVERY_KIND_OF_BOUND = Coordinates(np.array([-np.inf, 1.0, -np.inf, -2.0]), np.array([np.inf, np.inf, 3.0, 5.0]))


def test_coordinates_invert_and_their_volume_is_the_jacobian():
    points = np.random.default_rng(0).normal(0, 3, (20, 4))
    values = EVERY_KIND_OF_BOUND.values(points)
    np.testing.assert_allclose(EVERY_KIND_OF_BOUND.points(values), points, atol=1e-9)
    slopes = (EVERY_KIND_OF_BOUND.values(points + 1e-4) - EVERY_KIND_OF_BOUND.values(points - 1e-4)) / 2e-4
    np.testing.assert_allclose(EVERY_KIND_OF_BOUND.log_volume(values), np.log(slopes).sum(axis=1), atol=1e-6)


@pytest.mark.parametrize("hamiltonian", [False, True])
def test_moves_leave_a_distribution_unchanged_however_badly_the_mixture_fits(hamiltonian, monkeypatch):
    laws = [stats.norm(1, 2), stats.gamma(3, loc=1), stats.weibull_max(2, loc=3), stats.beta(2, 4, loc=-2, scale=7)]
    generator = np.random.default_rng(0)
    factors = np.tril(generator.normal(0, 0.3, (3, 4, 4)), -1) + np.eye(4) * np.array([0.5, 1, 1.5])[:, None, None]
    poor = Mixture(np.array([0.6, 0.3, 0.1]), generator.normal(0, 0.7, (3, 4)), factors)
    proposal = MixtureProposal(EVERY_KIND_OF_BOUND, poor, 0.6, 0.7, 0.35 * hamiltonian)
    monkeypatch.setattr(mixture_proposal, "HAMILTONIAN_PERIOD", 1)
    monkeypatch.setattr(mixture_proposal, "HAMILTONIAN_TURN", 0)
    values = np.column_stack([law.rvs(3000 if hamiltonian else 10_000, generator) for law in laws])
    first = values

    @np.errstate(all="ignore")
    def log_density(rows):
        return sum(law.logpdf(column) for law, column in zip(laws, rows.T, strict=True))

    @np.errstate(divide="ignore")  # a path that diverges reaches the bounds
    def quick_gradient(x):
        slopes = [(1 - x[0]) / 4, 2 / (x[1] - 1) - 1, 2 * (3 - x[2]) - 1 / (3 - x[2]), 1 / (x[3] + 2) - 3 / (5 - x[3])]
        return np.array(slopes)

    for _ in range(3 if hamiltonian else 12):
        propose, thresholds = proposal.block(
            generator, len(values), SimpleNamespace(quick_gradient=quick_gradient), None
        )
        candidates = np.empty(values.shape)
        ratios = np.array(list(map(propose, values, generator.permutation(len(values)), candidates)))
        accepted = log_density(candidates) - log_density(values) + ratios > thresholds
        values = np.where(accepted[:, None], candidates, values)
    assert (values != first).all(axis=1).mean() > 0.8
    assert min(stats.kstest(column, law.cdf).pvalue for law, column in zip(laws, values.T, strict=True)) > 0.001


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The chains have not converged")
def test_eight_modes_get_their_shares_their_means_and_their_density(tmp_path):
    target = MovingAverages()
    evidence, means, deviations, invertible = target.quadrature()
    fit, chains, bridge = estimate(tmp_path / "a.nc", target, target.start, draws=20_000)
    summary = summarise(chains, 0.5, bridge)
    assert abs(bridge.log_density - evidence) < 0.05
    assert np.abs((summary.mean - means) / deviations).max() < 0.1

    # Some seeds need more draws than that to converge, and another processor's rounding is as good as another seed.
    _, chains, bridge = estimate(tmp_path / "a.nc", target, target.start, draws=80_000, extend=True)
    summary = summarise(chains, 0.5, bridge)
    assert summary.converged and summary.modes.mean_is_between
    assert summary.harmonic_mean == pytest.approx(evidence, abs=0.3)
    assert bridge.error < 0.02
    assert len(fit.modes) == len(summary.modes.modes) == 8
    for mode in summary.modes.modes:
        exact = np.where(np.abs(mode.values[:3]) < 1, invertible, 1 - invertible).prod()
        assert abs(mode.share - exact) < 4 * mode.share_error < 0.04
        assert mode.height == pytest.approx(fit.log_density, abs=0.01)  # all eight are equally high


@pytest.mark.slow
def test_particles_agree_with_quadrature_on_eight_modes(tmp_path):
    target = MovingAverages()
    evidence, means, deviations, _ = target.quadrature()
    particles = smc(tmp_path / "a.nc", target)
    assert abs(particles.log_marginal_density - evidence) < 3 * particles.log_marginal_density_error < 0.6
    assert np.abs((summarise(particles, 0).mean - means) / deviations).max() < 0.25


def test_the_highest_mode_is_reported_wherever_the_optimiser_began(tmp_path):
    target = TwoPeaks()
    fit, chains, bridge = estimate(tmp_path / "a.nc", target, np.full(3, 2.0))
    np.testing.assert_allclose([mode.values for mode in fit.modes], target.modes, atol=0.01)
    heavy, high = summarise(chains, 0.2, bridge).modes.modes
    assert high.height > heavy.height and high.telling
    assert high.share == pytest.approx(target.left_share, abs=0.04)
    assert bridge.log_density == pytest.approx(target.evidence, abs=0.04)


def test_a_random_walk_that_misses_a_heavy_mode_is_told_so(tmp_path):
    target = TwoPeaks()
    _, chains, bridge = estimate(
        tmp_path / "a.nc", target, np.full(3, -2.0), draws=8000, method="random_walk", scale=1.3
    )
    with pytest.warns(PartialInfoWarning, match="roughly 70% of the posterior's mass, that the chains never visited"):
        summary = summarise(chains, 0.2, bridge)
    assert summary.converged and len(summary.doubts) == 1
    assert bridge.log_density == pytest.approx(target.evidence + math.log(target.left_share), abs=0.05)


@pytest.mark.slow
def test_a_curved_ridge_is_followed_to_its_ends(tmp_path):
    # Given the first value, the second is normal around its square. So the first keeps its prior.
    def ridge(x):
        return -((x[1] - x[0] ** 2) ** 2) / 0.02 - math.log(0.02 * math.pi) / 2 + x[1] ** 2 / 200 + constant

    constant = math.log(200 * math.pi) / 2
    target = Target(ridge, 2, prior_deviation=np.array([1.0, 10.0]))
    _, chains, bridge = estimate(tmp_path / "a.nc", target, [0.1, 0.0], draws=20_000)
    assert abs(bridge.log_density) < 4 * bridge.error < 0.08
    with pytest.warns(PartialInfoWarning, match="harmonic mean, .* log points from the density by bridge sampling"):
        assert summarise(chains, 0.5, bridge).converged
    np.testing.assert_allclose(np.quantile(chains.column(0), [0.025, 0.975]), [-1.96, 1.96], atol=0.15)


@pytest.mark.parametrize("persistence", [0.0, 0.95])
def test_the_bridges_error_matches_its_scatter_over_correlated_samples(persistence):
    generator = np.random.default_rng(0)

    def log_ratio(x):
        return stats.norm.logpdf(x) - stats.norm.logpdf(x, 1, 1.5)

    found = []
    for _ in range(100):
        noise = generator.standard_normal((2, 2100))
        kept = signal.lfilter([math.sqrt(1 - persistence**2)], [1, -persistence], noise)[:, 100:]
        found.append(bridged(log_ratio(kept), log_ratio(generator.normal(1, 1.5, 1000))))
    misses, errors = np.transpose(found)
    assert 0.8 < np.sqrt(np.mean((misses / errors) ** 2)) < 1.25


def test_draws_depend_on_the_seed_but_not_on_workers_or_timing(tmp_path, monkeypatch):
    alone = mixture(tmp_path / "a.nc", draws=2500, chains=3)
    assert not np.isin(mixture(tmp_path / "b.nc", draws=2500, chains=3, seed=1).column(0), alone.column(0)).any()
    monkeypatch.setattr(walker, "SECONDS_PER_STRETCH", 1e-3)
    assert_same_run(alone, mixture(tmp_path / "c.nc", draws=2500, chains=3, count=3))


def test_extended_chains_keep_their_proposal_and_their_modes(tmp_path):
    mixture(tmp_path / "a.nc", draws=1130)
    extended = mixture(tmp_path / "a.nc", draws=870, extend=True)
    whole = mixture(tmp_path / "b.nc", draws=2000)
    assert_same_run(extended, whole)
    assert extended.peaks.as_json() == whole.peaks.as_json()


@pytest.mark.parametrize("method", ["mixture", "random_walk"])
def test_chains_stop_once_they_have_the_effective_draws(tmp_path, method):
    chains = mixture(tmp_path / "a.nc", draws=10**6, effective_draws=700, method=method, scale=1.3)
    summary = summarise(chains, 0.5)
    assert summary.converged
    assert 700 <= min(*summary.effective_draws, *summary.tail_effective_draws) < 1500


def test_a_cap_that_comes_before_the_effective_draws_is_reported(tmp_path):
    with pytest.warns(PartialInfoWarning, match="reached their cap of 900 draws"):
        assert mixture(tmp_path / "a.nc", draws=900, effective_draws=5000).draws == 900


@pytest.mark.parametrize("draws", [100, 1000])
def test_a_short_trial_stays_short(tmp_path, draws):
    target = Tripwire()
    with warnings.catch_warnings(action="ignore"):
        mixture(tmp_path / "a.nc", target, draws=draws)
    assert target.calls < 1500 + 6 * draws


class SlopedRegression(Regression):
    exact_gradient = True

    def quick_gradient(self, values):
        return self.design.T @ (self.data - self.design @ values) - values / self.deviation**2


@pytest.mark.parametrize("kind", [Regression, SlopedRegression])
def test_many_parameters_in_very_different_units(tmp_path, kind):
    target = kind(20)
    _, chains, bridge = estimate(tmp_path / "a.nc", target, np.zeros(20), count=2)
    assert (chains.proposal["leap_length"] > 0) == (kind is SlopedRegression)
    summary = summarise(chains, 0.2, bridge)
    assert abs(bridge.log_density - target.evidence) < 4 * bridge.error < 0.1
    assert np.abs((summary.mean - target.mean) / target.errors).max() < 0.12
    assert len(summary.modes.modes) == 1 and not summary.modes.mean_is_between
