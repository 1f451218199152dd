"""The report on real runs of every kind."""

import html
import json
import os
import re
import shutil
import subprocess
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest
from scipy.io import loadmat

import partialinfo
from compatibility.sample_models import MODELS, SAMPLES, export_of, unpacked
from partialinfo import PartialInfoError
from partialinfo.errors import ComputationFailed
from partialinfo.report.information import largest_gap
from partialinfo.report.page import write_report
from partialinfo.solve import invertibility
from support.dynare import command_line, octave

pytestmark = pytest.mark.filterwarnings("ignore::partialinfo.PartialInfoWarning")
MARKUP = "<script>alert(1)</script> $5 é {{ 7*7 }}"
# Agents see a + u, so they put half of a shock to a down to noise.
SIGNAL = f"""
var a (long_name='{MARKUP}') s p;
varexo e (long_name='News & <b>views') u;
model(linear);
  a = e;
  s = a + u;
  %s p = EXPECTATION(0)(a);
end;
shocks; var e = 1; var u = 1; end;
varobs s;
%s
stoch_simul(%s order=1, irf=3, nograph, noprint) a p;
"""
GROUP = "options_.partialinfo.groups.firms = struct('observe', {{'s'}}, 'private_noise', {{'s', 1}});"
FILES = {
    "signal": SIGNAL % ("", "", "partial_information,"),
    "revealing": SIGNAL % ("", "shocks; var u = 0; end;", "partial_information,"),
    "stock": SIGNAL.replace("a = e;", "a = 0.5*a(-1) + e;") % ("", "", ""),  # stock Dynare refuses a static model
    "groups": SIGNAL % ("[agents='firms']", GROUP, "partial_information,"),
    "estimated": "@#include \"noisy.inc\"\nestimation(datafile='data.csv', nobs=24, mh_replic=0, nograph, irf=4) x;",
}


