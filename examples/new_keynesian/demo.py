"""Estimate the model under perfect and imperfect information: python demo.py FOLDER."""

import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.io import loadmat

import partialinfo

CASES = ("perfect", "imperfect")
VARIABLES = {"y": "Output", "pi": "Inflation", "rn": "Interest rate"}
SHOCKS = {"eA": "Technology", "eG": "Government spending", "eMS": "Mark-up", "eM": "Monetary policy"}


def estimate(folder: Path, case: str) -> dict:
    status = subprocess.call([sys.executable, "-m", "partialinfo", "run", str(folder / f"{case}.mod")])
    if status:
        sys.exit(status)
    results = folder / case / "Output" / f"{case}_results.mat"
    return loadmat(results, simplify_cells=True, variable_names=["oo_"])["oo_"]


def posterior(results: dict) -> pd.DataFrame:
    fields = {"mean": "posterior_mean", "90% from": "posterior_hpdinf", "to": "posterior_hpdsup"}
    return pd.DataFrame(
        {label: results[field]["parameters"] | results[field]["shocks_std"] for label, field in fields.items()}
    )


def draw_responses(results: dict[str, dict], path: Path) -> None:
    figure = Figure(figsize=(12, 7), layout="constrained")
    axes = figure.subplots(len(VARIABLES), len(SHOCKS), sharex=True)
    for row, (variable, label) in zip(axes, VARIABLES.items(), strict=True):
        row[0].set_ylabel(f"{label}, %")
        for panel, (shock, title) in zip(row, SHOCKS.items(), strict=True):
            panel.axhline(0, color="0.8", linewidth=0.8)
            for case, style in zip(CASES, ("--", "-"), strict=True):
                responses = results[case]["PosteriorIRF"]["dsge"]
                median, low, high = (
                    responses[field][f"{variable}_{shock}"] for field in ("Median", "HPDinf", "HPDsup")
                )
                quarters = np.arange(1, len(median) + 1)
                (line,) = panel.plot(quarters, median, style, label=f"{case} information")
                panel.fill_between(quarters, low, high, color=line.get_color(), alpha=0.2, linewidth=0)
            panel.set(title=title if variable == "y" else "", xticks=[1, 5, 10, 15, 20])
    figure.supxlabel("Quarters after a shock of one standard deviation: posterior medians and 90% bands")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=2, frameon=False)
    figure.savefig(path, dpi=110)


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for pattern in ("*.mod", "*.inc", "*.csv"):
        for source in Path(__file__).parent.glob(pattern):
            shutil.copyfile(source, folder / source.name)
    results = {case: estimate(folder, case) for case in CASES}
    print("\nPOSTERIORS UNDER PERFECT AND IMPERFECT INFORMATION")
    print(pd.concat({case: posterior(results[case]) for case in CASES}, axis=1).round(3).to_string())
    table = partialinfo.compare({case: folder / f"{case}.mod" for case in CASES})
    densities = table["log_marginal_density"]
    errors = table["standard_error"]
    print("\nLog data density:", ", ".join(f"{case} {densities[case]:.2f} ({errors[case]:.2f})" for case in CASES))
    factor = np.exp(densities["imperfect"] - densities["perfect"])
    error = factor * np.hypot(*errors)
    print(f"Bayes factor of imperfect against perfect information: {factor:.3f}, with standard error {error:.3f}")
    draw_responses(results, folder / "responses.png")
    print(f"Responses: {folder / 'responses.png'}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
