import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import partialinfo
from partialinfo.linalg.compiling import cache_folder
from partialinfo.workflow.estimation import target_of

SAMPLES = Path(__file__).parent / "samples"
DATA = np.random.default_rng(0).normal(0.5, 2, size=50)


def autoregression(p):
    return {
        "now": 1,
        "lag": -p["rho"],
        "impact": -2,
        "steady_state": [p["mean"]],
        "variables": ["y"],
        "observed": ["y"],
    }


def test_results_are_labelled():
    solution = partialinfo.from_function(autoregression, {"rho": 0.5, "mean": 3}).solve({"rho": 0.8})
    assert solution.impulse_responses("e1", 5)["y"][3] == pytest.approx(2 * 0.8**2)
    assert solution.covariance(lag=1).loc["y", "y"] == pytest.approx(0.8 * 4 / 0.36)
    path = solution.simulate(30, seed=4)
    assert path.equals(solution.simulate(30, seed=4)) and not path.equals(solution.simulate(30, seed=5))
    np.testing.assert_allclose(solution.smooth(path[["y"]])["e1"][1:], path["e1"][1:])


def test_data_come_in_any_form(tmp_path):
    model = partialinfo.from_function(autoregression, {"rho": 0, "mean": 0.5})
    frame = pd.DataFrame({"other": 1.0, "y": DATA})
    frame.to_csv(tmp_path / "data.csv", index=False)
    for data in (DATA, frame, {"y": DATA.tolist()}, tmp_path / "data.csv"):
        assert model.with_data(data).log_likelihood() == pytest.approx(stats.norm(0.5, 2).logpdf(DATA).sum())


def test_posterior_and_bayes_factor_in_closed_form(tmp_path):
    def estimated(sd, **options):
        priors = {"mean": partialinfo.prior("normal", 0, sd)}
        model = partialinfo.from_function(autoregression, {"rho": 0, "mean": 0}, priors=priors)
        return model.with_data(DATA).estimate(report=None, **options)

    def evidence(sd):
        return stats.multivariate_normal(cov=4 * np.eye(50) + sd**2).logpdf(DATA)

    tight, loose = estimated(1, draws=2e3), estimated(30, draws=0)
    assert tight.table.loc["mean", "mean"] == pytest.approx(DATA.sum() / 54, abs=0.04)
    tight.save(tmp_path / "tight.json")
    table = partialinfo.compare({"tight": tmp_path / "tight.json", "loose": loose})
    assert table.loc["loose", "log_bayes_factor"] == pytest.approx(evidence(30) - evidence(1), abs=1e-5)


def test_likelihood_ratio_of_nested_models():
    def fitted(**bounds):
        model = partialinfo.from_function(autoregression, {"rho": 0, "mean": 0}, bounds=bounds)
        return model.with_data(DATA, presample=1).estimate(report=None)

    table = partialinfo.compare({"white": fitted(mean=(-9, 9)), "red": fitted(mean=(-9, 9), rho=(-0.9, 0.9))})
    explained = stats.linregress(DATA[:-1], DATA[1:]).rvalue ** 2 * np.var(DATA[1:]) * 49 / 4
    assert table.loc["white", "likelihood_ratio"] == pytest.approx(explained, abs=1e-5)
    assert table.loc["white", "p_value"] == pytest.approx(stats.chi2(1).sf(explained), abs=1e-4)


@pytest.mark.parametrize(
    ("matrices", "message"),
    [
        ({"now": np.eye(2), "impact": [1, 2, 3]}, "`impact` has shape"),
        ({"now": 1, "impact": 1, "lags": 1}, "Did you mean 'lag'"),
        ({"now": 1, "impact": np.nan}, "NaN"),
        ({"now": 1, "impact": 1, "observed": ["x"]}, "Unknown observed variable 'x'"),
        ({"now": 1, "impact": [[1, 1]], "shock_covariance": [[1, 2], [2, 1]]}, "semidefinite"),
        ({"now": 1}, "`now` and `impact`"),
    ],
)
def test_bad_matrices_are_named(matrices, message):
    with pytest.raises(partialinfo.PartialInfoError, match=message):
        partialinfo.from_matrices(**matrices)


def test_stored_formats_of_version_1_open():
    """model_v1.h5 is y = rho y(-1) + e with rho = 0.5 and a unit shock, and five observations."""
    model = partialinfo.load(SAMPLES / "model_v1.h5")
    covariance = 0.5 ** np.abs(np.subtract.outer(range(5), range(5))) / 0.75
    assert model.log_likelihood() == pytest.approx(stats.multivariate_normal(cov=covariance).logpdf([1, 0.5, -1, 0, 2]))
    stored = partialinfo.Estimate.open(SAMPLES / "estimate_v1.json")
    assert model.estimate(draws=0, report=None).mode["rho"] == pytest.approx(stored.mode["rho"], abs=1e-6)


def test_solving_compiles_nothing_and_compiled_code_is_kept_outside_the_package(tmp_path):
    code = "import partialinfo as p; p.from_matrices(now=1, lag=-.5, impact=1, observed=['y1']).solve().invertibility()"
    subprocess.run([sys.executable, "-c", code], env={**os.environ, "PARTIALINFO_CACHE": str(tmp_path)}, check=True)
    assert not list(tmp_path.rglob("*"))
    partialinfo.load(SAMPLES / "model_v1.h5").log_likelihood()
    assert list(cache_folder().rglob("*.nbc")) and not list(Path(partialinfo.__file__).parent.rglob("*.nbc"))


def test_a_model_keeps_its_fingerprint_so_that_stored_chains_can_be_extended():
    target = target_of(partialinfo.load(SAMPLES / "model_v1.h5")._problem)
    released = "60e31aaea08efd510f0be62c905c6585e17300940e4d08b2339555d155c4e6c2"
    assert released in target.earlier_fingerprints


def test_a_variable_that_the_data_ignore_leaves_a_functions_diffuse_likelihood_alone():
    def build(p):
        now, lag = [[1, 0, 0], [-p["k"], 1, 0], [0, 0, 1]], [[-1, 0, 0], [0, 0, 0], [0, -1, 0]]
        return {"now": now, "lag": lag, "impact": [[-1], [0], [0]], "observed": ["y1"]}

    model = partialinfo.from_function(build, {"k": 1}).with_data(DATA, lik_init=3)
    expected = stats.norm.logpdf(np.diff(DATA)).sum() - np.log(2 * np.pi) / 2
    assert model.log_likelihood({"k": 10}) == pytest.approx(expected)


def test_what_would_give_wrong_numbers_is_refused():
    walks = {"now": np.eye(2), "lag": -np.eye(2), "impact": np.diag([1e5, 1e-5]), "observed": ["y1", "y2"]}
    with pytest.raises(partialinfo.PartialInfoError, match="units of similar size"):
        partialinfo.from_matrices(**walks).with_data(np.ones((5, 2)), lik_init=3).log_likelihood()
    noisy = {"now": 1, "lag": -0.5, "impact": 1, "observed": ["y1"], "error_covariance": 1}
    with pytest.raises(partialinfo.PartialInfoError, match="error_ar"):
        partialinfo.rank_observables(partialinfo.from_matrices(**noisy, error_ar=0.5), 1)
    model = partialinfo.from_function(lambda p: noisy | {"agents_observe": ["y1"] * int(p["sees"])}, {"sees": 1})
    with pytest.raises(partialinfo.PartialInfoError, match="`agents_observe` changed"):
        model.solve({"sees": 0})
