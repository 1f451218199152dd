import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from estimate.runs import Tripwire, assert_same_run, interrupt, metropolis, mixture, smc
from partialinfo.errors import PartialInfoError, PartialInfoWarning
from partialinfo.estimate.storage import checkpoint
from partialinfo.estimate.storage.chains import open_chains

pytestmark = pytest.mark.filterwarnings("error::partialinfo.errors.PartialInfoWarning")
SAMPLERS = {"metropolis": metropolis, "smc": smc}


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    """Each sampler's run, and the number of evaluations it takes."""
    folder, runs = tmp_path_factory.mktemp("unbroken"), {}
    for name, sampler in SAMPLERS.items():
        target = Tripwire()
        runs[name] = sampler(folder / f"{name}.nc", target), target.calls
    return runs


def child(*arguments):
    command = [sys.executable, "-B", "-m", "estimate.runs", *map(str, arguments)]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(Path(__file__).parents[1]), *sys.path])}
    return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120, check=False)


def interrupted(sampler, store, at=21_000, **settings):
    with pytest.raises(KeyboardInterrupt):
        SAMPLERS[sampler](store, Tripwire(at, interrupt), **settings)


def assert_resumes(sampler, store, unbroken, **settings):
    lines, target = [], Tripwire()
    expected, calls = unbroken[sampler]
    assert_same_run(SAMPLERS[sampler](store, target, report=lines.append, **settings), expected)
    assert lines[0].startswith("Resuming")
    assert target.calls < 0.9 * calls
    assert {path.name for path in store.parent.iterdir()} <= {store.name, f"{store.name}.lock"}


@pytest.mark.parametrize("sampler", SAMPLERS)
def test_a_killed_run_resumes_to_the_same_draws(tmp_path, unbroken, sampler):
    assert child(sampler, tmp_path / "a.nc", "kill", 21_000).returncode == -signal.SIGKILL
    assert_resumes(sampler, tmp_path / "a.nc", unbroken)


@pytest.mark.parametrize(("limit", "victim"), [(135_000, ".draws"), (400_000, "a.nc"), (960_000, "a.nc")])
def test_a_full_disk_keeps_the_earlier_file_and_the_run_resumes(tmp_path, unbroken, limit, victim):
    store = tmp_path / "a.nc"
    earlier = metropolis(store, draws=10)
    failed = child("metropolis", store, "disk", limit)
    assert failed.returncode == 1
    assert failed.stderr.startswith("Cannot write")
    assert f"{victim}: File too large" in failed.stderr
    assert len(failed.stderr.splitlines()) == 1
    assert open_chains(store).run_id == earlier.run_id
    assert_resumes("metropolis", store, unbroken, recover=True)


def test_draws_corrupted_by_a_power_cut_are_made_again(tmp_path, unbroken):
    interrupted("metropolis", tmp_path / "a.nc")
    with (tmp_path / "a.nc.work" / "chain0.draws").open("r+b") as file:
        file.seek(-2000, os.SEEK_END)
        file.write(bytes(1000))
    assert_resumes("metropolis", tmp_path / "a.nc", unbroken)


def test_an_interrupted_extension_resumes(tmp_path, unbroken):
    metropolis(tmp_path / "a.nc", draws=1000)
    interrupted("metropolis", tmp_path / "a.nc", draws=11_000, extend=True)
    assert_resumes("metropolis", tmp_path / "a.nc", unbroken, draws=11_000, extend=True)


def test_resuming_keeps_the_stored_proposal_and_says_so(tmp_path, unbroken):
    interrupted("metropolis", tmp_path / "a.nc")
    target = Tripwire()
    target.covariance = 2 * target.covariance
    with pytest.warns(PartialInfoWarning, match="its own proposal covariance"):
        assert_same_run(metropolis(tmp_path / "a.nc", target), unbroken["metropolis"][0])


