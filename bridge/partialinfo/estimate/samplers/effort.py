"""How much work goes into the search for modes and the warm-up, given the draws that were asked for."""

from typing import NamedTuple

from partialinfo.estimate.density import Density, has_exact_gradient
from partialinfo.estimate.samplers.metropolis_setup import NUTS, MetropolisSettings

# The draws that a goal of effective draws is first thought to need, for each of them and each parameter.
DRAWS_PER_EFFECTIVE_DRAW = 20
# One draw of the No-U-Turn sampler stands for this many of the others.
DRAWS_PER_PATH = 20

# An exact gradient takes some seconds to compile, which pays only from these sizes on.
PARAMETERS_FOR_GRADIENT = 5
DRAWS_FOR_GRADIENT = 10_000


class Effort(NamedTuple):
    """Evaluations of the density in the search, draws in the warm-up, and whether its exact gradient is used."""

    search: int
    warm_up: int
    uses_gradient: bool


def effort_for(settings: MetropolisSettings, density: Density) -> Effort:
    """Return the effort that suits the draws in `settings`, from `density`.

    Short runs spend a few times as much on preparation as on their draws, and long ones a small share.
    """
    size = len(density.names)
    draws = settings.draws * settings.chains * (DRAWS_PER_PATH if settings.method == NUTS else 1)
    if settings.effective_draws is not None:
        draws = min(draws, max(20_000, DRAWS_PER_EFFECTIVE_DRAW * settings.effective_draws * size))
    # Rounded down to 1, 2 or 5 times a power of ten, so that runs of similar length begin with the same draws.
    power = 10 ** (len(str(draws)) - 1)
    planned = power * max(digit for digit in (0, 1, 2, 5) if digit * power <= draws)
    uses_gradient = size >= PARAMETERS_FOR_GRADIENT and planned >= DRAWS_FOR_GRADIENT and has_exact_gradient(density)
    search = _share_of(planned, 20_000 + 60 * size**2)
    warm_up = _share_of(planned, 20_000 + 100 * size**2)
    if uses_gradient:
        least = min(planned, 20_000)
        return Effort(max(search // 2, least), max(warm_up // 3, least), True)
    return Effort(search, warm_up, False)


def _share_of(planned: int, usual: int) -> int:
    """As much as is `planned`, up to the `usual` effort; for very long runs a tenth, up to three times that."""
    return max(min(planned, usual), min(planned // 10, 3 * usual))
