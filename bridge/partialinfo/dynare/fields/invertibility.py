"""The report on invertibility, for `oo_.partialinfo` and for the screen."""

import numpy as np

from partialinfo.dynare.fields.display import Fields, Item, Section, table, text
from partialinfo.dynare.fields.groups import group_lines
from partialinfo.model.linear import LinearModel
from partialinfo.solve.invertibility import Invertibility, eigenvalues, invertibility
from partialinfo.solve.responses import Responses


def information_lines(model: LinearModel) -> Item:
    """Return the lines that say who observes what in `model`."""
    if model.groups is not None:
        return text("", "SOLUTION UNDER PARTIAL INFORMATION", *group_lines(model))
    if model.agents_observe is None:
        return text(
            "",
            "SOLUTION UNDER PARTIAL INFORMATION",
            "  Agents observe every variable: information is perfect.",
        )
    lines = [
        "",
        "SOLUTION UNDER PARTIAL INFORMATION",
        f"  Agents observe: {', '.join(model.agents_observe) or 'nothing'}",
    ]
    if model.observed and set(model.observed) != set(model.agents_observe):
        lines.append(f"  The econometrician observes: {', '.join(model.observed)}")
    return text(*lines)


_FITS = ("F_perfect", "F_imperfect", "F_lagged")
_GAPS = ("B_perfect", "B_imperfect")


def invertibility_fields(found: Invertibility) -> Fields:
    """Return the verdicts and measures in `found` as fields of `oo_.partialinfo`."""
    verdicts = {
        "A_invertible_perfect": found.a_perfect,
        "E_invertible_perfect": found.e_perfect,
        "A_invertible_imperfect": found.a_imperfect,
        "E_invertible_imperfect": found.e_imperfect,
    }
    matrices = {name: getattr(found, name.lower()) for name in _FITS + _GAPS}
    return {
        "shock_names": found.shocks,
        "rank": found.ranks,
        "root_perfect": found.root_perfect,
        "root_imperfect": found.root_imperfect,
        **{name: np.nan if verdict.holds is None else verdict.holds for name, verdict in verdicts.items()},
        "reasons": {name: verdict.reason for name, verdict in verdicts.items()},
        **matrices,
        "diagonals": {name: np.diag(matrix) for name, matrix in matrices.items()},
        "eigenvalues": {name: eigenvalues(matrices[name]) for name in _FITS},
    }


def invertibility_report(parts: Responses) -> Section:
    """Return what is stored in `oo_.partialinfo` and printed about the invertibility of the solution `parts`."""
    model = parts.model
    watched = {"agents_observe": model.variables if model.agents_observe is None else model.agents_observe}
    if not (model.observed or model.agents_observe):
        return Section(watched, [])
    found = invertibility(parts)
    fields = invertibility_fields(found)
    lines = [
        "",
        "INVERTIBILITY",
        "  Ranks: " + ", ".join(f"{name} {rank}" for name, rank in found.ranks.items()),
        f"  Largest root of A(I - B(EB)^-1 E): {_root(found.root_perfect)}",
        f"  Largest root of F(I - B(JB)^-1 J): {_root(found.root_imperfect)}",
    ]
    for name, reason in fields["reasons"].items():
        kind, _, information = name.split("_")
        finding = f"{kind}-invertible" if fields[name] else f"not {kind}-invertible"
        if np.isnan(fields[name]):
            finding = f"{kind}-invertibility is unknown"
        lines.append(f"  Under {information} information, {finding}. {reason}")

    def side_by_side(group: str, names: tuple[str, ...]) -> np.ndarray:
        return np.column_stack([fields[group][name] for name in names])

    order = [str(i + 1) for i in range(len(found.shocks))]
    items = [
        text(*lines),
        table(
            "DIAGONALS OF F: SHARE OF EACH SHOCK THAT A VAR MISSES",
            "F",
            ["SHOCK", *_FITS],
            found.shocks,
            side_by_side("diagonals", _FITS),
        ),
        table("EIGENVALUES OF F", "F_eigenvalues", ["", *_FITS], order, side_by_side("eigenvalues", _FITS)),
        table(
            "DIAGONALS OF B: VARIANCE OF INNOVATIONS LESS THAT OF THE SHOCKS' IMPACT",
            "B",
            ["VARIABLE", *_GAPS],
            found.observed,
            side_by_side("diagonals", _GAPS),
            6,
        ),
    ]
    return Section(watched | fields, items)


def _root(value: float) -> str:
    return "not defined" if np.isnan(value) else f"{value:.6f}"
