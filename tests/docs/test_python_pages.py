"""The pages on Python, the examples in the docstrings, and the notebook."""

import doctest
import functools
import inspect
import pkgutil
import re

import numpy as np
import pytest

import partialinfo
from support import walkthroughs
from support.dynare import ROOT, octave
from support.manual import python, save_tutorial, shell, snippets

pytestmark = [pytest.mark.octave, pytest.mark.filterwarnings("ignore::partialinfo.PartialInfoWarning")]
IN_THE_REFERENCE = re.findall(r"^::: (\S+)", (ROOT / "docs" / "reference.md").read_text(), re.MULTILINE)


def test_python_and_the_shell(tmp_path):
    save_tutorial(tmp_path)
    names = {}
    with snippets("python.md") as page:
        printed = python(tmp_path, "".join(page.take_all("python")), names)
        compared = shell(tmp_path, page.take("sh"))
    assert page.outputs[0] in printed and "\nTrue\n" in printed
    assert r"\caption{Estimates}" in (tmp_path / "estimates.tex").read_text()
    assert names["value"] == pytest.approx(names["model"].log_posterior({"kappa": 0.2}))
    assert "short_perfect" in compared


def test_figures_and_reports(tmp_path):
    save_tutorial(tmp_path)
    with snippets("figures.md") as page:
        python(tmp_path, page.take("python"))
        printed = shell(tmp_path, page.take("sh"))
    assert "Agents observe Inflation, Interest rate." in printed
    assert {"responses.pdf", "forecast.svg", "history.png", "report.html"} <= {file.name for file in tmp_path.iterdir()}


def test_forecasts_from_python_are_those_of_dynare_s_commands(tmp_path):
    """tests/dynare/test_forecasts.py holds those against stock Dynare and against one Gaussian."""
    save_tutorial(tmp_path)
    names = {}
    with snippets("forecasts.md") as page:
        page.save_files(tmp_path)
        assert "Warning" not in shell(tmp_path, page.take("sh"))
        keep = "oo_.path = path; save('-mat', 'outlook/Output/outlook_results.mat', 'oo_', 'M_', 'options_')"
        run = octave(tmp_path, page.take("matlab") + keep, name="outlook")
        assert run.status == 0, run.output[-2000:]
        python(tmp_path, page.take("python"), names)
    same = functools.partial(np.testing.assert_allclose, atol=1e-9)
    oo = run.oo
    held = oo["conditional_forecast"]
    same(names["held"]["mean"]["interest_rate"].iloc[:4], 1)
    same(names["held"]["mean"]["gap"], held["cond"]["Mean"]["gap"][1:])
    same(names["held"]["high"]["gap"], held["cond"]["ci"]["gap"][1, 1:])
    same(names["held"]["mean"]["e_policy"].iloc[:4], held["controlled_exo_variables"]["Mean"]["e_policy"])
    assert str(names["held"].index[0]) == "2008Q3"
    same(names["bands"]["low"]["demand"], oo["partialinfo"]["smoothed_belief_bands"]["HPDinf"]["demand"], atol=1e-6)
    assert names["bands"]["sd"].iloc[40:].to_numpy().max() < 1e-3 * names["bands"]["sd"].iloc[0].max()
    same(names["then"].T, oo["realtime_shock_decomposition"]["time_40"][0])
    same(names["first_values"].drop(columns="other states").T, oo["initval_decomposition"][0])
    same(names["densities"]["gap"], oo["SpectralDensity"]["density"])
    same(names["slump"].T, oo["path"][:, 1:])


def test_the_reference_has_every_public_name():
    assert set(partialinfo.__all__) <= {name.rpartition(".")[2] for name in IN_THE_REFERENCE}


def examples_of(name):
    thing = pkgutil.resolve_name(name)
    classes = [each for each in getattr(thing, "__mro__", ()) if each.__module__.startswith("partialinfo")]
    members = [member for each in classes for key, member in vars(each).items() if not key.startswith("_")]
    documented = [thing, *(each for each in members if inspect.isfunction(each) or isinstance(each, property))]
    return [each.__doc__ for each in documented if ">>>" in (each.__doc__ or "")]


def test_the_examples_in_the_reference(tmp_path, monkeypatch):
    save_tutorial(tmp_path)
    names = {}
    with snippets("reference.md") as page:
        page.save_files(tmp_path)
        python(tmp_path, page.take("python"), names)
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
    for name in IN_THE_REFERENCE:
        for text in examples_of(name):
            runner.run(doctest.DocTestParser().get_doctest(text, dict(names), name, None, 0))
    assert runner.tries > 80 and runner.failures == 0


def test_the_notebook(tmp_path):
    outputs = [output for cell in walkthroughs.notebook(tmp_path).cells for output in cell.get("outputs", ())]
    assert sum("image/png" in output.get("data", ()) for output in outputs) == 3
    assert not [output for output in outputs if "Warning" in output.get("text", "")]
