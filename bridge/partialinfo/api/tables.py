"""Data frames and pages that print whole in a terminal, in a notebook and in LaTeX."""

import html
import shutil
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from partialinfo.arrays import Array

STATISTIC = "statistic"
"""The name of a level of labels that are ours, and never a model's names."""
_LATEX = {
    **{character: "\\" + character for character in "&%$#_{}"},
    **{character: "{" + character + "}" for character in "[]*"},  # these would continue the \\ that ends a row
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}
_MOST_WIDTH = 160
_PANDAS_PRECISION = 6


class Names(NamedTuple):
    """The long names and the TeX names that a model gives to some of its symbols."""

    long: Mapping[str, str] = {}
    tex: Mapping[str, str] = {}


class _AnyFrame(type):
    """Earlier releases returned plain frames, and `assert_frame_equal(plain, table)` must keep accepting them."""

    def __instancecheck__(cls, instance: object) -> bool:
        return isinstance(instance, pd.DataFrame)


class Table(pd.DataFrame, metaclass=_AnyFrame):
    """A pandas data frame that prints all its columns, says what it holds, and exports to LaTeX with TeX names.

    Everything that pandas does works on it. `attrs` holds what is known about the figures, such as the number of
    draws that they rest on.

    Example:
        >>> table = estimate.summary()
        >>> latex = table[["mean", "sd"]].to_latex(caption="Posterior estimates")
    """

    # Not among pandas' `_metadata`, so that a table computed from this one does not claim to be the same thing.
    _title = ""

    @property
    def _constructor(self) -> type["Table"]:
        return Table

    def __repr__(self) -> str:
        with _printing_whole("display.width", _width()):
            body = super().__repr__()
        return "\n".join(filter(None, [_wrapped(self._title), body, _wrapped(self._note)]))

    def _repr_html_(self) -> str:
        with _printing_whole("display.notebook_repr_html", True):
            body = super()._repr_html_()
        return _html_block(self._title, [body, *_paragraphs([self._note])])

    @property
    def _note(self) -> str:
        return str(self.attrs.get("note", "")) if self._title else ""

    def to_latex(self, buf: Any = None, **options: Any) -> str | None:
        """Return the table as LaTeX, or write it to a file. The document needs the package booktabs.

        Labels and texts are escaped, and a symbol with a TeX name in the .mod file is shown by it.

        Args:
            buf: A path or an open file. None returns the text.
            **options: Those of `pandas.DataFrame.to_latex`, such as `caption` or `float_format`. With `escape` or
                `formatters`, the labels are left to pandas.

        Example:
            >>> latex = estimate.summary().to_latex(float_format="%.2f")
        """
        if "escape" in options or "formatters" in options:
            return pd.DataFrame(self).to_latex(buf, **options)
        columns = options.pop("columns", None)
        frame = pd.DataFrame(self if columns is None else self[list(columns)])
        frame = frame.apply(lambda column: column if pd.api.types.is_numeric_dtype(column) else column.map(_escaped))
        frame.index = self._in_latex(frame.index)
        frame.columns = self._in_latex(frame.columns)
        usual = {"float_format": _in_figures, "na_rep": "", "multirow": False}
        return frame.to_latex(buf, escape=False, **(usual | options))

    def _in_latex(self, labels: pd.Index) -> pd.Index:
        levels = []
        for level, name in enumerate(labels.names):
            tex = {} if name == STATISTIC else self.attrs.get("tex_names", {})
            shown = [
                f"${tex[each]}$" if each in tex else _escaped(str(each)) for each in labels.get_level_values(level)
            ]
            levels.append(pd.Index(shown, name=_escaped(name)))
        return levels[0] if len(levels) == 1 else pd.MultiIndex.from_arrays(levels)


def titled(frame: pd.DataFrame, title: str, note: str = "", names: Names | None = None, **facts: Any) -> Table:
    """Return `frame` as a table that prints under `title` and above `note`.

    Its `attrs` hold the note, the `facts`, and those of the `names` that concern its labels.
    """
    table = Table(frame)
    table._title = title
    labels = {each for axis in frame.axes for level in range(axis.nlevels) for each in axis.unique(level)}
    long, tex = ({key: text for key, text in given.items() if key in labels} for given in names or Names())
    table.attrs = {"note": note, "long_names": long, "tex_names": tex, **facts}
    return table


