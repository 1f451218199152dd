"""Short sampler runs shared by the tests. As a module, it is the process that they kill or starve."""

import contextlib
import os
import resource
import signal
import sys
from pathlib import Path

import numpy as np

from estimate.targets import Regression, quiet, unbounded
from partialinfo.errors import PartialInfoError
from partialinfo.estimate.coordinates import Coordinates
from partialinfo.estimate.exploration import explore
from partialinfo.estimate.parallel.opening import open_workers
from partialinfo.estimate.procedure import Plan, Target
from partialinfo.estimate.samplers.metropolis_setup import MetropolisSettings
from partialinfo.estimate.samplers.smc import SmcSettings, sample_smc
from partialinfo.estimate.sampling import Origin, draw_sample, sample_chains
from partialinfo.estimate.storage.checkpoint import Store


class Tripwire(Regression):
    """Has a cliff, counts its calls, and calls `action` at one of them."""

    def __init__(self, at=None, action=None):
        super().__init__()
        self.at, self.action, self.calls = at, action, 0

    def fit(self, values):
        self.calls += 1
        if self.calls == self.at:
            self.action()
        return super().fit(values) if values[0] < self.mean[0] + 2 * self.errors[0] else None


class Fatal(Tripwire):
    """Kills one worker process in the middle of a task: the first to get far, since Dask may leave any idle."""

    def __init__(self, marker):
        super().__init__()
        self.marker, self.parent = marker, os.getpid()

    def fit(self, values):
        if os.getpid() != self.parent and self.calls == 3000:
            with contextlib.suppress(FileExistsError):
                self.marker.symlink_to(str(os.getpid()))
                os.kill(os.getpid(), signal.SIGKILL)
        return super().fit(values)


def interrupt():
    raise KeyboardInterrupt


def whole(target):
    return Coordinates(*unbounded(len(target.names)))


def estimate(store, density, start, count=1, report=quiet, scheduler=None, drop=0.5, **settings):
    """Search, warm up and sample, as an estimation does. Returns the mode, the chains and their bridge density."""
    support = getattr(density, "support", None) or unbounded(len(start))
    target = Target(density, np.array(start, dtype=float), *support, np.ones(len(start)), "model", (), support)
    sampler = MetropolisSettings(**{"draws": 5000, "method": "mixture"} | settings)
    plan = Plan(sampler=sampler, seed=sampler.seed, drop=drop, workers=count, scheduler=scheduler)
    if sampler.extend:
        return None, *draw_sample(target, plan, Origin(target.start), store, report)
    fit = explore(target, plan, store, report)
    return fit, *draw_sample(target, plan, Origin(fit.values, fit.curvature.covariance, fit.peaks), store, report)


def mixture(store, target=None, **settings):
    target = target or Tripwire()
    return estimate(store, target, target.mean - target.errors, **settings)[1]


def metropolis(store, target=None, count=1, fingerprint="model", report=quiet, scheduler=None, **settings):
    target = target or Tripwire()
    store = Store(store, fingerprint, settings.pop("earlier_fingerprints", ()))
    settings = MetropolisSettings(**{"draws": 12_000, "scale": 1.3} | settings)
    with open_workers(target, count, scheduler) as workers:
        return sample_chains(workers, Origin(target.mean, target.covariance), whole(target), settings, store, report)


def smc(store, target=None, count=1, fingerprint="model", report=quiet, scheduler=None, **settings):
    target = target or Tripwire()
    coordinates = Coordinates(*target.support) if hasattr(target, "support") else whole(target)
    with open_workers(target, count, scheduler) as workers:
        return sample_smc(
            workers, SmcSettings(**{"particles": 1000} | settings), Store(store, fingerprint), report, coordinates
        )


def assert_same_run(first, second):
    assert (first.chains, first.draws, first.rejections) == (second.chains, second.draws, second.rejections)
    assert first.log_marginal_density == second.log_marginal_density
    np.testing.assert_array_equal(first.acceptance_rates, second.acceptance_rates)
    for chain in range(first.chains):
        for ours, theirs in zip(first.read(chain), second.read(chain), strict=True):
            np.testing.assert_array_equal(ours, theirs)


if __name__ == "__main__":
    sampler, store, fault, amount = sys.argv[1:]
    if fault == "disk":
        resource.setrlimit(resource.RLIMIT_FSIZE, (int(amount), int(amount)))
    target = Tripwire(int(amount) if fault == "kill" else None, lambda: os.kill(os.getpid(), signal.SIGKILL))
    try:
        {"metropolis": metropolis, "smc": smc, "mixture": mixture}[sampler](Path(store), target)
    except PartialInfoError as error:
        sys.exit(str(error))
