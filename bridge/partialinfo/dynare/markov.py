"""Limited information on a Markov chain, from a .mod file to `oo_`."""

from typing import Any

from partialinfo.errors import PartialInfoError


def solve_markov(request: dict[str, Any]) -> dict[str, Any]:
    raise PartialInfoError("Models on a Markov chain are not available.")
