"""An estimate's parameters as sheets: priors, posteriors and traces."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from partialinfo.analysis.marginals import kernel_density
from partialinfo.api.sheets import as_list, titles_of
from partialinfo.arrays import Vector
from partialinfo.errors import PartialInfoError
from partialinfo.linalg.compiling import plain
from partialinfo.model.names import positions
from partialinfo.model.priors import Prior, log_prior, prior_table
from partialinfo.plots.marginals import Marginal, Marginals, PriorShape, marginals_sheet
from partialinfo.plots.paths import Curve, paths_sheet
from partialinfo.plots.sheet import COLOURS, Pen, Sheet

if TYPE_CHECKING:
    from partialinfo.api.estimates import Estimate

MOST_TRACED_DRAWS = 500
_LEAST_SHARE = 0.01
_PRIOR_SHOWN = (0.01, 0.99)


def parameter_titles(estimates: Sequence["Estimate"], names: Sequence[str]) -> dict[Any, str]:
    """Return the text for each of the `names` of parameters, from the first of `estimates` that has a long one."""
    long_names: dict[str, str] = {}
    for estimate in estimates:
        long_names = estimate.summary().attrs.get("long_names", {}) | long_names
    return titles_of(names, long_names)


def weighty_modes(estimate: "Estimate") -> pd.DataFrame:
    """Return the rows of the `modes` of `estimate` that hold at least 1% of the posterior."""
    modes = estimate.modes
    return modes[modes.iloc[:, 1] >= _LEAST_SHARE] if len(modes) else modes


def posteriors(
    estimates: Mapping[str, "Estimate"], parameters: Sequence[str] | None, always_label: bool = False
) -> Sheet:
    """Overlay the priors and posteriors of the labelled `estimates`, for `parameters` or else for all.

    With `always_label`, the legend names the estimate even if there is only one.
    """
    is_alone = len(estimates) == 1 and not always_label
    known = list(dict.fromkeys(name for each in estimates.values() for name in each.table.index))
    names = known if parameters is None else as_list(parameters)
    positions(names, known, "estimated parameter")
    runs = []
    notes = []
    for label, estimate in estimates.items():
        own = [name for name in names if name in estimate.table.index]
        by_name = _marginals(estimate, own)
        curve = "Posterior" if is_alone else label
        if not estimate.has_draws:
            curve = "Normal approximation at the mode" if is_alone else f"{label}: normal approximation"
        runs.append(Marginals(by_name, curve))
        whose = "" if is_alone else f" for {label}"
        if any(each.posterior is None for each in by_name.values()):
            cause = "the draws never moved" if estimate.has_draws else "there is no standard error"
            notes.append(f"No curve is drawn{whose} where {cause}.")
        if estimate.doubts and estimate.has_draws:
            notes.append(f"The draws{whose} are in doubt: see the estimate's warnings.")
    title = "Priors and posteriors" if any(each.bayesian for each in estimates.values()) else "Estimates"
    return marginals_sheet(runs, parameter_titles(list(estimates.values()), names), title=title, note=" ".join(notes))


def traces(estimate: "Estimate", parameters: Sequence[str] | None) -> Sheet:
    """Draw each chain of `estimate` after its burn-in, for `parameters` or else for the log posterior and all."""
    if estimate.sampler == "smc":
        raise PartialInfoError("Particles have no order, so they have no trace. Draw them with `posteriors`.")
    table = estimate.traces()
    known = ["log_posterior", *estimate.table.index]
    names = known if parameters is None else as_list(parameters)
    positions(names, known, "estimated parameter")
    chains = table.index.unique("chain")
    step = math.ceil((len(table) // len(chains) - estimate.burn_in) / MOST_TRACED_DRAWS)
    curves = []
    for number, chain in enumerate(chains):
        pen = Pen(COLOURS[number % len(COLOURS)], width=0.6, opacity=0.75)
        label = f"Chain {chain}" if len(chains) <= len(COLOURS) else ""
        curves.append(Curve(label, table.loc[chain].iloc[estimate.burn_in :: step], pen))
    titles = parameter_titles([estimate], names)
    if "log_posterior" in titles:
        titles["log_posterior"] = "Log posterior"
    note = f"The first {estimate.burn_in:,} draws are burn-in, and are left out." if estimate.burn_in else ""
    if step > 1:
        note += f" One draw in {step:,} is shown."
    return paths_sheet(curves, titles, title="Traces of the chains", x_label="Draw", note=note.strip())


def _marginals(estimate: "Estimate", names: Sequence[str]) -> dict[str, Marginal]:
    priors = estimate.model.priors if estimate.has_model else {}
    draws = estimate.draws if estimate.has_draws else None
    ends = dict.fromkeys(names, (-np.inf, np.inf))
    if estimate.has_model:
        estimated = estimate.model._problem.source.estimated
        ends = dict(zip(estimated.names, zip(*estimated.support(), strict=True), strict=True))
    others = _other_modes(estimate)
    found = {}
    for name in names:
        mode = float(estimate.mode[name])
        if draws is None:
            density = _normal_density(mode, estimate.table["standard_error"][name], *ends[name])
        else:
            density = _density_of(draws[name].to_numpy(), *ends[name])
        prior = _prior_shape(priors[name]) if name in priors else None
        found[name] = Marginal(density, prior, mode, others[name].tolist() if len(others) else ())
    return found


def _other_modes(estimate: "Estimate") -> pd.DataFrame:
    """The weighty modes, without the one that is nearest to the reported one."""
    if len(estimate.modes) < 2:
        return pd.DataFrame()
    values = estimate.modes.iloc[:, 3:]
    distances = ((values - estimate.mode) / estimate.table["sd"]).abs().max(axis=1)
    return values.loc[weighty_modes(estimate).index].drop(index=distances.fillna(np.inf).idxmin(), errors="ignore")


def _density_of(draws: Vector, low: float, high: float) -> pd.Series | None:
    """What the kernel spreads beyond `low` or `high` is reflected back, as no draw can lie there."""
    if not np.ptp(draws):
        return None
    centre = draws.mean()
    spread = draws.std()
    points, heights = kernel_density((draws - centre) / spread).T
    points = centre + spread * points
    inside = np.linspace(max(low, points[0]), min(high, points[-1]), len(points))
    images = [inside, *(2 * end - inside for end in (low, high) if np.isfinite(end))]
    return pd.Series(sum(np.interp(image, points, heights, 0, 0) for image in images) / spread, inside)


def _normal_density(mode: float, error: float, low: float, high: float) -> pd.Series | None:
    if not 0 < error < np.inf:
        return None
    points = np.linspace(max(low, mode - 4 * error), min(high, mode + 4 * error), 200)
    return pd.Series(np.exp(-0.5 * ((points - mode) / error) ** 2) / (error * math.sqrt(2 * math.pi)), points)


def _prior_shape(prior: Prior) -> PriorShape:
    table = prior_table([prior], np.array([-np.inf]), np.array([np.inf]))

    def density(points: Vector) -> Vector:
        with np.errstate(all="ignore"):
            return np.exp([plain(log_prior)(table, point) for point in points[:, None]])

    low, high = prior.quantile(np.array(_PRIOR_SHOWN))
    return PriorShape(density, low, high)