class Parsed(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.source = path.read_text(encoding="utf-8")
        self.tags = []
        self.text = ""
        self.feed(self.source)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += f" {data}"

    @property
    def pictures(self):
        return [attributes["alt"] for tag, attributes in self.tags if tag == "img"]


def report(out, *paths, variables=None):
    return write_report(paths, out, variables, lambda _: None), Parsed(out)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = shutil.copytree(MODELS, tmp_path_factory.mktemp("report") / "runs")
    for name, text in FILES.items():
        (folder / f"{name}.mod").write_text(text, encoding="utf-8")
    run = octave(folder, " ".join(f"dynare {name};" for name in FILES))
    assert run.status == 0, run.output[-2000:]
    return folder


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("saved")
    data = pd.read_csv(MODELS / "data.csv").head(24)
    model = partialinfo.load(export_of("noisy", folder)).with_data(data)
    model.estimate(draws=60, sampler="random_walk", workers=1, report=None).save(folder / "short.json")
    return folder


@pytest.fixture(scope="module")
def mixed(folder, saved):
    """A page with every kind of table and figure."""
    return report(
        folder / "mixed.html",
        saved / "short.json",
        folder / "estimated.mod",
        folder / "signal.mod",
        variables=["x", "a"],
    )


def test_a_simulation_says_who_sees_what_and_how_wrong_they_are(folder):
    answer, page = report(folder / "signal.html", folder / "signal.mod")
    (run,) = answer.runs
    assert run.account.who == "Agents observe s. They cannot work out every shock from that."
    assert run.account.lead == "It makes a difference."
    assert f"about {MARKUP} (a) after News & <b>views (e): 50% of" in run.account.matter
    assert answer.warnings == [] and "Nothing was estimated" in page.text
    assert page.text.index("Agents observe s") < page.text.index("Responses to")
    assert f"Responses to News & <b>views (e): {MARKUP}" in page.pictures
    assert re.search(r"p +0\.000 +0\.707", page.text)


def test_several_simulations_each_get_a_true_account(folder):
    answer, page = report(folder / "all.html", *(folder / f"{name}.mod" for name in ("revealing", "stock", "groups")))
    revealing, full, groups = (run.account for run in answer.runs)
    assert "can work out every shock" in revealing.who and revealing.lead == "It makes no difference."
    assert (full.who, full.lead) == ("Agents observe everything, as Dynare assumes.", "")
    assert "Group firms observes s with private noise." in groups.who
    assert "average belief of firms" in groups.matter and "67% of" in groups.matter
    assert "groups: average belief of firms" in page.text and "stock: agents" not in page.text


def test_unconverged_chains_give_no_verdict_and_a_warning(mixed):
    answer, page = mixed
    assert answer.preference.headline == "It is not yet safe to say what the data prefer."
    assert [text.partition(":")[0] for text in answer.warnings] == ["short"]
    assert page.text.index("have not converged") < page.text.index("Responses to")
    assert "left out: “signal”" in page.text and "estimated: normal approximation" in page.text
    kinds = {alt.partition(":")[0] for alt in page.pictures}
    assert kinds >= {"Responses to ez", "Priors and posteriors", "Traces of the chains", "Forecasts"}
    assert kinds >= {"The economy over the sample", "The part of each shock over the sample"}


def test_how_much_information_matters_is_the_gap_between_two_solutions(folder, mixed):
    estimate = partialinfo.Estimate.open(folder / "estimated.mod")
    solutions = estimate.solve(), estimate.model.with_information("all").solve(estimate.mode)
    shocks = [*estimate.model.shocks, "x_error"]
    paths = np.array([[each.impulse_responses(shock, 4)["x"] for shock in shocks] for each in solutions])
    gaps = np.abs(paths[0] - paths[1]).max(axis=1) / np.abs(paths).max()
    account = mixed[0].runs[1].account
    assert account.lead == "It matters." and gaps.max() > 0.1
    assert f"x to {shocks[gaps.argmax()]} differs most from it: by {gaps.max():.0%} of" in account.matter


def test_a_variable_that_does_not_move_has_no_gap():
    still = pd.DataFrame({"y": [1.0, 0.5], "noise": [1e-17, 0.0]})
    assert largest_gap({"e": still}, {"e": still * [0.9, -1]}) == (pytest.approx(0.1), "y", "e")
    assert largest_gap({"e": 0 * still}, {"e": 0 * still}) is None


def test_a_failed_computation_is_no_verdict_and_spares_the_rest(folder, monkeypatch):
    def fail(*_, **__):
        raise ComputationFailed("The filter broke down.")

    monkeypatch.setattr(invertibility, "stable_filter", fail)
    monkeypatch.setattr(partialinfo.Estimate, "forecast", fail)
    answer, page = report(folder / "failed.html", folder / "estimated.mod")
    assert "Can a VAR recover them from the data? Unknown." in page.text
    assert any("lacks the forecasts" in text and "broke down" in text for text in answer.warnings)
    assert "The economy over the sample" in page.text


def test_learning_is_described_and_drawn(tmp_path):
    model = partialinfo.load(export_of("learners", tmp_path)).with_data(pd.read_csv(MODELS / "data.csv").head(24))
    model.estimate(draws=0, report=None).save(tmp_path / "learners.json")
    answer, page = report(tmp_path / "report.html", tmp_path / "learners.json", variables=["x"])
    assert "learn how to forecast" in answer.runs[0].account.who and not answer.runs[0].account.lead
    assert any(alt.startswith("What agents learn") for alt in page.pictures)
    assert not any("lacks" in text for text in answer.warnings)


def test_what_the_first_release_stored_has_a_report(tmp_path):
    results = unpacked("noisy/results.mat", tmp_path / "model_results.mat")
    answer, page = report(tmp_path / "report.html", results, SAMPLES / "noisy" / "estimate.json")
    assert answer.runs[0].account.who.startswith("Agents observe x, p.")
    assert "did not keep what agents observe" in answer.runs[-1].account.who
    mean = loadmat(results, simplify_cells=True)["oo_"]["posterior_mean"]["parameters"]["kappa"]
    assert f"{mean:.3f}" in page.text and any("holds no model" in text for text in answer.warnings)


def test_a_file_changed_since_its_run_is_warned_of(folder, tmp_path):
    copy = shutil.copytree(folder, tmp_path / "copy")
    for name in ("signal.mod", "noisy.inc"):
        (copy / name).write_text((copy / name).read_text(encoding="utf-8") + "\n// changed", encoding="utf-8")
    answer, _ = report(tmp_path / "report.html", copy / "signal.mod", copy / "estimated.mod", variables=["a"])
    assert answer.warnings[0].startswith("signal: signal.mod has been saved since this run")
    assert answer.warnings[1].startswith("estimated: noisy.inc has changed since this run")


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("new.mod", "var y;", "has not been run yet. Run it first: partialinfo run"),
        ("absent.mod", None, "There is no file"),
        ("cut.json", '{"format": "partialinfo est', "not an estimate"),
        ("cut.mat", "MATLAB 5.0", "is damaged"),
        ("data.csv", "x\n1", "holds no results"),
    ],
)
def test_a_bad_input_is_named_and_keeps_the_earlier_report(tmp_path, name, content, message):
    if content:
        (tmp_path / name).write_text(content)
    (tmp_path / "report.html").write_text("earlier")
    with pytest.raises(PartialInfoError, match=message):
        report(tmp_path / "report.html", tmp_path / name)
    assert (tmp_path / "report.html").read_text() == "earlier"


