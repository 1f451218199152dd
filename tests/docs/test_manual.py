"""The README, the tutorial and the lessons, run as typed, and what holds for every page."""

import re
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.linalg import solve_discrete_are

import partialinfo
from support import walkthroughs
from support.dynare import ROOT
from support.manual import NOT_CODE, as_in_a_clone, blocks_of, charges, path_of, section_of, shell, snippets

pytestmark = pytest.mark.filterwarnings("error::partialinfo.errors.PartialInfoWarning")

PAGES = ["README.md", *(page.name for page in sorted((ROOT / "docs").glob("*.md")))]
PAGES += [page.relative_to(ROOT).as_posix() for page in sorted((ROOT / "examples").glob("*/*.md"))]

# The only blocks that no test runs: a page, a pattern that the whole block must match, and the reason.
NOT_RUN_HERE = [
    ("README.md", r"(make (demo|test)\b[^\n]*\n)+", "They install the project, and one of them is this suite."),
    ("installation.md", r"((pip|apt-get|brew|partialinfo (doctor|compile))\b[^\n]*\n)+", "They change the machine."),
    (
        "performance.md",
        r"partialinfo run estimate_smets_wouters[^\n]*\n",
        "It takes minutes. `replicate` runs it shorter.",
    ),
    ("sampling.md", r"#!/bin/sh\n#SBATCH.*", "It needs a Slurm cluster, and the page says that it is untested."),
]


def is_excused(page, text):
    return any(page == where and re.fullmatch(pattern, text, re.DOTALL) for where, pattern, _ in NOT_RUN_HERE)


@pytest.mark.parametrize("page", PAGES)
def test_every_block_of_code_has_a_test(page):
    for block in blocks_of(page):
        if block.language != NOT_CODE and not is_excused(page, block.text):
            assert (page, section_of(page, block)) in charges(), f"No test runs this block of {page}:\n{block.text}"


@pytest.mark.parametrize("page", PAGES)
def test_every_link_leads_somewhere(page):
    source = path_of(page)
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", source.read_text()):
        text = (source.parent / target if target else source).read_text(errors="replace")
        lines = re.findall("^#.*", text, re.MULTILINE)
        headings = [re.sub(r"[^\w\- ]", "", line).strip().lower().replace(" ", "-") for line in lines]
        assert not anchor or anchor in headings, f"{target}#{anchor}"


def test_the_readme_lists_every_page():
    listed = set(re.findall(r"\]\(docs/([\w-]+\.md)", (ROOT / "README.md").read_text().partition("## Manual")[2]))
    assert {page.name for page in (ROOT / "docs").glob("*.md")} - {"index.md"} <= listed


def shown_on(page):
    return [block.text for block in blocks_of(page) if block.language == NOT_CODE]


@pytest.mark.octave
def test_the_readme(tmp_path):
    (as_in_a_clone(tmp_path) / ".venv").symlink_to(Path(sys.executable).parents[1])
    with snippets("README.md") as page:
        walkthroughs.quoted_from("inflation_target/inflation_target.mod", page.take_all(""))
        printed = shell(tmp_path, "".join(text for text in page.take_all("sh") if not is_excused("README.md", text)))
    assert "Agents cannot recover" in printed and "Warning" not in printed


@pytest.mark.octave
def test_the_tutorial(tmp_path):
    """Draws differ from one machine to another, so the words must be the page's and the posterior means close to it."""
    printed = walkthroughs.tutorial(tmp_path)
    shown = shown_on("tutorial.md")
    remedy = "Run scripts/illustrate_manual.py, and reread the page."
    for ours, theirs in zip(printed, shown, strict=True):
        assert words_of(ours) == words_of(theirs), remedy
    means = [
        [float(mean) for mean in re.findall(r"^\w+ +\S+ +(\d\.\d+)", each[2], re.MULTILINE)]
        for each in (printed, shown)
    ]
    assert len(means[0]) == 7 and means[0] == pytest.approx(means[1], rel=0.15), remedy


def words_of(output):
    """A rare cause of rejection may or may not turn up."""
    return re.findall(r"[^\W\d]\w+", re.sub("by cause:.*", "", output))


@pytest.mark.octave
def test_news_and_noise(tmp_path):
    """The consumers' filter is written out by hand, for the states x, x(-1) and z."""
    assert walkthroughs.news_and_noise(tmp_path) == shown_on("news-and-noise.md")
    rho = 0.891
    sizes = np.array([(1 - rho) * 0.67, rho**0.5 * 0.67, 0.89])
    motion = np.array([[1 + rho, -rho, 0], [1, 0, 0], [0, 0, rho]])
    seen = np.array([[1, 0, 1], [1, 0, 0]])
    noise = np.diag([0, sizes[2] ** 2])
    doubt = solve_discrete_are(motion.T, seen.T, np.diag([sizes[0] ** 2, 0, sizes[1] ** 2]), noise)
    gain = doubt @ seen.T @ np.linalg.inv(seen @ doubt @ seen.T + noise)
    impact = np.array([1, -rho, 0]) / (1 - rho) @ gain @ np.array([[1, 1, 0], [1, 0, 1]]) * sizes
    shares = " +".join(f"{share:.2f}" for share in 100 * impact**2 / (impact @ impact))
    assert re.search(f"^c +{shares}$", shown_on("news-and-noise.md")[0], re.MULTILINE)

    sticky = partialinfo.load(tmp_path / "examples" / "news_and_noise" / "with_sticky_prices.mod")
    assert (sticky.solve().impulse_responses("noise", 1)[["c", "pie"]] > 0).all(axis=None)
    rigid = sticky.solve({"kappa": 1e-5}).impulse_responses("noise", 1)["c"].item()
    assert rigid == pytest.approx(impact[2], rel=0.01)


@pytest.mark.octave
def test_the_inflation_target(tmp_path):
    names = {}
    assert walkthroughs.inflation_target(tmp_path, names) == shown_on("inflation-target.md")
    doubt = solve_discrete_are(0.999, 1, 0.14**2, 1).item()
    gain = doubt / (doubt + 1)
    belief = names["hidden"].impulse_responses("cut", 1, beliefs=True)["lasting"].item()
    assert belief == pytest.approx(-0.14 * gain) and round(gain, 2) == 0.13
    assert round(names["output"]["hidden"].iloc[0] / names["output"]["announced"].iloc[0]) == 3

    model = names["model"]
    steadier = model.solve({"blip": 0.3}).impulse_responses("cut", 24)["x"]
    assert steadier.sum() > names["hidden"].impulse_responses("cut", 24)["x"].sum()
    assert model.with_information(["x", "pie", "i", "cut"]).solve().invertibility().a_imperfect.holds