@pytest.mark.parametrize("sampler", SAMPLERS)
@pytest.mark.parametrize(("change", "reason"), [({"fingerprint": "old"}, "data or priors"), ({"seed": 7}, "seed")])
def test_another_run_is_never_resumed(tmp_path, unbroken, sampler, change, reason):
    store, target = tmp_path / "a.nc", Tripwire()
    interrupted(sampler, store, **change)
    with pytest.raises(PartialInfoError, match=reason):
        SAMPLERS[sampler](store, recover=True)
    with pytest.warns(PartialInfoWarning, match=f"{reason}.*Starting afresh"):
        assert_same_run(SAMPLERS[sampler](store, target), unbroken[sampler][0])
    assert target.calls == unbroken[sampler][1]


@pytest.mark.parametrize("sampler", SAMPLERS)
def test_recovery_needs_a_checkpoint(tmp_path, sampler):
    with pytest.raises(PartialInfoError, match="no interrupted run"):
        SAMPLERS[sampler](tmp_path / "a.nc", recover=True)


def test_a_newer_checkpoint_is_refused_and_kept(tmp_path, monkeypatch):
    with monkeypatch.context() as future:
        future.setattr(checkpoint, "CHECKPOINT_VERSION", checkpoint.CHECKPOINT_VERSION + 1)
        interrupted("metropolis", tmp_path / "a.nc", at=100)
    with pytest.raises(PartialInfoError, match="newer partialinfo"):
        metropolis(tmp_path / "a.nc")
    assert (tmp_path / "a.nc.work" / "checkpoint.npz").exists()


def test_a_second_run_on_one_store_is_refused_and_harms_nothing(tmp_path, unbroken):
    store, rivals = tmp_path / "a.nc", []
    chains = metropolis(store, Tripwire(15_000, lambda: rivals.append(child("smc", store, "none", 0))))
    assert "Another run is using" in rivals[0].stderr
    assert_same_run(chains, unbroken["metropolis"][0])


@pytest.mark.filterwarnings("ignore::partialinfo.errors.PartialInfoWarning")  # so few particles are imprecise
@pytest.mark.parametrize(("sampler", "settings"), [("metropolis", {"draws": 1200}), ("smc", {"particles": 100})])
def test_interrupted_runs_of_format_version_1_resume(tmp_path, sampler, settings):
    shutil.copytree(Path(__file__).parent / "samples" / f"{sampler}_v1.nc.work", tmp_path / "a.nc.work")
    lines = []
    resumed = SAMPLERS[sampler](tmp_path / "a.nc", report=lines.append, recover=True, **settings)
    assert re.match(r"Resuming the interrupted run after (stage )?[1-9]", lines[0])
    if sampler == "metropolis":  # tests/compatibility has the particles that the first release would have made
        np.testing.assert_allclose(resumed.read(0)[0], metropolis(tmp_path / "b.nc", **settings).read(0)[0], 1e-7)


@pytest.mark.filterwarnings("ignore::partialinfo.errors.PartialInfoWarning")  # the runs are short
@pytest.mark.parametrize(
    ("sample", "line"),
    [
        ("search", "the search for modes after"),
        ("warm_up", "the warm-up after"),
        ("mixture", "the interrupted run after [1-9]"),
        ("smc", "the interrupted run after stage [1-9]"),
    ],
)
def test_interrupted_runs_of_format_version_2_resume(tmp_path, sample, line):
    shutil.copytree(Path(__file__).parent / "samples" / f"{sample}_v2.nc.work", tmp_path / "a.nc.work")
    lines = []
    target = Tripwire()
    if sample == "smc":
        resumed = smc(tmp_path / "a.nc", target, report=lines.append, recover=True, particles=100)
    else:
        resumed = mixture(tmp_path / "a.nc", target, report=lines.append, recover=True, draws=1200)
    assert any(re.match(f"Resuming {line}", each) for each in lines), lines
    assert (np.abs(resumed.read(0)[0].mean(axis=0) - target.mean) < 0.5 * target.errors).all()


