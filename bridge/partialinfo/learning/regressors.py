"""The agents' forecasting equations, read from text such as "AR(2) + r; pinf: AR(1)"."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from partialinfo.errors import PartialInfoError
from partialinfo.model.names import positions, suggestion

MOST_LAGS = 12


class Term(NamedTuple):
    """A regressor for a variable dated t: `variable` dated t - `lag`."""

    variable: str
    lag: int

    def __str__(self) -> str:
        return f"{self.variable}(-{self.lag})" if self.lag else self.variable


Equations = tuple[tuple[Term, ...], ...]
"""One forecasting model: the regressors of each learned variable, without the constant."""


def in_order(terms: Sequence[Term]) -> tuple[Term, ...]:
    """Return the lagged `terms` and then the current ones, each group alphabetically and each term once."""
    return tuple(sorted(set(terms), key=lambda term: (term.lag == 0, term)))


def shared_regressors(texts: Sequence[str], variables: Sequence[str], exogenous: Sequence[str]) -> tuple[Term, ...]:
    """Read one regressor from each of `texts`, such as "y(-2)". Raises PartialInfoError if one is not in `variables`.

    Where a text gives no lag, a shock process (a name in `exogenous`) is current and any other variable is lagged once.
    """
    return in_order([_term(text, variables, 0 if text.strip() in exogenous else 1) for text in texts])


def forecasting_model(text: str, learned: Sequence[str], variables: Sequence[str]) -> Equations:
    """Read from `text` the regressors of each `learned` variable. Raises PartialInfoError if it cannot be read.

    Parts are separated by semicolons. One without a variable and a colon serves all other variables.
    """
    parts = [[side.strip() for side in part.rpartition(":")[::2]] for part in text.split(";") if part.strip()]
    positions([name for name, _ in parts if name], learned, "learned variable in a forecasting model")
    sides = {name: side for name, side in parts}  # noqa: C416
    if len(sides) < len(parts):
        raise PartialInfoError(
            f"The forecasting model '{text}' has two parts for all variables. Join terms with +, and give "
            "several models as a cell, such as {'AR(1)','AR(2)'}."
        )
    equations = []
    for name in learned:
        if name not in sides and "" not in sides:
            raise PartialInfoError(
                f"The forecasting model '{text}' has no equation for {name}. Add '; {name}: AR(2)', or list "
                f"{name} in the learning setting rational."
            )
        terms = []
        for word in sides.get(name, sides.get("", "")).split("+"):
            if order := re.fullmatch(r"\s*AR\((\d+)\)\s*", word, re.IGNORECASE):
                terms += [Term(name, lag) for lag in range(1, _bounded(int(order[1]), word) + 1)]
            else:
                terms.append(_term(word, variables, 1))
        equations.append(in_order(terms))
    return tuple(equations)


def _term(text: str, variables: Sequence[str], usual_lag: int) -> Term:
    parts = re.fullmatch(r"\s*(\w+)\s*(?:\(\s*-\s*0*([1-9]\d*)\s*\))?\s*", text)
    if not parts:
        raise PartialInfoError(
            f"The regressor '{text.strip()}' cannot be read. Write a variable, such as y or y(-2). "
            "A forecasting model joins these and AR(1), AR(2), ... with +."
        )
    if parts[1] not in variables:
        raise PartialInfoError(f"Unknown regressor '{parts[1]}'. {suggestion(parts[1], variables)}")
    return Term(parts[1], _bounded(int(parts[2] or usual_lag), text))


def _bounded(lag: int, text: str) -> int:
    if lag > MOST_LAGS:
        raise PartialInfoError(f"The regressor '{text.strip()}' has too long a lag. Use {MOST_LAGS} or fewer.")
    return lag
