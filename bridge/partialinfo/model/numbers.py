"""Checking the numbers that users give."""

from typing import Any

import numpy as np

from partialinfo.arrays import Array
from partialinfo.errors import PartialInfoError


def real_array(values: Any, what: str) -> Array:
    """A copy that cannot be changed afterwards."""
    try:
        array = np.array(np.nan if np.iscomplexobj(values) else values, dtype=float)
    except (TypeError, ValueError):
        array = np.array(np.nan)
    if not np.isfinite(array).all():
        raise PartialInfoError(f"The {what} must be finite and real. Look for NaN, text or rows of unequal length.")
    array.flags.writeable = False
    return array


def real_number(value: Any, what: str) -> float:
    array = real_array(value, what)
    if array.size != 1:
        raise PartialInfoError(f"The {what} holds {array.size} numbers. Give it one.")
    return array.item()


def whole_number(value: Any, what: str, least: int, most: int) -> int:
    number = real_number(value, what)
    if not (number.is_integer() and least <= number <= most):
        raise PartialInfoError(f"The {what} is {number:g}. Give a whole number from {least} to {most}.")
    return int(number)
