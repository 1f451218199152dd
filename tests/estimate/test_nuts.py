import math
import shutil
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from estimate.runs import assert_same_run, estimate, interrupt
from estimate.targets import Regression, Target
from partialinfo.errors import PartialInfoWarning
from partialinfo.estimate.coordinates import Coordinates
from partialinfo.estimate.samplers.nuts import NoUTurn
from partialinfo.estimate.summary import summarise


def gradient(log_density, slope):
    return SimpleNamespace(log_prior=0.0, log_likelihood=log_density, prior_gradient=0.0, likelihood_gradient=slope)


class Sloped(Regression):
    exact_gradient = True
    gradients = 0
    fails_at = None

    def quick_gradient(self, values):
        return self.design.T @ (self.data - self.design @ values) - values / self.deviation**2

    def with_gradient(self, values):
        self.gradients += 1
        if self.gradients == self.fails_at:
            interrupt()
        return gradient(sum(self(values)[:2]), self.quick_gradient(values))


class Walled(Target):
    """A standard normal with no solution above 1."""

    exact_gradient = True

    def __init__(self):
        super().__init__(lambda values: 0.0 if values[0] < 1 else None, 1, 1.0)

    def with_gradient(self, values):
        return gradient(sum(self(values)[:2]), -values if values[0] < 1 else values * np.nan)


def test_a_transition_leaves_a_skewed_and_bounded_distribution_unchanged():
    laws = [stats.gamma(2, loc=1), stats.beta(2, 4, loc=-2, scale=7)]

    def with_gradient(x):
        height = math.log(x[0] - 1) - x[0] + math.log(x[1] + 2) + 3 * math.log(5 - x[1])
        return gradient(height, np.array([1 / (x[0] - 1) - 1, 1 / (x[1] + 2) - 3 / (5 - x[1])]))

    def guarded(x):
        inside = x[0] > 1 and -2 < x[1] < 5
        return with_gradient(x) if inside else gradient(-math.inf, x * np.nan)

    generator = np.random.default_rng(0)
    # Long leaps in a poor shape, so that the weights along a path matter.
    sampler = NoUTurn(Coordinates(np.array([1.0, -2]), np.array([np.inf, 5])), np.array([[1, 0], [0.5, 0.3]]), 0.9)
    first = values = np.column_stack([law.rvs(2500, generator) for law in laws])
    for _ in range(2):
        density = SimpleNamespace(with_gradient=guarded)
        values = np.array([sampler.transition(density, row, generator).values for row in values])
    assert (values != first).all(axis=1).mean() > 0.8
    assert min(stats.kstest(column, law.cdf).pvalue for law, column in zip(laws, values.T, strict=True)) > 0.001


def test_nuts_recovers_a_conjugate_posterior(tmp_path):
    target = Sloped(8)
    _, chains, bridge = estimate(tmp_path / "a.nc", target, np.zeros(8), method="nuts", draws=1000)
    summary = summarise(chains, 0.0, bridge)
    assert (chains.sampler, chains.divergences, summary.converged) == ("nuts", 0, True)
    assert np.abs((summary.mean - target.mean) / target.errors).max() < 0.1
    np.testing.assert_allclose(np.sqrt(np.diag(summary.covariance)), target.errors, rtol=0.08)
    assert abs(bridge.log_density - target.evidence) < 4 * bridge.error < 0.2


def test_divergences_are_counted_and_warned_of(tmp_path):
    _, chains, bridge = estimate(tmp_path / "a.nc", Walled(), [0.1], method="nuts", draws=1000)
    with pytest.warns(PartialInfoWarning) as caught:
        summary = summarise(chains, 0.0, bridge)
    message = f"{chains.divergences} of the 2,000 paths of NUTS diverged"
    assert any(message in str(each.message) for each in caught) and message in summary.doubts[-1]
    assert chains.divergences > 100 and not chains.rejections
    assert summary.mean[0] == pytest.approx(stats.truncnorm(-np.inf, 1).mean(), abs=0.1)
    longer = estimate(tmp_path / "a.nc", Walled(), [0.1], method="nuts", draws=100, extend=True)[1]
    assert longer.divergences > chains.divergences


def test_threads_interruptions_and_extensions_leave_the_draws_unchanged(tmp_path):
    def run(name, target, **settings):
        return estimate(tmp_path / name, target, target.mean, **{"method": "nuts", "draws": 120} | settings)[1]

    target = Sloped()
    whole = run("a.nc", target)
    for share in (0.3, 0.9):
        broken = Sloped()
        broken.fails_at = int(share * target.gradients)
        with pytest.raises(KeyboardInterrupt):
            run("b.nc", broken)
        assert_same_run(run("b.nc", Sloped(), recover=True), whole)
    run("c.nc", Sloped(), draws=100, count=2)
    assert_same_run(run("c.nc", Sloped(), draws=20, extend=True), whole)


def test_an_interrupted_run_of_format_version_2_resumes(tmp_path):
    shutil.copytree(Path(__file__).parent / "samples" / "nuts_v2.nc.work", tmp_path / "a.nc.work")
    lines = []
    target = Sloped()
    chains = estimate(tmp_path / "a.nc", target, target.mean, 1, lines.append, method="nuts", draws=120, recover=True)[
        1
    ]
    assert any(line.startswith("Resuming the warm-up after") for line in lines)
    assert (np.abs(chains.read(0)[0].mean(axis=0) - target.mean) < 0.5 * target.errors).all()
