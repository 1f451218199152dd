"""Ireland (2004), "A method for taking models to the data"."""

import numpy as np
import pandas as pd

from partialinfo import api
from partialinfo.replicate.findings import INDEPENDENT
from partialinfo.replicate.papers.estimated import by_parameter, density
from partialinfo.replicate.workspace import Workspace

_MODEL = "ireland.mod"
_FORMS = ("full", "diagonal")
_MAXIMUM = {
    "gamma": "0.004484",
    "theta": "0.229237",
    "eta": "1.005053",
    "A": "5.184687",
    "rho": "0.998735",
    "stderr e": "0.005633",
}
# A log likelihood within 0.0005 of its maximum places each parameter within this many standard errors of it.
_STANDARD_ERRORS = np.sqrt(2 * 0.0005)


def ireland(work: Workspace) -> None:
    """Maximise the likelihood with full and with diagonal error processes, into the findings of `work`."""
    data = work.data("ireland_simulated.csv", "simulated data")
    findings = work.findings
    model = work.load("full", _MODEL, data=data.file)
    start = model.parameters.rename({name: f"stderr {name}" for name in model.shocks + model.observed})
    runs = {form: work.run(form, _MODEL, data=data.file, form=form) for form in _FORMS}
    maxima = {form: density(results, "mode") for form, results in runs.items()}

    nonzero = ", ".join(f"{name} = {value:g}" for name, value in start.items() if value)
    findings.summary.append(f"Start: {nonzero}; the other entries of D and the correlations are 0.")
    for form, results in runs.items():
        findings.summary.append(
            f"{form.capitalize()} form: the log likelihood climbs from "
            f"{-results['likelihood_at_initial_parameters']:.2f} to {maxima[form]:.2f} ({maxima[form]:.6f})."
        )
    findings.notes += findings.summary

    group = findings.group("The maximum of the likelihood", incomparable=data.incomparable)
    group.number("Log likelihood, full form", "2323.6", maxima["full"])
    note = f"A parameter may be {_STANDARD_ERRORS:.3f} standard errors away, which costs 0.0005 of log likelihood."
    group = findings.group("A re-estimate of Table 1", INDEPENDENT, incomparable=data.incomparable, note=note)
    group.number("Log likelihood, full form", "2323.550", maxima["full"])
    group.at_least("Log likelihood, diagonal form", "2204.22", maxima["diagonal"])
    columns = {
        f"{form.capitalize()}: {label}": by_parameter(results, field)
        for form, results in runs.items()
        for label, field in (("estimate", "mle_mode"), ("standard error", "mle_std_at_mode"))
    }
    for name, published in _MAXIMUM.items():
        tolerance = 5e-7 + _STANDARD_ERRORS * columns["Full: standard error"][name]
        group.number(name, published, columns["Full: estimate"][name], within=tolerance)

    rows = ([name, *(column.get(name, "") for column in columns.values())] for name in columns["Full: estimate"])
    findings.table("Estimates", ["Parameter", *columns], rows, "d_a_b is the effect of the error in b on that in a.")
    test: pd.Series = api.compare({form: work.model_file(form, _MODEL) for form in _FORMS}).loc["diagonal"]
    findings.table(
        "The diagonal form against the full one",
        ["Likelihood ratio", "Restrictions", "p-value"],
        [test[["likelihood_ratio", "restrictions", "p_value"]]],
        "The chi-squared p-value is approximate where a maximum has a singular covariance.",
    )
