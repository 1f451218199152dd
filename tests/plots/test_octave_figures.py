"""Octave's figures, judged by where Ghostscript finds their letters in the saved files."""

import html
import re
import shutil
import subprocess
from itertools import combinations
from typing import NamedTuple

import pytest

from support.dynare import dynare

MODEL = """
var a (long_name='Productivity of the firms that sell intermediate goods abroad, in percent of its trend')
    s (long_name='Price in $ of `x` & y_t') p (long_name='Écart de production') v1 v2 v3 v4 v5 v6 v7;
varexo e (long_name='Technology') u;
model(linear);
  a = 0.9*a(-1) + e;
  s = a + u;
  p = 0.5*p(+1) + a;
  @#for i in 1:7
    v@{i} = -p/8^@{i};
  @#endfor
end;
shocks; var e = 1; var u = 1; end;
varobs s;
stoch_simul(partial_information, irf=20, irf_shocks=(e), nomoments, noprint, graph_format=(eps, pdf));
"""


class Words(NamedTuple):
    text: str
    left: float
    right: float
    top: float
    bottom: float


def words_in(file):
    command = ["gs", "-q", "-dSAFER", "-r720", "-sDEVICE=txtwrite", "-dTextFormat=0", "-o", "-", str(file)]
    found = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    spans = re.findall(r'<span bbox="(\S+) (\S+) (\S+) \S+" font="[^"]*" size="(\S+)">(.*?)</span>', found, re.DOTALL)
    words = []
    for left, baseline, right, size, letters in spans:
        text = html.unescape("".join(re.findall(r' c="([^"]*)"', letters)))
        base = float(baseline) / 10
        if text.strip():
            words.append(Words(text, float(left) / 10, float(right) / 10, base - 0.75 * float(size), base))
    return words


@pytest.fixture(scope="module")
def graphs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("figures")
    run = dynare(folder, MODEL)
    assert run.status == 0, run.output
    if "No figures are drawn" in run.output or not shutil.which("gs"):
        pytest.skip("Octave's figures need a graphics toolkit and Ghostscript")
    return folder / "model" / "graphs"


def test_files_have_dynares_names_and_formats(graphs):
    names = {f"model_IRF_e{page}.{kind}" for page in (1, 2) for kind in ("eps", "pdf")}
    assert {path.name for path in graphs.iterdir()} == names


def test_no_text_is_printed_over_another_and_the_legend_lies_below_the_panels(graphs):
    words = words_in(graphs / "model_IRF_e1.pdf")
    assert len(words) > 60
    for one, other in combinations(words, 2):
        across = min(one.right, other.right) - max(one.left, other.left)
        down = min(one.bottom, other.bottom) - max(one.top, other.top)
        assert across < 0.5 or down < 0, (one, other)
    legend = [each for each in words if "true value" in each.text or "belief" in each.text]
    assert len(legend) == 2
    assert min(each.top for each in legend) > max(each.bottom for each in words if each.text == "20")


def test_the_shock_and_the_variables_have_their_long_names(graphs):
    text = " ".join(each.text for each in words_in(graphs / "model_IRF_e1.pdf"))
    for name in (
        "shock to Technology (e)",
        "Productivity of the firms that sell",
        "Price in $ of",
        "y_t",
        "Écart de production",
    ):
        assert name in text
