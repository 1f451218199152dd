"""The tables and sentences that tell what a `Study` found. Both front ends show the same ones."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from partialinfo.analysis.identification.examination import (
    LIKELIHOOD,
    MINIMAL_SYSTEM,
    MOMENTS,
    REDUCED_FORM,
    SPECTRUM,
    Examination,
)
from partialinfo.analysis.identification.rank import RankVerdict
from partialinfo.arrays import Matrix, Vector
from partialinfo.workflow.identification.study import Examined, PriorStudy, Study

FULL_INFORMATION = "full_information"
"""The likelihood's criterion if agents saw everything."""
TITLES = {
    REDUCED_FORM: "Reduced form",
    MINIMAL_SYSTEM: "Minimal system",
    SPECTRUM: "Spectrum",
    MOMENTS: "Moments",
    LIKELIHOOD: "Likelihood",
    FULL_INFORMATION: "Likelihood under full information",
}
MADE = "made"
UNMADE = "unmade"
_EFFECTS = {MADE: "Identified only thanks to imperfect information", UNMADE: "Identified only under full information"}


class Figures(NamedTuple):
    """A figure for each parameter that comes from draws, with its standard error."""

    value: Vector
    error: Vector


def verdicts_of(point: Examined) -> dict[str, RankVerdict]:
    """Return the verdicts at `point` by criterion, with any under FULL_INFORMATION last."""
    found = {name: each.verdict for name, each in point.own.findings.items()}
    return found | ({FULL_INFORMATION: point.informed.findings[LIKELIHOOD].verdict} if point.informed else {})


def effects_of_information(point: Examined) -> dict[str, np.ndarray]:
    """Mark the parameters that imperfect information has MADE identifiable at `point`, and those that it has UNMADE."""
    if point.informed is None:
        return {}
    own = point.own.findings[LIKELIHOOD].verdict.identified
    informed = point.informed.findings[LIKELIHOOD].verdict.identified
    return {MADE: own & ~informed, UNMADE: informed & ~own}


def _strengths(found: Examination, criterion: str) -> Figures:
    information = found.strengths[criterion]
    strength = np.abs(found.values) / information.standard_errors
    return Figures(strength, strength * information.simulation_errors)


def strength_columns(point: Examined) -> dict[str, Vector]:
    """Return the columns of the table of strength at `point`. A strength is a value over its standard error."""
    own = point.own
    columns = {"value": own.values} if own.strengths else {}
    if LIKELIHOOD in own.strengths:
        columns["standard_error"] = own.strengths[LIKELIHOOD].standard_errors
        columns[LIKELIHOOD], columns[f"{LIKELIHOOD}_error"] = _strengths(own, LIKELIHOOD)
    if MOMENTS in own.strengths:
        columns[MOMENTS] = _strengths(own, MOMENTS).value
    if point.informed and LIKELIHOOD in point.informed.strengths:
        columns[FULL_INFORMATION], columns[f"{FULL_INFORMATION}_error"] = _strengths(point.informed, LIKELIHOOD)
    return columns


def share_of(marks: Sequence[np.ndarray]) -> Figures:
    """Return the share of draws whose `marks` are set. The error counts one more of each kind, so it is never zero."""
    count = len(marks)
    smoothed = (np.sum(marks, axis=0) + 1) / (count + 2)
    return Figures(np.mean(marks, axis=0), np.sqrt(smoothed * (1 - smoothed) / count))


def _median_of(draws: Matrix) -> Figures:
    """The error is half the distance between the draws one standard error either side of the middle rank."""
    reach = 0.5 / np.sqrt(len(draws))
    low, middle, high = np.quantile(draws, [0.5 - reach, 0.5, 0.5 + reach], axis=0)
    return Figures(middle, (high - low) / 2 if len(draws) > 1 else np.full_like(middle, np.nan))


def prior_columns(prior: PriorStudy) -> dict[str, Figures]:
    """Return figures over the draws in `prior`.

    Under each criterion is the share of draws at which a parameter is not identified. MADE, UNMADE and "borderline"
    are shares too, and the strengths are medians.
    """
    marks: dict[str, list[np.ndarray]] = {}
    strengths: dict[str, list[Vector]] = {}
    for draw in prior.draws:
        verdicts = verdicts_of(draw)
        found = {name: ~verdict.identified for name, verdict in verdicts.items()} | effects_of_information(draw)
        found["borderline"] = np.any([verdict.borderline for verdict in verdicts.values()], axis=0)
        for name, mark in found.items():
            marks.setdefault(name, []).append(mark)
        for name in draw.own.strengths:
            strengths.setdefault(f"{name}_strength", []).append(_strengths(draw.own, name).value)
    medians = {name: _median_of(np.array(each)) for name, each in strengths.items()}
    return {name: share_of(each) for name, each in marks.items()} | medians


