"""The results of `identification` in the structures of Dynare's file MODEL_identif.mat."""

import numpy as np

from partialinfo.analysis.identification.collinearity import Imitation, extreme_directions, sensitivities
from partialinfo.analysis.identification.examination import (
    LIKELIHOOD,
    MINIMAL_SYSTEM,
    MOMENTS,
    REDUCED_FORM,
    SPECTRUM,
    Examination,
    Finding,
)
from partialinfo.analysis.identification.information import Information
from partialinfo.arrays import Vector
from partialinfo.dynare.fields.display import Fields
from partialinfo.workflow.identification.study import Study

_STEMS = {REDUCED_FORM: "REDUCEDFORM", MINIMAL_SYSTEM: "MINIMAL", SPECTRUM: "SPECTRUM", MOMENTS: "MOMENTS"}
_PER_DRAW = ("cond", "ino", "ind0", "jweak", "jweak_pair", "Mco")


def _checks(finding: Finding, is_gram: bool) -> Fields:
    verdict = finding.verdict
    count = verdict.identified.size
    sets = [verdict.no_effect] if verdict.no_effect.any() else []
    sets += [np.isin(range(count), each.members) for each in verdict.confusions for _ in range(each.surplus)]
    pairs = np.zeros((count, count))
    for first, second in verdict.pairs:
        pairs[second, first] = 1.0
    power = 2 if is_gram else 1
    return {
        "cond": finding.collinearity.condition**power,
        "rank": float(verdict.rank),
        "ind0": 1.0 - verdict.no_effect[None],
        "indno": np.array(sets or [np.zeros(count)], dtype=float),
        "ino": float(len(sets) or verdict.rank < count),
        "Mco": finding.collinearity.multiple**power,
        "Pco": finding.collinearity.pairwise,
        "jweak": 1.0 * (~verdict.identified & ~verdict.no_effect)[None],
        "jweak_pair": pairs[np.tril_indices(count)][None],
    }


def _criterion(name: str, finding: Finding) -> Fields:
    stem = _STEMS[name]
    if name == SPECTRUM:
        return {"dSPECTRUM": finding.gram, **_checks(finding, is_gram=True)}
    return {
        stem: finding.values[finding.rows],
        f"d{stem}": finding.jacobian,
        f"ind_d{stem}": finding.rows[None] + 1.0,
        f"si_d{stem}": finding.jacobian[finding.rows],
        **_checks(finding, is_gram=False),
    }


def _best_information(found: Examination, as_dynare: bool) -> tuple[str, Information]:
    criterion = LIKELIHOOD if LIKELIHOOD in found.strengths else MOMENTS
    return criterion, (found.of_given_sample if as_dynare else None) or found.strengths[criterion]


def strength_fields(found: Examination, prior_sd: Vector, *, as_dynare: bool) -> Fields:
    """Return the strength in `found` as Dynare's `ide_hess_point`. `prior_sd` is NaN without priors.

    If it is to be `as_dynare` has it, it comes from one sample, with every parameter that is not identified held fixed.
    """
    criterion, information = _best_information(found, as_dynare)
    identified = found.findings[criterion].verdict.identified
    errors = np.where(
        identified, information.deviations(identified) if as_dynare else information.standard_errors, np.nan
    )
    curvature = np.sqrt(np.diag(information.matrix)) * ~found.findings[criterion].verdict.no_effect
    checks = _checks(found.findings[criterion], is_gram=True)
    with np.errstate(invalid="ignore"):  # a prior's standard deviation may be infinite
        return {
            "AHess": information.matrix,
            **{name: checks[name] for name in ("rank", "ind0", "indno", "ino")},
            "ide_strength_dMOMENTS": (np.abs(found.values) / errors)[None],
            "ide_strength_dMOMENTS_prior": (prior_sd / errors)[None],
            "deltaM": curvature * np.abs(found.values),
            "deltaM_prior": curvature * prior_sd,
            "sensitivity_zero_pos": np.zeros((0, 1)),
            "identified_parameter_indices": np.flatnonzero(identified)[None] + 1.0,
            "flag_score": float(criterion == LIKELIHOOD),
            "params": found.values[None],
        }


def _imitation_fields(imitations: list[Imitation]) -> Fields:
    sets = np.empty((imitations[0].cosines.size, len(imitations)), dtype=object)
    for parameter, size in np.ndindex(sets.shape):
        others = imitations[size].others[parameter]
        sets[parameter, size] = np.where(others < 0, np.nan, others + 1.0)[None]
    return {"pars": sets, "cosndMOMENTS": np.column_stack([each.cosines for each in imitations])}


def point_fields(study: Study, prior_sd: Vector) -> Fields:
    """Return the variables of Dynare's file for the point of `study`, whose priors have these standard deviations."""
    found = study.point.own
    fields = {name: _criterion(name, found.findings[name]) if name in found.findings else {} for name in _STEMS}
    fields[MINIMAL_SYSTEM]["minimal_state_space"] = float(MINIMAL_SYSTEM in found.findings)
    if MOMENTS in found.findings:
        fields[MOMENTS]["S"], fields[MOMENTS]["V"] = extreme_directions(fields[MOMENTS]["si_dMOMENTS"], 4)
    if study.imitations:
        fields[MOMENTS] |= _imitation_fields(study.imitations)
    strength: Fields = {"params": found.values[None]}
    if found.strengths:
        strength = strength_fields(found, prior_sd, as_dynare=True)
        criterion, information = _best_information(found, as_dynare=True)
        for name in (MOMENTS, REDUCED_FORM):
            slopes = fields[name][f"si_d{_STEMS[name]}"]
            spreads = information.deviations(found.findings[criterion].verdict.independent, slopes)
            fields[name][f"si_d{_STEMS[name]}norm"] = sensitivities(slopes, spreads, prior_sd)[None]
    return {f"ide_{_STEMS[name].lower()}_point": each for name, each in fields.items()} | {"ide_hess_point": strength}


def draw_fields(study: Study) -> Fields:
    """Return the variables of Dynare's file for the prior draws of `study`, with a row for each draw."""
    if study.prior is None:
        return {}
    draws = [draw.own for draw in study.prior.draws]
    values = np.array([draw.values for draw in draws])
    fields: Fields = {"pdraws": values}
    for name in _STEMS.keys() & study.point.own.findings.keys():
        usual = _checks(study.point.own.findings[name], name == SPECTRUM)
        checks = [_checks(draw.findings[name], name == SPECTRUM) if name in draw.findings else {} for draw in draws]
        fields[f"IDE_{_STEMS[name]}"] = {
            key: np.array([np.ravel(each.get(key, np.nan * usual[key])) for each in checks]) for key in _PER_DRAW
        }
    if MOMENTS in study.point.own.findings:
        rows = study.point.own.findings[MOMENTS].rows
        moments = [draw.findings[MOMENTS] for draw in draws]
        if len(draws) > 1 and {each.values.size for each in moments} == {study.point.own.findings[MOMENTS].values.size}:
            fields["STO_MOMENTS"] = np.column_stack([each.values[rows] for each in moments])
            spreads = fields["STO_MOMENTS"].std(axis=1, ddof=1)
            fields["IDE_MOMENTS"]["si_dMOMENTSnorm"] = np.array(
                [sensitivities(each.jacobian[rows], spreads, values.std(axis=0, ddof=1)) for each in moments]
            )
    return fields
