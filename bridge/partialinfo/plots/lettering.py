"""Measuring text, and breaking it to fit. Lengths are in inches and sizes in points."""

import warnings
from functools import lru_cache
from typing import Any

from matplotlib import rcParams
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

TITLE = 11.0
PANEL_TITLE = 9.0
LABEL = 8.5
TICK = 8.0
NOTE = 7.5
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
"""Keywords that keep a name with $ or _ from being read as mathematics."""

_MOST_CHARACTERS = 600
_SCREEN = RendererAgg(1, 1, 100)


def width_of(text: str, size: float) -> float:
    """Return the width of the longest line of `text` in letters of this `size`."""
    family = tuple(rcParams["font.family"])
    return max(_line_width(line, size, family) for line in text.split("\n"))


@lru_cache(maxsize=4096)
def _line_width(line: str, size: float, family: tuple[str, ...]) -> float:
    """Letters fitted to a screen's pixels are not as wide as in print, so the wider of the two counts."""
    font = FontProperties(family=list(family), size=size)
    with warnings.catch_warnings(action="ignore"):  # A missing letter is reported once, when it is drawn.
        printed = text_to_path.get_text_width_height_descent(line, font, ismath=False)[0] / 72
        shown = _SCREEN.get_text_width_height_descent(line, font, ismath=False)[0] / _SCREEN.dpi
    return 1.02 * max(printed, shown)


def height_of(text: str, size: float) -> float:
    """Return the height of the lines of `text` in letters of this `size`, which is 0 if there is no text."""
    return (text.count("\n") + 1) * 1.25 * size / 72 if text else 0.0


def fitted(text: str, width: float, size: float, most_lines: int = 4) -> str:
    """Return `text` in lines no wider than `width`, in letters of this `size`.

    Past `most_lines`, the middle is left out, since names that start alike often differ at their ends.
    """
    text = " ".join(text.split())
    kept = min(len(text), _MOST_CHARACTERS)
    while True:
        shown = text if kept == len(text) else f"{text[: kept - kept // 3]}…{text[len(text) - kept // 3 :]}"
        lines = _broken(shown, width, size)
        if len(lines) <= most_lines or kept <= 1:
            return "\n".join(lines)
        kept = min(kept - 1, int(kept * (most_lines + 0.6) / len(lines)))


def _broken(text: str, width: float, size: float) -> list[str]:
    lines = []
    while len(text) > 1 and (whole := width_of(text, size)) > width:
        end = max(1, int(len(text) * width / whole))
        while end > 1 and width_of(text[:end], size) > width:
            end -= 1
        space = text.rfind(" ", 0, end + 1)
        joint = max(text.rfind(mark, 0, end) for mark in "_-/") + 1
        end = space if space > end // 3 else joint if joint > end // 3 else end
        lines.append(text[:end].rstrip())
        text = text[end:].lstrip()
    return [*lines, text]
