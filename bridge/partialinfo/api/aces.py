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
    """Write ACES Form 2 of `model` at `parameters` to `path` without solving it, and return the files written.

    The files are named as in `Solution.export_aces`. `instruments` are by default those of the .mod file.
    """
    if instruments is None:
        source = model._problem.source
        instruments = source.description.instruments if isinstance(source, DynareSource) else []
    form = aces_form(model._linear(parameters), instruments)
    for caveat in form["caveats"]:
        warnings.warn(caveat, PartialInfoWarning, stacklevel=2)
    return write_aces(path, form)
