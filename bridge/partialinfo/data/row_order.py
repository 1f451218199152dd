"""Checking the order of rows whose labels do not date them: bare years, and counts."""

from collections.abc import Sequence
from itertools import groupby, pairwise

from partialinfo.data.cells import quoted
from partialinfo.data.counters import count_in, is_same_step, steps_of, usual_step
from partialinfo.data.labels import Label
from partialinfo.data.timeline import Timeline
from partialinfo.errors import PartialInfoError


def read_years(labels: Sequence[Label], source: str, column: str) -> Timeline:
    """Like read_timeline, for `labels` in a `column` of `source` that give only the year, over several rows each."""
    years = [list(rows) for _, rows in groupby(labels, key=lambda label: label.text)]
    remedy = "Add a column named quarter or month, and give every period a row, the oldest first."
    for before, after in pairwise(years):
        if count_in(after[0].text) != (count_in(before[0].text) or 0) + 1:
            raise PartialInfoError(
                f"{source}: {column} gives only the year, and {quoted(before[-1].text)} in row {before[-1].row} "
                f"is followed by {quoted(after[0].text)} in row {after[0].row}. {remedy}"
            )
    fullest = max(years, key=len)
    for year in years[1:-1]:
        if len(year) < len(fullest) <= 12:  # years differ in their numbers of weeks and days
            raise PartialInfoError(
                f"{source}: in {column}, {year[0].text} has {len(year)} rows but {fullest[0].text} has "
                f"{len(fullest)}, so the periods are not consecutive. {remedy}"
            )
    return Timeline(None, is_consecutive=False, why_undated=f"{column} gives only the year")


def read_counter(labels: Sequence[Label], source: str, column: str, counts_time: bool) -> Timeline:
    """Like read_timeline, for `labels` in a `column` of `source` that number the rows.

    Numbers that fall mean newest first only if the column `counts_time`: a row's number may move with it in sorting.
    """
    step = usual_step(steps_of([label.text for label in labels])) if counts_time else None
    for before, after in pairwise(labels):
        earlier = count_in(before.text)
        later = count_in(after.text)
        if earlier is None or later is None or not is_same_step(later - earlier, step or 1):
            raise PartialInfoError(
                f"{source}: {column} numbers the periods, but {quoted(before.text)} in row {before.row} is followed "
                f"by {quoted(after.text)} in row {after.row}. Give each period one row, the oldest first, or delete "
                "that column if that is already so."
                + ("" if counts_time else " If the newest period is first, name the column period.")
            )
    return Timeline(None, step is not None and step < 0, why_undated="it has no dates")
