"""A user's program, written against the release 355bb10. It names every documented function and argument.

Never adapt it to a change in the package. Each part returns what it found, and samples/answers.json holds what
that release answered. Figures from random draws are given by their labels only.
"""

from pathlib import Path

import numpy as np
import pandas as pd

import partialinfo
from compatibility.sample_models import MODELS, autoregression, export_of
from partialinfo import markov


def solving(folder):
    model = partialinfo.load(path=export_of("noisy", folder))
    solution = model.solve(parameters={"kappa": 0.3, "ez": 0.4})
    assert isinstance(model, partialinfo.Model) and isinstance(solution, partialinfo.Solution)
    data = pd.read_csv(MODELS / "data.csv")
    return {
        "names": {"variables": model.variables, "shocks": model.shocks, "observed": model.observed},
        "parameters": model.parameters,
        "steady state": solution.steady_state,
        "responses": solution.impulse_responses(shock="ez", periods=3),
        "beliefs": solution.impulse_responses("x_error", 3, beliefs=True),
        "usual length": len(solution.impulse_responses("ez")),
        "covariance": solution.covariance(),
        "autocovariance": solution.covariance(lag=1, beliefs=True),
        "decomposition": solution.variance_decomposition(),
        "forecast decomposition": solution.variance_decomposition(horizon=4),
        "simulation": solution.simulate(periods=3, seed=2, beliefs=True),
        "smoothed": solution.smooth(data=data, beliefs=True).tail(2),
        "likelihood": model.log_likelihood(parameters=pd.Series({"kappa": 0.3})),
        "perfect information": model.with_information(agents_observe="all").log_likelihood(),
        "other information": model.with_information(["p", "r"]).log_likelihood(),
        "other sample": model.with_data(data=data.to_numpy(), presample=2, lik_init=2).log_likelihood(),
    }


def invertibility(folder):
    model = partialinfo.load(export_of("noisy", folder))
    found = model.solve().invertibility()
    verdicts = {name: getattr(found, name) for name in ("a_perfect", "e_perfect", "a_imperfect", "e_imperfect")}
    assert all(verdict.reason.endswith(".") for verdict in verdicts.values())
    measures = "shocks observed ranks root_perfect root_imperfect f_perfect f_imperfect f_lagged b_perfect b_imperfect"
    changed = {"rho_z": 0.7}
    ranking = partialinfo.rank_observables(model=model, size=2, candidates=["x", "p", "r"], parameters=changed)
    grid = {"kappa": [0.1, 0.2], "tau": [0.5, 1.5]}
    regions = partialinfo.invertibility_map(model=model, grid=grid, parameters=changed)
    ranking.plot(path=folder / "ranking.svg")
    regions.plot(path=folder / "regions.svg")
    return {
        "verdicts": {name: verdict.holds for name, verdict in verdicts.items()},
        "measures": {name: getattr(found, name) for name in measures.split()},
        "ranking": ranking.table.drop(columns=["reason", "caveat"]),
        "regions": regions.table.drop(columns=["reason", "caveat"]),
        "figures": sorted(path.name for path in folder.glob("*.svg")),
    }


def other_forms(folder):
    model = partialinfo.load(export_of("noisy", folder))
    solution = model.solve()
    form = solution.blanchard_kahn_form()
    matrices = "G H B M M_estimates Y Y_estimates definitions N N_surprise A F E J P Q K units"
    labels = "predetermined jumps measurements variables reductions last_stage caveats"
    both = solution.export_aces(path=folder / "policy", instruments=["er"])
    one = partialinfo.export_aces(model=model, path=folder / "p.mat", instruments=["er"], parameters={"tau": 0.5})
    return {
        "shapes": {name: getattr(form, name).shape for name in matrices.split()},
        "labels": {name: getattr(form, name) for name in labels.split()},
        "responses": form.impulse_responses(periods=2),
        "files": [path.name for path in (*both, *one) if path.is_file()],
    }


def bare_matrices(folder):
    model = partialinfo.from_matrices(
        now=np.eye(2),
        lag=[[-0.9, 0], [0, 0]],
        lead=[[0, 0], [-1, 0]],
        estimate=[[0, 0], [-0.5, 0]],
        impact=[[-1], [0]],
        variables=["x", "f"],
        shocks=["e"],
        shock_covariance=0.5,
        steady_state=[1, 2],
        observed=["x"],
        error_covariance=0.25,
        error_ar=0.3,
        agents_observe=["x"],
        agents_know=[],
    )
    klein = partialinfo.klein_form(a=[[1, 0], [0, 0.9]], b=[[0.8, 0], [-1, 1]], loading=[[1]], variables=["k", "c"])
    refusal = ""
    try:
        model.solve().impulse_responses("absent")
    except partialinfo.PartialInfoError as error:
        refusal = str(error)
    return {
        "covariance": model.solve().covariance(),
        "anderson": model.with_data({"x": [1.0, 1.5, 0.5, 2.0, 1.2]}, anderson=True).log_likelihood(),
        "klein": partialinfo.from_matrices(**klein).solve().covariance(),
        "the refusal names the fault": "absent" in refusal,
        "a caveat is a warning": issubclass(partialinfo.PartialInfoWarning, Warning),
    }


