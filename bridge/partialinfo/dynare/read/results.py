"""What a comparison needs from Dynare's results file."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from partialinfo.arrays import Matrix
from partialinfo.dynare.read.source_files import changed_sources, results_file
from partialinfo.errors import PartialInfoError
from partialinfo.estimate.convergence import doubts_in_hindsight
from partialinfo.estimate.evidence.bridge import Evidence
from partialinfo.workflow.comparison import Contender

DENSITY_FIELDS = {
    "laplace": "LaplaceApproximation",
    "harmonic_mean": "ModifiedHarmonicMean",
    "bridge": "BridgeSampling",
    "smc": "hssmc",
}
"""The field of `oo_.MarginalDensity` for each method."""


class Results(NamedTuple):
    """The marginal densities of one estimation with any doubts about them, and what it was estimated on."""

    contender: Contender
    data: Matrix
    unscored_periods: int
    start_kind: int
    log_likelihood: float
    """At its maximum; NaN for an estimation with priors."""
    estimated: tuple[str, ...]


def estimate_file(folder: Path, model_name: str) -> Path:
    """Return where a run of the model `model_name`, whose files are in `folder`, keeps its estimate."""
    return folder / "Output" / f"{model_name}_estimate.json"


def estimate_of_run(path: Path) -> Path:
    """Return the estimate's file of the run at `path`, which is a .mod file or Dynare's results file.

    Raises PartialInfoError if there is none, or if a later run has replaced the results that it went with.
    """
    from scipy.io import loadmat

    results = path if path.suffix == ".mat" else results_file(path)
    estimate = results.with_name(results.name.removesuffix("_results.mat") + "_estimate.json")
    remedy = (
        "Run its estimation with partial information or learning. For agents who see everything, also set "
        "options_.partialinfo.agents_observe = 'all'."
    )
    if not estimate.is_file():
        raise PartialInfoError(f"There is no estimate for {path}, since {estimate} does not exist. {remedy}")
    if results.is_file() and results.stat().st_mtime > estimate.stat().st_mtime:
        try:
            oo = loadmat(results, simplify_cells=True, variable_names=["oo_"])["oo_"]
        except Exception:  # the reader fails in many ways on a damaged file
            raise PartialInfoError(f"{results} cannot be read. Open {estimate} itself.") from None
        if "partialinfo" not in oo.get("posterior", {}):
            raise PartialInfoError(
                f"The last run of {path} did not end with an estimation by partialinfo. {remedy} "
                f"An earlier estimate is in {estimate}."
            )
    return estimate


def _texts(cell: Any) -> list[str]:
    return [str(each) for each in np.ravel(cell)]


def _number(value: Any) -> float:
    return float(np.ravel(value)[0])


def contender_of(oo: dict[str, Any], folder: Path) -> Contender:
    """Return the marginal densities in `oo`, which is Dynare's `oo_` for a model in `folder`, and any doubts."""
    found = oo.get("MarginalDensity", {})
    record = oo.get("posterior", {}).get("partialinfo", {})
    errors = record.get("standard_errors", {})
    doubts = _texts(record.get("doubts", []))
    if not record and "rhat" in (ours := oo.get("partialinfo", {})):  # The first release kept only this.
        errors = {"hssmc" if "hssmc" in found else "ModifiedHarmonicMean": ours["log_marginal_density_error"]}
        doubts += doubts_in_hindsight(ours["rhat"], ours["effective_draws"])
    digests = dict(zip(_texts(record.get("files", [])), _texts(record.get("digests", [])), strict=True))
    densities = {
        method: Evidence(_number(found[field]), _number(errors.get(field, np.nan)))
        for method, field in DENSITY_FIELDS.items()
        if field in found
    }
    return Contender(densities, (*doubts, *changed_sources(digests, folder)))


def _outdated(oo: dict[str, Any], path: Path) -> list[str]:
    """Results that have no digest of their .mod file are judged by its date."""
    model = path.absolute().parent.parent.with_suffix(".mod") if path.parent.name == "Output" else path
    if "partialinfo" in oo.get("posterior", {}) or not model.is_file() or model.stat().st_mtime <= path.stat().st_mtime:
        return []
    return [f"{model.name} has been saved since this run, and may have changed. If so, run it again."]


def read_results(path: Path) -> Results:
    """Return the results at `path`, which is the results file, the .mod file, or the model's output folder."""
    from scipy.io import loadmat

    path = path if path.suffix == ".mat" else results_file(path)
    if not path.is_file():
        raise PartialInfoError(f"There is no file {path}. Estimate the model first.")
    try:
        stored = loadmat(path, simplify_cells=True, variable_names=["oo_", "options_", "dataset_info", "bayestopt_"])
        found = stored["oo_"].get("MarginalDensity", {})
        options = stored["options_"]
        maximum = {} if found else stored["oo_"].get("mle_mode", {})
        raw = stored.get("dataset_info")
        data = np.array(raw["rawdata"] if isinstance(raw, dict) else [], dtype=float)
        data = data[:, None] if data.ndim == 1 else data
        ours = options.get("partialinfo", {})
        diffuse = options["diffuse_filter"] or options["kalman_algo"] in (3, 4)
        contender = contender_of(stored["oo_"], path.absolute().parent.parent.parent)
        return Results(
            contender._replace(doubts=(*contender.doubts, *_outdated(stored["oo_"], path))),
            data - np.nanmean(data, axis=0) if options["prefilter"] else data,
            int(options["presample"]) + (ours.get("error_treatment") == "anderson"),
            3 if diffuse else int(options["lik_init"]),
            float(stored["oo_"]["posterior"]["optimization"]["log_density"]) if maximum else np.nan,
            tuple(map(str, np.ravel(stored["bayestopt_"]["name"]))) if maximum else (),
        )
    except Exception:  # the reader fails in many ways on a damaged file
        raise PartialInfoError(f"{path} is damaged, or is not Dynare's results file. Run the model again.") from None
