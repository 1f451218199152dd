"""What a figure shows, before it is laid out."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from matplotlib.axes import Axes

INK = "#1b1f24"
GREY = "#8b929a"
# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7a5195", "#8c6d31")
# Lengths of ink and gap, so that lines differ in black and white too.
SOLID: tuple[float, ...] = ()
DOTTED = (1.0, 1.4)
DASHES = (SOLID, (4.0, 1.8), (5.0, 1.4, 1.0, 1.4), DOTTED, (8.0, 2.0), (4.0, 1.2, 1.0, 1.2, 1.0, 1.2))


class Pen(NamedTuple):
    """How a line or an area is drawn."""

    colour: str = INK
    dashes: tuple[float, ...] = SOLID
    width: float = 1.5
    """In points. 0 draws only the markers."""
    marker: str = ""
    opacity: float = 1.0
    fills: bool = False
    hatch: str = ""

    def line(self) -> dict[str, Any]:
        """Return Matplotlib's keywords for a line."""
        style = (0, self.dashes) if self.dashes else "-"
        return {
            "color": self.colour,
            "linestyle": style if self.width else "none",
            "linewidth": self.width,
            "marker": self.marker or "none",
            "markersize": 3 if self.width else 5,
            "alpha": None if self.opacity == 1 else self.opacity,
        }

    def area(self) -> dict[str, Any]:
        """Return Matplotlib's keywords for an area."""
        return {
            "facecolor": self.colour,
            "edgecolor": "white",
            "linewidth": 0,
            "hatch": self.hatch or None,
            "alpha": None if self.opacity == 1 else self.opacity,
        }


def pen_number(number: int) -> Pen:
    """Return the pen of the line at this place, from 0, among lines of equal standing."""
    return Pen(COLOURS[number % len(COLOURS)], DASHES[number % len(DASHES)])


class Key(NamedTuple):
    """An entry of the legend."""

    label: str
    pen: Pen


class Panel(NamedTuple):
    """One pair of axes, and what fills it."""

    title: str
    draw: Callable[["Axes"], None]


class Sheet(NamedTuple):
    """A figure. All its texts are shown as they are, and never read as markup."""

    title: str
    panels: Sequence[Panel]
    keys: Sequence[Key] = ()
    x_label: str = ""
    note: str = ""
    """Small print under the legend."""
    wide: bool = False
    """Whether each panel takes the figure's whole width."""
    height: float | None = None
    """Of each panel's axes in inches, where the content decides that."""
