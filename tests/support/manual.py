"""The manual's code blocks, handed to the tests that run them as typed.

A test takes charge of a page, or of one section of it:

    with snippets("groups.md") as page:
        page.save_files(folder)
        shell(folder, page.take("sh"))

It fails if it leaves a block untaken, and tests/docs/test_manual.py fails for a block that no test is in charge of.
"""

import ast
import contextlib
import functools
import io
import os
import re
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path
from typing import NamedTuple

from support.dynare import ROOT

_FENCE_OR_HEADING = re.compile(
    r"^(?P<indent> *)```(?P<language>\w*)\n(?P<text>.*?)^(?P=indent)```|^(?P<level>#+) (?P<heading>[^\n]*)",
    re.MULTILINE | re.DOTALL,
)
_FILE_NAME = re.compile(r"(?://|%|#) (\w+\.(?:mod|inc|m|py))\n")
NOT_CODE = "text"


class Block(NamedTuple):
    language: str
    text: str
    headings: tuple[str, ...]
    """Those that it stands under, the outermost first."""


def path_of(page):
    """A page of docs/ by its name, or any other by its path in the repository."""
    return ROOT / "docs" / page if (ROOT / "docs" / page).is_file() else ROOT / page


def blocks_of(page):
    found = []
    above = {}
    for match in _FENCE_OR_HEADING.finditer(path_of(page).read_text()):
        if match["level"]:
            depth = len(match["level"])
            above = {level: heading for level, heading in above.items() if level < depth} | {depth: match["heading"]}
        else:
            found.append(Block(match["language"], textwrap.dedent(match["text"]), tuple(above.values())))
    return found


@functools.cache
def charges():
    """The page and the heading, or None, of every call of `snippets` in the tests."""
    found = set()
    for file in (ROOT / "tests").rglob("*.py"):
        source = file.read_text()
        for node in ast.walk(ast.parse(source)) if "snippets(" in source else ():
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "snippets":
                page, *heading = map(ast.literal_eval, node.args)
                found.add((page, heading[0] if heading else None))
    return found


def section_of(page, block):
    """The innermost heading over `block` that has a test of its own, or None."""
    return next((heading for heading in reversed(block.headings) if (page, heading) in charges()), None)


class Snippets:
    def __init__(self, blocks):
        self.left = [block for block in blocks if block.language != NOT_CODE]
        self.outputs = [block.text for block in blocks if block.language == NOT_CODE]

    def take(self, language):
        """The next block in `language`. That of a .mod file is ""."""
        block = next((block for block in self.left if block.language == language), None)
        assert block, f"The page has no more blocks in {language!r}"
        self.left.remove(block)
        return block.text

    def take_all(self, language):
        return [self.take(language) for block in list(self.left) if block.language == language]

    def save_files(self, folder):
        """Write each block whose first line is a comment with a file's name, such as `// model.mod`."""
        for block in list(self.left):
            if named := _FILE_NAME.match(block.text):
                (folder / named[1]).write_text(block.text)
                self.left.remove(block)


@contextlib.contextmanager
def snippets(page, heading=None):
    """Yield the blocks under `heading`, or else all those of `page` whose section has no test of its own."""
    found = Snippets([block for block in blocks_of(page) if section_of(page, block) == heading])
    assert found.left, f"{page} has no code under {heading or 'its title'}"
    yield found
    assert not found.left, f"No test runs this block of {page}:\n{found.left[0].text}"


def shell(folder, script):
    """Run `script` in `folder`, and return all that it printed."""
    environment = {**os.environ, "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(
        ["sh", "-ec", script], cwd=folder, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )
    assert done.returncode == 0, done.stdout[-3000:]
    return done.stdout


def python(folder, code, names=None):
    """Run `code` in `folder`, in this process, and return what it printed. `names` keeps its variables."""
    printed = io.StringIO()
    with contextlib.chdir(folder), contextlib.redirect_stdout(printed):
        exec(code, {} if names is None else names)
    return printed.getvalue()


def save_tutorial(folder):
    """Write the tutorial's models and their data, for a page that builds on them."""
    Snippets(blocks_of("tutorial.md")).save_files(folder)
    shutil.copy(ROOT / "examples" / "new_keynesian" / "us_quarterly.csv", folder)


def as_in_a_clone(folder):
    """Give `folder` its own copy of the examples."""
    shutil.copytree(ROOT / "examples", folder / "examples")
    return folder
