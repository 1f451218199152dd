"""Model files that are hard for the solver. The figures are stock Dynare 5.3's, under full information."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.io import loadmat

import partialinfo
from support.dynare import command_line, octave

pytestmark = [pytest.mark.octave, pytest.mark.slow]
CASES = Path(__file__).parent / "cases"
NEWS = (CASES / "news_shock_unseen.mod").read_text()
NEWS_VARIANTS = {
    "news_by_option": NEWS.replace("varexobs news;", "options_.partialinfo.agents_observe = {'dividend', 'news'};"),
    "news_by_both": NEWS.replace("varexobs news;", "varexobs news;\noptions_.partialinfo.agents_observe = {'jolt'};"),
    "news_missed": NEWS.replace("varexobs news;", ""),
}
PRICE_AFTER_NEWS = 0.9 ** np.array([2, 1, 0]) / (1 - 0.45)


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """`oo_` of every file, from one Octave."""
    folder = shutil.copytree(CASES, tmp_path_factory.mktemp("solver") / "cases")
    for name, text in NEWS_VARIANTS.items():
        (folder / f"{name}.mod").write_text(text)
    names = [path.stem for path in folder.glob("*.mod")]
    run = octave(folder, " ".join(f"dynare {name} nointeractive;" for name in names))
    assert run.status == 0, run.output[-700:]
    return {
        name: loadmat(folder / name / "Output" / f"{name}_results.mat", simplify_cells=True)["oo_"] for name in names
    }


def warnings_of(oo):
    return " ".join(np.atleast_1d(oo["partialinfo"]["warnings"]))


@pytest.mark.parametrize(
    ("name", "deviations", "tolerance"),
    [
        ("arbitrage_known", [3.11459827, 3.12895482], 1e-8),
        ("redundant_sectors", [2.40349383, 14.37127117], 1e-8),
        ("residue_weights", [0.108356, 0.071398], 1e-6),
        ("revealed_debt", [1.666667, 1.235613, 6.855799], 1e-6),
    ],
)
def test_the_solution_is_that_of_full_information(results, name, deviations, tolerance):
    np.testing.assert_allclose(np.sqrt(np.diag(results[name]["var"])), deviations, rtol=0, atol=tolerance)


def test_only_the_unobserved_debt_is_called_fragile(results):
    assert "Any noise in the observables would destroy" in warnings_of(results["revealed_debt"])
    assert warnings_of(results["redundant_sectors"]) == ""


def test_more_observables_than_shocks_are_invertible(results):
    found = results["verdict_sectors"]["partialinfo"]
    assert found["E_invertible_perfect"] == found["E_invertible_imperfect"] == 1
    assert (found["F_perfect"], found["F_imperfect"]) == pytest.approx((0, 0), abs=1e-10)


@pytest.mark.parametrize("name", ["news_shock_unseen", "news_by_option", "news_by_both"])
def test_agents_observe_the_news(results, name):
    np.testing.assert_allclose(results[name]["irfs"]["price_news"], PRICE_AFTER_NEWS, rtol=1e-10)
    assert warnings_of(results[name]) == ""


def test_agents_who_see_every_variable_are_said_to_miss_the_news(results):
    oo = results["news_missed"]
    np.testing.assert_allclose(oo["irfs"]["price_news"], [0, 0, PRICE_AFTER_NEWS[2]], atol=1e-10)
    assert "observe every variable, and still do not know news" in warnings_of(oo)


def test_the_shell_lets_agents_observe_a_shock(tmp_path):
    (tmp_path / "model.mod").write_text(NEWS_VARIANTS["news_missed"])
    run = command_line(tmp_path, "solve", "model.mod", "--agents-observe", "dividend,news", "--out", "paths.csv")
    assert run.status == 0, run.output
    paths = pd.read_csv(tmp_path / "paths.csv").query("shock == 'news' and kind == 'true'")
    np.testing.assert_allclose(paths["price"][:3], PRICE_AFTER_NEWS, rtol=1e-10)


@pytest.mark.parametrize(
    ("name", "watched", "data_on", "points"),
    [
        ("revealed_debt", ["income", "cons"], "cons", [{"r": 0.04}, {"r": 0.2}, {"r": -0.1}]),
        ("residue_weights", ["x", "w"], "x f", [{"s3": 0.1}, {"s3": 0.3}]),
    ],
)
def test_the_compiled_likelihood_is_that_of_full_information(tmp_path, name, watched, data_on, points):
    text = (CASES / f"{name}.mod").read_text().split("options_")[0].split("varobs")[0]
    (tmp_path / "model.mod").write_text(f"{text}varobs {data_on};")
    full = partialinfo.load(tmp_path / "model.mod").with_information("all")
    full = full.with_data(full.solve().simulate(40))
    partial = full.with_information(watched)
    for point in points:
        assert partial.log_likelihood(point) == pytest.approx(full.log_likelihood(point), rel=1e-9)
