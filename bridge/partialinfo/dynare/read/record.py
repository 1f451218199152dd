"""What a finished run left in Dynare's results file, with labels."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from partialinfo.dynare.read.source_files import source_digests
from partialinfo.errors import PartialInfoError
from partialinfo.model.groups import UNTAGGED, Group, PrivateNoise

Kind = Literal["dynare", "rational", "learning", "markov", "unrecorded"]
_COLUMNS = {
    "posterior_mode": "mode",
    "mle_mode": "mode",
    "posterior_std_at_mode": "standard_error",
    "mle_std_at_mode": "standard_error",
    "posterior_mean": "mean",
    "posterior_std": "sd",
    "posterior_hpdinf": "hpd_low",
    "posterior_hpdsup": "hpd_high",
}
_VERDICTS = ("A_invertible_imperfect", "E_invertible_imperfect")


class StoredInformation(NamedTuple):
    """Who saw what. `kind` is "dynare" where Dynare alone did the work."""

    kind: Kind
    agents_observe: tuple[str, ...] | None = None
    """None is everything."""
    groups: tuple[Group, ...] = ()
    """The size of their private noise is not known."""
    equals_perfect: bool | None = None
    verdicts: Mapping[str, tuple[bool | None, str]] = {}
    """Whether each kind of invertibility holds, and why."""
    missed: pd.Series | None = None
    """The share of each shock that a VAR misses."""


class StoredSimulation(NamedTuple):
    """The last stoch_simul. Responses are (periods, variables), by shock."""

    information: StoredInformation
    variables: tuple[str, ...]
    responses: dict[str, pd.DataFrame]
    beliefs: dict[str | None, dict[str, pd.DataFrame]]
    """By group, or under None for all agents."""
    is_relative: bool
    moments: pd.DataFrame | None
    shares: pd.DataFrame | None
    is_simulated: bool
    is_filtered: bool


class StoredEstimation(NamedTuple):
    """The last estimation."""

    information: StoredInformation
    table: pd.DataFrame
    variables: tuple[str, ...]
    """Those listed after the command."""
    periods: int
    """The length of its responses."""


class RunRecord(NamedTuple):
    """One results file."""

    long_names: dict[str, str]
    simulation: StoredSimulation | None
    estimation: StoredEstimation | None
    warnings: tuple[str, ...]


def read_record(path: Path) -> RunRecord:
    """Return what the results file at `path` holds of the last stoch_simul and the last estimation."""
    from scipy.io import loadmat

    try:
        stored = loadmat(path, simplify_cells=True, variable_names=["oo_", "M_", "options_"])
        return _record(stored["oo_"], stored["M_"], stored["options_"], path)
    except PartialInfoError:
        raise
    except Exception:  # the reader fails in many ways on a damaged file
        raise PartialInfoError(f"{path} is damaged, or is not Dynare's results file. Run the model again.") from None


def saved_since(model: Path, results: Path) -> list[str]:
    """Return a warning for the .mod file `model`, and for each file that it includes, if it is newer than `results`."""
    files = [model.parent / name for name in source_digests(model, model.parent)]
    return [
        f"{file.name} has been saved since this run, and may have changed. If so, run it again."
        for file in files
        if file.stat().st_mtime > results.stat().st_mtime
    ]


def _texts(cell: Any) -> tuple[str, ...]:
    return () if cell is None else tuple(each if isinstance(each, str) else "" for each in np.ravel(cell).tolist())


def _part(structure: Any, *path: str) -> Any:
    """An empty structure is read as None or as an empty array."""
    for name in path:
        structure = structure.get(name) if isinstance(structure, dict) else None
    return structure


def _record(oo: dict[str, Any], model: dict[str, Any], options: dict[str, Any], path: Path) -> RunRecord:
    state = options.get("partialinfo_state")
    if state is None and (options.get("partial_information") or np.any(options.get("usePartInfo", 0))):
        raise PartialInfoError(
            f"The run in {path} asks for partial information, but partialinfo solved nothing in it. "
            "Run its stoch_simul or estimation with `partialinfo run`."
        )
    long_names = {
        name: text
        for kind in ("endo_names", "exo_names", "param_names")
        for name, text in zip(_texts(model.get(kind)), _texts(model.get(f"{kind}_long")), strict=False)
        if text not in ("", name)
    }
    simulation = None
    if _part(oo, "gui", "ran_stoch_simul") or _texts(oo.get("var_list")):
        ours = _part(state, "solved")
        simulation = _simulation(oo, model, options, _information(oo, model, options) if ours else None)
    estimation = None
    if any(field in oo for field in _COLUMNS):
        information = StoredInformation("dynare")
        if _part(state, "estimated"):  # A later stoch_simul replaces what the estimation stored.
            information = StoredInformation("unrecorded") if simulation else _information(oo, model, options)
        estimation = StoredEstimation(information, _table(oo), _texts(options.get("varlist")), int(options["irf"]))
    return RunRecord(long_names, simulation, estimation, _texts(_part(oo, "partialinfo", "warnings")))


def _information(oo: dict[str, Any], model: dict[str, Any], options: dict[str, Any]) -> StoredInformation:
    ours = oo["partialinfo"]
    if "markov" in ours:
        return StoredInformation("markov")
    if options["kalman_algo"] > 100:
        return StoredInformation("learning")
    if "equals_perfect_information" not in ours:
        return StoredInformation("unrecorded")
    equals = bool(ours["equals_perfect_information"])
    everything = set(_texts(model["endo_names"]))
    groups = []
    for name, group in (ours.get("groups") or {}).items():
        stated = _part(options, "partialinfo", "groups", name) or {}
        observe = _texts(group["observe"])
        sees_all = everything <= set(observe) and (name == UNTAGGED or _texts(stated.get("observe")) == ("all",))
        noise = tuple(PrivateNoise(each, np.nan) for each in _texts(stated.get("private_noise")) if each in observe)
        groups.append(Group(name, None if sees_all else observe, noise, bool(stated.get("knows_past"))))
    observed = _texts(ours.get("agents_observe"))
    verdicts = {
        name: (None if np.isnan(ours[name]) else bool(ours[name]), ours["reasons"][name])
        for name in _VERDICTS
        if name in ours
    }
    missed = pd.Series(np.ravel(ours["diagonals"]["F_imperfect"]), _texts(ours["shock_names"])) if verdicts else None
    is_perfect = equals and everything <= set(observed) and not np.any(model.get("H", 0))
    if _texts(_part(options, "partialinfo", "agents_observe")) == ("all",):
        is_perfect = equals
    return StoredInformation("rational", None if is_perfect else observed, tuple(groups), equals, verdicts, missed)


def _simulation(
    oo: dict[str, Any], model: dict[str, Any], options: dict[str, Any], information: StoredInformation | None
) -> StoredSimulation:
    """`information` is None where Dynare alone did the work."""
    ours = oo["partialinfo"] if information else {}
    variables = _texts(oo.get("var_list")) or _texts(model["endo_names"])[: int(model["orig_endo_nbr"])]
    shocks = _texts(model["exo_names"])
    errors = tuple(f"{name}_error" for name in _texts(options.get("varobs")))
    # Responses add up over commands, so those that the last one did not compute are left out.
    chosen = _texts(options.get("irf_shocks"))
    is_markov = information is not None and information.kind == "markov"
    variances = np.diag(np.atleast_2d(model["Sigma_e"]))
    drawn = [name for name, variance in zip(shocks, variances, strict=True) if variance > 0 or is_markov]
    drawn = [name for name in (*drawn, *errors) if options["irf"] > 0 and (name in chosen or not chosen)]

    def responses(*structures: Any) -> dict[str, pd.DataFrame]:
        fields = {name: path for each in structures if isinstance(each, dict) for name, path in each.items()}
        found = {
            shock: {name: np.ravel(fields[f"{name}_{shock}"]) for name in variables if f"{name}_{shock}" in fields}
            for shock in drawn
        }
        periods = pd.RangeIndex(1, int(options["irf"]) + 1, name="period")
        return {shock: pd.DataFrame(paths, periods) for shock, paths in found.items() if paths}

    believed = ours.get("belief_irfs")
    beliefs: dict[str | None, dict[str, pd.DataFrame]] = {None: responses(believed)}
    if information and information.groups:
        beliefs = {group.name: responses(_part(believed, group.name)) for group in information.groups}
    count = len(variables)
    moments = None
    if np.size(oo.get("mean", [])) == count and np.size(oo.get("var", [])) == count**2:
        deviations = np.sqrt(np.abs(np.diag(np.reshape(oo["var"], (count, count)))))
        moments = pd.DataFrame({"mean": np.ravel(oo["mean"]), "sd": deviations}, variables)
    shares = None
    if np.size(oo.get("variance_decomposition", [])) == count * len(shocks):
        shares = pd.DataFrame(np.reshape(oo["variance_decomposition"], (count, -1)) / 100, variables, shocks)
        if np.size(of_errors := ours.get("variance_decomposition_errors", [])):
            shares["measurement errors"] = np.reshape(of_errors, (count, -1)).sum(axis=1) / 100
    filters = (options["hp_filter"], options["one_sided_hp_filter"], _part(options, "bandpass", "indicator"))
    return StoredSimulation(
        information or StoredInformation("dynare"),
        variables,
        responses(oo.get("irfs"), ours.get("error_irfs")),
        beliefs,
        bool(options["relative_irf"]),
        moments,
        shares,
        options["periods"] > 0,
        any(filters),
    )


def _table(oo: dict[str, Any]) -> pd.DataFrame:
    columns: dict[str, dict[str, float]] = {}
    for field, column in _COLUMNS.items():
        for kind, values in (oo.get(field) or {}).items():
            prefix = "corr " if kind.endswith("corr") else ""
            columns.setdefault(column, {}).update({prefix + name: float(value) for name, value in values.items()})
    return pd.DataFrame(columns)
