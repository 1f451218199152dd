"""The benchmark: make bench. To run only some parts, name them, as in `python benchmarks/run.py gradient gaps`."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import sys
import tempfile
import time
from pathlib import Path

import pandas as pd
from commands import command_rows
from growth import growth_rows
from sampling import draw_rows, effective_rows, thread_rows

from likelihood import gap_rows, gradient_rows, group_rows, likelihood_rows
from partialinfo.workflow.precompile import precompile

PARTS = {
    "likelihood": likelihood_rows,
    "groups": group_rows,
    "gradient": gradient_rows,
    "gaps": gap_rows,
    "draw": draw_rows,
    "effective": effective_rows,
    "threads": thread_rows,
    "growth": growth_rows,
    "commands": command_rows,
}


def main(chosen: list[str]) -> None:
    if unknown := [name for name in chosen if name not in PARTS]:
        raise SystemExit(f"There is no part '{unknown[0]}'. Choose among {', '.join(PARTS)}.")
    precompile(lambda _: None)
    rows = []
    start = time.monotonic()
    with tempfile.TemporaryDirectory() as scratch:
        for name in chosen or PARTS:
            print(f"\n== {name}, after {time.monotonic() - start:.0f} s", flush=True)
            rows += PARTS[name](Path(scratch))
    table = {
        row.name: (f"{row.figure:.3g}", f"{row.must:g}", f"{row.aim:g}", verdict)
        for row in rows
        for verdict in ["aim" if row.reaches(row.aim) else "must" if row.reaches(row.must) else "NEITHER"]
    }
    print(f"\n== summary, after {time.monotonic() - start:.0f} s")
    print(pd.DataFrame.from_dict(table, orient="index", columns=["measured", "must", "aim", "reached"]).to_string())


if __name__ == "__main__":
    main(sys.argv[1:])
