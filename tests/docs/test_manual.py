"""The manual's examples, run as typed."""

import os
import re
import subprocess
import sys
from pathlib import Path

from support.dynare import ROOT


def blocks(page, language):
    found = re.findall(r"^```(\w*)\n(.*?)^```", (ROOT / "docs" / page).read_text(), re.MULTILINE | re.DOTALL)
    return [text for kind, text in found if kind == language]


def shell(folder, script):
    environment = {**os.environ, "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(["sh", "-ec", script], cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr
    return done.stdout


def test_tutorial_and_the_pages_that_build_on_it(tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    folder = tmp_path / "build" / "tutorial"
    folder.mkdir(parents=True)
    for text in blocks("tutorial.md", ""):
        (folder / text.split()[1]).write_text(text)
    printed = shell(tmp_path, "".join(blocks("tutorial.md", "sh")))
    assert "Agents cannot recover" in printed and "bayes_factor" in printed and "Warning" not in printed
    assert list((folder / "partial" / "graphs").glob("*IRF*"))

    assert "bridge" in shell(folder, "".join(blocks("python.md", "sh")))
    expected = ("bayes_factor", "rho +0.[78]", r"^-\d+\.\d+ -?\d+\.\d+$")
    for text, pattern in zip(blocks("python.md", "python"), expected, strict=True):
        (folder / "example.py").write_text(text)
        assert re.search(pattern, shell(folder, "python example.py"))


def test_every_link_leads_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            text = (page.parent / target if target else page).read_text(errors="replace")
            headings = [
                re.sub(r"[^\w\- ]", "", line).strip().lower().replace(" ", "-")
                for line in re.findall("^#.*", text, re.M)
            ]
            assert not anchor or anchor in headings, f"{page.name}: {target}#{anchor}"
