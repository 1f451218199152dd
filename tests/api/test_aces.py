"""ACES files, read back and solved with nothing of ours."""

from pathlib import Path

import numpy as np
import pytest

import partialinfo
from partialinfo import PartialInfoError, PartialInfoWarning
from support.pearlman import APPENDIX_A3, driven_by, forecast_chain, pearlman_responses, read_aces
from support.random_models import random_matrices

pytestmark = pytest.mark.filterwarnings("ignore:The dynamics are confounding")
SAMPLES = Path(__file__).parent / "samples"

# The interest rate r is the instrument w. With no rule for it, the model is indeterminate.
KEYNESIAN = {
    "variables": ["x", "p", "r", "u", "z"],
    "shocks": ["eu", "w", "ez"],
    "lead": [[-1, -1, 0, 0, 0], [0, -0.99, 0, 0, 0], *np.zeros((3, 5))],
    "now": [[1, 0, 1, 0, -1], [-0.2, 1, 0, -1, 0], *np.eye(5)[2:]],
    "lag": np.diag([0, 0, 0, -0.5, -0.8]),
    "impact": [*np.zeros((2, 3)), [0, -1, 0], [-1, 0, 0], [0, 0, -1]],
    "shock_covariance": np.diag([0.04, 0, 0.09]),
    "observed": ["x", "p"],
    "error_covariance": np.diag([0.5, 0.1]),
}


def responses(model, shocks, periods=30):
    solution = model.solve()
    return np.array([solution.impulse_responses(shock, periods) for shock in shocks])


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("block", [None, forecast_chain(3), APPENDIX_A3], ids=["plain", "stage 4", "stage 6"])
def test_the_files_give_the_models_responses(tmp_path, block, seed):
    matrices = random_matrices(seed, estimates=seed % 2) if block is None else driven_by(block, seed)
    errors = np.diag([0.0, 0.3]) if seed > 1 else None
    model = partialinfo.from_matrices(**matrices, observed=["y1", "y2"], error_covariance=errors)
    written = model.solve().export_aces(tmp_path / "policy")
    assert written == [tmp_path / "policy.h5", tmp_path / "policy.mat"]
    for path in written:
        np.testing.assert_allclose(pearlman_responses(read_aces(path), 30), responses(model, model.shocks), atol=1e-8)


def test_a_rule_can_be_added_to_an_exported_model_that_has_none(tmp_path):
    model = partialinfo.from_matrices(**KEYNESIAN)
    with pytest.raises(PartialInfoError, match="indeterminacy"):
        model.solve()
    form = read_aces(*partialinfo.export_aces(model, tmp_path / "policy.mat", instruments=["w"]))
    assert (form["instruments"], form["shocks"], form["jumps"]) == (["w"], ["eu", "ez"], ["x", "p"])
    rule = -1.5 * (form["E2"] + form["E2_estimates"])[[1]]  # w = 1.5 p(t|t)
    for on_estimates, on_instruments in (("J", "D"), ("E2_estimates", "E5"), ("R", "K_instruments")):
        form[on_estimates] = form[on_estimates] + form[on_instruments] @ rule
    estimate = np.zeros((5, 5))
    estimate[2, 1] = -1.5
    expected = responses(partialinfo.from_matrices(**KEYNESIAN, estimate=estimate), form["shocks"])
    np.testing.assert_allclose(pearlman_responses(form, 30), expected, atol=1e-10)


@pytest.mark.parametrize("name", ["aces_v1.h5", "aces_v1.mat"])
def test_files_of_version_1_mean_what_todays_do(tmp_path, name):
    """The samples are the export of KEYNESIAN with the instrument w. They stand for users' files: keep them."""
    model = partialinfo.from_matrices(**KEYNESIAN)
    sample, fresh = (
        read_aces(SAMPLES / name),
        read_aces(*partialinfo.export_aces(model, tmp_path / name, instruments="w")),
    )
    assert sample["format_version"] == 1 and sample["measurements"] == ["x", "p"]
    for field, value in sample.items():
        if np.asarray(value).dtype == float:
            np.testing.assert_allclose(fresh[field], value, atol=1e-12, strict=True, err_msg=field)
        else:
            assert np.array_equal(fresh[field], value), field


def test_a_failed_write_keeps_both_earlier_files(tmp_path, monkeypatch):
    def full_disk(*_):
        raise OSError(28, "No space left on device")

    for name in ("policy.h5", "policy.mat"):
        (tmp_path / name).write_text("earlier")
    monkeypatch.setattr("scipy.io.savemat", full_disk)
    with pytest.raises(PartialInfoError, match="No space left"):
        partialinfo.export_aces(partialinfo.from_matrices(**KEYNESIAN), tmp_path / "policy", instruments=["w"])
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"] * 2


def test_instruments_are_checked(tmp_path):
    model, path = partialinfo.from_matrices(**KEYNESIAN), tmp_path / "policy.h5"
    with pytest.raises(PartialInfoError, match="Unknown instrument 'r'"):
        partialinfo.export_aces(model, path, instruments=["r"])
    forecast_of_rate = partialinfo.from_matrices(**forecast_chain(1), shock_covariance=0)
    with pytest.raises(PartialInfoError, match="expected future value of the instrument e1"):
        partialinfo.export_aces(forecast_of_rate, path, instruments=["e1"])
    assert not path.exists()
    with pytest.warns(PartialInfoWarning, match="instrument ez has a variance"):
        partialinfo.export_aces(model, path, instruments=["w", "ez"])
