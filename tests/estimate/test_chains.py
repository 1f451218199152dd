import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

from estimate.runs import metropolis
from estimate.targets import Regression
from partialinfo.errors import PartialInfoError
from partialinfo.estimate.samplers.mixture_proposal import MixtureProposal
from partialinfo.estimate.storage.chains import open_chains

SAMPLE = Path(__file__).parent / "samples" / "chains_v1.nc"


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_arviz_opens_the_file_whatever_the_names(tmp_path):
    import arviz

    target = Regression(4)
    target.names = ("corr e_a, e_m", "β", "draw", "draw_")
    chains = metropolis(tmp_path / "l'été [1]" / "a b.nc", target, draws=200)
    data = arviz.from_netcdf(chains.path)
    assert chains.names == target.names
    values = np.stack([data.posterior[name] for name in ("corr e_a, e_m", "β", "draw__", "draw_")], axis=2)
    np.testing.assert_array_equal(values[1, 5:50], chains.read(1, 5, 50)[0])
    np.testing.assert_array_equal(values[:, 20:, 2], chains.column("draw", 20))
    np.testing.assert_allclose(data.sample_stats["lp"][1], [sum(target(row)[:2]) for row in values[1]], rtol=1e-14)


def test_the_first_format_still_opens():
    chains = open_chains(SAMPLE)
    assert (chains.names, chains.rejections) == (("rho", "corr e_a, e_m"), {"indeterminate": 4})
    assert (chains.chains, chains.draws, chains.degrees_of_freedom, chains.seconds) == (2, 3, 3, 1.5)
    np.testing.assert_array_equal(chains.covariance, [[1, 0], [0, 4]])
    np.testing.assert_array_equal(chains.read(1, 1, 3)[0], [[8, 9], [10, 11]])
    np.testing.assert_array_equal(chains.read(0)[1], [-1, -5, -9])


def test_the_second_format_opens_with_its_proposal_and_its_peaks():
    chains = open_chains(SAMPLE.with_name("chains_v2.nc"))
    assert (chains.sampler, chains.names, chains.chains, chains.draws) == ("mixture", ("rho",), 2, 200)
    assert MixtureProposal.from_stored(chains.proposal).mixture.weights.sum() == pytest.approx(1)
    assert chains.peaks.modes[0, 0] == pytest.approx(0.4219, abs=0.005)
    assert chains.column("rho", 100).mean() == pytest.approx(0.4681725)


def test_a_newer_or_damaged_file_is_refused(tmp_path):
    path = shutil.copy(SAMPLE, tmp_path / "a.nc")
    with h5py.File(path, "r+") as file:
        file.attrs["partialinfo_format"] = 99
    with pytest.raises(PartialInfoError, match="newer partialinfo"):
        open_chains(path)
    path.write_bytes(SAMPLE.read_bytes()[:3000])
    with pytest.raises(PartialInfoError, match="damaged"):
        open_chains(path)


def test_draws_of_a_later_run_are_not_mistaken_for_ours(tmp_path):
    ours = metropolis(tmp_path / "a.nc", draws=10)
    metropolis(tmp_path / "a.nc", draws=10, seed=1)
    with pytest.raises(PartialInfoError, match="Another run has replaced"):
        ours.read(0)
