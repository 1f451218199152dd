"""What is added to Dynare's `model_comparison`, which knows only the Laplace density and the harmonic mean."""

import math
from collections.abc import Mapping
from pathlib import Path

from partialinfo.dynare.fields.display import Fields, text
from partialinfo.dynare.read.results import contender_of
from partialinfo.estimate.evidence.bridge import Evidence
from partialinfo.estimate.messages import warn
from partialinfo.workflow.comparison import METHODS, Contender, Standing, standing_lines, standings

# A gap between two log Bayes factors that is not worth a warning, however precise they are.
SMALL_GAP = 0.1


def comparison_reply(models: Mapping[str, Fields], dynare_method: str) -> Fields:
    """Rank `models`, each given by its `oo_`, and warn where Dynare's table by `dynare_method` disagrees."""
    contenders = {name: contender_of(oo, Path(name).parent) for name, oo in models.items()}
    ranked = standings(contenders)
    _warn_if_contradicted(contenders, ranked, "laplace" if dynare_method.lower() == "laplace" else "harmonic_mean")
    columns = {field: [getattr(ranked[name], field) for name in models] for field in Standing._fields}
    heading = "Model Comparison (based on the best marginal density that all models have, with equal priors)"
    return {"comparison": {"models": list(models), **columns}, "display": [text("", heading, *standing_lines(ranked))]}


def _warn_if_contradicted(contenders: Mapping[str, Contender], ranked: Mapping[str, Standing], method: str) -> None:
    theirs = {name: each.densities.get(method, Evidence()).log_density for name, each in contenders.items()}
    best, *others = ranked
    for name in others:
        ours = ranked[name]
        difference = theirs[name] - theirs[best]
        noise = 3 * ours.log_bayes_factor_error if math.isfinite(ours.log_bayes_factor_error) else 0.0
        if difference > 0 or abs(difference - ours.log_bayes_factor) > max(SMALL_GAP, noise):
            warn(
                f"Dynare's table, by the {METHODS[method]}, gives {name} a log Bayes factor of {difference:.2f} "
                f"against {best}. By {METHODS[ours.method]} it is {ours.log_bayes_factor:.2f}. Quote the latter, "
                "from oo_.partialinfo.model_comparison."
            )