def test_the_command_never_writes_over_a_model(folder):
    command_line(folder, "report", "signal.mod", "--out", "stock.mod").fails_with("ends in .html")
    assert (folder / "stock.mod").read_text(encoding="utf-8") == FILES["stock"]


def test_the_page_refers_to_nothing_outside_itself_and_names_stay_text(mixed):
    _, page = mixed
    addresses = [value for _, found in page.tags for name, value in found.items() if name in ("src", "href", "srcset")]
    assert len(addresses) > 20 and all(each.startswith(("data:", "#")) for each in addresses)
    assert not re.search(r"url\(|@import|https?:", page.source)
    assert {tag for tag, _ in page.tags}.isdisjoint({"script", "iframe", "object", "embed", "form"})
    assert MARKUP in page.text and len(page.source) < 1e6


def test_a_browser_shows_the_page_whole_at_a_laptops_and_a_phones_width(mixed, tmp_path):
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if browser is None:
        pytest.skip("chromium is not on PATH")
    # A headless window cannot be as narrow as a phone, so the page is set in frames.
    frames = "".join(
        f'<iframe width="{width}" srcdoc="{html.escape(mixed[1].source)}"></iframe>' for width in (1280, 360)
    )
    measure = """onload = () => document.body.textContent = JSON.stringify([...document.querySelectorAll("iframe")].map(
        ({contentDocument: page, contentWindow: view}) => ({
            overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
            pictures: [...page.images].filter(each => each.naturalWidth > 0 && each.width > 140).length,
            requests: view.performance.getEntriesByType("resource").length})));
        console.log("measured")"""
    file = tmp_path / "frames.html"
    file.write_text(f'<!DOCTYPE html><meta charset="utf-8"><script>{measure}</script>{frames}', encoding="utf-8")
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update"
    flags += " disable-sync enable-logging=stderr dump-dom" + " no-sandbox" * (os.geteuid() == 0)
    command = [browser, *(f"--{flag}" for flag in flags.split()), f"--user-data-dir={tmp_path / 'profile'}"]
    done = subprocess.run([*command, file.as_uri()], capture_output=True, text=True, timeout=300)
    found = json.loads(re.search(r"<body>(.*)</body>", done.stdout, re.DOTALL)[1])
    assert found == 2 * [{"overflow": 0, "pictures": len(mixed[1].pictures), "requests": 0}]
    # A request that the page's policy blocks would be an error on the console.
    (logged,) = [line for line in done.stderr.splitlines() if "CONSOLE" in line]
    assert "measured" in logged
