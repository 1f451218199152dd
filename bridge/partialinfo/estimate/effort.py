"""How much work goes into the search for modes and the warm-up, given the draws that were asked for."""

from typing import NamedTuple

# The draws that a goal of effective draws is first thought to need, for each of them and each parameter.
DRAWS_PER_EFFECTIVE_DRAW = 20


class Effort(NamedTuple):
    """Evaluations of the density."""

    search: int
    warm_up: int


def effort_for(draws: int, parameters: int, effective_draws: int | None = None) -> Effort:
    """Return the effort that suits `draws` in all chains together, or a goal of `effective_draws` with that cap.

    Short runs spend up to twice as much again on preparation, and long ones a small share.
    """
    if effective_draws is not None:
        draws = min(draws, max(20_000, DRAWS_PER_EFFECTIVE_DRAW * effective_draws * parameters))
    # Rounded down to 1, 2 or 5 times a power of ten, so that runs of similar length begin with the same draws.
    power = 10 ** (len(str(draws)) - 1)
    planned = power * max(digit for digit in (0, 1, 2, 5) if digit * power <= draws)
    search = max(min(planned, 20_000 + 60 * parameters**2), planned // 10)
    warm_up = max(min(planned, 20_000 + 100 * parameters**2), planned // 10)
    return Effort(search, warm_up)
