"""Bayes factors between estimated models, by the best marginal density that all of them have."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from partialinfo.errors import PartialInfoError
from partialinfo.estimate.evidence.bridge import Evidence
from partialinfo.estimate.messages import warn
from partialinfo.estimate.summary import far_from_bridge

METHODS = {
    "bridge": "bridge sampling",
    "smc": "sequential Monte Carlo",
    "harmonic_mean": "modified harmonic mean",
    "laplace": "Laplace approximation",
}
# The first group that covers every model is used, and within it the first method that each model has.
_PREFERENCES = (("bridge", "smc"), ("smc", "harmonic_mean"), ("laplace",), tuple(METHODS))


class Contender(NamedTuple):
    """One model's log marginal densities by their key in `METHODS`, and the warnings about its draws."""

    densities: Mapping[str, Evidence]
    doubts: tuple[str, ...] = ()


class Standing(NamedTuple):
    """One model against the best. Errors are standard errors, and are NaN where a method has none."""

    log_marginal_density: float
    method: str
    log_bayes_factor: float
    bayes_factor: float
    probability: float
    """If all models were equally likely before the data."""
    standard_error: float
    """Of the log marginal density."""
    log_bayes_factor_error: float
    bayes_factor_error: float


def standings(contenders: Mapping[str, Contender]) -> dict[str, Standing]:
    """Rank the `contenders`, the best first, and repeat the warnings about their draws.

    Raises PartialInfoError if one has no valid density.
    """
    methods = _shared_methods(contenders)
    for name, contender in contenders.items():
        method = methods[name]
        bridge = contender.densities.get("bridge", Evidence())
        gap = far_from_bridge(METHODS[method], contender.densities[method].log_density, bridge)
        for doubt in (*contender.doubts, *filter(None, [gap])):
            warn(f"{name}: {doubt}")
    chosen = {name: contenders[name].densities[method] for name, method in methods.items()}
    order = sorted(chosen, key=lambda name: -chosen[name].log_density)
    best = chosen[order[0]]
    total = sum(math.exp(each.log_density - best.log_density) for each in chosen.values())
    ranked = {}
    for name in order:
        own = chosen[name]
        difference = own.log_density - best.log_density
        factor = math.exp(difference)
        error = 0.0 if name == order[0] else math.hypot(own.error, best.error)
        ranked[name] = Standing(
            own.log_density, methods[name], difference, factor, factor / total, own.error, error, factor * error
        )
    return ranked


def _shared_methods(contenders: Mapping[str, Contender]) -> dict[str, str]:
    for preference in _PREFERENCES:
        valid = {
            name: [method for method in preference if math.isfinite(each.densities.get(method, Evidence()).log_density)]
            for name, each in contenders.items()
        }
        if all(valid.values()):
            return {name: methods[0] for name, methods in valid.items()}
    raise PartialInfoError(
        f"There is no valid marginal density for {', '.join(name for name in valid if not valid[name])}. "
        "Estimate all the models with priors or none, and run chains if the Hessian was not positive definite."
    )


def with_error(value: float, error: float) -> str:
    """Return `value` with its standard `error` in brackets, both to the digits that the error leaves meaningful."""
    if not 0 < error < math.inf:
        return f"{value:.2f}"
    decimals = max(0, -math.floor(math.log10(error / 3)))  # Two digits of an error that starts with 1 or 2.
    return f"{value:.{decimals}f} ({error:.{decimals}f})"


def factor_with_error(factor: float, log_error: float) -> str:
    """Return a Bayes `factor` as `with_error` does, given `log_error`, the standard error of its log."""
    if not (0 < log_error < math.inf and 0 < factor < math.inf):
        return f"{factor:.2g}"
    if 1e-3 <= factor < 1e4:
        return with_error(factor, factor * log_error)
    exponent = math.floor(math.log10(factor))
    mantissa = float(f"{factor:e}".partition("e")[0])
    return with_error(mantissa, mantissa * log_error).replace(" (", f"e{exponent} (").replace(")", f"e{exponent})")


def standing_lines(ranked: Mapping[str, Standing]) -> list[str]:
    """Return `ranked` as the lines of a table, with each figure's standard error in brackets."""
    rows = [["", *Standing._fields[:5]]]
    for name, each in ranked.items():
        rows.append(
            [
                name,
                with_error(each.log_marginal_density, each.standard_error),
                each.method,
                with_error(each.log_bayes_factor, each.log_bayes_factor_error),
                factor_with_error(each.bayes_factor, each.log_bayes_factor_error),
                f"{each.probability:.2f}",
            ]
        )
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]) for name, *cells in rows]
    if any(each.method == "laplace" for each in ranked.values()):
        return [*lines, "A Laplace approximation covers one mode, and its error is unknown."]
    return [*lines, "Standard errors are in brackets."]
