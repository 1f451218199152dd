"""Reading `options_.partialinfo.markov`, and refusing what would otherwise be ignored."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from partialinfo import markov
from partialinfo.dynare.options.table import OUR_OPTIONS
from partialinfo.dynare.read.markov_model import ROOT
from partialinfo.dynare.settings import Settings
from partialinfo.errors import PartialInfoError
from partialinfo.model.names import listing, positions, suggestion
from partialinfo.model.numbers import whole_number

_FIELDS = ("chains", "early", "levels", "iterations")


class _Method(NamedTuple):
    build: Callable[..., markov.Chain]
    needed: tuple[str, ...]
    optional: tuple[str, ...]


_METHODS = {
    "given": _Method(markov.chain, ("values", "transition"), ("variables",)),
    "rouwenhorst": _Method(markov.rouwenhorst, ("states", "rho", "sigma"), ("mean",)),
    "tauchen": _Method(markov.tauchen, ("states", "rho", "sigma"), ("mean", "width")),
}

_OFF_THE_MODEL_LINE = "It only changes Dynare's speed: take it off the model line."
_OTHER_MODEL = "It selects another model of information. Keep one of the two."
_REFUSED = {
    "loglinear": "The solution is exact. Responses are already in logs, and moments are in levels.",
    "relative_irf": "Responses are already divided by the impulse.",
    "conditional_variance_decomposition": "The variances of a nonlinear model do not add up over shocks.",
    "SpectralDensity.trigger": "Compute the spectral density from the autocorrelations that `ar` gives.",
    "ramsey_policy": "Write the policy as an equation.",
    "discretionary_policy": "Write the policy as an equation.",
    **dict.fromkeys(("block", "bytecode", "use_dll"), _OFF_THE_MODEL_LINE),
    **dict.fromkeys(
        ("partial_information", "usePartInfo", "learning", "varexobs", "agents_tag", "ACES_solver"), _OTHER_MODEL
    ),
}
_FILTERS = {
    "hp_filter": "hp_filter",
    "one_sided_hp_filter": "one_sided_hp_filter",
    "bandpass.indicator": "bandpass_filter",
}
_SPELLING = {
    "SpectralDensity.trigger": "spectral_density",
    "ramsey_policy": "ramsey_model",
    "agents_tag": "[agents=...]",
    **_FILTERS,
}


class ChainOptions(NamedTuple):
    """The product of the user's chains, with states counted from 0."""

    chain: markov.Chain
    before: dict[str, int]
    after: dict[str, int]


def check_options(settings: Settings) -> None:
    """Refuse, by name, the options in `settings` that mean nothing on a Markov chain."""
    refused = dict(_REFUSED)
    if not (settings.count("periods") or settings.flag("nomoments")):
        refused |= dict.fromkeys(_FILTERS, "It works on simulated moments: add the option periods.")
    if settings.count("simul_replic", 1) > 1:
        refused["simul_replic"] = "Simulate one long sample with the option periods."
    if settings.number("kalman_algo") > 100:
        refused["kalman_algo"] = _OTHER_MODEL
    ours = _structure(settings, "partialinfo", OUR_OPTIONS)
    refused |= {f"partialinfo.{name}": "Remove it." for name in ours if name not in ("markov", "workers", "scheduler")}
    for path, remedy in refused.items():
        if settings.flag(path):
            raise PartialInfoError(
                f"The option {_SPELLING.get(path, path)} is not supported on a Markov chain. {remedy}"
            )
    _structure(settings, ROOT, _FIELDS)


def read_chains(settings: Settings, shocks: Sequence[str]) -> ChainOptions:
    """Return the product of the chains in `settings`, in the order of the `shocks`, each of which needs one."""
    parts = []
    before: dict[str, int] = {}
    after: dict[str, int] = {}
    for label in _structure(settings, f"{ROOT}.chains"):
        path = f"{ROOT}.chains.{label}"
        part = _read_chain(settings, path, label)
        parts.append(part)
        positions(part.names, shocks, f"varexo in options_.{path}:")
        for field, states in (("before", before), ("after", after)):
            if (state := settings.raw(f"{path}.{field}")) is not None:
                number = whole_number(state, f"state in options_.{path}.{field}", 1, len(part))
                states |= dict.fromkeys(part.names, number - 1)
    missing = [name for name in shocks if not any(name in part.names for part in parts)]
    if missing or not parts:
        raise PartialInfoError(
            f"No Markov chain is given for {listing(missing) or 'the model'}. A model with [early] equations or "
            f"options_.{ROOT} needs one for each varexo: set options_.{ROOT}.chains.NAME.values and .transition."
        )
    return ChainOptions(markov.product(*sorted(parts, key=lambda part: shocks.index(part.names[0]))), before, after)


def _read_chain(settings: Settings, path: str, label: str) -> markov.Chain:
    method = settings.text(f"{path}.method", "given")
    positions([method], list(_METHODS), f"method in options_.{path}:")
    build, needed, optional = _METHODS[method]
    if "method" not in (fields := _structure(settings, path)) and fields.keys() & {"states", "rho", "sigma"}:
        raise PartialInfoError(f"Set options_.{path}.method to 'rouwenhorst' or 'tauchen'.")
    _structure(settings, path, ("method", "before", "after", *needed, *optional))
    if missing := [field for field in needed if field not in fields]:
        raise PartialInfoError(f"The chain options_.{path} lacks {listing(missing)}. Set {listing(needed)}.")
    arguments = {field: fields[field] for field in (*needed, *optional) if field in fields and field != "variables"}
    return build(settings.names(f"{path}.variables") or label, **arguments)


def _structure(settings: Settings, path: str, known: Iterable[str] | None = None) -> dict[str, Any]:
    fields = {} if settings.raw(path) is None else settings.raw(path)
    if not isinstance(fields, dict):
        raise PartialInfoError(f"options_.{path} must be a single structure. Set its fields one by one.")
    for name in fields:
        if known is not None and name not in known:
            raise PartialInfoError(f"Unknown option options_.{path}.{name}. {suggestion(name, known)}")
    return fields
