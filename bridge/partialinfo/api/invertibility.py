"""Invertibility, by the names that it has in `oo_.partialinfo`."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from partialinfo.api.tables import Names, Page, Printable, Table, titled
from partialinfo.arrays import Matrix
from partialinfo.solve.invertibility import Invertibility, eigenvalues

_FITS = ("F_perfect", "F_imperfect", "F_lagged")
_GAPS = ("B_perfect", "B_imperfect")
_QUESTIONS = {
    "A_invertible_imperfect": "Can agents recover the shocks?",
    "E_invertible_imperfect": "Can a VAR recover them from the data?",
    "E_invertible_perfect": "Could a VAR, if agents saw everything?",
}
_ANSWERS = {True: "Yes.", False: "No.", None: "Unknown."}


class InvertibilityReport(Printable, Invertibility):
    """Whether agents (A) and a VAR (E) can recover the shocks. Get one from `Solution.invertibility`.

    The names are those of `oo_.partialinfo`. A name that ends in `_perfect` is about the same model with agents who
    see everything. A verdict is None if it could not be computed.

    Attributes:
        root_perfect: The largest root of A(I - B(EB)^-1 E), or NaN unless EB is square and regular.
        root_imperfect: The largest root of F(I - B(JB)^-1 J), or NaN unless JB is square and regular.

    Example:
        >>> found = model.solve().invertibility()
        >>> found.A_invertible_imperfect
        False
        >>> missed = found.diagonals["F_imperfect"]
    """

    def __init__(self, found: Invertibility, names: Names) -> None:
        vars(self).update(vars(found), _names=names)

    _names: Names

    @property
    def A_invertible_perfect(self) -> bool | None:
        """Whether agents who see everything recover every shock."""
        return self.a_perfect.holds

    @property
    def A_invertible_imperfect(self) -> bool | None:
        """Whether the model's agents recover every shock. If so, their information makes no difference."""
        return self.a_imperfect.holds

    @property
    def E_invertible_perfect(self) -> bool | None:
        """Whether the history of the data would reveal every shock if agents saw everything."""
        return self.e_perfect.holds

    @property
    def E_invertible_imperfect(self) -> bool | None:
        """Whether the history of the data reveals every shock, so that a VAR can."""
        return self.e_imperfect.holds

    @property
    def reasons(self) -> dict[str, str]:
        """A sentence for each of the four verdicts, by its name."""
        return {
            f"{who}_invertible_{information}": getattr(self, f"{who.lower()}_{information}").reason
            for information in ("perfect", "imperfect")
            for who in "AE"
        }

    @property
    def rank(self) -> pd.Series:
        """The ranks of the matrices "E", "EB", "J" and "JB"."""
        return pd.Series(self.ranks, name="rank")

    @property
    def shock_names(self) -> tuple[str, ...]:
        """The order of the F matrices: the shocks, and then each measurement error that has a variance."""
        return self.shocks

    @property
    def F_perfect(self) -> Table:
        """The variance of the unit shocks given the data up to their date, if agents saw everything."""
        return self._square("F_perfect", self.f_perfect, self.shocks)

    @property
    def F_imperfect(self) -> Table:
        """The variance of the unit shocks given the data up to their date: 0 if revealed, and 1 if not at all."""
        return self._square("F_imperfect", self.f_imperfect, self.shocks)

    @property
    def F_lagged(self) -> Table:
        """The variance of the unit shocks given only the next period's innovation in the data."""
        return self._square("F_lagged", self.f_lagged, self.shocks)

    @property
    def B_perfect(self) -> Table:
        """The covariance of the data's innovations less that of the shocks' impact, if agents saw everything."""
        return self._square("B_perfect", self.b_perfect, self.observed)

    @property
    def B_imperfect(self) -> Table:
        """The covariance of the data's innovations, less that of the shocks' impact under perfect information."""
        return self._square("B_imperfect", self.b_imperfect, self.observed)

    @property
    def diagonals(self) -> dict[str, pd.Series]:
        """The diagonal of each F and B matrix, by its name."""
        matrices = {name: getattr(self, name) for name in _FITS + _GAPS}
        return {name: pd.Series(np.diag(matrix), matrix.index, name=name) for name, matrix in matrices.items()}

    @property
    def eigenvalues(self) -> dict[str, pd.Series]:
        """The eigenvalues of each F matrix, by its name."""
        return {name: pd.Series(eigenvalues(getattr(self, name.lower())), name=name) for name in _FITS}

    def summary(self) -> Table:
        """Return the share of each shock's variance that a VAR misses: the diagonals of the F matrices.

        Example:
            >>> latex = model.solve().invertibility().summary().to_latex()
        """
        diagonals = self.diagonals
        frame = pd.DataFrame({name: diagonals[name] for name in _FITS})
        return titled(frame, "Share of each shock that a VAR misses", names=self._names)

    def _square(self, title: str, matrix: Matrix, labels: Sequence[str]) -> Table:
        return titled(pd.DataFrame(matrix, list(labels), list(labels), copy=True), title, names=self._names)

    def _page(self) -> Page:
        lines = [f"{asked} {_ANSWERS[getattr(self, name)]} {self.reasons[name]}" for name, asked in _QUESTIONS.items()]
        return Page("Invertibility", lines, [self.summary()])
