"""The generalised Blanchard-Kahn form and the ACES export, for `oo_.partialinfo`."""

from typing import Any

from partialinfo.dynare.read.description import Description
from partialinfo.solve.aces import aces_form, write_aces
from partialinfo.solve.blanchard_kahn import blanchard_kahn
from partialinfo.solve.imperfect import Responses


def blanchard_kahn_fields(description: Description, parts: Responses) -> dict[str, Any]:
    if not description.settings.flag("partialinfo.blanchard_kahn_form"):
        return {}
    return {"blanchard_kahn": vars(blanchard_kahn(parts.model, parts.radius))}


def aces_fields(description: Description) -> dict[str, Any]:
    """Write the ACES file if the options ask for it. This needs no solution."""
    settings = description.settings
    instruments, path = settings.names("partialinfo.instruments"), settings.text("partialinfo.aces_file")
    if not (instruments or path):
        return {}
    form = aces_form(description.model(), instruments)
    if path:
        print(f"ACES Form 2 is in {' and '.join(map(str, write_aces(path, form)))}.")
    return {"aces": form}
