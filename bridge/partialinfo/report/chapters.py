"""The tables and figures that follow the answer."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pandas as pd

from partialinfo.api import parameter_sheets, sheets
from partialinfo.api.estimates import Estimate
from partialinfo.api.learning import learning_paths
from partialinfo.dynare.read.record import StoredSimulation
from partialinfo.model.names import listing
from partialinfo.plots.paths import Curve, TruthAndBeliefs, paths_sheet
from partialinfo.plots.sheet import Pen, Sheet
from partialinfo.report.blocks import Block, Chapter, Remark, TextTable, gallery, number, rows_of
from partialinfo.report.evidence import odds
from partialinfo.report.information import Account
from partialinfo.report.runs import ReportedRun, with_long_name
from partialinfo.workflow.comparison import METHODS, Standing, with_error

MOST_SHOCKS = 20
MOST_PARAMETERS = 60
_MOST_HISTORIES = 4
_MOST_TRACES = 4
_MOST_COEFFICIENTS = 8
_DRAWS = 400
_DRAWS_WITH_GROUPS = 100
_FORECAST_PERIODS = 8
_HEADERS = {
    "prior": "Prior",
    "prior_mean": "Prior mean",
    "prior_sd": "Prior s.d.",
    "mode": "Mode",
    "standard_error": "Standard error",
    "mean": "Mean",
    "sd": "S.d.",
    "hpd_low": "Interval from",
    "hpd_high": "to",
    "rhat": "R-hat",
    "effective_draws": "Effective draws",
}
_QUESTIONS = {
    "A_invertible_imperfect": "Can agents recover the shocks?",
    "E_invertible_imperfect": "Can a VAR recover them from the data?",
}
_ANSWERS = {True: "Yes.", False: "No.", None: "Unknown."}


def evidence_chapter(runs: Sequence[ReportedRun], ranking: Mapping[str, Standing]) -> Chapter:
    """Tabulate the fit of the estimated `runs`, with Bayes factors only if there is a `ranking`."""
    note = (
        "The marginal density is the probability of the data under a model, averaged over its priors. "
        "Standard errors are in brackets."
    )
    if ranking:
        rows = [
            [
                label,
                with_error(each.log_marginal_density, each.standard_error).replace("-", "−"),
                odds(each.log_bayes_factor),
                f"{each.probability:.2f}",
                METHODS[each.method],
            ]
            for label, each in ranking.items()
        ]
        headers = ["Run", "Log marginal density", "Bayes factor against the best", "Probability", "Method"]
        note += " The probabilities take the runs to be equally likely before the data."
        return Chapter("Fit to the data", [TextTable("", headers, rows, note)])
    rows = []
    for run in runs:
        if run.entry and math.isfinite(run.entry.log_likelihood):
            method = f"log likelihood at its maximum, with {len(run.entry.estimated)} parameters"
            rows.append([run.label, number(run.entry.log_likelihood, 2), method])
        elif run.entry:
            densities = run.entry.contender.densities
            valid = [key for key in METHODS if key in densities and math.isfinite(densities[key].log_density)]
            for key in valid[:1]:
                value = with_error(densities[key].log_density, densities[key].error).replace("-", "−")
                rows.append([run.label, value, f"log marginal density, by {METHODS[key]}"])
    has_density = any("density" in measure for _, _, measure in rows)
    table = TextTable("", ["Run", "Fit", "Measure"], rows, note if has_density else "")
    return Chapter("Fit to the data", [table] if rows else [])


def responses_chapter(runs: Sequence[ReportedRun], variables: Sequence[str]) -> Chapter:
    """Overlay the responses of the `variables` in all `runs`, shock by shock."""
    shocks_by_run = {run: _shocks_of(run) for run in runs}
    shocks = list(dict.fromkeys(shock for own in shocks_by_run.values() for shock in own))
    long_names = {name: text for run in reversed(runs) for name, text in run.long_names.items()}
    blocks: list[Block] = []
    notes: dict[str, None] = {}
    for shock in shocks[:MOST_SHOCKS]:
        found = {}
        for run in runs:
            with run.attempting("its responses"):
                if shock in shocks_by_run[run] and (paths := _responses(run, shock, variables)):
                    found[run.label] = paths
        if found:
            sheet = sheets.responses_sheet(found, shock, variables, long_names, always_label=len(runs) > 1)
            notes[sheet.note] = None
            blocks.append(gallery(sheet._replace(note="", x_label="")))
    if len(shocks) > MOST_SHOCKS:
        blocks.append(Remark(f"Left out: the responses to {listing(shocks[MOST_SHOCKS:])}."))
    introduction = (
        "Each line shows a deviation from the steady state, period by period, after a shock of one standard deviation "
        "in period 1."
    )
    return Chapter("Responses", [Remark(" ".join([introduction, *notes])), *blocks] if blocks else [])


def parameters_chapter(runs: Sequence[ReportedRun]) -> Chapter:
    """Overlay the priors and posteriors of the estimated `runs`, and tabulate each."""
    estimates = {}
    tables: list[Block] = []
    for run in runs:
        with run.attempting("its parameters"):
            tables += _parameter_tables(run, f" of “{run.label}”" if len(runs) > 1 else "")
            if run.estimate:
                estimates[run.label] = run.estimate
    blocks: list[Block] = []
    if estimates:
        names = list(dict.fromkeys(name for each in estimates.values() for name in each.table.index))
        blocks.append(gallery(parameter_sheets.posteriors(estimates, names[:MOST_PARAMETERS], len(runs) > 1)))
        if len(names) > MOST_PARAMETERS:
            blocks.append(Remark(f"The first {MOST_PARAMETERS} of {len(names)} parameters are drawn."))
    return Chapter("Parameters", blocks + tables)


def run_chapter(run: ReportedRun, account: Account, variables: Sequence[str], title: str) -> Chapter:
    """Show, under `title`, what else `run` says of the `variables`, and the verdicts in its `account`."""
    blocks: list[Block] = []
    if run.simulation:
        blocks += _simulation_blocks(run.simulation, run.long_names, variables)
    if estimate := run.modelled:
        for what, sheet in _sheets_of(estimate, variables).items():
            with run.attempting(what):
                blocks.append(gallery(sheet()))
    if run.estimate and run.estimate.has_draws and run.estimate.sampler != "smc":
        with run.attempting("the traces"):
            blocks.append(gallery(_worst_traces(run.estimate)))
    return Chapter(title, blocks + _recovery_blocks(account, run))


def _options(estimate: Estimate) -> dict[str, Any]:
    if not estimate.has_draws:
        return {"at": "mode"}
    return {"draws": _DRAWS_WITH_GROUPS if estimate.model.groups else _DRAWS}


def _shocks_of(run: ReportedRun) -> Sequence[str]:
    if run.simulation:
        return list(run.simulation.responses)
    shocks: list[str] = []
    if estimate := run.modelled:
        with run.attempting("its responses"):
            model = estimate.model._problem.linear()
            # An error that no agent sees moves nothing.
            moving = model.shocks if model.agents_observe is None and not model.groups else model.disturbances
            has_variance = dict(zip(model.disturbances, model.covariance.diagonal() > 0, strict=True))
            shocks = [name for name in moving if has_variance[name] or name in estimate.table.index]
    return shocks


def _responses(run: ReportedRun, shock: str, variables: Sequence[str]) -> sheets.NotedEconomy | None:
    if estimate := run.modelled:
        if not set(variables) & set(estimate.model.declared):
            return None
        return sheets.responses_of(estimate, shock, run.periods, variables, True, **_options(estimate))
    simulation = run.simulation
    if simulation is None or not set(variables) & set(simulation.responses[shock]):
        return None
    information = simulation.information
    believers: Mapping[str, str | None] = sheets.belief_labels(information.groups)
    if not information.groups and information.agents_observe is not None:
        believers = {"agents' belief": None}
    beliefs = {
        label: simulation.beliefs[who][shock] for label, who in believers.items() if shock in simulation.beliefs[who]
    }
    notes = {
        "The shock is one of 100 units instead, as relative_irf asks.": simulation.is_relative,
        "Agents' beliefs stay at their initial values.": information.kind == "learning",
        "The responses are instead per unit of surprise in a move on the chain.": information.kind == "markov",
    }
    note = " ".join(text for text, applies in notes.items() if applies)
    return sheets.NotedEconomy(TruthAndBeliefs(simulation.responses[shock], beliefs), note)


def _labels(names: Sequence[str], long_names: Mapping[str, str]) -> list[str]:
    return [with_long_name(name, long_names) for name in names]


def _parameter_tables(run: ReportedRun, whose: str) -> list[Block]:
    if run.estimate:
        table: pd.DataFrame = run.estimate.summary()
    elif run.estimation:
        table = run.estimation.table
    else:
        return []
    columns = [name for name in _HEADERS if name in table and not (name == "standard_error" and "sd" in table)]
    texts = [[number(value, 0 if name == "effective_draws" else 3) for value in table[name]] for name in columns]
    labels = _labels(list(table.index), table.attrs.get("long_names", {}))
    notes = [table.attrs.get("note", "").partition("\n")[0]]
    if "rhat" in table and table["rhat"].notna().any():
        notes.append("Chains that have converged have an R-hat below 1.01, and 400 effective draws or more.")
    notes.append("The name of a shock or of an observed variable stands for a standard deviation.")
    headers = ["Parameter", *(_HEADERS[name] for name in columns)]
    blocks: list[Block] = [TextTable(f"Estimates{whose}", headers, rows_of(labels, texts), " ".join(notes))]
    if run.estimate and len(modes := run.estimate.modes) > 1:
        telling = modes.iloc[:, 3:8]
        shares = [with_error(*pair) for pair in modes.iloc[:, 1:3].to_numpy()]
        texts = [shares, [number(value, 2) for value in modes.iloc[:, 0]]]
        texts += [[number(value) for value in telling[name]] for name in telling]
        headers = ["Mode", "Share of the posterior", "Log posterior", *telling.columns]
        note = "The parameters that best tell the modes apart come first. Standard errors are in brackets."
        blocks.append(TextTable(f"Modes of the posterior{whose}", headers, rows_of(map(str, modes.index), texts), note))
    return blocks


def _sheets_of(estimate: Estimate, variables: Sequence[str]) -> dict[str, Callable[[], Sheet]]:
    """Each is built only when called, so that one failure spares the others. Over draws they would take far longer."""

    def own() -> list[str]:
        model = estimate.model
        return [name for name in variables if name in model.declared] or list(model.observed[: len(variables)])

    def histories() -> Sheet:
        sheet = sheets.histories(estimate, own()[:_MOST_HISTORIES], at="mode")
        cut = f" The first {_MOST_HISTORIES} variables are drawn." if len(own()) > _MOST_HISTORIES else ""
        return sheet._replace(note=sheet.note + cut)

    found = {
        "the variance decomposition": lambda: sheets.variances(estimate, None, own(), at="mode"),
        "the smoothed series": lambda: sheets.smoothed(estimate, own(), True, at="mode"),
        "the historical decomposition": histories,
        "the forecasts": lambda: sheets.fan_chart(estimate, _FORECAST_PERIODS, own(), at="mode"),
    }
    return found | {"the beliefs": lambda: _learned(estimate)} if estimate.model.learns else found


def _learned(estimate: Estimate) -> Sheet:
    beliefs = pd.DataFrame(learning_paths(estimate.model, estimate.mode).beliefs).dropna(axis=1)
    data = estimate.model.data
    assert data is not None
    shown = beliefs.std().nlargest(_MOST_COEFFICIENTS).index
    paths = beliefs[shown].set_axis([f"{name}: {regressor}" for name, regressor in shown], axis=1)
    return paths_sheet(
        [Curve("", paths.set_axis(data.index[-len(paths) :]), Pen(width=1.1))],
        {name: name for name in paths},
        title="What agents learn",
        note=f"At the mode. These are the {len(shown)} coefficients of agents' forecasts that move most.",
    )


def _worst_traces(estimate: Estimate) -> Sheet:
    worst = estimate.table["effective_draws"].fillna(0).nsmallest(_MOST_TRACES - 1).index
    sheet = parameter_sheets.traces(estimate, ["log_posterior", *worst])
    return sheet._replace(note=f"The parameters are those with the fewest effective draws. {sheet.note}")


def _simulation_blocks(
    simulation: StoredSimulation, long_names: Mapping[str, str], variables: Sequence[str]
) -> list[Block]:
    blocks: list[Block] = []
    note = "From a simulation." if simulation.is_simulated else ""
    if simulation.is_filtered:
        note += " Variances are those of the filtered series."
    if (moments := simulation.moments) is not None:
        texts = [[number(value) for value in moments[name]] for name in ("mean", "sd")]
        rows = rows_of(_labels(list(moments.index), long_names), texts)
        dash = " A dash marks a moment that does not exist." if moments.isna().any(axis=None) else ""
        blocks.append(TextTable("Moments", ["Variable", "Mean", "Standard deviation"], rows, (note + dash).strip()))
    shown = [name for name in variables if name in simulation.variables]
    if simulation.shares is not None and shown:
        if simulation.is_simulated:
            note += " The shares need not add up to 100."
        blocks.append(gallery(sheets.shares_sheet(simulation.shares.loc[shown], long_names, None, note.strip())))
    return blocks


def _recovery_blocks(account: Account, run: ReportedRun) -> list[Block]:
    if account.missed is None:
        return []
    answers = [f"{_QUESTIONS[name]} {_ANSWERS[holds]} {reason}" for name, (holds, reason) in account.verdicts.items()]
    rows = rows_of(map(run.named, account.missed.index), [[number(100 * share, 1) for share in account.missed]])
    note = "A VAR is a vector autoregression on the observed series." + (
        "" if run.simulation else " This is at the mode."
    )
    table = TextTable("Recovering the shocks", ["Shock", "Percent of its variance that a VAR misses"], rows, note)
    return [table, *map(Remark, answers)]