def by_statistic(statistics: Mapping[str, Array], rows: pd.Index, labels: pd.Index) -> pd.DataFrame:
    """Return a frame with these `rows`, and a column for each of the `statistics` and each of the `labels`."""
    # Codes in order let pandas select a statistic without a warning about speed.
    codes = np.indices((len(statistics), len(labels))).reshape(2, -1)
    columns = pd.MultiIndex([list(statistics), labels], list(codes), names=[STATISTIC, labels.name])
    return pd.DataFrame(np.hstack(list(statistics.values())), rows, columns)


def with_totals(causes: Sequence[str], *rests: str) -> list[str]:
    """Return the columns of a decomposition: the `causes`, the `rests` and "total". Ours get brackets if they clash."""
    return [*causes, *(f"({name})" if name in causes else name for name in (*rests, "total"))]


class Page(NamedTuple):
    """How a result describes itself: a title, some sentences, and tables."""

    title: str
    lines: Sequence[str]
    tables: Sequence[Table] = ()

    def text(self) -> str:
        """Return the page for a terminal."""
        heading = "\n".join([_wrapped(self.title), *(_wrapped(line, "  ") for line in self.lines if line)])
        return "\n\n".join([heading, *map(repr, self.tables)])

    def html(self) -> str:
        """Return the page for a notebook, with every text escaped."""
        return _html_block(self.title, [*_paragraphs(self.lines), *(table._repr_html_() for table in self.tables)])


class Printable:
    """A result that prints as its `_page`."""

    def _page(self) -> Page:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self._page().text()

    def _repr_html_(self) -> str:
        return self._page().html()


def _printing_whole(*options: Any) -> pd.option_context:
    """A user's own choice of digits stands."""
    if pd.get_option("display.float_format") is None and pd.get_option("display.precision") == _PANDAS_PRECISION:
        options += ("display.float_format", _on_screen)
    return pd.option_context("display.max_columns", None, "display.max_colwidth", None, *options)


def _on_screen(value: float) -> str:
    """Each number has its own form, so that one tiny entry does not put its whole column in powers of ten."""
    if value != 0 and not 1e-3 <= abs(value) < 1e7:
        return f"{value:.2e}"
    return f"{value:.4f}" if abs(value) < 1000 else f"{value:.2f}"


def _width() -> int:
    return min(shutil.get_terminal_size((120, 24)).columns, _MOST_WIDTH)


def _wrapped(text: str, indent: str = "") -> str:
    wrapper = textwrap.TextWrapper(
        max(_width(), 40), indent, indent * 2, break_long_words=False, break_on_hyphens=False
    )
    return "\n".join(map(wrapper.fill, text.splitlines()))


def _paragraphs(texts: Iterable[str]) -> list[str]:
    return [f"<p>{html.escape(line)}</p>" for text in texts for line in text.splitlines()]


def _html_block(title: str, parts: list[str]) -> str:
    """The classes keep a notebook from reading dollar signs as mathematics."""
    heading = f"<p><strong>{html.escape(title)}</strong></p>" if title else ""
    return f'<div class="tex2jax_ignore mathjax_ignore">{heading}{"".join(parts)}</div>'


def _escaped(value: Any) -> Any:
    return "".join(_LATEX.get(each, each) for each in value) if isinstance(value, str) else value


def _in_figures(value: float) -> str:
    """Three decimals, but never so few that a small number reads as zero."""
    if abs(value) == float("inf"):
        return r"$\infty$" if value > 0 else r"$-\infty$"
    if value == 0 or 1e-3 <= abs(value) < 1e6:
        return f"${value:.3f}$" if abs(value) >= 0.1 or value == 0 else f"${value:#.3g}$"
    mantissa, exponent = f"{value:.2e}".split("e")
    return rf"${mantissa} \times 10^{{{int(exponent)}}}$"
