"""Estimate the model under perfect and imperfect information: python demo.py FOLDER."""

import shutil
import subprocess
import sys
from pathlib import Path

CASES = ("perfect", "imperfect")


def partialinfo(*arguments: str | Path) -> None:
    """Run the command line, and stop if it fails."""
    if status := subprocess.call([sys.executable, "-m", "partialinfo", *arguments]):
        sys.exit(status)


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for pattern in ("*.mod", "*.inc", "*.csv"):
        for source in Path(__file__).parent.glob(pattern):
            shutil.copyfile(source, folder / source.name)
    models = [folder / f"{case}.mod" for case in CASES]
    for model in models:
        partialinfo("run", model)
    print("\nPERFECT AGAINST IMPERFECT INFORMATION", flush=True)
    partialinfo("report", *models, "--out", folder / "report.html")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