def test_a_random_walk_of_format_version_1_stays_one_however_often_it_is_interrupted_and_lengthened(tmp_path):
    shutil.copytree(Path(__file__).parent / "samples" / "metropolis_v1.nc.work", tmp_path / "a.nc.work")
    interrupted("metropolis", tmp_path / "a.nc", at=500, draws=1300, method="mixture")
    resumed = metropolis(tmp_path / "a.nc", draws=1500, method="mixture")
    np.testing.assert_allclose(resumed.read(1)[0], metropolis(tmp_path / "b.nc", draws=1500).read(1)[0], 1e-7)


def test_a_later_random_walk_is_not_taken_for_the_default_sampler(tmp_path):
    interrupted("metropolis", tmp_path / "a.nc", at=500, draws=1300)
    with pytest.warns(PartialInfoWarning, match="another sampler"):
        assert metropolis(tmp_path / "a.nc", draws=1300, method="mixture").sampler == "mixture"


@pytest.fixture(scope="module")
def unbroken_mixture(tmp_path_factory):
    target = Tripwire()
    return mixture(tmp_path_factory.mktemp("mixture") / "a.nc", target), target.calls


@pytest.mark.parametrize(
    ("share", "line"),
    [(0.06, "the search for modes after"), (0.3, "the warm-up after"), (0.8, "the interrupted run after")],
)
def test_a_kill_in_search_warm_up_or_sampling_resumes_to_the_same_draws(tmp_path, unbroken_mixture, share, line):
    expected, calls = unbroken_mixture
    assert child("mixture", tmp_path / "a.nc", "kill", int(share * calls)).returncode == -signal.SIGKILL
    lines = []
    target = Tripwire()
    assert_same_run(mixture(tmp_path / "a.nc", target, report=lines.append, recover=True), expected)
    assert any(each.startswith(f"Resuming {line}") for each in lines)
    assert target.calls < calls
    assert not (tmp_path / "a.nc.work").exists()


def test_asking_for_more_draws_extends_a_checkpoint_and_fewer_starts_afresh(tmp_path, unbroken_mixture):
    expected, calls = unbroken_mixture
    with pytest.raises(KeyboardInterrupt):
        mixture(tmp_path / "a.nc", Tripwire(int(0.8 * calls), interrupt))
    shutil.copytree(tmp_path / "a.nc.work", tmp_path / "b.nc.work")
    longer = mixture(tmp_path / "a.nc", draws=11_000)
    assert longer.draws == 11_000
    np.testing.assert_array_equal(longer.read(1, 0, 5000)[0], expected.read(1)[0])
    with pytest.warns(PartialInfoWarning, match=r"draws \(was 5000\). Starting afresh") as caught:
        assert_same_run(mixture(tmp_path / "b.nc", draws=300), mixture(tmp_path / "c.nc", draws=300))
    assert len(caught) == 1


def test_chains_and_checkpoints_under_an_earlier_fingerprint_are_accepted(tmp_path):
    store = tmp_path / "a.nc"
    metropolis(store, draws=300, fingerprint="old")
    interrupted("metropolis", store, at=100, draws=200, extend=True, fingerprint="old")
    extended = metropolis(store, draws=200, extend=True, recover=True, earlier_fingerprints=("old",))
    assert extended.fingerprint == "model"
    assert_same_run(extended, metropolis(tmp_path / "b.nc", draws=500))


def test_a_run_interrupted_while_tuning_resumes(tmp_path):
    settings = {"draws": 100, "tune_covariance": True, "tuning_draws": 2000}
    interrupted("metropolis", tmp_path / "a.nc", at=3000, **settings)
    target = Tripwire()
    assert_same_run(metropolis(tmp_path / "a.nc", target, **settings), metropolis(tmp_path / "b.nc", **settings))
    assert target.calls < 1500
