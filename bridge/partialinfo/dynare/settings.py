"""Reading values out of `options_`."""

import re
from typing import Any

import numpy as np

from partialinfo.errors import PartialInfoError


class Settings:
    """`options_` as it came from Octave. A path is written as there, such as "mode_check.status"."""

    def __init__(self, tree: dict[str, Any]) -> None:
        self.tree = tree

    def raw(self, path: str) -> Any:
        """Return the field at `path` as it came, or None if it is absent or empty."""
        node: Any = self.tree
        for key in path.split("."):
            node = node.get(key) if isinstance(node, dict) else None
        if node is None:
            return None
        size = node.size if isinstance(node, np.ndarray) else len(node)
        return node if size else None

    def numbers(self, path: str) -> list[float]:
        """Return the numbers at `path`, without any NaN; none if it is absent."""
        value = self.raw(path)
        if value is not None and not isinstance(value, np.ndarray):
            raise PartialInfoError(f"options_.{path} must be numeric, and is {value!r}. Give it a number.")
        return [] if value is None else [float(item) for item in value.ravel() if not np.isnan(item)]

    def number(self, path: str, default: float = 0.0) -> float:
        """Return the one number at `path`, or `default` if it is absent."""
        values = self.numbers(path)
        if len(values) > 1:
            raise PartialInfoError(f"options_.{path} holds {len(values)} numbers. Give it one.")
        return values[0] if values else default

    def count(self, path: str, default: int = 0, least: int = 0) -> int:
        """Return the whole number at `path`, which must be `least` or more, or `default` if it is absent."""
        value = self.number(path, default)
        if self.numbers(path) and not (value.is_integer() and value >= least):
            raise PartialInfoError(f"options_.{path} is {value:g}. Give it a whole number, {least} or more.")
        return int(value)

    def flag(self, path: str) -> bool:
        """Return whether `path` holds anything but zero, NaN or nothing."""
        value = self.raw(path)
        return bool(np.nan_to_num(value).any()) if isinstance(value, np.ndarray) else value is not None

    def text(self, path: str, default: str = "") -> str:
        """Return the text at `path`, or `default` if it is absent."""
        value = self.raw(path)
        if value is not None and not isinstance(value, str):
            raise PartialInfoError(f"options_.{path} must be text. Put it between single quotes.")
        return value or default

    def names(self, path: str) -> list[str]:
        """Return the names at `path`, given as a cell or as one text with commas or spaces."""
        value = self.raw(path)
        if value is None:
            return []
        items = re.split(r"[\s,]+", value.strip()) if isinstance(value, str) else value
        if not (isinstance(items, list) and all(isinstance(item, str) for item in items)):
            raise PartialInfoError(f"options_.{path} must be a cell of names, such as {{'pi','r'}}.")
        return items

    def pairs(self, path: str) -> dict[str, str]:
        """Return, by name, a list at `path` such as ('MaxIter',200), which Dynare keeps as text."""
        items = [item.strip("'") for item in re.findall(r"'[^']*'|[^,\s]+", self.text(path))]
        if len(items) % 2:
            raise PartialInfoError(f"options_.{path} must hold pairs of a name and a value: {self.text(path)}")
        return dict(zip(items[::2], items[1::2], strict=True))
