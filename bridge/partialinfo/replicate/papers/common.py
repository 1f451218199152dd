"""Reading Dynare's results, and drawing them."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from partialinfo import markov
from partialinfo.arrays import Vector
from partialinfo.replicate.findings import ComparisonGroup, KnownDifference
from partialinfo.replicate.workspace import Results, Workspace

INFORMATION = {"PI": "perfect", "II": "imperfect"}
_ROUNDING = 5e-5  # the paper has F to four decimals, but prints 0.0000 as 0 and 1.0000 as 1


def deviations(results: Results) -> Vector:
    """Return the standard deviations of the variables that `stoch_simul` listed in `results`."""
    return np.sqrt(np.diag(results["var"]))


def compare_deviations(group: ComparisonGroup, names: Sequence[str], published: str, results: Results) -> None:
    """Add to `group` the standard deviations of the variables `names`, as `published` and in `results`.

    The paper prints ten decimals, which is more than two numerical solutions need share.
    """
    group.note = "The criterion is one part in ten million."
    for name, theirs, ours in zip(names, published.split(), deviations(results), strict=True):
        group.number(f"Standard deviation of {name}", theirs, ours, within=1e-7 * float(theirs))


def compare_ranks(group: ComparisonGroup, label: str, published: str, diagnostics: Results) -> None:
    """Add to `group` the ranks of E, EB, J and JB for the case `label`, as `published` and in `diagnostics`.

    Here and below, `diagnostics` is `oo_.partialinfo`.
    """
    names = ("E", "EB", "J", "JB")
    group.numbers((f"{label}: rank of {name}" for name in names), published, map(diagnostics["rank"].get, names))


def eigenvalues(diagnostics: Results, information: str) -> Vector:
    """Return the eigenvalues of F in `diagnostics`, largest first, under the `information` "PI" or "II"."""
    return np.sort(np.ravel(diagnostics["eigenvalues"][f"F_{INFORMATION[information]}"]))[::-1]


def diagonal(diagnostics: Results, information: str) -> Vector:
    """Return the diagonal of F in `diagnostics`, under the `information` "PI" or "II"."""
    return np.ravel(diagnostics["diagonals"][f"F_{INFORMATION[information]}"])


def compare_eigenvalues(
    group: ComparisonGroup,
    label: str,
    information: str,
    published: str,
    diagnostics: Results,
    differs: KnownDifference | None = None,
) -> None:
    """Add to `group` the eigenvalues of F under `information` for the case `label`, as `published` and ours.

    Ours come from `diagnostics`. `differs` holds them where they are known not to be the published ones.
    """
    ours = eigenvalues(diagnostics, information)
    labels = (f"{label}: eigenvalue {place} of F under {information}" for place in range(1, len(ours) + 1))
    group.numbers(labels, published, ours, within=_ROUNDING, differs=differs)


def compare_diagonal(
    group: ComparisonGroup,
    label: str,
    information: str,
    published: str,
    diagnostics: Results,
    differs: KnownDifference | None = None,
    shocks: Sequence[str] = (),
) -> None:
    """Add to `group` the diagonal of F under `information` for the case `label`, as `published` and ours.

    `diagnostics` and `differs` are as in `compare_eigenvalues`. `shocks` is the order of the published figures, where
    it is not ours.
    """
    ours = dict(zip(np.ravel(diagnostics["shock_names"]), diagonal(diagnostics, information), strict=True))
    names = shocks or list(ours)
    labels = (f"{label}: F under {information}, diagonal for {name}" for name in names)
    group.numbers(labels, published, (ours[name] for name in names), within=_ROUNDING, differs=differs)


def draw_responses(
    work: Workspace, title: str, cases: Mapping[str, Results], variables: Sequence[str], shock: str
) -> None:
    """Chart in `work`, under `title`, the responses of `variables` to `shock`, with a line for each of `cases`."""

    def paths(results: Results) -> pd.DataFrame:
        frame = pd.DataFrame({name: results["irfs"][f"{name}_{shock}"] for name in variables})
        return frame.set_axis(pd.RangeIndex(1, len(frame) + 1, name="quarter"))

    def draw(file: Path) -> None:
        markov.plot({label: paths(results) for label, results in cases.items()}, file)

    work.chart(title, f"responses_{shock}", draw)
