import json
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import partialinfo
from partialinfo.workflow.comparison import factor_with_error, with_error
from support.dynare import command_line

SAMPLES = Path(__file__).parent / "samples"
MODEL = SAMPLES / "model_v1.h5"


def estimate_with(**densities):
    errors = {method: 0.03 for method in densities if method != "laplace"}
    return partialinfo.Estimate(pd.DataFrame(), 0.0, densities, {}, {}, True, 0.03, errors)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("other", "methods", "difference"),
    [
        ({"bridge": -12.0, "harmonic_mean": -12.5, "laplace": -13.0}, ["bridge", "bridge"], -2.0),
        ({"smc": -12.0}, ["bridge", "smc"], -2.0),
        ({"bridge": float("nan"), "harmonic_mean": -12.5, "laplace": -13.0}, ["harmonic_mean"] * 2, -2.3),
        ({"laplace": -13.0}, ["laplace"] * 2, -2.6),
    ],
)
def test_the_best_density_that_all_have_is_used(other, methods, difference):
    table = partialinfo.compare([estimate_with(**other), estimate_with(bridge=-10, harmonic_mean=-10.2, laplace=-10.4)])
    assert list(table["method"]) == methods
    second = table.loc["model 1"]
    assert second["log_bayes_factor"] == pytest.approx(difference)
    error = float("nan") if "laplace" in methods else 0.03 * 2**0.5
    assert second["bayes_factor_error"] == pytest.approx(second["bayes_factor"] * error, nan_ok=True)


def test_a_shared_density_that_is_known_to_be_far_off_is_not_used_silently():
    with pytest.warns(partialinfo.PartialInfoWarning, match="model 1: The Laplace approximation, -15.00, is 5.0 log"):
        partialinfo.compare([estimate_with(bridge=-10, laplace=-15), estimate_with(laplace=-12)])


def test_figures_have_the_digits_that_their_errors_allow():
    assert [with_error(-104.6543, error) for error in (0.034, 0.012, 0.6, 41)] == [
        "-104.65 (0.03)",
        "-104.654 (0.012)",
        "-104.7 (0.6)",
        "-105 (41)",
    ]
    assert factor_with_error(0.56951791, 0.85) == "0.6 (0.5)"
    assert factor_with_error(2.345e-9, 0.2) == "2.3e-9 (0.5e-9)"


def test_an_estimate_of_format_version_2_opens_whole_and_its_doubts_are_repeated(tmp_path):
    opened = partialinfo.Estimate.open(SAMPLES / "estimate_v2.json")
    opened.save(tmp_path / "again.json")
    written, again = (json.loads(path.read_text()) for path in (SAMPLES / "estimate_v2.json", tmp_path / "again.json"))
    assert all(again[key] == written[key] for key in written.keys() - {"format_version"})
    assert opened.modes["share"].sum() == 1 and opened.converged is False
    with pytest.warns(partialinfo.PartialInfoWarning, match="short: The chains have not converged"):
        partialinfo.compare({"short": opened, "other": replace(opened, doubts=())})


def test_names_with_a_dot_do_not_overwrite_each_other(tmp_path):
    for name in ("kappa_0.1", "kappa_0.5.json"):
        assert command_line(tmp_path, "estimate", MODEL, "--draws", 30, "--out", name).status == 0
    written = {path.name for path in tmp_path.iterdir() if path.suffix != ".lock"}
    assert written == {"kappa_0.1.json", "kappa_0.1.nc", "kappa_0.5.json", "kappa_0.5.nc"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"chains": 1001}, "chains must be from 1 to 1000"),
        ({"particles": 10**9}, "at most 1,000,000 particles"),
        ({"starts": 10**6}, "from 1 to 10000"),
        ({"sampler": "gibbs"}, "'random_walk'"),
        ({"particles": 200, "effective_draws": 100}, "another sampler than `effective_draws`"),
        ({"draws": 0, "effective_draws": 100}, "cannot be 0"),
    ],
)
def test_impossible_requests_are_refused_at_once(options, message):
    with pytest.raises(partialinfo.PartialInfoError, match=message):
        partialinfo.load(MODEL).estimate(**options)