def estimating(folder):
    priors = {"rho": partialinfo.prior(shape="beta", mean=0.5, sd=0.2, low=0.1, high=0.99)}
    model = partialinfo.from_function(build=autoregression, parameters={"rho": 0.8}, priors=priors)
    model = model.with_data(str(MODELS / "data.csv"))
    lines = []
    mode = model.estimate(draws=0, starts=2, seed=1, workers=1, scheduler=None, report=lines.append)
    chains = model.estimate(draws=100, chains=1, store=folder / "draws.nc", report=None)
    particles = model.estimate(particles=100, report=None)
    free = partialinfo.from_function(autoregression, {"rho": 0.8}, bounds={"rho": (0, 0.99)})
    maximum = free.with_data(MODELS / "data.csv").estimate(report=None)
    mode.save(path=folder / "mode.json")
    opened = partialinfo.Estimate.open(path=folder / "mode.json")
    return {
        "mode": opened.mode,
        "table": mode.table,
        "log posterior": mode.log_posterior,
        "densities": mode.log_marginal_density,
        "kind": {"priors": mode.bayesian, "none": maximum.bayesian, "basis": mode.basis},
        "maximum": maximum.table,
        "stored": Path(folder, "draws.nc").is_file(),
        "chains": _labels(chains),
        "particles": _labels(particles),
        "comparison": partialinfo.compare(results={"a": mode, "b": folder / "mode.json"}),
        "compared in a list": len(partialinfo.compare([chains, particles])),
    }


def _labels(estimate):
    return {
        "columns": dict.fromkeys(estimate.table.columns, True),
        "densities": dict.fromkeys(estimate.log_marginal_density, True),
        "has an error": estimate.log_marginal_density_error > 0,
        "rejections": isinstance(estimate.rejections, dict),
    }


def learning(folder):
    model = partialinfo.load(export_of("learners", folder))
    settings = {
        203: {"gain": "g", "regressors": ["x", "r", "z"], "ridge": 1e-4, "ridge_adjustment": 2, "rational": ["p"]},
        603: {
            "forecasting_models": ["AR(1)", "AR(2) + r"],
            "weights": "bic",
            "bic_variables": ["x"],
            "rho": 0.9,
            "sigma_0": 0.02,
            "sigma_v": 0.002,
        },
    }
    shared = {"projection_limit": 0.999, "penalty": 5, "projection": 1, "timing": "paper", "response_dates": [1, 5]}
    tables = "beliefs weights hits expectations filtered smoothed shocks volatility"
    found = {}
    for algorithm, options in settings.items():
        learners = partialinfo.with_learning(model=model, kalman_algo=algorithm, **options, **shared)
        paths = partialinfo.learning_paths(model=learners, parameters={"g": 0.02})
        assert isinstance(paths, partialinfo.LearningPaths)
        found[algorithm] = {
            "likelihoods": [paths.log_likelihood, learners.log_likelihood({"g": 0.02})],
            "tables": {name: getattr(paths, name).tail(1) for name in tables.split()},
            "last law": [paths.drifts[-1], paths.transitions[-1], paths.impacts[-1]],
        }
    return found


def markov_chains(folder):
    money = markov.chain(names="x", values=[0.0045, 0.0145], transition=[[0.6, 0.4], [0.3, 0.7]])
    technology = markov.rouwenhorst(name="a", states=2, rho=0.9, sigma=0.01, mean=1)
    spending = markov.tauchen(name="g", states=3, rho=0.5, sigma=0.1, mean=0.2, width=2)
    solution = markov.solve(
        chain=markov.product(money, technology),
        late={"R": 1.0},
        early={"d": 0.5},
        equations={"rate": lambda lag, now, lead: now.R - 0.7 * now["a"] * (1 + now.x) / (now.d + now.x)},
        early_equations=[lambda lag, now, lead: (1 - 0.99 * now.R / (1 + lead.x)) / (1 + now.x)],
        iterations=20,
    )
    assert isinstance(solution, markov.Solution) and isinstance(solution.chain, markov.Chain)
    responses = solution.impulse_responses(
        shock="x", periods=3, before={"x": 0, "a": 1}, after=1, levels=["d"], variables=["R", "d"]
    )
    figure = markov.plot(paths={"one": responses}, file=folder / "responses.svg", title="Money")
    return {
        "chain": [spending.names, spending.values, spending.transition, spending.stationary_distribution()],
        "names": [solution.late, solution.early, solution.names],
        "early rule": solution.rule(name="d"),
        "late rule": solution.rule("R"),
        "residual": solution.residual,
        "responses": responses,
        "mean": solution.mean(),
        "covariance": solution.covariance(lag=1),
        "simulation": solution.simulate(periods=4, seed=1, before=0),
        "panels": len(figure.axes),
    }


PARTS = (solving, invertibility, other_forms, bare_matrices, estimating, learning, markov_chains)


def as_json(value):
    """Turn an answer into dictionaries, lists, texts and numbers. None stands for a missing number."""
    if isinstance(value, pd.DataFrame | pd.Series | dict):
        return {str(label): as_json(item) for label, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [as_json(item) for item in value]
    if isinstance(value, str):
        return value
    return None if pd.isna(value) else float(f"{value:.10g}")
