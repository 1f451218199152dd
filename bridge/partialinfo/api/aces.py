"""The ACES export of a model that may have no solution until its instruments get a rule."""

import os
import warnings
from collections.abc import Sequence
from pathlib import Path

from partialinfo.api.density import Parameters
from partialinfo.api.model import Model
from partialinfo.dynare.read.source import DynareSource
from partialinfo.errors import PartialInfoWarning
from partialinfo.solve.aces import aces_form, write_aces


def export_aces(
    model: Model,
    path: str | os.PathLike[str],
    *,
    instruments: Sequence[str] | None = None,
    parameters: Parameters | None = None,
) -> list[Path]:
    """Write ACES Form 2 of a model without solving it, and return the files written.

    Args:
        model: A model without groups.
        path: As in `Solution.export_aces`.
        instruments: The shocks that are the policy's instruments. By default, those of the .mod file.
        parameters: Values by name, in place of the model's own.

    Example:
        >>> files = partialinfo.export_aces(model, "policy.h5", instruments=["e_policy"])
    """
    if instruments is None:
        source = model._problem.source
        instruments = source.description.instruments if isinstance(source, DynareSource) else []
    form = aces_form(model._linear(parameters), instruments)
    for caveat in form["caveats"]:
        warnings.warn(caveat, PartialInfoWarning, stacklevel=2)
    return write_aces(path, form)
