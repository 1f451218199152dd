"""What a comparison needs from Dynare's results file."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Matrix
from partialinfo.errors import PartialInfoError

_METHODS = {"LaplaceApproximation": "laplace", "ModifiedHarmonicMean": "harmonic_mean", "hssmc": "smc"}


class Results(NamedTuple):
    """The marginal densities of one estimation by their method, and what it was estimated on."""

    densities: dict[str, float]
    data: Matrix
    unscored_periods: int
    start_kind: int
    log_likelihood: float
    """At its maximum; NaN for an estimation with priors."""
    estimated: tuple[str, ...]


def results_file(model: Path) -> Path:
    """Return where Dynare puts the results of the .mod file `model`."""
    return model.parent / model.stem / "Output" / f"{model.stem}_results.mat"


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
        return Results(
            {method: float(found[field]) for field, method in _METHODS.items() if field in found},
            data - np.nanmean(data, axis=0) if options["prefilter"] else data,
            int(options["presample"]) + (ours.get("error_treatment") == "anderson"),
            3 if diffuse else int(options["lik_init"]),
            float(stored["oo_"]["posterior"]["optimization"]["log_density"]) if maximum else np.nan,
            tuple(map(str, np.ravel(stored["bayestopt_"]["name"]))) if maximum else (),
        )
    except Exception:  # the reader fails in many ways on a damaged file
        raise PartialInfoError(f"{path} is damaged, or is not Dynare's results file. Run the model again.") from None
