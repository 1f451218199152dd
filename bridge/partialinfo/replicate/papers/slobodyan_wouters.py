"""Slobodyan and Wouters (2012). The published figures are what the authors' own routines give."""

from functools import partial
from typing import Any, NamedTuple

from partialinfo import api, markov
from partialinfo.replicate.papers.estimated import by_parameter, density
from partialinfo.replicate.workspace import Workspace

_MODEL = "slobodyan_wouters.mod"
_SOURCE = "Authors' code"
_FIVE = {"forecasting_models": ["AR(1)", "AR(2)+pinf+r", "AR(2)", "AR(2)+pinf", "AR(2)+pinf+r+y"], "rho": "ro"}
_MSV = {"regressors": "c inve kp pinf r w y a b g v m up uw"}
_VAR = {"regressors": "c inve lab pinf r w y"}
_BASELINE = "603, AR(2): the baseline"


class _LearningCase(NamedTuple):
    algorithm: int
    settings: dict[str, Any]
    parameters: dict[str, float]
    log_likelihood: str
    hits: str
    """Those of each forecasting model, then those of the aggregate."""


_CASES = {
    _BASELINE: _LearningCase(603, {"rho": "ro"}, {}, "-894.740586", "2 0"),
    "603, ro = 0.96": _LearningCase(603, {"rho": 0.96}, {}, "-890.024280", "2 0"),
    "603, ro = 0": _LearningCase(603, {"rho": 0.0}, {}, "-989.942364", "0 0"),
    "603, crhoa = 0.998": _LearningCase(603, {"rho": "ro"}, {"crhoa": 0.998}, "-945.997487", "176 176"),
    "603, the article's timing": _LearningCase(603, {"rho": "ro", "timing": "paper"}, {}, "-901.251297", "2 0"),
    "603, five models, equal weights": _LearningCase(603, _FIVE, {}, "-937.960987", "6 2 1 2 4 0"),
    "603, five models, BIC": _LearningCase(
        603,
        _FIVE | {"weights": "bic", "bic_variables": "c inve lab pinf w"},
        {},
        "-1111.204312",
        "6 2 3 3 6 0",
    ),
    "103, MSV, gain 0.02": _LearningCase(103, _MSV | {"gain": 0.02}, {}, "-1713.102100", "0"),
    "203, MSV, gain 0.02": _LearningCase(203, _MSV | {"gain": 0.02}, {}, "-1718.258170", "0"),
    "103, MSV, gain 0.04": _LearningCase(103, _MSV | {"gain": 0.04}, {}, "-1556.075967", "13"),
    "203, MSV, gain 0.04": _LearningCase(203, _MSV | {"gain": 0.04}, {}, "-1600.036818", "16"),
    "103, VAR, gain 0.04": _LearningCase(103, _VAR | {"gain": 0.04}, {}, "-1852.270204", "2"),
    "203, VAR, gain 0.04": _LearningCase(203, _VAR | {"gain": 0.04}, {}, "-1768.411349", "7"),
}
_NOTES = (
    "The figures compared are those of the authors' routines at their stored mode, not those printed in the article. "
    "Their file holds 0.04 for ro, which cannot be the mode, so both columns use 0.97.",
    "Where the authors' code departs from their text, the code is followed. Beliefs take effect one period later "
    "than the article's equations suggest; one row below shows the other timing, from their code with that edit. "
    "A hit of the projection facility costs nothing, although their description says 10. The five forecasting models "
    "build on AR(2), although the working paper has AR(1).",
    "A shock persistence above 0.995 makes every update a hit, so learning stops and the likelihood falls off a "
    "cliff, as the row for crhoa shows. Every hit is a jump in the likelihood, so a mode search ends at a local peak.",
)


def slobodyan_wouters(work: Workspace) -> None:
    """Evaluate each kind of learning at the authors' mode, and search from there, into the findings of `work`."""
    data = work.data("slobodyan_wouters_simulated.csv", "simulated data")
    findings = work.findings
    findings.notes += _NOTES
    model = work.load("baseline", _MODEL, datafile=data.file)
    note = "The criterion is 0.0001."
    likelihoods = findings.group("Log likelihoods", _SOURCE, incomparable=data.incomparable, note=note)
    hits = findings.group("Hits of the projection facility", _SOURCE, incomparable=data.incomparable)
    found = {}
    for label, case in _CASES.items():
        print(f"Evaluating {label}")
        learners = api.with_learning(model, case.algorithm, penalty=0, **case.settings)
        paths = api.learning_paths(learners, case.parameters)
        found[label] = paths
        likelihoods.number(label, case.log_likelihood, paths.log_likelihood, within=1e-4)
        hits.numbers((f"{label}: {which}" for which in paths.hits), case.hits, paths.hits.sum())

    regressors = ["constant", "pinf(-1)", "pinf(-2)"]
    beliefs = found[_BASELINE].beliefs["pinf"][regressors].rename_axis("quarters from 1965Q1")
    group = findings.group("The baseline's last beliefs about inflation", _SOURCE, incomparable=data.incomparable)
    group.numbers(regressors, "-0.020942 0.120192 0.316370", beliefs.iloc[-1])
    work.chart("The baseline's beliefs about inflation", "beliefs", partial(markov.plot, beliefs))
    findings.summary.append(f"Baseline log likelihood at the authors' mode: {found[_BASELINE].log_likelihood:.6f}")
    _estimate(work, data.file)


def _estimate(work: Workspace, file: str) -> None:
    iterations = work.draws(50, 200)
    draws = work.draws(0, 250_000)
    results = work.run("baseline", _MODEL, datafile=file, iterations=iterations, draws=draws)
    line = (
        f"A search of at most {iterations} iterations from the authors' mode takes the log posterior from "
        f"{-results['likelihood_at_initial_parameters']:.3f} to {density(results, 'mode'):.3f}."
    )
    fields = {"End of the search": "posterior_mode"} | ({"Posterior mean": "posterior_mean"} if draws else {})
    columns = [by_parameter(results, field) for field in fields.values()]
    rows = ([name, *(column[name] for column in columns)] for name in columns[0])
    work.findings.table("Estimates of the baseline", ["Parameter", *fields], rows, line)
    work.findings.summary.append(line)
