"""Forecasts at one set of parameters, in Dynare's fields."""

from partialinfo.analysis.forecasts import expected_levels, forecast_of_data, forecast_of_variables
from partialinfo.arrays import Indices, Matrix
from partialinfo.dynare.fields.display import Fields, by_name
from partialinfo.dynare.fields.simulation import solve_described
from partialinfo.dynare.options.analysis import forecast_coverage
from partialinfo.dynare.read.description import Description
from partialinfo.dynare.settings import Settings
from partialinfo.statespace.state_space import StateSpace


def forecast(description: Description, listed: list[str]) -> Fields:
    """Return the reply to `forecast` for the variables `listed`, from the histval of `description` if it has one."""
    description.refuse_announced_paths()
    equilibrium = solve_described(description)
    start = equilibrium.starting_state(description.initial_levels(equilibrium.model))
    mean = expected_levels(equilibrium.space, start, description.settings.count("periods") or 5)
    return {"forecast": forecast_fields(equilibrium.space, mean, description.chosen(listed), description.settings)}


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