def _listed(names: Sequence[str], marks: np.ndarray) -> str:
    return ", ".join(name for name, mark in zip(names, marks, strict=True) if mark)


def verdict_lines(criterion: str, verdict: RankVerdict, names: Sequence[str]) -> list[str]:
    """Return the `verdict` of one `criterion` about the parameters `names`, in words."""
    if verdict.identified.all() and verdict.rank == len(names):
        lines = [f"{TITLES[criterion]}: all parameters are identified."]
    else:
        lines = [f"{TITLES[criterion]}: the rank is {verdict.rank} of {len(names)}."]
    if verdict.no_effect.any():
        lines.append(f"    No effect: {_listed(names, verdict.no_effect)}.")
    for members, surplus in verdict.confusions:
        known = len(members) - surplus
        rest = "one combination of them is" if known == 1 else f"{known} combinations of them are"
        lines.append(f"    Cannot be told apart: {', '.join(names[j] for j in members)}. Only {rest} identified.")
        if known > 1:
            lines += [
                f"        {names[i]} and {names[j]} have the same effect." for i, j in verdict.pairs if i in members
            ]
    if verdict.borderline.any():
        lines.append(
            f"    Borderline: {_listed(names, verdict.borderline)}. The derivatives are not accurate enough to be "
            "sure, and any identification is very weak."
        )
    return lines


def information_lines(point: Examined, names: Sequence[str]) -> list[str]:
    """Return what imperfect information does to the identification of the parameters `names` at `point`."""
    effects = effects_of_information(point)
    lines = [f"{_EFFECTS[name]}: {_listed(names, marks)}." for name, marks in effects.items() if marks.any()]
    if effects and not lines:
        return ["Imperfect information changes no verdict."]
    return lines


def prior_lines(study: Study, names: Sequence[str]) -> list[str]:
    """Return how often each criterion fails over the prior draws of `study`, and for which of the `names`."""
    assert study.prior is not None
    draws, rejections = study.prior
    lines = [f"{len(draws)} draws from the prior were examined. Standard errors of shares are in brackets."]
    lines += [f"Draws left out for {cause}: {count}." for cause, count in rejections.items()]
    every = [verdicts_of(draw) for draw in draws]
    for criterion in verdicts_of(study.point):
        if verdicts := [each[criterion] for each in every if criterion in each]:
            lines += _criterion_over_draws(criterion, verdicts, names)
    effects = [found for draw in draws if (found := effects_of_information(draw))]
    for name in _EFFECTS if effects else ():
        lines += _how_often([each[name] for each in effects], _EFFECTS[name], names)
    return lines


def _criterion_over_draws(criterion: str, verdicts: list[RankVerdict], names: Sequence[str]) -> list[str]:
    deficient = [np.array(each.rank < len(names)) for each in verdicts]
    lines = [f"{TITLES[criterion]}: the rank is deficient at {_percent(deficient)} of {len(verdicts)} draws."]
    lines += _how_often([each.no_effect for each in verdicts], "    No effect", names)
    for members in sorted({confusion.members for each in verdicts for confusion in each.confusions}):
        marks = [np.array(members in [confusion.members for confusion in each.confusions]) for each in verdicts]
        lines.append(f"    Cannot be told apart: {', '.join(names[j] for j in members)} at {_percent(marks)}.")
    if any(unsure := [np.array(each.borderline.any()) for each in verdicts]):
        lines.append(f"    The verdict is borderline at {_percent(unsure)}.")
    return lines


def _how_often(marks: Sequence[np.ndarray], label: str, names: Sequence[str]) -> list[str]:
    columns = zip(names, np.transpose(marks), strict=True)
    return [f"{label}: {name} at {_percent(column)}." for name, column in columns if column.any()]


def _percent(marks: Sequence[np.ndarray]) -> str:
    share = share_of(marks)
    return f"{100 * share.value:.1f}% ({100 * share.error:.1f})"
