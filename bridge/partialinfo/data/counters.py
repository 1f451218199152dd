"""Columns that count time without naming it: row numbers, Stata's quarters, days or seconds since some date."""

import functools
import math
import re
from collections.abc import Sequence
from itertools import pairwise
from statistics import median_low

# The least and the most days in a month, a quarter, a half-year and a year.
_DAYS = ((28, 31), (89, 92), (181, 184), (365, 366))
_TICKS_IN_DAY = (1, 86_400, 86_400e3, 86_400e6, 86_400e9)


def count_in(label: str) -> float | None:
    """Return the number in a `label` such as "17", "0.25" or "obs 17", or None if it is of another kind."""
    match = re.fullmatch(r"(-?\d{1,20}(?:[.,]\d{1,20})?(?:e\+\d\d)?)|[^\W\d]{1,12}[ .#]?(\d{1,7})|#(\d{1,7})", label)
    return float((match[1] or match[2] or match[3]).replace(",", ".")) if match else None


def steps_of(labels: Sequence[str]) -> list[float]:
    """Return the changes from one count in `labels` to the next. There are none unless most labels are counts."""
    counts = [count for count in map(count_in, labels) if count is not None]
    return [after - before for before, after in pairwise(counts)] if 2 * len(counts) > len(labels) else []


def usual_step(steps: Sequence[float]) -> float | None:
    """Return the step that more than half of `steps` make, or None if they have none or it is zero."""
    step = median_low(steps) if steps else 0
    return step if step and 2 * sum(is_same_step(other, step) for other in steps) > len(steps) else None


def is_same_step(step: float, usual: float) -> bool:
    """Return whether `step` is the `usual` one, allowing for the unequal lengths of months."""
    if math.isclose(step, usual, rel_tol=1e-6):
        return True
    span = calendar_span(usual)
    return span is not None and step * usual > 0 and calendar_span(step) == span


@functools.lru_cache(maxsize=64)
def calendar_span(step: float) -> tuple[float, float] | None:
    """Return the range of lengths of the month, quarter, half-year or year that `step` could be, or None."""
    for ticks in _TICKS_IN_DAY:
        slack = ticks // 24  # summer time
        for least, most in _DAYS:
            if step % 1 == 0 and least * ticks - slack <= abs(step) <= most * ticks + slack:
                return least * ticks, most * ticks
    return None


def follows_calendar(steps: Sequence[float]) -> bool:
    """Return whether nearly all `steps` are one month, quarter, half-year or year, in days or seconds."""
    usual = usual_step(steps)
    if usual is None or not calendar_span(usual):
        return False
    return sum(is_same_step(step, usual) for step in steps) >= 0.9 * len(steps)


def is_monotone(steps: Sequence[float]) -> bool:
    """Return whether there are `steps`, and all go up or all go down."""
    return bool(steps) and (min(steps) > 0 or max(steps) < 0)
