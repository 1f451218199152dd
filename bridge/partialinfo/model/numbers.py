"""Checking the numbers that users give, and recognising numbers again."""

import hashlib
from typing import Any

import numpy as np

from partialinfo.arrays import Array
from partialinfo.errors import PartialInfoError


def real_array(values: Any, what: str) -> Array:
    """Return a read-only copy of `values`. Raises PartialInfoError, naming `what`, unless all are finite and real."""
    try:
        array = np.array(np.nan if np.iscomplexobj(values) else values, dtype=float)
    except (TypeError, ValueError):
        array = np.array(np.nan)
    if not np.isfinite(array).all():
        raise PartialInfoError(f"The {what} must be finite and real. Look for NaN, text or rows of unequal length.")
    array.flags.writeable = False
    return array


def real_number(value: Any, what: str) -> float:
    """Return `value` as a float. Raises PartialInfoError, naming `what`, unless it is one finite real number."""
    array = real_array(value, what)
    if array.size != 1:
        raise PartialInfoError(f"The {what} holds {array.size} numbers. Give it one.")
    return array.item()


def whole_number(value: Any, what: str, least: int, most: int) -> int:
    """Return `value` as an int. Raises PartialInfoError, naming `what`, unless it is one from `least` to `most`."""
    number = real_number(value, what)
    if not (number.is_integer() and least <= number <= most):
        raise PartialInfoError(f"The {what} is {number:g}. Give a whole number from {least} to {most}.")
    return int(number)


def rounded_digest(values: Array, digits: int = 7) -> str:
    """Return a hash of computed `values` that does not depend on the processor's rounding errors.

    It sees the shape, the entries that are not finite, and the others down to about 10^-`digits` of the largest.
    """
    values = np.asarray(values, dtype=float)
    largest = np.abs(values[np.isfinite(values)]).max(initial=0.0)
    # The nearest power of ten changes at 3.16..., where no round number lies.
    exponent = round(float(np.log10(largest))) if largest > 1e-290 else 0
    steps = np.rint(values / 10.0 ** (exponent - digits)) + 0.0  # adding zero takes the sign off -0.0
    return hashlib.sha256(f"{values.shape} {exponent} {steps.ravel().tolist()}".encode()).hexdigest()


def probability(value: Any, argument: str) -> float:
    """Return `value`, which was given as `argument`. Raises PartialInfoError unless it is between 0 and 1."""
    share = real_number(value, f"value of `{argument}`")
    if not 0 < share < 1:
        raise PartialInfoError(f"`{argument}` is {share:g}. Give a probability between 0 and 1, such as 0.9.")
    return share
