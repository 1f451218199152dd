"""Run the tutorial, the lessons and the notebook as typed, and write their output and pictures into them.

python scripts/illustrate_manual.py [PAGE.md ...] [notebook]
"""

import importlib
import re
import sys
import tempfile
from pathlib import Path

import nbformat
from PIL import Image

ROOT = Path(__file__).resolve().parent.parent
WIDTH = 1000
COLOURS = 96


def write_outputs(page: Path, outputs: list[str]) -> None:
    """Put the `outputs` in the blocks of text on `page`, in order."""
    first, *rest = re.split(r"(?ms)^```text\n.*?^```$", page.read_text())
    page.write_text(
        first + "".join(f"```text\n{output}```{after}" for output, after in zip(outputs, rest, strict=True))
    )


def write_pictures(page: Path, folder: Path) -> None:
    """Make a small copy of each picture that `page` shows, from the one that its code saved under `folder`."""
    for name in re.findall(r"\]\(pictures/(.*?)\)", page.read_text()):
        with Image.open(next(folder.rglob(name))) as drawn:
            picture = drawn.convert("RGB")
        picture.thumbnail((WIDTH, 10 * WIDTH), Image.Resampling.LANCZOS)
        picture.quantize(COLOURS, Image.Quantize.MAXCOVERAGE).save(page.parent / "pictures" / name, optimize=True)


def main(names: list[str]) -> None:
    """Illustrate the pages with these `names`, or all."""
    sys.path.insert(0, str(ROOT / "tests"))  # the tests run the pages in the same way
    walkthroughs = importlib.import_module("support.walkthroughs")
    for name in names or [*walkthroughs.PAGES, "notebook"]:
        with tempfile.TemporaryDirectory() as folder:
            if name == "notebook":
                nbformat.write(walkthroughs.notebook(Path(folder)), ROOT / walkthroughs.NOTEBOOK)
            else:
                write_outputs(ROOT / "docs" / name, walkthroughs.PAGES[name](Path(folder)))
                write_pictures(ROOT / "docs" / name, Path(folder))


if __name__ == "__main__":
    main(sys.argv[1:])
