"""Forecasts at one set of parameters, in Dynare's fields."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from partialinfo.analysis.conditional import ConditionalForecast, Conditions
from partialinfo.analysis.forecasts import expected_levels, forecast_of_data, forecast_of_variables
from partialinfo.analysis.intervals import Normal
from partialinfo.arrays import Indices, Matrix, Vector
from partialinfo.dynare.fields.display import Fields, by_name
from partialinfo.dynare.fields.groups import by_group
from partialinfo.dynare.options.analysis import forecast_coverage
from partialinfo.dynare.options.likelihood import at_own_parameters
from partialinfo.dynare.read.source import DynareSource
from partialinfo.dynare.settings import Settings
from partialinfo.model.names import positions
from partialinfo.statespace.state_space import StateSpace
from partialinfo.workflow.at_parameters import Outset


def forecast(source: DynareSource, listed: list[str]) -> Fields:
    """Return the reply to `forecast` for the variables `listed`, from the histval of `source` if it has one."""
    description = source.description
    description.refuse_announced_paths()
    outset = at_own_parameters(source, with_data=False).starting_at(_histval(source))
    mean = expected_levels(outset.space, outset.state, source.settings.count("periods") or 5)
    return {"forecast": forecast_fields(outset.space, mean, description.chosen(listed), source.settings)}


def conditional_forecast(source: DynareSource, given: Settings) -> Fields:
    """Return `oo_.conditional_forecast` for the options and paths `given`.

    It starts after the sample if `source` has one, and otherwise from histval or the steady state.
    """
    description = source.description
    description.refuse_announced_paths()
    names = description.names("variables")
    controlled = given.names("controlled_varexo")
    conditions = Conditions(
        variables=np.array(given.numbers("variables"), dtype=np.int64) - 1,
        shocks=positions(controlled, description.names("shocks"), "shock in controlled_varexo"),
        paths=given.tree["paths"].T,
    )
    horizon = given.count("periods", 40, 1)
    coverage = given.number("conditional_forecast.conf_sig", 0.8)
    model = at_own_parameters(source, with_data="sample" in source.tree)

    @cache
    def outset(group: str | None) -> Outset:
        if "sample" in source.tree:
            return model.after_sample(group)
        return model.starting_at(_histval(source), group)

    @cache
    def found(group: str | None) -> ConditionalForecast:
        return model.conditional_forecast(outset(group), conditions, horizon)

    def beliefs(group: str | None) -> Fields:
        return _banded(names, _from(outset(group).beliefs, found(group).beliefs), coverage)

    free = model.conditional_forecast(outset(None), conditions._replace(paths=conditions.paths[:0]), horizon)
    shocks = Normal(*(values[: len(conditions.paths)] for values in found(None).shocks))
    fields = {
        "instruments": controlled,
        "cond": _banded(names, _from(outset(None).levels, found(None).variables), coverage),
        "uncond": _banded(names, _from(outset(None).levels, free.variables), coverage),
        "controlled_exo_variables": _banded(controlled, shocks, coverage),
    }
    if not model.learns:
        fields["partialinfo"] = {"beliefs": by_group(model.equilibrium, beliefs)}
    return {"forecast": fields}


def _histval(source: DynareSource) -> Vector | None:
    """Under loglinear, values of variables without a lag go into logs too, since the result shows them."""
    model = source.linear()
    levels = source.description.initial_levels(model)
    if levels is not None:
        unlagged = np.setdiff1d(np.flatnonzero(source.description.logged * levels > 0), model.states)
        levels[unlagged] = np.log(levels[unlagged])
    return levels


def _from(start: Vector, path: Normal) -> Normal:
    """Dynare's paths begin with the period before the forecast."""
    return Normal(np.vstack([start, path.mean]), np.pad(path.deviation, ((1, 0), (0, 0))))


def _banded(names: Sequence[str], path: Normal, coverage: float) -> Fields:
    return {"Mean": by_name(names, path.mean), "ci": by_name(names, np.stack(path.band(coverage)))}


def forecast_fields(space: StateSpace, mean: Matrix, chosen: Indices, settings: Settings) -> Fields:
    """Return `oo_.forecast` for the `chosen` columns of the (horizon, variables) `mean`, with the bands of `space`.

    As in Dynare, the bands reflect future shocks only, and the fields that end in _ME add measurement error.
    """
    model = space.model
    coverage = forecast_coverage(settings)
    names = [model.variables[i] for i in chosen]
    found = forecast_of_variables(space, mean, chosen, coverage)
    fields = {
        "Mean": by_name(names, found.mean),
        "HPDinf": by_name(names, found.low),
        "HPDsup": by_name(names, found.high),
    }
    if noisy := [name for name in names if name in model.errors]:
        found = forecast_of_data(space, mean, [model.errors.index(name) for name in noisy], coverage)
        fields |= {
            "Mean_ME": by_name(noisy, found.mean),
            "HPDinf_ME": by_name(noisy, found.low),
            "HPDsup_ME": by_name(noisy, found.high),
        }
    return fields
