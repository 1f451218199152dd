"""Draw the pictures of docs/groups.md from the models in examples/groups: python scripts/draw_groups.py."""

import shutil
import tempfile
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

import partialinfo

ROOT = Path(__file__).resolve().parent.parent
STYLES = (
    {"color": "black", "linewidth": 2},
    {"color": "#0072b2", "linestyle": "--"},
    {"color": "#d55e00", "linestyle": "-."},
    {"color": "#009e73", "linestyle": ":", "linewidth": 2},
)
NAMES = {"x": "Output gap", "pie": "Inflation", "i": "Interest rate", "d": "Demand shifter", "u": "Cost shifter"}


def draw(name: str, lines: dict[str, pd.DataFrame], panels: dict[str, str]) -> None:
    """Save a row of `panels`, each a variable with its title, and in each one the responses in `lines`."""
    figure = Figure(figsize=(3 * len(panels), 2.9), layout="constrained")
    for axes, (variable, title) in zip(figure.subplots(1, len(panels)), panels.items(), strict=True):
        axes.axhline(0, color="0.8", linewidth=0.8)
        for (label, paths), style in zip(lines.items(), STYLES, strict=False):
            axes.plot(paths[variable], label=label, **style)
        axes.set(title=title, xlabel="Period")
        axes.xaxis.get_major_locator().set_params(integer=True)
        axes.spines[["top", "right"]].set_visible(False)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=len(lines), frameon=False)
    figure.savefig(ROOT / "docs" / "pictures" / f"groups_{name}.png", dpi=100)


def beside_full_information(model: partialinfo.Model, shock: str, periods: int) -> dict[str, pd.DataFrame]:
    """Return the responses of `model` to `shock` over `periods`: the truth, firms' belief, and without the friction."""
    solution = model.solve()
    return {
        "Truth": solution.impulse_responses(shock, periods),
        "Firms' average belief": solution.impulse_responses(shock, periods, beliefs="firms"),
        "Under full information": model.with_information("all").solve().impulse_responses(shock, periods),
    }


def main() -> None:
    """Draw all three."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = shutil.copytree(ROOT / "examples" / "groups", Path(scratch) / "groups")
        models = {name: partialinfo.load(folder / f"{name}.mod") for name in ("woodford", "timing", "three_groups")}
    panels = {"q": "Nominal spending", "p": "Price level", "y": "Output"}
    draw("woodford", beside_full_information(models["woodford"], "u", 20), panels)
    draw("timing", beside_full_information(models["timing"], "ev", 8), {v: NAMES[v] for v in ("x", "pie", "i")})
    solution = models["three_groups"].solve()
    lines = {"Truth": solution.impulse_responses("eu", 10)}
    for group in solution.groups:
        lines[f"Belief of {'the bank' if group == 'bank' else group}"] = solution.impulse_responses(
            "eu", 10, beliefs=group
        )
    draw("three", lines, {v: NAMES[v] for v in ("u", "pie", "x")})


if __name__ == "__main__":
    main()
