"""The pages that show real output, run as typed.

Each function takes an empty folder, and returns what belongs in its page's blocks of output, in order. The tests
compare that with the page, and scripts/illustrate_manual.py writes it there.
"""

import re

import nbclient
import nbformat

from support.dynare import ROOT
from support.manual import as_in_a_clone, python, shell, snippets

NOTEBOOK = "examples/notebook/hidden_target.ipynb"


def excerpt(printed, first, last):
    """From the line of `printed` that starts with `first` to the next that starts with `last`."""
    found = re.search(rf"^{first}.*?^{last}[^\n]*\n", printed, re.MULTILINE | re.DOTALL)
    assert found, printed
    return re.sub(r" +\n", "\n", found[0])


def quoted_from(example, blocks):
    text = (ROOT / "examples" / example).read_text()
    assert all(block in text for block in blocks), f"The manual misquotes {example}"


def tutorial(clone):
    folder = as_in_a_clone(clone) / "build" / "tutorial"
    with snippets("tutorial.md") as page:
        shell(clone, page.take("sh"))
        page.save_files(folder)
        partial = shell(folder, page.take("sh"))
        compared = shell(folder, page.take("sh"))
        python(folder, page.take("python"))
        reported = shell(folder, page.take("sh"))
    assert "Warning" not in partial + compared + reported, partial + compared + reported
    assert (folder / "report.html").is_file()
    return [
        excerpt(partial, "INVERTIBILITY", "  Not E-invertible"),
        excerpt(partial, r"2 x \d+ draws", "Convergence"),
        excerpt(partial, "ESTIMATION RESULTS", "e_policy"),
        re.search(r"^[^\n]*bayes_factor.*", compared, re.MULTILINE | re.DOTALL)[0],
    ]


def news_and_noise(clone):
    with snippets("news-and-noise.md") as page:
        quoted_from("news_and_noise/news_and_noise.mod", page.take_all(""))
        printed = shell(as_in_a_clone(clone), page.take("sh"))
        python(clone, page.take("python"))
    return [excerpt(printed, "CONDITIONAL VARIANCE", "a "), excerpt(printed, "INVERTIBILITY", "  Not E-invertible")]


def inflation_target(clone, names=None):
    with snippets("inflation-target.md") as page:
        quoted_from("inflation_target/inflation_target.mod", page.take_all(""))
        return [python(as_in_a_clone(clone), page.take("python"), names)]


def notebook(clone):
    """The notebook, after a fresh kernel has run it."""
    file = as_in_a_clone(clone) / NOTEBOOK
    client = nbclient.NotebookClient(nbformat.read(file, as_version=4), record_timing=False, timeout=600)
    return client.execute(cwd=file.parent)


PAGES = {"tutorial.md": tutorial, "news-and-noise.md": news_and_noise, "inflation-target.md": inflation_target}
