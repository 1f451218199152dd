"""The report on invertibility, for `oo_.partialinfo` and for the screen."""

import re

import numpy as np

from partialinfo.dynare.fields.display import Fields, Item, Section, on_request, once, table, text
from partialinfo.dynare.fields.groups import group_lines
from partialinfo.model.linear import LinearModel
from partialinfo.solve.invertibility import Invertibility, Verdict, eigenvalues, invertibility
from partialinfo.solve.responses import Responses


def information_lines(model: LinearModel) -> Item:
    """Return the lines that say who observes what in `model`."""
    if model.groups is not None:
        return text("", "SOLUTION UNDER PARTIAL INFORMATION", *group_lines(model))
    if model.agents_observe is None:
        return text("", "SOLUTION UNDER PERFECT INFORMATION", "  Agents observe every variable.")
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
    informed = model.agents_observe is None
    lines = verdict_lines(found)
    heading = "INVERTIBILITY (for its tables, set options_.partialinfo.print_diagnostics = 1)"
    verdict = text("", heading, *(f"  {line}" for line in lines))
    # From the mode to the mean a root moves a little, and two shocks may change places in a list. That is no news.
    words = sorted(re.findall(r"[^\W\d]\w*", " ".join(lines)))
    finding = f"{watched} {model.observed} {words}"
    details = [_tests(found, informed), *_tables(found, fields, informed)]
    return Section(watched | fields, [once(verdict, finding), *map(on_request, details)])


def verdict_lines(found: Invertibility) -> list[str]:
    """Return a line on agents and a line on a VAR, from what was `found`. Agents who see everything need none."""
    if found.a_imperfect == found.a_perfect:
        return [_stated("E", found.e_perfect)]
    of_var = _stated("E", found.e_imperfect)
    if found.e_perfect.holds and found.e_imperfect.holds is False:
        of_var += " Under perfect information it could."
    return [_stated("A", found.a_imperfect), of_var]


def _stated(kind: str, verdict: Verdict) -> str:
    names = {True: f"{kind}-invertible", False: f"Not {kind}-invertible", None: f"{kind}-invertibility is unknown"}
    return f"{names[verdict.holds]}. {verdict.reason}"


def _tests(found: Invertibility, informed: bool) -> Item:
    ranks = [f"{name} {rank}" for name, rank in found.ranks.items() if not (informed and name.startswith("J"))]
    lines = [f"  Ranks: {', '.join(ranks)}", f"  Largest root of A(I - B(EB)^-1 E): {_root(found.root_perfect)}"]
    if not informed:
        lines.append(f"  Largest root of F(I - B(JB)^-1 J): {_root(found.root_imperfect)}")
        lines.append(f"  Under perfect information: {_stated('E', found.e_perfect)}")
    return text(*lines)


def _tables(found: Invertibility, fields: Fields, informed: bool) -> list[Item]:
    fits = _FITS[:1] if informed else _FITS
    gaps = _GAPS[:1] if informed else _GAPS

    def side_by_side(group: str, names: tuple[str, ...]) -> np.ndarray:
        return np.column_stack([fields[group][name] for name in names])

    order = [str(i + 1) for i in range(len(found.shocks))]
    return [
        table(
            "DIAGONALS OF F: SHARE OF EACH SHOCK THAT A VAR MISSES",
            "F",
            ["SHOCK", *fits],
            found.shocks,
            side_by_side("diagonals", fits),
        ),
        table("EIGENVALUES OF F", "F_eigenvalues", ["", *fits], order, side_by_side("eigenvalues", fits)),
        table(
            "DIAGONALS OF B: VARIANCE OF INNOVATIONS LESS THAT OF THE SHOCKS' IMPACT",
            "B",
            ["VARIABLE", *gaps],
            found.observed,
            side_by_side("diagonals", gaps),
            6,
        ),
    ]


def _root(value: float) -> str:
    return "not defined" if np.isnan(value) else f"{value:.6f}"
