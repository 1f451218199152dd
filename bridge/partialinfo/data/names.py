"""Matching the model's observables with the names in a file."""

import difflib
from collections.abc import Sequence

from partialinfo.data.cells import clean, quoted
from partialinfo.errors import PartialInfoError

_MOST_LISTED = 40


def match_names(
    names: Sequence[str], found: Sequence[str], source: str, kind: str, notes: list[str]
) -> list[list[int]]:
    """Return the positions in `found` of each of `names`; several only where one spelling is repeated.

    Another letter case is accepted, with a line in `notes`, if only one spelling fits and no other observable
    could claim it. Messages call the file `source`, and an entry of `found` a `kind`, such as "column".
    """
    if not names:
        raise PartialInfoError(f"No variables were asked for from {source}. List the observables in varobs.")
    wanted = [clean(name) for name in names]
    positions = []
    for name in wanted:
        spellings = {name} if name in found else {text for text in found if text.lower() == name.lower()}
        rivals = {other for other in wanted if other.lower() == name.lower()} - {name}
        if not spellings or (rivals and name not in spellings):
            raise PartialInfoError(_not_found(name, [text for text in found if text], source, kind))
        if len(spellings) > 1:
            raise PartialInfoError(
                f"{source} has no {kind} {name!r}, and {' and '.join(map(repr, sorted(spellings)))} "
                f"differ from it only in letter case. Rename the right one to {name!r}."
            )
        spelling = spellings.pop()
        if spelling != name:
            notes.append(f"In {source}, {kind} {spelling!r} was taken for {name!r}.")
        positions.append([index for index, text in enumerate(found) if text == spelling])
    return positions


def _not_found(name: str, found: list[str], source: str, kind: str) -> str:
    listed = ", ".join(map(quoted, found[:_MOST_LISTED])) + (", ..." if len(found) > _MOST_LISTED else "")
    by_lower_case = {text.lower(): text for text in found if len(text) < 100}
    nearest = difflib.get_close_matches(name.lower(), by_lower_case, n=1, cutoff=0.6)
    suggestion = f" The nearest is {by_lower_case[nearest[0]]!r}." if nearest else ""
    advice = " Names belong in one row, above the numbers." if kind == "column" and not nearest else ""
    return (
        f"{source} has no {kind} {name!r}. Found: {listed or 'nothing'}.{suggestion} "
        f"Each observable needs a {kind} of the same name.{advice}"
    )
