"""The numbers in `kalman_algo` by which Slobodyan and Wouters (2012) select a way of learning."""

from typing import NamedTuple

from partialinfo.dynare.settings import Settings
from partialinfo.errors import PartialInfoError

FROM_FILE, FROM_MODE, FROM_DRAW = range(1, 4)
CONSTANT_GAIN = (101, 102, 103, 201, 202, 203)
KALMAN = (502, 503, 602, 603)
ALGORITHMS = CONSTANT_GAIN + KALMAN


class Algorithm(NamedTuple):
    """What one such number says."""

    number: int
    kalman: bool
    constant: bool
    beliefs: int
    """FROM_FILE, FROM_MODE or FROM_DRAW."""


def algorithm_of(settings: Settings) -> Algorithm:
    """Return the algorithm that `settings` select, or refuse a number that is none."""
    number = settings.number("kalman_algo")
    if number not in ALGORITHMS:
        raise PartialInfoError(
            f"kalman_algo={number:g} is not a learning algorithm. Use one of {', '.join(map(str, ALGORITHMS))}."
        )
    return Algorithm(int(number), number in KALMAN, number // 100 in (2, 6), int(number % 10))
