"""The worked example from estimation to optimal policy."""

import re
import shutil

import pytest
from scipy.io import loadmat

from support.dynare import ROOT
from support.manual import python, shell, snippets


def results(folder, name):
    return loadmat(folder / name / "Output" / f"{name}_results.mat", simplify_cells=True, variable_names=["oo_"])["oo_"]


def numbers_in(text):
    return [float(number) for number in re.findall(r"-?\d+\.\d+(?:e-\d+)?", text)]


def test_octave_and_python_give_the_losses_that_the_page_shows(tmp_path):
    shutil.copy(ROOT / "examples" / "new_keynesian" / "us_quarterly.csv", tmp_path)
    names = {}
    with snippets("policy.md") as page:
        page.save_files(tmp_path)
        ran = shell(tmp_path, page.take("sh"))
        with pytest.warns(Warning, match="lies on a bound|confounding"):
            printed = python(tmp_path, page.take("python"), names)
    last_loss = re.findall(r"EXPECTED LOSS.*?Due to[^\n]*", ran, re.DOTALL)[-1]
    for found, shown in zip((last_loss, printed), page.outputs, strict=True):
        assert numbers_in(found) == pytest.approx(numbers_in(shown), abs=2e-3)
    losses = names["losses"]
    assert results(tmp_path, "rule")["partialinfo"]["loss"] == pytest.approx(losses["best rule"].to_dict(), rel=1e-4)
    assert results(tmp_path, "commitment")["partialinfo"]["loss"] == pytest.approx(losses["commitment"].to_dict())
