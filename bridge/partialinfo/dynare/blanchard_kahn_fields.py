"""The generalised Blanchard-Kahn form and the ACES export, for `oo_.partialinfo`."""

from typing import Any

from partialinfo.dynare.description import Description
from partialinfo.errors import PartialInfoError
from partialinfo.solve.imperfect import Responses


def blanchard_kahn_fields(description: Description, parts: Responses) -> dict[str, Any]:
    """Called by every stoch_simul."""
    for name in ("partialinfo.blanchard_kahn_form", "partialinfo.instruments", "partialinfo.aces_file"):
        if description.settings.flag(name):
            raise PartialInfoError(f"options_.{name} is not available. Remove it.")
    return {}
