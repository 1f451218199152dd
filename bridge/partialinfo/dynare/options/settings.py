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
        """None if the field is absent or empty."""
        node: Any = self.tree
        for key in path.split("."):
            node = node.get(key) if isinstance(node, dict) else None
        return None if node is None or (node.size if isinstance(node, np.ndarray) else len(node)) == 0 else node

    def numbers(self, path: str) -> list[float]:
        value = self.raw(path)
        if value is not None and not isinstance(value, np.ndarray):
            raise PartialInfoError(f"options_.{path} must be numeric, and is {value!r}. Give it a number.")
        return [] if value is None else [float(item) for item in value.ravel() if not np.isnan(item)]

    def number(self, path: str, default: float = 0.0) -> float:
        values = self.numbers(path)
        if len(values) > 1:
            raise PartialInfoError(f"options_.{path} holds {len(values)} numbers. Give it one.")
        return values[0] if values else default

    def count(self, path: str, default: int = 0, least: int = 0) -> int:
        value = self.number(path, default)
        if self.numbers(path) and not (value.is_integer() and value >= least):
            raise PartialInfoError(f"options_.{path} is {value:g}. Give it a whole number, {least} or more.")
        return int(value)

    def flag(self, path: str) -> bool:
        value = self.raw(path)
        return bool(np.nan_to_num(value).any()) if isinstance(value, np.ndarray) else value is not None

    def text(self, path: str, default: str = "") -> str:
        value = self.raw(path)
        if value is not None and not isinstance(value, str):
            raise PartialInfoError(f"options_.{path} must be text. Put it between single quotes.")
        return value or default

    def names(self, path: str) -> list[str]:
        value = self.raw(path)
        items = re.split(r"[\s,]+", value.strip()) if isinstance(value, str) else [] if value is None else value
        if not (isinstance(items, list) and all(isinstance(item, str) for item in items)):
            raise PartialInfoError(f"options_.{path} must be a cell of names, such as {{'pi','r'}}.")
        return items

    def pairs(self, path: str) -> dict[str, str]:
        """A list such as ('MaxIter',200), which Dynare keeps as text."""
        items = [item.strip("'") for item in re.findall(r"'[^']*'|[^,\s]+", self.text(path))]
        if len(items) % 2:
            raise PartialInfoError(f"options_.{path} must hold pairs of a name and a value: {self.text(path)}")
        return dict(zip(items[::2], items[1::2], strict=True))
