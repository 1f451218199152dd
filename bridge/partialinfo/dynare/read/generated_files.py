"""The assignments in the functions that Dynare's preprocessor writes for a model.

Dynare 5 writes dense functions in the folder +MODEL. Dynare 6 adds sparse ones in +MODEL/+sparse, and Dynare 7 has only
those, in +MODEL. Sparse ones are preferred, and renumbered as the dense ones are, so that an export has one notation.
"""

import re
from pathlib import Path
from typing import NamedTuple

from partialinfo.arrays import Indices

Formulas = dict[str, list[str]]

_FILES = {
    "residuals": ("static_resid_tt", "static_resid"),
    "slopes": ("static_resid_tt", "static_g1_tt", "static_g1"),
    "jacobian": ("dynamic_resid_tt", "dynamic_g1_tt", "dynamic_g1"),
}
_DYNAMIC_RESIDUALS = ("dynamic_resid_tt", "dynamic_resid")
_DENSE_FRAME = re.compile(
    r"%|function |end$|if T_flag$|if ~isreal\(|assert\(|info = 0;$|T = \w+\.\w+_tt\(|(g1|residual) = (zeros|real)\(|$"
)
_SPARSE_FRAME = re.compile(
    r"%|function |end$|return$|if (nargin <|T_order >=|size\(T, 1\) <|~isoctave &&|~isreal\()|T_order = -?\d;$"
    r"|\[T_order, T\] = [\w.]+_tt\(|T = \[T; NaN\(|(T|g1_v|residual) = NaN\(|residual = real\("
    r"|sparse_(row|col)val = double\(|g1 = sparse\(sparse_rowval, sparse_colval, g1_v,|$"
)
_NOWHERE = 0
"""An index that no tape accepts, so that the formula is refused where it is used."""


class GeneratedFiles(NamedTuple):
    """The generated functions of one model."""

    package: Path
    """The folder +MODEL."""
    variables: int
    columns: Indices
    """The place in [lag, now, lead] of each variable column of the dense Jacobian."""

    def formulas(self) -> Formulas:
        """Return the assignments of each function that an estimation needs. One that is absent is left out."""
        folder = self._sparse_folder()
        if folder is None:
            return self.dense_formulas()
        formulas = self._steady_state()
        for name, stems in _FILES.items():
            if (lines := _assignments(folder, stems, _SPARSE_FRAME)) is not None:
                formulas[name] = self._dynamic(lines) if name == "jacobian" else self._static(lines)
        return formulas

    def dense_formulas(self) -> Formulas:
        """Return the same from the dense functions, or nothing if Dynare wrote only sparse ones."""
        if self._sparse_folder() == self.package:
            return {}
        found = {name: _assignments(self.package, stems, _DENSE_FRAME) for name, stems in _FILES.items()}
        return self._steady_state() | {name: lines for name, lines in found.items() if lines is not None}

    def dynamic_residuals(self) -> list[str] | None:
        """Return the assignments of the dynamic model's residuals, or None if Dynare did not write them out."""
        folder = self._sparse_folder()
        if folder is None:
            return _assignments(self.package, _DYNAMIC_RESIDUALS, _DENSE_FRAME)
        lines = _assignments(folder, _DYNAMIC_RESIDUALS, _SPARSE_FRAME)
        return None if lines is None else self._dynamic(lines)

    def _steady_state(self) -> Formulas:
        lines = _assignments(self.package, ("steadystate",), _DENSE_FRAME)
        return {} if lines is None else {"steady_state": lines}

    def _sparse_folder(self) -> Path | None:
        for folder in (self.package, self.package / "+sparse"):
            file = folder / "dynamic_resid_tt.m"
            if file.is_file() and b"T_order" in file.read_bytes().partition(b"\n")[0]:
                return folder
        return None

    def _static(self, lines: list[str]) -> list[str]:
        return _with_entries(lines, self._pattern("static"))

    def _dynamic(self, lines: list[str]) -> list[str]:
        """The sparse functions number all three dates of every variable, and the dense ones only those that occur."""
        dense = {place + 1: column for column, place in enumerate(self.columns.tolist(), 1)}

        def column_of(place: int) -> int:
            shock = place - 3 * self.variables
            return len(dense) + shock if shock > 0 else dense.get(place, _NOWHERE)

        renumbered = [re.sub(r"\by\((\d+)\)", lambda y: f"y({dense.get(int(y[1]), _NOWHERE)})", line) for line in lines]
        return _with_entries(renumbered, [(row, column_of(place)) for row, place in self._pattern("dynamic")])

    def _pattern(self, model: str) -> list[tuple[int, int]]:
        """The row and column of each value of the static or dynamic `model`'s Jacobian, which the driver sets."""
        driver = (self.package / "driver.m").read_text(errors="replace")

        def indices(name: str) -> list[int]:
            found = re.search(rf"^M_\.{model}_g1_sparse_{name} = int32\(\[([\d\s]*)\]\);", driver, re.MULTILINE)
            return [int(index) for index in found[1].split()] if found else []

        return list(zip(indices("rowval"), indices("colval"), strict=False))


def _with_entries(lines: list[str], pattern: list[tuple[int, int]]) -> list[str]:
    """Each g1_v(k) in `lines` becomes the entry of g1 that `pattern` gives it."""
    entries = dict(enumerate(pattern, 1))

    def entry(value: re.Match[str]) -> str:
        row, column = entries.get(int(value[1]), (_NOWHERE, _NOWHERE))
        return f"g1({row},{column})"

    return [re.sub(r"^g1_v\((\d+)\)", entry, line) for line in lines]


def _assignments(folder: Path, stems: tuple[str, ...], frame: re.Pattern[str]) -> list[str] | None:
    paths = [folder / f"{stem}.m" for stem in stems]
    if not all(path.is_file() for path in paths):
        return None
    lines = (line.strip() for path in paths for line in path.read_text(errors="replace").splitlines())
    return [line for line in lines if not frame.match(line)]
