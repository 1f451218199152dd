"""The worked example from estimation to optimal policy."""

import shutil

import pytest
from scipy.io import loadmat

from support.dynare import ROOT
from support.manual import python, shell, snippets


def results(folder, name):
    return loadmat(folder / name / "Output" / f"{name}_results.mat", simplify_cells=True, variable_names=["oo_"])["oo_"]


def test_octave_and_python_give_the_losses_that_the_page_shows(tmp_path):
    shutil.copy(ROOT / "examples" / "new_keynesian" / "us_quarterly.csv", tmp_path)
    names = {}
    with snippets("policy.md") as page:
        page.save_files(tmp_path)
        shell(tmp_path, page.take("sh"))
        with pytest.warns(Warning, match="lies on a bound"):
            printed = python(tmp_path, page.take("python"), names)
    assert page.outputs[0] in printed
    losses = names["losses"]
    assert results(tmp_path, "rule")["partialinfo"]["loss"] == pytest.approx(losses["best rule"].to_dict(), rel=1e-4)
    assert results(tmp_path, "commitment")["partialinfo"]["loss"] == pytest.approx(losses["commitment"].to_dict())
