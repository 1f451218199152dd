"""Groups of agents in a .mod file: their settings, and whose expectations Dynare's auxiliary variables hold.

Dynare replaces each EXPECTATION term and each long lead by a variable that all equations share, and gives the equation
that defines it no tag.
"""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from partialinfo.dynare.settings import Settings
from partialinfo.errors import PartialInfoError
from partialinfo.model.groups import NOBODY, Definition, Groups
from partialinfo.model.linear import LinearModel
from partialinfo.model.names import listing

_PATH = "partialinfo.groups"


def stated_groups(settings: Settings) -> dict[str, dict[str, Any]]:
    """Return `options_.partialinfo.groups` of `settings` in the form that `checked_groups` takes."""
    given = settings.raw(_PATH)
    if given is None:
        return {}
    if not (isinstance(given, dict) and all(isinstance(fields, dict) for fields in given.values())):
        raise PartialInfoError(
            f"options_.{_PATH} must have a structure for each group. Set its fields one by one, as in "
            f"options_.{_PATH}.firms.observe = {{'x', 'u'}}."
        )
    return {name: {field: _setting(settings, name, field) for field in fields} for name, fields in given.items()}


def _setting(settings: Settings, group: str, field: str) -> Any:
    path = f"{_PATH}.{group}.{field}"
    if field == "observe":
        return settings.names(path)
    if field == "knows_past":
        return settings.number(path)
    if field != "private_noise":
        return None
    entries = settings.raw(path)
    entries = [] if entries is None else entries
    if not (isinstance(entries, list) and len(entries) % 2 == 0 and all(isinstance(each, str) for each in entries)):
        raise PartialInfoError(
            f"options_.{path} must be a cell in which each signal is followed by its standard error, a number or a "
            "parameter's name, as in {'x', 2, 'u', 'su'}."
        )
    signals = entries[::2]
    for signal in {signal for signal in signals if signals.count(signal) > 1}:
        raise PartialInfoError(f"'{signal}' is listed twice in options_.{path}. List it once.")
    return dict(zip(signals, map(_number_or_name, entries[1::2]), strict=True))


def _number_or_name(entry: str) -> float | str:
    """The hooks send a number as text with its sign."""
    try:
        return float(entry) if entry[:1] in tuple("+-.0123456789") else entry
    except ValueError:
        return entry


def with_auxiliaries(
    groups: Groups, model: LinearModel, definitions: Mapping[int, int], expectations: Collection[int]
) -> Groups:
    """Return `groups`, which cover the declared equations of `model`, with owners for Dynare's own equations.

    `definitions` gives the equation of each auxiliary variable, and those in `expectations` stand for an EXPECTATION
    term. A long lead needs no owner: a forecast of a fully informed forecast is a forecast of the variable itself.
    Raises PartialInfoError if two groups share a term that one variable cannot serve.
    """
    count = len(model.variables)
    uses = np.count_nonzero(model.jacobian[:, : 3 * count].reshape(count, 3, count), axis=1) > 0
    owners = [*groups.owners, *[NOBODY] * (count - model.declared)]
    estimates = []
    reserved = []
    for variable in expectations:
        equation = definitions[variable]
        carriers = _carriers(variable, definitions, uses)
        if len(carriers) == 1 and variable not in model.states and variable not in model.forward:
            estimates.append(Definition(variable, equation))
            continue
        users = np.flatnonzero(uses[: model.declared, carriers].any(axis=1))
        if len(names := sorted({owners[user] for user in users})) > 1:
            raise PartialInfoError(
                f"{listing([model.equations[user] for user in users]).capitalize()} share an EXPECTATION term that "
                f"is lagged or nested, but belong to different groups ({listing(names)}), and Dynare keeps one "
                "variable for it. Give each group its own: in place of EXPECTATION(-1)(x), declare x_firms with "
                "[agents='firms'] x_firms = x(+1); and write x_firms(-1)."
            )
        owners[equation] = names[0] if names else NOBODY
        reserved += [Definition(carrier, equation) for carrier in carriers]
    return replace(groups, owners=tuple(owners), estimates=tuple(estimates), reserved=tuple(reserved))


def _carriers(variable: int, definitions: Mapping[int, int], uses: np.ndarray) -> list[int]:
    """`variable`, and every auxiliary variable whose definition depends on it."""
    found = [variable]
    for carrier in found:
        found += [other for other, row in definitions.items() if uses[row, carrier] and other not in found]
    return found
