"""The ACES export of a model that may have no solution until its instruments get a rule."""

import os
import warnings
from collections.abc import Sequence
from pathlib import Path

from partialinfo.api.model import Model, Parameters
from partialinfo.errors import PartialInfoWarning
from partialinfo.solve.aces import aces_form, write_aces


def export_aces(
    model: Model,
    path: str | os.PathLike[str],
    *,
    instruments: Sequence[str] | None = None,
    parameters: Parameters | None = None,
) -> list[Path]:
    """As `Solution.export_aces`, but without solving. `instruments` are by default those of the .mod file."""
    named = model._settings.names("partialinfo.instruments") if instruments is None else instruments
    form = aces_form(model._linear(parameters), named)
    for caveat in form["caveats"]:
        warnings.warn(caveat, PartialInfoWarning, stacklevel=2)
    return write_aces(path, form)
