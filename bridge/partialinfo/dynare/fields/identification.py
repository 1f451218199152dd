"""The command `identification`: its file, its fields of `oo_`, and what is printed after Dynare's own verdicts."""

from pathlib import Path

import numpy as np

from partialinfo.analysis.identification.examination import LIKELIHOOD, MOMENTS
from partialinfo.dynare.fields.display import Fields, Item, table, text
from partialinfo.dynare.fields.identification_file import draw_fields, point_fields, strength_fields
from partialinfo.dynare.fields.invertibility import information_lines
from partialinfo.dynare.options.identification import SWITCHES, study_options
from partialinfo.dynare.options.likelihood import problem_of
from partialinfo.dynare.read.source import DynareSource
from partialinfo.dynare.settings import Settings
from partialinfo.estimate.density import Report
from partialinfo.files import replacing
from partialinfo.model.family import PARAMETER, STANDARD_ERROR
from partialinfo.workflow.identification import summaries
from partialinfo.workflow.identification.study import Study, study_identification, usual_names

FILE_VERSION = 1.0
_HEADERS = {
    "standard_error": "std. error",
    f"{LIKELIHOOD}_error": "(error)",
    summaries.FULL_INFORMATION: "full info.",
    f"{summaries.FULL_INFORMATION}_error": "(error)",
}


def identification(source: DynareSource, request: Fields, report: Report) -> Fields:
    """Examine the model of `source` as `request` says, write the files, and return the reply.

    `report` shows progress.
    """
    from scipy.io import savemat

    given = Settings(request["given"])
    order = request["order"].ravel().astype(np.int64) - 1
    options = study_options(given, source.settings, order, request["draws"])
    problem = problem_of(source)
    study = study_identification(problem, usual_names(problem), {}, options, report)
    names = _dynares_names(source, study.names)
    prior_sd = source.estimated_field("sd") if source.estimated.bayesian else np.full(len(names), np.nan)
    ours = _our_fields(study, names)
    content = {
        **point_fields(study, prior_sd),
        **draw_fields(study),
        "store_options_ident": _stored_options(study, request["label"]),
        "partialinfo": ours | {"names": np.array(names, dtype=object)},
        "partialinfo_format_version": FILE_VERSION,
    }
    stem = source.tree["model"]["name"]
    files = [Path(request["output"]) / f"{stem}{label}_identif.mat" for label in ("", f"_{request['label']}")]
    for file in files:
        with replacing(file) as scratch, scratch.open("wb") as stream:
            savemat(stream, content, oned_as="column", long_field_names=True)
    found = study.point.own
    return {
        "file": str(files[0]),
        "oo": ours,
        "heading": [information_lines(problem.linear())],
        "display": _items(study, names),
        "strength": strength_fields(found, prior_sd, as_dynare=False) if found.strengths else {},
    }


def _dynares_names(source: DynareSource, names: tuple[str, ...]) -> list[str]:
    description = source.description
    shocks = description.names("shocks")
    disturbances = shocks + description.names("observed")
    result = []
    for name, (kind, i, j) in zip(names, description.places(names), strict=True):
        stem = f"EOBS_{disturbances[i]}" if kind != PARAMETER and i >= len(shocks) else name
        if kind == STANDARD_ERROR:
            result.append(f"SE_{stem}")
        elif kind == PARAMETER:
            result.append(name)
        else:
            result.append(f"CC_{stem if i >= len(shocks) else disturbances[i]}_{disturbances[j]}")
    return result


def _stored_options(study: Study, label: str) -> Fields:
    """As Dynare's printing reads them. Derivatives are numerical, which it calls mode -1."""
    point = study.options.point
    numbers = {
        **{switch: name not in point.criteria for name, switch in SWITCHES.items()},
        "no_identification_strength": not point.strength,
        "ar": study.point.own.lags,
        "useautocorr": point.correlations,
        "prior_mc": max(study.options.draws, 1),
        "prior_range": study.options.uniform,
        "periods": point.periods,
        "replic": point.samples,
        "grid_nbr": point.frequencies,
        "advanced": bool(study.imitations),
        "normalize_jacobians": point.normalise,
        "tol_deriv": point.least_slope or 1e-8,
        "tol_sv": 1e-3,
        "order": 1,
        "checks_via_subsets": 0,
        "analytic_derivation_mode": -1,
    }
    return {name: float(value) for name, value in numbers.items()} | {
        "tol_rank": point.tolerance or "robust",
        "parameter_set": label,
    }


def _our_fields(study: Study, names: list[str]) -> Fields:
    point = study.point
    fields: Fields = {"names": names, "values": point.own.values}
    for criterion, verdict in summaries.verdicts_of(point).items():
        sets = np.zeros(len(names))
        for number, confusion in enumerate(verdict.confusions, 1):
            sets[list(confusion.members)] = number
        fields[criterion] = {
            "rank": float(verdict.rank),
            "identified": 1.0 * verdict.identified,
            "borderline": 1.0 * verdict.borderline,
            "confused": sets,
        }
    fields |= {name: 1.0 * marks for name, marks in summaries.effects_of_information(point).items()}
    if point.own.strengths:
        fields["strength"] = summaries.strength_columns(point)
        fields["information"] = {name: each.matrix for name, each in point.own.strengths.items()}
    if study.prior:
        columns = summaries.prior_columns(study.prior)
        fields["prior"] = {
            "draws": np.array([draw.own.values for draw in study.prior.draws]),
            "left_out": float(sum(study.prior.rejections.values())),
            **{name: each.value for name, each in columns.items()},
            **{f"{name}_error": each.error for name, each in columns.items()},
        }
    return fields


def _items(study: Study, names: list[str]) -> list[Item]:
    lines = [""]
    for criterion, verdict in summaries.verdicts_of(study.point).items():
        # Dynare has printed the others, without the sets or any doubt.
        if criterion not in SWITCHES or verdict.borderline.any() or (criterion == MOMENTS and verdict.confusions):
            lines += summaries.verdict_lines(criterion, verdict, names)
    lines += summaries.information_lines(study.point, names)
    items = [text(*lines, *(f"Note: {note}" for note in study.notes))]
    if columns := summaries.strength_columns(study.point):
        title = f"IDENTIFICATION STRENGTH (value over standard error, in {study.options.point.periods} periods)"
        headers = ["Parameter", *(_HEADERS.get(name, name) for name in columns)]
        items.append(table(title, "identification_strength", headers, names, np.column_stack(list(columns.values()))))
    if study.prior:
        items.append(text("", "Testing MC sample", *summaries.prior_lines(study, names)))
    return items
