"""The options of the command `identification`, which arrive in a structure of their own."""

from partialinfo.analysis.identification.examination import (
    MINIMAL_SYSTEM,
    MOMENTS,
    REDUCED_FORM,
    SPECTRUM,
    ExaminationOptions,
)
from partialinfo.arrays import Indices, Matrix
from partialinfo.dynare.settings import Settings
from partialinfo.errors import PartialInfoError
from partialinfo.model.names import suggestion
from partialinfo.workflow.identification.study import StudyOptions, usual_samples

SWITCHES = {
    REDUCED_FORM: "no_identification_reducedform",
    MINIMAL_SYSTEM: "no_identification_minimal",
    SPECTRUM: "no_identification_spectrum",
    MOMENTS: "no_identification_moments",
}
"""The option that turns each criterion off."""
HONOURED = (
    "no_identification_strength ar useautocorr prior_mc prior_range prior_trunc parameter_set periods replic advanced "
    "max_dim_cova_group grid_nbr tol_rank tol_deriv normalize_jacobians order diffuse_filter lik_init kalman_algo "
    "nograph nodisplay graph_format TeX"
)
NO_EFFECT = ("analytic_derivation", "analytic_derivation_mode", "checks_via_subsets", "max_dim_subsets_groups")
REFUSED = {
    "load_ident_files": (0.0, "Run the analysis again, or load the file in the folder identification yourself."),
    "gsa_sample_file": (0.0, "Draw from the priors with prior_mc."),
    "tol_sv": (1e-3, "Parameters are named by the ranks of subsets, which need no such tolerance."),
    "schur_vec_tol": (1e-11, "Unit roots are judged against the size of each observed series."),
}
"""Dynare's default, which is accepted, and a remedy for any other value."""


def study_options(given: Settings, settings: Settings, order: Indices, draws: Matrix) -> StudyOptions:
    """Translate the options `given` to the command, in a model whose other options are `settings`.

    `order` is that of the variables in Dynare's decision rule, and `draws` are the normals of Dynare's one sample.
    """
    _check(given, settings)
    strength = "no_identification_strength" not in given.tree
    advanced = given.flag("advanced")
    needed = (REDUCED_FORM, MOMENTS) if strength or advanced else ()
    periods = given.count("periods", 300, 1)
    frequencies = given.count("grid_nbr", 5000, 1)
    count = given.count("prior_mc", 1)
    point = ExaminationOptions(
        criteria=tuple(name for name, switch in SWITCHES.items() if name in needed or switch not in given.tree),
        lags=given.count("ar", 1),
        correlations=given.flag("useautocorr"),
        frequencies=frequencies + frequencies % 2,
        strength=strength,
        periods=periods,
        samples=given.count("replic", usual_samples(periods), 2),
        tolerance=None if str(given.raw("tol_rank")) == "robust" else _tolerance(given, "tol_rank"),
        least_slope=_tolerance(given, "tol_deriv"),
        normalise=bool(given.number("normalize_jacobians", 1)),
        order=order,
        given_draws=draws,
    )
    return StudyOptions(
        point=point,
        draws=count if count > 1 else 0,
        uniform=given.flag("prior_range"),
        largest_set=given.count("max_dim_cova_group", 2, 1) if advanced else 0,
        seed=settings.count("DynareRandomStreams.seed"),
    )


def _tolerance(given: Settings, name: str) -> float | None:
    if given.number(name) < 0:
        raise PartialInfoError(f"The option {name} is negative. Give a small positive number, or leave it out.")
    return given.number(name) or None


def _check(given: Settings, settings: Settings) -> None:
    known = (*SWITCHES.values(), *HONOURED.split(), *NO_EFFECT, *REFUSED)
    for name in given.tree.keys() - set(known):
        raise PartialInfoError(f"identification has no option {name} that partialinfo knows. {suggestion(name, known)}")
    refusals = {name: remedy for name, (usual, remedy) in REFUSED.items() if not _is_usual(given, name, usual)}
    if given.number("order", 1) > 1 and not settings.flag("linear"):
        refusals["order"] = "The solution is of first order: write order=1 or leave the option out."
    if given.number("lik_init", 1) not in (1, 3):
        refusals["lik_init"] = "The information is that of stationary data: use 1 or 3."
    if given.number("kalman_algo") > 4:
        refusals["kalman_algo"] = "Use a value from 0 to 4. Identification does not apply under learning."
    for name, remedy in refusals.items():
        raise PartialInfoError(
            f"The option {name} of identification is not supported with this value under partial information. {remedy}"
        )


def _is_usual(given: Settings, name: str, usual: float) -> bool:
    return not isinstance(given.raw(name), str) and given.number(name, usual) == usual
